"""The integral of a positive analytic function from 0, enclosed by Arb's quadrature."""

from __future__ import annotations

from typing import Protocol

from flint import acb, arb

from symfluid.exact.estimates import Ball
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.precision import bits_for, correct_digits

_SUMMING_BITS = 16  # for the errors of many panels, and of many points in a row
_MOST_KEPT = 500


class Integrand(Protocol):
    def value(self, y: Ball) -> Ball:
        """On a narrow real ball."""

    def bound(self, y: Ball) -> Ball:
        """On any complex ball; not finite unless the function is analytic there."""


class Antiderivative:
    """Each value starts from the nearest one before it, so that a curve costs one integral.

    ``pace`` is about the steepest slope of the integrand's logarithm. It only guides the effort.
    """

    def __init__(self, integrand: Integrand, pace: Ball, digits: int, evaluations: int) -> None:
        self.integrand, self.pace = integrand, pace
        self.digits, self.evaluations = digits, evaluations
        self._known: list[tuple[Ball, Ball]] = [(arb(0), arb(0))]

    def __call__(self, y: Ball) -> Ball:
        """It has fewer than ``digits`` if the evaluations run out."""
        by_distance = sorted(self._known, key=lambda known: abs(known[0] - y).mid())
        value = self._continued(*by_distance[0], y)
        if correct_digits(value) < self.digits and by_distance[0][0] != 0:
            value = self._continued(*self._known[0], y)  # a step back into a tail cancels
        if correct_digits(value) >= self.digits:
            self._known.append((y, value))
            del self._known[1:-_MOST_KEPT]
        return value

    def _size(self, low: Ball, high: Ball) -> Ball:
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

    def _continued(self, start: Ball, so_far: Ball, y: Ball) -> Ball:
        narrow = abs(y - start).mid() * arb(2) ** (-current_bits() // 3)

        def evaluate(point: Ball, must_be_analytic: bool) -> Ball:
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
