"""The time in which a modulated outflow moves a level whose tail is a sum of exponentials.

Let C(t) be what can flow out by the time t. From the state i, E exp(q C(t)) is entry i of
exp((Q + qC) t) 1. A factor w^j in the tail of the level is a derivative in q, which is a block of
the exponential of a matrix with Q + qC on its diagonal and C beside it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from flint import acb, acb_mat, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.working_precision import current_bits
from symfluid.limits import require_within
from symfluid.numeric.question import PDF, SF, Question

if TYPE_CHECKING:
    from symfluid.numeric.matrices.matrix_analytic import FluidFlux


class TailMode(NamedTuple):
    """P(W > w, X = i) has the terms rows[j][i] w^j exp(rate w)."""

    rate: Ball
    rows: Sequence[Sequence[Ball]]


def modes_of_flux(flux: FluidFlux, states: int) -> list[TailMode] | None:
    """None if two of them cannot be told apart."""
    try:
        rates, basis = acb_mat(flux.exponent).eig(right=True)
    except ValueError:
        return None
    columns, total = [], acb(0)
    for i in range(states):
        falling = flux.weighed(flux.down, {i: 1})
        columns.append((flux.weighed(flux.up, {i: 1}) + flux.returns * falling).entries())
        total += (flux.landing * falling)[0, 0]
    left = (acb_mat(flux.leaving) * basis).entries()
    right = basis.solve(acb_mat(columns).transpose()).tolist()
    rows = [[x * a / -rate for x in row] for rate, a, row in zip(rates, left, right)]
    total += sum(map(sum, rows))
    return [TailMode(rate, [[x / total for x in row]]) for rate, row in zip(rates, rows)]


class DelayModes:
    """For drops that come in each state at its ``weights``, over the mean of those."""

    def __init__(
        self,
        modes: Sequence[TailMode],
        rates: Sequence[Mapping[int, Expr]],
        outflow: Sequence[Expr],
        weights: Sequence[Expr],
    ) -> None:
        size, self._terms = len(outflow), []
        speeds, shares = list(map(real_ball, outflow)), list(map(real_ball, weights))
        for rate, rows in modes:
            order = len(rows)
            matrix = acb_mat(order * size, order * size)
            for first in range(0, order * size, size):
                for i, row in enumerate(rates):
                    for j, own in row.items():
                        matrix[first + i, first + j] = real_ball(own)
                    matrix[first + i, first + i] = rate * speeds[i] - real_ball(sum(row.values()))
                    if first:
                        matrix[first + i, first - size + i] = speeds[i]
            start = [
                x * a * math.factorial(j) for j, row in enumerate(rows) for x, a in zip(row, shares)
            ]
            end = [1] * size + [0] * (len(start) - size)
            self._terms.append((acb_mat([start]), matrix, acb_mat(len(end), 1, end)))

    def at(self, question: Question, t: arb) -> arb:
        steps: float = sum(5 * matrix.nrows() ** 3 for _, matrix, _ in self._terms)
        squarings = float((abs(t) + 2).upper().log_base(2))  # each costs a bit as well
        steps *= max(squarings / 16, 1) * max(current_bits() / 200, 1)
        remedy = "model fewer states, or ask for a shorter time"
        require_within("max_steps", steps, "this delay takes {} steps", remedy)
        total = acb(0)
        for start, matrix, end in self._terms:
            row = -start * matrix if question is PDF else start
            total += (row * (matrix * t).exp() * end)[0, 0]
        return total.real if question in (PDF, SF) else 1 - total.real

    def moment(self, order: int) -> arb:
        total = acb(0)
        for start, matrix, end in self._terms:
            for _ in range(order):
                end = (-matrix).solve(end)
            total += (start * end)[0, 0]
        return total.real * math.factorial(order)

    def transform(self, s: acb) -> acb:
        parts = ((start * (s - matrix).solve(end))[0, 0] for start, matrix, end in self._terms)
        return 1 - s * sum(parts)
