"""The methods for the distribution of a station: what each knows, and when it applies."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.laws.answers.distribution import beyond_support
from symfluid.laws.method import Method
from symfluid.linear.distribution.station import Station
from symfluid.linear.distribution.stationary import StationaryDistribution
from symfluid.linear.generator import FEEDERS, FINITE_TIME, VARYING_DRAIN, VOLATILITY
from symfluid.numeric.question import PDF, Question


class Constant(Method[Station]):
    """A content that has one value."""

    knows = frozenset({FINITE_TIME, VOLATILITY, FEEDERS, VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.constant is not None

    def formula(self, question: Question, x: Expr) -> Expr:
        facts, value = self.subject.facts, self.subject.constant
        above = facts.require_sign(x - value, "x minus the only value") >= 0
        return beyond_support(question, above)


class Classical(Method[Station]):
    """Mixtures of beta, gamma and related laws."""

    knows = frozenset({VOLATILITY, VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.shapes is not None

    def formula(self, question: Question, x: Expr) -> Expr:
        station = self.subject
        parts = [
            weight * shape.inside(question, x, station.facts)
            for weight, shape in station.shapes or []
        ]
        return sympy.oo if any(part.has(sympy.zoo) for part in parts) else sympy.Add(*parts)


def _stationary_solver(station: Station) -> StationaryDistribution:
    return StationaryDistribution(station.dynamics, station.weights)


class _StationaryQueue(Method[Station]):
    @kept_property
    def solver(self) -> StationaryDistribution:
        return self.subject.unconditioned.derived(_stationary_solver)

    def formula(self, question: Question, x: Expr) -> Expr | None:
        numbers = (x, *self.subject.dynamics.entries())
        if question is PDF and all(number.is_number for number in numbers):
            return self.solver.extreme_density(x, self.subject.ends)
        return None


class FrobeniusSeries(_StationaryQueue):
    """Series at the levels λ/μ, if every state has one and none is left too quickly."""

    knows = frozenset({VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.unconditioned.derived(_stationary_solver).has_series

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        station = self.subject
        joint = self.solver.by_series(question, x, station.ends, digits)
        return station.conditioned(joint, digits)


class AdaptiveMesh(_StationaryQueue):
    """Any stationary queue."""

    knows = frozenset({VOLATILITY, VARYING_DRAIN})

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        station = self.subject
        return station.conditioned(self.solver.on_mesh(question, x, station.ends, digits), digits)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        station = self.subject
        joint = self.solver.on_mesh_beside(question, x, station.ends, digits, p)
        return station.conditioned(joint, digits)

    def transform(self, s: Expr, digits: int) -> Bounds:
        station = self.subject
        return station.conditioned(self.solver.transform(s, station.ends, digits), digits)
