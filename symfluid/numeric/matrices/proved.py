"""Dense linear algebra that starts from doubles, and proves its results in balls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from flint import acb_mat, arb, arb_mat
from numpy.typing import NDArray
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.working_precision import current_bits

FloatArray = NDArray[np.floating]
_WIDEST_GAP = 2**-10  # each step of refinement then gains ten bits; else Arb's solver is asked


def doubles(matrix: arb_mat) -> FloatArray:
    return np.array(list(map(float, matrix.entries()))).reshape(matrix.nrows(), matrix.ncols())


def from_doubles(array: FloatArray) -> arb_mat:
    return arb_mat(array.tolist())


def column(values: Sequence[arb | int]) -> arb_mat:
    return arb_mat(len(values), 1, list(values))


def block(rows: Sequence[Mapping[int, arb]], down: Sequence[int], across: Sequence[int]) -> arb_mat:
    zero = arb(0)
    return arb_mat(len(down), len(across), [rows[i].get(j, zero) for i in down for j in across])


def greatest(values: Sequence[Ball]) -> arb:
    """An upper bound on their moduli. Python's ``max`` would pass over a NaN."""
    bounds = [value.abs_upper() for value in values]
    return max(bounds) if all(bound.is_finite() for bound in bounds) else arb.pos_inf()


def distance_to_diagonal(matrix: arb_mat | acb_mat, diagonal: int) -> arb:
    """A bound on the greatest row sum of |matrix - diagonal I|."""
    rows = (matrix - diagonal).tolist()
    return greatest([sum(map(abs, row), arb(0)) for row in rows])


class ProvedInverse:
    """Solves M x = b. If ‖I - P M‖ ≤ g < 1, the error of x is at most ‖P (b - M x)‖ / (1 - g)."""

    def __init__(self, matrix: arb_mat) -> None:
        self.matrix, self._gap = matrix, arb(1)
        try:
            self._guess = from_doubles(np.linalg.inv(doubles(matrix)))
        except np.linalg.LinAlgError:
            return
        self._gap = distance_to_diagonal(self._guess * matrix, 1)

    def times(self, rhs: arb_mat) -> arb_mat:
        if not self._gap < _WIDEST_GAP:
            return self.matrix.solve(rhs)
        solution, previous = (self._guess * rhs).mid(), arb.pos_inf()
        while True:
            step = self._guess * (rhs - self.matrix * solution)
            size = greatest(step.entries())
            if not size < previous / 4 or size < greatest(solution.entries()) / 2 ** current_bits():
                error = arb(0, (size / (1 - self._gap)).upper())
                return column([x + error for x in solution.entries()])
            solution, previous = (solution + step).mid(), size


def stationary_mean(rates: Sequence[Mapping[int, Expr]], values: Sequence[Expr]) -> arb:
    """A rough ball around π · values, for an irreducible chain with these exact rates.

    As π Q = 0, it lies between the least and the greatest entry of values + Q h, whatever h is.
    """
    states = range(len(rates))
    rows = [{j: real_ball(rate) for j, rate in row.items()} for row in rates]
    for i, row in enumerate(rows):
        row[i] = -sum(row.values(), arb(0))
    generator, given = block(rows, states, states), column(list(map(real_ball, values)))
    system = -doubles(generator)
    system[:, 0] = 1
    try:
        potential = np.linalg.solve(system, doubles(given))
    except np.linalg.LinAlgError:
        return arb.nan()
    middle, potential[0] = arb(float(potential[0, 0])), 0
    levelled = given + generator * from_doubles(potential)
    return middle + arb(0, greatest([x - middle for x in levelled.entries()]))
