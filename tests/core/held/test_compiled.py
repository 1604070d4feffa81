"""Every kind of answer under ``lambdify``, ``nsolve``, ``sympy.plot`` and ``doit``."""

import mpmath
import numpy
import pytest
import sympy
from stored_samples import ANSWERS, POINT
from support import L1, MD1, assert_digits
from sympy import Rational

from symfluid import Pareto, UnsupportedError, classic, symbols
from symfluid.core.held.root_sums import SumOverRoots
from symfluid.exact.special import hypergeometric, lambert
from symfluid.exact.special import transforms as special

a, s, t, x = symbols("a s t x")
THIRD = Rational(1, 3)
KINDS = {name: make for name, make in ANSWERS.items() if name not in ("matrix", "unspecified")}
SPECIAL = {
    "expint": lambda: special.expint(Rational(7, 2), x),
    "besselk": lambda: special.besselk(THIRD, x),
    "LambertW": lambda: lambert.LambertW(-x / 5),
    "hyper": lambda: hypergeometric.hyper([THIRD], [Rational(5, 2)], -x),
    "lowergamma": lambda: hypergeometric.lowergamma(THIRD, x),
    "uppergamma": lambda: hypergeometric.uppergamma(-THIRD, x),
    "betainc": lambda: hypergeometric.betainc_regularized(THIRD, 2 * THIRD, 0, x / 2),
}


def assert_lambdifies(answer):
    names = sorted(answer.free_symbols, key=str)
    expected = complex(sympy.N(answer.subs(POINT), 12))
    point = [float(POINT[name]) for name in names]
    for modules in (None, "numpy", "mpmath"):
        function = sympy.lambdify(names, answer, modules)
        assert complex(function(*point)) == pytest.approx(expected, 1e-10)
        if names and modules != "mpmath":
            found = function(numpy.full((2, 1), point[0]), *point[1:])
            assert found.shape == (2, 1) and found == pytest.approx(expected, 1e-10)


@pytest.mark.parametrize("name", [*KINDS, *SPECIAL])
def test_lambdify(name):
    assert_lambdifies((KINDS | SPECIAL)[name]())


# Each value of the derivative of a joint transform takes many seconds.
@pytest.mark.parametrize("name", [x for x in KINDS | SPECIAL if x != "held joint transform"])
def test_lambdify_of_a_derivative(name):
    answer = (KINDS | SPECIAL)[name]()
    if answer.free_symbols:
        assert_lambdifies(answer.diff(max(answer.free_symbols, key=str)))


def test_nsolve_has_the_digits_asked_for():
    rate = classic.mg1(a, 1).stationary().decay_rate()
    with mpmath.workdps(15):  # nsolve leaves its precision set
        assert_digits(sympy.nsolve(rate - 1, a, 0.5, prec=30), 1 / (sympy.E - 1), 29)
    level = sympy.nsolve(MD1.stationary().cdf(x) - Rational(3, 4), x, 0.7)
    assert_digits(level, 2 * sympy.log(Rational(3, 2)), 15)


def test_plot():
    mean = L1.transient(t, 1, 0).mean()
    times, values = sympy.plot(mean, (t, 0, 2), n=5, show=False)[0].get_points()
    assert values == pytest.approx([float(mean.subs(t, time)) for time in times], 1e-13)


def test_edges():
    assert sympy.lambdify(s, Pareto("7/2", 1).laplace(s))(0.0) == pytest.approx(1, 1e-15)
    assert sympy.lambdify((a, s), ANSWERS["Bessel"]())(1.0, 0.0) == 1
    rate = sympy.lambdify(a, classic.mg1(a, 1).stationary().decay_rate())
    with pytest.warns(RuntimeWarning, match="nan at 2"):
        assert numpy.isnan(rate(numpy.array([2, numpy.nan]))).all()
    with pytest.raises(UnsupportedError, match="unspecified"):
        sympy.lambdify(s, ANSWERS["unspecified"]())


@pytest.mark.parametrize("name", ["sum over roots", "sum over left roots"])
def test_a_sum_opens_into_its_terms(name):
    answer = ANSWERS[name]().subs(a, POINT[a])
    terms = answer.doit()
    assert not terms.has(SumOverRoots)
    assert_digits(sympy.re(sympy.N(terms.subs(POINT), 14)), answer.subs(POINT), 12)
