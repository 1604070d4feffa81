"""The stationary distribution of a linear queue that has no classical law.

A bounded one is solved by series at its levels λ_i/μ_i (Theorem 4.1 of Rabehasaina and Sericola,
2004), and any other on a mesh. Both are verified by agreement under refinement.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball, Estimate, RealBall
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.linear.distribution.ends.support import stationary_support
from symfluid.linear.distribution.mesh import StationaryMesh
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.finiteness import escapes, moves_within
from symfluid.linear.moments.solvers import forward_generator
from symfluid.numeric.precision import bits_for, unknown
from symfluid.numeric.question import PDF, SF, Question
from symfluid.numeric.refinement import agree, finer_goals
from symfluid.numeric.special.frobenius import MatchedSeries

_LARGEST_EXPONENT = 200  # rate of leaving over release; the series cancel by about 3 to this power
_DEPTHS = (4, 16, 48, 128, 320, 800)  # digits of the tails that successive meshes reach down to
_COARSE_DIGITS = 6  # fewer cost almost as much, so all such requests share one solution


def _compare(left: Expr, right: Expr) -> int:
    return number_sign(left - right) or 0


class StationaryDistribution:
    """For a queue without symbols, on the closed class of its environment."""

    def __init__(self, dynamics: Dynamics, pi: Vector) -> None:
        self.dynamics, self.pi = dynamics, pi
        self.low, self.high = stationary_support(dynamics, Facts())

    @kept_property
    def levels(self) -> dict[int, Expr]:
        """Where each state without volatility would bring the content to rest."""
        dynamics = self.dynamics
        return {
            i: tidy(dynamics.queue_inflow[i] / rate)
            for i, rate in enumerate(dynamics.queue_release)
            if dynamics.variance[i] == 0 and number_sign(rate) == 1
        }

    @kept_property
    def points(self) -> list[Expr]:
        found = [self.low]
        for level in sorted(self.levels.values(), key=cmp_to_key(_compare)):
            if number_sign(level - found[-1]) == 1:
                found.append(level)
        return [*found, sympy.oo] if self.high == sympy.oo else found

    @kept_property
    def _exponent(self) -> float:
        """The largest exponent at a level; infinite if the series do not apply."""
        if len(self.levels) < len(self.pi):
            return float("inf")
        return max(
            float(q / mu) for q, mu in zip(self.dynamics.leaving, self.dynamics.queue_release)
        )

    def extreme_density(self, x: Expr, states: Sequence[int]) -> Expr | None:
        """The density where it is ``oo``, or 0 at the least value; jointly with ``states``.

        That turns on whether the chain lingers in the states that are at rest at ``x`` for longer
        than 1/|W - x| takes to grow there, which it does at the mean rate μ + σ². If the two rates
        are equal, the density is finite at the least value, and has a logarithm inside.
        """
        dynamics = self.dynamics
        rates = list(zip(dynamics.queue_inflow, dynamics.queue_release, dynamics.variance))
        resting = [
            i
            for i, (inflow, release, variance) in enumerate(rates)
            if number_sign(inflow - release * x) == 0 == number_sign(variance * x)
        ]
        signs = escapes(dynamics, resting, [release + variance for _, release, variance in rates])
        moves = moves_within(dynamics, resting)
        # A state that moves on from x has a density of the order of the probability near x.
        least = min(
            (signs[i] for i in resting if not reachable(moves, [i]).isdisjoint(states)), default=1
        )
        if number_sign(x - self.low) == 0:
            return {-1: sympy.oo, 1: sympy.S.Zero}.get(least)
        return sympy.oo if least < 1 else None

    @property
    def has_series(self) -> bool:
        return self._exponent <= _LARGEST_EXPONENT

    def by_series(
        self, question: Question, x: Expr, states: Sequence[int], digits: int
    ) -> Estimate:
        """The cdf, sf or pdf inside the support, jointly with the state being in ``states``."""
        return agree(self._by_series(question, x, tuple(states), digits), digits)

    def on_mesh(self, question: Question, x: Expr, states: Sequence[int], digits: int) -> Estimate:
        """The same, for any queue."""
        if question is PDF and number_sign(x - self.low) == 0:
            raise UnsupportedError(
                f"the density at the least value, {x}, is not known; go above it"
            )
        known = 0 if question is SF else self._zeros_below(x)
        if known > 2 * _DEPTHS[-1]:  # with room for the factor between density and probability
            return Estimate(widen(real_ball(0), real_ball(10) ** -_DEPTHS[-1]))
        meshes = self._on_mesh(lambda mesh: mesh.value(question, x, states), digits, known)
        return agree(meshes, digits)

    def _zeros_below(self, x: Expr) -> float:
        """A d with P(W ≤ x) ≤ 10^-d, which spares the meshes that cannot reach so far down.

        It is Markov's inequality for m_k = E[W^-k; X = i]. In the long run
        k λ m_(k+1) ≤ (k μ + k (k + 1) σ²/2 + leaving) m_k, and for k = 0 the sum over i holds.
        """
        dynamics = self.dynamics
        if any(number_sign(rate) != 1 for rate in dynamics.queue_inflow):
            return 0
        rates = zip(dynamics.queue_release, dynamics.variance, dynamics.leaving)
        terms = [(abs(real_ball(mu)), real_ball(v / 2), real_ball(q)) for mu, v, q in rates]
        first, zeros = max((mu + v).upper() for mu, v, _ in terms), []
        for (mu, v, q), inflow in zip(terms, dynamics.queue_inflow):
            share = real_ball(x / inflow)
            bound, k = first * share, 1
            while k < 8 * _DEPTHS[-1] and (factor := (mu + (k + 1) * v + q / k) * share) < 1:
                bound, k = bound * factor, k + 1
            zeros.append(-float((bound * len(terms)).log()) / math.log(10))
        return min(zeros)

    def on_mesh_beside(
        self, question: Question, x: Expr, states: Sequence[int], digits: int, p: Expr
    ) -> Estimate:
        """The cdf or sf, on a mesh that goes no deeper into the tail than ``p``."""
        offset = p * sum(self.pi[i] for i in states)

        def read(mesh: StationaryMesh) -> tuple[Ball, RealBall]:
            value, size = mesh.value(question, x, states)
            return value + real_ball(offset), size.max(real_ball(p))

        raised = agree(self._on_mesh(read, digits), digits)
        with working_bits(bits_for(digits) + 64):
            return raised - real_ball(offset)

    def transform(self, s: Expr, states: Sequence[int], digits: int) -> Estimate:
        return agree(self._on_mesh(lambda mesh: mesh.transform(s, states), digits), digits)

    def _by_series(
        self, question: Question, x: Expr, rows: tuple[int, ...], digits: int
    ) -> Iterator[Ball]:
        nearest = sum(number_sign(2 * x - a - b) == 1 for a, b in zip(self.points, self.points[1:]))
        offset = x - self.points[nearest]
        for goal in (aim + 2 for aim in finer_goals(max(digits, _COARSE_DIGITS))):
            with working_bits(bits_for(3 * goal + self._exponent) + 30):
                series = self._series(goal)
                h = real_ball(offset)
                if number_sign(offset) == 0:
                    h = real_ball(10) ** (-3 * goal) if question is PDF else real_ball(0)
                value = series.value(question, nearest, h, rows)
            yield value

    @kept(Precision.SAME)
    def _series(self, goal: int) -> MatchedSeries:
        generator, states = forward_generator(self.dynamics.generator), self.dynamics.states
        release = [real_ball(rate) for rate in self.dynamics.queue_release]
        return MatchedSeries(
            [real_ball(point) for point in self.points],
            [
                sum(number_sign(self.levels[i] - point) == 1 for point in self.points)
                for i in states
            ],
            [[generator[i].get(j, 0) / release[i] for j in states] for i in states],
            [real_ball(p) for p in self.pi],
            goal,
        )

    @kept(Precision.SAME)
    def _mesh(self, goal: int, depth: int) -> StationaryMesh:
        return StationaryMesh(self.dynamics, self.pi, self.points, goal, depth)

    def _on_mesh(
        self, read: Callable[[StationaryMesh], tuple[Ball, RealBall]], digits: int, known: float = 0
    ) -> Iterator[Ball]:
        """``read`` gives a value and how small a probability it rests on: 10^-known at most."""
        depths = [depth for depth in _DEPTHS if depth > known] or [_DEPTHS[-1]]
        for goal in finer_goals(max(digits, _COARSE_DIGITS), count=3):
            while True:
                depth = depths[0]
                with working_bits(bits_for(1.5 * goal + depth) + 60):
                    try:
                        value, size = read(self._mesh(goal, depth))
                    except ZeroDivisionError:  # a cell is too stiff; the next goal has more bits
                        value = unknown()
                        break
                    floor = real_ball(10) ** -depth
                    if size > floor or len(depths) == 1:
                        value = value if size > floor else widen(value, floor)
                        break
                depths.pop(0)
            yield value
