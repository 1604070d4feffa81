"""One step of time, by the discontinuous Galerkin method with upwind fluxes in moving cells.

In a cell of width w(t) whose points move at the speed v, at the share ξ of the way across it,

    w ∂F_i/∂t + (speed_i - v) ∂F_i/∂ξ = w (F Q)_i.

Values are indexed by cell, state, node in time and node in space. Systems are solved in doubles,
and the solution is refined from residuals in balls if more digits are needed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symfluid.numeric.meshes.gauss_rule import Array, GaussRule, along, gauss_rule, midpoints
from symfluid.numeric.meshes.gmres import gmres

_MOST_ITERATIONS = 70  # a step takes about three for each switch of state in it
_DIGITS_PER_PASS = 12  # what one solution in doubles can take off a residual


class Geometry(NamedTuple):
    """Of the cells at the nodes in time. Speeds are relative to the edges, and times the step."""

    first_widths: Array  # by cell
    widths: Array  # by cell and node
    speeds: Array  # by edge, state and node
    generator: Array  # times the step


class _SlabEquations:
    """Each is scaled so that its greatest coefficient is about 1, however thin the cell."""

    def __init__(self, coefficients: list[Array], rules: tuple[GaussRule, GaussRule]) -> None:
        self.first, self.widths, self.left, self.right, self.generator = coefficients
        self.time, self.space = rules
        self.from_left = self.left * (self.left.astype(float) > 0)
        self.from_right = -self.right * (self.right.astype(float) < 0)
        self.speeds = self.left[..., None] + (self.right - self.left)[..., None] * self.space.nodes

    def residual(self, values: Array, before: Array | int = 0, above: Array | int = 0) -> Array:
        """``before`` has the values at the start, and ``above`` those right of the last cell."""
        time, space = self.time, self.space
        change = along(time.derivative, values, 2) - along(self.generator.T, values, 1)
        total = change * self.widths[..., None] + along(space.derivative, values, 3) * self.speeds
        jump = along(time.ends[:1], values, 2)[:, :, 0] - before
        total += jump[:, :, None] * (self.first * time.lifts[0])[..., None]
        ends = along(space.ends, values, 3)
        steps = ends.copy()
        steps[1:, ..., 0] -= ends[:-1, ..., 1]
        steps[:-1, ..., 1] -= ends[1:, ..., 0]
        steps[-1, ..., 1] -= above
        steps *= np.stack([self.from_left, self.from_right], axis=-1)
        return total + along(space.lifts.T, steps, 3)


class _Transport:
    """The inverse of the equations with all states ``together``, or else without their coupling."""

    def __init__(self, equations: _SlabEquations, together: bool) -> None:
        cells, states, times, places = equations.speeds.shape
        self.shape = cells, 1 if together else states, -1, 1
        self.inverse = np.linalg.inv(self._matrices(equations, states if together else 1))
        self.ends, blocks = equations.space.ends, self.inverse.shape[:2]
        lifted = self.inverse.reshape(*self.inverse.shape[:3], -1, places) @ equations.space.lifts.T
        self.by_left = lifted[..., 0] * equations.from_left.reshape(*blocks, 1, -1)
        self.by_right = lifted[..., 1] * equations.from_right.reshape(*blocks, 1, -1)
        # The upwind values at the inner edges solve a block tridiagonal system.
        self.is_rising = (equations.left[1:] > 0).reshape(*self.by_left[1:, :, 0].shape, 1)
        nothing = np.zeros_like(self.by_left[1:])
        self.below = self._upwind(self.by_left[:-1], nothing)
        self.above = self._upwind(nothing, self.by_right[1:])
        self.pivots = np.eye(lifted.shape[3]) - self._upwind(self.by_right[:-1], self.by_left[1:])
        for k in range(cells - 1):
            if k:
                self.pivots[k] -= self.below[k] @ self.above[k - 1]
            self.pivots[k] = np.linalg.inv(self.pivots[k])
            self.above[k] = self.pivots[k] @ self.above[k]

    @staticmethod
    def _matrices(equations: _SlabEquations, size: int) -> Array:
        time, space = equations.time, equations.space
        cells, states, times, places = equations.speeds.shape
        in_time = equations.widths[..., None] * time.derivative
        in_time += equations.first[..., None] * np.outer(time.lifts[0], time.ends[0])
        in_space = equations.speeds[..., None] * space.derivative
        for inflow, side in ((equations.from_left, 0), (equations.from_right, 1)):
            in_space += inflow[..., None, None] * np.outer(space.lifts[side], space.ends[side])
        blocks = cells, states // size, size
        matrices = np.zeros((*blocks, times, places, size, times, places))
        np.einsum("cbikaila->cbikla", matrices)[...] = in_time.reshape(*blocks, times, times, 1)
        np.einsum("cbikaikz->cbikaz", matrices)[...] += in_space.reshape(*blocks, times, places, -1)
        rates = equations.generator.T[None] if size > 1 else np.diag(equations.generator)
        coupling = rates.reshape(*blocks[1:], 1, 1, size) * equations.widths.reshape(
            *blocks, times, 1, 1
        )
        np.einsum("cbikajka->cbikaj", matrices)[...] -= coupling
        return matrices.reshape(*blocks[:2], size * times * places, -1)

    def _upwind(self, on_left: Array, on_right: Array) -> Array:
        """At each inner edge, from columns of values in the cells beside it."""
        shape = (*self.is_rising.shape[:3], self.ends.shape[1], on_left.shape[-1])
        rising, falling = (
            self.ends[1] @ on_left.reshape(shape),
            self.ends[0] @ on_right.reshape(shape),
        )
        return np.where(self.is_rising, rising, falling)

    def __call__(self, rhs: Array) -> Array:
        values = self.inverse @ rhs.reshape(self.shape)
        edges = self._upwind(values[:-1], values[1:])
        for k in range(len(edges)):
            edges[k] = self.pivots[k] @ (edges[k] + self.below[k] @ edges[k - 1] if k else edges[k])
        for k in reversed(range(len(edges) - 1)):
            edges[k] += self.above[k] @ edges[k + 1]
        values[1:] += self.by_left[1:] @ edges
        values[:-1] += self.by_right[:-1] @ edges
        return values.reshape(rhs.shape)


def _scaled(geometry: Geometry) -> list[Array]:
    first, widths = geometry.first_widths[:, None, None], geometry.widths[:, None]
    left, right = geometry.speeds[:-1], geometry.speeds[1:]
    scales = 1 / midpoints(abs(first) + abs(widths) + abs(left) + abs(right))
    return [*(part * scales for part in (first, widths, left, right)), geometry.generator]


def solve_slab(
    geometry: Geometry, before: Array, above: Array, digits: int, together: bool
) -> Array | None:
    """Of the type of ``before``. None if the states are coupled too tightly to be taken apart."""
    counts, precise = (above.shape[1], before.shape[2]), before.dtype == object
    coefficients = _scaled(geometry)
    doubles = _SlabEquations(
        [part.astype(float) for part in coefficients],
        (gauss_rule(counts[0], float), gauss_rule(counts[1], float)),
    )
    transport = _Transport(doubles, together)

    def correction(residual: Array) -> Array | None:
        rhs = transport(residual.astype(float))
        if not (goal := 2e-15 * float(np.linalg.norm(rhs))):
            return rhs
        found, steps = gmres(lambda x: transport(doubles.residual(x)), rhs, goal, _MOST_ITERATIONS)
        return found if steps < _MOST_ITERATIONS else None

    values = np.repeat(before.astype(float)[:, :, None], counts[0], axis=2)
    change = correction(doubles.residual(values, before.astype(float), above.astype(float)))
    if change is None:
        return None
    values -= change
    if not precise:
        return values
    rules = gauss_rule(counts[0], object), gauss_rule(counts[1], object)
    balls, values = _SlabEquations(list(map(midpoints, coefficients)), rules), midpoints(values)
    for _ in range(math.ceil(digits / _DIGITS_PER_PASS) + 2):
        if (change := correction(balls.residual(values, before, above))) is None:
            return None
        values = midpoints(values - change)
        if abs(change).max() < 10.0 ** (_DIGITS_PER_PASS - digits - 2):
            return values
    return None
