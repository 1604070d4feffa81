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
from symfluid.exact.kept import shared
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget, OverBudgetError, step_cost
from symfluid.numeric.precision import enclose

_PRECISIONS = 5  # doublings; each costs about three times the last
_FEWEST_PRODUCTS = 100  # that any method takes


class Span(NamedTuple):
    """The levels from ``low`` to ``high``, and one ``inside`` that stands for them all."""

    low: Expr
    high: Expr
    inside: Expr


class Goal(NamedTuple):
    """The cdf, or the density times ``x``, near ``x`` and to within exp(-``depth``).

    ``fall`` is the part of the depth that is there because the tail is about exp(-``fall``).
    A method that can serves all levels of the ``span``.
    """

    x: Expr
    span: Span
    is_density: bool
    depth: float
    fall: float = 0.0


@dataclass(frozen=True)
class Solution:
    """``compute`` gives the function where its goal asks; the tail, if it is ``from_above``."""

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


def capped(value: arb) -> float:
    """For a forecast: as a float, but at most so large that its square is still finite."""
    return min(float(value), 1e100) if value.is_finite() else 1e100


def with_enough_bits(
    build: Callable[[], tuple[Solution, arb]], x: Expr, nats: float, budget: Budget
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


def scale_of(goal: Goal) -> arb:
    """What the error is measured against."""
    return 1 / real_ball(goal.x) if goal.is_density and goal.x != 0 else arb(1)


@shared(256)
def _span(index: int, per_octave: int) -> Span:
    def height(k: int, nudge: int) -> Expr:
        mantissa = round(2 ** (k % per_octave / per_octave) * 1024) + nudge
        return sympy.Integer(mantissa) * sympy.Integer(2) ** (k // per_octave - 10)

    low, high = height(index, -1), height(index + 1, 1)
    return Span(low, high, (low + 2 * high) / 3)  # unlike the middle, it is seldom at a kink


def span_around(x: Expr, per_octave: int) -> Span:
    """Rational bounds on ``x`` ≥ 0 from a fixed ladder, so that neighbours share them."""
    if not x:
        return Span(x, x, x)
    if x.is_Rational:
        octaves = math.log2(x.p) - math.log2(x.q)
    else:  # its terms may cancel; the ends of a span leave room for an error of 1/2048
        octaves = log_of(believed(enclose(lambda: real_ball(x), 6)).mid()) / math.log(2)
    return _span(math.floor(octaves * per_octave), per_octave)
