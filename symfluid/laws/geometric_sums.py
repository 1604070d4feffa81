"""The coefficient of z^n in a rational f: minus the residues of f(z) z^(-n-1) at its poles."""

from __future__ import annotations

from functools import partial

import sympy
from sympy import Expr

from symfluid.core.held.residue_sums import factor_of, residue_at, residues
from symfluid.core.held.root_sums import SumOverRoots
from symfluid.exact.fields.arithmetic import Functions, neaten, tidy
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import coefficients, degree, laurent_terms, poles
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import Z
from symfluid.numeric.roots.polynomials import half_planes, radicals

WHOLE = sympy.Symbol("index of the coefficient", integer=True, nonnegative=True)


def _power(exponent: Expr, order: int, root: Expr) -> Expr:
    """A derivative of -z^-exponent."""
    ratio = neaten(tidy(1 / root))
    return (-1) ** (order + 1) * sympy.rf(exponent, order) * ratio ** (exponent + order)


def _sides(factor: list[Expr], facts: Facts) -> list[int] | None:
    """-1 for each root outside the unit circle, and 1 for each inside, by a Möbius map."""
    last = len(factor) - 1
    image = sympy.Add(*(c * (1 - Z) ** k * (1 + Z) ** (last - k) for k, c in enumerate(factor)))
    field = Functions([image, Z])
    mapped = [field.express(c) for c in coefficients(field, field(image).numerator, Z)]
    return half_planes(mapped, facts) if len(mapped) == len(factor) else None


def _outer_residues(
    field: Functions, value: RationalFunction, exponent: Expr, facts: Facts | None
) -> Expr | None:
    """Without ``facts``, no pole but 0 is inside the unit circle."""
    terms, power = [], partial(_power, exponent)
    for pole in poles(field, value, Z):
        factor = factor_of(field, pole, Z)
        sides = [1] if factor[0] == 0 else [-1] if facts is None else _sides(factor, facts)
        if sides is not None and -1 not in sides:
            continue
        if sides is not None and 1 not in sides:
            terms.append(residues(field, pole, Z, power))
        elif sides == [-1, 1] and facts and (side := facts.sign(-factor[1] / factor[2])):
            terms.append(residue_at(field, pole, Z, power, radicals(factor)[side > 0]))
        else:
            return None
    return sympy.Add(*terms)


def geometric_sum(function: Expr, has_removable_poles: bool, facts: Facts) -> Expr | None:
    """In ``WHOLE``; None if the poles cannot be told from those inside the unit circle."""
    field = Functions([function, Z])
    value, known = field(function), facts if has_removable_poles else None
    if (plain := _outer_residues(field, value / field(Z), WHOLE, known)) is None:
        return None
    shifted = _outer_residues(field, value, WHOLE + 1, known) or plain
    is_shorter = plain.has(SumOverRoots) or sympy.count_ops(shifted) < sympy.count_ops(plain)
    total = shifted if is_shorter else plain
    # A polynomial part changes the first few.
    excess = degree(field, value.numerator, Z) - degree(field, field.ring.expand(value.powers), Z)
    first = map(field.express, laurent_terms(field, value, Z, max(excess + 1, 0)))
    changes = (
        neaten(tidy(own - total.xreplace({WHOLE: sympy.S(k)}))) for k, own in enumerate(first)
    )
    return total + sympy.Add(*(c * sympy.KroneckerDelta(WHOLE, k) for k, c in enumerate(changes)))
