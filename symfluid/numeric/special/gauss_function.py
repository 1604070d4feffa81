"""Gauss's hypergeometric function on balls that are too wide for Arb's own.

For a, b ≥ 0 and c > 0, F = 2F1(a, b; c; z) has no negative coefficient. With w = 1 - z, take out
its growth at w = 0: G = w^(a+b-c) F. Then

    dG/dz = (c - a)(c - b)/c · w^(a+b-c-1) 2F1(a, b; c + 1; z),

so on 0 ≤ z < 1 G is monotone, and log G has a slope in log w of at most |(c - a)(c - b)|/c. In
the unit disc |F(z)| ≤ F(|z|). So values at single real points bound G everywhere.
"""

from __future__ import annotations

import math

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.functions import whole_differences
from symfluid.exact.kept import kept
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import unknown

_BOUND_BITS = 8
_SPARE_BITS = 32
_PER_OCTAVE = 8  # of log w; points this close lose about as many bits to cancellation
_MOST_LOST_BITS = 20_000
_MOST_TAYLOR_TERMS = 400


def disc(radius: arb) -> acb:
    """A complex ball that holds every number of at most this size."""
    side = arb(0, radius.upper())
    return acb(side, side)


class LevelledGauss:
    """G as a function of log w, for a + b ≥ c. Its values have ``bits`` bits."""

    def __init__(self, a: Expr, b: Expr, c: Expr, bits: int) -> None:
        self.parameters, self.bits = (c - a, b, c), bits  # after Pfaff's transformation
        self.growth, self.slope = a + b - c, (c - a) * (c - b) / c
        self.is_rising = number_sign(self.slope) == 1
        self.whole = whole_differences(*self.parameters)
        self.steps = min(int(self.growth.evalf(10)) - 1, _MOST_TAYLOR_TERMS)

    def _by_taylor(self, w: arb, bits: int) -> arb | None:
        """From w = 0, where Arb's series would go on past a + b - c terms to bound its rest.

        Derivative n < a + b - c is a multiple of G for c + n, and so is greatest at an end.
        """
        upper, b, c = map(real_ball, self.parameters)
        growth, total = real_ball(self.growth), arb(0)
        term, at_far_end = c.gamma() * growth.gamma() * (c - upper).rgamma() * b.rgamma(), arb(1)
        for n in range(self.steps):
            total += term
            ratio = (upper + n) * (c - b + n) * w / (n + 1)
            term, at_far_end = term * ratio / (n + 1 - growth), at_far_end * ratio / (c + n)
            rest = term.abs_upper().max(at_far_end.abs_upper())
            if rest < abs(total.mid()) / 2 ** (bits + 2):
                return total + arb(0, rest)
        return None

    def _once(self, log_w: arb, bits: int, extra: int) -> arb:
        with working_bits(bits + extra):
            is_near_zero = log_w < -2 and self.steps > 8
            if is_near_zero and (value := self._by_taylor(log_w.exp(), bits)) is not None:
                return value
            a, b, c = map(real_ball, self.parameters)
            series = acb(-(-log_w).expm1()).hypgeom_2f1(a, b, c, **self.whole)
            return series.real * (-a * log_w).exp()

    def _with_more_bits(self, log_w: arb, bits: int, extra: int) -> tuple[arb, int]:
        """The value, from ``extra`` bits more or a multiple; and the bits that were lost."""
        while extra < _MOST_LOST_BITS:
            value = self._once(log_w, bits, extra)
            if (reached := value.rel_accuracy_bits()) >= bits:
                return value, max(bits + extra - reached, 0)
            extra *= 2
        return arb.nan(), _MOST_LOST_BITS

    @kept(most=4096)
    def _lost_near(self, place: int, bits: int) -> int:
        with working_bits(64):
            log_w = -(arb(2) ** (arb(place) / _PER_OCTAVE)).mid()
        return self._with_more_bits(log_w, bits, 2 * _SPARE_BITS)[1]

    def _at(self, log_w: arb, bits: int) -> arb:
        """At an exact point, so that more precision always helps."""
        if (value := self._once(log_w, bits, _SPARE_BITS)).rel_accuracy_bits() >= bits:
            return value
        octaves = float((-log_w).max(arb(2) ** -64).log_base(2))
        lost = self._lost_near(math.ceil(_PER_OCTAVE * octaves), bits)
        return self._with_more_bits(log_w, bits, lost + _SPARE_BITS)[0]

    def value(self, log_w: arb) -> arb:
        """For the points of a real ball that have 0 < w ≤ 1."""
        if not log_w.is_finite():
            return arb.nan()
        drift = arb(0, log_w.rad()) * real_ball(self.slope)
        return self._at(min(log_w.mid(), arb(0)), self.bits) * drift.exp()

    def bound(self, log_w: acb) -> acb:
        """On a complex ball; not finite unless |z| < 1 there."""
        if not (log_w.is_finite() and abs(log_w.imag) < 1.5):
            return unknown()
        # |w|/(1 - |z|) grows with both the size and the angle of w.
        size, angle = log_w.real.upper().exp(), log_w.imag.abs_upper()
        room = 2 * angle.cos() - size
        if not room > 0:
            return unknown()
        ratio = (1 + (1 - size * acb(0, angle).exp()).abs_upper()) / room
        worst = (log_w.real - ratio.log()).lower() if self.is_rising else log_w.real.upper()
        greatest = self._at(min(worst, arb(0)), _BOUND_BITS) * ratio ** real_ball(self.growth)
        return disc(greatest) if greatest.is_finite() else unknown()
