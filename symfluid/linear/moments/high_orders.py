"""Hundreds of stationary moments of one station: the equations of ``recursion``, in blocks.

It gives E[Z^k; X = i] summed over ``ends``, for k up to ``order``, at the working precision.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.graphs import reachable
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.solvers import StationaryMoments
from symfluid.numeric.balls import real_matrix
from symfluid.progress import track


def of_degree(degree: int, size: int) -> list[Powers]:
    if size == 1:
        return [(degree,)]
    return [(k, *rest) for k in range(degree + 1) for rest in of_degree(degree - k, size - 1)]


def _moved(monomial: Powers, down: int, up: int | None = None) -> Powers:
    powers = list(monomial)
    powers[down] -= 1
    if up is not None:
        powers[up] += 1
    return tuple(powers)


def route_depths(dynamics: Dynamics) -> list[int] | None:
    """Numbers that rise along every route, or None if fluid can come back."""
    above = [set(reachable(dynamics.feeders, dynamics.feeders[n])) for n in dynamics.stations]
    return None if any(n in above[n] for n in dynamics.stations) else list(map(len, above))


class _Blocks:
    """The stationary equations, with one matrix over the states for each pair of monomials."""

    def __init__(self, dynamics: Dynamics) -> None:
        states, stations = dynamics.states, dynamics.stations

        def diagonal(values: Sequence[Expr]) -> Any:
            return real_matrix([[real_ball(values[i]) * (i == j) for j in states] for i in states])

        entering = [[real_ball(dynamics.rates[j].get(i, 0)) for j in states] for i in states]
        self.chain = diagonal(dynamics.leaving) - real_matrix(entering)
        self.release = [diagonal([a[n][n] for a in dynamics.drain]) for n in stations]
        self.inflow = {
            n: diagonal([row[n] for row in dynamics.inflow])
            for n in stations
            if any(row[n] != 0 for row in dynamics.inflow)
        }
        self.routes = {
            (n, m): diagonal([-a[n][m] for a in dynamics.drain])
            for n in stations
            for m in dynamics.feeders[n]
        }
        self.zero = real_matrix([[0] for _ in states])

    def own(self, monomial: Powers) -> Any:
        return sum((matrix * k for matrix, k in zip(self.release, monomial) if k), self.chain)

    def source(self, monomial: Powers, below: dict[Powers, Any]) -> Any:
        total = self.zero
        for n, matrix in self.inflow.items():
            if monomial[n]:
                total = total + matrix * below[_moved(monomial, n)] * monomial[n]
        return total

    def forward(self, monomials: list[Powers], below: dict[Powers, Any]) -> dict[Powers, Any]:
        found: dict[Powers, Any] = {}
        for monomial in monomials:
            total = self.source(monomial, below)
            for (n, m), matrix in self.routes.items():
                if monomial[n]:
                    total = total + matrix * found[_moved(monomial, n, m)] * monomial[n]
            found[monomial] = self.own(monomial).solve(total, algorithm="lu")
        return found

    def loop(self, monomials: list[Powers], below: dict[Powers, Any]) -> dict[Powers, Any]:
        """Two stations that feed each other give a block tridiagonal system."""
        links: list[tuple[Any, Any]] = []
        for monomial in monomials:
            own, total = self.own(monomial), self.source(monomial, below)
            if links:
                back = self.routes[0, 1] * monomial[0]
                own, total = own - back * links[-1][0], total + back * links[-1][1]
            onward = own.solve(self.routes[1, 0] * monomial[1], algorithm="lu")
            links.append((onward, own.solve(total, algorithm="lu")))
        found, value = {}, self.zero
        for monomial, (onward, part) in zip(monomials[::-1], links[::-1]):
            found[monomial] = value = part + onward * value
        return found


def stationary_moments(
    dynamics: Dynamics, pi: Vector, station: int, ends: Sequence[int], order: int
) -> list[Ball]:
    size, depths = len(dynamics.stations), route_depths(dynamics)
    powers = [tuple(k * (n == station) for n in range(size)) for k in range(order + 1)]
    if depths is None and size > 2:
        mass = sum(real_ball(pi[i]) for i in ends)
        moments = StationaryMoments(dynamics, lambda: pi)
        return [m * mass for m in moments.balls(powers[::-1], ends)][::-1]
    blocks = _Blocks(dynamics)
    level = {powers[0]: real_matrix([[real_ball(p)] for p in pi])}
    found = [level[powers[0]]]
    for degree in track(range(1, order + 1), "moments"):
        monomials = of_degree(degree, size)
        if depths is None:
            level = blocks.loop(monomials, level)
        else:
            monomials.sort(key=lambda m: sum(k * depth for k, depth in zip(m, depths)))
            level = blocks.forward(monomials, level)
        found.append(level[powers[degree]])
    return [sum(column[i, 0] for i in ends) for column in found]


def stationary_seconds(dynamics: Dynamics, order: int) -> float:
    """A forecast from the sizes alone, so that an answer does not depend on the machine."""
    size, count = len(dynamics.stations), len(dynamics.states)
    monomials, bits = math.comb(order + size, size), 300 + 5 * order
    each = (5e-6 * size + 2e-7 * count**2 + 4e-8 * count**3) * (1 + (bits / 1500) ** 1.6)
    if route_depths(dynamics) is not None:
        return monomials * each
    if size == 2:
        return 3 * monomials * each
    widest = math.comb(order + size - 1, order) * count
    return monomials * count * (bits * 6e-7 + widest**2 * 3e-11)
