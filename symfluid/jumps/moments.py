"""Moments from the Taylor series of F̃(s) M(s) = s F(0) R at s = 0.

With F̃ = Σ f_k s^k and M = Σ M_k s^k, order k reads f_k M_0 = (terms in lower orders). The matrix
M_0 = -Q is singular, so this leaves a multiple of π open, and the equation of order k + 1 has a
solution for only one choice of it. That is why moment k needs moment k + 1 of the jumps.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from symfluid.exact.elimination import converted, transposed
from symfluid.exact.fields import Arithmetic
from symfluid.exact.rational_functions import Forecast
from symfluid.inputs.environment import killed_generator
from symfluid.jumps.stationary import StationarySolution
from symfluid.limits import require_within
from symfluid.progress import track


class TaylorRows:
    """The rows f_k, in any arithmetic, given ``emptying`` in it."""

    def __init__(
        self, solution: StationarySolution, arithmetic: Arithmetic, emptying: Sequence[Any]
    ) -> None:
        self.solution, self.arithmetic = solution, arithmetic
        self._diagonals = {
            1: [arithmetic(rate) for rate in solution.drift],
            2: [arithmetic(spread) / -2 for spread in solution.variance],
        }
        self.source = solution.source(emptying, arithmetic)
        self.rows = [[arithmetic(p) for p in solution.pi]]
        self._jumps: dict[int, list[tuple[int, int, Any]]] = {}
        # The transpose of M_0 without its first state, which is a nonsingular M-matrix.
        balance = killed_generator(solution.rates, range(1, len(solution.pi)))
        self._balance = transposed(converted(balance, arithmetic))

    def _times(self, row: Sequence[Any], order: int) -> list[Any]:
        """``row`` times M_order, for an order of at least 1."""
        if order not in self._jumps:
            scale = self.arithmetic((-1) ** (order + 1)) / math.factorial(order)
            self._jumps[order] = [
                (
                    source,
                    target,
                    self.arithmetic(rate) * self.arithmetic(size.moment(order)) * scale,
                )
                for source, target, rate, size in self.solution.moves
                if size is not None
            ]
        diagonal = self._diagonals.get(order) or [self.arithmetic(0)] * len(row)
        product = [x * entry for x, entry in zip(row, diagonal)]
        for source, target, entry in self._jumps[order]:
            product[target] += row[source] * entry
        return product

    def row(self, order: int) -> list[Any]:
        pi = self.rows[0]
        require_within(
            "max_steps",
            order**3 * len(pi) / 10,
            "this moment takes {} steps",
            "ask for a lower order",
        )
        forecast = Forecast(order)
        for k in track(range(len(self.rows), order + 1), "moments"):
            rhs = self.source if k == 1 else [self.arithmetic(0)] * len(pi)
            for j in range(k):
                rhs = [a - b for a, b in zip(rhs, self._times(self.rows[j], k - j))]
            particular = [self.arithmetic(0), *self.arithmetic.solve(self._balance, rhs[1:])]
            excess = sum(self._times(particular, 1))
            excess += sum(sum(self._times(self.rows[j], k + 1 - j)) for j in range(k))
            multiple = excess / sum(self._times(pi, 1))
            self.rows[k:] = [[x - multiple * p for x, p in zip(particular, pi)]]
            forecast.observe(k, self.rows[k])
        return self.rows[order]
