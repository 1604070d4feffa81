"""Phase-type sizes."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError
from symfluid.exact.elimination import Row
from symfluid.exact.fields import field_for, is_zero, tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.signs import Facts
from symfluid.exact.values import is_rounding_error, read_square_matrix, read_vector, rounding_unit
from symfluid.laws.inverted import S
from symfluid.laws.sizes import Size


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
        self._constrain(conditions)
        senders = {j: [i for i, row in enumerate(rows) if row[j] != 0] for j in range(len(rows))}
        leaving = reachable(senders, [i for i, rate in enumerate(self._exits) if not is_zero(rate)])
        if stuck := sorted(set(senders) - leaving):
            raise ModelError(
                f"subgenerator: phases {stuck} are never left, so the mean is infinite; "
                "let one of their rows sum to less than 0"
            )

    @cached_property
    def _exits(self) -> list[Expr]:
        return [tidy(-sympy.Add(*row)) for row in self.subgenerator.tolist()]

    def _shifted(self, s: Expr) -> tuple[list[int], list[Row]]:
        """The phases that can be reached, and s I - T on them."""
        rows = self.subgenerator.tolist()
        successors = {
            i: [j for j, rate in enumerate(row) if rate != 0] for i, row in enumerate(rows)
        }
        used = sorted(reachable(successors, [i for i, p in enumerate(self.initial) if p != 0]))
        return used, [
            {k: s * int(i == j) - rows[i][j] for k, j in enumerate(used) if j in successors[i]}
            for i in used
        ]

    def _resolvent(self, s: Expr, power: int, column: list[Expr]) -> Expr:
        """initial (s I - T)^-power column."""
        used, rows = self._shifted(s)
        field = field_for([s, *self.initial, *self.subgenerator])
        matrix = [{k: field(entry) for k, entry in row.items()} for row in rows]
        values = [field(column[i]) for i in used]
        for _ in range(power):
            values = field.solve(matrix, values)
        return field.express(sum(field(self.initial[i]) * x for i, x in zip(used, values)))

    def _transform(self, s: Expr) -> Expr:
        general = self._memo(S, lambda: self._resolvent(S, 1, self._exits))
        return tidy(1 - sum(self.initial)) + general.xreplace({S: s})

    def _moment(self, order: int) -> Expr:
        ones = [sympy.S.One] * len(self.initial)
        return math.factorial(order) * self._resolvent(sympy.S.Zero, order, ones)

    def _converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.is_m_matrix(self._shifted(s)[1])

    def _atoms(self) -> dict[Expr, Expr]:
        mass = tidy(1 - sum(self.initial))
        return {} if mass == 0 else {sympy.S.Zero: mass}
