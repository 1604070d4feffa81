"""M/G/1 with a size that is given by its analytic survival function, and perhaps capped at b.

With T_b(s) = ∫ exp(-sv) P(Y > b + v) dv, the cdf has the transform
(1 - ρ)/s · Σ (-λ T_b exp(-sb))^n / (1 - λ T_0)^(n + 1), whose terms are inverted one by one.
"""

import math
from fractions import Fraction

from mpmath import mp

from census.oracles.inputs import Input
from census.oracles.numbers import Exact, Real, Value, real, text
from census.oracles.precision import Unsure, by_precision, integral
from census.oracles.workload import Workload

MOST_TERMS = 4


class Fitted:
    """Of scale 1. ``angle`` is that of a sector in which its survival function stays small."""

    angle = 1.2

    def __init__(self, shape: Fraction) -> None:
        self.shape = shape

    def source(self, unit: Fraction) -> str:
        return f"{type(self).__name__}({text(self.shape)}, {text(unit)})"

    def survival(self, y: Real) -> Real:
        raise NotImplementedError

    def moment(self, order: int) -> Value:
        raise NotImplementedError

    @by_precision
    def _nodes(self, start: Exact, decades: int) -> list[tuple[Real, Real]]:
        """A double exponential rule along a ray, for arguments above the real axis.

        Its nodes thin out towards 0, so it is shrunk by the ``decades`` of a large argument.
        """
        step, turn = mp.mpf(2 * self.angle) / mp.prec, mp.expj(-self.angle / 2)
        nodes = []
        for j in range(int(-math.log(mp.prec) / step), int(16 / step)):
            v = turn * mp.exp(j * step - mp.exp(-j * step)) / 10**decades
            weight = step * v * (1 + mp.exp(-j * step)) * self.survival(real(start) + v)
            if j > 0 and abs(weight) < mp.eps * abs(nodes[-j][1]):
                break
            nodes.append((v, weight))
        return nodes

    @by_precision
    def tail_transform(self, start: Exact, s: Real) -> Real:
        total = mp.zero
        for v, weight in self._nodes(start, int(mp.log10(max(abs(s) / 100, 1)))):
            if (s * v).real > mp.prec:
                break
            total += weight * mp.exp(-s * v)
        return total


class LogNormal(Fitted):
    def source(self, unit: Fraction) -> str:
        return f'LogNormal("log({unit})", {text(self.shape)})'

    def survival(self, y: Real) -> Real:
        return mp.erfc(mp.log(y) / real(self.shape) / mp.sqrt(2)) / 2

    def moment(self, order: int) -> Real:
        return mp.exp(real(order * self.shape) ** 2 / 2)


class Weibull(Fitted):
    def __init__(self, shape: Fraction) -> None:
        self.shape, self.angle = shape, 1.2 / max(float(shape), 1)

    def survival(self, y: Real) -> Real:
        return mp.exp(-(y ** real(self.shape)))

    def moment(self, order: int) -> Real:
        return mp.gamma(1 + real(order / self.shape))


class Lomax(Fitted):
    def survival(self, y: Real) -> Real:
        return (1 + y) ** -real(self.shape)

    def moment(self, order: int) -> Value:
        return order * mp.beta(order, real(self.shape - order)) if order < self.shape else math.inf


class FittedArrivals(Input):
    """Their rate is rational, and gives about this load."""

    def __init__(self, size: Fitted, limit: Fraction | None, traffic: Fraction) -> None:
        self.size, self.limit = size, limit
        self.kinks = [] if limit is None else [limit, 2 * limit]
        with mp.workdps(15):
            self.rate = traffic / Fraction(mp.nstr(self._moment(1), 6))

    def _up_to_the_limit(self, factor) -> Real:
        """∫ factor(y) P(Y > y) dy, in a root of y that smooths the start."""
        power = 2 * self.size.shape.denominator
        top = real(self.limit) ** (mp.one / power)

        def integrand(u: Real) -> Real:
            return power * u ** (power - 1) * factor(u**power) * self.size.survival(u**power)

        return integral(integrand, [0, top / 2, top])

    @by_precision
    def _moment(self, order: int) -> Value:
        if self.limit is None:
            return self.size.moment(order)
        return self._up_to_the_limit(lambda y: order * y ** (order - 1))

    @property
    def load(self) -> Real:  # type: ignore[override]
        return real(self.rate) * self._moment(1)

    def size_source(self, unit: Fraction) -> str:
        cap = "" if self.limit is None else f".capped({text(self.limit * unit)})"
        return self.size.source(unit) + cap

    def source(self, space: Fraction, time: Fraction) -> str:
        return f"CompoundPoisson({text(self.rate / time)}, {self.size_source(space)})"

    def cumulant(self, order: int) -> Value:
        return real(self.rate) * self._moment(order)

    def exponent(self, s: Real) -> Real:
        if self.limit is not None:
            return real(self.rate) * s * self._up_to_the_limit(lambda y: mp.exp(-s * y))
        if s < 0.001:
            raise Unsure("the nodes end too soon")
        return real(self.rate) * s * self.size.tail_transform(0, s).real


class FittedWorkload(Workload):
    distribution_by = "Cohen's inversion of quadratures"
    process: FittedArrivals

    def __init__(self, process: FittedArrivals) -> None:
        super().__init__(process)
        self.reach = 30 if process.limit is None else float(MOST_TERMS * process.limit)

    def _inverse(self, x: Exact, slope: bool) -> Real:
        size, limit, rate = self.process.size, self.process.limit, real(self.process.rate)
        shift = 0 if limit is None else rate  # without its cap the queue may be unstable
        count = 0 if limit is None else int(x // limit)
        if count > MOST_TERMS:
            raise Unsure("too many multiples of the limit")

        def term(n: int, s: Real) -> Real:
            renewals = 1 / (1 - rate * size.tail_transform(0, s))
            if n:
                renewals *= (-rate * size.tail_transform(limit, s) * renewals) ** n
            return (renewals - (n == 0)) / (1 if slope else s)

        total = mp.zero if slope else mp.one
        for n in range(count + 1):
            if (time := real(x - n * (limit or 0))) > 0:
                shifted = mp.invertlaplace(lambda s, n=n: term(n, s + shift), time, method="cohen")
                total += mp.exp(shift * time) * shifted
            elif slope and n < 2:
                total += -rate * size.survival(real(limit)) if n else rate
        return (1 - self.process.load) * total

    def above(self, x: Exact) -> Real:
        return 1 - self._inverse(x, slope=False)

    def density(self, x: Exact) -> Real:
        return self._inverse(x, slope=True)
