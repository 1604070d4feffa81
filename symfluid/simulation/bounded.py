"""One content with noise or a buffer, and the times at which it reaches a level.

Within a step the extremes of the noise come from the Brownian bridge, so one boundary is exact.
With two, steps are so short that touching both has a chance of about 1e-8.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from symfluid.exact.accepted import Seed
from symfluid.inputs.measures.sampling import Array
from symfluid.limits import require_within
from symfluid.progress import track
from symfluid.simulation.engine import Copies, Event, generator_from
from symfluid.simulation.models import oversample
from symfluid.simulation.reflected import JumpProcess

_SPREADS = 8  # standard deviations of one step between the boundaries
_PATIENCE = 50  # typical times, before a copy that has not arrived may be taken as lost


class BoundedProcess(JumpProcess):
    """Held between 0 and ``buffer``."""

    def __init__(
        self, drift: Array, events: Sequence[Event], variance: Array, buffer: float = np.inf
    ) -> None:
        super().__init__(drift, events)
        self.variance, self.buffer, self.is_curved = variance, buffer, bool(variance.any())

    def _steps(self, width: float) -> Array:
        with np.errstate(divide="ignore"):
            steps = np.minimum((width / _SPREADS) ** 2 / self.variance, width / 4 / abs(self.drift))
        return np.where(self.variance > 0, steps, np.inf)

    def longest_step(self, copies: Copies) -> Array:
        return np.asarray(self._steps(self.buffer)[copies.state])

    def first_warm_up(self, count: int) -> float:
        if self.events:
            return super().first_warm_up(count)
        speed, variance = abs(self.drift[0]), self.variance[0]
        with np.errstate(divide="ignore"):
            crossing = min(self.buffer / speed, self.buffer**2 / variance)
            return float(min(crossing, variance / speed**2 if variance else np.inf, 1e300))

    def next_corner(self, copies: Copies) -> Array:
        room, drift = self.buffer - copies.level[:, 0], self.drift[copies.state]
        rising = np.divide(
            room, drift, out=np.full_like(room, np.inf), where=(drift > 0) & (room > 0)
        )
        return np.minimum(super().next_corner(copies), rising)

    def fire(self, copies: Copies, rows: Array, rng: np.random.Generator) -> None:
        super().fire(copies, rows, rng)
        full = copies.level[:, 0] >= self.buffer
        copies.level[full, 0], copies.memory[full, 0] = self.buffer, copies.time[full]

    def _change(
        self, state: Array, duration: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Of the free level, with the variance of that."""
        spread = self.variance[state] * duration
        return self.drift[state] * duration + np.sqrt(spread) * rng.standard_normal(
            len(state)
        ), spread

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        change, spread = self._change(copies.state, duration, rng)
        level, is_held = _held(copies.level[:, 0], change, spread, (0, self.buffer), rng)
        copies.level[:, 0] = level
        np.copyto(copies.memory[:, 0], copies.time, where=is_held)

    def passages(
        self, copies: Copies, to: float, may_escape: bool, rng: np.random.Generator
    ) -> Array:
        """When each first reaches ``to``; ``inf`` for those that are still out when none comes."""
        side = 1 if copies.level.max() < to else -1
        bounds = (0, np.inf) if side > 0 else (-np.inf, self.buffer)
        steps = self._steps(to if side > 0 else self.buffer - to)
        times, rows = np.full(len(copies.time), np.inf), np.arange(len(copies.time))
        gap = abs(copies.level[:, 0] - to).mean()
        gap = max(gap, 1e-100)  # a busy period may begin at 0
        pace = max(abs(self.drift).max() / gap, self.variance.max() / gap**2)
        slowest = min((rate for rate in self.leaving if rate > 0), default=pace)
        horizon, work = _PATIENCE * max(1 / slowest, 1 / pace if pace else 0), 0
        for _ in track(itertools.count(), "simulation"):
            if not (running := np.flatnonzero(copies.time < horizon)).size:
                if not rows.size or (may_escape and not any(times[times < np.inf] > horizon / 4)):
                    break
                horizon *= 2
                continue
            work += max(running.size, 1000) // 4
            require_within(
                "max_steps", work, "the simulation takes over {} steps", "ask for fewer samples"
            )
            some = copies.take(running)
            arrived = self._toward(
                some,
                to,
                side,
                bounds,
                np.minimum(steps[some.state], horizon - some.time + 1e-9 * horizon),
                rng,
            )
            copies.put(running, some)
            times[rows[running[arrived]]] = some.time[arrived]
            left = np.ones(len(rows), dtype=bool)
            left[running[arrived]] = False
            rows, copies = rows[left], copies.take(left)
        return times

    def _toward(
        self,
        copies: Copies,
        to: float,
        side: int,
        bounds: tuple[float, float],
        longest: Array,
        rng: np.random.Generator,
    ) -> Array:
        """One step of each copy, which ends early if it arrives; says which did."""
        with np.errstate(divide="ignore"):
            wait = rng.standard_exponential(len(longest)) / self.leaving[copies.state]
        duration = np.minimum(wait, longest)
        change, spread = self._change(copies.state, duration, rng)
        before = side * (to - copies.level[:, 0])
        after = before - side * change
        arrived = 2 * before * after <= spread * rng.standard_exponential(len(wait))
        share = np.ones(len(wait))
        share[arrived] = _share_before_hit(before[arrived], after[arrived], spread[arrived], rng)
        copies.time += share * duration
        copies.level[:, 0] = _held(copies.level[:, 0], change, spread, bounds, rng)[0]
        self.fire(copies, np.flatnonzero((duration == wait) & ~arrived), rng)
        return np.asarray(arrived | (side * (to - copies.level[:, 0]) <= 1e-12 * to))

    def first_passages(
        self,
        count: int,
        seed: Seed,
        level: float,
        start: ArrayLike | None,
        to: float,
        may_escape: bool,
    ) -> Array:
        rng = generator_from(seed)
        if level == to:
            return np.zeros(count)
        return self.passages(self.begin(count, rng, level, start), to, may_escape, rng)

    def busy_periods(self, count: int, seed: Seed, empty: int | None, may_escape: bool) -> Array:
        """Those that begin from the long run, or after the one state ``empty`` that ends them."""
        rng, found, total = generator_from(seed), [], 0
        for _ in track(itertools.count(), "busy periods"):
            if total >= count:
                break
            draws = oversample(4 * count, 1)
            copies = (
                self.long_run(draws, rng) if empty is None else self._resting(draws, empty, rng)
            )
            # A state is left in proportion to its rate; some of those moves begin a period.
            is_idle = (copies.level[:, 0] == 0) & (self.drift[copies.state] <= 0)
            moves = rng.random(draws) * self.leaving.max() < self.leaving[copies.state]
            copies = copies.take(is_idle & moves)
            self.fire(copies, np.arange(len(copies.time)), rng)
            copies = copies.take((copies.level[:, 0] > 0) | (self.drift[copies.state] > 0))
            found.append(copies)
            total += len(copies.time)
            require_within(
                "max_steps",
                100 * draws * len(found),
                "the simulation takes over {} steps",
                "ask for fewer samples",
            )
        state, level = (
            np.concatenate([getattr(c, name) for c in found])[:count] for name in ("state", "level")
        )
        level = np.maximum(level, 1e-300)  # a rise from 0 has not arrived yet
        return self.passages(
            Copies(state, level, np.zeros((count, 1)), np.zeros(count)), 0, may_escape, rng
        )

    def ages_and_remainders(self, count: int, seed: Seed) -> Array:
        """Of the busy period in progress, for a content without noise."""
        rng = generator_from(seed)
        copies = self.long_run(count, rng)
        found, busy = np.zeros((count, 2)), copies.level[:, 0] > 0
        found[:, 0], copies.time[:] = copies.ages()[:, 0], 0
        found[busy, 1] = self.passages(copies.take(busy), 0, False, rng)
        return found

    def _resting(self, count: int, empty: int, rng: np.random.Generator) -> Copies:
        """Copies that start again in the state ``empty`` as soon as a period begins."""
        copies = self.begin(count, rng, 0, np.arange(self.states) == empty)
        horizon = _PATIENCE / min(rate for rate in self.leaving if rate > 0)
        while (copies.time < horizon).any():
            self.fire(copies, self.step(copies, horizon, rng), rng)
            begun = (copies.level[:, 0] > 0) | (self.drift[copies.state] > 0)
            copies.level[begun], copies.state[begun] = 0, empty
        return copies


def _held(
    level: Array,
    change: Array,
    spread: Array,
    bounds: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The level after a step, and whether it has touched a boundary."""
    dips = np.sqrt(change**2 + 2 * spread * rng.standard_exponential((2, len(level))))
    below = np.maximum(bounds[0] - level - (change - dips[0]) / 2, 0)
    above = np.maximum(level + (change + dips[1]) / 2 - bounds[1], 0)
    free = level + change
    held = np.clip(np.where(spread > 0, free + below - above, free), *bounds)
    return held, (below > 0) | (above > 0) | (held == bounds[0]) | (held == bounds[1])


def _share_before_hit(
    before: Array, after: Array, spread: Array, rng: np.random.Generator
) -> Array:
    """Of the step, for a bridge that hits: the ratio of the two parts is inverse Gaussian."""
    with np.errstate(divide="ignore"):
        ratio = np.minimum(before / abs(after), 1e12)
    noisy = spread > 0
    ratio[noisy] = rng.wald(ratio[noisy], before[noisy] ** 2 / spread[noisy])
    return np.asarray(ratio / (1 + ratio))
