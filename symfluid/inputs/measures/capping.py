"""From the law of Y to that of min(Y, limit), for each kind of law."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.inputs.measures.capped import CappedFamily, GammaOvershoot, SkewedOvershoot
from symfluid.inputs.measures.capped_phases import capped_erlang, capped_phases
from symfluid.inputs.measures.classical import (
    GammaMeasure,
    GeometricMeasure,
    ParetoMeasure,
    PointMass,
    UniformMeasure,
)
from symfluid.inputs.measures.composite import MixedMeasure
from symfluid.inputs.measures.limited_moments import FAMILIES
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.measures.phase_type import PhaseTypeMeasure
from symfluid.inputs.measures.scaled import ShiftedMeasure
from symfluid.inputs.measures.skewed import LogNormalMeasure, LomaxMeasure, WeibullMeasure
from symfluid.limits import require_within
from symfluid.numeric.special.overshoots import Overshoot

_MOST_PHASES = 12  # of an Erlang size that is capped phase by phase, as each adds a term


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


def capped_inside(size: Measure, limit: Expr) -> Measure | None:
    """For a limit inside the support; ``None`` if the law below it is not known."""
    if isinstance(size, UniformMeasure):
        below = tidy((limit - size.low) / (size.high - size.low))
        return MixedMeasure((below, 1 - below), (UniformMeasure(size.low, limit), PointMass(limit)))
    if isinstance(size, ShiftedMeasure):
        inner = capped_inside(size.size, limit - size.offset)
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
