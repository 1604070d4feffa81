"""Prove that an expression is zero.

It is rewritten so that its irrational parts are as independent as they can be made, and then
reduced, as a rational function of those parts, by the relations that they are known to obey.
Every step is an identity, so a result of zero is a proof; any other result proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import coefficients, remainder
from symfluid.exact.opaque import Opaque
from symfluid.exact.signs.facts import Facts
from symfluid.exact.signs.proved import ProvedFacts, is_zero_algebraic
from symfluid.exact.signs.simplest_parts import Rewriter


def _relations(generator: Expr) -> Iterator[Expr]:
    """The coefficients, from degree 0, of a polynomial of which the generator is a root."""
    if generator is sympy.I:
        yield from map(sympy.Integer, (1, 0, 1))
    elif generator.func is sympy.Abs and generator.args[0].is_real:
        yield from (-(generator.args[0] ** 2), sympy.S.Zero, sympy.S.One)
    elif (
        generator.is_Pow
        and generator.exp.is_Rational
        and generator.exp.p == 1
        and not generator.base.is_Symbol
    ):
        yield from (-generator.base, *[sympy.S.Zero] * (generator.exp.q - 1), sympy.S.One)


def reduced(expr: Expr, facts: Facts) -> tuple[Functions, RationalFunction]:
    """``expr`` as a rational function of its simplest parts, reduced by their relations."""
    return _reduced(expr, Rewriter(facts))


def _reduced(expr: Expr, rewrite: Rewriter) -> tuple[Functions, RationalFunction]:
    expr = rewrite(expr)
    bases = [rewrite(power.base) for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer]
    bases += [rewrite(part.args[0]) for part in expr.atoms(sympy.Abs)]
    equations = [
        rewrite(part.equation)
        for part in sympy.preorder_traversal(expr)
        if isinstance(part, Opaque) and part.equation is not None
    ]
    field = Functions([expr, *bases, *equations])
    value = field(expr)
    below = field.lift(field.ring.expand(value.powers))
    value *= below
    # Outer radicals go first, as their relations bring in the inner ones.
    for generator in sorted(field.generators, key=sympy.count_ops, reverse=True):
        try:
            modulus = [field(rewrite(c)) for c in _relations(generator)]
        except KeyError:  # it brings in a part that the field lacks; without it, less is proved
            continue
        if modulus:
            rest = remainder(coefficients(field, value.numerator, generator), modulus)
            scale = RationalFunction(field.ring, field.ring.one, value.powers)
            value = sum((c * field(generator) ** k for k, c in enumerate(rest)), field(0)) * scale
    if any(
        value.numerator % field(equation).numerator == 0
        for equation in equations
        if field(equation) != 0
    ):
        value = field(0)
    return field, value / below


def open_signs(expr: Expr, facts: Facts) -> list[Expr]:
    """The factors under roots, logarithms and ``Abs`` whose signs the facts leave open."""
    rewrite = Rewriter(facts)
    rewrite(expr)
    return sorted((x for x in rewrite.open if x.free_symbols), key=sympy.count_ops)


def _sign_before_root(expr: Expr, facts: Facts) -> int | None:
    """The s in ``expr`` = s √(expr²). A factor √r needs no sign, as c √r = √(c² r) for c > 0."""
    factors = list(sympy.Mul.make_args(expr))
    if roots := [x for x in factors if x.is_Pow and x.exp == sympy.S.Half]:
        factors.remove(max(roots, key=sympy.count_ops))
    return facts.sign(sympy.Mul(*factors))


def is_equal_by_other_means(left: Expr, right: Expr, facts: ProvedFacts) -> bool:
    """Further proofs, for two sides whose difference ``reduced`` did not bring to zero."""
    difference = left - right
    if difference.is_number and is_zero_algebraic(difference):
        return True
    try:
        rewrite = Rewriter(facts)
        rewrite(difference)
        if rewrite.denominators and all(x.is_polynomial() for x in rewrite.denominators):
            common = Rewriter(facts, sympy.Mul(*rewrite.denominators))
            if _reduced(difference, common)[1] == 0:
                return True
        has_root = any(x.exp.is_Rational and x.exp.q == 2 for x in difference.atoms(sympy.Pow))
        if has_root and reduced(left**2 - right**2, facts)[1] == 0:
            sign = _sign_before_root(left, facts)
            return bool(sign) and sign == _sign_before_root(right, facts)
    except (TooLargeError, ZeroDivisionError):
        pass
    return False
