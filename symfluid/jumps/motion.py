"""A jump queue as ``reflected`` takes it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError
from symfluid.exact.graphs import reachable
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.chains.chain import environment_of
from symfluid.inputs.moves import Move
from symfluid.jumps.recurrent import moves_of
from symfluid.reflected.exponent import signs_of
from symfluid.reflected.motion import Motion
from symfluid.reflected.solver import Solver

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue


def _motion(model: JumpQueue, states: tuple[int, ...]) -> Motion:
    position, facts = {state: k for k, state in enumerate(states)}, facts_of(model)
    moves = [
        Move(position[move.source], position[move.target], move.rate, move.size)
        for move in moves_of(model)
        if move.source in position and move.rate != 0
    ]
    drift, variance, labels = (
        [row[i] for i in states] for row in (model.drift, model.variance, model.states)
    )
    signs = signs_of(drift, variance, labels, facts)
    return Motion(drift, variance, signs, moves, [sympy.S.Zero] * len(states), facts)


def _solver(model: JumpQueue, states: tuple[int, ...], kept: tuple[int, ...] | None) -> Solver:
    motion = derived(model, _motion, states)
    return Solver(motion if kept is None else motion.keeping(kept))


def solver_on(
    model: JumpQueue, states: tuple[int, ...], kept: tuple[int, ...] | None = None
) -> Solver:
    """On a closed set of ``states``. Those at positions that are not ``kept`` are lost."""
    return derived(
        model, _solver, states, None if kept is None or len(kept) == len(states) else kept
    )


def in_long_run(model: JumpQueue) -> Solver:
    return solver_on(model, tuple(environment_of(model.chain).recurrent))


def reached_from(model: JumpQueue, start: Vector | None) -> tuple[tuple[int, ...], Vector]:
    """The states that can be reached, and the start on them; by default it is stationary."""
    environment = environment_of(model.chain)
    weights = environment.pi if start is None else start
    first = (i for i, weight in enumerate(weights) if weight != 0)
    states = tuple(sorted(reachable(dict(enumerate(environment.rates)), first)))
    return states, tuple(weights[i] for i in states)


def within_buffer(
    model: JumpQueue, level: Expr, where: str, facts: Facts, why: str = "", strict: bool = False
) -> Facts:
    """The facts under which the buffer can hold this level; an error if it cannot."""
    if model.buffer is None:
        return facts
    if facts.sign(model.buffer - level) == -1:
        raise ModelError(
            f"{where}: {level} is above the buffer, {model.buffer}{why}; give at most the buffer"
        )
    return facts.plus(facts.constrain(model.buffer - level, where, "", strict))
