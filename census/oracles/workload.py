"""The stationary content of one queue of speed 1 with a Lévy input, M/G/1 among them."""

import math
from fractions import Fraction
from operator import mul

from mpmath import mp

from census.oracles.algebra import reals, scaled, solve_left
from census.oracles.inputs import Brownian, CompoundPoisson, Input
from census.oracles.numbers import Exact, Real, Surd, Value, real
from census.oracles.precision import Unsure, by_precision, integral, integral_to_infinity
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Pareto

MOST_INTEGER_PRODUCTS = 8_000_000  # about a second


class Workload(Reference):
    moments_by = "Takács' recursion"
    transform_by = "Pollaczek-Khinchine"

    def __init__(self, process: Input) -> None:
        self.process, self.kinks = process, process.kinks

    def moment(self, order: int) -> Value:
        """Takács (1962)."""
        cumulants = {k: self.process.cumulant(k) for k in range(2, order + 2)}
        if cumulants[order + 1] == math.inf:
            return math.inf
        moments = [mp.one]
        for n in range(1, order + 1):
            terms = (
                math.comb(n, k) * cumulants[k + 1] / (k + 1) * moments[n - k]
                for k in range(1, n + 1)
            )
            moments.append(mp.fsum(terms) / real(1 - self.process.load))
        return moments[order]

    def laplace(self, s: Real) -> Real:
        return real(1 - self.process.load) * s / (s - self.process.exponent(s))

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: self.process.idle_chance} if self.process.idle_chance else {}


class BrownianWorkload(Workload):
    distribution_by = "exponential law"
    process: Brownian

    @property
    def decay(self) -> Real:
        return real(2 * (1 - self.process.load) / self.process.variance)

    def above(self, x: Exact) -> Real:
        return mp.exp(-self.decay * real(x))

    def density(self, x: Exact) -> Real:
        return self.decay * self.above(x)


class SubordinatorWorkload(Workload):
    """P(W > x) = (1 - ρ) ∫ (density of J(t) at t + x) dt, of Takács (1967)."""

    distribution_by = "Takács' integral"

    def _over_time(self, x: Exact, slope: bool) -> Real:
        if x == 0:
            return math.inf  # the density at 0 is the rate of jumps times 1 - ρ

        def integrand(t: Real) -> Real:
            if not slope:
                return self.process.density(t, t + level)
            return -mp.diff(lambda y: self.process.density(t, y), t + level)

        level = real(x)
        return real(1 - self.process.load) * integral_to_infinity(integrand, mp.zero, min(level, 1))

    def above(self, x: Exact) -> Real:
        return self._over_time(x, slope=False)

    def density(self, x: Exact) -> Real:
        return self._over_time(x, slope=True)


class PhaseTypeWorkload(Workload):
    """The content is phase-type too (Neuts, 1981)."""

    distribution_by = "matrix exponential"
    process: CompoundPoisson

    def _phases_at(self, x: Exact) -> tuple[Real, list[Fraction]]:
        assert self.process.size.phases
        initial, rates = self.process.size.phases
        ladder = solve_left(scaled(rates, -1 / self.process.rate), initial)
        restarting = [[q - sum(row) * p for q, p in zip(row, ladder)] for row in rates]
        moved = mp.expm(mp.matrix(reals(restarting)) * real(x))
        return mp.matrix(reals([ladder])) * moved, [-sum(row) for row in restarting]

    def above(self, x: Exact) -> Real:
        return mp.fsum(self._phases_at(x)[0])

    def density(self, x: Exact) -> Real:
        phases, exits = self._phases_at(x)
        return mp.fdot(phases, map(real, exits))


class ErlangWorkload(Workload):
    """The series of Erlang (1909), for any size whose sums S_k are known.

    P(W ≤ x) = (1 - ρ) Σ E[(-λ(x - S_k))^k / k! · exp(λ(x - S_k)); S_k ≤ x]
    """

    distribution_by = "Erlang's series"
    process: CompoundPoisson

    def __init__(self, process: CompoundPoisson) -> None:
        super().__init__(process)
        self.reach = process.size.reach * float(process.size.mean)

    def _series(self, x: Exact, slope: bool) -> Real:
        rate, pole = real(self.process.rate), real(self.process.size.pole)

        def inverse(power: int, order: Exact, y: Real) -> Real:
            """Of the transform (s - λ)^-power (s + pole)^-order."""
            if order == 0:
                return y ** (power - 1) * mp.exp(rate * y) * mp.rgamma(power) if power else 0
            both = real(order + power)
            kummer = mp.hyp1f1(power, both, (rate + pole) * y, maxterms=10**6)
            return y ** (both - 1) * mp.exp(-pole * y) * mp.rgamma(both) * kummer

        total, arrivals = mp.zero, rate * real(x)
        bound = mp.exp(arrivals)
        for count, terms in self.process.size.sums(x):
            for (delay, order), weight in terms.items():
                y = real(x - delay)
                term = inverse(count + 1, order, y)
                if slope:
                    term = rate * term + inverse(count, order, y)
                total += (-rate) ** count * weight * term
            if count > 2 * arrivals and bound < mp.eps:
                break
            bound *= arrivals / (count + 1)
        return real(1 - self.process.load) * total

    def above(self, x: Exact) -> Real:
        return 1 - self._series(x, slope=False)

    def density(self, x: Exact) -> Real:
        return self._series(x, slope=True)


class LatticeWorkload(Workload):
    """Erlang's series summed by a generating function, for sizes on a lattice.

    In steps of the lattice, with B(z) = exp(λ(1 - E z^size)) and 0 ≤ f < 1,
    Σ P(W ≤ n + f) z^n = (1 - ρ) B(z)^f / (1 - z B(z)). The coefficients are integers over 2^prec.
    """

    distribution_by = "Erlang's series on a lattice"
    process: CompoundPoisson

    def __init__(self, process: CompoundPoisson, size: Finite) -> None:
        super().__init__(process)
        self.step = lattice_step(size)
        self.rates = {
            int(value / self.step): chance * process.rate * self.step
            for value, chance in size.chances.items()
        }
        self.reach = float(self.step * (3000 if max(self.rates) < 30 else 1800))

    def _power(self, exponent: Fraction, length: int) -> list[int]:
        """The coefficients of B^exponent, by the recursion of Panjer (1981)."""
        weights = [0] * max(self.rates)
        for k, rate in self.rates.items():
            weights[k - 1] = int(-exponent * k * rate * 2**mp.prec)
        series = [int(mp.ldexp(mp.exp(real(exponent * sum(self.rates.values()))), mp.prec))]
        while len(series) < length and any(series[-len(weights) :]):
            divisor = len(series) << mp.prec
            series.append((sum(map(mul, weights, reversed(series))) + divisor // 2) // divisor)
        return series

    @by_precision
    def _known_renewals(self) -> list[int]:
        return [1 << mp.prec]

    def _renewals(self, length: int) -> list[int]:
        """The coefficients of 1 / (1 - z B)."""
        series = self._known_renewals()
        if len(series) < length:
            if length * min(length, 60 * max(self.rates)) > MOST_INTEGER_PRODUCTS:
                raise Unsure("too many steps of the lattice")
            factor = self._power(Fraction(1), length)
            while len(series) < length:
                series.append(sum(map(mul, factor, reversed(series))) >> mp.prec)
        return series[:length]

    def _coefficient(self, series: list[int], x: Exact) -> Real:
        factor = self._power(x / self.step % 1, len(series))
        product = sum(map(mul, factor, reversed(series)))
        return real(1 - self.process.load) * mp.ldexp(product, -2 * mp.prec)

    def above(self, x: Exact) -> Real:
        return 1 - self._coefficient(self._renewals(x // self.step + 1), x)

    def density(self, x: Exact) -> Real:
        """By level crossing, f(x) = λ (F(x) - E F(x - size))."""
        renewals = self._renewals(x // self.step + 1)
        weights = [-int(self.rates.get(k, 0) * 2**mp.prec) for k in range(max(self.rates) + 1)]
        weights[0] = -sum(weights)
        crossings = [
            sum(map(mul, weights, reversed(renewals[max(0, n - len(weights)) : n]))) >> mp.prec
            for n in range(1, len(renewals) + 1)
        ]
        return self._coefficient(crossings, x) / real(self.step)


class ParetoWorkload(Workload):
    """The first two terms of Erlang's series, which are all of it up to twice the least size."""

    distribution_by = "Erlang's series"
    process: CompoundPoisson

    def __init__(self, process: CompoundPoisson, size: Pareto) -> None:
        super().__init__(process)
        self.shape, self.kinks, self.reach = size.shape, [1, 2], 200

    def _series(self, x: Exact, slope: bool) -> Real:
        if x > 2:
            raise Unsure("no formula for sums of Pareto sizes")
        rate, shape, level = real(self.process.rate), real(self.shape), real(x)

        def after_one(y: Real) -> Real:
            factor = 1 + rate * (level - y) if slope else level - y
            return factor * mp.exp(-rate * y) * shape / y ** (shape + 1)

        series = (rate if slope else 1) - rate * integral(after_one, [1, x])
        return real(1 - self.process.load) * mp.exp(rate * level) * series

    def above(self, x: Exact) -> Real:
        return 1 - self._series(x, slope=False)

    def density(self, x: Exact) -> Real:
        return self._series(x, slope=True)


def lattice_step(size: Finite) -> Fraction:
    denominator = math.lcm(*(value.denominator for value in size.chances))
    return Fraction(math.gcd(*(int(value * denominator) for value in size.chances)), denominator)


def workload(process: Input) -> Workload:
    if isinstance(process, Brownian):
        return BrownianWorkload(process)
    if not isinstance(process, CompoundPoisson):
        return SubordinatorWorkload(process)
    size = process.size
    if size.phases:
        return PhaseTypeWorkload(process)
    if isinstance(size, Pareto):
        return ParetoWorkload(process, size)
    if not isinstance(size, Finite) or any(isinstance(value, Surd) for value in size.chances):
        return ErlangWorkload(process)
    # A few values on a fine lattice have fewer sums than the lattice has points.
    is_sparse = len(size.chances) <= 3 and size.greatest >= 30 * lattice_step(size)
    return ErlangWorkload(process) if is_sparse else LatticeWorkload(process, size)
