"""The solution of a model, and the numbers in it that have no closed form.

Each is held as a function of the model's parameters, and solves the model again at their values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.branches import no_series, starts_of
from symfluid.core.held.deferred import Deferred, Recipe
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import at_values, derived, replaced, symbols_of
from symfluid.core.model import require_stable
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.jumps.model import JumpModel, equations_of
from symfluid.jumps.solution.boundary_series import boundary_series
from symfluid.jumps.solution.decay_rate import ContentThreshold
from symfluid.jumps.solution.limiting import AtLimit, is_critical_at
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.numeric.precision import current_digits, enclose
from symfluid.reflected.roots import Roots


def _solution(model: JumpModel) -> StationarySolution:
    if model.buffer is not None:
        raise UnsupportedError(
            "this is known only without a buffer; with one, ask for stationary(), boundary(), "
            "loss_rate(), transient(t) or first_passage(to)"
        )
    return StationarySolution(
        equations_of(model),
        require_stable(model),
        held_root=lambda index: Root(model, index).expression(),
        held_chance=lambda state: EmptyChance(model, state).expression(),
    )


def solution_of(model: JumpModel) -> StationarySolution:
    return derived(model, _solution)


def _without_assumptions(model: JumpModel) -> JumpModel:
    """They may exclude a mean drift of 0."""
    return replaced(model, assume=None)


def _critical_roots(model: JumpModel) -> Roots:
    """At a mean drift of 0 there are as many as below it."""
    equations = equations_of(model)
    return Roots(equations.exponent, equations.signs(equations.facts).count(-1), equations.facts)


class _InTransform(ModelNumber[JumpModel]):
    def is_singular_with(self, other: Recipe) -> bool:
        return isinstance(other, Root) and other.owner == self.owner


@dataclass(frozen=True)
class Root(_InTransform):
    """A nonzero root, by its ``index`` in the order of real parts."""

    index: int

    @property
    def name(self) -> str:
        return f"s_{self.index + 1}"

    def value(self, owner: JumpModel, digits: int) -> Ball:
        return self._among(solution_of(owner).roots, digits)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        if not is_critical_at(equations_of(self.owner), arguments):
            return super().ball(arguments, evaluator)
        model = at_values(derived(self.owner, _without_assumptions), arguments)
        return self._among(derived(model, _critical_roots), current_digits())

    def _among(self, roots: Roots, digits: int) -> Ball:
        if self.index >= roots.count:
            raise ModelError(
                "at these values a drift has changed sign, or a state is never entered; "
                "substitute in the model, and solve it again"
            )
        return enclose(lambda: roots.balls()[self.index], digits)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if (
            not any(orders)
            and 0 in arguments
            and AtLimit(equations_of(self.owner), arguments).is_still
        ):
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpModel) -> Expr | None:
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
        if sympy.zoo in limits or not AtLimit(equations_of(self.owner), limits).is_regular:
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
        part = equations_of(self.owner)
        return f"{'L' if self.state in part.noisy else 'F'}_{part.positions[self.state]}"

    def _is_alike(self, owner: JumpModel) -> bool:
        ours, theirs = equations_of(self.owner), equations_of(owner)
        return (ours.positions, ours.noisy) == (theirs.positions, theirs.noisy)

    def value(self, owner: JumpModel, digits: int) -> Ball:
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
        if not any(orders) and is_critical_at(equations_of(self.owner), arguments):
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpModel) -> Expr | None:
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
                solution.conditions, symbols_of(self.owner), roots, value.arguments, expander
            )
            if found is not None:
                return found[solution.draining.index(self.state)]
        limit = AtLimit(equations_of(self.owner), expander.finite_limits(value, value.arguments))
        if not limit.is_regular or all(size == 0 for size in limit.mean_sizes):
            raise no_series(value)
        return expander.taylor(value)


def _threshold(model: JumpModel) -> ContentThreshold:
    return ContentThreshold(solution_of(model))


def threshold_of(model: JumpModel) -> ContentThreshold:
    return derived(model, _threshold)


def decay_rate(model: JumpModel) -> Expr:
    solution = solution_of(model)
    if solution.never_fills:
        return sympy.oo
    if any(size.has_heavy_tail() for size in solution.sizes):
        return sympy.S.Zero
    closed = threshold_of(model).closed(solution.facts)
    return DecayRate(model).expression() if closed is None else closed


@dataclass(frozen=True)
class DecayRate(ModelNumber[JumpModel]):
    @property
    def name(self) -> str:
        return "gamma"

    @property
    def plain_name(self) -> str:
        return "decay_rate"

    def value(self, owner: JumpModel, digits: int) -> Bounds:
        solution = solution_of(owner)
        if solution.never_fills:
            raise ModelError("at these values the decay rate is oo; substitute in the model")
        if any(size.has_heavy_tail() for size in solution.sizes):
            return complex_ball(sympy.S.Zero)
        return threshold_of(owner).bracket(digits)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if not any(orders) and is_critical_at(equations_of(self.owner), arguments):
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpModel) -> Expr | None:
        rate = decay_rate(owner)
        return None if rate == sympy.oo else rate

    def defining_equation(self) -> tuple[Expr, Symbol]:
        """The rate is a zero of det M(-s), unless a transform ends before the first."""
        threshold = threshold_of(self.owner)
        return sympy.Mul(threshold.excess, *threshold.radicands), S

    def partial(self, value: Deferred, index: int) -> Expr | None:
        return None if threshold_of(self.owner).radicands else super().partial(value, index)

    def known_start(self, value: Deferred, expander: Expander) -> Expansion | None:
        """In heavy traffic it is the one root that leaves 0 in step with the mean drift."""
        limits = [expander.limit(argument) for argument in value.arguments]
        if sympy.zoo in limits or not is_critical_at(equations_of(self.owner), limits):
            return None
        moving = AtLimit(equations_of(self.owner), value.arguments)
        exponent, _ = expander.leading(moving(moving.equations.mean_drift), {})
        starts = starts_of(expander, *self.equation_in(value), Expansion({}), exponent)
        if starts.has_others or len(starts.roots) != 1 or not starts.is_simple(starts.roots[0]):
            return None
        return Expansion.monomial(starts.roots[0], exponent)
