"""Discs in the complex plane, which bound a modulus without the corners of Arb's rectangles."""

from __future__ import annotations

from flint import arb

from symfluid.numeric.inversion.algebras.element import Algebra, Element, as_real


class Disc(Algebra):
    """centre + slope v + anything up to ``radius``, for one v in the unit disc that all share.

    Terms in v can then cancel. Dividing by one that holds 0 raises ``ZeroDivisionError``.
    """

    __slots__ = ("centre", "radius", "slope")

    def __init__(self, centre: float | arb, radius: float | arb, slope: float | arb = 0) -> None:
        self.centre, self.radius, self.slope = arb(centre), arb(radius), arb(slope)

    @property
    def spread(self) -> arb:
        return self.radius + abs(self.slope)

    def plus(self, other: Element) -> Disc:
        if not isinstance(other, Disc):
            return Disc(self.centre + as_real(other), self.radius, self.slope)
        radius = self.radius + other.radius
        return Disc(self.centre + other.centre, radius, self.slope + other.slope)

    def times(self, other: Element) -> Disc:
        if not isinstance(other, Disc):
            k = as_real(other)
            return Disc(self.centre * k, self.radius * abs(k), self.slope * k)
        radius = abs(self.centre) * other.radius + self.radius * abs(other.centre)
        slope = self.centre * other.slope + self.slope * other.centre
        return Disc(self.centre * other.centre, radius + self.spread * other.spread, slope)

    def inverse(self) -> Disc:
        gap, square = abs(self.centre) - self.spread, self.centre * self.centre
        if not gap > 0:
            raise ZeroDivisionError("a disc holds 0")
        radius = self.radius + self.spread * self.spread / gap
        return Disc(1 / self.centre, radius / square, -self.slope / square)

    def exp(self) -> Disc:
        value = self.centre.exp()
        return Disc(value, value * (self.spread.expm1() - abs(self.slope)), value * self.slope)


def reach(value: Element) -> arb:
    """The greatest modulus in a disc, or that of a number."""
    return abs(value.centre) + value.spread if isinstance(value, Disc) else abs(as_real(value))
