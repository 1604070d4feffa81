"""Meshes of rising accuracy, which all levels and all states given share.

Each mesh resolves the cdf by its own top modes, as near to the kinks as the level is. The one
before checks that account: where it was further off than it believed, the finer is doubted alike.
Which meshes a level reads depends on that level alone, and not on which are at hand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, RealBall, believed
from symfluid.exact.kept import Memory, kept
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.limits import allowed
from symfluid.linear.distribution.station import Station
from symfluid.linear.distribution.wedges.marching import DOUBLE_DIGITS, Order, WedgeMesh
from symfluid.linear.distribution.wedges.motions import motion_of
from symfluid.linear.distribution.wedges.reading import Reader, Reading
from symfluid.numeric.balls import as_ball
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.combs import longest_bits
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import DEFAULT_DIGITS, bits_for, correct_digits, enclose, unknown
from symfluid.numeric.question import Question
from symfluid.numeric.refinement import better
from symfluid.numeric.shortfall import fall_short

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
    steps = allowed("max_steps")
    if digits <= DOUBLE_DIGITS:
        return steps
    if best.contains(0):
        return _BLIND_SHARE * steps
    costs = [Order.for_digits(d).steps(states, False, True) * d for d in (digits, _FIRST_PRECISE)]
    share = _PRECISE_SHARE if correct_digits(best) >= _USUAL_DIGITS else 1.5
    return share * steps * costs[0] / costs[1]


def _checked(coarse: Reading, fine: Reading) -> RealBall:
    doubt = 2 * abs(fine.value - coarse.value).mid() / (coarse.error + fine.error)
    error = fine.error * doubt.max(as_ball(1)) if doubt.is_finite() else fine.error
    return widen(fine.value, error).real


class WedgeMeshes:
    """For a station without symbols, whose content is not constant."""

    def __init__(self, station: Station) -> None:
        station.require_moderate_time()
        self.station = station
        with working_bits(64):
            self.log_spread = log_of(enclose(station.variance, 2, doublings=10)) / 2
            # Early on, the atoms outweigh the rest by about the chance of no switch over one.
            switches = real_ball(sum(station.dynamics.leaving) * (station.time or 0))
            self._atom_digits = max(-log_of(switches) / math.log(10), 0) if switches > 0 else 0
        numbers = [*station.dynamics.entries(), *station.level, station.time or station.weights[0]]
        self.spare_bits = 200 + 8 * longest_bits(numbers)
        self._meshes = Memory()

    def _log_reach(self, closeness: int) -> float:
        return self.log_spread - 4 - closeness * _CLOSER

    def _closeness(self, reader: Reader, x: Expr) -> int:
        """The least whose reach is a share of the way from ``x`` to the nearest kink."""
        least = self.log_spread - 2 * reader.digits * math.log(10)
        with working_bits(reader.bits):
            distance = max(log_of(reader.distance(real_ball(x))), least)
        return max(math.ceil((self.log_spread - distance - 2) / _CLOSER), 0)

    def _forecast(self, digits: int, coarser: Reader) -> float:
        """From the rung before, whose cells and steps were fewer."""
        states, before = len(self.station.dynamics.states), coarser.digits
        costs = [
            Order.for_digits(d).steps(states, False, d > DOUBLE_DIGITS) for d in (digits, before)
        ]
        return 0.7 * coarser.work * costs[0] / costs[1] * (digits / before) ** 2

    def _solve(self, digits: int, closeness: int, allowance: float) -> Reader:
        log_reach = self._log_reach(closeness)
        zeros = math.ceil((self.log_spread - log_reach) / math.log(10))
        # Paths that touch part as a power of the time, and must be told apart a moment later.
        bits = bits_for(4 * (digits + 6) + 2 * zeros) + self.spare_bits
        with working_bits(bits):
            motion = motion_of(self.station, digits, as_ball(log_reach).exp())
            return Reader(WedgeMesh(motion, digits, log_reach, Budget(allowance)), bits)

    @kept()
    def _affordable(self, digits: int, closeness: int, allowance: float) -> Reader | None:
        """A mesh is the same under any allowance that suffices, so all share it."""
        try:
            reader = self._meshes.get(
                (digits, closeness), self._solve, digits, closeness, allowance
            )
        except OverBudgetError:
            return None
        return reader if reader.work <= allowance else None

    def _side(self, x: Expr, state: int) -> int | None:
        return number_sign(x - self.station.frozen(state))

    def _reader(
        self, digits: int, x: Expr, closeness: int, allowance: float, is_choosy: bool
    ) -> tuple[Reader, int, float] | None:
        """The mesh of this closeness, or a closer one; its closeness, and the reach of ``x``."""
        while reader := self._affordable(digits, closeness, allowance):
            needed = self._closeness(reader, x)
            if not is_choosy or needed <= closeness or reader.suits(self._log_reach(needed)):
                return reader, closeness, self._log_reach(needed)
            closeness = needed
        return None

    def ladder(
        self, question: Question, x: Expr, states: Sequence[int], digits: int
    ) -> Iterator[Bounds]:
        """Jointly with ``states``. The ``digits`` say only how far a small value is followed."""
        cause = _TOO_SMALL if digits < _RUNGS[-1] - _DEEPER else "its method gives no more"
        best: Bounds = unknown()
        deepest = max(digits, DEFAULT_DIGITS) + _DEEPER + self._atom_digits
        # A few digits beside a kink may come from the coarse meshes that serve the rest.
        for last, is_choosy in ((_RUNGS[1], False), (deepest, True)):
            reader, coarse, closeness = None, None, 0
            for rung in (rung for rung in _RUNGS if rung <= last):
                allowance = _allowance(rung, len(self.station.dynamics.states), believed(best))
                is_hopeful = reader is None or self._forecast(rung, reader) <= allowance
                found = is_hopeful and self._reader(rung, x, closeness, allowance, is_choosy)
                if not found:
                    is_small = rung > DOUBLE_DIGITS and believed(best).contains(0)
                    cause = _TOO_SMALL if is_small else TOO_MUCH_WORK
                    break
                reader, closeness, log_reach = found
                with working_bits(reader.bits):
                    fine = reader.read(
                        question, real_ball(x), states, log_reach, partial(self._side, x)
                    )
                    if coarse is not None:
                        best = better(best, Estimate(_checked(coarse, fine)))
                coarse = fine
                yield best
        fall_short(cause)
