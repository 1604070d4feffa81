"""The cells of the mesh at one time, with the cdf on them: how they are split and joined."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symfluid.exact.balls.estimates import RealBall
from symfluid.numeric.balls import as_ball
from symfluid.numeric.meshes.gauss_rule import Array, GaussRule, along


@dataclass(eq=False)
class WedgeCell:
    """From ``low`` to ``high``, as shares of its wedge. ``values`` is by state and node.

    A new wedge has no width yet, so that its values mean nothing.
    """

    low: RealBall
    high: RealBall
    values: Array
    is_new: bool = False


Wedge = list[WedgeCell]


def new_wedge(states: int, rule: GaussRule) -> Wedge:
    zeros = np.full((states, len(rule.nodes)), as_ball(0)).astype(rule.nodes.dtype)
    return [WedgeCell(as_ball(0), as_ball(1), zeros, is_new=True)]


def _restriction(rule: GaussRule, low: RealBall | float, high: RealBall | float) -> Array:
    """From a polynomial on [0, 1] to its part from ``low`` to ``high``."""
    start, width = np.array([as_ball(low), as_ball(high) - low]).astype(rule.nodes.dtype)
    return rule.basis(rule.nodes * width + start)


def split(cell: WedgeCell, shares: list[float], rule: GaussRule) -> list[WedgeCell]:
    ends = [0, *shares, 1]
    edges = [cell.low, *((cell.low + (cell.high - cell.low) * k).mid() for k in shares), cell.high]
    return [
        WedgeCell(low, high, along(_restriction(rule, start, stop), cell.values, 1), cell.is_new)
        for low, high, start, stop in zip(edges, edges[1:], ends, ends[1:])
    ]


def joined(left: WedgeCell, right: WedgeCell, rule: GaussRule) -> tuple[WedgeCell, float]:
    """The projection, which keeps the moments, and how far that is from the two."""
    share = ((left.high - left.low) / (right.high - left.low)).mid()
    matrix = np.vstack([_restriction(rule, 0, share), _restriction(rule, share, 1)])
    shares = np.array([share, 1 - share]).astype(rule.nodes.dtype)
    both = np.hstack([left.values, right.values])
    values = along(matrix.T, both * np.outer(shares, rule.weights).ravel(), 1) / rule.weights
    error = abs((along(matrix, values, 1) - both).astype(float)).max()
    return WedgeCell(left.low, right.high, values), float(error)


def as_one(left: Wedge, right: Wedge, share: RealBall) -> Wedge:
    """Without the path between them, which was at ``share`` of the whole."""
    for wedge, start, width in ((left, 0, share), (right, share, 1 - share)):
        for cell in wedge:
            cell.low, cell.high = (
                (start + width * cell.low).mid(),
                (start + width * cell.high).mid(),
            )
    right[-1].high = as_ball(1)
    return left + right
