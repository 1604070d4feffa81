"""The passage times and the busy period of a jump queue."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.chains.states import check_distribution
from symfluid.inputs.processes.levy import Brownian, CompoundPoisson, Drift, LevyInput
from symfluid.inputs.processes.right_inverse import inverse_exponent
from symfluid.jumps.methods import method_for
from symfluid.jumps.model import (
    JumpModel,
    equations_of,
    in_long_run,
    reached_from,
    solver_on,
    within_buffer,
)
from symfluid.jumps.quantities.buffer import BufferedContent
from symfluid.jumps.sampling import bounded_process
from symfluid.jumps.solution.held import solution_of
from symfluid.laws.inversion import Transform
from symfluid.laws.method import Inside
from symfluid.reflected.passage import PassageTime
from symfluid.reflected.routes import BusyPeriod, Fall, Rise, Route
from symfluid.simulation.models import oversample

_NEVER = ", so it is never reached"


def _netput(model: JumpModel) -> LevyInput:
    """The free content in the one state of the closed class."""
    equations = equations_of(model)
    (drift,), (variance,) = equations.drift, equations.variance
    process: LevyInput = Brownian(drift, variance) if equations.noisy else Drift(drift)
    for move in model.transitions:
        if move.source == equations.labels[0] and move.jump is not None and move.rate != 0:
            process = process + CompoundPoisson(move.rate, move.jump)
    return process


class _JumpPassage(PassageTime[JumpModel]):
    def method(self, entry: int) -> Inside:
        return method_for(Transform(self, entry))

    def right_inverse(self, s: Expr) -> Expr | None:
        return inverse_exponent(derived(self.model, _netput), s)


class FirstPassage(_JumpPassage):
    to: Expr
    level: Expr
    start: Vector | None

    def name(self, entry: int | None) -> str:
        return f"the time from level {self.level} to level {self.to}"

    def known_facts(self) -> Facts:
        model, facts = self.model, facts_of(self.model)
        conditions = [
            facts.constrain(self.level, "level", "give a level of at least 0"),
            facts.constrain(self.to, "to", "the content never gets there; give at least 0"),
        ]
        if self.start is not None:
            conditions += check_distribution(self.start, self.start, "start", facts)[1]
        facts = facts.plus(*conditions)
        # A formula for two levels that differ need not tend to 0 as they meet at the buffer.
        is_open = model.buffer in (self.to, self.level) and facts.sign(self._gap) is None
        for where, level, why in (("level", self.level, ""), ("to", self.to, _NEVER)):
            facts = within_buffer(
                model, level, where, facts, why, is_open and level != model.buffer
            )
        return facts

    @property
    def _gap(self) -> Expr:
        return tidy(self.to - self.level)

    def _side(self, facts: Facts) -> int:
        """A level of the size of the buffer is above any other, as the known facts say."""
        buffer = self.model.buffer
        if facts.sign(self._gap) is None and buffer in (self.to, self.level):
            return 1 if self.to == buffer else -1
        return facts.require_sign(self._gap, "to minus level")

    def find_route(self, facts: Facts) -> Route | None:
        if (side := self._side(facts)) == 0:
            return None
        model, (states, start) = self.model, reached_from(self.model, self.start)
        motion = solver_on(model, states).motion
        kept = tuple(sorted(motion.leading_to(motion.filling if side > 0 else motion.falling)))
        if not kept:
            lacks = "a positive drift, noise or a jump" if side > 0 else "a negative drift or noise"
            raise ModelError(
                f"to: {self.to} is never reached from level {self.level}, as no state that the "
                f"start leads to has {lacks}; give a level {'below' if side > 0 else 'above'} it"
            )
        solver, weights = solver_on(model, states, kept), tuple(start[k] for k in kept)
        weights += (tidy(1 - sum(weights)),) * (len(kept) < len(states))
        if side > 0:
            return Rise(solver, weights, self.level, self.to)
        room = None if model.buffer is None else model.buffer - self.to
        return Fall(solver, weights, self.level - self.to, room)

    def sample(self, count: int, seed: Seed) -> Doubles:
        may_escape = self._route is not None and self.route.may_escape
        level, to = float(self.level), float(self.to)
        process = bounded_process(self.model)
        return process.first_passages(
            oversample(count, 1), seed, level, self.start, to, may_escape
        )[:, None]


class TypicalBusyPeriod(_JumpPassage):
    def name(self, entry: int | None) -> str:
        return "a typical busy period"

    def find_route(self, facts: Facts) -> Route:
        model, solver = self.model, in_long_run(self.model)
        motion = solver.motion
        if motion.noisy:
            raise UnsupportedError(
                "a typical busy period is not defined with noise, which makes infinitely many of "
                "no length; first_passage(0, level) gives the time in which a level drains"
            )
        if not motion.filling or not motion.falling:
            why = "never fills" if motion.falling or not motion.filling else "never empties"
            raise ModelError(f"there is no busy period, as the queue {why}; check the drifts")
        if len(motion.falling) == 1:
            empty = [sympy.S.One]
        elif model.buffer is None:
            empty = solution_of(model).emptying
        else:
            content = derived(model, BufferedContent)
            empty = [-content.pushing(i) / motion.drift[i] for i in motion.falling]
        return BusyPeriod(solver, empty, model.buffer)

    def sample(self, count: int, seed: Seed) -> Doubles:
        empty = equations_of(self.model).positions[self.motion.falling[0]]
        is_single = len(self.motion.falling) == 1
        process = bounded_process(self.model)
        return process.busy_periods(
            count, seed, empty if is_single else None, self.route.may_escape
        )[:, None]
