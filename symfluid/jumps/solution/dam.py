"""A buffer b on a stable queue with one falling state, from the queue without the buffer.

Every way down past b is in that state, so the time above b can be cut out of a path. With W the
content without the buffer, and p = P(W > b | the state is the falling one), below b

    P(content ≤ x, X = i) = P(W ≤ x, X = i)/(1 - p).

That brings the proofs and the far tails of the queue without a buffer to any sizes.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from sympy import Expr

from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.working_precision import working_bits
from symfluid.jumps.model import JumpModel
from symfluid.laws.answers.distribution import Distribution, distribution_of
from symfluid.laws.method import Features, Method
from symfluid.laws.quantity import Quantity
from symfluid.numeric.precision import correct_digits, first_bits
from symfluid.numeric.question import SF, Question
from symfluid.numeric.series_effort import TOO_MUCH_WORK
from symfluid.numeric.shortfall import fall_short


@dataclass(frozen=True)
class Dam:
    """``content`` is W. The law is given ``state``, if that is not None."""

    content: Quantity[JumpModel]
    falling: Hashable
    buffer: Expr
    state: Hashable | None
    rough_mean: Expr | None
    features: Features = frozenset()

    def _law(self, state: Hashable | None) -> Distribution:
        is_whole = state is None or len(self.content.states) == 1
        return distribution_of(self.content if is_whole else self.content.given(state), 0)

    def rescaled(self, formula: Callable[[Bounds, int], Bounds], digits: int) -> Bounds:
        """A formula in the tail that is cut off, over what is left."""
        reached = -1
        for effort in (digits + 1, 2 * digits + 6, 4 * digits + 20):
            over = self._law(self.falling).bounds(SF, (self.buffer,), effort)
            with working_bits(first_bits(effort)):
                found = formula(over, effort) / (1 - over)
            before, reached = reached, correct_digits(found)
            if reached >= digits or reached <= before or correct_digits(over) < effort:
                break
        return found

    def value(self, question: Question, x: Expr, digits: int) -> Bounds:
        def formula(over: Bounds, effort: int) -> Bounds:
            whole = self._law(self.state).bounds(question, (x,), effort)
            return whole - (over if question is SF else 0)

        return self.rescaled(formula, digits)


class CutOff(Method[Dam]):
    @classmethod
    def applies(cls, subject: object) -> bool:
        return isinstance(subject, Dam)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        found = self.subject.value(question, x, digits)
        fall_short(TOO_MUCH_WORK)
        return found

    def rough_mean(self) -> Expr | None:
        return self.subject.rough_mean
