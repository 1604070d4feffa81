"""The contract, on quantities that no family has."""

from enum import Enum
from types import SimpleNamespace

import pytest
import sympy
from matplotlib.figure import Figure
from support import assert_digits
from sympy import Rational, exp, oo

from symfluid import Law, UnsupportedError
from symfluid.core.model import Model
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Estimate
from symfluid.laws.method import Method
from symfluid.laws.quantity import Quantity
from symfluid.laws.relay import Relay
from symfluid.numeric.precision import enclose
from symfluid.numeric.question import CDF, PDF, SF


class Noise(Model):
    def __init__(self, assume=None):
        self._define_model(assume)


class Logistic(Method):
    def bounds(self, question, x, digits):
        below = 1 / (1 + exp(-x - 3))
        formula = {CDF: below, SF: 1 - below, PDF: below * (1 - below)}[question]
        return enclose(lambda: ball(formula), digits)


class Offset(Quantity):
    """Logistic about -3, so on the whole line."""

    def name(self, entry):
        return "the offset"

    def moment(self, powers):
        return [sympy.S.One, sympy.S(-3), 9 + sympy.pi**2 / 3][powers[0]]

    def transform(self, point):
        return exp(3 * point[0]) * sympy.pi * point[0] / sympy.sin(sympy.pi * point[0])

    def support(self, entry):
        return -oo, oo

    def method(self, entry):
        return Logistic(SimpleNamespace(features=frozenset()))


@pytest.mark.parametrize("p", [Rational(1, 10**6), Rational(1, 2), Rational(999, 1000)])
def test_a_law_on_the_whole_line(p):
    law = Law(Offset(Noise()))
    assert law.support() == (-oo, oo) and law.var() == sympy.pi**2 / 3
    assert_digits(law.ppf(p), sympy.log(p / (1 - p)) - 3, 15)
    assert_digits(law.cdf(-40), 1 / (1 + exp(37)), 15)


def test_its_plot_shows_both_tails():
    left, right = (
        Law(Offset(Noise())).plot("cdf", Figure().gca(), points=20).lines[0].get_xydata()[[0, -1]]
    )
    assert left[0] < -7 and left[1] < 0.02 and right[1] > 0.98


class Extra(Enum):
    BUFFER = "a buffer"


def test_a_method_refuses_a_feature_that_it_does_not_know():
    subject = SimpleNamespace(features=frozenset({Extra.BUFFER}))
    with pytest.raises(UnsupportedError, match="Logistic does not cover a buffer"):
        Logistic(subject)
    with pytest.raises(UnsupportedError, match="with a buffer"):
        Relay([Logistic], subject)


def test_what_is_computed_from_an_estimate_is_one():
    proved = ball(sympy.S(2))
    for value in (proved * Estimate(proved), 1 - Estimate(proved), proved ** Estimate(proved)):
        assert isinstance(value, Estimate)
