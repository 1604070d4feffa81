"""The law of min(Y, limit), for a Y with a density.

With p = P(Y > limit), and V the overshoot Y - limit given that, its transform is that of Y plus
p exp(-s limit) (1 - E exp(-sV)). That keeps the delay apart, as inversion needs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr

from symfluid.core.deferred import defer
from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Evaluator, complex_ball, real_ball, working_bits
from symfluid.exact.estimates import Ball
from symfluid.exact.expander import is_finite
from symfluid.inputs.lattice_bounds import CERTAIN, SurvivalBounds, Tabulated
from symfluid.inputs.limited_moments import FAMILIES, CappedTransform
from symfluid.inputs.measures import Masses, Measure, Sampler, collect
from symfluid.numeric.inversion.algebras.element import scaled_expint
from symfluid.numeric.inversion.arguments import Analytic, Argument, Exponentials, weighted_sum
from symfluid.numeric.inversion.image import Roughness

_TABLE_BITS = 128


@dataclass(frozen=True)
class _Capped(Measure):
    size: Measure
    limit: Expr
    reaching: Expr
    overshoot: Measure | None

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

    def _known_overshoot(self) -> Measure:
        if self.overshoot is None:
            raise UnsupportedError(
                "with a capped lognormal or Weibull size, only cdf, sf and ppf of a content, a "
                "wait, a first station or a busy age are known; ask for those or for moments, or "
                "simulate with model.sample"
            )
        return self.overshoot

    def analytic(self) -> Analytic:
        value, derivative, abscissa = self._known_overshoot().analytic()
        delay = Exponentials.of({self.limit: self.reaching})

        def slope(w: Argument) -> Any:
            moved = w.exponentials(delay.derivative) * (1 - value(w))
            return moved - w.exponentials(delay) * derivative(w)

        late = Analytic(lambda w: w.exponentials(delay) * (1 - value(w)), slope, abscissa)
        return weighted_sum([(1, self.size.analytic()), (1, late)])

    def roughness(self) -> Roughness:
        own = Roughness(frozenset({self.limit}), cost=4, points=1)
        return self._known_overshoot().roughness() + self.size.roughness() + own


@dataclass(frozen=True)
class CappedPhases(_Capped):
    """Of a phase-type size, whose overshoot is one too."""

    def _formula(self, s: Expr) -> Expr:
        late = sympy.exp(-s * self.limit) * (1 - self._known_overshoot().transform(s))
        return self.size.transform(s) + self.reaching * late

    def transform(self, s: Expr) -> Expr:
        if is_finite(value := self._formula(s)):
            return value
        near = sympy.Dummy(positive=True)  # the poles of the two terms cancel
        return sympy.limit(self._formula(s + near), near, 0)

    def moment_formula(self, order: int) -> Expr:
        over = self._known_overshoot()
        terms = (
            math.comb(order, k) * self.limit ** (order - k) * over.moment(k)
            for k in range(1, order + 1)
        )
        return self.size.moment(order) - self.reaching * sympy.Add(*terms)


@dataclass(frozen=True)
class CappedFamily(_Capped, Tabulated):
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

    def needs_rounding(self) -> bool:
        return self.overshoot is None

    def greatest(self) -> Expr:
        return self.limit

    def stretches(self, nodes: Sequence[int], step: Expr) -> list[SurvivalBounds]:
        family, y = FAMILIES[self.family], sympy.Dummy(positive=True)
        formulas = family.survival(self.shape, y), family.limited_moment(self.shape, y, 1)
        with working_bits(_TABLE_BITS):
            unit = real_ball(step / self.scale)
            levels = [complex_ball(step / self.scale) * node for node in nodes[1:-1]]
            rows = [(real_ball(1), real_ball(0))]
            for level in (*levels, complex_ball(self.limit / self.scale)):
                evaluate = Evaluator({y: level})
                rows.append((evaluate(formulas[0]).real, evaluate(formulas[1]).real))
            if nodes[-1] * step != self.limit:
                rows[-1] = real_ball(0), rows[-1][1]
            found = []
            for (left, right), (before, after) in zip(pairwise(nodes), pairwise(rows)):
                mean = (after[1] - before[1]) / (unit * (right - left))
                found.append(
                    SurvivalBounds(_up(before[0]), -_up(-after[0]), -_up(-mean), _up(mean))
                )
        return found


def _up(chance: Ball) -> int:
    return int((chance * CERTAIN).upper().ceil().unique_fmpz())


@dataclass(frozen=True)
class GammaOvershoot(Measure):
    """Only for inversion. Its density is a multiple of (limit + v)^(shape - 1) exp(-rate v)."""

    shape: Expr
    rate: Expr
    limit: Expr

    def analytic(self) -> Analytic:
        rate, limit = real_ball(self.rate), real_ball(self.limit)
        total = scaled_expint(1 - self.shape, rate * limit)

        def of_order(order: Expr, w: Argument) -> Any:
            return scaled_expint(order, (w.value + rate) * limit) / total

        return Analytic(
            lambda w: of_order(1 - self.shape, w),
            lambda w: (of_order(1 - self.shape, w) - of_order(-self.shape, w)) * limit,
            (-rate).upper(),
        )

    def roughness(self) -> Roughness:
        return Roughness(is_elementary=False, cost=200)
