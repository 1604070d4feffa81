"""Linear queues whose whole law is known."""

import math
from collections.abc import Callable
from fractions import Fraction

from mpmath import mp

from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.reference import Reference


class Beta(Reference):
    """On the interval from ``low`` to ``low`` + 1."""

    moments_by = transform_by = distribution_by = "beta law"

    def __init__(self, a: Fraction, b: Fraction, low: Fraction) -> None:
        self.a, self.b, self.low, self.kinks = a, b, low, (low, low + 1)

    def support(self) -> tuple[Value, Value]:
        return self.low, self.low + 1

    def moment(self, order: int) -> Exact:
        return sum(
            math.comb(order, k)
            * self.low ** (order - k)
            * math.prod((self.a + j) / (self.a + self.b + j) for j in range(k))
            for k in range(order + 1)
        )

    def laplace(self, s: Real) -> Real:
        return mp.exp(-s * real(self.low)) * mp.hyp1f1(real(self.a), real(self.a + self.b), -s)

    def below(self, x: Exact) -> Real:
        return mp.betainc(real(self.a), real(self.b), 0, real(x - self.low), regularized=True)

    def above(self, x: Exact) -> Real:
        return mp.betainc(real(self.b), real(self.a), 0, real(self.low + 1 - x), regularized=True)

    def density(self, x: Exact) -> Value:
        if x == self.low and self.a != 1:
            return 0 if self.a > 1 else math.inf
        a, b, y = real(self.a), real(self.b), x - self.low
        return real(y) ** (a - 1) * real(1 - y) ** (b - 1) / mp.beta(a, b)


class Gamma(Reference):
    """Of rate 1."""

    moments_by = transform_by = distribution_by = "gamma law"

    def __init__(self, shape: Fraction) -> None:
        self.shape = shape

    def moment(self, order: int) -> Exact:
        return math.prod(self.shape + j for j in range(order))

    def laplace(self, s: Real) -> Real:
        return (1 + s) ** -real(self.shape)

    def below(self, x: Exact) -> Real:
        return mp.gammainc(real(self.shape), 0, real(x), regularized=True)

    def above(self, x: Exact) -> Real:
        return mp.gammainc(real(self.shape), real(x), regularized=True)

    def density(self, x: Exact) -> Value:
        if x == 0 and self.shape != 1:
            return 0 if self.shape > 1 else math.inf
        return real(x) ** real(self.shape - 1) * mp.exp(-real(x)) * mp.rgamma(real(self.shape))


class InverseGamma(Reference):
    """One over a gamma variable of rate 1 (Dufresne, 1990)."""

    moments_by = transform_by = distribution_by = "inverse gamma law"

    def __init__(self, shape: Fraction) -> None:
        self.shape, self.reciprocal = shape, Gamma(shape)

    def moment(self, order: int) -> Value:
        if order >= self.shape:
            return math.inf
        return 1 / math.prod(self.shape - j for j in range(1, order + 1))

    def laplace(self, s: Real) -> Real:
        shape = real(self.shape)
        return 2 * s ** (shape / 2) * mp.besselk(shape, 2 * mp.sqrt(s)) * mp.rgamma(shape)

    def below(self, x: Exact) -> Real:
        return self.reciprocal.above(1 / Fraction(x))

    def above(self, x: Exact) -> Real:
        return self.reciprocal.below(1 / Fraction(x))

    def density(self, x: Exact) -> Value:
        return self.reciprocal.density(1 / Fraction(x)) / real(x) ** 2 if x else 0


class Blend(Reference):
    """A mixture of two laws that have one support and no atoms."""

    def __init__(self, chance: Fraction, first: Reference, second: Reference) -> None:
        self.parts, self.kinks = [(chance, first), (1 - chance, second)], first.kinks
        self.moments_by = self.transform_by = self.distribution_by = first.distribution_by

    def _mixed(self, of: Callable[[Reference], Value]) -> Value:
        values = [(chance, of(law)) for chance, law in self.parts]
        if all(isinstance(value, int | Fraction) for _, value in values):
            return sum(chance * value for chance, value in values)
        return mp.fsum(real(chance) * real(value) for chance, value in values)

    def support(self) -> tuple[Value, Value]:
        return self.parts[0][1].support()

    def moment(self, order: int) -> Value:
        return self._mixed(lambda law: law.moment(order))

    def laplace(self, s: Real) -> Real:
        return self._mixed(lambda law: law.laplace(s))

    def below(self, x: Exact) -> Value:
        return self._mixed(lambda law: law.below(x))

    def above(self, x: Exact) -> Value:
        return self._mixed(lambda law: law.above(x))

    def density(self, x: Exact) -> Value:
        return self._mixed(lambda law: law.density(x))


class Spline(Reference):
    """The mean of ``knots`` under uniform weights, a B-spline (Curry and Schoenberg, 1966).

    It is the content under release 1 when state j, of inflow l, is entered at a whole rate m from
    every other, and l is a knot m times: the weights break a stick as in Sethuraman (1994).
    """

    moments_by = transform_by = distribution_by = "B-spline"

    def __init__(self, knots: list[Fraction]) -> None:
        self.knots, self.kinks, self.degree = sorted(knots), sorted(set(knots)), len(knots) - 1

    def _divided_difference(self, taylor: Callable[[Fraction, int], Value]) -> Value:
        """Of the function whose Taylor coefficient of order k at t is ``taylor(t, k)``."""
        knots = self.knots
        table = [taylor(knot, 0) for knot in knots]
        for k in range(1, len(knots)):
            table = [
                taylor(a, k) if a == b else (right - left) * (1 / (b - a))
                for a, b, left, right in zip(knots, knots[k:], table, table[1:])
            ]
        return table[0]

    def _truncated_power(self, x: Exact, power: int) -> Exact:
        return self._divided_difference(
            lambda t, k: math.comb(power, k) * (t - x) ** (power - k) if t > x else Fraction(0)
        )

    def support(self) -> tuple[Value, Value]:
        return self.knots[0], self.knots[-1]

    def moment(self, order: int) -> Exact:
        power = self.degree + order
        return self._truncated_power(Fraction(0), power) / math.comb(power, order)

    def laplace(self, s: Real) -> Real:
        difference = self._divided_difference(
            lambda t, k: (-s) ** k * mp.exp(-s * real(t)) / mp.factorial(k)
        )
        return difference * mp.factorial(self.degree) / (-s) ** self.degree

    def above(self, x: Exact) -> Exact:
        return self._truncated_power(x, self.degree)

    def density(self, x: Exact) -> Exact:
        return self.degree * self._truncated_power(x, self.degree - 1)
