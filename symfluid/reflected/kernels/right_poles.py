"""The roots of det M(s) on the right, for a complex killing rate θ with Re θ ≥ 0.

There is one for each state that can fall. Along a line of nodes each is started from those before.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb

from symfluid.exact.balls.estimates import Scalar
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.kept import Precision, kept
from symfluid.exact.variables import S
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.inversion.algebras.element import as_complex, disc
from symfluid.numeric.inversion.domains.arguments import Analytic
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.roots.mixed_polynomials import InnerSeries, MixedPolynomial
from symfluid.numeric.roots.right_zeros import (
    NotProvedError,
    Zero,
    ZeroTracker,
    isolate,
    merge_and_sort,
)
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.kernels.quotients import IrreducibleFactors, number, without
from symfluid.reflected.motion import THETA

_HISTORY = 12  # nodes from which the next root is extrapolated
History = tuple[Sequence[acb], ...]  # the roots of one factor at the latest nodes


class PoleTrack(NamedTuple):
    """The ``zeros`` at one θ, and for each factor what the next θ starts from."""

    zeros: list[Zero]
    histories: tuple[History, ...]


class SizeSeries(InnerSeries):
    """Quick for a value and a slope; at 0 it has the moments, with 0 for an infinite one."""

    def __init__(self, exponent: MatrixExponent) -> None:
        super().__init__(exponent.inner, S)
        self.sizes = list(exponent.inner_sizes.values())

    @property
    @kept(Precision.SAME, most=2)
    def analytic(self) -> tuple[Analytic, ...]:
        return tuple(size.analytic() for size in self.sizes)

    def at(self, point: acb, count: int, scale: Scalar = 1) -> list[acb_poly]:
        if point.is_zero():
            return [
                acb_poly([number(x) * scale for x in size.taylor_at_zero(count)])
                for size in self.sizes
            ]
        if count > 2:
            return super().at(point, count, scale)
        s = Point(point).s
        return [
            acb_poly([as_complex(f(s)) * scale for f in (own.value, own.derivative)[:count]])
            for own in self.analytic
        ]


def _extrapolated(values: Sequence[acb]) -> acb:
    """The next, by Newton's backward differences for as long as they fall."""
    total, size, differences = values[-1], None, list(values)
    while len(differences) > 1:
        differences = [b - a for a, b in zip(differences, differences[1:])]
        if size is not None and not abs(differences[-1]) < size:
            break
        total, size = total + differences[-1], abs(differences[-1])
    return total.mid() if total.real > 0 else values[-1]


class _Factor:
    """One that holds transforms."""

    def __init__(
        self, exponent: MatrixExponent, polynomial: Polynomial, series: SizeSeries
    ) -> None:
        self.field, self.polynomial, self.series = exponent.field, polynomial, series
        self.plain = IrreducibleFactors(
            self.field, without(self.field, polynomial, list(series.inner))
        )

    def zeros(self, theta: acb, history: History) -> tuple[list[Zero], History]:
        function = MixedPolynomial(self.field, self.polynomial, self.series, {THETA: theta})
        tracker, bits = ZeroTracker(function, self.series, False), current_bits()
        points = None
        if history:
            guesses = [_extrapolated(own) for own in zip(*history)]
            points = tracker.iterate(guesses, 1, bits // 2, 30)
        if points is None:
            points = tracker.follow(on_the_right(self.plain.zeros(theta)), False)
            points, history = tracker.iterate(points, 1, bits // 2, 2 * bits) or points, ()
        found = self._simple(function, points) or isolate(function, self.series, points)
        return found, (*history[-_HISTORY:], points)

    def _simple(self, function: MixedPolynomial, points: list[acb]) -> list[Zero]:
        """Where the slope stays within half of itself in twice Newton's step, there is one root."""
        found: list[Zero] = []
        for point in points:
            value, slope = function.taylor(point, 2, self.series.at(point, 2))
            wide = point + disc(2 * abs(value / slope))
            if not wide.real > 0 or any(wide.overlaps(other.ball) for other in found):
                return []
            if not abs(function.taylor(wide, 2, self.series.at(wide, 2))[1] / slope - 1) < arb(0.4):
                return []
            found.append(Zero(wide, 1))
        return found


def on_the_right(zeros: Sequence[Zero]) -> list[Zero]:
    if any(zero.ball.real.contains(0) and not zero.ball.is_zero() for zero in zeros):
        raise NotProvedError
    return [zero for zero in zeros if zero.ball.real > 0]


class RightPoles:
    """For an exponent with the symbol θ, and ``count`` states that can fall."""

    def __init__(self, exponent: MatrixExponent, count: int) -> None:
        field, self.count, series = exponent.field, count, SizeSeries(exponent)
        self._mixed, plain = [], field.ring.one
        for factor, power in exponent.determinant.factor()[1]:
            if without(field, factor, list(series.inner)) == factor:
                plain *= factor ** int(power)
            else:
                self._mixed.append((_Factor(exponent, factor, series), int(power)))
        self._plain = IrreducibleFactors(field, plain)

    def at(self, theta: acb, before: PoleTrack | None = None) -> PoleTrack:
        """``before`` is the result at the node before this one, on a line of equal steps."""
        found, histories = on_the_right(self._plain.zeros(theta)), []
        for k, (factor, power) in enumerate(self._mixed if self.count else []):
            zeros, history = factor.zeros(theta, () if before is None else before.histories[k])
            found += [Zero(ball, own * power) for ball, own in zeros]
            histories.append(history)
        if sum(zero.multiplicity for zero in found) != self.count:
            raise NotProvedError
        return PoleTrack(merge_and_sort(found) if len(found) > 1 else found, tuple(histories))
