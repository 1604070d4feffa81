"""Moments of any positive order k, for a tail that is a sum of exponentials."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.core.held.root_sums import SumOverRoots
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.variables import X


def _of_term(term: Expr, order: Expr) -> Expr | None:
    """k times the integral of x^(k-1) term."""
    weight, varying = term.as_independent(X, as_Add=False)
    if isinstance(varying, SumOverRoots):
        polynomial, root, inner = varying.parts
        found = moment_of_tail(inner, order)
        return None if found is None else weight * varying.func(polynomial, root, found)
    power, rate, wave = sympy.S.Zero, sympy.S.Zero, None
    for factor in sympy.Mul.make_args(varying):
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sympy.exp) and not (factor.exp / X).has(X):
            rate -= factor.exp / X
        elif isinstance(factor, sympy.sin | sympy.cos) and wave is None:
            wave = factor
        elif base == X and exponent.is_Integer:
            power = exponent
        else:
            return None
    if rate == 0:
        return None
    gamma = order * sympy.gamma(order + power) if power else sympy.gamma(order + 1)
    if wave is None:
        return weight * gamma / tidy(rate) ** (order + power)
    speed, total = wave.args[0] / X, order + power
    turned = wave.func(total * sympy.atan(speed / rate))
    return weight * gamma * turned / tidy(rate**2 + speed**2) ** (total / 2)


def _terms(expr: Expr) -> list[Expr]:
    """Multiplied out only as far as x is concerned."""
    if not expr.has(X) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _terms(part)]
    first, rest = expr.as_two_terms()
    return [left * right for left in _terms(first) for right in _terms(rest)]


def moment_of_tail(tail: Expr, order: Expr) -> Expr | None:
    """From P(W > X), or None if that is of another form."""
    plain = tail.replace(
        lambda part: isinstance(part, sympy.sinh | sympy.cosh), lambda part: part.rewrite(sympy.exp)
    )
    parts = [_of_term(term, order) for term in _terms(plain)]
    return None if any(part is None for part in parts) else sympy.Add(*parts)
