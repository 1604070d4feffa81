"""Functions of time that have a formula: those of Brownian motion, and of M/M/1."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import is_zero
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.reflected.motion import Motion


def _normal(z: Expr) -> Expr:
    return sympy.erfc(-z / sympy.sqrt(2)) / 2


def _bell(z: Expr) -> Expr:
    return sympy.exp(-(z**2) / 2) / sympy.sqrt(2 * sympy.pi)


def is_brownian(motion: Motion) -> bool:
    return motion.size == 1 and bool(motion.noisy) and not motion.jumps


def brownian_fall(motion: Motion, level: Expr, question: Question, t: Expr) -> Expr:
    """The inverse Gaussian law, which is defective for a positive drift."""
    (drift,), (variance,) = motion.drift, motion.variance
    spread = sympy.sqrt(variance * t)
    if question is PDF:
        return level / (t * spread) * _bell((level + drift * t) / spread)
    mirrored = sympy.exp(-2 * drift * level / variance) * _normal((drift * t - level) / spread)
    if question is CDF:
        return _normal(-(level + drift * t) / spread) + mirrored
    return _normal((level + drift * t) / spread) - mirrored


def exponential_fall(motion: Motion, level: Expr | None, t: Expr) -> Expr | None:
    """The density of the time in which M/M/1 works off a level or, for None, one job."""
    if motion.size > 1 or motion.noisy or len(motion.sizes) != 1:
        return None
    (size,), speed = motion.sizes, -motion.drift[0]
    if not isinstance(size, GammaMeasure) or size.shape != 1:
        return None
    arrivals, service = sympy.Add(*(move.rate for move in motion.jumps)), size.rate * speed
    work = t if level is None else t - level / speed
    root = sympy.sqrt(arrivals * service * t * work)
    ratio = sympy.S.One if is_zero(work) else sympy.besseli(1, 2 * root) / root
    factor = service if level is None else arrivals * size.rate * level
    return factor * ratio * sympy.exp(-arrivals * t - service * work)


@dataclass(frozen=True)
class ReflectedBrownian:
    """At one time. Its tail is Φ((a - x)/w) + exp(kx) Φ(-(a + x)/w), as in Harrison (1985)."""

    centre: Expr
    spread: Expr
    slope: Expr

    @classmethod
    def of(cls, motion: Motion, level: Expr, t: Expr) -> ReflectedBrownian:
        (drift,), (variance,) = motion.drift, motion.variance
        return cls(level + drift * t, sympy.sqrt(variance * t), 2 * drift / variance)

    def at(self, question: Question, x: Expr) -> Expr:
        a, w, k = self.centre, self.spread, self.slope
        mirrored = sympy.exp(k * x) * _normal(-(a + x) / w)
        if question is PDF:
            return (_bell((a - x) / w) + sympy.exp(k * x) * _bell((a + x) / w)) / w - k * mirrored
        return (
            _normal((x - a) / w) - mirrored if question is CDF else _normal((a - x) / w) + mirrored
        )

    def _above(self, centre: Expr, order: int) -> Expr:
        """E (centre + wZ)₊^order, for a standard normal Z."""
        z = centre / self.spread
        found = [_normal(z), centre * _normal(z) + self.spread * _bell(z)]
        for n in range(1, order):
            found.append(centre * found[n] + n * self.spread**2 * found[n - 1])
        return found[order]

    def _integral(self, centre: Expr, rate: Expr, order: int = 0) -> Expr:
        """∫ x^order exp(rate x) Φ((centre - x)/w) dx over x > 0, by parts."""
        if is_zero(rate):
            return self._above(centre, order + 1) / (order + 1)
        tilt = sympy.exp(rate * centre + rate**2 * self.spread**2 / 2)
        tilted = tilt * self._above(centre + rate * self.spread**2, order)
        rest = order * self._integral(centre, rate, order - 1) if order else self._above(centre, 0)
        return (tilted - rest) / rate

    def moment(self, order: int) -> Expr:
        mirrored = order * self._integral(-self.centre, self.slope, order - 1)
        return self._above(self.centre, order) + mirrored

    def transform(self, s: Expr) -> Expr:
        mirrored = self._integral(-self.centre, sympy.expand(self.slope - s))
        return 1 - s * (self._integral(self.centre, -s) + mirrored)
