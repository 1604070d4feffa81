"""How the content moves in each state: of a queue, or of a station under a constant drain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.kept import Memory, Precision
from symfluid.exact.values import Vector
from symfluid.linear.distribution.ends.support import Kernels
from symfluid.linear.distribution.station import Station
from symfluid.numeric.balls import as_ball, real_matrix
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.meshes.gauss_rule import Array, midpoints

_KEPT = 1000  # instants


class Instant(NamedTuple):
    """By state: a path is at ``offsets`` plus a constant times ``factors``; and a_i."""

    offsets: Array
    factors: Array
    inflows: Array


def _balls(values: Vector | list[Expr]) -> Array:
    return np.array([real_ball(value) for value in values], dtype=object)


class LinearMotion:
    """From ``level`` at time 0 to ``horizon``, at the precision when it was made.

    ``pace`` is the fastest rate, and ``omitted`` bounds what came in before time 0.
    """

    horizon: RealBall
    level: RealBall
    releases: Array
    omitted: RealBall = as_ball(0)
    has_varying_inflow = False

    def __init__(self, station: Station) -> None:
        dynamics = station.dynamics
        self.generator = np.array(
            [_balls([row.get(j, 0) for j in dynamics.states]) for row in dynamics.rates]
        )
        self.generator[np.diag_indices(len(dynamics.states))] = -_balls(dynamics.leaving)
        self.start = _balls(station.weights)
        drains = (matrix[n][n] for matrix in dynamics.drain for n in dynamics.stations)
        self.drain = max(abs(real_ball(rate)).mid() for rate in drains)
        self.pace = max(self.drain, *midpoints(_balls(dynamics.leaving)))
        self._instants = Memory(Precision.SAME, _KEPT)

    def at(self, time: RealBall) -> Instant:
        """For an exact time."""
        return self._instants.get(time.man_exp(), self._at, time)

    def _at(self, time: RealBall) -> Instant:
        raise NotImplementedError

    def chances(self, time: RealBall) -> Array:
        """The law of the state."""
        return self.start @ np.array((real_matrix(self.generator.tolist()) * time).exp().tolist())

    def stretch(self, time: RealBall, power: int) -> float:
        """The logarithm of the greatest E[A^power], if a gap now is A times as wide at the end."""
        matrix = real_matrix((self.generator - power * np.diag(self.releases)).tolist())
        rows = (matrix * (self.horizon - time)).exp().tolist()
        return float(max(sum(row, as_ball(0)).upper() for row in rows).log())


class QueueMotion(LinearMotion):
    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self.horizon, self.level = real_ball(station.time).mid(), real_ball(station.level[0])
        self.inflows = _balls(station.dynamics.queue_inflow)
        self.releases = _balls(station.dynamics.queue_release)

    def _at(self, time: RealBall) -> Instant:
        pairs = list(zip(self.inflows, self.releases))
        offsets = [inflow * time if rate.is_zero() else inflow / rate for inflow, rate in pairs]
        factors = [(-rate * time).exp() for _, rate in pairs]
        return Instant(np.array(offsets), np.array(factors), self.inflows)


class NetworkMotion(LinearMotion):
    """The station holds the sum of what the inflow of each age adds. The oldest is added first.

    In the long run, inflow so old that it adds less than ``negligible`` counts by its mean.
    """

    has_varying_inflow = True

    def __init__(self, station: Station, negligible: RealBall) -> None:
        super().__init__(station)
        self.kernels = kernels = Kernels(station.dynamics, station.position)
        self.releases = np.array([as_ball(0)] * len(self.start))
        if station.time is None:
            whole = abs(np.array(kernels.at(kernels.horizon(1)).totals)).sum()
            self.horizon = kernels.horizon(math.ceil(log_of(whole / negligible) / math.log(10)) + 1)
            older = np.array(kernels.at(4 * self.horizon).totals) - kernels.at(self.horizon).totals
            self.level, self.omitted = self.start @ older, abs(older).sum().upper()
        else:
            self.horizon = real_ball(station.time).mid()
            self.level = _balls(station.level) @ np.array(kernels.at(self.horizon).weights)

    def _at(self, time: RealBall) -> Instant:
        _, rates, totals = map(np.array, self.kernels.at(self.horizon - time))
        return Instant(-totals, self.releases + 1, rates)


def motion_of(station: Station, digits: int, reach: RealBall) -> LinearMotion:
    return QueueMotion(station) if station.is_queue else NetworkMotion(station, reach / 10**digits)
