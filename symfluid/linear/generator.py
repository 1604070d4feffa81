"""The generator of a linear model, as a sum of terms. For a function f_i(z) of state and contents,

    (G f)_i  =  Σ_j q_ij f_j  +  λ_i · ∇f_i  -  A_i z · ∇f_i  +  σ_i² z² f_i''/2
                switching        inflow         drain            volatility

Each term acts on a monomial, which gives the moment equations, and prints its share of the forward
equations. Whatever else needs the coefficients takes them from the view in ``dynamics``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Self

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector, sum_of
from symfluid.inputs.chains.environment import Rates
from symfluid.laws.method import Features


class LinearFeature(Enum):
    FINITE_TIME = "a finite time"
    VOLATILITY = "volatility"
    FEEDERS = "stations that feed this one"
    VARYING_DRAIN = "a release or routing that depends on the state"


FINITE_TIME, VOLATILITY, FEEDERS, VARYING_DRAIN = LinearFeature


@dataclass(frozen=True, eq=False)
class StateMatrix:
    """``rows[j][i]`` weighs a moment in state i in the equation of state j.

    A term keeps its matrices, so that solvers can convert each once.
    """

    rows: Sequence[SparseRow]


# (β, c, B) on the monomial α: the derivative of the column m_α(j) = E[Z^α; X = j] gains c B m_β.
Action = tuple[Powers, int, StateMatrix]


class Unknowns(NamedTuple):
    """``functions`` of the ``levels`` are laws given each state, which the reversed chain mixes."""

    levels: Sequence[Symbol]
    functions: Sequence[Expr]
    reversal: sympy.MatrixBase


class ForwardShare(NamedTuple):
    """For a density, ∂f/∂t + Σ_n ∂_n(drift_n f) - Σ_n ∂_n²(diffusion_n f)/2 = exchange.

    The two vectors have an entry for each station, or none.
    """

    drift: Vector = ()
    diffusion: Vector = ()
    exchange: Expr = sympy.S.Zero


class GeneratorTerm(ABC):
    """It must not raise the degree of a polynomial."""

    @abstractmethod
    def act(self, monomial: Powers) -> Iterator[Action]:
        """What it adds to the derivative of the moments of this monomial."""

    @abstractmethod
    def printed(self, state: int, unknowns: Unknowns) -> ForwardShare:
        """What it adds to the forward equation of this state."""

    @abstractmethod
    def entries(self) -> Iterable[Expr]:
        """All that its matrices are made of."""

    @abstractmethod
    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Self:
        """Its part on states that the chain cannot leave and stations that no other feeds."""

    @property
    @abstractmethod
    def features(self) -> Features:
        """What a method for the distribution must know."""


def all_equal(values: Iterable[Expr]) -> bool:
    first, *others = values
    return all(other == first or is_zero(other - first) for other in others)


def diagonal(values: Sequence[Expr]) -> StateMatrix | None:
    """For what acts within each state; ``None`` if it acts in none."""
    rows = [{i: value} if value != 0 else {} for i, value in enumerate(values)]
    return StateMatrix(rows) if any(rows) else None


def shifted(monomial: Powers, station: int, by: int) -> Powers:
    powers = list(monomial)
    powers[station] += by
    return tuple(powers)


def _routed(monomial: Powers, station: int, feeder: int) -> Powers:
    powers = list(monomial)
    powers[station] -= 1
    powers[feeder] += 1
    return tuple(powers)


@dataclass(frozen=True, eq=False)
class Switching(GeneratorTerm):
    """The environment goes from i to j at ``rates[i][j]``, and the contents stay as they are."""

    rates: Rates

    @kept_property
    def leaving(self) -> Vector:
        return tuple(sum_of(row.values()) for row in self.rates)

    @kept_property
    def matrix(self) -> StateMatrix:
        """The transpose of Q. Its diagonal is there even where it is 0."""
        rows = [{j: -rate} for j, rate in enumerate(self.leaving)]
        for i, row in enumerate(self.rates):
            for j, rate in row.items():
                rows[j][i] = rate
        return StateMatrix(rows)

    def act(self, monomial: Powers) -> Iterator[Action]:
        yield monomial, 1, self.matrix

    def printed(self, state: int, unknowns: Unknowns) -> ForwardShare:
        pairs = zip(unknowns.reversal.row(state), unknowns.functions)
        return ForwardShare(exchange=sympy.Add(*(rate * function for rate, function in pairs)))

    def entries(self) -> Iterator[Expr]:
        return (rate for row in self.rates for rate in row.values())

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Switching:
        position = {state: k for k, state in enumerate(states)}
        return Switching(tuple({position[j]: q for j, q in self.rates[i].items()} for i in states))

    @property
    def features(self) -> Features:
        return frozenset()


@dataclass(frozen=True, eq=False)
class Inflow(GeneratorTerm):
    """In state i, station n is filled at ``rates[i][n]``."""

    rates: tuple[Vector, ...]

    @kept_property
    def _matrices(self) -> list[StateMatrix | None]:
        return [diagonal(column) for column in zip(*self.rates)]

    def act(self, monomial: Powers) -> Iterator[Action]:
        for n, (power, matrix) in enumerate(zip(monomial, self._matrices)):
            if power and matrix:
                yield shifted(monomial, n, -1), power, matrix

    def printed(self, state: int, unknowns: Unknowns) -> ForwardShare:
        return ForwardShare(drift=self.rates[state])

    def entries(self) -> Iterator[Expr]:
        return (rate for row in self.rates for rate in row)

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Inflow:
        return Inflow(tuple(tuple(self.rates[i][n] for n in stations) for i in states))

    @property
    def features(self) -> Features:
        return frozenset()


@dataclass(frozen=True, eq=False)
class Drain(GeneratorTerm):
    """Release and routing: in state i, station n loses fluid at Σ_m ``rates[i][n][m]`` z_m."""

    rates: tuple[tuple[Vector, ...], ...]

    @kept_property
    def _matrices(self) -> list[dict[int, StateMatrix]]:
        """By n, and then by m."""
        by_station = (map(diagonal, zip(*rows)) for rows in zip(*self.rates))
        return [{m: matrix for m, matrix in enumerate(row) if matrix} for row in by_station]

    @kept_property
    def is_constant(self) -> bool:
        return all(all_equal(entry) for rows in zip(*self.rates) for entry in zip(*rows))

    def act(self, monomial: Powers) -> Iterator[Action]:
        for n, power in enumerate(monomial):
            if power:
                for m, matrix in self._matrices[n].items():
                    yield monomial if m == n else _routed(monomial, n, m), -power, matrix

    def printed(self, state: int, unknowns: Unknowns) -> ForwardShare:
        losses = sympy.Matrix(self.rates[state]) * sympy.Matrix(unknowns.levels)
        return ForwardShare(drift=tuple(-losses))

    def entries(self) -> Iterator[Expr]:
        return (rate for matrix in self.rates for row in matrix for rate in row)

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Drain:
        kept = (self.rates[i] for i in states)
        return Drain(tuple(tuple(tuple(a[n][m] for m in stations) for n in stations) for a in kept))

    @property
    def features(self) -> Features:
        return frozenset(() if self.is_constant else {VARYING_DRAIN})


@dataclass(frozen=True, eq=False)
class Volatility(GeneratorTerm):
    """In state i, a single station has the noise σ_i Z dB, where σ_i² is ``variance[i]``."""

    variance: Vector

    @kept_property
    def _matrix(self) -> StateMatrix | None:
        return diagonal(self.variance)

    def act(self, monomial: Powers) -> Iterator[Action]:
        if self._matrix and (power := monomial[0]) > 1:
            yield monomial, power * (power - 1) // 2, self._matrix

    def printed(self, state: int, unknowns: Unknowns) -> ForwardShare:
        return ForwardShare(diffusion=tuple(self.variance[state] * x**2 for x in unknowns.levels))

    def entries(self) -> Vector:
        return self.variance

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> Volatility:
        return Volatility(tuple(self.variance[i] for i in states))

    @property
    def features(self) -> Features:
        return frozenset({VOLATILITY} if self._matrix else ())


@dataclass(frozen=True, eq=False)
class LinearGenerator:
    """The four terms that every linear model has, though they may be 0, and any ``others``."""

    switching: Switching
    inflow: Inflow
    drain: Drain
    volatility: Volatility
    others: tuple[GeneratorTerm, ...] = ()

    @kept_property
    def terms(self) -> tuple[GeneratorTerm, ...]:
        return self.switching, self.inflow, self.drain, self.volatility, *self.others

    @property
    def states(self) -> range:
        return range(len(self.switching.rates))

    @property
    def stations(self) -> range:
        return range(len(self.inflow.rates[0]))

    def power(self, station: int, order: int) -> Powers:
        """The monomial of one station."""
        return tuple(order * (n == station) for n in self.stations)

    def act(self, monomial: Powers) -> list[Action]:
        """They add up, and several may be of one monomial."""
        return [action for term in self.terms for action in term.act(monomial)]

    def entries(self) -> Iterator[Expr]:
        return (entry for term in self.terms for entry in term.entries())

    @kept_property
    def features(self) -> Features:
        fed = {FEEDERS} if any(self.feeders.values()) else ()
        return frozenset(fed).union(*(term.features for term in self.terms))

    @kept_property
    def feeders(self) -> dict[int, list[int]]:
        """For each station, the others that send it fluid: those in the equation of its mean."""
        found = {}
        for n in self.stations:
            monomials = (other for other, _, _ in self.act(self.power(n, 1)))
            found[n] = sorted({monomial.index(1) for monomial in monomials if any(monomial)} - {n})
        return found

    def upstream(self, stations: Iterable[int]) -> list[int]:
        """These stations and all whose fluid can reach them."""
        return sorted(reachable(self.feeders, stations))

    def restrict(self, states: Sequence[int], stations: Sequence[int]) -> LinearGenerator:
        """The part on states that the chain cannot leave and stations that no other feeds."""
        if list(states) == list(self.states) and list(stations) == list(self.stations):
            return self
        return LinearGenerator(
            self.switching.restrict(states, stations),
            self.inflow.restrict(states, stations),
            self.drain.restrict(states, stations),
            self.volatility.restrict(states, stations),
            tuple(term.restrict(states, stations) for term in self.others),
        )
