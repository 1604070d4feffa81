"""The density of a queue with two states and one release at a finite time, in closed form.

Let the chain start in a state that it leaves at rate a, and return at rate b. Without a switch the
content would end at x₀, and after a switch at once at x₁. With α = a/μ, β = b/μ, E = exp(μt) and Δ
the other state's inflow less this one's, put u = μE (x - x₀)/Δ and v = μE (x₁ - x)/Δ. Riemann's
method solves the forward equations, and between x₀ and x₁ the densities, times |Δ|, are

    in the other state   a E^(1-β) (1 + v)^(β-α-1) 2F1(-α, β; 1; -uv/E)
    in the same state    a β v E^(-β) (1 + v)^(β-α) 2F1(1 - α, 1 + β; 2; -uv/E).

Of Kummer's forms this one keeps its digits in floats: the others have an argument within exp(-μt)
of the singular point 1. For μ = 0 they become the Bessel functions of the telegraph process.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr, exp

from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.hypergeometric import hyper, hypergeometric_terms
from symfluid.exact.values import Vector

_LONGEST_POLYNOMIAL = 6  # terms; beyond, the hypergeometric function reads better
Power = Callable[[Expr, Expr], Expr]


def _gauss(a: Expr, b: Expr, c: int, z: Expr, power: Power) -> Expr:
    """2F1, written out where it is elementary."""
    a, b = tidy(a), tidy(b)
    for one, other in ((a, b), (b, a)):
        if one == c:
            return power(1 - z, -other)
        if one.is_Integer and 0 <= -one < _LONGEST_POLYNOMIAL:
            return hypergeometric_terms([a, b], [sympy.Integer(c)], z, 1 - int(one))
    return hyper([a, b], [c], z)


@dataclass(frozen=True)
class Telegraph:
    """``start`` is the law of the state at time 0; ``ends`` are those that count at ``time``."""

    leaving: Vector
    inflow: Vector
    release: Expr
    time: Expr
    level: Expr
    start: Vector
    ends: tuple[int, ...]

    def mirrored(self) -> Telegraph:
        """The same with the states' numbers swapped."""
        leaving, inflow, start = self.leaving[::-1], self.inflow[::-1], self.start[::-1]
        ends = tuple(1 - state for state in self.ends)
        return Telegraph(leaving, inflow, self.release, self.time, self.level, start, ends)

    @property
    def paths(self) -> list[tuple[int, int]]:
        """The first and last states of the paths that switch, and that count."""
        return [
            (first, last)
            for first in (0, 1)
            for last in self.ends
            if 0 not in (self.start[first], self.leaving[first], self.leaving[1 - last])
        ]

    @property
    def mass(self) -> Expr:
        """The probability of ``ends``."""
        if len(self.ends) == 2:
            return sympy.S.One
        (last,), total = self.ends, sum(self.leaving)
        settled = tidy(self.leaving[1 - last] / total) if total != 0 else self.start[last]
        return settled + tidy(self.start[last] - settled) * exp(-total * self.time)

    def reach(self, state: int, x: Expr) -> Expr:
        """u for a start in ``state``, which is v for a start in the other; u/μ for μ = 0."""
        mu, own, step = self.release, self.inflow[state], self.inflow[1 - state]
        if mu == 0:
            return (x - self.level - own * self.time) / (step - own)
        return ((mu * x - own) * exp(mu * self.time) + own - mu * self.level) / (step - own)

    def density(self, x: Expr, facts: Facts, power: Power) -> Expr:
        """Given ``ends``, on the closed interval between the two atoms."""
        if not self.paths:
            return sympy.S.Zero
        reaches = [self.reach(state, x) for state in (0, 1)]
        reaches = [sympy.S.Zero if facts.sign(u) == 0 else u for u in reaches]
        step = self.inflow[1] - self.inflow[0]
        side = facts.sign(step)
        joint = sympy.Add(
            *(
                self.start[first] * self._part(first, last, reaches, power)
                for first, last in self.paths
            )
        )
        return joint / (side * step if side else sympy.Abs(step)) / self.mass

    def _part(self, first: int, last: int, reaches: list[Expr], power: Power) -> Expr:
        u, v = reaches[first], reaches[1 - first]
        a, b, mu, t = self.leaving[first], self.leaving[1 - first], self.release, self.time
        if mu == 0:
            factor, order = (b * v, 2) if first == last else (1, 1)
            bessel = hyper([], [order], a * b * u * v)
            return a * factor * exp(tidy(-a * v - b * u)) * bessel
        alpha, beta, z = a / mu, b / mu, -u * v * exp(-mu * t)
        if first == last:
            factor = beta * v * exp(-b * t) * _gauss(1 - alpha, 1 + beta, 2, z, power)
            return a * factor * power(1 + v, tidy(beta - alpha))
        factor = exp((mu - b) * t) * _gauss(-alpha, beta, 1, z, power)
        return a * factor * power(1 + v, tidy(beta - alpha - 1))
