"""Formulas in the moments of a quantity, on the exact route or in balls."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import sympy
from sympy import Expr

from symfluid.core.parametric import require_values
from symfluid.exact.balls.estimates import Bounds, apply, believed
from symfluid.exact.series.truncated import Powers
from symfluid.laws.answers.forms import all_finite, shown
from symfluid.laws.quantity import SomeQuantity
from symfluid.limits import require_within
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import correct_digits, enclose, to_float
from symfluid.progress import track

Computable: TypeAlias = Expr | Bounds  # on the exact route, or in balls
Moment = Callable[..., Computable]  # an order, or a tuple of powers -> that moment


def central_moment(moment: Moment, order: int) -> Computable:
    mean = moment(1)
    return sum(math.comb(order, j) * moment(j) * (-mean) ** (order - j) for j in range(order + 1))


def cumulant(
    moment: Moment, order: int, reduce: Callable[[Computable], Computable] = lambda x: x
) -> Computable:
    """The cumulant of an order of at least 1; ``reduce`` keeps the lower ones short."""
    found: list[Computable] = [0]
    require_within("max_steps", order**3, "this cumulant takes {} steps", "ask for a lower order")
    for n in track(range(1, order + 1), "cumulants"):
        lower = sum(math.comb(n - 1, j - 1) * found[j] * moment(n - j) for j in range(1, n))
        found.append(reduce(moment(n) - lower))
    return found[order]


def square_root(value: Computable) -> Computable:
    return sympy.sqrt(value) if isinstance(value, Expr) else apply(lambda x: x.sqrt(), value)


def diverges(quantity: SomeQuantity, powers: Powers) -> bool:
    """Whether the moment is known to be infinite."""
    return quantity.has_moment(powers) is sympy.false


def exact_moment(quantity: SomeQuantity, powers: Powers) -> Expr:
    return sympy.oo if diverges(quantity, powers) else quantity.moment(powers)


def shown_moment(quantity: SomeQuantity, powers: Powers) -> Expr:
    finite = quantity.has_moment(powers)
    return sympy.oo if finite is sympy.false else shown(quantity, quantity.moment(powers), finite)


def combine(
    quantity: SomeQuantity,
    highest: Iterable[Powers],
    formula: Callable[[Moment], Computable],
    digits: int | None,
) -> Expr:
    """A formula in the moments, which is infinite if one of the ``highest`` is."""
    if (finite := all_finite(quantity, highest)) is sympy.false:
        return sympy.oo
    if digits is not None:
        require_values(quantity, "digits=")
        for doublings in (2, 7):  # a few first, as a value that is exactly 0 would use up all
            value = enclose(lambda: formula(quantity.moment_ball), digits, doublings)
            if correct_digits(value) >= digits:
                return to_float(value, digits)
            if believed(value).is_finite() and believed(value).contains(0):
                break  # perhaps exactly zero, which only the exact route can tell
    exact = quantity.tidy(sympy.S(formula(quantity.moment)))
    return shown(quantity, exact, finite) if digits is None else evaluate(exact, digits)
