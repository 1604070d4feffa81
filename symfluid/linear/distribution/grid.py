"""Carry a distribution forward in time on a grid, in double precision.

In each step the environment moves, and in state i the content x becomes a_i x + b_i, perhaps
times lognormal noise: the equation of Theorem 3.1 in Rabehasaina and Sericola (2003), solved
along its characteristics. Atoms are carried exactly beside the grid, which
holds only the continuous part. The error is of second order in the step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symfluid.numeric.question import CDF, PDF, Question
from symfluid.progress import track

Doubles = NDArray[np.float64]
_NEGLIGIBLE = 1e-11  # a probability that rounding in the sums over cells swamps
_SPARE_CELLS = 32  # on each side, for what interpolation smears past the support


@dataclass
class GridProblem:
    """``flow(t0, t1)`` gives the arrays a and b; ``groups`` are the sets of states with an atom."""

    generator: Doubles
    start: Doubles
    level: float
    flow: Callable[[float, float], tuple[Doubles, Doubles]]
    variance: Doubles
    groups: Sequence[Sequence[int]]
    is_multiplicative: bool  # the content ranges over many orders of magnitude


def _exponential(matrix: Doubles) -> Doubles:
    squarings = max(0, math.ceil(math.log2(np.abs(matrix).sum(axis=1).max() + 1e-300)) + 2)
    term = total = np.eye(len(matrix))
    for k in range(1, 14):
        term = term @ matrix / (k * 2**squarings)
        total = total + term
    return np.linalg.matrix_power(total, 2**squarings)


def _cubic(values: Doubles, position: Doubles) -> Doubles:
    """Interpolate at fractional indices; beyond the ends, the values there."""
    padded = np.concatenate([values[:1], values, values[-1:], values[-1:]])
    position = np.clip(position, 0, len(values) - 1)
    index = position.astype(np.intp)
    u = position - index
    before, left, right, after = (padded[index + k] for k in range(4))
    bend = (2 - u) * (before - 2 * left + right) + (1 + u) * (left - 2 * right + after)
    return np.asarray(left + u * (right - left) + u * (u - 1) * bend / 6)


class Grid:
    """Equally spaced in x or in log x; it moves with the distribution."""

    def __init__(self, low: float, high: float, size: int, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        high = max(high, low * (1 + 1e-12) + 1e-200)
        if logarithmic:
            low, high = math.log(max(low, 1e-280)), math.log(min(high, 1e280))
        self.step = (high - low) / (size - 1 - 2 * _SPARE_CELLS)
        self.origin = low - _SPARE_CELLS * self.step
        coordinates = self.origin + self.step * np.arange(size)
        self.x = np.exp(coordinates) if logarithmic else coordinates

    def read(self, values: Doubles, x: Doubles) -> Doubles:
        if not self.logarithmic:
            return _cubic(values, (x - self.origin) / self.step)
        inside = _cubic(values, (np.log(np.maximum(x, 1e-300)) - self.origin) / self.step)
        return np.where(x > 0, inside, 0.0)

    def ramp(self, first: float, second: float) -> Doubles:
        """The cdf of a uniform variable between the two, at least a cell wide."""
        centre = (first + second) / 2
        width = max(abs(first - second), self.step * (centre if self.logarithmic else 1), 1e-300)
        return (
            np.clip((self.x - centre) / width + 0.5, 0, 1)
            if centre or not self.logarithmic
            else np.ones_like(self.x)
        )

    def spread(self, places: Doubles, early: float, late: float) -> Doubles:
        """The cdf of mass that leaves an atom in the first and the second half of a step.

        ``places`` are where it ends up, having left at the start, the middle and the end.
        """
        first, middle, last = places
        cell = self.step * (middle if self.logarithmic else 1)
        if (middle - first) * (last - middle) <= 0 or abs(last - first) < 4 * cell:
            return (early + late) * self.ramp(first, last)
        u = np.linspace(0, 1, 33)
        path = first + u * (last - first) + 2 * u * (1 - u) * (2 * middle - first - last)
        gone = u * (early + late) + 2 * u * (1 - u) * (early - late)
        if last < first:
            path, gone = path[::-1], early + late - gone[::-1]
        return np.interp(self.x, np.maximum.accumulate(np.clip(path, path[0], path[-1])), gone)

    def area(self, values: Doubles) -> Callable[[Doubles], Doubles]:
        """The integral of a cdf up to any point."""
        sums = (np.cumsum(values) - values / 2) * self.step
        return lambda x: np.interp(x, self.x, sums) + values[-1] * np.maximum(x - self.x[-1], 0)

    def blur(self, values: Doubles, variance: float) -> Doubles:
        """Multiply the content by lognormal noise with a log of mean 0."""
        size = len(values)  # padded on both sides, so that no mass wraps round to the other end
        frequencies = 2 * np.pi * np.fft.rfftfreq(2 * size, self.step)
        spectrum = np.fft.rfft(np.pad(np.diff(values, prepend=values[0]), size // 2))
        spread = np.fft.irfft(spectrum * np.exp(-variance * frequencies**2 / 2))
        blurred = values[0] + np.cumsum(spread)[size // 2 :][:size]
        blurred[-1] = values[-1]
        return np.asarray(blurred)


class GridSolution:
    """The law after the steps between ``times``. Row i of ``continuous`` is that of state i."""

    def __init__(
        self, motion: GridProblem, times: Sequence[float], size: int, window: float
    ) -> None:
        self.window = window
        self.motion, self.size, self.logarithmic = motion, size, motion.is_multiplicative
        count = len(motion.start)
        self.members = np.array(
            [[i in group for i in range(count)] for group in motion.groups], dtype=float
        ).reshape(-1, count)
        self.masses = motion.start * self.members
        self.positions = np.full(len(motion.groups), motion.level)
        # A logarithmic grid cannot reach 0, and this stands for it.
        self.floor = 1e-9 * motion.flow(times[0], times[1])[1].max() if self.logarithmic else 0.0
        self.low = self.high = motion.level or self.floor
        self.grid = self._grid(times[1] - times[0])
        loose = motion.start - self.masses.sum(axis=0)
        self.continuous = np.outer(loose, self.grid.ramp(motion.level, motion.level))
        for begin, end in track(list(zip(times, times[1:])), "grid"):
            self._step(begin, end)

    def _grid(self, duration: float) -> Grid:
        if not self.logarithmic:
            return Grid(self.low, self.high, self.size, False)
        margin = math.exp(8 * math.sqrt(self.motion.variance.max() * duration))
        return Grid(self.low / margin, self.high * margin, self.size, True)

    def _move(self, begin: float, end: float, duration: float) -> tuple[Grid, Doubles]:
        """Move the grid; give the old one, and in each state the origins of the new points."""
        a, b = self.motion.flow(begin, end)
        old = self.grid
        self.low, self.high = float((a * self.low + b).min()), float((a * self.high + b).max())
        self.grid = self._grid(duration)
        return old, (self.grid.x - b[:, None]) / np.maximum(a[:, None], 1e-100)

    def _step(self, begin: float, end: float) -> None:
        motion, duration, middle = self.motion, end - begin, (begin + end) / 2
        half = _exponential(motion.generator * duration / 2)
        before, masses = self.positions, self.masses
        staying = [
            _exponential(motion.generator * np.outer(m, m) * duration / 2) for m in self.members
        ]
        midway = np.array([row @ stay for row, stay in zip(masses, staying)]).reshape(masses.shape)
        self.masses = np.array([row @ stay for row, stay in zip(midway, staying)]).reshape(
            masses.shape
        )
        late = midway @ half - self.masses
        early = masses @ half @ half - self.masses - late
        flows = [motion.flow(*span) for span in ((begin, end), (begin, middle), (middle, end))]
        leaders = [group[0] for group in motion.groups]
        self.positions, between = (a[leaders] * before + b[leaders] for a, b in flows[:2])
        noisy = motion.variance > 0
        if self.logarithmic:
            # Mass that leaves an atom for a noisy state should get half the step's noise. So half
            # of it enters now, to be mixed again on the way, and half at the end.
            entering = (early + late) * noisy / 2
            self.continuous = half.T @ self.continuous
            for shares, position in zip(entering, before):
                self.continuous += np.outer(shares, self.grid.ramp(position, position))
            self._move_with_noise(begin, end)
            self.continuous = half.T @ self.continuous
            late -= entering @ half
        else:
            self._move_and_mix(begin, end, half @ half)
        for k in np.flatnonzero(masses.sum(axis=1) > 1e-18):
            # Where it ends up in each state, having left at the start, the middle and the end.
            (a, b), _, (a_late, b_late) = flows
            places = np.array(
                [a * before[k] + b, a_late * between[k] + b_late, 0 * a + self.positions[k]]
            )
            places = np.where(noisy, places[2], np.clip(places, self.low, self.high))
            for j in np.flatnonzero(np.abs(early[k]) + np.abs(late[k]) > 1e-18):
                detours = (
                    masses[k] @ motion.generator * motion.generator[:, j] * (1 - self.members[k])
                )
                if not (self.members[k, j] and detours.sum() > 0):
                    self.continuous[j] += self.grid.spread(places[:, j], early[k, j], late[k, j])
                    continue
                # It has left and come back; a short stay in the other state is the likelier.
                shares = (early[k, j] + late[k, j]) * detours / detours.sum()
                for i in np.flatnonzero(shares):
                    self.continuous[j] += self.grid.spread(
                        places[:, i], shares[i] / 4, shares[i] * 3 / 4
                    )

    def _move_and_mix(self, begin: float, end: float, chances: Doubles) -> None:
        """A switch from i to j comes at a uniform time, so its origin is between theirs."""
        old, origins = self._move(begin, end, end - begin)
        moved = np.zeros_like(self.continuous)
        for i, row in enumerate(self.continuous):
            own = old.read(row, origins[i])
            area = old.area(row)
            own_area = area(origins[i])
            for j in np.flatnonzero(chances[i] > 1e-15):
                if j == i:
                    moved[j] += chances[i, j] * own
                    continue
                gap = origins[j] - origins[i]
                narrow = np.abs(gap) < 4 * old.step
                mean = (area(origins[j]) - own_area) / np.where(narrow, 1, gap)
                mean[narrow] = old.read(row, (origins[i] + gap / 2)[narrow])
                moved[j] += chances[i, j] * mean
        self.continuous = moved

    def _drift(self, begin: float, end: float, duration: float) -> None:
        old, origins = self._move(begin, end, duration)
        self.continuous = np.array([old.read(*pair) for pair in zip(self.continuous, origins)])

    def _move_with_noise(self, begin: float, end: float) -> None:
        total = self.continuous.sum(axis=0)
        held = self.grid.x[(total - total[0] > _NEGLIGIBLE) & (total[-1] - total > _NEGLIGIBLE)]
        alive = [x or self.floor for x in self.positions[self.masses.sum(axis=1) > _NEGLIGIBLE]]
        if len(held) > 16:
            self.low, self.high = float(held[0]), float(held[-1])
        self.low, self.high = min([self.low, *alive]), max([self.high, *alive])
        middle = (begin + end) / 2
        self._drift(begin, middle, end - begin)
        for i in np.flatnonzero(self.motion.variance):
            self.continuous[i] = self.grid.blur(
                self.continuous[i], self.motion.variance[i] * (end - begin)
            )
        self._drift(middle, end, end - begin)

    def value(self, question: Question, x: float, states: Sequence[int]) -> float:
        """The continuous part of the cdf, sf, pdf or transform, jointly with ``states``."""
        row, grid = self.continuous[list(states)].sum(axis=0), self.grid
        if question is PDF:
            return self._density(row, x)
        below = float(grid.read(row, np.array([x]))[0])
        return below if question is CDF else float(row[-1]) - below

    def unresolved(self, x: float) -> float:
        """The mass near x that the grid cannot place: below its end, or crowded into few cells."""
        total, grid = self.continuous.sum(axis=0), self.grid
        cell = int(np.searchsorted(grid.x, x))
        crowded = float(np.ptp(total[max(cell - 3, 0) : cell + 3]))
        below = float(abs(total[0])) if self.logarithmic and cell < _SPARE_CELLS else 0.0
        return below + (crowded if crowded > 0.05 else 0.0)

    def _density(self, row: Doubles, x: float) -> float:
        """The slope of a fit over a few steps' travel, kept off the atoms, where it may jump."""
        reach = self.window * (x if self.logarithmic else self.high - self.low)
        margin, atoms = reach / 8, self.positions[self.masses.sum(axis=1) > 1e-7]
        left = max([self.low, *atoms[atoms <= x * (1 + 1e-13)]]) + margin
        right = min([self.high, *atoms[atoms > x * (1 + 1e-13)]]) - margin
        left = max(left, min(x - reach, right - 2 * reach))
        points = np.linspace(left, min(right, left + 2 * reach), 200)
        if not points[0] < points[-1]:
            return math.nan
        fit = np.polynomial.Polynomial.fit(
            points, self.grid.read(row, points), 4, w=np.hanning(200)
        )
        return float(fit.deriv()(x))

    def transform(self, s: complex, states: Sequence[int]) -> complex:
        """With the atoms."""
        row, x = self.continuous[list(states)].sum(axis=0), self.grid.x
        continuous = row[0] + np.diff(row) @ np.exp(-s * (x[1:] + x[:-1]) / 2)
        return complex(
            continuous + self.masses[:, list(states)].sum(axis=1) @ np.exp(-s * self.positions)
        )
