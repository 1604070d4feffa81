"""A ``Kernel`` of formulas, for a determinant whose roots are in square roots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import invert_rational
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.kept import kept
from symfluid.exact.series.truncated import Series, expand_rational
from symfluid.exact.variables import S, X
from symfluid.inputs.measures.measure import Measure
from symfluid.reflected.kernels.kernel import Kernel, Matrix, Row, by_rows
from symfluid.reflected.kernels.quotients import Quotient
from symfluid.reflected.kernels.residues import Weight
from symfluid.reflected.motion import THETA, Motion


class ExactArithmetic(Kernel):
    """For equations that ask for nothing of M(s)⁻¹."""

    def number(self, value: Expr) -> Expr:
        return value

    def solve(self, matrix: Matrix, row: Row) -> Row:
        columns = [list(map(sympy.S, column)) for column in zip(*matrix)]
        field = Functions([*(x for column in columns for x in column), *map(sympy.S, row)])
        rows = [{j: field(x) for j, x in enumerate(column)} for column in columns]
        return (
            list(map(field.express, field.solve_general(rows, list(map(field, row)))))
            if row
            else []
        )


class ExactKernel(ExactArithmetic):
    """``roots`` are those of ``at_roots``, with repeats."""

    def __init__(self, motion: Motion, quotient: Quotient, theta: Expr, roots: Sequence[Expr]):
        super().__init__(motion, theta)
        self.quotient, self.roots = quotient, Counter(roots)
        self.below, *self.above = (
            quotient.field.expand(entry).xreplace({THETA: theta})
            for entry in (quotient.determinant, *quotient.numerators)
        )

    @kept()
    def _functions(self, weight: Weight) -> list[Expr]:
        factor = S**weight.power / (1 if weight.pole is None else S - weight.pole)
        field = Functions([S, factor, self.below, *self.above])
        scale = field(factor) / field(self.below) ** self.quotient.power
        return [invert_rational(field, field(top) * scale, S, X) for top in self.above]

    def inverse(self, x: Expr, shift: Expr, weight: Weight, from_left: bool = False) -> Matrix:
        functions, size = self._functions(weight), self.motion.size
        if from_left and x == shift:
            return by_rows([sympy.S.Zero] * size**2, size)
        return by_rows([function.xreplace({X: x - shift}) for function in functions], size)

    def _residues(self, root: Expr, count: int, shift: Expr, power: int) -> list[Expr]:
        length, sizes = count * self.quotient.power, self.quotient.exponent.inner_sizes
        inner = {g: _taylor(size, root, count + length) for g, size in sizes.items()}
        parts = [x for own in inner.values() for x in own]
        field = Functions([root, shift, self.below, *self.above, *parts])

        def series(terms: Sequence[Expr], box: int) -> Series:
            return Series((box - 1,), {(k,): field(x) for k, x in enumerate(terms[:box])})

        def about(expr: Expr, box: int) -> Series:
            known = {g: series(own, box) for g, own in inner.items()}
            return expand_rational(expr, {S: series([root, 1], box), **known}, field)

        whole = about(self.below, count + length).terms
        rest = Series((length - 1,), {(k - count,): c for (k,), c in whole.items() if k >= count})
        factor = series([(-shift) ** k / sympy.factorial(k) for k in range(length)], length)
        factor *= about(S**power, length) * rest**-self.quotient.power
        found = ((about(top, length) * factor).terms.get((length - 1,), 0) for top in self.above)
        return [field.express(value) * sympy.exp(-root * shift) for value in found]

    def at_roots(self, shift: Expr, power: int) -> Matrix:
        parts = [self._residues(root, count, shift, power) for root, count in self.roots.items()]
        totals = [tidy(sympy.Add(*(part[k] for part in parts))) for k in range(len(self.above))]
        return by_rows(totals, self.motion.size)


def _taylor(size: Measure, point: Expr, count: int) -> list[Expr]:
    if point == 0:
        return size.taylor_at_zero(count)
    function = size.transform(S)
    return [function.diff(S, k).xreplace({S: point}) / sympy.factorial(k) for k in range(count)]
