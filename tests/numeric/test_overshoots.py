"""The transform of what a lognormal or Weibull size has beyond a limit, against quadrature."""

import pytest
from flint import acb, arb
from mpmath import mp
from sympy import Rational

from symfluid.exact.working_precision import working_bits
from symfluid.numeric.special.overshoots import Overshoot
from symfluid.numeric.special.unit_laws import UnitLogNormal, UnitWeibull

LAWS = {
    "lognormal": (UnitLogNormal(Rational(1, 2)), lambda y: mp.npdf(mp.log(y), 0, 0.5) / y),
    "narrow": (UnitLogNormal(Rational(1, 16)), lambda y: mp.npdf(mp.log(y), 0, 1 / 16) / y),
    "weibull": (UnitWeibull(Rational(5, 2)), lambda y: 2.5 * y**1.5 * mp.exp(-(y**2.5))),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize(("order", "z"), [(0, 0), (2, 0.25 - 9j), (1, 300)])
def test_the_ball_holds_the_integral(name, order, z):
    law, f = LAWS[name]
    with mp.workdps(36), working_bits(64):
        ends = [0, 0.01, 0.1, 0.25, 0.5, 0.75, 1, 2, 4, 8, 16, 32, 64, 2000]
        value = mp.quad(lambda v: v**order * mp.exp(-z * v) * f(0.75 + v), ends)
        overshoot = Overshoot(law, Rational(3, 4))
        found, bound = overshoot.moment(order, acb(z)), overshoot.bound(order, acb(z))
        with working_bits(128):
            expected = acb(*(arb(str(part), 1e-24) for part in (value.real, value.imag)))
        assert found.overlaps(expected) and found.rad() < 1e-18 and abs(expected) < bound
