"""Laws on a lattice between which a bounded size lies.

Rounding down and up gives the usual stochastic order, and moves the mean by about a step. The
increasing convex order, which is that of the functions E (Y - y)⁺, costs only the step's square.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.measures.observations import Column

CERTAIN = 2**100  # probabilities are whole multiples of one over this


class SurvivalBounds(NamedTuple):
    """P(Y > y) between two nodes: at most ``start``, at least ``end``, and bounds on its mean."""

    start: int
    end: int
    low: int
    high: int


class Tabulated(Measure):
    """A bounded size that can be rounded to a lattice."""

    def needs_rounding(self) -> bool:
        """Whether the transform of a queue with it cannot be inverted as it is."""
        return True

    def greatest(self) -> Expr:
        raise NotImplementedError

    def landmark(self) -> Expr:
        """A rational that a lattice should hold, such as a heavy atom."""
        return self.greatest() if self.greatest().is_Rational else sympy.S.One

    def common_step(self) -> Expr:
        """Of a lattice that it is on already, or 0."""
        return sympy.S.Zero

    def stretches(self, nodes: Sequence[int], step: Expr) -> list[SurvivalBounds]:
        """Between the multiples ``nodes`` of ``step``, of which only the last is not below Y."""
        raise NotImplementedError


def _nodes(top: int, fine: int, per_octave: int) -> list[int]:
    """All up to ``fine``, and fewer beyond. Both counts are powers of 2."""
    nodes = [0]
    while (last := nodes[-1]) < top:
        nodes.append(last + (1 if last < fine else 2 ** (last.bit_length() - 1) // per_octave))
    return nodes


def _convex_minorant(nodes: Sequence[int], table: Sequence[SurvivalBounds]) -> list[int]:
    """Minus the slopes of a convex broken line below E (Y - y)⁺.

    That function is below its chord by at most a quarter of the width times the change of slope.
    """
    widths = [right - left for left, right in pairwise(nodes)]
    gaps = [-((own.end - own.start) * width // 4) for own, width in zip(table, widths)]
    areas = [own.low * width for own, width in zip(table, widths)]
    heights = list(accumulate(reversed(areas), initial=0))[::-1]
    heights = [height - max(gaps[max(j - 1, 0) : j + 1]) for j, height in enumerate(heights)]
    last = next(j for j, height in enumerate(heights) if height <= 0)
    heights[last] = 0
    if last:  # the last piece is below a tangent instead
        heights[last - 1] = min(heights[last - 1], table[last - 1].end * widths[last - 1])
    hull: list[int] = []
    for k in range(last + 1):
        while len(hull) > 1:
            i, j = hull[-2:]
            before, after = heights[i] - heights[j], heights[j] - heights[k]
            if before * (nodes[k] - nodes[j]) > after * (nodes[j] - nodes[i]):
                break
            hull.pop()
        hull.append(k)
    slopes: list[int] = []
    for i, j in pairwise(hull):
        slopes += [(heights[i] - heights[j]) // (nodes[j] - nodes[i])] * (j - i)
    return slopes + [0] * (len(table) - last)


def lattice_bounds(
    size: Tabulated, step: Expr, fine: int, is_convex: bool
) -> list[tuple[Column, Column]]:
    """The values and weights of a smaller and of a greater size, on multiples of ``step``."""
    top = int(sympy.ceiling(size.greatest() / step))
    nodes = _nodes(top, fine, fine // (16 if is_convex else 4))
    table = size.stretches(nodes, step)
    below = _convex_minorant(nodes, table) if is_convex else [own.end for own in table]
    above = [own.high if is_convex else own.start for own in table]
    found = []
    for tails in (list(accumulate(below, min)), list(accumulate(reversed(above), max))[::-1]):
        tails = [CERTAIN, *(min(max(tail, 0), CERTAIN) for tail in tails), 0]
        masses = zip(nodes, map(operator.sub, tails, tails[1:]))
        points, weights = zip(*((node * step.p, mass) for node, mass in masses if mass))
        found.append((Column(points, step.q), Column(weights, 1)))
    return found
