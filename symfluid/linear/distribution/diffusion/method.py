"""The method for a queue with volatility at a finite time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import number_sign
from symfluid.laws.method import Method
from symfluid.linear.distribution.station import Station
from symfluid.linear.generator import FINITE_TIME, VARYING_DRAIN, VOLATILITY
from symfluid.numeric.precision import enclose
from symfluid.numeric.question import PDF, Question

if TYPE_CHECKING:
    from symfluid.linear.distribution.diffusion.ladder import Tolerances

_RAREST = 1e-200  # floats must hold a state's chance times the tolerance


def _ladder(station: Station, rarest: float) -> Tolerances:
    from symfluid.linear.distribution.diffusion.ladder import Tolerances  # these need NumPy
    from symfluid.linear.distribution.diffusion.problem import Problem

    problem = Problem(station.dynamics, station.weights, station.level[0], station.time)
    return Tolerances(problem, rarest)


class DiffusionMesh(Method[Station]):
    """Spectral elements in log x that follow the paths of the states, stepped through log t."""

    knows = frozenset({FINITE_TIME, VOLATILITY, VARYING_DRAIN})

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return {FINITE_TIME, VOLATILITY} <= subject.features

    @kept_property
    def _mass(self) -> float:
        return float(enclose(self.subject.mass, 5).real)

    @kept_property
    def ladder(self) -> Tolerances:
        """Shared by the states given, except that a rare one needs a finer mesh of its own."""
        rarest = 0.02
        while rarest > max(self._mass, _RAREST):
            rarest /= 1000
        return self.subject.unconditioned.derived(_ladder, rarest)

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if question is PDF and x == 0:
            # Only noise leads down against the inflow, and it fades with x.
            has_inflow = all(number_sign(r) == 1 for r in self.subject.dynamics.queue_inflow)
            if has_inflow or number_sign(self.subject.level[0]) == 1:
                return sympy.S.Zero
        return None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.bounds_beside(question, x, digits, sympy.S.Zero)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        if number_sign(x) != 1:
            raise UnsupportedError("the density at the least value, 0, is not known; go above it")
        station = self.subject
        joint = self.ladder.value(question, x, station.ends, digits, float(p) * self._mass)
        return station.conditioned(joint, digits)

    def transform(self, s: Expr, digits: int) -> Bounds:
        station, only = self.subject, self.subject.constant
        if only is not None:
            return enclose(lambda: ball(sympy.exp(-s * only)), digits)
        return station.conditioned(self.ladder.transform(s, station.ends, digits), digits)
