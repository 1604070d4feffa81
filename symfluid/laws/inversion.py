"""Methods for a law on [0, ∞) that is known through its Laplace transform φ.

The cdf, the sf and the density have the transforms φ(s)/s, (1 - φ(s))/s and φ(s).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.core.exponential_sums import invert_left_poles, invert_rational
from symfluid.exact.estimates import Bounds
from symfluid.exact.fields import Functions
from symfluid.exact.signs import Facts
from symfluid.exact.variables import S, X
from symfluid.laws.methods import Features, Method
from symfluid.numeric.inversion.euler import Inversion
from symfluid.numeric.question import CDF, PDF, SF, Question


class Roughness(NamedTuple):
    """What an inversion must know of the points where a law is not smooth; see ``Inversion``."""

    has_steps: bool = False
    stays_rough: bool = False
    growth: float = 0.0
    decay: Expr = sympy.S.Zero


@dataclass(frozen=True)
class Transform:
    """``expr`` is φ(S). Its formula may have poles right of 0 that are known to be removable."""

    expr: Expr
    facts: Facts
    roughness: Callable[[Question], Roughness]
    has_removable_poles: bool = False
    features: Features = frozenset()


class PartialFractions(Method[Transform]):
    """A rational transform is that of an exponential polynomial."""

    @classmethod
    def applies(cls, subject: Transform) -> bool:
        return bool(subject.expr.is_rational_function(S))

    @cached_property
    def _tail(self) -> Expr:
        field = Functions([self.subject.expr, S])
        transform = (1 - field(self.subject.expr)) / field(S)
        if self.subject.has_removable_poles:
            return invert_left_poles(field, transform, S, X, self.subject.facts)
        return invert_rational(field, transform, S, X)

    @cached_property
    def _density(self) -> Expr:
        return -self._tail.diff(X)

    def formula(self, question: Question, x: Expr) -> Expr:
        if question is PDF:
            return self._density.xreplace({X: x})
        return (self._tail if question is SF else 1 - self._tail).xreplace({X: x})


class EulerInversion(Method[Transform]):
    """Any other transform, numerically."""

    @cached_property
    def _inversions(self) -> dict[Question, Inversion]:
        return {}

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        if question not in self._inversions:
            phi, rough = self.subject.expr, self.subject.roughness(question)
            image = {CDF: phi / S, SF: (1 - phi) / S, PDF: phi}[question]
            has_steps = rough.has_steps or question is PDF
            self._inversions[question] = Inversion(
                image, S, has_steps, rough.growth, rough.decay, rough.stays_rough
            )
        return self._inversions[question].at(x, digits)
