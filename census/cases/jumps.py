"""Queues with jumps, and waiting times."""

from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.oracles.algebra import Matrix, Row, scaled, stationary
from census.oracles.modulated import InterruptedWait, ModulatedQueue, Move, Observed, generator_of
from census.oracles.numbers import text
from census.oracles.sizes import Finite, Gamma, Size, fixed
from census.oracles.spectral import SpectralQueue
from census.oracles.steps import SteppedQueue
from census.oracles.workload import workload

QUEUES, WAITS = "jump queues", "waiting times"


def queue_source(drift: Row, moves: list[Move], space: Fraction, time: Fraction) -> str:
    transitions = ", ".join(
        f"Transition({move.source}, {move.target}, {text(move.rate / time)}"
        + (f", {move.size.source(space)})" if move.size else ")")
        for move in moves
    )
    return f"JumpQueue({text([rate * space / time for rate in drift])}, [{transitions}])"


def switches(generator: Matrix) -> list[Move]:
    return [Move(i, j, q) for i, row in enumerate(generator) for j, q in enumerate(row) if q > 0]


def _jumps(rng: Random, count: int, sizes: list[Size]) -> list[Move]:
    return [Move(rng.randrange(count), rng.randrange(count), draws.rate(rng), s) for s in sizes]


def at_load(drift: Row, moves: list[Move], load: Fraction) -> Row:
    """The drifts, with the negative ones scaled so that this share of their capacity is used."""
    shares = stationary(generator_of(moves, len(drift)))
    inflow = sum(shares[move.source] * move.rate * move.size.mean for move in moves if move.size)
    inflow += sum(share * rate for share, rate in zip(shares, drift) if rate > 0)
    capacity = -sum(share * rate for share, rate in zip(shares, drift) if rate < 0)
    return [rate * inflow / (load * capacity) if rate < 0 else rate for rate in drift]


def _solved(drift: Row, moves: list[Move]) -> ModulatedQueue:
    is_whole = any(isinstance(move.size, Finite) for move in moves)
    return SteppedQueue(drift, moves) if is_whole else SpectralQueue(drift, moves)


def _content(rng: Random, name: str, drift: Row, moves: list[Move]) -> Case:
    drift = at_load(drift, moves, draws.load(rng))
    space, state = draws.unit(rng), rng.choice([None, rng.randrange(len(drift))])
    source = queue_source(drift, moves, space, draws.unit(rng)) + ".stationary(DIGITS)"
    source += "" if state is None else f".given({state})"
    weights = [int(state in (None, i)) for i in range(len(drift))]
    return Case(QUEUES, name, source, Observed(_solved(drift, moves), weights), space)


@drawn(weight=6)
def mg1(rng: Random) -> Case:
    name, size = draws.size(rng)
    process, unit = draws.arrivals(size, draws.load(rng)), draws.unit(rng)
    family, law = rng.choice([(QUEUES, "stationary")] * 2 + [(WAITS, "waiting_time")])
    source = f"mg1({text(process.rate / unit)}, {size.source(unit)}).{law}(DIGITS)"
    return Case(family, f"mg1, {name}", source, workload(process), unit)


@drawn(weight=2)
def clock_changed(rng: Random) -> Case:
    """M/G/1 on a clock that runs at a speed, perhaps 0, set by the state: the law is unchanged."""
    name, size = draws.size(rng, without=("many-valued",))
    process, count = draws.arrivals(size, draws.load(rng)), rng.randint(2, 5)
    speeds = [Fraction(1), *(draws.one_of(rng, "0 1/2 1 1 3") for _ in range(count - 1))]
    moves = switches(draws.chain(rng, count))
    moves += [Move(i, i, process.rate * speed, size) for i, speed in enumerate(speeds) if speed]
    space = draws.unit(rng)
    source = queue_source([-speed for speed in speeds], moves, space, draws.unit(rng))
    source += ".stationary(DIGITS)" + rng.choice(["", f".given({rng.randrange(count)})"])
    return Case(QUEUES, f"changed clock, {name}", source, workload(process), space, "time change")


@drawn(weight=2)
def lumped(rng: Random) -> Case:
    """Arrivals move the state, but come at one rate in all states."""
    name, size = draws.size(rng, without=("many-valued",))
    process, count = draws.arrivals(size, draws.load(rng)), rng.randint(2, 4)
    moves = switches(draws.chain(rng, count))
    moves += [Move(i, rng.randrange(count), process.rate, size) for i in range(count)]
    space, time = draws.unit(rng), draws.unit(rng)
    family, law, unit = rng.choice([(QUEUES, "stationary", space), (WAITS, "waiting_time", time)])
    source = f"{queue_source([Fraction(-1)] * count, moves, space, time)}.{law}(DIGITS)"
    return Case(family, f"lumped, {name}", source, workload(process), unit, "lumped chain")


@drawn(weight=3)
def phase_type_jumps(rng: Random) -> Case:
    count = rng.randint(2, 5)
    drift = [-draws.rate(rng), *(draws.rate(rng) * rng.randint(-1, 1) for _ in range(count - 1))]
    sizes = [draws.phase_type(rng) for _ in range(rng.randint(1, 2))]
    moves = switches(draws.chain(rng, count)) + _jumps(rng, count, sizes)
    return _content(rng, "any drifts, phase-type sizes", drift, moves)


@drawn(weight=1)
def fluid(rng: Random) -> Case:
    count = rng.randint(2, 5)
    drift = [draws.rate(rng) * sign for sign in (-1, 1, *rng.choices((-1, 0, 1), k=count - 2))]
    return _content(rng, "no jumps", drift, switches(draws.chain(rng, count)))


@drawn(weight=3)
def whole_jumps(rng: Random) -> Case:
    count = rng.randint(2, 4)
    others = rng.choice(["0 0 1 2", "-1 -2"])
    drift = [Fraction(-1), *(draws.one_of(rng, others) for _ in range(count - 1))]
    sizes: list[Size] = [fixed(Fraction(1)), rng.choice([fixed(Fraction(2)), draws.batch(rng)])]
    moves = switches(draws.chain(rng, count)) + _jumps(rng, count, sizes[: rng.randint(1, 2)])
    return _content(rng, "any drifts, fixed sizes", drift, moves)


@drawn(weight=2)
def batch_markovian_wait(rng: Random) -> Case:
    count, is_fixed = rng.randint(2, 4), rng.random() < 0.7
    batches: list[Size] = [fixed(Fraction(k)) if is_fixed else Gamma(k, 1) for k in (1, 2, 3)]
    sizes = [batches[0], *rng.choices(batches if is_fixed else batches[:2], k=2)]
    moves = switches(draws.chain(rng, count)) + _jumps(rng, count, sizes)
    speed = -at_load([Fraction(-1)] * count, moves, draws.load(rng))[0]
    moves = [Move(move.source, move.target, move.rate / speed, move.size) for move in moves]
    by_batch = [[[Fraction(0)] * count for _ in range(count)] for _ in range(4)]
    for move in moves:
        by_batch[0][move.source][move.source] -= move.rate
        by_batch[int(move.size.mean) if move.size else 0][move.source][move.target] += move.rate
    unit = draws.unit(rng)
    matrices = text([scaled(rates, 1 / unit) for rates in by_batch])
    source = f"bmap_g1({matrices}, {batches[0].source(unit)}).waiting_time(DIGITS)"
    arrival_rates = [-sum(row) for row in by_batch[0]]
    reference = Observed(_solved([Fraction(-1)] * count, moves), arrival_rates)
    name = f"bmap_g1, {'fixed' if is_fixed else 'exponential'} sizes"
    return Case(WAITS, name, source, reference, unit)


@drawn(weight=1)
def renewal_wait(rng: Random) -> Case:
    count = rng.randint(2, 3)
    name, size = rng.choice([("fixed", fixed(Fraction(1))), ("phase-type", draws.phase_type(rng))])
    pace, unit = count * draws.load(rng) / size.mean, draws.unit(rng)
    moves = [*(Move(i, i + 1, pace) for i in range(count - 1)), Move(count - 1, 0, pace, size)]
    gaps = Gamma(count, pace / unit).phases
    assert gaps
    source = f"ph_g1({text(gaps[0])}, {text(gaps[1])}, {size.source(unit)}).waiting_time(DIGITS)"
    reference = Observed(_solved([Fraction(-1)] * count, moves), [0] * (count - 1) + [1])
    return Case(WAITS, f"ph_g1, {name} sizes", source, reference, unit)


@drawn(weight=2)
def unreliable_server(rng: Random) -> Case:
    name, size = rng.choice(
        [("fixed", fixed(Fraction(1))), ("batch", draws.batch(rng)), ("exponential", Gamma(1, 1))]
    )
    failure, repair = draws.one_of(rng, "1/100 1/3 1 10"), draws.one_of(rng, "1/2 1 5")
    rate, unit = draws.load(rng) * repair / (failure + repair) / size.mean, draws.unit(rng)
    moves = [Move(0, 1, repair), Move(1, 0, failure), *(Move(i, i, rate, size) for i in (0, 1))]
    queue = _solved([Fraction(0), Fraction(-1)], moves)
    model = (
        f"up_down_server({text(rate / unit)}, {size.source(unit)}, "
        f"{text(failure / unit)}, {text(repair / unit)})"
    )
    name = f"up_down_server, {name} sizes"
    if rng.random() < 0.3:
        return Case(QUEUES, name, f"{model}.stationary(DIGITS)", Observed(queue, [1, 1]), unit)
    wait = InterruptedWait(queue, failure, repair)
    return Case(WAITS, name, f"{model}.waiting_time(DIGITS)", wait, unit)
