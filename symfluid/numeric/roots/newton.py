"""Enclose the one root that an analytic function is known to have in the right half-plane."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.precision import unknown

_MOST_STEPS = 400  # Newton needs some ten; the rest is room for the slow steps in heavy traffic


def right_root(
    equation: Callable[[acb], tuple[acb, acb]],
    contraction: Callable[[acb, acb], acb],
    start: Ball,
) -> acb:
    """``equation`` gives the value and the derivative, and ``contraction`` a slow but safe step."""
    point, tolerance = acb(start).mid(), arb(2) ** (8 - current_bits())
    value, derivative = equation(point)
    for _ in range(_MOST_STEPS):
        step = (value.mid() / derivative.mid()).mid()
        if value.contains(0) or not abs(step) > tolerance * abs(point):
            break
        moved = (point - step).mid()
        found = equation(moved) if moved.real > 0 else None
        if found is None or not (moved.imag == 0 or abs(found[0].mid()) < abs(value.mid())):
            moved = contraction(point, value).mid()
            found = equation(moved)
        point, (value, derivative) = moved, found
    # If the derivative varies by less than half over the disc, Newton's map contracts it.
    radius = (4 * abs(value / derivative) + tolerance * abs(point)).upper()
    disc = point + acb(arb(0, radius), arb(0, radius))
    if not (disc.real > 0 and 2 * abs(1 - equation(disc)[1] / derivative.mid()) < 1):
        return unknown()
    return acb(disc.real) if point.imag == 0 and value.imag == 0 else disc
