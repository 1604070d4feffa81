"""Real ball arithmetic with the interface of an exact field, and matrix exponentials."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

from flint import acb, acb_mat, arb, arb_mat
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.elimination import (
    SparseRow,
    is_narrow,
    pivots,
    require_dense,
    solve_by_blocks,
    solve_without_exchanges,
)
from symfluid.exact.working_precision import current_bits
from symfluid.limits import require_within
from symfluid.progress import track

RealMatrix: TypeAlias = arb_mat  # for the families, which do not import flint
ComplexMatrix: TypeAlias = acb_mat
_WORTH_REFINING = 40  # unknowns; below, Arb's own solver is faster than importing NumPy is worth


def dense(rows: Sequence[SparseRow]) -> arb_mat:
    """The square ``arb_mat`` with these sparse rows."""
    matrix = arb_mat(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry
    return matrix


def solve_consistent(rows: Sequence[Sequence[Ball]], rhs: Sequence[Ball]) -> list[acb]:
    """Enclose the solution of equations that are known to have one, though there may be spares."""
    matrix, column = complex_matrix(rows), acb_mat(len(rhs), 1, list(rhs))
    if matrix.nrows() > matrix.ncols():
        # Any combination of true equations is true, so the weights need not be exact.
        weights = matrix.mid().conjugate().transpose()
        matrix, column = weights * matrix, weights * column
    return list(matrix.solve(column).entries())


def is_m_matrix(rows: Sequence[SparseRow]) -> bool:
    """Whether a real matrix with no positive entry off its diagonal is proved to be one."""
    return all(pivot > 0 for pivot in pivots(rows))


def real_matrix(rows: Sequence[Sequence[arb]]) -> arb_mat:
    return arb_mat([list(row) for row in rows])


def complex_matrix(rows: Sequence[Sequence[Ball]]) -> acb_mat:
    return acb_mat([list(row) for row in rows])


class Balls:
    """Balls at the current working precision."""

    def __call__(self, value: Expr | int) -> arb:
        return real_ball(value)

    def solve(self, rows: Sequence[SparseRow], rhs: Sequence[arb]) -> list[arb]:
        return solve_by_blocks(rows, rhs, self._solve_block)

    def _solve_block(self, rows: list[SparseRow], rhs: list[arb]) -> list[arb]:
        if is_narrow(rows):
            return solve_without_exchanges(rows, rhs)
        require_dense(len(rows))
        if len(rows) >= _WORTH_REFINING:
            from symfluid.numeric.matrices.iterative_refinement import (
                solve_m_matrix,  # it needs NumPy
            )

            if (solution := solve_m_matrix(rows, rhs)) is not None:
                return solution
        return list(dense(rows).solve(arb_mat(len(rhs), 1, rhs)).entries())


def flow(rows: Sequence[SparseRow], start: Sequence[arb], time: arb) -> list[arb]:
    """The solution at ``time`` of ``y' = A y``, for the sparse rows of ``A``."""
    shift = max(abs(arb(row.get(i, 0))).upper() for i, row in enumerate(rows))
    shifted = [{**row, i: row.get(i, 0) + shift} for i, row in enumerate(rows)]
    norm = max(sum(map(abs, row.values()), arb(0)).upper() for row in shifted) * time
    terms = 3 * float(norm.upper().min(arb(1e100))) + current_bits()
    sparse_cost = terms * sum(map(len, rows))
    dense_cost = len(rows) ** 3 * (math.log2(terms) + math.sqrt(current_bits())) / 20
    require_within(
        "max_steps",
        min(sparse_cost, dense_cost) * max(1, current_bits() / 400),
        "the transient equations take {} steps",
        "ask for a lower order, fewer digits or a smaller argument",
    )
    if dense_cost < sparse_cost:
        return list(((dense(rows) * time).exp() * arb_mat(len(start), 1, start)).entries())
    return [y * (-shift * time).exp() for y in _exponential_series(shifted, start, time, norm)]


def _exponential_series(
    rows: Sequence[SparseRow], start: Sequence[arb], time: arb, norm: arb
) -> list[arb]:
    """``exp(A time) start`` by its power series, where ``norm`` bounds ``A time``."""
    scaled = [[(j, entry * time) for j, entry in row.items()] for row in rows]
    term, total = [arb(y) for y in start], [arb(y) for y in start]
    for k in track(itertools.count(1), "transient moments"):
        term = [sum([entry * term[j] for j, entry in row], arb(0)) / k for row in scaled]
        total = [y + extra for y, extra in zip(total, term)]
        if k % 16 == 0 and k > 2 * norm and k > len(rows):
            # From here on each term is at most half the one before, in the maximum norm.
            rest = max(abs(extra).upper() for extra in term)
            smallest = min((abs(y).upper() for y in total if not y.is_zero()), default=arb(1))
            if not rest > smallest * arb(2) ** -current_bits():
                break
    return [y if y.is_zero() else y + arb(0, rest) for y in total]


def as_ball(value: float | arb) -> arb:
    """A double exactly, or a real ball as it is."""
    return arb(value)
