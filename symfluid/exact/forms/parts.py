"""A formula as layers of rational functions, and how long it is to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import is_compound
from symfluid.exact.kept import shared
from symfluid.exact.opaque import Opaque

# Multiplying out so many terms takes FLINT milliseconds, and no longer result would be kept.
_MOST_TERMS = 20_000
_HIGHEST_POWER = 30


@shared(4096)
def length(expr: Expr) -> int:
    """How many letters and numbers the eye has to take in."""
    if expr.is_Rational:
        return 1 + (abs(expr.p) != 1 and expr.q != 1) + (expr.p * expr.q).bit_length() // 12
    if not expr.args:
        return 1
    is_product = expr.is_Mul or expr.is_Pow
    inside = sum(length(part) for part in expr.args if not (is_product and part == -1))
    return inside + (not is_product and not expr.is_Add)


def parts_of(expr: Expr, most: int) -> set[Expr] | None:
    """Its distinct subexpressions, outside our own objects; ``None`` if there are too many."""
    found, stack = set(), [expr]
    while stack:
        part = stack.pop()
        if part not in found:
            found.add(part)
            if len(found) > most or len(part.args) > most:
                return None
            if not isinstance(part, Opaque):
                stack.extend(part.args)
    return found


def is_radical(expr: Expr) -> bool:
    """Whether it is an odd power of a square root."""
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2)


def is_arithmetic(expr: Expr) -> bool:
    """Whether its outermost operation is a rational one, or it is a symbol or a fraction."""
    return bool(is_compound(expr) or expr.is_Symbol or expr.is_Rational)


def _has_plain_arguments(expr: Expr) -> bool:
    """Whether its arguments are plain values, which may be rewritten each on its own."""
    is_known = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.Function)
    return is_known and all(isinstance(part, Expr) for part in expr.args)


def subexpressions(expr: Expr) -> Iterator[Expr]:
    """Each as often as it is printed."""
    yield expr
    for part in expr.args if _has_plain_arguments(expr) else ():
        yield from subexpressions(part)


def leaves(expr: Expr) -> list[Expr]:
    """The roots, functions and constants of which it is a rational function."""
    if is_compound(expr):
        return list(dict.fromkeys(leaf for part in expr.args for leaf in leaves(part)))
    return [] if expr.is_Rational or expr.is_Symbol else [expr]


def by_layers(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """``change`` applied to the arguments of each leaf, and then to the whole."""
    inner = {
        leaf: leaf.func(*(by_layers(part, change) for part in leaf.args))
        for leaf in leaves(expr)
        if _has_plain_arguments(leaf)
    }
    return change(expr.xreplace({old: new for old, new in inner.items() if old != new}))


def masked(*exprs: Expr) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """The same with a symbol for each leaf, and what those stand for."""
    found = dict.fromkeys(leaf for expr in exprs for leaf in leaves(expr))
    masks = {leaf: Symbol(f"leaf {k}") for k, leaf in enumerate(found)}
    return [expr.xreplace(masks) for expr in exprs], {mask: leaf for leaf, mask in masks.items()}


def divisors(expr: Expr) -> dict[Expr, int]:
    """What it divides by outside its leaves, each with its highest power."""
    if not is_compound(expr):
        return {}
    found = {expr.base: -int(expr.exp)} if expr.is_Pow and expr.exp.p < 0 else {}
    for part in expr.args:
        for base, power in divisors(part).items():
            found[base] = max(power, found.get(base, 0))
    return found


def _power_terms(base: Expr, power: int) -> int:
    if power > _HIGHEST_POWER:
        return _MOST_TERMS + 1
    return math.comb(min(_terms(base), _MOST_TERMS) + power - 1, power)


def _terms(expr: Expr) -> int:
    if not is_compound(expr):
        return 1
    if expr.is_Pow:
        return _power_terms(expr.base, int(expr.exp)) if expr.exp.p > 0 else 1
    return (sum if expr.is_Add else math.prod)(map(_terms, expr.args))


def can_expand(expr: Expr) -> bool:
    """Whether it is cheap to bring it over one denominator."""
    below = math.prod(_power_terms(base, power) for base, power in divisors(expr).items())
    return _terms(expr) * below <= _MOST_TERMS
