"""The rate γ at which P(W > x) falls: M(-γ) is a nonsingular M-matrix exactly below it."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.elimination import pivots
from symfluid.exact.enclosures import Ball, Evaluator, ball
from symfluid.jumps.solution import Solution
from symfluid.laws.inverted import S
from symfluid.numeric.crossing import crossing
from symfluid.numeric.polynomial_roots import closed_least_positive_zero
from symfluid.numeric.precision import enclose, unknown


def exact_decay_rate(solution: Solution) -> Expr:
    if solution.never_fills:
        return sympy.oo
    if any(move.size is not None and move.size._has_heavy_tail() for move in solution.moves):
        return sympy.S.Zero
    mirrored = solution.roots.equation.xreplace({S: -S})
    if not solution.pencil.inner:
        closed = closed_least_positive_zero(mirrored, S, solution.facts)
        if closed is not None:
            return closed
    return solution.deferred("gamma", "_decay_ball", equation=mirrored)


def decay_ball(solution: Solution, digits: int) -> Ball:
    pencil = solution.pencil
    rows = [{j: pencil.restore(entry) for j, entry in row.items()} for row in pencil.entries]
    sizes = {move.size for move in solution.moves if move.size is not None}
    beyond = -(10**9)

    def last_pivot(rate: Expr) -> Ball:
        evaluator = Evaluator({S: ball(-rate)})
        found = pivots([{j: evaluator(entry).real for j, entry in row.items()} for row in rows])
        for k, pivot in enumerate(found):
            if k == len(rows) - 1:
                return pivot
            if not pivot > 0:
                break
        return ball(sympy.Integer(beyond)) if pivot < 0 else unknown()

    def excess(rate: Expr, effort: int) -> Ball | None:
        if any(size._converges(-rate, solution.facts) is sympy.false for size in sizes):
            return None
        pivot = enclose(lambda: last_pivot(rate), effort, 4).real
        return None if pivot == beyond else -pivot

    return crossing(excess, sympy.S.One, digits)
