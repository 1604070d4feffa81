"""The method for a queue at a finite time, and for a station under a constant drain."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, RealBall
from symfluid.exact.kept import kept_property
from symfluid.exact.working_precision import working_bits
from symfluid.laws.method import Method
from symfluid.linear.distribution.station import Station
from symfluid.linear.generator import FEEDERS, FINITE_TIME, VARYING_DRAIN
from symfluid.numeric.precision import enclose
from symfluid.numeric.question import Question
from symfluid.numeric.refinement import refine

if TYPE_CHECKING:
    from symfluid.linear.distribution.wedges.ladder import WedgeMeshes


def _meshes(station: Station) -> WedgeMeshes:
    from symfluid.linear.distribution.wedges.ladder import WedgeMeshes  # it needs NumPy

    return WedgeMeshes(station)


class MovingMesh(Method[Station]):
    """Wherever the content is one number that moves at a speed set by the state."""

    knows = frozenset({FINITE_TIME, FEEDERS, VARYING_DRAIN})
    hands_on = True

    @classmethod
    def applies(cls, subject: Station) -> bool:
        return subject.time is not None if subject.is_queue else subject.dynamics.has_constant_drain

    @kept_property
    def _meshes(self) -> WedgeMeshes:
        return self.subject.unconditioned.derived(_meshes)

    @kept_property
    def _mass(self) -> RealBall:
        return enclose(self.subject.mass, 40).real

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.bounds_beside(question, x, digits, sympy.S.Zero)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        ends = self.subject.ends
        ladder, mass = self._meshes.ladder(question, x, ends, digits), self._mass
        with working_bits(200):
            return refine(ladder, digits, float(real_ball(p) * mass)) / mass
