"""The search for the point where a function changes sign."""

import pytest
from flint import arb
from sympy import Rational

from symfluid.exact.balls.enclosures import real_ball
from symfluid.numeric.roots.crossing import crossing


@pytest.mark.parametrize("noise", [1e-5, 3e-7, 1.24e-8])
def test_asking_for_more_digits_never_widens_the_bracket(noise):
    def blurred(x, _):
        return real_ball(x - Rational(1, 3)) + arb(0, noise)

    brackets = [crossing(blurred, Rational(1), digits) for digits in range(9, 17)]
    assert all(bracket.contains(arb(1) / 3) for bracket in brackets)
    widths = [float(bracket.rad()) for bracket in brackets]
    assert max(widths) < 1.01 * min(widths) < 5 * noise
