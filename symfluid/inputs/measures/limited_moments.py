"""min(Y, b) for the classical laws at the scale 1: its moments, and its transform in balls.

With Z = min(Y, b) and f the density of Y,

    E Z^m exp(-zZ) = ∫ y^m exp(-zy) f(y) dy + b^m exp(-zb) P(Y > b),

where the integral runs up to b. At z = 0 it is closed. Elsewhere Arb takes it in log y, in which f
has no singularity, from a point below which the mass is less than the precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from flint import acb, arb
from sympy import Expr, erfc, exp, gamma, log, sqrt

from symfluid.core.held.deferred import Deferred, Recipe, defer
from symfluid.exact.balls.enclosures import Evaluator, real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, apply, believed
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.special.hypergeometric import lowergamma, uppergamma
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.inputs.measures.skewed import require_positive, unit_moment, weibull_power
from symfluid.numeric.precision import unknown

_LEVEL = sympy.Dummy("y", positive=True)
_DOUBLINGS = 40  # of the distance in log y from which the integral starts


class Family(NamedTuple):
    """Functions of the shape a. The first two hold for a level b inside the support."""

    survival: Callable[[Expr, Expr], Expr]
    limited_moment: Callable[[Expr, Expr, int], Expr]
    log_density: Callable[[arb, acb, bool], acb]  # the density of log Y, as Arb integrates it


def _power_integral(top: Expr, power: Expr) -> Expr:
    """Of y^(power - 1), from 1."""
    return log(top) if is_zero(power) else (top**power - 1) / power


def _lomax_moment(a: Expr, b: Expr, k: int) -> Expr:
    weights = (math.comb(k - 1, j) * (-1) ** (k - 1 - j) for j in range(k))
    return k * sympy.Add(*(w * _power_integral(1 + b, j + 1 - a) for j, w in enumerate(weights)))


def _normal_tail(x: Expr) -> Expr:
    return erfc(x / sqrt(2)) / 2


def _lognormal_moment(a: Expr, b: Expr, k: int) -> Expr:
    below = unit_moment("lognormal", a, k) * _normal_tail(k * a - log(b) / a)
    return below + b**k * _normal_tail(log(b) / a)


FAMILIES = {
    "gamma": Family(
        lambda a, b: uppergamma(a, b) / gamma(a),
        lambda a, b, k: (lowergamma(a + k, b) + b**k * uppergamma(a, b)) / gamma(a),
        lambda a, u, _: (a * u - u.exp() - a.lgamma()).exp(),
    ),
    "pareto": Family(
        lambda a, b: b**-a,
        lambda a, b, k: 1 + k * _power_integral(b, k - a),
        lambda a, u, _: a * (-a * u).exp(),
    ),
    "lomax": Family(
        lambda a, b: (1 + b) ** -a,
        _lomax_moment,
        lambda a, u, analytic: a * (u - (a + 1) * (1 + u.exp()).log(analytic=analytic)).exp(),
    ),
    "lognormal": Family(
        lambda a, b: _normal_tail(log(b) / a),
        _lognormal_moment,
        lambda a, u, _: (-u * u / (2 * a * a)).exp() / (a * (2 * arb.pi()).sqrt()),
    ),
    "weibull": Family(
        lambda a, b: exp(-(b**a)),
        lambda a, b, k: lowergamma(1 + weibull_power(a, k), b**a) + b**k * exp(-(b**a)),
        lambda a, u, _: a * (a * u - (a * u).exp()).exp(),
    ),
}


def _at_level(survival: Expr, level: arb) -> acb:
    """The shape is taken as it is given, like any argument of a recipe."""
    return acb(believed(Evaluator({_LEVEL: acb(level)})(survival)))


@dataclass(frozen=True)
class CappedTransform(Recipe):
    """E Z^order exp(-zZ) for Z = min(Y, b). Its arguments are z, the shape and b."""

    family: str
    order: int

    @property
    def name(self) -> str:
        return f"L_capped_{self.family}" + (f"_{self.order}" if self.order else "")

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        z, shape, limit = arguments
        if z != 0 or (any(orders) and (self.order or orders[0])):
            return None
        if self.order == 0:
            return sympy.Integer(not any(orders))
        if self.family == "pareto" and (limit - 1).is_negative:
            return limit**self.order
        return FAMILIES[self.family].limited_moment(shape, limit, self.order)

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if index or any(value.orders):
            return None
        return -defer(CappedTransform(self.family, self.order + 1), *value.arguments)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        _, shape, limit = arguments
        require_positive(self.name, shape, limit - 1 if self.family == "pareto" else limit)
        return apply(lambda z: self._integral(acb(z), shape, limit), evaluator(arguments[0]))

    def _start(self, survival: Expr, end: arb, tolerance: arb) -> tuple[arb, arb]:
        """A value of log Y, and the little mass below it."""
        if self.family == "pareto":
            return arb(0), arb(0)
        for k in range(_DOUBLINGS):
            start = (end.min(arb(0)) - 2**k).mid()
            mass = abs(1 - _at_level(survival, start.exp()))
            if mass < tolerance:
                break
        return start, mass

    def _integral(self, z: acb, shape: Expr, limit: Expr) -> Ball:
        if not z.is_finite():
            return unknown()
        family, m, centre = FAMILIES[self.family], self.order, z.mid()
        tolerance, survival = arb(2) ** -current_bits(), family.survival(shape, _LEVEL)
        with working_bits(current_bits() + 32):
            a, b = real_ball(shape), real_ball(limit)
            start, mass = self._start(survival, b.log(), tolerance)

            def integrand(u: acb, analytic: bool) -> acb:
                return family.log_density(a, u, analytic) * (m * u - centre * u.exp()).exp()

            value = acb.integral(integrand, start, b.log(), rel_tol=tolerance, abs_tol=tolerance)
            value += _at_level(survival, b) * b**m * (-centre * b).exp()
            growth = (-z.real.lower()).max(arb(0))
            error = mass * (m * start + growth * start.exp()).exp()
            error += z.rad() * b ** (m + 1) * (growth * b).exp()
            spread = arb(0, error.upper())
        return widen(value.real, error) if z.imag == 0 else value + acb(spread, spread)
