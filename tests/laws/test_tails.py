"""Leading terms of tails, against the distribution itself, which shares no code with them."""

import pickle

import pytest
import sympy
from sympy import Rational

from symfluid import (
    Brownian,
    CompoundPoisson,
    Erlang,
    Exponential,
    GammaProcess,
    InverseGaussianProcess,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    Mixture,
    ModelError,
    Pareto,
    PrioritySystem,
    TandemNetwork,
    Transition,
    Uniform,
    UnsupportedError,
    check,
    classic,
    symbols,
)

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
ON_OFF = [["-1/2", "1/2"], ["3/2", "-3/2"]]
MM1 = CompoundPoisson("1/4", Exponential(1))


def cycle(size):
    moves = [Transition(0, 1, 1, size), Transition(1, 2, 2), Transition(2, 0, 3, size)]
    return JumpQueue([-6, 0, 1], moves)


def tandem(first, second, rates):
    return TandemNetwork([first, second], rates).stationary(8)[1]


# A law, a level, and how near to 1 the ratio is there: as 1/x where a power is in the term.
TAILS = {
    "M/D/1": (lambda: classic.mg1("1/2", 1).stationary(8), 30, 1e-7),
    "modulated": (lambda: cycle(Erlang(2, 3)).stationary(8).given(2), 30, 1e-7),
    "fixed, at rest": (lambda: cycle(1).stationary(8).given(1), 60, 1e-7),
    "wait": (lambda: classic.up_down_server("1/4", 1, 1, 3).waiting_time(8), 90, 1e-7),
    "heavy": (lambda: cycle(Pareto("5/2", "1/4")).stationary(8), 10**7, 1e-5),
    "heavy batches": (
        lambda: classic.bmap_g1([[["-1/8"]], [[0]], [["1/8"]]], Pareto(3, 1)).stationary(8),
        10**7,
        1e-5,
    ),
    "heavy wait": (
        lambda: classic.up_down_server(
            "1/8", Mixture([0.5, 0.5], [1, Pareto(3, 1)]), 1, 3
        ).waiting_time(8),
        10**7,
        1e-5,
    ),
    "root": (lambda: TandemNetwork([GammaProcess(1, 2)], [1]).stationary(8)[0], 60, 1e-7),
    "age": (lambda: TandemNetwork([MM1], [1]).busy_ages(8)[0], 10**5, 1e-3),
    "length": (
        lambda: TandemNetwork([CompoundPoisson("1/4", Uniform(0, 2))], [1]).current_busy_period(
            0, 8
        ),
        3000,
        1e-2,
    ),
    "heavy length": (
        lambda: TandemNetwork([CompoundPoisson("1/4", Pareto("5/2", 1))], [1]).current_busy_period(
            0, 8
        ),
        10**6,
        1e-4,
    ),
    "low class's age": (lambda: PrioritySystem([MM1, MM1], 1).busy_ages(8)[1], 10**5, 1e-3),
    "idle": (lambda: TandemNetwork([MM1, 0], [2, 1]).idle_ages(8)[1], 5, 1e-7),
    "downstream pole": (lambda: tandem(MM1, 0, [2, "1/3"]), 300, 1e-6),
    "downstream branch": (
        lambda: tandem(MM1, CompoundPoisson("1/50", "1/8"), [1, "9/10"]),
        4000,
        1e-2,
    ),
    "downstream between": (lambda: tandem(Brownian(0, 1), 0, [2, 1]), 10**4, 1e-3),
    "gamma": (lambda: LinearQueue(ON_OFF, [1, 2], [1, 0]).stationary(8), 10**4, 1e-3),
    "beta prime": (lambda: LinearQueue(ON_OFF, [1, 2], [2, -1]).stationary(8), 10**8, 1e-6),
    "inverse gamma": (lambda: LinearQueue([[0]], 1, 1, "1/2").stationary(8), 10**8, 1e-6),
}


@pytest.mark.parametrize("name", TAILS)
def test_the_leading_term_is_the_limit_of_the_tail(name):
    make, x, near = TAILS[name]
    law = make()
    assert abs(law.sf(x) / law.tail(x) - 1) < near
    slope = sympy.log(law.tail(x) / law.tail(2 * x)) / x
    assert abs(slope - law.decay_rate()) < 20 / x


def test_classical_constants():
    x, law = symbols("x"), classic.mg1("lambda", Exponential("mu")).stationary()
    assert check("(lambda/mu) exp(-(mu - lambda) x)", law.tail(x))
    busy = TandemNetwork([CompoundPoisson("lambda", Exponential("mu"))], [1]).current_busy_period(0)
    assert check("(sqrt(mu) - sqrt(lambda))^2", busy.decay_rate(), busy.conditions())
    fixed = TandemNetwork([CompoundPoisson("1/2", 1)], [1]).current_busy_period(0)
    assert check("log(2) - 1/2", fixed.decay_rate())


def test_a_rate_without_a_formula_is_an_object_of_the_parameters():
    a = symbols("a")
    rate = TandemNetwork([CompoundPoisson(a, 1)], [1]).stationary()[0].decay_rate()
    other = classic.mg1(a, 1).stationary().decay_rate()
    gap = pickle.loads(pickle.dumps(rate)).diff(a) - other.diff(a)
    assert abs(complex(sympy.N(gap.subs(a, Rational(1, 2)) + 1, 20)) - 1) < 1e-15


def test_a_queue_that_grows_only_while_it_does_not_release():
    law = LinearQueue(CHAIN, [1, 2, 5], [0, 0, 3]).stationary()
    assert check("2 - sqrt(2)", law.decay_rate())  # (3 - s)(2 - 2s) = 2


def test_bounded_and_heavy_laws():
    queue, noisy = LinearQueue(CHAIN, [0, 2, 5], 1), LinearQueue(CHAIN, [0, 2, 5], 1, "1/2")
    network = LinearNetwork(CHAIN, [[0, 0], [2, 2], [5, 5]], [1, 2], [[0, 1], [0, 0]])
    for law in (queue.stationary(), queue.transient(1), network.stationary()[1]):
        assert (law.decay_rate(), law.tail("x")) == (sympy.oo, 0)
    assert noisy.stationary().decay_rate() == noisy.transient(1).decay_rate() == 0


def test_a_tail_without_a_leading_term_says_so():
    with pytest.raises(UnsupportedError, match="ripple"):
        TandemNetwork([CompoundPoisson("1/2", 1)], [1]).current_busy_period(0).tail("x")
    with pytest.raises(UnsupportedError, match="ripple"):
        PrioritySystem([MM1, CompoundPoisson("1/50", "1/8")], 1).stationary()[1].tail("x")
    law = TandemNetwork([InverseGaussianProcess("1/4", 1)], [1]).stationary()[0]
    assert law.decay_rate() == 8  # where the transform of the input ends
    with pytest.raises(UnsupportedError, match="ends before"):
        law.tail("x")
    with pytest.raises(ModelError, match="x: 0 is not positive"):
        classic.mg1("1/2", 1).stationary().tail(0)
