"""Raise the depth, the precision or the resolution of an inversion, whichever is short."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb

from symfluid.exact.enclosures import widen, working_bits
from symfluid.exact.estimates import Ball, Bounds, Estimate, believed
from symfluid.limits import settings
from symfluid.numeric.inversion.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.progress import track

_SPARE = 6.0  # nats beyond the digits, for a value that is somewhat below its scale
_DEEPEST = {False: 800.0, True: 40_000.0}  # below a value that may be exactly 0; with a proof
_FEWER_DIGITS = (10, 6, 3)  # to settle for, as a shallower series resolves more for the same work
TOO_MUCH_WORK = (
    "more would take too long, as the kinks nearby are too many or the scales of the model too far "
    "apart; raise symfluid.settings.max_steps"
)


class Effort(NamedTuple):
    """Errors are to be about exp(-``depth``), with ``spare`` nats more in what cancels.

    ``levels`` choose among the plans of an outer and an inner inversion.
    """

    depth: float
    spare: float = 0.0
    levels: tuple[int, int] = (0, 0)


class Outcome(NamedTuple):
    """``errors`` are those of the two inversions; a proof has none."""

    value: Ball
    errors: tuple[Ball, ...] = ()


Attempt = Callable[[Effort, Budget], Outcome]


def _on_ladder(nats: float) -> float:
    """Requests that differ little share their nodes."""
    return 8 * 1.15 ** max(math.ceil(math.log(max(nats, 1) / 8) / math.log(1.15)), 0)


def _reached(value: Bounds, beside: float) -> int:
    ball = acb(believed(value))
    if not beside or not ball.is_finite():
        return correct_digits(ball)
    return correct_digits(widen(abs(ball.mid()) + beside, ball.rad()))


def _climb(attempt: Attempt, digits: int, scale: float, beside: float, budget: Budget) -> Bounds:
    wanted, size = digits * math.log(10), math.log(scale)
    effort, best, least = Effort(_on_ladder(wanted + _SPARE)), unknown(), math.inf
    for _ in track(itertools.count(), "refinements"):
        try:
            value, errors = attempt(effort, budget)
        except OverBudgetError:
            break
        except ZeroDivisionError:
            value, errors = unknown(), ()
        allowed, rounding = size - effort.depth, log_of(acb(value).rad())
        found, total = value, rounding
        if errors and value.is_finite():
            with working_bits(max(acb(value).bits(), 64)):
                found = Estimate(widen(value, sum(errors) + arb(allowed + 1).exp()))
            total = log_of(found.believed.rad())
        if value.is_finite() and total < least:
            best, least = found, total
        if _reached(best, beside) >= digits:
            break
        sizes = [log_of(error) for error in errors]
        known = abs(acb(believed(found))).lower().max(arb(beside)) if value.is_finite() else arb(0)
        target = log_of(known) - wanted - 2 if known > 0 else -math.inf
        if not value.is_finite() or rounding > max(allowed, target):
            short = rounding - allowed if value.is_finite() else effort.depth + effort.spare
            effort = effort._replace(
                spare=_on_ladder(effort.spare + min(short, 4 * effort.spare + 400) + 8)
            )
            if effort.spare > 10 * _DEEPEST[True]:
                break
        elif max(sizes, default=-math.inf) > max(allowed + 4, target):
            levels = (k + (error > max(sizes) - 2) for k, error in zip(effort.levels, sizes))
            effort = effort._replace(levels=tuple(levels))  # type: ignore[arg-type]
        else:
            deeper = effort.depth + total - target + 1 if known > 0 else 2 * effort.depth
            if not known > 0 and deeper > wanted + _DEEPEST[not errors]:
                break
            effort = effort._replace(depth=_on_ladder(max(deeper, 1.01 * effort.depth)))
    return best


def refine(attempt: Attempt, digits: int, scale: float = 1.0, beside: float = 0.0) -> Bounds:
    """To ``digits``, or as many as the limit on work allows.

    ``scale`` bounds the function. A value far below ``beside`` needs only the digits of that.
    """
    best = _climb(attempt, digits, scale, beside, Budget(settings.max_steps))
    for fewer in _FEWER_DIGITS:
        if _reached(best, beside) + 1 < fewer < digits:
            found = _climb(attempt, fewer, scale, beside, Budget(settings.max_steps / 2))
            best = max(best, found, key=lambda value: _reached(value, beside))
    return best
