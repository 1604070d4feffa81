import pickle

import mpmath
import pytest
import sympy
from support import assert_digits, assert_same
from sympy import Rational, factorial

from symfluid import (
    Brownian,
    CompoundPoisson,
    Drift,
    Erlang,
    Exponential,
    GammaProcess,
    GeneralSize,
    InverseGaussianProcess,
    ModelError,
    Pareto,
    Uniform,
    UnstableError,
    symbols,
)

a, q, s = symbols("a q s")
CLOSED = [Brownian(1, 2), CompoundPoisson(1, Exponential(1)), CompoundPoisson(2, "1/2")]
OPEN = [
    GammaProcess(2, 3),
    InverseGaussianProcess(1, 2),
    CompoundPoisson(1, Erlang(2, 3)),
    CompoundPoisson(1, Uniform(0, 2)),
    CompoundPoisson(1, Pareto("9/2", 1)),
    2 * CompoundPoisson(1, "1/4") + Brownian(0, 1) + GammaProcess(1, 2),
]


@pytest.mark.parametrize("process", [*CLOSED, *OPEN[:3], OPEN[-1], Drift(3)], ids=str)
def test_cumulants_are_the_derivatives_of_the_exponent(process):
    for k in range(1, 5):
        assert process.cumulant(k) == (-1) ** k * process.exponent(s).diff(s, k).subs(s, 0)


def test_sums():
    assert sum([CLOSED[1], 0, Drift(2)]) - 2 == CLOSED[1]
    assert (OPEN[1].mean(), OPEN[1].cumulant(2)) == (1, Rational(1, 2))
    assert OPEN[4].cumulant(5) == sympy.oo


@pytest.mark.parametrize("process", [*CLOSED, *OPEN], ids=str)
@pytest.mark.parametrize("point", [Rational(1, 10**9), 3, 10**6, Rational(1, 10) + 40 * sympy.I])
def test_the_inverse_is_the_root_on_the_right(process, point):
    net = process - 2
    inverse = net.inverse_exponent(q)
    assert ("Phi" in str(inverse)) == (process in OPEN)
    root = sympy.N(inverse.subs(q, point), 60)
    assert sympy.re(root) > 0
    assert_digits(net.exponent(root), point, 38)


@pytest.mark.parametrize("process", OPEN, ids=str)
def test_the_inverse_expands_and_differentiates(process):
    net = process - 2
    inverse = net.inverse_exponent(q)
    series = sympy.series(inverse, q, 0, 4).removeO()
    composed = sum(net.cumulant(k) * (-series) ** k / factorial(k) for k in (1, 2, 3))
    assert [composed.expand().coeff(q, k) for k in (1, 2, 3)] == [1, 0, 0]
    slope = net.exponent(s).diff(s).subs(s, sympy.N(inverse.subs(q, 1), 40))
    assert_digits(inverse.diff(q).subs(q, 1) * slope, 1, 25)


def test_the_inverse_in_a_parameter():
    inverse = pickle.loads(pickle.dumps((GammaProcess(a, 1) - 3).inverse_exponent(q)))

    def root(shape):
        return mpmath.findroot(lambda z: 3 * z - shape * mpmath.log(1 + z) - 1, 0.5)

    with mpmath.workdps(40):
        value, slope = root(1), mpmath.diff(root, 1)
    assert_digits(inverse.subs({a: 1, q: 1}), value, 35)
    assert_digits(inverse.diff(a).subs({a: 1, q: 1}), slope, 30)
    with pytest.raises(UnstableError):
        sympy.N(inverse.subs({a: 4, q: 1}))


def test_the_inverse_for_an_unspecified_size():
    G = GeneralSize("G")
    series = sympy.series((CompoundPoisson(a, G) - 1).inverse_exponent(q), q, 0, 3).removeO()
    assert_same(series.expand().coeff(q, 2), -a * G.moment(2) / (2 * (1 - a * G.mean()) ** 3))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Brownian(0, -1), "variance is negative"),
        (lambda: GammaProcess(0, 1), "shape is zero"),
        (lambda: CompoundPoisson(1, Pareto(1, 1)), "infinite mean"),
        (lambda: Drift(1) + Exponential(1), "is a jump size"),
        (lambda: Drift(1) - CLOSED[1], "only a drift"),
        (lambda: CLOSED[1].inverse_exponent(1), "drift downwards"),
    ],
)
def test_bad_inputs(action, message):
    with pytest.raises(ModelError, match=message):
        action()
