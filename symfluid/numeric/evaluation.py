"""Evaluate a SymPy expression in ball arithmetic, at the current working precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import acb, arb, fmpq
from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError
from symfluid.numeric.precision import (
    DEFAULT_DIGITS,
    Ball,
    current_bits,
    current_digits,
    enclose,
    to_float,
    widen,
    working_bits,
)


def _beta_integral(a: Ball, b: Ball, low: Ball, high: Ball) -> Ball:
    return high.beta_lower(a, b, regularized=1) - low.beta_lower(a, b, regularized=1)


def exponential_integral(order: Ball, z: Ball) -> Ball:
    """E_order(z). Arb's series cancels at middling z, so it gets an exact z and more bits."""
    if not z.real > 0:
        return z.expint(order)
    bits = current_bits()
    for factor in (1, 2, 4, 8):
        with working_bits(bits * factor):
            value = z.mid().expint(order.mid())
        if value.rel_accuracy_bits() >= bits - 16:
            break
    # Both partial derivatives are at most E_(order-1) at the least real part.
    with working_bits(64):
        steepest = acb(z.real.lower()).expint(acb(order.real.lower() - 1).mid())
        error = abs(steepest) * (z.rad() + order.rad())
    return widen(value, error)


_FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    sympy.exp: acb.exp,
    sympy.log: acb.log,
    sympy.sin: acb.sin,
    sympy.cos: acb.cos,
    sympy.sinh: acb.sinh,
    sympy.cosh: acb.cosh,
    sympy.gamma: acb.gamma,
    sympy.erf: acb.erf,
    sympy.erfc: acb.erfc,
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.LambertW: lambda z, branch=0: z.lambertw(int(acb(branch).real.unique_fmpz())),
    sympy.besselk: lambda order, z: z.bessel_k(order),
    sympy.expint: exponential_integral,
    sympy.uppergamma: lambda order, z: z.gamma_upper(order),
    sympy.lowergamma: lambda order, z: z.gamma_lower(order),
    sympy.betainc_regularized: _beta_integral,
}


class Evaluator:
    """Evaluates expressions at given values of their symbols, each subexpression once."""

    def __init__(self, values: Mapping[Expr, Any] | None = None) -> None:
        self.known: dict[Expr, Any] = dict(values or {})

    def __call__(self, expr: Expr) -> Any:
        value = self.known.get(expr)
        if value is None:
            value = self.known[expr] = self.compute(expr)
        return value

    def compute(self, expr: Expr) -> Any:
        if expr.is_Rational:
            return acb(arb(fmpq(expr.p, expr.q)))
        if expr.is_Add:
            return sum(map(self, expr.args[1:]), self(expr.args[0]))
        if expr.is_Mul:
            return math.prod(map(self, expr.args[1:]), start=self(expr.args[0]))
        if expr.is_Pow:
            return self(expr.base) ** (int(expr.exp) if expr.exp.is_Integer else self(expr.exp))
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*map(self, expr.args))
        if expr.func is sympy.hyper:
            upper, lower = [self(a) for a in expr.ap], [self(b) for b in expr.bq]
            if (len(upper), len(lower)) == (1, 1):
                return self(expr.argument).hypgeom_1f1(*upper, *lower)
            return self(expr.argument).hypgeom(upper, lower)
        if hasattr(expr, "ball"):
            return expr.ball(self)
        if expr.is_Float:
            return self(sympy.Rational(expr))
        if expr is sympy.I:
            return acb(0, 1)
        return self._through_sympy(expr)

    def _through_sympy(self, expr: Expr) -> Ball:
        require_numbers([expr], "a numeric answer")
        digits = current_digits()
        parts = expr.evalf(digits + 5).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise UnsupportedError(f"{expr} has no finite numeric value")
        real, imaginary = (self(part).real for part in parts)
        value = acb(real, imaginary)
        return widen(value, value * arb(10) ** -digits)


def ball(expr: Expr) -> Ball:
    """The complex ball around an expression without symbols."""
    return Evaluator()(expr)


def real_ball(expr: Any) -> Ball:
    """The real ball around a real expression without symbols."""
    if isinstance(expr, int):
        return arb(expr)
    return arb(fmpq(expr.p, expr.q)) if expr.is_Rational else ball(expr).real


def require_numbers(values: Any, purpose: str) -> None:
    """Say which symbols in ``values`` stand in the way of ``purpose``."""
    names = sorted({symbol.name for value in values for symbol in value.free_symbols})
    if names:
        raise ModelError(
            f"{purpose} needs values for {', '.join(names)}; give them with "
            f"model.subs({{{names[0]!r}: ...}}), or --set {names[0]}=... on the command line"
        )


def evaluate(expr: Expr, digits: int | None) -> Expr:
    """``expr`` as a ``Float`` with verified digits. Zero and infinity stay exact."""
    if expr in (0, sympy.oo):
        return expr
    require_numbers([expr], "digits=" if digits else "a numeric answer")
    return to_float(enclose(lambda: ball(expr), digits or DEFAULT_DIGITS), digits)


def finish(expr: Expr, digits: int | None) -> Expr:
    """``expr`` itself on the exact route, and its verified value when ``digits`` is given."""
    return expr if digits is None else evaluate(expr, digits)
