"""The values of a function at many points at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import repeat

from flint import acb, arb
from sympy import Expr

from symfluid.numeric.inversion.algebras.element import Algebra, Element, as_complex, scaled_expint


class Values(Algebra):
    __slots__ = ("balls",)

    def __init__(self, balls: Iterable[acb]) -> None:
        self.balls = list(balls)

    def _with(self, function: Callable[[acb, acb], acb], other: Element) -> Values:
        others = other.balls if isinstance(other, Values) else repeat(as_complex(other))
        return Values(map(function, self.balls, others))

    def plus(self, other: Element) -> Values:
        return self._with(operator.add, other)

    def __neg__(self) -> Values:
        return Values(map(operator.neg, self.balls))

    def __sub__(self, other: Element) -> Algebra:
        if isinstance(other, Values):  # in one pass, and not two
            return self._with(operator.sub, other)
        return super().__sub__(other)

    def times(self, other: Element) -> Values:
        return self._with(operator.mul, other)

    def over(self, other: Element) -> Values:
        return self._with(operator.truediv, other)

    def power(self, exponent: int | arb) -> Values:
        return Values([x**exponent for x in self.balls])

    def __pow__(self, exponent: int | arb) -> Values:
        return self.power(exponent)

    def inverse(self) -> Values:
        return Values([1 / x for x in self.balls])

    def exp(self) -> Values:
        return Values(map(acb.exp, self.balls))

    def log(self) -> Values:
        return Values([x.log() for x in self.balls])

    def scaled_expint(self, order: Expr) -> Values:
        return Values([scaled_expint(order, x) for x in self.balls])


def balls_of(value: Element, count: int) -> list[acb]:
    """The same for a function that turned out to be constant."""
    return value.balls if isinstance(value, Values) else [as_complex(value)] * count
