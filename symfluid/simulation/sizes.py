"""Draw jump sizes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symfluid.laws.phase_type import PhaseType
from symfluid.laws.random_variables import Geometric, InverseGaussian
from symfluid.laws.sizes import Batch, Deterministic, Gamma, Mixture, Pareto, Size, Uniform

Array = NDArray[Any]
Sampler = Callable[[np.random.Generator, int], Array]


def floats(values: Any) -> Array:
    return np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=float)


def choose(cumulative: Array, rng: np.random.Generator) -> Array:
    """An index for each row of cumulative weights."""
    return np.asarray(
        (rng.random((len(cumulative), 1)) * cumulative[:, -1:] >= cumulative[:, :-1]).sum(axis=1)
    )


def sampler(size: Size) -> Sampler:
    if isinstance(size, Gamma):
        shape, scale = float(size.shape), float(1 / size.rate)
        return lambda rng, n: rng.gamma(shape, scale, n)
    if isinstance(size, Deterministic):
        step = float(size.size)
        return lambda rng, n: np.full(n, step)
    if isinstance(size, Uniform):
        low, high = float(size.low), float(size.high)
        return lambda rng, n: rng.uniform(low, high, n)
    if isinstance(size, Pareto):
        shape, scale = float(size.shape), float(size.scale)
        return lambda rng, n: scale * (1 + rng.pareto(shape, n))
    if isinstance(size, InverseGaussian):
        mean, shape = float(size.average), float(size.shape)
        return lambda rng, n: rng.wald(mean, shape, n)
    if isinstance(size, Geometric):
        chance, step = float(size.p), float(size.step)
        return lambda rng, n: step * rng.geometric(chance, n)
    if isinstance(size, Batch):
        single, count = sampler(size.size), size.count
        return lambda rng, n: single(rng, n * count).reshape(n, count).sum(axis=1)
    if isinstance(size, Mixture):
        return _mixture(size)
    assert isinstance(size, PhaseType)
    return _phase_type(size)


def _mixture(size: Mixture) -> Sampler:
    weights, parts = floats(size.weights), [sampler(part) for part in size.sizes]

    def draw(rng: np.random.Generator, n: int) -> Array:
        counts = rng.multinomial(n, weights / weights.sum())
        return rng.permutation(np.concatenate([part(rng, k) for part, k in zip(parts, counts)]))

    return draw


def _phase_type(size: PhaseType) -> Sampler:
    rates, initial = floats(size.subgenerator), floats(size.initial)
    leaving, done = -np.diag(rates), len(initial)
    moves = np.column_stack([rates + np.diag(leaving), np.maximum(-rates.sum(axis=1), 0)]).cumsum(
        axis=1
    )

    def draw(rng: np.random.Generator, n: int) -> Array:
        phases, totals = np.searchsorted(initial.cumsum(), rng.random(n), side="right"), np.zeros(n)
        while (busy := np.flatnonzero(phases < done)).size:
            totals[busy] += rng.standard_exponential(busy.size) / leaving[phases[busy]]
            phases[busy] = choose(moves[phases[busy]], rng)
        return totals

    return draw
