"""One step of the moment recursion, as matrices to look at."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import ImmutableMatrix

from symfluid.core import latex
from symfluid.exact.fields.arithmetic import field_for
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import read_count
from symfluid.inputs.chains.states import States
from symfluid.limits import require_within
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.recursion import MomentEquations, monomials_up_to


@dataclass(frozen=True)
class MomentSystem:
    """The row m of the ``unknowns`` obeys m' = previous * source - m * matrix.

    ``previous`` is the row of the ``knowns``, of one order less. Each entry is labelled by a pair
    (powers, state), and is the mean of that product of contents on the event of that state.
    """

    matrix: ImmutableMatrix
    source: ImmutableMatrix
    unknowns: list[tuple[Powers, Any]]
    knowns: list[tuple[Powers, Any]]

    def _repr_latex_(self) -> str:
        order = sum(self.unknowns[0][0])
        matrix, source = sympy.latex(self.matrix), sympy.latex(self.source)
        return latex.display(
            f"m_{{{order}}}' = m_{{{order - 1}}} {source} - m_{{{order}}} {matrix}"
        )


def moment_system(dynamics: Dynamics, states: States, order: Any) -> MomentSystem:
    order, field = read_count(order, "order", least=1), field_for(dynamics.entries())
    monomials = sorted(monomials_up_to([True] * len(dynamics.stations), order), reverse=True)
    unknowns, knowns = (
        [(m, i) for m in monomials if sum(m) == k for i in dynamics.states]
        for k in (order, order - 1)
    )
    require_within(
        "max_terms", len(unknowns) ** 2, "the matrix has {} entries", "ask for a lower order"
    )
    matrix, source = sympy.zeros(len(unknowns)), sympy.zeros(len(knowns), len(unknowns))
    equations, row = (
        MomentEquations(dynamics, field),
        {key: k for keys in (unknowns, knowns) for k, key in enumerate(keys)},
    )
    for column, (monomial, state) in enumerate(unknowns):
        for other, other_state, coefficient in equations.terms(monomial, state):
            target, sign = (matrix, -1) if sum(other) == order else (source, 1)
            target[row[other, other_state], column] = field.express(coefficient * sign)
    labelled = ([(m, states[i]) for m, i in keys] for keys in (unknowns, knowns))
    return MomentSystem(ImmutableMatrix(matrix), ImmutableMatrix(source), *labelled)
