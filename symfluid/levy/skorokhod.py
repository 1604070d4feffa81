"""The Skorokhod problem of a piecewise-linear path, solved exactly."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.core.guard import guarded
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.accepted import ByState, Rows, Value, Values
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import components, first_loop
from symfluid.exact.reading.labels import aligned, aligned_square, square_labels, station_order
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, is_sequence, read_value, read_vector
from symfluid.inputs.chains.routing import check_routing, feeders_of, read_routing

Corners = list[tuple[Expr, tuple[Expr, ...]]]


class Reflection(NamedTuple):
    """The content W and the regulator L, as paths with the same corners."""

    content: Corners
    regulator: Corners


class _Corner(NamedTuple):
    time: Expr
    content: list[Expr]
    regulator: list[Expr]

    def towards(self, other: _Corner, share: Expr) -> _Corner:
        def between(left: list[Expr], right: list[Expr]) -> list[Expr]:
            return [tidy(a + share * (b - a)) for a, b in zip(left, right)]

        (time,) = between([self.time], [other.time])
        return _Corner(
            time, between(self.content, other.content), between(self.regulator, other.regulator)
        )


def _sign(value: Expr) -> int:
    sign = Facts().sign(value)
    if sign is None:
        raise ModelError(f"the reflection depends on the sign of {value}; give the symbols values")
    return sign


def _read_corners(path: object, initial: tuple[Expr, ...]) -> list[_Corner]:
    corners: list[_Corner] = []
    for k, point in enumerate(entries(path, "path")):
        if not is_sequence(point) or len(pair := entries(point, "path")) != 2:
            raise ModelError(f"path[{k}]: {shorten(point)} is not a pair (time, values)")
        time = read_value(pair[0], f"path[{k}][0]")
        values = read_vector(
            pair[1] if is_sequence(pair[1]) else [pair[1]], f"path[{k}][1]", len(initial), "station"
        )
        if not corners and (time != 0 or any(value != 0 for value in values)):
            raise ModelError("path[0] must be time 0 with values 0; put the start in initial")
        if corners and _sign(time - corners[-1].time) < 0:
            raise ModelError(f"path[{k}] goes back in time; list the corners in order")
        corners.append(
            _Corner(time, [w + y for w, y in zip(initial, values)], [sympy.S.Zero] * len(initial))
        )
    if not corners:
        raise ModelError("path is empty; give corners (time, values), the first at time 0")
    return corners


def _reflect(corners: list[_Corner], station: int, shares: list[Expr]) -> list[_Corner]:
    """Keep one station at or above 0; its idleness withholds fluid from those that it feeds."""
    refined, pushes = [corners[0]], [sympy.S.Zero]
    for before, after in zip(corners, corners[1:]):
        start, end = (corner.content[station] + pushes[-1] for corner in (before, after))
        if _sign(end) < 0 < _sign(start) and before.time != after.time:
            refined.append(before.towards(after, start / (start - end)))
            pushes.append(pushes[-1])
        refined.append(after)
        pushes.append(pushes[-1] - end if _sign(end) < 0 else pushes[-1])
    for corner, push in zip(refined, pushes):
        corner.regulator[station] = push
        for j, share in enumerate(shares):
            corner.content[j] += push * (int(j == station) - share)
    return refined


@guarded
def skorokhod(
    path: Iterable[tuple[Value, Value | Values]], routing: Rows, initial: ByState = 0
) -> Reflection:
    """The least regulator L for which W = initial + Y + (I - Pᵀ) L is nowhere negative.

    ``path`` lists the corners ``(time, values)`` of Y, which is linear between them; two corners
    at one time are a jump. The routing must have no loop. Stations are reflected one by one,
    feeders first. On a tree with nondecreasing paths below the root, that is the closed form of
    Theorem 5.1 in Dębicki, Dieker and Rolski (2007); it holds without those assumptions too.

    >>> skorokhod([(0, [0, 0]), (2, [-2, 1])], [[0, 1], [0, 0]], initial=[1, 0]).content
    [(0, (1, 0)), (1, (0, 1/2)), (2, (0, 0))]
    """
    order = station_order(square_labels(routing))
    matrix = read_routing(aligned_square(routing, order, "routing"))
    initial = aligned(initial, order, "initial") if order else initial
    check_routing(matrix, Facts(), may_grow=True)
    start = read_vector(initial, "initial", matrix.rows, "station")
    for j, level in enumerate(start):
        Facts().constrain(level, f"initial[{j}]", "a content is at least 0")
    corners = _read_corners(path, start)
    feeders = feeders_of(matrix)
    if loop := first_loop(feeders):
        raise UnsupportedError(
            f"routing: stations {loop} form a loop, for which the reflection has no closed "
            "form (assumption N1); any routing without loops works"
        )
    for (station,) in components(feeders):
        corners = _reflect(corners, station, list(matrix[station, :]))
    return Reflection(
        [(corner.time, tuple(corner.content)) for corner in corners],
        [(corner.time, tuple(corner.regulator)) for corner in corners],
    )
