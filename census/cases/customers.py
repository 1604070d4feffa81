"""Sojourn times, numbers in the system, delays of drops, and priority classes."""

from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.cases.draws import one_of
from census.cases.jumps import at_load, queue_source, switches
from census.oracles.ballot import Arrivals
from census.oracles.customers import ClassCount, ClassTime, LeftBehind, Sojourn
from census.oracles.modulated import Move, Observed
from census.oracles.numbers import text
from census.oracles.sizes import Gamma, Size, fixed
from census.oracles.spectral import SpectralQueue
from census.oracles.workload import workload

CUSTOMERS = "customers"
OF_TIMES = ("mean", "moment", "laplace", "cdf", "sf", "sf", "pdf", "ppf")
OF_COUNTS = ("mean", "var", "laplace", "pmf", "pmf", "cdf", "sf", "ppf")
ONE = Fraction(1)


def _plain_size(rng: Random) -> Size:
    shape = one_of(rng, "1 1 2 1/2 3/2 30")
    return rng.choice([fixed(ONE), draws.batch(rng), Gamma(shape, shape)])


def _queue(rng: Random, rate: Fraction, size: Size, time: Fraction) -> tuple[str, str]:
    """M/G/1, perhaps behind a chain that its arrivals move; with the equality that is used."""
    if rng.random() < 0.5:
        return f"mg1({text(rate / time)}, {size.source(time)})", ""
    count = rng.randint(2, 4)
    moves = switches(draws.chain(rng, count))
    moves += [Move(i, rng.randrange(count), rate, size) for i in range(count)]
    return queue_source([-ONE] * count, moves, draws.unit(rng), time), "lumped chain"


@drawn(weight=2)
def sojourn(rng: Random) -> Case:
    name, size = draws.size(rng, without=("many-valued", "incommensurate"))
    process, unit = draws.arrivals(size, draws.load(rng)), draws.unit(rng)
    queue, through = _queue(rng, process.rate, size, unit)
    law = Sojourn(workload(process), Arrivals(process.rate, size))
    asks = tuple(ask for ask in OF_TIMES if ask != "pdf")
    return Case(
        CUSTOMERS, f"sojourn, {name}", f"{queue}.sojourn_time(DIGITS)", law, unit, through, asks
    )


@drawn(weight=2)
def number(rng: Random) -> Case:
    size = _plain_size(rng)
    arrivals = Arrivals(draws.load(rng) / size.mean, size)
    queue, through = _queue(rng, arrivals.rate, size, draws.unit(rng))
    source = f"{queue}.number_in_system(DIGITS)"
    return Case(CUSTOMERS, "number", source, LeftBehind(arrivals), ONE, through, OF_COUNTS)


@drawn(weight=2)
def priority_class(rng: Random) -> Case:
    is_exponential, load, unit = rng.random() < 0.5, draws.load(rng), draws.unit(rng)
    sizes = [Gamma(1, draws.rate(rng)) if is_exponential else _plain_size(rng) for _ in range(3)]
    classes = [(load * share / y.mean, y) for share, y in zip(draws.chances(rng, 3), sizes)]
    inputs = ", ".join(f"CompoundPoisson({text(a / unit)}, {y.source(unit)})" for a, y in classes)
    method = rng.choice(["waiting_time", "sojourn_time", "number_in_system"])
    is_preemptive = rng.random() < 0.5
    source = f"PrioritySystem([{inputs}], 1).{method}(1, {is_preemptive}, DIGITS)"
    law = ClassTime(classes, is_preemptive, method != "waiting_time")
    if method == "number_in_system":
        return Case(CUSTOMERS, "number of a class", source, ClassCount(law), ONE, asks=OF_COUNTS)
    return Case(CUSTOMERS, "time of a class", source, law, unit, asks=OF_TIMES)


@drawn(weight=1)
def drop(rng: Random) -> Case:
    """With an outflow of 1, the delay is the content that the inflow finds."""
    count = rng.randint(2, 5)
    drift = [draws.rate(rng) * sign for sign in (-1, 1, *rng.choices((-1, 0, 1), k=count - 2))]
    moves = switches(draws.chain(rng, count))
    drift = at_load(drift, moves, draws.load(rng))
    drift = [rate / -min(drift) for rate in drift]
    inflow, space, time = [1 + rate for rate in drift], draws.unit(rng), draws.unit(rng)
    source = queue_source(drift, moves, space, time)
    source += f".fluid_delay({text([rate * space / time for rate in inflow])}, DIGITS)"
    return Case(CUSTOMERS, "drop", source, Observed(SpectralQueue(drift, moves), inflow), time)
