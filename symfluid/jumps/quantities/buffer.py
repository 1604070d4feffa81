"""The stationary content of a jump queue with a buffer, and what it loses."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived, replaced, symbols_of
from symfluid.core.parametric import facts_of
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import X
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.measure import Masses
from symfluid.jumps.methods import method_for
from symfluid.jumps.model import JumpModel, in_long_run
from symfluid.jumps.quantities.content import JumpContent
from symfluid.jumps.quantities.quantity import OfJumpQueue
from symfluid.jumps.sampling import jump_process
from symfluid.jumps.solution.dam import Dam
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Detail
from symfluid.numeric.precision import first_bits
from symfluid.numeric.question import CDF, Question
from symfluid.reflected import equations
from symfluid.reflected.content import HeldContent
from symfluid.reflected.equations import Term, row_of
from symfluid.reflected.exponent import least_added
from symfluid.reflected.kernels.kernel import Entry, Kernel, Row
from symfluid.reflected.solver import Formula, Solver
from symfluid.simulation.models import oversample

_ZERO = sympy.S.Zero


def _unlimited(model: JumpModel) -> JumpModel:
    return replaced(model, buffer=None)


class BufferedContent(OfJumpQueue, HeldContent[JumpModel]):
    def validate(self) -> Facts:
        return facts_of(self.model)

    @property
    def solver(self) -> Solver:
        return in_long_run(self.model)

    @property
    def buffer(self) -> Expr:
        return self.model.buffer

    def solve(self, kernel: Kernel) -> list[Term]:
        return equations.in_long_run(kernel, tuple(self.equations.pi), self.buffer)

    def masses(self, kernel: Kernel) -> Row:
        return row_of(kernel, self.equations.pi)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        motion = self.motion
        if not motion.filling:
            return _ZERO, _ZERO
        return sympy.Min(
            least_added(motion.moves, motion.falling, self.ends), self.buffer
        ), self.buffer

    def _exactly(self, key: Hashable, formula: Formula) -> Expr | None:
        """Given the state."""

        def build() -> Expr | None:
            found = self.solver.exactly(formula, by_roots=False)
            return None if found is None else self.tidy(found / self.mass)

        return self._memo(("exactly", key), build)

    def _in_balls(self, formula: Formula, digits: int, beside: float = 0.0) -> Bounds:
        return self.solver.at(lambda k: formula(k) / k.number(self.mass), digits, beside=beside)

    def _moment_in_balls(self, order: int, digits: int) -> Bounds:
        """In units of the buffer, whose power bounds it and may be beyond the range of doubles."""
        formula, unit = self.moment_formula(order), self.buffer**order
        share = self._in_balls(lambda k: formula(k) / k.number(unit), digits)
        with working_bits(first_bits(digits)):
            return share * real_ball(unit)

    @kept_property
    def _dam(self) -> Dam | None:
        motion = self.motion
        is_stable = self.is_numeric and self.facts.sign(motion.mean_drift) == -1
        if len(motion.falling) != 1 or not is_stable or self.solver.resolvent.is_rational:
            return None
        content = derived(derived(self.model, _unlimited), JumpContent)
        falling = self.equations.labels[motion.falling[0]]
        return Dam(content, falling, self.buffer, self.state, self.rough_mean())

    # Moments and the transform.

    def spread_moment(self, order: int) -> Expr:
        closed = self._exactly(order, self.moment_formula(order))
        return self.computed("moment", order) if closed is None else closed

    def conditions(self, entry: int, order: int) -> Boolean:
        """At a load of exactly 1, or where two roots meet, a formula is 0/0."""
        found = super().conditions(entry, order)
        if not symbols_of(self) or self.point is not None:
            return found
        return sympy.And(found, self.solver.distinct_roots())

    def spread_transform(self, s: Expr) -> Expr | None:
        return self._exactly(("transform", s), self.transform_formula(s))

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        return self._in_balls(self.transform_formula(point[0]), digits)

    # The boundaries.

    def _pushing(self, states: Iterable[int]) -> Formula:
        own = list(states)
        return lambda kernel: -sum(self.terms(kernel)[-1].row[i] for i in own)

    def _loss(self, kernel: Kernel) -> Entry:
        """What is not lost at the top makes up for the mean drift and the pushing at 0."""
        return self._pushing(self.motion.falling)(kernel) + kernel.number(self.motion.mean_drift)

    def loss_rate(self) -> Expr:
        if self.point is not None:
            return _ZERO if self.point == 0 else self.motion.mean_drift
        closed = self._exactly("loss", self._loss)
        return self.computed("loss") if closed is None else closed

    def pushing(self, state: int) -> Expr:
        """ℓ in a falling state."""
        closed = self._exactly(("push", state), self._pushing([state]))
        return self.computed("push", state) if closed is None else closed

    def first_atoms(self) -> dict[Expr, Iterable[int]]:
        return {_ZERO: self.quiet_falling}

    def spread_atoms(self, up_to: Expr | None) -> Masses:
        levels = self.still_places(up_to)
        if self.can_stay_full() and (up_to is None or self.facts.sign(up_to - self.buffer) != -1):
            levels.append(self.buffer)
        found = {x: self._exactly(("mass", x), self.still_formula(x)) for x in levels}
        return {x: self.computed("mass", x) if mass is None else mass for x, mass in found.items()}

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        if role == "moment" and isinstance(detail, int):
            return self._moment_in_balls(detail, digits)
        if role == "push" and isinstance(detail, int):
            return self._in_balls(self._pushing([detail]), digits)
        if role == "loss" and self._dam:
            return self._dam.rescaled(
                lambda over, _: over * real_ball(-self.motion.mean_drift), digits
            )
        if role == "mass" and detail == 0 and self._dam:
            return self._dam.value(CDF, detail, digits)
        return self._in_balls(self._loss if role == "loss" else self.still_formula(detail), digits)

    # The distribution.

    def method(self, entry: int) -> Inside:
        return method_for(self._dam) if self._dam else super().method(entry)

    def closed(self, question: Question, x: Expr) -> Expr | None:
        found = self._exactly(question, self.level_formula(question, X))
        return None if found is None else found.xreplace({X: x})

    def value(self, question: Question, x: Expr, digits: int, beside: float = 0.0) -> Bounds:
        return self._in_balls(self.level_formula(question, x), digits, beside=beside)

    def rough_mean(self) -> Expr | None:
        return sympy.Add(*self.support(0)) / 2

    def sample(self, count: int, seed: Seed) -> Doubles:
        copies = jump_process(self.model).long_run(oversample(count, float(self.mass)), seed)
        return copies.in_states([self.equations.positions[i] for i in self.ends]).level[:count]
