"""The sum of the residues of a rational function times another function, as an expression."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.root_sums import ROOT, SumOverRoots
from symfluid.exact.fields.arithmetic import Functions, neaten, tidy
from symfluid.exact.fields.univariate import Pole, coefficients, reduce_modulo
from symfluid.exact.signs.facts import Facts
from symfluid.numeric.roots.polynomials import radicals

Derivatives = Callable[[int, Expr], Expr]  # of the other function: (order, point) -> value


def derivatives_of(function: Expr, variable: Symbol) -> Derivatives:
    return lambda order, point: function.diff(variable, order).xreplace({variable: point})


def factor_of(field: Functions, pole: Pole, variable: Symbol) -> list[Expr]:
    return [field.express(c) for c in coefficients(field, pole.polynomial, variable)]


def residue_at(
    field: Functions, pole: Pole, variable: Symbol, function: Derivatives, root: Expr
) -> Expr:
    """At one root of a factor of degree 1 or 2."""
    terms = []
    for order, weight in enumerate(pole.weights):
        reduced = map(field.express, reduce_modulo(field, weight, pole.polynomial, variable))
        value = neaten(tidy(sympy.Add(*(c * root**k for k, c in enumerate(reduced)))))
        terms.append(value * function(order, root))
    return sympy.Add(*terms)


def residues(field: Functions, pole: Pole, variable: Symbol, function: Derivatives) -> Expr:
    """At all roots of one factor: in radicals if they are real, unless the sum is rational."""
    factor = factor_of(field, pole, variable)
    is_rational = function(0, ROOT).is_rational_function(ROOT)
    is_real = len(factor) == 3 and Facts().sign(factor[1] ** 2 - 4 * factor[0] * factor[2]) == 1
    if len(factor) == 2 or (is_real and not is_rational):
        roots = radicals(factor)
        return sympy.Add(*(residue_at(field, pole, variable, function, x) for x in roots))
    weights = (field.express(weight).xreplace({variable: ROOT}) for weight in pole.weights)
    term = sympy.Add(*(weight * function(order, ROOT) for order, weight in enumerate(weights)))
    return SumOverRoots(field.expand(pole.polynomial).xreplace({variable: ROOT}), ROOT, term)
