"""Solutions at ever finer tolerances, which all questions to one law share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate
from symfluid.exact.kept import kept
from symfluid.exact.working_precision import working_bits
from symfluid.linear.distribution.diffusion.marching import (
    Effort,
    March,
    Stalled,
    require_affordable,
)
from symfluid.linear.distribution.diffusion.problem import Problem
from symfluid.linear.distribution.diffusion.reading import Doubted, ProfileReader
from symfluid.numeric.meshes.gauss_rule import EPSILON, Wide
from symfluid.numeric.precision import float_ball, unknown
from symfluid.numeric.question import PDF, Question
from symfluid.numeric.refinement import better, refine
from symfluid.numeric.shortfall import fall_short

# Degrees differ too, so that no two share a mesh or an error.
_EFFORTS = [
    effort
    for effort in (
        Effort(1e-4, 8, 6),
        Effort(1e-7, 12, 8),
        Effort(1e-10, 16, 10),
        Effort(1e-13, 20, 12),
        Effort(1e-15, 23, 12),
    )
    if effort.tolerance > 400 * EPSILON  # a finer one would chase rounding
]
_BITS = 128  # more than any float has

_TOO_DEAR = "a finer mesh takes too many steps; raise symfluid.settings.max_steps"
_TOO_THIN = "the law has a layer too thin for floating point"
_ROUNDING = (
    "it is computed in floating point, which leaves fewer digits in a far tail or beside a point "
    "where the density is infinite"
)


def _ball(number: Wide | np.clongdouble) -> Ball:
    head = complex(number)
    return float_ball(head, 0) + float_ball(complex(number - head), 0)


class _Failure(NamedTuple):
    """Of a march. It is kept, so that the points of a curve do not each fail anew."""

    cause: str
    refusal: str = ""


class Tolerances:
    """``rarest`` is the least chance of a state given for which the digits are to hold."""

    def __init__(self, problem: Problem, rarest: float) -> None:
        self.problem, self.rarest = problem, rarest

    @kept()
    def _solution(self, rung: int) -> ProfileReader | _Failure:
        try:
            if rung > 1 and isinstance(coarser := self._solution(rung - 1), ProfileReader):
                # Work grows as about the cube of the degree; a hopeless rung is not begun.
                dearer = (_EFFORTS[rung].nodes / _EFFORTS[rung - 1].nodes) ** 3
                require_affordable(dearer * coarser.work)
            return ProfileReader(March(self.problem, _EFFORTS[rung], self.rarest))
        except TooLargeError as error:
            return _Failure(_TOO_DEAR, str(error))
        except Stalled:
            return _Failure(_TOO_THIN)

    def _ladder(self, read: Callable[[ProfileReader], Doubted]) -> Iterator[Bounds]:
        """The radius is twice the change from the coarser solution, and the finer one's doubt."""
        best: Bounds = unknown()
        previous = None
        fall_short(_ROUNDING)
        for rung in range(len(_EFFORTS)):
            solution = self._solution(rung)
            if isinstance(solution, _Failure):
                if solution.refusal and rung < 2:  # it takes two solutions to give a digit
                    raise TooLargeError(solution.refusal)
                fall_short(solution.cause)
                return
            reading = read(solution)
            if previous is not None:
                radius = 2 * float(abs(reading.value - previous.value)) + reading.doubt
                best = better(best, Estimate(widen(_ball(reading.value), real_ball(1) * radius)))
                yield best
            previous = reading

    def value(
        self, question: Question, x: Expr, states: Sequence[int], digits: int, beside: float
    ) -> Bounds:
        """The cdf, sf or pdf at a positive ``x``, jointly with the state being in ``states``."""
        with working_bits(_BITS):
            ladder = self._ladder(lambda solution: solution.value(question, x, states))
            found = refine(ladder, digits, beside)
            return found / real_ball(x) if question is PDF else found

    def transform(self, s: Expr, states: Sequence[int], digits: int) -> Bounds:
        with working_bits(_BITS):
            return refine(self._ladder(lambda solution: solution.transform(s, states)), digits)
