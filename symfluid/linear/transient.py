"""The contents of a linear model at a finite time."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.exponential_sums import collect_exponentials, distinct_rates
from symfluid.core.immutable import derived, symbols_of
from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.balls.estimates import Bounds, RealBall
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.laws.answers.distribution import infinite_transform
from symfluid.laws.tails import NO_TAIL, Tail, unknown_tail
from symfluid.linear import transforms
from symfluid.linear.contents import LinearContents, active_stations
from symfluid.linear.distribution.two_states import TwoStates
from symfluid.linear.model import LinearModel, linear_generator_of
from symfluid.linear.moments.recursion import monomials_up_to
from symfluid.linear.moments.solvers import Evolution, evolution_from, tidy_in_time


def _evolution(
    model: LinearModel, visited: tuple[int, ...], level: Vector, weights: Vector
) -> Evolution:
    whole = linear_generator_of(model)
    return evolution_from(whole.restrict(visited, whole.stations), level, weights)


class TransientContents(LinearContents):
    @property
    def time(self) -> Expr:
        return self.epoch.time

    @kept_property
    def _first_states(self) -> list[int]:
        return [i for i, p in enumerate(self.epoch.start or self.environment.pi) if p != 0]

    def can_be_in(self, state: Hashable) -> bool:
        return self.states.index(state) in (self._first_states if self.time == 0 else self.visited)

    @kept_property
    def visited(self) -> list[int]:
        if self.time == 0:
            return list(range(len(self.states)))
        return sorted(reachable(dict(enumerate(self.environment.rates)), self._first_states))

    @property
    def evolution(self) -> Evolution:
        """Shared by all times, and all states given."""
        return derived(self.model, _evolution, tuple(self.visited), self.epoch.level, self.weights)

    @property
    def _constant(self) -> Powers:
        return (0,) * self.dimension

    def _joint(self, powers: Powers) -> Expr:
        return self._memo(powers, lambda: self.evolution.exact(powers, self.ends, self.time))

    def moment(self, powers: Powers) -> Expr:
        if not any(powers):
            return sympy.S.One
        joint, mass = self._joint(powers), self._joint(self._constant)
        if self.time == 0:
            return tidy(joint / mass)
        return collect_exponentials(joint / mass) if mass != 1 else joint

    def moment_balls(self, monomials: Sequence[Powers]) -> list[RealBall]:
        *joint, mass = self.evolution.balls([*monomials, self._constant], self.ends, self.time)
        return [value / mass for value in joint]

    def conditions(self, entry: int, order: int) -> Boolean:
        """Also that no two decay rates meet, where a closed form would divide by zero."""
        if not symbols_of(self.model):
            return self.facts.condition
        return sympy.And(self.facts.condition, self._of_moments(order), self._of_law(entry))

    @kept()
    def _of_moments(self, order: int) -> Boolean:
        monomials = monomials_up_to([True] * self.dimension, order)
        return sympy.And(*(distinct_rates(self._joint(m), self.facts) for m in monomials))

    @kept()
    def _of_law(self, entry: int) -> Boolean:
        """Of the atoms, and of a closed density, which divides by the gap between the inflows."""
        station = self.station(entry)
        try:
            formulas = [*station.atoms, *station.atoms.values()]
        except (TooLargeError, UnsupportedError):  # then there are no formulas
            return sympy.true
        if self.time != 0 and TwoStates.applies(station):
            off, on = station.dynamics.queue_inflow
            formulas.append(1 / tidy(on - off))
        return sympy.And(*(distinct_rates(formula, self.facts) for formula in formulas))

    def tidy(self, expr: Expr) -> Expr:
        return tidy_in_time(expr)

    def may_be_closed(self, entry: int) -> bool:
        if len(self.visited) == 2:
            return TwoStates.applies(self.station(entry))
        return len(self.visited) == 1 and not self.dynamics.is_volatile

    def transform(self, point: Vector) -> Expr | None:
        active = active_stations(point)
        if self.dynamics.is_volatile and self.time != 0 and sympy.re(point[0]).is_negative:
            if self._carries_noise:
                return infinite_transform(point[0])
            if sum((atoms := self.station(0).atoms).values()) == 1:
                return sympy.Add(*(p * sympy.exp(-point[0] * x) for x, p in atoms.items()))
            raise UnsupportedError(
                "the transform is finite here, as the noise never acts on this content, but is "
                "known only for a real part of at least 0; set that volatility to 0"
            )
        if self.time == 0 or len(self.visited) == 1:
            levels = [self.station(n).atoms for n in active]
            if all(levels):
                return sympy.exp(-sum(point[n] * next(iter(a)) for n, a in zip(active, levels)))
        return None

    @property
    def _carries_noise(self) -> bool:
        """Whether some path to ``ends`` has fluid while in a state with volatility."""
        dynamics, moves = self.dynamics, dict(enumerate(self.dynamics.rates))
        filled = [i for i in moves if self.epoch.level[0] != 0 or dynamics.queue_inflow[i] != 0]
        noisy = [i for i in reachable(moves, filled) if dynamics.variance[i] != 0]
        return any(i in self.ends for i in reachable(moves, noisy))

    def real_moment(self, entry: int, order: Expr) -> Expr | None:
        constant = self.station(entry).constant
        return None if constant is None else constant**order

    def decay_rate(self, entry: int) -> Expr:
        is_noisy = self.dynamics.is_volatile and self.time != 0 and self._carries_noise
        return sympy.S.Zero if is_noisy else sympy.oo

    def tail(self, entry: int) -> Tail:
        if self.decay_rate(entry) == 0:
            raise unknown_tail("it is like a lognormal one, with a constant that has no formula")
        return NO_TAIL

    def transform_by_ode(self, point: Vector, digits: int) -> Bounds:
        dynamics, upstream = self.seen_from(active_stations(point))
        if not dynamics.has_constant_drain:
            return transforms.by_moments(self.moment_balls, point, digits)
        seen, level = (tuple(values[n] for n in upstream) for values in (point, self.epoch.level))
        joint = transforms.along_time(
            dynamics, self.weights, level, self.time, seen, self.ends, digits
        )
        return self.station(upstream[0]).conditioned(joint, digits)
