"""The methods for the distribution of a station: what each knows, and when it applies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.parametric import is_numeric
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.laws.answers.distribution import beyond_support
from symfluid.laws.method import Method
from symfluid.linear.distribution.station import (
    FEEDERS,
    FINITE_TIME,
    VARYING_DRAIN,
    VOLATILITY,
    Station,
)
from symfluid.linear.distribution.stationary import StationaryDistribution
from symfluid.numeric.question import PDF, Question

if TYPE_CHECKING:
    from symfluid.linear.contents import LinearContents


class Constant(Method[Station]):
    """A content that has one value."""

    knows = frozenset({FINITE_TIME, VOLATILITY, FEEDERS, VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.constant is not None

    def formula(self, question: Question, x: Expr) -> Expr:
        facts, value = self.subject.contents.facts, self.subject.constant
        above = facts.require_sign(x - value, "x minus the only value") >= 0
        return beyond_support(question, above)


class Classical(Method[Station]):
    """Mixtures of beta, gamma and related laws."""

    knows = frozenset({VOLATILITY, VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.contents.classical(subject.entry) is not None

    def formula(self, question: Question, x: Expr) -> Expr:
        contents = self.subject.contents
        parts = [
            weight * shape.inside(question, x, contents.facts)
            for weight, shape in contents.classical(self.subject.entry) or []
        ]
        return sympy.oo if any(part.has(sympy.zoo) for part in parts) else sympy.Add(*parts)


def _stationary_solver(contents: LinearContents, entry: int) -> StationaryDistribution:
    return StationaryDistribution(contents.station(entry).dynamics, contents.weights)


def _stationary_solver_of(station: Station) -> StationaryDistribution:
    return derived(station.contents.unconditioned, _stationary_solver, station.entry)


class _StationaryQueue(Method[Station]):
    @kept_property
    def solver(self) -> StationaryDistribution:
        return _stationary_solver_of(self.subject)

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if question is PDF and x.is_number and is_numeric(self.subject.contents):
            return self.solver.extreme_density(x, self.subject.contents.ends)
        return None


class FrobeniusSeries(_StationaryQueue):
    """Series at the levels λ/μ, if every state has one and none is left too quickly."""

    knows = frozenset({VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return _stationary_solver_of(subject).has_series

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        contents = self.subject.contents
        joint = self.solver.by_series(question, x, contents.ends, digits)
        return contents.conditioned(joint, digits)


class AdaptiveMesh(_StationaryQueue):
    """Any stationary queue."""

    knows = frozenset({VOLATILITY, VARYING_DRAIN})

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        contents = self.subject.contents
        return contents.conditioned(self.solver.on_mesh(question, x, contents.ends, digits), digits)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        contents = self.subject.contents
        joint = self.solver.on_mesh_beside(question, x, contents.ends, digits, p)
        return contents.conditioned(joint, digits)

    def transform(self, s: Expr, digits: int) -> Bounds:
        contents = self.subject.contents
        return contents.conditioned(self.solver.transform(s, contents.ends, digits), digits)
