"""The probabilities F(0) of an empty buffer in the states of negative drift.

φ(s) = s F(0) R M(s)⁻¹ has no pole to the right of 0, so F(0) R adj M(s) vanishes at each root to
the order of the root. For a simple root that is equation (2.15) of Tzenova, Adan and Kulkarni
(2004). For a repeated one it covers the whole null space and any Jordan chain, with no need to
tell the two apart. Equation (2.16), F(0) R 1 = the mean drift, fixes the scale.

``reflected/equations`` has the same conditions for any start, buffer and killing, from the whole of
M⁻¹. These need one column of it, which is several times as quick from a dozen states on. They
also give formulas in a root that has no closed form, and series in a parameter.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import reduce

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.arithmetic import Functions, is_zero
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.kept import kept, kept_property
from symfluid.numeric.balls import solve_consistent
from symfluid.numeric.roots.mixed_polynomials import MixedPolynomial
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.roots import Roots


class Boundary:
    """``draining`` lists the states of negative drift, and ``rates`` their drifts."""

    def __init__(
        self,
        exponent: MatrixExponent,
        roots: Roots,
        draining: list[int],
        rates: list[Expr],
        mean_drift: Expr,
    ) -> None:
        self.exponent, self.roots = exponent, roots
        self.draining, self.rates, self.mean_drift = draining, rates, mean_drift

    @kept()
    def _generic_columns(self, count: int) -> list[list[Polynomial]]:
        """The adjugate times arbitrary vectors. A bad one fails the solve, never misleads."""
        draw, size = random.Random(0).randrange, len(self.exponent.entries)
        vectors = [[draw(1, 2**30) for _ in range(size)] for _ in range(count)]
        columns = self.exponent.adjugate_times(vectors)
        return [[column[i] for i in self.draining] for column in columns]

    def balls(self) -> list[RealBall]:
        """Enclosures at the working precision."""
        expansions, rows = self.roots.expansions, []
        if len(self.draining) > 1:
            self._generic_columns(1)  # first, as it gives the determinant for nothing
            zeros = self.roots.zeros()
            columns = [
                [MixedPolynomial(self.exponent.field, entry, expansions) for entry in column]
                for column in self._generic_columns(max(zero.multiplicity for zero in zeros))
            ]
            # Over a ball, Taylor coefficients enclose the divided differences at the roots in
            # it, so these equations hold too for a cluster that was not resolved.
            for point, count in zeros:
                inner = expansions.at(point, count)
                block = [
                    list(row)
                    for column in columns[:count]
                    for row in zip(*(entry.taylor(point, count, inner) for entry in column))
                ]
                scale = max(abs(entry).upper() for row in block for entry in row)
                rows += [[entry / scale for entry in row] for row in block]
        ones = [real_ball(1)] * len(self.draining)
        flows = solve_consistent(
            [*rows, ones], [real_ball(0)] * len(rows) + [real_ball(self.mean_drift)]
        )
        return [flow.real / real_ball(rate) for flow, rate in zip(flows, self.rates)]

    @kept_property
    def _adjugate(self) -> list[list[Polynomial]]:
        size = len(self.exponent.entries)
        columns = self.exponent.adjugate_times(
            [[int(i == j) for i in range(size)] for j in range(size)]
        )
        return sorted(
            ([c[i] for i in self.draining] for c in columns), key=lambda c: sum(map(len, c))
        )

    def null_vector(self, root: Expr) -> list[Expr] | None:
        """The shortest column of the adjugate that is not zero at a simple root."""
        field = self.exponent.field
        for column in self._adjugate:
            common = reduce(lambda a, b: a.gcd(b), column)
            if common != 0 and not is_zero(self.exponent.restore(field.expand(common), root)):
                return [
                    self.exponent.restore(field.expand(entry / common), root) for entry in column
                ]
        return None

    def explicit(self, roots: Sequence[Expr]) -> list[Expr] | None:
        """Formulas in simple roots, or None if the equations at hand do not fix them."""
        vectors = [vector for root in roots if (vector := self.null_vector(root)) is not None]
        if len(vectors) < len(roots):
            return None
        rows = [*vectors, [sympy.S.One] * len(self.draining)]
        field = Functions([*(entry for row in rows for entry in row), *self.rates, self.mean_drift])
        try:
            flows = field.solve_general(
                [dict(enumerate(map(field, row))) for row in rows],
                [field(0)] * len(roots) + [field(self.mean_drift)],
            )
            return [field.express(flow / field(rate)) for flow, rate in zip(flows, self.rates)]
        except (ZeroDivisionError, UnsupportedError):
            return None
