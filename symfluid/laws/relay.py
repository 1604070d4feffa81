"""A family's table of methods as one: each is asked only where those before it fall short."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from sympy import Expr

from symfluid.errors import InternalError, TooLargeError, UnsupportedError
from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.exact.kept import kept
from symfluid.laws.method import HasFeatures, Inside, Method, in_words
from symfluid.numeric.precision import correct_digits, correct_digits_beside, unknown
from symfluid.numeric.question import Question
from symfluid.numeric.shortfall import fall_short, with_cause

Table = Sequence[type[Method[Any]]]


class Relay(Inside):
    """Of the methods in ``table`` that suit ``subject``, up to the first that does not hand on."""

    def __init__(self, table: Table, subject: HasFeatures) -> None:
        self._table, self._subject = table, subject
        if (first := next(self._in_turn(), None)) is None:
            raise UnsupportedError(
                f"no method gives this distribution for a model with {in_words(subject.features)}; "
                "ask for moments, or simulate with model.sample"
            )
        self.first = first

    @kept()
    def _next(self, start: int) -> tuple[int, Method[Any]] | None:
        """Sought only when its turn comes, as even to know whether one applies may take long."""
        subject = self._subject
        for place, kind in enumerate(self._table[start:], start):
            if subject.features <= kind.knows and kind.applies(subject):
                return place, kind(subject)
        return None

    def _in_turn(self) -> Iterator[Method[Any]]:
        found = self._next(0)
        while found is not None:
            place, method = found
            yield method
            found = self._next(place + 1) if method.hands_on else None

    def formula(self, question: Question, x: Expr) -> Expr | None:
        found = (method.formula(question, x) for method in self._in_turn())
        return next((formula for formula in found if formula is not None), None)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._best(question, x, digits, None)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        return self._best(question, x, digits, p)

    def rough_mean(self) -> Expr | None:
        return self.first.rough_mean()

    def in_doubles(
        self, question: Question, points: Doubles, digits: int
    ) -> tuple[Doubles, Doubles] | None:
        return self.first.in_doubles(question, points, digits)

    def prefers_bounds(self, question: Question) -> bool:
        return self.first.prefers_bounds(question)

    def _best(self, question: Question, x: Expr, aim: int, p: Expr | None) -> Bounds:
        def digits_of(value: Bounds) -> int:
            return correct_digits_beside(value, p or 0.0)

        best: Bounds | None = None
        cause = ""
        for method in (method for method in self._in_turn() if method.covers(question, x)):
            reached = 0 if best is None else digits_of(best)
            if best is not None and not method.may_beat(reached):
                continue
            try:
                found, its_cause = with_cause(_asking(method, question, x, aim, p))
            except TooLargeError:
                if reached or cause:
                    continue
                raise
            if best is not None:
                _require_agreement(best, found, f"{question.value}({x})")
            if digits_of(found) > reached or not cause:
                cause = its_cause or cause
            if best is None or digits_of(found) > reached or not believed(best).is_finite():
                best = found
            if digits_of(best) >= (aim := method.aim_of_next(question, aim)):
                break
        fall_short(cause)
        return unknown() if best is None else best


def _asking(
    method: Inside, question: Question, x: Expr, digits: int, p: Expr | None
) -> Callable[[], Bounds]:
    if p is None:
        return partial(method.bounds, question, x, digits)
    return partial(method.bounds_beside, question, x, digits, p)


def _require_agreement(first: Bounds, second: Bounds, what: str) -> None:
    """Their balls must overlap, or miss each other only beyond the digits that both claim."""
    if digits := min(correct_digits(first), correct_digits(second), 10**6):
        one, other = believed(first), believed(second)
        if not widen(one, one * real_ball(10) ** -digits).overlaps(widen(other, other.rad())):
            raise InternalError(
                f"two methods disagree on {what}, with {one.real.str(digits, radius=False)} and "
                f"{other.real.str(digits, radius=False)}; this is a fault of symfluid, so please "
                "report it with the model and the question"
            )
