"""Which stationary moments and transforms of a single queue are finite.

Moment k is finite exactly when k D_μ - k(k-1)/2 D_σ² - Q is a nonsingular M-matrix, on the closed
class of the chain and provided that fluid ever flows in.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.exact.elimination import fraction_free_solve, pivots
from symfluid.exact.fields import Functions, field_for, tidy
from symfluid.exact.signs import Facts
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.polynomial_roots import irreducible_factors, roots_with_multiplicity
from symfluid.numeric.precision import Ball, enclose, unknown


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
    position = {state: k for k, state in enumerate(states)}
    field = field_for([*dynamics.entries(), *killing])
    rows = [
        {position[j]: -field(rate) for j, rate in dynamics.rates[i].items() if j in position}
        | {position[i]: field(killing[i]) + field(dynamics.leaving[i])}
        for i in states
    ]
    conditions: list[Boolean] = []
    for pivot in pivots(rows):
        conditions.append(facts.plus(*conditions).positive(field.express(pivot)))
        if conditions[-1] is sympy.false:
            break
    return sympy.And(*conditions)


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


def transform_diverges(dynamics: Dynamics, s: Expr, facts: Facts) -> bool:
    """Whether E exp(-sW) is known to be infinite, for a real negative ``s``."""
    if not has_light_tail(dynamics, facts):
        return True
    # The level grows without bound only while the release is zero.
    idle = [i for i, release in enumerate(dynamics.queue_release) if release == 0]
    killing = [s * inflow for inflow in dynamics.queue_inflow]
    return _is_m_matrix(dynamics, killing, idle, facts) is sympy.false


def tail_polynomial(dynamics: Dynamics, order: Symbol) -> Expr:
    """The determinant, without its zero at order 0. The tail index is its least positive zero."""
    killing = _killing(dynamics, order)
    field = Functions([*dynamics.entries(), order])
    rows = []
    for i, rates in enumerate(dynamics.rates):
        row = {j: -field(rate) for j, rate in rates.items()}
        row[i] = field(killing[i] + dynamics.leaving[i])
        rows.append(dict(zip(row, field.ring.common_denominator(row.values())[0])))
    determinant, _ = fraction_free_solve(rows, [], field.ring.one)
    return field.expand(determinant / field(order).numerator)


def least_positive_zero(polynomial: Expr, variable: Symbol, digits: int) -> Ball:
    def compute() -> Ball:
        real = [r.real for r, _ in roots_with_multiplicity(polynomial, variable) if r.imag == 0]
        if any(root.contains(0) for root in real):
            return unknown()
        positive = [root for root in real if root > 0]
        least = positive[0]
        for root in positive:
            least = least.min(root)
        return least

    return enclose(compute, digits)


def closed_tail_index(polynomial: Expr, variable: Symbol, facts: Facts) -> Expr | None:
    """The least positive zero, if it is a root of a factor of degree at most 2."""
    factors = [factor for factor, _ in irreducible_factors(polynomial, variable)]
    if any(len(factor) > 3 for factor in factors):
        return None
    candidates = []
    for factor in factors:
        if len(factor) == 2:
            roots = [tidy(-factor[0] / factor[1])]
        else:
            centre, product = tidy(-factor[1] / factor[2] / 2), tidy(factor[0] / factor[2])
            spread = sympy.sqrt(tidy(centre**2 - product))
            roots = [centre - spread, centre + spread]
            if len(factors) == 1 and facts.sign(product) is not None:
                return roots[0 if facts.sign(product) == 1 else 1]
        candidates += [root for root in roots if not root.has(sympy.I) and facts.sign(root) != -1]
    if len(candidates) == 1:
        return candidates[0]
    if all(root.is_number for root in candidates):
        return sympy.Min(*candidates)
    return None
