"""E[(Y - b)^m exp(-z (Y - b)); Y > b] of a lognormal or Weibull law, with a proved error.

The integral over v = Y - b is taken along a ray on which exp(-zv) falls, by the trapezoidal rule
in log v. If the integrand has the norm M on each line of a strip of half-width d, the step h errs
by at most 2M/(exp(2πd/h) - 1), by Poisson's formula.

Up to a right angle, |b + v| is at least b and |v|, and the argument of b + v is below that of v.
So the bounds of the law along a ray from 0 serve a ray from b.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass

from flint import acb, acb_poly, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Precision, kept, shared
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.precision import unknown
from symfluid.numeric.special.unit_laws import UnitLaw

_WIDEST = 1.3  # angle of a ray, short of the right angle at which the bounds fail
_GROWTH = 16  # nats by which the density may grow off the axis, for a longer step
_GUARD_BITS = 64
_POWERS = (1, 4, 16)  # to try in Markov's inequality
_MOST_NODES = 400_000  # some seconds


def _least(bounds: list[arb]) -> arb:
    return min((bound.upper() for bound in bounds if bound.is_finite()), default=arb.pos_inf())


@dataclass(frozen=True)
class Overshoot:
    law: UnitLaw
    limit: Expr

    @shared(256, Precision.SAME)
    def norm(self, order: int, angle: float) -> arb:
        """A bound on ∫ |v^order f(b + v)| along a ray at up to this angle."""
        b = real_ball(self.limit)
        tries = [self.law.norm(arb(order + q), angle) / b**q for q in (0, *_POWERS)]
        return _least(tries) / arb(angle).cos()

    @shared(64, Precision.SAME)
    def peak(self, angle: float) -> arb:
        """A bound on |f(b + v)| there."""
        return _least([self.law.peak(q, angle) / real_ball(self.limit) ** q for q in _POWERS])

    def bound(self, order: int, box: acb) -> arb:
        """On its modulus over a box. It is finite only where that is analytic."""
        if not self.law.fits_doubles:
            return arb.pos_inf()
        tries, widest = [], min(self.law.turn(), _WIDEST)
        with working_bits(64):
            height = box.imag.abs_lower()
            for angle in (0, widest / 4, widest) if height > 0 else (0,):
                rate = (box.real * arb(angle).cos() + height * arb(angle).sin()).lower()
                if rate > 0:
                    falling = self.peak(angle) * arb.fac_ui(order) / rate ** (order + 1)
                    tries += [self.norm(order, angle), falling]
        return _least(tries)

    def _at_point(self, order: int, z: acb) -> acb:
        if not self.law.fits_doubles:
            return unknown()
        if z.imag < 0:
            return self._at_point(order, z.conjugate(exact=True)).conjugate()
        widest, bits = min(self.law.turn(_GROWTH), _WIDEST), -(-current_bits() // 32) * 32
        with working_bits(bits + _GUARD_BITS):
            if z.real >= 0:
                return _rule(self, 0, widest)(order, z)
            if z.arg() < arb.pi() / 2 + widest / 2:
                return _rule(self, widest / 2, widest)(order, z)
        return unknown()

    def moment(self, order: int, z: Ball) -> Ball:
        """Continued a little past the imaginary axis. It is not finite where unknown."""
        point = acb(z)
        value = self._at_point(order, point.mid()) if point.is_finite() else unknown()
        if value.is_finite() and not point.is_exact():
            spread = arb(0, (self.bound(order + 1, point) * point.rad()).upper())
            value += acb(spread, spread)
        if isinstance(z, arb):
            return value.real
        return acb(value.real) if point.imag == 0 else value


class _Rule:
    """For the z whose exp(-zv) is at most 1 on all rays from ``near`` to ``far`` below the axis.

    It serves only the precision at which it was made.
    """

    def __init__(self, owner: Overshoot, near: float, far: float) -> None:
        self.owner, self.far = owner, far
        self.nats = (current_bits() - _GUARD_BITS / 2) * math.log(2)
        self.angle, self.limit = (arb(near) + far) / 2, real_ball(owner.limit)
        self.step = arb(math.pi * (far - near) / self.nats)
        self.aliasing = 2 / (arb.pi() * (arb(far) - near) / self.step).expm1()

    @kept()
    def _node(self, order: int, j: int) -> tuple[acb, acb]:
        """-v, and its weight."""
        v = acb(self.step * j, -self.angle).exp()
        return -v, self.step * v ** (order + 1) * self.owner.law.density(self.limit + v)

    @kept()
    def _nodes_after(self, order: int, j: int, count: int) -> tuple[tuple[acb, acb], ...]:
        return tuple(self._node(order, j + k) for k in range(1, count + 1))

    @kept()
    def _head(self, order: int, last: int) -> tuple[acb_poly, arb]:
        """The nodes up to ``last`` as a series in z, and its error while |zv| ≤ 1 at them all."""
        reach = self.nats / float(self.step)
        nodes = [self._node(order, last - j) for j in range(int(reach / (order + 1)) + 2)]
        points, powers = [v for v, _ in nodes], [weight for _, weight in nodes]
        series: list[acb] = []
        while math.lgamma((k := len(series)) + 1) < self.nats:
            powers = powers[: int(reach / (order + k + 1)) + 2]  # the rest are below exp(-nats)
            series.append(sum(powers, acb(0)) / arb.fac_ui(k))
            powers = list(map(operator.mul, powers, points))
        size = self.owner.peak(self.far) * (self.step * last * (order + 1)).exp()
        return acb_poly(series), 8 * size * arb(-self.nats).exp()

    @kept()
    def _peaks(self, order: int) -> tuple[tuple[int, arb], ...]:
        return tuple((q, self.owner.law.peak(order + 1 + q, self.far)) for q in _POWERS)

    def _beyond(self, order: int, j: int, rate: arb) -> arb:
        """A bound on the nodes after this one."""
        r = (self.step * j).exp()
        return _least([peak / r**q for q, peak in self._peaks(order)]) * (-rate * r).exp()

    def __call__(self, order: int, z: acb) -> acb:
        step = float(self.step)
        if self.nats / step > _MOST_NODES:
            return unknown()
        block = math.ceil(1 / step)
        last = block * math.floor((-float(abs(z).max(arb(1)).log()) - 0.01) / step / block)
        series, error = self._head(order, last)
        value, rate = series(z), (z * acb(0, -self.angle).exp()).real.lower().max(arb(0))
        for start in range(last, last + _MOST_NODES, block):
            if (rest := self._beyond(order, start, rate)) < arb(-self.nats).exp():
                break
            nodes = self._nodes_after(order, start, block)
            value += sum(weight * (z * v).exp() for v, weight in nodes)
        else:
            return unknown()
        spread = arb(0, (error + rest + self.aliasing * self.owner.norm(order, self.far)).upper())
        return value + acb(spread, spread)


_rule = shared(16, Precision.SAME)(_Rule)
