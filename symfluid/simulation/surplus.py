"""An insurer's surplus, with the lowest that it has been."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from symfluid.exact.accepted import Seed
from symfluid.inputs.measures.measure import Sampler
from symfluid.inputs.measures.sampling import Array
from symfluid.simulation.engine import Copies, Event, Process


def _paid(size: Sampler) -> Sampler:
    return lambda rng, count: -size(rng, count)


class SurplusPaths(Process):
    """The memory is the lowest level, and when it was reached. A path goes on after its ruin."""

    def __init__(self, premium: Array, events: Sequence[Event], variance: Array) -> None:
        claims = [
            e if e.size is None else Event(e.source, e.target, e.rate, 0, _paid(e.size))
            for e in events
        ]
        super().__init__(len(premium), 1, claims)
        self.premium, self.variance, self.is_curved = premium, variance, bool(variance.any())

    def first_memory(self, count: int) -> Array:
        return np.zeros((count, 2))

    def _note(self, copies: Copies, lowest: Array) -> None:
        is_record = lowest < copies.memory[:, 0]
        copies.memory[is_record] = np.column_stack([lowest, copies.time])[is_record]

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        spread, count = self.variance[copies.state] * duration, len(duration)
        change = self.premium[copies.state] * duration + np.sqrt(spread) * rng.standard_normal(
            count
        )
        dip = np.sqrt(change**2 + 2 * spread * rng.standard_exponential(count))
        self._note(copies, copies.level[:, 0] + (change - dip) / 2)
        copies.level[:, 0] += change

    def fire(self, copies: Copies, rows: Array, rng: np.random.Generator) -> None:
        super().fire(copies, rows, rng)
        self._note(copies, copies.level[:, 0])

    def first_warm_up(self, count: int) -> float:
        """Long enough to leave the start, and for the rarest claim to be seen many times."""
        if not self.events:
            return float(10 * self.variance[0] / self.premium[0] ** 2) or 1
        flows = [self.pi[event.source] * event.rate for event in self.events]
        return float(max(200 / (count * min(flows)), 10 / self.leaving.max()))

    def has_forgotten(self, copies: Copies, now: float) -> bool:
        return bool(copies.memory[:, 1].max() <= 2 * now / 3)

    def least_capitals(
        self, count: int, seed: Seed, start: ArrayLike | None, horizon: float | None
    ) -> Array:
        if horizon is None:
            return np.abs(self.long_run(count, seed, start).memory[:, 0])
        return np.abs(self.at_time(count, horizon, 0, start, seed).memory[:, 0])
