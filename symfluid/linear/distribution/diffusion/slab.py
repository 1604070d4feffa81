"""One step in log t on a moving mesh, by the discontinuous Galerkin method in space and time.

Drift is upwinded against the motion of each face, so a jump that moves with a face stays sharp.
Diffusion takes values from the left and slopes from the right (Cockburn and Shu's local method).
The equations are solved in doubles, and corrected by their residual in wider floats.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symfluid.linear.distribution.diffusion.frozen import FrozenSolver, Terms
from symfluid.linear.distribution.diffusion.problem import Problem
from symfluid.linear.distribution.diffusion.profile import Profile
from symfluid.numeric.meshes.gauss_rule import Array, GaussRule, gauss_rule
from symfluid.numeric.meshes.gmres import gmres

_CORRECTIONS = 4  # two or three reach the last digit of a wide float
_MOST_ITERATIONS = 70  # ``marching`` shortens the steps long before
_SOLVED = 0.05  # of the error allowed: a correction so small is the last
_DOUBLE_GAIN = 1e-10  # what one solution in doubles can take off a residual


class Stages(NamedTuple):
    """The times of a step's nodes, dt/dτ there, and the positions and speeds of the faces."""

    clock: GaussRule
    times: Array
    rates: Array
    faces: Array
    speeds: Array


def _terms(problem: Problem, stages: Stages, rule: GaussRule) -> Terms:
    widths, times = np.diff(stages.faces), stages.times[:, None]
    # A mesh that only grows then has the same equations at all stages.
    scale = np.median((widths / widths.mean(axis=0)).astype(float), axis=1)
    rates = stages.rates / scale
    u = stages.faces[:, :-1, None] + widths[..., None] * rule.nodes
    moving = stages.speeds[:, :-1, None] + np.diff(stages.speeds)[..., None] * rule.nodes
    drift = (problem.speed(u, times[..., None]) - moving[..., None]).swapaxes(2, 3)
    crossing = problem.speed(stages.faces, times) - stages.speeds[..., None]
    crossing *= rates[:, None, None]
    return Terms(
        mass=widths / scale[:, None],
        switching=widths * rates[:, None],
        drift=np.ascontiguousarray(drift * rates[:, None, None, None]),
        rightward=np.maximum(crossing, 0),
        leftward=np.maximum(-crossing, 0),
        conductance=rates[:, None, None] * problem.diffusion / widths[..., None],
    )


def _operator(
    terms: Terms, generator: Array, values: Array, before: Array | int, outside: Array
) -> Array:
    """The residual of ``values``, which are by stage, element, state and node."""
    count, shape = len(values), values.shape
    clock, rule = gauss_rule(count, values.dtype.type), gauss_rule(shape[-1], values.dtype.type)
    rows = values.reshape(-1, rule.count)
    slope = (rows @ rule.derivative.T).reshape(shape)
    first, last = (rows @ rule.left).reshape(shape[:-1]), (rows @ rule.right).reshape(shape[:-1])
    jump = np.concatenate([first, outside[:, 1:]], 1) - np.concatenate([outside[:, :1], last], 1)
    flux = terms.conductance[..., None] * (slope + jump[:, :-1, :, None] * rule.lift_left)
    flux = flux.reshape(rows.shape)
    from_right = (terms.leftward * jump)[:, 1:]
    from_right[:, :-1] += (flux @ rule.left).reshape(shape[:-1])[:, 1:]
    total = (clock.from_left @ (values - before).reshape(count, -1)).reshape(shape)
    total *= terms.mass[..., None, None]
    total += terms.drift * slope - terms.switching[..., None, None] * (generator.T @ values)
    total += (terms.rightward * jump)[:, :-1, :, None] * rule.lift_left
    total -= from_right[..., None] * rule.lift_right + (flux @ rule.from_right.T).reshape(shape)
    return total


def _masses(stages: Stages, generator: Array, before: Array) -> Array:
    """p' = p Q by the same rule as the mesh, so that the two meet without a layer."""
    matrix = np.kron(stages.clock.from_left, np.eye(len(before)))
    matrix -= np.kron(np.diag(stages.rates), generator.T)
    inverse, found = np.linalg.inv(matrix.astype(float)), np.tile(before, (len(stages.rates), 1))
    for _ in range(3):
        residual = stages.rates[:, None] * (found @ generator)
        residual -= stages.clock.from_left @ (found - before)
        found += (inverse @ residual.astype(float).ravel()).reshape(found.shape)
    return found


class Slab:
    """``values`` and ``outside`` at each stage, to well within ``allowed`` if ``is_solved``."""

    def __init__(self, problem: Problem, stages: Stages, before: Profile, allowed: Array) -> None:
        generator, empty = problem.generator, problem.stays_empty
        ends = zip((generator * np.outer(empty, empty), generator), before.outside)
        self.outside = np.stack([_masses(stages, *end) for end in ends], axis=1)
        terms = _terms(problem, stages, before.rule)
        doubles, moves = Terms(*(term.astype(float) for term in terms)), generator.astype(float)
        is_stiff = problem.leaving.max() * stages.rates.mean() > 2
        solver = FrozenSolver(doubles, moves, bool(is_stiff))
        unit, nothing = allowed.astype(float)[..., None], np.zeros(self.outside.shape)

        def apply(change: Array) -> Array:
            return solver.solve(_operator(doubles, moves, change * unit, 0, nothing)) / unit

        self.values = np.repeat(before.values[None], len(stages.times), axis=0)
        self.is_solved, self.work, previous = False, solver.work_to_build, np.inf
        self.iterations = 1  # the most that one correction took
        for _ in range(_CORRECTIONS):
            residual = _operator(terms, generator, self.values, before.values, self.outside)
            change = solver.solve(residual.astype(float)) / unit
            size = float(np.linalg.norm(change))
            self.work += 6 * solver.work_to_solve
            if abs(change).max() < _SOLVED:
                self.values -= change * unit
                self.is_solved = True
                break
            if not size < previous / 10:
                break
            change, steps = gmres(apply, change, max(0.1, _DOUBLE_GAIN * size), _MOST_ITERATIONS)
            self.values -= change * unit
            self.iterations = max(self.iterations, steps)
            self.work, previous = self.work + steps * solver.work_to_solve, size
