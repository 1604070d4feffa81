"""From time 0 to the end: the steps, the cells, and the paths that bound the wedges.

A step's error in each cell is estimated by the top two Legendre coefficients, in space and in time,
and weighted as ``errors`` explains. If either is above the tolerance the step is taken again, with
split cells or shorter. Those of the steps that pass are recorded, and ``reading`` sums them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.working_precision import working_bits
from symfluid.linear.distribution.wedges.cells import (
    Wedge,
    WedgeCell,
    as_one,
    joined,
    new_wedge,
    split,
)
from symfluid.linear.distribution.wedges.errors import POWER, Record, Stretch
from symfluid.linear.distribution.wedges.motions import LinearMotion
from symfluid.linear.distribution.wedges.paths import Path, SpecialPaths
from symfluid.numeric.balls import as_ball
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.meshes.gauss_rule import Array, along, gauss_rule, midpoints
from symfluid.numeric.meshes.step_size import StepControl
from symfluid.numeric.meshes.transport import Geometry, solve_slab
from symfluid.numeric.precision import bits_for
from symfluid.progress import Progress

DOUBLE_DIGITS = 13  # the most that a step is asked for without refinement in balls
_MOST_PATHS = 80  # the events grow as their square
_MOST_ENTRIES = 6e7  # of the inverses of one step, at 8 bytes each
_MOST_SHRINKING = 10**4  # of a cell in half a step; with more its equations are nearly singular
_CONTROL = StepControl(aim=0.2, least=0.2, most=4)
_FAILED = 1e4  # an error that about halves the step
_MODE_SHARES = (0.3, 1)  # of the top two in an error; the last alone may be 0 by symmetry
_SPLIT_EARLY, _JOIN = 0.2, 0.003  # shares of the tolerance


class Order(NamedTuple):
    """The nodes in time and in space that suit some digits."""

    times: int
    places: int

    @classmethod
    def for_digits(cls, digits: int) -> Order:
        return cls(3 + 3 * digits // 5, 3 + 9 * digits // 10)

    def steps(self, states: int, together: bool, is_precise: bool) -> float:
        """For one cell: the inverses, and the work for each unknown."""
        size = self.times * self.places
        inverses = (size * states) ** 3 if together else states * size**3
        return inverses / 2000 + states * size * (45 if is_precise else 8)


def _cuts(modes: Array, excess: float) -> list[float]:
    """Top modes that fall slowly point at a rough end: the right one if they have one sign."""
    before, last = modes[np.unravel_index(abs(modes[..., 1]).argmax(), modes.shape[:-1])]
    if abs(last) < 0.3 * abs(before) or abs(before) < 0.3 * abs(last):
        return [0.5]
    depths = [4.0**-k for k in range(1, 2 + min(int(math.log10(max(excess, 1)) / 2.5), 4))]
    return [1 - depth for depth in depths] if before * last > 0 else depths[::-1]


class WedgeMesh:
    """``wedges[k]`` lies between ``tracked[k]`` and the next. ``ends`` are all paths at the end.

    Each step errs by about 10^-``digits`` at levels well over exp(``log_reach``) from those.
    """

    def __init__(self, motion: LinearMotion, digits: int, log_reach: float, budget: Budget) -> None:
        self.motion, self.digits, self.budget = motion, digits, budget
        self.paths, self.order = SpecialPaths(motion, digits), Order.for_digits(digits)
        self.dtype = float if digits <= DOUBLE_DIGITS else object
        self.in_time, self.rule = (gauss_rule(count, self.dtype) for count in self.order)
        self.tolerance, self.log_reach = 10.0**-digits, log_reach
        self.tracked = list(self.paths.constant)
        self.wedges = [self._new_wedge() for _ in self.tracked[1:]]
        self.ends = [self.paths.position(path, motion.horizon) for path in self.tracked]
        self.together, self.time = False, as_ball(0)
        self.stretch = self._stretch(self.time)
        self.records: list[Record] = []
        self.tails: dict[WedgeCell, float] = {}
        if motion.omitted > 0:
            width = np.array([log_of(motion.omitted)])  # only its mean is right
            self.records.append(Record(Stretch(0, math.inf), width, np.ones(1)))
        self._march()

    def _new_wedge(self) -> Wedge:
        return new_wedge(len(self.motion.start), self.rule)

    def _stretch(self, time: RealBall) -> Stretch:
        return Stretch(self.motion.stretch(time, 1), self.motion.stretch(time, POWER))

    def _is_faint(self, path: Path) -> bool:
        """Whether its kink matters neither at the end nor now."""
        paths, time = self.paths, self.time
        span = paths.position(self.tracked[-1], time) - paths.position(self.tracked[0], time)
        weight = float(self.stretch.weights(np.array(log_of(span)), self.log_reach))
        chances = [math.exp(paths.log_chance(path, t)) for t in (time, self.motion.horizon)]
        return max(chances[0] * weight, chances[1]) < _JOIN * self.tolerance

    def _rearrange(self) -> None:
        """Add the paths that branch off now, put all in order, and drop those that have faded."""
        tracked, wedges, paths, time = self.tracked, self.wedges, self.paths, self.time
        for k, path in reversed(list(enumerate(tracked))):
            for child in paths.branches(path, time):
                paths.branches(child, time)
                tracked.insert(k + 1, child)
                wedges.insert(k, self._new_wedge())
                self.ends.append(paths.position(child, self.motion.horizon))
        k = 0
        while k < len(wedges):
            order = paths.order(tracked[k], tracked[k + 1], time)
            if order < 0:
                tracked[k], tracked[k + 1], wedges[k] = (
                    tracked[k + 1],
                    tracked[k],
                    self._new_wedge(),
                )
            elif order == 0:
                del wedges[k], tracked[k + (tracked[k].strength is None)]
            k = k + 1 if order > 0 else max(k - 1, 0)
        for k in reversed(range(1, len(wedges))):
            if tracked[k].strength is not None and self._is_faint(tracked[k]):
                left, here, right = (paths.position(path, time) for path in tracked[k - 1 : k + 2])
                if wedges[k - 1][0].is_new or wedges[k][0].is_new:
                    del wedges[k if wedges[k][0].is_new else k - 1]
                else:
                    share = ((here - left) / (right - left)).mid()
                    wedges[k - 1 : k + 1] = [as_one(wedges[k - 1], wedges[k], share)]
                del tracked[k]
        if len(tracked) > _MOST_PATHS:
            raise OverBudgetError(math.inf)

    def _at_edges(self, by_path: Array) -> Array:
        """What is given for each path, in proportion at the edges of the cells."""
        rows = [
            by_path[k] + (by_path[k + 1] - by_path[k]) * cell.low
            for k, wedge in enumerate(self.wedges)
            for cell in wedge
        ]
        return np.array([*rows, by_path[-1]])

    def edges(self, times: list[RealBall]) -> Array:
        positions = [[self.paths.position(path, time) for time in times] for path in self.tracked]
        return self._at_edges(np.array(positions))

    @property
    def cells(self) -> list[WedgeCell]:
        return [cell for wedge in self.wedges for cell in wedge]

    def _nodes(self, end: RealBall) -> list[RealBall]:
        return list(
            midpoints(gauss_rule(self.order.times, object).nodes * (end - self.time) + self.time)
        )

    def _geometry(self, end: RealBall) -> Geometry:
        motion, paths, times, step = self.motion, self.paths, self._nodes(end), end - self.time
        edges = self.edges([self.time, *times])
        own = [
            [paths.speeds(paths.position(path, time), time)[path.state] for time in times]
            for path in self.tracked
        ]
        inflows = np.array([motion.at(time).inflows for time in times]).T
        speeds = inflows - motion.releases[:, None] * edges[:, None, 1:]
        speeds = (speeds - self._at_edges(np.array(own))[:, None]) * step
        widths = edges[1:] - edges[:-1]
        first = widths[:, 0] * np.array([int(not cell.is_new) for cell in self.cells], dtype=object)
        return Geometry(first, widths[:, 1:], speeds, motion.generator * step)

    def _solve(self, geometry: Geometry, end: RealBall) -> Array | None:
        cells, states = self.cells, len(self.motion.start)
        size = self.order.times * self.order.places * (states if self.together else 1)
        if len(cells) * size * self.order.times * self.order.places * states > _MOST_ENTRIES:
            raise OverBudgetError(math.inf)
        steps = len(cells) * self.order.steps(states, self.together, self.dtype is object)
        self.budget.spend(steps + 30_000 + 40 * len(self.tracked) * self.order.times * states)
        above = midpoints(np.array([self.motion.chances(time) for time in self._nodes(end)]).T)
        before = np.array([cell.values for cell in cells])
        with working_bits(bits_for(self.digits) + 50):
            return solve_slab(geometry, before, above, self.digits, self.together)

    def _split(self, modes: Array, errors: Array, limit: float) -> None:
        found = dict(zip(self.cells, zip(modes, errors / limit)))
        for wedge in self.wedges:
            wedge[:] = [
                part
                for cell in wedge
                for part in (
                    split(cell, _cuts(*found[cell]), self.rule) if found[cell][1] > 1 else [cell]
                )
            ]

    def _join(self, quiet: dict[WedgeCell, float]) -> None:
        """``quiet`` has the logarithm of the width of each cell whose error is far too small."""
        widths, errors = [], []
        for wedge in self.wedges:
            for k in reversed(range(len(wedge) - 1)):
                if wedge[k] in quiet and wedge[k + 1] in quiet:
                    width = np.logaddexp(quiet[wedge[k]], quiet[wedge[k + 1]])
                    cell, error = joined(wedge[k], wedge[k + 1], self.rule)
                    allowed = max(_JOIN * self.tolerance, 4e-15 * (self.dtype is float))
                    if error * self.stretch.weights(width, self.log_reach) < allowed:
                        wedge[k : k + 2] = [cell]
                        widths.append(width)
                        errors.append(error)
        if errors:
            self.records.append(Record(self.stretch, np.array(widths), np.array(errors)))

    def _step(self, end: RealBall) -> float:
        """Try to reach ``end``, and give the error in time over the tolerance."""
        geometry, stretch = self._geometry(end), self._stretch(end)
        if any(geometry.first_widths > _MOST_SHRINKING * geometry.widths[:, self.order.times // 2]):
            return _FAILED
        values = self._solve(geometry, end)
        if values is None:
            self.together, was_together = True, self.together
            return _FAILED if was_together else self._step(end)
        with working_bits(bits_for(self.digits) + 50):
            modes = along(self.rule.modes[-2:], values, 3).astype(float)
            in_time = abs(along(self.in_time.modes[-2:], values, 2).astype(float))
            last = along(self.in_time.ends[1:], values, 2)[:, :, 0]
        widths = np.array([log_of(max(midpoints(row))) for row in geometry.widths])
        in_space = (abs(modes) @ _MODE_SHARES).sum(axis=1).max(axis=1)
        in_time = (np.swapaxes(in_time, 2, 3) @ _MODE_SHARES).sum(axis=1).max(axis=1)
        record = Record(Stretch(*map(max, stretch, self.stretch)), widths, in_space + in_time)
        weights = record.stretch.weights(widths, self.log_reach)
        in_space, in_time = in_space * weights, in_time * weights
        if max(in_space.max(), in_time.max()) > self.tolerance:
            self._split(modes, in_space, max(self.tolerance, in_time.max()))
            return float(in_time.max() / self.tolerance)
        cells = self.cells
        for cell, found in zip(cells, last):
            cell.values, cell.is_new = midpoints(found) if self.dtype is object else found, False
        self.time, self.stretch = end, stretch
        self.records.append(record)
        self.tails = dict(zip(cells, record.errors))
        if end < self.motion.horizon:
            is_quiet = in_space < max(_JOIN * self.tolerance, 2e-15 * (self.dtype is float))
            self._split(modes, in_space, _SPLIT_EARLY * self.tolerance)
            self._join({cell: w for cell, w, quiet in zip(cells, widths, is_quiet) if quiet})
            self._rearrange()
        return float(in_time.max() / self.tolerance)

    def _end(self, step: RealBall) -> tuple[RealBall, bool]:
        """Of the next step, and whether that is an event. No stub of a step is left at the end."""
        horizon, start = self.motion.horizon, self.time
        left = horizon - start
        end = horizon if left < 1.1 * step else (start + step.min(left / 1.5)).mid()
        event = self.paths.first_event(self.tracked, start, [*self._nodes(end), end])
        if event is not None and event < horizon - self.paths.moment:
            return event, True
        return end, False

    def _march(self) -> None:
        horizon, step = self.motion.horizon, (1 / self.motion.pace).mid()
        log_earlier = None  # of the length that the step before suggested
        self._rearrange()
        with Progress("distribution", 100) as progress:
            while self.wedges and self.time < horizon:
                progress.reach(int(100 * float(self.time / horizon)))
                start, (end, is_event) = self.time, self._end(step)
                excess = self._step(end)
                factor = _CONTROL.factor(excess, self.order.times - 2)  # the lower of the two modes
                suggested = ((end - start) * factor).mid()
                if excess > 1:
                    step = suggested.min((end - start) * 0.6).mid()
                elif self.time > start and is_event and factor > 1:  # cut short, it says little
                    step, log_earlier = suggested.max(step).mid(), None
                elif self.time > start:  # steps that have shrunk are nearing something rough
                    trend = 0 if log_earlier is None else log_of(suggested) - log_earlier
                    step = (suggested * math.exp(max(min(trend, 0), -1))).mid()
                    log_earlier = log_of(suggested)
