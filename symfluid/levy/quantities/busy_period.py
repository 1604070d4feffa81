"""The busy period that a station is in at a random time, and a typical one."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.measure import Masses
from symfluid.inputs.processes.right_inverse import inverse_exponent
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.method import Inside
from symfluid.laws.tails import NO_TAIL, Tail
from symfluid.levy.forest import ForestModel, forest_of
from symfluid.levy.methods import method_for
from symfluid.levy.motion import netput_process
from symfluid.levy.quantities.stations import LevyQuantity
from symfluid.levy.theory.atoms import Totals, length_atoms
from symfluid.levy.theory.calculus import Calculus, Operand
from symfluid.levy.theory.images import LengthImage
from symfluid.levy.theory.quasi_product import Line
from symfluid.reflected.passage import PassageTime
from symfluid.reflected.routes import BusyPeriod, Route
from symfluid.simulation.models import oversample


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

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        return calculus.busy(self.line(0)[-1].netput, point[0], point[-1])

    def finite(self, powers: Powers) -> Boolean:
        return self.line(0)[-1].process.has_moment(sum(powers) + 1, self.facts)

    def sample(self, count: int, seed: Seed) -> Doubles:
        if not self.line(0)[-1].process.is_compound_poisson:
            return super().sample(count, seed)
        process = netput_process(self.forest.solver(self.station).motion)
        parts = process.ages_and_remainders(oversample(count, 1), seed)
        return parts if self.dimension == 2 else parts.sum(axis=1, keepdims=True)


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
        return Totals(process, -process.drift) if process.is_compound_poisson else None

    def image(self, entry: int) -> LengthImage:
        return LengthImage(self.line(0)[-1].process)

    def tail(self, entry: int) -> Tail:
        return NO_TAIL if self.is_zero(entry) else self.tails(entry).length_tail()


class TypicalLength(PassageTime[ForestModel]):
    """The busy periods of a station are those of a single queue that is fed by its netput."""

    station: int

    def name(self, entry: int | None) -> str:
        return f"a typical busy period, station {self.station}"

    def known_facts(self) -> Facts:
        forest = forest_of(self.model)
        is_root = forest.parents[self.station] is None
        return (
            facts_of(self.model) if is_root else BusyLength(self.model, station=self.station).facts
        )

    def find_route(self, facts: Facts) -> Route:
        process = forest_of(self.model).stages[self.station].process
        if not process.is_compound_poisson:
            raise UnsupportedError(
                f"station {self.station} has no typical busy period, as noise or small jumps make "
                "infinitely many short ones; current_busy_period(j) is the one in progress"
            )
        if process.is_deterministic or facts.sign(process.drift) in (0, 1):
            why = "never fills" if process.is_deterministic else "never empties"
            raise ModelError(
                f"j: station {self.station} has no busy period, as it {why}; check its rate"
            )
        return BusyPeriod(forest_of(self.model).solver(self.station), [sympy.S.One], None)

    def method(self, entry: int) -> Inside:
        return method_for(self, entry)

    def right_inverse(self, s: Expr) -> Expr | None:
        return inverse_exponent(
            forest_of(self.model).stages[self.station].netput, s, f"Phi_{self.station}"
        )

    def sample(self, count: int, seed: Seed) -> Doubles:
        return netput_process(self.motion).busy_periods(count, seed, 0, self.route.may_escape)[
            :, None
        ]


class BusyPeriodLaw(Law):
    """The length of the busy period that a station is in, seen at a random time; 0 if it is idle.

    Long periods are more likely to be seen, so this is not the length of a typical one.
    """

    _quantity: BusyLength

    def age_and_remainder(self) -> JointLaw:
        """The joint law of the part that has passed, ``[0]``, and the part to come, ``[1]``.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> list(links.current_busy_period(1).age_and_remainder().mean())
        [1, 1]
        """
        length = self._quantity
        return JointLaw(AgeAndRemainder(length.model, station=length.station), self.digits)
