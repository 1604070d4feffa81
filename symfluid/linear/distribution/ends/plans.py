"""Paths of a network that follow a plan: a list of states, each from some age on.

Ages run back from the time of observation. The content is linear in (Z, 1) at any age, with a
costate p for its coefficients, so moving a switch changes it at the rate p (M_i - M_j) (Z, 1).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.working_precision import current_bits
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.balls import RealMatrix, real_matrix


def flow_over(motion: RealMatrix, age: RealBall) -> RealMatrix:
    return cast(RealMatrix, motion * age).exp()  # the stub gives the product a wider type


class Plan(NamedTuple):
    """``states[k]`` holds from ``ages[k]`` to ``ages[k + 1]``."""

    states: list[int]
    ages: list[RealBall]


class Paths:
    """From the contents ``level`` to one station. Works at the precision at which it is built."""

    def __init__(self, dynamics: Dynamics, station: int, level: Sequence[RealBall]) -> None:
        size = len(level)
        self.motions = [
            real_matrix(
                [[*(-real_ball(x) for x in row), real_ball(r)] for row, r in zip(drain, inflow)]
                + [[real_ball(0)] * (size + 1)]
            )
            for drain, inflow in zip(dynamics.drain, dynamics.inflow)
        ]
        self.start = real_matrix([[y] for y in [*level, real_ball(1)]])
        self.reading = real_matrix([[real_ball(int(n == station)) for n in range(size + 1)]])

    def _sweep(self, plan: Plan) -> tuple[list[RealMatrix], list[RealMatrix], list[RealMatrix]]:
        """The flow of each stretch, and the costate and the contents at each age."""
        flows = [
            flow_over(self.motions[i], late - early)
            for i, early, late in zip(plan.states, plan.ages, plan.ages[1:])
        ]
        costates, contents = [self.reading], [self.start]
        for young, old in zip(flows, flows[::-1]):
            costates.append(costates[-1] * young)
            contents.append(old * contents[-1])
        return flows, costates, contents[::-1]

    def end(self, plan: Plan) -> RealBall:
        return (self.reading * self._sweep(plan)[2][0])[0, 0]

    def stationary(self, plan: Plan) -> Plan | None:
        """The plan nearby whose end no move of a switch changes, by Newton's method."""
        count = len(plan.states) - 1
        for _ in range(40 if count else 0):
            flows, costates, contents = self._sweep(plan)
            motions = [self.motions[i] for i in plan.states]
            jumps = [young - old for young, old in zip(motions, motions[1:])]
            slopes, second = [], [[real_ball(0)] * count for _ in jumps]
            for k, jump in enumerate(jumps):
                p, z = costates[k + 1], contents[k + 1]
                slopes.append([(p * jump * z)[0, 0]])
                second[k][k] = (p * (motions[k] * jump - jump * motions[k + 1]) * z)[0, 0]
                row = p * jump
                for m in range(k + 1, count):
                    row = row * flows[m]
                    second[k][m] = second[m][k] = (row * jumps[m] * contents[m + 1])[0, 0]
            try:
                steps = real_matrix(second).solve(real_matrix(slopes), algorithm="lu").entries()
            except ZeroDivisionError:
                return None
            moved = [(age - step).mid() for age, step in zip(plan.ages[1:], steps)]
            plan = Plan(plan.states, [plan.ages[0], *moved, plan.ages[-1]])
            if not all(early < late for early, late in zip(plan.ages, plan.ages[1:])):
                return None
            # An error in an age counts only by its square.
            small = real_ball(2) ** -(current_bits() // 2)
            if all(abs(step.mid()) < small * age for step, age in zip(steps, moved)):
                return plan
        return None if count else plan

    def regret(self, plan: Plan, side: int, ages: Sequence[float]) -> RealBall:
        """What other states would gain around these ages. Pontryagin's principle makes it 0."""
        _, costates, contents = self._sweep(plan)
        total, k = real_ball(0), 0
        for early, late in zip(ages, ages[1:]):
            age = real_ball(1) * (early + late) / 2
            while k + 1 < len(plan.states) and age > plan.ages[k + 1]:
                k += 1
            own = self.motions[plan.states[k]]
            p = costates[k] * flow_over(own, age - plan.ages[k])
            z = flow_over(own, plan.ages[k + 1] - age) * contents[k + 1]
            gains = [side * (p * (motion - own) * z)[0, 0] for motion in self.motions]
            total += max((gain.upper() for gain in gains if gain > 0), default=0) * (late - early)
        return total


def resting_level(dynamics: Dynamics, states: Sequence[int]) -> list[RealBall] | None:
    """Where the contents settle if these states alternate quickly, if that is one point."""
    stations, zero = dynamics.stations, real_ball(0)
    drain = [
        [sum((real_ball(dynamics.drain[i][n][m]) for i in states), zero) for m in stations]
        for n in stations
    ]
    inflow = [[sum((real_ball(dynamics.inflow[i][n]) for i in states), zero)] for n in stations]
    try:
        return list(real_matrix(drain).solve(real_matrix(inflow)).entries())
    except ZeroDivisionError:
        return None
