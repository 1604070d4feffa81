"""The ladder of a Fourier series, which may have another inside each of its terms.

The error of a try is the sum of its rounding, the truncation of the two series, and the aliasing,
scale × exp(-depth). The next try raises the precision, the level or the depth, whichever is short.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import acb, arb

from symfluid.exact.balls.enclosures import widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, believed
from symfluid.exact.working_precision import working_bits
from symfluid.limits import allowed
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import correct_digits_beside, unknown
from symfluid.numeric.refinement import better, refine

_SPARE = 6.0  # nats beyond the digits, for a value that is somewhat below its scale
_DEEPEST = {False: 800.0, True: 40_000.0}  # below a value that may be exactly 0; with a proof
_AIMS = (15, 10, 6, 3)  # digits; a shallower series resolves more for the same work
TOO_MUCH_WORK = (
    "more would take too long, as the kinks nearby are too many or the scales of the model too far "
    "apart; raise symfluid.settings.max_steps"
)


@dataclass
class SeriesEffort:
    """Errors are to be about exp(-``depth``), with ``spare`` nats more in the arithmetic.

    ``level`` picks a plan. An inversion inside that goes ``inner`` nats deeper, and keeps its own
    levels by the point at which it is taken.
    """

    depth: float
    spare: float = 0.0
    level: int = 0
    inner: float = 0.0
    inner_levels: Counter[Any] = field(default_factory=Counter)


class Outcome(NamedTuple):
    """With the errors of the ``outer`` and the ``inner`` inversion; a proof has neither.

    ``is_coarse`` says that the inner one missed its depth, and has raised its levels.
    """

    value: Ball
    outer: Ball | None = None
    inner: Ball | None = None
    is_coarse: bool = False


Attempt = Callable[[SeriesEffort, Budget], Outcome]


def _on_ladder(nats: float) -> float:
    """Requests that differ little share their nodes."""
    return 8 * 1.15 ** max(math.ceil(math.log(max(nats, 1) / 8) / math.log(1.15)), 0)


def _with_errors(outcome: Outcome, tolerated: float) -> Bounds:
    value, outer, inner, _ = outcome
    if outer is None or inner is None or not value.is_finite():
        return value
    with working_bits(max(acb(value).bits(), 64)):
        return Estimate(widen(value, outer + inner + arb(tolerated + 1).exp()))


def _raise(
    effort: SeriesEffort, outcome: Outcome, found: Ball, tolerated: float, target: float
) -> None:
    """What stands in the way of an error of exp(``target``); that is 0 while no digit is known."""
    rounding = log_of(acb(outcome.value).rad()) if found.is_finite() else math.inf
    outer, inner = (-math.inf if e is None else log_of(e) for e in (outcome.outer, outcome.inner))
    enough = max(tolerated + 4, target)
    if rounding > max(tolerated, target):
        short = min(
            rounding - tolerated,
            4 * effort.spare + 400 if found.is_finite() else effort.depth + effort.spare,
        )
        effort.spare = _on_ladder(effort.spare + short + 8)
    elif max(outer, inner) > enough:
        effort.level += outer > max(enough, inner - 5)
        if inner > enough and not outcome.is_coarse:  # so what follows has amplified its error
            effort.inner = _on_ladder(effort.inner + min(inner - enough, 2 * effort.inner + 60) + 5)
    else:
        deeper = (
            effort.depth + log_of(found.rad()) - target + 1
            if target > -math.inf
            else 2 * effort.depth
        )
        effort.depth = _on_ladder(max(deeper, 1.01 * effort.depth))


def _ladder(attempt: Attempt, aim: int, scale: float, beside: float) -> Iterator[Bounds]:
    """Its tries depend on the ``aim`` alone, and not on the digits asked for."""
    best: Bounds = unknown()
    wanted, budget = aim * math.log(10), Budget(allowed("max_steps"))
    effort = SeriesEffort(_on_ladder(wanted + _SPARE))
    while True:
        try:
            outcome = attempt(effort, budget)
        except OverBudgetError:
            return
        except ZeroDivisionError:
            outcome = Outcome(unknown())
        tolerated = math.log(scale) - effort.depth
        found = _with_errors(outcome, tolerated)
        best = better(best, found)
        yield best
        ball = acb(believed(found))
        known = abs(ball).lower().max(arb(beside)) if ball.is_finite() else arb(0)
        _raise(
            effort, outcome, ball, tolerated, log_of(known) - wanted - 2 if known > 0 else -math.inf
        )
        is_too_deep = not known > 0 and effort.depth > wanted + _DEEPEST[outcome.outer is None]
        if is_too_deep or effort.spare > 10 * _DEEPEST[True]:
            return


def refine_series(attempt: Attempt, digits: int, scale: float = 1.0, beside: float = 0.0) -> Bounds:
    """To ``digits``, or as many as the limit on work allows.

    ``scale`` bounds the function. A value far below ``beside`` needs only the digits of that. All
    requests draw on the same few aims, so that asking for less never gets less.
    """

    def reached(value: Bounds) -> int:
        return correct_digits_beside(value, beside)

    best: Bounds = unknown()
    first = min((aim for aim in _AIMS if aim >= digits), default=digits)
    for aim in dict.fromkeys((first, *_AIMS)):
        if reached(best) < (enough := min(aim, digits)):
            found = refine(_ladder(attempt, aim, scale, beside), enough, beside)
            best = max(found, best, key=reached)
    return best
