"""A size that is drawn from observations."""

from __future__ import annotations

from collections import Counter
from itertools import repeat
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError
from symfluid.exact.fields import is_zero, tidy
from symfluid.exact.signs import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.composite_measures import MixedMeasure
from symfluid.inputs.empirical_measure import EmpiricalMeasure
from symfluid.inputs.measures import Measure, PointMass, collect
from symfluid.inputs.observations import Column, as_column, read_numbers
from symfluid.inputs.sizes import Size

_WRITTEN_OUT = 50  # different values; with more, a transform holds one object for their terms


def _aligned(weights: Any, values: Any) -> Any:
    """Weights in the order of the values, if both are pandas objects."""
    if not (hasattr(weights, "reindex") and hasattr(values, "reindex")):
        return weights
    if weights.index.equals(values.index):
        return weights
    is_unique = weights.index.is_unique and values.index.is_unique
    if not is_unique or set(weights.index) != set(values.index):
        raise ModelError(
            "Empirical: values and weights have different labels; give both the same index, or "
            "give lists"
        )
    return weights.reindex(values.index)


def _not_negative(numbers: Vector | Column, where: str, remedy: str) -> list[Boolean]:
    doubtful: Any = range(len(numbers))
    if isinstance(numbers, Column):
        doubtful = (k for k, p in enumerate(numbers.numerators) if p < 0)
    return [Facts().constrain(numbers[k], f"{where}[{k}]", remedy) for k in doubtful]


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
    masses: Counter[int] = Counter()
    for point, weight in zip(column.numerators, repeat(1) if shares is None else shares.numerators):
        if weight:
            masses[point] += weight
    if not masses:
        raise _no_weight()
    points = Column(tuple(sorted(masses)), column.denominator)
    chances = Column(tuple(map(masses.__getitem__, points.numerators)), masses.total())
    if len(points) > _WRITTEN_OUT:
        return EmpiricalMeasure(points, chances)
    return MixedMeasure(tuple(chances), tuple(map(PointMass, points)))


class Empirical(Size):
    """One of the observed ``values``, with equal chances or in proportion to ``weights``.

    >>> Empirical([1, 2.5, 2.5, 4]).var()
    9/8
    >>> Empirical([1, 10], weights=[9, 1]).mean()
    19/10
    """

    values: Vector | Column
    weights: Vector | Column | None

    def __init__(self, values: Any, weights: Any = None) -> None:
        read, shares = read_numbers(values, "Empirical: values"), None
        conditions = _not_negative(read, "Empirical: values", "jumps go upwards")
        if weights is not None:
            shares = read_numbers(_aligned(weights, values), "Empirical: weights")
            if len(shares) != len(read):
                raise ModelError(
                    f"Empirical: weights has {len(shares)} entries; give {len(read)}, one per value"
                )
            conditions += _not_negative(shares, "Empirical: weights", "give at least 0")
        self._define(values=read, weights=shares)
        self._add_facts(conditions)
        self._stand_for(_measure(read, shares))
