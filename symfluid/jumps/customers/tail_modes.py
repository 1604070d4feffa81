"""The tails P(W > w, X = i) of a fluid queue as sums of exponentials, in balls."""

from __future__ import annotations

from sympy import Expr

from symfluid.core.held.residue_sums import factor_of
from symfluid.core.immutable import derived
from symfluid.exact.balls.enclosures import Evaluator
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.univariate import poles
from symfluid.exact.variables import S
from symfluid.jumps.model import JumpModel, equations_of
from symfluid.jumps.solution.held import solution_of
from symfluid.jumps.solution.many_states import unfolded_queue
from symfluid.numeric.matrices.delay_modes import TailMode, modes_of_flux
from symfluid.numeric.roots.polynomials import simple_roots


def _exact_poles(model: JumpModel) -> dict[tuple[Expr, ...], list[list[Expr]]]:
    """For each factor of the denominators, the weights by the power of w and by state."""
    solution = solution_of(model)
    tails = [(p - solution.transform([i])) / S for i, p in enumerate(solution.pi)]
    field, found = Functions([S, *tails]), dict[tuple[Expr, ...], list[list[Expr]]]()
    for i, tail in enumerate(tails):
        for pole in poles(field, field(tail), S):
            rows = found.setdefault(tuple(factor_of(field, pole, S)), [])
            while len(rows) < len(pole.weights):
                rows.append([field.express(0)] * len(tails))
            for row, weight in zip(rows, pole.weights):
                row[i] = field.express(weight)
    return found


def tail_modes(model: JumpModel) -> list[TailMode]:
    """At the working precision."""
    queue = unfolded_queue(equations_of(model))
    flux = None if queue is None else queue.flux()
    if flux is not None and (found := modes_of_flux(flux, len(flux.speeds))) is not None:
        return found
    modes = []
    for factor, rows in derived(model, _exact_poles).items():
        for root in simple_roots(factor) if factor[0] != 0 else ():
            if root.real.contains(0):
                raise ZeroDivisionError("the side of a root is not known")
            if root.real < 0:  # the poles on the right are removable
                at_root = Evaluator({S: root})
                modes.append(TailMode(root, [list(map(at_root, row)) for row in rows]))
    return modes
