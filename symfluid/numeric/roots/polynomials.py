"""All complex roots of a polynomial, each isolated in a ball."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy
from flint import acb, acb_poly, arb, fmpq, fmpq_poly
from sympy import Expr, Symbol

from symfluid.exact.balls.enclosures import complex_ball, rational_roots
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import coefficients, degree
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.precision import enclose, enclose_all, unknown

_NEWTON_STEPS = 40  # each doubles the bits


def irreducible_factors(expr: Expr, variable: Symbol) -> list[tuple[list[Expr], int]]:
    """The factors in ``variable`` of the numerator, as coefficients, with their powers."""
    field = Functions([expr, variable])
    return [
        ([field.expand(c.numerator) for c in coefficients(field, factor, variable)], int(power))
        for factor, power in field(expr).numerator.factor()[1]
        if degree(field, factor, variable) > 0
    ]


def simple_roots(polynomial: Sequence[Expr]) -> list[acb]:
    """The roots of a real polynomial that has no repeated one; real roots are exactly real.

    Raises ``ZeroDivisionError`` if the working precision cannot tell them apart.
    """
    if all(c.is_Rational for c in polynomial):
        exact = fmpq_poly([fmpq(c.p, c.q) for c in polynomial])
        return [root for root, _ in rational_roots(exact)]
    bits = current_bits()
    with working_bits(2 * bits):
        try:
            roots = acb_poly([complex_ball(c) for c in polynomial]).roots(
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


def roots_with_multiplicity(expr: Expr, variable: Symbol) -> list[tuple[acb, int]]:
    """The zeros of a rational function of ``variable`` with real constant coefficients."""
    return [
        (root, power)
        for factor, power in irreducible_factors(expr, variable)
        for root in simple_roots(factor)
    ]


def least_positive_zero(polynomial: Expr, variable: Symbol, digits: int) -> Ball:
    def compute() -> Ball:
        real = [r.real for r, _ in roots_with_multiplicity(polynomial, variable) if r.imag == 0]
        if any(root.contains(0) for root in real):
            return unknown()
        positive = [root for root in real if root > 0]
        least = positive[0]
        for root in positive:
            least = least.min(root)
        return least

    return enclose(compute, digits)


def radicals(factor: Sequence[Expr]) -> list[Expr]:
    """The roots of a polynomial of degree 1 or 2; if they are real, the smaller first."""
    if len(factor) == 2:
        return [tidy(-factor[0] / factor[1])]
    centre = tidy(-factor[1] / factor[2] / 2)
    spread = sympy.sqrt(tidy(centre**2 - factor[0] / factor[2]))
    return [centre - spread, centre + spread]


def half_planes(factor: Sequence[Expr], facts: Facts) -> list[int] | None:
    """The sign of the real part of each root, in rising order, if all can be decided."""
    if all(c.is_number for c in factor) and len(factor) > 3:
        parts = enclose_all(lambda: [root.real for root in simple_roots(factor)], 1)
        signs = [1 if part.real > 0 else -1 if part.real < 0 else 0 for part in parts]
        return sorted(signs) if all(signs) else None
    ratios = [facts.sign(c / factor[-1]) for c in factor[:-1]] if len(factor) <= 3 else [None]
    if len(factor) == 3 and ratios[0] == -1:
        return [-1, 1]
    if None in ratios:
        return None
    if len(factor) == 3 and ratios[0] == 0:  # under the facts, though it does not factor
        return sorted([0, -int(ratios[1] or 0)])
    return [-int(ratios[-1] or 0)] * len(ratios)


def closed_least_positive_zero(expr: Expr, variable: Symbol, facts: Facts) -> Expr | None:
    """The least positive zero, which must exist, if it can be told among factors of degree ≤ 2."""
    factors = [factor for factor, _ in irreducible_factors(expr, variable)]
    if any(len(factor) > 3 for factor in factors):
        return None
    candidates = []
    for factor in factors:
        signs = half_planes(factor, facts)
        roots = radicals(factor)
        if signs is not None:
            roots = [root for root, sign in zip(roots, signs) if sign == 1][:1]
        candidates += [r for r in roots if not r.has(sympy.I) and r.is_real is not False]
    if len(candidates) == 1:  # whatever is known of its sign, as there is no other
        return candidates[0]
    are_positive = all(root.is_number and facts.sign(root) == 1 for root in candidates)
    return sympy.Min(*candidates) if candidates and are_positive else None


def complex_roots(coefficients: Sequence[Ball]) -> list[acb]:
    """Of a polynomial with balls for coefficients; ``ZeroDivisionError`` if they are not apart."""
    polynomial, degree = acb_poly(list(coefficients)), len(coefficients) - 1
    if degree == 1:
        return [acb(-coefficients[0] / coefficients[1])]
    exact, slope = acb_poly([c.mid() for c in coefficients]), polynomial.derivative()
    try:
        rough = exact.roots(maxprec=4 * current_bits())
    except ValueError as error:
        raise ZeroDivisionError(str(error)) from None
    found = []
    for root in rough:
        for _ in range(_NEWTON_STEPS):
            root = root.mid()
            if not (step := polynomial(root) / slope(root)).rel_accuracy_bits() > 4:
                break
            root -= step
        spread = arb(0, (degree * abs(step)).upper())  # a disc of this radius holds a root
        found.append(root + acb(spread, spread))
    if any(a.overlaps(b) or not a.is_finite() for a, b in itertools.combinations(found, 2)):
        raise ZeroDivisionError("two roots are not told apart")
    return found
