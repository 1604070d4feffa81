"""Stationary and transient moments of a linear model, exact and as balls.

Both kinds answer E[Z^α; X in states], where ``states`` lists positions in their ``dynamics``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import collect_exponentials, invert_rational
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.arithmetic import Arithmetic, Functions, field_for, tidy
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import poles
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.limits import require_within
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.recursion import (
    Initial,
    MomentEquations,
    Recursion,
    TransformedRecursion,
)
from symfluid.numeric.balls import Balls, flow

_MANY_STATES = 40  # from which π comes quicker in balls than exactly
_MOST_PRECISIONS = 32
_LONGEST_RESULTANT = 10_000  # terms that it may have; SymPy takes seconds to write more


class StationaryMoments:
    """Moments in the long run, where the environment has the law ``pi()``."""

    def __init__(self, dynamics: Dynamics, pi: Callable[[], Vector]) -> None:
        self.dynamics, self._pi = dynamics, pi
        self.field = field_for(dynamics.entries())

    def recursion(self, arithmetic: Arithmetic) -> Recursion:
        constant = (0,) * len(self.dynamics.stations)
        equations = MomentEquations(self.dynamics, arithmetic)
        if isinstance(arithmetic, Balls) and equations.size >= _MANY_STATES:
            return Recursion(equations, {constant: equations.balance()})
        return Recursion(equations, {constant: [arithmetic(p) for p in self._pi()]})

    @kept_property
    def _exact(self) -> Recursion:
        return self.recursion(self.field)

    def exact(self, monomial: Powers, states: Sequence[int]) -> Expr:
        """The moment given that the environment is in ``states``."""
        row, mass = self._exact.row(monomial), self._exact.row((0,) * len(monomial))
        return self.field.express(sum(row[i] for i in states) / sum(mass[i] for i in states))

    @kept(Precision.SAME, most=_MOST_PRECISIONS)
    def _in_balls(self) -> Recursion:
        return self.recursion(Balls())

    def balls(self, monomials: Sequence[Powers], states: Sequence[int]) -> list[Ball]:
        recursion = self._in_balls()
        mass = sum(recursion.row((0,) * len(self.dynamics.stations))[i] for i in states)
        return [sum(recursion.row(m)[i] for i in states) / mass for m in monomials]


class Evolution:
    """Moments over time, from moments at time 0 that ``initial`` gives in any arithmetic."""

    def __init__(
        self, dynamics: Dynamics, initial: Callable[[Arithmetic], Initial], extra: Sequence[Expr]
    ) -> None:
        self.dynamics, self.initial, self.extra = dynamics, initial, extra
        self._z = sympy.Dummy("z")

    @kept_property
    def _exact(self) -> tuple[Functions, TransformedRecursion]:
        field = Functions([*self.dynamics.entries(), *self.extra, self._z])
        equations = MomentEquations(self.dynamics, field)
        return field, TransformedRecursion(equations, field(self._z), self.initial(field))

    def exact(self, monomial: Powers, states: Sequence[int], time: Expr) -> Expr:
        field, recursion = self._exact
        if time == 0:
            return field.express(sum(recursion.initial(monomial)[i] for i in states))
        return invert_rational(field, self._transform(monomial, states), self._z, time)

    def _transform(self, monomial: Powers, states: Sequence[int]) -> RationalFunction:
        field, recursion = self._exact
        require_within(
            "max_steps",
            ((sum(monomial) + 1) * len(self.dynamics.states)) ** 4 / 300,
            "a form closed in time takes {} steps",
            "give the time as a number and ask for digits, as in transient(1, digits=15)",
        )
        row = recursion.row(monomial)
        return sum((row[i] for i in states), field(0))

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

    def balls(self, monomials: Sequence[Powers], states: Sequence[int], time: Expr) -> list[Ball]:
        equations, initial = MomentEquations(self.dynamics, Balls()), self.initial(Balls())
        unknowns = [m for group in equations.needed(monomials, ()) for m in group]
        rows, _ = equations.system(unknowns, {})
        values = [value for monomial in unknowns for value in initial(monomial)]
        if time != 0:
            values = flow(
                [{j: -e for j, e in row.items()} for row in rows], values, real_ball(time)
            )
        found = equations.split(unknowns, values)
        return [sum(found[monomial][i] for i in states) for monomial in monomials]


def tidy_in_time(expr: Expr) -> Expr:
    return collect_exponentials(expr) if expr.has(sympy.exp) else tidy(expr)


def evolution_from(dynamics: Dynamics, level: Vector, start: Vector) -> Evolution:
    """Moments over time from a fixed ``level``, with the environment distributed as ``start``."""

    def initial(arithmetic: Arithmetic) -> Initial:
        contents, weights = [arithmetic(y) for y in level], [arithmetic(p) for p in start]

        def row(monomial: Powers) -> list[Any]:
            value = math.prod(y**k for y, k in zip(contents, monomial) if k)
            return [weight * value for weight in weights]

        return row

    return Evolution(dynamics, initial, [*level, *start])


def lagged_products(stationary: StationaryMoments, station: int) -> Evolution:
    """Its moment α at time τ is E[(W_station(0) - mean) W(τ)^α] in the stationary model."""

    def initial(arithmetic: Arithmetic) -> Initial:
        recursion = stationary.recursion(arithmetic)

        def times_station(monomial: Powers) -> Sequence[Any]:
            return recursion.row(tuple(k + (n == station) for n, k in enumerate(monomial)))

        mean = sum(times_station((0,) * len(stationary.dynamics.stations)))
        return lambda m: [a - mean * b for a, b in zip(times_station(m), recursion.row(m))]

    return Evolution(stationary.dynamics, initial, [])
