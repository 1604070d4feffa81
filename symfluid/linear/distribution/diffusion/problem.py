"""The forward equation of a queue with volatility, in floats and in units of its own.

The time asked for is 1, and the starting level is 1 unless it is 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.values import Vector
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.meshes.gauss_rule import Array, Wide, Wides, rounded
from symfluid.numeric.precision import enclose

_FARTHEST = 600  # beyond this u the inflow does nothing, and exp(u) would overflow


def wide(value: Expr) -> Wide:
    if number_sign(value) == 0:
        return Wide(0)
    return rounded([enclose(lambda: real_ball(value), 36).real], Wide)[0]


def _in_range(values: Iterable[Expr]) -> Array:
    exact = list(values)
    found = np.array([wide(value) for value in exact])
    if any(not 1e-60 < abs(x) < 1e60 and number_sign(v) != 0 for x, v in zip(found, exact)):
        raise UnsupportedError(
            "this distribution is computed in floating point, which needs each rate times the "
            "time, and each inflow over that time as a share of the level, between 1e-60 and "
            "1e60; set what is negligible to 0, or ask for the stationary law"
        )
    return found


class Problem:
    def __init__(self, dynamics: Dynamics, start: Vector, level: Expr, time: Expr) -> None:
        self.dynamics, self.level, self.time = dynamics, level, time
        self.is_empty = number_sign(level) == 0
        inflow, release, states = dynamics.queue_inflow, dynamics.queue_release, dynamics.states
        span = time / (1 + time * sum(abs(rate) for rate in release))
        self.unit = sum(inflow) * span if self.is_empty else level
        self.inflow = _in_range(rate * time / self.unit for rate in inflow)
        self.diffusion = _in_range(variance * time / 2 for variance in dynamics.variance)
        self.decay = _in_range(rate * time for rate in release) + self.diffusion
        moves = np.array(
            [_in_range(time * row.get(j, 0) for j in states) for row in dynamics.rates]
        )
        self.leaving = moves.sum(axis=1)
        self.generator = moves - np.diag(self.leaving)
        self.start = np.array([wide(p) for p in start])
        self.is_volatile = self.diffusion > 0
        self.stays_empty = (self.inflow == 0) & self.is_empty
        self.origin = Wide(-np.inf if self.is_empty else 0)
        self.pace = float(max(1, *self.leaving, *self.diffusion, *abs(self.decay)))
        self.shares = self.staying(list(states), Wide(1))

    def cutoff(self, time: Wides) -> Wides:
        """The x below which the speed stops growing: the inflow clears it at once in any case."""
        return self.inflow.max() / (1e20 * (self.pace + 1 / time)) + 1e-300

    def speed(self, u: Wides, time: Wides) -> Array:
        """Of each state, along a new last axis."""
        x = np.exp(np.minimum(u, _FARTHEST)) + self.cutoff(time)
        return self.inflow / x[..., None] - self.decay

    def longest(self, left: Array, right: Array, time: Wide) -> Array:
        """The length of an element on which a polynomial still follows the speeds."""
        if not self.inflow.any():
            return np.full(np.shape(left), np.inf)
        low, high = np.log(self.cutoff(time)), np.log(self.inflow.max() * time)
        return 8 + 2 * np.maximum(0, np.maximum(low - right, left - high))

    def lingering(self, states: list[int]) -> float:
        """The rate at which the chance to stay among ``states`` falls."""
        block = self.generator[np.ix_(states, states)].astype(float)
        return max(0.0, -float(np.linalg.eigvals(block).real.max()))

    def staying(self, states: list[int], time: Wide) -> Array:
        """The chance to have stayed among ``states``, by the state at ``time``."""
        inside = np.isin(np.arange(len(self.start)), states)
        return (self.start * inside) @ self._transitions(inside, time)

    def scales(self, time: Wide, rarest: float) -> Array:
        """For each state, the error at ``time`` that would make one of 100% in a state at time 1.

        States that end with a chance below ``rarest`` count as having that chance.
        """
        onward = self._transitions(np.ones(len(self.start), bool), 1 - time)
        return 1 / (onward / np.maximum(self.shares, rarest)).max(axis=1)

    def _transitions(self, inside: Array, time: Wide) -> Array:
        count = len(self.start)
        halvings = math.ceil(math.log2(1 + 4 * float(self.leaving.max() * time)))
        step = np.zeros((count + 1, count + 1), Wide)  # the last state is for having left
        step[:-1, :-1] = self.generator * np.outer(inside, inside) * time / Wide(2) ** halvings
        step[:-1, -1] = -step.sum(axis=1)[:-1]
        total = term = np.eye(count + 1, dtype=Wide)
        for k in range(1, count + 24):
            term = term @ step / k
            total = total + term
        for _ in range(halvings):
            total = total @ total
            total /= total.sum(axis=1, keepdims=True)  # or rounding would double each time
        return total[:-1, :-1]
