"""The last step of every exact answer of a law: the form in which it is shown."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived, symbols_of
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.laws.answers.computed import shown_number
from symfluid.laws.quantity import SomeQuantity

_LONGEST = 700  # terms of a sum, beyond which ``rewrite`` would leave the answer alone


def _stays(expr: Expr) -> bool:
    """Whether it is rational without a minus sign, or huge: most moments are, and must be quick."""
    stack = [expr]
    while stack:
        part = stack.pop()
        if part.is_Add or part.is_Mul:
            if len(part.args) > _LONGEST:
                return True
            stack.extend(part.args)
        elif part.is_Pow and part.exp.is_Integer:
            stack.append(part.base)
        elif not (part.is_Symbol or (part.is_Rational and part.p > 0)):
            return False
    return True


def _rewritten(quantity: SomeQuantity, expr: Expr, given: Boolean, point: Vector) -> Expr:
    from symfluid.exact.forms.rewriting import rewrite  # which keeps the start short

    unsigned = {s for x in point for s in x.free_symbols} - set(symbols_of(quantity))
    return rewrite(expr, quantity.facts.plus(given), unsigned, quantity.landmarks)


def shown(
    quantity: SomeQuantity, expr: Expr, given: Boolean = sympy.true, point: Vector = ()
) -> Expr:
    """An answer at ``point``, in a form that is equal under the quantity's facts and ``given``."""
    if expr.is_Atom or _stays(expr):
        return expr
    if (number := shown_number(expr)) is not expr:
        return number
    if point:  # there is no end to the points, so these are not kept
        return _rewritten(quantity, expr, given, point)
    return derived(quantity, _rewritten, expr, given, point)


def all_finite(quantity: SomeQuantity, moments: Iterable[Powers]) -> Boolean:
    return sympy.And(*map(quantity.has_moment, moments))
