"""Phase-type sizes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError
from symfluid.exact.elimination import SparseRow, converted
from symfluid.exact.fields import field_for, is_zero, tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.signs import Facts
from symfluid.exact.values import (
    Vector,
    is_rounding_error,
    read_square_matrix,
    read_vector,
    rounding_unit,
)
from symfluid.exact.variables import S
from symfluid.inputs.environment import killed_generator, rates_of
from symfluid.inputs.measures import Masses, Measure, Sampler
from symfluid.inputs.sizes import Size


@dataclass(frozen=True)
class PhaseTypeMeasure(Measure):
    """With T the subgenerator and t = -T 1 the exit rates, the transform is α (sI - T)⁻¹ t."""

    initial: Vector
    subgenerator: ImmutableMatrix

    @cached_property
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

    @cached_property
    def _transform(self) -> Expr:
        return self._resolvent(S, 1, self.exits)

    def transform(self, s: Expr) -> Expr:
        return tidy(1 - sum(self.initial)) + self._transform.xreplace({S: s})

    def moment_formula(self, order: int) -> Expr:
        ones = [sympy.S.One] * len(self.initial)
        return math.factorial(order) * self._resolvent(sympy.S.Zero, order, ones)

    def sampler(self) -> Sampler:
        from symfluid.inputs.sampling import floats, time_to_absorption  # it needs NumPy

        return time_to_absorption(floats(self.initial), floats(self.subgenerator))

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.is_m_matrix(self._shifted(s)[1])

    def atoms(self) -> Masses:
        mass = tidy(1 - sum(self.initial))
        return {} if mass == 0 else {sympy.S.Zero: mass}


class PhaseType(Size):
    """The time until a chain with this ``subgenerator`` leaves its phases.

    If ``initial`` sums to less than 1, the rest is an atom at 0.

    >>> PhaseType([1, 0], [[-1, 1], [0, -2]]).laplace("s")
    2/((s + 1)*(s + 2))
    """

    initial: tuple[Expr, ...]
    subgenerator: ImmutableMatrix

    def __init__(self, initial: Any, subgenerator: Any) -> None:
        rows = read_square_matrix(subgenerator, "subgenerator").tolist()
        weights = read_vector(initial, "initial", len(rows), "phase")
        total, facts = sympy.Add(*weights), Facts()
        if is_rounding_error(total - 1, weights, rounding_unit(initial)):
            weights = tuple(weight / total for weight in weights)
        conditions = [
            facts.constrain(w, f"initial[{i}]", "give a probability") for i, w in enumerate(weights)
        ]
        conditions.append(
            facts.constrain(1 - sum(weights), "1 - sum(initial)", "give probabilities")
        )
        for i, row in enumerate(rows):
            if is_rounding_error(sympy.Add(*row), row, rounding_unit(subgenerator)):
                row[i] -= sympy.Add(*row)
            where = f"the exit rate, minus the sum of subgenerator[{i}],"
            conditions.append(facts.constrain(-sympy.Add(*row), where, "lower its diagonal entry"))
            conditions += [
                facts.constrain(
                    rate, f"subgenerator[{i}][{j}]", "rates off the diagonal are at least 0"
                )
                for j, rate in enumerate(row)
                if j != i
            ]
        self._define(initial=weights, subgenerator=ImmutableMatrix(rows))
        self._add_facts(conditions)
        measure = PhaseTypeMeasure(weights, self.subgenerator)
        self._stand_for(measure)
        senders = {j: [i for i, row in enumerate(rows) if row[j] != 0] for j in range(len(rows))}
        leaving = reachable(
            senders, [i for i, rate in enumerate(measure.exits) if not is_zero(rate)]
        )
        if stuck := sorted(set(senders) - leaving):
            raise ModelError(
                f"subgenerator: phases {stuck} are never left, so the mean is infinite; "
                "let one of their rows sum to less than 0"
            )
