"""Lévy inputs J, in units in which the server has speed 1."""

from collections.abc import Sequence
from fractions import Fraction

from mpmath import mp

from census.oracles.numbers import Exact, Real, real, text
from census.oracles.precision import Unsure
from census.oracles.sizes import Size


class Input:
    load: Exact
    kinks: Sequence[Exact] = ()

    @property
    def idle_chance(self) -> Exact:
        return 1 - self.load

    def source(self, space: Fraction, time: Fraction) -> str:
        raise NotImplementedError

    def exponent(self, s: Real) -> Real:
        """-log E exp(-s J(1))."""
        raise NotImplementedError

    def cumulant(self, order: int) -> Real:
        """Of J(1), from order 2 on."""
        raise NotImplementedError

    def density(self, t: Real, y: Real) -> Real:
        """Of J(t) at y."""
        raise NotImplementedError

    def passage_exponent(self, q: Real, speed: Exact = 1) -> Real:
        """The positive root of speed · s - exponent(s) = q.

        The left side is convex, so secants from the right fall to the root and never past it.
        """
        rate = real(speed)
        near = 2 * q / real(speed - self.load)
        far, excess_far = 2 * near, 2 * rate * near - self.exponent(2 * near) - q
        for _ in range(500):
            excess = rate * near - self.exponent(near) - q
            if not 0 < excess < excess_far:
                return near
            step = excess * (far - near) / (excess_far - excess)
            far, excess_far, near = near, excess, near - step
        raise Unsure("the secants do not settle")


class CompoundPoisson(Input):
    def __init__(self, rate: Fraction, size: Size) -> None:
        self.rate, self.size, self.load = rate, size, size.mean * rate
        ends = [*size.kinks[:3], *size.kinks[-2:]]
        self.kinks = sorted(
            {a * k + b for a in ends for b in (0, *ends) for k in (1, 2, 4, 9, 30, 59)}
        )

    def source(self, space: Fraction, time: Fraction) -> str:
        return f"CompoundPoisson({text(self.rate / time)}, {self.size.source(space)})"

    def exponent(self, s: Real) -> Real:
        return real(self.rate) * (1 - self.size.laplace(s))

    def cumulant(self, order: int) -> Real:
        return real(self.rate) * real(self.size.moment(order))


class Sum(Input):
    """Of independent inputs."""

    def __init__(self, *parts: Input) -> None:
        self.parts, self.load = parts, sum(part.load for part in parts)

    def exponent(self, s: Real) -> Real:
        return mp.fsum(part.exponent(s) for part in self.parts)

    @property
    def idle_chance(self) -> Exact:
        return 1 - self.load if all(part.idle_chance for part in self.parts) else 0


class Brownian(Input):
    def __init__(self, drift: Fraction, variance: Fraction) -> None:
        self.load, self.variance = drift, variance

    @property
    def idle_chance(self) -> Exact:
        return 0

    def source(self, space: Fraction, time: Fraction) -> str:
        drift, variance = self.load * space / time, self.variance * space**2 / time
        return f"Brownian({text(drift)}, {text(variance)})"

    def exponent(self, s: Real) -> Real:
        return real(self.load) * s - real(self.variance) * s**2 / 2

    def cumulant(self, order: int) -> Real:
        return real(self.variance if order == 2 else 0)

    def density(self, t: Real, y: Real) -> Real:
        return mp.npdf(y, real(self.load) * t, mp.sqrt(real(self.variance) * t))


class GammaProcess(Input):
    def __init__(self, shape: Fraction, rate: Fraction) -> None:
        self.shape, self.rate, self.load = shape, rate, shape / rate

    def source(self, space: Fraction, time: Fraction) -> str:
        return f"GammaProcess({text(self.shape / time)}, {text(self.rate / space)})"

    def exponent(self, s: Real) -> Real:
        return real(self.shape) * mp.log1p(s / real(self.rate))

    def cumulant(self, order: int) -> Real:
        return real(self.shape / self.rate**order) * mp.factorial(order - 1)

    def density(self, t: Real, y: Real) -> Real:
        with mp.extraprec(40):  # in heavy traffic the logarithms are large, and cancel
            shape, level = real(self.shape) * t, real(self.rate) * y
            return mp.exp(shape * mp.log(level) - level - mp.loggamma(shape)) / y


class InverseGaussianProcess(Input):
    def __init__(self, mean: Fraction, shape: Fraction) -> None:
        self.load, self.shape = mean, shape

    def source(self, space: Fraction, time: Fraction) -> str:
        mean, shape = self.load * space / time, self.shape * space / time**2
        return f"InverseGaussianProcess({text(mean)}, {text(shape)})"

    def exponent(self, s: Real) -> Real:
        root = mp.sqrt(1 + 2 * s * real(self.load**2 / self.shape))
        return 2 * s * real(self.load) / (1 + root)

    def cumulant(self, order: int) -> Real:
        return mp.fac2(2 * order - 3) * real(self.load * (self.load**2 / self.shape) ** (order - 1))

    def density(self, t: Real, y: Real) -> Real:
        shape, mean = real(self.shape), real(self.load)
        decay = mp.exp(-shape * (y - mean * t) ** 2 / (2 * mean**2 * y))
        return t * mp.sqrt(shape / (2 * mp.pi * y**3)) * decay
