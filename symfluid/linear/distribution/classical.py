"""The stationary laws of a single queue that are classical distributions.

With two states and no volatility, the content given each state is a scaled beta, gamma or beta
prime variable. With one state and volatility it is inverse gamma (Dufresne, 1990).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.reading.disguised import undisguised
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.hypergeometric import betainc_regularized, hyper, lowergamma, uppergamma
from symfluid.exact.special.transforms import NormalisedBesselK
from symfluid.exact.values import Vector
from symfluid.laws.tails import NO_TAIL, Tail
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.generator import all_equal
from symfluid.linear.moments.finiteness import is_empty
from symfluid.numeric.question import CDF, PDF, SF, Question

_LONGEST_POLYNOMIAL = 12  # terms; beyond, the incomplete beta function reads better


class Shape:
    """A classical law. A function without a closed form gives ``None``."""

    def laplace(self, s: Expr) -> Expr | None:
        return None

    def inside(self, question: Question, x: Expr, facts: Facts) -> Expr:
        """The cdf, sf or pdf inside the support."""
        raise NotImplementedError

    def moment(self, order: Expr) -> Expr | None:
        """Of any positive order below ``tail_index``."""
        return None

    @property
    def parameters(self) -> list[Expr]:
        return list(vars(self).values())

    @property
    def tail_index(self) -> Expr:
        return sympy.oo

    def tail(self) -> Tail:
        return NO_TAIL


def _rising(start: Expr, order: Expr) -> Expr:
    return sympy.gamma(tidy(start + order)) / sympy.gamma(start)


def _power(distance: Expr, scale: Expr, shape: Expr) -> Expr:
    """(distance/scale)**(shape - 1)/scale, in a form whose limits SymPy gets right.

    Beside gamma functions, its ``limit`` lets a factor such as 1/M outweigh any power with a
    symbolic exponent. So the whole of the scale goes into one power.
    """
    shape = undisguised(shape)  # 0 to a power that is 0 in disguise would be taken for 0
    if not shape.is_number and tidy(distance) == 0:  # SymPy takes 0**-1 for zoo
        return sympy.Piecewise((sympy.oo, shape < 1), (1 / scale, shape <= 1), (0, True))
    if shape.is_number or scale.is_number:
        return tidy(distance / scale) ** (shape - 1) / scale
    return distance ** (shape - 1) * (1 / scale) ** shape


def _beta_cdf(a: Expr, b: Expr, u: Expr) -> Expr:
    if a.is_Integer and b.is_Integer and a + b <= _LONGEST_POLYNOMIAL:
        count = a + b - 1
        return tidy(
            sum(
                sympy.binomial(count, k) * u**k * (1 - u) ** (count - k)
                for k in range(a, count + 1)
            )
        )
    return betainc_regularized(a, b, 0, u)


def _norm(a: Expr, b: Expr) -> Expr:
    return sympy.gamma(tidy(a + b)) / (sympy.gamma(a) * sympy.gamma(b))


def _beta(question: Question, a: Expr, b: Expr, distance: Expr, scale: Expr) -> Expr:
    """Of ``scale`` times a beta variable, at ``distance``."""
    u = tidy(distance / scale)
    if question is not PDF:
        return _beta_cdf(a, b, u) if question is CDF else _beta_cdf(b, a, tidy(1 - u))
    return _norm(a, b) * _power(distance, scale, a) * tidy(1 - u) ** (b - 1)


def _gamma(question: Question, shape: Expr, u: Expr) -> Expr:
    """The cdf or sf."""
    return (lowergamma if question is CDF else uppergamma)(shape, u) / sympy.gamma(shape)


@dataclass(frozen=True)
class Certain(Shape):
    level: Expr

    def laplace(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.level)

    def moment(self, order: Expr) -> Expr:
        return self.level**order


@dataclass(frozen=True)
class Beta(Shape):
    """``origin + span B`` for B ~ Beta(a, b); the span may be negative."""

    origin: Expr
    span: Expr
    a: Expr
    b: Expr

    def laplace(self, s: Expr) -> Expr:
        series = hyper([self.a], [tidy(self.a + self.b)], -s * self.span)
        return sympy.exp(-s * self.origin) * series

    def inside(self, question: Question, x: Expr, facts: Facts) -> Expr:
        if facts.require_sign(self.span, "the difference between the two levels") > 0:
            return _beta(question, self.a, self.b, x - self.origin, self.span)
        return _beta(question, self.b, self.a, x - tidy(self.origin + self.span), -self.span)

    def moment(self, order: Expr) -> Expr:
        whole, end = tidy(self.a + self.b), tidy(self.origin + self.span)
        if self.origin == 0:
            return self.span**order * _rising(self.a, order) / _rising(whole, order)
        if end == 0:
            return self.origin**order * _rising(self.b, order) / _rising(whole, order)
        return self.origin**order * hyper([-order, self.a], [whole], tidy(-self.span / self.origin))


@dataclass(frozen=True)
class ShiftedGamma(Shape):
    origin: Expr
    shape: Expr
    rate: Expr

    def laplace(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.origin) * (1 + s / self.rate) ** -self.shape

    def inside(self, question: Question, x: Expr, facts: Facts) -> Expr:
        u = self.rate * (x - self.origin)
        if question is not PDF:
            return _gamma(question, self.shape, u)
        power = _power(x - self.origin, 1 / self.rate, self.shape)
        return power * sympy.exp(-u) / sympy.gamma(self.shape)

    def moment(self, order: Expr) -> Expr | None:
        return _rising(self.shape, order) / self.rate**order if self.origin == 0 else None

    def tail(self) -> Tail:
        constant = self.rate ** (self.shape - 1) * sympy.exp(self.rate * self.origin)
        return Tail(constant / sympy.gamma(self.shape), self.shape - 1, self.rate)


@dataclass(frozen=True)
class BetaPrime(Shape):
    """``origin + span B/(1 - B)`` for B ~ Beta(a, b)."""

    origin: Expr
    span: Expr
    a: Expr
    b: Expr

    def inside(self, question: Question, x: Expr, facts: Facts) -> Expr:
        whole = x - self.origin + self.span
        if question is not PDF:
            return _beta(question, self.a, self.b, x - self.origin, whole)
        power = _power(x - self.origin, whole, self.a)
        return _norm(self.a, self.b) * power * tidy(self.span / whole) ** self.b

    def moment(self, order: Expr) -> Expr:
        if self.origin == 0:
            return self.span**order * _rising(self.a, order) * _rising(self.b, -order)
        whole = tidy(self.a + self.b)
        series = hyper([-order, self.a], [whole - order], tidy(1 - self.span / self.origin))
        return self.origin**order * _rising(self.b, -order) / _rising(whole, -order) * series

    @property
    def tail_index(self) -> Expr:
        return self.b

    def tail(self) -> Tail:
        return Tail(self.span**self.b * _rising(self.a, self.b) / sympy.gamma(self.b + 1), -self.b)


@dataclass(frozen=True)
class InverseGamma(Shape):
    shape: Expr
    scale: Expr

    def laplace(self, s: Expr) -> Expr:
        return NormalisedBesselK(self.shape, self.scale * s)

    def inside(self, question: Question, x: Expr, facts: Facts) -> Expr:
        if x == 0:
            return sympy.S.Zero
        if question is PDF:
            power = self.scale**self.shape * x ** tidy(-self.shape - 1)
            return power * sympy.exp(-self.scale / x) / sympy.gamma(self.shape)
        mirrored = SF if question is CDF else CDF
        return _gamma(mirrored, self.shape, self.scale / x)

    def moment(self, order: Expr) -> Expr:
        return self.scale**order * _rising(self.shape, -order)

    @property
    def tail_index(self) -> Expr:
        return self.shape

    def tail(self) -> Tail:
        return Tail(self.scale**self.shape / sympy.gamma(tidy(self.shape + 1)), -self.shape)


WeightedShapes = list[tuple[Expr, Shape]]


def constant_level(dynamics: Dynamics) -> Expr | None:
    """The level at which a stable queue stays for ever, if there is one."""
    if is_empty(dynamics):
        return sympy.S.Zero
    pairs = list(zip(dynamics.queue_inflow, dynamics.queue_release))
    if dynamics.is_volatile or any(inflow != 0 for inflow, release in pairs if release == 0):
        return None
    levels = [tidy(inflow / release) for inflow, release in pairs if release != 0]
    return levels[0] if all_equal(levels) else None


def classical_law(
    dynamics: Dynamics, pi: Vector, states: Sequence[int], facts: Facts
) -> WeightedShapes | None:
    """The stationary law given that the environment is in ``states``, with its weights."""
    inflow, release, variance = dynamics.queue_inflow, dynamics.queue_release, dynamics.variance
    if (level := constant_level(dynamics)) is not None:
        return [(sympy.S.One, Certain(level))]
    if all(map(all_equal, (inflow, release, variance))):
        shape = InverseGamma(tidy(1 + 2 * release[0] / variance[0]), 2 * inflow[0] / variance[0])
        return [(sympy.S.One, shape)]
    signs = [facts.sign(rate) for rate in release]
    if len(dynamics.states) != 2 or dynamics.is_volatile or None in signs:
        return None
    home = signs.index(1)
    away = 1 - home
    origin, a = tidy(inflow[home] / release[home]), tidy(dynamics.leaving[home] / release[home])
    shapes: dict[int, Shape]
    if signs[away] == 0:
        rate = tidy(dynamics.leaving[away] / inflow[away])
        shapes = {home: ShiftedGamma(origin, a, rate), away: ShiftedGamma(origin, a + 1, rate)}
    else:
        span = tidy(inflow[away] / release[away] - origin)
        b = tidy(dynamics.leaving[away] / release[away])
        if signs[away] == -1:
            shapes = {i: BetaPrime(origin, -span, a + int(i == away), -a - b) for i in (0, 1)}
        elif len(states) == 2 and all_equal(release):
            return [(sympy.S.One, Beta(origin, span, a, b))]
        else:
            shapes = {home: Beta(origin, span, a, b + 1), away: Beta(origin, span, a + 1, b)}
    return [(pi[i] if len(states) == 2 else sympy.S.One, shapes[i]) for i in states]
