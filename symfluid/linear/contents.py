"""The contents of a linear model: what the long run and a finite time share."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from sympy import Expr

from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.parametric import require_values
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.estimates import Bounds, Estimate, RealBall
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.inputs.chains.chain import environment_of
from symfluid.inputs.chains.environment import Environment
from symfluid.inputs.chains.states import States
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Quantity
from symfluid.linear.distribution.station import Station
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.generator import LinearGenerator
from symfluid.linear.methods import method_for, transform_method_for
from symfluid.linear.model import LinearModel, linear_generator_of
from symfluid.numeric.precision import enclose
from symfluid.simulation.models import oversample, process_of


def active_stations(point: Vector) -> list[int]:
    return [n for n, s in enumerate(point) if s != 0]


class LinearContents(Quantity[LinearModel]):
    """Its ``generator`` has only the states in ``visited``."""

    def name(self, entry: int | None) -> str:
        if entry is None:
            return "the contents"
        return f"the content of station {entry}" if self.dimension > 1 else "the content"

    @property
    def dimension(self) -> int:
        return len(linear_generator_of(self.model).stations)

    @property
    def states(self) -> States:
        return self.model.chain.states

    @property
    def environment(self) -> Environment:
        return environment_of(self.model.chain)

    def can_be_in(self, state: Hashable) -> bool:
        return self.states.index(state) in self.visited

    @kept_property
    def visited(self) -> list[int]:
        """The states that the environment can be in."""
        raise NotImplementedError

    @kept_property
    def weights(self) -> Vector:
        """The law of the environment at time 0, on ``visited``."""
        return tuple((self.epoch.start or self.environment.pi)[i] for i in self.visited)

    @kept_property
    def ends(self) -> list[int]:
        """The positions in ``visited`` of the states that it may be observed in."""
        return [k for k, i in enumerate(self.visited) if self.state in (None, self.states[i])]

    @kept_property
    def generator(self) -> LinearGenerator:
        whole = linear_generator_of(self.model)
        return whole.restrict(self.visited, whole.stations)

    @kept_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.generator)

    def seen_from(self, stations: Sequence[int]) -> tuple[Dynamics, list[int]]:
        """The dynamics of the stations that can affect these, and which those are."""
        upstream = self.dynamics.upstream(stations)
        return self.dynamics.restrict(self.dynamics.states, upstream), upstream

    def moment_balls(self, monomials: Sequence[Powers]) -> list[RealBall]:
        raise NotImplementedError

    @kept(Precision.SAME)
    def moment_ball(self, powers: Powers) -> RealBall:
        return self.moment_balls([powers])[0]

    def tidy(self, expr: Expr) -> Expr:
        return tidy(expr)

    def has_power_tail(self) -> bool:
        """Whether the transform has no series, and has to come from the distribution."""
        return self.dynamics.is_volatile

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        if self.has_power_tail():
            return transform_method_for(self.station(0)).transform(point[0], digits)
        return self.transform_by_ode(point, digits)

    def transform_by_ode(self, point: Vector, digits: int) -> Bounds:
        raise NotImplementedError

    @kept()
    def station(self, entry: int) -> Station:
        whole = None if self.state is None else self.unconditioned.station(entry)
        return Station(
            self.generator, entry, self.epoch, lambda: self.weights, self.facts, self.ends, whole
        )

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        return self.station(entry).atoms

    def support(self, entry: int) -> tuple[Expr, Expr]:
        station = self.station(entry)
        if not station.is_queue and station.constant is None:
            require_values(self, "the support of a station")

        def end(side: int) -> Expr:
            exact = station.exact_end(side)
            return SupportEnd(self, entry, side).expression() if exact is None else exact

        return end(-1), end(1)

    def require_sharp_support(self, entry: int) -> None:
        self.station(entry).require_sharp_ends()

    def method(self, entry: int) -> Inside:
        return method_for(self.station(entry))

    def sample(self, count: int, seed: Seed) -> Doubles:
        epoch, process = self.epoch, process_of(self.model)
        draws = oversample(count, float(enclose(self.station(0).mass, 5).real))
        if epoch.time is None:
            copies = process.long_run(draws, seed)
        else:
            copies = process.at_time(draws, float(epoch.time), epoch.level, epoch.start, seed)
        return copies.in_states([self.visited[k] for k in self.ends]).level[:count]


@dataclass(frozen=True)
class SupportEnd(ModelNumber[LinearContents]):
    """The greatest content of a station for ``side`` 1, and the least for -1."""

    station: int
    side: int

    @property
    def name(self) -> str:
        return "w_max" if self.side > 0 else "w_min"

    def value(self, owner: LinearContents, digits: int) -> Estimate:
        return owner.station(self.station).searched_end(self.side, digits)
