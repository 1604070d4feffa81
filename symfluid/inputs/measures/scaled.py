"""The law of a positive multiple of a size."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.measure import GammaMeasure, Masses, Measure, Sampler, collect
from symfluid.numeric.inversion.domains.arguments import Analytic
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
