"""The least and greatest content of a station whose drain depends on the state.

That is a problem of optimal control. A search on a grid finds the order of the states, Newton's
method the ages of the switches, and Pontryagin's principle checks the result. Where the best
control is a mixture of states, which plans only approach, the grid gives a digit or two.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Estimate, RealBall
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.graphs import reachable
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.linear.distribution.ends.plans import Paths, Plan, resting_level
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.precision import bits_for, correct_digits, unknown
from symfluid.numeric.refinement import agree

_MOST_SWITCHES = 40  # more are taken for a mixture


def is_unbounded(dynamics: Dynamics) -> bool:
    """Whether, in the long run, some states fill a set of stations and let nothing out of it."""
    stations = dynamics.stations
    for size in range(1, len(stations) + 1):
        for kept in itertools.combinations(stations, size):
            states = [
                i
                for i, drain in enumerate(dynamics.drain)
                if all(is_zero(sympy.Add(*(drain[n][m] for n in kept))) for m in kept)
            ]
            feeders = {
                n: [m for m in stations if any(dynamics.drain[i][n][m] != 0 for i in states)]
                for n in stations
            }
            if any(dynamics.inflow[i][n] != 0 for i in states for n in reachable(feeders, kept)):
                return True
    return False


class Extreme:
    """The greatest content for ``side`` 1, and the least for -1; ``time=None`` is the long run."""

    def __init__(
        self, dynamics: Dynamics, station: int, level: Vector, time: Expr | None, side: int
    ) -> None:
        self.dynamics, self.station, self.level = dynamics, station, level
        self.time, self.side = time, side

    def _start(self) -> list[RealBall]:
        """In the long run, a point of the support."""
        if self.time is None and (level := resting_level(self.dynamics, self.dynamics.states)):
            return level
        return [real_ball(y) for y in self.level]

    def _faded_bits(self) -> int:
        """By how much the start may have faded, which can still decide the best plan."""
        fastest = max(abs(float(x)) for a in self.dynamics.drain for row in a for x in row)
        faded = 2 * fastest * float(self.time) if self.time else 0
        return int(faded) if faded < 8000 else 8000

    def _search(self, digits: int, count: int) -> tuple[float, float, Plan, list[float]]:
        from symfluid.linear.distribution.ends.plan_search import AgeGrid, memory  # it needs NumPy

        horizon = (
            real_ball(math.ceil(2.5 * (digits + 4))) * memory(self.dynamics)
            if self.time is None
            else real_ball(self.time)
        )
        grid = AgeGrid(self.dynamics, float(horizon), count, self.time is not None)
        value, regret, states = grid.best(
            [float(y) for y in self._start()], self.station, self.side
        )
        ages = [float(age) for age in grid.ages]
        firsts = [k for k, state in enumerate(states) if k == 0 or state != states[k - 1]]
        switches = [real_ball(1) * ages[k] for k in firsts]
        return value, regret, Plan([states[k] for k in firsts], [*switches, horizon]), ages

    def steady_state(self) -> int | None:
        """The one state that is best at all ages, if there is one."""
        with working_bits(256 + self._faded_bits()):
            value, _, plan, ages = self._search(20, 300)
            # Ages next to the ends catch a switch that the grid is too coarse for.
            first, last = ages[1], ages[-1] - ages[-2]
            ages[1:1] = [first / 8**k for k in range(12, 0, -1)]
            ages[-1:-1] = [ages[-1] - last / 8**k for k in range(1, 12)]
            for state in self.dynamics.states:
                start = self._start()
                if self.time is None:
                    seen = self.dynamics.frozen(state).upstream([self.station])
                    rest = resting_level(
                        self.dynamics.restrict(self.dynamics.states, seen), [state]
                    )
                    if rest is None:
                        continue
                    start = [rest[seen.index(n)] if n in seen else y for n, y in enumerate(start)]
                paths = Paths(self.dynamics, self.station, start)
                held = Plan([state], [plan.ages[0], plan.ages[-1]])
                end = paths.end(held)
                if self.side < 0 and (end == 0 or start[self.station] == 0 and self.time is None):
                    return state
                is_beaten = self.side * (value - float(end)) > 1e-11 * abs(value)
                if not is_beaten and paths.regret(held, self.side, ages) == 0:
                    return state
        return None

    def _approximations(self, digits: int) -> Iterator[RealBall]:
        for extra, count in ((2, 300), (8, 700), (16, 1600)):
            with working_bits(2 * bits_for(digits + extra) + 100 + self._faded_bits()):
                value, regret, rough, ages = self._search(digits + extra, count)
                paths = Paths(self.dynamics, self.station, self._start())
                end = self._polished(paths, rough, ages[:: count // 300])
                error = 2 * regret + abs(value) * (10 / count) ** 2 + 1e-300
                if (
                    end is None
                    or end.rad() > error
                    or self.side * (value - float(end)) > 1e-11 * abs(value) + float(end.rad())
                ):
                    end = widen(real_ball(1) * value, real_ball(1) * error).real
            yield end

    def _polished(self, paths: Paths, rough: Plan, ages: list[float]) -> RealBall | None:
        """Old switches may be noise or beyond the grid; those left out count in the regret."""
        kept = min(len(rough.states), _MOST_SWITCHES)
        for count in sorted({kept, max(kept - 1, 1), *range(1, min(kept, 4)), kept // 2 or 1})[
            ::-1
        ]:
            plan = paths.stationary(
                Plan(rough.states[:count], [*rough.ages[:count], rough.ages[-1]])
            )
            if plan is not None:
                return widen(paths.end(plan), 4 * paths.regret(plan, self.side, ages)).real
        return None

    def value(self, digits: int) -> Estimate:
        end = agree(self._approximations(digits), digits)
        # A greatest content that still grows with the horizon may have no bound at all.
        return Estimate(unknown()) if self.side > 0 and not correct_digits(end) else end
