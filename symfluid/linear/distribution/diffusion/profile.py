"""The joint distribution functions at one time, as a polynomial on each element of a mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symfluid.numeric.meshes.gauss_rule import Array, GaussRule, Wide


@dataclass(frozen=True)
class Profile:
    """``values`` is by element, state and node; ``outside`` has those left and right of all."""

    rule: GaussRule
    faces: Array
    values: Array
    outside: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.faces)

    def sides(self) -> tuple[Array, Array]:
        """The values just left and just right of each face."""
        return (
            np.concatenate([self.outside[:1], self.values @ self.rule.right]),
            np.concatenate([self.values @ self.rule.left, self.outside[1:]]),
        )

    def spliced(self, first: int, last: int, faces: Array | list[Wide], values: Array) -> Profile:
        """With other faces in place of ``first`` to ``last``, and other elements between them."""
        return replace(
            self,
            faces=np.concatenate([self.faces[:first], faces, self.faces[last + 1 :]]),
            values=np.concatenate([self.values[:first], values, self.values[last:]]),
        )

    def flat(self, levels: Array) -> Array:
        """The values of elements on which each state has one level."""
        return np.repeat(levels[..., None], self.rule.count, axis=-1)

    def split(self, element: int, at: Wide) -> Profile:
        left, right = self.faces[element : element + 2]
        share, nodes = (at - left) / (right - left), self.rule.nodes
        basis = self.rule.basis(np.array([share * nodes, share + (1 - share) * nodes]))
        parts = self.values[element] @ basis.transpose(0, 2, 1)
        return self.spliced(element, element + 1, [left, at, right], parts)

    def joined(self) -> tuple[Array, Array]:
        """For each pair of neighbours: the nearest single polynomial, and its error on both."""
        rule, widths = self.rule, self.widths
        share = (widths[:-1] / (widths[:-1] + widths[1:]))[:, None]
        halves = (
            (self.values[:-1], rule.basis(share * rule.nodes), share),
            (self.values[1:], rule.basis(share + (1 - share) * rule.nodes), 1 - share),
        )
        whole = sum((v * rule.weights * part[..., None]) @ basis for v, basis, part in halves)
        whole = whole / rule.weights
        errors = [abs(whole @ basis.transpose(0, 2, 1) - v).max(axis=-1) for v, basis, _ in halves]
        return whole, np.array(errors)

    def extended(self, side: int, width: Wide) -> Profile:
        """With one more element, on the left for ``side`` 0 and on the right for 1."""
        k = side * len(self.values)
        faces = self.faces[k] + width * (np.arange(2) + side - 1)
        return self.spliced(k, k, faces, self.flat(self.outside[side : side + 1]))

    def unsettled(self) -> Array:
        """How far each element is from the values outside on the left, and on the right."""
        return abs(self.values - self.outside[:, None, :, None]).max(axis=-1)
