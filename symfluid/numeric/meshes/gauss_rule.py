"""Polynomials on [0, 1] by their values at Gauss's nodes, in arrays of doubles or of balls."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import arb, arb_mat

from symfluid.exact.kept import shared
from symfluid.exact.working_precision import working_bits

Array = Any
midpoints = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)


def along(matrix: Array, values: Array, axis: int) -> Array:
    """``matrix`` times each line of ``values`` in the direction of ``axis``."""
    lines = np.swapaxes(values, axis, -1)
    flat = lines.reshape(-1, lines.shape[-1])
    if values.dtype == object:  # FLINT multiplies ten times as fast as NumPy does objects
        left, right = (arb_mat(*a.shape, a.ravel().tolist()) for a in (flat, matrix.T))
        product = np.fromiter((left * right).entries(), dtype=object)
    else:
        product = flat @ matrix.T
    return np.swapaxes(product.reshape(*lines.shape[:-1], -1), axis, -1)


class GaussRule:
    """``ends`` gives the values at 0 and 1, and ``last_modes`` the top Legendre coefficients."""

    def __init__(self, count: int, bits: int, dtype: type) -> None:
        with working_bits(bits):
            pairs = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
            roots, weights = (np.array(column, dtype=object) for column in zip(*pairs))
            nodes, weights = (roots + 1) / 2, weights / 2
            gaps = nodes[:, None] - nodes + np.eye(count, dtype=int).astype(object)
            self._barycentric = scales = 1 / gaps.prod(axis=1)
            derivative = scales / scales[:, None] / gaps
            derivative[np.diag_indices(count)] -= derivative.sum(axis=1)
            modes = [
                [(2 * k + 1) * w * x.legendre_p(k) for x, w in zip(roots, weights)]
                for k in (count - 2, count - 1)
            ]
            self.nodes = nodes
            ends = self.interpolation(np.array([arb(0), arb(1)]))

            def stored(values: Array) -> Array:
                return midpoints(np.array(values, dtype=object)).astype(dtype)

            self.nodes, self.weights, self._barycentric = map(stored, (nodes, weights, scales))
            self.derivative, self.last_modes = stored(derivative), stored(modes)
            self.ends, self.lifts = stored(ends), stored(ends / weights)

    def interpolation(self, points: Array) -> Array:
        """The matrix that takes the values at the nodes to those at ``points``."""
        gaps = points[:, None] - self.nodes
        before, after = np.ones_like(gaps), np.ones_like(gaps)
        before[:, 1:] = np.cumprod(gaps[:, :-1], axis=1)
        after[:, :-1] = np.cumprod(gaps[:, :0:-1], axis=1)[:, ::-1]
        return before * after * self._barycentric


@shared(32)
def gauss_rule(count: int, dtype: type) -> GaussRule:
    """More nodes are for more digits."""
    return GaussRule(count, 128 + 12 * count, dtype)
