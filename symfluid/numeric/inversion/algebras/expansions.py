"""Power series in one variable, whose coefficients are computed when they are asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import arb

from symfluid.exact.fields.elimination import SparseRow, solve_without_exchanges
from symfluid.numeric.inversion.algebras.element import Algebra, Element, exp, is_nothing


def _quotient(top: Element, bottom: Element) -> Element:
    return 0 if is_nothing(top) else (arb(top) if type(top) is int else top) / bottom


class Tally:
    """Of all products of coefficients. Like the precision, ``working_bits`` locks it."""

    products = 0


def _products(pairs: Iterable[tuple[Element, Element]]) -> Element:
    products = [a * b for a, b in pairs if not (is_nothing(a) or is_nothing(b))]
    Tally.products += len(products)
    return sum(products)


class LazySeries(Algebra):
    """``rule(k)`` gives coefficient k, and may use the earlier ones. Past ``degree`` all are 0.

    The coefficients may be of any kind that the operations asked of the series are defined for.
    """

    __slots__ = ("degree", "known", "rule")
    rank = 3

    def __init__(self, rule: Callable[[int], Any], degree: float = math.inf) -> None:
        self.rule, self.degree = rule, degree
        self.known: list[Any] = []

    def __getitem__(self, k: int) -> Any:
        if k > self.degree:
            return 0
        while len(self.known) <= k:
            self.known.append(self.rule(len(self.known)))
        return self.known[k]

    def orders(self, first: int, last: int) -> range:
        """Those from ``first`` to ``last`` that it may have."""
        return range(first, int(min(last, self.degree)) + 1)

    @property
    def first(self) -> Element:
        return self[0]

    def plus(self, other: Element) -> LazySeries:
        added = as_series(other)
        return LazySeries(lambda k: self[k] + added[k], max(self.degree, added.degree))

    def times(self, other: Element) -> LazySeries:
        short, long = sorted((self, as_series(other)), key=lambda series: series.degree)

        def rule(k: int) -> Element:
            # A term that is multiplied by 0 is not asked for: it may cost more than all others.
            orders = (j for j in short.orders(0, k) if not is_nothing(short[j]))
            return _products((short[j], long[k - j]) for j in orders)

        return LazySeries(rule, short.degree + long.degree)

    def over(self, other: Element) -> LazySeries:
        below = as_series(other)

        def rule(k: int) -> Element:
            earlier = _products((below[j], result[k - j]) for j in below.orders(1, k))
            return _quotient(self[k] - earlier, below[0])

        result = LazySeries(rule, self.degree if below.degree == 0 else math.inf)
        return result

    def inverse(self) -> LazySeries:
        return as_series(arb(1)).over(self)

    def exp(self) -> LazySeries:
        def rule(k: int) -> Element:
            if k == 0:
                return exp(self[0])
            return _quotient(_products((j * self[j], result[k - j]) for j in self.orders(1, k)), k)

        result = LazySeries(rule)
        return result

    def compose(self, taylor: Callable[[int], Element]) -> LazySeries:
        """f(self), from the Taylor coefficients of f about the constant term."""
        rest = LazySeries(lambda k: self[k] if k else 0, self.degree)
        coefficients, powers = LazySeries(taylor), [as_series(1)]

        def rule(k: int) -> Element:
            while len(powers) <= k:
                powers.append(powers[-1].times(rest))
            return _products((power[k], coefficients[m]) for m, power in enumerate(powers))

        return LazySeries(rule)


def as_series(value: object) -> LazySeries:
    return value if isinstance(value, LazySeries) else LazySeries(lambda k: value, 0)


def solve_by_orders(rows: Sequence[SparseRow], rhs: Sequence[Element]) -> list[LazySeries]:
    """Each order solves the constant part of the matrix, so nothing long is ever multiplied."""
    matrix = [{j: as_series(entry) for j, entry in row.items()} for row in rows]
    constant = [{j: e[0] for j, e in row.items() if not is_nothing(e[0])} for row in matrix]

    def rule(k: int) -> list[Element]:
        sources = [
            as_series(value)[k]
            - _products((e[m], orders[k - m][j]) for j, e in row.items() for m in e.orders(1, k))
            for row, value in zip(matrix, rhs)
        ]
        return solve_without_exchanges(constant, sources)

    orders = LazySeries(rule)

    def component(j: int) -> LazySeries:
        return LazySeries(lambda k: orders[k][j])

    return [component(j) for j in range(len(rows))]
