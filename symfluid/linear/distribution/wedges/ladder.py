"""Meshes of rising accuracy, which all levels and all states given share.

Each mesh resolves the cdf by its own top modes, as near to the kinks as the level is. The one
before checks that account: where it was further off than it believed, the finer is doubted alike.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from sympy import Expr

from symfluid.exact.enclosures import real_ball, widen
from symfluid.exact.estimates import Ball, Estimate
from symfluid.exact.signs import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.limits import settings
from symfluid.linear.distribution.station import Station
from symfluid.linear.distribution.wedges.marching import DOUBLE_DIGITS, Order, WedgeMesh
from symfluid.linear.distribution.wedges.motions import motion_of
from symfluid.linear.distribution.wedges.reading import Reader, Reading
from symfluid.numeric.balls import as_ball
from symfluid.numeric.inversion.algebras.combs import longest_bits
from symfluid.numeric.inversion.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import DEFAULT_DIGITS, bits_for, correct_digits, enclose, unknown
from symfluid.numeric.question import Question

_RUNGS = (4, 6, 9, 13, 17, 22, 27, 33)  # digits of one step
_FIRST_PRECISE = min(rung for rung in _RUNGS if rung > DOUBLE_DIGITS)
_DEEPER = 8  # digits beyond those asked for, to which a small value is followed
_CLOSER = math.log(100)  # between the reaches tried
_USUAL_DIGITS = 10  # below which the first mesh in balls may take a little over max_steps
_PRECISE_SHARE = 0.4  # of max_steps for it otherwise; finer ones may have as many cells
_BLIND_SHARE = 0.1  # for a mesh in balls, if nothing has told the value from 0 so far
TOO_MUCH_WORK = (
    "more would take too long, as the kinks are too many or the rates too far apart; raise "
    "symfluid.settings.max_steps"
)
_TOO_SMALL = "the value is too far out in a tail, or too near to where the density is infinite"


def _allowance(digits: int, states: int, best: Ball) -> float:
    """It does not depend on the request: a value that is given 15 digits is given any."""
    if digits <= DOUBLE_DIGITS:
        return settings.max_steps
    if best.contains(0):
        return _BLIND_SHARE * settings.max_steps
    costs = [Order.for_digits(d).steps(states, False, True) * d for d in (digits, _FIRST_PRECISE)]
    share = _PRECISE_SHARE if correct_digits(best) >= _USUAL_DIGITS else 1.5
    return share * settings.max_steps * costs[0] / costs[1]


def _checked(coarse: Reading, fine: Reading) -> Ball:
    doubt = 2 * abs(fine.value - coarse.value).mid() / (coarse.error + fine.error)
    error = fine.error * doubt.max(as_ball(1)) if doubt.is_finite() else fine.error
    return widen(fine.value, error).real


class Ladder:
    """For a station without symbols, whose content is not constant."""

    def __init__(self, station: Station) -> None:
        self.station, contents, self.shortfall = station, station.contents, ""
        monomials = [contents.unit(station.entry, k) for k in (1, 2)]

        def variance() -> Ball:
            mean, second = contents.moment_balls(monomials)
            return second - mean * mean

        with working_bits(64):
            self.log_spread = log_of(enclose(variance, 2, doublings=10)) / 2
            # Early on, the atoms outweigh the rest by about the chance of no switch over one.
            switches = real_ball(sum(station.dynamics.leaving) * (station.time or 0))
            self._atom_digits = max(-log_of(switches) / math.log(10), 0) if switches > 0 else 0
        numbers = [*station.dynamics.entries(), *station.level, station.time or contents.weights[0]]
        self.spare_bits = 200 + 8 * longest_bits(numbers)
        self._meshes: dict[int, list[tuple[Reader, int]]] = {digits: [] for digits in _RUNGS}
        self._spent: dict[int, float] = {}
        self._refused: dict[tuple[int, float], float] = {}

    def _forecast(self, digits: int) -> float:
        """From the rung before, whose cells and steps were fewer."""
        if digits == _RUNGS[0]:
            return 0
        before, states = _RUNGS[_RUNGS.index(digits) - 1], len(self.station.dynamics.states)
        costs = [
            Order.for_digits(d).steps(states, False, d > DOUBLE_DIGITS) for d in (digits, before)
        ]
        return 0.7 * self._spent[before] * costs[0] / costs[1] * (digits / before) ** 2

    def _solve(self, digits: int, log_reach: float, allowance: float) -> tuple[Reader, int] | None:
        key = digits, allowance
        if log_reach <= self._refused.get(key, -math.inf) or self._forecast(digits) > allowance:
            return None
        closeness = math.ceil((self.log_spread - log_reach) / math.log(10))
        # Paths that touch part as a power of the time, and must be told apart a moment later.
        bits, budget = (
            bits_for(4 * (digits + 6) + 2 * closeness) + self.spare_bits,
            Budget(allowance),
        )
        with working_bits(bits):
            try:
                motion = motion_of(self.station, digits, as_ball(log_reach).exp())
                reader = Reader(WedgeMesh(motion, digits, log_reach, budget))
            except OverBudgetError:
                self._refused[key] = log_reach
                return None
        self._spent[digits] = budget.spent
        self._meshes[digits].append((reader, bits))
        return reader, bits

    def _reach(self, reader: Reader, x: Ball) -> float:
        """The logarithm of a share of the way to the nearest kink, or of the spread."""
        least = self.log_spread - 2 * reader.mesh.digits * math.log(10)
        distance = max(log_of(reader.distance(x)), least)
        rungs = max(math.ceil((self.log_spread - distance - 2) / _CLOSER), 0)
        return self.log_spread - 4 - rungs * _CLOSER

    def _side(self, x: Expr, state: int) -> int | None:
        return number_sign(x - self.station.frozen(state))

    def _reader(
        self, digits: int, x: Expr, log_reach: float, allowance: float, is_choosy: bool
    ) -> tuple[Reader, int, float] | None:
        """A mesh at hand, or else one made for ``log_reach`` or less; its bits, and the reach."""
        waiting = list(self._meshes[digits])
        while found := waiting.pop() if waiting else self._solve(digits, log_reach, allowance):
            reader, bits = found
            with working_bits(bits):
                needed = self._reach(reader, real_ball(x))
            if not is_choosy or reader.suits(needed) or needed >= reader.mesh.log_reach:
                return reader, bits, needed
            log_reach = min(log_reach, needed)
        return None

    def value(
        self, question: Question, x: Expr, states: Sequence[int], digits: int, beside: Ball
    ) -> Estimate:
        """Jointly with ``states``. An error needs only be small ``beside`` the second number."""
        self.shortfall = _TOO_SMALL if digits < _RUNGS[-1] - _DEEPER else "its method gives no more"
        best, deepest = unknown().real, max(digits, DEFAULT_DIGITS) + _DEEPER + self._atom_digits
        # A few digits beside a kink may come from the coarse meshes that serve the rest.
        for last, is_choosy in ((_RUNGS[1], False), (deepest, True)):
            coarse, log_reach = None, self.log_spread - 4
            for rung in (rung for rung in _RUNGS if rung <= last):
                allowance = _allowance(rung, len(self.station.dynamics.states), best)
                if (found := self._reader(rung, x, log_reach, allowance, is_choosy)) is None:
                    is_small = rung > DOUBLE_DIGITS and best.contains(0)
                    self.shortfall = _TOO_SMALL if is_small else TOO_MUCH_WORK
                    break
                reader, bits, needed = found
                log_reach = needed if is_choosy else log_reach
                with working_bits(bits):
                    fine = reader.read(
                        question, real_ball(x), states, needed, partial(self._side, x)
                    )
                    value = best if coarse is None else _checked(coarse, fine)
                    best, coarse = best if best.rad() < value.rad() else value, fine
                    if correct_digits(widen(abs(best.mid()) + beside, 1.1 * best.rad())) >= digits:
                        return Estimate(best)
        return Estimate(best)
