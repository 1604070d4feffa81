"""Kolmogorov's backward equations in the level, for phase-type sizes and noise in any state.

A jump is a climb through its phases that takes no time. Time is transformed away at the rate q,
and comes back by Talbot's contour if every state has noise, so that there are no kinks.
"""

import math
from collections.abc import Callable, Sequence

from mpmath import mp

from census.oracles.algebra import Row, stationary
from census.oracles.modulated import Move, generator_of
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure, by_precision
from census.oracles.reference import Reference


def talbot(transform: Callable[[Real], Real], t: Real) -> Real:
    """The fixed contour of Abate and Valkó (2004)."""
    count = int(1.7 * mp.dps) + 2
    with mp.workdps(count + 10):
        radius = 2 * count / (5 * t)
        total = mp.exp(radius * t) * transform(radius) / 2
        for k in range(1, count):
            angle = k * mp.pi / count
            cot = mp.cot(angle)
            q = radius * angle * mp.mpc(cot, 1)
            total += mp.exp(q * t) * transform(q) * mp.mpc(1, angle * (1 + cot**2) - cot)
        return mp.re(total) * radius / count


def _solve(rows: list[list[Real]]) -> list[Real]:
    """Each row ends with its right side. mpmath's own refuses entries of very unlike sizes."""
    rows = [list(row) for row in rows]
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        if rows[k][k] == 0:
            raise Unsure("a multiple root")
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * p for x, p in zip(row, pivot)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


class Backward:
    def __init__(self, drift: Row, variance: Row, moves: Sequence[Move], buffer: Value) -> None:
        self.count, self.buffer = len(drift), buffer
        self.drift, self.variance = list(drift), list(variance)
        self.shares = stationary(generator_of(moves, self.count))
        self.mean_drift = sum(p * r for p, r in zip(self.shares, drift))
        self.rates: list[tuple[int, int, Exact]] = []
        for move in moves:
            if move.size is None:
                self.rates.append((move.source, move.target, move.rate))
                continue
            self.mean_drift += self.shares[move.source] * move.rate * move.size.mean
            (initial, inner), first = move.size.phases, len(self.drift)
            for i, row in enumerate(inner):
                self.rates.append((move.source, first + i, move.rate * initial[i]))
                self.rates.append((first + i, move.target, -sum(row)))
                self.rates += [(first + i, first + j, x) for j, x in enumerate(row) if j != i]
            self.drift += [1] * len(inner)
            self.variance += [0] * len(inner)
        self.noisy = [i for i, v in enumerate(self.variance) if v]
        self.rising = [i for i, r in enumerate(self.drift) if r > 0 or i in self.noisy]
        self.falling = [i for i, r in enumerate(self.drift) if r < 0 or i in self.noisy]
        self.moving = sorted({*self.rising, *self.falling})

    def killed(self, q: Real) -> Real:
        matrix = mp.diag([-q * (i < self.count) for i in range(len(self.drift))])
        for i, j, rate in self.rates:
            matrix[i, j] += real(rate)
            matrix[i, i] -= real(rate)
        return matrix

    @by_precision
    def modes(self, q: Real) -> list[tuple[Real, list[Real]]]:
        """The solutions exp(z x) v, by rising real part of z."""
        killed, moving, size = self.killed(q), self.moving, len(self.moving) + len(self.noisy)
        resting = [i for i in range(len(self.drift)) if i not in moving]
        full = mp.matrix([[int(i == j) for j in moving] for i in range(len(self.drift))])
        for k, j in enumerate(moving):
            rows = [[*(killed[a, b] for b in resting), -killed[a, j]] for a in resting]
            for i, x in zip(resting, _solve(rows)):
                full[i, k] = x
        reduced, system = killed * full, mp.zeros(size)
        for k, i in enumerate(moving):
            row, scale = k, real(self.drift[i])
            if i in self.noisy:
                row, scale = len(moving) + self.noisy.index(i), real(self.variance[i]) / 2
                system[k, row], system[row, row] = 1, -real(self.drift[i]) / scale
            for column in range(len(moving)):
                system[row, column] = -reduced[i, column] / scale
        try:
            roots, vectors = mp.eig(system)
        except RuntimeError as error:
            raise Unsure("the eigenvalues do not settle") from error
        found = [(z, list(full * vectors[: len(moving), k])) for k, z in enumerate(roots)]
        return sorted(found, key=lambda mode: mp.re(mode[0]))

    def basis(self, q: Real, ends: Sequence[Value], x: Value, i: int, order: int) -> list[Real]:
        """The derivatives of the modes in a state, each mode being 1 at the end where it peaks."""
        return [
            z**order * vector[i] * mp.exp(z * real(x - end))
            for k, (z, vector) in enumerate(self.modes(q))
            if (end := ends[k >= len(self.falling)]) < math.inf
        ]

    def observed(self, q: Real, ends: Sequence[Value], x: Value, weights: list, start: Row) -> Real:
        return mp.fsum(
            real(p) * mp.fdot(self.basis(q, ends, x, i, 0), weights) for i, p in enumerate(start)
        )

    def reflected(self, q: Real, slope: Callable[[int, Value], Real]) -> list[Real]:
        """The weights of the modes that have these slopes at 0 and at the buffer."""
        ends = 0, self.buffer
        walls = [(i, 0) for i in self.falling]
        walls += [(i, self.buffer) for i in self.rising if self.buffer < math.inf]
        return _solve([[*self.basis(q, ends, x, i, 1), slope(i, x)] for i, x in walls])

    def invert(self, transform: Callable[[Real], Real], t: Value) -> Real:
        """The function with the transform ``transform(q) / q``."""
        if t == math.inf:
            q = mp.ldexp(1, -2 * mp.prec - 60)
            with mp.workprec(10 * mp.prec + 400):
                return mp.re(transform(q))
        if len(self.noisy) < self.count:
            raise Unsure("there may be kinks")
        return talbot(lambda q: transform(q) / q, real(t))

    def loss(self) -> Real:
        def discounted(q: Real) -> Real:
            weights = self.reflected(q, lambda _, x: q * bool(x))
            return self.observed(q, (0, self.buffer), 0, weights, self.shares)

        return self.invert(discounted, math.inf)


class Passage(Reference):
    transform_by = distribution_by = "backward equations"

    def __init__(self, model: Backward, level: Exact, goal: Exact, start: Row) -> None:
        self.model, self.level, self.goal, self.start = model, level, goal, start
        self.is_free = goal < level and model.buffer == math.inf

    def finite_mass(self) -> Value:
        escapes = self.is_free and self.model.mean_drift > 0
        return self.model.invert(self._transform, math.inf) if escapes else 1

    def _transform(self, q: Real) -> Real:
        model, is_up = self.model, self.goal > self.level
        ends = (0, self.goal) if is_up else (self.goal, model.buffer)
        rows = [
            [*model.basis(q, ends, x, i, int(x != self.goal)), int(x == self.goal)]
            for x, states in zip(ends, (model.falling, model.rising))
            for i in states
            if x < math.inf
        ]
        return model.observed(q, ends, self.level, _solve(rows), self.start)

    def laplace(self, s: Real) -> Real:
        return mp.re(self._transform(s))

    def moment(self, order: int) -> Value:
        return math.inf if self.is_free and self.model.mean_drift >= 0 else super().moment(order)

    def below(self, x: Exact) -> Value:
        return self.model.invert(self._transform, x)

    def above(self, x: Exact) -> Value:
        return 1 - self.below(x)

    def density(self, x: Exact) -> Value:
        if x == 0:
            raise Unsure("a limit")
        return self.model.invert(lambda q: q * self._transform(q), x)


class Level(Reference):
    """The content at the time t, which is infinite for the long run."""

    moments_by = transform_by = distribution_by = "backward equations"

    def __init__(self, model: Backward, t: Value, level: Exact, start: Row) -> None:
        self.model, self.t, self.level, self.start = model, t, level, start
        self.kinks, self.reach = [level] * bool(level), float(min(model.buffer, level + 30))

    def support(self) -> tuple[Value, Value]:
        return 0, self.model.buffer

    def _mean_of(self, particular: Callable[[Real], Callable[[int, Real, int], Real]]) -> Real:
        """From a solution without walls, as a function of the state, the level and a derivative."""
        model = self.model

        def transform(q: Real) -> Real:
            free = particular(q)
            weights = model.reflected(q, lambda i, x: -free(i, real(x), 1))
            own = mp.fsum(real(p) * free(i, real(self.level), 0) for i, p in enumerate(self.start))
            return own + model.observed(q, (0, model.buffer), self.level, weights, self.start)

        return model.invert(transform, self.t)

    def moment(self, order: int) -> Value:
        model, states = self.model, range(len(self.model.drift))

        def particular(q: Real) -> Callable[[int, Real, int], Real]:
            killed, powers = model.killed(q).tolist(), [[0 for _ in states], [1 for _ in states]]
            for k in range(order, 0, -1):
                sides = (
                    -k * (real(r) * a + (k + 1) * real(v) / 2 * b)
                    for r, v, a, b in zip(model.drift, model.variance, powers[-1], powers[-2])
                )
                powers.append(_solve([[*row, side] for row, side in zip(killed, sides)]))
            return lambda i, x, d: mp.polyval([row[i] for row in powers], x, derivative=True)[d]

        return self._mean_of(particular)

    def _tail(self, y: Exact) -> Real:
        """On each side of y it is a sum of modes, with 1 more above."""
        model = self.model
        lower, upper = (0, y), (y, model.buffer)

        def transform(q: Real) -> Real:
            few, rest = (len(model.basis(q, ends, y, 0, 0)) for ends in (lower, upper))
            rows = [[*model.basis(q, lower, 0, i, 1), *[0] * rest, 0] for i in model.falling]
            for i in model.rising if model.buffer < math.inf else ():
                rows.append([*[0] * few, *model.basis(q, upper, model.buffer, i, 1), 0])
            for d, states in enumerate((model.moving, model.noisy)):
                for i in states:
                    above = (-x for x in model.basis(q, upper, y, i, d))
                    rows.append([*model.basis(q, lower, y, i, d), *above, 1 - d])
            weights = _solve(rows)
            if self.level > y:
                return 1 + model.observed(q, upper, self.level, weights[few:], self.start)
            return model.observed(q, lower, self.level, weights[:few], self.start)

        return model.invert(transform, self.t)

    def above(self, x: Exact) -> Value:
        return self._tail(x)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        if len(self.model.noisy) < self.model.count:
            raise Unsure("the atoms at the walls are not worked out")
        return {}
