"""The law of very many observations, as the solvers take it."""

from __future__ import annotations

import math
import operator
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import sympy
from sympy import Expr

from symfluid.core.held.deferred import Deferred, Recipe, defer
from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball, Bounds, apply
from symfluid.exact.kept import kept_property, shared
from symfluid.inputs.measures.lattice_bounds import CERTAIN, SurvivalBounds, Tabulated
from symfluid.inputs.measures.measure import Masses, Measure, Sampler
from symfluid.inputs.measures.observations import Column
from symfluid.limits import is_within, require_within
from symfluid.numeric.inversion.domains.arguments import Analytic
from symfluid.numeric.inversion.image import Roughness
from symfluid.numeric.special.binned_sums import BinnedSum

_MOST_INVERTED = 500  # values; with more, inversion takes a minute for hardly more digits
_HEAVY_ATOM = 1000  # one over its least mass


@shared(16)
def _binned(points: Column, chances: Column) -> BinnedSum:
    return BinnedSum(points.numerators, chances.numerators)


@shared(64)
def _moment(points: Column, chances: Column, order: int) -> Expr:
    total = sum(w * y**order for y, w in zip(points.numerators, chances.numerators))
    return sympy.Rational(total, chances.denominator * points.denominator**order)


@dataclass(frozen=True)
class ObservedTransform(Recipe):
    """E Y^order exp(-sY), whose terms are too many to write out."""

    points: Column
    chances: Column
    order: int

    @property
    def name(self) -> str:
        return "L_empirical" + (f"_{self.order}" if self.order else "")

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        return _moment(self.points, self.chances, self.order) if arguments[0] == 0 else None

    def partial(self, value: Deferred, index: int) -> Expr:
        return -defer(ObservedTransform(self.points, self.chances, self.order + 1), value.args[1])

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        unit, total = self.points.denominator, _binned(self.points, self.chances)

        def value(s: Ball) -> Ball:
            scaled = s * complex_ball(sympy.Rational(1, unit))
            return total(self.order, scaled) / (self.chances.denominator * unit**self.order)

        return apply(value, evaluator(arguments[0]))


@dataclass(frozen=True)
class EmpiricalMeasure(Tabulated):
    """``points`` rise, and their ``chances`` are positive."""

    points: Column
    chances: Column

    @classmethod
    def of(cls, pairs: Iterable[tuple[int, int]], denominator: int) -> EmpiricalMeasure:
        """From the numerators of values, each with its weight."""
        masses: Counter[int] = Counter()
        for point, weight in pairs:
            if weight:
                masses[point] += weight
        points = tuple(sorted(masses))
        chances = Column(tuple(map(masses.__getitem__, points)), masses.total())
        return cls(Column(points, denominator), chances)

    @kept_property
    def doubles(self) -> tuple[Doubles, Doubles]:
        """The points and the chances as arrays."""
        import numpy as np

        columns = self.points, self.chances
        points, chances = (
            np.array([p / own.denominator for p in own.numerators]) for own in columns
        )
        return points, chances

    def transform(self, s: Expr) -> Expr:
        return defer(ObservedTransform(self.points, self.chances, 0), s)

    def moment_formula(self, order: int) -> Expr:
        return _moment(self.points, self.chances, order)

    def sampler(self) -> Sampler:
        import numpy as np

        points, total = self.doubles[0], self.chances.denominator
        below = np.array([w / total for w in accumulate(self.chances.numerators[:-1])])
        return lambda rng, n: points[np.searchsorted(below, rng.random(n), side="right")]

    @kept_property
    def _atoms(self) -> Masses:
        require_within(
            "max_unknowns",
            len(self.points),
            "this needs each of {} different observations",
            "round them to a step of about a hundredth of their mean",
        )
        return dict(zip(self.points, self.chances))

    def atoms(self) -> Masses:
        return self._atoms

    def has_atoms(self) -> bool:
        return True

    def zero_mass(self) -> Expr:
        return self.chances[0] if self.least() == 0 else sympy.S.Zero

    def least(self) -> Expr:
        return self.points[0]

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(point, point) for point in self._atoms]

    def is_rational(self) -> bool:
        return False

    def is_finite_valued(self) -> bool:
        return True

    def analytic(self) -> Analytic:
        return Analytic.of_exponentials(self._atoms)

    def roughness(self) -> Roughness:
        return Roughness(frozenset(self._atoms) - {0}, cost=1, points=len(self.points))

    def needs_rounding(self) -> bool:
        return len(self.points) > _MOST_INVERTED

    def greatest(self) -> Expr:
        return self.points[-1]

    def landmark(self) -> Expr:
        return self.greatest() if self.chances[-1] * _HEAVY_ATOM > 1 else sympy.S.One

    def common_step(self) -> Expr:
        return self._step if is_within("max_unknowns", len(self.points)) else sympy.S.Zero

    @kept_property
    def _step(self) -> Expr:
        return sympy.Rational(math.gcd(*self.points.numerators), self.points.denominator)

    @kept_property
    def _from_each_on(self) -> tuple[list[int], list[int]]:
        """The numerators of the mass, and of the mean."""
        points, weights = self.points.numerators[::-1], self.chances.numerators[::-1]
        means = accumulate(map(operator.mul, points, weights), initial=0)
        return list(accumulate(weights, initial=0))[::-1], list(means)[::-1]

    def _first_above(self, x: Expr) -> int:
        return bisect_right(self.points.numerators, x.p * self.points.denominator // x.q)

    def survival(self, x: Expr) -> Expr:
        """P(Y > x) for a rational x."""
        return sympy.Rational(self._from_each_on[0][self._first_above(x)], self.chances.denominator)

    def limited_mean(self, x: Expr) -> Expr:
        """E min(Y, x) for a rational x."""
        means, unit = self._from_each_on[1], self.chances.denominator * self.points.denominator
        return sympy.Rational(means[0] - means[self._first_above(x)], unit) + x * self.survival(x)

    def stretches(self, nodes: Sequence[int], step: Expr) -> list[SurvivalBounds]:
        (masses, means), points = self._from_each_on, self.points.numerators
        unit, total, rows = step.p * self.points.denominator, self.chances.denominator, []
        for node in nodes:
            over = bisect_right(points, node * unit // step.q)
            reaching = bisect_left(points, -(-node * unit // step.q))
            excess = means[over] * step.q - masses[over] * node * unit
            rows.append((node, masses[over] * CERTAIN, masses[reaching] * CERTAIN, excess))
        found = []
        for (left, start, _, before), (right, _, end, after) in pairwise(rows):
            area, width = (before - after) * CERTAIN, total * (right - left) * unit
            found.append(
                SurvivalBounds(-(-start // total), end // total, area // width, -(-area // width))
            )
        return found


def pooled(jumps: Sequence[tuple[Expr, Measure, Expr]]) -> tuple[Expr, EmpiricalMeasure] | None:
    """Rates, sizes and factors as one rate and one size, if they are many rational values."""
    parts = [(rate * w, part, k) for rate, size, k in jumps for w, part in size.components()]
    if not any(isinstance(part, EmpiricalMeasure) for _, part, _ in parts):
        return None
    tables = []
    for rate, part, factor in parts:
        if (value := part.fixed_size()) is not None and value.is_Rational:
            part = EmpiricalMeasure.of([(value.p, 1)], value.q)
        if not (isinstance(part, EmpiricalMeasure) and rate.is_Rational and factor.is_Rational):
            return None
        tables.append((rate / part.chances.denominator, part, factor / part.points.denominator))
    rates = math.lcm(*(rate.q for rate, _, _ in tables))
    sizes = math.lcm(*(factor.q for _, _, factor in tables))
    pairs: list[tuple[int, int]] = []
    for rate, part, factor in tables:
        often, large = int(rate * rates), int(factor * sizes)
        own = zip(part.points.numerators, part.chances.numerators)
        pairs += [(y * large, w * often) for y, w in own]
    return sympy.Add(*(rate for rate, _, _ in parts)), EmpiricalMeasure.of(pairs, sizes)
