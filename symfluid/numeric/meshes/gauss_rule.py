"""The rule at Gauss's nodes in NumPy's arrays: of doubles, of wider floats or of balls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from symfluid.exact.kept import shared
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.meshes.nodal import Gauss

Array: TypeAlias = NDArray[Any]  # the same code serves all three kinds of entry
Wide: TypeAlias = np.longdouble  # 19 digits on x86, but only a double on some platforms
Wides = TypeVar("Wides", Wide, Array)  # one number, or an array of them
EPSILON = float(np.finfo(Wide).eps)
midpoints = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)


def along(matrix: Array, values: Array, axis: int) -> Array:
    """``matrix`` times each line of ``values`` in the direction of ``axis``."""
    lines = np.swapaxes(values, axis, -1)
    flat = lines.reshape(-1, lines.shape[-1])
    if values.dtype == object:  # FLINT multiplies ten times as fast as NumPy does objects
        left, right = (arb_mat(len(a), a.shape[1], a.ravel().tolist()) for a in (flat, matrix.T))
        product = np.fromiter((left * right).entries(), dtype=object)
    else:
        product = flat @ matrix.T
    return np.swapaxes(product.reshape(*lines.shape[:-1], -1), axis, -1)


def rounded(balls: Sequence[arb] | Sequence[Sequence[arb]] | Array, dtype: type) -> Array:
    """The midpoints. A float that is wider than a double is reached as the sum of two."""
    exact: Array = midpoints(np.array(balls, dtype=object))
    if dtype is object:
        return exact
    head = exact.astype(float)
    return head.astype(dtype) + np.where(np.isfinite(head), (exact - head).astype(float), 0)


def _bits(count: int) -> int:
    """More nodes are for more digits."""
    return 128 + 12 * count


@shared(32)
def _gauss(count: int) -> Gauss:
    with working_bits(_bits(count)):
        return Gauss(count)


class GaussRule:
    """``ends`` reads the values at 0 and 1, and ``lifts`` are the deltas there.

    ``from_left`` and ``from_right`` are derivatives that count the jump from 0 beyond that end.
    """

    def __init__(self, count: int, dtype: type) -> None:
        exact, self.count = _gauss(count), count
        with working_bits(_bits(count)):
            self.nodes, self.weights = rounded(exact.nodes, dtype), rounded(exact.quadrature, dtype)
            self.derivative = rounded(exact.derivative, dtype)
            self.modes = rounded(exact.modes, dtype)
            self._barycentric = rounded(exact.barycentric, dtype)
            ends = np.array([exact.basis(arb(0)), exact.basis(arb(1))])
            self.ends, self.lifts = rounded(ends, dtype), rounded(ends / exact.quadrature, dtype)
            (self.left, self.right), (self.lift_left, self.lift_right) = self.ends, self.lifts
            self.from_left = self.derivative + np.outer(self.lift_left, self.left)
            self.from_right = self.derivative - np.outer(self.lift_right, self.right)

    def basis(self, points: Array) -> Array:
        """The weight of each node's value, along a new last axis, in the values at ``points``.

        The barycentric formula is multiplied through by Π (x - x_j), so that x may be a node.
        """
        gaps = points[..., None] - self.nodes
        before, after = np.ones_like(gaps), np.ones_like(gaps)
        before[..., 1:] = np.cumprod(gaps[..., :-1], axis=-1)
        after[..., :-1] = np.cumprod(gaps[..., :0:-1], axis=-1)[..., ::-1]
        terms = before * after * self._barycentric
        return terms / terms.sum(axis=-1, keepdims=True)

    def roughness(self, values: Array) -> Array:
        """The last Legendre coefficients along the last axis, which estimate the error."""
        last = np.abs(values @ self.modes[-2:].T)
        return np.maximum(last[..., 0] / 3, last[..., 1])  # symmetry may cancel either


@shared(64)
def gauss_rule(count: int, dtype: type) -> GaussRule:
    return GaussRule(count, dtype)
