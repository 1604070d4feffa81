"""The generalised minimal residual method of Saad and Schultz (1986), in doubles."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np


def gmres(apply: Callable[[Any], Any], rhs: Any, tolerance: float, most: int) -> Any | None:
    """The x with ``apply(x)`` near ``rhs``, or None if ``most`` steps do not reach it."""
    size = np.linalg.norm(rhs)
    if size == 0:
        return rhs
    basis, hessenberg = np.empty((most + 1, rhs.size)), np.zeros((most + 1, most))
    basis[0] = rhs.ravel() / size
    null = np.ones(most + 1)  # of the transposed Hessenberg matrix; its length gives the residual
    for k in range(most):
        vector = apply(basis[k].reshape(rhs.shape)).ravel()
        for _ in range(2):  # once is not orthogonal enough near the rounding level
            overlap = basis[: k + 1] @ vector
            vector = vector - overlap @ basis[: k + 1]
            hessenberg[: k + 1, k] += overlap
        hessenberg[k + 1, k] = length = max(float(np.linalg.norm(vector)), 1e-100)
        null[k + 1] = -(null[: k + 1] @ hessenberg[: k + 1, k]) / length
        if np.linalg.norm(null[: k + 2]) * tolerance > 1:
            weights = np.linalg.lstsq(hessenberg[: k + 2, : k + 1], np.eye(k + 2)[0], rcond=0)[0]
            return (size * weights @ basis[: k + 1]).reshape(rhs.shape)
        basis[k + 1] = vector / length
    return None
