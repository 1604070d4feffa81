"""Solve a large M-matrix system to any precision, at about the cost of double precision."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import arb

from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.working_precision import current_bits


def _times(rows: Sequence[SparseRow], vector: Sequence[arb]) -> list[arb]:
    return [sum([entry * vector[j] for j, entry in row.items()], arb(0)) for row in rows]


def solve_m_matrix(rows: Sequence[SparseRow], rhs: Sequence[arb]) -> list[arb] | None:
    """An enclosure of the solution, or None if this way cannot prove one.

    A double-precision inverse corrects the residual again and again. If no entry off the diagonal
    is positive, and A v > 0 for some v > 0, then A⁻¹ has no negative entry, so that a residual of
    at most c A v means an error of at most c v.
    """
    matrix = np.zeros((len(rows), len(rows)))
    for i, row in enumerate(rows):
        if not all(entry <= 0 for j, entry in row.items() if j != i):
            return None
        matrix[i, list(row)] = list(map(float, row.values()))
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    witness = list(map(arb, inverse.sum(axis=1).tolist()))
    image = _times(rows, witness)
    if not all(value > 0 for value in (*witness, *image)):
        return None
    solution, residual, previous = [arb(0)] * len(rows), [arb(b) for b in rhs], None
    for _ in range(current_bits()):
        scale = max(abs(r).mid() for r in residual)
        noise = max(r.rad() for r in residual)
        if scale <= 4 * noise:
            bound = max((abs(r) / c).upper() for r, c in zip(residual, image))
            return [x + arb(0, (bound * v).upper()) for x, v in zip(solution, witness)]
        if previous is not None and not scale < previous / 4:
            break
        correction = inverse @ np.array([float(r / scale) for r in residual])
        solution = [(x + scale * step).mid() for x, step in zip(solution, correction.tolist())]
        residual, previous = [b - y for b, y in zip(rhs, _times(rows, solution))], scale
    return None
