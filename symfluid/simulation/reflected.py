"""Contents that are held at zero. A copy recalls only what came after it was last empty."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from symfluid.inputs.measures.sampling import Array
from symfluid.inputs.processes.triplet import Increments
from symfluid.simulation.engine import Copies, Event, Process

_STEP = 0.2  # of the time in which a station drains one typical fluctuation of its input


class _Emptying(Process):
    """The memory is the earliest time at which something that still matters happened."""

    def _filling_events(self) -> list[Event]:
        return [event for event in self.events if event.size is not None]

    def first_warm_up(self, count: int) -> float:
        """Long enough for the rarest cause of a backlog to be seen many times among the copies."""
        flows = [self.pi[event.source] * event.rate for event in self._filling_events()]
        rarest = min((flow for flow in flows if flow > 0), default=np.inf)
        return max(200 / (count * rarest), 10 / (self.leaving.max() or 1))

    def has_forgotten(self, copies: Copies, now: float) -> bool:
        """Whether each has been empty since the first third, in which all are still filling."""
        return bool(copies.memory.min() >= now / 3)


class JumpProcess(_Emptying):
    """One buffer with a drift in each state: exact."""

    is_curved = False

    def __init__(self, drift: Array, events: Sequence[Event]) -> None:
        super().__init__(len(drift), 1, events)
        self.drift = drift

    def _filling_events(self) -> list[Event]:
        return [e for e in self.events if e.size is not None or self.drift[e.target] > 0]

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        copies.level[:, 0] = np.maximum(copies.level[:, 0] + self.drift[copies.state] * duration, 0)
        np.copyto(copies.memory[:, 0], copies.time, where=copies.level[:, 0] == 0)

    def next_corner(self, copies: Copies) -> Array:
        level, drift = copies.level[:, 0], self.drift[copies.state]
        return np.divide(
            level, -drift, out=np.full_like(level, np.inf), where=(drift < 0) & (level > 0)
        )


@dataclass
class TreeNode:
    """``small`` draws the increments of the inputs that have infinitely many jumps."""

    rate: float
    parent: int | None
    share: float
    drift: float
    variance: float
    small: list[Increments] = field(default_factory=list)
    small_variance: float = 0.0


class TreeProcess(_Emptying):
    """Stations with constant rates, in any order and of any speeds.

    With compound Poisson input and drifts it is exact. Brownian input is exact in each step for
    the sum of the contents down to any station, through the minimum of a Brownian bridge.
    Infinitely many small jumps enter as one in the middle of each step.
    """

    def __init__(
        self, stations: Sequence[TreeNode], order: Sequence[int], events: Sequence[Event]
    ) -> None:
        super().__init__(1, len(stations), events)
        self.tree, self.order = stations, order
        spread: dict[int | None, float] = {None: 0.0}
        for j in order:
            own = stations[j]
            spread[j] = own.variance + own.small_variance + own.share**2 * spread[own.parent]
        scales = [spread[j] / station.rate**2 for j, station in enumerate(stations)]
        self._step = _STEP * min((scale for scale in scales if scale > 0), default=np.inf)
        self.is_curved = bool(np.isfinite(self._step))

    def longest_step(self, copies: Copies) -> float:
        return self._step

    def first_warm_up(self, count: int) -> float:
        if not self.is_curved:
            return super().first_warm_up(count)
        return max(10 * self._step / _STEP, super().first_warm_up(count) if self.events else 0)

    def next_corner(self, copies: Copies) -> float:
        outflow: dict[int | None, float] = {None: 0.0}
        soonest = np.inf
        for j in self.order:
            station, level = self.tree[j], float(copies.level[0, j])
            inflow = station.drift + station.share * outflow[station.parent]
            outflow[j] = station.rate if level > 0 else min(station.rate, inflow)
            if level > 0 and inflow < station.rate:
                soonest = min(soonest, level / (station.rate - inflow))
        return soonest

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        if not any(station.small for station in self.tree):
            return self._reflect(copies, duration, copies.time, rng)
        self._reflect(copies, duration / 2, copies.time - duration / 2, rng)
        for j, station in enumerate(self.tree):
            for increments in station.small:
                copies.level[:, j] += increments(rng, duration)
        return self._reflect(copies, duration / 2, copies.time, rng)

    def _reflect(
        self, copies: Copies, duration: Array, now: Array, rng: np.random.Generator
    ) -> None:
        """A station idles just enough to keep itself, and its path, from going negative."""
        zero = np.zeros(len(duration))
        outside = (0.0, zero, zero, zero, 0.0, now, zero)
        above: dict[int | None, tuple[float, Array, Array, Array, float, Array, Array]] = {
            None: outside
        }
        for j in self.order:
            station, level = self.tree[j], copies.level[:, j]
            rate, idle, held, net, variance, memory, dip = above[station.parent]
            change = (station.drift + station.share * rate - station.rate) * duration
            if station.variance:
                change = change + np.sqrt(station.variance * duration) * rng.standard_normal(
                    len(zero)
                )
                dip = rng.standard_exponential(len(zero))
            held, net = level + station.share * held, change + station.share * net
            variance = station.variance + station.share**2 * variance
            free = level + change - station.share * idle
            idle = np.maximum(-free, 0)
            if variance:
                lowest = (net - np.sqrt(net**2 + 2 * variance * duration * dip)) / 2
                idle = np.maximum(idle, -(held + lowest))
            # Rounding must not leave a trace of fluid in a station that has just run dry.
            copies.level[:, j] = np.where(
                free + idle > 1e-13 * (level + np.abs(change)), free + idle, 0
            )
            np.copyto(copies.memory[:, j], memory, where=(idle > 0) | (copies.level[:, j] == 0))
            above[j] = (station.rate, idle, held, net, variance, copies.memory[:, j], dip)
