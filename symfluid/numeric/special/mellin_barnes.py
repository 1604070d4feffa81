"""E Y^m exp(-zY) from the Mellin transform of Y, with a proved error.

It is the integral of f(w) = Γ(w) z^-w E Y^(m-w) / 2πi up a line Re w = c > 0. The trapezoidal rule
with step 2π/P is a polynomial in a power of z, whose coefficients serve every z. By Poisson's
formula its error is the sum of the same integrals at z exp(nP), and moving their lines turns that
into residues over exp(P |pole - c|) - 1 and a small rest. For a very small or very large z the
residues of one side are enough.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from flint import acb, acb_poly, arb

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Precision, Recurrence, shared
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.precision import unknown
from symfluid.numeric.special.unit_laws import UnitLaw, gamma_norm

_RIGHT_ANGLE = math.pi / 2 + 1e-9
_BLOCK = 48  # terms of one Horner sum, each of which may lose half a bit to the corners of a ball
_GUARD_BITS = 64
_PERIODS = [24 * 2**k for k in range(12)]  # a shorter one takes fewer nodes, and more residues
_MOST_NODES = 200_000  # some seconds of gamma functions
_MOST_TERMS = 4000  # of the power series, beside those that the precision calls for


class _Plan(NamedTuple):
    """For all z in one ring and sector. A ``period`` of 0 stands for residues alone."""

    period: int
    blocks: tuple[int, int]  # of nodes above and below the real axis
    left: acb_poly
    right: acb_poly
    error: arb


def _abscissa(law: UnitLaw) -> arb:
    return arb(0.5 if law.pole_spacing() is None else min(float(law.shape), 1) / 2)


class _Planner:
    def __init__(self, law: UnitLaw, order: int, ring: int, angle: float, bits: int) -> None:
        self.law, self.order, self.angle, self.nats = law, order, angle, bits * math.log(2)
        self.logs, self.tolerance = arb(2 * ring + 1, 1.01), arb(2) ** -bits

    def _on_line(self, x: arb, angle: float, turn: float) -> tuple[arb, arb]:
        """A factor and a rate, with |f(x + it)| ≤ factor exp(-rate |t|)."""
        own = math.pi / 2 - min((math.pi / 2 + turn - angle) / 4, 1)
        factor = gamma_norm(x, own) * self.law.norm(self.order - x, turn)
        return factor * (-x * self.logs).upper().exp(), arb(own) + turn - angle

    def _poles(self, side: int, period: int) -> tuple[int, arb] | None:
        """How many to pass on this side, and a bound on what is left."""
        count, spacing = 1, self.law.pole_spacing()
        while count < 8 + self.nats / 4:
            if side < 0:
                x = arb(0.5 - count)
            else:
                x = arb(count) if spacing is None else self.order + spacing * (count + 0.5)
            factor, rate = self._on_line(x, self.angle, self.law.turn())
            error = factor / (rate * arb.pi())
            if period:
                error /= (period * abs(x - _abscissa(self.law))).expm1()
            if error < self.tolerance:
                return count, error
            count += 1 + count // 4
        return None

    def _weight(self, pole: arb, period: int) -> arb:
        return -1 / (period * abs(pole - _abscissa(self.law))).expm1() if period else arb(1)

    def _left(self, count: int, period: int) -> acb_poly:
        """The residues as a polynomial in -z."""
        terms = (self.law.moment(arb(self.order + n)) / arb.fac_ui(n) for n in range(count))
        return acb_poly([term * self._weight(arb(-n), period) for n, term in enumerate(terms)])

    def _right(self, count: int, period: int) -> acb_poly:
        """Minus the residues, times z^(m + k), as a polynomial in -z^-k."""
        if (k := self.law.pole_spacing()) is None:
            return acb_poly()
        poles = enumerate(self.order + k * (n + 1) for n in range(count))
        return acb_poly([k * p.gamma() / arb.fac_ui(n) * self._weight(p, period) for n, p in poles])

    def _nodes(self, angle: float, period: int) -> tuple[int, arb]:
        """The blocks on one side of the axis, and a bound on the nodes beyond them."""
        factor, rate = self._on_line(_abscissa(self.law), angle, self.law.turn(self.nats))
        fall = rate * 2 * arb.pi() / period
        first = factor / period / -(-fall).expm1()
        blocks = max(math.ceil(float((first / self.tolerance).log() / fall) / _BLOCK), 1)
        return blocks, first * (-fall * blocks * _BLOCK).exp()

    def plan(self) -> _Plan | None:
        if found := self._poles(-1, 0):
            return _Plan(0, (0, 0), self._left(found[0], 0), acb_poly(), found[1])
        if found := self._poles(1, 0):
            return _Plan(0, (0, 0), acb_poly(), self._right(found[0], 0), found[1])
        for period in _PERIODS:
            if (left := self._poles(-1, period)) and (right := self._poles(1, period)):
                above, below = self._nodes(self.angle, period), self._nodes(0, period)
                if above[0] * _BLOCK > _MOST_NODES:
                    break
                residues = self._left(left[0], period), self._right(right[0], period)
                error = left[1] + right[1] + above[1] + below[1]
                return _Plan(period, (above[0], below[0]), *residues, error)
        return None


@shared(1024, Precision.SAME)
def _plan(law: UnitLaw, order: int, ring: int, angle: float) -> _Plan | None:
    return _Planner(law, order, ring, angle, current_bits() - _GUARD_BITS).plan()


@shared(32, Precision.SAME)
def _blocks(law: UnitLaw, order: int, period: int) -> Recurrence[acb_poly]:
    """Block n has the values at the nodes from n times ``_BLOCK`` on, as a polynomial."""
    c, step = _abscissa(law), 2 * arb.pi() / period

    def block(n: int, earlier: Mapping[int, acb_poly]) -> acb_poly:
        nodes = (acb(c, step * j) for j in range(n * _BLOCK, (n + 1) * _BLOCK))
        values = [w.gamma() * law.moment(order - w) for w in nodes]
        return acb_poly(values if n else [values[0] / 2, *values[1:]])

    return Recurrence(block)


def _half_sum(law: UnitLaw, order: int, period: int, count: int, phase: acb) -> acb:
    """The nodes from the real axis up, where each step multiplies z^-w by exp(``phase``)."""
    blocks = _blocks(law, order, period)
    ratio = phase.exp()
    return sum((blocks[k](ratio) * (phase * (k * _BLOCK)).exp() for k in range(count)), acb(0))


def _by_integral(law: UnitLaw, order: int, z: acb, angle: float) -> acb:
    """For an exact z whose argument is from 0 to ``angle``."""
    bits = -(-current_bits() // 32) * 32
    with working_bits(bits + _GUARD_BITS):
        log = z.log()
        plan = _plan(law, order, math.floor(float(log.real) / 2), angle)
        if plan is None:
            return unknown()
        value = plan.left(-z)
        if (k := law.pole_spacing()) is not None:
            value += plan.right(-(-k * log).exp()) * (-(order + k) * log).exp()
        if plan.period:
            phase = log * acb(0, -2 * arb.pi() / plan.period)
            above = _half_sum(law, order, plan.period, plan.blocks[0], phase)
            below = _half_sum(law, order, plan.period, plan.blocks[1], -phase.conjugate())
            value += (above + below.conjugate()) * (-_abscissa(law) * log).exp() / plan.period
        error = arb(0, plan.error.upper())
        return value + acb(error, error)


@shared(16384, Precision.SAME)
def _moment(law: UnitLaw, order: int) -> arb:
    return law.moment(arb(order))


def _by_series(law: UnitLaw, order: int, z: acb) -> acb:
    """For a light Weibull law. By Wendel's inequality the terms fall at least by ``ratio``."""
    k, bits, size = real_ball(law.shape), current_bits(), abs(z)

    def ratio(n: int) -> arb:
        return size * (1 + (n + order) / k) ** (1 / k) / (n + 1)

    most, extra = _MOST_TERMS + 20 * bits, _GUARD_BITS
    if not ratio(most // 2) < 0.98:
        return unknown()
    tolerance, value = arb(2) ** -bits, unknown()
    for _ in range(2):  # the second time with the bits that cancelled
        with working_bits(-(-(bits + extra) // 64) * 64):
            power, value = acb(1), acb(0)
            for n in range(most):
                term = power * _moment(law, order + n)
                value, power = value + term, power * -z / (n + 1)
                allowed = tolerance * (abs(value) if z.imag == 0 else 1)
                if abs(term) < allowed and ratio(n) < 0.99:
                    break
            else:
                return unknown()
            lost = value.rad() / allowed
            value = widen(value, 100 * abs(term) * (1 if z.imag == 0 else acb(0, 1)))
        if lost < 1:
            break
        extra += 16 + math.ceil(float(lost.log()) / math.log(2))
    return value


def _at_point(law: UnitLaw, order: int, z: acb) -> acb:
    if z.is_zero():
        return acb(law.moment(arb(order)))
    if not law.fits_doubles:
        return unknown()
    if z.imag < 0:
        return _at_point(law, order, z.conjugate(exact=True)).conjugate()
    if z.real >= 0:
        return _by_integral(law, order, z, _RIGHT_ANGLE)
    if z.arg() < (widest := math.pi / 2 + min(2 * law.turn() / 3, 1)):
        return _by_integral(law, order, z, widest)
    return _by_series(law, order, z) if law.is_light else unknown()


@shared(256, Precision.SAME)
def _on_negative_axis(law: UnitLaw, order: int, rung: int) -> arb:
    return abs(_by_series(law, order, acb(-(arb(2) ** (arb(rung) / 32)).upper())))


def tilted_bound(law: UnitLaw, order: int, box: acb) -> arb:
    """On its modulus over a box, from rays on which exp(-zy) falls. Finite only if analytic."""
    best = arb.pos_inf()
    if not (box.is_finite() and law.fits_doubles):
        return best
    with working_bits(64):
        height, widest = box.imag.abs_lower(), min(law.turn(), 2)
        for angle in (0, widest / 16, widest / 4, widest / 2, widest) if height > 0 else (0,):
            rate = (box.real * arb(angle).cos() + height * arb(angle).sin()).lower()
            if not rate > 0:
                continue
            # exp(-rate r) is at most 1, and at most (q/(e rate r))^q.
            q = order + arb(law.decay_power(float(rate.log())))
            falling = (q * ((q / rate).log() - 1)).exp() * law.norm(order - q, angle)
            for bound in (law.norm(arb(order), angle), falling):
                best = bound.upper() if bound < best else best
        if not best.is_finite() and law.is_light:
            reach = (-box.real.lower()).max(arb(2) ** -10)
            bound = _on_negative_axis(law, order, math.ceil(32 * float(reach.log_base(2)) + 0.01))
            best = bound.upper() if bound.is_finite() else best
    return best


def tilted_moment(law: UnitLaw, order: int, z: Ball) -> Ball:
    """E Y^order exp(-zY), continued off the negative axis. It is not finite where unknown."""
    point = acb(z)
    value = _at_point(law, order, point.mid()) if point.is_finite() else unknown()
    if value.is_finite() and not point.is_exact():
        spread = arb(0, (tilted_bound(law, order + 1, point) * point.rad()).upper())
        value += acb(spread, spread)
    if isinstance(z, arb):
        return value.real
    return acb(value.real) if point.imag == 0 else value
