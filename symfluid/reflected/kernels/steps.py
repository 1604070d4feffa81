"""The inverse in s of a ``Quotient`` whose inner functions are delays: the method of steps.

With the denominator D₀ + Σ D_δ exp(-sδ), its reciprocal is Σ_τ Y_τ exp(-sτ) over the sums τ of the
delays, where D₀ Y_τ = -Σ D_δ Y_(τ-δ). Each Y_τ has poles only at the roots of D₀.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sympy
from flint import acb, acb_mat, acb_poly
from sympy import Expr

from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.signs.facts import number_sign
from symfluid.numeric.roots.right_zeros import Zero
from symfluid.reflected.kernels.quotients import DelayExponent, Monomial, Quotient, number
from symfluid.reflected.kernels.residues import Weight, exponential, reciprocal

_KEPT_SERIES = 20_000  # a few lengths for each sum of the longest schedule


def by_value(x: Expr) -> Expr:
    """A key for sorting, with symbols last. Unlike a double it has no overflow or underflow."""
    return x if x.is_Rational else x.evalf(30) if x.is_number else sympy.oo


def sums_up_to(steps: Iterable[Expr], x: Expr, most: int) -> dict[Expr, int] | None:
    """Each sum of the ``steps`` up to ``x``, in order, with its fewest terms; None if too many."""
    steps, found, newest, count = list(steps), {sympy.S.Zero: 0}, [sympy.S.Zero], 0
    if steps and by_value(x) > most * min(map(by_value, steps)):
        return None
    while newest:
        longer, count = {total + step for total in newest for step in steps}, count + 1
        newest = [total for total in longer if total not in found and number_sign(x - total) != -1]
        found |= dict.fromkeys(newest, count)
        if len(found) > most:
            return None
    return dict(sorted(found.items(), key=lambda item: by_value(item[0])))


class Schedule:
    """The ``totals`` that lie before a level ``x``, and how they follow from one another."""

    def __init__(self, quotient: Quotient, x: Expr, totals: Sequence[Expr]) -> None:
        assert isinstance(quotient.exponent, DelayExponent)
        self.quotient, self.gaps = quotient, [x - total for total in totals]
        own = [quotient.exponent.delays[z] for z in quotient.inner]

        def delay(monomial: Monomial) -> Expr:
            return sympy.Add(*(k * d for k, d in zip(monomial[1:], own)))

        self.below = [(m[0], delay(m)) for m in quotient.below.monomials]
        self.above = [(m[0], delay(m)) for m in quotient.above.monomials]
        index = {total: k for k, total in enumerate(totals)}
        steps = {d for _, d in self.below} - {0}
        self.earlier = [[(d, index[t - d]) for d in steps if t - d in index] for t in totals]
        self.later = {
            d: [(k, index[t + d]) for k, t in enumerate(totals) if t + d in index]
            for d in {d for _, d in self.above}
        }
        self.chains = [0] * len(totals)  # the most delays that make up each
        for k, before in enumerate(self.earlier):
            self.chains[k] = max((self.chains[j] + 1 for _, j in before), default=0)

    @kept_property
    def cost(self) -> float:
        products = sum(map(len, self.earlier)) + sum(map(len, self.later.values())) + len(self.gaps)
        longest = (max(self.chains, default=0) + 1) * self.quotient.power
        return self.quotient.undelayed.degree * (products + 8) * (25 + 2 * longest**1.3)

    @kept(Precision.SAME, _KEPT_SERIES)
    def exponential(self, k: int, length: int) -> acb_poly:
        """The series of exp(ε gap), which all poles and all θ share."""
        return exponential(number(self.gaps[k]))(acb(0), length)


class Steps:
    """At one value of θ, and one precision."""

    def __init__(self, quotient: Quotient, theta: acb) -> None:
        self._zeros = quotient.undelayed.zeros(theta)
        self._above, self._below = quotient.above.at(theta), quotient.below.at(theta).entries()

    def inverse(self, schedule: Schedule, weight: Weight) -> acb_mat:
        """A column that lists the matrix by rows."""
        parts: dict[Expr, acb_poly] = defaultdict(acb_poly)
        for (power, delay), coefficient in zip(schedule.below, self._below):
            parts[delay] += acb_poly([0] * power + [coefficient])
        values = [acb(0)] * len(schedule.above)
        for zero in weight.poles_with(self._zeros) if schedule.gaps else []:
            found = _at_pole(schedule, parts, zero, weight)
            values = [a + b for a, b in zip(values, found)]
        return self._above * acb_mat(len(values), 1, values)


def _at_pole(
    schedule: Schedule, parts: dict[Expr, acb_poly], zero: Zero, weight: Weight
) -> list[acb]:
    """The residue for each monomial of the numerators."""
    point, order = zero
    longest = max(schedule.chains)
    length = order * (longest + 1) + weight.order_at(point)
    shift = acb_poly([point, 1])
    local = {delay: -part(shift) for delay, part in parts.items()}
    inverse = reciprocal(-local[sympy.S.Zero].right_shift(order), length)
    # Y_τ is kept times the power of ε that its chain calls for, which leaves a power series.
    terms = [inverse]
    for before, chain in zip(schedule.earlier[1:], schedule.chains[1:]):
        total = acb_poly()
        for delay, j in before:
            total += (local[delay] * terms[j]).left_shift(order * (chain - 1 - schedule.chains[j]))
        terms.append((total.truncate(length) * inverse).truncate(length))
    growth, own = (
        [(point * number(gap)).exp() for gap in schedule.gaps],
        weight.about(point, length),
    )
    sums = {}
    for delay, pairs in schedule.later.items():
        total = acb_poly()
        for j, k in pairs:
            lead = order * (longest - schedule.chains[j])
            term = terms[j].truncate(length - lead) * schedule.exponential(k, length - lead)
            total += (term.truncate(length - lead) * growth[k]).left_shift(lead)
        sums[delay] = (total * own).truncate(length)
    return [(sums[delay] * shift**power)[length - 1] for power, delay in schedule.above]
