"""The values of a function at many points at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any

from sympy import Expr

from symfluid.exact.balls.estimates import Ball
from symfluid.numeric.inversion.algebras.element import Algebra, scaled_expint


class Values(Algebra):
    __slots__ = ("balls",)

    def __init__(self, balls: Iterable[Ball]) -> None:
        self.balls = list(balls)

    def _with(self, function: Callable[[Ball, Ball], Ball], other: Any) -> Values:
        others = other.balls if isinstance(other, Values) else repeat(other)
        return Values(map(function, self.balls, others))

    def plus(self, other: Any) -> Values:
        return self._with(operator.add, other)

    def times(self, other: Any) -> Values:
        return self._with(operator.mul, other)

    def over(self, other: Any) -> Values:
        return self._with(operator.truediv, other)

    def power(self, exponent: Ball) -> Values:
        return self._with(operator.pow, exponent)

    def __pow__(self, exponent: Any) -> Values:
        return self.power(exponent)

    def inverse(self) -> Values:
        return Values([1 / x for x in self.balls])

    def exp(self) -> Values:
        return Values([x.exp() for x in self.balls])

    def log(self) -> Values:
        return Values([x.log() for x in self.balls])

    def scaled_expint(self, order: Expr) -> Values:
        return Values([scaled_expint(order, x) for x in self.balls])


def balls_of(value: Any, count: int) -> list[Ball]:
    """The same for a function that turned out to be constant."""
    return value.balls if isinstance(value, Values) else [value] * count
