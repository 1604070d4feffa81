"""The domains in which s is a number, or all the nodes of a Fourier series at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import overload

from flint import acb, acb_mat, acb_poly, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import kept
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.inversion.algebras.element import (
    Element,
    as_complex,
    as_real,
    disc,
    is_nothing,
)
from symfluid.numeric.inversion.algebras.values import Values, balls_of
from symfluid.numeric.inversion.domains.arguments import Argument, Domain, Exponent, Exponentials
from symfluid.progress import track

_MOST_STEPS = 600  # Newton needs some ten; the rest is room for the slow steps in heavy traffic
_BATCH = 2048  # nodes evaluated together, which bounds the memory and the wait for Ctrl-C
_BLOCK = 48  # terms of one Horner sum, each of which may lose half a bit to the corners of a ball


def newton(
    exponent: Exponent, at: Callable[[acb], Argument], q: Ball, start: acb | None
) -> tuple[acb, acb]:
    """A point z with ψ(z) near ``q``, and the residual there. ``at`` makes z an argument.

    Solving with the jumps held fixed is a contraction, which is the step wherever Newton's fails.
    """
    c, v = exponent.speed, exponent.variance

    def without_jumps(value: acb) -> acb:
        if v.is_zero():
            return (value / c).mid()
        spread = (c * c + 2 * v * value).sqrt()
        return (2 * value / (c + spread) if c > 0 else (spread - c) / v).mid()

    def residual_at(z: acb) -> acb:
        return as_complex(exponent.value(at(z))) - q

    z = start
    if z is None or not z.real > exponent.jumps.abscissa:
        z = without_jumps(acb(q) + exponent.jump_rate)
    residual, tolerance = residual_at(z), arb(2) ** (6 - current_bits())
    for _ in range(_MOST_STEPS):
        if residual.contains(0):
            break
        slope = as_complex(exponent.derivative(at(z))).mid()
        step = residual.mid() / slope
        has_no_root = isinstance(q, arb) and not slope.real > 0  # it has passed the least value
        if has_no_root or not abs(step) > tolerance * abs(z):
            break
        moved = (z - step).mid()
        is_inside = moved.real > exponent.jumps.abscissa
        found = residual_at(moved) if is_inside else None
        if found is None or not abs(found.mid()) < abs(residual.mid()):
            moved = without_jumps(c * z + v * z * z / 2 - residual)
            if not moved.real > exponent.jumps.abscissa:
                break
            found = residual_at(moved)
        z, residual = moved, found
    return z, residual


@overload
def proved_root(exponent: Exponent, q: arb, start: acb | None = None) -> arb: ...


@overload
def proved_root(exponent: Exponent, q: acb, start: acb | None = None) -> acb: ...


def proved_root(exponent: Exponent, q: Ball, start: acb | None = None) -> Ball:
    """Φ(q), or ``ZeroDivisionError``.

    Where ψ'(x) > 0, Re ψ' ≥ ψ'(x) on all of Re z ≥ x. So ψ is one to one there, and a point is
    within its residual over ψ'(x) of the root.
    """
    at = Point(0).constant
    z, residual = newton(exponent, at, q, start)
    radius = abs(residual) / exponent.margin
    if not z.real - radius >= 0:
        room = ((abs(z.real) * radius).upper().sqrt() + 2 * radius).upper()
        left = (z.real - room).lower()
        if not left > exponent.jumps.abscissa:
            raise ZeroDivisionError("the root is not where the exponent converges")
        slope = as_complex(exponent.derivative(at(left))).real
        radius = abs(residual) / slope
        if not (slope > 0 and radius < room):
            raise ZeroDivisionError("the root is not where the exponent rises")
    return z.real + arb(0, radius.upper()) if isinstance(q, arb) else z + disc(radius)


def roots_along(solve: Callable[[int, acb | None], acb], count: int) -> Values:
    """``solve(k, start)`` for each node, started from the line through the two roots before."""
    found: list[acb] = []
    for k in range(count):
        try:
            found.append(solve(k, (2 * found[-1] - found[-2]).mid() if k > 1 else None))
        except ZeroDivisionError:
            found.append(solve(k, None))
    return Values(found)


class Point(Domain):
    def __init__(self, s: Element) -> None:
        self.p = s

    def exponentials(self, function: Exponentials, w: Argument) -> Element:
        return function(w.value)

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        x = q.value
        return self.constant(proved_root(exponent, x if isinstance(x, acb) else as_real(x)))


class Nodes(Point):
    """s = abscissa + i spacing k, for each k in ``indices``."""

    p: Values

    def __init__(self, abscissa: arb, spacing: arb, indices: range) -> None:
        super().__init__(Values(acb(abscissa, spacing * k) for k in indices))
        self.abscissa, self.spacing, self.indices = abscissa, spacing, indices

    def exponentials(self, function: Exponentials, w: Argument) -> Element:
        if w.has_delays and is_nothing(w.offset):
            return self.delays(function, w.scale)
        return function(w.value)

    @kept()
    def delays(self, function: Exponentials, scale: Expr) -> Values:
        """With k = i + j for a few i and a few j, all values are one product of matrices."""
        count, factor = len(self.indices), real_ball(scale)
        side = math.isqrt(count - 1) + 1
        sizes = [-d * factor for d in function.sizes]
        starts = [acb(self.abscissa, self.spacing * k) for k in self.indices[::side]]
        weights = list(map(as_complex, function.weights))
        coarse = acb_mat([[w * (s * d).exp() for d, w in zip(sizes, weights)] for s in starts])
        turns = [acb(0, self.spacing * j) for j in range(side)]
        fine = acb_mat([[(turn * d).exp() for turn in turns] for d in sizes])
        return Values((coarse * fine).entries()[:count])

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        values = balls_of(q.value, len(self.indices))
        roots = roots_along(lambda k, start: proved_root(exponent, values[k], start), len(values))
        return self.constant(roots)


def batches(abscissa: arb, spacing: arb, count: int) -> Iterator[Nodes]:
    """The nodes 0 to ``count`` - 1."""
    for first in track(range(0, count, _BATCH), "inversion"):
        yield Nodes(abscissa, spacing, range(first, min(first + _BATCH, count)))


class FourierSum:
    """The trapezoidal rule for the Bromwich integral, from the transform at the ``Nodes``.

    With all nodes it is Σ_j f(x + jT) exp(-abscissa jT), for the period T = 2π/spacing.
    """

    def __init__(self, abscissa: arb, spacing: arb, values: Sequence[acb]) -> None:
        self.abscissa, self.spacing = abscissa, spacing
        values = [values[0] / 2, *values[1:]]
        self.blocks = [acb_poly(values[k : k + _BLOCK]) for k in range(0, len(values), _BLOCK)]

    def __call__(self, x: arb) -> arb:
        angle = acb(0, self.spacing * x)
        turn = angle.exp()
        terms = (block(turn) * (angle * (k * _BLOCK)).exp() for k, block in enumerate(self.blocks))
        return sum(terms, acb(0)).real * (self.abscissa * x).exp() * self.spacing / arb.pi()


def erfc_window(flat: int, width: float, depth: float, end_depth: float = 0) -> list[arb]:
    """Weights that are 1 for ``flat`` nodes, and then erfc((k - middle)/width)/2.

    They leave 1, and end, within exp(-depth) of 1 and of 0; or end at ``end_depth``.
    """
    before, after = (math.ceil(width * math.sqrt(d)) + 1 for d in (depth, max(depth, end_depth)))
    later = [(arb(k) / width).erfc() / 2 for k in range(after + 1)]
    return [*[arb(1)] * flat, *(1 - weight for weight in later[before:0:-1]), *later]
