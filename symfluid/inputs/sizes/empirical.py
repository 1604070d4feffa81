"""A size that is drawn from observations."""

from __future__ import annotations

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Values
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.reading.labels import Labelled, aligned, vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.measures.classical import PointMass
from symfluid.inputs.measures.composite import MixedMeasure
from symfluid.inputs.measures.empirical import EmpiricalMeasure
from symfluid.inputs.measures.measure import Measure, collect
from symfluid.inputs.measures.observations import Column, as_column, entry_name, read_numbers
from symfluid.inputs.sizes.size import Size, lesser

_WRITTEN_OUT = 50  # different values; with more, a transform holds one object for their terms


def _read(given: object, where: str, remedy: str) -> tuple[Vector | Column, list[Boolean]]:
    """The numbers, and the conditions for none to be negative."""
    numbers = read_numbers(given, where)
    if isinstance(numbers, Column):
        doubtful = (k for k, p in enumerate(numbers.numerators) if p < 0)
    else:
        doubtful = (k for k, number in enumerate(numbers) if not number.is_nonnegative)
    signs = [Facts().constrain(numbers[k], entry_name(given, where, k), remedy) for k in doubtful]
    return numbers, signs


def _no_weight() -> ModelError:
    return ModelError("Empirical: weights are all zero; give at least one that is positive")


def _in_symbols(values: Vector | Column, weights: Vector | Column | None) -> Measure:
    shares = (sympy.S.One,) * len(values) if weights is None else weights
    if is_zero(total := sympy.Add(*shares)):
        raise _no_weight()
    masses = collect(zip(values, shares))
    chances = tuple(tidy(mass / total) for mass in masses.values())
    return MixedMeasure(chances, tuple(map(PointMass, masses)))


def _measure(values: Vector | Column, weights: Vector | Column | None) -> Measure:
    column, shares = as_column(values), None if weights is None else as_column(weights)
    if column is None or (shares is None and weights is not None):
        return _in_symbols(values, weights)
    counts = (1,) * len(column) if shares is None else shares.numerators
    if not any(counts):
        raise _no_weight()
    whole = EmpiricalMeasure.of(zip(column.numerators, counts), column.denominator)
    if len(whole.points) > _WRITTEN_OUT:
        return whole
    return MixedMeasure(tuple(whole.chances), tuple(map(PointMass, whole.points)))


def _clipped(values: Column, limit: Expr) -> Column:
    if not limit.is_Rational:
        raise UnsupportedError(
            f"capped: {len(values)} observations need a rational limit, and {limit} is not one"
        )
    top = limit.p * values.denominator
    tops = tuple(min(p * limit.q, top) for p in values.numerators)
    return Column(tops, values.denominator * limit.q)


class Empirical(Size):
    """One of the observed ``values``, with equal chances or in proportion to ``weights``.

    >>> Empirical([1, 2.5, 2.5, 4]).var()
    9/8
    >>> Empirical([1, 10], weights=[9, 1]).mean()
    19/10
    """

    values: Vector | Column
    weights: Vector | Column | None

    def __init__(self, values: Values, weights: Values | None = None) -> None:
        remedy = "jumps go upwards, so leave it out or correct it"
        (read, conditions), shares = _read(values, "Empirical: values", remedy), None
        if weights is not None:
            order, where = vector_labels(values, vector_labels(weights)), "Empirical: weights"
            if order is not None and vector_labels(weights, order) is not None:
                weights = Labelled(aligned(weights, order, where), order)
            shares, signs = _read(weights, where, "give at least 0")
            if len(shares) != len(read):
                raise ModelError(
                    f"Empirical: weights has {len(shares)} entries; give {len(read)}, one per value"
                )
            conditions += signs
        self._define(values=read, weights=shares)
        self._add_facts(conditions)
        self._stand_for(_measure(read, shares))

    def _capped(self, limit: Expr) -> Size:
        if isinstance(self.values, Column):
            return Empirical(_clipped(self.values, limit), self.weights)
        return Empirical([lesser(value, limit) for value in self.values], self.weights)
