"""One step of the moment recursion, as matrices to look at."""

from __future__ import annotations

from collections.abc import Hashable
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
from symfluid.linear.generator import LinearGenerator
from symfluid.linear.moments.recursion import MomentEquations, monomials_up_to


@dataclass(frozen=True)
class MomentSystem:
    """The row m of the ``unknowns`` obeys m' = previous * source - m * matrix.

    ``previous`` is the row of the ``knowns``, of one order less. Each entry is labelled by a pair
    (powers, state), and is the mean of that product of contents on the event of that state.
    """

    matrix: ImmutableMatrix
    source: ImmutableMatrix
    unknowns: list[tuple[Powers, Hashable]]
    knowns: list[tuple[Powers, Hashable]]

    def _repr_latex_(self) -> str:
        order = sum(self.unknowns[0][0])
        matrix, source = sympy.latex(self.matrix), sympy.latex(self.source)
        lower = order - 1 if sum(self.knowns[-1][0]) == order - 1 else f"<{order}"
        return latex.display(f"m_{{{order}}}' = m_{{{lower}}} {source} - m_{{{order}}} {matrix}")


def moment_system(generator: LinearGenerator, states: States, order: object) -> MomentSystem:
    degree, field = read_count(order, "order", least=1), field_for(generator.entries())
    monomials = sorted(monomials_up_to([True] * len(generator.stations), degree), reverse=True)
    own, below = ([m for m in monomials if sum(m) == k] for k in (degree, degree - 1))
    size = len(own) * len(states)
    require_within("max_terms", size**2, "the matrix has {} entries", "ask for a lower order")
    reached = {other for monomial in own for other, _, _ in generator.act(monomial)}
    below += [m for m in monomials if sum(m) < degree - 1 and m in reached]
    equations, cells = MomentEquations(generator, field), dict[tuple[int, int], Any]()
    first = {monomial: k * len(states) for k, monomial in enumerate([*own, *below])}
    for monomial in own:
        for other, multiple, entries in equations.terms(monomial):
            for j, i, entry in entries:
                cell = first[other] + i, first[monomial] + j
                cells[cell] = entry * multiple + cells.get(cell, 0)
    matrix, source = sympy.zeros(size), sympy.zeros(len(below) * len(states), size)
    for (k, column), entry in cells.items():
        if k < size:
            matrix[k, column] = field.express(-entry)
        else:
            source[k - size, column] = field.express(entry)
    labelled = ([(m, state) for m in group for state in states] for group in (own, below))
    return MomentSystem(ImmutableMatrix(matrix), ImmutableMatrix(source), *labelled)
