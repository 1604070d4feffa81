"""The law of min(Y, limit), for a Y with a density.

With p = P(Y > limit), and V the overshoot Y - limit given that, its transform is that of Y plus
p exp(-s limit) (1 - E exp(-sV)). That keeps the delay apart, as inversion needs.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.deferred import defer
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.limited_moments import FAMILIES, CappedTransform
from symfluid.inputs.measures.measure import Masses, Measure, Sampler, collect
from symfluid.numeric.inversion.algebras.element import Element, scaled_expint
from symfluid.numeric.inversion.algebras.tilted import Tilts, tilted
from symfluid.numeric.inversion.domains.arguments import (
    Analytic,
    Argument,
    Exponentials,
    weighted_sum,
)
from symfluid.numeric.inversion.image import Roughness
from symfluid.numeric.special.overshoots import Overshoot


@dataclass(frozen=True)
class CappedMeasure(Measure):
    size: Measure
    limit: Expr
    reaching: Expr
    overshoot: Measure

    def sampler(self) -> Sampler:
        draw, limit = self.size.sampler(), float(self.limit)
        return lambda rng, n: draw(rng, n).clip(max=limit)

    def atoms(self) -> Masses:
        return collect([*self.size.atoms().items(), (self.limit, self.reaching)])

    def has_atoms(self) -> bool:
        return True

    def has_density(self) -> bool:
        return True

    def zero_mass(self) -> Expr:
        return self.size.zero_mass()

    def least(self) -> Expr:
        return self.size.least()

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(self.least(), self.limit), (self.limit, self.limit)]

    def is_rational(self) -> bool:
        return False

    def analytic(self) -> Analytic:
        value, derivative, abscissa = self.overshoot.analytic()
        delay = Exponentials.of({self.limit: self.reaching})

        def slope(w: Argument) -> Element:
            moved = w.exponentials(delay.derivative) * (1 - value(w))
            return moved - w.exponentials(delay) * derivative(w)

        late = Analytic(lambda w: w.exponentials(delay) * (1 - value(w)), slope, abscissa)
        return weighted_sum([(1, self.size.analytic()), (1, late)])

    def roughness(self) -> Roughness:
        own = Roughness(frozenset({self.limit}), cost=4, points=1)
        return self.overshoot.roughness() + self.size.roughness() + own


@dataclass(frozen=True)
class CappedFamily(CappedMeasure):
    """Of one of ``FAMILIES``."""

    family: str
    shape: Expr
    scale: Expr

    def transform(self, s: Expr) -> Expr:
        recipe = CappedTransform(self.family, 0)
        return defer(recipe, s * self.scale, self.shape, self.limit / self.scale)

    def moment_formula(self, order: int) -> Expr:
        unit = FAMILIES[self.family].limited_moment(self.shape, self.limit / self.scale, order)
        return self.scale**order * unit

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        """All are finite, but a formula in the shape of a power tail divides by shape - k."""
        orders = range(1, order + 1) if self.size.power_tails() else ()
        possible = (k for k in orders if facts.sign(self.shape - k) is None)
        return sympy.And(*(sympy.Ne(self.shape, k) for k in possible))


@dataclass(frozen=True)
class SkewedOvershoot(Measure):
    """Only for inversion: that of ``scale`` times a lognormal or Weibull law."""

    unit: Overshoot
    scale: Expr
    reaching: Expr

    def analytic(self) -> Analytic:
        tilts = Tilts(self.unit.moment, self.unit.bound)
        scale, share = real_ball(self.scale), 1 / real_ball(self.reaching)
        return Analytic(
            lambda w: tilted(tilts, 0, w.value * scale) * share,
            lambda w: tilted(tilts, 1, w.value * scale) * (-scale * share),
            real_ball(0),
        )

    def roughness(self) -> Roughness:
        return Roughness(is_elementary=False, cost=1500)


@dataclass(frozen=True)
class GammaOvershoot(Measure):
    """Only for inversion. Its density is a multiple of (limit + v)^(shape - 1) exp(-rate v)."""

    shape: Expr
    rate: Expr
    limit: Expr

    def analytic(self) -> Analytic:
        rate, limit = real_ball(self.rate), real_ball(self.limit)
        total = scaled_expint(1 - self.shape, rate * limit)

        def of_order(order: Expr, w: Argument) -> Element:
            return scaled_expint(order, (w.value + rate) * limit) / total

        return Analytic(
            lambda w: of_order(1 - self.shape, w),
            lambda w: (of_order(1 - self.shape, w) - of_order(-self.shape, w)) * limit,
            (-rate).upper(),
        )

    def roughness(self) -> Roughness:
        return Roughness(is_elementary=False, cost=200)
