"""Fractions in disguise, such as log(4)/log(2), which SymPy cannot compare with their equals."""

from __future__ import annotations

from fractions import Fraction

import sympy
from sympy import Expr

from symfluid.errors import SymfluidError
from symfluid.exact.balls.enclosures import real_ball, rests_on_estimate, separate_from_zero
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.working_precision import working_bits

_BITS = 256
_LONGEST_DENOMINATOR = 2**48  # so that a fraction this short is not so near by chance


def undisguised(value: Expr) -> Expr:
    """The fraction that a real number is, by the test that decides signs; else ``value``."""
    if value.is_Atom or not value.is_number or holds_deferred(value) or rests_on_estimate(value):
        return value
    with working_bits(_BITS):
        around = real_ball(value)
        if not (around.rad() < 2.0**-128 and (around.contains(0) or abs(around) > 2.0**-128)):
            return value
        mantissa, exponent = (0, 0) if around.contains(0) else map(int, around.mid().man_exp())
        centre = mantissa * Fraction(2) ** exponent
        guess = sympy.Rational(centre.limit_denominator(_LONGEST_DENOMINATOR))
        if not around.overlaps(real_ball(guess)):
            return value
    try:
        return guess if separate_from_zero(value - guess) is None else value
    except SymfluidError:
        return value
