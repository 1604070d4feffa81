"""The rate γ at which P(W > x) falls: M(-γ) is a nonsingular M-matrix exactly below it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Symbol

from symfluid.core.immutable import derived
from symfluid.core.model_numbers import ModelNumber
from symfluid.exact.elimination import pivots
from symfluid.exact.enclosures import Evaluator, complex_ball
from symfluid.exact.estimates import Ball
from symfluid.exact.variables import S
from symfluid.jumps.stationary import solution_of
from symfluid.numeric.precision import enclose, unknown
from symfluid.numeric.roots.crossing import crossing
from symfluid.numeric.roots.polynomials import closed_least_positive_zero

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue


def decay_rate(model: JumpQueue) -> Expr:
    solution = solution_of(model)
    if solution.never_fills:
        return sympy.oo
    if any(size.has_heavy_tail() for size in solution.sizes):
        return sympy.S.Zero
    held = DecayRate(model)
    if not solution.exponent.inner:
        closed = closed_least_positive_zero(*held.defining_equation(), solution.facts)
        if closed is not None:
            return closed
    return held.expression()


@dataclass(frozen=True)
class DecayRate(ModelNumber["JumpQueue"]):
    @property
    def name(self) -> str:
        return "gamma"

    def value(self, owner: JumpQueue, digits: int) -> Ball:
        return derived(owner, _decay_ball, digits)

    def defining_equation(self) -> tuple[Expr, Symbol]:
        return solution_of(self.owner).roots.equation.xreplace({S: -S}), S


def _decay_ball(model: JumpQueue, digits: int) -> Ball:
    solution = solution_of(model)
    exponent = solution.exponent
    rows = [{j: exponent.restore(entry) for j, entry in row.items()} for row in exponent.entries]
    beyond = -(10**9)  # stands for a pivot before the last that is negative

    def last_pivot(rate: Expr) -> Ball:
        evaluator = Evaluator({S: complex_ball(-rate)})
        found = pivots([{j: evaluator(entry).real for j, entry in row.items()} for row in rows])
        for k, pivot in enumerate(found):
            if k == len(rows) - 1:
                return pivot
            if not pivot > 0:
                break
        return complex_ball(sympy.Integer(beyond)) if pivot < 0 else unknown()

    def excess(rate: Expr, effort: int) -> Ball | None:
        if any(size.converges(-rate, solution.facts) is sympy.false for size in solution.sizes):
            return None
        pivot = enclose(lambda: last_pivot(rate), effort, 4).real
        return None if pivot == beyond else -pivot

    return crossing(excess, sympy.S.One, digits)
