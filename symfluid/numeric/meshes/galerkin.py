"""Linear two-point problems in which each component has a direction of its own.

A component that runs rightwards takes its value at an element's left end from the neighbour
there, and gives one at its right end. This is the upwind discontinuous Galerkin method: stable
however stiff the equations, and exponentially convergent in the degree. Values are not
enclosures: callers verify by agreement.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from symfluid.exact.fields.elimination import SparseRow
from symfluid.numeric.meshes.nodal import Radau, dot

# At a point of [0, 1]: the masses m and rows A of m_i y_i' = A_i · y.
Equations = Callable[[arb], tuple[Sequence[arb], Sequence[SparseRow]]]


class Element:
    """``directions[i]`` is 1 or -1, or 0 for a component whose mass is zero."""

    def __init__(self, rule: Radau, equations: Equations, directions: Sequence[int]) -> None:
        self.rule, self.directions = rule, directions
        nodes, size = rule.inner, len(directions)
        count = len(nodes.nodes)
        ends = {1: nodes.basis(arb(0)), -1: nodes.basis(arb(1))}  # where a direction enters
        lifts = {d: [d * b / w for b, w in zip(ends[d], rule.quadrature[1:])] for d in ends}
        slopes = {
            d: [
                [e + lift * b for e, b in zip(row, ends[d])]
                for row, lift in zip(nodes.derivative, lifts[d])
            ]
            for d in ends
        }
        matrix, inputs = arb_mat(size * count, size * count), arb_mat(size * count, size)
        for n, node in enumerate(nodes.nodes):
            masses, rows = equations(node)
            for i, direction in enumerate(directions):
                line = i * count + n
                if direction:
                    inputs[line, i] = masses[i] * lifts[direction][n]
                    for m, entry in enumerate(slopes[direction][n]):
                        matrix[line, i * count + m] = masses[i] * entry
                for j, entry in rows[i].items():
                    matrix[line, j * count + n] -= entry
        self._response = matrix.solve(inputs, algorithm="approx")
        leaving = arb_mat(size, size * count)
        for i, direction in enumerate(directions):
            for m, entry in enumerate(ends[-direction or 1]):
                leaving[i, i * count + m] = entry
        self.scattering = (leaving * self._response).mid()

    def taking(self, direction: int) -> arb_mat:
        """The outputs as a function of those of the neighbour that this direction comes from."""
        size = len(self.directions)
        chosen = [
            [int(i == j and self.directions[i] == direction) for j in range(size)]
            for i in range(size)
        ]
        return self.scattering * arb_mat(chosen)

    def between(self, left: arb_mat, right: arb_mat) -> LocalSolution:
        """The solution, given the outputs of its neighbours."""
        inputs = arb_mat(
            [[(left if d > 0 else right)[i, 0]] for i, d in enumerate(self.directions)]
        )
        found, count = (self._response * inputs).mid().entries(), len(self.rule.inner.nodes)
        return LocalSolution(self, [found[k : k + count] for k in range(0, len(found), count)])


class LocalSolution(NamedTuple):
    """The solution on one element, by component and node."""

    element: Element
    values: list[list[arb]]

    def total(self, components: Sequence[int], slope: bool = False) -> list[arb]:
        """The sum of some components, or its derivative, at the nodes."""
        sums = [sum(column, arb(0)) for column in zip(*(self.values[i] for i in components))]
        return [dot(row, sums) for row in self.element.rule.inner.derivative] if slope else sums


def solve_chain(
    elements: Sequence[Element], reflection: arb_mat, supply: arb_mat
) -> list[LocalSolution]:
    """Solve a row of elements. Nothing enters on the left; on the right, ``reflection`` times the
    last element's outputs, plus ``supply``."""
    size = supply.nrows()
    identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
    gains = [arb_mat(size, size)]  # an element's outputs, from those of its right neighbour
    for element in elements:
        loop = identity - element.taking(1) * gains[-1]
        gains.append(loop.solve(element.taking(-1), algorithm="approx"))
    outputs = [(identity - reflection * gains[-1]).solve(supply, algorithm="approx")]
    for gain in reversed(gains):
        outputs.append((gain * outputs[-1]).mid())
    outputs.reverse()
    return [e.between(left, right) for e, left, right in zip(elements, outputs, outputs[2:])]
