"""Linear queues and networks at a finite time."""

from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn
from census.cases.linear import (
    ONE,
    TRANSIENT,
    WITHOUT_ENDS,
    ZERO,
    as_model,
    given_state,
    model_source,
    most_digits,
    random_model,
    solved,
    twins,
    units_of,
)
from census.oracles.algebra import Row, stationary, time_reversed
from census.oracles.linear_laws import InverseGamma
from census.oracles.linear_moments import LinearModel, TransientMoments
from census.oracles.linear_transient import Draining, MixedLognormal, Settled, TransientOnOff
from census.oracles.numbers import text
from census.oracles.reference import Reference

TIMES = "1e-6 1/100 1/2 1 1 2 10 100"
DISTRIBUTION_ONLY = ("cdf", "cdf", "sf", "sf", "pdf", "pdf", "ppf")


def _case(
    rng: Random,
    name: str,
    model: LinearModel,
    law: Reference,
    epoch: tuple[Fraction, Row, int | None],
    suffix: str,
) -> Case:
    (t, level, start), (space, root_time) = epoch, units_of(rng)
    levels = [entry * space for entry in level]
    arguments = f"{text(t * root_time**2)}, {text(levels if len(levels) > 1 else levels[0])}"
    source = f"{model_source(model, space, root_time)}.transient({arguments}, {start}, DIGITS)"
    case = Case(TRANSIENT, name, source + suffix, law, space, most_digits=most_digits(model))
    return replace(case, has_coarse_transform=any(model.volatility))


def _queue_or_twin(
    rng: Random,
    name: str,
    model: LinearModel,
    law: Reference,
    epoch: tuple[Fraction, Row, int | None],
    given: str,
) -> Case:
    t, level, start = epoch
    if any(model.volatility) or min(model.release) < [0] or rng.random() < 0.65:
        return _case(rng, name, model, law, epoch, given)
    case = _case(
        rng, f"twins, {name}", twins(rng, model), law, (t, level * 2, start), given + "[1]"
    )
    return replace(case, through="network equal to one queue")


@dataclass(frozen=True)
class Disguised:
    """Two states, behind a chain that lumps to them."""

    rates: Row
    generator: list[Row]
    lumps: list[int]
    start: int | None
    state: int | None

    @classmethod
    def draw(cls, rng: Random) -> "Disguised":
        rates = [draws.rate(rng), draws.rate(rng)]
        rates[rng.randrange(2)] *= draws.one_of(rng, "1 1 1 1 1/1000 1000")
        on, off = rates
        count = rng.choice([2, 2, 3, 3, 4, 6, 12])
        generator, lumps = draws.refined(rng, [[-on, on], [off, -off]], count)
        start = rng.choice([None, rng.randrange(count)])
        state = rng.randrange(count) if rng.random() < 0.4 else None
        if state is not None and count > 2:
            # Given the last state it is the reversed chain that must lump, and be stationary.
            generator, start = time_reversed(generator), None
        return cls(rates, generator, lumps, start, state)

    @property
    def initial(self) -> Row:
        if self.start is None:
            return [rate / sum(self.rates) for rate in reversed(self.rates)]
        return [Fraction(lump == self.lumps[self.start]) for lump in (0, 1)]

    def model(self, inflow: Row, release: Row, volatility: Row, lumped: bool) -> LinearModel:
        (on, off), lumps = self.rates, [0, 1] if lumped else self.lumps
        generator = [[-on, on], [off, -off]] if lumped else self.generator
        rows = ([[rates[lump]] for lump in lumps] for rates in (inflow, release))
        return LinearModel(generator, *rows, [[ZERO]], [volatility[lump] for lump in lumps])

    def moments(self, motion: tuple[Row, Row, Row], t: Fraction, level: Fraction) -> Reference:
        seen = None if self.state is None else self.lumps[self.state]
        return TransientMoments(self.model(*motion, True), 0, seen, t, [level], self.initial)

    def on_off(self, release: Fraction, t: Fraction, level: Fraction) -> TransientOnOff:
        seen = [0, 1] if self.state is None else [self.lumps[self.state]]
        moments = self.moments(([ZERO, ONE], [release] * 2, [ZERO] * 2), t, level)
        return TransientOnOff(self.rates, release, t, level, self.initial, seen, moments)

    def case(
        self,
        rng: Random,
        name: str,
        motion: tuple[Row, Row, Row],
        law: Reference,
        epoch: tuple[Fraction, Fraction],
    ) -> Case:
        (t, level), given = epoch, "" if self.state is None else f".given({self.state})"
        model = self.model(*motion, False)
        case = _queue_or_twin(rng, name, model, law, (t, [level], self.start), given)
        return replace(case, through=case.through or "lumped chain" * (len(self.lumps) > 2))


@drawn(weight=2)
def transient_on_off(rng: Random) -> Case:
    chain, release = Disguised.draw(rng), draws.one_of(rng, "1 1 1 1 0 -1/4")
    t, level = draws.one_of(rng, TIMES), draws.one_of(rng, "0 0 1/5 1/2 1 2")
    motion = [ZERO, ONE], [release] * 2, [ZERO] * 2
    return chain.case(rng, "on-off", motion, chain.on_off(release, t, level), (t, level))


@drawn(weight=1)
def without_inflow(rng: Random) -> Case:
    """Release and volatility depend on the state, and only the time spent in each matters."""
    chain, t = Disguised.draw(rng), draws.one_of(rng, "1e-6 1/100 1/2 1 1 2 10")
    release = [draws.one_of(rng, "1 3/2 4"), draws.one_of(rng, "1/2 1/2 0 -1/3")]
    is_volatile = rng.random() < 0.5
    volatility = [draws.one_of(rng, "1/10 1/2 1 2") * is_volatile for _ in release]
    if is_volatile and rng.random() < 0.3:
        release, volatility = release[1:] * 2, volatility[1:] * 2  # one lognormal law
    motion = [ZERO] * 2, release, volatility
    spent, moments = chain.on_off(ZERO, t, ZERO), chain.moments(motion, t, ONE)
    if not is_volatile:
        return chain.case(rng, "draining", motion, Draining(spent, release, moments), (t, ONE))
    law = MixedLognormal(spent, release, volatility, moments)
    return chain.case(rng, "lognormal", motion, law, (t, ONE))


@drawn(weight=1)
def late(rng: Random) -> Case:
    queue = solved(rng)
    while queue.name == "gamma":  # its far tail takes longer the further out it is
        queue = solved(rng)
    model, pace = as_model(queue), min(queue.release)
    if isinstance(queue.law, InverseGamma):
        shape = queue.law.shape  # the spectral gap of this diffusion is that of Wong (1964)
        pace = min(queue.inflow) * (shape - 1 if shape > 2 else shape**2 / 4)
        level = ONE
    else:
        low, high = queue.law.support()
        level = low + (high - low) * draws.one_of(rng, "0 1/3 1")
    state, given = given_state(rng, model)
    law = Settled(queue.law if state is None else queue.given[state])
    case = _queue_or_twin(
        rng, f"late, {queue.name}", model, law, (100 / pace, [level], None), given
    )
    return replace(case, asks=DISTRIBUTION_ONLY, through=case.through or queue.through)


@drawn(weight=1)
def any_transient(rng: Random) -> Case:
    stations = rng.choice([1, 1, 2])
    model = random_model(rng, stations)
    t, count = draws.one_of(rng, "1e-6 1/100 1/2 1 1 4"), len(model.generator)
    level = [draws.one_of(rng, "0 1/3 2") for _ in range(stations)]
    start = rng.choice([None, rng.randrange(count)])
    initial = stationary(model.generator) if start is None else [i == start for i in range(count)]
    station, (state, given) = rng.randrange(stations), given_state(rng, model)
    law = TransientMoments(model, station, state, t, level, initial)
    suffix = given + (f"[{station}]" if stations > 1 else "")
    return replace(_case(rng, "random", model, law, (t, level, start), suffix), asks=WITHOUT_ENDS)
