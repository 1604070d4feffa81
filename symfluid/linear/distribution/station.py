"""One station's content as the methods take it: its equations, its atoms and its support."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import collect_exponentials
from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, Estimate, RealBall
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.graphs import components
from symfluid.exact.kept import kept, kept_property, memory_of
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.epoch import Epoch
from symfluid.laws.method import Features
from symfluid.linear.distribution.atoms import transient_atoms
from symfluid.linear.distribution.classical import WeightedShapes, classical_law, constant_level
from symfluid.linear.distribution.ends import support
from symfluid.linear.distribution.ends.switching import Extreme, is_unbounded
from symfluid.linear.distribution.ends.time_scales import require_near_scales
from symfluid.linear.dynamics import Dynamics, require_known_terms
from symfluid.linear.generator import FINITE_TIME, LinearGenerator
from symfluid.linear.moments.solvers import Evolution, StationaryMoments, evolution_from
from symfluid.numeric.precision import bits_for, current_digits
from symfluid.numeric.question import CDF, SF, Question

T = TypeVar("T")
LONGEST_TIME = 1e300  # in units of the fastest rate; doubles end at 1e308
_SEARCH_BITS = 100  # of an end that is searched for: more than any method that uses it resolves


class Station:
    """The content of one station at an epoch, given that the environment is then in ``ends``.

    ``generator`` has only the stations that can affect this one, which is number ``position``.
    ``unconditioned`` is the same for all ``ends``: the place for work that they share.
    """

    def __init__(
        self,
        whole: LinearGenerator,
        entry: int,
        epoch: Epoch,
        weights: Callable[[], Vector],
        facts: Facts,
        ends: Sequence[int],
        unconditioned: Station | None,
    ) -> None:
        upstream = whole.upstream([entry])
        self.generator = whole.restrict(whole.states, upstream)
        self.position, self.is_queue = upstream.index(entry), len(upstream) == 1
        self.time, self.facts, self._weights = epoch.time, facts, weights
        self.level = tuple(epoch.level[n] if epoch.level else sympy.S.Zero for n in upstream)
        self.ends, self.unconditioned = ends, unconditioned or self

    @property
    def weights(self) -> Vector:
        """The law of the environment at time 0."""
        return self._weights()

    @property
    def features(self) -> Features:
        return self.generator.features | frozenset(() if self.time is None else {FINITE_TIME})

    @kept_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.generator)

    def derived(self, build: Callable[..., T], *details: Hashable) -> T:
        """``build(self, *details)``, computed once."""
        return memory_of(self, "work").get((build, *details), build, self, *details)

    def require_moderate_time(self) -> None:
        """For the methods that take each rate times the time, or the memory, as a double."""
        dynamics = self.dynamics
        if self.time is None and not self.is_queue and dynamics.has_constant_drain:
            require_near_scales(dynamics)
        releases = (abs(a[n][n]) for a in dynamics.drain for n in dynamics.stations)
        if real_ball((sum(dynamics.leaving) + sum(releases)) * (self.time or 0)) > LONGEST_TIME:
            raise TooLargeError(
                "this distribution is found in floating point, and a rate times the time is "
                "beyond its range; ask for an earlier time, the stationary law or the moments"
            )

    # Moments.

    @property
    def _long_run(self) -> StationaryMoments:
        return self.unconditioned.derived(_long_run)

    @property
    def _evolution(self) -> Evolution:
        return self.unconditioned.derived(_evolution)

    def _power(self, order: int) -> Powers:
        return self.generator.power(self.position, order)

    def mass(self) -> RealBall:
        """The probability of ``ends``."""
        if self.time is None:
            return sum((real_ball(self.weights[i]) for i in self.ends), real_ball(0))
        return self._evolution.balls([self._power(0)], self.ends, self.time)[0]

    def conditioned(self, joint: Bounds, digits: int) -> Bounds:
        """Given ``ends``, from the same jointly with them."""
        if self.unconditioned is self:
            return joint
        with working_bits(bits_for(digits) + 64):
            return joint / self.mass()

    def variance(self) -> RealBall:
        """Over all states."""
        monomials, states = [self._power(1), self._power(2)], self.generator.states
        if self.time is None:
            mean, second = self._long_run.balls(monomials, states)
        else:
            mean, second = self._evolution.balls(monomials, states, self.time)
        return second - mean * mean

    def frozen(self, state: int) -> Expr:
        """The content if the environment never left this state."""
        frozen, one = self.dynamics.frozen(state).generator, (sympy.S.One,)
        seen = frozen.upstream([self.position])  # the others may never settle
        frozen, level = frozen.restrict([0], seen), tuple(self.level[n] for n in seen)
        monomial = frozen.power(seen.index(self.position), 1)
        if self.time is None:
            return StationaryMoments(frozen, lambda: one).exact(monomial, [0])
        return evolution_from(frozen, level, one).exact(monomial, [0], self.time)

    @kept_property
    def shapes(self) -> WeightedShapes | None:
        """The law, if it is a mixture of classical ones."""
        if self.time is None and self.is_queue:
            return classical_law(self.dynamics, self.weights, self.ends, self.facts)
        return None

    # Atoms.

    @kept_property
    def atoms(self) -> Masses:
        if self.time is None:
            level = self._resting_level()
            return {} if level is None else {level: sympy.S.One}
        if self.time == 0:
            return {self.level[self.position]: sympy.S.One}
        joint = transient_atoms(
            self.dynamics, self.level, self.weights, self.time, self.position, self.ends
        )
        if self.unconditioned is self or not joint:
            return joint
        mass = self._evolution.exact(self._power(0), self.ends, self.time)
        return joint if mass == 1 else {x: collect_exponentials(p / mass) for x, p in joint.items()}

    def _resting_level(self) -> Expr | None:
        """In the long run there is no atom, unless the content is constant."""
        if self.is_queue:
            return constant_level(self.dynamics)
        require_known_terms(self.generator)
        mean, second = (self._long_run.exact(self._power(k), self.ends) for k in (1, 2))
        return mean if is_zero(second - mean**2) else None

    @kept_property
    def constant(self) -> Expr | None:
        """The only value, if there is only one."""
        return next((x for x, mass in self.atoms.items() if mass == 1), None)

    def in_atoms(self, question: Question, x: Expr) -> Expr:
        """What the atoms add to the cdf, sf or pdf at ``x``."""
        counted = {CDF: (0, 1), SF: (-1,)}.get(question, ())
        return sympy.Add(
            *(mass for at, mass in self.atoms.items() if number_sign(x - at) in counted)
        )

    # The support. Its least value has the ``side`` -1, and its greatest 1.

    @kept()
    def exact_end(self, side: int) -> Expr | None:
        """``None`` where it has to be searched for. A fed station must have no symbols."""
        dynamics = self.dynamics
        if self.constant is not None:
            return self.constant
        if self.is_queue and self.time is None:
            return support.stationary_support(dynamics, self.facts)[side > 0]
        if dynamics.is_volatile:
            return sympy.oo if side > 0 else sympy.S.Zero
        if self.is_queue:
            return support.transient_bound(dynamics, self.level[0], self.time, side, self.facts)
        if dynamics.has_constant_drain:
            state = support.steady_extreme(dynamics, self.position, self.time, side)
        elif side > 0 and self.time is None and is_unbounded(dynamics):
            return sympy.oo
        else:
            state = Extreme(dynamics, self.position, self.level, self.time, side).steady_state()
        return None if state is None else self.frozen(state)

    def searched_end(self, side: int, digits: int) -> Estimate:
        return self._searched_end(side, 16 * math.ceil(digits / 16))  # nearby requests share it

    @kept()
    def _searched_end(self, side: int, digits: int) -> Estimate:
        problem = self.dynamics, self.position, self.level, self.time, side
        if self.dynamics.has_constant_drain:
            return support.network_bound(*problem, digits)
        return Extreme(*problem).value(digits)

    def end_ball(self, side: int) -> RealBall | None:
        """``None`` if it is not finite."""
        end = self.exact_end(side)
        if end == sympy.oo:
            return None
        with working_bits(_SEARCH_BITS if end is None or holds_deferred(end) else current_bits()):
            if end is None:
                value = self.searched_end(side, current_digits()).believed.real
            else:
                value = real_ball(end)
        return value if value.is_finite() else None

    def require_sharp_ends(self) -> None:
        if self.constant is None and len(components(dict(enumerate(self.dynamics.rates)))) > 1:
            raise UnsupportedError(
                "the support is not known when the chain starts in states that it leaves for good; "
                "ppf gives quantiles near its ends"
            )


def _long_run(station: Station) -> StationaryMoments:
    return StationaryMoments(station.generator, lambda: station.weights)


def _evolution(station: Station) -> Evolution:
    return evolution_from(station.generator, station.level, station.weights)
