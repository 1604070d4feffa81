"""Sojourn times and numbers of customers, with Poisson arrivals at a server of speed 1."""

import math
from collections.abc import Sequence
from fractions import Fraction

from mpmath import mp

from census.oracles.backward import talbot
from census.oracles.ballot import Arrivals
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure, by_precision
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Gamma, Size

MOST_CUSTOMERS = 300


class Sojourn(Reference):
    """In M/G/1, by the crossings of the wait."""

    moments_by = transform_by = "wait plus service"
    distribution_by = "crossings of the wait"

    def __init__(self, wait: Reference, arrivals: Arrivals) -> None:
        self.wait, self.arrivals, self.size = wait, arrivals, arrivals.size
        self.kinks, self.reach = wait.kinks, wait.reach

    def moment(self, order: int) -> Value:
        waits = [1, *(self.wait.moment(k) for k in range(1, order + 1))]
        if waits[-1] == math.inf:
            return math.inf
        return mp.fsum(
            math.comb(order, k) * x * self.size.moment(order - k) for k, x in enumerate(waits)
        )

    def laplace(self, s: Real) -> Real:
        return self.wait.laplace(s) * self.size.laplace(s)

    def cdf(self, x: Exact) -> Value:
        if (below := 1 - self.sf(x)) < 1e-8:
            raise Unsure("it may be 0")
        return below

    def sf(self, x: Exact) -> Value:
        return real(self.wait.sf(x)) + real(self.wait.pdf(x)) / real(self.arrivals.rate)


class Counted(Reference):
    """A law on the whole numbers, of which ``masses`` gives the first."""

    reach, kinks = MOST_CUSTOMERS, (1, 2, 5)

    def masses(self, last: int) -> list[Real]:
        raise NotImplementedError

    def pmf(self, n: Exact) -> Value:
        return self.masses(int(n))[-1] if n >= 0 and n == int(n) else 0

    def cdf(self, x: Exact) -> Value:
        return mp.fsum(self.masses(math.floor(x))) if x >= 0 else 0

    def sf(self, x: Exact) -> Value:
        with mp.workdps(mp.dps + 3 * min(max(math.ceil(x), 0), MOST_CUSTOMERS)):
            return 1 - self.cdf(x)


class LeftBehind(Counted):
    """The number in M/G/1: the chain at departures crosses each level as often up as down."""

    transform_by = distribution_by = "the chain at departures"

    def __init__(self, arrivals: Arrivals) -> None:
        self.rate, self.size, self.idle = arrivals.rate, arrivals.size, 1 - arrivals.load

    def laplace(self, s: Real) -> Real:
        z = mp.exp(-s)
        during = self.size.laplace(real(self.rate) * (1 - z))
        return real(self.idle) * (1 - z) * during / (during - z)

    def _during_a_service(self, count: int) -> Real:
        size = self.size
        if isinstance(size, Finite):
            means = ((real(self.rate * y), real(p)) for y, p in size.chances.items())
            return mp.fsum(p * mp.exp(-a) * a**count for a, p in means) / mp.factorial(count)
        shape, ratio = real(size.shape), real(self.rate / (self.rate + size.pole))
        return mp.binomial(shape + count - 1, count) * ratio**count * (1 - ratio) ** shape

    @by_precision
    def masses(self, last: int) -> list[Real]:
        if last > MOST_CUSTOMERS:
            raise Unsure("too many customers")
        with mp.workdps(mp.dps + 6 * last):
            chances = [self._during_a_service(k) for k in range(last + 1)]
            tails, found = [1 - chances[0]], [real(self.idle)]
            for k in range(1, last + 1):
                tails.append(tails[-1] - chances[k])
                upward = found[0] * tails[k - 1] + mp.fdot(found[1:], tails[k - 1 : 0 : -1])
                found.append(upward / chances[0])
        return found


class ClassTime(Reference):
    """The wait or sojourn of the second class, through the busy period of the first."""

    transform_by = distribution_by = "completion times"

    def __init__(
        self, classes: Sequence[tuple[Fraction, Size]], is_preemptive: bool, is_sojourn: bool
    ) -> None:
        self.first, self.own, *later = (Arrivals(*own) for own in classes)
        self.later, self.is_preemptive = [] if is_preemptive else later, is_preemptive
        self.is_sojourn, self.reach = is_sojourn, 40.0
        sizes = [own.size for own in (self.first, self.own, *self.later)]
        self.is_exponential = all(isinstance(y, Gamma) and y.shape == 1 for y in sizes)

    def _root(self, s: Real) -> Real:
        if not self.is_exponential:
            return self.first.root(s)
        rate, pole = real(self.first.rate), real(self.first.size.pole)
        middle, half = s + rate + pole, 2 * mp.sqrt(rate * pole)
        return (
            s + rate - 2 * rate * pole / (middle + mp.sqrt(middle - half) * mp.sqrt(middle + half))
        )

    def laplace(self, s: Real) -> Real:
        z, own = self._root(s), self.own
        idle = real(1 - sum(x.load for x in (self.first, own, *self.later)))
        held = mp.fsum(real(x.rate) * (1 - x.size.laplace(z)) for x in self.later)
        wait = (idle * z + held) / (s - real(own.rate) * (1 - own.size.laplace(z)))
        return wait * own.size.laplace(z if self.is_preemptive else s) if self.is_sojourn else wait

    def _inverted(self, x: Exact, is_density: bool) -> Real:
        if not self.is_exponential or x <= 0:
            raise Unsure("there may be kinks")
        return talbot(
            lambda s: self.laplace(s) if is_density else (1 - self.laplace(s)) / s, real(x)
        )

    def sf(self, x: Exact) -> Value:
        return self._inverted(x, False)

    def cdf(self, x: Exact) -> Value:
        return 1 - self.sf(x)

    def pdf(self, x: Exact) -> Value:
        return self._inverted(x, True)


class ClassCount(Counted):
    transform_by = distribution_by = "arrivals during a sojourn"
    reach = 12

    def __init__(self, sojourn: ClassTime) -> None:
        self.sojourn, self.rate = sojourn, sojourn.own.rate

    def laplace(self, s: Real) -> Real:
        return self.sojourn.laplace(-real(self.rate) * mp.expm1(-s))

    def masses(self, last: int) -> list[Real]:
        if last > self.reach:
            raise Unsure("too many differences")
        return mp.taylor(
            lambda z: self.sojourn.laplace(real(self.rate) * (1 - z)), 0, last, chop=False
        )
