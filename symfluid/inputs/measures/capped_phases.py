"""The law of min(Y, limit) for a phase-type Y, whose overshoot is phase-type too.

Its transform is entire, but the closed form has poles that cancel, at minus the rates of the
phases. A decay rate may be just there. So it is held as an object, which ``doit`` opens.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import acb, acb_mat
from sympy import Expr, ImmutableMatrix

from symfluid.core.held.deferred import Deferred, Recipe, defer
from symfluid.core.held.exponential_sums import invert_rational
from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball, Bounds, apply
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.kept import shared
from symfluid.exact.series.expander import is_finite
from symfluid.exact.values import Vector
from symfluid.exact.variables import S, X
from symfluid.inputs.measures.capped import CappedMeasure
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.inputs.measures.composite import MixedMeasure
from symfluid.inputs.measures.phase_type import PhaseTypeMeasure
from symfluid.inputs.measures.skewed import require_positive
from symfluid.numeric.precision import unknown


@dataclass(frozen=True)
class CappedPhases(CappedMeasure):
    size: GammaMeasure | PhaseTypeMeasure

    def transform(self, s: Expr) -> Expr:
        if isinstance(size := self.size, GammaMeasure):
            return defer(CappedPhaseTransform(int(size.shape), 0), s, self.limit, size.rate)
        recipe = CappedPhaseTransform(len(size.initial), 0)
        return defer(recipe, s, self.limit, *size.initial, *size.subgenerator)

    def closed_transform(self, s: Expr) -> Expr:
        late = sympy.exp(-s * self.limit) * (1 - self.overshoot.transform(s))
        return self.size.transform(s) + self.reaching * late

    def moment_formula(self, order: int) -> Expr:
        terms = (
            math.comb(order, k) * self.limit ** (order - k) * self.overshoot.moment(k)
            for k in range(1, order + 1)
        )
        return self.size.moment(order) - self.reaching * sympy.Add(*terms)


def capped_erlang(size: GammaMeasure, limit: Expr) -> CappedPhases:
    shape, rate = size.shape, size.rate
    done = [(rate * limit) ** k / sympy.factorial(k) for k in range(shape)]
    total, left = sympy.Add(*done), tuple(GammaMeasure(shape - k, rate) for k in range(shape))
    over = MixedMeasure(tuple(weight / total for weight in done), left)
    return CappedPhases(size, limit, total * sympy.exp(-rate * limit), over)


@shared(64)
def capped_phases(size: PhaseTypeMeasure, limit: Expr) -> CappedPhases:
    """The chances of the phases at the limit have the transform α (sI - T)⁻¹."""
    rates, count = size.subgenerator, len(size.initial)
    field = Functions([S, *size.initial, *rates])
    shifted = (S * sympy.eye(count) - rates).T.tolist()
    rows = [{j: field(entry) for j, entry in enumerate(row) if entry != 0} for row in shifted]
    chances = [
        sympy.S.Zero if part == 0 else invert_rational(field, part, S, X).xreplace({X: limit})
        for part in field.solve(rows, [field(weight) for weight in size.initial])
    ]
    total = sympy.Add(*chances)
    over = PhaseTypeMeasure(tuple(chance / total for chance in chances), rates)
    return CappedPhases(size, limit, total, over)


@dataclass(frozen=True)
class CappedPhaseTransform(Recipe):
    """E Z^order exp(-sZ) for Z = min(Y, b).

    After s and b come the rate of an Erlang law, or else the initial row and the subgenerator.
    """

    phases: int
    order: int

    @property
    def name(self) -> str:
        return f"L_capped_ph{self.phases}" + (f"_{self.order}" if self.order else "")

    def _phases(self, values: Sequence[Expr]) -> tuple[Vector, ImmutableMatrix]:
        n = self.phases
        if len(values) > 1:
            return tuple(values[:n]), ImmutableMatrix(n, n, values[n:])
        steps = [values[0] * ((j == i + 1) - (j == i)) for i in range(n) for j in range(n)]
        return tuple(sympy.eye(n).row(0)), ImmutableMatrix(n, n, steps)

    def _measure(self, limit: Expr, *values: Expr) -> CappedPhases:
        if len(values) == 1:
            return capped_erlang(GammaMeasure(sympy.Integer(self.phases), values[0]), limit)
        return capped_phases(PhaseTypeMeasure(*self._phases(values)), limit)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if arguments[0] != 0 or (any(orders) and (self.order or orders[0])):
            return None
        if self.order == 0:
            return sympy.Integer(not any(orders))
        return self._measure(*arguments[1:]).moment(self.order)

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if index or any(value.orders):
            return None
        return -defer(CappedPhaseTransform(self.phases, self.order + 1), *value.arguments)

    def opened(self, arguments: Sequence[Expr]) -> Expr:
        s, near = arguments[0], sympy.Dummy(positive=True)
        formula = self._measure(*arguments[1:]).closed_transform(S)
        formula = formula.diff(S, self.order) * (-1) ** self.order
        if is_finite(value := formula.xreplace({S: s})):
            return value
        return sympy.limit(formula.xreplace({S: s + near}), near, 0)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        initial, rates = self._phases(arguments[2:])
        require_positive(self.name, arguments[1], *(-rate for rate in rates.diagonal()))
        limit, row = complex_ball(arguments[1]), list(map(complex_ball, initial))
        matrix = [list(map(complex_ball, own)) for own in rates.tolist()]
        return apply(lambda s: self._at(s, limit, row, matrix), evaluator(arguments[0]))

    def _at(self, s: acb, b: acb, initial: list[acb], rates: list[list[acb]]) -> Ball:
        """One exponential holds exp((T - s) b), and ∫ exp((T - s) y) t (b - y)^j/j! dy up to b."""
        if not s.is_finite():
            return unknown()
        n, m = self.phases, self.order
        block = acb_mat(n + m + 1, n + m + 1)
        for i, row in enumerate(rates):
            for j, rate in enumerate([*row, -sum(row)]):
                block[i, j] = (rate - s if i == j else rate) * b
        for j in range(n, n + m):
            block[j, j + 1] = b
        found = (acb_mat([initial + [0] * (m + 1)]) * block.exp()).entries()
        value = b**m * sum(found[:n]) + (0 if m else 1 - sum(initial))
        value += sum(
            (-1) ** j * math.perm(m, j) * b ** (m - j) * found[n + j] for j in range(m + 1)
        )
        return acb(value.real) if s.imag == 0 else value
