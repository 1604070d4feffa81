"""The rate γ at which P(W > x) falls: M(-γ) is a nonsingular M-matrix exactly below it.

So γ is a zero of det M(-γ), unless the transform of a size ends before the first.
"""

from __future__ import annotations

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.balls.enclosures import Evaluator, complex_ball, real_ball
from symfluid.exact.balls.estimates import Ball, Bounds, believed
from symfluid.exact.fields.elimination import pivots
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.laws.tails import Threshold
from symfluid.numeric.balls import as_ball
from symfluid.numeric.precision import enclose, unknown
from symfluid.numeric.roots.polynomials import (
    closed_least_positive_zero,
    irreducible_factors,
    radicals,
)

_MOST_STATES = 12  # for a proof in symbols, which needs the sign of a pivot for each
_BEYOND = -(10**9)  # stands for a pivot before the last that is negative


class ContentThreshold(Threshold):
    """The determinant has further zeros, so the side of a point is read from the pivots."""

    def __init__(self, solution: StationarySolution) -> None:
        self._solution, self.inside = solution, self._sizes_converge

    @kept_property
    def excess(self) -> Expr:
        """It needs the determinant, which a bracket does without."""
        return self._solution.roots.equation.xreplace({S: -S})

    def _sizes_converge(self, rate: Expr) -> Boolean:
        solution = self._solution
        return sympy.And(*(size.converges(-rate, solution.facts) for size in solution.sizes))

    def _is_m_matrix(self, rate: Expr, count: int, facts: Facts) -> bool:
        """Whether M(-rate) is proved to be one on the first ``count`` states."""
        if self.inside(rate) is not sympy.true:
            return False
        block = self._solution.exponent.matrix(-rate)[:count, :count]
        return facts.is_m_matrix([dict(enumerate(row)) for row in block.tolist()]) is sympy.true

    def is_before_zero(self, end: Expr, facts: Facts) -> bool:
        return self._is_m_matrix(end, len(self._solution.pi), facts)

    def closed(self, facts: Facts) -> Expr | None:
        solution = self._solution
        if solution.exponent.inner:
            return self.early_end(facts) if solution.is_numeric else None
        found = closed_least_positive_zero(self.excess, S, facts)
        return self._rational_rate(facts) if found is None and not solution.is_numeric else found

    def _rational_rate(self, facts: Facts) -> Expr | None:
        """A rational zero γ > 0 at which all the pivots but the last are positive.

        M(-γ) is then a singular M-matrix. Its least eigenvalue is concave in γ and vanishes at 0,
        so that happens at one γ only, and the other zeros need not be compared with it.
        """
        if (count := len(self._solution.pi)) > _MOST_STATES:
            return None
        factors = irreducible_factors(self.excess, S)
        for rate in (radicals(factor)[0] for factor, _ in factors if len(factor) == 2):
            if facts.sign(rate) == 1 and self._is_m_matrix(rate, count - 1, facts):
                return rate
        return None

    @kept_property
    def _rows(self) -> list[dict[int, Expr]]:
        exponent = self._solution.exponent
        return [{j: exponent.restore(x) for j, x in row.items()} for row in exponent.entries]

    def _last_pivot(self, rate: Expr) -> Ball:
        evaluator, rows = Evaluator({S: complex_ball(-rate)}), self._rows
        # An estimated parameter is taken at its word; the held rate is then an estimate too.
        found = pivots(
            [{j: believed(evaluator(entry)).real for j, entry in row.items()} for row in rows]
        )
        for k, pivot in enumerate(found):
            if k == len(rows) - 1:
                return as_ball(pivot)
            if not pivot > 0:
                break
        return real_ball(_BEYOND) if pivot < 0 else unknown()

    def signed(self, point: Expr, digits: int) -> Bounds | None:
        if self.inside(point) is sympy.false:
            return None
        pivot = enclose(lambda: self._last_pivot(point), digits, 4).real
        return None if pivot == _BEYOND else -pivot
