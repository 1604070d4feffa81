"""Enclose the point at which a function turns from negative to positive."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import sympy
from flint import arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, Estimate, believed
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import bits_for, correct_digits, midpoint, unknown
from symfluid.progress import track

Signed = Callable[[Expr, int], Bounds | None]  # (x, digits to work to); None stands for +∞
_WIDEST_EXPONENT = 2**14  # a bracket of 2 to this power holds any number that can be typed


def crossing(function: Signed, guess: Expr, digits: int) -> Bounds:
    """The positive x below which ``function`` is negative, and above which it is positive.

    The ends of the result are points where the sign was verified, so a function known to few
    digits gives a wide ball, not a wrong one.
    """
    with working_bits(bits_for(digits) + 20):
        search = _Search(function, digits)
        search.visit(midpoint(real_ball(guess)))
        exponent = 1
        while search.low is None or search.high is None:
            if exponent > _WIDEST_EXPONENT or search.low is search.high is None:
                return unknown()
            search.visit(
                search.high / 2**exponent if search.low is None else search.low * 2**exponent
            )
            exponent *= 2
        search.narrow()
        bracket = real_ball(search.low).union(real_ball(search.high))
        return bracket if search.is_proved else Estimate(bracket)


class _Search:
    """A bracket, narrowed by the Illinois method with bisection as its safeguard."""

    def __init__(self, function: Signed, digits: int) -> None:
        self.function, self.digits = function, digits + 3
        self.tolerance = sympy.Rational(1, 10 ** (digits + 1))
        self.effort = min(4, self.digits)  # a wide bracket needs few digits, which are cheap
        self.low: Expr = None
        self.high: Expr = None
        self.values: dict[int, arb | None] = {}
        self.last_side = 0
        self.exhausted = False
        self.is_proved = True

    def _value(self, x: Expr) -> arb | None:
        value = self.function(x, self.effort)
        self.is_proved &= not isinstance(value, Estimate)
        return None if value is None else believed(value).real

    def _place(self, x: Expr) -> bool:
        value = self._value(x)
        while self.effort < self.digits and value is not None and correct_digits(value) < 3:
            self.effort = min(2 * self.effort + 2, self.digits)
            value = self._value(x)
        side = 1 if value is None or value > 0 else -1 if value < 0 else 0
        if side:
            self.low, self.high = (self.low, x) if side > 0 else (x, self.high)
            self.values[side] = value
            other = self.values.get(-side)
            if side == self.last_side and other is not None:
                self.values[-side] = other / 2
            self.last_side = side
        return bool(side)

    def visit(self, x: Expr) -> None:
        if self._place(x):
            return
        # The sign at x is unknown: close in on it from both sides, as far as signs are known.
        # The gaps are powers of 4 whatever the digits, so asking for more never widens the bracket.
        for direction in (-1, 1):
            gap = sympy.Rational(1, 4 ** (self.tolerance.q.bit_length() // 2 + 2))
            while gap < 10**4:
                nearby = x * (1 + gap) ** direction
                inside = (self.low is None or nearby > self.low) and (
                    self.high is None or nearby < self.high
                )
                if not inside or self._place(nearby):
                    break
                gap *= 4
        self.exhausted = self.low is not None and self.high is not None and self.low < x < self.high

    def narrow(self) -> None:
        widths = [sympy.oo] * 3
        for _ in track(itertools.count(), "bracket"):
            if self.exhausted or self.high - self.low <= self.tolerance * self.low:
                break
            low, high = real_ball(self.low), real_ball(self.high)
            below, above = self.values[-1], self.values[1]
            widths.append(self.high - self.low)
            if self.high > 4 * self.low:
                x = midpoint((low * high).sqrt())
            elif below is None or above is None or 2 * widths[-1] > widths[-4]:
                x = midpoint((low + high) / 2)
            else:
                x = midpoint(low - (high - low) * below.mid() / (above.mid() - below.mid()))
            margin = self.tolerance * self.low / 4
            self.visit(min(max(x, self.low + margin), self.high - margin))
