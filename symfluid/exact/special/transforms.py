"""The transforms of Pareto and inverse gamma laws, whose series at 0 are not in whole powers."""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy
from sympy import Expr, Symbol, exp, gamma
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.printer import Printer

from symfluid.exact.balls.enclosures import Evaluator
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.opaque import Opaque
from symfluid.exact.special.hypergeometric import hyper, hypergeometric_terms
from symfluid.exact.special.twins import SingularAtZero, Twin, special_code


class expint(Twin, SingularAtZero, sympy.expint):
    """E_ν(z). For a symbolic ν, its series holds for the powers of z below ν - 1."""

    plain = sympy.expint

    @classmethod
    def eval(cls, order: Expr, z: Expr) -> Expr | None:
        if z == 0:
            return sympy.oo if (order - 1).is_nonpositive else 1 / (order - 1)
        return sympy.S.Zero if z == sympy.oo else None

    def fdiff(self, argindex: int) -> Expr:
        order, z = self.args
        return -expint(order - 1, z) if argindex == 2 else super().fdiff(argindex)

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        order, z = self.args
        terms = [
            (-z) ** k / math.factorial(k) / (order - 1 - k) for k in range(count) if order != k + 1
        ]
        if order.is_Integer and 0 < order <= count:
            weight = sympy.digamma(order) - sympy.log(z)
            terms.append((-z) ** (order - 1) / gamma(order) * weight)
        elif order.is_number and order < count + 1:
            terms.append(gamma(1 - order) * z ** (order - 1))
        return sympy.Add(*terms), z**count

    def near_infinity(self) -> Expr:
        order, z = self.args
        return exp(-z) / z * hyper([1, order], [], -1 / z)


def _bessel_terms(order: Expr, x: Expr, count: int) -> Expr:
    """Of ``NormalisedBesselK``, below x^count."""
    regular = min(count, int(order)) if order.is_Integer else count
    total = hypergeometric_terms([], [1 - order], x, regular)
    if not order.is_number or order >= count:
        return total
    if not order.is_Integer:
        singular = hypergeometric_terms([], [1 + order], x, count)
        return total + gamma(-order) / gamma(order) * x**order * singular
    for k in range(count - order):
        weight = sympy.digamma(k + 1) + sympy.digamma(order + k + 1) - sympy.log(x)
        total += (
            (-x) ** order * x**k * weight / (gamma(order) * gamma(k + 1) * gamma(order + k + 1))
        )
    return total


class besselk(Twin, SingularAtZero, sympy.besselk):
    """SymPy's own series leaves out the powers that are not whole."""

    plain = sympy.besselk

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        order, z = abs(self.order), self.argument
        if order == 0:
            weights = (sympy.digamma(k + 1) - sympy.log(z / 2) for k in range(count))
            terms = (w * (z / 2) ** (2 * k) / gamma(k + 1) ** 2 for k, w in enumerate(weights))
            return sympy.Add(*terms), z ** (2 * count)
        series = _bessel_terms(order, z**2 / 4, count)
        return gamma(order) / 2 * (z / 2) ** -order * series, z ** (2 * count - order)

    def near_infinity(self) -> Expr:
        order, z = self.args
        series = hyper([sympy.S.Half + order, sympy.S.Half - order], [], -1 / (2 * z))
        return sympy.sqrt(sympy.pi / (2 * z)) * exp(-z) * series


def _formula(order: Expr, x: Expr) -> Expr:
    return 2 * x ** (order / 2) * besselk(order, 2 * sympy.sqrt(x)) / gamma(order)


class NormalisedBesselK(SingularAtZero, Opaque):
    """2 x^(ν/2) K_ν(2 √x) / Γ(ν), which is 1 at x = 0.

    It prints as that formula, and becomes it under ``doit`` or once x is a number. For a symbolic
    ν, its series holds for the powers of x below ν.
    """

    def __new__(cls, order: Expr, x: Expr, formula: Expr | None = None) -> Expr:
        if order.is_nonpositive or (x.is_number and x != 0):
            return _formula(order, x)
        return sympy.S.One if x == 0 else super().__new__(cls, order, x)

    def doit(self, **hints: object) -> Expr:
        return _formula(*self.args)

    def ball(self, evaluator: Evaluator) -> Bounds:
        return evaluator(self.doit())

    def canonical(self, rewrite: Callable[[Expr], Expr]) -> Expr:
        return rewrite(self.doit())

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        return _bessel_terms(self.args[0], self.small, count), self.small**count

    def near_infinity(self) -> Expr:
        return self.doit().replace(besselk, lambda *args: besselk(*args).near_infinity())

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        order, x = self.args
        if order.has(symbol) or (order - 1).is_nonpositive:
            return self.doit().diff(symbol)
        return NormalisedBesselK(order - 1, x) * x.diff(symbol) / (1 - order)

    def _sympystr(self, printer: Printer) -> str:
        return f"({printer._print(self.doit())})"

    def _code(self, printer: Printer) -> str:
        """The formula is 0 times infinity at 0."""
        return special_code(self, printer)

    _pythoncode = _mpmathcode = _numpycode = _scipycode = _lambdacode = _code

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        formula = str(printer._print(self.doit()))
        return formula if exp is None else rf"\left({formula}\right)^{{{exp}}}"

    def _pretty(self, printer: Printer) -> prettyForm:
        return printer._print(self.doit())
