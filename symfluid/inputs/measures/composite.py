"""Laws of jump sizes that are made of others: mixtures and sums."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Masses, Measure, Sampler, collect
from symfluid.numeric.inversion.domains.arguments import Analytic, weighted_sum
from symfluid.numeric.inversion.image import Bump, Roughness


class _Composite(Measure):
    """It has a moment or a transform where all its members do."""

    @property
    def members(self) -> Sequence[Measure]:
        raise NotImplementedError

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.And(*(size.has_moment(order, facts) for size in self.members))

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.And(*(size.converges(s, facts) for size in self.members))

    def has_atoms(self) -> bool:
        return any(size.has_atoms() for size in self.members)

    def has_density(self) -> bool:
        return any(size.has_density() for size in self.members)

    def has_heavy_tail(self) -> bool:
        return any(size.has_heavy_tail() for size in self.members)

    def is_finite_valued(self) -> bool:
        return all(size.is_finite_valued() for size in self.members)

    def is_rational(self) -> bool:
        return all(size.is_rational() for size in self.members)

    def undelayed_growth(self) -> Expr:
        return sympy.Max(*{size.undelayed_growth() for size in self.members})


@dataclass(frozen=True)
class MixedMeasure(_Composite):
    weights: Vector
    sizes: tuple[Measure, ...]

    @property
    def members(self) -> Sequence[Measure]:
        return [size for _, size in self.components()]

    def components(self) -> list[tuple[Expr, Measure]]:
        return self._components

    @kept_property
    def _components(self) -> list[tuple[Expr, Measure]]:
        return [
            (weight * share, part)
            for weight, size in zip(self.weights, self.sizes)
            for share, part in size.components()
            if weight != 0
        ]

    def transform(self, s: Expr) -> Expr:
        return sympy.Add(*(weight * size.transform(s) for weight, size in self.components()))

    def moment_formula(self, order: int) -> Expr:
        return sympy.Add(*(weight * size.moment(order) for weight, size in self.components()))

    def sampler(self) -> Sampler:
        import numpy as np

        weights = np.array(self.weights, dtype=float)
        parts = [size.sampler() for size in self.sizes]

        def draw(rng: np.random.Generator, n: int) -> Doubles:
            counts = rng.multinomial(n, weights / weights.sum())
            return rng.permutation(np.concatenate([part(rng, k) for part, k in zip(parts, counts)]))

        return draw

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return [(w * c, a) for w, size in self.components() for c, a in size.power_tails()]

    def zero_mass(self) -> Expr:
        return sympy.Add(*(weight * size.zero_mass() for weight, size in self.components()))

    def least(self) -> Expr:
        return Facts().extreme((size.least() for size in self.members), -1)

    def atoms(self) -> Masses:
        return collect((x, w * p) for w, size in self.components() for x, p in size.atoms().items())

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [span for size in self.members for span in size.spans()]

    @kept_property
    def _fixed_and_others(self) -> tuple[Masses, list[tuple[Expr, Measure]]]:
        """The fixed sizes are evaluated together."""
        parts = [(weight, size, size.fixed_size()) for weight, size in self.components()]
        fixed = collect((value, weight) for weight, _, value in parts if value is not None)
        return fixed, [(weight, size) for weight, size, value in parts if value is None]

    def analytic(self) -> Analytic:
        fixed, others = self._fixed_and_others
        terms = [(real_ball(weight), size.analytic()) for weight, size in others]
        return weighted_sum([*terms, (1, Analytic.of_exponentials(fixed))] if fixed else terms)

    def roughness(self) -> Roughness:
        fixed, others = self._fixed_and_others
        own = Roughness(frozenset(fixed) - {0}, cost=2 * len(others) + 1, points=len(fixed))
        return sum((size.roughness() for _, size in others), own)


@dataclass(frozen=True)
class ConvolutionPower(_Composite):
    """The sum of ``count`` independent copies of ``size``."""

    size: Measure
    count: int

    @property
    def members(self) -> Sequence[Measure]:
        return [self.size]

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return [(self.count * c, a) for c, a in self.size.power_tails()]

    @kept_property
    def _two_parts(self) -> tuple[Measure, Measure]:
        """Whose sum it is. Halving keeps the recursion shallow, for any count."""
        if self.count % 2:
            return self.size, ConvolutionPower(self.size, self.count - 1)
        half = ConvolutionPower(self.size, self.count // 2) if self.count > 2 else self.size
        return half, half

    def summands(self) -> tuple[Measure, int]:
        return self.size, self.count

    def transform(self, s: Expr) -> Expr:
        return self.size.transform(s) ** self.count

    def moment_formula(self, order: int) -> Expr:
        first, rest = self._two_parts
        return sum(
            math.comb(order, k) * first.moment(k) * rest.moment(order - k) for k in range(order + 1)
        )

    def sampler(self) -> Sampler:
        single, count = self.size.sampler(), self.count
        return lambda rng, n: single(rng, n * count).reshape(n, count).sum(axis=1)

    def zero_mass(self) -> Expr:
        return self.size.zero_mass() ** self.count

    def least(self) -> Expr:
        return self.count * self.size.least()

    def atoms(self) -> Masses:
        return self._atoms

    @kept_property
    def _atoms(self) -> Masses:
        first, rest = (part.atoms() for part in self._two_parts)
        return collect((x + y, p * q) for x, p in first.items() for y, q in rest.items())

    def analytic(self) -> Analytic:
        (value, derivative, abscissa), n = self.size.analytic(), self.count
        return Analytic(
            lambda w: value(w) ** n, lambda w: value(w) ** (n - 1) * derivative(w) * n, abscissa
        )

    def roughness(self) -> Roughness:
        single = self.size.roughness()
        bumps = frozenset(Bump(shape * self.count, rate) for shape, rate in single.bumps)
        powers = frozenset(a * k % 1 for a in single.powers for k in range(1, self.count + 1))
        return single + Roughness(bumps=bumps, powers=powers - {0}, cost=4)
