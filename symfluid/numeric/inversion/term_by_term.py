"""Invert each delayed term of a transform on its own. The result is an ``Estimate``.

The transform is Σ_τ exp(-sτ) H_τ(s), where each H_τ has an inverse without kinks, and only τ ≤ x
matter. Each is a Fourier series under a window. The model says how many nodes it takes: they have
to pass the poles of H_τ, and the frequencies at which a nearly fixed size still acts as a delay.
Two runs that both do are then compared.
"""

from __future__ import annotations

import math
from collections import defaultdict

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Estimate
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.combs import Clock, longest_bits, parts_of
from symfluid.numeric.inversion.algebras.values import balls_of
from symfluid.numeric.inversion.domains.infinity import CombsAtNodes
from symfluid.numeric.inversion.domains.points import FourierSum, batches, erfc_window
from symfluid.numeric.inversion.image import Image
from symfluid.numeric.inversion.solution import (
    Goal,
    Solution,
    capped,
    log_of,
    scale_of,
    with_enough_bits,
)

_SHARED = 1.5  # terms whose times are within this ratio use the same nodes
_SLOWEST_POWER = 0.02  # t^a with a smaller a is still far from its limit at any time we can afford
_MOST_TERMS = 20_000  # each needs hundreds of nodes
_FINER = 7  # the logarithm of how much smaller the second run's error should be


def _instant(image: Image, depth: float) -> arb:
    """A time so short that a term is then at its limit from the right."""
    roughness = image.roughness
    slowest = min([0.5, *(min(a % 1, 1 - a % 1) for a in roughness.powers)])
    if slowest < _SLOWEST_POWER:
        raise OverBudgetError(math.inf)
    rates = [image.growth(), *(bump.rate for bump in roughness.bumps)]
    fastest = max([arb(max(rates)), *((1 / real_ball(delay)).mid() for delay in roughness.delays)])
    return (arb(-depth / slowest).exp() / (fastest if fastest > 0 else 1)).mid()


def _growth_until(image: Image, x: Expr) -> float:
    """The logarithm of how much larger than their sum the terms may be."""
    growth = image.growth()
    return growth if growth == math.inf else capped(real_ball(x) * growth)


def _run(image: Image, goal: Goal, depth: float, budget: Budget) -> arb:
    roughness, growth, x = image.roughness, image.growth(), real_ball(goal.x)
    clock = Clock(roughness.delays, goal.x, budget)
    groups: dict[float, list[tuple[int, arb]]] = defaultdict(list)
    for tick in clock.sums([0], map(clock.count, roughness.delays)):
        if clock.is_just_after(goal.x, tick):
            continue
        is_at_kink = clock.is_at(goal.x, tick)
        if is_at_kink and not (goal.is_density or image.has_steps):
            continue
        time = _instant(image, depth) if is_at_kink else x - clock.time(tick)
        if not time > 0:
            raise ZeroDivisionError("the level is too near to a kink for this precision")
        groups[log_of(time) // math.log(_SHARED)].append((tick, time))
    depth += _growth_until(image, goal.x)
    budget.foresee(len(groups) * 2 * depth * roughness.node_cost * sum(map(len, groups.values())))
    total = arb(0)
    for group in groups.values():
        shortest, longest = group[-1][1].mid(), group[0][1].mid()
        spacing, abscissa = arb.pi() / longest, (growth + depth / (2 * longest)).mid()
        reach = growth + roughness.bandwidth(float((depth / shortest).min(arb(1e300))))
        flat = capped(reach / spacing) + depth / 3
        width = 2 * math.sqrt(1.5 * depth) * float(longest / shortest) / math.pi
        budget.charge((flat + 2 * width * math.sqrt(1.5 * depth)) * roughness.node_cost)
        weights = erfc_window(int(flat), width, 1.5 * depth)
        values: dict[int, list[acb]] = defaultdict(list)
        for nodes in batches(abscissa, spacing, len(weights)):
            clock.width, clock.horizon = len(nodes.indices), group[-1][0]
            found = image.formula()(CombsAtNodes(clock, nodes)) / (
                1 if goal.is_density else nodes.p
            )
            parts = parts_of(found)
            for tick, _ in group:
                values[tick] += balls_of(parts.get(tick, arb(0)), len(nodes.indices))
        for tick, time in group:
            terms = [weight * value for weight, value in zip(weights, values[tick])]
            total += FourierSum(abscissa, spacing, terms)(time)
    return total


def term_by_term(image: Image, goal: Goal, budget: Budget) -> Solution:
    # The rates that set the nodes are doubles, which at such scales have overflowed or vanished.
    if float(goal.x) > 1e300 or any(bump.rate == math.inf for bump in image.roughness.bumps):
        raise OverBudgetError(math.inf)
    growth = _growth_until(image, goal.x)
    budget.foresee(growth**2)
    nats = 2 * (goal.depth + _FINER + growth) + longest_bits([goal.x])
    with working_bits(64):
        clock = Clock(image.roughness.delays, goal.x, budget)
        ticks = clock.sums([0], map(clock.count, image.roughness.delays), _MOST_TERMS)
        if goal.is_density and clock.is_at(goal.x, ticks[-1]):  # an impulse has to cancel there
            nats += 2 * abs(log_of(_instant(image, goal.depth + _FINER)))

    def build() -> tuple[Solution, arb]:
        coarse, fine = (_run(image, goal, goal.depth + extra, budget) for extra in (0, _FINER))
        allowed = scale_of(goal) * arb(-goal.depth).exp()
        change = 2 * abs(fine.mid() - coarse.mid())
        value = Estimate(widen(fine, change + allowed * math.exp(-_FINER)).real)
        rounding_is_small = coarse.rad() < allowed
        solution = Solution(lambda x: value, current_bits())
        return solution, allowed + (change if rounding_is_small else 0)

    return with_enough_bits(build, goal.x, nats, budget)
