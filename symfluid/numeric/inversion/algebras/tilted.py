"""E Y^m exp(-zY) of a lognormal or Weibull law, in each algebra that it has a meaning in."""

from __future__ import annotations

import math
from typing import Any

from flint import acb

from symfluid.numeric.inversion.algebras.centred import Centred, common
from symfluid.numeric.inversion.algebras.combs import Comb
from symfluid.numeric.inversion.algebras.element import disc
from symfluid.numeric.inversion.algebras.values import Values
from symfluid.numeric.mellin_barnes import tilted_bound, tilted_moment
from symfluid.numeric.unit_laws import UnitLaw


def _on_box(law: UnitLaw, order: int, z: Centred) -> Centred:
    box = acb(z.range)
    size, slope = (tilted_bound(law, order + k, box) for k in range(2))
    if not (size.is_finite() and slope.is_finite()):
        raise ZeroDivisionError("a transform may not be analytic in this box")
    if 4 * slope * box.rad() > size:  # the value at the centre would add nothing
        return z.through(disc(size), disc(size), disc(slope))
    centre, first = (tilted_moment(law, order + k, acb(z.centre)) for k in range(2))
    derivative = disc(tilted_bound(law, order + 2, box) * abs(box - z.centre)) - first
    return z.through(common(centre, disc(size)), disc(size), common(derivative, disc(slope)))


def tilted(law: UnitLaw, order: int, z: Any) -> Any:
    """Its derivative is minus that of the next order."""
    if isinstance(z, Values):
        return Values([tilted_moment(law, order, x) for x in z.balls])
    if isinstance(z, Comb):
        return z.compose(lambda k: tilted(law, order + k, z.first) * (-1) ** k / math.factorial(k))
    return _on_box(law, order, z) if isinstance(z, Centred) else tilted_moment(law, order, z)
