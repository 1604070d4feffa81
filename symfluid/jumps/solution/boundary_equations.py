"""The equations for F(0), written out to look at."""

from __future__ import annotations

import sympy
from sympy import Eq

from symfluid.errors import UnsupportedError
from symfluid.jumps.solution.stationary import StationarySolution, staying
from symfluid.numeric.precision import enclose_all


def boundary_equations(solution: StationarySolution) -> list[Eq]:
    unknowns = [
        sympy.Symbol(f"{'L' if k in solution.noisy else 'F'}_{i}")
        for k, i in enumerate(solution.positions)
    ]
    outflow = list(solution.drift)
    for i, rate in zip(solution.draining, solution.outflow):
        outflow[i] = rate
    others = {*solution.draining, *solution.resting}
    equations = [Eq(F, 0) for i, F in enumerate(unknowns) if i not in others]
    for j in solution.resting:
        entering = sum(
            unknowns[m.source] * staying(m.rate, m.size)
            for m in solution.moves
            if m.target == j and m.source not in solution.noisy
        )
        leaving = unknowns[j] * sum(m.rate for m in solution.moves if m.source == j)
        equations.append(Eq(entering - leaving, 0, evaluate=False))
    if _has_repeated_root(solution):
        raise UnsupportedError(
            "a root is repeated, so its conditions are not one equation with one eigenvector; "
            "boundary() handles it, and roots() shows it"
        )
    for root in solution.exact_roots:
        vector = zip(solution.draining, solution.conditions.null_vector(root) or [])
        equations.append(
            Eq(
                sum(unknowns[i] * (-outflow[i] * entry) for i, entry in vector),
                0,
                evaluate=False,
            )
        )
    flow = sum(F * rate for F, rate in zip(unknowns, outflow))
    return [*equations, Eq(-flow, -solution.mean_drift, evaluate=False)]


def _has_repeated_root(solution: StationarySolution) -> bool:
    if not solution.is_numeric:
        return solution.roots.count > 1 and any(power > 1 for _, power in solution.exponent.factors)
    balls = enclose_all(solution.roots.balls, 30)
    return any(a.overlaps(b) for a, b in zip(balls, balls[1:]))
