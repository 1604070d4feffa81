"""Prove that an expression is zero.

It is rewritten so that its irrational parts are as independent as they can be made, and then
reduced, as a rational function of those parts, by the relations that they are known to obey.
Every step is an identity, so a result of zero is a proof; any other result proves nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.enclosures import complex_ball, real_ball, rests_on_estimate, working_bits
from symfluid.exact.fields import Functions, tidy
from symfluid.exact.opaque import Opaque
from symfluid.exact.rational_functions import RationalFunction
from symfluid.exact.signs import Facts
from symfluid.exact.univariate import coefficients, remainder

_MOST_BITS = 200_000  # of a separation bound; evaluating past it takes over a second
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)


class ProvedFacts(Facts):
    """Gives only those signs that may be a step in a proof."""

    def __init__(self, inequalities: Iterable[Boolean] = ()) -> None:
        parts = Facts(inequalities).inequalities
        super().__init__(part for part in parts if not rests_on_estimate(part))

    def sign(self, expr: Expr) -> int | None:
        sign = super().sign(expr)
        if sign == 0:
            return 0 if tidy(expr) == 0 or (expr.is_number and is_zero_algebraic(expr)) else None
        return None if sign is None or rests_on_estimate(expr) else sign


def _factors(expr: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    field = Functions([expr])
    value = field(expr)
    if value == 0:
        return sympy.S.Zero, []
    constant, factors = value.numerator.factor()
    factors += [(field.ring.factors[index], -power) for index, power in value.powers.items()]
    return sympy.Rational(int(constant.p), int(constant.q)), [
        (field.expand(f), int(k)) for f, k in factors
    ]


def _primes(number: Expr) -> list[tuple[Expr, int]]:
    found = (
        sympy.factorrat(number, limit=10**4) if max(number.p, number.q) < 10**200 else {number: 1}
    )
    return [(sympy.S(prime), int(power)) for prime, power in found.items()]


class _Rewriter:
    """Replaces each power and exponential by a product of placeholders for simplest ones."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.done: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self.done:
            self.done[expr] = self._rewrite(expr)
        return self.done[expr]

    def _rewrite(self, expr: Expr) -> Expr:
        if expr.is_Atom or not isinstance(expr, Expr):
            return expr
        if isinstance(expr, Opaque) and (form := expr.canonical(self)) is not None:
            return form
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self, expr.args), evaluate=False)
        if expr.is_Pow and expr.exp.is_Integer:
            return sympy.Pow(self(expr.base), expr.exp, evaluate=False)
        if isinstance(expr, _WAVES):
            return self(expr.func(self.settled(expr.args[0])).rewrite(sympy.exp))
        if expr.is_Pow or expr.func is sympy.exp:
            return self._power(*expr.as_base_exp())
        if expr.func is sympy.log:
            positive, rest = self._positive_factors(self.settled(expr.args[0]))
            return sympy.Add(sympy.log(rest), *(k * sympy.log(factor) for factor, k in positive))
        if expr.func is sympy.Abs and (sign := self.facts.sign(expr.args[0])) is not None:
            return self(sign * expr.args[0])
        if expr.func is sympy.RisingFactorial:
            return self(sympy.gamma(sum(expr.args)) / sympy.gamma(expr.args[0]))
        if expr.func is sympy.gamma:
            return self._gamma(expr.args[0])
        return expr.func(
            *(self.settled(part) if isinstance(part, Expr) else part for part in expr.args)
        )

    def settled(self, expr: Expr) -> Expr:
        """A form that equal rational functions of the simplest parts share."""
        if expr.is_Atom:
            return expr
        field = Functions([rewritten := self(expr)])
        value = field(rewritten)
        below = field.expand(field.ring.expand(value.powers))
        return sympy.Add(
            *(term / below for term in sympy.Add.make_args(field.expand(value.numerator)))
        )

    def _positive_factors(self, expr: Expr) -> tuple[list[tuple[Expr, int]], Expr]:
        constant, factors = _factors(expr)
        positive, rest = _primes(abs(constant)), sympy.sign(constant)
        for factor, power in factors:
            sign = self.facts.sign(factor)
            if sign:
                positive.append((sign * factor, power))
            rest *= (sign or factor) ** sympy.Integer(power)
        return positive, rest

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        terms = sympy.Add.make_args(self.settled(exponent))
        positive, rest = (
            ([(base, 1)], sympy.S.One)
            if base is sympy.E
            else self._positive_factors(base if base.is_Atom else self(base))
        )
        parts = [factor ** (k * term) for factor, k in positive for term in terms]
        # SymPy may have evaluated a part, as exp(log(x)), or merged two, as sqrt(2)*sqrt(3).
        return sympy.Mul(*parts, sympy.Pow(rest, sympy.Add(*terms)), evaluate=False)

    def _gamma(self, argument: Expr) -> Expr:
        """Shifted by a whole number, so that all gamma functions an integer apart become one."""
        argument = self.settled(argument)
        shift = int(sympy.floor(argument.as_coeff_Add()[0]))
        if argument.is_number or abs(shift) > 200:
            return sympy.gamma(argument)
        return sympy.gamma(argument - shift) * sympy.rf(argument - shift, shift)


def _relations(generator: Expr) -> Iterator[Expr]:
    """The coefficients, from degree 0, of a polynomial of which the generator is a root."""
    if generator is sympy.I:
        yield from map(sympy.Integer, (1, 0, 1))
    elif (
        generator.is_Pow
        and generator.exp.is_Rational
        and generator.exp.p == 1
        and not generator.base.is_Symbol
    ):
        yield from (-generator.base, *[sympy.S.Zero] * (generator.exp.q - 1), sympy.S.One)


def reduced(expr: Expr, facts: Facts) -> tuple[Functions, RationalFunction]:
    """``expr`` as a rational function of its simplest parts, reduced by their relations."""
    rewrite = _Rewriter(facts)
    expr = rewrite(expr)
    bases = [rewrite(power.base) for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer]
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
        if modulus := [field(rewrite(c)) for c in _relations(generator)]:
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


def _separation(number: Expr, radicals: dict[Expr, int]) -> tuple[float, float]:
    """Logarithms of the bounds u and l of Burnikel, Funke, Mehlhorn, Schirra and Schmitt (2001)."""
    if number.is_Rational:
        return math.log2(max(abs(number.p), 1)), math.log2(number.q)
    if number is sympy.I:
        radicals[number] = 2
        return 0, 0
    if number.is_Pow and number.exp.is_Rational:
        top, bottom = _separation(number.base, radicals)
        if number.exp.q > 1:
            radicals[sympy.Tuple(number.base, number.exp.q)] = number.exp.q
            top = (top + (number.exp.q - 1) * bottom) / number.exp.q
        top, bottom = (top, bottom) if number.exp > 0 else (bottom, top)
        return top * abs(number.exp.p), bottom * abs(number.exp.p)
    if not (number.is_Add or number.is_Mul):
        return math.inf, math.inf
    parts: list[Any] = [_separation(part, radicals) for part in number.args]
    bottom = sum(low for _, low in parts)
    if number.is_Mul or math.isinf(bottom):
        return sum(top for top, _ in parts), bottom
    return bottom + max(top - low for top, low in parts) + math.log2(len(parts)), bottom


def is_zero_algebraic(number: Expr) -> bool:
    """For a number in nested radicals: a nonzero one cannot be nearer to 0 than a known bound."""
    radicals: dict[Expr, int] = {}
    top, bottom = _separation(number, radicals)
    bits = (math.prod(radicals.values()) - 1) * max(top, 0) + bottom + 2
    if not bits < _MOST_BITS:
        return False
    with working_bits(int(2 * (bits + top + bottom)) + 200):
        return bool(abs(complex_ball(number)) < real_ball(2) ** -math.ceil(bits))
