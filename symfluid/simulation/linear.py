"""Contents that move linearly. The start fades by a factor, which is the memory."""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import ArrayLike

from symfluid.exact.accepted import Seed
from symfluid.inputs.measures.sampling import Array
from symfluid.simulation.engine import Copies, Process, environment

_FORGOTTEN = 1e-5  # the weight of the start, well below the noise of any affordable sample
_TERMS = 24  # a step has a norm of at most 2, and 2^24/24! is below the rounding of doubles
_NOISY_STEP = 0.05  # of the time in which release or noise acts


def _settled(rate: Array, duration: Array) -> Array:
    """The integral of exp(-rate u) over the duration."""
    exponent = -rate * duration
    return duration * np.divide(
        np.expm1(exponent), exponent, out=np.ones_like(exponent), where=exponent != 0
    )


def _kept_positive(after: Array, before: Array) -> Array:
    """Linear release never empties a queue, so an underflow must not look as if it had."""
    return np.where((after == 0) & (before > 0), np.finfo(float).tiny, after)


class _Fading(Process):
    pace: float

    def first_memory(self, count: int) -> Array:
        return np.ones((count, self.stations))

    def first_warm_up(self, count: int) -> float:
        return 5 / self.pace

    def has_forgotten(self, copies: Copies, now: float) -> bool:
        return bool(copies.memory.max() < _FORGOTTEN)


class QueueProcess(_Fading):
    """dZ = (inflow - release Z) dt + volatility Z dB: exact, except for short steps under noise."""

    def __init__(self, generator: Array, inflow: Array, release: Array, volatility: Array) -> None:
        super().__init__(len(generator), 1, environment(generator))
        self.inflow, self.release, self.volatility = inflow, release, volatility
        speeds = np.abs(release) + volatility**2
        self.pace = float(speeds.max())
        self.step_lengths = np.where(
            volatility != 0, _NOISY_STEP / np.maximum(speeds, 1e-300), np.inf
        )

    def longest_step(self, copies: Copies) -> Array:
        return self.step_lengths[copies.state]

    def at_time(
        self, count: int, time: float, level: ArrayLike, start: ArrayLike | None, seed: Seed
    ) -> Copies:
        """A short time still takes many noisy steps, or the spread would come out too small."""
        finer = copy.copy(self)
        finer.step_lengths = np.where(
            self.volatility != 0, np.minimum(self.step_lengths, time / 20), np.inf
        )
        return Process.at_time(finer, count, time, level, start, seed)

    def _halves(
        self, copies: Copies, duration: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """The factor and the inflow of half the step, and the noise between the halves."""
        release, noise = self.release[copies.state], np.ones(len(duration))
        if self.volatility.any():
            spread = self.volatility[copies.state] * np.sqrt(duration)
            noise = np.exp(spread * rng.standard_normal(len(duration)) - spread**2 / 2)
        added = self.inflow[copies.state] * _settled(release, duration / 2)
        return np.exp(-release * duration / 2), added, noise

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        factor, added, noise = self._halves(copies, duration, rng)
        before = copies.level[:, 0]
        copies.level[:, 0] = _kept_positive(
            (before * factor + added) * noise * factor + added, before
        )
        copies.memory[:, 0] *= factor**2 * noise


class ClaimsProcess(QueueProcess):
    """The level is the present value of the claims so far; the memory is the discount factor.

    A capital x has become (x - level)/memory, so it is lost once the level passes x.
    """

    def __init__(self, generator: Array, claims: Array, interest: Array, volatility: Array) -> None:
        # By Itô's rule, the mean of the reciprocal of an investment falls at this rate.
        super().__init__(generator, claims, interest - volatility**2, volatility)

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        factor, added, noise = self._halves(copies, duration, rng)
        copies.level[:, 0] += copies.memory[:, 0] * added * (1 + factor * noise)
        copies.memory[:, 0] *= factor**2 * noise


class ReserveProcess(QueueProcess):
    """The capital itself, which stays at 0 once it is lost."""

    def __init__(self, generator: Array, claims: Array, interest: Array, volatility: Array) -> None:
        super().__init__(generator, -claims, -interest, volatility)

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        super().flow(copies, duration, rng)
        copies.level = np.maximum(copies.level, 0)


class NetworkProcess(_Fading):
    """dZ = (inflow - drain Z) dt, by a Taylor series that is exact to rounding."""

    def __init__(self, generator: Array, inflow: Array, release: Array, routing: Array) -> None:
        super().__init__(len(generator), inflow.shape[1], environment(generator))
        self.inflow = inflow
        self.change = release[:, :, None] * (routing - np.eye(self.stations))  # acts on rows
        self._speeds = np.maximum(release.max(axis=1), 1e-300)
        self.pace = float(self._speeds.max())

    def longest_step(self, copies: Copies) -> Array:
        return 1 / self._speeds[copies.state]

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        for state in np.unique(copies.state):
            rows = np.flatnonzero(copies.state == state)
            total = np.concatenate([copies.level[rows], copies.memory[rows]])
            times = np.tile(duration[rows], 2)[:, None]
            term = total @ self.change[state]
            term[: rows.size] += self.inflow[state]
            for k in range(1, _TERMS):
                term *= times / k
                total += term
                term = term @ self.change[state]
            copies.level[rows] = _kept_positive(total[: rows.size], copies.level[rows])
            copies.memory[rows] = total[rows.size :]
