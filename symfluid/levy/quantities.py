"""The random vectors of a network that have a law: what each is, and when its moments exist."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.description import Description
from symfluid.errors import UnsupportedError
from symfluid.exact.fields import tidy
from symfluid.exact.signs import Facts
from symfluid.laws.sizes import collect
from symfluid.levy.atoms import content_atoms, has_fixed_jumps, length_atoms
from symfluid.levy.calculus import Calculus
from symfluid.levy.line import Line, idle_transform


class Quantity(Description):
    """By default, a vector with an entry per station."""

    model: Any
    facts: Facts
    title: str

    def __init__(self, model: Any) -> None:
        self._define(model=model)
        self.__dict__["facts"] = self._check()

    def _check(self) -> Facts:
        """Raise if an assumption fails; give the facts under which the formulas hold."""
        return self.model._theory_facts(ages=True)

    def __len__(self) -> int:
        return len(self.model._stages)

    def line(self, entry: int) -> Line:
        return self.model._line(entry)

    def name(self, entry: int) -> str:
        return f"{self.title}, station {entry},"

    def transform(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        raise NotImplementedError

    def sample(self, count: int, seed: Any) -> Any:
        raise UnsupportedError("this quantity is not simulated; contents and busy ages are")

    def finite(self, powers: Sequence[int]) -> Boolean:
        return self.model._has_moment(powers, self.facts)

    def atoms(self, entry: int, up_to: Expr | None) -> dict[Expr, Expr]:
        return collect([(sympy.S.Zero, self.line(entry)[-1].chance_at_rest)])

    def is_zero(self, entry: int) -> bool:
        return self.line(entry)[-1].process._is_deterministic

    def is_rough(self, entry: int) -> bool:
        """Whether kinks stay sharp: a busy period of n fixed jumps has an exact length."""
        return has_fixed_jumps(self.line(entry)[-1].process)

    def has_steps(self, entry: int) -> bool:
        """Whether there are atoms above 0."""
        return False

    def growth(self, entry: int) -> Expr:
        """A real part beyond which the transform without its delayed terms is analytic."""
        process = self.line(entry)[-1].process
        least = _undelayed_growth(self.line(entry))
        return 0 if least == 0 else 2 * process._jump_rate - process._drift * least


def _undelayed_growth(line: Line) -> Expr:
    return sympy.Max(0, *(j.size._undelayed_growth() / j.scale for j in line[-1].process._jumps))


class Contents(Quantity):
    title = "the content"

    def _check(self) -> Facts:
        return self.model._theory_facts(ages=False)

    def transform(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return self.model._joint(calculus, point, [calculus.constant(sympy.S.Zero)] * len(point))

    def sample(self, count: int, seed: Any) -> Any:
        return self.model.sample(count, seed)

    def is_zero(self, entry: int) -> bool:
        stage = self.line(entry)[-1]
        return super().is_zero(entry) or (
            stage.addition._is_deterministic and not stage.always_adds
        )

    def atoms(self, entry: int, up_to: Expr | None) -> dict[Expr, Expr]:
        return content_atoms(self.model._formulas, self.line(entry), up_to, self.facts)

    def has_steps(self, entry: int) -> bool:
        *before, stage = self.line(entry)
        return bool(before) and not stage.always_adds and has_fixed_jumps(stage.addition)

    def is_rough(self, entry: int) -> bool:
        return len(self.line(entry)) > 1 and super().is_rough(entry)

    def growth(self, entry: int) -> Expr:
        line = self.line(entry)
        stage = line[-1]
        jumps = sum(rate * size.mean() * scale for rate, size, scale in stage.process._jumps)
        bounds = [2 * stage.process._jump_rate / (stage.margin + jumps), _undelayed_growth(line)]
        if len(line) > 1 and stage.addition._drift != 0:
            before = self.model._parents[entry]
            bounds.append(super().growth(before) / stage.addition._drift)
        return sympy.Max(*bounds)


class BusyAges(Quantity):
    title = "the age of the busy period"

    def transform(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return self.model._joint(calculus, [calculus.constant(sympy.S.Zero)] * len(point), point)

    def sample(self, count: int, seed: Any) -> Any:
        return self.model._process().long_run(count, seed).ages()


class PriorityAges(BusyAges):
    def sample(self, count: int, seed: Any) -> Any:
        copies = self.model._process().long_run(count, seed)
        waiting = copies.level[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        return copies.ages() * waiting

    def is_zero(self, entry: int) -> bool:
        later = self.model._stages[max(entry, 1) :]
        silent = all(s.addition._is_deterministic and not s.always_adds for s in later)
        return super().is_zero(entry) or (entry > 0 and silent)

    def atoms(self, entry: int, up_to: Expr | None) -> dict[Expr, Expr]:
        stages = self.model._stages
        mass = stages[entry].chance_at_rest
        if entry > 0 and not any(stage.always_adds for stage in stages[entry:]):
            before = stages[entry - 1]
            arrivals = tidy(sum(stage.addition._jump_rate for stage in stages[entry:]))
            undisturbed = self.model._formulas.busy(before.process, arrivals, sympy.S.Zero)
            mass += stages[-1].margin / before.margin * (undisturbed - before.chance_at_rest)
        return collect([(sympy.S.Zero, mass)])


class IdleAges(Quantity):
    title = "the age of the idle period"

    def _check(self) -> Facts:
        self.model._require_single_input()
        return super()._check()

    def transform(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        used = [j for j, gamma in enumerate(point) if not calculus.is_zero(gamma)]
        result = calculus.constant(sympy.S.One)
        for path in self.model._paths(used):
            line = [self.model._stages[j] for j in path]
            result = result * idle_transform(calculus, line, [point[j] for j in path])
        return result

    def finite(self, powers: Sequence[int]) -> Boolean:
        return sympy.true

    def atoms(self, entry: int, up_to: Expr | None) -> dict[Expr, Expr]:
        return collect([(sympy.S.Zero, 1 - self.line(entry)[-1].chance_at_rest)])


class BusyPeriod(Quantity):
    """The age and the remainder of the busy period that one station is in."""

    station: int
    title = "the age and the remainder of the busy period"

    def __init__(self, model: Any, station: int) -> None:
        self._define(model=model, station=station)
        self.__dict__["facts"] = self._check()

    def __len__(self) -> int:
        return 2

    def line(self, entry: int) -> Line:
        return self.model._line(self.station)

    def name(self, entry: int) -> str:
        return f"the {('age', 'remainder')[entry]} of the busy period, station {self.station},"

    def transform(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return calculus.busy(self.line(0)[-1].process, point[0], point[-1])

    def finite(self, powers: Sequence[int]) -> Boolean:
        return self.line(0)[-1].process._has_moment(sum(powers) + 1, self.facts)


class BusyLength(BusyPeriod):
    """Their sum."""

    def __len__(self) -> int:
        return 1

    def name(self, entry: int) -> str:
        return f"the length of the busy period, station {self.station},"

    def atoms(self, entry: int, up_to: Expr | None) -> dict[Expr, Expr]:
        return length_atoms(self.line(0), up_to, self.facts)

    def has_steps(self, entry: int) -> bool:
        return self.is_rough(entry)
