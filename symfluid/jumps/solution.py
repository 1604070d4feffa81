"""A stable jump queue, solved on the closed class of its environment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symfluid.computed import Computed
from symfluid.exact.enclosures import Ball, ball, current_bits
from symfluid.exact.fields import Arithmetic, Functions, field_for, is_zero, neaten, tidy
from symfluid.jumps.boundary import Boundary
from symfluid.jumps.roots import Roots
from symfluid.laws.inverted import S
from symfluid.numeric.balls import Balls
from symfluid.numeric.precision import enclose_all

_EXPLICIT_UP_TO = 8  # states; beyond, a formula in the roots is too long to be of use


class Solution:
    """States are positions in ``model.chain._recurrent``."""

    def __init__(self, model: Any) -> None:
        model._require_stable()
        self.model, self.facts, self.pencil = model, model._stable_facts, model._pencil
        self.recurrent = model.chain._recurrent
        self.labels = [model.states[i] for i in self.recurrent]
        self.drift = [model.drift[i] for i in self.recurrent]
        self.pi = [model.chain._stationary[i] for i in self.recurrent]
        self.moves = model._moves
        signs = [
            self.facts.require_sign(rate, f"the drift in state {label!r}")
            for label, rate in zip(self.labels, self.drift)
        ]
        self.draining = [i for i, sign in enumerate(signs) if sign < 0]
        self.resting = [i for i, sign in enumerate(signs) if sign == 0]
        self.never_fills = model._never_fills
        self.roots = Roots(self.pencil, max(len(self.draining) - 1, 0), self.facts)
        rates = [self.drift[i] for i in self.draining]
        self.equations = Boundary(self.pencil, self.roots, self.draining, rates, model._mean_drift)
        self.is_numeric = not model._symbols and not model._placeholders
        self._best_boundary: tuple[int, list[Ball]] = (0, [])

    @property
    def radius(self) -> Expr:
        """The roots lie in the circle of this radius that touches the imaginary axis at 0."""
        leaving = [sum(m.rate for m in self.moves if m.source == i) for i in self.draining]
        return sympy.Max(0, *(-rate / self.drift[i] for rate, i in zip(leaving, self.draining)))

    def deferred(self, name: str, method: str, *inputs: int, equation: Expr | None = None) -> Expr:
        computable = not self.model._placeholders
        return Computed(name, self.model, method, inputs, equation, S, computable).expression()

    @cached_property
    def exact_roots(self) -> list[Expr]:
        """The nonzero roots, in radicals where those are short."""
        closed: Sequence[Expr | None] = self.roots.closed
        if self.is_numeric:
            closed = self.roots.closed_in_order()
        elif len(closed) < self.roots.count:
            closed = [None] * self.roots.count
        return [
            self.deferred(f"s_{k + 1}", "_root_ball", k, equation=self.roots.equation)
            if root is None
            else root
            for k, root in enumerate(closed)
        ]

    def _ignores_environment(self) -> bool:
        """Whether π is a left eigenvector of M(s) for all s: then W is independent of X."""
        if any(not is_zero(rate - self.drift[0]) for rate in self.drift):
            return False
        columns = [sympy.S.Zero] * len(self.pi)
        for weight, row in zip(self.pi, self.pencil.entries):
            for j, entry in row.items():
                columns[j] += weight * entry
        return all(is_zero(c / p - columns[0] / self.pi[0]) for c, p in zip(columns, self.pi))

    def _explicit(self) -> list[Expr] | None:
        if self.never_fills:
            return [self.pi[i] for i in self.draining]
        if self.roots.count == 0:
            return [tidy(self.model._mean_drift / self.drift[self.draining[0]])]
        if self._ignores_environment():
            return [tidy(p * self.model._mean_drift / self.drift[0]) for p in self.pi]
        if len(self.pi) > _EXPLICIT_UP_TO:
            return None
        if self.roots.count == 1:
            roots = self.exact_roots
        else:
            roots = self.roots.closed
            irrational = [
                root for root in roots if any(not p.exp.is_Integer for p in root.atoms(sympy.Pow))
            ]
            if len(set(roots)) < self.roots.count or len(irrational) > 2 * self.is_numeric:
                return None
        if any(root.has(sympy.I) for root in roots):
            return None
        found = self.equations.explicit(roots)
        if found is not None and self.is_numeric:
            # At special values a formula can be 0/0, which the proved enclosure shows up.
            values = enclose_all(lambda: [*map(ball, found), *self.equations.balls()], 20, 3)
            pairs = zip(values[: len(found)], values[len(found) :])
            if len(values) < 2 * len(found) or not all(
                a.is_finite() and a.overlaps(b) for a, b in pairs
            ):
                return None
        return found

    @cached_property
    def emptying(self) -> list[Expr]:
        """F(0) in the draining states: as formulas, or else as objects F_i."""
        explicit = self._explicit()
        if explicit is not None:
            return explicit
        return [self.deferred(f"F_{self.recurrent[i]}", "_boundary_ball", i) for i in self.draining]

    def after_rest(self, entering: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
        """The mass at one level in each state of zero drift, from the rates of arrival there."""
        position = {state: k for k, state in enumerate(self.resting)}
        rows = [{k: arithmetic(0)} for k in position.values()]
        for source, target, rate, size in self.moves:
            if source in position:
                rows[position[source]][position[source]] += arithmetic(rate)
                if target in position and (stay := staying(rate, size)) != 0:
                    row = rows[position[target]]
                    row[position[source]] = row.get(position[source], 0) - arithmetic(stay)
        return arithmetic.solve(rows, entering) if rows else []

    def _whole_row(self, emptying: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
        """F(0) in all states, by equations (2.5) and (2.6)."""
        if self.never_fills:
            return [arithmetic(p) for p in self.pi]
        row = dict(zip(self.draining, emptying))
        entering = {state: arithmetic(0) for state in self.resting}
        for source, target, rate, size in self.moves:
            if source in row and target in entering:
                entering[target] += row[source] * arithmetic(staying(rate, size))
        row |= zip(self.resting, self.after_rest(list(entering.values()), arithmetic))
        return [row.get(i, arithmetic(0)) for i in range(len(self.pi))]

    def values(self, orders: int = 0) -> list[Expr]:
        """All that a field must hold for the equations with moments of jumps up to ``orders``."""
        sizes = {move.size for move in self.moves if move.size is not None}
        return [
            *self.drift,
            *self.pi,
            *self.emptying,
            *(move.rate for move in self.moves),
            *(size._zero_mass() for size in sizes),
            *(size.moment(k) for size in sizes for k in range(1, orders + 1)),
        ]

    @cached_property
    def boundary(self) -> list[Expr]:
        field = field_for(self.values())
        row = self._whole_row([field(value) for value in self.emptying], field)
        return [neaten(field.express(value)) for value in row]

    def boundary_balls(self) -> list[Ball]:
        if self._best_boundary[0] < current_bits():
            emptying = [] if self.never_fills else self.equations.balls()
            self._best_boundary = current_bits(), self._whole_row(emptying, Balls())
        return self._best_boundary[1]

    def transform(self, states: Sequence[int]) -> Expr:
        """E[exp(-S W); X in states]."""
        if self.never_fills:
            return tidy(sympy.Add(*(self.pi[i] for i in states)))
        pencil = self.pencil
        column = pencil.inverse_times([int(i in states) for i in range(len(self.pi))])
        weights: list[Symbol | Expr] = [
            f * self.drift[i] for f, i in zip(self.emptying, self.draining)
        ]
        parts = [pencil.field.expand(column[i]) for i in self.draining]
        bottom = pencil.field.expand(pencil.determinant)
        field = Functions([S, bottom, *weights, *parts])
        top = sum(field(weight) * field(part) for weight, part in zip(weights, parts))
        return pencil.restore(field.express(field(S) * top / field(bottom)))


def staying(rate: Expr, size: Any) -> Expr:
    """The rate of a transition times the chance that it leaves the level as it is."""
    return rate if size is None else rate * size._zero_mass()
