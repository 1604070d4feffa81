"""Buffers, passage times, finite times and ruin."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.cases.draws import one_of
from census.oracles.algebra import Row
from census.oracles.backward import Backward, Level, Passage
from census.oracles.ballot import Arrivals, Climb, Content, Dam, Fall
from census.oracles.echoes import OnOff, OnOffClimb, OnOffContent
from census.oracles.modulated import Move
from census.oracles.numbers import Exact, Value, text
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Gamma, Size

IN_TIME, BUFFERS = "reflected paths in time", "reflected paths in a buffer"
LEVELS = ("cdf", "sf", "sf", "pdf")
ONE = Fraction(1)


@dataclass(frozen=True)
class Model:
    """It is written with its levels times ``space``, and its times times ``time``."""

    drift: Row
    variance: Row
    moves: list[Move]
    space: Fraction
    time: Fraction
    through: str = ""

    def source(self, buffer: Value = math.inf, kind: str = "JumpQueue") -> str:
        speed = self.space / self.time * (1 if kind == "JumpQueue" else -1)
        transitions = ", ".join(
            f"Transition({move.source}, {move.target}, {text(move.rate / self.time)}"
            + (f", {move.size.source(self.space)})" if move.size else ")")
            for move in self.moves
        )
        parts = [text([r * speed for r in self.drift]), f"[{transitions}]"]
        if any(self.variance):
            parts.append(f"variance={text([v * self.space**2 / self.time for v in self.variance])}")
        if buffer < math.inf:
            parts.append(f"buffer={text(buffer * self.space)}")
        return f"{kind}({', '.join(parts)})"

    def transient(self, t: Exact, level: Exact, buffer: Value) -> str:
        arguments = f"{text(t * self.time)}, {text(level * self.space)}"
        return f"{self.source(buffer)}.transient({arguments}, DIGITS)"

    def passage(self, goal: Exact, level: Exact, buffer: Value = math.inf) -> str:
        arguments = f"{text(goal * self.space)}, {text(level * self.space)}"
        return f"{self.source(buffer)}.first_passage({arguments}, DIGITS)"

    def ruin(self, t: Exact) -> str:
        insurer = self.source(kind="SurplusProcess")
        return f"{insurer}.ruin_probability(LEVEL, horizon={text(t * self.time)}, DIGITS)"

    def case(self, name: str, source: str, law: Reference, unit: Fraction, *asks: str) -> Case:
        return Case(IN_TIME, name, source, law, unit, self.through, asks, most_digits=10)


def _model(rng: Random, drift: Row, variance: Row, moves: list[Move]) -> Model:
    """As it is, or with its first state split into a cycle that lumps to it."""
    units = draws.unit(rng), draws.unit(rng)
    if rng.random() < 0.6:
        return Model(drift, variance, moves, *units)
    copies = [0, *range(len(drift), max(3, len(drift) + 1))]
    split = [Move(i, j, draws.rate(rng), None) for i, j in zip(copies, [*copies[1:], 0])]
    for move in moves:
        for source in copies if move.source == 0 else [move.source]:
            target = rng.choice(copies) if move.target == 0 else move.target
            split.append(Move(source, target, move.rate, move.size))
    drift, variance = ([*row, *[row[0]] * (len(copies) - 1)] for row in (drift, variance))
    return Model(drift, variance, split, *units, "lumping")


def _poisson(rng: Random, size: Size) -> tuple[Model, Arrivals]:
    rate = one_of(rng, "1/20 1/2 4/5 0.99 1 1 5/4 3") / size.mean
    return _model(rng, [-ONE], [0], [Move(0, 0, rate, size)]), Arrivals(rate, size)


def _few_values(rng: Random, choices: str = "1 1 1 1,2 1/2,3/2 1,1.01 1,7/5") -> Finite:
    values = [Fraction(value) for value in rng.choice(choices.split()).split(",")]
    return Finite(dict(zip(values, draws.chances(rng, len(values)))))


def _gamma(rng: Random) -> Gamma:
    shape = one_of(rng, "1 1 2 1/2 3/2 30")
    return Gamma(shape, shape)


def _time(rng: Random) -> Fraction:
    return one_of(rng, "1/1000 1/2 1 1.0001 2 5/2 3.99 7 12")


class _Curve(Reference):
    """A number that is no law's, as a function of the LEVEL in its question."""

    def __init__(self, value: Callable[[Exact], Value], name: str) -> None:
        self.value, self.distribution_by, self.reach = value, name, 25.0

    def sf(self, x: Exact) -> Value:
        return self.value(x)


@drawn(weight=1)
def fall(rng: Random) -> Case:
    model, arrivals = _poisson(rng, rng.choice([_few_values, _gamma])(rng))
    depth, goal = one_of(rng, "0 0 1/100 1 5/2 10"), one_of(rng, "0 0 1/3")
    if depth == 0 and model.through and arrivals.load >= 1:
        depth = ONE  # without a long run, no law says in which state a busy period starts
    source = model.passage(goal, goal + depth)
    if depth == 0:
        source = f"{model.source()}.typical_busy_period(DIGITS)"
    asks = (*LEVELS, "mean", "var", "laplace", "atoms")
    return model.case("fall or busy period", source, Fall(arrivals, depth), model.time, *asks)


@drawn(weight=1)
def climb(rng: Random) -> Case:
    model, arrivals = _poisson(rng, _few_values(rng, "1 1 1,2 1/2,3/2"))
    level, goal = one_of(rng, "0 0 1/2 3/4"), one_of(rng, "1 5/4 2 5/2 4")
    law = Climb(arrivals, level, goal, Fraction(1, 4))
    return model.case("climb, few sizes", model.passage(goal, level), law, model.time, *LEVELS)


@drawn(weight=1)
def stepped_content(rng: Random) -> Case:
    model, arrivals = _poisson(rng, _few_values(rng))
    t, level = _time(rng), one_of(rng, "0 0 1/3 1 2")
    if rng.random() < 0.3:
        law = Content(arrivals, t, 0, math.inf)
        return model.case("ruin, few sizes", model.ruin(t), law, model.space, *["sf"] * 3)
    buffer = rng.choice([math.inf, one_of(rng, "2 5/2 4")])
    law, source = Content(arrivals, t, level, buffer), model.transient(t, level, buffer)
    return model.case("content, few sizes", source, law, model.space, *LEVELS, "mean")


@drawn(weight=1)
def levy_root(rng: Random) -> Case:
    size, unit = _few_values(rng), draws.unit(rng)
    arrivals = Arrivals(one_of(rng, "1/2 0.9 1 2") / size.mean, size)
    process = f"CompoundPoisson({text(arrivals.rate / unit)}, {size.source(unit)})"
    network, t, level = f"TandemNetwork([{process}], [1])", _time(rng), one_of(rng, "0 1/2 2")
    law: Reference = Content(arrivals, t, level, math.inf)
    source = f"{network}.transient({text(t * unit)}, {text(level * unit)}, DIGITS)[0]"
    if arrivals.load < 1 and rng.random() < 0.5:
        law, source = Fall(arrivals, Fraction(0)), f"{network}.typical_busy_period(0, DIGITS)"
    return Case(IN_TIME, "Lévy root", source, law, unit, asks=(*LEVELS, "mean"), most_digits=10)


@drawn(weight=1)
def on_off_paths(rng: Random) -> Case:
    source = OnOff(one_of(rng, "1 1 1/3 2 10"), draws.rate(rng), draws.rate(rng))
    moves = [Move(0, 1, source.to_on, None), Move(1, 0, source.to_off, None)]
    model, t = _model(rng, [-ONE, source.rise], [0, 0], moves), _time(rng)
    top, kind = one_of(rng, "1 3/2 4"), rng.choice(["climb", "content", "ruin"])
    if kind == "climb":
        level = top * one_of(rng, "0 1/100 1/2 0.99")
        law = OnOffClimb(source, level, top)
        return model.case("on-off climb", model.passage(top, level), law, model.time, *LEVELS)
    content = OnOffContent(source, t, top if kind == "content" else math.inf)
    if kind == "ruin":
        return model.case("on-off ruin", model.ruin(t), content, model.space, "sf", "sf")
    return model.case("on-off content", model.transient(t, 0, top), content, model.space, *LEVELS)


def _phases(rng: Random, noises: str, most: int) -> tuple[Row, Row, list[Move]]:
    count = rng.randint(1, most)
    drift = [-draws.rate(rng), *(one_of(rng, "-1 0 1/2 2") for _ in range(count - 1))]
    rates = draws.chain(rng, count) if count > 1 else []
    moves = [Move(i, j, q, None) for i, r in enumerate(rates) for j, q in enumerate(r) if q > 0]
    variance = [one_of(rng, noises) for _ in drift]
    if rng.random() < 0.6 or not (any(variance) or max(drift) > 0):
        size = draws.phase_type(rng)
        moves.append(Move(rng.randrange(count), rng.randrange(count), draws.rate(rng), size))
    return drift, variance, moves


@drawn(weight=2)
def noisy(rng: Random) -> Case:
    parts = _phases(rng, "1/20 1/2 1 1 4", 2)
    model, buffer = _model(rng, *parts), rng.choice([math.inf, one_of(rng, "2 3 8")])
    solved, level = Backward(*parts, buffer), one_of(rng, "0 1/100 1 2")
    if rng.random() < 0.5:
        goal = rng.choice([x for x in (0, Fraction(1, 2), 2) if x != level])
        law, source = (
            Passage(solved, level, goal, solved.shares),
            model.passage(goal, level, buffer),
        )
        return model.case("passage with noise", source, law, model.time, *LEVELS, "mean", "laplace")
    t = _time(rng)
    content, source = Level(solved, t, level, solved.shares), model.transient(t, level, buffer)
    return model.case("content with noise", source, content, model.space, "cdf", "sf", "var")


@drawn(weight=1)
def modulated_passage(rng: Random) -> Case:
    parts = _phases(rng, "0 0 0 1e-4 1", 3)
    model, buffer = _model(rng, *parts), rng.choice([math.inf, one_of(rng, "3 20")])
    solved, (goal, level) = Backward(*parts, buffer), rng.sample([0, Fraction(1, 2), 3], 2)
    law, source = Passage(solved, level, goal, solved.shares), model.passage(goal, level, buffer)
    return model.case("modulated passage", source, law, model.time, "mean", "var", "laplace")


@drawn(weight=2)
def buffered(rng: Random) -> Case:
    if is_dam := rng.random() < 0.5:
        model, arrivals = _poisson(rng, rng.choice([_few_values, _gamma])(rng))
    else:
        parts = _phases(rng, "0 0 0 1e-4 1", 3)
        model = _model(rng, *parts)
    name, buffer = "dam" if is_dam else "phases", one_of(rng, "1/100 1 2 7/2 15")
    if rng.random() < 0.4:
        model = Model(model.drift, model.variance, model.moves, ONE, ONE, model.through)
        source = f"{model.source()[:-1]}, buffer=LEVEL).loss_rate(DIGITS)"
        curve = _Curve(
            lambda b: (Dam(arrivals, b) if is_dam else Backward(*parts, b)).loss(),
            Dam.distribution_by if is_dam else Level.distribution_by,
        )
        return Case(BUFFERS, f"loss, {name}", source, curve, ONE, model.through, ("sf",) * 3)
    if is_dam:
        law, asks = Dam(arrivals, buffer), ("cdf", "sf", "sf", "atoms")
    else:
        solved = Backward(*parts, buffer)
        law, asks = Level(solved, math.inf, 0, solved.shares), ("cdf", "sf", "mean", "var")
    source = f"{model.source(buffer)}.stationary(DIGITS)"
    return Case(BUFFERS, name, source, law, model.space, model.through, asks)
