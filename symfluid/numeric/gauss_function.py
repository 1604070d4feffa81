"""Gauss's hypergeometric function on balls that are too wide for Arb's own.

For a, b ≥ 0 and c > 0, F = 2F1(a, b; c; z) has no negative coefficient. With w = 1 - z, take out
its growth at w = 0: G = w^(a+b-c) F. Then

    dG/dz = (c - a)(c - b)/c · w^(a+b-c-1) 2F1(a, b; c + 1; z),

so on 0 ≤ z < 1 G is monotone, and log G has a slope in log w of at most |(c - a)(c - b)|/c. In
the unit disc |F(z)| ≤ F(|z|). So values at single real points bound G everywhere.
"""

from __future__ import annotations

from flint import acb, arb
from sympy import Expr

from symfluid.exact.ball_functions import whole_differences
from symfluid.exact.enclosures import real_ball
from symfluid.exact.estimates import Ball
from symfluid.exact.signs import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import unknown

_BOUND_BITS = 8
_MOST_LOST_BITS = 20_000
_MOST_TAYLOR_TERMS = 400


def disc(radius: Ball) -> Ball:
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
        self._lost = 0  # to cancellation, at the last point; the next is usually near it

    def _by_taylor(self, w: Ball, bits: int) -> Ball | None:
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

    def _at(self, log_w: Ball, bits: int) -> Ball:
        """At an exact point, so that more precision always helps."""
        extra = self._lost + 32
        while extra < _MOST_LOST_BITS:
            with working_bits(bits + extra):
                a, b, c = map(real_ball, self.parameters)
                value = (
                    self._by_taylor(log_w.exp(), bits) if log_w < -2 and self.steps > 8 else None
                )
                if value is None:
                    series = acb(-(-log_w).expm1()).hypgeom_2f1(a, b, c, **self.whole)
                    value = series.real * (-a * log_w).exp()
            if (reached := value.rel_accuracy_bits()) >= bits:
                # A truncated series looks like a loss too, so the allowance always shrinks.
                self._lost = max(min(bits + extra - reached, extra - 36), 0)
                return value
            extra *= 2
        if bits == self.bits:
            self._lost = extra  # so that a quadrature does not pay for this at every node
        return arb.nan()

    def value(self, log_w: Ball) -> Ball:
        """For the points of a real ball that have 0 < w ≤ 1."""
        if not log_w.is_finite():
            return arb.nan()
        drift = arb(0, log_w.rad()) * real_ball(self.slope)
        return self._at(min(log_w.mid(), arb(0)), self.bits) * drift.exp()

    def bound(self, log_w: Ball) -> Ball:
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
