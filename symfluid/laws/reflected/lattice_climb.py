"""The time to reach a level, with one state and sizes on a lattice: the method of steps in time.

Let δ be the time in which one step drains. Between multiples of δ, the chance of not having got
there is exp(-λτ) times a polynomial in the time τ since the last multiple. From a level above 0 it
follows from the piece before, by the jumps within δ; at 0 it solves the backward equation.

That recursion is monotone and keeps constants, so the terms that are dropped only add up.
"""

from __future__ import annotations

import math

import sympy
from flint import arb, arb_mat, arb_poly
from sympy import Expr

from symfluid.exact.enclosures import real_ball
from symfluid.exact.estimates import Ball
from symfluid.exact.working_precision import current_bits
from symfluid.inputs.measures import Masses, collect
from symfluid.laws.reflected.motion import Motion
from symfluid.laws.reflected.takacs import TakacsSums
from symfluid.limits import require_within
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.progress import track

_MOST_LEVELS = 2000
_PRODUCTS_A_STEP = 6  # in a product of matrices


class _Pieces:
    """At the precision when it was made. Row j has the coefficients in τ/δ, from the level j."""

    def __init__(self, rates: dict[int, Ball], top: int, first: int) -> None:
        """``rates`` are per δ, by the size in steps."""
        self.rate, self.first = sum(rates.values(), arb(0)), first
        self.degree, term = 1, self.rate
        while not (term < arb(2) ** -current_bits() and self.degree > 2 * self.rate):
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
        kept = [term.coeffs() for term in terms[: self.degree]]
        self._rows = arb_mat([[sum(own[: top - i], arb(0)) for own in kept] for i in range(top)])
        self._empty, self._error = arb(1), 2 * term
        self.found: list[tuple[arb_poly, Ball]] = []

    def extend(self) -> None:
        slopes = (self._from_empty * self._rows).entries()
        *empty, dropped = [self._empty, *(c / k for k, c in enumerate(slopes, 1))]
        self._error += abs(dropped)
        rows = [empty, *self._rows.tolist()]
        self.found.append((arb_poly(rows[self.first]), self._error.upper()))
        self._empty = sum(empty) * (-self.rate).exp()
        self._rows = self._onward * arb_mat(rows[:-1])


class LatticeClimb:
    def __init__(self, rates: Masses, step: Expr, speed: Expr, level: Expr, goal: Expr) -> None:
        self.tick, self.first, self.top = step / speed, int(level / step), int(goal / step)
        self.rates = {int(size / step): rate * self.tick for size, rate in rates.items()}
        self._pieces: tuple[int, _Pieces] | None = None

    @classmethod
    def of(cls, motion: Motion, level: Expr, goal: Expr) -> LatticeClimb | None:
        if not TakacsSums.applies(motion):
            return None
        rates = collect(
            (size, move.rate * chance)
            for move in motion.jumps
            for size, chance in (move.size.atoms() if move.size else {}).items()
            if size != 0
        )
        # A size beyond the goal counts only by its rate.
        rates = collect((sympy.Min(size, 2 * goal), rate) for size, rate in rates.items())
        shares = [x / goal for x in (level, goal, *rates)]
        if not all(x.is_Rational for x in shares):
            return None
        if (levels := math.lcm(*(x.q for x in shares))) > _MOST_LEVELS:
            return None
        return cls(rates, goal / levels, -motion.drift[0], level, goal)

    def at(self, question: Question, t: Expr) -> Ball:
        index = int(sympy.floor(t / self.tick))
        steps = (index + 1) * self.top * (self.top / _PRODUCTS_A_STEP + 3) * current_bits() / 5
        require_within("max_steps", steps, "these pieces take {} steps", "ask for an earlier time")
        if self._pieces is None or self._pieces[0] < current_bits():
            rates = {size: real_ball(rate) for size, rate in self.rates.items()}
            self._pieces = current_bits(), _Pieces(rates, self.top, self.first)
        pieces = self._pieces[1]
        for _ in track(range(len(pieces.found), index + 1), "pieces"):
            pieces.extend()
        (polynomial, error), share = pieces.found[index], real_ball(t / self.tick - index)
        factor = (-pieces.rate * share).exp()
        if question is PDF:
            slope = pieces.rate * polynomial(share) - polynomial.derivative()(share)
            doubt = error * (2 * pieces.rate + 2 * pieces.degree)
            return (slope * factor + arb(0, doubt.upper())) / real_ball(self.tick)
        above = polynomial(share) * factor + arb(0, error)
        return 1 - above if question is CDF else above
