"""E Y^m exp(-zY) of a law without a closed transform, in each algebra that it has a meaning in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb

from symfluid.exact.balls.estimates import Ball
from symfluid.numeric.inversion.algebras.centred import Centred, common
from symfluid.numeric.inversion.algebras.combs import Comb
from symfluid.numeric.inversion.algebras.element import Element, as_real, disc
from symfluid.numeric.inversion.algebras.values import Values


class Tilts(NamedTuple):
    """Functions of the order m: the value at a ball, and a bound that shows a box is analytic."""

    moment: Callable[[int, Ball], Ball]
    bound: Callable[[int, acb], arb]


def _on_box(law: Tilts, order: int, z: Centred) -> Centred:
    box = acb(z.range)
    size, slope = (law.bound(order + k, box) for k in range(2))
    if not (size.is_finite() and slope.is_finite()):
        raise ZeroDivisionError("a transform may not be analytic in this box")
    if 4 * slope * box.rad() > size:  # the value at the centre would add nothing
        return z.through(disc(size), disc(size), disc(slope))
    centre, first = (acb(law.moment(order + k, acb(z.centre))) for k in range(2))
    derivative = disc(law.bound(order + 2, box) * abs(box - z.centre)) - first
    return z.through(common(centre, disc(size)), disc(size), common(derivative, disc(slope)))


def tilted(law: Tilts, order: int, z: Element) -> Element:
    """Its derivative is minus that of the next order."""
    if isinstance(z, Values):
        return Values([acb(law.moment(order, x)) for x in z.balls])
    if isinstance(z, Comb):
        return z.compose(lambda k: tilted(law, order + k, z.first) * (-1) ** k / math.factorial(k))
    if isinstance(z, Centred):
        return _on_box(law, order, z)
    return law.moment(order, z if isinstance(z, acb) else as_real(z))
