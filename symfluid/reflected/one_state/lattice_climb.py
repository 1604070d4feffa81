"""The time to reach a level, with one state and sizes on a lattice: the method of steps in time.

Let δ be the time in which one step drains. Between multiples of δ, the chance of not having got
there is exp(-λτ) times a polynomial in the time τ since the last multiple. From a level above 0 it
follows from the piece before, by the jumps within δ; at 0 it solves the backward equation.

That recursion is monotone and keeps constants, so the terms that are dropped only add up.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import sympy
from flint import arb, arb_mat, arb_poly
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import Growing, Precision, kept
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import current_bits
from symfluid.inputs.measures.measure import Masses, collect
from symfluid.limits import require_within
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.progress import track
from symfluid.reflected.atoms.moving import fixed_steps
from symfluid.reflected.kernels.steps import by_value
from symfluid.reflected.motion import Motion
from symfluid.reflected.one_state.takacs import TakacsSums

_MOST_LEVELS = 2000  # a piece takes a product with a dense matrix of this order
_PRODUCTS_A_STEP = 6  # in a product of matrices


class _Reached(NamedTuple):
    """The ``pieces`` so far, each with its error, and what the next one is made of.

    Row j - 1 of ``rows`` has its coefficients in τ/δ from the level j; ``empty`` is its first
    value from the level 0.
    """

    pieces: tuple[tuple[arb_poly, arb], ...]
    rows: arb_mat
    empty: arb
    error: arb


class _Pieces:
    """It is made for one precision, and used only at that."""

    def __init__(self, rates: dict[int, arb], top: int, first: int) -> None:
        """``rates`` are per δ, by the size in steps."""
        self.rate, self.first = sum(rates.values(), arb(0)), first
        self.degree, term, negligible = 1, self.rate, arb(2) ** -current_bits()
        while not (term < negligible and self.degree > 2 * self.rate):
            self.degree += 1
            term *= self.rate / self.degree
        self._from_empty = arb_mat([[rates.get(j, 0) for j in range(1, top)] + [0]])
        # Jumps only go up, so their matrices are those of products of series.
        jumps = arb_poly([rates.get(j, 0) for j in range(top)])
        terms = [arb_poly([1])]
        while len(terms) < top:
            terms.append((terms[-1] * jumps).truncate(top) * (1 / arb(len(terms))))
        whole = sum(terms, arb_poly()) * (-self.rate).exp()
        self._onward = arb_mat(
            [[whole[j - i] if j >= i else 0 for j in range(top)] for i in range(top)]
        )
        terms += [arb_poly()] * self.degree
        powers = [term.coeffs() for term in terms[: self.degree]]
        rows = arb_mat([[sum(own[: top - i], arb(0)) for own in powers] for i in range(top)])
        self._reached = Growing(_Reached((), rows, arb(1), 2 * term))

    def _continued(self, reached: _Reached, count: int) -> _Reached:
        """With ``count`` pieces. That from 0 integrates those from the levels that a jump gives."""
        earlier, rows, empty, error = reached
        pieces = list(earlier)
        for _ in track(range(len(pieces), count), "pieces"):
            slopes = (self._from_empty * rows).entries()
            integral = [empty, *(c / k for k, c in enumerate(slopes, 1))]
            lowest, dropped = integral[:-1], integral[-1]
            error = error + abs(dropped)
            levels = [lowest, *rows.tolist()]
            pieces.append((arb_poly(levels[self.first]), error.upper()))
            empty, rows = (
                sum(lowest, arb(0)) * (-self.rate).exp(),
                self._onward * arb_mat(levels[:-1]),
            )
        return _Reached(tuple(pieces), rows, empty, error)

    def __getitem__(self, index: int) -> tuple[arb_poly, arb]:
        reached = self._reached.until(
            lambda own: len(own.pieces) > index, lambda own: self._continued(own, index + 1)
        )
        return reached.pieces[index]


class LatticeClimb:
    def __init__(self, rates: Masses, step: Expr, speed: Expr, level: Expr, goal: Expr) -> None:
        self.tick, self.first, self.top = step / speed, int(level / step), int(goal / step)
        self.rates = {int(size / step): rate * self.tick for size, rate in rates.items()}

    @classmethod
    def of(cls, motion: Motion, level: Expr, goal: Expr) -> LatticeClimb | None:
        if not TakacsSums.applies(motion):
            return None
        # A size beyond the goal counts only by its rate.
        rates = collect(
            (motion.facts.extreme([2 * goal, step], -1), rate)
            for _, _, step, rate in fixed_steps(motion.jumps)
            if step != 0
        )
        shares = [x / goal for x in (level, goal, *rates)]
        if not all(x.is_Rational for x in shares):
            return None
        if (levels := math.lcm(*(x.q for x in shares))) > _MOST_LEVELS:
            return None
        return cls(rates, goal / levels, -motion.drift[0], level, goal)

    @kept(Precision.SAME, most=4)
    def _pieces(self) -> _Pieces:
        rates = {size: real_ball(rate) for size, rate in self.rates.items()}
        return _Pieces(rates, self.top, self.first)

    def at(self, question: Question, t: Expr) -> arb:
        nearest = int(by_value(t / self.tick) + sympy.S.Half)
        index = nearest - (number_sign(t - nearest * self.tick) == -1)
        each = math.ceil(self.top * (self.top / _PRODUCTS_A_STEP + 3) * current_bits() / 5)
        # A piece has more terms than twice the jumps that are expected in it.
        terms = int(by_value(10 * sympy.Add(*self.rates.values()))) // current_bits()
        steps = (index + 1) * each * max(terms, 1)
        require_within("max_steps", steps, "these pieces take {} steps", "ask for an earlier time")
        pieces = self._pieces()
        (polynomial, error), share = pieces[index], real_ball(t / self.tick - index)
        factor = (-pieces.rate * share).exp()
        if question is PDF:
            slope = pieces.rate * polynomial(share) - polynomial.derivative()(share)
            doubt = error * (2 * pieces.rate + 2 * pieces.degree)
            return (slope * factor + arb(0, doubt.upper())) / real_ball(self.tick)
        above = polynomial(share) * factor + arb(0, error)
        return 1 - above if question is CDF else above
