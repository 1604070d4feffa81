"""M(s)⁻¹ and its Taylor coefficients in θ, as polynomials over a power of det M."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import acb, acb_mat
from sympy import Expr, Symbol

from symfluid.exact.balls.enclosures import complex_ball
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.kept import Precision, kept, kept_property, shared
from symfluid.exact.variables import S
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move
from symfluid.numeric.roots.polynomials import complex_roots
from symfluid.numeric.roots.right_zeros import Zero
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.motion import THETA

Monomial = tuple[int, ...]  # the powers of s and of the inner functions


@shared(4096, Precision.SAME)
def number(value: Expr) -> acb:
    """A constant at the working precision, which each of thousands of nodes asks for."""
    return complex_ball(value)


class DelayExponent(MatrixExponent):
    """Its inner symbols stand for the exp(-sτ) of which the sizes' transforms are made."""

    def __init__(
        self,
        drift: Sequence[Expr],
        moves: Sequence[Move],
        variance: Sequence[Expr],
        killing: Sequence[Expr],
    ) -> None:
        """In M a jump with the transform G is a switch at G times its rate; the rest is killed."""
        switches, rest = [], list(killing)
        for source, target, rate, size in moves:
            share = sympy.S.One if size is None else with_delays(size)
            assert share is not None
            switches.append(Move(source, target, rate * share, None))
            rest[source] += rate - rate * share
        super().__init__(drift, switches, variance, rest)

    @kept_property
    def delays(self) -> dict[Symbol, Expr]:
        return {z: z.delay for z in self.field.generators if isinstance(z, _Delay)}


class _Delay(Symbol):
    delay: Expr


def _delay_symbol(delay: Expr) -> Symbol:
    symbol = _Delay(f"delay of {sympy.srepr(delay)}")
    symbol.delay = delay
    return symbol


def with_delays(size: Measure) -> Expr | None:
    """Its transform as a polynomial in delays, with rational coefficients; if it is one."""
    if not size.roughness().is_elementary:
        return None
    transform, changes = size.transform(S), {}
    for power in transform.atoms(sympy.exp):
        delay = sympy.expand(-power.exp.diff(S))
        if delay.has(S):
            return None
        if delay != 0:
            changes[power] = _delay_symbol(delay) * sympy.exp(power.exp.xreplace({S: 0}))
    found = transform.xreplace(changes)
    delays = found.atoms(_Delay)
    return found if found.is_rational_function(S) and found.is_polynomial(THETA, *delays) else None


class Table:
    """Polynomials as a matrix of coefficients, with a column for each of their ``monomials``."""

    def __init__(
        self, field: Functions, polynomials: Sequence[Polynomial], inner: Sequence[Symbol]
    ):
        names = field.generators
        self._variables = [names.index(x) if x in names else None for x in (S, *inner)]
        self._theta = names.index(THETA) if THETA in names else None
        self._field, self._polynomials = field, polynomials
        found = {self._monomial(powers) for p in polynomials for powers in p.monoms()}
        self.monomials: list[Monomial] = sorted(found) or [(0,) * len(self._variables)]
        self.cost = len(polynomials) * len(self.monomials)

    def _monomial(self, powers: Sequence[int]) -> Monomial:
        return tuple(0 if k is None else int(powers[k]) for k in self._variables)

    @kept(Precision.SAME, most=2)
    def by_power(self) -> tuple[acb_mat, ...]:
        """The matrix that goes with each power of θ."""
        column = {monomial: k for k, monomial in enumerate(self.monomials)}
        names, varying = self._field.generators, {*self._variables, self._theta}
        used = {k for p in self._polynomials for k, d in enumerate(p.degrees()) if d > 0}
        constants = [(k, number(names[k])) for k in used - varying]
        found: dict[int, acb_mat] = defaultdict(
            lambda: acb_mat(len(self._polynomials), len(column))
        )
        for row, polynomial in enumerate(self._polynomials):
            for powers, coefficient in polynomial.terms():
                value = acb(coefficient)
                for k, constant in constants:
                    value *= constant ** int(powers[k])
                matrix = found[0 if self._theta is None else int(powers[self._theta])]
                matrix[row, column[self._monomial(powers)]] += value
        return tuple(found[k] for k in range(max(found, default=0) + 1))

    def at(self, theta: acb) -> acb_mat:
        *lower, total = self.by_power()
        for matrix in reversed(lower):
            total = total * theta + matrix
        return total


class IrreducibleFactors:
    """The irreducible factors of a polynomial in s and θ, whose roots are then simple."""

    def __init__(self, field: Functions, polynomial: Polynomial) -> None:
        own = field.generators.index(S)
        self._tables = [
            (Table(field, [factor], ()), int(power))
            for factor, power in polynomial.factor()[1]
            if factor.degrees()[own] > 0
        ]
        self.degree = int(polynomial.degrees()[own])

    def zeros(self, theta: acb) -> list[Zero]:
        found = []
        for table, power in self._tables:
            known = dict(zip(table.monomials, table.at(theta).entries()))
            coefficients = [known.get((k,), acb(0)) for k in range(table.monomials[-1][0] + 1)]
            found += [Zero(root, power) for root in complex_roots(coefficients)]
        return found


def without(field: Functions, polynomial: Polynomial, symbols: Sequence[Symbol]) -> Polynomial:
    """With 0 for these symbols."""
    names = field.generators
    return polynomial.subs({names.index(x): 0 for x in symbols if x in names})


@dataclass(frozen=True, eq=False)
class Quotient:
    """A matrix of ``numerators``, listed by rows, over ``determinant`` to a ``power``."""

    exponent: MatrixExponent
    inner: Sequence[Symbol]
    numerators: Sequence[Polynomial]
    determinant: Polynomial
    power: int = 1

    @classmethod
    def inverse_of(cls, exponent: MatrixExponent) -> Quotient:
        numerators = [entry for row in exponent.inverse() for entry in row]
        inner = exponent.delays if isinstance(exponent, DelayExponent) else exponent.inner_sizes
        return cls(exponent, list(inner), numerators, exponent.determinant)

    @property
    def field(self) -> Functions:
        return self.exponent.field

    @kept_property
    def next_order(self) -> Quotient:
        """The Taylor coefficient in θ after this one."""
        k, whole = self.field.generators.index(THETA), self.determinant
        numerators = [
            entry.derivative(k) * whole / self.power - entry * whole.derivative(k)
            for entry in self.numerators
        ]
        return Quotient(self.exponent, self.inner, numerators, whole, self.power + 1)

    @kept_property
    def unkilled(self) -> Quotient:
        """At θ = 0."""
        *numerators, whole = (
            without(self.field, entry, [THETA]) for entry in (*self.numerators, self.determinant)
        )
        return Quotient(self.exponent, self.inner, numerators, whole, self.power)

    @kept_property
    def above(self) -> Table:
        return Table(self.field, self.numerators, self.inner)

    @kept_property
    def below(self) -> Table:
        return Table(self.field, [self.determinant**self.power], self.inner)

    @kept_property
    def undelayed(self) -> IrreducibleFactors:
        """Of the denominator without its inner functions."""
        return IrreducibleFactors(
            self.field, without(self.field, self.determinant, self.inner) ** self.power
        )
