"""A preconditioner for a step: the exact solution if its equations did not change with time.

The stages then decouple, into one complex problem for each pair of eigenvalues of the time rule.
Each element takes a value from its left neighbour and a flux from its right one, so those are
found by one sweep each way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symfluid.exact.kept import shared
from symfluid.numeric.meshes.gauss_rule import Array, gauss_rule


class Terms(NamedTuple):
    """The coefficients of a step, by stage, element or face, state and node as far as they vary."""

    mass: Array
    switching: Array
    drift: Array
    rightward: Array
    leftward: Array
    conductance: Array


@shared(16)
def _shifts(stages: int) -> tuple[Array, Array, Array]:
    values, vectors = np.linalg.eig(gauss_rule(stages, np.float64).from_left)
    upper = values.imag > 0  # an even number of stages has no real eigenvalue
    return values[upper], np.linalg.inv(vectors)[upper], 2 * vectors[:, upper]


def _blocks(parts: Array) -> Array:
    """Block-diagonal matrices, from blocks along the third axis from the end."""
    *batch, count, rows, columns = parts.shape
    spread = parts[..., None, :] * np.eye(count)[:, None, :, None]
    return spread.reshape(*batch, count * rows, count * columns)


class FrozenSolver:
    """Unless ``is_coupled``, it leaves out the moves between states, which is far cheaper.

    Its arrays are by element, shift and group of states.
    """

    def __init__(self, terms: Terms, generator: Array, is_coupled: bool) -> None:
        stages, elements, states, nodes = terms.drift.shape
        shifts, self.into, self.back = _shifts(stages)
        rule, size = gauss_rule(nodes, np.float64), states if is_coupled else 1
        mass, switching, drift, rightward, leftward, conductance = (
            term[stages // 2 - 1 : stages // 2 + 1].mean(axis=0) for term in terms
        )

        def grouped(term: Array) -> Array:
            return term.reshape(elements, 1, states // size, size, -1, 1)

        entering, conductance = grouped(rightward[:-1]), grouped(conductance)
        transport = _blocks(
            grouped(drift) * rule.derivative
            + entering * np.outer(rule.lift_left, rule.left)
            + grouped(leftward[1:]) * np.outer(rule.lift_right, rule.right)
        )
        moves = generator.T[None] if is_coupled else np.diag(generator)[:, None, None]
        transport -= switching.reshape(-1, 1, 1, 1, 1) * np.kron(moves, np.eye(nodes))
        matrix = transport - _blocks(conductance * (rule.from_right @ rule.from_left))
        shifted = np.outer(mass, shifts)[..., None, None, None]
        scale = 1 / (abs(matrix).max(axis=-1, keepdims=True) + abs(shifted))
        self.inverse = np.linalg.inv((matrix + shifted * np.eye(size * nodes)) * scale)
        self.inverse *= scale.swapaxes(-1, -2)

        lift = rule.lift_left[:, None]
        self.by_value = self.inverse @ _blocks(
            entering * lift - conductance * (rule.from_right @ lift)
        )
        self.by_flux = self.inverse @ np.kron(np.eye(size), rule.lift_right[:, None])
        self.read_value = np.kron(np.eye(size), rule.right)
        # The flux comes from the element's balance: a slope would cancel on a tiny element.
        self.total = _blocks((conductance > 0) * rule.weights)
        self.read_flux = _blocks(grouped(leftward[:-1]) * rule.left) - self.total @ transport
        self.read_flux = self.read_flux - shifted * self.total
        self._factor(_blocks((conductance > 0) * entering), _blocks(1.0 * (conductance > 0)))

        # In steps of about 0.2 μs.
        self.work_to_build = self.inverse.size * (size * nodes + 60) // 250 + 20_000
        self.work_to_solve = self.inverse.size // 80 + terms.drift.size // 5 + 60 * elements + 1000

    def _factor(self, value_to_flux: Array, flux_to_flux: Array) -> None:
        passed, turned = self.read_value @ self.by_value, self.read_value @ self.by_flux
        self.reflected = self.read_flux @ self.by_value + value_to_flux
        returned = self.read_flux @ self.by_flux + flux_to_flux
        identity, gain = np.eye(passed.shape[-1]), np.zeros_like(passed[0])
        self.loop, self.echo = np.empty_like(passed), np.empty_like(passed)
        for e in range(len(passed)):  # ``gain``: the value that comes back for a flux sent left
            self.loop[e] = np.linalg.inv(identity - gain @ self.reflected[e])
            self.echo[e] = self.loop[e] @ gain
            gain = passed[e] @ self.echo[e] @ returned[e] + turned[e]
        self.passed, self.answer = passed, self.echo @ returned
        self.forward, self.backward = passed @ self.loop, self.reflected @ self.answer + returned

    def solve(self, residual: Array) -> Array:
        stages, elements = residual.shape[:2]
        rhs = (self.into @ residual.reshape(stages, elements, -1).swapaxes(0, 1)).reshape(
            *self.inverse.shape[:-1], 1
        )
        local = self.inverse @ rhs
        sent = self.read_flux @ local + self.total @ rhs
        echoed = self.echo @ sent
        value = np.zeros_like(sent)
        value[1:] = (self.passed @ echoed + self.read_value @ local)[:-1]
        for e in range(1, elements - 1):
            value[e + 1] += self.forward[e] @ value[e]
        value = self.loop @ value + echoed
        flux = np.zeros_like(sent)
        flux[:-1] = (self.reflected @ value + sent)[1:]
        for e in range(elements - 2, 0, -1):
            flux[e - 1] += self.backward[e] @ flux[e]
        local += self.by_value @ (value + self.answer @ flux) + self.by_flux @ flux
        found = (self.back @ local.reshape(elements, stages // 2, -1)).real
        return found.swapaxes(0, 1).reshape(residual.shape)
