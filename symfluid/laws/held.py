"""A function of a law at a point or parameters in symbols, held until they have values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from symfluid.core.deferred import Recipe, defer
from symfluid.core.immutable import at_values, symbols_of
from symfluid.exact.enclosures import Evaluator
from symfluid.exact.estimates import Bounds
from symfluid.exact.values import Vector, read_value
from symfluid.laws.distribution import distribution_of
from symfluid.laws.moments import exact_moment
from symfluid.laws.quantity import Quantity
from symfluid.numeric.precision import goal_digits
from symfluid.numeric.question import CDF, LAPLACE, PDF, PPF, SF, Question

_NAMES = {LAPLACE: "phi", CDF: "F", SF: "Fbar", PDF: "f", PPF: "q"}


@dataclass(frozen=True)
class LawFunction(Recipe):
    """Its arguments are the coordinates of the point, and then the quantity's parameters."""

    quantity: Quantity[Any]
    entry: int | None
    question: Question
    is_costly = True

    @property
    def name(self) -> str:
        return _NAMES[self.question]

    @property
    def is_analytic(self) -> bool:
        return self.question is LAPLACE

    @property
    def _size(self) -> int:
        return self.quantity.dimension if self.entry is None else 1

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        point = tuple(read_value(x, "the argument", real=False) for x in arguments[: self._size])
        quantity = at_values(self.quantity, arguments[self._size :])
        return distribution_of(quantity, self.entry).bounds(self.question, point, goal_digits())

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """The derivatives of a transform at 0 are moments."""
        size, symbols = self._size, symbols_of(self.quantity)
        if self.question is not LAPLACE or any(x != 0 for x in arguments[:size]):
            return None
        powers = tuple(orders[:size])
        if self.entry is not None:
            powers = self.quantity.unit(self.entry, orders[0])
        value = (-1) ** sum(powers) * exact_moment(self.quantity, powers)
        for symbol, order in zip(symbols, orders[size:]):
            value = value.diff(symbol, order) if order else value
        return value.xreplace(dict(zip(symbols, arguments[size:])))


def answer(
    quantity: Quantity[Any],
    entry: int | None,
    question: Question,
    point: Vector,
    digits: int | None,
) -> Expr:
    """What a law gives its user: a formula, a verified number, or else a held function."""
    found = distribution_of(quantity, entry).answer(question, point, digits)
    if found is None:
        return defer(LawFunction(quantity, entry, question), *point, *symbols_of(quantity))
    return found
