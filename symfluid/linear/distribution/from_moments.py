"""The distribution of any station without volatility, from hundreds of its moments.

The atoms are taken out of the moments, and ``numeric.inversion.moments`` rebuilds the rest. Each
order is about 1.5 times the last.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Bounds, Estimate, RealBall, believed
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.working_precision import working_bits
from symfluid.laws.method import Method
from symfluid.limits import allowed, require_within
from symfluid.linear.distribution.station import Station
from symfluid.linear.generator import FEEDERS, FINITE_TIME, VARYING_DRAIN
from symfluid.linear.moments.high_orders import stationary_moments, stationary_seconds
from symfluid.numeric.inversion.moments.problem import KINK_BITS, MomentProblem, Reconstruction
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.numeric.question import Question
from symfluid.numeric.refinement import better, refine
from symfluid.numeric.shortfall import fall_short

_ORDERS = (16, 24, 36, 54, 80, 120, 170, 260, 400, 600)
_STEPS_PER_SECOND = 5e6  # so that the usual ``max_steps`` allows one order 20 s
_ENOUGH = 10  # digits, beyond which no dear order is tried
# Steps, or more under a higher limit, for an order that is tried only if the last one paid.
_DEAR = 3e7
_FEW = 6  # digits, below which a small gain counts as paying
_CLEAR = 3  # digits of the distance from p, which are enough to steer the search for a quantile
_LONG = 180  # bits; a longer point may be too near a kink to be told from it


class _Reconstructions:
    """The reconstructions of one station's law, each built when it is first needed."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.station.require_moderate_time()

    @kept()
    def steps(self, order: int) -> float:
        """A forecast from the sizes of the model alone. No clock is read."""
        dynamics, time = self.station.dynamics, self.station.time
        if time is None:
            moments = stationary_seconds(dynamics, order)
        else:
            from symfluid.linear.moments.high_orders_in_time import transient_seconds

            moments = transient_seconds(dynamics, time, order)
        return (moments + (order / 500) ** 3) * _STEPS_PER_SECOND

    @kept(Precision.SAME)
    def at(self, order: int) -> Reconstruction:
        return Reconstruction(self._problem, order)

    @kept_property
    def _problem(self) -> MomentProblem:
        from symfluid.linear.distribution import kinks  # it needs NumPy

        station = self.station
        dynamics, position, time = station.dynamics, station.position, station.time
        with working_bits(KINK_BITS):
            low, high = map(station.end_ball, (-1, 1))
            low = real_ball(0) if low is None else low
            if time is None:
                found = kinks.stationary_kinks(dynamics, position)
            else:
                found = kinks.transient_kinks(dynamics, position, station.level, time)
            rough = kinks.merged(list(found), [low] if high is None else [low, high])
        return MomentProblem(self._moments, low, high, rough)

    @kept_property
    def _sizes(self) -> list[float]:
        from symfluid.linear.distribution.ends.plan_search import AgeGrid  # it needs NumPy

        station = self.station
        grid = AgeGrid(station.dynamics, float(station.time or 0), 40, is_finite=True)
        return grid.largest([float(y) for y in station.level])

    def _moments(self, order: int, bits: int) -> list[RealBall]:
        """Of the part without atoms, jointly with the states that are given."""
        station = self.station
        dynamics, start = station.dynamics, station.weights
        wanted = station.position, station.ends, order
        if station.time is None:
            with working_bits(bits + 200):  # they cost little here, and serve the far tails
                return stationary_moments(dynamics, start, *wanted)
        from symfluid.linear.moments.high_orders_in_time import transient_moments  # it needs NumPy

        moments = transient_moments(
            dynamics, start, station.level, station.time, self._sizes, *wanted
        )
        mass = moments[0]
        for at, share in station.atoms.items():
            place, weight = real_ball(at), real_ball(share) * mass
            moments = [m - weight * place**k if k else m - weight for k, m in enumerate(moments)]
        return moments


class MomentFractions(Method[Station]):
    """Chebyshev-Padé approximants, from ever more moments."""

    knows = frozenset({FINITE_TIME, FEEDERS, VARYING_DRAIN})

    @kept_property
    def _reconstructions(self) -> _Reconstructions:
        return self.subject.derived(_Reconstructions)

    @kept_property
    def _mass(self) -> RealBall:
        with working_bits(2 * KINK_BITS):
            return self.subject.mass()

    def may_beat(self, reached: int) -> bool:
        """A network has far too many moments for the high orders."""
        return self.subject.is_queue or reached < _FEW

    def formula(self, question: Question, x: Expr) -> Expr | None:
        station = self.subject
        has_only_atoms = x.is_number and sum(station.atoms.values()) == 1
        return station.in_atoms(question, x) if has_only_atoms else None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._refined(question, x, digits, None)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        return self._refined(question, x, digits, p)

    def _refined(self, question: Question, x: Expr, digits: int, p: Expr | None) -> Bounds:
        require_within(
            "max_steps",
            self._reconstructions.steps(_ORDERS[0]),
            "the moments for this distribution take {} steps",
            "simulate with model.sample",
        )
        with working_bits(2 * KINK_BITS):
            return refine(self._ladder(question, x, p), digits)

    def _ladder(self, question: Question, x: Expr, p: Expr | None) -> Iterator[Estimate]:
        """It ends early if the value is clearly on one side of ``p``."""
        point, atoms = real_ball(x), real_ball(self.subject.in_atoms(question, x))
        if any(number.q.bit_length() > _LONG for number in x.atoms(sympy.Rational)):
            point = widen(point, point * real_ball(2) ** -_LONG).real
        best, pays, cause, limit = unknown().real, True, "", allowed("max_steps")
        for order in _ORDERS:
            steps, reached = self._reconstructions.steps(order), correct_digits(best)
            is_dear = steps > max(_DEAR, limit / 4)
            if steps > limit or (is_dear and (reached >= _ENOUGH or not pays)):
                fall_short(cause + "; more need a higher symfluid.settings.max_steps")
                yield Estimate(best)
                return
            continuous = believed(self._reconstructions.at(order).value(question, point)).real
            value = continuous / self._mass + atoms
            pays = not (30 if reached >= _FEW else 2) * value.rad() > best.rad()
            # The error oscillates with the order, so of two at odds even the narrower is doubted.
            best = believed(better(best, value)).real if value.overlaps(best) else value.union(best)
            cause = (
                f"{order} moments resolve the law no better here, "
                "as beside a kink, in a thin layer or far in a tail"
            )
            fall_short(cause)
            if order > _ORDERS[0]:  # a second order checks the first, if one is affordable
                yield Estimate(best)
                if p is not None and correct_digits(best - real_ball(p)) >= _CLEAR:
                    return
