"""The matrix M(s) = sR - Q̃(s), as polynomials in s and in the transforms that are not rational."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symfluid.exact.elimination import fraction_free_solve
from symfluid.exact.fields import Functions
from symfluid.exact.rational_functions import Polynomial, RationalFunction
from symfluid.laws.inverted import S
from symfluid.laws.sizes import Batch, Size


class Move(NamedTuple):
    """A transition between positions in the closed class; ``size`` is None for no jump."""

    source: int
    target: int
    rate: Expr
    size: Size | None


class Pencil:
    """Each row of M is multiplied by its denominator, which has no zero with Re s ≥ 0."""

    def __init__(self, drift: Sequence[Expr], moves: Sequence[Move]) -> None:
        self._symbol_of: dict[Size, Symbol] = {}
        self.entries = [{i: S * rate} for i, rate in enumerate(drift)]
        for source, target, rate, size in moves:
            row = self.entries[source]
            row[source] += rate
            row[target] = row.get(target, 0) - rate * (
                1 if size is None else self._polynomial(size)
            )
        self.inner = {symbol: size._transform(S) for size, symbol in self._symbol_of.items()}
        cells = [entry for row in self.entries for entry in row.values()]
        self.field = field = Functions([S, *self.inner, *drift, *(m.rate for m in moves), *cells])
        self._rows, self._scales = [], []
        for row in self.entries:
            numerators, powers = field.ring.common_denominator(map(field, row.values()))
            self._rows.append({j: entry for j, entry in zip(row, numerators) if entry != 0})
            self._scales.append(field.ring.expand(powers))

    def _polynomial(self, size: Size) -> Expr:
        total = sympy.S.Zero
        for weight, part in size._components():
            if isinstance(part, Batch):
                total += weight * self._polynomial(part.size) ** part.count
            elif part._transform(S).is_rational_function(S):
                total += weight * part._transform(S)
            else:
                total += weight * self._symbol_of.setdefault(part, sympy.Dummy("g"))
        return total

    def restore(self, expr: Expr, s: Expr = S) -> Expr:
        """``expr`` at ``s``, with the transforms in place of their symbols."""
        return expr.xreplace(
            {S: s}
            | {
                g: size._transform(s) if s != 0 else sympy.S.One
                for size, g in self._symbol_of.items()
            }
        )

    def matrix(self, s: Expr) -> sympy.ImmutableMatrix:
        size = len(self.entries)
        cells = [[row.get(j, sympy.S.Zero) for j in range(size)] for row in self.entries]
        return self.restore(sympy.ImmutableMatrix(cells), s)

    def adjugate_times(self, columns: Sequence[Sequence[int]]) -> list[list[Polynomial]]:
        """The adjugate of the scaled matrix, times each column."""
        one = self.field.ring.one
        return self._solve([[one * entry for entry in column] for column in columns])

    def _solve(self, columns: list[list[Polynomial]]) -> list[list[Polynomial]]:
        determinant, solutions = fraction_free_solve(self._rows, columns, self.field.ring.one)
        self.__dict__["determinant"] = determinant
        return solutions

    @cached_property
    def determinant(self) -> Polynomial:
        """The determinant of the scaled matrix."""
        return fraction_free_solve(self._rows, [], self.field.ring.one)[0]

    @cached_property
    def characteristic(self) -> RationalFunction:
        """det M."""
        value = self.field.lift(self.determinant)
        for scale in self._scales:
            value /= self.field.lift(scale)
        return value

    @cached_property
    def factors(self) -> list[tuple[Polynomial, int]]:
        """The irreducible factors of det M that can vanish at some s other than 0."""
        if self.determinant == 0:
            return []
        varying = [self.field.generators.index(symbol) for symbol in (S, *self.inner)]
        return [
            (factor, int(power))
            for factor, power in self.characteristic.numerator.factor()[1]
            if any(factor.degrees()[k] > 0 for k in varying) and factor != self.field(S).numerator
        ]

    def inverse_times(self, column: Sequence[int]) -> list[Polynomial]:
        """M⁻¹ times a column, as numerators over ``determinant``."""
        return self._solve([[scale * entry for scale, entry in zip(self._scales, column)]])[0]
