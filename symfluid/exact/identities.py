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
from symfluid.exact.fields import Functions
from symfluid.exact.opaque import Opaque
from symfluid.exact.proved_signs import ProvedFacts, factors_of, is_zero_algebraic
from symfluid.exact.rational_functions import RationalFunction
from symfluid.exact.signs import Facts
from symfluid.exact.univariate import coefficients, reduce_modulo, remainder

_MOST_ROOTS = 3  # in a denominator; clearing each one squares its length
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)


def _primes(number: Expr) -> list[tuple[Expr, int]]:
    found = (
        sympy.factorrat(number, limit=10**4) if max(number.p, number.q) < 10**200 else {number: 1}
    )
    return [(sympy.S(prime), int(power)) for prime, power in found.items()]


class _Rewriter:
    """Replaces each power and exponential by a product of placeholders for simplest ones."""

    def __init__(self, facts: Facts, common: Expr = sympy.S.One) -> None:
        self.facts = facts
        self.common = common  # a denominator over which all exponents of e are put
        self.denominators: set[Expr] = set()  # the factors that it would need
        self.open: dict[Expr, None] = {}  # factors whose sign would have helped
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
        if expr.func is sympy.Abs:
            return self._absolute(expr.args[0])
        if (form := self._by_gamma(expr)) is not None:
            return self(form)
        if expr.func is sympy.erfc:
            return 1 - self(sympy.erf(expr.args[0]))
        if expr.func is sympy.gamma:
            return self._gamma(expr.args[0])
        return expr.func(
            *(self.settled(part) if isinstance(part, Expr) else part for part in expr.args)
        )

    def _by_gamma(self, expr: Expr) -> Expr | None:
        gamma = sympy.gamma
        if expr.func is sympy.factorial:
            return gamma(expr.args[0] + 1)
        if expr.func not in (sympy.RisingFactorial, sympy.beta, sympy.binomial):
            return None
        a, b = expr.args
        if expr.func is sympy.RisingFactorial:
            form = gamma(a + b) / gamma(a)
        elif expr.func is sympy.beta:
            form = gamma(a) * gamma(b) / gamma(a + b)
        else:
            form = gamma(a + 1) / (gamma(b + 1) * gamma(a - b + 1))
        # An argument that is always whole may sit on a pole, where the quotient is only a limit.
        ends = (a + 1,) if expr.func is sympy.binomial else (a, a + b, b)
        is_regular = all(not x.is_integer or self.facts.sign(x) == 1 for x in ends)
        return form if is_regular and not form.has(sympy.zoo, sympy.nan) else None

    def _absolute(self, argument: Expr) -> Expr:
        if (sign := self.facts.sign(argument)) is not None:
            return self(sign * argument)
        constant, factors = factors_of(self(argument))
        parts = []
        for factor, power in factors:
            if not (sign := self.facts.sign(factor)):
                self.open[factor] = None
            parts.append((sign * factor if sign else sympy.Abs(factor)) ** power)
        return abs(constant) * sympy.Mul(*parts)

    def settled(self, expr: Expr) -> Expr:
        """A form that equal rational functions of the simplest parts share."""
        if expr.is_Atom:
            return expr
        field, value = _rationalised(self(expr))
        denominator = field.ring.expand(value.powers)
        # The whole part is set apart, so that a/(a + b) + 1 shows its 1.
        whole, rest = divmod(value.numerator, denominator)
        below = field.expand(denominator)
        return sympy.Add(
            field.expand(whole), *(x / below for x in sympy.Add.make_args(field.expand(rest)))
        )

    def _positive_factors(self, expr: Expr) -> tuple[list[tuple[Expr, int]], Expr]:
        constant, factors = factors_of(expr)
        positive, rest = _primes(abs(constant)), sympy.sign(constant)
        for factor, power in factors:
            sign = self.facts.sign(factor)
            if sign:
                positive.append((sign * factor, power))
            else:
                self.open[factor] = None
                if power % 2 == 0 and factor.is_real:
                    positive.append((sympy.Abs(factor), power))
                    continue
            rest *= (sign or factor) ** sympy.Integer(power)
        return positive, rest

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if base is sympy.E:
            return self._exponential(exponent)
        terms = sympy.Add.make_args(self.settled(exponent))
        positive, rest = self._positive_factors(self.settled(base))
        # z^(a + b) = z^a z^b on the principal branch, whatever the sign of z.
        parts = [factor ** (k * term) for factor, k in (*positive, (rest, 1)) for term in terms]
        # SymPy may have evaluated a part, as exp(log(x)), or merged two, as sqrt(2)*sqrt(3).
        return sympy.Mul(*parts, evaluate=False)

    def _exponential(self, exponent: Expr) -> Expr:
        parts = []
        for scaled in sympy.Add.make_args(self.settled(exponent * self.common)):
            term = scaled / self.common
            factors = sympy.Mul.make_args(term)
            self.denominators |= {
                1 / x for x in factors if x.is_Pow and x.base.is_Add and x.exp == -1
            }
            logs = [x for x in factors if x.func is sympy.log]
            parts.append(logs[0].args[0] ** (term / logs[0]) if len(logs) == 1 else sympy.exp(term))
        return sympy.Mul(*parts, evaluate=False)

    def _gamma(self, argument: Expr) -> Expr:
        """Shifted by a whole number, so that all gamma functions an integer apart become one."""
        argument = self.settled(argument)
        constant, rest = argument.as_coeff_Add()
        shift = int(sympy.floor(constant))
        if argument.is_Integer or abs(shift) > 200:
            return sympy.gamma(argument)
        if argument.is_integer and self.facts.sign(rest) != 1:  # the shift could reach a pole
            return sympy.gamma(argument)
        multiples = [term.as_coeff_Mul()[0] for term in sympy.Add.make_args(rest)]
        if rest != 0 and all(k in (2, 4) for k in multiples):  # Legendre's duplication formula
            halves = self._gamma(argument / 2) * self._gamma((argument + 1) / 2)
            return self(2 ** (argument - 1)) * halves / sympy.sqrt(sympy.pi)
        return sympy.gamma(argument - shift) * sympy.rf(argument - shift, shift)


def _rationalised(expr: Expr) -> tuple[Functions, RationalFunction]:
    """With no square root of a polynomial in its denominator, and none squared above."""
    bases = {x.base for x in expr.atoms(sympy.Pow) if not x.exp.is_Integer}
    field = Functions([expr, *bases])
    value = field(expr)
    roots = [x for x in field.generators if not x.as_base_exp()[0].is_Symbol]
    # With other parts about, a conjugate could vanish through a relation that is not known here.
    if len(roots) > _MOST_ROOTS or not all(
        x.is_Pow
        and x.exp == sympy.S.Half
        and x.base.is_polynomial()
        and not x.base.atoms(sympy.Function)
        and all(y.exp.is_Integer for y in x.base.atoms(sympy.Pow))
        for x in roots
    ):
        return field, value
    found = value
    try:
        for root in roots:
            modulus = (field(root) ** 2 - field(root.base)).numerator
            low, high = reduce_modulo(field, found, modulus, root)
            found = low + high * field(root)
    except ZeroDivisionError:
        return field, value
    return field, found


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
    return _reduced(expr, _Rewriter(facts))


def _reduced(expr: Expr, rewrite: _Rewriter) -> tuple[Functions, RationalFunction]:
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


def open_signs(expr: Expr, facts: Facts) -> list[Expr]:
    """The factors under roots, logarithms and ``Abs`` whose signs the facts leave open."""
    rewrite = _Rewriter(facts)
    rewrite(expr)
    return sorted((x for x in rewrite.open if x.free_symbols), key=sympy.count_ops)


def is_equal_by_other_means(left: Expr, right: Expr, facts: ProvedFacts) -> bool:
    """Further proofs, for two sides whose difference ``reduced`` did not bring to zero."""
    difference = left - right
    if difference.is_number and is_zero_algebraic(difference):
        return True
    try:
        rewrite = _Rewriter(facts)
        rewrite(difference)
        if rewrite.denominators and all(x.is_polynomial() for x in rewrite.denominators):
            common = _Rewriter(facts, sympy.Mul(*rewrite.denominators))
            if _reduced(difference, common)[1] == 0:
                return True
        if any(x.exp.is_Rational and x.exp.q == 2 for x in difference.atoms(sympy.Pow)):
            if reduced(left**2 - right**2, facts)[1] == 0:
                sign = facts.sign(left)
                return sign is not None and sign == facts.sign(right)
    except (TooLargeError, ZeroDivisionError):
        pass
    return False
