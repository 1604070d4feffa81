"""A queue with jumps in a Markov environment, given its chances of being empty.

The rows φ(s) of E[exp(-sW); X = i] obey φ(s) (Q(s) - sR) = -s F(0) R, where Q(s) is the generator
with each rate times the transform of its jump (Tzenova, Adan and Kulkarni, 2004).
"""

from dataclasses import dataclass
from fractions import Fraction

from mpmath import mp

from census.oracles.algebra import (
    Matrix,
    Row,
    block,
    inverse,
    reals,
    row_times,
    scaled,
    solve_left,
    stationary,
    with_diagonal,
)
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure, by_precision, integral, moment_of_transform
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Size


@dataclass(frozen=True)
class Move:
    source: int
    target: int
    rate: Fraction
    size: Size | None = None


def generator_of(moves: list[Move], count: int) -> Matrix:
    rates = [[Fraction(0)] * count for _ in range(count)]
    for move in moves:
        rates[move.source][move.target] += move.rate
    return with_diagonal(rates)


class ModulatedQueue:
    """Any sizes that are ``Finite`` must be whole numbers."""

    method: str
    reach: float

    def __init__(self, drift: Row, moves: list[Move]) -> None:
        self.drift, self.moves, self.states = drift, moves, range(len(drift))
        self.shares = stationary(generator_of(moves, len(drift)))
        self.falling = [i for i in self.states if drift[i] < 0]
        self.still = [i for i in self.states if drift[i] == 0]
        self.moving = [i for i in self.states if drift[i] != 0]
        # by_jump[k] has the rates of the moves that add exactly k.
        self.by_jump: dict[int, Matrix] = {0: self._zeros()}
        for move in moves:
            self.by_jump[0][move.source][move.source] -= move.rate
            chances = move.size.chances if isinstance(move.size, Finite) else {}
            for jump, chance in (chances if move.size else {0: 1}).items():
                rates = self.by_jump.setdefault(int(jump), self._zeros())
                rates[move.source][move.target] += move.rate * chance
        self.stay = inverse(scaled(block(self.by_jump[0], self.still, self.still), -1))

    def _zeros(self) -> Matrix:
        return [[Fraction(0) for _ in self.states] for _ in self.states]

    def empty(self) -> Row:
        """P(W = 0, X = i) where the drift is negative, and 0 elsewhere."""
        raise NotImplementedError

    def above(self, x: Value) -> Row:
        raise NotImplementedError

    def density(self, x: Value) -> Row:
        raise NotImplementedError

    def characteristic(self, s: Real) -> Matrix:
        matrix = [[-s * real(self.drift[i]) * (i == j) for j in self.states] for i in self.states]
        for move in self.moves:
            kept = move.size.laplace(s) if move.size else 1
            matrix[move.source][move.source] -= real(move.rate)
            matrix[move.source][move.target] += real(move.rate) * kept
        return matrix

    def transform(self, s: Real, empty: Row) -> Row:
        pushing = [-s * real(drift) * chance for drift, chance in zip(self.drift, empty)]
        return solve_left(self.characteristic(s), pushing)

    @by_precision
    def real_rates(self) -> tuple[dict[int, Matrix], Matrix]:
        return {jump: reals(rates) for jump, rates in self.by_jump.items()}, reals(self.stay)

    def balanced(self, row: Row, arriving: Row) -> Row:
        """``row``, with its states of zero drift holding what flows in from it and ``arriving``."""
        by_jump, stay = self.real_rates()
        inflow = [
            arriving[j] + mp.fsum(row[i] * by_jump[0][i][j] for i in self.moving)
            for j in self.still
        ]
        held = dict(zip(self.still, row_times(inflow, stay)))
        return [held.get(i, row[i]) for i in self.states]

    def arriving(self, earlier: dict[int, Row]) -> Row:
        """The flow by jumps from the rows ``earlier[k]``, which lie k below."""
        by_jump, _ = self.real_rates()
        return [
            mp.fdot((row[i], by_jump[k][i][j]) for k, row in earlier.items() for i in self.states)
            for j in self.states
        ]

    def atoms(self, up_to: Value) -> list[Row]:
        """The rows P(W = k, X = i) for k = 0, 1, …; no term is negative, so a 0 is exact."""
        rows: list[Row] = []
        for level in range(int(up_to) + 1):
            earlier = {k: rows[-k] for k in self.by_jump if 0 < k <= level}
            moving = [mp.zero for _ in self.states] if level else self.empty()
            rows.append(self.balanced(moving, self.arriving(earlier)))
        return rows


class Observed(Reference):
    """The content when the environment is seen in proportion to ``weights``.

    All ones give the long run, a single one conditions on a state, and the rates of arrival give
    what an arrival finds.
    """

    transform_by = "matrix Pollaczek-Khinchine"

    def __init__(self, queue: ModulatedQueue, weights: Row) -> None:
        total = sum(weight * share for weight, share in zip(weights, queue.shares))
        self.queue, self.weights = queue, [weight / total for weight in weights]
        self.distribution_by, self.reach = queue.method, queue.reach
        self.kinks = (1, 2, 3, 5, 12) if len(queue.by_jump) > 1 else ()

    def _weighted(self, row: Row) -> Real:
        return mp.fdot(map(real, self.weights), row)

    def _transform(self, s: Real, empty: Row) -> Real:
        return self._weighted(self.queue.transform(s, empty))

    def moment(self, order: int) -> Real:
        empty = self.queue.empty()
        return moment_of_transform(lambda s: self._transform(s, empty), order)

    def laplace(self, s: Real) -> Real:
        return self._transform(s, self.queue.empty())

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        masses = map(self._weighted, self.queue.atoms(up_to if self.kinks else 0))
        return {level: mass for level, mass in enumerate(masses) if mass}

    def above(self, x: Exact) -> Real:
        return self._weighted(self.queue.above(x))

    def density(self, x: Exact) -> Real:
        return self._weighted(self.queue.density(x))


class InterruptedWait(Observed):
    """The wait at a server of speed 1 that is down in state 0 and up in state 1.

    The wait exceeds t if the server is up for less than the work found. The time that it is up
    has the Bessel densities of Takács (1957).
    """

    def __init__(self, queue: ModulatedQueue, failure: Fraction, repair: Fraction) -> None:
        super().__init__(queue, [1, 1])
        self.failure, self.repair = failure, repair
        self.distribution_by, self.reach = f"{queue.method} and Takács' sojourn law", 25

    def _transform(self, s: Real, empty: Row) -> Real:
        repaired = 1 / (1 + s / real(self.repair))
        down, up = self.queue.transform(s + real(self.failure) * (1 - repaired), empty)
        return down * repaired + up

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: self.queue.empty()[1]}

    def _uptime(self, t: Real, up: Real) -> Matrix:
        """The density of the time up, by the state at the start and at the end."""
        failure, repair, down = real(self.failure), real(self.repair), t - up
        decay = mp.exp(-failure * up - repair * down)
        changed = decay * mp.hyp0f1(1, failure * repair * up * down)
        returned = decay * failure * repair * mp.hyp0f1(2, failure * repair * up * down)
        return [[down * returned, repair * changed], [failure * changed, up * returned]]

    def _pieces(self, x: Exact) -> list[Exact]:
        if x > 4 * self.reach:
            raise Unsure("too many pieces to integrate")
        return [*range(int(x) + 1), x] if self.kinks else [0, x]

    def above(self, x: Exact) -> Real:
        def integrand(up: Real) -> Real:
            return mp.fdot(self.queue.above(up), map(sum, self._uptime(t, up)))

        t, pieces = real(x), self._pieces(x)
        always_down = real(self.queue.shares[0]) * mp.exp(-real(self.repair) * t)
        always_up = self.queue.above(x)[1] * mp.exp(-real(self.failure) * t)
        return always_down + always_up + integral(integrand, pieces)

    def density(self, x: Exact) -> Real:
        def integrand(up: Real) -> Real:
            return row_times(self.queue.density(up), self._uptime(t, up))[1]

        t, pieces = real(x), self._pieces(x)
        found = enumerate(self.queue.atoms(x))
        from_atoms = mp.fsum(down * self._uptime(t, real(work))[0][1] for work, (down, _) in found)
        always_up = self.queue.density(x)[1] * mp.exp(-real(self.failure) * t)
        return from_atoms + always_up + integral(integrand, pieces)
