"""Small matrices as lists of rows, of Fractions or of mpmath numbers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from census.oracles.numbers import real

Row = list[Any]
Matrix = list[Row]


def transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix)]


def block(matrix: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in columns] for i in rows]


def scaled(matrix: Matrix, factor: Any) -> Matrix:
    return [[entry * factor for entry in row] for row in matrix]


def reals(matrix: Matrix) -> Matrix:
    return [[real(entry) for entry in row] for row in matrix]


def row_times(row: Row, matrix: Matrix) -> Row:
    return [sum(a * b for a, b in zip(row, column)) for column in zip(*matrix)]


def solve_left(matrix: Matrix, right: Row) -> Row:
    """The row x with x · matrix = right; ``ZeroDivisionError`` if the matrix is singular."""
    rows = [[*column, entry] for column, entry in zip(transposed(matrix), right)]
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        pivot = Fraction(rows[k][k]) if isinstance(rows[k][k], int) else rows[k][k]
        rows[k] = [entry / pivot for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [a - row[k] * b for a, b in zip(row, rows[k])]
    return [row[-1] for row in rows]


def inverse(matrix: Matrix) -> Matrix:
    states = range(len(matrix))
    return [solve_left(matrix, [int(i == j) for j in states]) for i in states]


def cofactors(matrix: Matrix, row: int) -> Row:
    others = matrix[:row] + matrix[row + 1 :]
    return [
        (-1) ** (row + j) * determinant([other[:j] + other[j + 1 :] for other in others])
        for j in range(len(matrix))
    ]


def determinant(matrix: Matrix) -> Any:
    return sum(a * b for a, b in zip(matrix[0], cofactors(matrix, 0))) if matrix else 1


def with_diagonal(rates: Matrix) -> Matrix:
    """The generator that has these rates off its diagonal."""
    return [
        [Fraction(rate - sum(row) if i == j else rate) for j, rate in enumerate(row)]
        for i, row in enumerate(rates)
    ]


def stationary(generator: Matrix) -> Row:
    return solve_left([[1, *row[1:]] for row in generator], [1] + [0] * (len(generator) - 1))


def time_reversed(generator: Matrix) -> Matrix:
    shares = stationary(generator)
    states = range(len(generator))
    return [[shares[j] * generator[j][i] / shares[i] for j in states] for i in states]
