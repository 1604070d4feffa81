"""What the methods of inversion have in common."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball, Bounds, believed
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget, OverBudgetError, step_cost

_PRECISIONS = 5  # doublings; each costs about three times the last
_FEWEST_PRODUCTS = 100  # that any method takes


class Goal(NamedTuple):
    """The cdf, or the density times ``x``, near ``x`` and to within exp(-``depth``).

    ``fall`` is the part of the depth that is there because the tail is about exp(-``fall``).
    A method that can serves all levels of the ``span``, of which an octave has ``per_octave``.
    """

    x: Expr
    is_density: bool
    depth: float
    fall: float = 0.0
    per_octave: int = 4

    @property
    def span(self) -> tuple[Expr, Expr]:
        return (self.x, self.x) if self.x == 0 else span_around(self.x, self.per_octave)


@dataclass(frozen=True)
class Solution:
    """``compute`` gives the function wherever it ``covers``; the tail, if it is ``from_above``."""

    covers: Callable[[Expr], bool]
    compute: Callable[[Expr], Bounds]
    bits: int
    from_above: bool = False

    def value(self, x: Expr, as_tail: bool) -> Bounds:
        with working_bits(self.bits):
            found = self.compute(x)
            return found if as_tail == self.from_above else 1 - found


def log_of(value: Ball) -> float:
    """Of an upper bound on its size, as a float that cannot overflow."""
    size = abs(value).upper()
    return math.inf if not size.is_finite() else -math.inf if size == 0 else float(size.log())


def capped(value: Ball) -> float:
    """For a forecast: as a float, but at most so large that its square is still finite."""
    return min(float(value), 1e100) if value.is_finite() else 1e100


def with_enough_bits(
    build: Callable[[], tuple[Solution, Ball]], x: Expr, nats: float, budget: Budget
) -> Solution:
    """Build at rising precision, until rounding adds little to the error that the method allows."""
    bits = 64 + math.ceil((nats if nats < 1e100 else 1e100) / math.log(2))
    for _ in range(_PRECISIONS):
        budget.foresee(_FEWEST_PRODUCTS * step_cost(bits))
        with working_bits(bits):
            try:
                solution, allowed = build()
                value = believed(solution.compute(x))
                if value.is_finite() and value.rad() < 8 * allowed:
                    return solution
            except ZeroDivisionError:
                pass
        bits *= 2
    raise OverBudgetError(math.inf)


def scale_of(goal: Goal) -> Ball:
    """What the error is measured against."""
    return 1 / real_ball(goal.x) if goal.is_density and goal.x != 0 else arb(1)


def span_around(x: Expr, per_octave: int) -> tuple[Expr, Expr]:
    """Rational bounds on a positive ``x`` from a fixed ladder, so that neighbours share them."""
    with working_bits(64):
        index = math.floor(float(real_ball(x).log()) / math.log(2) * per_octave)

    def height(k: int, nudge: float) -> Expr:
        mantissa = round(2 ** (k % per_octave / per_octave) * 1024) + nudge
        return sympy.Integer(mantissa) * sympy.Integer(2) ** (k // per_octave - 10)

    return height(index, -1), height(index + 1, 1)


def lies_in(low: Expr, high: Expr) -> Callable[[Expr], bool]:
    with working_bits(64):
        left, right = real_ball(low), real_ball(high)

    def covers(x: Expr) -> bool:
        with working_bits(64):
            return bool(left <= real_ball(x) <= right)

    return covers
