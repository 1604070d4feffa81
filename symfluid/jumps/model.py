"""What a jump queue is made of, and its equations on a set of its states."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from symfluid.core.immutable import derived, symbols_of
from symfluid.core.parametric import facts_of, is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import memory_of
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.chains.chain import MarkovChain, environment_of
from symfluid.inputs.chains.states import States
from symfluid.inputs.moves import Move
from symfluid.jumps.equations import JumpEquations
from symfluid.jumps.transitions import Transition, read_moves
from symfluid.reflected.solver import Solver
from symfluid.simulation.models import Simulated


class JumpModel(Simulated):
    """The data of a ``JumpQueue``, of which its quantities and held numbers are built."""

    drift: Vector
    transitions: tuple[Transition, ...]
    states: States
    variance: Vector
    buffer: Expr | None
    chain: MarkovChain


def moves_of(model: JumpModel) -> Sequence[Move]:
    """Its transitions, between positions in ``model.states``."""
    return memory_of(model, "moves").get((), read_moves, model.transitions, model.states)


def _equations(model: JumpModel, states: tuple[int, ...]) -> JumpEquations:
    position = {state: k for k, state in enumerate(states)}
    moves = [
        Move(position[source], position[target], rate, size)
        for source, target, rate, size in moves_of(model)
        if source in position and rate is not sympy.S.Zero
    ]
    return JumpEquations(
        environment=environment_of(model.chain),
        positions=states,
        drift=[model.drift[i] for i in states],
        variance=[model.variance[i] for i in states],
        moves=moves,
        buffer=model.buffer,
        facts=facts_of(model),
        symbols=symbols_of(model),
        is_numeric=is_numeric(model),
    )


def _on_closed_class(model: JumpModel) -> JumpEquations:
    return derived(model, _equations, tuple(environment_of(model.chain).recurrent))


def equations_of(model: JumpModel) -> JumpEquations:
    """On the closed class of its environment, which is all that the long run sees."""
    return derived(model, _on_closed_class)


def _solver(model: JumpModel, states: tuple[int, ...], kept: tuple[int, ...] | None) -> Solver:
    motion = derived(model, _equations, states).motion
    return Solver(motion if kept is None else motion.keeping(kept))


def solver_on(
    model: JumpModel, states: tuple[int, ...], kept: tuple[int, ...] | None = None
) -> Solver:
    """On a closed set of ``states``. Those at positions that are not ``kept`` are lost."""
    return derived(
        model, _solver, states, None if kept is None or len(kept) == len(states) else kept
    )


def in_long_run(model: JumpModel) -> Solver:
    return solver_on(model, tuple(environment_of(model.chain).recurrent))


def reached_from(model: JumpModel, start: Vector | None) -> tuple[tuple[int, ...], Vector]:
    """The states that can be reached, and the start on them; by default it is stationary."""
    environment = environment_of(model.chain)
    weights = environment.pi if start is None else start
    first = (i for i, weight in enumerate(weights) if weight != 0)
    states = tuple(sorted(reachable(dict(enumerate(environment.rates)), first)))
    return states, tuple(weights[i] for i in states)


def within_buffer(
    model: JumpModel, level: Expr, where: str, facts: Facts, why: str = "", strict: bool = False
) -> Facts:
    """The facts under which the buffer can hold this level; an error if it cannot."""
    if model.buffer is None:
        return facts
    if facts.sign(model.buffer - level) == -1:
        raise ModelError(
            f"{where}: {level} is above the buffer, {model.buffer}{why}; give at most the buffer"
        )
    return facts.plus(facts.constrain(model.buffer - level, where, "", strict))


def require_plain(model: JumpModel, what: str) -> None:
    """Raise for a model with a buffer or noise, which the theory of ``what`` does not cover."""
    extras = {"a buffer": model.buffer is not None, "noise": any(x != 0 for x in model.variance)}
    if present := [name for name, is_present in extras.items() if is_present]:
        raise UnsupportedError(
            f"{what} is not known with {' and '.join(present)}; stationary() gives the content, "
            "and first_passage(0, level) the time in which a level drains"
        )
