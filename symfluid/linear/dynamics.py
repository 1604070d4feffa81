"""The coefficients of a linear model, for the solvers that rest on the form of its equation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.values import Vector
from symfluid.linear.generator import Drain, Inflow, LinearGenerator, Switching, Volatility


def require_known_terms(generator: LinearGenerator) -> None:
    """For whatever is true only of switching, inflow, drain and volatility."""
    if generator.others:
        names = sorted({feature.value for term in generator.others for feature in term.features})
        raise UnsupportedError(
            f"this is not known for a linear model with {' and '.join(names)}; "
            "ask for its moments at a finite time, or for moment_equations"
        )


class Dynamics:
    """dZ = (inflow[X] - drain[X] Z) dt + sqrt(variance[X]) Z dB, with X moving at ``rates``.

    It is a view of a generator, and refuses one that has any other term. So never add a field for
    a new term, which all its solvers would ignore: a solver that knows one takes another view.
    """

    def __init__(self, generator: LinearGenerator) -> None:
        require_known_terms(generator)
        self.generator, self.states, self.stations = generator, generator.states, generator.stations
        self.rates, self.inflow = generator.switching.rates, generator.inflow.rates
        self.drain, self.variance = generator.drain.rates, generator.volatility.variance

    @property
    def leaving(self) -> Vector:
        """The total rate out of each state."""
        return self.generator.switching.leaving

    @property
    def feeders(self) -> dict[int, list[int]]:
        return self.generator.feeders

    @property
    def is_volatile(self) -> bool:
        return any(variance != 0 for variance in self.variance)

    @property
    def has_constant_drain(self) -> bool:
        return self.generator.drain.is_constant

    @property
    def queue_inflow(self) -> Vector:
        """λ of a single station."""
        return tuple(row[0] for row in self.inflow)

    @property
    def queue_release(self) -> Vector:
        """μ of a single station."""
        return tuple(matrix[0][0] for matrix in self.drain)

    def entries(self) -> Iterator[Expr]:
        return self.generator.entries()

    def upstream(self, stations: Iterable[int]) -> list[int]:
        return self.generator.upstream(stations)

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Dynamics:
        return Dynamics(self.generator.restrict(states, stations))

    def frozen(self, state: int) -> Dynamics:
        """The motion, without noise, if the environment never left this state."""
        motion = Inflow((self.inflow[state],)), Drain((self.drain[state],))
        return Dynamics(LinearGenerator(Switching(({},)), *motion, Volatility((sympy.S.Zero,))))
