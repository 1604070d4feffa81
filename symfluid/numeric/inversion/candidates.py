"""The methods that can invert a transform, and the race that finds the cheapest of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flint import arb
from sympy import Expr

from symfluid.exact.balls.estimates import Bounds
from symfluid.limits import allowed
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.between_kinks import between_kinks
from symfluid.numeric.inversion.image import Image, LatticeTail, LawImage, Piece
from symfluid.numeric.inversion.krylov import KrylovSubtraction, MethodOfSteps
from symfluid.numeric.inversion.lattice import on_lattice
from symfluid.numeric.inversion.solution import Goal, Solution
from symfluid.numeric.inversion.term_by_term import term_by_term
from symfluid.numeric.inversion.windowed import WindowedSeries
from symfluid.numeric.precision import unknown

Solver = Callable[[Goal, Budget], Solution]

_FIRST_BUDGET = 60_000  # steps, some hundredths of a second: less is not worth a second try
_OF_THE_LIMIT = 0.72  # of max_steps for the last try, which leaves room for those before
# Handicaps, by which the cost of a method is multiplied in the race.
_UNSHARED = 2  # its work serves one level alone
_UNPROVED = 8
_LAST_RESORT = 1e6  # it is unproved, and a proof is promised
_SHALLOWER = 3  # times, for the trial of a rival, which then takes about half of its work
RIVAL_HAS_WON = Solution(lambda x: unknown(), 64)  # a trial is too shallow to serve


@dataclass
class Candidate:
    """For one race. A rival runs only to show that the others are not worth their work."""

    name: str
    attempt: Callable[[Budget], Solution]
    handicap: float = 1
    is_rival: bool = False
    needed: float = 0


def cheapest(candidates: Sequence[Candidate], patience: float = 1) -> Solution | None:
    """Try each with a rising budget, so that the time lost is a few times that of the best.

    A try that would leave too little for another gets the whole limit. With less ``patience``,
    give up as soon as the best needs more than that share of the limit.
    """
    limit = allowed("max_steps") * _OF_THE_LIMIT * patience
    too_dear, last_try = (limit, limit / 4) if patience == 1 else (math.inf, limit)
    while any(c.needed <= limit and not c.is_rival for c in candidates):
        running = (c for c in candidates if c.needed <= too_dear)
        best = min(running, key=lambda c: max(c.needed, _FIRST_BUDGET / 4) * c.handicap)
        if best.needed > limit:
            break
        steps = max(3 * best.needed, _FIRST_BUDGET)
        steps = steps if steps < last_try else limit
        try:
            return best.attempt(Budget(steps))
        except OverBudgetError as error:
            best.needed = max(error.needed, 1.001 * steps)
    return None


def _sum_of_pieces(
    solvers: Sequence[Solver | None], pieces: Sequence[Piece], goal: Goal, budget: Budget
) -> Solution:
    parts = [
        None if solve is None else solve(goal._replace(x=piece.point), budget)
        for solve, piece in zip(solvers, pieces)
    ]

    def compute(x: Expr) -> Bounds:
        terms = (
            piece.factor() * (part.value(piece.point, False) if part else 1)
            for piece, part in zip(pieces, parts)
        )
        return sum(terms, arb(0))

    return Solution(compute, max(part.bits for part in parts if part))


def _sum_of_tails(tails: Sequence[LatticeTail], goal: Goal, budget: Budget) -> Solution:
    parts = [on_lattice(tail, goal, budget) for tail in tails]
    return replace(parts[0], compute=lambda x: sum((part.compute(x) for part in parts), arb(0)))


def _series(image: Image, horizon: Expr, is_density: bool) -> dict[str, Solver]:
    if not image.roughness.is_elementary:
        return {}
    methods = (MethodOfSteps, KrylovSubtraction)
    return {cls.__name__: cls(image, horizon, is_density).solve for cls in methods}


def _unproved(image: LawImage) -> float:
    return _LAST_RESORT if image.has_only_fixed_sizes else _UNPROVED


def for_span(image: LawImage, goal: Goal) -> list[Candidate]:
    """Those whose solution serves all levels in the span of the goal."""
    series = _series(image, goal.span.high, goal.is_density)
    found = [Candidate(name, partial(solve, goal)) for name, solve in series.items()]
    if goal.x == 0:
        return found
    found.append(Candidate("WindowedSeries", WindowedSeries(image, goal).solve))
    if image.roughness.delays and image.has_entire_pieces:
        attempt = partial(between_kinks, image, goal)
        found.append(Candidate("between_kinks", attempt, _unproved(image)))
    return found


def for_level(image: LawImage, goal: Goal) -> list[Candidate]:
    """Those whose solution serves the level of the goal alone."""
    found = []
    if goal.x != 0 and (tails := image.lattice_tails(goal.x, goal.is_density)):
        found.append(Candidate("on_lattice", partial(_sum_of_tails, tails, goal), _UNSHARED))
    if goal.x != 0 and (pieces := image.pieces(goal.x, goal.is_density)):
        return found + _on_pieces(pieces, goal, _unproved(image))
    if image.has_few_terms(goal.x):
        attempt = partial(term_by_term, image, goal)
        found.append(Candidate("term_by_term", attempt, _unproved(image)))
    return found


def rivals(image: LawImage, goal: Goal) -> list[Candidate]:
    """Cheap trials of those ``for_level``. If one wins, each level is best solved alone."""

    def trial(attempt: Callable[[Budget], Solution], budget: Budget) -> Solution:
        attempt(budget)
        return RIVAL_HAS_WON

    found = for_level(image, Goal(goal.x, goal.span, goal.is_density, goal.depth / _SHALLOWER))
    return [replace(c, attempt=partial(trial, c.attempt), is_rival=True) for c in found]


def _on_pieces(pieces: Sequence[Piece], goal: Goal, unproved: float) -> list[Candidate]:
    solvers: list[dict[str, Solver] | None] = [
        None
        if piece.image is None
        else _series(piece.image, piece.point, goal.is_density)
        | {"term_by_term": partial(term_by_term, piece.image)}
        for piece in pieces
    ]
    return [
        Candidate(
            f"{name} on pieces",
            partial(
                _sum_of_pieces,
                [None if own is None else own[name] for own in solvers],
                pieces,
                goal,
            ),
            unproved if name == "term_by_term" else _UNSHARED,
        )
        for name in solvers[0] or ()
    ]
