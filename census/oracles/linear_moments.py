"""Moments of any linear queue or network, from its generator acting on monomials."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from mpmath import mp

from census.oracles.algebra import Matrix, Row, inverse, row_times, stationary
from census.oracles.linear_kinks import special_ends
from census.oracles.numbers import Exact, Real, Value, real, rounded
from census.oracles.precision import Unsure
from census.oracles.reference import Reference

Unknown = tuple[tuple[int, ...], int]  # E[Z^powers; X = state]
MOST_TERMS = 500  # of a uniformization; beyond, squaring a matrix is quicker


@dataclass(frozen=True)
class LinearModel:
    generator: Matrix
    inflow: Matrix  # by state and station
    release: Matrix  # likewise
    routing: Matrix
    volatility: Row  # by state; only with one station

    def unknowns(self, degree: int) -> list[Unknown]:
        powers = product(range(degree + 1), repeat=len(self.routing))
        return [(p, i) for p in powers if sum(p) == degree for i in range(len(self.generator))]

    def derivative(self, unknown: Unknown) -> dict[Unknown, Fraction]:
        """By the formula of Dynkin (1965)."""
        powers, state = unknown
        terms: dict[Unknown, Fraction] = defaultdict(Fraction)
        for earlier, row in enumerate(self.generator):
            terms[powers, earlier] += row[state]
        for station, power in enumerate(powers):
            if power:
                lower = tuple(p - (j == station) for j, p in enumerate(powers))
                terms[lower, state] += power * self.inflow[state][station]
                terms[unknown] += math.comb(power, 2) * self.volatility[state] ** 2
                for feeder, release in enumerate(self.release[state]):
                    fed = tuple(p + (j == feeder) for j, p in enumerate(lower))
                    share = self.routing[feeder][station] - (feeder == station)
                    terms[fed, state] += power * release * share
        return terms


class LinearMoments(Reference):
    """The stationary content of a station, given ``state`` unless that is None."""

    moments_by = "Dynkin's formula"

    def __init__(self, model: LinearModel, station: int, state: int | None) -> None:
        self.model, self.station = model, station
        self.seen = range(len(model.generator)) if state is None else [state]

    def _joint_moments(self, order: int) -> dict[Unknown, Value] | None:
        known = dict(zip(self.model.unknowns(0), stationary(self.model.generator)))
        for degree in range(1, order + 1):
            unknowns = self.model.unknowns(degree)
            equations = [self.model.derivative(unknown) for unknown in unknowns]
            try:
                solver = inverse([[-terms.get(u, 0) for terms in equations] for u in unknowns])
            except ZeroDivisionError:
                return None
            if min(map(min, solver)) < 0:  # not an M-matrix, so the moments grow without bound
                return None
            forcing = [sum(c * known.get(u, 0) for u, c in terms.items()) for terms in equations]
            known.update(zip(unknowns, row_times(forcing, solver)))
        return known

    def moment(self, order: int) -> Value:
        joint = self._joint_moments(order)
        if joint is None:
            return math.inf

        def total(power: int) -> Value:
            powers = tuple(power * (j == self.station) for j in range(len(self.model.routing)))
            return sum(joint[powers, state] for state in self.seen)

        return total(order) / total(0)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        if len(self.model.routing) > 1:
            raise Unsure("no formula for the atoms")
        return {}

    def support(self) -> tuple[Value, Value]:
        model = self.model
        if len(model.routing) > 1 or any(model.volatility) or min(model.release) <= [0]:
            raise Unsure("no formula for the support")
        levels = [inflow / release for (inflow,), (release,) in zip(model.inflow, model.release)]
        return min(levels), max(levels)


def _by_squaring(
    rows: dict[Unknown, list[tuple[Real, Unknown]]], start: dict[Unknown, Real]
) -> dict[Unknown, Value]:
    place = {unknown: k for k, unknown in enumerate(start)}
    matrix = mp.zeros(len(place))
    for unknown, row in rows.items():
        for rate, other in row:
            matrix[place[unknown], place[other]] = rate
    return dict(zip(start, mp.expm(matrix) * mp.matrix(list(start.values()))))


class TransientMoments(LinearMoments):
    moments_by = "matrix exponential"

    def __init__(
        self, model: LinearModel, station: int, state: int | None, t: Exact, level: Row, start: Row
    ) -> None:
        super().__init__(model, station, state)
        self.t, self.level, self.start = t, level, start
        with mp.workdps(22), suppress(Unsure):
            self.kinks = [rounded(point, 13) for point in self.pieces()]

    def pieces(self) -> list[Real]:
        model = self.model
        if len(model.routing) > 1 or any(model.volatility):
            return super().pieces()
        motions = {(a, b) for (a,), (b,) in zip(model.inflow, model.release)}
        return special_ends(motions, self.level[0], self.t)

    def _joint_moments(self, order: int) -> dict[Unknown, Value]:
        """By the uniformization of Jensen (1953), in which no term is negative."""
        unknowns = [u for degree in range(order + 1) for u in self.model.unknowns(degree)]
        equations = {u: self.model.derivative(u) for u in unknowns}
        pace = max(-terms[u] for u, terms in equations.items())
        for unknown, terms in equations.items():
            terms[unknown] += pace
        rows = {
            unknown: [(real(c * self.t), u) for u, c in terms.items() if c]
            for unknown, terms in equations.items()
        }
        norm = max(sum(c for c, _ in row) for row in rows.values())
        term = {
            (powers, i): real(self.start[i] * math.prod(map(pow, self.level, powers)))
            for powers, i in unknowns
        }
        if norm > MOST_TERMS:
            return _by_squaring(rows, term)
        total, count = dict(term), 0
        while count < 2 * norm + len(unknowns) or any(term[u] > total[u] * mp.eps for u in term):
            count += 1
            term = {v: mp.fdot((c, term[u]) for c, u in row) / count for v, row in rows.items()}
            total = {u: total[u] + term[u] for u in unknowns}
        return total  # the factor exp(-pace · t) cancels in every ratio

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        raise Unsure("no formula for the atoms")

    def support(self) -> tuple[Value, Value]:
        raise Unsure("no formula for the support")
