"""The time until a Markov chain leaves its phases, as the solvers take it.

With α the initial row, T the subgenerator and t = -T 1 the exit rates,

    E exp(-sY) = 1 - α 1 + α (sI - T)⁻¹ t,    E Y^k = k! α (-T)^-k 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.arithmetic import field_for, tidy
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import killed_generator, rates_of
from symfluid.inputs.measures.measure import Masses, Measure, Sampler
from symfluid.numeric.balls import is_m_matrix
from symfluid.numeric.inversion.algebras.element import Element
from symfluid.numeric.inversion.domains.arguments import Analytic, Argument
from symfluid.numeric.inversion.image import Bump, Roughness

_HALVINGS = 50  # the tail of a queue falls well more slowly, unless its load is all but 0


@dataclass(frozen=True)
class PhaseTypeMeasure(Measure):
    initial: Vector
    subgenerator: ImmutableMatrix

    @kept_property
    def exits(self) -> list[Expr]:
        return [tidy(-sympy.Add(*row)) for row in self.subgenerator.tolist()]

    def _shifted(self, s: Expr) -> tuple[list[int], list[SparseRow]]:
        """The phases that can be reached, and s I - T on them."""
        moves = ((i, j, rate) for (i, j), rate in self.subgenerator.todok().items())
        rates = rates_of(len(self.initial), moves)
        first = [i for i, p in enumerate(self.initial) if p != 0]
        used = sorted(reachable(dict(enumerate(rates)), first))
        return used, killed_generator(rates, used, [s + rate for rate in self.exits])

    def _resolvent(self, s: Expr, power: int, column: list[Expr]) -> Expr:
        """initial (s I - T)^-power column."""
        used, rows = self._shifted(s)
        field = field_for([s, *self.initial, *self.subgenerator])
        matrix, values = converted(rows, field), [field(column[i]) for i in used]
        for _ in range(power):
            values = field.solve(matrix, values)
        return field.express(sum(field(self.initial[i]) * x for i, x in zip(used, values)))

    @kept_property
    def _transform(self) -> Expr:
        return self._resolvent(S, 1, self.exits)

    def transform(self, s: Expr) -> Expr:
        return tidy(1 - sum(self.initial)) + self._transform.xreplace({S: s})

    def moment_formula(self, order: int) -> Expr:
        ones = [sympy.S.One] * len(self.initial)
        return math.factorial(order) * self._resolvent(sympy.S.Zero, order, ones)

    def sampler(self) -> Sampler:
        from symfluid.inputs.measures.sampling import floats, time_to_absorption  # it needs NumPy

        return time_to_absorption(floats(self.initial), floats(self.subgenerator))

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.is_m_matrix(self._shifted(s)[1])

    def atoms(self) -> Masses:
        mass = tidy(1 - sum(self.initial))
        return {} if mass == 0 else {sympy.S.Zero: mass}

    def is_rational(self) -> bool:
        return True

    def analytic(self) -> Analytic:
        used, exact = self._shifted(sympy.S.Zero)
        rows = converted(exact, real_ball)
        initial, exits = ([real_ball(x[i]) for i in used] for x in (self.initial, self.exits))

        def resolve(w: Argument, column: Sequence[Element]) -> list[Element]:
            matrix = [{j: entry * w.bottom for j, entry in row.items()} for row in rows]
            for k, row in enumerate(matrix):
                row[k] += w.top
            return w.domain.solve(matrix, [x * w.bottom for x in column])

        def average(column: Sequence[Element]) -> Element:
            return sum(p * x for p, x in zip(initial, column))

        return Analytic(
            lambda w: average(resolve(w, exits)) + (1 - sum(initial)),
            lambda w: -average(resolve(w, resolve(w, exits))),
            -_decay_rate(rows),
        )

    def roughness(self) -> Roughness:
        _, rows = self._shifted(sympy.S.Zero)
        bumps = frozenset(Bump(len(rows), float(row[k])) for k, row in enumerate(rows))
        return Roughness(bumps=bumps, cost=6 * sum(map(len, rows)))


def _decay_rate(rows: list[SparseRow]) -> RealBall:
    """A little less than the least eigenvalue of -T, which is at most any diagonal entry."""
    low, high = real_ball(0), min((row[k].mid() for k, row in enumerate(rows)), default=0)
    for _ in range(_HALVINGS if rows else 0):
        middle = ((low + high) / 2).mid()
        is_below = is_m_matrix([{**row, k: row[k] - middle} for k, row in enumerate(rows)])
        low, high = (middle, high) if is_below else (low, middle)
    return low
