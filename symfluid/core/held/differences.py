"""Derivatives that have no formula, estimated by difference quotients."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from flint import acb
from sympy import Expr

from symfluid.errors import ModelError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Ball, Estimate, believed
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.precision import current_digits
from symfluid.numeric.refinement import agree

Function = Callable[[Expr], Expr]
# Multiples of the step and their weights. The error of each is of the order of the step squared.
_RULES = {0: {1: 1, -1: -1}, 1: {0: -3, 1: 4, 2: -1}, -1: {0: 3, -1: -4, -2: 1}}


def _quotient(function: Function, x: Expr, side: int, step_bits: int) -> Ball:
    step = (abs(x) if x.is_Rational and x != 0 else 1) / sympy.Integer(2) ** step_bits
    with working_bits(current_bits() + step_bits + 16):
        rise = sum(w * believed(ball(function(x + k * step))) for k, w in _RULES[side].items())
        return rise / believed(ball(2 * step))


def slope_on(function: Function, x: Expr, side: int) -> Estimate:
    """From the right for ``side`` 1, from the left for -1, and from both at once for 0."""
    # A long fraction may lie very near a kink, and the steps must not reach across.
    length = max((number.q.bit_length() for number in x.atoms(sympy.Rational)), default=0)
    bits = max(current_bits() // 2, length + 8 if side else 0)
    return agree((_quotient(function, x, side, bits + k) for k in (0, 8)), current_digits())


def derivative(function: Function, x: Expr, is_smooth: bool) -> Estimate:
    """On the sides on which the function is defined. At a kink, the ball holds both slopes."""
    found = []
    for side in (0, 1, -1) if is_smooth else (1, -1):
        try:
            found.append(slope_on(function, x, side).believed)
        except ModelError:
            if side < 0 and not found:
                raise
        if found and is_smooth:
            break
    return Estimate(acb(found[0]).union(found[-1]))
