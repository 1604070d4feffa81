"""The integral of a positive analytic function from 0, enclosed by Arb's quadrature."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Protocol

from flint import acb, arb

from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.precision import bits_for, correct_digits

_SUMMING_BITS = 16  # for the errors of many panels, and of the pieces between anchors
_MOST_KEPT = 1000  # anchors
_NARROWEST = 2**-12  # of a peak, over its place; each halving makes one more piece
_ANCHORS = 8  # to the width of a peak


class Integrand(Protocol):
    def value(self, y: arb) -> arb:
        """On a narrow real ball."""

    def bound(self, y: acb) -> acb:
        """On any complex ball; not finite unless the function is analytic there."""


def _ball(value: Fraction) -> arb:
    return arb(value.numerator) / value.denominator


class Antiderivative:
    """Each value starts from an anchor on a binary grid, and the values at anchors are kept.

    So a curve costs little more than one integral, and a value is the same whatever came before.
    ``pace`` is about the steepest slope of the integrand's logarithm. It only guides the effort.
    """

    def __init__(self, integrand: Integrand, pace: arb, digits: int, evaluations: int) -> None:
        self.integrand, self.pace = integrand, pace
        self.digits, self.evaluations = digits, evaluations

    def __call__(self, y: arb) -> arb:
        """For y > 0. It has fewer than ``digits`` if the evaluations run out."""
        peak_width = y.min((y / self.pace).sqrt()).max(y * _NARROWEST)
        step = Fraction(2) ** math.floor(float((peak_width / _ANCHORS).log_base(2)))
        # Not the very nearest, as the last piece must be far longer than the radius of y.
        anchor = step * int((y / _ball(step) - 0.125).mid().floor().fmpz())
        value = self._continued(_ball(anchor), self._at_anchor(anchor), y)
        if correct_digits(value) < self.digits:  # a piece far in a tail may be harder than all
            return self.at_once(y)
        return value

    def at_once(self, y: arb) -> arb:
        """The same without anchors, which only cost if they all lie far out in a tail."""
        return self._continued(arb(0), arb(0), y)

    @kept(Precision.SAME, most=_MOST_KEPT)
    def _at_anchor(self, anchor: Fraction) -> arb:
        """From the one that lacks its last binary digit. It is not finite if it lacks digits."""
        if anchor == 0:
            return arb(0)
        top = anchor.numerator
        before = Fraction(top & (top - 1), anchor.denominator)
        value = self._continued(_ball(before), self._at_anchor(before), _ball(anchor))
        return value if correct_digits(value) >= self.digits else arb.nan()

    def _size(self, low: arb, high: arb) -> arb:
        """Of the integral, roughly and from below, by climbing to the integrand's peak."""
        width = abs(high - low)
        centre, step = ((low + high) / 2).mid(), width / 4
        height = self.integrand.value(centre).mid()
        while 2 * step * self.pace > 1:
            for place in ((centre - step).mid(), (centre + step).mid()):
                if (other := self.integrand.value(place).mid()) > height:
                    centre, height = place, other
            step /= 2
        return height * width.min(1 / self.pace)

    def _continued(self, start: arb, so_far: arb, y: arb) -> arb:
        narrow = abs(y - start).mid() * arb(2) ** (-current_bits() // 3)

        def evaluate(point: acb, must_be_analytic: bool) -> acb:
            is_node = not must_be_analytic and point.imag == 0 and point.rad() < narrow
            return acb(self.integrand.value(point.real) if is_node else self.integrand.bound(point))

        size = so_far + self._size(start, y)
        if not size.is_finite():
            return arb.nan()
        tolerance = arb(2) ** -(bits_for(self.digits) + _SUMMING_BITS)
        piece = acb.integral(
            evaluate,
            start,
            y,
            rel_tol=tolerance,
            abs_tol=(size * tolerance).mid(),
            eval_limit=self.evaluations,
            depth_limit=self.evaluations,
            use_heap=True,
        )
        return so_far + piece.real
