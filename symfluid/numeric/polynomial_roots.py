"""All complex roots of a polynomial, each isolated in a ball."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_poly, arb, fmpq, fmpq_poly
from sympy import Expr, Symbol

from symfluid.exact.fields import Functions
from symfluid.exact.univariate import coefficients, degree
from symfluid.numeric.evaluation import ball
from symfluid.numeric.precision import Ball, current_bits, working_bits


def irreducible_factors(expr: Expr, variable: Symbol) -> list[tuple[list[Expr], int]]:
    """The factors in ``variable`` of the numerator, as coefficients, with their powers."""
    field = Functions([expr, variable])
    return [
        ([field.expand(c.numerator) for c in coefficients(field, factor, variable)], int(power))
        for factor, power in field(expr).numerator.factor()[1]
        if degree(field, factor, variable) > 0
    ]


def simple_roots(polynomial: Sequence[Expr]) -> list[Ball]:
    """The roots of a real polynomial that has no repeated one; real roots are exactly real.

    Raises ``ZeroDivisionError`` if the working precision cannot tell them apart.
    """
    if all(c.is_Rational for c in polynomial):
        exact = fmpq_poly([fmpq(c.p, c.q) for c in polynomial])
        return [root for root, _ in exact.complex_roots()]
    bits = current_bits()
    with working_bits(2 * bits):
        try:
            roots = acb_poly([ball(c) for c in polynomial]).roots(
                tol=arb(2) ** -bits, maxprec=8 * bits
            )
        except ValueError as error:
            raise ZeroDivisionError(str(error)) from None
        # A root whose mirror image meets no other root's ball is its own conjugate.
        return [
            acb(root.real)
            if sum(root.conjugate().overlaps(other) for other in roots) == 1
            and root.imag.contains(0)
            else root
            for root in roots
        ]


def roots_with_multiplicity(expr: Expr, variable: Symbol) -> list[tuple[Ball, int]]:
    """The zeros of a rational function of ``variable`` with real constant coefficients."""
    return [
        (root, power)
        for factor, power in irreducible_factors(expr, variable)
        for root in simple_roots(factor)
    ]
