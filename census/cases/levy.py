"""Lévy tandems, trees and priority systems.

With input only at the root and falling rates, the stations up to j hold together what one queue
with the rate of j would hold. So each station's busy and idle periods are those of one queue.
"""

from dataclasses import dataclass
from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.cases.draws import one_of
from census.oracles.busy import BusyAge, IdleAge, busy_period
from census.oracles.downstream import Downstream, LowPriority, LowPriorityAge
from census.oracles.inputs import (
    Brownian,
    CompoundPoisson,
    GammaProcess,
    Input,
    InverseGaussianProcess,
    Sum,
)
from census.oracles.numbers import text
from census.oracles.reference import Reference
from census.oracles.sizes import mixture
from census.oracles.workload import workload

CONTENTS, PERIODS, PRIORITIES = "Lévy contents", "Lévy ages and periods", "priority systems"
ONE_QUEUE = "network equal to one queue"


@dataclass(frozen=True)
class Network:
    source: str
    station: int
    space: Fraction  # the unit of the station's content
    time: Fraction
    feeder_speed: Fraction  # in units in which the station has speed 1


def _poisson(rng: Random, without: tuple[str, ...] = ()) -> tuple[str, CompoundPoisson]:
    name, size = draws.size(rng, without=without)
    return name, draws.arrivals(size, draws.load(rng))


def _input(rng: Random, without: tuple[str, ...] = ()) -> tuple[str, Input]:
    if rng.random() < 0.75:
        return _poisson(rng, without)
    load, rate = draws.load(rng), draws.rate(rng)
    processes: list[tuple[str, Input]] = [
        ("Brownian input", Brownian(load * rng.choice([-1, 0, 1, 1]), rate)),
        ("gamma input", GammaProcess(load * rate, rate)),
        ("inverse Gaussian input", InverseGaussianProcess(load, rate * load**2)),
    ]
    return rng.choice(processes)


def _network(rng: Random, process: Input, depth: int, is_plain: bool = False) -> Network:
    """A tandem or a tree in which the station ``depth`` below the root has speed 1."""
    space, time = draws.unit(rng), draws.unit(rng)
    speeds = [Fraction(1)]
    for _ in range(depth):
        speeds.insert(0, speeds[0] * draws.one_of(rng, "1.01 5/4 3/2 2 2 10"))
    drift = Fraction(0) if is_plain else draws.one_of(rng, "0 0 0 1/3")
    share = Fraction(1) if is_plain else draws.one_of(rng, "1 1 1/2")
    root = process.source(space, time) + (
        f" + Drift({text(drift * space / time)})" if drift else ""
    )
    rates = [(speed + drift) * share**j * space / time for j, speed in enumerate(speeds)]
    if share < 1 and depth:
        # The rest of the root's output goes to a twin of its first child, and the root comes last.
        routing = [[Fraction(0)] * (depth + 2) for _ in range(depth + 2)]
        routing[-1][0] = routing[-1][1] = share
        for j in range(1, depth):
            routing[j][j + 1] = share
        rates = [rates[1], *rates[1:], rates[0]]
        source = f"TreeNetwork([{'0, ' * (depth + 1)}{root}], {text(rates)}, {text(routing)})"
    else:
        source = f"TandemNetwork([{root}{', 0' * depth}], {text(rates)})"
    return Network(source, depth, space * share**depth, time, speeds[max(depth - 1, 0)])


def _period(rng: Random, process: Input, station: int) -> tuple[str, str, Reference]:
    whole = f"current_busy_period({station}, DIGITS)"
    age = ("busy age", f"busy_ages(DIGITS)[{station}]", BusyAge(process))
    period = ("busy period", whole, busy_period(process))
    part = ("age or remainder", f"{whole}.age_and_remainder()[{rng.randrange(2)}]", age[2])
    return rng.choice([age, age, period, period, part])


@drawn(weight=2)
def root_content(rng: Random) -> Case:
    name, process = _input(rng)
    network = _network(rng, process, 0)
    source = f"{network.source}.stationary(DIGITS)[0]"
    return Case(CONTENTS, f"root, {name}", source, workload(process), network.space, ONE_QUEUE)


@drawn(weight=4)
def downstream_content(rng: Random) -> Case:
    name, process = _input(rng, without=("Pareto", "many-valued"))
    network = _network(rng, process, rng.choice([1, 1, 2]))
    source = f"{network.source}.stationary(DIGITS)[{network.station}]"
    reference = Downstream(process, network.feeder_speed)
    return Case(CONTENTS, f"downstream, {name}", source, reference, network.space)


@drawn(weight=8)
def busy(rng: Random) -> Case:
    name, process = _input(rng)
    network = _network(rng, process, rng.choice([0, 0, 1, 2]))
    quantity, law, reference = _period(rng, process, network.station)
    source, through = f"{network.source}.{law}", ONE_QUEUE if network.station else ""
    return Case(PERIODS, f"{quantity}, {name}", source, reference, network.time, through)


@drawn(weight=1)
def idle(rng: Random) -> Case:
    name, process = _poisson(rng)
    network = _network(rng, process, rng.randrange(3), is_plain=True)
    source = f"{network.source}.idle_ages(DIGITS)[{network.station}]"
    return Case(PERIODS, f"idle age, {name}", source, IdleAge(process), network.time)


@drawn(weight=3)
def priority(rng: Random) -> Case:
    name, size = draws.size(rng, without=("Pareto", "many-valued", "incommensurate"))
    other = rng.choice([size, draws.SIZES["batch"](rng), draws.SIZES["fixed"](rng)])
    load, share = draws.load(rng), draws.one_of(rng, "1/10 1/2 9/10")
    first, second = draws.arrivals(other, load * share), draws.arrivals(size, load * (1 - share))
    space, time = draws.unit(rng), draws.unit(rng)
    inputs = ", ".join(process.source(space, time) for process in (first, second))
    model = f"PrioritySystem([{inputs}], {text(space / time)})"
    if rng.random() < 0.5:
        served = rng.choice([0, 1, 1])
        content = LowPriority(first, second) if served else workload(first)
        source = f"{model}.stationary(DIGITS)[{served}]"
        return Case(PRIORITIES, f"class {served}, {name}", source, content, space)
    rate = first.rate + second.rate
    both = CompoundPoisson(rate, size if other is size else mixture(first.rate / rate, other, size))
    served = rng.choice([0, 1, 1])
    quantity, law, reference = _period(rng, both if served else first, served)
    if served and quantity == "busy age":
        reference = LowPriorityAge(first, second, both)
    return Case(PRIORITIES, f"{quantity}, {name}", f"{model}.{law}", reference, time, ONE_QUEUE)


def _fixed_or_plain(rng: Random, load: Fraction) -> CompoundPoisson:
    name = rng.choice(["fixed", "fixed", "fixed", "batch", "exponential"])
    return draws.arrivals(draws.SIZES[name](rng), load)


@drawn(weight=3)
def input_everywhere(rng: Random) -> Case:
    """The last of two or three classes or stations, each with an input of its own."""
    load, unit = one_of(rng, "7/20 1/2 4/5"), draws.unit(rng)
    loads = [load * share for share in draws.chances(rng, rng.choice([2, 2, 3]))]
    own = _fixed_or_plain(rng, loads.pop())
    above: list[Input] = [_fixed_or_plain(rng, share) for share in loads]
    if is_noisy := rng.random() < 0.3:
        above[0] = Brownian(loads[0] * rng.randrange(2), draws.rate(rng))
    inputs = [process.source(unit, unit) for process in (*above, own)]
    kind = rng.choice(["priority", "tandem", "tree"])
    speed = Fraction(1) if kind == "priority" else one_of(rng, "1 1 3/2")
    rates = [*[speed] * len(above), Fraction(1)]
    if kind == "priority":
        model = f"PrioritySystem([{', '.join(inputs)}], 1)"
    elif kind == "tandem":
        model = f"TandemNetwork([{', '.join(inputs)}], {text(rates)})"
    else:
        # The last station and a twin each get half of the output above, and are half as large.
        half, last = Fraction(1, 2), len(above)
        routing = [[Fraction(j == i + 1 < last) for j in range(last + 2)] for i in range(last + 2)]
        routing[last - 1][last:] = half, half
        inputs[last:], rates[last:] = [own.source(unit * half, unit)] * 2, [half, half]
        model = f"TreeNetwork([{', '.join(inputs)}], {text(rates)}, {text(routing)})"
        unit *= half
    name = f"input everywhere, {kind}, {'equal' if speed == 1 else 'falling'} rates"
    name += ", Brownian above" * is_noisy
    source, law = f"{model}.stationary(DIGITS)[{len(above)}]", LowPriority(Sum(*above), own, speed)
    return Case(PRIORITIES if kind == "priority" else CONTENTS, name, source, law, unit)
