"""Rational functions in many variables, kept cancelled, with their denominators factored.

Denominators in a recursion are products of a few determinants. Holding them as irreducible
factors replaces every gcd by trial divisions, and is the form in which answers are shown.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

import flint
from flint.utils.flint_exceptions import DomainError

from symfluid.errors import TooLargeError
from symfluid.limits import is_within, require_within

Polynomial: TypeAlias = flint.fmpq_mpoly  # also for the families, which do not import FLINT
REMEDY = "give some of the parameters values with model.subs"
_HIGHEST_DEGREE = 100_000  # FLINT cannot be interrupted, and factoring past it takes minutes


def _require_room(terms: float, degree: int, variables: int) -> None:
    """``terms`` is one bound on the size of a result; its degree gives another."""
    if not is_within("max_terms", terms):
        most = min(terms, math.comb(degree + variables, variables))
        require_within("max_terms", most, "a polynomial may have {} terms", REMEDY)


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product, unless it is out of reach."""
    pairs = len(left) * len(right)
    if not is_within("max_terms", pairs):
        require_within("max_steps", pairs / 30, "a product of polynomials takes {} steps", REMEDY)
        degrees = [int(a + b) for a, b in zip(left.degrees(), right.degrees())]
        # Many pairs give the same term; a hundred to one is about the least seen at this size.
        terms = min(pairs / 100, math.prod(degree + 1 for degree in degrees))
        _require_room(
            terms, int(left.total_degree() + right.total_degree()), sum(map(bool, degrees))
        )
    return left * right


def power(base: Polynomial, exponent: int) -> Polynomial:
    """The power, unless it is out of reach."""
    if exponent > 2:
        degree = exponent * max(int(base.total_degree()), 1)
        if degree > _HIGHEST_DEGREE:
            raise TooLargeError(f"a power has a degree over {_HIGHEST_DEGREE:,}; {REMEDY}")
        terms = math.comb(len(base) + exponent - 1, exponent) if base != 0 else 0
        # The coefficients grow with the exponent too.
        _require_room(terms * (1 + exponent // 50), degree, sum(d > 0 for d in base.degrees()) + 1)
    return multiply(base, base) if exponent == 2 else base**exponent


class Factor(str):
    """An irreducible polynomial as a key. FLINT's have no hash, so it is known by its text."""

    polynomial: Polynomial

    def __new__(cls, polynomial: Polynomial) -> Factor:
        factor = super().__new__(cls, polynomial)
        factor.polynomial = polynomial
        return factor


Multiplicities = Counter[Factor]
_Whole: TypeAlias = Polynomial | flint.fmpq | flint.fmpz | int
Operand: TypeAlias = "RationalFunction | _Whole"


class Ring:
    """Polynomials over the rationals."""

    def __init__(self, variables: int) -> None:
        self.context = flint.fmpq_mpoly_ctx.get(("x", variables), "lex")
        self.one = self.context.constant(1)

    def factor(self, polynomial: Polynomial) -> tuple[flint.fmpq, Multiplicities]:
        """The constant and the irreducible factors of a nonzero polynomial."""
        constant, factors = polynomial.factor()
        return constant, Counter({Factor(f): int(k) for f, k in factors})

    def expand(self, powers: Multiplicities) -> Polynomial:
        product = self.one
        for factor, exponent in powers.items():
            product = multiply(product, power(factor.polynomial, exponent))
        return product

    def divide_out(
        self, polynomial: Polynomial, powers: Multiplicities
    ) -> tuple[Polynomial, Multiplicities]:
        """Cancel as much of ``powers`` as divides the polynomial; return what is left of both."""
        if polynomial.is_zero():
            return polynomial, Counter()
        left = Counter(powers)
        for factor in powers:
            try:
                while left[factor]:
                    polynomial = polynomial / factor.polynomial
                    left[factor] -= 1
            except DomainError:
                continue
        return polynomial, +left

    def quotient(self, numerator: Polynomial, powers: Multiplicities) -> RationalFunction:
        return RationalFunction(self, *self.divide_out(numerator, powers))

    def common_denominator(
        self, values: Iterable[RationalFunction]
    ) -> tuple[list[Polynomial], Multiplicities]:
        """The numerators of ``values`` over their least common denominator, and that."""
        values = list(values)
        common: Multiplicities = Counter()
        for value in values:
            common |= value.powers
        return [
            multiply(value.numerator, self.expand(common - value.powers)) for value in values
        ], common


class RationalFunction:
    """A numerator over powers of irreducible factors, none of which divides it."""

    __slots__ = ("numerator", "powers", "ring")

    def __init__(
        self, ring: Ring, numerator: Polynomial, powers: Multiplicities | None = None
    ) -> None:
        self.ring = ring
        self.numerator = numerator
        self.powers: Multiplicities = powers or Counter()

    @property
    def below(self) -> list[tuple[Polynomial, int]]:
        """The factors of the denominator, with negative exponents."""
        return [(factor.polynomial, -power) for factor, power in self.powers.items()]

    def factored(self) -> tuple[flint.fmpq, list[tuple[Polynomial, int]]]:
        """A constant, and the irreducible factors above and below, with their exponents."""
        constant, above = self.numerator.factor()
        return constant, [*((factor, int(power)) for factor, power in above), *self.below]

    def _lift(self, other: Operand) -> RationalFunction:
        if isinstance(other, RationalFunction):
            return other
        return RationalFunction(self.ring, self.ring.one * other)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | _Whole):
            return NotImplemented
        lifted = self._lift(other)
        return bool(self.numerator == lifted.numerator) and self.powers == lifted.powers

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.ring, -self.numerator, self.powers)

    def __add__(self, other: Operand) -> RationalFunction:
        other = self._lift(other)
        if other.numerator.is_zero():
            return self
        if not self.powers and not other.powers:
            return RationalFunction(self.ring, self.numerator + other.numerator)
        (left, right), common = self.ring.common_denominator((self, other))
        total = left + right
        if total.is_zero():
            return RationalFunction(self.ring, total)
        # A factor can cancel only if both terms have it to the same power.
        shared = Counter({f: k for f, k in self.powers.items() if other.powers[f] == k})
        total, kept = self.ring.divide_out(total, shared)
        return RationalFunction(self.ring, total, common - shared + kept)

    def __sub__(self, other: Operand) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Operand) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Operand) -> RationalFunction:
        other = self._lift(other)
        left, right_powers = self.ring.divide_out(self.numerator, other.powers)
        right, left_powers = self.ring.divide_out(other.numerator, self.powers)
        return RationalFunction(self.ring, multiply(left, right), left_powers + right_powers)

    __radd__ = __add__
    __rmul__ = __mul__

    def inverse(self) -> RationalFunction:
        if self.numerator.is_zero():
            raise ZeroDivisionError("division by the zero rational function")
        constant, powers = self.ring.factor(self.numerator)
        return RationalFunction(self.ring, self.ring.expand(self.powers) / constant, powers)

    def __truediv__(self, other: Operand) -> RationalFunction:
        return self * self._lift(other).inverse()

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> RationalFunction:
        if exponent < 0:
            return self.inverse() ** -exponent
        powers = Counter({factor: k * exponent for factor, k in self.powers.items()})
        return RationalFunction(self.ring, power(self.numerator, exponent), +powers)


class Forecast:
    """Refuses a recursion early, from how fast the terms of its first orders grow.

    They grow like a power of the order whose exponent still rises, so the forecast errs low.
    """

    def __init__(self, goal: int) -> None:
        self.goal = goal
        self.terms: dict[int, int] = {}

    def observe(self, order: int, values: Iterable[object]) -> None:
        sizes = (len(value.numerator) for value in values if isinstance(value, RationalFunction))
        self.terms[order] = now = max(sizes, default=0)
        before = self.terms.get(order - 1)
        if before and now > 200 and 2 < order < self.goal:
            exponent = math.log(now / before) / math.log(order / (order - 1))
            expected = now * math.exp(min(exponent * math.log(self.goal / order), 100))
            require_within(
                "max_terms",
                expected,
                "the answer has about {} terms",
                f"ask for a lower order, or {REMEDY}",
            )
