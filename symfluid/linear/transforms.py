"""Numeric Laplace transforms of linear models without volatility.

Each function gives E[exp(-s · Z); X = i] for all states i or for a set of them, verified by
agreement under refinement.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import complex_ball, real_ball
from symfluid.exact.balls.estimates import Ball, Estimate, RealBall
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.recursion import monomials_up_to
from symfluid.linear.moments.solvers import forward_generator
from symfluid.numeric.balls import ComplexMatrix, complex_matrix
from symfluid.numeric.meshes.radau import Slope, integrate
from symfluid.numeric.precision import bits_for
from symfluid.numeric.refinement import agree, finer_goals


def _refined(
    solve: Callable[[int], Sequence[Ball]], point: Vector, states: Sequence[int], digits: int
) -> Estimate:
    size = max(float(abs(complex_ball(s)).log1p()) for s in point)

    def approximations() -> Iterator[Ball]:
        for goal in finer_goals(digits):
            with working_bits(bits_for(1.5 * goal + size) + 40):
                values = solve(goal)
                total = sum((values[i] for i in states), complex_ball(sympy.S.Zero))
            yield total

    return agree(approximations(), digits)


def along_ray(
    dynamics: Dynamics, pi: Vector, s: Expr, states: Sequence[int], digits: int
) -> Estimate:
    """A stationary queue whose release is nowhere negative.

    Its transform solves s φ' D_μ = φ (Q - s Λ), which is integrated from 0 to ``s``.
    """

    def solve(goal: int) -> Sequence[Ball]:
        generator = forward_generator(dynamics.generator)
        release = [real_ball(rate) for rate in dynamics.queue_release]
        forcing = [-complex_ball(s * inflow) for inflow in dynamics.queue_inflow]

        def slope(fraction: RealBall) -> Slope:
            rows = [{j: rate / fraction for j, rate in row.items()} for row in generator]
            return Slope(release, forcing, rows)

        return integrate(slope, [real_ball(p) for p in pi], real_ball(1), goal)

    return _refined(solve, (s,), states, digits)


def along_time(
    dynamics: Dynamics,
    start: Vector,
    level: Vector,
    time: Expr | None,
    point: Vector,
    states: Sequence[int],
    digits: int,
) -> Estimate:
    """Any model whose drain A is the same in all states; ``time=None`` is the long run.

    Fluid that entered τ ago counts with the weights s exp(-Aτ), so the transform is that of a
    chain killed at a rate that changes with time.
    """

    def solve(goal: int) -> Sequence[Ball]:
        generator = forward_generator(dynamics.generator)
        drain = complex_matrix(
            [[complex_ball(entry) for entry in row] for row in dynamics.drain[0]]
        )
        inflow = complex_matrix(
            [[complex_ball(entry) for entry in row] for row in dynamics.inflow]
        ).transpose()
        weights = complex_matrix([[complex_ball(s) for s in point]])

        def after(age: RealBall) -> ComplexMatrix:
            return (weights * (drain * -age).exp()).mid()

        if time is None:
            horizon = 1 / max(abs(entry).mid() for entry in drain.entries())
            reach = sum(abs(x) for x in drain.solve(inflow).entries())
            while sum(abs(x) for x in after(horizon).entries()) * reach > real_ball(10) ** -(
                goal + 2
            ):
                horizon = (horizon * 1.25).mid()
        else:
            horizon = real_ball(time).mid()

        def slope(elapsed: RealBall) -> Slope:
            killing = (after(horizon - elapsed) * inflow).entries()
            return Slope([1] * len(killing), [-rate for rate in killing], generator)

        first = (-after(horizon) * complex_matrix([[complex_ball(y)] for y in level]))[0, 0].exp()
        return integrate(slope, [first * real_ball(p) for p in start], horizon, goal)

    return _refined(solve, point, states, digits)


def by_moments(
    moments: Callable[[Sequence[Powers]], list[RealBall]], point: Vector, digits: int
) -> Estimate:
    """Any model without volatility, by the Taylor series, whose cost grows with ``point``."""
    with working_bits(64):
        probe = [tuple(8 * (n == m) for m in range(len(point))) for n in range(len(point))]
        used = [(s, m) for s, m in zip(point, probe) if s != 0]
        norms = moments([m for _, m in used])
        reach = sum(
            float(abs(complex_ball(s))) * float(abs(x).upper()) ** 0.125
            for (s, _), x in zip(used, norms)
        )
    reach = min(1.2 * reach, 1e6) if math.isfinite(reach) else 1.0
    lost = 2 * reach / math.log(10)  # the largest term is e^reach, and the sum may be e^-reach
    order = next(
        n
        for n in itertools.count(max(int(reach), 2), 1 + int(reach / 50))
        if n * math.log(reach + 1e-300) - math.lgamma(n + 1) < -(digits + 3) * math.log(10) - reach
    )

    def approximations() -> Iterator[Ball]:
        for attempt in range(3):
            below = int((order + 6) * 1.3**attempt)
            with working_bits(bits_for((digits + lost) * 1.3**attempt) + 60 + below):
                monomials = monomials_up_to([s != 0 for s in point], below - 1)
                arguments = [-complex_ball(s) for s in point]
                terms = [
                    (
                        sum(m),
                        math.prod(
                            (s**k / math.factorial(k) for s, k in zip(arguments, m)), start=x
                        ),
                    )
                    for m, x in zip(monomials, moments(monomials))
                ]
                zero = complex_ball(sympy.S.Zero)
                sums = [sum((x for n, x in terms if n < top), zero) for top in (below - 5, below)]
            yield from sums

    return agree(approximations(), digits)
