"""Tails of busy periods and their kin when all sizes are multiples of one step. They are proved.

These are Bromwich integrals of Σ weight exp(t J(z) + z y)/χ(z), where χ = z + share J - killing.
On a lattice J has the period 2πi/step, so the integral folds into one over a period, where

    Σ_k exp(2πi k y/step)/(χ + 2πi k/step) = step exp(-χ (y mod step))/(1 - exp(-χ step)).

The trapezoidal rule with M nodes then errs by the same tail at y ± M step, ± 2M step, ..., which
Cauchy's estimate on two other lines bounds. M does not grow with y.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy
from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import shared
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.combs import Clock
from symfluid.numeric.inversion.algebras.discs import Disc, reach
from symfluid.numeric.inversion.algebras.element import as_complex, as_real, exp
from symfluid.numeric.inversion.algebras.values import Values, balls_of
from symfluid.numeric.inversion.domains.arguments import Analytic, Exponentials
from symfluid.numeric.inversion.domains.points import Nodes, Point, batches
from symfluid.numeric.inversion.image import LatticeTail
from symfluid.numeric.inversion.solution import (
    Goal,
    Solution,
    capped,
    log_of,
    scale_of,
    with_enough_bits,
)

_LINES = (0.05, 0.5, 0.95)  # as shares of the strip: the nodes' is in the middle
_NODE_COST = 40
_MANY_POINTS = 100  # from which a fast Fourier transform sums them quicker than matrices do


def _strip(jumps: Analytic, share: arb, guess: arb) -> arb:
    """A little less than the θ > 0 at which χ(-θ) is 0 again, without killing."""

    def is_inside(theta: arb) -> bool:
        return bool(share * as_real(jumps.value(Point(-theta).s)) < theta)

    low = guess.mid()
    while not is_inside(low):
        low /= 2
        if log_of(low / guess) < -current_bits() / 4:
            raise ZeroDivisionError("the strip is too thin for this precision")
    while is_inside(2 * low):
        low *= 2
    for k in range(1, 7):
        low = wider if is_inside(wider := (low * 2**0.5**k).mid()) else low
    return low


def _smooth_odd(least: float) -> int:
    """The least power of 3 times a power of 5 from ``least`` on, for a fast Fourier transform."""
    fives = (5**k for k in range(math.ceil(math.log(least, 5)) + 1))
    return min(k * 3 ** max(math.ceil(math.log(least / k, 3)), 0) for k in fives)


class _PeriodNodes(Nodes):
    """Some of ``count`` nodes that fill a period, at all of which ``whole`` has the sums."""

    def __init__(self, nodes: Nodes, whole: Callable[[Exponentials, Expr], list[acb]]) -> None:
        super().__init__(nodes.abscissa, nodes.spacing, nodes.indices)
        self.whole = whole

    def delays(self, function: Exponentials, scale: Expr) -> Values:
        if len(function.points) < _MANY_POINTS:
            return super().delays(function, scale)
        return Values(self.whole(function, scale)[self.indices.start : self.indices.stop])


class _Folded:
    """At the precision when it was made."""

    def __init__(self, tail: LatticeTail, clock: Clock) -> None:
        self.tail, self.clock, self.step = tail, clock, real_ball(clock.tick)
        self.jumps, self.speed = tail.jumps(), real_ball(tail.speed)
        self.rate, self.time = real_ball(tail.jump_rate), real_ball(tail.time)
        self.ticks = clock.last_tick(tail.speed * tail.time)
        self.beyond = self.speed * self.time - self.ticks * self.step
        self.terms = [(weight, real_ball(k), real_ball(q)) for weight, k, q in tail.terms()]
        share = max(k.upper() for _, k, _ in self.terms)
        self.strip = _strip(self.jumps, share, 1 / tail.roughness.longest_delay())

    def bound(self, theta: arb) -> arb:
        """On the integrand along the line Re z = -theta, where Re J is greatest on the axis."""
        z = Point(-theta).s
        jumps, slope = as_real(self.jumps.value(z)), as_real(self.jumps.derivative(z))
        discs = Disc(-self.rate, jumps + self.rate), Disc(self.speed, abs(slope))
        total = sum(
            reach(weight(*discs)) / -((share * jumps - theta - killing) * self.step).expm1()
            for weight, share, killing in self.terms
        )
        return total * (self.time * (jumps - theta * self.speed)).exp()

    def mean(self, theta: arb, count: int) -> arb:
        """Over ``count`` nodes, an odd number, so that all but the first come in mirror pairs."""

        @shared(64)
        def whole(function: Exponentials, scale: Expr) -> list[acb]:
            folded = [acb(0)] * count
            for point, weight in zip(function.points, function.weights):
                ticks = self.clock.count_multiple(point, scale)
                folded[ticks % count] += as_complex(weight) * (theta * ticks * self.step).exp()
            return list(acb.dft(folded)[: (count + 1) // 2])

        total = acb(0)
        for batch in batches(-theta, 2 * arb.pi() / (count * self.step), (count + 1) // 2):
            nodes = _PeriodNodes(batch, whole)
            jumps, slope = self.jumps.value(nodes.s), self.jumps.derivative(nodes.s) + self.speed
            leading = (jumps + nodes.p * self.speed) * self.time
            for weight, share, killing in self.terms:
                chi = nodes.p + jumps * share - killing
                kernel = exp(leading - chi * self.beyond) / (1 - exp(chi * -self.step))
                values = balls_of(kernel * weight(jumps, slope), len(nodes.indices))
                total += 2 * sum(values) - (0 if nodes.indices[0] else values[0])
        return total.real / count


def on_lattice(tail: LatticeTail, goal: Goal, budget: Budget) -> Solution:
    def build() -> tuple[Solution, arb]:
        clock = Clock(tail.roughness.delays, sympy.S.Zero, budget)
        if not clock.is_exact:
            raise OverBudgetError(math.inf)
        folded, allowed = _Folded(tail, clock), scale_of(goal) * arb(-goal.depth).exp()
        near, middle, far = ((folded.strip * share).mid() for share in _LINES)
        bound = folded.bound(near) + folded.bound(far)
        gap = (middle - near).min(far - middle) * folded.step
        count = capped(max(log_of(2 * bound / allowed), 1) / gap)
        points = min(tail.roughness.points, _MANY_POINTS)
        budget.charge(count / 2 * (_NODE_COST * len(folded.terms) + 2 * points / 3))
        count = _smooth_odd(max(count, 3))
        value = folded.mean(middle, count) + arb(0, (2 * bound * (-gap * count).exp()).upper())
        solution = Solution(lambda x: value, current_bits(), not goal.is_density)
        return solution, allowed

    with working_bits(64):
        nats = goal.depth + 10 + max(log_of(real_ball(tail.jump_rate * tail.time)), 0)
    return with_enough_bits(build, goal.x, nats, budget)
