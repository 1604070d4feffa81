"""The one place that chooses how a distribution of a jump queue is computed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from sympy import Expr

from symfluid.exact.balls.enclosures import ball, rests_on_estimate
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.working_precision import working_bits
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform
from symfluid.laws.method import Method, choose
from symfluid.numeric.precision import correct_digits, enclose, first_bits, midpoint, unknown
from symfluid.numeric.question import Question
from symfluid.reflected.one_state.bracketing import Bracketing, has_observations, needs_rounding
from symfluid.reflected.one_state.renewal import with_renewal

if TYPE_CHECKING:
    from symfluid.jumps.quantities.quantity import JumpQuantity
    from symfluid.jumps.solution.many_states import ObservedLevel

METHODS = (PartialFractions, NumericInversion)


class MatrixAnalytic(Method[Transform]):
    """Digits for many states. Formulas, and digits that it cannot prove, come by the transform."""

    def __init__(self, quantity: JumpQuantity, level: ObservedLevel) -> None:
        super().__init__(Transform(quantity, 0))
        self._quantity, self._level = quantity, level

    @kept_property
    def _exact(self) -> Method[Any]:
        return _by_transform(self._quantity)

    def prefers_bounds(self, question: Question) -> bool:
        return True

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return self._exact.formula(question, x)

    def rough_mean(self) -> Expr | None:
        return midpoint(enclose(lambda: self._quantity.moment_ball((1,)), 3))

    def _ball(self, question: Question, x: Expr, by_modes: bool) -> Bounds:
        value = self._level.at(question, x, by_modes)
        return unknown() if value is None else value

    def in_doubles(self, question: Question, points: Any, digits: int) -> tuple[Any, Any] | None:
        with working_bits(first_bits(digits)):
            try:
                return self._level.in_doubles(question, points)
            except ZeroDivisionError:
                return None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        for by_modes in (True, False):  # repeated or clustered roots need the second
            value = enclose(partial(self._ball, question, x, by_modes), digits, 3)
            if correct_digits(value) >= digits and not rests_on_estimate(x):
                return value
        if not self._exact.prefers_bounds(question):
            closed = self.formula(question, x)
            if closed is not None:
                return enclose(partial(ball, closed), digits)
        return self._exact.bounds(question, x, digits)


def method_for(quantity: JumpQuantity) -> Method[Any]:
    level = quantity.observed
    return _by_transform(quantity) if level is None else MatrixAnalytic(quantity, level)


def _by_transform(quantity: JumpQuantity) -> Method[Any]:
    solution = quantity.solution
    is_rational = all(size.is_rational() for size in solution.sizes)
    subject = Transform(quantity, 0, is_rational, solution.roots.count > 0)
    is_observed = any(map(has_observations, solution.sizes)) and Bracketing.applies(subject)
    if not is_observed or (work := quantity.work_per_unit) is None:
        return choose(METHODS, subject)
    is_single = len(solution.pi) == 1 and quantity.is_work_found
    is_rounded = any(map(needs_rounding, solution.sizes))
    method = Bracketing(subject, is_single, work) if is_rounded else choose(METHODS, subject)
    if not is_single or solution.noisy:
        return method
    time = work / -solution.drift[0]
    jumps = [(m.rate * time, m.size, 1 / work) for m in solution.moves if m.size]
    return with_renewal(method, jumps)
