"""Queues with fitted, capped and observed sizes."""

from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.cases.jumps import QUEUES
from census.oracles.fitted import FittedArrivals, FittedWorkload, LogNormal, Lomax, Weibull
from census.oracles.numbers import text
from census.oracles.sizes import Finite
from census.oracles.workload import ErlangWorkload, workload

SHAPES = {LogNormal: "1/2 1 2", Weibull: "1/3 1/2 1 3/2 3", Lomax: "3/2 5/2 3 7"}


def _one_queue(rng: Random, rate: Fraction, size: str) -> str:
    if rng.random() < 0.3:
        return f"TandemNetwork([CompoundPoisson({text(rate)}, {size})], [1]).stationary(DIGITS)[0]"
    return f"mg1({text(rate)}, {size}).{rng.choice(['stationary', 'waiting_time'])}(DIGITS)"


@drawn(weight=1)
def fitted(rng: Random) -> Case:
    """A Weibull size of shape 1 is exponential, so capped it is a capped phase-type size."""
    kind = rng.choice(list(SHAPES))
    limit = rng.choice([None, draws.one_of(rng, "1/5 1 5/2 6")])
    process = FittedArrivals(kind(draws.one_of(rng, SHAPES[kind])), limit, draws.load(rng))
    unit = draws.unit(rng)
    source = _one_queue(rng, process.rate / unit, process.size_source(unit))
    name = f"fitted sizes, {'capped ' * bool(limit)}{kind.__name__}"
    return Case(QUEUES, name, source, FittedWorkload(process), unit)


@drawn(weight=1)
def empirical(rng: Random) -> Case:
    """On a lattice they are inverted, and off it they are solved on a grid."""
    is_rounded, unit = rng.random() < 0.5, draws.unit(rng)
    steps, count = (400, rng.choice([60, 600])) if is_rounded else (10**6, 60)
    values = rng.sample(range(steps // 4 * (1 if is_rounded else 2), 2 * steps), count)
    size = Finite({Fraction(value, steps): Fraction(1, count) for value in values})
    process = draws.arrivals(size, draws.load(rng))
    reference = workload(process) if is_rounded else ErlangWorkload(process)
    reference.reach = min(reference.reach, 8 if is_rounded else 2)
    observed = f'Empirical([f"{{k}}*{unit / steps}" for k in {values}])'
    name = f"Empirical sizes, {'rounded' if is_rounded else 'unrounded'}"
    return Case(QUEUES, name, _one_queue(rng, process.rate / unit, observed), reference, unit)
