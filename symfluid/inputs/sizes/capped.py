"""Sizes that are cut off at a limit, as a claim is by a policy."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import distinct_rates
from symfluid.core.parametric import facts_of
from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.measures.capped import (
    CappedFamily,
    GammaOvershoot,
    SkewedOvershoot,
)
from symfluid.inputs.measures.capped_phases import CappedPhases, capped_erlang, capped_phases
from symfluid.inputs.measures.composite import MixedMeasure
from symfluid.inputs.measures.limited_moments import FAMILIES
from symfluid.inputs.measures.measure import (
    GammaMeasure,
    GeometricMeasure,
    Measure,
    ParetoMeasure,
    PointMass,
    UniformMeasure,
)
from symfluid.inputs.measures.observations import Column
from symfluid.inputs.measures.skewed import LogNormalMeasure, LomaxMeasure, WeibullMeasure
from symfluid.inputs.sizes.classical import Deterministic, Mixture, Size, measure_of, read_size
from symfluid.inputs.sizes.empirical import Empirical
from symfluid.inputs.sizes.phase_type import PhaseTypeMeasure
from symfluid.inputs.sizes.shifted import ShiftedMeasure
from symfluid.limits import require_within
from symfluid.numeric.special.overshoots import Overshoot

_MOST_PHASES = 12  # of an Erlang size that is capped phase by phase


def _of_family(
    size: Measure, limit: Expr, family: str, shape: Expr, scale: Expr, over: Measure
) -> Measure:
    reaching = FAMILIES[family].survival(shape, limit / scale)
    return CappedFamily(size, limit, reaching, over, family, shape, scale)


def _of_gamma(size: GammaMeasure, limit: Expr) -> Measure:
    shape, rate = size.shape, size.rate
    if not (shape.is_Integer and shape <= _MOST_PHASES):
        return _of_family(size, limit, "gamma", shape, 1 / rate, GammaOvershoot(shape, rate, limit))
    return capped_erlang(size, limit)


def _of_geometric(size: GeometricMeasure, limit: Expr) -> Measure | None:
    if not (count := sympy.ceiling(limit / size.step)).is_Integer:
        return None
    require_within("max_unknowns", int(count), "capped: this leaves {} values", "lower the limit")
    chances = [size.p * (1 - size.p) ** k for k in range(count - 1)]
    points = [*(size.step * k for k in range(1, count)), limit]
    return MixedMeasure((*chances, (1 - size.p) ** (count - 1)), tuple(map(PointMass, points)))


def _inside(size: Measure, limit: Expr) -> Measure | None:
    """For a limit inside the support."""
    if isinstance(size, UniformMeasure):
        below = tidy((limit - size.low) / (size.high - size.low))
        return MixedMeasure((below, 1 - below), (UniformMeasure(size.low, limit), PointMass(limit)))
    if isinstance(size, ShiftedMeasure):
        inner = _inside(size.size, limit - size.offset)
        return None if inner is None else ShiftedMeasure(inner, size.offset)
    if isinstance(size, GeometricMeasure):
        return _of_geometric(size, limit)
    if isinstance(size, GammaMeasure):
        return _of_gamma(size, limit)
    if isinstance(size, PhaseTypeMeasure):
        return size if is_zero(size.zero_mass() - 1) else capped_phases(size, limit)
    if isinstance(size, ParetoMeasure):
        over = LomaxMeasure(size.shape, limit)
        return _of_family(size, limit, "pareto", size.shape, size.scale, over)
    if isinstance(size, LomaxMeasure):
        over = LomaxMeasure(size.shape, size.scale + limit)
        return _of_family(size, limit, "lomax", size.shape, size.scale, over)
    if isinstance(size, LogNormalMeasure | WeibullMeasure):
        reaching = FAMILIES[size.family].survival(size.shape, limit / size.scale)
        skewed = SkewedOvershoot(Overshoot(size.unit_law, limit / size.scale), size.scale, reaching)
        return _of_family(size, limit, size.family, size.shape, size.scale, skewed)
    return None


class Capped(Size):
    """The lesser of ``size`` and ``limit``. In symbols, the limit is inside the support."""

    size: Size
    limit: Expr

    def __init__(self, size: Size, limit: Any) -> None:
        self._define(size=size, limit=tidy(read_value(limit, "capped: limit")))
        facts, whole = facts_of(size), measure_of(size)
        conditions = [facts.constrain(self.limit, "capped: limit", "give at least 0")]
        above = self.limit - whole.least()
        below = whole.high - self.limit if isinstance(whole, UniformMeasure) else sympy.S.One
        measure: Measure | None = whole
        if facts.sign(above) in (0, -1):
            measure = PointMass(self.limit)
        elif facts.sign(below) not in (0, -1):
            conditions += [facts.positive(above), facts.positive(below)]
            measure = _inside(whole, self.limit)
        if measure is None:
            raise UnsupportedError(
                f"capped: the law of {shorten(size)} below a limit is not known; fit or "
                "substitute another kind of size first, or cap an Empirical of its draws"
            )
        if isinstance(measure, CappedPhases):
            conditions.append(distinct_rates(measure.reaching, facts))
        self._add_facts([facts.condition, *conditions])
        self._stand_for(measure)


def _clipped(values: Column, limit: Expr) -> Column:
    if not limit.is_Rational:
        raise UnsupportedError(
            f"capped: {len(values)} observations need a rational limit, and {limit} is not one"
        )
    top = limit.p * values.denominator
    tops = tuple(min(p * limit.q, top) for p in values.numerators)
    return Column(tops, values.denominator * limit.q)


def capped(size: Any, limit: Any) -> Size:
    """As the same kind of size, where it is one."""
    size, limit = read_size(size, "capped: size"), read_value(limit, "capped: limit")
    Facts().constrain(limit, "capped: limit", "give at least 0")

    def lesser(value: Expr) -> Expr:
        return Facts().extreme([value, limit], -1)

    if isinstance(size, Mixture):
        return Mixture(size.weights, [capped(part, limit) for part in size.sizes])
    if isinstance(size, Deterministic):
        return Deterministic(lesser(size.size))
    if isinstance(size, Empirical):
        if isinstance(size.values, Column):
            return Empirical(_clipped(size.values, limit), size.weights)
        return Empirical(list(map(lesser, size.values)), size.weights)
    if isinstance(size, Capped):
        return Capped(size.size, lesser(size.limit))
    return Capped(size, limit)
