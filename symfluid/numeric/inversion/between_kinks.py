"""Invert a transform whose kinks are on a lattice, and which is entire between them.

A Fourier series under a window is a local average, so it is accurate in the middle of a piece once
its frequencies resolve the step. From there a polynomial reaches the whole piece, ends included.
The work grows as the level over the step. The model gives the step, and the rates that set the
degree; a lower degree is the check. The result is an ``Estimate``.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Estimate
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.combs import Clock
from symfluid.numeric.inversion.algebras.values import balls_of
from symfluid.numeric.inversion.domains.points import FourierSum, batches, erfc_window
from symfluid.numeric.inversion.image import LawImage
from symfluid.numeric.inversion.solution import (
    Goal,
    Solution,
    capped,
    log_of,
    scale_of,
    with_enough_bits,
)
from symfluid.numeric.inversion.windowed import size_at, tilt_at, without_fall

_MIDDLE = 0.2  # of a piece; each degree then amplifies an error by 2/_MIDDLE at its ends
_CHECK = 3  # the degrees that the polynomial has beyond what the rates call for
_SPARE = 6  # nats


def _degree(turns: float, depth: float, budget: Budget) -> int:
    """At which the Taylor series of exp(``turns``) is cut within exp(-``depth``) of exp(-turns)."""
    budget.foresee(min(turns, 1e100) ** 2)
    degree = math.ceil(turns) + 1
    while degree * math.log(turns) - math.lgamma(degree + 1) + 2 * turns > -depth:
        degree += 1
    return degree


def _extrapolate(points: Sequence[arb], values: Sequence[arb], x: arb) -> arb:
    weights = (
        math.prod((x - other) / (point - other) for other in points if other is not point)
        for point in points
    )
    return sum((value * weight for value, weight in zip(values, weights)), arb(0))


def between_kinks(image: LawImage, goal: Goal, budget: Budget) -> Solution:
    roughness, is_density, goal = image.roughness, goal.is_density, without_fall(goal)
    high = goal.span.high
    with working_bits(64):
        clock = Clock(roughness.delays, high, budget)
        if not clock.is_exact:
            raise OverBudgetError(math.inf)
        budget.foresee(min(clock.horizon, 10**100) * goal.depth * roughness.node_cost)
        if not 1e-100 < (gap := capped(real_ball(clock.tick))) < 1e100:  # the plan is in doubles
            raise OverBudgetError(math.inf)
        tilt = tilt_at(image, real_ball(high))
    fastest = 2 * (image.growth() + max((bump.rate for bump in roughness.bumps), default=0))
    fastest += float(tilt) + 2 / gap
    depth = goal.depth + _SPARE + math.log1p(fastest * float(high) + clock.horizon)
    degree = _degree(fastest * gap / 2, depth, budget) + _CHECK
    depth += degree * math.log(2 / _MIDDLE)

    def build() -> tuple[Solution, arb]:
        step = real_ball(clock.tick)
        period = 1.25 * (clock.horizon + 2) * step
        spacing, abscissa = 2 * arb.pi() / period, (depth / period - tilt).mid()
        width = 4 * math.sqrt(depth) / (gap * (1 - _MIDDLE)) / float(spacing)
        flat = (fastest + depth / float(period)) / float(spacing)
        budget.charge((flat + 2.5 * width * math.sqrt(depth)) * roughness.node_cost)
        # Cutting the window short is not local, so there the damping amplifies it.
        weights = erfc_window(int(flat), width, depth, 2 * depth)
        terms: list[acb] = []
        for nodes in batches(abscissa, spacing, len(weights)):
            value = image.formula()(nodes)
            terms += balls_of(value if is_density else (1 - value) / nodes.p, len(nodes.indices))
        fourier = FourierSum(abscissa, spacing, [w * term for w, term in zip(weights, terms)])
        size = size_at(image, tilt)
        allowed = size * scale_of(goal) * arb(-goal.depth).exp()
        angles = (arb(2 * k + 1) / (2 * degree + 2) for k in range(degree + 1))
        points = [((1 + _MIDDLE * angle.cos_pi()) / 2).mid() for angle in angles]
        fewer = [k for k in range(degree + 1) if k not in (1, degree // 2, degree - 1)]

        def compute(x: Expr) -> Estimate:
            start, level = clock.last_tick(x) * step, real_ball(x)
            values, share = [fourier(start + t * step) for t in points], (level - start) / step
            fine = _extrapolate(points, values, share)
            coarse = _extrapolate([points[k] for k in fewer], [values[k] for k in fewer], share)
            error = 2 * abs(fine - coarse) + allowed * (-tilt * level).exp()
            return Estimate(fine + arb(0, error.upper()))

        solution = Solution(compute, current_bits(), not is_density)
        return solution, allowed * (-tilt * real_ball(goal.x)).exp()

    with working_bits(64):
        nats = 2 * depth + 2 * abs(log_of(real_ball(goal.x)))
    return with_enough_bits(build, goal.x, nats, budget)
