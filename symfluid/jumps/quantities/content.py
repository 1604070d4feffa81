"""The stationary content of a jump queue."""

from __future__ import annotations

import math

import sympy
from sympy import Expr

from symfluid.core.model import require_stable
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.estimates import Bounds, RealBall
from symfluid.exact.fields.arithmetic import N, is_zero, neaten
from symfluid.exact.kept import Precision, kept_property, memory_of
from symfluid.exact.opaque import Opaque
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.measures.measure import Masses
from symfluid.jumps.model import JumpModel
from symfluid.jumps.quantities.quantity import JumpQuantity
from symfluid.jumps.sampling import jump_process
from symfluid.jumps.solution.atoms import content_atoms
from symfluid.jumps.solution.held import solution_of
from symfluid.jumps.solution.images import ContentImage
from symfluid.jumps.solution.many_states import ObservedLevel, unfolded_queue
from symfluid.jumps.solution.moments import TaylorRows
from symfluid.laws.law import Law
from symfluid.laws.tails import NO_TAIL, Tail, residue
from symfluid.numeric.balls import Balls
from symfluid.simulation.models import oversample


def _rows_in_balls(model: JumpModel) -> TaylorRows[RealBall]:
    solution = solution_of(model)
    return TaylorRows(solution, Balls(), solution.emptying_balls())


class JumpContent(JumpQuantity):
    def name(self, entry: int | None) -> str:
        return "the content"

    def validate(self) -> Facts:
        return require_stable(self.model) if unfolded_queue(self.equations) else self.solution.facts

    @kept_property
    def observed(self) -> ObservedLevel | None:
        queue, one = unfolded_queue(self.equations), sympy.S.One
        return ObservedLevel(queue, dict.fromkeys(self.ends, one), one) if queue else None

    @property
    def work_per_unit(self) -> Expr:
        return sympy.S.One

    def _from_rows(self, rows: TaylorRows[N], order: int) -> N:
        found, zero = rows.up_to(order), rows.arithmetic(0)
        joint, mass = (sum((found[k][i] for i in self.ends), zero) for k in (order, 0))
        return joint * (-1) ** order * math.factorial(order) / mass

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if self.solution.never_fills or order == 0:
            return sympy.Integer(order == 0)
        field, rows = self.taylor(order)
        return self._memo(order, lambda: neaten(field.express(self._from_rows(rows, order))))

    def moment_ball(self, powers: Powers) -> Bounds:
        if self.observed and (found := self.observed.moment(powers[0])) is not None:
            return found
        if self.solution.never_fills:
            return super().moment_ball(powers)
        memory = memory_of(self.model, "rows in balls", Precision.SAME, most=8)
        return self._from_rows(memory.get((), _rows_in_balls, self.model), powers[0])

    @kept_property
    def _transform(self) -> Expr:
        return self.solution.transform(self.ends) / self.mass

    def transform(self, point: Vector) -> Expr:
        """By l'Hôpital's rule where the formula is 0/0."""
        (s,) = point
        if s == S:
            return self._transform
        top, bottom = sympy.fraction(self._transform)
        for _ in range(self._vanishing_order(s)):
            top, bottom = top.diff(S), bottom.diff(S)
        return top.xreplace({S: s}) / bottom.xreplace({S: s})

    def _vanishing_order(self, s: Expr) -> int:
        if isinstance(s, Opaque):
            return self.solution.exact_roots.count(s)
        order, bottom = 0, sympy.denom(self._transform)
        while not s.is_Symbol and is_zero(bottom.xreplace({S: s})):
            order, bottom = order + 1, bottom.diff(S)
        return order

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return self.is_beyond_decay(s)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        if self.never_fills:
            return sympy.S.Zero, sympy.S.Zero
        return self.least_content(self.ends), sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        found = content_atoms(self.solution, self.ends, up_to)
        return {level: self.tidy(mass / self.mass) for level, mass in found.items()}

    def decay_rate(self, entry: int) -> Expr:
        return self.content_decay

    def residue_at_decay(self) -> Expr:
        """Of the transform, at its first singularity."""
        self.require_pole()
        return residue(self._transform, -self.content_decay)

    def tail(self, entry: int) -> Tail:
        if (rate := self.content_decay) == sympy.oo:
            return NO_TAIL
        if rate == 0:
            return self.heavy_tail()
        return Tail(self.tidy(self.residue_at_decay() / rate), rate=rate)

    def image(self, entry: int) -> ContentImage:
        return ContentImage(self.solution, self.ends, self.mass)

    def sample(self, count: int, seed: Seed) -> Doubles:
        copies = jump_process(self.model).long_run(oversample(count, float(self.mass)), seed)
        return copies.in_states([self.solution.positions[i] for i in self.ends]).level[:count]


class JumpLaw(Law):
    """The stationary law of the content of a ``JumpQueue``."""
