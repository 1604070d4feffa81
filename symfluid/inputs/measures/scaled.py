"""The law of a size times a positive constant, or plus one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.inputs.measures.measure import Masses, Measure, Sampler, collect
from symfluid.numeric.inversion.algebras.element import Element
from symfluid.numeric.inversion.domains.arguments import Analytic, Argument, Exponentials
from symfluid.numeric.inversion.image import Roughness


@dataclass(frozen=True)
class ScaledMeasure(Measure):
    size: Measure
    factor: Expr

    def transform(self, s: Expr) -> Expr:
        return self.size.transform(self.factor * s)

    def moment_formula(self, order: int) -> Expr:
        return self.factor**order * self.size.moment(order)

    def sampler(self) -> Sampler:
        draw, factor = self.size.sampler(), float(self.factor)
        return lambda rng, count: factor * draw(rng, count)

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return self.size.has_moment(order, facts)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.size.converges(self.factor * s, facts)

    def atoms(self) -> Masses:
        return collect((self.factor * x, mass) for x, mass in self.size.atoms().items())

    def has_atoms(self) -> bool:
        return self.size.has_atoms()

    def has_density(self) -> bool:
        return self.size.has_density()

    def zero_mass(self) -> Expr:
        return self.size.zero_mass()

    def least(self) -> Expr:
        return self.factor * self.size.least()

    def has_heavy_tail(self) -> bool:
        return self.size.has_heavy_tail()

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return [(c * self.factor**a, a) for c, a in self.size.power_tails()]

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(self.factor * low, self.factor * high) for low, high in self.size.spans()]

    def analytic(self) -> Analytic:
        return self.size.analytic().scaled(self.factor)

    def roughness(self) -> Roughness:
        return self.size.roughness().scaled(self.factor)

    def is_finite_valued(self) -> bool:
        return self.size.is_finite_valued()

    def undelayed_growth(self) -> Expr:
        return self.size.undelayed_growth() / self.factor


def scaled(size: Measure, factor: Expr) -> Measure:
    if isinstance(size, GammaMeasure):
        return GammaMeasure(size.shape, size.rate / factor)
    return size if factor == 1 else ScaledMeasure(size, factor)


@dataclass(frozen=True)
class ShiftedMeasure(Measure):
    """``offset`` is positive."""

    size: Measure
    offset: Expr

    def transform(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.offset) * self.size.transform(s)

    def moment_formula(self, order: int) -> Expr:
        return sum(
            math.comb(order, k) * self.size.moment(k) * self.offset ** (order - k)
            for k in range(order + 1)
        )

    def sampler(self) -> Sampler:
        draw, offset = self.size.sampler(), float(self.offset)
        return lambda rng, n: draw(rng, n) + offset

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return self.size.has_moment(order, facts)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.size.converges(s, facts)

    def atoms(self) -> Masses:
        return collect((x + self.offset, p) for x, p in self.size.atoms().items())

    def has_atoms(self) -> bool:
        return self.size.has_atoms() or self.size.zero_mass() != 0

    def has_density(self) -> bool:
        return self.size.has_density()

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(low + self.offset, high + self.offset) for low, high in self.size.spans()]

    def zero_mass(self) -> Expr:
        return sympy.S.Zero

    def least(self) -> Expr:
        return self.size.least() + self.offset

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return self.size.power_tails()

    def has_heavy_tail(self) -> bool:
        return self.size.has_heavy_tail()

    def analytic(self) -> Analytic:
        value, derivative, abscissa = self.size.analytic()
        delay = Exponentials.of({self.offset: sympy.S.One})

        def slope(w: Argument) -> Element:
            moved = w.exponentials(delay.derivative) * value(w)
            return moved + w.exponentials(delay) * derivative(w)

        return Analytic(lambda w: w.exponentials(delay) * value(w), slope, abscissa)

    def roughness(self) -> Roughness:
        return self.size.roughness() + Roughness(frozenset({self.offset}), cost=2, points=1)
