"""A Markov chain as the solvers take it: sparse rates, its closed class, and its long run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.exact.fields.arithmetic import field_for, tidy
from symfluid.exact.fields.elimination import SparseRow, converted, transposed
from symfluid.exact.kept import kept_property
from symfluid.exact.values import Vector, sparse_matrix, sum_of
from symfluid.inputs.chains.states import States

Rates = tuple[dict[int, Expr], ...]  # for each state, the nonzero rates to the others


def generator_of(rates: Rates) -> ImmutableMatrix:
    """The generator with these rates off its diagonal."""
    cells = {(i, j): rate for i, row in enumerate(rates) for j, rate in row.items()}
    cells |= {(i, i): -sum_of(row.values()) for i, row in enumerate(rates)}
    return sparse_matrix(len(rates), cells)


def rates_of(count: int, moves: Iterable[tuple[int, int, Expr]]) -> Rates:
    """The total rates of moves ``(source, target, rate)``; one that stays in its state is none."""
    rates: Rates = tuple({} for _ in range(count))
    for source, target, rate in moves:
        if source != target and rate is not sympy.S.Zero:
            row = rates[source]
            row[target] = row[target] + rate if target in row else rate
    return rates


def killed_generator(
    rates: Rates, states: Sequence[int], killing: Mapping[int, Expr] | Sequence[Expr] | None = None
) -> list[SparseRow]:
    """diag(killing) - Q on ``states``, in their order. ``killing`` is indexed by state.

    Its inverse holds the mean times in each of them, for a chain that is killed at those rates and
    when it leaves them.
    """
    position = {state: k for k, state in enumerate(states)}
    return [
        {position[j]: -rate for j, rate in rates[i].items() if j in position}
        | {position[i]: sympy.Add(0 if killing is None else killing[i], *rates[i].values())}
        for i in states
    ]


@dataclass(frozen=True, eq=False)
class Environment:
    """``recurrent`` lists the positions of the states in the one closed class."""

    states: States
    rates: Rates
    recurrent: list[int]

    @kept_property
    def pi(self) -> Vector:
        """The solution of π Q = 0 that sums to 1."""
        field = field_for(rate for row in self.rates for rate in row.values())
        # With the first state's weight fixed at 1, the other balance equations are an M-matrix.
        first, *others = self.recurrent
        rows = transposed(converted(killed_generator(self.rates, others), field))
        inflows = [field(self.rates[first].get(j, 0)) for j in others]
        weights = dict(zip(self.recurrent, [field(1), *field.solve(rows, inflows)]))
        scale = 1 / sum(weights.values())
        return tuple(field.express(weights.get(i, 0) * scale) for i in range(len(self.states)))

    def average(self, values: Iterable[Expr]) -> Expr:
        """The stationary mean of one value per state."""
        return tidy(sympy.Add(*(p * value for p, value in zip(self.pi, values))))
