"""What the quantities of a jump queue share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import derived
from symfluid.errors import PrecisionError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import Field, field_for, tidy
from symfluid.exact.kept import kept_property, memory_of
from symfluid.exact.series.truncated import Powers
from symfluid.inputs.chains.states import States
from symfluid.inputs.measures.measure import Masses
from symfluid.jumps.equations import JumpEquations
from symfluid.jumps.methods import JumpTransform, method_for
from symfluid.jumps.model import JumpModel, equations_of
from symfluid.jumps.solution.held import decay_rate, solution_of, threshold_of
from symfluid.jumps.solution.many_states import ObservedLevel, unfolded_queue
from symfluid.jumps.solution.moments import TaylorRows
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.laws.inversion import Transform
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Quantity
from symfluid.laws.tails import Tail, one_big_jump, unknown_tail
from symfluid.numeric.precision import correct_digits, enclose, unknown
from symfluid.reflected.exponent import least_added


def _exact_rows(solution: StationarySolution, field: Field) -> tuple[Field, TaylorRows]:
    return field, TaylorRows(solution, field, [field(x) for x in solution.emptying])


class OfJumpQueue(Quantity[JumpModel]):
    """One that can be given a state; by default, any of the closed class."""

    @kept_property
    def equations(self) -> JumpEquations:
        return equations_of(self.model)

    @property
    def states(self) -> States:
        return self.model.states

    def can_be_in(self, state: Hashable) -> bool:
        return state in self.equations.labels

    @kept_property
    def ends(self) -> list[int]:
        """The states that it may be observed in."""
        return [i for i, label in enumerate(self.equations.labels) if self.state in (None, label)]

    @kept_property
    def mass(self) -> Expr:
        """Their chance in the long run."""
        return tidy(sympy.Add(*(self.equations.pi[i] for i in self.ends)))

    def method(self, entry: int) -> Inside:
        return method_for(Transform(self, entry))


class JumpQuantity(OfJumpQueue):
    """One that is computed from the stationary content."""

    is_work_found: ClassVar[bool] = True  # whether, with one state, it is a multiple of the content

    @property
    def solution(self) -> StationarySolution:
        return solution_of(self.model)

    @property
    def never_fills(self) -> bool:
        """Whether the content is 0 wherever the queue is stable. One that is unfolded can rise."""
        return unfolded_queue(self.equations) is None and self.solution.never_fills

    def has_moment(self, powers: Powers) -> Boolean:
        (order,) = powers
        sizes = self.equations.sizes
        return sympy.And(*(size.has_moment(order + 1, self.facts) for size in sizes))

    @kept_property
    def observed(self) -> ObservedLevel | None:
        """The same without exact algebra, if the model has many states and allows it."""
        return None

    @property
    def work_per_unit(self) -> Expr | None:
        """The work that a unit of it stands for, only if it rises with every jump.

        That opens the methods for many observed sizes.
        """
        return None

    @property
    def lifted_wait(self) -> tuple[JumpQuantity, Expr] | None:
        """For a sojourn in M/G/1 with very many sizes: the wait, and the rate of arrivals."""
        return None

    def atoms_for_digits(self, entry: int, up_to: Expr | None) -> Masses:
        if self.observed is None:
            return self.atoms(entry, up_to)
        return {sympy.S.Zero: EmptyMass(self).expression()} if self.observed.has_atom() else {}

    def conditions(self, entry: int, order: int) -> Boolean:
        solution, conditions = self.solution, [super().conditions(entry, order)]
        if solution.roots.count and len(solution.pi) > 2 and not solution.is_numeric:
            conditions += map(self.facts.nonzero_denominators, solution.emptying)
        return sympy.And(*conditions)

    def landmarks(self) -> list[Expr]:
        solution = self.solution
        return [*solution.exact_roots, *solution.emptying[:2]] if solution.roots.count == 1 else []

    def method(self, entry: int) -> Inside:
        return method_for(JumpTransform(self, entry))

    def taylor(self, order: int, extra: Sequence[Expr] = ()) -> tuple[Field, TaylorRows]:
        """Exact rows, in a field that is rebuilt only when a higher order brings new symbols."""
        solution, memory = self.solution, memory_of(self.model, "exact rows")
        field = field_for([*solution.values(order + 1), *solution.boundary, *extra])
        return memory.get(tuple(field.generators), _exact_rows, solution, field)

    def least_content(self, states: Iterable[int]) -> Expr:
        """The least that the jumps add on the way from a draining state to one of these."""
        if self.observed is not None:
            return sympy.S.Zero
        solution = self.solution
        return least_added(solution.moves, solution.draining, states)

    @property
    def content_decay(self) -> Expr:
        return derived(self.model, decay_rate)

    def is_beyond_decay(self, s: Expr) -> bool:
        """Whether the content's transform is proved infinite: past the rate, or at a pole there."""
        if (rate := self.content_decay) == sympy.oo:
            return False
        side = self.facts.sign(s + rate)
        if side is None and (s + rate).is_number:
            raise PrecisionError(
                "the point could not be placed on either side of where the transform ends; "
                "compare it with decay_rate()"
            )
        return side == -1 or (side == 0 and not self._ends_without_pole())

    def _ends_without_pole(self) -> bool:
        """Whether the content's transform is proved to be finite at minus the decay rate."""
        solution, threshold = self.solution, threshold_of(self.model)
        return solution.is_numeric and threshold.early_end(solution.facts) is not None

    def heavy_tail(self) -> Tail:
        """That of the content, in any state."""
        solution, one = self.solution, sympy.S.One
        jumps = [(solution.pi[m.source] * m.rate, m.size, one) for m in solution.moves if m.size]
        return one_big_jump(jumps, -solution.mean_drift, self.facts)

    def require_pole(self) -> None:
        """Raise unless the content's transform first fails to converge by a pole."""
        ends = threshold_of(self.model).branch_points()
        if ends and (not self.solution.is_numeric or self.content_decay in ends):
            raise unknown_tail("the transform of a size may end before the content's has a pole")


@dataclass(frozen=True)
class EmptyMass(ModelNumber[JumpQuantity]):
    """The atom at 0, on its way to digits."""

    @property
    def name(self) -> str:
        return "p_0"

    def value(self, owner: JumpQuantity, digits: int) -> Bounds:
        level = owner.observed
        if level is not None:
            found = enclose(lambda: unknown() if (x := level.atom()) is None else x, digits)
            if correct_digits(found) >= digits:
                return found
        return enclose(lambda: ball(owner.atoms(0, sympy.S.Zero)[sympy.S.Zero]), digits)
