"""All zeros in the right half-plane of a polynomial in s and analytic functions g(s).

The caller guarantees that, with every g scaled by a factor u in the open unit disc, no zero
crosses the imaginary axis or escapes to infinity. At u = 0 the function is a polynomial, so the
number of zeros is known, and they can be followed to u = 1 by Aberth's (1973) iteration. That
search proves nothing. The proof is Rouché's theorem in ball arithmetic, which gives disjoint
discs with a known number of zeros in each; when the numbers add up, none is missing.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cmp_to_key
from typing import NamedTuple

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.estimates import Scalar
from symfluid.exact.fields.arithmetic import Functions, is_zero
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.roots.mixed_polynomials import InnerSeries, MixedPolynomial
from symfluid.numeric.roots.polynomials import roots_with_multiplicity
from symfluid.progress import track

_SEARCH_BITS = (96, 384, 1536)  # a search at one of these serves all higher precisions


class Zero(NamedTuple):
    """A ball that holds exactly ``multiplicity`` zeros."""

    ball: acb
    multiplicity: int


class NotProvedError(ZeroDivisionError):
    """The working precision is too low; ``enclose`` will raise it."""


def _right_roots(polynomial: Expr, expansions: InnerSeries) -> list[Zero]:
    roots = [Zero(*pair) for pair in roots_with_multiplicity(polynomial, expansions.variable)]
    if any(root.ball.real.contains(0) and not root.ball.is_zero() for root in roots):
        raise NotProvedError
    return [root for root in roots if root.ball.real > 0]


class RightZeros:
    """Finds the zeros of one irreducible polynomial.

    ``ends_at_origin`` says that a zero at s = 0 for u = 1 is one of those that are followed.
    """

    def __init__(
        self,
        field: Functions,
        polynomial: Polynomial,
        expansions: InnerSeries,
        ends_at_origin: bool = True,
    ) -> None:
        self.field, self.polynomial, self.expansions = field, polynomial, expansions
        self.ends_at_origin = ends_at_origin
        self.expression = field.expand(polynomial)

    @kept_property
    def _is_zero_at_origin(self) -> bool:
        inner, variable = self.expansions.inner, self.expansions.variable
        at_origin = self.expression.xreplace({variable: 0, **dict.fromkeys(inner, 1)})
        return is_zero(at_origin + self.field.express(0))

    def _tracker(self) -> ZeroTracker:
        function = MixedPolynomial(self.field, self.polynomial, self.expansions)
        return ZeroTracker(function, self.expansions, self._is_zero_at_origin)

    @kept(most=16)
    def _rough_points(self, bits: int) -> Sequence[acb] | None:
        """From a search at this precision; None if it fails."""
        without_inner = dict.fromkeys(self.expansions.inner, self.field.express(0))
        with working_bits(bits):
            try:
                starts = _right_roots(self.expression.xreplace(without_inner), self.expansions)
                return self._tracker().follow(starts, self.ends_at_origin)
            except ZeroDivisionError:
                return None

    def find(self) -> list[Zero]:
        """The zeros with a positive real part, at the working precision."""
        inner, bits = self.expansions.inner, current_bits()
        if not inner or not self.expression.has(*inner):
            return _right_roots(self.expression, self.expansions)
        tracker, (first, *finer) = self._tracker(), _SEARCH_BITS
        searches = [first, *(own for own in finer if own < bits)]
        for search_bits in searches if bits <= first else [*searches, bits]:
            if (rough := self._rough_points(search_bits)) is None:
                continue
            points = tracker.iterate(rough, 1, int(0.6 * bits), 2 * bits) or list(rough)
            with suppress(NotProvedError):
                return isolate(tracker.function, self.expansions, points)
        raise NotProvedError


class ZeroTracker:
    """``origin`` says that s = 0 is a zero for u = 1."""

    def __init__(self, function: MixedPolynomial, expansions: InnerSeries, origin: bool) -> None:
        self.function, self.expansions, self.origin = function, expansions, origin

    def _taylor(self, point: acb, count: int, scale: Scalar) -> list[acb]:
        return self.function.taylor(point, count, self.expansions.at(point, count, scale))

    def _spread(self, starts: Sequence[Zero], scale: Scalar) -> list[acb]:
        """Each start opened into a ring about as wide as ``scale`` moves its zeros."""
        points = []
        for centre, count in starts:
            centre = centre.mid()
            ratio = self._taylor(centre, 1, scale)[0] / self._taylor(centre, count + 1, 0)[count]
            radius = abs(ratio).upper().root(count).min(centre.real * 0.9).mid()
            radius = radius if radius > 0 else centre.real.mid() / 1000
            points += [
                (centre + radius * acb((2 * k + 0.3) / count).exp_pi_i()).mid()
                for k in range(count)
            ]
        return points

    def follow(self, starts: Sequence[Zero], ends_at_origin: bool) -> list[acb]:
        """The zeros at u = 1, roughly. The path in u is complex, so that no two collide."""
        points, left, ratio = None, arb(1), 0.25
        for _ in range(400):
            last = points or self._spread(starts, 1)
            if self.origin and ends_at_origin:
                last = sorted(last, key=lambda point: abs(point).mid())[1:]
            found = self.iterate(last, 1, 24, 30)
            if found is not None:
                return found
            while found is None and ratio < 0.999:
                nearer = (left * ratio).mid()
                scale = (1 - nearer) * acb(1, -0.3 * nearer)
                found = self.iterate(points or self._spread(starts, scale), scale, 12, 40)
                ratio = ratio**0.5 if found is None else max(ratio**2, 1 / 64)
            if found is None:
                break
            points, left = found, nearer
        raise NotProvedError

    def iterate(
        self, start: Sequence[acb], scale: Scalar, bits: int, sweeps: int
    ) -> list[acb] | None:
        """Aberth's iteration until no point moves by more than ``bits``; None if it fails."""
        points, tolerance = list(start), arb(2) ** -bits
        fixed = [acb(0)] if self.origin and scale == 1 else []
        moving = set(range(len(points)))
        for _ in track(iter(range(sweeps)), "root search"):
            for k in sorted(moving):
                point = points[k]
                value, slope = self._taylor(point, 2, scale)
                if value.contains(0):
                    moving.remove(k)
                    continue
                push = sum(1 / (point - other) for other in (*points[:k], *points[k + 1 :], *fixed))
                step = (1 / (slope.mid() / value.mid() - push).mid()).mid()
                if not step.is_finite():
                    return None
                moved = (point - step).mid()
                points[k] = (
                    moved
                    if moved.real > 0
                    else acb(point.real / 4, moved.imag / 4 + point.imag / 2).mid()
                )
                if abs(step) < tolerance * abs(point):
                    moving.remove(k)
            if not moving:
                return points
        return None


def _disc(
    function: MixedPolynomial, expansions: InnerSeries, centre: acb, count: int
) -> Zero | None:
    """A disc in which the Taylor term of degree ``count`` outweighs all others together."""
    *lower, leading = function.taylor(centre, count + 1, expansions.at(centre, count + 1))
    if not abs(leading) > 0:
        return None
    radius = (abs(centre) * arb(2) ** -current_bits()).upper()
    for k, coefficient in enumerate(lower):
        ratio = (abs(coefficient) / abs(leading)).upper()
        if ratio != 0:
            radius = radius.max((3 * ratio.root(count - k)).upper()).upper()
    # With this radius the lower terms sum to less than half the leading one. The square that
    # stands for the disc is inside the disc of twice the radius, which holds no other zero.
    wide = centre + acb(arb(0, 2 * radius), arb(0, 2 * radius))
    if not wide.real > 0:
        return None
    rest = function.taylor(wide, count + 2, expansions.at(wide, count + 2))[-1]
    if not 4 * abs(rest) * radius < abs(leading):
        return None
    if centre.imag == 0 and count == 1:  # a lone zero in a symmetric disc is real
        return Zero(centre + acb(arb(0, radius)), 1)
    found = Zero(centre + acb(arb(0, radius), arb(0, radius)), count)
    if centre.imag != 0 and found.ball.imag.contains(0):
        return _disc(function, expansions, acb(centre.real), count)
    return found


def isolate(function: MixedPolynomial, expansions: InnerSeries, points: list[acb]) -> list[Zero]:
    """Disjoint discs that hold as many zeros as there are points, merging points as needed."""

    def certify(group: list[acb]) -> tuple[list[acb], Zero | None]:
        centre = (sum(group, acb(0)) / len(group)).mid()
        return group, _disc(function, expansions, centre, len(group))

    groups = [certify([point]) for point in points]
    while True:
        proved = [zero for _, zero in groups if zero is not None]
        unsettled = (
            k
            for k, (_, zero) in enumerate(groups)
            if zero is None or sum(zero.ball.overlaps(other.ball) for other in proved) > 1
        )
        index = next(unsettled, None)
        if index is None:
            return proved
        group, _ = groups.pop(index)
        if not groups:
            raise NotProvedError
        nearest = min(range(len(groups)), key=lambda k: abs(groups[k][0][0] - group[0]).mid())
        groups[nearest] = certify(groups[nearest][0] + group)


def merge_and_sort(zeros: Sequence[Zero]) -> list[Zero]:
    """Join balls that overlap, and order them by real part, then by imaginary part."""
    merged: list[Zero] = []
    for zero in zeros:
        while touching := [other for other in merged if other.ball.overlaps(zero.ball)]:
            merged = [other for other in merged if other is not touching[0]]
            zero = Zero(
                zero.ball.union(touching[0].ball), zero.multiplicity + touching[0].multiplicity
            )
        merged.append(zero)

    def compare(left: Zero, right: Zero) -> int:
        a, b = left.ball, right.ball
        return -1 if (a.imag < b.imag if a.real.overlaps(b.real) else a.real < b.real) else 1

    return sorted(merged, key=cmp_to_key(compare))
