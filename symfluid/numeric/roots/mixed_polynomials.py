"""Polynomials in s and in some analytic functions of s, evaluated in ball arithmetic."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

import sympy
from flint import acb, acb_poly
from sympy import Expr, Symbol

from symfluid.exact.enclosures import Evaluator, complex_ball
from symfluid.exact.estimates import Ball
from symfluid.exact.fields import Functions
from symfluid.exact.rational_functions import Polynomial


@lru_cache(maxsize=256)
def _taylor_term(function: Expr, variable: Symbol, order: int) -> Expr:
    if order == 0:
        return function
    return sympy.expand_mul(_taylor_term(function, variable, order - 1).diff(variable) / order)


class InnerSeries:
    """The Taylor series of the inner functions, for all polynomials in them to share."""

    def __init__(self, inner: Mapping[Symbol, Expr], variable: Symbol) -> None:
        self.inner, self.variable = inner, variable

    def at(self, point: Ball, count: int, scale: Ball = 1) -> list[Ball]:
        """The first ``count`` terms about ``point`` of each function times ``scale``."""
        evaluator = Evaluator({self.variable: point})
        return [
            acb_poly([scale * evaluator(_taylor_term(f, self.variable, k)) for k in range(count)])
            for f in self.inner.values()
        ]


class MixedPolynomial:
    """A polynomial of ``field`` without symbols other than s and those of the inner functions.

    Its coefficients are rounded to the precision at which it is built.
    """

    def __init__(self, field: Functions, polynomial: Polynomial, expansions: InnerSeries) -> None:
        own = field.generators.index(expansions.variable)
        inner = [field.generators.index(symbol) for symbol in expansions.inner]
        constants = {
            k: complex_ball(generator)
            for k, generator in enumerate(field.generators)
            if k != own and k not in inner
        }
        groups: dict[tuple[int, ...], dict[int, Ball]] = defaultdict(lambda: defaultdict(acb))
        for monomial, coefficient in polynomial.terms():
            value = acb(coefficient)
            for k, constant in constants.items():
                value *= constant ** int(monomial[k])
            groups[tuple(int(monomial[k]) for k in inner)][int(monomial[own])] += value
        self._derivatives = {
            powers: [acb_poly([group[k] for k in range(max(group) + 1)])]
            for powers, group in groups.items()
        }

    def taylor(self, point: Ball, count: int, inner: list[Ball]) -> list[Ball]:
        """The first ``count`` Taylor coefficients about ``point``, given ``InnerSeries.at``."""
        total = acb_poly()
        for powers, derivatives in self._derivatives.items():
            while len(derivatives) < count:
                derivatives.append(derivatives[-1].derivative())
            term = acb_poly(
                [p(point) / math.factorial(k) for k, p in enumerate(derivatives[:count])]
            )
            for series, power in zip(inner, powers):
                for _ in range(power):
                    term = (term * series).truncate(count)
            total += term
        return [total[k] for k in range(count)]
