"""The content of a jump queue at a finite time."""

from __future__ import annotations

from collections.abc import Hashable

from sympy import Expr

from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.jumps.model import JumpModel, reached_from, solver_on, within_buffer
from symfluid.jumps.quantities.quantity import OfJumpQueue
from symfluid.jumps.sampling import jump_process
from symfluid.numeric.precision import enclose
from symfluid.reflected.solver import Solver
from symfluid.reflected.transient import ContentAtTime
from symfluid.simulation.models import oversample


class JumpTransient(OfJumpQueue, ContentAtTime[JumpModel]):
    def validate(self) -> Facts:
        return within_buffer(self.model, self.level, "level", self.epoch.facts(self.model))

    @kept_property
    def _reached(self) -> tuple[tuple[int, ...], Vector]:
        return reached_from(self.model, self.epoch.start)

    @property
    def solver(self) -> Solver:
        return solver_on(self.model, self._reached[0])

    @property
    def start(self) -> Vector:
        return self._reached[1]

    @property
    def buffer(self) -> Expr | None:
        return self.model.buffer

    def can_be_in(self, state: Hashable) -> bool:
        return any(self.time != 0 or self.start[i] != 0 for i in self.ends)

    @kept_property
    def ends(self) -> list[int]:
        labels = [self.model.states[i] for i in self._reached[0]]
        return [k for k, label in enumerate(labels) if self.state in (None, label)]

    def sample(self, count: int, seed: Seed) -> Doubles:
        draws = oversample(count, float(enclose(self._chance, 6).real))
        time, level = float(self.time), float(self.level)
        copies = jump_process(self.model).at_time(draws, time, level, self.epoch.start, seed)
        return copies.in_states([self._reached[0][k] for k in self.ends]).level[:count]
