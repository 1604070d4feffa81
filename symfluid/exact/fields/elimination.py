"""Gaussian elimination on sparse rows, each a mapping from column to nonzero entry.

Entries may be of any type with the arithmetic that a function asks for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import flint
from sympy import Expr

from symfluid.exact.fields.rational_functions import REMEDY, Polynomial, multiply
from symfluid.exact.graphs import components
from symfluid.limits import is_within, require_within
from symfluid.progress import track

if TYPE_CHECKING:
    from symfluid.exact.fields.arithmetic import Number

Entry = TypeVar("Entry")
Quotient = TypeVar("Quotient", bound="Number")  # an entry that may be divided by any other
SparseRow = dict[int, Entry]
Solver = Callable[[list[SparseRow[Entry]], list[Entry]], list[Entry]]


def solve_by_blocks(
    rows: Sequence[SparseRow[Quotient]], rhs: Sequence[Quotient], solve_block: Solver[Quotient]
) -> list[Quotient]:
    """Solve one irreducible diagonal block at a time. The diagonal must have no zero."""
    solution: dict[int, Quotient] = {}
    for block in track(components(dict(enumerate(rows))), "linear system"):
        local = {unknown: i for i, unknown in enumerate(block)}
        inner, values = [], []
        for unknown in block:
            row, value = rows[unknown], rhs[unknown]
            inner.append({local[j]: entry for j, entry in row.items() if j in local})
            values.append(value - sum(e * solution[j] for j, e in row.items() if j not in local))
        solution.update(zip(block, solve_block(inner, values)))
    return [solution[i] for i in range(len(rows))]


def is_narrow(rows: Sequence[SparseRow[Entry]]) -> bool:
    """Whether the band is so narrow that sparse elimination beats FLINT's dense solver."""
    width = max(abs(i - j) for i, row in enumerate(rows) for j in (i, *row))
    return 8 * width * width < len(rows)


def require_dense(size: int) -> None:
    require_within(
        "max_steps",
        size**3 / 1000,
        f"a system of {size:,} coupled unknowns takes {{}} steps",
        "ask for a lower order, or simulate with model.sample",
    )


def _require_short_determinant(rows: Sequence[SparseRow[Polynomial]]) -> None:
    """With each coefficient replaced by its sign and each variable by 1, the determinant of an
    M-matrix counts its own terms, by the matrix-tree theorem."""
    if len(rows) < 6 or not all(rows):
        return
    degrees = [
        [max(0, *column) for column in zip(*(e.degrees() for e in row.values()))] for row in rows
    ]
    per_variable = [int(sum(column)) for column in zip(*degrees)]
    total = sum(max(int(entry.total_degree()) for entry in row.values()) for row in rows)
    most = min(
        math.prod(d + 1 for d in per_variable),
        math.comb(total + sum(map(bool, per_variable)), total),
    )
    if not is_within("max_terms", most):
        signs = flint.fmpz_mat(len(rows), len(rows))
        for i, row in enumerate(rows):
            for j, entry in row.items():
                signs[i, j] = sum(1 if c > 0 else -1 for c in entry.coeffs())
        require_within(
            "max_terms", min(most, abs(int(signs.det()))), "the answer has about {} terms", REMEDY
        )


def _subtract(row: SparseRow[Quotient], factor: Quotient, other: SparseRow[Quotient]) -> None:
    for column, entry in other.items():
        row[column] = row.get(column, 0) - factor * entry
        if row[column] == 0:
            del row[column]


def _triangular_rows(
    rows: Sequence[SparseRow[Quotient]],
) -> Iterator[tuple[Quotient | int, SparseRow[Quotient]]]:
    """Each pivot and the rest of its row, without row exchanges."""
    done: list[tuple[Quotient | int, SparseRow[Quotient]]] = []
    for i, original in enumerate(rows):
        row = dict(original)
        while (column := min(row, default=i)) < i:
            pivot, rest = done[column]
            _subtract(row, row.pop(column) / pivot, rest)
        done.append((row.pop(i, 0), row))
        yield done[-1]


def transposed(rows: Sequence[SparseRow[Entry]]) -> list[SparseRow[Entry]]:
    """The columns of a square matrix, for a system in a row vector."""
    columns: list[SparseRow[Entry]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, entry in row.items():
            columns[j][i] = entry
    return columns


def converted(
    rows: Sequence[SparseRow[Expr]], convert: Callable[[Expr], Entry]
) -> list[SparseRow[Entry]]:
    """The matrix in another arithmetic."""
    return [{j: convert(entry) for j, entry in row.items()} for row in rows]


def pivots(rows: Sequence[SparseRow[Quotient]]) -> Iterator[Quotient | int]:
    """The ratios of successive leading principal minors. Stop at the first zero."""
    return (pivot for pivot, _ in _triangular_rows(rows))


def solve_without_exchanges(
    rows: Sequence[SparseRow[Quotient]], rhs: Sequence[Quotient]
) -> list[Quotient]:
    """Solve a system whose leading principal minors are not zero, as those of an M-matrix."""
    size = len(rows)
    upper = list(_triangular_rows([{**row, size: value} for row, value in zip(rows, rhs)]))
    solution: dict[int, Any] = {size: -1}  # the right side is one more column
    for i in reversed(range(size)):
        pivot, rest = upper[i]
        solution[i] = -sum(entry * solution[j] for j, entry in rest.items()) / pivot
    return [solution[i] for i in range(size)]


def extend_basis(basis: dict[int, SparseRow[Quotient]], vector: SparseRow[Quotient]) -> bool:
    """Add ``vector`` to an echelon basis, keyed by leading column. False if it is in the span."""
    vector = {column: entry for column, entry in vector.items() if entry != 0}
    while vector:
        column = min(vector)
        if column not in basis:
            basis[column] = vector
            return True
        _subtract(vector, vector[column] / basis[column][column], basis[column])
    return False


def fraction_free_solve(
    rows: Sequence[SparseRow[Polynomial]], columns: Sequence[Sequence[Polynomial]], one: Polynomial
) -> tuple[Polynomial, list[list[Polynomial]]]:
    """``det(A)`` and ``adj(A) b`` for each ``b`` in ``columns``, over a polynomial ring.

    This is Bareiss' (1968) elimination, in which every division is exact. A row is rescaled only
    when it is next used, so that a sparse matrix stays cheap. A singular matrix gives ``(0, [])``.
    """
    _require_short_determinant(rows)
    size = len(rows)
    work = [dict(row) for row in rows]
    for k, column in enumerate(columns):
        for row, entry in zip(work, column):
            if entry != 0:
                row[size + k] = entry
    divisors = [one] * size
    waiting, order, pivot, sign = list(range(size)), [], one, 1
    for step in track(range(size), "elimination"):
        candidates = [i for i in waiting if step in work[i]]
        if not candidates:
            return 0 * one, []
        chosen = min(candidates, key=lambda i: (len(work[i][step]), len(work[i])))
        sign *= (-1) ** waiting.index(chosen)
        waiting.remove(chosen)
        if divisors[chosen] is not pivot:
            work[chosen] = {j: e * pivot / divisors[chosen] for j, e in work[chosen].items()}
        pivot = work[chosen].pop(step)
        order.append((pivot, work[chosen]))
        for i in candidates:
            if i != chosen:
                factor = work[i].pop(step)
                scaled = {j: multiply(entry, pivot) for j, entry in work[i].items()}
                _subtract(scaled, factor, work[chosen])
                work[i] = {j: entry / divisors[i] for j, entry in scaled.items()}
                divisors[i] = pivot
    solutions = [_back_substitute(order, size + k) for k in range(len(columns))]
    return sign * pivot, [[sign * entry for entry in solution] for solution in solutions]


def _back_substitute(
    order: list[tuple[Polynomial, SparseRow[Polynomial]]], column: int
) -> list[Polynomial]:
    size, (determinant, last) = len(order), order[-1]
    zero = 0 * determinant
    solution = [zero] * (size - 1) + [last.get(column, zero)]
    for i in reversed(range(size - 1)):
        pivot, rest = order[i]
        known = sum(multiply(entry, solution[j]) for j, entry in rest.items() if j < size)
        solution[i] = (multiply(determinant, rest.get(column, zero)) - known) / pivot
    return solution
