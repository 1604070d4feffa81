"""Invert a transform that is analytic at infinity apart from its delays. The error is proved.

With u = 1/(s + shift), write the transform as H = Σ_k A_k u^k, where A_k = Σ_τ a_kτ exp(-sτ). Term
k is that of Σ_τ a_kτ (x - τ)^(k-1)/(k-1)! exp(-shift (x - τ)), over τ ≤ x: this is the method of
steps for a delay equation. If |H| ≤ B for all |s| ≥ R, with the delays free in their discs, then
by Cauchy's estimate the terms from K on add up to at most 2B ((R + shift)/|s|)^K on the right.

``MethodOfSteps`` takes so many terms that the rest does not matter. ``KrylovSubtraction`` takes a
few, and inverts the smooth rest by its Fourier series, after Krylov (1913).
"""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import sympy
from flint import acb, arb, arb_poly
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError, step_cost
from symfluid.numeric.inversion.algebras.combs import Clock, parts_of
from symfluid.numeric.inversion.algebras.discs import reach
from symfluid.numeric.inversion.algebras.element import Element, as_real, is_nothing
from symfluid.numeric.inversion.algebras.expansions import LazySeries, Tally, as_series
from symfluid.numeric.inversion.algebras.values import balls_of
from symfluid.numeric.inversion.domains.arguments import Domain
from symfluid.numeric.inversion.domains.infinity import Majorant, SeriesAtNodes, SeriesOfCombs
from symfluid.numeric.inversion.domains.points import FourierSum, batches
from symfluid.numeric.inversion.image import Image
from symfluid.numeric.inversion.solution import (
    Goal,
    Solution,
    capped,
    log_of,
    scale_of,
    with_enough_bits,
)
from symfluid.progress import track

_TERM_OVERHEAD = 150  # steps that one order of a lazy series takes before any arithmetic
_PRODUCT_OVERHEAD = 8  # and one product of its coefficients, which grow in number with the order
_BOUND_BITS = 64
_PERIODS = (2, 4, 8, 16)  # over the horizon; a longer one needs more nodes, but damps less


def _series(image: Image, domain: Domain, is_density: bool) -> LazySeries:
    value = as_series(image.formula()(domain))
    return value if is_density else as_series(value * domain.u / domain.p)


def _majorant(image: Image, radius: arb, damping: arb, is_density: bool) -> arb | None:
    try:
        bound = reach(image.formula()(Majorant(radius, damping)))
    except ZeroDivisionError:
        return None
    return (bound if is_density else bound / radius).upper() if bound.is_finite() else None


class _Kinks:
    """The first terms of a series of combs, at the precision when it was made."""

    def __init__(
        self, image: Image, horizon: Expr, is_density: bool, shift: int | arb, budget: Budget
    ):
        self.clock, self.shift = Clock(image.roughness.delays, horizon, budget), shift
        self.series = _series(image, SeriesOfCombs(self.clock, shift), is_density)
        self.count, self.costs, self.bits = 1, [0.0], current_bits()
        self.products = 0
        self._by_tick: dict[int, arb_poly] = defaultdict(arb_poly)

    def add_term(self) -> None:
        """If the budget runs out, nothing is added, and another try may go on from here."""
        budget, k = self.clock.budget, self.count
        before, tally, term = budget.spent, Tally.products, self.series[k]
        products = Tally.products - tally
        parts = parts_of(term)
        overhead = _TERM_OVERHEAD + _PRODUCT_OVERHEAD * products
        budget.charge(overhead / step_cost() + 2 * len(parts))
        scale = 1 / arb.fac_ui(k - 1)
        for tick, weight in parts.items():
            self._by_tick[tick][k - 1] = as_real(weight) * scale
        self.count, self.products = k + 1, self.products + products
        self.costs.append(budget.spent - before)

    @property
    def next_cost(self) -> float:
        """The next term's, if they go on growing as they do until the lattice is full."""
        *_, before, last = 0.0, *self.costs
        room = min(self.clock.horizon // (len(self._by_tick) + 1), 10**100) + 4
        return last * (min(max(last / before, 1), room) if before else 1)

    def cost_of(self, count: int) -> float:
        """Of so many more terms, if their cost rises as it did over the later half."""
        last, half = min(self.costs[-2:]), len(self.costs) // 2
        rise = max(last - self.costs[half], 0) / half if half > 8 else 0
        return count * (last + rise * count / 2)

    def inverse(self) -> Callable[[Expr], arb]:
        clock, shift, ticks = self.clock, self.shift, sorted(self._by_tick)
        pieces = [(clock.time(tick), self._by_tick[tick]) for tick in ticks]

        def value(x: Expr) -> arb:
            count = bisect_right(ticks, clock.last_tick(x))
            while count and clock.is_just_after(x, ticks[count - 1]):
                count -= 1
            level, begun = real_ball(x), pieces[:count]
            if is_nothing(shift):
                return sum([piece(level - time) for time, piece in begun], arb(0))
            terms = [piece(level - time) * (shift * (time - level)).exp() for time, piece in begun]
            return sum(terms, arb(0))

        return value


class _Resumable:
    """For one horizon and one race, in which a try with more budget resumes its terms."""

    def __init__(self, image: Image, horizon: Expr, is_density: bool) -> None:
        self.image, self.horizon, self.is_density = image, horizon, is_density
        self._kinks: _Kinks | None = None

    def kinks(self, shift: int | arb, budget: Budget) -> _Kinks:
        if self._kinks is None or self._kinks.bits < current_bits():
            self._kinks = _Kinks(self.image, self.horizon, self.is_density, shift, budget)
        self._kinks.clock.budget = budget
        return self._kinks

    def solve(self, goal: Goal, budget: Budget) -> Solution:
        raise NotImplementedError


def _enough_terms(
    image: Image, goal: Goal, horizon: Expr, budget: Budget
) -> tuple[int, arb, float]:
    """How many, a bound on the rest, and the logarithm of the greatest term.

    On the line Re s = a ≥ 2R, the Bromwich integral of the rest is at most exp(ax) B (R/a)^K a.
    """
    x, allowed = real_ball(horizon), scale_of(goal) * arb(-goal.depth).exp()
    count = 6
    while True:
        budget.foresee(count * (_TERM_OVERHEAD + image.roughness.cost))
        line = (count / x + image.abscissa).mid()
        for spare in (4, 4 + count / 2):  # the logarithm of B that is hoped for
            radius = (line * (-(line * x + goal.depth + spare) / count).exp()).mid()
            if (bound := _majorant(image, radius, line, goal.is_density)) is None:
                break
            rest = (line * x).exp() * bound * (radius / line) ** count * line
            if rest < allowed:
                return count, rest, float(radius * x) + spare
        count += 1 + count // 6


class MethodOfSteps(_Resumable):
    def solve(self, goal: Goal, budget: Budget) -> Solution:
        image, horizon = self.image, self.horizon
        with working_bits(_BOUND_BITS):
            allowed = scale_of(goal) * arb(-goal.depth).exp()
            probe = SeriesOfCombs(Clock(image.roughness.delays, sympy.S.Zero, budget), 0)
            degree = 1 if horizon == 0 else _series(image, probe, goal.is_density).degree
            count, rest, largest = degree + 1, arb(0), 0.0
            if degree == math.inf:
                count, rest, largest = _enough_terms(image, goal, horizon, budget)

        def build() -> tuple[Solution, arb]:
            kinks = self.kinks(0, budget)
            shortest = min(map(kinks.clock.count, image.roughness.delays), default=0)
            most_delays = kinks.clock.horizon // shortest + 3 if shortest else 0
            for left in track(range(int(count) - kinks.count, 0, -1), "inversion"):
                to_end = most_delays - kinks.count  # after which all terms may be empty
                budget.foresee(kinks.cost_of(min(left, to_end) if to_end > 0 else left))
                kinks.add_term()
            inverse, error = kinks.inverse(), arb(0, rest.upper())
            return Solution(lambda x: inverse(x) + error, current_bits()), allowed

        return with_enough_bits(build, horizon, goal.depth + largest, budget)


class _Rest(NamedTuple):
    """The Fourier series of what is left of the transform after some terms."""

    nodes: float
    period: arb
    abscissa: arb
    error: arb


def _least_radius(image: Image, horizon: arb, is_density: bool) -> tuple[arb, arb]:
    """One at which the transform is bounded and not large, with the bound."""
    radius, found = (1 / horizon).mid(), list[tuple[float, arb, arb]]()
    for _ in range(120):  # past 10^20 turns in the horizon, no series is affordable
        bound = _majorant(image, radius, arb(image.abscissa), is_density)
        if bound is not None:
            size = max(log_of(bound if is_density else bound * radius), 0)
            found.append((log_of(radius) + size / 16, radius, bound))  # 16 terms are usual
            if len(found) > 1 and found[-1][0] > found[-2][0]:
                return found[-2][1:]
        radius = (1.5 * radius).mid()
    raise OverBudgetError(math.inf)


class _Plan:
    def __init__(self, image: Image, goal: Goal, horizon: arb, radius: arb, bound: arb) -> None:
        self.image, self.goal, self.x = image, goal, horizon
        self.allowed = scale_of(goal) * arb(-goal.depth).exp()
        self.bound = bound + self.allowed * horizon
        self.shift, self.radius = (radius / 4).mid(), (1.26 * radius).mid()

    @kept()
    def rest(self, count: int) -> _Rest:
        with working_bits(_BOUND_BITS):
            rests = [self._rest(count, k * self.x) for k in _PERIODS]
        return min(rests, key=lambda rest: rest.nodes)

    def _rest(self, count: int, period: arb) -> _Rest:
        x, radius, bound, share = self.x, self.radius, self.bound, self.allowed / 2
        # The rest of the function is at most size exp(line y), by its integral along that line.
        line = self.image.abscissa + 1 / period
        whole = self.image.bound / (1 if self.goal.is_density else line)
        size = radius * (whole + bound * (2 + count * (radius / self.shift) ** count))
        damping = (4 * size * (line * x).exp() / share).log().max(arb(2))
        abscissa = (line + damping / period).upper()
        aliases = 2 * size * (line * x - (abscissa - line) * period).exp()
        tail = (abscissa * x).exp() * bound * radius
        reach_needed = radius * (tail / share).root(count - 1).max(arb(2))
        nodes = capped((reach_needed * period / (2 * arb.pi())).upper()) * 1.01 + 3
        cut = tail * (radius / reach_needed) ** (count - 1)
        return _Rest(nodes, period.mid(), abscissa, aliases + cut)

    def node_cost(self, count: int) -> float:
        roughness = self.image.roughness
        return roughness.node_cost + count * (4 + roughness.cost / 2)

    def fourier(self, count: int, rest: _Rest) -> FourierSum:
        image, is_density, spacing = self.image, self.goal.is_density, 2 * arb.pi() / rest.period
        values: list[acb] = []
        for nodes in batches(rest.abscissa, spacing, int(rest.nodes)):
            series = _series(image, SeriesAtNodes(nodes, self.shift), is_density)
            u = 1 / (nodes.p + self.shift)
            subtracted: Element = 0
            for term in reversed([series[k] for k in range(count)]):
                subtracted = subtracted * u + term
            whole = image.formula()(nodes) / (1 if is_density else nodes.p)
            values += balls_of(whole - subtracted, len(nodes.indices))
        return FourierSum(rest.abscissa, spacing, values)


class KrylovSubtraction(_Resumable):
    @property
    @kept(Precision.SAME)
    def _radius(self) -> tuple[arb, arb]:
        return _least_radius(self.image, real_ball(self.horizon), self.is_density)

    def solve(self, goal: Goal, budget: Budget) -> Solution:
        if self.horizon == 0:
            raise OverBudgetError(math.inf)
        with working_bits(_BOUND_BITS):
            plan = _Plan(self.image, goal, real_ball(self.horizon), *self._radius)
            usual = 4 + int(goal.depth / 2)
            budget.foresee(plan.rest(usual).nodes * plan.node_cost(usual) / 2)
            nats = goal.depth + 1.6 * usual + float(plan.rest(usual).abscissa * plan.x)

        def steps(count: int, kinks: _Kinks) -> float:
            """Each node repeats the products that the kinks took, without their overhead."""
            cost = max(plan.node_cost(count), 0.7 * kinks.products * (count / kinks.count) ** 2)
            return plan.rest(count).nodes * cost * step_cost()

        def build() -> tuple[Solution, arb]:
            kinks = self.kinks(plan.shift, budget)
            for _ in track(itertools.count(), "inversion"):
                if kinks.count > 1:
                    now = steps(kinks.count, kinks)
                    saved = now - steps(kinks.count + 1, kinks)
                    if saved < kinks.next_cost + _TERM_OVERHEAD:
                        break
                    if now < budget.left < kinks.next_cost:
                        break
                    budget.foresee(min(kinks.next_cost, now))
                kinks.add_term()
            budget.charge(now / step_cost())
            rest, inverse = plan.rest(kinks.count), kinks.inverse()
            fourier, error = plan.fourier(kinks.count, rest), arb(0, rest.error.upper())

            def compute(x: Expr) -> arb:
                return inverse(x) + fourier(real_ball(x)) + error

            return Solution(compute, current_bits()), plan.allowed

        return with_enough_bits(build, self.horizon, nats, budget)
