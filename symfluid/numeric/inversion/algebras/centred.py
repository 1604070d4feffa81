"""An analytic function over a box, in the centred form of Moore (1966).

Besides the plain enclosure it has f(c) + f'(box) (box - c), which survives the cancellation in a
determinant near 0. A function that may not be analytic on the box raises ``ZeroDivisionError``.
"""

from __future__ import annotations

from flint import acb, arb
from sympy import Expr

from symfluid.numeric.inversion.algebras.element import (
    Algebra,
    Element,
    as_complex,
    disc,
    scaled_expint,
    scaled_expint_bound,
)


def common(first: acb, second: acb) -> acb:
    """The intersection of two enclosures of one thing."""
    if not (first.is_finite() and second.is_finite()):
        return first if first.is_finite() else second
    return acb(first.real.intersection(second.real), first.imag.intersection(second.imag))


def reciprocal(box: acb) -> acb:
    least = box.abs_lower()
    if not least > 0:
        raise ZeroDivisionError("a box holds 0")
    return common(1 / box, disc(1 / least))


def _require_off_the_cut(box: acb) -> None:
    if not box.real > 0 and box.imag.contains(0):
        raise ZeroDivisionError("a box meets the negative axis")


class Centred(Algebra):
    """``step`` is the box minus its centre, ``centre`` the value there, and ``slope`` f'(box)."""

    __slots__ = ("centre", "range", "slope", "step")

    def __init__(self, centre: acb, plain: acb, slope: acb, step: acb) -> None:
        self.centre, self.range, self.slope, self.step = centre, plain, slope, step

    @classmethod
    def variable(cls, centre: acb, box: acb) -> Centred:
        return cls(centre, box, acb(1), box - centre)

    def through(self, centre: acb, plain: acb, derivative: acb) -> Centred:
        """g(self), from g at the centre, and g and g' over the range."""
        slope = derivative * self.slope
        return Centred(centre, common(plain, centre + slope * self.step), slope, self.step)

    def plus(self, other: Element) -> Centred:
        if not isinstance(other, Centred):
            k = as_complex(other)
            return Centred(self.centre + k, self.range + k, self.slope, self.step)
        centre, slope = self.centre + other.centre, self.slope + other.slope
        plain = common(self.range + other.range, centre + slope * self.step)
        return Centred(centre, plain, slope, self.step)

    def times(self, other: Element) -> Centred:
        if not isinstance(other, Centred):
            k = as_complex(other)
            return Centred(self.centre * k, self.range * k, self.slope * k, self.step)
        slope = self.slope * other.range + self.range * other.slope
        return Centred(self.centre * other.centre, self.range * other.range, slope, self.step)

    def inverse(self) -> Centred:
        plain = reciprocal(self.range)
        return self.through(1 / self.centre, plain, -plain * plain)

    def exp(self) -> Centred:
        plain = self.range.exp()
        return self.through(self.centre.exp(), plain, plain)

    def _log_range(self) -> acb:
        _require_off_the_cut(self.range)
        modulus = self.range.abs_lower().log().union(self.range.abs_upper().log())
        return acb(modulus, self.range.arg())

    def log(self) -> Centred:
        return self.through(self.centre.log(), self._log_range(), reciprocal(self.range))

    def power(self, exponent: arb) -> Centred:
        plain = (self._log_range() * exponent).exp()
        return self.through(self.centre**exponent, plain, exponent * plain * reciprocal(self.range))

    def __pow__(self, exponent: int | arb) -> Element:
        if not isinstance(exponent, int) or exponent <= 2:
            return super().__pow__(exponent)
        # Products of rectangles gain corners at each step, and a modulus does not.
        lower = disc(self.range.abs_upper() ** (exponent - 1))
        lower = common(lower, self.range ** (exponent - 1))
        plain = common(disc(self.range.abs_upper() ** exponent), lower * self.range)
        return self.through(self.centre**exponent, plain, exponent * lower)

    def scaled_expint(self, order: Expr) -> Centred:
        _require_off_the_cut(self.range)
        bounds = [scaled_expint_bound(order - k, self.range) for k in range(3)]
        centre, below = (scaled_expint(order - k, self.centre) for k in range(2))
        curvature = bounds[0] + 2 * bounds[1] + bounds[2]
        derivative = centre - below + disc(curvature * abs(self.range - self.centre))
        derivative = common(derivative, disc(bounds[0] + bounds[1]))
        return self.through(centre, disc(bounds[0]), derivative)
