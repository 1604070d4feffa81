"""The moment equations of a linear model, in any arithmetic.

The generator maps polynomials of degree k to degree at most k. So the rows
m_α(i) = E[Z^α; X = i], one for each monomial α of degree k, obey

    m' = -M_k m + (terms in the rows of lower degree),

which for one station reads m_k' = m_k (Q - k D_μ + k(k-1)/2 D_σ²) + k m_{k-1} Λ. This forward
form needs no time reversal and no irreducible routing. Setting m' = 0 gives the stationary
moments, and m' = z m - m(0) the Laplace transform in time of the transient ones.

Rabehasaina and Sericola (2004) and Rabehasaina (2006) give such recursions for the reversed chain.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from sympy import Expr

from symfluid.exact.fields.arithmetic import Arithmetic, N
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.fields.rational_functions import Forecast
from symfluid.exact.kept import Growing, Memory
from symfluid.exact.series.truncated import Powers
from symfluid.limits import require_within
from symfluid.linear.generator import LinearGenerator, StateMatrix
from symfluid.progress import track

T = TypeVar("T")
Initial = Callable[[Powers], Sequence[N]]
Cells = list[tuple[int, int, Any]]  # (j, i, entry) of a matrix over the states
Moments = Mapping[Powers, Sequence[N]]  # by monomial, and then by state


def of_degree(degree: int, size: int) -> list[Powers]:
    """All monomials of this degree in ``size`` stations, in rising powers of the first."""
    if size == 1:
        return [(degree,)]
    return [(k, *rest) for k in range(degree + 1) for rest in of_degree(degree - k, size - 1)]


def monomials_up_to(used: Sequence[bool], order: int) -> list[Powers]:
    """All monomials in the ``used`` stations, of degree ``order`` down to 0."""
    require_within(
        "max_unknowns",
        math.comb(order + sum(used), order),
        "this takes {} moments",
        "ask for a lower order or a smaller argument",
    )
    found: list[Powers] = [()]
    for is_used in used:
        found = [(*m, k) for m in found for k in range(order - sum(m) + 1 if is_used else 1)]
    return sorted(found, key=sum, reverse=True)


class MomentEquations:
    """The equations, with each coefficient converted once by ``number``."""

    def __init__(self, generator: LinearGenerator, number: Callable[[Expr], object]) -> None:
        self.generator, self.number, self.size = generator, number, len(generator.states)
        self._matrices = Memory()

    def terms(self, monomial: Powers) -> list[tuple[Powers, int, Cells]]:
        """The derivative of m_monomial(j) is the sum of multiple · entry · m_other(i)."""
        return [
            (other, multiple, self._matrices.get(matrix, self._cells, matrix))
            for other, multiple, matrix in self.generator.act(monomial)
        ]

    def _cells(self, matrix: StateMatrix) -> Cells:
        return [(j, i, self.number(x)) for j, row in enumerate(matrix.rows) for i, x in row.items()]

    def needed(self, wanted: Sequence[Powers], known: Container[Powers]) -> list[list[Powers]]:
        """The monomials that ``wanted`` depend on, in groups of rising degree."""
        groups: dict[int, set[Powers]] = defaultdict(set)
        stack: list[Powers] = []

        def note(monomial: Powers) -> None:
            if monomial not in known and monomial not in (group := groups[sum(monomial)]):
                group.add(monomial)
                stack.append(monomial)
                require_within(
                    "max_unknowns",
                    len(group) * self.size,
                    "the moment equations of one order have at least {} unknowns",
                    "ask for a lower order, or simulate with model.sample",
                )

        for monomial in wanted:
            note(monomial)
        while stack:
            for other, _, _ in self.generator.act(monomial := stack.pop()):
                if other is not monomial:
                    note(other)
        return [sorted(groups[degree]) for degree in sorted(groups)]

    def system(
        self, monomials: Sequence[Powers], known: Mapping[Powers, Sequence[T]], zero: T
    ) -> tuple[list[SparseRow], list[T]]:
        """``M`` and ``b`` in m' = -M m + b, with one unknown per monomial and state."""
        offset = {monomial: k * self.size for k, monomial in enumerate(monomials)}
        rows: list[SparseRow] = [{} for _ in range(len(monomials) * self.size)]
        sources = [zero] * len(rows)
        for monomial, first in offset.items():
            for other, multiple, cells in self.terms(monomial):
                if (start := offset.get(other)) is None:
                    for j, i, entry in cells:
                        sources[first + j] += entry * multiple * known[other][i]
                    continue
                for j, i, entry in cells:
                    row, value = rows[first + j], -entry if multiple == 1 else entry * -multiple
                    row[start + i] = row[start + i] + value if start + i in row else value
        return rows, sources

    def split(self, monomials: Sequence[Powers], values: list[T]) -> dict[Powers, list[T]]:
        """A solution of ``system``, as one row per monomial."""
        return {m: values[k * self.size : (k + 1) * self.size] for k, m in enumerate(monomials)}


class Recursion(Generic[N]):
    """Solves M_k m_k = (terms of lower degree) order by order, from the rows that are ``known``."""

    def __init__(
        self, generator: LinearGenerator, arithmetic: Arithmetic[N], known: Moments[N]
    ) -> None:
        self.equations, self.arithmetic = MomentEquations(generator, arithmetic), arithmetic
        self._rows = Growing(known)

    def row(self, monomial: Powers) -> Sequence[N]:
        rows = self._rows.until(lambda known: monomial in known, partial(self._extended, monomial))
        return rows[monomial]

    def total(self, monomial: Powers, states: Sequence[int]) -> N:
        row = self.row(monomial)
        return sum((row[i] for i in states), self.arithmetic(0))

    def _extended(self, monomial: Powers, known: Moments[N]) -> Moments[N]:
        """With the row of ``monomial``, and all that it depends on."""
        found, forecast = dict(known), Forecast(sum(monomial))
        for group in track(self.equations.needed([monomial], known), "moments"):
            solution = self.solve(group, *self.equations.system(group, found, self.arithmetic(0)))
            found.update(self.equations.split(group, solution))
            forecast.observe(sum(group[0]), solution)
        return found

    def solve(self, group: list[Powers], rows: list[SparseRow], sources: list[N]) -> list[N]:
        return self.arithmetic.solve(rows, sources)


class TransformedRecursion(Recursion[N]):
    """The Laplace transforms at ``z`` of the moments that start from ``initial``."""

    def __init__(
        self, generator: LinearGenerator, arithmetic: Arithmetic[N], z: N, initial: Initial[N]
    ) -> None:
        super().__init__(generator, arithmetic, {})
        self.z, self.initial = z, initial

    def solve(self, group: list[Powers], rows: list[SparseRow], sources: list[N]) -> list[N]:
        starts = [value for monomial in group for value in self.initial(monomial)]
        shifted = [{**row, k: row[k] + self.z} for k, row in enumerate(rows)]
        return super().solve(group, shifted, [b + start for b, start in zip(sources, starts)])
