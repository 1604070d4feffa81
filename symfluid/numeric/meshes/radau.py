"""Collocation at Radau points, which integrates stiff linear ODEs to any precision.

Values here are plain high-precision numbers, not enclosures: callers verify by agreement.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.elimination import SparseRow
from symfluid.limits import require_within
from symfluid.numeric.meshes.nodal import Radau, radau
from symfluid.progress import track


class Slope(NamedTuple):
    """``mass[i] y_i' = forcing[i] y_i + rows[i] · y`` at one time. A mass may be zero."""

    mass: Sequence[Ball | int]
    forcing: Sequence[Ball]
    rows: Sequence[SparseRow]


def _step(
    rule: Radau, slopes: Sequence[Slope], start: Sequence[acb], length: arb
) -> list[list[acb]]:
    """The values of each component at all nodes of one step."""
    size, degree = len(start), len(slopes)
    matrix, rhs = acb_mat(size * degree, size * degree), acb_mat(size * degree, 1)
    for n, slope in enumerate(slopes):
        for i, mass in enumerate(slope.mass):
            line, scale = i * degree + n, mass / length
            rhs[line, 0] = -scale * rule.derivative[n + 1][0] * start[i]
            for m in range(degree):
                matrix[line, i * degree + m] = scale * rule.derivative[n + 1][m + 1]
            matrix[line, line] -= slope.forcing[i]
            for j, entry in slope.rows[i].items():
                matrix[line, j * degree + n] -= entry
    found = matrix.solve(rhs, algorithm="approx").entries()
    return [[start[i], *found[i * degree : (i + 1) * degree]] for i in range(size)]


def _pull_out_drift(slopes: list[Slope]) -> tuple[list[Ball], list[Slope]]:
    """The leading ``forcing`` at each node, and the equations with it taken out."""
    middle = slopes[len(slopes) // 2]
    moving = [i for i, mass in enumerate(middle.mass) if mass != 0]
    leader = max(moving, key=lambda i: acb(middle.forcing[i] / middle.mass[i]).real.mid())
    drift = [slope.forcing[leader] / slope.mass[leader] for slope in slopes]
    return drift, [
        slope._replace(forcing=[f - rate * m for f, m in zip(slope.forcing, slope.mass)])
        for slope, rate in zip(slopes, drift)
    ]


def integrate(
    slope: Callable[[arb], Slope], start: Sequence[Ball], end: arb, digits: int
) -> list[acb]:
    """The solution at time ``end`` from ``start`` at time 0, to about ``digits`` in norm.

    On each step the slowest decay (or fastest growth) among the forcings is integrated on its
    own, so that steps stay long however large they are. ``rows`` may be singular at time 0.
    """
    rule = radau(6 + int(0.6 * digits))
    tolerance = arb(10) ** -math.ceil(0.75 * digits)
    values, time, length = [acb(v) for v in start], arb(0), end.mid()
    for steps in track(itertools.count(1), "integration"):
        if not time < end.mid():
            break
        require_within(
            "max_steps",
            steps * (len(start) * len(rule.nodes)) ** 2 * 10,
            "the differential equation takes {} steps",
            "ask for fewer digits or a smaller argument",
        )
        last = not time + length < end.mid()
        length = (end - time).mid() if last else length
        drift, slopes = _pull_out_drift([slope((time + length * x).mid()) for x in rule.nodes])
        found = _step(rule, slopes[1:], values, length)
        size = max(abs(component[-1]).mid() for component in found)
        error = max(rule.roughness(component) for component in found) / size
        if not (error < tolerance and rule.roughness(drift) * length < tolerance):
            length /= 2
            continue
        growth = (sum((w * d for w, d in zip(rule.quadrature, drift)), acb(0)).mid() * length).exp()
        values = [(component[-1] * growth).mid() for component in found]
        time = end.mid() if last else (time + length).mid()
        length *= 2 if error < tolerance / arb(2) ** (len(rule.nodes) // 2) else 1
    return values
