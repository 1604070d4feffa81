"""The models that the census draws. Importing a module here registers its cases."""

from collections.abc import Iterator, Sequence
from itertools import count
from random import Random

from census.cases import customers, edges, fitted, jumps, levy, linear, linear_transient, reflected  # noqa: F401
from census.cases.case import DRAWERS, Case

# Far more than it takes to meet the rarest pairing of a case and a size.
MOST_MISSES = 5000


def draw(seed: int, number: int) -> Case:
    """A case that depends on nothing else. Each round of numbers has every kind, shuffled."""
    round_number, place = divmod(number, len(DRAWERS))
    deck = Random(f"{seed} round {round_number}").sample(DRAWERS, len(DRAWERS))
    return deck[place](Random(f"{seed} case {number}"))


def matching(seed: int, words: Sequence[str]) -> Iterator[tuple[int, Case]]:
    """The numbered cases whose family and name have all the words."""
    latest = 0
    for number in count():
        case = draw(seed, number)
        if all(word.lower() in f"{case.family} {case.name}".lower() for word in words):
            latest = number
            yield number, case
        elif number > latest + MOST_MISSES:
            return
