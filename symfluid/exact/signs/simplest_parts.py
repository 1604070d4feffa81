"""Rewrite an expression, by identities alone, so that its irrational parts are independent."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import reduce_modulo
from symfluid.exact.opaque import Opaque
from symfluid.exact.signs.facts import Facts
from symfluid.exact.signs.proved import factors_of
from symfluid.exact.special.hypergeometric import uppergamma

_MOST_ROOTS = 3  # in a denominator; clearing each one squares its length
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)


def _primes(number: Expr) -> list[tuple[Expr, int]]:
    found = (
        sympy.factorrat(number, limit=10**4) if max(number.p, number.q) < 10**200 else {number: 1}
    )
    return [(sympy.S(prime), int(power)) for prime, power in found.items()]


class Rewriter:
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
        if isinstance(expr, sympy.lowergamma) and self.facts.sign(expr.args[0]) == 1:
            return self(sympy.gamma(expr.args[0])) - self(uppergamma(*expr.args))
        if isinstance(expr, sympy.betainc_regularized) and expr.args[2] == 0:
            return self._beta_distribution(expr)
        if isinstance(expr, sympy.hyper):
            rows = (
                sorted(map(self.settled, x), key=sympy.default_sort_key) for x in (expr.ap, expr.bq)
            )
            return expr.func(*rows, self.settled(expr.argument))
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

    def _beta_distribution(self, expr: Expr) -> Expr:
        """One of I_x(a, b) and 1 - I_(1-x)(b, a), which are equal, stands for both."""
        a, b, zero, x = map(self.settled, expr.args)
        own, mirrored = (a, b, zero, x), (b, a, zero, self.settled(1 - x))
        is_regular = self.facts.sign(a) == self.facts.sign(b) == 1
        if is_regular and sympy.default_sort_key(mirrored) < sympy.default_sort_key(own):
            return 1 - expr.func(*mirrored)
        return expr.func(*own)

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


def _is_root_of_polynomial(part: Expr) -> bool:
    if not part.is_Pow or part.exp != sympy.S.Half:
        return False
    return all(generator.is_Symbol for generator in Functions([part.base]).generators)


def _rationalised(expr: Expr) -> tuple[Functions, RationalFunction]:
    """With no square root of a polynomial in its denominator, and none squared above."""
    bases = {x.base for x in expr.atoms(sympy.Pow) if not x.exp.is_Integer}
    field = Functions([expr, *bases])
    value = field(expr)
    roots = [x for x in field.generators if not x.as_base_exp()[0].is_Symbol]
    # With other parts about, a conjugate could vanish through a relation that is not known here.
    if len(roots) > _MOST_ROOTS or not all(map(_is_root_of_polynomial, roots)):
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
