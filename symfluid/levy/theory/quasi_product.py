"""Processes X_0, X_1, ... with X_j = K_j X_(j-1) + Υ_j for independent subordinators Υ_j.

Their maxima are reached in order, which gives the quasi-product form. With W_j the excess of
max X_j over K_j max X_(j-1), and B_j the time of that maximum, (W, B) is distributed as the
contents and the ages of the busy periods of a tandem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import tidy
from symfluid.inputs.processes.levy import LevyInput, triplet_of
from symfluid.inputs.processes.triplet import Triplet
from symfluid.levy.theory.calculus import Calculus, Operand
from symfluid.progress import track


@dataclass(frozen=True)
class Stage:
    """``netput`` is X_j and ``added`` Υ_j. At the root, ``factor`` is 0 and Υ_0 is X_0 itself."""

    netput: LevyInput
    factor: Expr
    added: LevyInput

    @property
    def process(self) -> Triplet:
        return triplet_of(self.netput)

    @property
    def addition(self) -> Triplet:
        return triplet_of(self.added)

    @property
    def margin(self) -> Expr:
        """-E X_j(1)."""
        return -self.process.mean

    @property
    def chance_at_rest(self) -> Expr:
        """The chance that the maximum of X_j is 0: this station and all before it are empty."""
        if self.process.variance != 0:
            return sympy.S.Zero
        return tidy(self.process.mean / self.process.drift)

    @property
    def always_adds(self) -> bool:
        """Whether Υ_j is strictly increasing, so that W_j = 0 only if all before it are."""
        return bool(self.addition.small_jumps) or self.addition.drift != 0


Line = Sequence[Stage]


def next_stage(previous: Stage | None, factor: Expr, addition: LevyInput) -> Stage:
    if previous is None:
        return Stage(addition, sympy.S.Zero, addition)
    return Stage(previous.netput * factor + addition, factor, addition)


def quasi_product(
    calculus: Calculus,
    line: Line,
    omega: Sequence[Operand],
    beta: Sequence[Operand],
    at_rest: int = -1,
) -> Operand:
    """E exp(-ω·W - β·B) given that X_k never rises above 0, for k = ``at_rest`` (-1 for none).

    This is Theorem 6.1 of Dębicki, Dieker and Rolski (2007), and their Corollary 3.1. With F_j
    the ``maximum`` of X_j, and θ_l minus the exponent of Υ_l, it is

        F_n(β_n, ω_n) ∏_(j<n) F_j(a_j + β_j, ω_j) / F_j(a_j, K_(j+1) ω_(j+1)),
        a_j = Σ_(l>j) (θ_l(ω_l) + β_l).
    """
    last = len(line) - 1
    if at_rest == last:
        return calculus.constant(sympy.S.One)
    result = calculus.maximum(line[last].netput, beta[last], omega[last])
    killing = calculus.constant(sympy.S.Zero)
    for j in track(range(max(at_rest, 0), last)[::-1], "stations"):
        following = line[j + 1]
        killing = killing + beta[j + 1]
        passed = omega[j + 1]
        if not calculus.is_zero(passed):
            killing = killing - calculus.exponent(following.added, passed)
            passed = passed * calculus.constant(following.factor)
        if j != at_rest:
            if calculus.is_zero(beta[j]) and calculus.is_zero(omega[j] - passed):
                continue
            result = result * calculus.maximum(line[j].netput, killing + beta[j], omega[j])
        result = result / calculus.maximum(line[j].netput, killing, passed)
    return result


def priority_transform(
    calculus: Calculus, line: Line, omega: Sequence[Operand], beta: Sequence[Operand]
) -> Operand:
    """Theorem 6.2: as ``quasi_product``, but B_j counts as 0 while classes j and later are empty.

    The event that they are is the limit of infinite ω_j, ω_(j+1), ..., in which their exponents
    tend to their jump rates. A strictly increasing one among them leaves nothing to correct.
    """
    result = quasi_product(calculus, line, omega, beta)
    for j in range(1, len(line)):
        if calculus.is_zero(beta[j]) or any(stage.always_adds for stage in line[j:]):
            continue
        arrivals = calculus.constant(tidy(sum(stage.addition.jump_rate for stage in line[j:])))
        without, including = (
            quasi_product(calculus, line[:j], omega[:j], [*beta[: j - 1], beta[j - 1] + extra])
            for extra in (arrivals, arrivals + beta[j])
        )
        result = result + (without - including) * calculus.constant(
            line[-1].margin / line[j - 1].margin
        )
    return result


def idle_transform(calculus: Calculus, line: Line, gamma: Sequence[Operand]) -> Operand:
    """Proposition 6.1: E exp(-γ·I) for the idle ages under one compound Poisson input.

    With λ its rate, c_j the speed at which station j drains, S_j = γ_1 + ... + γ_j, and
    u_j(q) = λ + q - c_j Φ_j(q), it is 1 - Σ_k P(W_k = 0) (H_k(..., γ_(k-1), 0) - H_k(γ)), where

        H_k = u_1(D_1^k)/(λ + S_k) ∏_(j<k) (S_j + u_(j+1)(D_(j+1)^k))/(S_j + u_j(D_j^k)),
        D_j^k = c_j Σ_(j≤l<k) (1/c_(l+1) - 1/c_l)(λ + S_l).
    """
    rate = calculus.constant(line[0].process.jump_rate)
    speeds = [-stage.process.drift for stage in line]
    sums = [sum(gamma[1 : j + 1], gamma[0]) for j in range(len(line))]

    def excursion(j: int, k: int) -> Operand:
        """λ times the transform, at D_j^k, of the length of an excursion of station j."""
        argument = calculus.constant(sympy.S.Zero)
        for m in range(j, k):
            weight = tidy(speeds[j] * (1 / speeds[m + 1] - 1 / speeds[m]))
            argument = argument + (rate + sums[m]) * calculus.constant(weight)
        return (
            rate
            + argument
            - calculus.inverse(line[j].netput, argument) * calculus.constant(speeds[j])
        )

    result = calculus.constant(sympy.S.One)
    for k, stage in enumerate(line):
        if calculus.is_zero(gamma[k]):
            continue
        earlier = sums[k] - gamma[k]
        # H_k at (γ_1, ..., γ_(k-1), 0) and at (γ_1, ..., γ_k) differ only in this factor.
        term = gamma[k] / ((rate + earlier) * (rate + sums[k]))
        if calculus.is_zero(earlier):
            term = term * rate
        else:
            excursions = [excursion(j, k) for j in range(k + 1)]
            term = term * excursions[0]
            for j in range(k):
                term = term * (sums[j] + excursions[j + 1]) / (sums[j] + excursions[j])
        result = result - term * calculus.constant(stage.chance_at_rest)
    return result
