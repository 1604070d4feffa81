"""A transform that is known only as a SymPy expression."""

from __future__ import annotations

import math

import sympy
from sympy import Expr, Symbol

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import complex_ball, real_ball
from symfluid.numeric.inversion.algebras.element import Element, exp, log
from symfluid.numeric.inversion.domains.arguments import Domain
from symfluid.numeric.inversion.image import Formula, LawImage, Roughness


class ExpressionImage(LawImage):
    """Nothing is known of its kinks, so it is inverted only where boxes prove that none matters."""

    def __init__(self, expr: Expr, s: Symbol) -> None:
        self.expr, self.s = expr, s
        self.roughness = Roughness(is_elementary=False, cost=2 * int(sympy.count_ops(expr)))

    def growth(self) -> float:
        return math.inf

    def compile(self) -> Formula:
        return lambda domain: self._value(self.expr, domain)

    def _value(self, expr: Expr, domain: Domain) -> Element:
        if not expr.has(self.s):
            return complex_ball(expr)
        if expr == self.s:
            return domain.p
        if expr.is_Pow and not expr.exp.has(self.s):
            exponent = int(expr.exp) if expr.exp.is_Integer else real_ball(expr.exp)
            return self._value(expr.base, domain) ** exponent
        parts = [self._value(part, domain) for part in expr.args]
        if expr.is_Add or expr.is_Mul:
            return sum(parts) if expr.is_Add else math.prod(parts)
        if expr.func in (sympy.exp, sympy.log):
            return exp(parts[0]) if expr.func is sympy.exp else log(parts[0])
        raise UnsupportedError(f"a transform with {expr.func} in it needs an image of its own")
