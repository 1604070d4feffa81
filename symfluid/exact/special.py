"""Special functions of SymPy, adjusted where its own behaviour would break an answer."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, Symbol

from symfluid.exact.estimates import Bounds
from symfluid.exact.opaque import Opaque


class expint(sympy.expint):
    """E_ν(z), never rewritten: error functions would hide that it delays by exp(-z)."""

    @classmethod
    def eval(cls, order: Expr, z: Expr) -> Expr | None:
        if z == 0:
            return sympy.oo if (order - 1).is_nonpositive else 1 / (order - 1)
        return None

    def fdiff(self, argindex: int) -> Expr:
        order, z = self.args
        return -expint(order - 1, z) if argindex == 2 else super().fdiff(argindex)


def _formula(order: Expr, x: Expr) -> Expr:
    return 2 * x ** (order / 2) * sympy.besselk(order, 2 * sympy.sqrt(x)) / sympy.gamma(order)


class NormalisedBesselK(Opaque):
    """2 x^(ν/2) K_ν(2 √x) / Γ(ν), which is 1 at x = 0.

    It prints as that formula, and becomes it under ``doit`` or once ν or x is a number. Its
    series, which SymPy cannot find for a symbolic order, holds for the powers of x below ν.
    """

    def __new__(cls, order: Expr, x: Expr, formula: Expr | None = None) -> Expr:
        if x == 0:
            return sympy.S.One
        if order.is_number or x.is_number:
            return _formula(order, x)
        return super().__new__(cls, order, x, _formula(order, x))

    def doit(self, **hints: Any) -> Expr:
        return self.args[2]

    def ball(self, evaluator: Any) -> Bounds:
        return evaluator(self.doit())

    def canonical(self, rewrite: Any) -> Expr:
        return rewrite(self.doit())

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        order, x, formula = self.args
        if order.has(symbol):
            return formula.diff(symbol)
        return NormalisedBesselK(order - 1, x) * x.diff(symbol) / (1 - order)

    def _eval_nseries(self, symbol: Symbol, n: int, logx: Any, cdir: int = 0) -> Expr:
        terms = (
            self.diff(symbol, k).subs(symbol, 0) * symbol**k / sympy.factorial(k) for k in range(n)
        )
        return sympy.Add(*terms) + sympy.Order(symbol**n, symbol)

    def _eval_as_leading_term(self, symbol: Symbol, logx: Any = None, cdir: int = 0) -> Expr:
        return self.subs(symbol, 0)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[2])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        formula = str(printer._print(self.args[2]))
        return formula if exp is None else rf"\left({formula}\right)^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self.args[2])
