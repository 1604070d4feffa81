"""Several methods as one: each is asked only where those before it fall short."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.laws.method import Method
from symfluid.numeric.precision import correct_digits
from symfluid.numeric.question import Question
from symfluid.numeric.shortfall import fall_short, with_cause


class Relay(Method[Any]):
    def __init__(self, methods: Sequence[Method[Any]]) -> None:
        self.methods, self.subject = methods, methods[0].subject

    def formula(self, question: Question, x: Expr) -> Expr | None:
        found = (method.formula(question, x) for method in self.methods)
        return next((formula for formula in found if formula is not None), None)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._best(lambda method: method.bounds(question, x, digits), correct_digits, digits)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        def reached(value: Bounds) -> int:
            ball = believed(value)
            return correct_digits(widen(abs(ball.mid()) + real_ball(p), ball.rad()))

        return self._best(lambda m: m.bounds_beside(question, x, digits, p), reached, digits)

    def _best(
        self, ask: Callable[[Method[Any]], Bounds], reached: Callable[[Bounds], int], digits: int
    ) -> Bounds:
        best, cause = with_cause(partial(ask, self.methods[0]))
        for method in self.methods[1:]:
            if reached(best) >= digits:
                break
            if not method.may_beat(reached(best)):
                continue
            try:
                found, its_cause = with_cause(partial(ask, method))
            except TooLargeError:
                continue
            if reached(found) > reached(best) or not cause:
                cause = its_cause
            best = max(best, found, key=reached)
        fall_short(cause)
        return best
