"""The least and greatest content of one station, reached by the best switching of states."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Estimate, RealBall
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.exact.values import Vector, sum_of
from symfluid.exact.working_precision import working_bits
from symfluid.linear.distribution.classical import constant_level
from symfluid.linear.distribution.ends.plans import flow_over
from symfluid.linear.distribution.ends.time_scales import (
    lost_bits,
    require_near_scales,
    settled_contents,
)
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.finiteness import has_light_tail
from symfluid.numeric.balls import real_matrix
from symfluid.numeric.precision import bits_for
from symfluid.numeric.refinement import agree


def stationary_support(dynamics: Dynamics, facts: Facts) -> tuple[Expr, Expr]:
    """Of a stable queue."""
    if (level := constant_level(dynamics)) is not None:
        return level, level
    if dynamics.is_volatile:
        return sympy.S.Zero, sympy.oo
    pairs = list(zip(dynamics.queue_inflow, dynamics.queue_release))
    levels = [
        tidy(inflow / rate) for inflow, rate in pairs if facts.require_sign(rate, "a release") > 0
    ]
    bounded = has_light_tail(dynamics, facts) and not any(
        rate == 0 != inflow for inflow, rate in pairs
    )
    return facts.extreme(levels, -1), facts.extreme(levels, 1) if bounded else sympy.oo


def transient_bound(dynamics: Dynamics, level: Expr, time: Expr, side: int, facts: Facts) -> Expr:
    """Of a queue without volatility: at each content, follow the state that moves it furthest."""
    pairs = list(dict.fromkeys(zip(dynamics.queue_inflow, dynamics.queue_release)))
    if dynamics.has_constant_drain:
        pairs = [(facts.extreme(dynamics.queue_inflow, side), pairs[0][1])]

    def sign(value: Expr) -> int:
        return facts.require_sign(value, "a difference that sets the support")

    def moved(inflow: Expr, rate: Expr, time: Expr) -> Expr:
        if rate == 0:
            return level + inflow * time
        return tidy(inflow / rate) + tidy(level - inflow / rate) * sympy.exp(-rate * time)

    while len(pairs) > 1:
        inflow, rate = pairs[0]
        for other_inflow, other_rate in pairs[1:]:
            speed = inflow - rate * level
            ahead = sign(other_inflow - other_rate * level - speed) or sign(
                (rate - other_rate) * speed
            )
            if ahead == side:
                inflow, rate = other_inflow, other_rate
        speed, change = inflow - rate * level, None
        for other_inflow, other_rate in pairs if sign(speed) else []:
            if sign(other_rate - rate) == 0:
                continue
            crossing = tidy((other_inflow - inflow) / (other_rate - rate))
            reached = (
                sign((crossing - level) * speed) > 0
                and sign((inflow - rate * crossing) * speed) > 0
            )
            if reached and (change is None or sign((change - crossing) * speed) > 0):
                change = crossing
        if change is None:
            return moved(inflow, rate, time)
        wait = (
            (change - level) / inflow
            if rate == 0
            else sympy.log(tidy(speed / (inflow - rate * change))) / rate
        )
        if sign(time - wait) <= 0:
            return moved(inflow, rate, time)
        level, time = change, time - wait
    return moved(*pairs[0], time)


def _weighted(weights: list[RealBall], values: list[RealBall]) -> RealBall:
    return sum((weight * value for weight, value in zip(weights, values)), real_ball(0))


class Aged(NamedTuple):
    """What reaches a station after some time."""

    weights: list[RealBall]  # the share of each station's content
    rates: list[RealBall]  # of the inflow in each state
    totals: list[RealBall]  # the integrals of ``rates`` up to this age


class Kernels:
    """In a network with a constant drain: what inflow of each age adds to one station's content.

    Works at the precision at which it is built.
    """

    def __init__(self, dynamics: Dynamics, station: int) -> None:
        self.size, self.station = len(dynamics.stations), station
        rows = [
            [-real_ball(entry) for entry in row]
            + [real_ball(rates[n]) for rates in dynamics.inflow]
            for n, row in enumerate(dynamics.drain[0])
        ]
        zeros = [real_ball(0)] * len(rows[0])
        self.dynamics, self._matrix = dynamics, real_matrix(rows + [zeros] * len(dynamics.states))
        self._inflow = [[row[self.size + i] for row in rows] for i in dynamics.states]

    def at(self, age: RealBall) -> Aged:
        row = flow_over(self._matrix, age).tolist()[self.station]
        weights, totals = row[: self.size], row[self.size :]
        rates = [_weighted(weights, rates) for rates in self._inflow]
        return Aged(weights, rates, totals)

    @property
    def fastest(self) -> RealBall:
        return max(abs(self._matrix[n, n]).mid() for n in range(self.size))

    def horizon(self, digits: int) -> RealBall:
        """An age beyond which a stable network has forgotten its inflow.

        A station that lets out little has a small weight, but may hold the more for it. So the
        weights must be small, and so must what they carry of the largest contents.
        """
        largest = settled_contents(self.dynamics, [sum_of(r) for r in zip(*self.dynamics.inflow)])
        small = real_ball(10) ** -digits

        def remembers(age: RealBall) -> bool:
            weights = self.at(age).weights
            is_felt = _weighted(weights, largest) > small * largest[self.station]
            return is_felt or sum(weights) * (1 + age * self.fastest) > small

        age = (1 / self.fastest).mid()
        while remembers(age):
            age = (age * 1.25).mid()
        return age


def _switch(
    gap: Callable[[RealBall], RealBall], early: RealBall, late: RealBall, digits: int
) -> RealBall:
    """Where ``gap`` turns positive. An error in it counts only by its square."""
    for _ in range(bits_for(digits / 2 + 2)):
        middle = ((early + late) / 2).mid()
        early, late = (early, middle) if gap(middle) > 0 else (middle, late)
    return early


def best_plan(
    kernels: Kernels, horizon: RealBall, side: int, count: int, digits: int
) -> list[tuple[RealBall, int]]:
    """From each age on, the state whose inflow counts most (``side`` 1) or least."""
    scale = (1 + horizon * kernels.fastest).log()
    ages = [
        (horizon * (scale * k / count).expm1() / scale.expm1()).mid()
        if scale > 0
        else horizon * k / count
        for k in range(count + 1)
    ]
    ages[0] = (ages[1] / 2**20).mid()
    rates = kernels.at(ages[0]).rates
    plan = [(real_ball(0), max(range(len(rates)), key=lambda i: (side * rates[i]).mid()))]
    for early, late in zip(ages, ages[1:]):
        rates = kernels.at(late).rates
        while better := [
            i for i, rate in enumerate(rates) if side * (rate - rates[plan[-1][1]]) > 0
        ]:

            def gap(state: int, age: RealBall, leader: int = plan[-1][1]) -> RealBall:
                values = kernels.at(age).rates
                return side * (values[state] - values[leader])

            start = max(early, plan[-1][0])
            plan.append(min((_switch(partial(gap, i), start, late, digits), i) for i in better))
    return plan


def _lost_bits(dynamics: Dynamics, time: Expr | None) -> int:
    """In reaching the horizon of the long run."""
    if time is not None:
        return 0
    require_near_scales(dynamics)
    return lost_bits(dynamics)


def network_bound(
    dynamics: Dynamics, station: int, level: Vector, time: Expr | None, side: int, digits: int
) -> Estimate:
    """For a constant drain; ``time=None`` is the long run."""
    lost = _lost_bits(dynamics, time)

    def approximations() -> Iterator[RealBall]:
        for count in (100, 230, 500):
            goal = digits + 3 + count // 50
            with working_bits(bits_for(goal) + 60 + lost):
                kernels = Kernels(dynamics, station)
                horizon = kernels.horizon(goal) if time is None else real_ball(time)
                plan = best_plan(kernels, horizon, side, count, goal)
                total = _weighted(kernels.at(horizon).weights, [real_ball(y) for y in level])
                for (age, state), until in zip(plan, [*(age for age, _ in plan[1:]), horizon]):
                    total += kernels.at(until).totals[state] - kernels.at(age).totals[state]
            yield total

    return agree(approximations(), digits)


def steady_extreme(dynamics: Dynamics, station: int, time: Expr | None, side: int) -> int | None:
    """The one state that is best at all ages, if there is one."""
    for state, rates in enumerate(dynamics.inflow):  # no inflow ever lowers a content
        gaps = (rate - other for row in dynamics.inflow for rate, other in zip(rates, row))
        if all(number_sign(gap) in (0, side) for gap in gaps):
            return state
    with working_bits(200 + _lost_bits(dynamics, time)):
        kernels = Kernels(dynamics, station)
        horizon = kernels.horizon(40) if time is None else real_ball(time)
        plan = best_plan(kernels, horizon, side, 300, 1)
    return plan[0][1] if len(plan) == 1 else None
