"""One law to be asked, and the register of the functions that draw them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random

from census.oracles.reference import Reference

EVERYTHING = (
    *("mean", "moment", "var", "laplace"),
    *("cdf", "cdf", "sf", "sf", "pdf", "pdf", "ppf", "atoms", "support"),
)


@dataclass(frozen=True)
class Case:
    family: str
    name: str
    # Python source of the law, with DIGITS where the keyword goes. If it has LEVEL too, it is
    # the whole question.
    source: str
    reference: Reference
    unit: Fraction  # the law is that of the reference times this
    through: str = ""  # the equality in law that leads from the model to the reference
    asks: tuple[str, ...] = EVERYTHING
    has_coarse_transform: bool = False  # it is integrated from a coarse distribution
    most_digits: int = 4  # to ask of a coarse distribution
    # Of the symbols in the source, which are single letters. They are put into the answer.
    values: Mapping[str, Fraction] = field(default_factory=dict)


def with_values(source: str, values: Mapping[str, Fraction]) -> str:
    for name, value in values.items():
        source = re.sub(rf"\b{name}\b", str(value), source)
    return source


Drawer = Callable[[Random], Case]
DRAWERS: list[Drawer] = []


def drawn(weight: int) -> Callable[[Drawer], Drawer]:
    """Register a function that draws a case, ``weight`` times in each round."""

    def register(drawer: Drawer) -> Drawer:
        DRAWERS.extend([drawer] * weight)
        return drawer

    return register
