"""The busy period that a queue of speed 1 is in, its age, and the age of an idle period.

By Takács (1967), the length V has P(V ∈ dt) = (1 - ρ) P(J(t) ∈ dt). For one fixed size that is
the law of Borel (1942), weighted by length. The age is V times a uniform number.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from mpmath import mp

from census.oracles.inputs import CompoundPoisson, Input
from census.oracles.numbers import Exact, Real, Value, less, real
from census.oracles.precision import Unsure, integral_to_infinity
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Terms


class BusyPeriod(Reference):
    moments_by = "Lagrange inversion"
    transform_by = "root of the Lévy exponent"
    distribution_by = "Takács' integral"

    def __init__(self, process: Input) -> None:
        self.process, self.kinks = process, process.kinks

    def moment(self, order: int) -> Value:
        """By Lagrange's inversion of the series of the exponent."""
        if self.process.cumulant(order + 1) == math.inf:
            return math.inf
        slack = real(1 - self.process.load)
        # (s - exponent(s)) / (slack · s) = 1 - Σ series[k - 1] (-s)^k
        series = [
            self.process.cumulant(k + 1) / mp.factorial(k + 1) / slack for k in range(1, order + 1)
        ]
        power = [mp.one]  # of (1 - Σ series[k - 1] z^k)^-(order + 1), by Miller's recurrence
        for n in range(1, order + 1):
            terms = ((order * k + n) * series[k - 1] * power[n - k] for k in range(1, n + 1))
            power.append(mp.fsum(terms) / n)
        return mp.factorial(order) * power[order] / slack**order

    def laplace(self, s: Real) -> Real:
        slope = mp.diff(self.process.exponent, self.process.passage_exponent(s))
        return real(1 - self.process.load) / (1 - slope)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: self.process.idle_chance} if self.process.idle_chance else {}

    def _density(self, t: Real) -> Real:
        return real(1 - self.process.load) * self.process.density(t, t)

    def density(self, x: Exact) -> Value:
        if x == 0:
            raise Unsure("no formula for the density at 0")
        return self._density(real(x))

    def above(self, x: Exact) -> Real:
        return integral_to_infinity(self._density, real(x), min(real(x), 1))

    def reciprocal_above(self, x: Exact) -> Value:
        """E[1/V; V > x]."""
        if x == 0:
            return math.inf  # infinitely many busy periods start in any time
        return integral_to_infinity(lambda t: self._density(t) / t, real(x), min(real(x), 1))


class PoissonBusyPeriod(BusyPeriod):
    process: CompoundPoisson

    def __init__(self, process: CompoundPoisson) -> None:
        super().__init__(process)
        self.is_discrete = isinstance(process.size, Finite)
        self.distribution_by = "Borel" if self.is_discrete else "Takács' series"
        self.reach = process.size.reach * float(process.size.mean)

    def _sums(self, x: Exact) -> Iterator[tuple[int, Terms, Real]]:
        """Sums of 1, 2, … sizes, each with a bound on what all the later ones can add."""
        arrivals = real(self.process.rate) * real(x)
        chance = mp.one
        for count, terms in self.process.size.sums(x):
            if count:
                yield count, terms, chance if count > 2 * arrivals else mp.inf
            chance *= arrivals / (count + 1)

    def _poisson(self, count: int, t: Real) -> Real:
        arrivals = real(self.process.rate) * t
        return arrivals**count * mp.exp(-arrivals) / mp.factorial(count)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        masses: dict[Value, Value] = defaultdict(int, {0: self.process.idle_chance})
        size = self.process.size
        if size.kinks and any(order == 0 for _, order in size.terms()):
            for count, terms, _ in self._sums(up_to):
                if all(order for _, order in terms):
                    break
                for (delay, order), weight in terms.items():
                    if order == 0:
                        chance = weight * self._poisson(count, real(delay))
                        masses[delay] += real(1 - self.process.load) * chance
        return masses

    def density(self, x: Exact) -> Value:
        if self.is_discrete:
            return 0
        if x == 0:
            raise Unsure("no formula for the density at 0")
        total, pole = 0, real(self.process.size.pole)
        for count, terms, later in self._sums(x):
            if less(x, self.process.size.greatest * count):
                height = 0
                for (delay, order), weight in terms.items():
                    if order:
                        y, shape = real(x - delay), real(order)
                        if y == 0 and shape < 1:
                            return math.inf
                        height += weight * y ** (shape - 1) * mp.exp(-pole * y) * mp.rgamma(shape)
                total += real(1 - self.process.load) * self._poisson(count, real(x)) * height
            if later < mp.eps * abs(total):
                break
        return total

    def _up_to(self, x: Exact, power: int) -> Real:
        """E[V^power; 0 < V ≤ x] / (1 - ρ), for a power of 0 or -1."""
        rate = real(self.process.rate)
        decay, total = rate + real(self.process.size.pole), mp.zero
        for count, terms, later in self._sums(x):
            for (delay, order), weight in terms.items():
                start = real(delay)
                part = _shifted_gamma_moment(count + power, start, order, decay, real(x - delay))
                total += weight * rate**count / mp.factorial(count) * mp.exp(-rate * start) * part
            if later < mp.eps:
                break
        return total

    def above(self, x: Exact) -> Real:
        return real(self.process.load) - real(1 - self.process.load) * self._up_to(x, 0)

    def reciprocal_above(self, x: Exact) -> Real:
        rate = real(self.process.rate)
        return real(1 - self.process.load) * (rate - self._up_to(x, -1))


def _shifted_gamma_moment(power: int, start: Real, order: Exact, decay: Real, end: Real) -> Real:
    """∫ (start + y)^power y^(order - 1) exp(-decay · y) / Γ(order) dy, from 0 to ``end``."""
    if order == 0:
        return start**power
    if end == 0:
        return mp.zero
    shape = real(order) + power
    edge = end**shape * mp.exp(-decay * end)
    partial = edge / shape * mp.hyp1f1(1, shape + 1, decay * end, maxterms=10**6)
    total, factor = partial, mp.one
    for k in range(power if start else 0):  # downwards, the recurrence only adds
        shape, edge, factor = shape - 1, edge / end, factor * start * (power - k) / (k + 1)
        partial = (decay * partial + edge) / shape
        total += factor * partial
    return total * mp.rgamma(real(order))


def busy_period(process: Input) -> BusyPeriod:
    if isinstance(process, CompoundPoisson):
        return PoissonBusyPeriod(process)
    return BusyPeriod(process)


class BusyAge(Reference):
    """Also the law of the remainder."""

    def __init__(self, process: Input) -> None:
        self.process, self.whole = process, busy_period(process)
        self.kinks, self.reach = self.whole.kinks, self.whole.reach
        self.moments_by, self.transform_by = self.whole.moments_by, self.whole.transform_by
        self.distribution_by = self.whole.distribution_by

    def moment(self, order: int) -> Value:
        return self.whole.moment(order) / (order + 1)

    def laplace(self, s: Real) -> Real:
        return real(1 - self.process.load) * self.process.passage_exponent(s) / s

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: self.process.idle_chance} if self.process.idle_chance else {}

    def above(self, x: Exact) -> Real:
        return self.whole.above(x) - real(x) * self.whole.reciprocal_above(x)

    def density(self, x: Exact) -> Value:
        return self.whole.reciprocal_above(x)


class IdleAge(Reference):
    """An idle period ends with the next arrival, so its age is exponential."""

    moments_by = transform_by = distribution_by = "exponential law"

    def __init__(self, process: CompoundPoisson) -> None:
        self.rate, self.load = process.rate, process.load

    def moment(self, order: int) -> Exact:
        return (1 - self.load) * math.factorial(order) / self.rate**order

    def laplace(self, s: Real) -> Real:
        return real(self.load) + real(1 - self.load) / (1 + s / real(self.rate))

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: self.load}

    def above(self, x: Exact) -> Real:
        return real(1 - self.load) * mp.exp(-real(self.rate) * real(x))

    def density(self, x: Exact) -> Real:
        return real(self.rate) * self.above(x)
