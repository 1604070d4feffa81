"""Finish an answer: as it is, or as a ``Float`` whose digits are proved."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr

from symfluid.errors import ModelError
from symfluid.exact.balls.enclosures import ball
from symfluid.numeric.precision import DEFAULT_DIGITS, enclose, to_float


def require_numbers(values: Iterable[Expr], purpose: str) -> None:
    """Say which symbols in ``values`` stand in the way of ``purpose``."""
    names = sorted({symbol.name for value in values for symbol in value.free_symbols})
    if names:
        raise ModelError(
            f"{purpose} needs values for {', '.join(names)}; give them with "
            f"model.subs({{{names[0]!r}: ...}}), or --set {names[0]}=... on the command line"
        )


def evaluate(expr: Expr, digits: int | None) -> Expr:
    """``expr`` as a ``Float`` with verified digits. Zero and infinity stay exact."""
    if expr in (0, sympy.oo, -sympy.oo):
        return expr
    require_numbers([expr], "digits=" if digits else "a numeric answer")
    return to_float(enclose(lambda: ball(expr), digits or DEFAULT_DIGITS), digits)


def finish(expr: Expr, digits: int | None) -> Expr:
    """``expr`` itself on the exact route, and its verified value when ``digits`` is given."""
    return expr if digits is None else evaluate(expr, digits)
