"""Random draws that need NumPy, which is imported only for a simulation."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from symfluid.inputs.measures.measure import Sampler

Array = NDArray[Any]


def floats(values: Any) -> Array:
    return np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=float)


def draw_index(cumulative: Array, rng: np.random.Generator) -> Array:
    """An index for each row of cumulative weights."""
    return np.asarray(
        (rng.random((len(cumulative), 1)) * cumulative[:, -1:] >= cumulative[:, :-1]).sum(axis=1)
    )


def time_to_absorption(initial: Array, rates: Array) -> Sampler:
    """Of a chain with the subgenerator ``rates``."""
    leaving, done = -np.diag(rates), len(initial)
    moves = np.column_stack([rates + np.diag(leaving), np.maximum(-rates.sum(axis=1), 0)]).cumsum(
        axis=1
    )

    def draw(rng: np.random.Generator, n: int) -> Array:
        phases, totals = np.searchsorted(initial.cumsum(), rng.random(n), side="right"), np.zeros(n)
        while (busy := np.flatnonzero(phases < done)).size:
            totals[busy] += rng.standard_exponential(busy.size) / leaving[phases[busy]]
            phases[busy] = draw_index(moves[phases[busy]], rng)
        return totals

    return draw
