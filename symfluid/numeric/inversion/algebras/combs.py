"""A transform as a sum of delayed parts, Σ w_τ exp(-sτ), of which only τ up to a horizon matter.

A factor exp(-sτ) puts a kink or a step into the inverse at τ, and adds nothing before it.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable

import sympy
from flint import arb, arb_poly, arb_series, ctx
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.kept import kept, shared
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.element import (
    Algebra,
    Element,
    as_complex,
    as_real,
    exp,
    is_nothing,
    log,
    scaled_expint,
)

_SLACK = 2**24  # ticks; more than the roundings of as many delays as any affordable sum holds
_TICK_BITS = 400  # nearer than this, only exact arithmetic tells a sum from a point
_DENSE_COST = 25  # steps for each place of a product of polynomials, against 2 for a pair of terms


@shared(16)
def _common_step(delays: frozenset[Expr]) -> Expr | None:
    first, *others = sorted(delays, key=sympy.default_sort_key)
    ratios = [delay / first for delay in others]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return first / math.lcm(*(ratio.q for ratio in ratios))


class Clock:
    """Measures delays in whole ticks: exactly, if they are rational multiples of one another.

    ``width`` is how many balls each weight holds, which the ``budget`` is charged for.
    """

    def __init__(self, delays: frozenset[Expr], horizon: Expr, budget: Budget, width: int = 1):
        self.budget, self.width = budget, width
        self._delays = list(delays) or [horizon or sympy.S.One]
        self.tick: Expr = _common_step(frozenset(self._delays))
        self.is_exact = self.tick is not None
        if not self.is_exact:
            bits = max(_TICK_BITS, current_bits()) + 2 * longest_bits([*delays, horizon])
            self.tick = sympy.Rational(1, 2**bits)
        self._tick_ball = real_ball(self.tick)
        self.horizon = self.last_tick(horizon)

    def count(self, delay: Expr) -> int:
        """The ticks in a time, rounded down."""
        if delay.is_Rational and self.tick.is_Rational:
            return int(delay.p * self.tick.q // (delay.q * self.tick.p))
        return self._count_irrational(delay)

    @kept(most=10_000)
    def _count_irrational(self, delay: Expr) -> int:
        if (ratio := delay / self.tick).is_Rational:
            return int(ratio.p // ratio.q)
        with working_bits(_TICK_BITS + 4 * longest_bits([ratio]) + 100):
            nudge = arb(2) ** -(_TICK_BITS + 2 * longest_bits([ratio]))
            return int((real_ball(ratio) + nudge).mid().floor().fmpz())

    def count_multiple(self, delay: Expr, scale: Expr) -> int:
        return self.count(delay if scale is sympy.S.One else delay * scale)

    def last_tick(self, x: Expr) -> int:
        """The latest that is not after ``x``."""
        if x.is_Rational and self.tick.is_Rational:
            ticks = x.p * self.tick.q // (x.q * self.tick.p)
        else:
            ticks = self.count(x)
            if self.is_exact and number_sign(x - ticks * self.tick) == -1:
                return ticks - 1
        return ticks if self.is_exact else ticks + _SLACK

    def is_just_after(self, x: Expr, tick: int) -> bool:
        """Whether a sum of delays is after ``x``, though by too little for ticks to show."""
        if self.is_exact or not tick or not self.is_at(x, tick):
            return False
        steps = {self.count(delay): delay for delay in self._delays}
        last_step, newest = {0: 0}, [0]
        while newest and tick not in last_step:
            longer = {now + step: step for now in newest for step in steps if now + step <= tick}
            newest = [now for now in longer if now not in last_step]
            last_step |= {now: longer[now] for now in newest}
        if tick not in last_step:
            return False
        while tick:
            x, tick = x - steps[last_step[tick]], tick - last_step[tick]
        return number_sign(x) == -1

    def is_at(self, x: Expr, tick: int) -> bool:
        if not self.is_exact:
            return self.last_tick(x) - tick <= 2 * _SLACK
        if x.is_Rational and self.tick.is_Rational:
            return bool(x.p * self.tick.q == tick * self.tick.p * x.q)
        return is_zero(x - tick * self.tick)

    def time(self, tick: int) -> arb:
        return arb(tick, 0 if self.is_exact or not tick else _SLACK) * self._tick_ball

    def charge(self, operations: float) -> None:
        self.budget.charge(operations * (1 + self.width))

    def sums(
        self, starts: Iterable[int], steps: Iterable[int], most: float = math.inf
    ) -> list[int]:
        """All times up to the horizon that the ``steps`` lead to from the ``starts``, in order."""
        steps, waiting = sorted(steps), sorted(starts)
        seen, found = set(waiting), []
        if steps and waiting and steps[0]:  # the multiples of the shortest step, at the least
            least = min((self.horizon - waiting[0]) // steps[0], 10**100)
            self.budget.foresee(math.inf if least > most else least * len(steps) / 2)
        while waiting:
            found.append(now := heapq.heappop(waiting))
            if len(found) % 64 == 0:
                self.charge(64 * len(steps))
            if len(seen) > most:
                raise OverBudgetError(math.inf)
            for step in steps:
                if now + step > self.horizon:
                    break
                if now + step not in seen:
                    seen.add(now + step)
                    heapq.heappush(waiting, now + step)
        return found


def longest_bits(values: Iterable[Expr]) -> int:
    """The bits of the longest numerator or denominator written in them."""
    parts = (part for value in values for part in value.atoms(sympy.Rational))
    return max((max(abs(part.p), part.q).bit_length() for part in parts), default=0)


class Comb(Algebra):
    """``parts`` holds the weights by their delay in ticks."""

    __slots__ = ("clock", "parts")
    rank = 2

    def __init__(self, parts: dict[int, Element], clock: Clock) -> None:
        self.parts, self.clock = parts, clock

    @property
    def first(self) -> Element:
        """The part without delay."""
        return self.parts.get(0, 0)

    @property
    def later(self) -> Comb:
        return Comb({tick: x for tick, x in self.parts.items() if tick}, self.clock)

    def plus(self, other: Element) -> Comb:
        parts = dict(self.parts)
        added = other.parts if isinstance(other, Comb) else {0: other}
        self.clock.charge(len(added) / 2)
        for tick, x in added.items():
            parts[tick] = parts[tick] + x if tick in parts else x
        return Comb(parts, self.clock)

    def with_term(self, term: Element) -> Comb:
        return self if is_nothing(term) else self.plus(term)

    def _is_dense(self, pairs: float) -> bool:
        """Whether polynomials beat ``pairs`` products of terms."""
        clock = self.clock
        return clock.width == 1 and _DENSE_COST * clock.horizon < 2 * pairs

    def coefficients(self) -> list[arb]:
        return [as_real(self.parts.get(k, 0)) for k in range(max(self.parts, default=-1) + 1)]

    def _from_coefficients(self, found: list[arb]) -> Comb:
        return Comb({k: x for k, x in enumerate(found) if not x.is_zero()}, self.clock)

    def times(self, other: Element) -> Comb:
        clock = self.clock
        if not isinstance(other, Comb):
            clock.charge(len(self.parts) / 2)
            return Comb({tick: x * other for tick, x in self.parts.items()}, clock)
        pairs = len(self.parts) * len(other.parts)
        if self._is_dense(pairs):
            clock.charge(_DENSE_COST * clock.horizon / 2)
            whole = arb_poly(self.coefficients()) * arb_poly(other.coefficients())
            return self._from_coefficients(whole.truncate(clock.horizon + 1).coeffs())
        short, long = sorted((self.parts, other.parts), key=len)
        ticks, parts = sorted(long), dict[int, Element]()
        counts = [bisect_right(ticks, clock.horizon - left) for left in short]
        clock.charge(sum(counts))
        for (left, x), count in zip(short.items(), counts):
            for right in ticks[:count]:
                tick, product = left + right, x * long[right]
                parts[tick] = parts[tick] + product if tick in parts else product
        return Comb(parts, clock)

    def _by_series(self, function: Callable[[arb_series], arb_series]) -> Comb:
        length, before = self.clock.horizon + 1, ctx.cap
        self.clock.charge(4 * _DENSE_COST * length * math.log2(length))
        try:
            ctx.cap = length  # like the precision, it is ours while ``working_bits`` holds the lock
            found = function(arb_series(self.coefficients(), prec=length))
        finally:
            ctx.cap = before
        return self._from_coefficients(found.coeffs())

    def recur(
        self, start: dict[int, Element], weight: Callable[[int, int], Element] | None
    ) -> Comb:
        """The y with y_n = start_n + Σ_k weight(n, k) x_k y_(n-k), over the delayed parts x_k."""
        steps, parts = self.later.parts.items(), dict[int, Element]()
        for n in self.clock.sums(start, self.later.parts):
            terms = [(k, x * parts[n - k]) for k, x in steps if n - k in parts]
            weighted = (x if weight is None else x * weight(n, k) for k, x in terms)
            parts[n] = sum(weighted, start.get(n, 0))
        return Comb(parts, self.clock)

    @property
    def has_many_steps(self) -> bool:
        """Whether their sums fill the lattice, and a recurrence is dearer than Newton's method."""
        count, horizon = len(self.parts), self.clock.horizon
        return horizon < count**3 and self._is_dense(count * horizon / 4)

    def over(self, other: Element) -> Comb:
        if not isinstance(other, Comb) or other.has_many_steps:
            return super().over(other)
        lead = arb(1) / other.first
        return other.times(-lead).recur(self.times(lead).parts, None)

    def inverse(self) -> Comb:
        if self.has_many_steps:
            return self._by_series(arb_series.inv)
        return Comb({0: arb(1)}, self.clock).over(self)

    def exp(self) -> Comb:
        if self.has_many_steps:
            return self._by_series(arb_series.exp)
        return self.recur({0: exp(self.first)}, lambda n, k: arb(k) / n)

    def power(self, exponent: arb) -> Comb:
        return self.over(self.first).recur(
            {0: self.first**exponent}, lambda n, k: (exponent * k - (n - k)) / n
        )

    def norm(self) -> arb:
        return sum((abs(as_complex(x)) for x in self.parts.values()), arb(0))

    def compose(
        self, taylor: Callable[[int], Element], rest: Callable[[int], arb] | None = None
    ) -> Comb:
        """f(self), from the Taylor coefficients of f about the part without delay.

        The terms from k on have at most ``rest(k)`` times the norm of that power. Once that is
        below rounding on a lattice, it becomes an error in every weight.
        """
        clock, later = self.clock, self.later
        result, power, k = Comb({}, clock).with_term(taylor(0)), later, 1
        while power.parts:
            if rest is not None and clock.is_exact and clock.horizon < 4 * len(result.parts):
                error = (rest(k) * power.norm()).upper()
                if error < result.norm() * arb(2) ** -current_bits():
                    ticks = range(1, clock.horizon + 1)
                    return result.plus(Comb(dict.fromkeys(ticks, arb(0, error)), clock))
            result, power, k = result.with_term(power * taylor(k)), power.times(later), k + 1
        return result

    def log(self) -> Comb:
        x = self.first
        return self.compose(lambda k: -((-x) ** -k) / k if k else log(x))

    def scaled_expint(self, order: Expr) -> Comb:
        """exp(z) times the series of E, whose derivative is minus that of the order below."""
        x = self.first
        series = self.compose(lambda k: scaled_expint(order - k, x) * (-1) ** k / math.factorial(k))
        return series.times(self.later.exp())


def parts_of(value: Element) -> dict[int, Element]:
    """Also of one that turned out to have no delays."""
    return value.parts if isinstance(value, Comb) else {} if is_nothing(value) else {0: value}
