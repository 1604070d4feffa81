"""Discs in the complex plane, which bound a modulus without the corners of Arb's rectangles."""

from __future__ import annotations

from typing import Any

from flint import arb

from symfluid.exact.estimates import Ball
from symfluid.numeric.inversion.algebras.element import Algebra


class Disc(Algebra):
    """The centre is real. Dividing by one that holds 0 raises ``ZeroDivisionError``."""

    __slots__ = ("centre", "radius")

    def __init__(self, centre: Ball, radius: Ball) -> None:
        self.centre, self.radius = arb(centre), arb(radius)

    def plus(self, other: Any) -> Disc:
        if isinstance(other, Disc):
            return Disc(self.centre + other.centre, self.radius + other.radius)
        return Disc(self.centre + other, self.radius)

    def times(self, other: Any) -> Disc:
        if not isinstance(other, Disc):
            return Disc(self.centre * other, self.radius * abs(other))
        radius = abs(self.centre) * other.radius + self.radius * reach(other)
        return Disc(self.centre * other.centre, radius)

    def inverse(self) -> Disc:
        gap = abs(self.centre) - self.radius
        if not gap > 0:
            raise ZeroDivisionError("a disc holds 0")
        return Disc(1 / self.centre, self.radius / (abs(self.centre) * gap))

    def exp(self) -> Disc:
        value = self.centre.exp()
        return Disc(value, value * self.radius.expm1())


def reach(value: Any) -> Ball:
    """The greatest modulus in a disc, or that of a number."""
    return abs(value.centre) + value.radius if isinstance(value, Disc) else abs(arb(value))
