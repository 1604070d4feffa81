"""The domain in which s ranges over a box, to prove that a transform is analytic there."""

from __future__ import annotations

import math

from flint import acb, arb

from symfluid.numeric.inversion.algebras.centred import Centred, common, reciprocal
from symfluid.numeric.inversion.algebras.element import Element, as_complex, disc
from symfluid.numeric.inversion.domains.arguments import Argument, Domain, Exponent, Exponentials
from symfluid.numeric.inversion.domains.points import Point, proved_root

_MANY_POINTS = 8  # from which their sum is first bounded as a whole
_TERMS = 8  # of the series of an average
_WIDENINGS = 5  # tries to trap a root; a box that needs more is better split


def _widened(box: acb) -> acb:
    least = abs(box.mid()) * arb(2) ** -40
    real, imaginary = (arb(x.mid(), (1.2 * x.rad()).upper()) for x in (box.real, box.imag))
    return acb(real + arb(0, least.min(box.real.rad())), imaginary + arb(0, least))


def _centred(value: Element) -> Centred:
    assert isinstance(value, Centred), "it must depend on s"
    return value


class Box(Domain):
    """``centre`` is a point of the ``box`` at which the transform converges."""

    def __init__(self, centre: acb, box: acb, moduli: dict[object, arb]) -> None:
        self.p = Centred.variable(centre, box)
        self._moduli = moduli  # shared by the boxes of one strip

    def _modulus(self, function: Exponentials, left: arb) -> arb:
        key = function, left.man_exp()
        if key not in self._moduli:
            self._moduli[key] = function.modulus(left)
        return self._moduli[key]

    def exponentials(self, function: Exponentials, w: Argument) -> Element:
        x = w.value
        if not isinstance(x, Centred):
            return function(x)
        derivative = function.derivative
        if len(function.points) < _MANY_POINTS:
            return x.through(function.at(x.centre), function.at(x.range), derivative.at(x.range))
        left = x.range.real.lower()
        plain, slope = (disc(self._modulus(f, left)) for f in (function, derivative))
        if (slope * x.range.imag.rad()).rad() > 8 * plain.rad():  # the phases go all the way round
            return x.through(plain, plain, slope)
        plain, slope = common(plain, function.at(x.range)), common(slope, derivative.at(x.range))
        return x.through(function.at(x.centre), plain, slope)

    def average(self, ends: Exponentials, w: Argument) -> Element:
        """Near 0 the quotient cancels, so its derivative comes from its series."""
        x, (low, high) = _centred(w.value), ends.sizes
        spread = x.range.abs_upper() * high
        if not spread < 1:
            return super().average(ends, w)
        derivative = disc(high * spread**_TERMS / math.factorial(_TERMS) * spread.exp())
        for k in range(1, _TERMS + 1):
            moment = sum(low**j * high ** (k - j) for j in range(k + 1)) / (k + 1)
            derivative -= moment * (-x.range) ** (k - 1) / math.factorial(k - 1)
        return x.through(ends.at(x.centre) / x.centre, disc(spread.exp()), derivative)

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        """Follow the root from the centre, inside a box that it is shown not to leave.

        Along a line in q it moves at the speed 1/ψ', and it is always a fixed point of
        z = (q - variance z²/2 - jumps(z))/speed.
        """
        x = _centred(q.value)
        centre = proved_root(exponent, x.centre)
        c, step = exponent.speed, x.range - x.centre
        trial = centre + step / as_complex(exponent.derivative(Point(0).constant(centre)))
        if exponent.variance.is_zero() and step.imag.rad() > 8 * exponent.jump_rate > 0:
            # In a tall box the slope turns all the way round, but the jumps stay bounded.
            near = (x.range + exponent.jump_rate + disc(exponent.jump_rate)) / c
            trial = common(trial.union(centre), near.union(centre))
        for _ in range(_WIDENINGS):
            box = _widened(trial.union(centre))
            z = Centred.variable(centre, box)
            rest = _centred(
                exponent.jumps.value(self.constant(z)) + z * z * (exponent.variance / 2)
            )
            speed = reciprocal(rest.slope + c)
            trial = common(centre + step * speed, (x.range - rest.range) / c)
            if box.contains_interior(trial):
                return self.constant(x.through(centre, trial, speed))
        raise ZeroDivisionError("the root may branch in this box")

    def root_slope(self, exponent: Exponent) -> Element:
        return _centred(self.root(exponent, self.s).value).slope
