"""Closed laws whose formulas change where two rates coincide, or a drift vanishes."""

from fractions import Fraction

from mpmath import mp

from census.oracles.linear_laws import Beta, Blend
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import integral
from census.oracles.reference import Reference


class OnOffReservoir(Blend):
    """The stationary linear queue behind an on-off source, in units of its greatest content."""

    def __init__(self, on: Fraction, off: Fraction, release: Fraction) -> None:
        a, b = on / release, off / release
        super().__init__(b / (a + b), Beta(a, b + 1, Fraction(0)), Beta(a + 1, b, Fraction(0)))
        self.on, self.off, self.release = on, off, release

    def autocovariance(self, lag: Exact) -> Real:
        """The source's, which decays at the rate r, smoothed by the kernel g exp(-g|u|)/2."""
        r, g, t = real(self.on + self.off), real(self.release), real(lag)
        between = integral(lambda u: mp.exp(-g * u - r * (t - u)), [0, t]) if lag else 0
        outside = (mp.exp(-r * t) + mp.exp(-g * t)) / (g + r)
        return real(self.on * self.off) / r**2 * g / 2 * (between + outside)


class BufferedBrownian(Reference):
    """Brownian motion reflected at 0 and 1, whose density is proportional to exp(tilt · x)."""

    moments_by = transform_by = distribution_by = "truncated exponential law"

    def __init__(self, tilt: Fraction) -> None:
        self.tilt = tilt

    def _mass(self, tilt: Real, up_to: Value = 1) -> Real:
        return mp.expm1(tilt * real(up_to)) / tilt if tilt else real(up_to)

    def support(self) -> tuple[Value, Value]:
        return 0, 1

    def moment(self, order: int) -> Real:
        tilt = real(self.tilt)
        return mp.hyp1f1(order + 1, order + 2, tilt) / (order + 1) / self._mass(tilt)

    def laplace(self, s: Real) -> Real:
        return self._mass(real(self.tilt) - s) / self._mass(real(self.tilt))

    def above(self, x: Exact) -> Real:
        return self.density(x) * self._mass(real(self.tilt), 1 - x)

    def density(self, x: Exact) -> Real:
        return mp.exp(real(self.tilt * x)) / self._mass(real(self.tilt))
