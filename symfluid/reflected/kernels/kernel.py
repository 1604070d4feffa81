"""What ``equations`` may ask of M(s)⁻¹ at one θ, and the same as a series about θ = 0."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias, TypeVar

import sympy
from flint import acb
from sympy import Expr

from symfluid.exact.kept import Recurrence, memory_of
from symfluid.numeric.inversion.algebras.element import is_nothing
from symfluid.numeric.inversion.algebras.expansions import LazySeries, as_series
from symfluid.reflected.kernels.residues import Weight
from symfluid.reflected.motion import Motion

T = TypeVar("T")
Entry: TypeAlias = Expr | acb | LazySeries  # by the kind of kernel
Row = list[Any]  # of entries, with the integer 0 for one that is nothing
Matrix = list[Row]


class Kernel:
    """Each matrix is a functional of M(s)⁻¹ exp(-s shift), times a weight."""

    def __init__(self, motion: Motion, theta: Entry) -> None:
        self.motion, self.theta = motion, theta

    def kept(self, key: Hashable, build: Callable[[], T]) -> T:
        """A result that later questions at this θ are likely to ask for again."""
        return memory_of(self, "results").get(key, build)

    def number(self, value: Expr) -> Entry:
        raise NotImplementedError

    def solve(self, matrix: Matrix, row: Row) -> Row:
        """The z with z matrix = row."""
        raise NotImplementedError

    def inverse(self, x: Expr, shift: Expr, weight: Weight, from_left: bool = False) -> Matrix:
        """The inverse transform at ``x``, or just before it."""
        raise NotImplementedError

    def splits(self, x: Expr) -> bool:
        """Whether the inverse at ``x`` takes the poles on the right as belonging to x < shift.

        A sum without such poles is then the same, and its terms do not grow.
        """
        return False

    def at_roots(self, shift: Expr, power: int) -> Matrix:
        """The sum of the residues on the right; at θ = 0, with a root that is 0 in the limit."""
        raise NotImplementedError

    def at_pole(self, shift: Expr, weight: Weight) -> Matrix:
        """The residue at the weight's ``pole``, or else at 0."""
        raise NotImplementedError


def times(row: Row, matrix: Matrix) -> Row:
    used = [(x, other) for x, other in zip(row, matrix) if not is_nothing(x)]
    return [sum(x * other[j] for x, other in used) for j in range(len(matrix[0]))] if matrix else []


class AboutZero(Kernel):
    """Its entries are power series in θ, from a kernel for each Taylor coefficient of M(s)⁻¹."""

    def __init__(self, of_order: Callable[[int], Kernel]) -> None:
        self._of_order = Recurrence(lambda k, earlier: of_order(k))
        self._first = first = self._of_order[0]
        one = first.number(sympy.S.One)
        super().__init__(first.motion, LazySeries(lambda k: one if k else 0, 1))

    def _series(self, ask: Callable[[Kernel], Matrix]) -> Matrix:
        orders, indices = LazySeries(lambda k: ask(self._of_order[k])), range(self.motion.size)

        def entry(i: int, j: int) -> LazySeries:
            return LazySeries(lambda k: orders[k][i][j])

        return [[entry(i, j) for j in indices] for i in indices]

    def number(self, value: Expr) -> Entry:
        return as_series(self._first.number(value))

    def solve(self, matrix: Matrix, row: Row) -> Row:
        def coefficients(values: Sequence[Entry], k: int) -> Row:
            return [as_series(x)[k] for x in values]

        def rule(k: int) -> Row:
            rest = coefficients(row, k)
            for j in range(k):
                known = times(orders[j], [coefficients(own, k - j) for own in matrix])
                rest = [a - b for a, b in zip(rest, known)]
            return self._first.solve([coefficients(own, 0) for own in matrix], rest)

        def entry(j: int) -> LazySeries:
            return LazySeries(lambda k: orders[k][j])

        orders = LazySeries(rule)
        return [entry(j) for j in range(len(row))]

    def inverse(self, x: Expr, shift: Expr, weight: Weight, from_left: bool = False) -> Matrix:
        return self._series(lambda kernel: kernel.inverse(x, shift, weight, from_left))

    def at_roots(self, shift: Expr, power: int) -> Matrix:
        return self._series(lambda kernel: kernel.at_roots(shift, power))


def by_rows(entries: Sequence[Entry], size: int) -> Matrix:
    return [list(entries[k : k + size]) for k in range(0, size * size, size)]
