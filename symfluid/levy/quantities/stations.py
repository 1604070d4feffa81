"""The random vectors of a network that have a law: what each is, and when its moments exist."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.model import require_stable
from symfluid.errors import UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Masses, collect
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Quantity
from symfluid.laws.tails import NO_TAIL, Tail, Threshold
from symfluid.levy.forest import Forest, ForestModel, forest_of
from symfluid.levy.methods import method_for
from symfluid.levy.theory.atoms import Totals, station_atoms
from symfluid.levy.theory.calculus import (
    Calculus,
    Operand,
    moment_of,
    require_right_half_plane,
    shortened,
)
from symfluid.levy.theory.images import AgeImage, DownstreamImage, PriorityAgeImage, RootImage
from symfluid.levy.theory.quasi_product import Line, idle_transform
from symfluid.levy.theory.tails import StationTails
from symfluid.numeric.inversion.image import LawImage
from symfluid.reflected.solver import Solver
from symfluid.simulation.models import process_of, read_sample_size


class LevyQuantity(Quantity[ForestModel]):
    """By default, a vector of times with an entry per station. Subclasses give its ``theorem``."""

    letter = "T"
    subject: ClassVar[str]
    needs_falling_rates: ClassVar[bool] = True

    @property
    def forest(self) -> Forest:
        return forest_of(self.model)

    def validate(self) -> Facts:
        return require_stable(self.model).plus(*self.forest.assumptions(self.needs_falling_rates))

    @property
    def dimension(self) -> int:
        return len(self.forest.stages)

    def line(self, entry: int) -> Line:
        return self.forest.line(entry)

    def name(self, entry: int | None) -> str:
        return f"{self.subject}, {'at each station' if entry is None else f'station {entry}'},"

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        """The transform, in any calculus."""
        raise NotImplementedError

    def transform(self, point: Vector) -> Expr:
        used = [j for j, s in enumerate(point) if s != 0]
        if len(used) == 1 and self.is_zero(used[0]):
            return sympy.S.One
        return shortened(self.theorem(self.forest.formulas, point))

    def require_domain(self, point: Vector) -> None:
        require_right_half_plane(point)

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        require_right_half_plane([s])
        return False

    def moment(self, powers: Powers) -> Expr:
        names = self.forest.formulas.names
        return self._memo(powers, lambda: moment_of(self.theorem, powers, names))

    def has_moment(self, powers: Powers) -> Boolean:
        vanishes = any(power and self.is_zero(j) for j, power in enumerate(powers))
        return sympy.true if vanishes or not any(powers) else self.finite(powers)

    def finite(self, powers: Powers) -> Boolean:
        """When a moment that is not plainly 0 or 1 is finite."""
        return self.forest.has_moment(powers, self.facts)

    def is_zero(self, entry: int) -> bool:
        return self.line(entry)[-1].process.is_deterministic

    def support(self, entry: int) -> tuple[Expr, Expr]:
        return sympy.S.Zero, sympy.S.Zero if self.is_zero(entry) else sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        if self.is_zero(entry):
            return {sympy.S.Zero: sympy.S.One}
        return {x: self.tidy(mass) for x, mass in self.masses(entry, up_to).items()}

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        """The atoms of an entry that is not always 0."""
        return collect([(sympy.S.Zero, self.line(entry)[-1].chance_at_rest)])

    def method(self, entry: int) -> Inside:
        return method_for(self, entry)

    @property
    def kinked_like(self) -> Solver | None:
        """The solver of a single queue whose busy period has the kinks of this quantity."""
        return None

    def may_be_rational(self, entry: int) -> bool:
        """Not if it holds a Φ, which has a branch point."""
        return False

    def totals(self, entry: int) -> Totals | None:
        """The jumps that it is a sum of, if it always is. A content drains past every level."""
        return None

    def image(self, entry: int) -> LawImage:
        return AgeImage(self.line(entry)[-1].process)

    def tails(self, entry: int) -> StationTails:
        return StationTails(self.line(entry), self, entry)

    def threshold(self, entry: int, role: str) -> Threshold:
        return self.tails(entry).threshold(role)

    def decay_rate(self, entry: int) -> Expr:
        return sympy.oo if self.is_zero(entry) else self.tails(entry).busy_rate()

    def tail(self, entry: int) -> Tail:
        return NO_TAIL if self.is_zero(entry) else self.tails(entry).age_tail()

    def sample(self, count: int, seed: Seed) -> Doubles:
        raise UnsupportedError("this quantity is not simulated; contents and busy ages are")


class LevyContents(LevyQuantity):
    letter, subject, needs_falling_rates = "W", "the content", False

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        *before, stage = self.line(entry)
        if before:
            require_right_half_plane([s])
        exponent = stage.netput.exponent(s)
        return exponent == sympy.oo or self.facts.sign(exponent) in (0, 1)

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        return self.forest.joint(calculus, point, [calculus.constant(sympy.S.Zero)] * len(point))

    def sample(self, count: int, seed: Seed) -> Doubles:
        return self.model.sample(count, seed)

    def is_zero(self, entry: int) -> bool:
        stage = self.line(entry)[-1]
        return super().is_zero(entry) or (stage.addition.is_deterministic and not stage.always_adds)

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        return station_atoms(self.forest.formulas, self.line(entry), up_to, self.facts)

    def may_be_rational(self, entry: int) -> bool:
        *before, stage = self.line(entry)
        return stage.process.is_rational and all(s.process.is_deterministic for s in before)

    def image(self, entry: int) -> LawImage:
        *before, stage = self.line(entry)
        return DownstreamImage(stage, before[-1].process) if before else RootImage(stage.process)

    def decay_rate(self, entry: int) -> Expr:
        return sympy.oo if self.is_zero(entry) else self.tails(entry).content_rate()

    def tail(self, entry: int) -> Tail:
        return NO_TAIL if self.is_zero(entry) else self.tails(entry).content_tail()


class BusyAges(LevyQuantity):
    subject = "the age of the busy period"

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        return self.forest.joint(calculus, [calculus.constant(sympy.S.Zero)] * len(point), point)

    def sample(self, count: int, seed: Seed) -> Doubles:
        return process_of(self.model).long_run(read_sample_size(self.model, count), seed).ages()


class PriorityAges(BusyAges):
    def sample(self, count: int, seed: Seed) -> Doubles:
        copies = process_of(self.model).long_run(read_sample_size(self.model, count), seed)
        waiting = copies.level[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        return copies.ages() * waiting

    def is_zero(self, entry: int) -> bool:
        later = self.forest.stages[max(entry, 1) :]
        silent = all(s.addition.is_deterministic and not s.always_adds for s in later)
        return super().is_zero(entry) or (entry > 0 and silent)

    def _arrivals(self, entry: int) -> Expr | None:
        """The rate at which this class and the later ones stop being empty, if they ever are."""
        later = self.forest.stages[entry:]
        if entry == 0 or any(stage.always_adds for stage in later):
            return None
        return tidy(sum(stage.addition.jump_rate for stage in later))

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        stages = self.forest.stages
        mass = stages[entry].chance_at_rest
        if (arrivals := self._arrivals(entry)) is not None:
            before = stages[entry - 1]
            undisturbed = self.forest.formulas.busy(before.netput, arrivals, sympy.S.Zero)
            mass += stages[-1].margin / before.margin * (undisturbed - before.chance_at_rest)
        return collect([(sympy.S.Zero, mass)])

    def image(self, entry: int) -> LawImage:
        if (arrivals := self._arrivals(entry)) is None:
            return super().image(entry)
        stages = self.forest.stages
        share = stages[-1].margin / stages[entry - 1].margin
        return PriorityAgeImage(stages[entry].process, stages[entry - 1].process, arrivals, share)


class IdleAges(LevyQuantity):
    subject = "the age of the idle period"

    def validate(self) -> Facts:
        self.forest.require_single_input()
        return super().validate()

    def may_be_rational(self, entry: int) -> bool:
        return True

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        used = [j for j, gamma in enumerate(point) if not calculus.is_zero(gamma)]
        result = calculus.constant(sympy.S.One)
        for path in self.forest.paths(used):
            line = [self.forest.stages[j] for j in path]
            result = result * idle_transform(calculus, line, [point[j] for j in path])
        return result

    def finite(self, powers: Powers) -> Boolean:
        return sympy.true

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        return collect([(sympy.S.Zero, 1 - self.line(entry)[-1].chance_at_rest)])

    # It is exponential, where it is not 0.
    decay_rate, tail = Quantity.decay_rate, Quantity.tail
