"""Model J with a buffer as a finite chain on a grid, extrapolated to a step of 0."""

import numpy
from scipy.linalg import expm
from support import SWITCHES

DRIFT = [-3, 1, -1]


class GridChain:
    def __init__(self, variance, buffer, cells):
        self.levels, step = numpy.linspace(0, buffer, cells + 1), buffer / cells
        rates = numpy.zeros((cells + 1, 3, cells + 1, 3))
        self.overflow = numpy.zeros((cells + 1, 3))
        for k, level in enumerate(self.levels):
            for i, j, rate in SWITCHES:
                rates[k, i, k, j] += rate
            for i, (r, v) in enumerate(zip(DRIFT, variance)):
                for side in (-1, 1):
                    rate = (
                        v / (2 * step**2) + side * r / (2 * step) if v else max(side * r, 0) / step
                    )
                    rates[k, i, min(max(k + side, 0), cells), i] += rate
                    self.overflow[k, i] += rate * step * (k + side > cells)
            beyond = numpy.exp(-2 * step * (numpy.arange(cells - k) + 0.5))
            rates[k, 2, k + 1 :, 2] += beyond - numpy.append(beyond[1:], 0)[: cells - k]
            self.overflow[k, 2] += numpy.exp(-2 * (buffer - level)) / 2
        flat = rates.reshape(3 * (cells + 1), -1)
        self.generator = flat - numpy.diag(flat.sum(axis=1))
        self.level_of = numpy.repeat(self.levels, 3)

    def _index(self, level, state):
        return 3 * int(numpy.argmin(abs(self.levels - level))) + state

    def stationary(self):
        equations = self.generator.T.copy()
        equations[0] = 1
        return numpy.linalg.solve(equations, numpy.eye(len(equations))[0])

    def loss_rate(self):
        return self.stationary() @ self.overflow.ravel()

    def at_time(self, t, level, state):
        return expm(self.generator * t)[self._index(level, state)]

    def passage_transform(self, s, to, level, state):
        going = (self.level_of - to) * numpy.sign(level - to) > 1e-9
        inner = self.generator[numpy.ix_(going, going)]
        found = numpy.ones(len(going))
        found[going] = numpy.linalg.solve(s * numpy.eye(len(inner)) - inner, -inner.sum(axis=1))
        return found[self._index(level, state)]


def extrapolated(ask, variance, buffer=1):
    """Richardson's table for errors in all powers of the step."""
    values = [ask(GridChain(variance, buffer, cells)) for cells in (16, 32, 64, 128)]
    for power in (2, 4, 8):
        values = [(power * fine - coarse) / (power - 1) for coarse, fine in zip(values, values[1:])]
    return values[0]
