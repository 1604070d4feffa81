"""The cdf, tail or density of a law from its transform, by whichever method is cheapest.

Most methods solve for a span of levels at once. The spans and the depths come from fixed ladders,
and the race of the methods for each is kept. So nearby points share their work, and yet a value
depends only on its question and on the limit on work.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.exact.kept import kept
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.inversion.candidates import (
    RIVAL_HAS_WON,
    Candidate,
    cheapest,
    for_level,
    for_span,
    rivals,
)
from symfluid.numeric.inversion.image import LawImage
from symfluid.numeric.inversion.solution import Goal, Solution, Span, log_of, span_around
from symfluid.numeric.precision import unknown
from symfluid.numeric.question import CDF, PDF, SF, Question
from symfluid.numeric.refinement import better, refine
from symfluid.numeric.shortfall import fall_short

# Spans in an octave, and the share of the limit on work that one may take. A wide one serves more
# levels, but reaches further past the level in question, which may cost far more. So a whole
# octave is only for work of about a tenth of a second, which is too little to miss.
_NARROWEST = 16
_SPANS = ((1, 1 / 256), (2, 1 / 24), (4, 1 / 6), (_NARROWEST, 1))
_DEPTH_RATIO = 1.12  # between the depths tried; one ladder for all requests keeps them consistent
_SPARE_DIGITS = 2.5  # for a value that is a few times below 1, or below Chernoff's bound
_DEEPEST_ZERO = 800  # how far, in nats, to look below a value that may be exactly 0
_GREATEST_FALL = 1e9  # nats; no work can follow it, and a double holds the depth beside it
_FAINTEST = 1e30  # nats below 1; from there on even the first digit takes seconds
_SETTLING = 0.75  # times the error of the last try, which the next must be below
_KEPT = 128  # races
_TOO_MUCH_WORK = (
    "more would take too long, as the sums of the sizes are too many or the scales of the model "
    "too far apart; raise symfluid.settings.max_steps"
)
_TOO_SMALL = "it is below exp(-10^30); ask for a point nearer to the bulk of the law"
_NO_METHOD = "no method resolves this point, as where a density is infinite; try a point nearby"
_NO_LIMIT = "the estimates do not settle, as where a density is infinite; try a point nearby"


def _depth(rung: int) -> float:
    return 6 * _DEPTH_RATIO**rung


def _rung_for(depth: float) -> int:
    return max(math.ceil(math.log(depth / _depth(0)) / math.log(_DEPTH_RATIO)), 0)


def _error(value: Bounds) -> arb:
    ball = believed(value)
    return ball.rad() if ball.is_finite() else arb.pos_inf()


def _missing(value: Bounds, digits: int, depth: float) -> float:
    """How much deeper to go: by what the digits lack, or twice as deep if none is known."""
    ball = believed(value)
    if ball.contains(0):
        return depth
    return log_of(ball.rad() / ball.abs_lower()) + (digits + 1) * math.log(10)


class _Try(NamedTuple):
    """A value at one depth; or None, and the ``cause`` of the refusal."""

    value: Bounds | None
    cause: str = ""


class _Race(NamedTuple):
    """The solution of the winner, if any. ``is_hopeless`` says that no limit would give one."""

    solution: Solution | None
    is_hopeless: bool


def _race(candidates: Sequence[Candidate], patience: float = 1) -> _Race:
    solution = cheapest(candidates, patience)
    return _Race(solution, all(c.needed == math.inf for c in candidates if not c.is_rival))


def _ladder(attempt: Callable[[int], _Try], digits: int) -> Iterator[Bounds]:
    """Deeper by what the ``digits`` lack; after a refusal, the deepest that bisection finds."""
    rung = first = _rung_for((digits + _SPARE_DIGITS) * math.log(10))
    best: Bounds = unknown()
    solved, (value, cause) = -1, attempt(rung)
    while value is not None:
        before, best = best, better(best, value)
        yield best
        if not _error(value) < _SETTLING * _error(before):
            return fall_short(_NO_LIMIT)
        if log_of(believed(value)) < -_FAINTEST:
            return fall_short(_TOO_SMALL)
        if believed(value).contains(0) and _depth(rung) > _depth(first) + _DEEPEST_ZERO:
            return
        deeper = _depth(rung) + _missing(value, digits, _depth(rung))
        solved, rung = rung, max(_rung_for(deeper), rung + 1)
        value, cause = attempt(rung)
    refused = rung
    while solved + 1 < refused:
        rung = (solved + refused) // 2 if solved >= 0 else 0  # which shows whether any can be
        if (value := attempt(rung).value) is None:
            refused = rung
        else:
            solved, best = rung, better(best, value)
            yield best
    fall_short(cause)


class Inversion:
    def __init__(self, image: LawImage) -> None:
        self.image = image

    def at(self, question: Question, x: Expr, digits: int) -> Bounds:
        """To ``digits``, or else to as many as the limit on work allows."""
        with working_bits(64):
            return refine(_ladder(partial(self._try, question, x), digits), digits)

    def _try(self, question: Question, x: Expr, rung: int) -> _Try:
        is_hopeless = True
        for race in self._races(question, x, _depth(rung)):
            if race.solution is not None:
                return _Try(race.solution.value(x, question is SF))
            is_hopeless &= race.is_hopeless
        return _Try(None, _NO_METHOD if is_hopeless else _TOO_MUCH_WORK)

    def _races(self, question: Question, x: Expr, depth: float) -> Iterator[_Race]:
        """Those whose winner would serve ``x``: for ever narrower spans, and then for x alone."""

        def goal(level: Expr, span: Span, farthest: Expr) -> Goal:
            fall = 0.0 if question is CDF or not x else self._fall(farthest)
            return Goal(level, span, question is PDF, depth + fall, fall)

        for per_octave, patience in _SPANS:
            span = span_around(x, per_octave)
            race = self._race_for_span(goal(span.inside, span, span.high), patience)
            if has_rival_won := race.solution is RIVAL_HAS_WON:
                break
            yield race
        yield self._race_for_level(goal(x, span_around(x, _NARROWEST), x), has_rival_won)

    @kept(most=_KEPT)
    def _race_for_span(self, goal: Goal, patience: float) -> _Race:
        return _race(for_span(self.image, goal) + rivals(self.image, goal), patience)

    @kept(most=_KEPT)
    def _race_for_level(self, goal: Goal, is_open: bool) -> _Race:
        """If it ``is_open``, those for a span run too, as a rival may fail at the level itself."""
        return _race((for_span(self.image, goal) if is_open else []) + for_level(self.image, goal))

    @kept(most=_KEPT)
    def _fall(self, x: Expr) -> float:
        """About minus the logarithm of the tail, if that is over 4."""
        with working_bits(64):
            level = real_ball(x)
            bits = 128 + 2 * math.ceil(abs(log_of(level)))
        with working_bits(bits):
            try:
                if level > _GREATEST_FALL and self.image.converges(-(_GREATEST_FALL / level).mid()):
                    return _GREATEST_FALL
                rate = self.image.decay_rate((4 / level).mid(), 2 / level)
            except ZeroDivisionError:
                return 0.0
            return min(float(rate * level), _GREATEST_FALL)
