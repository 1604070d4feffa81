"""Polynomials in s and in some analytic functions of s, evaluated in ball arithmetic."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import sympy
from flint import acb, acb_poly
from sympy import Expr, Symbol

from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball, Scalar, believed
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.kept import Precision, kept, shared


@shared(256)
def _taylor_term(function: Expr, variable: Symbol, order: int) -> Expr:
    if order == 0:
        return function
    return sympy.expand_mul(_taylor_term(function, variable, order - 1).diff(variable) / order)


def _split(function: Expr, variable: Symbol) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """The weights and rates of its terms weight exp(rate s), and the other terms."""
    exponentials, others = [], []
    for term in sympy.Add.make_args(function):
        weight, rest = term.as_independent(variable, as_Add=False)
        if isinstance(rest, sympy.exp) and not (rate := rest.exp / variable).has(variable):
            exponentials.append((weight, rate))
        else:
            others.append(term)
    return exponentials, sympy.Add(*others)


class InnerSeries:
    """The Taylor series of the inner functions, for all polynomials in them to share.

    Exponentials are expanded here, as SymPy takes seconds to differentiate a thousand of them.
    """

    def __init__(self, inner: Mapping[Symbol, Expr], variable: Symbol) -> None:
        self.inner, self.variable = inner, variable
        self._parts = [_split(function, variable) for function in inner.values()]

    @kept(Precision.SAME, most=4)
    def _exponentials(self) -> Sequence[Sequence[tuple[acb, acb]]]:
        return [[(complex_ball(w), complex_ball(r)) for w, r in own] for own, _ in self._parts]

    def at(self, point: acb, count: int, scale: Scalar = 1) -> list[acb_poly]:
        """The first ``count`` terms about ``point`` of each function times ``scale``."""
        evaluator, found = Evaluator({self.variable: point}), []
        for exponentials, (_, rest) in zip(self._exponentials(), self._parts):
            terms = [weight * (rate * point).exp() for weight, rate in exponentials]
            series = []
            for k in range(count):
                if k:
                    terms = [term * rate / k for term, (_, rate) in zip(terms, exponentials)]
                series.append(
                    scale
                    * sum(terms, acb(believed(evaluator(_taylor_term(rest, self.variable, k)))))
                )
            found.append(acb_poly(series))
        return found


class MixedPolynomial:
    """A polynomial of ``field`` without symbols other than s and those of the inner functions.

    Its coefficients are rounded to the precision at which it is built. ``values`` are those of
    any further symbols.
    """

    def __init__(
        self,
        field: Functions,
        polynomial: Polynomial,
        expansions: InnerSeries,
        values: Mapping[Symbol, Ball] | None = None,
    ) -> None:
        own = field.generators.index(expansions.variable)
        inner = [field.generators.index(symbol) for symbol in expansions.inner]
        constants = {
            k: values[generator] if values and generator in values else complex_ball(generator)
            for k, generator in enumerate(field.generators)
            if k != own and k not in inner
        }
        groups: dict[tuple[int, ...], dict[int, acb]] = defaultdict(lambda: defaultdict(acb))
        for monomial, coefficient in polynomial.terms():
            value = acb(coefficient)
            for k, constant in constants.items():
                value *= constant ** int(monomial[k])
            groups[tuple(int(monomial[k]) for k in inner)][int(monomial[own])] += value
        self._factors = {
            powers: acb_poly([group[k] for k in range(max(group) + 1)])
            for powers, group in groups.items()
        }

    @kept(Precision.SAME, most=16)
    def _derivatives(self, count: int) -> Mapping[tuple[int, ...], Sequence[acb_poly]]:
        """The first ``count`` of the polynomial in s at each product of the inner functions."""
        found = {powers: [factor] for powers, factor in self._factors.items()}
        for derivatives in found.values():
            while len(derivatives) < count:
                derivatives.append(derivatives[-1].derivative())
        return found

    def taylor(self, point: acb, count: int, inner: list[acb_poly]) -> list[acb]:
        """The first ``count`` Taylor coefficients about ``point``, given ``InnerSeries.at``."""
        total = acb_poly()
        for powers, derivatives in self._derivatives(count).items():
            term = acb_poly([p(point) / math.factorial(k) for k, p in enumerate(derivatives)])
            for series, power in zip(inner, powers):
                for _ in range(power):
                    term = (term * series).truncate(count)
            total += term
        return [total[k] for k in range(count)]
