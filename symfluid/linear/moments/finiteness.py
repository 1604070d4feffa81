"""Which stationary moments and transforms of a single queue are finite.

Moment k is finite exactly when k D_μ - k(k-1)/2 D_σ² - Q is a nonsingular M-matrix, on the closed
class of the chain and provided that fluid ever flows in.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.exact.fields.arithmetic import Functions, field_for
from symfluid.exact.fields.elimination import converted, fraction_free_solve, pivots
from symfluid.exact.graphs import components
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.inputs.chains.environment import killed_generator
from symfluid.linear.dynamics import Dynamics


def _killing(dynamics: Dynamics, order: Expr) -> list[Expr]:
    return [
        order * release - order * (order - 1) * variance / 2
        for release, variance in zip(dynamics.queue_release, dynamics.variance)
    ]


def _is_m_matrix(
    dynamics: Dynamics, killing: Sequence[Expr], states: Sequence[int], facts: Facts
) -> Boolean:
    """When diag(killing) - Q, on ``states``, has positive leading principal minors."""
    # States whose killing is surely not negative go first: their minors need no condition.
    states = sorted(states, key=lambda i: not facts.is_nonnegative(killing[i]))
    return facts.is_m_matrix(killed_generator(dynamics.rates, states, killing))


def escapes(dynamics: Dynamics, states: Sequence[int], growth: Sequence[Expr]) -> dict[int, int]:
    """For numbers: whether the chain leaves the class of each of ``states`` faster than ``growth``.

    That is the sign of the least eigenvalue of -Q - diag(growth) on the class, which is made of
    the states that the chain can go to and return from without leaving ``states``.
    """
    signs: dict[int, int] = {}
    for group in components(moves_within(dynamics, states)):
        rows = killed_generator(dynamics.rates, group, [-rate for rate in growth])
        field = field_for(entry for row in rows for entry in row.values())
        sign = 1
        for size, pivot in enumerate(pivots(converted(rows, field)), start=1):
            if (found := number_sign(field.express(pivot))) != 1:
                sign = 0 if found == 0 and size == len(group) else -1
                break
        signs |= dict.fromkeys(group, sign)
    return signs


def moves_within(dynamics: Dynamics, states: Sequence[int]) -> dict[int, list[int]]:
    return {i: [j for j in dynamics.rates[i] if j in states] for i in states}


def is_empty(dynamics: Dynamics) -> bool:
    return all(inflow == 0 for inflow in dynamics.queue_inflow)


def moment_condition(dynamics: Dynamics, order: int, facts: Facts) -> Boolean:
    """When the stationary moment of this order is finite, in a stable queue."""
    if order == 0 or is_empty(dynamics):
        return sympy.true
    killing = _killing(dynamics, sympy.Integer(order))
    if all(map(facts.is_nonnegative, killing)) and any(facts.sign(k) == 1 for k in killing):
        return sympy.true
    return _is_m_matrix(dynamics, killing, dynamics.states, facts)


def has_light_tail(dynamics: Dynamics, facts: Facts) -> bool:
    """Whether all moments are finite. An undecided sign is an error that says so."""
    return is_empty(dynamics) or not (
        dynamics.is_volatile
        or any(
            not facts.is_nonnegative(release) and facts.require_sign(release, "a release") < 0
            for release in dynamics.queue_release
        )
    )


def idle_states(dynamics: Dynamics) -> list[int]:
    """Under a light tail, the level grows without bound only while the release is zero."""
    return [i for i, release in enumerate(dynamics.queue_release) if release == 0]


def transform_condition(dynamics: Dynamics, s: Expr, facts: Facts) -> Boolean:
    """When E exp(-sW) is finite, for a real negative ``s``."""
    if not has_light_tail(dynamics, facts):
        return sympy.false
    killing = [s * inflow for inflow in dynamics.queue_inflow]
    return _is_m_matrix(dynamics, killing, idle_states(dynamics), facts)


def tail_polynomial(dynamics: Dynamics, order: Symbol) -> Expr:
    """The determinant, without its zero at order 0. The tail index is its least positive zero."""
    killing = _killing(dynamics, order)
    field = Functions([*dynamics.entries(), order])
    rows = [
        dict(zip(row, field.ring.common_denominator(row.values())[0]))
        for row in converted(killed_generator(dynamics.rates, dynamics.states, killing), field)
    ]
    determinant, _ = fraction_free_solve(rows, [], field.ring.one)
    return field.expand(determinant / field(order).numerator)
