"""The coefficients of a linear model, in the one form that all its solvers take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept_property
from symfluid.exact.values import Vector, sum_of
from symfluid.inputs.chains.environment import Rates


def all_equal(values: Iterable[Expr]) -> bool:
    first, *others = values
    return all(other == first or is_zero(other - first) for other in others)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """dZ = (inflow[X] - drain[X] Z) dt + sqrt(variance[X]) Z dB, with X moving at ``rates``."""

    rates: Rates
    inflow: tuple[Vector, ...]
    drain: tuple[tuple[Vector, ...], ...]
    variance: Vector

    @property
    def states(self) -> range:
        return range(len(self.rates))

    @property
    def stations(self) -> range:
        return range(len(self.inflow[0]))

    @kept_property
    def leaving(self) -> Vector:
        """The total rate out of each state."""
        return tuple(sum_of(row.values()) for row in self.rates)

    @kept_property
    def feeders(self) -> dict[int, list[int]]:
        """For each station, the others that send it fluid in some state."""
        return {
            n: [m for m in self.stations if m != n and any(a[n][m] != 0 for a in self.drain)]
            for n in self.stations
        }

    @property
    def is_volatile(self) -> bool:
        return any(variance != 0 for variance in self.variance)

    @kept_property
    def has_constant_drain(self) -> bool:
        return all(
            all_equal(a[n][m] for a in self.drain) for n in self.stations for m in self.stations
        )

    @property
    def queue_inflow(self) -> Vector:
        """λ of a single station."""
        return tuple(row[0] for row in self.inflow)

    @property
    def queue_release(self) -> Vector:
        """μ of a single station."""
        return tuple(matrix[0][0] for matrix in self.drain)

    def entries(self) -> Iterator[Expr]:
        for i in self.states:
            yield from (*self.rates[i].values(), *self.inflow[i], self.variance[i])
            yield from (entry for row in self.drain[i] for entry in row)

    def upstream(self, stations: Iterable[int]) -> list[int]:
        """These stations and all whose fluid can reach them."""
        return sorted(reachable(self.feeders, stations))

    def frozen(self, state: int) -> Dynamics:
        """The motion, without noise, if the environment never left this state."""
        return Dynamics(({},), (self.inflow[state],), (self.drain[state],), (sympy.S.Zero,))

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Dynamics:
        """The part on states that the chain cannot leave and stations that no other feeds."""
        position = {state: k for k, state in enumerate(states)}
        return Dynamics(
            tuple({position[j]: rate for j, rate in self.rates[i].items()} for i in states),
            tuple(tuple(self.inflow[i][n] for n in stations) for i in states),
            tuple(
                tuple(tuple(self.drain[i][n][m] for m in stations) for n in stations)
                for i in states
            ),
            tuple(self.variance[i] for i in states),
        )
