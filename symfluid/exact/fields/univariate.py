"""A rational function seen in one of its variables: coefficients, poles and residues.

Polynomials here are lists of field elements, lowest degree first.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from flint import fmpq
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import Factor, Polynomial, RationalFunction


def degree(field: Functions, polynomial: Polynomial, variable: Symbol) -> int:
    return int(polynomial.degrees()[field.generators.index(variable)])


def coefficients(
    field: Functions, polynomial: Polynomial, variable: Symbol
) -> list[RationalFunction]:
    """The coefficients of the powers of ``variable``."""
    position = field.generators.index(variable)
    groups: dict[int, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for monomial, coefficient in polynomial.terms():
        rest = (*monomial[:position], 0, *monomial[position + 1 :])
        groups[int(monomial[position])][rest] = coefficient
    top = max(groups, default=0)
    return [field.lift(field.ring.context.from_dict(groups[k])) for k in range(top + 1)]


def remainder(
    values: Sequence[RationalFunction], modulus: Sequence[RationalFunction]
) -> list[RationalFunction]:
    size = len(modulus) - 1
    values = [*values, *[0 * modulus[0]] * (size - len(values))]
    lead = 1 / modulus[-1]
    while len(values) > size:
        factor = values.pop() * lead
        for k in range(size):
            values[k - size] -= factor * modulus[k]
    return values


def reduce_modulo(
    field: Functions, value: RationalFunction, modulus: Polynomial, variable: Symbol
) -> list[RationalFunction]:
    """The polynomial of least degree that equals ``value`` at every root of ``modulus``."""
    divisor = coefficients(field, modulus, variable)
    size = len(divisor) - 1
    result = remainder(coefficients(field, value.numerator, variable), divisor)
    for below, power in value.powers.items():
        factor = below.polynomial
        if degree(field, factor, variable) == 0:
            scale = RationalFunction(field.ring, field.ring.one, Counter({below: power}))
            result = [entry * scale for entry in result]
            continue
        columns = [remainder(coefficients(field, factor, variable), divisor)]
        while len(columns) < size:
            columns.append(remainder([field(0), *columns[-1]], divisor))
        rows = [{j: column[i] for j, column in enumerate(columns)} for i in range(size)]
        for _ in range(power):
            result = field.solve_general(rows, result)
    return result


class Pole(NamedTuple):
    """At each root r of ``polynomial``, f(z) exp(zt) has residue Σ weights[j](r) t^j exp(rt)."""

    polynomial: Polynomial
    weights: list[RationalFunction]


def _taylor(
    field: Functions, polynomial: Polynomial, position: int, count: int
) -> list[RationalFunction]:
    series = []
    for k in range(count):
        series.append(field.lift(polynomial))
        polynomial = polynomial.derivative(position) / (k + 1)
    return series


def _divide_series(
    series: list[RationalFunction], divisor: list[RationalFunction]
) -> list[RationalFunction]:
    lead, quotient = 1 / divisor[0], series[:0]
    for k, entry in enumerate(series):
        quotient.append((entry - sum(divisor[k - j] * quotient[j] for j in range(k))) * lead)
    return quotient


def pole_at(field: Functions, value: RationalFunction, below: Factor, variable: Symbol) -> Pole:
    """The poles of ``value`` at the roots of ``below``, a factor of its denominator."""
    position, order = field.generators.index(variable), value.powers[below]
    series = _taylor(field, value.numerator, position, order)
    for other, power in value.powers.items():
        # The pole's own factor starts one term later: its value at the root is zero.
        own = int(other == below)
        divisor = _taylor(field, other.polynomial, position, order + own)[own:]
        for _ in range(power):
            series = _divide_series(series, divisor)
    weights = [series[order - 1 - j] / math.factorial(j) for j in range(order)]
    return Pole(below.polynomial, weights)


def poles(field: Functions, value: RationalFunction, variable: Symbol) -> list[Pole]:
    """All poles of ``value``, grouped by the irreducible factors of its denominator."""
    return [
        pole_at(field, value, below, variable)
        for below in value.powers
        if degree(field, below.polynomial, variable) > 0
    ]


def highest_power(expr: Expr, variable: Symbol) -> int:
    """The greatest whole exponent, in size, that is written on something with ``variable``."""
    powers = (p.exp for p in expr.atoms(sympy.Pow) if p.exp.is_Integer and p.base.has(variable))
    return max((abs(int(exponent)) for exponent in powers), default=1)


def laurent_terms(
    field: Functions, value: RationalFunction, variable: Symbol, count: int
) -> list[RationalFunction]:
    """The coefficients of the powers 0 to ``count`` - 1 in its series at 0."""
    top = coefficients(field, value.numerator, variable)
    bottom = coefficients(field, field.ring.expand(value.powers), variable)
    pole = next(k for k, entry in enumerate(bottom) if not entry.numerator.is_zero())
    padding = [field(0)] * (count + pole)
    return _divide_series((top + padding)[: count + pole], bottom[pole:] + padding)[pole:]
