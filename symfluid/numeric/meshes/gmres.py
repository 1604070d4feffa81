"""The generalised minimal residual method of Saad and Schultz, without restarts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symfluid.numeric.meshes.gauss_rule import Array


def gmres(apply: Callable[[Array], Array], rhs: Array, goal: float, most: int) -> tuple[Array, int]:
    """An x with |apply(x) - rhs| ≤ ``goal``, or the best in ``most`` steps; and the steps taken."""
    size = float(np.linalg.norm(rhs))
    basis, hessenberg = np.empty((most + 1, rhs.size)), np.zeros((most + 1, most))
    basis[0] = rhs.ravel() / size
    normal = np.ones(most + 1)  # to the columns of the Hessenberg matrix; it gives the residual
    for k in range(1, most + 1):
        vector, column = apply(basis[k - 1].reshape(rhs.shape)).ravel(), hessenberg[:, k - 1]
        for _ in range(2):  # once leaves rounding errors in
            shares = basis[:k] @ vector
            vector -= shares @ basis[:k]
            column[:k] += shares
        column[k] = np.linalg.norm(vector)
        if not column[k] > 0:
            break
        basis[k], normal[k] = vector / column[k], -(normal[:k] @ column[:k]) / column[k]
        if size <= goal * np.linalg.norm(normal[: k + 1]):
            break
    orthogonal, triangle = np.linalg.qr(hessenberg[: k + 1, :k])
    weights = np.linalg.solve(triangle, size * orthogonal[0])
    return (weights @ basis[:k]).reshape(rhs.shape), k
