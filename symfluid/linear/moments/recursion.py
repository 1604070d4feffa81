"""The moment equations of a linear model, in any arithmetic.

The generator maps polynomials of degree k to degree at most k. So the rows
m_α(i) = E[Z^α; X = i], one for each monomial α of degree k, obey

    m' = -M_k m + (terms in the rows of degree k - 1),

which for one station reads m_k' = m_k (Q - k D_μ + k(k-1)/2 D_σ²) + k m_{k-1} Λ. This forward
form needs no time reversal and no irreducible routing. Setting m' = 0 gives the stationary
moments, and m' = z m - m(0) the Laplace transform in time of the transient ones.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from symfluid.exact.fields.arithmetic import Arithmetic
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.fields.rational_functions import Forecast
from symfluid.exact.kept import Growing
from symfluid.exact.series.truncated import Powers
from symfluid.limits import require_within
from symfluid.linear.dynamics import Dynamics
from symfluid.progress import track

Initial = Callable[[Powers], Sequence[Any]]
Rows = Mapping[Powers, Sequence[Any]]


def _lower(monomial: Powers, station: int, by: int = 1) -> Powers:
    return (*monomial[:station], monomial[station] - by, *monomial[station + 1 :])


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
    """The coefficients of the equations, converted once."""

    def __init__(self, dynamics: Dynamics, arithmetic: Arithmetic) -> None:
        self.dynamics, self.arithmetic = dynamics, arithmetic
        self.size = len(dynamics.states)
        self.leaving = [arithmetic(rate) for rate in dynamics.leaving]
        self.entering: list[SparseRow] = [{} for _ in dynamics.states]
        for i, row in enumerate(dynamics.rates):
            for j, rate in row.items():
                self.entering[j][i] = arithmetic(rate)
        self.inflow = [self._nonzero(row) for row in dynamics.inflow]
        self.drain = [[self._nonzero(row) for row in matrix] for matrix in dynamics.drain]
        self.variance = self._nonzero(dynamics.variance)

    def _nonzero(self, values: Sequence[Any]) -> SparseRow:
        return {k: self.arithmetic(value) for k, value in enumerate(values) if value != 0}

    def balance(self) -> list[Any]:
        """π of an irreducible chain. With the first weight at 1, the others obey an M-matrix."""
        rows = [
            {i - 1: -rate for i, rate in self.entering[j].items() if i} | {j - 1: self.leaving[j]}
            for j in range(1, self.size)
        ]
        inflows = [row.get(0, self.arithmetic(0)) for row in self.entering[1:]]
        weights = [self.arithmetic(1), *self.arithmetic.solve(rows, inflows)]
        total = sum(weights)
        return [weight / total for weight in weights]

    def terms(self, monomial: Powers, state: int) -> Iterator[tuple[Powers, int, Any]]:
        """The derivative of m_monomial(state), as coefficients of other moments."""
        order = sum(monomial)
        own = -self.leaving[state]
        if order > 1 and state in self.variance:
            own += self.variance[state] * (order * (order - 1) // 2)
        for n, power in enumerate(monomial):
            if power:
                below = _lower(monomial, n)
                if n in self.inflow[state]:
                    yield below, state, self.inflow[state][n] * power
                for m, entry in self.drain[state][n].items():
                    if m == n:
                        own -= entry * power
                    else:
                        yield _lower(below, m, -1), state, entry * -power
        yield monomial, state, own
        for other, rate in self.entering[state].items():
            yield monomial, other, rate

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
            monomial = stack.pop()
            for n, power in enumerate(monomial):
                if power:
                    note(below := _lower(monomial, n))
                    for m in self.dynamics.feeders[n]:
                        note(_lower(below, m, -1))
        return [sorted(groups[degree]) for degree in sorted(groups)]

    def system(self, monomials: Sequence[Powers], known: Rows) -> tuple[list[SparseRow], list[Any]]:
        """``M`` and ``b`` in m' = -M m + b, with one unknown per monomial and state."""
        offset = {monomial: k * self.size for k, monomial in enumerate(monomials)}
        rows, sources, zero = [], [], self.arithmetic(0)
        for monomial in monomials:
            for state in range(self.size):
                row, source = {}, zero
                for other, other_state, coefficient in self.terms(monomial, state):
                    if other in offset:
                        row[offset[other] + other_state] = -coefficient
                    else:
                        source = source + coefficient * known[other][other_state]
                rows.append(row)
                sources.append(source)
        return rows, sources

    def split(self, monomials: Sequence[Powers], values: list[Any]) -> dict[Powers, Any]:
        """A solution of ``system``, as one row per monomial."""
        return {m: values[k * self.size : (k + 1) * self.size] for k, m in enumerate(monomials)}


class Recursion:
    """Solves M_k m_k = (terms in m_(k-1)) order by order, from the rows that are ``known``."""

    def __init__(self, equations: MomentEquations, known: Rows) -> None:
        self.equations, self._rows = equations, Growing(known)

    def row(self, monomial: Powers) -> Sequence[Any]:
        rows = self._rows.until(lambda known: monomial in known, partial(self._extended, monomial))
        return rows[monomial]

    def _extended(self, monomial: Powers, known: Rows) -> Rows:
        """With the row of ``monomial``, and all that it depends on."""
        found, forecast = dict(known), Forecast(sum(monomial))
        for group in track(self.equations.needed([monomial], known), "moments"):
            solution = self.solve(group, *self.equations.system(group, found))
            found.update(self.equations.split(group, solution))
            forecast.observe(sum(group[0]), solution)
        return found

    def solve(self, group: list[Powers], rows: list[SparseRow], sources: list[Any]) -> list[Any]:
        return self.equations.arithmetic.solve(rows, sources)


class TransformedRecursion(Recursion):
    """The Laplace transforms at ``z`` of the moments that start from ``initial``."""

    def __init__(self, equations: MomentEquations, z: Any, initial: Initial) -> None:
        super().__init__(equations, {})
        self.z, self.initial = z, initial

    def solve(self, group: list[Powers], rows: list[SparseRow], sources: list[Any]) -> list[Any]:
        starts = [value for monomial in group for value in self.initial(monomial)]
        shifted = [{**row, k: row[k] + self.z} for k, row in enumerate(rows)]
        return super().solve(group, shifted, [b + start for b, start in zip(sources, starts)])
