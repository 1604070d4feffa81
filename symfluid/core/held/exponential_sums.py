"""Invert a rational Laplace transform exactly, as a real sum of exponentials.

>>> z, t = sympy.symbols("z t", positive=True)
>>> field = Functions([z])
>>> invert_rational(field, field(1 / (z * (z**2 + 2 * z + 2))), z, t)
(-sin(t)/2 - cos(t)/2)*exp(-t) + 1/2
"""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.held.root_sums import ROOT, SumOverLeftRoots, SumOverRoots
from symfluid.exact.fields.arithmetic import Functions, neaten, tidy
from symfluid.exact.fields.rational_functions import Polynomial, RationalFunction
from symfluid.exact.fields.univariate import Pole, coefficients, pole_at, poles, reduce_modulo
from symfluid.exact.signs.facts import Facts
from symfluid.numeric.roots.polynomials import half_planes, radicals
from symfluid.progress import track


def invert_rational(field: Functions, value: RationalFunction, z: Symbol, time: Expr) -> Expr:
    """The function of ``time`` whose Laplace transform in ``z`` is ``value``."""
    return sympy.Add(*(_pole_term(field, pole, z, time) for pole in poles(field, value, z)))


def invert_left_poles(
    field: Functions, value: RationalFunction, z: Symbol, time: Expr, facts: Facts
) -> Expr:
    """The same, for a transform whose poles off the left half-plane are known to be removable."""
    terms = []
    for below in track(value.powers, "poles"):
        factor = [field.express(c) for c in coefficients(field, below.polynomial, z)]
        signs = half_planes(factor, facts) if len(factor) > 1 else []
        if signs is not None and -1 not in signs:
            continue
        pole = pole_at(field, value, below, z)
        if signs is not None and 1 not in signs:
            terms.append(_pole_term(field, pole, z, time))
        elif signs == [-1, 1]:
            root = radicals(factor)[0]
            for j, weight in enumerate(pole.weights):
                even, odd = map(field.express, reduce_modulo(field, weight, pole.polynomial, z))
                terms.append(neaten(tidy(even + odd * root)) * time**j * sympy.exp(root * time))
        else:
            terms.append(_sum_over(SumOverLeftRoots, field, pole, z, time))
    return sympy.Add(*terms)


def _sum_over(cls: type[SumOverRoots], field: Functions, pole: Pole, z: Symbol, time: Expr) -> Expr:
    weights = (_weight(field, w, pole.polynomial, z) * time**j for j, w in enumerate(pole.weights))
    term = (sympy.Add(*weights) * sympy.exp(z * time)).xreplace({z: ROOT})
    return cls(field.expand(pole.polynomial).xreplace({z: ROOT}), ROOT, term)


def _pole_term(field: Functions, pole: Pole, z: Symbol, time: Expr) -> Expr:
    """What all roots of one irreducible factor add to the inverse transform."""
    factor = coefficients(field, pole.polynomial, z)

    def in_time(parts: list[Expr]) -> Expr:
        return sympy.Add(*(part * time**j for j, part in enumerate(parts)))

    if len(factor) > 3:
        return _sum_over(SumOverRoots, field, pole, z, time)
    reduced = [reduce_modulo(field, weight, pole.polynomial, z) for weight in pole.weights]
    if len(factor) == 2:
        rate = field.express(-factor[0] / factor[1])
        return in_time([field.express(w[0]) for w in reduced]) * sympy.exp(rate * time)
    # The roots are centre ± sqrt(gap), and w0 + w1 z = even ± w1 sqrt(gap).
    centre = -factor[1] / (2 * factor[2])
    gap = field.express(centre**2 - factor[0] / factor[2])
    even = in_time([field.express(2 * (w[0] + w[1] * centre)) for w in reduced])
    odd = in_time([field.express(2 * w[1]) for w in reduced])
    rate, sign = field.express(centre), Facts().sign(gap)
    if sign == -1:
        speed = sympy.sqrt(-gap)
        waves = even * sympy.cos(speed * time) - odd * speed * sympy.sin(speed * time)
        return waves * sympy.exp(rate * time)
    spread = sympy.sqrt(gap)
    if sign == 1:
        return sympy.Add(
            *((even + odd * d) / 2 * sympy.exp((rate + d) * time) for d in (spread, -spread))
        )
    # SymPy turns cosh and sinh into cos and sin should the gap be given a negative value.
    waves = even * sympy.cosh(spread * time) + odd * spread * sympy.sinh(spread * time)
    return waves * sympy.exp(rate * time)


def _weight(field: Functions, weight: RationalFunction, modulus: Polynomial, z: Symbol) -> Expr:
    """A weight at the roots of ``modulus``, reduced only where that does not make it longer."""
    involved = [modulus, *(factor for factor, _ in weight.below)]
    position = field.generators.index(z)
    for polynomial in involved:
        degrees = polynomial.degrees()
        if degrees[position] > 0 and (sum(degrees) > degrees[position] or sum(degrees) > 24):
            return field.express(weight)
    reduced = reduce_modulo(field, weight, modulus, z)
    return field.express(sum(c * field(z) ** k for k, c in enumerate(reduced)))


def distinct_rates(expr: Expr, facts: Facts) -> Boolean:
    """That a sum of exponentials does not divide by zero, as it would where two rates meet."""
    conditions = [facts.nonzero_denominators(expr)]
    for total in expr.atoms(SumOverRoots):
        conditions += (facts.nonzero_denominators(1 / divisor) for divisor in total.divisors())
    return sympy.And(*conditions)


def collect_exponentials(expr: Expr) -> Expr:
    """Multiply out sums of exponentials, and give each exponential one cancelled coefficient."""
    if expr.has(SumOverRoots) or any(
        power.exp.is_negative and power.base.has(sympy.exp) for power in expr.atoms(sympy.Pow)
    ):
        return expr
    return sympy.Add(
        *(tidy(weight) * sympy.exp(rate) for rate, weight in _by_exponent(expr).items())
    )


def _by_exponent(expr: Expr) -> dict[Expr, Expr]:
    if not expr.has(sympy.exp):
        return {sympy.S.Zero: expr}
    if expr.func is sympy.exp:
        return {tidy(expr.args[0]): sympy.S.One}
    groups: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    if expr.is_Add:
        for term in expr.args:
            for rate, weight in _by_exponent(term).items():
                groups[rate] += weight
    elif expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 1):
        left, right = expr.as_two_terms() if expr.is_Mul else (expr.base, expr / expr.base)
        for rate, weight in _by_exponent(left).items():
            for other_rate, other_weight in _by_exponent(right).items():
                groups[tidy(rate + other_rate)] += weight * other_weight
    else:
        groups[sympy.S.Zero] = expr
    return groups
