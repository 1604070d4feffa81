"""Equal rates, zero drifts and ends that depend on a parameter, in numbers and in symbols."""

import math
from fractions import Fraction
from random import Random

from census.cases import draws
from census.cases.case import Case, drawn, with_values
from census.cases.draws import one_of
from census.oracles.backward import Backward, Level
from census.oracles.ballot import Arrivals, Dam
from census.oracles.edges import BufferedBrownian, OnOffReservoir
from census.oracles.inputs import CompoundPoisson
from census.oracles.linear_moments import LinearModel, TransientMoments
from census.oracles.modulated import Move
from census.oracles.reference import Reference
from census.oracles.sizes import Gamma, PhaseType
from census.oracles.workload import workload

EDGES = "edges and symbols"
LEVELS = ("cdf", "cdf", "sf", "sf", "pdf")
CHAIN = '[["-a", "a"], ["b", "-b"]]'
ZERO, ONE = Fraction(0), Fraction(1)


def _case(
    rng: Random,
    name: str,
    source: str,
    values: dict[str, Fraction],
    law: Reference,
    unit: Fraction,
    asks: tuple[str, ...],
) -> Case:
    """With none, one or all of the parameters left as symbols until the answer is there."""
    kept = rng.choice([[], [rng.choice(list(values))], list(values), list(values)])
    source = with_values(source, {k: value for k, value in values.items() if k not in kept})
    name += ", in symbols" if kept else ", in numbers"
    return Case(EDGES, name, source, law, unit, asks=asks, values={k: values[k] for k in kept})


def _on_off_rates(rng: Random) -> dict[str, Fraction]:
    """Mostly such that the chain forgets as fast as the content, or as its square."""
    a, b = one_of(rng, "1/2 1 1 2"), one_of(rng, "1/2 1 1 3")
    release = rng.choice([a + b, a + b, a + b, (a + b) / 2, a, draws.rate(rng)])
    return {"a": a, "b": b, "k": one_of(rng, "1/2 1 3"), "g": release}


@drawn(weight=1)
def reservoir(rng: Random) -> Case:
    values = _on_off_rates(rng)
    a, b, k, g = values.values()
    source = f'LinearQueue({CHAIN}, [0, "k"], "g").stationary(DIGITS)'
    asks = (*LEVELS, "var", "autocovariance", "autocovariance")
    return _case(rng, "reservoir", source, values, OnOffReservoir(a, b, g), k / g, asks)


@drawn(weight=1)
def reservoir_in_time(rng: Random) -> Case:
    values = _on_off_rates(rng) | {"t": one_of(rng, "1/2 1 3")}
    a, b, k, g, t = values.values()
    model = LinearModel([[-a, a], [b, -b]], [[ZERO], [k]], [[g], [g]], [[ZERO]], [ZERO, ZERO])
    law = TransientMoments(model, 0, None, t, [ONE], [ONE, ZERO])
    source = f'LinearQueue({CHAIN}, [0, "k"], "g").transient("t", 1, 0, DIGITS)'
    return _case(rng, "reservoir in time", source, values, law, ONE, ("mean", "var"))


@drawn(weight=1)
def dam(rng: Random) -> Case:
    values = {"a": one_of(rng, "1/2 1 1 2"), "b": one_of(rng, "1/2 1 3")}
    law = Dam(Arrivals(values["a"], Gamma(1, 1)), values["b"])
    source = 'mg1("a", Exponential(1), buffer="b").stationary(DIGITS)'
    return _case(rng, "dam", source, values, law, ONE, LEVELS)


@drawn(weight=1)
def brownian_in_a_buffer(rng: Random) -> Case:
    values = {"c": one_of(rng, "1/2 1 1 3"), "v": draws.rate(rng), "b": one_of(rng, "1/2 1 3")}
    c, v, b = values.values()
    source = 'JumpQueue("c - 1", [], variance="v", buffer="b").stationary(DIGITS)'
    law, asks = BufferedBrownian(2 * (c - 1) * b / v), (*LEVELS, "mean", "laplace")
    return _case(rng, "Brownian motion in a buffer", source, values, law, b, asks)


@drawn(weight=1)
def fluid_in_a_buffer(rng: Random) -> Case:
    a, b = draws.rate(rng), draws.rate(rng)
    rise, buffer = b / a * one_of(rng, "1/2 1 1 2"), one_of(rng, "1/2 1 3")  # b/a is no drift
    solved = Backward([-ONE, rise], [0, 0], [Move(0, 1, a, None), Move(1, 0, b, None)], buffer)
    source = f'JumpQueue.from_chain({CHAIN}, [-1, "c"], buffer="k").stationary(DIGITS)'
    values, law = (
        {"a": a, "b": b, "c": rise, "k": buffer},
        Level(solved, math.inf, 0, solved.shares),
    )
    return _case(rng, "fluid in a buffer", source, values, law, ONE, ("cdf", "sf", "sf", "mean"))


@drawn(weight=1)
def two_exponentials(rng: Random) -> Case:
    """Two streams of jobs, whose sizes may have the same rate."""
    values = {"m": one_of(rng, "1 2"), "n": one_of(rng, "1 1 2")}
    jobs = ", ".join(f'Transition(0, 0, "1/4", Exponential("{name}"))' for name in values)
    rates = [[-values["m"], ZERO], [ZERO, -values["n"]]]
    law = workload(CompoundPoisson(Fraction(1, 2), PhaseType([ONE / 2] * 2, rates)))
    source = f"JumpQueue(-1, [{jobs}]).stationary(DIGITS)"
    return _case(rng, "two exponentials", source, values, law, ONE, ("sf", "pdf", "var", "laplace"))
