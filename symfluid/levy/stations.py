"""The random vectors of a network that have a law: what each is, and when its moments exist."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.model import require_stable
from symfluid.errors import UnsupportedError
from symfluid.exact.fields import tidy
from symfluid.exact.series import Powers
from symfluid.exact.signs import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.measures import Masses, collect
from symfluid.laws.inversion import Roughness
from symfluid.laws.methods import Method
from symfluid.laws.quantity import Quantity
from symfluid.levy.atoms import station_atoms
from symfluid.levy.calculus import Calculus, moment_of, require_right_half_plane, shortened
from symfluid.levy.distribution import method_for
from symfluid.levy.forest import Forest
from symfluid.levy.quasi_product import Line, idle_transform
from symfluid.numeric.question import Question
from symfluid.simulation.models import process_of, read_sample_size

if TYPE_CHECKING:
    from symfluid.levy.network import LevyNetwork  # noqa: F401 (the base class names it)


class LevyQuantity(Quantity["LevyNetwork"]):
    """By default, a vector of times with an entry per station. Subclasses give its ``theorem``."""

    letter = "T"
    subject: ClassVar[str]
    needs_falling_rates: ClassVar[bool] = True

    @property
    def forest(self) -> Forest:
        return self.model._forest

    def validate(self) -> Facts:
        return require_stable(self.model).plus(*self.forest.assumptions(self.needs_falling_rates))

    @property
    def dimension(self) -> int:
        return len(self.forest.stages)

    def line(self, entry: int) -> Line:
        return self.forest.line(entry)

    def name(self, entry: int | None) -> str:
        return f"{self.subject}, {'at each station' if entry is None else f'station {entry}'},"

    def theorem(self, calculus: Calculus, point: Sequence[Any]) -> Any:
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
        is_constant = self.transform(self.unit(entry, S)) == 1
        return sympy.S.Zero, sympy.S.Zero if is_constant else sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        if self.is_zero(entry):
            return {sympy.S.Zero: sympy.S.One}
        return {x: self.tidy(mass) for x, mass in self.masses(entry, up_to).items()}

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        """The atoms of an entry that is not always 0."""
        return collect([(sympy.S.Zero, self.line(entry)[-1].chance_at_rest)])

    def method(self, entry: int) -> Method[Any]:
        return method_for(self, entry)

    def roughness(self, entry: int, question: Question) -> Roughness:
        return Roughness(self.has_steps(entry), self.is_rough(entry), float(self.growth(entry)))

    def is_discrete(self, entry: int) -> bool:
        """Whether the atoms make up the whole law."""
        return False

    def is_rough(self, entry: int) -> bool:
        """Whether kinks stay sharp: a busy period of n fixed jumps has an exact length."""
        return self.line(entry)[-1].process.has_fixed_jumps

    def has_steps(self, entry: int) -> bool:
        """Whether there are atoms above 0."""
        return False

    def growth(self, entry: int) -> Expr:
        """A real part beyond which the transform without its delayed terms is analytic."""
        process = self.line(entry)[-1].process
        least = _undelayed_growth(self.line(entry))
        return 0 if least == 0 else 2 * process.jump_rate - process.drift * least

    def sample(self, count: int, seed: Any) -> Any:
        raise UnsupportedError("this quantity is not simulated; contents and busy ages are")


def _undelayed_growth(line: Line) -> Expr:
    return sympy.Max(0, *(j.size.undelayed_growth() / j.scale for j in line[-1].process.jumps))


class LevyContents(LevyQuantity):
    letter, subject, needs_falling_rates = "W", "the content", False

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        *before, stage = self.line(entry)
        if before:
            require_right_half_plane([s])
        exponent = stage.netput.exponent(s)
        return exponent == sympy.oo or self.facts.sign(exponent) in (0, 1)

    def theorem(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return self.forest.joint(calculus, point, [calculus.constant(sympy.S.Zero)] * len(point))

    def sample(self, count: int, seed: Any) -> Any:
        return self.model.sample(count, seed)

    def is_zero(self, entry: int) -> bool:
        stage = self.line(entry)[-1]
        return super().is_zero(entry) or (stage.addition.is_deterministic and not stage.always_adds)

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        return station_atoms(self.forest.formulas, self.line(entry), up_to, self.facts)

    def has_steps(self, entry: int) -> bool:
        *before, stage = self.line(entry)
        return bool(before) and not stage.always_adds and stage.addition.has_fixed_jumps

    def is_rough(self, entry: int) -> bool:
        return len(self.line(entry)) > 1 and super().is_rough(entry)

    def growth(self, entry: int) -> Expr:
        line = self.line(entry)
        stage = line[-1]
        jumps = sum(rate * size.moment(1) * scale for rate, size, scale in stage.process.jumps)
        bounds = [2 * stage.process.jump_rate / (stage.margin + jumps), _undelayed_growth(line)]
        if (before := self.forest.parents[entry]) is not None and stage.addition.drift != 0:
            bounds.append(super().growth(before) / stage.addition.drift)
        return sympy.Max(*bounds)


class BusyAges(LevyQuantity):
    subject = "the age of the busy period"

    def theorem(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return self.forest.joint(calculus, [calculus.constant(sympy.S.Zero)] * len(point), point)

    def sample(self, count: int, seed: Any) -> Any:
        return process_of(self.model).long_run(read_sample_size(self.model, count), seed).ages()


class PriorityAges(BusyAges):
    def sample(self, count: int, seed: Any) -> Any:
        copies = process_of(self.model).long_run(read_sample_size(self.model, count), seed)
        waiting = copies.level[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        return copies.ages() * waiting

    def is_zero(self, entry: int) -> bool:
        later = self.forest.stages[max(entry, 1) :]
        silent = all(s.addition.is_deterministic and not s.always_adds for s in later)
        return super().is_zero(entry) or (entry > 0 and silent)

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        stages = self.forest.stages
        mass = stages[entry].chance_at_rest
        if entry > 0 and not any(stage.always_adds for stage in stages[entry:]):
            before = stages[entry - 1]
            arrivals = tidy(sum(stage.addition.jump_rate for stage in stages[entry:]))
            undisturbed = self.forest.formulas.busy(before.netput, arrivals, sympy.S.Zero)
            mass += stages[-1].margin / before.margin * (undisturbed - before.chance_at_rest)
        return collect([(sympy.S.Zero, mass)])


class IdleAges(LevyQuantity):
    subject = "the age of the idle period"

    def validate(self) -> Facts:
        self.forest.require_single_input()
        return super().validate()

    def theorem(self, calculus: Calculus, point: Sequence[Any]) -> Any:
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
