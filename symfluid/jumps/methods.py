"""The methods for a distribution of a jump queue, in the order in which they are tried."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, rests_on_estimate
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.empirical import EmpiricalMeasure, pooled
from symfluid.jumps.customers.tail_modes import ByModes
from symfluid.jumps.quantities.regimes import ByRegime, Regimes
from symfluid.jumps.solution.dam import CutOff, Dam
from symfluid.laws.counts import TaylorCoefficients
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform, Transformable
from symfluid.laws.method import Doubles, Method
from symfluid.laws.relay import Relay
from symfluid.numeric.precision import correct_digits, enclose, first_bits, midpoint, unknown
from symfluid.numeric.question import PDF, SF, Question
from symfluid.reflected.one_state.bracketing import (
    Bracketing,
    Rounding,
    WithObservations,
    has_observations,
    needs_rounding,
)
from symfluid.reflected.one_state.renewal import Renewal
from symfluid.reflected.quantity import BoundaryEquations, FiniteSums

if TYPE_CHECKING:
    pass

if TYPE_CHECKING:
    from symfluid.jumps.quantities.quantity import JumpQuantity  # noqa: F401 (a base names it)


class JumpTransform(WithObservations["JumpQuantity"]):
    """A stationary quantity. Nothing here is solved until a method asks for it."""

    @property
    def may_be_rational(self) -> bool:
        return all(size.is_rational() for size in self.quantity.solution.sizes)

    @property
    def has_removable_poles(self) -> bool:
        return self.quantity.solution.roots.count > 0

    @kept_property
    def _work(self) -> Expr | None:
        is_observed = any(map(has_observations, self.quantity.solution.sizes))
        return self.quantity.work_per_unit if is_observed and self.quantity.is_numeric else None

    @property
    def _is_single(self) -> bool:
        return len(self.quantity.solution.pi) == 1 and self.quantity.is_work_found

    @property
    def rounding(self) -> Rounding | None:
        if self._work is None or not any(map(needs_rounding, self.quantity.solution.sizes)):
            return None
        return Rounding(self._is_single, self._work)

    @kept_property
    def pooled_jumps(self) -> tuple[Expr, EmpiricalMeasure] | None:
        solution, work = self.quantity.solution, self._work
        if work is None or not self._is_single or solution.noisy:
            return None
        time = work / -solution.drift[0]
        return pooled([(m.rate * time, m.size, 1 / work) for m in solution.moves if m.size])


class MatrixAnalytic(Method[JumpTransform]):
    """Digits for many states."""

    hands_on = True

    def __init__(self, subject: JumpTransform) -> None:
        super().__init__(subject)
        assert subject.quantity.observed is not None, "as it applies"
        self._quantity, self._level = subject.quantity, subject.quantity.observed

    @classmethod
    def applies(cls, subject: JumpTransform) -> bool:
        return subject.quantity.observed is not None

    def covers(self, question: Question, x: Expr) -> bool:
        return not rests_on_estimate(x)

    def prefers_bounds(self, question: Question) -> bool:
        return True

    def rough_mean(self) -> Expr | None:
        return midpoint(enclose(lambda: self._quantity.moment_ball((1,)), 3))

    def _ball(self, question: Question, x: Expr, by_modes: bool) -> Bounds:
        value = self._level.at(question, x, by_modes)
        return unknown() if value is None else value

    def in_doubles(
        self, question: Question, points: Doubles, digits: int
    ) -> tuple[Doubles, Doubles] | None:
        with working_bits(first_bits(digits)):
            try:
                return self._level.in_doubles(question, points)
            except ZeroDivisionError:
                return None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        for by_modes in (True, False):  # repeated or clustered roots need the second
            value = enclose(partial(self._ball, question, x, by_modes), digits, 3)
            if correct_digits(value) >= digits:
                break
        return value


class LevelCrossing(Method[JumpTransform]):
    """In M/G/1 the wait falls through x as often as a customer lifts it past x.

    So P(sojourn > x) is P(wait > x) plus the wait's density over the rate of arrivals. That serves
    where the wait has its renewal equation.
    """

    hands_on = True

    def __init__(self, subject: JumpTransform) -> None:
        super().__init__(subject)
        assert subject.quantity.lifted_wait is not None, "as it applies"
        wait, self._rate = subject.quantity.lifted_wait
        self._wait = wait.method(0)

    @classmethod
    def applies(cls, subject: JumpTransform) -> bool:
        found = subject.quantity.lifted_wait
        return found is not None and JumpTransform(found[0], 0).pooled_jumps is not None

    def covers(self, question: Question, x: Expr) -> bool:
        return question is not PDF

    def aim_of_next(self, question: Question, digits: int) -> int:
        return 0

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        whole, density = (self._wait.bounds(own, x, digits + 1) for own in (question, PDF))
        with working_bits(first_bits(digits)):
            return whole + density / real_ball(self._rate if question is SF else -self._rate)


METHODS = (
    ByRegime,  # a least capital from a mixed start
    ByModes,  # the delay of a drop
    CutOff,  # a buffer, with one falling state and sizes whose transform is not rational
    TaylorCoefficients,  # the number in the system
    # Any other buffer, a finite time, a passage time or a busy period.
    FiniteSums,
    BoundaryEquations,
    # The stationary content, a wait or a sojourn.
    MatrixAnalytic,
    LevelCrossing,
    Renewal,
    Bracketing,
    PartialFractions,
    NumericInversion,
)


def method_for(subject: Regimes | Dam | Transform[Transformable]) -> Relay:
    return Relay(METHODS, subject)
