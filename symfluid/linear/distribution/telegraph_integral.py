"""The integral of the density of ``Telegraph``, from the atom of state 0, as an enclosure.

The variable is y = t + s/μ with s = log((1 + u)/(1 + v)), which runs from 0 to 2t. In it the
layers of width exp(-μt) at the ends have width 1/μ. With σ = 1/(1 + exp(-s)) and
w = cosh²(s/2)/cosh²(μt/2), a start in state 0 has in y the densities

    in state 1   a σ K G(α + 1, β; 1)
    in state 0   a σ K G(α + 1, β + 1; 2) β (exp(μ(2t - y)) - 1)/(1 + E),

where K = ((1 + u)/E)^α ((1 + v)/E)^β and G is ``LevelledGauss`` at w. For μ < 0, α and β there
are -b/μ and -a/μ, except in the last factor, and K lacks its E.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import complex_ball, real_ball
from symfluid.exact.balls.estimates import Ball, ComplexBall, RealBall
from symfluid.exact.balls.functions import hypergeometric
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.limits import require_within
from symfluid.linear.distribution.station import LONGEST_TIME
from symfluid.linear.distribution.telegraph import Telegraph
from symfluid.numeric.precision import BITS_PER_DIGIT, bits_for, enclose, unknown
from symfluid.numeric.special.gauss_function import LevelledGauss, disc
from symfluid.numeric.special.quadrature import Antiderivative

Place = TypeVar("Place", RealBall, ComplexBall)
_MOST_TERMS = 5000  # of one hypergeometric series, which then takes tens of milliseconds
_TERMS_PER_DIGIT = 1_000_000  # in one integral, which then takes some seconds at 20 digits
_OVERHEAD = 200  # of one evaluation, in terms; most need only a fifth of the longest series
# At a late time the mass lies within 1/μ of one point. From this many octaves of μt on, the anchors
# of the integral are thousands of such widths away from it.
_LATE = 30
# That point is found by halving, in numbers that grow with the time too. The usual ``max_steps``
# allows a μt of 1e20, beyond which the work was seen to rise steeply.
_STEPS_PER_CUBED_OCTAVE = 340


def _softplus(s: Place) -> tuple[Place, Place, Place]:
    """log(1 + exp(-s)), log(1 + exp(s)) and log cosh²(s/2), each tight on a wide ball."""
    side = 1 if s.real.mid() > 0 else -1
    small = (-side * s).exp().log1p()
    if abs(s.real.mid()) < 1:
        log_cosh = ((s / 2).sinh() ** 2).log1p()
    else:
        log_cosh = side * s + 2 * small - real_ball(4).log()
    return (small, s + small, log_cosh) if side > 0 else (small - s, small, log_cosh)


class _Density:
    """Its balls have the precision at which it is built."""

    def __init__(self, queue: Telegraph, bits: int) -> None:
        self.queue, self.bits, self.paths = queue, bits, queue.paths
        self.rates = [real_ball(rate) for rate in queue.leaving]
        self.flux = [real_ball(p * rate) for p, rate in zip(queue.start, queue.leaving)]
        self.time = real_ball(queue.time)


class _BesselDensity(_Density):
    """For μ = 0, where y is twice the time spent in state 1."""

    def _sum(
        self, y: Ball, widened: Callable[[RealBall], Ball], largest: Callable[[Ball], Ball]
    ) -> Ball:
        (a, b), spent = self.rates, (self.time - y / 2, y / 2)
        argument = complex_ball(sympy.S.One) * largest(a * b * spent[0] * spent[1])
        total: Ball = real_ball(0)
        for first, last in self.paths:
            series = hypergeometric(
                0, argument, complex_ball(sympy.Integer(1 + (first == last)))
            ).real
            factor = self.rates[1 - first] * spent[first] if first == last else 1
            total += self.flux[first] * factor * widened(series)
        return total * (-a * spent[0] - b * spent[1]).exp() / 2

    def value(self, y: RealBall) -> RealBall:
        return self._sum(y, lambda series: series, lambda argument: argument).real

    def bound(self, y: ComplexBall) -> ComplexBall:
        return ComplexBall(self._sum(y, disc, lambda argument: argument.abs_upper()))


class _GaussDensity(_Density):
    def __init__(self, queue: Telegraph, bits: int) -> None:
        super().__init__(queue, bits)
        self.release, side = real_ball(queue.release), number_sign(queue.release)
        shapes = [rate / (side * queue.release) for rate in queue.leaving][::side]
        self.shapes = [real_ball(shape) for shape in shapes]
        self.functions = {
            key: LevelledGauss(shapes[0] + more[0], shapes[1] + more[1], sympy.S(sum(more)), bits)
            for key, more in {(0, 1): (1, 0), (1, 0): (0, 1), None: (1, 1)}.items()
            if any(self._key(*path) == key for path in self.paths)
        }
        below, self.log_whole, self.log_cosh = _softplus(self.release * self.time)
        self.log_scale = below if side == 1 else self.log_whole

    @staticmethod
    def _key(first: int, last: int) -> tuple[int, int] | None:
        """Both kinds of path that return have the same function."""
        return None if first == last else (first, last)

    def _sum(self, y: Place, evaluate: Callable[[LevelledGauss, Place], Ball]) -> Ball:
        *logs, log_cosh = _softplus(self.release * (y - self.time))
        values = {key: evaluate(g, log_cosh - self.log_cosh) for key, g in self.functions.items()}
        total: Ball = real_ball(0)
        for first, last in self.paths:
            own, other = logs[first], logs[1 - first]
            near, far = self.shapes[first], self.shapes[1 - first]
            exponent = near * (self.log_scale - own) + far * (self.log_scale - other) - own
            term = self.flux[first] * values[self._key(first, last)]
            if first == last:
                rest = y if first else 2 * self.time - y
                term *= self.rates[1 - first] * (self.release * rest).expm1() / self.release
                exponent -= self.log_whole
            total += term * exponent.exp()
        return total

    def value(self, y: RealBall) -> RealBall:
        return self._sum(y, LevelledGauss.value).real

    def bound(self, y: ComplexBall) -> ComplexBall:
        # In this strip 1 + exp(±s) stays in the right half-plane, where the logarithm is analytic.
        is_analytic = abs((self.release * y).imag) < 1.5
        is_near = abs(y) < 100 * self.time  # further out the series are long, and gain little
        return (
            ComplexBall(self._sum(y, LevelledGauss.bound)) if is_analytic and is_near else unknown()
        )


class TelegraphIntegral:
    """The probability of switching, of ``ends``, and of a content between x and state 0's atom."""

    def __init__(self, queue: Telegraph, digits: int) -> None:
        self.queue = queue
        with working_bits(64):
            release, time = abs(real_ball(queue.release)), real_ball(queue.time)
            rate = real_ball(sum(queue.leaving))
            pace, is_bessel = rate + release, queue.release == 0
            # Bessel functions have an asymptotic series, and so never need many terms.
            terms = 0.0 if is_bessel else float(rate * time.min(1 / release))
            sizes = pace * time + (0 if is_bessel else rate / release)
            lost = 2 * float((sizes + 2).log()) / math.log(2)
            is_endless = not is_bessel and pace * time > LONGEST_TIME
            self._octaves = 0.0 if is_bessel else float((release * time + 1).log_base(2))
        self._is_hopeless = is_endless or not terms < _MOST_TERMS
        self.bits = bits_for(digits) + 48 + math.ceil(lost)
        evaluations = int(_TERMS_PER_DIGIT * digits / (_OVERHEAD + terms / 5))
        with working_bits(self.bits):
            density = (_BesselDensity if is_bessel else _GaussDensity)(queue, bits_for(digits) + 24)
        self._integral = Antiderivative(density, pace, digits, evaluations)

    def _place(self, x: Expr) -> Ball:
        queue = self.queue
        u, v = (real_ball(queue.reach(state, x)) for state in (0, 1))
        if queue.release == 0:
            return 2 * u
        release = real_ball(queue.release)
        return real_ball(queue.time) + (u.log1p() - v.log1p()) / release

    def __call__(self, x: Expr) -> Ball:
        """For x strictly between the atoms. The ball is wide where the work would be too long."""
        if not self.queue.paths:
            return real_ball(0)
        if self._is_hopeless:
            return unknown()
        require_within(
            "max_steps",
            _STEPS_PER_CUBED_OCTAVE * self._octaves**3,
            "the time is so late that the integral of the density takes {} steps",
            "ask for the stationary law, or for pdf",
        )
        y = enclose(lambda: self._place(x), math.ceil(self.bits / BITS_PER_DIGIT)).real
        if not y > 0:
            return unknown()
        with working_bits(self.bits):
            return self._integral.at_once(y) if self._octaves > _LATE else self._integral(y)
