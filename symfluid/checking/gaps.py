"""How far apart two formulas are at one point, and whether that is proved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.checking.points import Point
from symfluid.core.held.deferred import Deferred
from symfluid.errors import SymfluidError, UnsupportedError
from symfluid.exact.balls.enclosures import Evaluator, ball, real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, believed
from symfluid.exact.fields.arithmetic import neaten
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import agreeing_digits, to_float

_ESTIMATED_BITS = 512  # the most for an estimate; a quadrature takes minutes beyond


class Gap(NamedTuple):
    differs: bool
    is_proved: bool
    digits: int  # that agree
    is_real: bool  # the derived value, as far as can be told


def float_error(value: Ball, digits: int) -> Ball:
    """How far a ``Float`` of these digits, read as a decimal, may be from what it stands for.

    That is its own error of 10^-digits / 2, and half a unit in the last place of a leading 1.
    """
    return value * real_ball(sympy.Rational(11, 2 * 10**digits))


def _at(expr: Expr, point: Point) -> Bounds:
    if not holds_deferred(expr):
        try:
            return Evaluator({symbol: ball(value) for symbol, value in point.items()})(expr)
        except UnsupportedError:  # SymPy has to evaluate a part, and needs the numbers in it
            pass
    return ball(expr.xreplace(point))


def is_finite_at(expr: Expr, point: Point) -> bool:
    """Whether it is proved to have a finite value there."""
    for bits in (64, 512):
        with working_bits(bits):
            try:
                value = _at(expr, point)
            except (SymfluidError, ZeroDivisionError):
                return False
        if isinstance(value, Estimate):
            return False
        if value.is_finite():
            return True
    return False


def gap_at(difference: Expr, answer: Expr, point: Point, rough: int | None) -> Gap | None:
    """``None`` where a side has no value. ``rough`` are the digits of a ``Float`` side."""
    length = sum(abs(x.p).bit_length() + x.q.bit_length() for x in difference.atoms(sympy.Rational))
    costly = any(value.recipe.is_costly for value in difference.atoms(Deferred))
    ladder = [64, 512, min(1024 + 4 * length, 10**5)]  # bits; long numbers can hide a small gap
    if holds_deferred(difference):
        ladder = [64] if costly else [64, 400]
    elif difference.has(sympy.betainc_regularized):
        # Arb takes minutes beyond, where a parameter is a ball around an integer.
        ladder = [64, 128]
    found = None
    for bits in ladder:
        if found is not None and (
            found.differs or (not found.is_proved and bits > _ESTIMATED_BITS)
        ):
            break
        with working_bits(bits):
            try:
                bounds, size = _at(difference, point), believed(_at(answer, point))
            except (SymfluidError, ZeroDivisionError):
                return None
            gap = believed(bounds)
            if gap.is_finite() and size.is_finite():
                if rough is not None:
                    gap = widen(gap, float_error(size, rough))
                is_proved = not isinstance(bounds, Estimate)
                is_real = size.imag.contains(0)
                found = Gap(not gap.contains(0), is_proved, agreeing_digits(gap, size), is_real)
    return found


def gaps_at(
    difference: Expr, answer: Expr, points: Iterable[Point], rough: int | None
) -> Iterator[tuple[Gap, Point]]:
    """At the points where the answer is real, if it ever is: a density is not, off its support."""
    unreal, is_ever_real = [], False
    for point in points:
        gap = gap_at(difference, answer, point, rough)
        if gap is not None and (gap.is_real or answer.has(sympy.I)):
            is_ever_real = True
            yield gap, point
        elif gap is not None:
            unreal.append((gap, point))
    if not is_ever_real:
        yield from unreal


def value_at(expr: Expr, point: Point, tractable: bool) -> Expr:
    """What to show of one side."""
    if tractable:
        return neaten(expr.xreplace(point))
    with working_bits(200):
        return to_float(_at(expr, point), None)
