"""The stationary solution of a jump queue: its roots, the row F(0), and its transform.

The row φ(s) of E[exp(-sW); X = i] obeys equation (2.11) of Tzenova, Adan and Kulkarni (2004),

    φ(s) M(s) = s F(0) R,

where F(0) is the row of P(W = 0, X = i), which ``boundary`` finds from the roots of det M. A state
with noise has no mass at 0. There -F(0) R stands for L, the rate at which the content is pushed up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.branches import no_series, starts_of
from symfluid.core.held.deferred import Deferred, Recipe
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import derived
from symfluid.core.model import require_stable
from symfluid.core.parametric import is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.balls.enclosures import Evaluator, ball, real_ball
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.fields.arithmetic import Arithmetic, Functions, field_for, is_zero, neaten, tidy
from symfluid.exact.fields.elimination import converted, transposed
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import killed_generator, rates_of
from symfluid.inputs.measures.measure import Measure
from symfluid.jumps.recurrent import recurrent_part
from symfluid.jumps.solution.boundary import Boundary
from symfluid.jumps.solution.boundary_series import boundary_series
from symfluid.jumps.solution.limiting import AtLimit, critical_roots, is_critical_at
from symfluid.numeric.balls import Balls
from symfluid.numeric.precision import current_digits, enclose, enclose_all
from symfluid.reflected.exponent import farthest_root, signs_of
from symfluid.reflected.roots import Roots

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue

_EXPLICIT_UP_TO = 8  # states; beyond, a formula in the roots is too long to be of use
_MOST_RADICALS = 2  # square roots of numbers; with more, or with symbols in them, likewise


class StationarySolution:
    """States are those of the ``RecurrentPart``."""

    def __init__(self, model: JumpQueue) -> None:
        if model.buffer is not None:
            raise UnsupportedError(
                "this is known only without a buffer; with one, ask for stationary(), boundary(), "
                "loss_rate(), transient(t) or first_passage(to)"
            )
        self.model, self.facts, part = model, require_stable(model), recurrent_part(model)
        self.recurrent, self.labels, self.pi = part.recurrent, part.labels, part.pi
        self.drift, self.moves, self.rates = part.drift, part.moves, part.rates
        self.sizes, self.mean_drift, self.exponent = part.sizes, part.mean_drift, part.exponent
        self.variance, self.noisy = part.variance, part.noisy
        signs = signs_of(self.drift, self.variance, self.labels, self.facts)
        self.draining = [i for i, sign in enumerate(signs) if sign < 0]
        self.resting = [i for i, sign in enumerate(signs) if sign == 0]
        self.never_fills = part.cannot_rise(self.facts)
        self.roots = Roots(self.exponent, len(self.draining), self.facts)
        # The entry of F(0) R for each unit of ``emptying``.
        self.outflow = [-sympy.S.One if i in self.noisy else self.drift[i] for i in self.draining]
        self.equations = Boundary(
            self.exponent, self.roots, self.draining, self.outflow, self.mean_drift
        )
        self.is_numeric = is_numeric(model)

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
        return [
            Root(self.model, k).expression() if root is None else root
            for k, root in enumerate(closed)
        ]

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

    @kept_property
    def emptying(self) -> list[Expr]:
        """F(0), or L, in the draining states: as formulas, or else as objects F_i and L_i.

        The last follows from the others by equation (2.16), which SymPy could not otherwise see.
        """
        explicit = self._explicit()
        if explicit is not None:
            return explicit
        held = [EmptyChance(self.model, i).expression() for i in self.draining[:-1]]
        flow = sympy.Add(*(chance * rate for chance, rate in zip(held, self.outflow)))
        return [*held, tidy((self.mean_drift - flow) / self.outflow[-1])]

    def after_rest(self, entering: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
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

    def _whole_row(self, emptying: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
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
    def emptying_balls(self) -> tuple[Ball, ...]:
        return tuple(map(real_ball, self.emptying) if self.never_fills else self.equations.balls())

    def boundary_balls(self) -> list[Ball]:
        return self._whole_row(self.emptying_balls(), Balls())

    def source(self, emptying: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
        """The row F(0) R."""
        row = {i: x * arithmetic(rate) for i, x, rate in zip(self.draining, emptying, self.outflow)}
        return [row.get(i, arithmetic(0)) for i in range(len(self.pi))]

    def source_balls(self) -> list[Ball]:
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


def solution_of(model: JumpQueue) -> StationarySolution:
    return derived(model, StationarySolution)


class _InTransform(ModelNumber["JumpQueue"]):
    def is_singular_with(self, other: Recipe) -> bool:
        return isinstance(other, Root) and other.owner == self.owner


@dataclass(frozen=True)
class Root(_InTransform):
    """A nonzero root, by its ``index`` in the order of real parts."""

    index: int

    @property
    def name(self) -> str:
        return f"s_{self.index + 1}"

    def value(self, owner: JumpQueue, digits: int) -> Ball:
        return self._among(solution_of(owner).roots, digits)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        if not is_critical_at(self.owner, arguments):
            return super().ball(arguments, evaluator)
        return self._among(critical_roots(self.owner, arguments), current_digits())

    def _among(self, roots: Roots, digits: int) -> Ball:
        if self.index >= roots.count:
            raise ModelError(
                "at these values a drift has changed sign, or a state is never entered; "
                "substitute in the model, and solve it again"
            )
        return enclose(lambda: roots.balls()[self.index], digits)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if not any(orders) and 0 in arguments and AtLimit(self.owner, arguments).is_still:
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpQueue) -> Expr | None:
        solution = solution_of(owner)
        is_in_order = solution.is_numeric or solution.roots.count == 1
        if not is_in_order or solution.roots.count != solution_of(self.owner).roots.count:
            return None
        return solution.exact_roots[self.index]

    def defining_equation(self) -> tuple[Expr, Symbol]:
        return solution_of(self.owner).roots.equation, S

    def known_start(self, value: Deferred, expander: Expander) -> Expansion | None:
        """Roots move continuously, so a lone one tends to any on the right at the limit."""
        limits = [expander.limit(argument) for argument in value.arguments]
        if sympy.zoo in limits or not AtLimit(self.owner, limits).is_regular:
            return None
        starts = starts_of(expander, *self.equation_in(value), Expansion({}), Fraction(0))
        found = [root for root in starts.roots if Facts().sign(root) == 1]
        if solution_of(self.owner).roots.count > 1 or not found:
            is_open = starts.has_others and not self.is_computable
            found = [value.at(limits)] if is_open else []
        return Expansion.monomial(found[0]) if found and starts.is_simple(found[0]) else None


@dataclass(frozen=True)
class EmptyChance(_InTransform):
    """The entry of F(0) for one ``state``; of L, if that has noise."""

    state: int

    @property
    def name(self) -> str:
        part = recurrent_part(self.owner)
        return f"{'L' if self.state in part.noisy else 'F'}_{part.recurrent[self.state]}"

    def _is_alike(self, owner: JumpQueue) -> bool:
        ours, theirs = recurrent_part(self.owner), recurrent_part(owner)
        return (ours.recurrent, ours.noisy) == (theirs.recurrent, theirs.noisy)

    def value(self, owner: JumpQueue, digits: int) -> Ball:
        solution = solution_of(owner)
        if not self._is_alike(owner):
            raise ModelError(
                "at these values a state is never entered, or has lost its noise; substitute in "
                "the model, and solve it again"
            )
        if self.state in solution.noisy:
            return enclose(lambda: -solution.source_balls()[self.state], digits)
        return enclose(lambda: solution.boundary_balls()[self.state], digits)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if not any(orders) and is_critical_at(self.owner, arguments):
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpQueue) -> Expr | None:
        solution = solution_of(owner)
        if not self._is_alike(owner):
            return None
        if self.state in solution.noisy:
            return solution.emptying[solution.draining.index(self.state)]
        return solution.boundary[self.state]

    def expansion(self, value: Deferred, expander: Expander) -> Expansion:
        solution = solution_of(self.owner)
        if not any(value.orders):
            roots = [Root(self.owner, k).expression() for k in range(solution.roots.count)]
            found = boundary_series(
                solution.equations, self.owner, roots, value.arguments, expander
            )
            if found is not None:
                return found[solution.draining.index(self.state)]
        limit = AtLimit(self.owner, expander.finite_limits(value, value.arguments))
        if not limit.is_regular or all(size == 0 for size in limit.mean_sizes):
            raise no_series(value)
        return expander.taylor(value)
