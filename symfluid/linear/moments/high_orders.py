"""Hundreds of stationary moments of one station: the equations of ``recursion``, in blocks.

With a column m_α over the states for each monomial, they read 0 = Σ c B m_β, summed over the
generator's actions on α. Those of one degree are triangular if no fluid comes back, and block
tridiagonal for two stations that feed each other. So each block is solved by Arb as a whole.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.elimination import converted
from symfluid.exact.graphs import reachable
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.generator import LinearGenerator, StateMatrix
from symfluid.linear.moments.recursion import of_degree
from symfluid.linear.moments.solvers import StationaryMoments
from symfluid.numeric.balls import RealMatrix, dense, real_matrix
from symfluid.progress import track

Columns = dict[Powers, RealMatrix]


def route_depths(dynamics: Dynamics) -> list[int] | None:
    """Numbers that rise along every route, or None if fluid can come back."""
    above = [set(reachable(dynamics.feeders, dynamics.feeders[n])) for n in dynamics.stations]
    return None if any(n in above[n] for n in dynamics.stations) else list(map(len, above))


class _Blocks(dict[tuple[StateMatrix, int], RealMatrix]):
    """Multiples of matrices in balls, each made when it is first needed. It serves one call."""

    def __missing__(self, key: tuple[StateMatrix, int]) -> RealMatrix:
        matrix, multiple = key
        if multiple == 1:
            self[key] = dense(converted(matrix.rows, real_ball))
        else:
            self[key] = self[matrix, 1] * multiple
        return self[key]


def _next_degree(
    generator: LinearGenerator, blocks: _Blocks, monomials: list[Powers], below: Columns
) -> Columns:
    """Each of ``monomials`` must rest only on earlier ones, or only on its two neighbours.

    In the second case, going forward leaves m_α = part + link · m_next, and going back fills it in.
    """
    found, waiting = dict(below), dict[Powers, tuple[RealMatrix, RealMatrix]]()
    zero = real_matrix([[real_ball(0)] for _ in generator.states])
    for monomial in monomials:
        own, total, onward = [], zero, None
        for other, multiple, matrix in generator.act(monomial):
            if other == monomial:
                own.append(blocks[matrix, multiple])
            elif other in found:
                total = total - blocks[matrix, multiple] * found[other]
            elif other in waiting:
                part, link = waiting[other]
                own.append(blocks[matrix, multiple] * link)
                total = total - blocks[matrix, multiple] * part
            else:
                onward = blocks[matrix, -multiple]
        pivot = sum(own[1:], own[0])
        part = pivot.solve(total, algorithm="lu")
        if onward is None:
            found[monomial] = part
        else:
            waiting[monomial] = part, pivot.solve(onward, algorithm="lu")
    value = found[monomials[-1]]
    for monomial, (part, link) in reversed(waiting.items()):
        found[monomial] = value = part + link * value
    return {monomial: found[monomial] for monomial in monomials}


def stationary_moments(
    dynamics: Dynamics, pi: Vector, station: int, ends: Sequence[int], order: int
) -> list[RealBall]:
    """E[Z^k; X in ends] for k up to ``order``, at the working precision."""
    generator, size, depths = dynamics.generator, len(dynamics.stations), route_depths(dynamics)
    powers = [generator.power(station, k) for k in range(order + 1)]
    if depths is None and size > 2:
        mass = sum(real_ball(pi[i]) for i in ends)
        moments = StationaryMoments(generator, lambda: pi)
        return [m * mass for m in moments.balls(powers[::-1], ends)][::-1]
    blocks = _Blocks()
    level = {powers[0]: real_matrix([[real_ball(p)] for p in pi])}
    found = [level[powers[0]]]
    for degree in track(range(1, order + 1), "moments"):
        monomials = of_degree(degree, size)
        if depths is not None:
            monomials.sort(key=lambda m: sum(k * depth for k, depth in zip(m, depths)))
        level = _next_degree(generator, blocks, monomials, level)
        found.append(level[powers[degree]])
    return [sum((column[i, 0] for i in ends), real_ball(0)) for column in found]


def stationary_seconds(dynamics: Dynamics, order: int) -> float:
    """A forecast from the sizes alone, so that an answer does not depend on the machine.

    The constants are rough costs, in seconds, of a call, a product and a solution of one block.
    """
    size, count = len(dynamics.stations), len(dynamics.states)
    monomials, bits = math.comb(order + size, size), 300 + 5 * order
    each = (5e-6 * size + 2e-7 * count**2 + 4e-8 * count**3) * (1 + (bits / 1500) ** 1.6)
    if route_depths(dynamics) is not None:
        return monomials * each
    if size == 2:
        return 3 * monomials * each
    widest = math.comb(order + size - 1, order) * count
    return monomials * count * (bits * 6e-7 + widest**2 * 3e-11)
