"""The contents of a linear model in the long run."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived, symbols_of
from symfluid.errors import UnsupportedError
from symfluid.exact.balls.estimates import Bounds, RealBall
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import killed_generator
from symfluid.laws.answers.distribution import infinite_transform
from symfluid.laws.tails import NO_TAIL, Tail, Threshold, tail_root, unknown_tail
from symfluid.linear import transforms
from symfluid.linear.contents import LinearContents, active_stations
from symfluid.linear.distribution.ends.time_scales import require_near_scales
from symfluid.linear.dynamics import Dynamics, require_known_terms
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.finiteness import (
    escapes,
    has_light_tail,
    idle_states,
    moment_condition,
    moves_within,
    transform_condition,
)
from symfluid.linear.moments.solvers import StationaryMoments


def _moments(model: LinearModel) -> StationaryMoments:
    contents = stationary_contents(model)
    return StationaryMoments(contents.generator, lambda: contents.weights)


def _finite(model: LinearModel, order: int) -> Boolean:
    contents = stationary_contents(model)
    return moment_condition(contents.dynamics, order, contents.facts)


class StationaryContents(LinearContents):
    @kept_property
    def visited(self) -> list[int]:
        return self.environment.recurrent

    @property
    def moments(self) -> StationaryMoments:
        return derived(self.model, _moments)

    def moment(self, powers: Powers) -> Expr:
        return self._memo(powers, lambda: self.moments.exact(powers, self.ends))

    def moment_balls(self, monomials: Sequence[Powers]) -> list[RealBall]:
        return self.moments.balls(monomials, self.ends)

    def has_moment(self, powers: Powers) -> Boolean:
        if self.dimension == 1:
            return derived(self.model, _finite, powers[0])
        require_known_terms(self.generator)
        return sympy.true  # a stable network has no release below 0, and no volatility

    def conditions(self, entry: int, order: int) -> Boolean:
        """Also that a classical law does not divide by a rate that may be 0."""
        shapes = self.station(entry).shapes if symbols_of(self.model) else None
        parameters = [value for _, shape in shapes or [] for value in shape.parameters]
        defined = self.facts.nonzero_denominators(sympy.Tuple(*parameters))
        return sympy.And(super().conditions(entry, order), defined)

    def has_power_tail(self) -> bool:
        return self.dimension == 1 and not has_light_tail(self.dynamics, self.facts)

    def may_be_closed(self, entry: int) -> bool:
        return self.station(entry).shapes is not None

    def real_moment(self, entry: int, order: Expr) -> Expr | None:
        parts = [
            (weight, shape.moment(order)) for weight, shape in self.station(entry).shapes or []
        ]
        if not parts or any(moment is None for _, moment in parts):
            return None
        return sympy.Add(*(weight * moment for weight, moment in parts))

    def has_real_moment(self, entry: int, order: Expr) -> Boolean:
        indices = {shape.tail_index for _, shape in self.station(entry).shapes or []} - {sympy.oo}
        return sympy.And(*(self.facts.positive(index - order) for index in indices))

    def threshold(self, entry: int, role: str) -> Threshold:
        """A queue grows without bound only while its release is 0."""
        dynamics = self.station(entry).dynamics
        idle = idle_states(dynamics)
        rows = killed_generator(dynamics.rates, idle, [-S * x for x in dynamics.queue_inflow])
        matrix = sympy.Matrix([[row.get(j, 0) for j in range(len(idle))] for row in rows])

        def is_inside(rate: Expr) -> Boolean:
            return sympy.S(transform_condition(dynamics, -rate, self.facts) is not sympy.false)

        return Threshold(-matrix.det(method="berkowitz"), is_inside)

    def decay_rate(self, entry: int) -> Expr:
        station = self.station(entry)
        if not station.is_queue and station.dynamics.has_constant_drain:
            return sympy.oo
        if station.is_queue and not has_light_tail(station.dynamics, self.facts):
            return sympy.S.Zero
        if station.is_queue and self.support(entry)[1] == sympy.oo:
            return tail_root(self, entry, "gamma")
        if station.is_queue or self.support(entry)[1] != sympy.oo:
            return sympy.oo
        raise UnsupportedError(
            "the decay rate is not known for a station that has no upper bound and is fed by "
            "others; sf(x) gives values of its tail"
        )

    def tail(self, entry: int) -> Tail:
        if self.decay_rate(entry) == sympy.oo:
            return NO_TAIL
        if not (shapes := self.station(entry).shapes):
            raise unknown_tail("its constant has a formula only for the classical laws")
        tails = [(weight, shape.tail()) for weight, shape in shapes]
        power = self.facts.extreme((tail.power for _, tail in tails), 1)
        leading = [w * t.constant for w, t in tails if self.facts.sign(t.power - power) == 0]
        return Tail(sympy.Add(*leading), power, tails[0][1].rate)

    def transform(self, point: Vector) -> Expr | None:
        dynamics, upstream = self.seen_from(active_stations(point))
        if len(upstream) > 1:
            return None
        s, is_finite = point[upstream[0]], sympy.true
        if sympy.re(s).is_negative:
            is_finite = transform_condition(dynamics, sympy.re(s), self.facts)
        if is_finite is sympy.false:
            self._require_divergence(dynamics, sympy.re(s))
            return infinite_transform(s)
        parts = [(w, shape.laplace(s)) for w, shape in self.station(upstream[0]).shapes or []]
        if not parts or any(value is None for _, value in parts):
            return None
        formula = sympy.Add(*(weight * value for weight, value in parts))
        if sympy.im(s) != 0:
            return formula
        return sympy.Piecewise((formula, is_finite), (sympy.oo, True))

    def _require_divergence(self, dynamics: Dynamics, s: Expr) -> None:
        """At minus the decay rate, each state with a release that is passed weakens the pole."""
        has_symbols = any(x.free_symbols for x in (s, *dynamics.entries()))
        if self.state is None or has_symbols or not has_light_tail(dynamics, self.facts):
            return
        idle = idle_states(dynamics)
        signs = escapes(dynamics, idle, [-s * inflow for inflow in dynamics.queue_inflow])
        poles = reachable(moves_within(dynamics, idle), [i for i in idle if signs[i] == 0])
        (end,) = self.ends
        if -1 not in signs.values() and not any(end in (i, *dynamics.rates[i]) for i in poles):
            raise UnsupportedError(
                f"s: {s} is minus the decay rate, where the transform given this state may be "
                "finite or not; give a larger s"
            )

    def transform_by_ode(self, point: Vector, digits: int) -> Bounds:
        dynamics, upstream = self.seen_from(active_stations(point))
        seen = tuple(point[n] for n in upstream)
        if len(upstream) == 1:
            joint = transforms.along_ray(dynamics, self.weights, seen[0], self.ends, digits)
        elif dynamics.has_constant_drain:
            require_near_scales(dynamics)
            empty = (sympy.S.Zero,) * len(seen)
            joint = transforms.along_time(
                dynamics, self.weights, empty, None, seen, self.ends, digits
            )
        else:
            return transforms.by_moments(self.moment_balls, point, digits)
        return self.station(upstream[0]).conditioned(joint, digits)


def stationary_contents(model: LinearModel) -> StationaryContents:
    return derived(model, StationaryContents)
