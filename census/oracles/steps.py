"""A queue whose jumps are whole numbers, by level crossing and the method of steps."""

from itertools import combinations

import numpy
from mpmath import mp

from census.oracles.algebra import Row, cofactors, determinant, solve_left
from census.oracles.modulated import ModulatedQueue
from census.oracles.numbers import Real, Value, real
from census.oracles.precision import Unsure, by_precision


class SteppedQueue(ModulatedQueue):
    """F'(x) R = Σ F(x - k) D_k, as a Taylor series on each step of length 1.

    Errors grow exponentially with x, and only the working precision holds them down. Either one
    drift is negative, or all are.
    """

    method = "level-crossing equations"
    reach = 40

    def _rough_roots(self) -> list[complex]:
        """From the generator of the state at each new low, U = |R|⁻¹ Σ D_k exp(kU)."""
        speeds = numpy.array([[-float(drift)] for drift in self.drift])
        rates = {k: numpy.array(matrix, float) / speeds for k, matrix in self.by_jump.items()}
        power, lows = numpy.linalg.matrix_power, sum(rates.values())
        for _ in range(400):
            one_down = power(numpy.eye(len(speeds)) + lows / 2**24, 2**24)
            lows = sum(matrix @ power(one_down, k) for k, matrix in rates.items())
        return sorted(map(complex, -numpy.linalg.eigvals(lows)), key=abs)[1:]

    def _roots(self) -> list[Real]:
        """Those right of 0. They are one fewer than the falling states, so none is missed."""
        if len(self.falling) == 1:
            return []
        try:
            roots = [
                mp.findroot(
                    lambda s: determinant(self.characteristic(s)), (start, start * 1.000001)
                )
                for start in self._rough_roots()
            ]
        except ValueError as error:
            raise Unsure("a root does not settle") from error
        are_apart = all(abs(a - b) > 1e-6 for a, b in combinations([0, *roots], 2))
        if not are_apart or any(mp.re(root) <= 0 for root in roots):
            raise Unsure("the roots are not all found")
        return roots

    @by_precision
    def empty(self) -> Row:
        slack = -sum(share * drift for share, drift in zip(self.shares, self.drift))
        for move in self.moves:
            slack -= self.shares[move.source] * move.rate * (move.size.mean if move.size else 0)
        columns = [[mp.one for _ in self.states]]
        for root in self._roots():
            matrix = self.characteristic(root)
            columns.append(max((cofactors(matrix, i) for i in self.states), key=mp.norm))
        conditions = [[-real(self.drift[i]) * h[i] for h in columns] for i in self.falling]
        chances = solve_left(conditions, [real(slack)] + [mp.zero] * (len(columns) - 1))
        by_state = dict(zip(self.falling, chances))
        return [mp.re(by_state.get(i, 0)) for i in self.states]

    def _series_length(self) -> int:
        growth = real(max(-2 * self.by_jump[0][i][i] / abs(self.drift[i]) for i in self.moving))
        length, term = 1, growth
        while term > mp.eps:
            length += 1
            term *= growth / length
        return length + 1

    @by_precision
    def _known_steps(self) -> list[list[Row]]:
        return []

    def _step(self, level: int) -> list[Row]:
        """The Taylor coefficients of F at ``level``, from the right."""
        if level > 10 * self.reach:
            raise Unsure("too many steps")
        steps = self._known_steps()
        while len(steps) <= level:
            local = self.real_rates()[0][0]
            slowness = [1 / real(drift) if drift else 0 for drift in self.drift]
            row = [mp.fsum(column) for column in zip(*steps[-1])] if steps else self.empty()
            series = []
            for n in range(len(steps[0]) if steps else self._series_length()):
                earlier = {k: steps[-k][n] for k in self.by_jump if 0 < k <= len(steps)}
                arriving = self.arriving(earlier)
                series.append(self.balanced(row, arriving))
                row = [
                    (mp.fdot(series[-1], column) + flow) * factor / (n + 1)
                    for column, flow, factor in zip(zip(*local), arriving, slowness)
                ]
            steps.append(series)
        return steps[level]

    def _value_and_slope(self, x: Value) -> list[tuple[Real, Real]]:
        offset = real(x - int(x))
        return [mp.polyval(column[::-1], offset, True) for column in zip(*self._step(int(x)))]

    def above(self, x: Value) -> Row:
        values = self._value_and_slope(x)
        return [real(share) - value for share, (value, _) in zip(self.shares, values)]

    def density(self, x: Value) -> Row:
        return [slope for _, slope in self._value_and_slope(x)]
