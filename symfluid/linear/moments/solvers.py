"""Stationary and transient moments of a linear model, exact and as balls.

Both kinds answer E[Z^α; X in states], where ``states`` lists positions in their ``generator``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import collect_exponentials, invert_rational
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.arithmetic import Arithmetic, Functions, N, field_for, tidy
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import poles
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.limits import require_within
from symfluid.linear.generator import LinearGenerator, shifted
from symfluid.linear.moments.recursion import (
    Initial,
    MomentEquations,
    Recursion,
    TransformedRecursion,
)
from symfluid.numeric.balls import Balls, flow

_MANY_STATES = 40  # from which π comes quicker in balls than exactly
_MOST_PRECISIONS = 32  # at which the rows are kept, to bound the memory
_LONGEST_RESULTANT = 10_000  # terms that it may have; SymPy takes seconds to write more


class InitialMoments(Protocol):
    """The moments at time 0, in any arithmetic."""

    def __call__(self, arithmetic: Arithmetic[N]) -> Initial[N]: ...


def forward_generator(generator: LinearGenerator) -> list[SparseRow]:
    """The transpose of Q, in balls."""
    return converted(generator.switching.matrix.rows, real_ball)


def _balance(generator: LinearGenerator) -> list[RealBall]:
    """π of an irreducible chain. With the first weight at 1, the others obey an M-matrix."""
    _, *others = forward_generator(generator)
    rows = [{i - 1: -rate for i, rate in row.items() if i} for row in others]
    weights = [real_ball(1), *Balls().solve(rows, [row.get(0, real_ball(0)) for row in others])]
    total = sum(weights)
    return [weight / total for weight in weights]


class StationaryMoments:
    """Moments in the long run, where they are finite and the environment has the law ``pi()``."""

    def __init__(self, generator: LinearGenerator, pi: Callable[[], Vector]) -> None:
        self.generator, self._pi, self.constant = generator, pi, generator.power(0, 0)
        self.field = field_for(generator.entries())

    def recursion(self, arithmetic: Arithmetic[N]) -> Recursion[N]:
        if isinstance(arithmetic, Balls) and len(self.generator.states) >= _MANY_STATES:
            pi = _balance(self.generator)
        else:
            pi = [arithmetic(p) for p in self._pi()]
        return Recursion(self.generator, arithmetic, {self.constant: pi})

    @kept_property
    def _exact(self) -> Recursion[Any]:
        return self.recursion(self.field)

    def exact(self, monomial: Powers, states: Sequence[int]) -> Expr:
        """The moment given that the environment is in ``states``."""
        joint, mass = (self._exact.total(m, states) for m in (monomial, self.constant))
        return self.field.express(joint / mass)

    @kept(Precision.SAME, most=_MOST_PRECISIONS)
    def _in_balls(self) -> Recursion[RealBall]:
        return self.recursion(Balls())

    def balls(self, monomials: Sequence[Powers], states: Sequence[int]) -> list[RealBall]:
        recursion = self._in_balls()
        mass = recursion.total(self.constant, states)
        return [recursion.total(monomial, states) / mass for monomial in monomials]


class Evolution:
    """Moments over time, from ``initial`` ones that are made of the ``extra`` expressions."""

    def __init__(
        self, generator: LinearGenerator, initial: InitialMoments, extra: Sequence[Expr]
    ) -> None:
        self.generator, self.initial, self.extra = generator, initial, extra
        self._z = sympy.Dummy("z")

    @kept_property
    def _exact(self) -> tuple[Functions, TransformedRecursion[RationalFunction]]:
        field = Functions([*self.generator.entries(), *self.extra, self._z])
        z, initial = field(self._z), self.initial(field)
        return field, TransformedRecursion(self.generator, field, z, initial)

    def exact(self, monomial: Powers, states: Sequence[int], time: Expr) -> Expr:
        field, recursion = self._exact
        if time == 0:
            return field.express(sum(recursion.initial(monomial)[i] for i in states))
        return invert_rational(field, self._transform(monomial, states), self._z, time)

    def _transform(self, monomial: Powers, states: Sequence[int]) -> RationalFunction:
        _, recursion = self._exact
        require_within(
            "max_steps",
            ((sum(monomial) + 1) * len(self.generator.states)) ** 4 / 300,
            "a form closed in time takes {} steps",
            "give the time as a number and ask for digits, as in transient(1, digits=15)",
        )
        return recursion.total(monomial, states)

    def gaps(self, monomial: Powers, states: Sequence[int]) -> list[Expr]:
        """Polynomials that vanish where two decay rates of ``exact`` meet, if not too long.

        They come from the transform, at a small part of the cost of inverting it.
        """
        field, _ = self._exact
        z = field.generators.index(self._z)
        factors = [p.polynomial for p in poles(field, self._transform(monomial, states), self._z)]
        pairs = [*itertools.combinations(factors, 2), *((p, p.derivative(z)) for p in factors)]
        gaps = []
        for p, q in pairs:
            symbols = sum(max(both) > 0 for both in zip(p.degrees(), q.degrees())) - 1
            terms = math.comb(int(p.total_degree() * q.total_degree()) + symbols, symbols)
            if terms <= _LONGEST_RESULTANT or max(p.degrees()[z], q.degrees()[z]) <= 2:
                gaps += [field.expand(factor) for factor, _ in p.resultant(q, z).factor()[1]]
        return gaps

    def balls(
        self, monomials: Sequence[Powers], states: Sequence[int], time: Expr
    ) -> list[RealBall]:
        equations, initial = MomentEquations(self.generator, real_ball), self.initial(Balls())
        unknowns = [m for group in equations.needed(monomials, ()) for m in group]
        rows, _ = equations.system(unknowns, {}, real_ball(0))
        values = [value for monomial in unknowns for value in initial(monomial)]
        if time != 0:
            values = flow(
                [{j: -e for j, e in row.items()} for row in rows], values, real_ball(time)
            )
        found = equations.split(unknowns, values)
        return [sum((found[m][i] for i in states), real_ball(0)) for m in monomials]


def tidy_in_time(expr: Expr) -> Expr:
    return collect_exponentials(expr) if expr.has(sympy.exp) else tidy(expr)


def evolution_from(generator: LinearGenerator, level: Vector, start: Vector) -> Evolution:
    """Moments over time from a fixed ``level``, with the environment distributed as ``start``."""

    def initial(arithmetic: Arithmetic[N]) -> Initial[N]:
        contents, weights = [arithmetic(y) for y in level], [arithmetic(p) for p in start]

        def row(monomial: Powers) -> list[N]:
            value = math.prod(y**k for y, k in zip(contents, monomial) if k)
            return [weight * value for weight in weights]

        return row

    return Evolution(generator, initial, [*level, *start])


def lagged_products(stationary: StationaryMoments, station: int) -> Evolution:
    """Its moment α at time τ is E[(W_station(0) - mean) W(τ)^α] in the stationary model."""

    def initial(arithmetic: Arithmetic[N]) -> Initial[N]:
        recursion = stationary.recursion(arithmetic)

        def times_station(monomial: Powers) -> Sequence[N]:
            return recursion.row(shifted(monomial, station, 1))

        mean = sum(times_station(stationary.constant))
        return lambda m: [a - mean * b for a, b in zip(times_station(m), recursion.row(m))]

    return Evolution(stationary.generator, initial, [])
