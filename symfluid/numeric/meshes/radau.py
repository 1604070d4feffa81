"""Collocation at Radau points, which integrates stiff linear ODEs to any precision.

Values here are plain high-precision numbers, not enclosures: callers verify by agreement.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb, fmpq_poly

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.kept import Precision, shared
from symfluid.limits import require_within
from symfluid.progress import track


class Interpolation:
    """Polynomials on [0, 1], given by their values at ``nodes``."""

    def __init__(self, nodes: Sequence[Ball]) -> None:
        self.nodes = nodes
        self.weights = [
            (1 / math.prod((x - y for y in nodes if y is not x), start=arb(1))).mid() for x in nodes
        ]
        self.derivative = []
        for x, own in zip(nodes, self.weights):
            row = [arb(0) if y is x else w / own / (x - y) for y, w in zip(nodes, self.weights)]
            self.derivative.append(
                [(-sum(row, arb(0)) if y is x else e).mid() for y, e in zip(nodes, row)]
            )

    def roughness(self, values: Sequence[Ball]) -> Ball:
        """The size of the highest Chebyshev coefficient, which estimates the error."""
        leading = sum(w * value for w, value in zip(self.weights, values))
        return (abs(leading) * 2 / arb(4) ** (len(values) - 1)).mid()

    def basis(self, point: Ball) -> list[Ball]:
        """The weight of each node's value in the value at ``point``."""
        point = point.mid()
        if any(node == point for node in self.nodes):
            return [arb(int(node == point)) for node in self.nodes]
        terms = [w / (point - node).mid() for w, node in zip(self.weights, self.nodes)]
        total = sum(terms, arb(0)).mid()
        return [(term / total).mid() for term in terms]


def dot(weights: Sequence[Ball], values: Sequence[Ball]) -> Ball:
    return sum((w * value for w, value in zip(weights, values)), arb(0)).mid()


class Radau(Interpolation):
    """The nodes are 0 and the right Radau points; ``inner`` has only the latter."""

    def __init__(self, degree: int) -> None:
        legendre = fmpq_poly.legendre_p(degree) - fmpq_poly.legendre_p(degree - 1)
        roots = sorted((root.real.mid() for root, _ in legendre.complex_roots()), key=float)
        super().__init__([arb(0), *(((x + 1) / 2).mid() for x in roots[:-1]), arb(1)])
        self.inner = Interpolation(self.nodes[1:])
        self.quadrature = [
            (x / (degree * (2 * x - 1).legendre_p(degree - 1)) ** 2).mid() for x in self.nodes
        ]


@shared(32, Precision.SAME)
def radau(degree: int) -> Radau:
    """The points of this degree, at the working precision."""
    return Radau(degree)


class Slope(NamedTuple):
    """``mass[i] y_i' = forcing[i] y_i + rows[i] · y`` at one time. A mass may be zero."""

    mass: Sequence[Any]
    forcing: Sequence[Any]
    rows: Sequence[SparseRow]


def _step(rule: Radau, slopes: Sequence[Slope], start: Sequence[Ball], length: Ball) -> Any:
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
    slope: Callable[[Ball], Slope], start: Sequence[Ball], end: Ball, digits: int
) -> list[Ball]:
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
        growth = (dot(rule.quadrature, drift) * length).exp()
        values = [(component[-1] * growth).mid() for component in found]
        time = end.mid() if last else (time + length).mid()
        length *= 2 if error < tolerance / arb(2) ** (len(rule.nodes) // 2) else 1
    return values
