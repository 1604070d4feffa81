"""What a content in the long run under a buffer shares with one at a finite time."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable

import sympy
from sympy import Expr

from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept_property
from symfluid.laws.quantity import AnyModel
from symfluid.numeric.question import PDF, SF, Question
from symfluid.reflected import equations
from symfluid.reflected.atoms.still import still_levels, still_masses
from symfluid.reflected.equations import Term
from symfluid.reflected.kernels.kernel import Entry, Kernel, Row
from symfluid.reflected.kernels.residues import Weight
from symfluid.reflected.kernels.steps import by_value
from symfluid.reflected.motion import Motion
from symfluid.reflected.quantity import SolvedQuantity
from symfluid.reflected.solver import Formula, Solver


class HeldContent(SolvedQuantity[AnyModel]):
    """Its formulas are of the content together with the event that the state is in ``ends``."""

    @property
    @abstractmethod
    def solver(self) -> Solver: ...

    @property
    @abstractmethod
    def buffer(self) -> Expr | None: ...

    @property
    @abstractmethod
    def ends(self) -> list[int]: ...

    @abstractmethod
    def solve(self, kernel: Kernel) -> list[Term]:
        """The terms of φ, with that of the pushing last."""

    @abstractmethod
    def masses(self, kernel: Kernel) -> Row:
        """φ(0)."""

    @abstractmethod
    def first_atoms(self) -> dict[Expr, Iterable[int]]:
        """Levels below the buffer, with states that have an atom there whatever the jumps."""

    @kept_property
    def motion(self) -> Motion:
        return self.solver.motion

    def name(self, entry: int | None) -> str:
        return "the content"

    def terms(self, kernel: Kernel) -> list[Term]:
        return kernel.kept(
            ("terms", self.epoch.level, self.epoch.start), lambda: self.solve(kernel)
        )

    def _in_ends(self, row_of: Callable[[Kernel, list[Term]], Row]) -> Formula:
        def formula(kernel: Kernel) -> Entry:
            row = row_of(kernel, self.terms(kernel))
            return sum(row[i] for i in self.ends)

        return formula

    def moment_formula(self, order: int) -> Formula:
        def row(kernel: Kernel, terms: list[Term]) -> Row:
            if self.buffer is not None:
                return equations.under_buffer(
                    kernel, terms, self.buffer, self.masses(kernel), order
                )
            factor = kernel.number((-1) ** order * sympy.factorial(order))
            return [x * factor for x in equations.at_pole(kernel, terms, Weight(-order - 1))]

        return self._in_ends(row)

    def transform_formula(self, s: Expr) -> Formula:
        def row(kernel: Kernel, terms: list[Term]) -> Row:
            if self.buffer is None:
                return equations.at_pole(kernel, terms, Weight(0, s))
            return equations.buffered_transform(kernel, terms, self.buffer, self.masses(kernel), s)

        return self._in_ends(row)

    def level_formula(self, question: Question, x: Expr) -> Formula:
        def row(kernel: Kernel, terms: list[Term]) -> Row:
            weight = Weight(0 if question is PDF else -1)
            found = equations.inverted(kernel, terms, x, weight)
            return [a - b for a, b in zip(self.masses(kernel), found)] if question is SF else found

        return self._in_ends(row)

    def still_formula(self, level: Expr) -> Formula:
        """The mass at the buffer, or at one of the ``still_places``."""
        if (buffer := self.buffer) is not None and level == buffer:
            return self._in_ends(
                lambda k, terms: equations.at_buffer(k, terms, buffer, self.masses(k))
            )
        levels = list(still_levels(self.motion, self.first_atoms(), buffer, level))
        lower = [x for x in levels if self.facts.sign(level - x) == 1]
        in_order = [
            *(sorted(lower, key=by_value) if all(x.is_number for x in lower) else lower),
            level,
        ]
        return self._in_ends(lambda kernel, terms: still_masses(kernel, terms, in_order))

    def still_places(self, up_to: Expr | None) -> list[Expr]:
        found = still_levels(self.motion, self.first_atoms(), self.buffer, up_to)
        return [level for level, states in found.items() if states & set(self.ends)]

    def can_stay_full(self, starts: Iterable[int] = ()) -> bool:
        """Whether there is mass at the buffer once that is reached; it is full in ``starts``."""
        motion = self.motion
        held = {i for i, sign in enumerate(motion.signs) if sign >= 0}
        first = {*starts, *(m.target for m in motion.jumps), *(held - set(motion.resting))} & held
        successors = {i: held & set(row) for i, row in enumerate(motion.rates)}
        return bool(reachable(successors, first) & set(self.ends))

    @property
    def quiet_falling(self) -> list[int]:
        return [i for i in self.motion.falling if i not in self.motion.noisy]
