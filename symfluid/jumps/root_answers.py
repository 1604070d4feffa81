"""A queue's roots and its chances of being empty, as they are handed to the user."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.parametric import require_values
from symfluid.exact.fields.arithmetic import tidy
from symfluid.jumps.model import JumpModel, equations_of
from symfluid.jumps.quantities.buffer import BufferedContent
from symfluid.jumps.quantities.content import JumpContent
from symfluid.jumps.solution.held import solution_of
from symfluid.laws.answers.forms import shown
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import enclose_all, to_float


def roots_of(queue: JumpModel, digits: int | None) -> list[Expr]:
    solution = solution_of(queue)
    if not solution.draining:
        return []
    if digits is None:
        content = derived(queue, JumpContent)
        return [sympy.S.Zero, *(shown(content, root) for root in solution.exact_roots)]
    require_values(queue, "digits=")
    balls = enclose_all(solution.roots.balls, digits)
    return [sympy.S.Zero, *(to_float(root, digits, "a root") for root in balls)]


def empty_chances(queue: JumpModel, digits: int | None) -> list[Expr]:
    """P(W = 0, X = i) for every state, also those that the environment leaves for good."""
    if queue.buffer is not None:
        return _with_buffer(queue, digits)
    solution = solution_of(queue)
    if digits is None:
        values = [shown(derived(queue, JumpContent), x) for x in solution.boundary]
    else:
        require_values(queue, "digits=")
        values = [to_float(x, digits, "F(0)") for x in enclose_all(solution.boundary_balls, digits)]
    by_state = dict(zip(solution.positions, values))
    return [by_state.get(i, sympy.S.Zero) for i in range(len(queue.states))]


def _with_buffer(queue: JumpModel, digits: int | None) -> list[Expr]:
    content, equations = derived(queue, BufferedContent), equations_of(queue)
    values = dict.fromkeys(queue.states, sympy.S.Zero)
    for label, chance in zip(equations.labels, equations.pi):
        mass = content.given(label).atoms(0, sympy.S.Zero).get(sympy.S.Zero, 0)
        values[label] = shown(content, finish(tidy(chance * mass), digits))
    return list(values.values())
