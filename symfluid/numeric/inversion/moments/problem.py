"""The cdf, sf and pdf of a measure without atoms, from its moments and its known kinks.

Approximants are compared as complex numbers. Mass that they have not resolved acts like an atom,
whose potential has a real part that grows with the order, even where the cdf seems to have settled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from symfluid.exact.balls.estimates import Ball, Estimate
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.inversion.moments.pade import SHARES, OrthogonalPolynomials, Potential
from symfluid.numeric.inversion.moments.prony import PowerSum, logarithm_and_constant
from symfluid.numeric.precision import correct_digits
from symfluid.numeric.question import CDF, PDF, Question

KINK_BITS = 256  # to which the places of kinks and the ends of the support are given
_SAFETY = 10  # the guard digit
_RESOLVED = 12  # order times √angle, from which the error beside a kink falls exponentially
_LATE = SHARES.index(0.7) + 1  # the approximants to compare where it does
_AMPLIFIED = 100  # the least factor by which a fit magnifies an error in its data
_POWERS = (3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 23)  # the lengths of the sums of powers at a kink
_NO_FIT = acb(arb.nan()), arb(0)
_Reader = Callable[[Ball, Sequence[int]], list[acb]]


@dataclass(frozen=True)
class Kink:
    """The rough part of the mass within δ of ``at`` is at most of the order δ^exponent."""

    at: arb
    exponent: float
    may_step: bool = False  # whether the density may have limits there despite that


@dataclass(frozen=True)
class MomentProblem:
    """``moments(order, bits)`` gives those up to ``order``, to ``bits`` of the largest value."""

    moments: Callable[[int, int], Sequence[arb]]
    low: arb
    high: arb | None
    kinks: Sequence[Kink]


def _nothing() -> arb:
    return arb(0, arb.pos_inf())


def _spread(values: Sequence[acb]) -> arb:
    if not all(value.is_finite() for value in values):
        return arb.pos_inf()
    return max(abs(value - values[0]).upper() for value in values)


class _Expansion(NamedTuple):
    polynomials: OrthogonalPolynomials
    potential: Potential
    outside: arb  # a bound on the mass that the potential leaves out


def _expand(problem: MomentProblem, order: int, bits: int) -> _Expansion:
    """Raises ``ZeroDivisionError`` if the ``bits`` are too few."""
    with working_bits(bits):
        moments = problem.moments(order, bits)
    with working_bits(bits + 400):
        polynomials, outside = OrthogonalPolynomials(moments), arb(0)
        # A concentrated or unbounded measure is expanded only where the moments can see it.
        low, high = polynomials.reach()
        low, high = low - (high - low) / 4, high + (high - low) / 4
        if low > problem.low:
            outside += polynomials.beyond(low)
        else:
            low = problem.low.lower()
        if problem.high is None or high < problem.high:
            outside += polynomials.beyond(high)
        else:
            high = problem.high.upper()
        potential = Potential(moments, low, high)
        if not potential.noise < potential.mass * arb(2) ** -(60 + order // 4):
            raise ZeroDivisionError
        return _Expansion(polynomials, potential, outside)


class Reconstruction:
    """The measure as its moments up to one order show it."""

    def __init__(self, problem: MomentProblem, order: int) -> None:
        self.problem, self.order = problem, order
        self.is_sound = False
        self.bits = self._first_bits()
        for _ in range(3):
            try:
                self._polynomials, self._potential, self._outside = _expand(
                    problem, order, self.bits
                )
            except ZeroDivisionError:
                self.bits = self.bits * 8 // 5
            else:
                self.is_sound = True
                break
        if self.is_sound:
            with working_bits(self.bits + 400):
                centre, half = self._potential.centre, self._potential.half
                self._low, self._high = centre - half, centre + half
                self._kinks = [k for k in problem.kinks if self._low < k.at.mid() < self._high]
                self._angles = [self._potential.angle(kink.at) for kink in self._kinks]

    def _first_bits(self) -> int:
        """Each order cancels 2.6 bits, and more if the measure is narrow for where it lies."""
        with working_bits(600):
            mass, first, second = self.problem.moments(2, 600)
            mean = first / mass
            width = (abs(second / mass - mean**2) * self.order).sqrt()
            if self.problem.high is not None:
                width = width.min(self.problem.high - self.problem.low)
            narrow = float((1 + abs(mean) / width).log()) / math.log(2)
            faint = -float(abs(mass).log()) / math.log(2)
        extra = self.order * narrow + faint
        return 100 + math.ceil(3.1 * self.order + (extra if math.isfinite(extra) else 0))

    def value(self, question: Question, x: arb) -> Estimate:
        """For a point given to ``KINK_BITS`` or more; at a step the pdf is that on the right."""
        if not self.is_sound:
            return Estimate(_nothing())
        with working_bits(self.bits + 400):
            if not self._low < x.mid() < self._high:
                return Estimate(self._far(question, x))
            value = self._plain(question, x)
            if correct_digits(value) < 15 and (near := self._near(question, x)) is not None:
                if not near.overlaps(value):
                    value = value.union(near)
                elif near.rad() < value.rad():
                    value = near
            floor = self._outside + self._potential.noise
            if question is PDF:
                floor *= self.order**2 / self._potential.half
            return Estimate(value + arb(0, floor.upper()))

    def _far(self, question: Question, x: arb) -> arb:
        if question is PDF:
            return _nothing()
        tail = arb(0, self._polynomials.beyond(x))
        is_tail = (question is CDF) == (x.mid() < self._potential.centre)
        return tail if is_tail else self._potential.mass - tail

    def _read(self, question: Question, value: acb, error: arb) -> arb:
        if not value.is_finite() or not error.is_finite():
            return _nothing()
        part = (value.imag.mid() + arb(0, (_SAFETY * error).upper())) / arb.pi()
        return (
            -part if question is PDF else self._potential.mass - part if question is CDF else part
        )

    def _plain(self, question: Question, x: arb) -> arb:
        angle, potential = self._potential.angle(x), self._potential
        close = [
            (kink, abs(angle - at))
            for kink, at in zip(self._kinks, self._angles)
            if self.order * math.sqrt(abs(angle - at)) < _RESOLVED
        ]
        which = range(len(SHARES) if close else _LATE)
        values = (potential.slopes if question is PDF else potential.values)(x, which)
        error = _spread(values)
        for kink, gap in close if question is PDF else []:
            if kink.exponent <= 1:  # the density may go on growing below the scale resolved
                if gap == 0:
                    return _nothing()
                hidden = _RESOLVED**2 / self.order**2 / gap
                error = error.max(_spread(values) * arb(hidden) ** (1 - kink.exponent))
        return self._read(question, values[0], error)

    def _radius(self, index: int) -> arb:
        """Of the neighbourhood of a kink in which its powers are fitted."""
        kink = self._kinks[index]
        gaps = [abs(other.at - kink.at).mid() for other in self._kinks if other is not kink]
        deviation = self._polynomials.steps[1][1].sqrt()
        return (min([*gaps, (4 * deviation).mid()]) / 3).mid()

    def _near(self, question: Question, x: arb) -> arb | None:
        """From the powers at the nearest kink, if all others are far enough away."""
        if not self._kinks:
            return None
        index = min(range(len(self._kinks)), key=lambda k: abs(x - self._kinks[k].at).mid())
        kink, radius = self._kinks[index], self._radius(index)
        offset = (x - kink.at) / radius
        if not abs(offset) < 0.6:
            return None
        # Only a point that matches a kink to nearly all its bits is taken to be at it.
        if offset.contains(0) and not offset.rad() < arb(2) ** (56 - KINK_BITS):
            return None
        if offset.contains(0) and question is PDF and kink.exponent <= 1 and not kink.may_step:
            return None
        best = None
        for span in (6, 30, 150) if self.order > 200 else (4, 16):
            # Fits may agree on the error that all approximants share, so that must be far smaller.
            nearest = acb(kink.at.mid(), radius / span)
            read = self._potential.slopes if question is PDF else self._potential.values
            floor = _AMPLIFIED * _spread(read(nearest, range(_LATE)))
            if question is PDF and offset.contains(0):
                found = [self._step(kink, radius, span, k) for k in range(len(_POWERS))]
            else:
                sums = self._power_sums(index, span)
                found = [_from_powers(question, fit, offset, radius) for fit in sums]
            for k in range(len(found) - 2):
                values = [value for value, _ in found[k : k + 3]][::-1]
                error = 3 * _spread(values) + found[k + 2][1] + floor
                value = self._read(question, values[0], error)
                if best is None or value.rad() < best.rad():
                    best = value
        # Sums that agree on a digit or two may do so by chance.
        return best if best is not None and correct_digits(best) >= 3 else None

    def _samples(
        self, read: _Reader, at: arb, radius: arb, span: int, k: int, spare: int = 0
    ) -> tuple[list[acb], arb]:
        """Above a kink, from ``radius`` down to 1/span of it, for fit number ``k``."""
        count = 2 * _POWERS[k] + spare
        ratio = (arb(span) ** (arb(-1) / count)).mid()
        # Neighbouring fits take different approximants, so that their errors count too.
        points = (acb(at.mid(), radius * ratio**j) for j in range(count + 1))
        return [read(z, [2 * (k % 3)])[0] for z in points], ratio

    @kept(Precision.SAME)
    def _power_sums(self, index: int, span: int) -> Sequence[PowerSum | None]:
        at, radius, fits = self._kinks[index].at, self._radius(index), list[PowerSum | None]()
        for k in range(len(_POWERS)):
            samples = self._samples(self._potential.values, at, radius, span, k)
            try:
                with working_bits(500):
                    fits.append(PowerSum(*samples))
            except (ZeroDivisionError, ValueError):
                fits.append(None)
        return fits

    def _step(self, kink: Kink, radius: arb, span: int, k: int) -> tuple[acb, arb]:
        """G' just right of a kink. At a step it has a logarithm, with a real coefficient."""
        samples = self._samples(self._potential.slopes, kink.at, radius, span, k, spare=1)
        try:
            with working_bits(500):
                step, constant, misfit = logarithm_and_constant(*samples)
        except (ZeroDivisionError, ValueError):
            return _NO_FIT
        # A spike could hide behind a step that is itself too faint to be seen.
        if kink.exponent <= 1 and not abs(step.imag) + misfit < abs(step.real) / 10**4:
            return _NO_FIT
        return constant - step * acb(0, arb.pi() / 2), misfit + abs(step.imag)


def _from_powers(
    question: Question, fit: PowerSum | None, offset: arb, radius: arb
) -> tuple[acb, arb]:
    """G or G', and an error beyond the disagreement of fits."""
    if fit is None:
        return _NO_FIT
    if offset.contains(0):
        return fit.constant, fit.misfit
    s = acb(0, -offset)
    if question is not PDF:
        return fit.value(s), fit.value(s).rad() + fit.misfit
    slope = fit.slope(s) / acb(0, radius)
    return slope, slope.rad() + fit.misfit / abs(offset * radius)
