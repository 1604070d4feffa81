"""Linear queues and networks, and ruin."""

from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import EVERYTHING, Case, drawn
from census.oracles.algebra import Matrix, Row, scaled, time_reversed, with_diagonal
from census.oracles.linear_laws import Beta, Blend, Gamma, InverseGamma, Spline
from census.oracles.linear_moments import LinearModel, LinearMoments
from census.oracles.numbers import text
from census.oracles.reference import Reference

QUEUES, RUIN = "linear queues", "ruin"
TRANSIENT, NETWORKS = "transient linear models", "linear networks"
ZERO, ONE = Fraction(0), Fraction(1)
# For laws whose atoms and support no oracle knows, and no relation can check.
WITHOUT_ENDS = tuple(ask for ask in EVERYTHING if ask not in ("atoms", "support"))
SHAPES = "1/10 1/2 2/3 1 3/2 2 3 10 50"


@dataclass(frozen=True)
class Solved:
    """A queue with its stationary law, overall and given each state."""

    name: str
    generator: Matrix
    inflow: Row
    release: Row
    volatility: Row
    law: Reference
    given: list[Reference]
    through: str = ""


def _two_states(rng: Random, one_release: bool = False) -> Solved:
    """Refined so that the reversed chain lumps, which is what ``given`` needs."""
    a, b = draws.one_of(rng, SHAPES), draws.one_of(rng, SHAPES)
    given: list[Reference]
    if one_release or rng.random() < 0.7:
        low = draws.one_of(rng, "0 0 1/2")
        release = [ONE, ONE if one_release else draws.one_of(rng, "1/20 1 2 5")]
        name, inflow, off = "beta", [low, (low + 1) * release[1]], b * release[1]
        given = [Beta(a, b + 1, low), Beta(a + 1, b, low)]
    else:
        name, inflow, release, off = "gamma", [ZERO, b], [ONE, ZERO], b
        given = [Gamma(a), Gamma(a + 1)]
    generator, lumps = draws.refined(rng, [[-a, a], [off, -off]], rng.randint(2, 5))
    return Solved(
        name,
        time_reversed(generator),
        [inflow[lump] for lump in lumps],
        [release[lump] for lump in lumps],
        [ZERO for _ in lumps],
        Blend(off / (a + off), *given),
        [given[lump] for lump in lumps],
        "lumped chain" if len(lumps) > 2 else "",
    )


def _spline(rng: Random) -> Solved:
    count = rng.randint(3, 4)
    levels = [Fraction(level, 8) for level in rng.sample(range(12), count)]
    entries = [rng.randint(1, 3) for _ in levels]
    knots = [level for level, times in zip(levels, entries) for _ in range(times)]
    given: list[Reference] = [Spline([*knots, level]) for level in levels]
    generator = with_diagonal([entries] * count)
    return Solved("spline", generator, levels, [ONE] * count, [ZERO] * count, Spline(knots), given)


def _volatile(rng: Random) -> Solved:
    """One diffusion, on a clock that runs at a speed set by the state."""
    shape, count = draws.one_of(rng, "1/2 1 3/2 2 7/2 9 40"), rng.randint(1, 4)
    volatility = [draws.one_of(rng, "1/2 1 2") for _ in range(count)]
    inflow = [sigma**2 / 2 for sigma in volatility]
    release = [(shape - 1) * rate for rate in inflow]
    law, through = InverseGamma(shape), "time change" if count > 1 else ""
    generator = draws.chain(rng, count)
    return Solved("volatility", generator, inflow, release, volatility, law, [law] * count, through)


def solved(rng: Random) -> Solved:
    return rng.choice([_two_states, _two_states, _spline, _volatile])(rng)


def as_model(queue: Solved) -> LinearModel:
    inflow, release = ([[rate] for rate in rates] for rates in (queue.inflow, queue.release))
    return LinearModel(queue.generator, inflow, release, [[ZERO]], queue.volatility)


def twins(rng: Random, model: LinearModel) -> LinearModel:
    """Two stations that each hold the same as this queue, on every path, if they start alike."""
    share = draws.one_of(rng, "1 1 1/2 1/1000")
    inflow = [[rate, rate] for (rate,) in model.inflow]
    release = [[rate, (1 + share) * rate] for (rate,) in model.release]
    return replace(model, inflow=inflow, release=release, routing=[[ZERO, share], [ZERO, ZERO]])


def most_digits(model: LinearModel) -> int:
    """That a distribution in a network, or at a finite time, is meant to give on request."""
    if len(model.routing) > 1:
        return 15 if all(row == model.release[0] for row in model.release) else 10
    return 12 if any(model.volatility) or min(model.release) <= [0] else 25


def units_of(rng: Random) -> tuple[Fraction, Fraction]:
    """Of space, and the square root of that of time, which keeps a volatility rational."""
    return draws.unit(rng), draws.one_of(rng, "1 1 1 3/2 1e-3 1e3")


def model_source(model: LinearModel, space: Fraction, root_time: Fraction) -> str:
    pace = 1 / root_time**2
    generator = text(scaled(model.generator, pace))
    inflow, release = scaled(model.inflow, space * pace), scaled(model.release, pace)
    if len(model.routing) > 1:
        releases = release[0] if all(row == release[0] for row in release) else release
        return (
            f"LinearNetwork({generator}, {text(inflow)}, {text(releases)}, {text(model.routing)})"
        )
    rows = [sum(inflow, []), sum(release, [])]
    rows += [[sigma / root_time for sigma in model.volatility]] if any(model.volatility) else []
    return f"LinearQueue({generator}, {', '.join(map(text, rows))})"


def given_state(rng: Random, model: LinearModel) -> tuple[int | None, str]:
    state = rng.randrange(len(model.generator))
    return (state, f".given({state})") if rng.random() < 0.4 else (None, "")


def random_model(rng: Random, stations: int) -> LinearModel:
    count = rng.randint(2, 4 if stations == 1 else 3)
    release = [[draws.rate(rng) for _ in range(stations)] for _ in range(count)]
    if stations > 1 and rng.random() < 0.8:
        release = [release[0]] * count
    levels = [rng.sample(range(7), count) for _ in range(stations)]
    inflow = [
        [Fraction(levels[j][i], 4) * release[i][j] for j in range(stations)] for i in range(count)
    ]
    routing = [
        [draws.one_of(rng, "0 1/4 1/2") * (i != j) for j in range(stations)]
        for i in range(stations)
    ]
    is_volatile = stations == 1 and rng.random() < 0.4
    volatility = [draws.one_of(rng, "0 1/2 1 3/2") * is_volatile for _ in range(count)]
    return LinearModel(draws.chain(rng, count), inflow, release, routing, volatility)


@drawn(weight=4)
def solved_queue(rng: Random) -> Case:
    queue = solved(rng)
    model, (space, root_time) = as_model(queue), units_of(rng)
    state, given = given_state(rng, model)
    source = f"{model_source(model, space, root_time)}.stationary(DIGITS){given}"
    law = queue.law if state is None else queue.given[state]
    return Case(QUEUES, queue.name, source, law, space, queue.through)


@drawn(weight=1)
def ruin(rng: Random) -> Case:
    """By the duality of Asmussen and Schock Petersen (1988)."""
    queue, (space, root_time) = solved(rng), units_of(rng)
    pace = 1 / root_time**2
    arguments = [
        scaled(time_reversed(queue.generator), pace),
        [rate * space * pace for rate in queue.inflow],
        [(mu + sigma**2) * pace for mu, sigma in zip(queue.release, queue.volatility)],
        [sigma / root_time for sigma in queue.volatility],
    ]
    start = rng.choice([None, rng.randrange(len(queue.inflow))])
    model = f"RiskProcess({', '.join(map(text, arguments))})"
    source = f"{model}.ruin_probability(LEVEL, start={start}, DIGITS)"
    law = queue.law if start is None else queue.given[start]
    return Case(RUIN, queue.name, source, law, space, "duality", asks=("sf",) * 8)


@drawn(weight=1)
def twin_stations(rng: Random) -> Case:
    queue = _spline(rng) if rng.random() < 0.3 else _two_states(rng, rng.random() < 0.5)
    model, (space, root_time) = twins(rng, as_model(queue)), units_of(rng)
    state, given = given_state(rng, model)
    source = f"{model_source(model, space, root_time)}.stationary(DIGITS){given}[1]"
    law = queue.law if state is None else queue.given[state]
    case = Case(NETWORKS, f"twins, {queue.name}", source, law, space, "network equal to one queue")
    return replace(case, most_digits=most_digits(model))


@drawn(weight=2)
def any_stationary(rng: Random) -> Case:
    stations = rng.choice([1, 1, 2, 3])
    model, (space, root_time) = random_model(rng, stations), units_of(rng)
    station, (state, given) = rng.randrange(stations), given_state(rng, model)
    source = f"{model_source(model, space, root_time)}.stationary(DIGITS){given}"
    case = Case(QUEUES, "random", source, LinearMoments(model, station, state), space)
    if stations > 1:
        source, digits = f"{source}[{station}]", most_digits(model)
        case = replace(case, family=NETWORKS, source=source, most_digits=digits)
    return replace(case, asks=WITHOUT_ENDS) if stations > 1 or any(model.volatility) else case
