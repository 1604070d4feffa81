"""A start in the regime i with the chance a_i: any linear answer is Σ a_i times that from i."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import collect_exponentials
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.laws.answers.distribution import Distribution, distribution_of
from symfluid.laws.method import Features, Method
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.precision import first_bits
from symfluid.numeric.question import Question
from symfluid.numeric.shortfall import fall_short, with_cause


@dataclass(frozen=True)
class Regimes:
    """``parts`` has each a_i, with the quantity from that regime."""

    parts: Sequence[tuple[Expr, SomeQuantity]]
    features: Features = frozenset()

    @property
    def laws(self) -> list[Distribution]:
        return [distribution_of(part, 0) for _, part in self.parts]

    def mixed(self, values: Sequence[Expr | None]) -> Expr | None:
        if None in values:
            return None
        return sympy.Add(*(weight * value for (weight, _), value in zip(self.parts, values)))

    def bounds(self, question: Question, point: Vector, digits: int) -> Bounds:
        found = [with_cause(partial(law.bounds, question, point, digits)) for law in self.laws]
        fall_short(next((cause for _, cause in found if cause), ""))
        total: Bounds = real_ball(0)
        with working_bits(first_bits(digits)):
            for (weight, _), (value, _) in zip(self.parts, found):
                total += value * real_ball(weight)
        return total


class ByRegime(Method[Regimes]):
    @classmethod
    def applies(cls, subject: object) -> bool:
        return isinstance(subject, Regimes)

    def prefers_bounds(self, question: Question) -> bool:
        return True

    def formula(self, question: Question, x: Expr) -> Expr | None:
        found = self.subject.mixed([law.formula(question, x, None) for law in self.subject.laws])
        return None if found is None else collect_exponentials(found)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.subject.bounds(question, (x,), digits)
