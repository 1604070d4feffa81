"""Models, strategies and comparisons that many tests share."""

import mpmath
import sympy
from hypothesis import strategies as st
from sympy import Rational

from symfluid import (
    CompoundPoisson,
    Exponential,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    MarkovChain,
    PrioritySystem,
    TandemNetwork,
    Transition,
    classic,
)

# Not reversible, so that a generator confused with its reversal shows.
C = MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]])
L1 = LinearQueue(C, [0, 2, 5], [1, 2, 3])
L2 = LinearQueue(C, [0, 2, 5], [1, 2, 3], ["1/4", "1/2", 0])
NETWORK = LinearNetwork(C, [[1, 0], [0, 2], [3, 1]], [4, 1], [[0, "1/2"], ["1/4", 0]])
SOURCE = MarkovChain([["-a", "a"], ["b", "-b"]], states=["off", "on"])
ON_OFF = LinearQueue(SOURCE, [0, "lambda"], "mu")


def number(value, digits=80):
    if isinstance(value, str):
        return sympy.Float(value, digits)
    if isinstance(value, mpmath.mpf | mpmath.mpc):
        return sympy.Float(value.real._mpf_, digits) + sympy.I * sympy.Float(
            value.imag._mpf_, digits
        )
    return sympy.N(value, digits)


def assert_digits(value, expected, digits):
    """The two agree to within a unit in the last of ``digits`` significant digits."""
    value, expected = (number(x, digits + 10) for x in (value, expected))
    assert abs(value - expected) <= abs(expected) * Rational(10) ** (1 - digits), (value, expected)


def assert_same(left, right):
    """Two rational functions are equal, by SymPy's own arithmetic."""
    assert sympy.cancel(sympy.together(left - right)).doit() == 0, (left, right)


def rationals(low=1, high=6):
    return st.builds(Rational, st.integers(low, high), st.integers(1, 3))


def vectors(size, low=1, high=6):
    return st.lists(rationals(low, high), min_size=size, max_size=size)


@st.composite
def chains(draw, size=3):
    """Irreducible through a cycle, and rarely reversible."""
    return MarkovChain.from_rates(
        {
            (i, j): draw(rationals(1 if j == (i + 1) % size else 0))
            for i in range(size)
            for j in range(size)
            if i != j
        }
    )


MD1 = classic.mg1("1/2", 1)
MMPP = [[[-2, 1], [2, -6]], [[1, 0], [0, 4]]]


SWITCHES = [(0, 1, 2), (0, 2, 1), (1, 0, 1), (1, 2, 1), (2, 0, 4)]  # those of C


def model_j(variance=(0, "1/2", 0), buffer=None, size=None):
    """One state that falls, one that rises with noise, and one that falls and has jumps."""
    moves = [*SWITCHES, (2, 2, 1, Exponential(2) if size is None else size)]
    return JumpQueue([-3, 1, -1], moves, variance=list(variance), buffer=buffer)


def in_disguise(rate, size, **more):
    """M/G/1 behind the chain C, whose state the arrivals move, so that no shortcut sees it."""
    arrivals = [Transition(i, (i + 1) % 3, rate, size) for i in range(3)]
    return JumpQueue(-1, [*SWITCHES, *arrivals], **more)


def erlang_arrivals(phases, service):
    """Arrivals at rate 1, with Erlang gaps."""
    gaps = [[phases * ((j == i + 1) - (j == i)) for j in range(phases)] for i in range(phases)]
    return classic.ph_g1([1] + [0] * (phases - 1), gaps, service)


TANDEM = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0, 0], [4, 3, 2])
PRIORITY = PrioritySystem(
    [CompoundPoisson("1/4", Exponential(1)), CompoundPoisson("1/2", Exponential(2))], 1
)
