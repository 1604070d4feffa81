"""The busy period that a station is in at a random time: its age, its remainder and its length."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.series import Powers
from symfluid.inputs.measures import Masses
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.tails import NO_TAIL, Tail
from symfluid.levy.atoms import length_atoms
from symfluid.levy.calculus import Calculus
from symfluid.levy.images import LengthImage
from symfluid.levy.quasi_product import Line
from symfluid.levy.stations import LevyQuantity
from symfluid.levy.tails import StationTails
from symfluid.levy.totals import Totals


class AgeAndRemainder(LevyQuantity):
    station: int
    subject = "the age and the remainder of the busy period"

    @property
    def dimension(self) -> int:
        return 2

    def line(self, entry: int) -> Line:
        return self.forest.line(self.station)

    def label(self, entry: int) -> str:
        return ("age", "remainder")[entry]

    def name(self, entry: int | None) -> str:
        if entry is None:
            return super().name(entry)
        return f"the {self.label(entry)} of the busy period, station {self.station},"

    def theorem(self, calculus: Calculus, point: Sequence[Any]) -> Any:
        return calculus.busy(self.line(0)[-1].netput, point[0], point[-1])

    def finite(self, powers: Powers) -> Boolean:
        return self.line(0)[-1].process.has_moment(sum(powers) + 1, self.facts)


class BusyLength(AgeAndRemainder):
    """Their sum."""

    @property
    def dimension(self) -> int:
        return 1

    def label(self, entry: int) -> str:
        return "length"

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        return length_atoms(self.line(0), up_to, self.facts)

    def totals(self, entry: int) -> Totals | None:
        process = self.line(0)[-1].process
        return Totals(process, -process.drift, True) if process.is_compound_poisson else None

    def image(self, entry: int) -> LengthImage:
        return LengthImage(self.line(0)[-1].process)

    def tail(self, entry: int) -> Tail:
        return NO_TAIL if self.is_zero(entry) else StationTails(self, entry).length_tail()


class BusyPeriodLaw(Law):
    """The length of the busy period that a station is in, seen at a random time; 0 if it is idle.

    Long periods are more likely to be seen, so this is not the length of a typical one.
    """

    _quantity: BusyLength

    def age_and_remainder(self) -> JointLaw:
        """The joint law of the part that has passed, ``[0]``, and the part to come, ``[1]``."""
        length = self._quantity
        return JointLaw(AgeAndRemainder(length.model, station=length.station), self.digits)
