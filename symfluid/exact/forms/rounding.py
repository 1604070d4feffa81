"""How a formula behaves in floating point, at a few points that satisfy some inequalities.

All this is a heuristic. It chooses among equal forms and spares hopeless proofs, and no value
depends on it.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from sympy import Expr, Symbol

_POINTS = 16  # every form is evaluated at each
_TRIES = 300  # enough if one point in twenty meets the conditions
_ALL_DIGITS = 16.0  # of a double
_SURE_OF_SIGN = 1e12  # roundings; it leaves four digits


class TrialPoint(dict[Symbol, float]):
    """A value for any symbol. Every other point is spread over six orders of magnitude."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def __missing__(self, symbol: Symbol) -> float:
        spread = 3 if self.seed % 2 else 0.6
        self[symbol] = 10 ** random.Random(f"{symbol.name} {self.seed}").uniform(-spread, spread)
        return self[symbol]


def _rounded(expr: Expr, point: TrialPoint) -> tuple[float, float]:
    """The value, and its relative error in units of one rounding."""
    if expr.is_Symbol:
        return point[expr], 1
    if expr.is_Rational:
        return expr.p / expr.q, 0
    if expr.is_Pow and expr.exp.is_Rational:
        value, error = _rounded(expr.base, point)
        return math.pow(value, expr.exp.p / expr.exp.q), error
    if not (expr.is_Add or expr.is_Mul):
        raise ValueError("not algebraic")
    parts = [_rounded(part, point) for part in expr.args]
    if expr.is_Mul:
        return math.prod(value for value, _ in parts), max(error for _, error in parts)
    total = sum(value for value, _ in parts)
    slack = sum(abs(value) * max(error, 1) for value, error in parts)
    return total, slack / abs(total) if total else 10**_ALL_DIGITS


def sign_at(expr: Expr, point: TrialPoint) -> int | None:
    try:
        value, error = _rounded(expr, point)
    except (ValueError, ArithmeticError):
        return None
    return None if not error < _SURE_OF_SIGN else 1 if value > 0 else -1


def trial_points(positive: Sequence[Expr]) -> list[TrialPoint]:
    """Points at which none of these is seen to be negative."""
    found = []
    for point in map(TrialPoint, range(_TRIES)):
        if all(sign_at(expr, point) != -1 for expr in positive):
            found.append(point)
        if len(found) == _POINTS:
            break
    return found


def digits_lost(expr: Expr, points: Sequence[TrialPoint]) -> float:
    """To cancellation, at the worst of the points; 0 for what cannot be evaluated."""
    worst = 1.0
    for point in points:
        try:
            worst = max(worst, _rounded(expr, point)[1])
        except ArithmeticError:
            return _ALL_DIGITS
        except ValueError:
            continue
    return min(math.log10(worst), _ALL_DIGITS)
