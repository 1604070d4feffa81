"""The methods that can invert a transform, and the race that finds the cheapest of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from sympy import Expr

from symfluid.exact.estimates import Bounds
from symfluid.limits import settings
from symfluid.numeric.inversion.between_kinks import between_kinks
from symfluid.numeric.inversion.budget import Budget, DryRun, OverBudgetError, WouldWorkError
from symfluid.numeric.inversion.image import Image, LatticeTail, LawImage, Piece
from symfluid.numeric.inversion.krylov import KrylovSubtraction, MethodOfSteps
from symfluid.numeric.inversion.lattice import on_lattice
from symfluid.numeric.inversion.solution import Goal, Solution, rung
from symfluid.numeric.inversion.term_by_term import term_by_term
from symfluid.numeric.inversion.windowed import WindowedSeries

Solver = Callable[[Goal, Budget], Solution]

_FIRST_BUDGET = 60_000  # steps, some hundredths of a second: less is not worth a second try
_OF_THE_LIMIT = 0.72  # of max_steps for the last try, which leaves room for those before
# Handicaps, by which the cost of a method is multiplied in the race.
_UNSHARED = 2  # its work serves one level alone
_NARROW = 2.5  # it reaches just past this level, when many levels are being asked for
_UNPROVED = 8
_LAST_RESORT = 1e6  # it is unproved, and a proof is promised


@dataclass
class Candidate:
    name: str
    attempt: Callable[[Budget], Solution]
    handicap: float = 1
    needed: float = 0


def cheapest(candidates: Sequence[Candidate]) -> Solution | None:
    """Try each with a rising budget, so that the time lost is a few times that of the best."""
    limit = settings.max_steps * _OF_THE_LIMIT
    while affordable := [candidate for candidate in candidates if candidate.needed <= limit]:
        best = min(affordable, key=lambda c: max(c.needed, _FIRST_BUDGET / 4) * c.handicap)
        steps = max(3 * best.needed, _FIRST_BUDGET)
        steps = steps if steps < limit / 4 else limit
        try:
            return best.attempt(Budget(steps))
        except OverBudgetError as error:
            best.needed = max(error.needed, 1.001 * steps)
    return None


def rule_out(candidates: Sequence[Candidate], begun: Sequence[Candidate]) -> None:
    """Those that are too dear even for the same ones ``begun`` before, which know their terms."""
    for candidate, earlier in zip(candidates, begun, strict=True):
        try:
            earlier.attempt(DryRun(settings.max_steps * _OF_THE_LIMIT))
        except OverBudgetError as error:
            candidate.needed = error.needed
        except WouldWorkError:
            pass


def _sum_of_pieces(
    solvers: Sequence[Solver | None], pieces: Sequence[Piece], goal: Goal, budget: Budget
) -> Solution:
    parts = [
        None if solve is None else solve(goal._replace(x=piece.point), budget)
        for solve, piece in zip(solvers, pieces)
    ]

    def compute(x: Expr) -> Bounds:
        return sum(
            piece.factor() * (part.value(piece.point, False) if part else 1)
            for piece, part in zip(pieces, parts)
        )

    return Solution(lambda x: x == goal.x, compute, max(part.bits for part in parts if part))


def _sum_of_tails(tails: Sequence[LatticeTail], goal: Goal, budget: Budget) -> Solution:
    parts = [on_lattice(tail, goal, budget) for tail in tails]
    return replace(parts[0], compute=lambda x: sum(part.compute(x) for part in parts))


class Candidates:
    """The series of the latest few horizons are kept, so that another try resumes them."""

    def __init__(self, image: LawImage) -> None:
        self.image, self._series = image, lru_cache(maxsize=4)(self._new_series)
        self._pieces = lru_cache(maxsize=1)(self._new_pieces)

    @staticmethod
    def _new_series(image: Image, horizon: Expr, is_density: bool) -> dict[str, Solver]:
        if not image.roughness.is_elementary:
            return {}
        methods = (MethodOfSteps, KrylovSubtraction)
        return {cls.__name__: cls(image, horizon, is_density).solve for cls in methods}

    def _new_pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        return () if x == 0 else self.image.pieces(x, is_density)

    def for_goal(self, goal: Goal, is_sharing: bool = False) -> list[Candidate]:
        """``is_sharing`` says that a far horizon, which costs more now, is likely to pay."""
        image, found = self.image, []
        for per_octave, handicap in [(1, 1), (16, _NARROW)] if is_sharing else [(16, 1)]:
            horizon = goal.x if goal.x == 0 else rung(goal.x, per_octave)[1]
            for name, solve in self._series(image, horizon, goal.is_density).items():
                found.append(Candidate(name, partial(solve, goal), handicap))
        if goal.x != 0:
            found.append(Candidate("WindowedSeries", WindowedSeries(image, goal).solve))
            if tails := image.lattice_tails(goal.x, goal.is_density):
                found.append(
                    Candidate("on_lattice", partial(_sum_of_tails, tails, goal), _UNSHARED)
                )
        unproved = _LAST_RESORT if image.has_only_fixed_sizes else _UNPROVED
        if goal.x != 0 and image.roughness.delays and image.has_entire_pieces:
            found.append(Candidate("between_kinks", partial(between_kinks, image, goal), unproved))
        if pieces := self._pieces(goal.x, goal.is_density):
            return found + self._on_pieces(pieces, goal, unproved)
        if not image.has_few_terms(goal.x):
            return found
        return [*found, Candidate("term_by_term", partial(term_by_term, image, goal), unproved)]

    def _on_pieces(self, pieces: Sequence[Piece], goal: Goal, unproved: float) -> list[Candidate]:
        solvers: list[dict[str, Solver] | None] = [
            None
            if piece.image is None
            else self._series(piece.image, piece.point, goal.is_density)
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
