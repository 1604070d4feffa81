"""The cdf, tail or density of a law from its transform, by whichever method is cheapest."""

from __future__ import annotations

import math

from sympy import Expr

from symfluid.exact.enclosures import real_ball
from symfluid.exact.estimates import Bounds, believed
from symfluid.exact.working_precision import working_bits
from symfluid.limits import settings
from symfluid.numeric.inversion.candidates import Candidates, cheapest, rule_out
from symfluid.numeric.inversion.image import LawImage
from symfluid.numeric.inversion.solution import Goal, Solution, log_of
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.numeric.question import CDF, PDF, SF, Question

_DEPTH_RATIO = 1.12  # between the depths tried; one ladder for all requests keeps them consistent
_SPARE_DIGITS = 2.5  # for a value that is a few times below 1, or below Chernoff's bound
_DEEPEST_ZERO = 800  # how far, in nats, to look below a value that may be exactly 0
_KEPT = 48  # solutions
_TOO_MUCH_WORK = (
    "more would take too long, as the sums of the sizes are too many or the scales of the model "
    "too far apart; raise symfluid.settings.max_steps"
)
_NO_METHOD = "no method resolves this point, as where a density is infinite; try a point nearby"
_NO_LIMIT = "the estimates do not settle, as where a density is infinite; try a point nearby"


def _depth(rung: int) -> float:
    return 6 * _DEPTH_RATIO**rung


def _rung_for(depth: float) -> int:
    return max(math.ceil(math.log(depth / _depth(0)) / math.log(_DEPTH_RATIO)), 0)


def _error(value: Bounds) -> float:
    ball = believed(value)
    return log_of(ball.rad()) if ball.is_finite() else math.inf


def _missing(value: Bounds, digits: int, depth: float) -> float:
    """How much deeper to go: by what the digits lack, or twice as deep if none is known."""
    ball = believed(value)
    if ball.contains(0):
        return depth
    return log_of(ball.rad() / ball.abs_lower()) + (digits + 1) * math.log(10)


class Inversion:
    """Keeps its solutions, most of which serve a range of levels."""

    def __init__(self, image: LawImage) -> None:
        self.image, self._candidates = image, Candidates(image)
        self._solutions: dict[bool, list[Solution]] = {False: [], True: []}
        self._refused: dict[tuple[Goal, int], str] = {}  # with the cause
        self._begun: Candidates | None = None  # those of the first refusal
        self.shortfall = ""  # why the last value has fewer digits than were asked for

    def _fall(self, x: Expr) -> float:
        """About minus the logarithm of the tail, if that is over 4."""
        with working_bits(64):
            level = real_ball(x)
            bits = 128 + 2 * math.ceil(abs(log_of(level)))
        with working_bits(bits):
            try:
                return float(self.image.decay_rate((4 / level).mid(), 2 / level) * level)
            except ZeroDivisionError:
                return 0.0

    def _solve(self, goal: Goal) -> Solution | None:
        if (goal, settings.max_steps) in self._refused:
            return None
        kept = self._solutions[goal.is_density]
        candidates = self._candidates.for_goal(goal, is_sharing=len(kept) > 1)
        if self._begun is not None:
            rule_out(candidates, self._begun.for_goal(goal, is_sharing=len(kept) > 1))
        solution = cheapest(candidates)
        if solution is None:
            is_hopeless = all(candidate.needed == math.inf for candidate in candidates)
            self._refused[goal, settings.max_steps] = _NO_METHOD if is_hopeless else _TOO_MUCH_WORK
            # Terms left by a refused try would reach digits that asking for them afresh does not.
            self._begun, self._candidates = self._begun or self._candidates, Candidates(self.image)
        else:
            kept[:] = [solution, *kept[: _KEPT - 1]]
        return solution

    def at(self, question: Question, x: Expr, digits: int) -> Bounds:
        """To ``digits``, or else to as many as the limit on work allows."""
        is_density, best, self.shortfall = question is PDF, unknown(), ""
        for kept in self._solutions[is_density]:
            if kept.covers(x):
                value = kept.value(x, question is SF)
                if correct_digits(value) >= digits:
                    return value
        fall = 0.0 if question is CDF or x == 0 else self._fall(x)
        rung = first = _rung_for((digits + _SPARE_DIGITS) * math.log(10))
        solved, refused = -1, math.inf
        while solved < rung < refused:
            solution = self._solve(goal := Goal(x, is_density, _depth(rung) + fall, fall))
            if solution is None:
                refused, self.shortfall = rung, self._refused[goal, settings.max_steps]
                rung = (solved + rung) // 2 if solved >= 0 else rung - 1
                continue
            solved, value = rung, solution.value(x, question is SF)
            is_settling = _error(value) < _error(best) - 0.3
            best = value if _error(value) < _error(best) else best
            if correct_digits(best) >= digits:
                return best
            if not is_settling:
                self.shortfall = self.shortfall or _NO_LIMIT
                break
            if believed(value).contains(0) and _depth(rung) > _depth(first) + _DEEPEST_ZERO:
                break
            rung = max(_rung_for(_depth(rung) + _missing(value, digits, _depth(rung))), rung + 1)
            if refused < math.inf:
                rung = min(rung, (solved + int(refused) + 1) // 2)
        return best
