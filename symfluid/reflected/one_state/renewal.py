"""The work in M/G/1 with very many observed sizes, from its renewal equation.

A grid serves all levels below its end, and its error does not grow with the number of sizes.
"""

from __future__ import annotations

import math

import sympy
from flint import arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, rests_on_estimate
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.empirical import EmpiricalMeasure
from symfluid.inputs.measures.lattice_bounds import CERTAIN
from symfluid.laws.method import Method
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.numeric.renewal_equation import ONE, RenewalGrid
from symfluid.numeric.shortfall import fall_short
from symfluid.reflected.one_state.bracketing import WithObservations, is_on_lattice

_CELLS = (2**11, 2**17)  # the last takes about half a second
_BITS = 192
_FEW_DIGITS = 4  # the error is absolute, so in a far tail another method may do better
_ON_A_GRID = (
    "with so many different observations it is solved on a grid; for more digits round them, to "
    "a step of about a hundredth of their mean"
)


class _Grid:
    def __init__(self, rate: Expr, size: EmpiricalMeasure, step: Expr, count: int) -> None:
        import numpy as np

        self.rate, self.size, self.step = rate, size, step
        table = size.stretches(range(count + 1), step)
        factor = rate * step * ONE / CERTAIN
        top, bottom = factor.p, factor.q
        cells = [(2 * own.low * top + bottom) // (2 * bottom) for own in table]
        self._solved = RenewalGrid(cells, real_ball(rate), real_ball(step))
        self._masses = np.array([(own.start - own.end) / CERTAIN for own in table])

    def renewals(self, x: Expr) -> arb:
        """V(x)."""
        cell, share = divmod(x / self.step, 1)
        forcing = self.rate * self.size.limited_mean(x)
        return real_ball(forcing) + self._solved.smooth_part(int(cell), real_ball(share))

    def slope(self, x: Expr) -> arb:
        """V'(x) = λ (V(x) + P(Y > x) - E V(x - Y)), with the last in doubles."""
        solved, rate, (points, chances) = self._solved, real_ball(self.rate), self.size.doubles
        places = (float(x) - points).clip(0) / float(self.step)
        cells = places.astype(int).clip(max=len(solved.values) - 2)
        left, right = solved.values[cells], solved.values[cells + 1]
        mean = float(chances @ (left + (right - left) * (places - cells)))
        # Inside a cell V' jumps by λ times the mass there, and else changes by at most λMh.
        jumps = float(chances @ (self._masses[cells] * (places > 0)))
        error = solved.error + 2 * solved.bend + rate * real_ball(self.step) * jumps / 3
        size = (len(points) + 8) * float(abs(solved.values).max()) + 8 * solved.steepest * float(x)
        earlier = mean + arb(0, (error + size * arb(2) ** -52).upper())
        return rate * (self.renewals(x) + real_ball(self.size.survival(x)) - earlier)


class Renewal(Method[WithObservations[SomeQuantity]]):
    hands_on = True

    def __init__(self, subject: WithObservations[SomeQuantity]) -> None:
        super().__init__(subject)
        assert subject.pooled_jumps is not None, "as it applies"
        self._rate, self._size = subject.pooled_jumps

    @classmethod
    def applies(cls, subject: WithObservations[SomeQuantity]) -> bool:
        return subject.pooled_jumps is not None

    @kept(Precision.SAME, most=32)
    def _grid(self, step: Expr, count: int) -> _Grid:
        return _Grid(self._rate, self._size, step, count)

    def _value(self, grid: _Grid, question: Question, x: Expr) -> arb:
        load, level = self._rate * self._size.moment(1), x
        if not x.is_Rational:
            level = sympy.Rational(real_ball(x).mid().str(50, radius=False))
        # The density is at most λ.
        moved = arb(0, (real_ball(self._rate) * abs(real_ball(x) - real_ball(level))).upper())
        if question is PDF:
            return real_ball(1 - load) * grid.slope(level)
        above = real_ball(load) - real_ball(1 - load) * grid.renewals(level) + moved
        return 1 - above if question is CDF else above

    def _on_grids(self, question: Question, x: Expr, digits: int) -> arb:
        reach = max(x, self._size.moment(1)) * sympy.Rational(1001, 1000)  # the last cell is spare
        octave = math.ceil(float(real_ball(reach).log_base(2)))
        value = unknown().real
        for count in _CELLS:
            step = sympy.Integer(2) ** octave / count
            if self._rate * step > 1:  # the error would pass 1
                continue
            value = self._value(self._grid(step, count), question, x)
            if correct_digits(value) >= digits:
                break
        return value

    def covers(self, question: Question, x: Expr) -> bool:
        # The density jumps at each size, so it needs the very level.
        is_usable = x.is_Rational or not (question is PDF or rests_on_estimate(x))
        return is_usable and not is_on_lattice([self._size], x)

    def aim_of_next(self, question: Question, digits: int) -> int:
        return 0 if question is PDF and self._size.needs_rounding() else min(digits, _FEW_DIGITS)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        with working_bits(_BITS):
            value = self._on_grids(question, x, digits)
        fall_short(_ON_A_GRID)
        return value
