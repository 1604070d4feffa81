"""Moments from the Taylor series of φ(s) M(s) = s F(0) R at s = 0.

With φ = Σ f_k s^k and M = Σ M_k s^k, order k reads f_k M_0 = (terms in lower orders). The matrix
M_0 = -Q is singular, so this leaves a multiple of π open, and the equation of order k + 1 has a
solution for only one choice of it. That is why moment k needs moment k + 1 of the jumps.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Generic

from symfluid.exact.fields.arithmetic import Arithmetic, N
from symfluid.exact.fields.elimination import converted, transposed
from symfluid.exact.fields.rational_functions import Forecast
from symfluid.exact.kept import Recurrence, kept
from symfluid.inputs.chains.environment import killed_generator
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.limits import require_within
from symfluid.progress import track


def require_affordable(order: int, states: int) -> None:
    steps = order**3 * states // 10
    require_within("max_steps", steps, "this moment takes {} steps", "ask for a lower order")


class TaylorRows(Generic[N]):
    """The rows f_k, in any arithmetic, given ``emptying`` in it."""

    def __init__(
        self, solution: StationarySolution, arithmetic: Arithmetic[N], emptying: Sequence[N]
    ) -> None:
        self.solution, self.arithmetic = solution, arithmetic
        self._diagonals = {
            1: [arithmetic(rate) for rate in solution.drift],
            2: [arithmetic(spread) / -2 for spread in solution.variance],
        }
        self.source = solution.source(emptying, arithmetic)
        self._pi = [arithmetic(p) for p in solution.pi]
        self._rows = Recurrence(self._next_row)
        # The transpose of M_0 without its first state, which is a nonsingular M-matrix.
        balance = killed_generator(solution.rates, range(1, len(solution.pi)))
        self._balance = transposed(converted(balance, arithmetic))

    @kept()
    def _jumps(self, order: int) -> list[tuple[int, int, N]]:
        """What the jumps put into M_order, by row and column."""
        number = self.arithmetic
        scale = number((-1) ** (order + 1)) / math.factorial(order)
        return [
            (source, target, number(rate) * number(size.moment(order)) * scale)
            for source, target, rate, size in self.solution.moves
            if size is not None
        ]

    def _times(self, row: Sequence[N], order: int) -> list[N]:
        """``row`` times M_order, for an order of at least 1."""
        diagonal = self._diagonals.get(order) or [self.arithmetic(0)] * len(row)
        product = [x * entry for x, entry in zip(row, diagonal)]
        for source, target, entry in self._jumps(order):
            product[target] += row[source] * entry
        return product

    def _total(self, row: Sequence[N], order: int) -> N:
        """``row`` M_order 1."""
        return sum(self._times(row, order), self.arithmetic(0))

    def _next_row(self, k: int, rows: Mapping[int, list[N]]) -> list[N]:
        """f_0 = π, and Σ_j f_j M_(k-j) is F(0) R for k = 1, and 0 from then on.

        The multiple of π in f_k is that for which Σ_j f_j M_(k+1-j) 1 = 0, over j ≤ k.
        """
        pi = self._pi
        if k == 0:
            return pi
        rhs = self.source if k == 1 else [self.arithmetic(0)] * len(pi)
        for j in range(k):
            rhs = [a - b for a, b in zip(rhs, self._times(rows[j], k - j))]
        particular = [self.arithmetic(0), *self.arithmetic.solve(self._balance, rhs[1:])]
        excess = self._total(particular, 1) + sum(self._total(rows[j], k + 1 - j) for j in range(k))
        multiple = excess / self._total(pi, 1)
        return [x - multiple * p for x, p in zip(particular, pi)]

    def up_to(self, order: int) -> list[list[N]]:
        """f_0 to f_order."""
        require_affordable(order, len(self._pi))
        forecast = Forecast(order)
        for k in track(range(1, order + 1), "moments"):
            forecast.observe(k, self._rows[k])
        return self._rows.first(order + 1)
