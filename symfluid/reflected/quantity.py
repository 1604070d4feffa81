"""The distribution of a quantity that gives its own formulas and values."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, TypeVar

import sympy
from sympy import Expr

from symfluid.core.model import Model
from symfluid.core.parametric import is_numeric
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.computed import Computed
from symfluid.laws.inversion import Transform
from symfluid.laws.method import Inside, Method
from symfluid.laws.quantity import Quantity
from symfluid.numeric.question import Question
from symfluid.numeric.series_effort import TOO_MUCH_WORK
from symfluid.numeric.shortfall import fall_short

AnyModel = TypeVar("AnyModel", bound=Model)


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

    def computed(self, role: str, detail: Any = None) -> Expr:
        return Computed(self, role, detail).expression()

    def has_inner_atoms(self, entry: int) -> bool:
        return is_numeric(self)

    def method(self, entry: int) -> Inside:
        return BoundaryEquations(self)


class BoundaryEquations(Method[Transform]):
    def __init__(self, quantity: SolvedQuantity[Any]) -> None:
        super().__init__(Transform(quantity, 0))
        self._quantity = quantity

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return self._quantity.closed(question, x)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._value(question, x, digits, 0.0)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        return self._value(question, x, digits, float(p))

    def _value(self, question: Question, x: Expr, digits: int, beside: float) -> Bounds:
        found = self._quantity.value(question, x, digits, beside)
        fall_short(TOO_MUCH_WORK)
        return found

    def rough_mean(self) -> Expr | None:
        return self._quantity.rough_mean()
