"""The rate γ at which P(W > x) falls: M(-γ) is a nonsingular M-matrix exactly below it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.branches import starts_of
from symfluid.core.held.deferred import Deferred
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import derived
from symfluid.errors import ModelError
from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.elimination import pivots
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.variables import S
from symfluid.jumps.solution.limiting import AtLimit, is_critical_at
from symfluid.jumps.solution.stationary import solution_of
from symfluid.numeric.precision import enclose, unknown
from symfluid.numeric.roots.crossing import crossing
from symfluid.numeric.roots.polynomials import (
    closed_least_positive_zero,
    irreducible_factors,
    radicals,
)

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue

_MOST_STATES = 12  # for a proof in symbols, which needs the sign of a pivot for each


def decay_rate(model: JumpQueue) -> Expr:
    solution = solution_of(model)
    if solution.never_fills:
        return sympy.oo
    if any(size.has_heavy_tail() for size in solution.sizes):
        return sympy.S.Zero
    held = DecayRate(model)
    if not solution.exponent.inner:
        closed = closed_least_positive_zero(*held.defining_equation(), solution.facts)
        if closed is None and not solution.is_numeric:
            closed = _rational_rate(model)
        if closed is not None:
            return closed
    end = derived(model, _end_of_transforms) if solution.is_numeric else None
    return held.expression() if end is None else end


def _rational_rate(model: JumpQueue) -> Expr | None:
    """A rational zero γ > 0 of det M(-γ) at which all the pivots but the last are positive.

    M(-γ) is then a singular M-matrix. Its least eigenvalue is concave in γ and vanishes at 0, so
    that happens at one γ only, and the other zeros need not be compared with it.
    """
    solution = solution_of(model)
    if len(solution.pi) > _MOST_STATES:
        return None
    facts, factors = solution.facts, irreducible_factors(*DecayRate(model).defining_equation())
    for rate in (radicals(factor)[0] for factor, _ in factors if len(factor) == 2):
        if facts.sign(rate) == 1 and all(
            size.converges(-rate, facts) is sympy.true for size in solution.sizes
        ):
            block = solution.exponent.matrix(-rate)[:-1, :-1]
            if facts.is_m_matrix([dict(enumerate(row)) for row in block.tolist()]) is sympy.true:
                return rate
    return None


def _branch_points(model: JumpQueue) -> set[Expr]:
    """What vanishes at the S where a transform ends with a finite value, as a square root does."""
    powers = solution_of(model).roots.equation.atoms(sympy.Pow)
    return {p.base for p in powers if p.base.has(S) and p.exp.is_positive and not p.exp.is_integer}


def _end_of_transforms(model: JumpQueue) -> Expr | None:
    """The rate, if a transform ends before M(-γ) has become singular."""
    solution = solution_of(model)
    linear = [base for base in _branch_points(model) if not base.diff(S).has(S)]
    if not linear:
        return None
    end, facts = sympy.Min(*(base.subs(S, 0) / base.diff(S) for base in linear)), solution.facts
    if any(size.converges(-end, facts) is not sympy.true for size in solution.sizes):
        return None
    rows = [dict(enumerate(row)) for row in solution.exponent.matrix(-end).tolist()]
    return end if facts.is_m_matrix(rows) is sympy.true else None


def ends_without_pole(model: JumpQueue) -> bool:
    """Whether the content's transform is proved to be finite at minus the decay rate."""
    return derived(model, _end_of_transforms) is not None


@dataclass(frozen=True)
class DecayRate(ModelNumber["JumpQueue"]):
    @property
    def name(self) -> str:
        return "gamma"

    @property
    def plain_name(self) -> str:
        return "decay_rate"

    def value(self, owner: JumpQueue, digits: int) -> Ball:
        solution = solution_of(owner)
        if solution.never_fills:
            raise ModelError("at these values the decay rate is oo; substitute in the model")
        if any(size.has_heavy_tail() for size in solution.sizes):
            return complex_ball(sympy.S.Zero)
        return derived(owner, _decay_ball, digits)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if not any(orders) and is_critical_at(self.owner, arguments):
            return sympy.S.Zero
        return super().exact(arguments, orders)

    def closed_form(self, owner: JumpQueue) -> Expr | None:
        rate = decay_rate(owner)
        return None if rate == sympy.oo else rate

    def defining_equation(self) -> tuple[Expr, Symbol]:
        """The rate is a zero of det M(-s), unless a transform ends before the first."""
        equation = sympy.Mul(solution_of(self.owner).roots.equation, *_branch_points(self.owner))
        return equation.xreplace({S: -S}), S

    def partial(self, value: Deferred, index: int) -> Expr | None:
        return None if _branch_points(self.owner) else super().partial(value, index)

    def known_start(self, value: Deferred, expander: Expander) -> Expansion | None:
        """In heavy traffic it is the one root that leaves 0 in step with the mean drift."""
        limits = [expander.limit(argument) for argument in value.arguments]
        if sympy.zoo in limits or not is_critical_at(self.owner, limits):
            return None
        moving = AtLimit(self.owner, value.arguments)
        exponent, _ = expander.leading(moving(moving.part.mean_drift), {})
        starts = starts_of(expander, *self.equation_in(value), Expansion({}), exponent)
        if starts.has_others or len(starts.roots) != 1 or not starts.is_simple(starts.roots[0]):
            return None
        return Expansion.monomial(starts.roots[0], exponent)


def _decay_ball(model: JumpQueue, digits: int) -> Ball:
    solution = solution_of(model)
    exponent = solution.exponent
    rows = [{j: exponent.restore(entry) for j, entry in row.items()} for row in exponent.entries]
    beyond = -(10**9)  # stands for a pivot before the last that is negative

    def last_pivot(rate: Expr) -> Ball:
        evaluator = Evaluator({S: complex_ball(-rate)})
        found = pivots([{j: evaluator(entry).real for j, entry in row.items()} for row in rows])
        for k, pivot in enumerate(found):
            if k == len(rows) - 1:
                return pivot
            if not pivot > 0:
                break
        return complex_ball(sympy.Integer(beyond)) if pivot < 0 else unknown()

    def excess(rate: Expr, effort: int) -> Ball | None:
        if any(size.converges(-rate, solution.facts) is sympy.false for size in solution.sizes):
            return None
        pivot = enclose(lambda: last_pivot(rate), effort, 4).real
        return None if pivot == beyond else -pivot

    return crossing(excess, sympy.S.One, digits)
