"""A linear model observed in the long run or at a time, perhaps in a known state.

This is the joint law of all contents. ``laws`` wraps it as a ``Law`` or a ``JointLaw``.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.description import Description
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.enclosures import Ball, real_ball, working_bits
from symfluid.exact.fields import is_zero, tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.signs import Facts
from symfluid.laws.pointwise import infinite_transform
from symfluid.linear import transforms
from symfluid.linear.atoms import transient_atoms
from symfluid.linear.closed_forms import Mixture, classical_law, constant_level
from symfluid.linear.dynamics import Dynamics, Vector
from symfluid.linear.moments import Evolution, StationaryMoments, evolution_from
from symfluid.linear.recursion import Monomial, monomials_up_to
from symfluid.linear.tails import has_light_tail, moment_condition, transform_diverges
from symfluid.numeric.exponential_sums import collect_exponentials, distinct_rates
from symfluid.numeric.precision import bits_for
from symfluid.states import check_distribution, find_state


class Observation(Description):
    """``visited`` lists the states that the environment can be in; ``dynamics`` has only those."""

    model: Any
    state: Hashable | None
    visited: list[int]
    facts: Facts

    def _observe(self, visited: list[int], facts: Facts, when: str) -> None:
        self.__dict__.update(visited=visited, facts=facts)
        if self.state is not None and self.model.chain.states.index(self.state) not in visited:
            raise ModelError(
                f"given: state {self.state!r} has probability 0 {when}; choose another"
            )

    def given(self, state: Any) -> Self:
        states = self.model.chain.states
        label = states[find_state(states, state, "given")]
        if self.state not in (None, label):
            raise ModelError(f"given: the law is already given state {self.state!r}")
        return self._replace(state=label)

    @cached_property
    def dynamics(self) -> Dynamics:
        return self.model._dynamics.restrict(self.visited, self.model._dynamics.stations)

    @cached_property
    def ends(self) -> list[int]:
        """The positions in ``visited`` of the states that the observation allows."""
        labels = self.model.chain.states
        return [k for k, i in enumerate(self.visited) if self.state in (None, labels[i])]

    def seen_from(self, stations: Sequence[int]) -> tuple[Dynamics, list[int]]:
        """The dynamics of the stations that can affect these, and which those are."""
        upstream = self.dynamics.upstream(stations)
        return self.dynamics.restrict(self.dynamics.states, upstream), upstream

    def title(self) -> str:
        return "" if self.state is None else f", given state {self.state}"

    @cached_property
    def weights(self) -> Vector:
        """The law of the environment at time 0, on ``visited``."""
        raise NotImplementedError

    def mass(self) -> Ball:
        """The probability of ``ends``."""
        raise NotImplementedError

    def conditioned(self, joint: Ball, digits: int) -> Ball:
        if self.state is None:
            return joint
        with working_bits(bits_for(digits) + 64):
            return joint / self.mass()

    def exact(self, monomial: Monomial) -> Expr:
        raise NotImplementedError

    def balls(self, monomials: Sequence[Monomial]) -> list[Ball]:
        raise NotImplementedError

    def diverges(self, order: int) -> bool:
        return False

    def conditions(self, order: int) -> Boolean:
        raise NotImplementedError

    def tidy(self, expr: Expr) -> Expr:
        return tidy(expr)

    def atoms(self, station: int) -> dict[Expr, Expr]:
        raise NotImplementedError

    def closed_transform(self, point: Vector) -> Expr | None:
        raise NotImplementedError

    def has_power_tail(self) -> bool:
        """Whether ``transform`` does not apply."""
        return self.dynamics.is_volatile

    def transform(self, point: Vector, digits: int) -> Ball:
        raise NotImplementedError


def _active(point: Vector) -> list[int]:
    return [n for n, s in enumerate(point) if s != 0]


def _is_left(s: Expr) -> bool:
    return bool(sympy.re(s).is_negative)


class LongRun(Observation):
    """The stationary law."""

    def __init__(self, model: Any, state: Hashable | None = None) -> None:
        self._define(model=model, state=state)
        model._require_stable()
        self._observe(model.chain._recurrent, model._stable_facts, "in the long run")

    @cached_property
    def weights(self) -> Vector:
        return tuple(self.model.chain._stationary[i] for i in self.visited)

    @property
    def moments(self) -> StationaryMoments:
        return self.model._memo("moments", lambda: StationaryMoments(self.dynamics, self.weights))

    def title(self) -> str:
        return "in the long run" + super().title()

    def exact(self, monomial: Monomial) -> Expr:
        return self._memo(monomial, lambda: self.moments.exact(monomial, self.ends))

    def balls(self, monomials: Sequence[Monomial]) -> list[Ball]:
        return self.moments.balls(monomials, self.ends)

    def _finite(self, order: int) -> Boolean:
        if len(self.dynamics.stations) > 1:
            return sympy.true
        key = ("finite", order)
        return self.model._memo(key, lambda: moment_condition(self.dynamics, order, self.facts))

    def diverges(self, order: int) -> bool:
        return self._finite(order) is sympy.false

    def conditions(self, order: int) -> Boolean:
        return sympy.And(self.facts.condition, self._finite(order))

    def classical(self, station: int) -> Mixture | None:
        dynamics, upstream = self.seen_from([station])
        if len(upstream) == 1:
            return classical_law(dynamics, self.weights, self.ends, self.facts)
        return None

    def atoms(self, station: int) -> dict[Expr, Expr]:
        """None, unless the content is constant."""
        dynamics, upstream = self.seen_from([station])
        if len(upstream) == 1:
            level = constant_level(dynamics)
            return {} if level is None else {level: sympy.S.One}
        mean, second = (
            self.exact(tuple(k * (n == station) for n in self.dynamics.stations)) for k in (1, 2)
        )
        return {mean: sympy.S.One} if is_zero(second - mean**2) else {}

    def closed_transform(self, point: Vector) -> Expr | None:
        dynamics, upstream = self.seen_from(_active(point))
        if len(upstream) > 1:
            return None
        s = point[upstream[0]]
        if _is_left(s) and transform_diverges(dynamics, sympy.re(s), self.facts):
            return infinite_transform(s)
        parts = [(w, shape.laplace(s)) for w, shape in self.classical(upstream[0]) or []]
        if not parts or any(value is None for _, value in parts):
            return None
        return sympy.Add(*(weight * value for weight, value in parts))

    def transform(self, point: Vector, digits: int) -> Ball:
        dynamics, upstream = self.seen_from(_active(point))
        seen = tuple(point[n] for n in upstream)
        if len(upstream) == 1:
            joint = transforms.along_ray(dynamics, self.weights, seen[0], self.ends, digits)
        elif dynamics.has_constant_drain:
            empty = (sympy.S.Zero,) * len(seen)
            joint = transforms.along_time(
                dynamics, self.weights, empty, None, seen, self.ends, digits
            )
        else:
            return transforms.by_moments(self.balls, point, digits)
        return self.conditioned(joint, digits)

    def has_power_tail(self) -> bool:
        return len(self.dynamics.stations) == 1 and not has_light_tail(self.dynamics, self.facts)

    def mass(self) -> Ball:
        return sum(real_ball(self.weights[i]) for i in self.ends)


class AtTime(Observation):
    """The law at ``time``, from ``level`` and an environment distributed as ``start``."""

    time: Expr
    level: Vector
    start: Vector | None

    def __init__(
        self,
        model: Any,
        time: Expr,
        level: Vector,
        start: Vector | None,
        state: Hashable | None = None,
    ) -> None:
        self._define(model=model, time=time, level=level, start=start, state=state)
        facts = model._facts
        conditions = [facts.constrain(time, "t", "give a time of at least 0")]
        conditions += [facts.constrain(y, "level", "give a level of at least 0") for y in level]
        if start is not None:
            conditions += check_distribution(start, start, "start", facts)[1]
        first = [i for i, p in enumerate(start or model.chain._stationary) if p != 0]
        visited = (
            first if time == 0 else sorted(reachable(dict(enumerate(model.chain._rates)), first))
        )
        self._observe(visited, facts.plus(*conditions), "at that time")
        if time == 0:
            self.__dict__["visited"] = list(range(len(model.chain.states)))

    @cached_property
    def weights(self) -> Vector:
        return tuple((self.start or self.model.chain._stationary)[i] for i in self.visited)

    @property
    def evolution(self) -> Evolution:
        key = ("evolution", self.level, self.weights, tuple(self.visited))
        return self.model._memo(
            key, lambda: evolution_from(self.dynamics, self.level, self.weights)
        )

    @property
    def _constant(self) -> Monomial:
        return (0,) * len(self.level)

    def title(self) -> str:
        return f"at time {self.time}" + super().title()

    def _joint(self, monomial: Monomial) -> Expr:
        return self._memo(monomial, lambda: self.evolution.exact(monomial, self.ends, self.time))

    def _condition(self, joint: Expr) -> Expr:
        mass = self._joint(self._constant)
        if self.time == 0:
            return tidy(joint / mass)
        return collect_exponentials(joint / mass) if mass != 1 else joint

    def exact(self, monomial: Monomial) -> Expr:
        return self._condition(self._joint(monomial)) if any(monomial) else sympy.S.One

    def balls(self, monomials: Sequence[Monomial]) -> list[Ball]:
        *joint, mass = self.evolution.balls([*monomials, self._constant], self.ends, self.time)
        return [value / mass for value in joint]

    def conditions(self, order: int) -> Boolean:
        """Also that no two decay rates meet, where a closed form would divide by zero."""
        conditions = [self.facts.condition]
        if self.model._symbols:
            for monomial in monomials_up_to([True] * len(self.level), order):
                conditions.append(distinct_rates(self._joint(monomial), self.facts))
        return sympy.And(*conditions)

    def tidy(self, expr: Expr) -> Expr:
        return collect_exponentials(expr) if expr.has(sympy.exp) else tidy(expr)

    def atoms(self, station: int) -> dict[Expr, Expr]:
        if self.time == 0:
            return {self.level[station]: sympy.S.One}
        dynamics, upstream = self.seen_from([station])
        level = tuple(self.level[n] for n in upstream)
        found = transient_atoms(
            dynamics, level, self.weights, self.time, upstream.index(station), self.ends
        )
        return {atom.position: self._condition(self.tidy(atom.mass)) for atom in found}

    def closed_transform(self, point: Vector) -> Expr | None:
        active = _active(point)
        if self.dynamics.is_volatile and self.time != 0 and _is_left(point[0]):
            if self._carries_noise:
                return infinite_transform(point[0])
            if sum((atoms := self.atoms(0)).values()) == 1:
                return sympy.Add(*(p * sympy.exp(-point[0] * x) for x, p in atoms.items()))
            raise UnsupportedError(
                "the transform is finite here, as the noise never acts on this content, but is "
                "known only for a real part of at least 0; set that volatility to 0"
            )
        if self.time == 0 or len(self.visited) == 1:
            levels = [self.atoms(n) for n in active]
            if all(levels):
                return sympy.exp(-sum(point[n] * next(iter(a)) for n, a in zip(active, levels)))
        return None

    @property
    def _carries_noise(self) -> bool:
        """Whether some path to ``ends`` has fluid while in a state with volatility."""
        dynamics, moves = self.dynamics, dict(enumerate(self.dynamics.rates))
        filled = [i for i in moves if self.level[0] != 0 or dynamics.queue_inflow[i] != 0]
        noisy = [i for i in reachable(moves, filled) if dynamics.variance[i] != 0]
        return any(i in self.ends for i in reachable(moves, noisy))

    def transform(self, point: Vector, digits: int) -> Ball:
        dynamics, upstream = self.seen_from(_active(point))
        if not dynamics.has_constant_drain:
            return transforms.by_moments(self.balls, point, digits)
        seen, level = (tuple(values[n] for n in upstream) for values in (point, self.level))
        joint = transforms.along_time(
            dynamics, self.weights, level, self.time, seen, self.ends, digits
        )
        return self.conditioned(joint, digits)

    def mass(self) -> Ball:
        return self.evolution.balls([self._constant], self.ends, self.time)[0]
