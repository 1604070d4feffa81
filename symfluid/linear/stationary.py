"""The contents of a linear model in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived
from symfluid.exact.enclosures import real_ball
from symfluid.exact.estimates import Ball, Bounds
from symfluid.exact.fields import is_zero
from symfluid.exact.series import Powers
from symfluid.exact.values import Vector
from symfluid.inputs.measures import Masses
from symfluid.laws.distribution import infinite_transform
from symfluid.linear import transforms
from symfluid.linear.contents import LinearContents, active_stations
from symfluid.linear.distribution.classical import WeightedShapes, classical_law, constant_level
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.finiteness import has_light_tail, moment_condition, transform_diverges
from symfluid.linear.moments.solvers import StationaryMoments


def _moments(model: LinearModel) -> StationaryMoments:
    contents = stationary_contents(model)
    return StationaryMoments(contents.dynamics, contents.weights)


def _finite(model: LinearModel, order: int) -> Boolean:
    contents = stationary_contents(model)
    return moment_condition(contents.dynamics, order, contents.facts)


class StationaryContents(LinearContents):
    @cached_property
    def visited(self) -> list[int]:
        return self.environment.recurrent

    def mass(self) -> Ball:
        return sum(real_ball(self.weights[i]) for i in self.ends)

    @property
    def moments(self) -> StationaryMoments:
        return derived(self.model, _moments)

    def moment(self, powers: Powers) -> Expr:
        return self._memo(powers, lambda: self.moments.exact(powers, self.ends))

    def moment_balls(self, monomials: Sequence[Powers]) -> list[Ball]:
        return self.moments.balls(monomials, self.ends)

    def has_moment(self, powers: Powers) -> Boolean:
        return sympy.true if self.dimension > 1 else derived(self.model, _finite, powers[0])

    def has_power_tail(self) -> bool:
        return self.dimension == 1 and not has_light_tail(self.dynamics, self.facts)

    def classical(self, station: int) -> WeightedShapes | None:
        dynamics, upstream = self.seen_from([station])
        if len(upstream) == 1:
            return classical_law(dynamics, self.weights, self.ends, self.facts)
        return None

    def may_be_closed(self, entry: int) -> bool:
        return self.classical(entry) is not None

    def station_atoms(self, station: int) -> Masses:
        """None, unless the content is constant."""
        dynamics, upstream = self.seen_from([station])
        if len(upstream) == 1:
            level = constant_level(dynamics)
            return {} if level is None else {level: sympy.S.One}
        mean, second = (self.moment(self.unit(station, k)) for k in (1, 2))
        return {mean: sympy.S.One} if is_zero(second - mean**2) else {}

    def transform(self, point: Vector) -> Expr | None:
        dynamics, upstream = self.seen_from(active_stations(point))
        if len(upstream) > 1:
            return None
        s = point[upstream[0]]
        if sympy.re(s).is_negative and transform_diverges(dynamics, sympy.re(s), self.facts):
            return infinite_transform(s)
        parts = [(w, shape.laplace(s)) for w, shape in self.classical(upstream[0]) or []]
        if not parts or any(value is None for _, value in parts):
            return None
        return sympy.Add(*(weight * value for weight, value in parts))

    def transform_by_ode(self, point: Vector, digits: int) -> Bounds:
        dynamics, upstream = self.seen_from(active_stations(point))
        seen = tuple(point[n] for n in upstream)
        if len(upstream) == 1:
            joint = transforms.along_ray(dynamics, self.weights, seen[0], self.ends, digits)
        elif dynamics.has_constant_drain:
            empty = (sympy.S.Zero,) * len(seen)
            joint = transforms.along_time(
                dynamics, self.weights, empty, None, seen, self.ends, digits
            )
        else:
            return transforms.by_moments(self.moment_balls, point, digits)
        return self.conditioned(joint, digits)


def stationary_contents(model: LinearModel) -> StationaryContents:
    return derived(model, StationaryContents)
