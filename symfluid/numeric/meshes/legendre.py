"""Polynomials on [0, 1] by their values at Gauss points, in NumPy's widest floats."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from symfluid.exact.kept import shared

Array: TypeAlias = Any  # of NumPy
Wide = np.longdouble  # 19 digits on x86, but only a double on some platforms
EPSILON = float(np.finfo(Wide).eps)


class Gauss:
    """``left`` and ``right`` read the ends; ``lift_left`` and ``lift_right`` are deltas there."""

    def __init__(self, count: int, dtype: Any) -> None:
        x = leggauss(count)[0].astype(Wide)
        for _ in range(3):  # Newton's method, for the digits beyond a double
            table = legvander(x, count)
            slope = count * (x * table[:, -1] - table[:, -2]) / (x * x - 1)
            x = x - table[:, -1] / slope
        nodes, weights = (x + 1) / 2, 1 / ((1 - x * x) * slope**2)
        modes = table[:, :-1].T * weights * (2 * np.arange(count) + 1)[:, None]
        derivative = slope[:, None] / slope / (nodes[:, None] - nodes + np.eye(count))
        derivative -= np.diag(derivative.sum(axis=1))
        self.count, self.nodes, self.weights = count, nodes.astype(dtype), weights.astype(dtype)
        self.modes, self.derivative = modes.astype(dtype), derivative.astype(dtype)
        self.left, self.right = self.basis(np.array([0, 1], dtype))
        self.lift_left, self.lift_right = self.left / self.weights, self.right / self.weights
        # Derivatives that count the jump from a value of 0 beyond one end.
        self.from_left = self.derivative + np.outer(self.lift_left, self.left)
        self.from_right = self.derivative - np.outer(self.lift_right, self.right)

    def basis(self, points: Array) -> Array:
        """The weight of each node's value, along a new last axis, in the values at ``points``."""
        return legvander(2 * points - 1, self.count - 1) @ self.modes

    def roughness(self, values: Array) -> Array:
        """The last Legendre coefficients along the last axis, which estimate the error."""
        last = np.abs(values @ self.modes[-2:].T)
        return np.maximum(last[..., 0] / 3, last[..., 1])  # symmetry may cancel either


@shared(64)
def gauss(count: int, dtype: Any = Wide) -> Gauss:
    return Gauss(count, dtype)
