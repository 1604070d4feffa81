"""Moments of any order, the median, the skewness and the kurtosis."""

import mpmath
import pytest
import sympy
from sympy import Rational

from symfluid import (
    Erlang,
    Exponential,
    LinearQueue,
    ModelError,
    Pareto,
    UnsupportedError,
    check,
    classic,
    symbols,
)

ON_OFF = [["-1/2", "1/2"], ["7/2", "-7/2"]]
KNOWN = {
    "exponentials": lambda: classic.mg1("1/4", Erlang(2, 1)),
    "a sum over roots": lambda: classic.mg1("1/8", Erlang(4, 1)),
    "beta": lambda: LinearQueue(ON_OFF, [0, 2], [1, 3]),
    "falling beta": lambda: LinearQueue(ON_OFF, [2, 0], [1, 3]),
    "shifted beta": lambda: LinearQueue(ON_OFF, [2, 9], [1, 3]),
    "gamma": lambda: LinearQueue(ON_OFF, [0, 2], [1, 0]),
    "beta prime": lambda: LinearQueue(ON_OFF, [0, 2], [2, "-1/2"]),
    "shifted beta prime": lambda: LinearQueue(ON_OFF, [6, 1], [2, "-1/2"]),
    "inverse gamma": lambda: LinearQueue([[0]], 1, 1, "1/2"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_symbolic_order_gives_the_moments_of_the_recursion(name):
    law, k = KNOWN[name]().stationary(), symbols("k")
    for order in (1, 3):
        found = sympy.N(law.moment(k).subs(k, order), 25)
        assert abs(found / sympy.N(law.moment(order), 25) - 1) < 1e-20


def test_a_fractional_moment_is_the_integral_of_the_tail():
    queue = classic.mg1("1/8", Erlang(3, 1))
    integral = mpmath.quad(
        lambda u: float(queue.stationary(12).sf(float(u * u))), [0, 2, 4, 10], maxdegree=3
    )
    assert abs(queue.stationary(12).moment(0.5) - integral) < 1e-9


def test_waves_in_a_tail():
    from symfluid.exact.variables import X
    from symfluid.laws.answers.real_moments import moment_of_tail

    tail = sympy.exp(-2 * X) * (X * sympy.sin(X) + sympy.cos(3 * X) + sympy.cosh(X))
    value = sympy.lambdify(X, tail, "mpmath")
    integral = mpmath.quad(lambda u: value(u * u), mpmath.linspace(0, 7, 15))
    assert abs(moment_of_tail(tail, Rational(1, 2)).evalf() - integral) < 1e-12


def test_the_moments_of_a_power_tail_end():
    law = LinearQueue([[0]], "lambda", "mu", "sigma").stationary()
    k, mu, sigma = symbols("k mu sigma")
    assert law.conditions(k).subs({mu: 1, sigma: 1, k: Rational(5, 2)}) is sympy.true
    assert law.conditions(k).subs({mu: 1, sigma: 1, k: Rational(7, 2)}) is sympy.false
    assert LinearQueue([[0]], 1, 1, 1).stationary().moment("7/2") == sympy.oo


def test_an_order_that_cannot_be_given_is_named():
    with pytest.raises(UnsupportedError, match="k: a moment of order 1/2"):
        classic.mg1("1/2", 1).stationary().moment(0.5)
    with pytest.raises(ModelError, match="k"):
        classic.mg1("1/2", Exponential(1)).stationary().moment(-0.5)


def test_the_shape_of_a_gamma_law():
    law = LinearQueue([["-a", "a"], ["b", "-b"]], [0, 1], [1, 0]).stationary().given(0)
    assert check("2/sqrt(a)", law.skewness())
    assert check("6/a", law.kurtosis())
    exponential = LinearQueue([[-1, 1], [2, -2]], [0, 1], [1, 0]).stationary(12).given(0)
    assert abs(exponential.skewness() - 2) < 1e-11
    assert abs(exponential.kurtosis() - 6) < 1e-10
    assert abs(exponential.median() - mpmath.log(2) / 2) < 1e-12


def test_a_shape_that_is_infinite_or_not_defined():
    assert classic.mg1("1/4", Pareto("7/2", 1)).stationary().skewness() == sympy.oo
    with pytest.raises(UnsupportedError, match="variance is oo"):
        classic.mg1("1/4", Pareto("5/2", 1)).stationary().kurtosis()
    with pytest.raises(UnsupportedError, match="variance is 0"):
        LinearQueue([[0]], 1, 1).stationary().skewness()
