"""The classical laws of sizes, as the solvers take them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.transforms import expint
from symfluid.inputs.measures.measure import Masses, Measure, Sampler
from symfluid.limits import require_within
from symfluid.numeric.inversion.algebras.element import Element, exp, scaled_expint
from symfluid.numeric.inversion.domains.arguments import ENTIRE, Analytic, Argument, Exponentials
from symfluid.numeric.inversion.image import Bump, Roughness


@dataclass(frozen=True)
class GammaMeasure(Measure):
    shape: Expr
    rate: Expr

    def transform(self, s: Expr) -> Expr:
        if self.shape.is_Integer:
            return (self.rate / (self.rate + s)) ** self.shape
        return (1 + s / self.rate) ** -self.shape

    def moment_formula(self, order: int) -> Expr:
        return sympy.rf(self.shape, order) / self.rate**order

    def sampler(self) -> Sampler:
        shape, scale = float(self.shape), float(1 / self.rate)
        return lambda rng, n: rng.gamma(shape, scale, n)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.positive(self.rate + s)

    def analytic(self) -> Analytic:
        rate, shape = real_ball(self.rate), real_ball(self.shape)
        power = int(self.shape) if self.shape.is_Integer else shape

        def value(w: Argument) -> Element:
            return (w.reciprocal(rate) * rate) ** power

        return Analytic(value, lambda w: value(w) * w.reciprocal(rate) * -shape, (-rate).upper())

    def roughness(self) -> Roughness:
        shape, is_whole = float(self.shape), bool(self.shape.is_Integer)
        powers = frozenset() if is_whole else frozenset({float(self.shape % 1)})
        bumps = frozenset({Bump(shape, float(self.rate))})
        return Roughness(frozenset(), bumps, powers, is_whole, cost=8 if is_whole else 16)


@dataclass(frozen=True)
class PointMass(Measure):
    size: Expr

    def transform(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.size)

    def moment_formula(self, order: int) -> Expr:
        return self.size**order

    def sampler(self) -> Sampler:
        import numpy as np

        step = float(self.size)
        return lambda rng, n: np.full(n, step)

    def atoms(self) -> Masses:
        return {self.size: sympy.S.One}

    def fixed_size(self) -> Expr:
        return self.size

    def least(self) -> Expr:
        return self.size

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(self.size, self.size)]

    def analytic(self) -> Analytic:
        return Analytic.of_exponentials(self.atoms())

    def roughness(self) -> Roughness:
        return Roughness(frozenset({self.size} - {0}), cost=1, points=1)


@dataclass(frozen=True)
class UniformMeasure(Measure):
    low: Expr
    high: Expr

    def transform(self, s: Expr) -> Expr:
        return (sympy.exp(-s * self.low) - sympy.exp(-s * self.high)) / (s * (self.high - self.low))

    def moment_formula(self, order: int) -> Expr:
        return sum(self.low**k * self.high ** (order - k) for k in range(order + 1)) / (order + 1)

    def sampler(self) -> Sampler:
        low, high = float(self.low), float(self.high)
        return lambda rng, n: rng.uniform(low, high, n)

    def least(self) -> Expr:
        return self.low

    def undelayed_growth(self) -> Expr:
        return 1 / self.high if self.low == 0 else sympy.S.Zero

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(self.low, self.high)]

    def analytic(self) -> Analytic:
        height = 1 / (self.high - self.low)
        ends = Exponentials.of({self.low: height, self.high: -height})

        def value(w: Argument) -> Element:
            return w.domain.average(ends, w)

        def derivative(w: Argument) -> Element:
            return (w.exponentials(ends.derivative) - value(w)) * w.reciprocal()

        return Analytic(value, derivative, ENTIRE)

    def roughness(self) -> Roughness:
        ends, sharpness = frozenset({self.low, self.high} - {0}), float(1 / (self.high - self.low))
        return Roughness(ends, cost=6, points=2, sharpness=sharpness)


@dataclass(frozen=True)
class ParetoMeasure(Measure):
    shape: Expr
    scale: Expr

    def transform(self, s: Expr) -> Expr:
        return self.shape * expint(self.shape + 1, s * self.scale)

    def moment_formula(self, order: int) -> Expr:
        return self.shape * self.scale**order / (self.shape - order)

    def sampler(self) -> Sampler:
        shape, scale = float(self.shape), float(self.scale)
        return lambda rng, n: scale * (1 + rng.pareto(shape, n))

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return facts.positive(self.shape - order)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.false

    def least(self) -> Expr:
        return self.scale

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return [(self.scale**self.shape, self.shape)]

    def analytic(self) -> Analytic:
        start, scale = Exponentials.of({self.scale: self.shape}), real_ball(self.scale)

        def of_order(order: Expr, w: Argument) -> Element:
            return w.exponentials(start) * scaled_expint(order, w.value * scale)

        return Analytic(
            lambda w: of_order(self.shape + 1, w),
            lambda w: of_order(self.shape, w) * -scale,
            real_ball(0),
        )

    def roughness(self) -> Roughness:
        return Roughness(frozenset({self.scale}), is_elementary=False, cost=200, points=1)


@dataclass(frozen=True)
class InverseGaussianMeasure(Measure):
    average: Expr
    shape: Expr

    def log_transform(self, s: Expr) -> Expr:
        root = sympy.sqrt(1 + 2 * self.average**2 * s / self.shape)
        return self.shape * (1 - root) / self.average

    def transform(self, s: Expr) -> Expr:
        return sympy.exp(self.log_transform(s))

    def moment_formula(self, order: int) -> Expr:
        ratio = self.average / (2 * self.shape)
        terms = (sympy.rf(order - k, 2 * k) / sympy.factorial(k) * ratio**k for k in range(order))
        return self.average**order * sympy.Add(*terms)

    def sampler(self) -> Sampler:
        mean, shape = float(self.average), float(self.shape)
        return lambda rng, n: rng.wald(mean, shape, n)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return ~facts.positive(-self.shape - 2 * self.average**2 * s)

    def analytic_logarithm(self) -> Analytic:
        mean, shape = real_ball(self.average), real_ball(self.shape)
        edge, half = shape / (2 * mean * mean), real_ball(sympy.S.Half)

        def root(w: Argument) -> Element:
            return (w.value / edge + 1) ** half

        return Analytic(
            lambda w: (1 - root(w)) * (shape / mean), lambda w: -mean / root(w), (-edge).upper()
        )

    def analytic(self) -> Analytic:
        log, slope, abscissa = self.analytic_logarithm()
        return Analytic(lambda w: exp(log(w)), lambda w: exp(log(w)) * slope(w), abscissa)

    def roughness(self) -> Roughness:
        bump = Bump(float(self.shape / self.average), float(self.shape / self.average**2))
        return Roughness(bumps=frozenset({bump}), is_elementary=False, cost=20)


@dataclass(frozen=True)
class GeometricMeasure(Measure):
    p: Expr
    step: Expr

    def transform(self, s: Expr) -> Expr:
        delay = sympy.exp(-s * self.step)
        return self.p * delay / (1 - (1 - self.p) * delay)

    def moment_formula(self, order: int) -> Expr:
        s = sympy.Dummy("s")
        return (-1) ** order * self.transform(s).diff(s, order).subs(s, 0)

    def sampler(self) -> Sampler:
        chance, step = float(self.p), float(self.step)
        return lambda rng, n: (step * rng.geometric(chance, n)).astype(float)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.positive(1 - (1 - self.p) * sympy.exp(-s * self.step))

    def atoms(self) -> Masses:
        raise UnsupportedError(
            "a geometric size that can be seen at rest has atoms at every multiple of its step; "
            "use a Mixture of finitely many sizes"
        )

    def atoms_up_to(self, top: Expr | None) -> Masses:
        if top is None or not (count := top / self.step).is_number:
            return self.atoms()
        require_within("max_unknowns", float(count), "there are {} atoms", "lower up_to")
        steps = range(1, int(sympy.floor(count)) + 1)
        return {k * self.step: self.p * (1 - self.p) ** (k - 1) for k in steps}

    def has_atoms(self) -> bool:
        return True

    def zero_mass(self) -> Expr:
        return sympy.S.Zero

    def least(self) -> Expr:
        return self.step

    def analytic(self) -> Analytic:
        p, step = real_ball(self.p), real_ball(self.step)
        once = Exponentials.of({self.step: sympy.S.One})

        def value(w: Argument) -> Element:
            delay = w.exponentials(once)
            return delay * p / (1 - delay * (1 - p))

        def derivative(w: Argument) -> Element:
            whole = value(w)
            return whole * (whole * ((1 - p) / p) + 1) * -step

        return Analytic(
            value, derivative, ENTIRE if self.p == 1 else ((1 - p).log() / step).upper()
        )

    def roughness(self) -> Roughness:
        return Roughness(frozenset({self.step}), cost=6, points=1)
