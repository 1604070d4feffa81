"""The distribution of a quantity that gives its own formulas and values."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.computed import Computed
from symfluid.laws.inversion import Transform, Transformable
from symfluid.laws.method import Inside, Method
from symfluid.laws.quantity import AnyModel, Detail, Quantity
from symfluid.laws.relay import Relay
from symfluid.numeric.precision import enclose, unknown
from symfluid.numeric.question import Question
from symfluid.numeric.series_effort import TOO_MUCH_WORK
from symfluid.numeric.shortfall import fall_short

Sums = Callable[[Question, Expr], Ball]  # at the working precision; they may refuse as too large


class SolvedQuantity(Quantity[AnyModel]):
    """Its abstract methods are asked only if it is spread over more than one ``point``."""

    @abstractmethod
    def spread_moment(self, order: int) -> Expr:
        """Of an order of at least 1. Without a formula it is ``computed("moment", order)``."""

    @abstractmethod
    def spread_transform(self, s: Expr) -> Expr | None: ...

    @abstractmethod
    def spread_atoms(self, up_to: Expr | None) -> Masses: ...

    @abstractmethod
    def closed(self, question: Question, x: Expr) -> Expr | None:
        """The cdf, sf or pdf inside the support, if it has a formula."""

    @abstractmethod
    def value(self, question: Question, x: Expr, digits: int, beside: float = 0.0) -> Bounds:
        """The same as a number. One far below ``beside`` needs only the digits of that."""

    @property
    def sums(self) -> Sums | None:
        """The cdf, sf and pdf as finite sums, if they are such."""
        return None

    @kept(most=2)
    def summed(self, question: Question, x: Expr, digits: int) -> Ball | None:
        """None if there are no such sums, or if they are too long."""
        if (sums := self.sums) is None:
            return None
        try:
            return enclose(lambda: sums(question, x), digits)
        except TooLargeError:
            return None

    @kept_property
    def point(self) -> Expr | None:
        low, high = self.support(0)
        return low if low == high else None

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if order == 0:
            return sympy.S.One
        return self.spread_moment(order) if self.point is None else self.point**order

    def moment_ball(self, powers: Powers) -> Bounds:
        is_plain = powers[0] == 0 or self.point is not None
        return ball(self.moment(powers) if is_plain else self.computed("moment", powers[0]))

    def transform(self, point: Vector) -> Expr | None:
        (s,) = point
        return self.spread_transform(s) if self.point is None else sympy.exp(-s * self.point)

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        return self.spread_atoms(up_to) if self.point is None else {self.point: sympy.S.One}

    def rough_mean(self) -> Expr | None:
        return None

    def computed(self, role: str, detail: Detail = None) -> Expr:
        return Computed(self, role, detail).expression()

    def has_inner_atoms(self, entry: int) -> bool:
        return self.is_numeric

    def method(self, entry: int) -> Inside:
        return Relay(SOLVED_METHODS, Transform(self, entry))


class _OfSolved(Method[Transform[SolvedQuantity[Any]]]):
    @classmethod
    def applies(cls, subject: Transform[Transformable]) -> bool:
        return isinstance(subject.quantity, SolvedQuantity)

    def rough_mean(self) -> Expr | None:
        return self.subject.quantity.rough_mean()


class FiniteSums(_OfSolved):
    """For jumps of fixed sizes. They prove their digits, and are quick among many kinks."""

    hands_on = True

    def covers(self, question: Question, x: Expr) -> bool:
        return self.subject.quantity.sums is not None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        found = self.subject.quantity.summed(question, x, digits)
        return unknown() if found is None else found


class BoundaryEquations(_OfSolved):
    """The solution of ``equations``: as a formula, at one θ, or inverted into a time."""

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return self.subject.quantity.closed(question, x)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.bounds_beside(question, x, digits, sympy.S.Zero)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        quantity = self.subject.quantity
        # A value that is too small for exact sums is so for a series too, which would search long.
        is_summed = quantity.summed(question, x, digits) is not None
        found = unknown() if is_summed else quantity.value(question, x, digits, float(p))
        fall_short(TOO_MUCH_WORK)
        return found


SOLVED_METHODS = (FiniteSums, BoundaryEquations)
