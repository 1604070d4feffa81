"""Rows and weights that must add up, and the rounding that may keep them from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Context

import sympy
from sympy import Expr

from symfluid.errors import ModelError, shorten
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.values import is_rounding_error, read_value

# A miss above this share of its row is a mistake: even two decimals are closer.
_PRINTED = sympy.Rational(1, 40)


def read_tolerance(tolerance: object) -> Expr:
    """By how much a sum may be missed; 0 for ``None``."""
    value = sympy.S.Zero if tolerance is None else read_value(tolerance, "tolerance")
    if not value.is_Rational or value < 0:
        raise ModelError(f"tolerance: {shorten(tolerance)} is not a number such as 1e-5")
    return value


def is_within(gap: Expr, tolerance: Expr) -> bool:
    return bool(gap.is_Rational and abs(gap) <= tolerance)


def normalised(shares: Sequence[Expr], unit: float, tolerance: Expr) -> tuple[Expr, ...]:
    """The shares scaled to sum to 1, if only rounding keeps them from it."""
    total = tidy(sympy.Add(*shares))
    close = is_within(total - 1, tolerance) or is_rounding_error(total - 1, shares, unit)
    return tuple(share / total if close and total > 0 else share for share in shares)


def _is_printed(gap: Expr, parts: Iterable[Expr]) -> bool:
    return is_within(gap, _PRINTED * sum(abs(part.as_coeff_Add()[0]) for part in parts))


def worst(gaps: Sequence[Expr]) -> int:
    """The row to report: one that no tolerance mends, or else the largest miss."""
    return max(range(len(gaps)), key=lambda i: abs(gaps[i]) if gaps[i].is_Rational else sympy.oo)


def shown_sum(total: Expr, gap: Expr, parts: Iterable[Expr]) -> str:
    """A sum that looks rounded is shown as a decimal, as its parts were printed."""
    return f"{float(total):.15g}" if total.is_Rational and _is_printed(gap, parts) else str(total)


def advice(gap: Expr, parts: Iterable[Expr], owner: str = "") -> str:
    """The end of a refusal: the tolerance that accepts ``gap``, if rounding can explain it."""
    if not _is_printed(gap, parts):
        return ""
    enough = Context(prec=1, rounding=ROUND_CEILING).divide(abs(gap.p), gap.q)
    return f"; if the numbers were rounded, give {owner}tolerance={enough:g}"
