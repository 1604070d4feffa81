"""Expand an expression in powers of x as x falls to 0, or say why it has no such series."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeVar

import sympy
from sympy import Expr, Symbol

from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.series.expansions import (
    LOG,
    Expansion,
    Exponent,
    TooShallowError,
    is_nil,
    normal,
)

T = TypeVar("T")
_MOST_CANCELLED = 12  # orders; a function that vanishes for longer is most likely 0
_ANALYTIC = (
    *(sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh),
    *(sympy.erf, sympy.erfc, sympy.gamma, sympy.polygamma),
)
_ZERO = Fraction(0)


class NoPowerSeriesError(UnsupportedError, sympy.PoleError):
    """As a ``PoleError``, it lets ``sympy.limit`` go on to Gruntz's algorithm."""


class SymbolicPowerError(UnsupportedError):
    """Terms cannot be put in order, as an exponent is not a rational number."""


def is_finite(value: Expr) -> bool:
    return not value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)


class Expander:
    """Keeps ``depth`` orders of each part. ``known`` gives the series of other symbols.

    ``sided`` collects the parts whose series may not hold on the other side of 0.
    """

    def __init__(
        self,
        x: Symbol,
        depth: int,
        known: Mapping[Expr, Expansion] | None = None,
        sided: set[Expr] | None = None,
    ) -> None:
        self.x, self.depth, self.sided = x, depth, set() if sided is None else sided
        self.known = {x: Expansion.monomial(sympy.S.One, Fraction(1)), **(known or {})}
        self.varying = set(self.known)

    def __call__(self, expr: Expr) -> Expansion:
        if expr not in self.known:
            self.known[expr] = self._compute(expr)
        return self.known[expr]

    def varies(self, expr: Expr) -> bool:
        return not self.varying.isdisjoint(expr.free_symbols)

    def deeper(self, known: Mapping[Expr, Expansion], start: int = 1) -> Iterator[Expander]:
        """Ever deeper expanders in the same variable, for as long as there is hope."""
        outer = {symbol: self.known[symbol] for symbol in self.varying}
        for extra in (0, 1, 2, 3, 5, 8, _MOST_CANCELLED):
            yield Expander(self.x, start + extra, {**outer, **known}, self.sided)

    def deep_enough(
        self, find: Callable[[Expander], T], known: Mapping[Expr, Expansion], start: int = 1
    ) -> T:
        """What ``find`` gives at the first depth at which it does not lack terms."""
        for expander in self.deeper(known, start):
            try:
                return find(expander)
            except TooShallowError:
                continue
        raise UnsupportedError(
            f"more than {_MOST_CANCELLED} orders of a series cancel, so a part of it may be 0; "
            "substitute in the model, and take the limit of its answer"
        )

    def _compute(self, expr: Expr) -> Expansion:
        if not self.varies(expr):
            return Expansion.monomial(expr)
        if expr.is_Add:
            return Expansion.sum(map(self, expr.args))
        if expr.is_Mul:
            return reduce(lambda a, b: a.times(b, self.depth), map(self, expr.args))
        if expr.is_Pow:
            return self._power(expr)
        if expr.func is sympy.log:
            exponent, lead, rest = self._factored(self(expr.args[0]))
            series = self._power_series(
                rest, lambda k: -(sympy.S(-1) ** k) / k if k else sympy.S.Zero
            )
            return series + Expansion.monomial(sympy.log(lead) + sympy.Rational(exponent) * LOG)
        if hasattr(expr, "expansion"):
            return expr.expansion(self)
        if isinstance(expr, _ANALYTIC):
            return self.taylor(expr)
        raise UnsupportedError(
            f"{shorten(expr)} need not be smooth, so it has no series; evaluate it at points"
        )

    def _power_series(self, small: Expansion, coefficient: Callable[[int], Expr]) -> Expansion:
        return small.compose(lambda k, _: Expansion.monomial(coefficient(k)), self.depth)

    def _factored(self, series: Expansion) -> tuple[Fraction, Expr, Expansion]:
        """As ``lead x^exponent (1 + rest)``."""
        exponent, lead = series.leading()
        return exponent, lead, series.after(exponent).scaled(normal(1 / lead), -exponent)

    def reciprocal(self, series: Expansion) -> Expansion:
        exponent, lead, rest = self._factored(series)
        geometric = self._power_series(rest, lambda k: sympy.S.NegativeOne**k)
        return geometric.scaled(normal(1 / lead), -exponent)

    def _power(self, expr: Expr) -> Expansion:
        base, power = expr.args
        if self.varies(power):
            return self.taylor(sympy.exp(power * sympy.log(base), evaluate=False))
        if power.is_Integer and 0 < power <= 4:
            return reduce(lambda a, b: a.times(b, self.depth), [self(base)] * int(power))
        exponent, lead, rest = self._factored(self(base))
        if exponent and not power.is_Rational:
            raise SymbolicPowerError(
                f"a series holds a power {power} of its variable, which cannot be ordered among "
                "the others; give the parameters in it rational values"
            )
        if abs(exponent) > 1 and not power.is_Integer:
            self.sided.add(expr)
        series = self._power_series(rest, lambda k: sympy.ff(power, k) / math.factorial(k))
        shift = exponent * Fraction(power.p, power.q) if exponent else _ZERO
        return series.scaled(normal(lead**power), shift)

    def limit(self, expr: Expr) -> Expr:
        """The value that it tends to, with ``zoo`` for any infinity."""
        series = self(expr)
        if series.order <= 0:
            raise TooShallowError
        value = series.terms.get(_ZERO, sympy.S.Zero)
        if value.has(LOG) or any(e < 0 and not is_nil(c) for e, c in series.terms.items()):
            return sympy.zoo
        if not self.varies(expr):
            return expr
        return sympy.S.Zero if is_nil(value) else normal(value)

    def finite_limits(self, function: Expr, arguments: Sequence[Expr]) -> list[Expr]:
        limits = [self.limit(x) if self.varies(x) else x for x in arguments]
        if sympy.zoo in limits:
            raise NoPowerSeriesError(
                f"{shorten(function)} has no power series where an argument is infinite; "
                "evaluate it at large values, or use stationary() for a limit in time"
            )
        return limits

    def taylor(self, function: Expr) -> Expansion:
        """Of a function that is smooth at the limits of its arguments."""
        limits = self.finite_limits(function, function.args)
        moving = {i: sympy.Dummy() for i, x in enumerate(function.args) if self.varies(x)}
        at = {u: limits[i] for i, u in moving.items()}

        def expand(derivative: Expr, indices: list[int], depth: Exponent) -> Expansion:
            if not indices:
                if derivative.has(sympy.Derivative, sympy.meijerg):
                    raise UnsupportedError(
                        f"{shorten(function)} has no known series in its parameters; expand the "
                        "moments, or evaluate it at points"
                    )
                value = derivative.xreplace(at)
                if not is_finite(value):
                    raise UnsupportedError(
                        f"{shorten(function)} has no Taylor series of this order there, as a "
                        "derivative is infinite; ask for fewer terms"
                    )
                return Expansion.monomial(value)
            first, *rest = indices
            derivatives = [derivative]

            def coefficient(k: int, left: Exponent) -> Expansion:
                if k:
                    derivatives.append(derivatives[-1].diff(moving[first]) / k)
                return expand(derivatives[k], rest, left)

            return self(function.args[first]).after(_ZERO).compose(coefficient, depth)

        general = function.func(*(moving.get(i, x) for i, x in enumerate(function.args)))
        return expand(general, list(moving), self.depth)

    def leading(self, expr: Expr, known: Mapping[Expr, Expansion]) -> tuple[Fraction, Expr]:
        """The exponent and coefficient of its first term, however many cancel before it."""
        return self.deep_enough(lambda inner: inner(expr).leading(), known)

    def follow_root(self, equation: Expr, unknown: Symbol, start: Expansion) -> Expansion:
        """The root whose first terms are ``start``, which must be enough to single it out.

        Each further term cancels the lowest of the residual, as in Newton's method.
        """
        terms, last = dict(start.terms), max(start.terms)
        goal = start.valuation + self.depth
        shift, slope = self.leading(equation.diff(unknown), {unknown: start})
        step, depth = normal(-1 / slope), self.depth

        def residual(inner: Expander) -> tuple[Expansion, int]:
            found = inner(equation).scaled(sympy.S.One, -shift)
            if found.order < goal:
                raise TooShallowError
            return found.cut(goal), inner.depth

        while True:
            rest, depth = self.deep_enough(residual, {unknown: Expansion(terms)}, depth)
            try:
                last, excess = rest.after(last).leading()
            except TooShallowError:
                return Expansion(terms, goal)
            terms[last] = normal(step * excess)
