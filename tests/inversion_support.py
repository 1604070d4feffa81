"""Laws paired with oracles that share no code with the package, and the way to force one method."""

from fractions import Fraction as F
from functools import cache
from typing import Any, NamedTuple

import sympy
from flint import arb
from mpmath import mp

from census.oracles import busy, downstream, inputs, modulated, sizes, steps
from census.oracles.numbers import Surd, real
from census.oracles.precision import refinements
from census.oracles.workload import workload
from symfluid import (
    CompoundPoisson,
    Erlang,
    Gamma,
    JumpQueue,
    Mixture,
    PrioritySystem,
    TandemNetwork,
    Transition,
    Uniform,
    classic,
)
from symfluid.exact.balls.estimates import believed
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget
from symfluid.numeric.inversion.candidates import for_level, for_span
from symfluid.numeric.inversion.solution import Goal, span_around

ROOT_2 = Surd(F(0), F(1))


class Case(NamedTuple):
    law: Any
    oracle: Any


def exact(x):
    if isinstance(x, Surd):
        return exact(x.rational) + exact(x.irrational) * sympy.sqrt(2)
    return sympy.sympify(x, strict=True)


@cache
def truth(oracle, question, x, digits=25):
    """The oracle's ``sf``, ``cdf`` or ``pdf``, at a precision that it has been seen to reach."""
    *_, last = refinements(lambda: getattr(oracle, question)(x), digits)
    with mp.workdps(digits + 20):
        return +real(last.value)


def as_ball(value):
    sign, mantissa, exponent, _ = value._mpf_
    with working_bits(400):
        return arb((-1) ** sign * int(mantissa)) * arb(2) ** exponent


def image_of(law):
    return law._quantity.image(law._entry)


def attempts(law, x, is_density, depth, fall=0.0):
    """Those of all candidates, by name."""
    goal = Goal(exact(x), span_around(exact(x), 4), is_density, depth + fall, fall)
    image = image_of(law)
    return {c.name: c.attempt for c in for_span(image, goal) + for_level(image, goal)}


def solved_by(name, law, x, is_density, depth, fall=0.0):
    return attempts(law, x, is_density, depth, fall)[name](Budget(2e7))


def assert_holds(value, expected, digits=25):
    """The ball holds the number, of which ``digits`` are known."""
    with working_bits(400):
        near = as_ball(expected) * arb(1, 10.0**-digits)
        assert believed(value).overlaps(near), (value, expected)


def poisson(rate, size):
    return inputs.CompoundPoisson(F(rate), size)


def station(rate, size):
    return TandemNetwork([CompoundPoisson(rate, size)], [1])


def finite(chances):
    """The same size for the package and for the oracles."""
    ours = Mixture(list(map(exact, chances.values())), list(map(exact, chances)))
    return ours, sizes.Finite(chances)


def mg1(rate, size, oracle_size):
    return Case(classic.mg1(rate, size).stationary(), workload(poisson(rate, oracle_size)))


def modulated_pair(drift, moves):
    """Each move is a source, a target, a rate, and a whole jump or ``None``."""
    queue = JumpQueue(drift, [Transition(*move) for move in moves])
    theirs = [modulated.Move(i, j, F(q), d and sizes.fixed(F(d))) for i, j, q, d in moves]
    return queue, steps.SteppedQueue(list(map(F, drift)), theirs)


def up_down_oracle(rate, failure, repair):
    """The wait for jobs of size 1."""
    moves = [(0, 1, repair, None), (1, 0, failure, None), (0, 0, rate, 1), (1, 1, rate, 1)]
    return modulated.InterruptedWait(modulated_pair([0, -1], moves)[1], F(failure), F(repair))


# The cycle runs one way only, so that a generator confused with its reversal shows.
CYCLE = [(0, 1, 1, None), (1, 2, 2, 1), (2, 0, 3, None), (0, 2, "1/2", 2), (1, 1, "1/4", 1)]


@cache
def cases():
    one, two = sizes.fixed(F(1)), finite({F(1): F(2, 3), F(5, 2): F(1, 3)})
    surd = finite({F(1): F(1, 2), ROOT_2: F(1, 2)})
    narrow = Uniform("9/10", "11/10"), sizes.Uniform(F(9, 10), F(11, 10))
    erlang = Erlang(20, 20), sizes.Gamma(F(20), F(20))
    moving, moving_oracle = modulated_pair([-3, -1, -2], CYCLE)
    rising, rising_oracle = modulated_pair([-6, 1, 2], CYCLE)
    resting, resting_oracle = modulated_pair([-4, 0, 1], CYCLE)
    up_down = classic.up_down_server("1/2", 1, 1, 3)
    classes = PrioritySystem([CompoundPoisson("1/4", 1), CompoundPoisson("1/8", 2)], 1)
    together = poisson("3/8", sizes.Finite({F(1): F(2, 3), F(2): F(1, 3)}))
    low = downstream.LowPriorityAge(poisson("1/4", one), poisson("1/8", sizes.fixed(2)), together)
    return {
        "fixed": mg1("1/2", 1, one),
        "two sizes": mg1("1/2", *two),
        "no common step": mg1("1/2", *surd),
        "uniform": mg1("1/2", *narrow),
        "gamma": mg1("1/2", Gamma("3/2", 2), sizes.Gamma(F(3, 2), F(2))),
        "modulated": Case(moving.stationary(), modulated.Observed(moving_oracle, [1, 1, 1])),
        "rising": Case(rising.stationary().given(2), modulated.Observed(rising_oracle, [0, 0, 1])),
        "wait": Case(up_down.waiting_time(), up_down_oracle("1/2", 1, 3)),
        "at rest": Case(
            resting.stationary().given(1), modulated.Observed(resting_oracle, [0, 1, 0])
        ),
        "root": Case(station("1/2", two[0]).stationary()[0], workload(poisson("1/2", two[1]))),
        "age": Case(station("1/2", two[0]).busy_ages()[0], busy.BusyAge(poisson("1/2", two[1]))),
        "length": Case(
            station("1/2", 1).current_busy_period(0), busy.busy_period(poisson("1/2", one))
        ),
        "surd length": Case(
            station("1/2", surd[0]).current_busy_period(0),
            busy.busy_period(poisson("1/2", surd[1])),
        ),
        "uniform length": Case(
            station("1/2", narrow[0]).current_busy_period(0),
            busy.busy_period(poisson("1/2", narrow[1])),
        ),
        "erlang age": Case(
            station("1/2", erlang[0]).busy_ages()[0], busy.BusyAge(poisson("1/2", erlang[1]))
        ),
        "downstream": Case(
            TandemNetwork([CompoundPoisson("1/2", 1), 0], [2, 1]).stationary()[1],
            downstream.Downstream(poisson("1/2", one), F(2)),
        ),
        "low class": Case(classes.busy_ages()[1], low),
    }
