"""A queue with phase-type jumps or none, by the eigenvectors of a fluid queue."""

import math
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
)
from census.oracles.modulated import ModulatedQueue, Move, generator_of
from census.oracles.numbers import Real, Value, real
from census.oracles.precision import by_precision


class SpectralQueue(ModulatedQueue):
    """Each jump becomes a climb at speed 1 through its phases, and that time is cut out again.

    The fluid queue has the expansion of Anick, Mitra and Sondhi (1982).
    """

    method = "eigenvectors of a fluid queue"
    reach = math.inf

    def _fluid_queue(self) -> tuple[Row, Matrix]:
        drift, moves = list(self.drift), []
        first_phase: dict[object, int] = {}
        for move in self.moves:
            if move.size is None:
                moves.append(move)
                continue
            assert move.size.phases
            initial, rates = move.size.phases
            first = first_phase.setdefault((move.target, move.size), len(drift))
            if first == len(drift):
                drift += [Fraction(1)] * len(initial)
                for i, row in enumerate(rates):
                    moves.append(Move(first + i, move.target, -sum(row)))
                    moves += [Move(first + i, first + j, q) for j, q in enumerate(row) if i != j]
            moves += [Move(move.source, first + i, move.rate * p) for i, p in enumerate(initial)]
        return drift, generator_of(moves, len(drift))

    @by_precision
    def _modes(self) -> list[tuple[Real, Row]]:
        """Exponents z and rows v, with P(W > x, X = i) = Σ exp(zx) v[i]."""
        drift, generator = self._fluid_queue()
        moving = [i for i, rate in enumerate(drift) if rate]
        stay = inverse(scaled(block(generator, self.still, self.still), -1))
        held = [row_times(row, stay) for row in block(generator, moving, self.still)]
        slopes = [
            [
                (generator[i][j] + sum(p * generator[k][j] for p, k in zip(row, self.still)))
                / drift[j]
                for j in moving
            ]
            for i, row in zip(moving, held)
        ]
        exponents, vectors = mp.eig(mp.matrix(reals(slopes)), left=True, right=False)
        rising = [i for i in moving if drift[i] > 0]
        decaying = sorted(range(len(moving)), key=lambda k: mp.re(exponents[k]))[: len(rising)]
        rows = []
        for k in decaying:
            vector = list(vectors[k, :])
            rows.append(dict(zip(moving + self.still, vector + row_times(vector, reals(held)))))
        shares = stationary(generator)
        kept = sum(shares[i] for i in self.states)
        weights = solve_left(
            [[row[i] for i in rising] for row in rows], [real(shares[i] / kept) for i in rising]
        )
        return [
            (exponents[k], [weight * row[i] for i in self.states])
            for k, weight, row in zip(decaying, weights, rows)
        ]

    def _derivative(self, x: Value, order: int) -> Row:
        factors = [z**order * mp.exp(z * real(x)) for z, _ in self._modes()]
        return [mp.re(entry) for entry in row_times(factors, [row for _, row in self._modes()])]

    def above(self, x: Value) -> Row:
        return self._derivative(x, 0)

    def density(self, x: Value) -> Row:
        return [-entry for entry in self._derivative(x, 1)]

    def empty(self) -> Row:
        busy = self.above(0)
        return [
            real(self.shares[i]) - busy[i] if i in self.falling else mp.zero for i in self.states
        ]
