"""Invert a Laplace transform numerically, to verified digits.

The method is the Fourier series with Euler summation of Abate and Whitt (1995), which needs the
transform only on a vertical line. It is verified by agreement under refinement. It assumes a
smooth inverse, so near a kink each delayed term is inverted on its own (see ``delays``).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import sympy
from flint import acb, arb
from sympy import Expr, Symbol

from symfluid.exact.enclosures import Evaluator, real_ball, working_bits
from symfluid.exact.estimates import Ball, Estimate
from symfluid.limits import require_within, settings
from symfluid.numeric.inversion.delays import DelayEvaluator, delay_of, delays_in, sums_of
from symfluid.numeric.precision import agree, bits_for, correct_digits, midpoint, unknown
from symfluid.progress import track

_TICK_BITS = 400  # an irrational delay is placed to at least this many bits
_MOST_TERMS = 300  # past this, splitting is used only where nothing else would be right


@cache
def _euler_weights(count: int) -> list[int]:
    """2^count times the share of each of the last ``count`` terms in the averaged sums."""
    weights, total = [], 2**count
    for k in range(count):
        total -= math.comb(count, k)
        weights.append(total)
    return weights


def _euler(
    transform: Callable[[Ball], Ball], time: Ball, shift: Ball, goal: int, extra: int
) -> Ball:
    """The inverse at ``time``, for a transform analytic to the right of ``shift``."""
    if not time.is_finite():
        return unknown()
    averaged = math.ceil(1.7 * goal)
    plain, damping = averaged + extra, arb(goal) * arb(10).log() / 2
    total = arb(0)
    for k in track(range(plain + averaged + 1), "inversion"):
        term = transform((shift + acb(damping, k * arb.pi()) / time).mid()).real
        if k > plain:
            term = term * _euler_weights(averaged)[k - plain - 1] / 2**averaged
        total += term / 2 if k == 0 else -term if k % 2 else term
    return total * (damping + shift * time).exp() / time


def _longest_bits(values: Iterable[Expr]) -> int:
    """The bits of the longest numerator or denominator written in them."""
    parts = (part for value in values for part in value.atoms(sympy.Rational))
    return max((max(abs(part.p), part.q).bit_length() for part in parts), default=0)


def _constants(expr: Expr, s: Symbol) -> Iterator[Expr]:
    if isinstance(expr, Expr) and not expr.has(s):
        if not expr.is_Atom or expr.is_Rational:
            yield expr
    else:
        for part in expr.args:
            yield from _constants(part, s)


@dataclass
class Inversion:
    """The function whose transform is ``expr``, right-continuous and without its impulses.

    ``growth`` bounds the real parts of the singularities of each delayed term. ``decay`` is a
    rate at which the function is known to fall, which keeps a far tail cheap. ``rough`` says
    that its kinks stay sharp however far out they are, and ``has_steps`` that it may be
    discontinuous at them.
    """

    expr: Expr
    s: Symbol
    has_steps: bool
    growth: float = 0.0
    decay: Expr = sympy.S.Zero
    rough: bool = False

    @cached_property
    def _delays(self) -> set[Expr]:
        return delays_in(self.expr, self.s)

    @cached_property
    def _constant_parts(self) -> set[Expr]:
        return set(_constants(self.expr, self.s))

    def _known(self) -> dict[Expr, Ball]:
        evaluator = Evaluator()
        return {part: evaluator(part) for part in self._constant_parts}

    @cached_property
    def _scale_bits(self) -> int:
        """Enough bits to span the scales of time in the model."""
        return _longest_bits(self._constant_parts)

    def _instant(self, goal: int) -> Ball:
        """A time so short that the inverse is then at its limit from the right.

        A term t^a with a tiny a has not come down by then, and refining would not show it.
        """
        exponents = (power.exp for power in self.expr.atoms(sympy.Pow) if power.base.has(self.s))
        if any(not a.is_Integer and abs(a - round(float(a))) <= 0.05 for a in exponents):
            return arb.nan()
        return arb(10) ** (-2 * goal) / 2**self._scale_bits

    def at(self, x: Expr, digits: int) -> Estimate:
        if not self._delays:
            return agree(self._whole(x, digits), digits)
        clock = _Clock([x, *self._delays], self.s)
        steps, horizon = [clock.ticks(d) for d in self._delays], clock.ticks(x) + clock.slack
        ticks = sums_of(steps, horizon, math.isqrt(settings.max_steps))
        cheap = len(ticks) <= _MOST_TERMS and self.growth * float(x) < 2000
        # Each jump smooths the next kink, so past some dozens they no longer matter.
        near = horizon <= max(steps) * max(20, digits)
        if not (
            cheap and (near or (self.rough and len(ticks) <= 60)) or self.rough and self.has_steps
        ):
            if self.has_steps and horizon <= 2 * max(steps):
                return Estimate(unknown())  # the whole series could settle on the middle of a step
            value = agree(self._whole(x, digits), digits)
            if correct_digits(value) >= digits or not cheap or self.rough:
                return value
        return agree(self._by_terms(x, clock, ticks, digits), digits)

    def _whole(self, x: Expr, digits: int) -> Iterator[Ball]:
        goal, extra = digits + 3, 0
        for level in range(8):
            if (extra + 4 * goal) * max(
                1, goal / 100
            ) ** 2 > settings.max_steps / 5000 and level > 1:
                return
            bits = bits_for(2 * goal) if x != 0 else bits_for(5 * goal) + 2 * self._scale_bits
            with working_bits(bits + 64 * 2 ** min(level, 4)):
                time = real_ball(x) if x != 0 else self._instant(goal)
                value = _euler(self._transform(), time, -real_ball(self.decay).mid(), goal, extra)
            yield value
            goal, extra = goal + 4 + level * goal // 4, 2 * extra + goal

    def _by_terms(self, x: Expr, clock: _Clock, ticks: list[int], digits: int) -> Iterator[Ball]:
        spread = self.growth * float(x)
        goal = digits + 4 + int((spread + float(self.decay * x)) / math.log(10))
        for level in range(5):
            require_within(
                "max_steps",
                len(ticks) ** 2 * (4 * goal + spread) * max(1, goal / 100) * 4,
                "the inversion takes {} steps",
                "ask for a smaller x or fewer digits, or simulate with model.sample",
            )
            total = arb(0)
            for tick in track(ticks, "delayed terms"):
                at_kink = abs(clock.ticks(x) - tick) <= clock.slack
                bits = bits_for(6 * goal) + 2 * self._scale_bits if at_kink else bits_for(2 * goal)
                with working_bits(bits + clock.closeness(x, tick) + 64 * 2**level):
                    delay = arb(tick) / clock.rate
                    time = self._instant(goal) if at_kink else real_ball(x) - delay
                    term = self._term(clock, tick, delay)
                    total += _euler(term, time, arb(self.growth), goal, int(spread))
            yield total
            goal += 4 + level * goal // 3

    def _transform(self) -> Callable[[Ball], Ball]:
        known = self._known()
        return lambda s: Evaluator({**known, self.s: s})(self.expr)

    def _term(self, clock: _Clock, tick: int, delay: Ball) -> Callable[[Ball], Ball]:
        known = self._known()

        def transform(s: Ball) -> Ball:
            evaluator = DelayEvaluator({**known, self.s: s}, clock.delay_ticks, tick)
            return evaluator.split(evaluator(self.expr)).parts.get(tick, 0) * (s * delay).exp()

        return transform


class _Clock:
    """Measures times in whole ticks: exactly if they are all rational."""

    def __init__(self, times: list[Expr], s: Symbol) -> None:
        self.s = s
        self.rate = math.lcm(*(time.q for time in times if time.is_Rational))
        self.slack = 0
        if not all(time.is_Rational for time in times):
            self.rate, self.slack = self.rate << (_TICK_BITS + 2 * _longest_bits(times)), 2**20
        self._of_function: dict[Expr, int] = {}

    def ticks(self, time: Expr) -> int:
        if time.is_Rational:
            return int(time * self.rate)
        with working_bits(self.rate.bit_length() + 100):
            return int(midpoint(real_ball(time) * self.rate))

    def closeness(self, x: Expr, tick: int) -> int:
        """The bits lost by being this near to a kink."""
        return 2 * (self.ticks(x) // max(abs(self.ticks(x) - tick), self.slack + 1)).bit_length()

    def delay_ticks(self, function: Expr) -> int:
        if function not in self._of_function:
            self._of_function[function] = self.ticks(delay_of(function, self.s))
        return self._of_function[function]
