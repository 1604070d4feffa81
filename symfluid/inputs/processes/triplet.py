"""A Lévy process without negative jumps as the solvers take it: drift, variance and jumps.

By the Lévy–Khintchine formula its exponent ψ(s) = log E exp(-s J(1)) is the sum of theirs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.classical import InverseGaussianMeasure
from symfluid.inputs.measures.measure import Measure
from symfluid.numeric.inversion.algebras.element import log
from symfluid.numeric.inversion.domains.arguments import Analytic, Exponent, weighted_sum
from symfluid.numeric.inversion.image import Bump, Roughness

if TYPE_CHECKING:
    from numpy.random import Generator

Increments = Callable[
    ["Generator", Doubles], Doubles
]  # gives a draw for each of an array of durations


class Part:
    """An independent summand."""

    def exponent(self, s: Expr) -> Expr:
        raise NotImplementedError

    def cumulant(self, order: int) -> Expr:
        """Of an order of at least 1, and 0 if infinite: a finite answer never depends on that."""
        raise NotImplementedError

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        """When the exponent is finite at a negative ``s``."""
        return sympy.true


@dataclass(frozen=True)
class Diffusion(Part):
    drift: Expr
    variance: Expr

    def exponent(self, s: Expr) -> Expr:
        return -self.drift * s + self.variance * s**2 / 2

    def cumulant(self, order: int) -> Expr:
        return {1: self.drift, 2: self.variance}.get(order, sympy.S.Zero)


@dataclass(frozen=True)
class PoissonJumps(Part):
    rate: Expr
    size: Measure

    def exponent(self, s: Expr) -> Expr:
        return self.rate * (self.size.transform(s) - 1)

    def cumulant(self, order: int) -> Expr:
        moment = self.size.moment(order)
        return sympy.S.Zero if moment == sympy.oo else self.rate * moment

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.size.converges(s, facts)


class SmallJumps(Part):
    """Infinitely many in any time."""

    def increments(self, scale: Expr) -> Increments:
        """Draws what ``scale`` times this part adds."""
        raise NotImplementedError

    def analytic(self) -> Analytic:
        """As ``Measure.analytic``, of the exponent."""
        raise NotImplementedError

    def roughness(self) -> Roughness:
        """Over a long time they add a nearly fixed amount, so their bump has any shape."""
        raise NotImplementedError


@dataclass(frozen=True)
class GammaJumps(SmallJumps):
    shape: Expr
    rate: Expr

    def exponent(self, s: Expr) -> Expr:
        return -self.shape * sympy.log(1 + s / self.rate)

    def cumulant(self, order: int) -> Expr:
        return self.shape * sympy.factorial(order - 1) / self.rate**order

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.positive(self.rate + s)

    def increments(self, scale: Expr) -> Increments:
        shape, size = float(self.shape), float(scale / self.rate)
        return lambda rng, duration: rng.gamma(shape * duration, size)

    def analytic(self) -> Analytic:
        shape, rate = real_ball(self.shape), real_ball(self.rate)
        return Analytic(
            lambda w: log(w.value / rate + 1) * -shape,
            lambda w: w.reciprocal(rate) * -shape,
            (-rate).upper(),
        )

    def roughness(self) -> Roughness:
        bumps = frozenset({Bump(math.inf, float(self.rate))})
        logarithm = frozenset({0.0})  # which is slower than any power
        return Roughness(bumps=bumps, powers=logarithm, is_elementary=False, cost=12)


@dataclass(frozen=True)
class InverseGaussianJumps(SmallJumps):
    unit: InverseGaussianMeasure  # what a unit of time adds

    def exponent(self, s: Expr) -> Expr:
        return self.unit.log_transform(s)

    def cumulant(self, order: int) -> Expr:
        mean, shape = self.unit.average, self.unit.shape
        return sympy.factorial2(2 * order - 3) * mean ** (2 * order - 1) / shape ** (order - 1)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.unit.converges(s, facts)

    def increments(self, scale: Expr) -> Increments:
        mean, shape = float(scale * self.unit.average), float(scale * self.unit.shape)

        def draw(rng: Generator, duration: Doubles) -> Doubles:
            duration = duration.clip(1e-9 * mean / shape)  # NumPy's sampler cancels below this
            return rng.wald(mean * duration, shape * duration**2).clip(0)

        return draw

    def analytic(self) -> Analytic:
        return self.unit.analytic_logarithm()

    def roughness(self) -> Roughness:
        return self.unit.roughness().piled_up()


class ScaledJumps(NamedTuple):
    """A compound Poisson part, whose jumps are ``scale`` times ``size``."""

    rate: Expr
    size: Measure
    scale: Expr


@dataclass(frozen=True)
class Triplet:
    """The sum of independent parts, each times a scale."""

    terms: tuple[tuple[Expr, Part], ...]

    @kept_property
    def drift(self) -> Expr:
        """Plainly 0 if it is 0, as between the rates log 6 and log 2 + log 3: atoms turn on it."""
        found = (k * part.drift for k, part in self.terms if isinstance(part, Diffusion))
        total = tidy(sympy.Add(*found))
        return sympy.S.Zero if is_zero(total) else total

    @kept_property
    def variance(self) -> Expr:
        found = (k**2 * part.variance for k, part in self.terms if isinstance(part, Diffusion))
        return tidy(sympy.Add(*found))

    @kept_property
    def jumps(self) -> list[ScaledJumps]:
        return [
            ScaledJumps(part.rate, part.size, scale)
            for scale, part in self.terms
            if isinstance(part, PoissonJumps) and part.rate != 0
        ]

    @kept_property
    def small_jumps(self) -> list[tuple[Expr, SmallJumps]]:
        return [(scale, part) for scale, part in self.terms if isinstance(part, SmallJumps)]

    @kept_property
    def jump_rate(self) -> Expr:
        """The rate of compound Poisson jumps that are not of size zero."""
        return tidy(sympy.Add(*(rate * (1 - size.zero_mass()) for rate, size, _ in self.jumps)))

    @property
    def is_compound_poisson(self) -> bool:
        """Whether it has only a drift and finitely many jumps, if any."""
        return self.variance == 0 and not self.small_jumps

    @property
    def is_deterministic(self) -> bool:
        return self.is_compound_poisson and self.jump_rate == 0

    @property
    def has_fixed_jumps(self) -> bool:
        return any(part.size.has_atoms() for part in self.jumps)

    @property
    def fixed_steps(self) -> set[Expr] | None:
        """The positive sizes of the jumps, if the process is a drift and jumps of fixed sizes."""
        sizes = [
            (part.fixed_size(), scale)
            for _, size, scale in self.jumps
            for _, part in size.components()
        ]
        steps = [tidy(size * scale) for size, scale in sizes if size is not None]
        return set(steps) - {0} if self.is_compound_poisson and len(steps) == len(sizes) else None

    def can_decrease(self, facts: Facts) -> bool:
        """Whether it is known to."""
        return self.variance != 0 or facts.sign(self.drift) == -1

    def exponent(self, s: Expr) -> Expr:
        if s == 0:
            return s
        return sympy.Add(*(part.exponent(scale * s) for scale, part in self.terms))

    @kept()
    def cumulant(self, order: int) -> Expr:
        """As ``Part.cumulant``."""
        return tidy(sympy.Add(*(scale**order * part.cumulant(order) for scale, part in self.terms)))

    @property
    def mean(self) -> Expr:
        return self.cumulant(1)

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.And(*(part.size.has_moment(order, facts) for part in self.jumps))

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.And(*(part.converges(scale * s, facts) for scale, part in self.terms))

    # For numerical inversion, and so without symbols but for the first two.

    @property
    def is_rational(self) -> bool:
        return not self.small_jumps and all(part.size.is_rational() for part in self.jumps)

    @kept_property
    def is_finite_valued(self) -> bool:
        """Whether it has no small jumps, and its others have finitely many sizes."""
        return not self.small_jumps and all(part.size.is_finite_valued() for part in self.jumps)

    def analytic_jumps(self) -> Analytic:
        """Their part of the exponent."""
        terms = [(real_ball(rate), size.analytic().scaled(k)) for rate, size, k in self.jumps]
        small = [(1, part.analytic().scaled(scale)) for scale, part in self.small_jumps]
        return weighted_sum(terms + small, -sum((rate for rate, _ in terms), real_ball(0)))

    def analytic(self) -> Exponent:
        """Of a process that drifts downwards."""
        speed, variance, margin, rate = map(
            real_ball, (-self.drift, self.variance, -self.mean, self.jump_rate)
        )
        return Exponent(-self.drift, speed, variance, self.analytic_jumps(), margin, rate)

    @kept_property
    def roughness(self) -> Roughness:
        """Of its exponent."""
        parts = [size.roughness().scaled(scale) for _, size, scale in self.jumps]
        parts += [part.roughness().scaled(scale) for scale, part in self.small_jumps]
        return sum(parts, Roughness(cost=2 * len(parts)))

    @property
    def growth(self) -> Expr:
        """A real part beyond which the exponent without its delayed terms has no zero."""
        work = sum(rate * size.moment(1) * scale for rate, size, scale in self.jumps)
        own = (size.undelayed_growth() / scale for _, size, scale in self.jumps)
        return sympy.Max(2 * self.jump_rate / (work - self.mean), *own)


def combined(terms: Iterable[tuple[Expr, Triplet]]) -> Triplet:
    """The sum of multiples of independent processes."""
    return Triplet(tuple((k * own, part) for k, whole in terms for own, part in whole.terms))
