"""The stationary solution of a jump queue: its roots, the row F(0), and its transform.

The row φ(s) of E[exp(-sW); X = i] obeys equation (2.11) of Tzenova, Adan and Kulkarni (2004),

    φ(s) M(s) = s F(0) R,

where F(0) is the row of P(W = 0, X = i), which ``boundary`` finds from the roots of det M. A state
with noise has no mass at 0. There -F(0) R stands for L, the rate at which the content is pushed up.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.exact.balls.enclosures import complex_ball, real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.arithmetic import (
    Arithmetic,
    Functions,
    N,
    field_for,
    is_zero,
    neaten,
    tidy,
)
from symfluid.exact.fields.elimination import converted, transposed
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import killed_generator, rates_of
from symfluid.inputs.measures.measure import Measure
from symfluid.jumps.equations import JumpEquations
from symfluid.jumps.solution.boundary import Boundary
from symfluid.numeric.balls import Balls
from symfluid.numeric.precision import enclose_all
from symfluid.reflected.exponent import farthest_root
from symfluid.reflected.roots import Roots

_EXPLICIT_UP_TO = 8  # states; beyond, a formula in the roots is too long to be of use
_MOST_RADICALS = 2  # square roots of numbers; with more, or with symbols in them, likewise


class StationarySolution:
    """``facts`` include stability. A root without a formula is ``held_root`` of its index, and an
    entry of F(0) is ``held_chance`` of its state."""

    def __init__(
        self,
        equations: JumpEquations,
        facts: Facts,
        held_root: Callable[[int], Expr],
        held_chance: Callable[[int], Expr],
    ) -> None:
        self.facts, self._held_root, self._held_chance = facts, held_root, held_chance
        self.positions, self.labels, self.pi = equations.positions, equations.labels, equations.pi
        self.drift, self.variance, self.noisy = equations.drift, equations.variance, equations.noisy
        self.moves, self.rates, self.sizes = equations.moves, equations.rates, equations.sizes
        self.mean_drift, self.exponent = equations.mean_drift, equations.exponent
        signs = equations.signs(facts)
        self.draining = [i for i, sign in enumerate(signs) if sign < 0]
        self.resting = [i for i, sign in enumerate(signs) if sign == 0]
        self.never_fills = equations.cannot_rise(facts)
        self.roots = Roots(self.exponent, len(self.draining), self.facts)
        # The entry of F(0) R for each unit of ``emptying``.
        self.outflow = [-sympy.S.One if i in self.noisy else self.drift[i] for i in self.draining]
        self.conditions = Boundary(
            self.exponent, self.roots, self.draining, self.outflow, self.mean_drift
        )
        self.is_numeric = equations.is_numeric

    @property
    def radius(self) -> Expr:
        """The roots have a real part of at most twice this, by Gershgorin's theorem.

        Without noise they lie in the circle of this radius that touches the imaginary axis at 0.
        """
        radii = []
        for i in self.draining:
            leaving = sum(move.rate for move in self.moves if move.source == i)
            radii.append(farthest_root(self.drift[i], self.variance[i], 2 * leaving) / 2)
        return self.facts.extreme([sympy.S.Zero, *radii], 1)

    @kept_property
    def exact_roots(self) -> list[Expr]:
        """The nonzero roots, in radicals where those are short."""
        closed: Sequence[Expr | None] = self.roots.closed
        if self.is_numeric:
            closed = self.roots.closed_in_order()
        elif len(closed) < self.roots.count:
            closed = [None] * self.roots.count
        return [self._held_root(k) if root is None else root for k, root in enumerate(closed)]

    def _ignores_environment(self) -> bool:
        """Whether π is a left eigenvector of M(s) for all s: then W is independent of X."""
        if any(not is_zero(x - row[0]) for row in (self.drift, self.variance) for x in row):
            return False
        columns = [sympy.S.Zero] * len(self.pi)
        for weight, row in zip(self.pi, self.exponent.entries):
            for j, entry in row.items():
                columns[j] += weight * entry
        return all(is_zero(c / p - columns[0] / self.pi[0]) for c, p in zip(columns, self.pi))

    def _explicit(self) -> list[Expr] | None:
        if self.never_fills:
            return [self.pi[i] for i in self.draining]
        if self.roots.count == 0:
            return [tidy(self.mean_drift / self.outflow[0])]
        if self._ignores_environment():
            return [tidy(p * self.mean_drift / self.outflow[0]) for p in self.pi]
        if len(self.pi) > _EXPLICIT_UP_TO:
            return None
        if self.roots.count == 1:
            roots = self.exact_roots
        else:
            roots = self.roots.closed
            irrational = [
                root for root in roots if any(not p.exp.is_Integer for p in root.atoms(sympy.Pow))
            ]
            most_radicals = _MOST_RADICALS if self.is_numeric else 0
            if len(set(roots)) < self.roots.count or len(irrational) > most_radicals:
                return None
        if any(root.has(sympy.I) for root in roots):
            return None
        found = self.conditions.explicit(roots)
        return None if found is None or (self.is_numeric and not self._confirms(found)) else found

    def _confirms(self, found: Sequence[Expr]) -> bool:
        """At special values a formula can be 0/0, which the proved enclosure shows up."""
        values = enclose_all(lambda: [*map(complex_ball, found), *self.conditions.balls()], 20, 3)
        pairs = zip(values[: len(found)], values[len(found) :])
        return len(values) == 2 * len(found) and all(
            a.is_finite() and a.overlaps(b) for a, b in pairs
        )

    @kept_property
    def emptying(self) -> list[Expr]:
        """F(0), or L, in the draining states: as formulas, or else as objects F_i and L_i.

        The last follows from the others by equation (2.16), which SymPy could not otherwise see.
        """
        explicit = self._explicit()
        if explicit is not None:
            return explicit
        held = [self._held_chance(i) for i in self.draining[:-1]]
        flow = sympy.Add(*(chance * rate for chance, rate in zip(held, self.outflow)))
        return [*held, tidy((self.mean_drift - flow) / self.outflow[-1])]

    def after_rest(self, entering: Sequence[N], arithmetic: Arithmetic[N]) -> list[N]:
        """The mass at one level in each state of zero drift, from the rates of arrival there."""
        if not self.resting:
            return []
        # The level is left at each jump, and the state at each move.
        moves = [(m.source, m.target, staying(m.rate, m.size)) for m in self.moves]
        jumping = [sympy.S.Zero] * len(self.pi)
        for move, (_, _, rate) in zip(self.moves, moves):
            jumping[move.source] += move.rate - rate
        rows = killed_generator(rates_of(len(self.pi), moves), self.resting, jumping)
        return arithmetic.solve(transposed(converted(rows, arithmetic)), entering)

    def _whole_row(self, emptying: Sequence[N], arithmetic: Arithmetic[N]) -> list[N]:
        """F(0) in all states, by equations (2.5) and (2.6)."""
        if self.never_fills:
            return [arithmetic(p) for p in self.pi]
        row = {i: mass for i, mass in zip(self.draining, emptying) if i not in self.noisy}
        entering = {state: arithmetic(0) for state in self.resting}
        for source, target, rate, size in self.moves:
            if source in row and target in entering:
                entering[target] += row[source] * arithmetic(staying(rate, size))
        row |= zip(self.resting, self.after_rest(list(entering.values()), arithmetic))
        return [row.get(i, arithmetic(0)) for i in range(len(self.pi))]

    def values(self, orders: int = 0) -> list[Expr]:
        """All that a field must hold for the equations with moments of jumps up to ``orders``."""
        return [
            *self.drift,
            *self.variance,
            *self.pi,
            *self.emptying,
            *(move.rate for move in self.moves),
            *(size.zero_mass() for size in self.sizes),
            *(size.moment(k) for size in self.sizes for k in range(1, orders + 1)),
        ]

    @kept_property
    def boundary(self) -> list[Expr]:
        field = field_for(self.values())
        row = self._whole_row([field(value) for value in self.emptying], field)
        return [neaten(field.express(value)) for value in row]

    @kept(Precision.LOWER)
    def emptying_balls(self) -> tuple[RealBall, ...]:
        return tuple(map(real_ball, self.emptying) if self.never_fills else self.conditions.balls())

    def boundary_balls(self) -> list[RealBall]:
        return self._whole_row(self.emptying_balls(), Balls())

    def source(self, emptying: Sequence[N], arithmetic: Arithmetic[N]) -> list[N]:
        """The row F(0) R."""
        row = {i: x * arithmetic(rate) for i, x, rate in zip(self.draining, emptying, self.outflow)}
        return [row.get(i, arithmetic(0)) for i in range(len(self.pi))]

    def source_balls(self) -> list[RealBall]:
        return self.source(self.emptying_balls(), Balls())

    def transform(self, states: Sequence[int]) -> Expr:
        """E[exp(-S W); X in states] = S F(0) R M(S)⁻¹ 1_states."""
        if self.never_fills:
            return tidy(sympy.Add(*(self.pi[i] for i in states)))
        exponent = self.exponent
        column = exponent.inverse_times([int(i in states) for i in range(len(self.pi))])
        weights: list[Symbol | Expr] = [f * rate for f, rate in zip(self.emptying, self.outflow)]
        parts = [exponent.field.expand(column[i]) for i in self.draining]
        bottom = exponent.field.expand(exponent.determinant)
        field = Functions([S, bottom, *weights, *parts])
        top = sum(field(weight) * field(part) for weight, part in zip(weights, parts))
        return exponent.restore(field.express(field(S) * top / field(bottom)))


def staying(rate: Expr, size: Measure | None) -> Expr:
    """The rate of a transition times the chance that it leaves the level as it is."""
    return rate if size is None else rate * size.zero_mass()
