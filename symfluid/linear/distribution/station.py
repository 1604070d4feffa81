"""One station's content as the methods take it: its features, its atoms and its support."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import derived
from symfluid.core.parametric import require_values
from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball, Estimate
from symfluid.exact.graphs import components
from symfluid.exact.kept import kept_property
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.method import Features
from symfluid.linear.distribution.ends import support
from symfluid.linear.distribution.ends.switching import Extreme, is_unbounded
from symfluid.linear.moments.solvers import StationaryMoments, evolution_from
from symfluid.numeric.question import CDF, SF, Question

if TYPE_CHECKING:
    from symfluid.linear.contents import LinearContents


LONGEST_TIME = 1e300  # in units of the fastest rate


class LinearFeature(Enum):
    FINITE_TIME = "a finite time"
    VOLATILITY = "volatility"
    FEEDERS = "stations that feed this one"
    VARYING_DRAIN = "a release or routing that depends on the state"


FINITE_TIME, VOLATILITY, FEEDERS, VARYING_DRAIN = LinearFeature


class Station:
    """``dynamics`` has only the stations that can affect this one, which is number ``position``."""

    def __init__(self, contents: LinearContents, entry: int) -> None:
        self.contents, self.entry, self.time = contents, entry, contents.epoch.time
        self.dynamics, upstream = contents.seen_from([entry])
        self.position, self.is_queue = upstream.index(entry), len(upstream) == 1
        start = contents.epoch.level
        self.level = tuple(start[n] if start else sympy.S.Zero for n in upstream)

    @kept_property
    def features(self) -> Features:
        present = {
            FINITE_TIME: self.time is not None,
            VOLATILITY: self.dynamics.is_volatile,
            FEEDERS: not self.is_queue,
            VARYING_DRAIN: not self.dynamics.has_constant_drain,
        }
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @kept_property
    def atoms(self) -> Masses:
        return self.contents.station_atoms(self.entry)

    @kept_property
    def constant(self) -> Expr | None:
        """The only value, if there is only one."""
        return next((x for x, mass in self.atoms.items() if mass == 1), None)

    def bounds(self) -> tuple[Expr, Expr]:
        return self._bounds

    def extreme(self, side: int) -> Extreme:
        return Extreme(self.dynamics, self.position, self.level, self.time, side)

    def end_ball(self, end: Expr) -> Ball | None:
        """One of ``bounds``, if it is finite; to fewer digits if it has to be searched for."""
        if end == sympy.oo:
            return None
        with working_bits(100 if holds_deferred(end) else current_bits()):
            value = real_ball(end)
        return value if value.is_finite() else None

    @kept_property
    def _bounds(self) -> tuple[Expr, Expr]:
        dynamics, facts = self.dynamics, self.contents.facts
        if self.constant is not None:
            return self.constant, self.constant
        if self.is_queue and self.time is None:
            return support.stationary_support(dynamics, facts)
        if dynamics.is_volatile:
            return sympy.S.Zero, sympy.oo
        if self.is_queue:
            low, high = (
                support.transient_bound(dynamics, self.level[0], self.time, side, facts)
                for side in (-1, 1)
            )
            return low, high
        require_values(self.contents, "the support of a station")
        return self._network_bound(-1), self._network_bound(1)

    def _network_bound(self, side: int) -> Expr:
        if self.dynamics.has_constant_drain:
            state = support.steady_extreme(self.dynamics, self.position, self.time, side)
        elif side > 0 and self.time is None and is_unbounded(self.dynamics):
            return sympy.oo
        else:
            state = self.extreme(side).steady_state()
        if state is None:
            return SupportEnd(self.contents, self.entry, side).expression()
        return self.frozen(state)

    def require_sharp_bounds(self) -> None:
        if self.constant is None and len(components(dict(enumerate(self.dynamics.rates)))) > 1:
            raise UnsupportedError(
                "the support is not known when the chain starts in states that it leaves for good; "
                "ppf gives quantiles near its ends"
            )

    def require_moderate_time(self) -> None:
        """For the methods that take each rate times the time as a double."""
        dynamics = self.dynamics
        releases = (abs(a[n][n]) for a in dynamics.drain for n in dynamics.stations)
        if real_ball((sum(dynamics.leaving) + sum(releases)) * (self.time or 0)) > LONGEST_TIME:
            raise TooLargeError(
                "this distribution is found in floating point, and a rate times the time is "
                "beyond its range; ask for an earlier time, the stationary law or the moments"
            )

    def frozen(self, state: int) -> Expr:
        """The content if the environment never left this state."""
        frozen, one = self.dynamics.frozen(state), (sympy.S.One,)
        seen = frozen.upstream([self.position])  # the others may never settle
        frozen, level = frozen.restrict([0], seen), tuple(self.level[n] for n in seen)
        monomial = tuple(int(n == self.position) for n in seen)
        if self.time is None:
            return StationaryMoments(frozen, lambda: one).exact(monomial, [0])
        return evolution_from(frozen, level, one).exact(monomial, [0], self.time)

    def in_atoms(self, question: Question, x: Expr) -> Expr:
        """What the atoms add to the cdf, sf or pdf at ``x``."""
        counted = {CDF: (0, 1), SF: (-1,)}.get(question, ())
        return sympy.Add(
            *(mass for at, mass in self.atoms.items() if number_sign(x - at) in counted)
        )


@dataclass(frozen=True)
class SupportEnd(ModelNumber["LinearContents"]):
    """The greatest content of a station for ``side`` 1, and the least for -1."""

    station: int
    side: int

    @property
    def name(self) -> str:
        return "w_max" if self.side > 0 else "w_min"

    def value(self, owner: LinearContents, digits: int) -> Estimate:
        shared = 16 * math.ceil(digits / 16)  # so that nearby requests share the work
        return derived(owner, _end, self.station, self.side, shared)


def _end(contents: LinearContents, entry: int, side: int, digits: int) -> Estimate:
    station = contents.station(entry)
    if not station.dynamics.has_constant_drain:
        return station.extreme(side).value(digits)
    return support.network_bound(
        station.dynamics, station.position, station.level, station.time, side, digits
    )
