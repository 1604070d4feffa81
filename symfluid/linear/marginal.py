"""The distribution of one station's content: its support, and the method that suits it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Ball, real_ball, working_bits
from symfluid.exact.graphs import components
from symfluid.exact.signs import number_sign
from symfluid.laws.pointwise import beyond_support
from symfluid.linear import support
from symfluid.linear.moments import StationaryMoments, evolution_from
from symfluid.linear.observation import AtTime, LongRun, Observation
from symfluid.linear.stationary_distribution import StationaryDistribution
from symfluid.numeric.chebyshev import from_moments
from symfluid.numeric.precision import agree, bits_for, enclose

_MOST_MOMENTS = 15_000  # joint moments, where a distribution has to be recovered from them


class Marginal:
    """``dynamics`` has only the stations that can affect this one, which is number ``position``."""

    def __init__(self, observation: Observation, station: int) -> None:
        self.observation, self.station = observation, station
        self.dynamics, upstream = observation.seen_from([station])
        self.position, self.is_queue = upstream.index(station), len(upstream) == 1
        self.time: Expr | None = None
        self.level = (sympy.S.Zero,) * len(upstream)
        if isinstance(observation, AtTime):
            self.time, self.level = observation.time, tuple(observation.level[n] for n in upstream)
        self._moments: dict[int, list[Ball]] = {}

    @cached_property
    def atoms(self) -> dict[Expr, Expr]:
        return self.observation.atoms(self.station)

    @cached_property
    def _constant(self) -> Expr | None:
        return next((x for x, mass in self.atoms.items() if mass == 1), None)

    def bounds(self, deferred: Any) -> tuple[Expr, Expr]:
        """Bounds on the content; ``deferred(side)`` holds one that has no closed form."""
        dynamics, facts = self.dynamics, self.observation.facts
        if self._constant is not None:
            return self._constant, self._constant
        if self.is_queue and self.time is None:
            return support.stationary_support(dynamics, facts)
        if dynamics.is_volatile or not (self.is_queue or dynamics.has_constant_drain):
            return sympy.S.Zero, sympy.oo
        if self.is_queue:
            low, high = (
                support.transient_bound(dynamics, self.level[0], self.time, side, facts)
                for side in (-1, 1)
            )
            return low, high
        self.observation.model._require_numbers(
            "the support of a station", *self.observation._symbols
        )
        states = {
            side: support.steady_extreme(dynamics, self.position, self.time, side)
            for side in (-1, 1)
        }
        low, high = (deferred(side) if i is None else self._frozen(i) for side, i in states.items())
        return low, high

    def require_sharp_bounds(self) -> None:
        if self._constant is not None:
            return
        if len(components(dict(enumerate(self.dynamics.rates)))) > 1:
            problem = "the chain starts in states that it leaves for good"
        elif not (self.is_queue or self.dynamics.has_constant_drain):
            problem = "release or routing depends on the state"
        else:
            return
        raise UnsupportedError(
            f"the support is not known when {problem}; ppf gives quantiles near its ends"
        )

    def _frozen(self, state: int) -> Expr:
        """The content if the environment never left this state."""
        frozen, one = self.dynamics.frozen(state), (sympy.S.One,)
        monomial = tuple(int(n == self.position) for n in frozen.stations)
        if self.time is None:
            return StationaryMoments(frozen, one).exact(monomial, [0])
        return evolution_from(frozen, self.level, one).exact(monomial, [0], self.time)

    def bound_ball(self, side: int, digits: int) -> Ball:
        return support.network_bound(
            self.dynamics, self.position, self.level, self.time, side, digits
        )

    @property
    def stationary(self) -> StationaryDistribution:
        key = ("distribution", self.station)
        return self.observation.model._memo(
            key, lambda: StationaryDistribution(self.dynamics, self.observation.weights)
        )

    @property
    def _grid(self) -> Any:
        from symfluid.linear.grid_distribution import GridDistribution  # it needs NumPy

        arguments = (self.observation.weights, self.level, self.time, self.position)
        key = ("grid", self.station, tuple(self.observation.visited), *arguments)
        return self.observation.model._memo(
            key, lambda: GridDistribution(self.dynamics, *arguments)
        )

    def closed(self, kind: str, x: Expr) -> Expr | None:
        observation = self.observation
        if self._constant is not None:
            above = (
                observation.facts.require_sign(x - self._constant, "x minus the only value") >= 0
            )
            return beyond_support(kind, above)
        if not isinstance(observation, LongRun) or not self.is_queue:
            return None
        mixture = observation.classical(self.station)
        if mixture is not None:
            parts = [weight * shape.inside(kind, x, observation.facts) for weight, shape in mixture]
            return sympy.oo if any(part.has(sympy.zoo) for part in parts) else sympy.Add(*parts)
        if kind == "pdf" and x.is_number and not observation._symbols:
            return self.stationary.extreme_density(x, observation.ends)
        return None

    def _in_atoms(self, kind: str, x: Expr) -> Expr:
        counted = {"cdf": (0, 1), "sf": (-1,)}.get(kind, ())
        return sympy.Add(
            *(mass for at, mass in self.atoms.items() if number_sign(x - at) in counted)
        )

    def value(self, kind: str, x: Expr, digits: int) -> Ball:
        """The cdf, sf or pdf within the bounds."""
        observation, ends = self.observation, self.observation.ends
        if self.is_queue and self.time is None:
            return observation.conditioned(self.stationary.value(kind, x, ends, digits), digits)
        if not (self.is_queue or self.dynamics.has_constant_drain):
            return agree(self._from_moments(kind, x), min(digits, 8))
        atoms = enclose(lambda: real_ball(self._in_atoms(kind, x)) * observation.mass(), 17)
        return observation.conditioned(
            self._grid.value(kind, x, ends, float(atoms.real), digits), digits
        )

    def transform(self, s: Expr, digits: int) -> Ball:
        """For a queue with a power tail, whose transform has no series."""
        solver = self.stationary if self.time is None else self._grid
        return self.observation.conditioned(
            solver.transform(s, self.observation.ends, digits), digits
        )

    def _from_moments(self, kind: str, x: Expr) -> Iterator[Ball]:
        stations, count = len(self.dynamics.stations), len(self.observation.dynamics.stations)
        most = _MOST_MOMENTS if self.time is None else _MOST_MOMENTS / 40
        highest = max(
            n for n in range(1, 400) if math.comb(n + stations, stations) <= most or n == 12
        )
        with working_bits(bits_for(1.2 * highest) + 100):
            if highest not in self._moments:
                monomials = [
                    tuple(k * (n == self.station) for n in range(count)) for k in range(highest + 1)
                ]
                self._moments[highest] = [
                    moment
                    - sum(real_ball(at) ** k * real_ball(mass) for at, mass in self.atoms.items())
                    for k, moment in enumerate(self.observation.balls(monomials))
                ]
            moments, atoms = self._moments[highest], real_ball(self._in_atoms(kind, x))
            *coarse, fine = (
                from_moments(kind, moments[: int(highest * share) + 1], real_ball(x)) + atoms
                for share in (0.6, 0.7, 0.85, 1)
            )
            # The error oscillates with the order, so the worst of three coarser values counts.
            worst = max(coarse, key=lambda value: abs(value - fine).mid())
        yield from (worst, fine)
