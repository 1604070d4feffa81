"""Truncated series about x = 0, in rational powers of x > 0 and with exact coefficients.

SymPy's own series take a coefficient that it cannot simplify for one that is not zero. These test
it before they divide by it, and know to which order they are right.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy import Expr

from symfluid.errors import SymfluidError, UnsupportedError, shorten
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import believed
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.working_precision import working_bits

Exponent: TypeAlias = Fraction | float  # the only float is infinity
LOG = sympy.Dummy("log_x", real=True)  # stands for log x in a coefficient
_POINTS_TRIED = 40  # for one at which a model is valid


class TooShallowError(Exception):
    """All known terms have cancelled, so more of them are needed."""


def generic_points(symbols: Iterable[Expr]) -> Iterator[dict[Expr, Expr]]:
    """Arbitrary positive values, the same at every call."""
    names, draw = sorted(symbols, key=sympy.default_sort_key), random.Random(0)
    for attempt in range(_POINTS_TRIED if names else 1):
        spread = 1 + attempt // 8
        yield {
            name: sympy.Rational(draw.randint(32, 63), 67)
            * sympy.S(2) ** draw.randint(-spread, spread)
            for name in names
        }


def _cancels(terms: list[Expr]) -> bool | None:
    """Whether the sum is 0 to most of the digits that its terms have; ``None`` without a value."""
    for bits in (48, 256):
        with working_bits(bits):
            try:
                values = [believed(ball(term)) for term in terms]
            except (SymfluidError, ZeroDivisionError):
                return None
            total = sum(values[1:], values[0])
            if total.is_finite() and not total.contains(0):
                return False
    size = max(abs(value).lower() for value in values)
    return True if total.is_finite() and total.rad() <= size * 2.0**-128 else None


def is_nil(value: Expr) -> bool:
    """Whether a coefficient is zero, be it only by the equation of a root in it."""
    if value.is_Atom:
        return bool(value == 0)
    field = Functions([value])
    numerator = field(value).numerator
    if len(numerator) < 2 or all(generator.is_Symbol for generator in field.generators):
        return bool(numerator.is_zero())
    top = field.expand(numerator)
    for point in generic_points(top.free_symbols):
        terms = [term.xreplace(point) for term in sympy.Add.make_args(top)]
        if not all(term.is_number for term in terms):
            return False  # it holds an unspecified transform
        if (found := _cancels(terms)) is not None:
            return found
    raise UnsupportedError(
        f"a series depends on whether {shorten(top)} is 0, which cannot be told; give the other "
        "parameters values at which the model is valid"
    )


def _is_surd(part: Expr) -> bool:
    return part is sympy.I or bool(part.is_Pow and part.base.is_Rational and part.exp.is_Rational)


def normal(value: Expr) -> Expr:
    """A form that equal coefficients share, so that SymPy sees them cancel."""
    value = tidy(value)
    if value.is_Atom or not any(map(_is_surd, Functions([value]).generators)):
        return value
    top, bottom = sympy.fraction(value)
    if bottom.is_Add or bottom.is_Mul or bottom.is_Pow:
        top, bottom = sympy.fraction(sympy.radsimp(value, symbolic=False))
    return tidy(_multiplied_out(top) / _multiplied_out(bottom))


def _multiplied_out(value: Expr) -> Expr:
    return value.expand(power_exp=False, power_base=False, log=False)


class Expansion:
    """The sum of ``terms[e] x^e``, plus O(x^order)."""

    __slots__ = ("order", "terms")

    def __init__(self, terms: Mapping[Fraction, Expr], order: Exponent = math.inf) -> None:
        self.terms = {e: terms[e] for e in sorted(terms) if e < order and terms[e] != 0}
        self.order = order

    @classmethod
    def monomial(cls, coefficient: Expr, exponent: Fraction = Fraction(0)) -> Expansion:
        return cls({exponent: coefficient})

    @classmethod
    def sum(cls, parts: Iterable[Expansion]) -> Expansion:
        groups = defaultdict(list)
        order: Exponent = math.inf
        for part in parts:
            order = min(order, part.order)
            for exponent, coefficient in part.terms.items():
                groups[exponent].append(coefficient)
        return cls({e: normal(sympy.Add(*c)) for e, c in groups.items() if e < order}, order)

    @property
    def valuation(self) -> Exponent:
        """It is O(x^valuation)."""
        return next(iter(self.terms), self.order)

    def __add__(self, other: Expansion) -> Expansion:
        return Expansion.sum((self, other))

    def cut(self, order: Exponent) -> Expansion:
        """Without the terms from ``order`` on; an exact sum that has none stays exact."""
        if self.order == math.inf and all(exponent < order for exponent in self.terms):
            return self
        return Expansion(self.terms, min(self.order, order))

    def scaled(self, factor: Expr, shift: Fraction = Fraction(0)) -> Expansion:
        """Times ``factor x^shift``."""
        return Expansion({e + shift: c * factor for e, c in self.terms.items()}, self.order + shift)

    def times(self, other: Expansion, depth: Exponent) -> Expansion:
        """The product, to ``depth`` orders beyond its leading term."""
        order = min(self.order + other.valuation, other.order + self.valuation)
        if self.terms and other.terms:
            horizon = self.valuation + other.valuation + depth
            if max(self.terms) + max(other.terms) >= horizon:
                order = min(order, horizon)
        rows = (other.scaled(c, e) for e, c in self.terms.items())
        return Expansion.sum((Expansion({}, order), *rows))

    def cleaned(self) -> Expansion:
        """Without the terms that only seem to be there."""
        terms = {e: normal(c) for e, c in self.terms.items() if not is_nil(c)}
        return Expansion(terms, self.order)

    def leading(self) -> tuple[Fraction, Expr]:
        """The exponent and the coefficient of the first term that is not zero."""
        for exponent, coefficient in self.terms.items():
            if not is_nil(coefficient):
                return exponent, coefficient
        raise TooShallowError

    def after(self, exponent: Fraction) -> Expansion:
        return Expansion({e: c for e, c in self.terms.items() if e > exponent}, self.order)

    def compose(
        self, coefficient: Callable[[int, Exponent], Expansion], depth: Exponent
    ) -> Expansion:
        """The sum of ``coefficient(k, orders left) self^k`` below x^depth, if this tends to 0."""
        if self.valuation == math.inf:
            return coefficient(0, depth)
        count = math.ceil(depth / self.valuation)
        parts, power = [Expansion({}, count * self.valuation)], Expansion.monomial(sympy.S.One)
        for k in range(count):
            left = depth - k * self.valuation
            power = power.times(self, left) if k else power
            parts.append(coefficient(k, left).times(power, left))
        return Expansion.sum(parts)

    def expression(self, x: Expr, log_x: Expr) -> Expr:
        """The known terms."""
        terms = (c.xreplace({LOG: log_x}) * x ** sympy.Rational(e) for e, c in self.terms.items())
        return sympy.Add(*terms)
