"""Polynomials on [0, 1] by their values y_j at nodes x_j, on which every mesh is built.

With the barycentric weights w_j = 1 / Π_(k ≠ j) (x_j - x_k),

    p(x) = Σ_j y_j w_j / (x - x_j)  /  Σ_j w_j / (x - x_j),
    p'(x_i) = Σ_(j ≠ i) (y_j - y_i) (w_j / w_i) / (x_i - x_j).

Values here are plain numbers at the working precision, not enclosures.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

from flint import acb, arb, fmpq_poly

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Precision, shared


def dot(weights: Sequence[arb], values: Sequence[arb]) -> arb:
    return sum((w * value for w, value in zip(weights, values)), arb(0)).mid()


class Interpolation:
    """``derivative`` takes the values at the nodes to the slopes there."""

    def __init__(self, nodes: Sequence[arb]) -> None:
        self.nodes = nodes
        self.barycentric = [
            (1 / math.prod((x - y for y in nodes if y is not x), start=arb(1))).mid() for x in nodes
        ]
        self.derivative: list[list[arb]] = []
        pairs = list(zip(nodes, self.barycentric))
        for x, own in pairs:
            row = [arb(0) if y is x else w / own / (x - y) for y, w in pairs]
            self.derivative.append(
                [(-sum(row, arb(0)) if y is x else e).mid() for y, e in zip(nodes, row)]
            )

    def roughness(self, values: Sequence[Ball]) -> arb:
        """The size of the highest Chebyshev coefficient, which estimates the error."""
        leading: Ball = arb(0)
        for w, value in zip(self.barycentric, values):
            leading += w * value
        return (abs(leading) * 2 / arb(4) ** (len(values) - 1)).mid()

    def basis(self, point: arb) -> list[arb]:
        """The weight of each node's value in the value at ``point``."""
        point = point.mid()
        if any(node == point for node in self.nodes):
            return [arb(int(node == point)) for node in self.nodes]
        terms = [w / (point - node).mid() for w, node in zip(self.barycentric, self.nodes)]
        total = sum(terms, arb(0)).mid()
        return [(term / total).mid() for term in terms]


class Gauss(Interpolation):
    """The nodes are the zeros of Legendre's P_count; ``modes`` gives the Legendre coefficients."""

    def __init__(self, count: int) -> None:
        pairs = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
        super().__init__([((x + 1) / 2).mid() for x, _ in pairs])
        self.quadrature = [(w / 2).mid() for _, w in pairs]
        self.modes = [
            [((k + 0.5) * w * x.legendre_p(k)).mid() for x, w in pairs] for k in range(count)
        ]


class Radau(Interpolation):
    """The nodes are 0 and the right Radau points; ``inner`` has only the latter."""

    def __init__(self, degree: int) -> None:
        legendre = fmpq_poly.legendre_p(degree) - fmpq_poly.legendre_p(degree - 1)
        found = cast("list[tuple[acb, int]]", legendre.complex_roots())  # the stub omits the counts
        roots = sorted((root.real.mid() for root, _ in found), key=float)
        super().__init__([arb(0), *(((x + 1) / 2).mid() for x in roots[:-1]), arb(1)])
        self.inner = Interpolation(self.nodes[1:])
        self.quadrature = [
            (x / (degree * (2 * x - 1).legendre_p(degree - 1)) ** 2).mid() for x in self.nodes
        ]


@shared(32, Precision.SAME)
def radau(degree: int) -> Radau:
    """The points of this degree, at the working precision."""
    return Radau(degree)
