"""Laws on [0, ∞) that are known through their Laplace transform."""

from __future__ import annotations

from functools import cached_property

import sympy
from sympy import Expr

from symfluid.exact.enclosures import Ball
from symfluid.exact.fields import Functions, is_zero
from symfluid.laws.law import Law
from symfluid.laws.pointwise import infinite_transform
from symfluid.numeric.exponential_sums import invert_left_poles, invert_rational
from symfluid.numeric.inversion import Inversion

# No parameter can have these names.
S = sympy.Symbol("argument of the transform")
X = sympy.Symbol("level in the law", positive=True)


class InvertedLaw(Law):
    """A rational transform is inverted exactly, and any other numerically."""

    def _has_removable_poles(self) -> bool:
        return False

    @property
    def _transform(self) -> Expr:
        """E exp(-S W)."""
        raise NotImplementedError

    def _transform_at(self, s: Expr) -> Expr:
        """The same at a point, by l'Hôpital's rule where the formula is 0/0."""
        top, bottom = sympy.fraction(self._transform)
        for _ in range(self._vanishing_order(s)):
            top, bottom = top.diff(S), bottom.diff(S)
        return top.xreplace({S: s}) / bottom.xreplace({S: s})

    def _vanishing_order(self, s: Expr) -> int:
        order, bottom = 0, sympy.denom(self._transform)
        while not s.is_Symbol and is_zero(bottom.xreplace({S: s})):
            order, bottom = order + 1, bottom.diff(S)
        return order

    def _transform_diverges(self, s: Expr) -> bool:
        """Whether the transform is known to be infinite at a negative number."""
        raise NotImplementedError

    def _inversion(self, kind: str, expr: Expr) -> Inversion:
        raise NotImplementedError

    def _support(self) -> tuple[Expr, Expr]:
        return sympy.S.Zero, sympy.S.Zero if self._transform == 1 else sympy.oo

    @cached_property
    def _tail(self) -> Expr | None:
        """P(W > X), if it is an exponential polynomial."""
        if not self._transform.is_rational_function(S):
            return None
        field = Functions([self._transform, S])
        transform = (1 - field(self._transform)) / field(S)
        if self._has_removable_poles():
            return invert_left_poles(field, transform, S, X, self._known)
        return invert_rational(field, transform, S, X)

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        (x,) = point
        if kind == "laplace":
            decidable = x.is_number or not self._symbols
            if decidable and sympy.re(x).is_negative and self._transform_diverges(sympy.re(x)):
                return infinite_transform(x)
            return self._transform_at(x)
        if self._tail is None:
            return None
        tail = self._tail
        formula = self._memo(kind, lambda: {"cdf": 1 - tail, "sf": tail}.get(kind) or -tail.diff(X))
        return formula.xreplace({X: x})

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        def build() -> Inversion:
            transform = self._transform
            image = {"cdf": transform / S, "sf": (1 - transform) / S, "pdf": transform}
            return self._inversion(kind, image[kind])

        return self._memo(("inversion", kind), build).at(point[0], digits)
