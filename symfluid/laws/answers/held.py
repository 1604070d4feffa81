"""A function of a law at a point or parameters in symbols, held until they have values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from symfluid.core.held.deferred import Deferred, Head, Recipe, defer
from symfluid.core.held.model_numbers import numbers_in
from symfluid.core.immutable import at_values, symbols_of
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.balls.enclosures import Evaluator, as_sure_as
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.reading.disguised import undisguised
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.values import Vector, read_value
from symfluid.laws.answers.distribution import distribution_of
from symfluid.laws.answers.forms import shown
from symfluid.laws.answers.moments import exact_moment
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.precision import goal_digits
from symfluid.numeric.question import CDF, LAPLACE, PDF, PMF, PPF, SF, Question

_NAMES = {LAPLACE: "phi", CDF: "F", SF: "Fbar", PDF: "f", PPF: "q", PMF: "P"}


@dataclass(frozen=True)
class LawFunction(Recipe):
    """Its arguments are the coordinates of the point, and then the quantity's parameters."""

    quantity: SomeQuantity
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

    def is_right_continuous(self, index: int) -> bool:
        return index == 0 and self.question in (CDF, SF, PDF)

    def given_numbers(self) -> Sequence[Expr]:
        return numbers_in(self.quantity)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        is_real = self.question is not LAPLACE
        point = tuple(read_value(x, "the argument", real=is_real) for x in arguments[: self._size])
        distribution = distribution_of(
            at_values(self.quantity, arguments[self._size :]), self.entry
        )
        value = distribution.bounds(self.question, point, goal_digits())
        return value if self.question is LAPLACE else as_sure_as(value, distribution.support)

    def partial(self, value: Deferred, index: int) -> Expr | None:
        """The derivative of the cdf is the density, which at a kink is that from the right."""
        if index or self.question not in (CDF, SF):
            return None
        head = Head(replace(self, question=PDF), value.orders)
        return Deferred(head, *value.arguments) * (1 if self.question is CDF else -1)

    def expansion(self, value: Deferred, expander: Expander) -> Expansion:
        """Only within the valid parameters is a transform known to be smooth in them."""
        parameters = value.arguments[self._size :]
        limits = expander.finite_limits(value, parameters)
        try:
            at_values(self.quantity, limits)
            is_inside = all(limit != 0 or x == 0 for limit, x in zip(limits, parameters))
        except ModelError:
            is_inside = False
        if not is_inside:
            raise UnsupportedError(
                f"{shorten(value)} has no known series at the edge of the valid parameters; "
                "take the limit of the moments, or substitute in the model"
            )
        return expander.taylor(value)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """The derivatives of a transform at 0 are moments."""
        size = self._size
        if self.question in (CDF, SF, PDF) and arguments[0] in (sympy.oo, -sympy.oo):
            law = distribution_of(self.quantity, self.entry)
            limit = law.at_infinity(self.question, arguments[0] > 0)
            return (
                sympy.S.Zero
                if any(orders[:size])
                else self._at_parameters(limit, arguments, orders)
            )
        if self.question is not LAPLACE or any(x != 0 for x in arguments[:size]):
            return None
        powers = tuple(orders[:size])
        if self.entry is not None:
            powers = self.quantity.unit(self.entry, orders[0])
        value = (-1) ** sum(powers) * exact_moment(self.quantity, powers)
        if not any(powers) and self.entry is not None:
            value -= self.quantity.escape(self.entry)
        return self._at_parameters(value, arguments, orders)

    def _at_parameters(self, value: Expr, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr:
        size, symbols = self._size, symbols_of(self.quantity)
        for symbol, order in zip(symbols, orders[size:]):
            value = value.diff(symbol, order) if order else value
        return value.xreplace(dict(zip(symbols, arguments[size:])))


def answer(
    quantity: SomeQuantity,
    entry: int | None,
    question: Question,
    point: Vector,
    digits: int | None,
) -> Expr:
    """What a law gives its user: a formula, a verified number, or else a held function."""
    if question is LAPLACE:  # any other point was read as a real number
        point = tuple(map(undisguised, point))
    found = distribution_of(quantity, entry).answer(question, point, digits)
    if found is None:
        return defer(LawFunction(quantity, entry, question), *point, *symbols_of(quantity))
    return found if digits is not None else shown(quantity, found, point=point)
