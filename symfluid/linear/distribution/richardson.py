"""Distributions at a finite time, and of stations in a network, to a few digits.

The grid is refined until successive Richardson extrapolations agree.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property

import numpy as np
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import real_ball, working_bits
from symfluid.exact.estimates import Ball, Estimate
from symfluid.exact.values import Vector
from symfluid.limits import require_within, settings
from symfluid.linear.distribution.atoms import calm_groups
from symfluid.linear.distribution.grid import Doubles, GridProblem, GridSolution
from symfluid.linear.distribution.support import Kernels
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.precision import agree, float_ball
from symfluid.numeric.question import CDF, PDF, Question

_REFINEMENTS = 7
_ROUNDING = 3e-11  # what the grid neglects, as a probability


def _floats(values: Sequence[Expr]) -> Doubles:
    return np.array([float(value) for value in values])


class GridDistribution:
    """The content of ``station`` at ``time``, or in the long run for ``None``.

    A network must have a constant drain. Its station then holds the sum of what the inflow of
    each age adds, which is one number that grows at a rate set by the state and the time.
    """

    def __init__(
        self, dynamics: Dynamics, start: Vector, level: Vector, time: Expr | None, station: int
    ) -> None:
        self.dynamics, self.is_stationary = dynamics, time is None
        for value in (*dynamics.entries(), *level, time or 0):
            if value != 0 and not 1e-50 < abs(value) < 1e50:
                raise UnsupportedError(
                    "this distribution is computed in double precision, which needs all rates, "
                    "levels and times between 1e-50 and 1e50; choose other units"
                )
        generator = np.array(
            [_floats([row.get(j, 0) for j in dynamics.states]) for row in dynamics.rates]
        )
        generator -= np.diag(generator.sum(axis=1))
        variance = _floats(dynamics.variance)
        fastest = max(abs(float(a[n][n])) for a in dynamics.drain for n in dynamics.stations)
        self.pace = max(fastest, float(-generator.min()), 4 * variance.max(), 1e-100)
        if len(dynamics.stations) == 1 and time is not None:
            self.horizon, first, flow = float(time), float(level[0]), self._queue_flow(variance)
        else:
            self.horizon, first, flow = self._network_flow(_floats(start), level, time, station)
        groups = calm_groups(dynamics, level, station)
        growth = -min(float(drain[station][station]) for drain in dynamics.drain) * self.horizon
        spreads = bool(variance.any()) or growth > 4
        self.motion = GridProblem(generator, _floats(start), first, flow, variance, groups, spreads)
        self._solutions: list[GridSolution] = []

    def _queue_flow(self, variance: Doubles) -> Callable[[float, float], tuple[Doubles, Doubles]]:
        inflow, release = _floats(self.dynamics.queue_inflow), _floats(self.dynamics.queue_release)
        release = release + variance / 2

        def flow(begin: float, end: float) -> tuple[Doubles, Doubles]:
            exponent = -release * (end - begin)
            share = np.divide(
                np.expm1(exponent), exponent, out=np.ones_like(exponent), where=exponent != 0
            )
            return np.exp(exponent), inflow * (end - begin) * share

        return flow

    def _network_flow(
        self, start: Doubles, level: Vector, time: Expr | None, station: int
    ) -> tuple[float, float, Callable[[float, float], tuple[Doubles, Doubles]]]:
        with working_bits(100):
            kernels = Kernels(self.dynamics, station)
            horizon = float(kernels.horizon(5) if time is None else time)

        @cache
        def totals(age: float) -> Doubles:
            with working_bits(100):
                return _floats(kernels.totals(real_ball(1) * age))

        if time is None:  # older inflow counts with its mean
            first = float(start @ (totals(4 * horizon) - totals(horizon)))
        else:
            with working_bits(100):
                first = float(_floats(kernels.weights(real_ball(time))) @ _floats(level))
        return (
            horizon,
            first,
            lambda t0, t1: (np.ones(len(start)), totals(horizon - t0) - totals(horizon - t1)),
        )

    @cached_property
    def _clock(self) -> tuple[Doubles, Doubles]:
        """Ages, and how many steps the coarsest grid spends up to each.

        What happened long ago counts for little, so the steps there may be long.
        """
        ages = np.expm1(np.linspace(0, math.log1p(self.horizon * self.pace), 200)) / self.pace
        ages[-1] = self.horizon
        if self.motion.variance.any():
            weights = np.ones(len(ages) - 1)
        elif len(self.dynamics.stations) == 1:
            weights = np.exp(-max(_floats(self.dynamics.queue_release).min(), 0) * ages[:-1])
        else:
            added = [
                self.motion.flow(*(self.horizon - ages[[k + 1, k]]))[1]
                for k in range(len(ages) - 1)
            ]
            weights = np.maximum.accumulate((np.ptp(added, axis=1) / np.diff(ages))[::-1])[::-1]
            weights /= weights[0]
        return ages, np.concatenate(
            [[0], np.cumsum(3 * self.pace * np.cbrt(weights) * np.diff(ages))]
        )

    def _times(self, refinement: int) -> list[float]:
        ages, steps = self._clock
        count = max(12, math.ceil(steps[-1]))
        require_within(
            "max_steps",
            count * len(self.dynamics.states) * 30_000,
            "the grid takes {} steps",
            "ask for an earlier time or the stationary law, or simulate with model.sample",
        )
        chosen = np.interp(np.linspace(steps[-1], 0, count * 2**refinement + 1), steps, ages)
        return [0.0, *(self.horizon - chosen[1:])]

    def _refinements(self, count: int) -> Iterator[GridSolution]:
        for refinement in range(count):
            if refinement == len(self._solutions):
                times, size = self._times(refinement), 2048 * 2**refinement
                if (
                    refinement > 3
                    and len(times) * size * len(self.dynamics.states) > settings.max_steps
                ):
                    return
                self._solutions[refinement:] = [
                    GridSolution(self.motion, times, size, 0.15 / 1.6**refinement)
                ]
            yield self._solutions[refinement]

    def _verified(
        self, read: Callable[[GridSolution], complex], level: float | None, digits: int
    ) -> Estimate:
        def extrapolations() -> Iterator[Ball]:
            values: list[complex] = []
            better: list[complex] = []
            for solution in self._refinements(_REFINEMENTS):
                values.append(read(solution))
                if len(values) > 1:
                    better.append(values[-1] + (values[-1] - values[-2]) / 3)
                    # Two values can meet by chance, so the step before counts too.
                    earlier = (
                        abs(better[-2] - better[-3])
                        if len(better) > 2
                        else abs(values[-1] - values[-2])
                    )
                    doubt = 0 if level is None else solution.unresolved(level)
                    yield float_ball(better[-1], _ROUNDING + doubt + earlier / 8)

        return agree(extrapolations(), digits)

    def value(
        self, question: Question, x: Expr, states: Sequence[int], atoms: float, digits: int
    ) -> Estimate:
        """The cdf, sf or pdf jointly with ``states``, to which the true atoms add ``atoms``."""
        level = float(x)

        def read(solution: GridSolution) -> float:
            found = solution.value(question, level, states) + atoms
            if (
                self.is_stationary and question is not PDF
            ):  # what is left in atoms is merely concentrated
                counted = (solution.positions <= level) == (question is CDF)
                found += solution.masses[counted][:, list(states)].sum()
            return found

        return self._verified(read, level, digits)

    def transform(self, s: Expr, states: Sequence[int], digits: int) -> Estimate:
        return self._verified(lambda solution: solution.transform(complex(s), states), None, digits)
