"""Enclose a SymPy expression in a ball of Arb, at a chosen working precision.

This is how the sign of an irrational number is proved, and what ``numeric`` builds on.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import flint
import sympy
from flint import acb, arb, fmpq
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.estimates import Ball, Bounds, apply, believed
from symfluid.exact.opaque import Opaque, holds_deferred
from symfluid.exact.special import expint

_PRECISION_LOCK = threading.RLock()  # FLINT's precision is shared by all threads


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Compute at this precision, and leave the user's own as it was."""
    with _PRECISION_LOCK:
        before = flint.ctx.prec
        flint.ctx.prec = max(int(bits), 16)
        try:
            yield
        finally:
            flint.ctx.prec = before


def current_bits() -> int:
    return int(flint.ctx.prec)


def widen(value: Ball, error: Ball) -> Ball:
    """``value`` with ``|error|`` added to its radius; a real ball stays real."""
    value, spread = acb(value), arb(0, abs(error).upper())
    with working_bits(max(value.bits() + 64, current_bits())):
        return value + acb(spread, 0 if value.imag == 0 else spread)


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
    # Both partial derivatives are at most the integral of t^m exp(-xt) from 1 on.
    x, m = z.real.lower(), (1 - order.real).max(arb(0)).upper()
    steepest = (-x).exp() / (x - m) if x > m else (m + 1).gamma() / x ** (m + 1)
    return widen(value, steepest * (z.rad() + order.rad()))


def _beta_integral(a: Ball, b: Ball, low: Ball, high: Ball) -> Ball:
    return high.beta_lower(a, b, regularized=1) - low.beta_lower(a, b, regularized=1)


def _hypergeometric(count: int, z: Ball, *parameters: Ball) -> Ball:
    """pFq, where the first ``count`` parameters are the upper ones."""
    if (count, len(parameters)) == (1, 2):
        return z.hypgeom_1f1(*parameters)
    return z.hypgeom(list(parameters[:count]), list(parameters[count:]))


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
    sympy.Min: lambda *values: acb(reduce(arb.min, (z.real for z in values))),
    sympy.Max: lambda *values: acb(reduce(arb.max, (z.real for z in values))),
    sympy.LambertW: lambda z, branch=0: z.lambertw(int(acb(branch).real.unique_fmpz())),
    sympy.besselk: lambda order, z: z.bessel_k(order),
    sympy.expint: exponential_integral,
    expint: exponential_integral,
    sympy.uppergamma: lambda order, z: z.gamma_upper(order),
    sympy.lowergamma: lambda order, z: z.gamma_lower(order),
    sympy.betainc_regularized: _beta_integral,
}
_CONSTANTS = {sympy.I: lambda: acb(0, 1), sympy.pi: acb.pi, sympy.E: lambda: acb(1).exp()}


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
            return apply(_FUNCTIONS[expr.func], *map(self, expr.args))
        if expr.func is sympy.hyper:
            values = map(self, (expr.argument, *expr.ap, *expr.bq))
            return apply(partial(_hypergeometric, len(expr.ap)), *values)
        if isinstance(expr, Opaque):
            return expr.ball(self)
        if expr.is_Float:
            return self(sympy.Rational(expr))
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]()
        return self._through_sympy(expr)

    def _through_sympy(self, expr: Expr) -> Ball:
        digits = int(current_bits() * math.log10(2))
        parts = expr.evalf(digits + 5).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise UnsupportedError(f"{expr} has no finite numeric value")
        real, imaginary = (self(part).real for part in parts)
        value = acb(real, imaginary)
        return widen(value, value * arb(10) ** -digits)


def ball(expr: Expr) -> Bounds:
    """The complex ball around an expression without symbols."""
    return Evaluator()(expr)


def complex_ball(expr: Expr) -> Ball:
    """The ball around a parameter or a point, which solvers take as it is given."""
    return believed(ball(expr))


def real_ball(expr: Any) -> Ball:
    """The same for a real one."""
    if isinstance(expr, int):
        return arb(expr)
    return arb(fmpq(expr.p, expr.q)) if expr.is_Rational else complex_ball(expr).real


def separate_from_zero(number: Expr) -> Ball | None:
    """A ball around the number that leaves 0 out, or None if it is zero to all precisions tried.

    They go well past the length of the numbers in it, as that is how near to 0 it can hide.
    """
    length = sum(abs(x.p).bit_length() + x.q.bit_length() for x in number.atoms(sympy.Rational))
    for bits in (48, 160) if holds_deferred(number) else (64, 512, 2048 + 8 * length):
        with working_bits(bits):
            value = believed(ball(number))
        if value.is_finite() and not value.contains(0):
            return value
    return None
