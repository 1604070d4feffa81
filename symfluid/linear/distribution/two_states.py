"""The method for a queue with two states and one release at a finite time."""

from __future__ import annotations

import math

from sympy import Dummy, Expr

from symfluid.exact.balls.enclosures import Evaluator, ball, real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.signs.facts import number_sign
from symfluid.laws.method import Method
from symfluid.linear.distribution.station import Station
from symfluid.linear.distribution.telegraph import Telegraph
from symfluid.linear.distribution.telegraph_integral import TelegraphIntegral
from symfluid.linear.generator import FINITE_TIME, all_equal
from symfluid.numeric.precision import DEFAULT_DIGITS, enclose
from symfluid.numeric.question import CDF, PDF, Question

# SymPy multiplies out a fraction to a rational power, which takes minutes if that has long terms.
_LONGEST_EXPONENT = 10**4


def _plain(value: Expr) -> Expr:
    """So that a 0 in disguise takes the branch of 0."""
    return 0 * value if is_zero(value) else value


class TwoStates(Method[Station]):
    """The density in closed form, and its integral."""

    knows = frozenset({FINITE_TIME})
    hands_on = True

    @classmethod
    def applies(cls, subject: Station) -> bool:
        dynamics = subject.dynamics
        return (
            subject.features == cls.knows
            and len(dynamics.states) == 2
            and not all_equal(dynamics.queue_inflow)
        )

    @kept_property
    def queue(self) -> Telegraph:
        station, dynamics = self.subject, self.subject.dynamics
        return Telegraph(
            tuple(map(_plain, dynamics.leaving)),
            dynamics.queue_inflow,
            _plain(dynamics.queue_release[0]),
            station.time,
            station.level[0],
            station.weights,
            tuple(station.ends),
        )

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if question is not PDF:
            return None
        density, held = self._density(x)
        return None if density.has(*held) else density

    def _density(self, x: Expr) -> tuple[Expr, dict[Expr, Expr]]:
        """With the values of the symbols that stand in it for exponents that are too long."""
        held: dict[Expr, Expr] = {}

        def power(base: Expr, exponent: Expr) -> Expr:
            has_fraction = abs(base.as_coeff_Mul()[0]) != 1
            terms = (abs(exponent.p), exponent.q) if exponent.is_Rational else (1,)
            if has_fraction and max(terms) > _LONGEST_EXPONENT:
                held[name := Dummy()] = exponent
                return base**name
            return base**exponent

        return self.queue.density(x, self.subject.facts, power), held

    def _evaluated(self, x: Expr, digits: int) -> Bounds:
        density, held = self._density(x)
        return enclose(lambda: Evaluator({k: ball(e) for k, e in held.items()})(density), digits)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        if question is PDF:
            return self._evaluated(x, digits)
        return self._integrated(question, x, digits)

    @kept()
    def _integral(self, question: Question, digits: int) -> TelegraphIntegral:
        """Each tail is integrated from its own end, so that it keeps its digits."""
        queue = self.queue
        is_rising = number_sign(queue.inflow[1] - queue.inflow[0]) == 1
        oriented = queue if is_rising == (question is CDF) else queue.mirrored()
        return TelegraphIntegral(oriented, digits)

    def _integrated(self, question: Question, x: Expr, digits: int) -> Bounds:
        # Nearby requests share their work, and none succeeds where the default would not.
        shared = 10 * math.ceil((max(digits, DEFAULT_DIGITS) + 1) / 10)
        spread, atoms = self._integral(question, shared)(x), self.subject.in_atoms(question, x)
        if not spread.is_finite():
            return spread
        return enclose(lambda: real_ball(atoms) + spread / real_ball(self.queue.mass), digits)
