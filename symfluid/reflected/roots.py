"""The roots of det M(s) with a positive real part.

Theorem 2.3 of Tzenova, Adan and Kulkarni (2004): a stable model with N₋ states of negative drift
has exactly N₋ - 1 of them, counted by multiplicity. Its proof scales the transforms by a factor
u, which is the guarantee that ``RightZeros`` needs. A state with noise counts in N₋ whatever its
drift. Under killing, or with a positive mean drift, there are N₋.
"""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import complex_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import enclose_all
from symfluid.numeric.roots.mixed_polynomials import InnerSeries
from symfluid.numeric.roots.polynomials import half_planes, radicals
from symfluid.numeric.roots.right_zeros import NotProvedError, RightZeros, Zero, merge_and_sort
from symfluid.reflected.exponent import MatrixExponent


class Roots:
    """``draining`` is N₋, and ``count`` how many roots there are.

    ``is_stable`` says that nothing is killed, and that the mean drift is not positive.
    """

    def __init__(
        self, exponent: MatrixExponent, draining: int, facts: Facts, is_stable: bool = True
    ) -> None:
        self.exponent, self.facts, self.is_stable = exponent, facts, is_stable
        self.count = max(draining - 1, 0) if is_stable else draining

    @kept_property
    def expansions(self) -> InnerSeries:
        return InnerSeries(self.exponent.inner, S)

    @kept_property
    def _finders(self) -> list[tuple[RightZeros, int]]:
        field = self.exponent.field
        return [
            (RightZeros(field, f, self.expansions, self.is_stable), power)
            for f, power in self.exponent.factors
        ]

    @kept(Precision.LOWER)
    def zeros(self) -> list[Zero]:
        """Disjoint balls, at the working precision, that are proved to hold all the roots."""
        if self.count == 0:
            return []
        found = [
            Zero(zero.ball, zero.multiplicity * power)
            for finder, power in self._finders
            for zero in finder.find()
        ]
        if sum(zero.multiplicity for zero in found) != self.count:
            raise NotProvedError
        return merge_and_sort(found)

    def balls(self) -> list[Ball]:
        return [zero.ball for zero in self.zeros() for _ in range(zero.multiplicity)]

    @kept_property
    def closed(self) -> list[Expr]:
        """Those that are roots of a polynomial factor of degree 1 or 2, with repeats."""
        field, found = self.exponent.field, []
        for polynomial, power in self.exponent.factors if self.count > 0 else []:
            factor = [field.express(c) for c in coefficients(field, polynomial, S)]
            if len(factor) > 3 or any(c.has(*self.exponent.inner) for c in factor):
                continue
            roots, signs = radicals(factor), half_planes(factor, self.facts)
            if len(self.exponent.factors) == 1:
                # The count tells how many of its roots, the greatest, are on the right.
                on_the_right = min(self.count // power, len(roots))
                signs = [-1] * (len(roots) - on_the_right) + [1] * on_the_right
            found += [root for root, sign in zip(roots, signs or []) if sign == 1] * power
        return found

    def closed_in_order(self) -> list[Expr | None]:
        """For a model without symbols: the closed form of each root, where it has one."""
        if not self.closed:
            return [None] * self.count
        balls = enclose_all(self.balls, 30)
        with working_bits(400):
            spare = [(root, complex_ball(root)) for root in self.closed]
        matched: list[Expr | None] = []
        for found in balls:
            index = next((k for k, (_, near) in enumerate(spare) if near.overlaps(found)), None)
            matched.append(None if index is None else spare.pop(index)[0])
        return matched

    @kept_property
    def equation(self) -> Expr:
        """A function of S of which every root is a simple zero, for almost all parameters."""
        factors = (self.exponent.field.expand(factor) for factor, _ in self.exponent.factors)
        return self.exponent.restore(sympy.Mul(*factors))
