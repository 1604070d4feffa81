"""The content of a station behind another, and of a class behind another."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from mpmath import mp

from census.oracles.busy import BusyAge
from census.oracles.inputs import Brownian, CompoundPoisson, Input, Sum
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure, integral
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Gamma
from census.oracles.workload import BrownianWorkload, workload

MOST_ATOMS = 400
MOST_DERIVATIVES = 25


class Downstream(Reference):
    """A station of speed 1, fed only by one of a greater ``speed`` that has the input J.

    Let F be the law of the two contents together, and δ = speed - 1. The content is δ times the
    time in which the feeder would clear a draw from F (Dębicki, Mandjes and van Uitert, 2007).
    With t = x/δ and Y = speed · t - J(t), the identity of Kendall (1957) turns that into

        P(W ≤ x) = (E[Y F(Y); Y > 0] / t - (1 - ρ)) / δ,    f(x) = E[Y F'(Y); Y > 0] / x.
    """

    transform_by = "root of the Lévy exponent"
    distribution_by = "Kendall's identity"

    def __init__(self, process: Input, speed: Fraction) -> None:
        self.process, self.speed, self.total = process, speed, workload(process)
        self.kinks = [kink * (1 - 1 / speed) for kink in process.kinks]
        self.is_smooth = not process.kinks
        # The feeder clears one size while the station gains 1 - 1/speed of it.
        self.reach = self.total.reach * float(1 - 1 / speed)

    def laplace(self, s: Real) -> Real:
        clearing = self.process.passage_exponent(real(self.speed - 1) * s, self.speed)
        return self.total.laplace(clearing)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return self.total.atoms(up_to)

    def above(self, x: Exact) -> Real:
        rise = self.speed - 1
        cleared = self._expectation(x / rise, slope=False) / real(x / rise)
        return 1 - (cleared - real(1 - self.process.load)) / real(rise)

    def density(self, x: Exact) -> Real:
        if x == 0:
            raise Unsure("no formula for the density at 0")
        return self._expectation(x / (self.speed - 1), slope=True) / real(x)

    def _expectation(self, t: Exact, slope: bool) -> Real:
        """E[Y F(Y); Y > 0], or the same of F'."""
        process, total = self.process, self.total
        if isinstance(process, Brownian) and isinstance(total, BrownianWorkload):
            mean, variance = real(t * (self.speed - process.load)), real(t * process.variance)
            tail = _tilted_normal_part(mean, variance, total.decay)
            return total.decay * tail if slope else _tilted_normal_part(mean, variance, 0) - tail
        if isinstance(process, CompoundPoisson):
            if isinstance(process.size, Finite):
                return self._over_atoms(process, t, total.pdf if slope else total.cdf)
            if isinstance(process.size, Gamma) and process.size.shape == 1:
                return self._over_exponential_sums(process, t, slope)
        raise Unsure("no formula for the distribution behind this input")

    def _over_atoms(self, process: CompoundPoisson, t: Exact, of: Callable[[Exact], Value]) -> Real:
        capacity, arrivals = t * self.speed, real(t * process.rate)
        chance = mp.exp(-arrivals)
        masses: dict[Exact, Real] = defaultdict(int)
        for count, terms in process.size.sums(capacity):
            for (arrived, _), weight in terms.items():
                masses[capacity - arrived] += chance * weight
            if len(masses) > MOST_ATOMS:
                raise Unsure("too many sums of sizes")
            if count > 2 * arrivals and chance < mp.eps:
                break
            chance *= arrivals / (count + 1)
        return mp.fsum(mass * real(y) * real(of(y)) for y, mass in masses.items())

    def _over_exponential_sums(self, process: CompoundPoisson, t: Exact, slope: bool) -> Real:
        capacity, arrivals = real(t * self.speed), real(t * process.rate)
        service, load = real(process.size.pole), real(process.load)

        def weighted(y: Real) -> Real:
            tail = load * mp.exp(-service * (1 - load) * y)
            return y * (service * (1 - load) * tail if slope else 1 - tail)

        def integrand(arrived: Real) -> Real:
            bessel = mp.hyp0f1(2, arrivals * service * arrived)
            return mp.exp(-service * arrived) * bessel * weighted(capacity - arrived)

        some = arrivals * service * integral(integrand, mp.linspace(0, capacity, 5))
        return mp.exp(-arrivals) * (weighted(capacity) + some)


def _tilted_normal_part(mean: Real, variance: Real, tilt: Real) -> Real:
    """E[Y exp(-tilt · Y); Y > 0] for a normal Y."""
    moved, spread = mean - tilt * variance, mp.sqrt(variance)
    part = moved * mp.ncdf(moved / spread) + spread * mp.npdf(moved / spread)
    return mp.exp(tilt * (tilt * variance / 2 - mean)) * part


class LowPriority(Reference):
    """The work of a class that is served only while ``first`` has none.

    That is also the content of a station of speed 1 with its ``own`` input, behind one of the same
    speed that has the input ``first``. With a greater ``speed`` it is only the latter.
    The transform follows from the martingale of Kella and Whitt (1992).
    """

    transform_by = "root of the Lévy exponent"

    def __init__(self, first: Input, own: CompoundPoisson, speed: Exact = 1) -> None:
        self.first, self.own, self.speed, self.kinks = first, own, speed, own.kinks
        self.is_smooth = all(isinstance(j, CompoundPoisson) and j.size.phases for j in (first, own))
        self.reach = own.size.reach * float(own.size.mean)
        self.alone, self.idle_ratio = BusyAge(first), 1 - own.load / (1 - first.load)

    def laplace(self, s: Real) -> Real:
        exponent = self.own.exponent(s) + real(self.speed - 1) * s
        root = self.first.passage_exponent(exponent, self.speed)
        return real(1 - self.first.load - self.own.load) * s * root / ((s - root) * exponent)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        """Work that arrives in a busy period which ``first`` has begun waits untouched."""
        if self.speed > 1:
            idle_chance = Sum(self.first, self.own).idle_chance
            return {0: idle_chance} if idle_chance else {}
        masses: dict[Value, Value] = defaultdict(int)
        rate, size = real(self.own.rate), self.own.size
        for count, terms in size.sums(up_to) if size.kinks else [(0, {(0, 0): mp.one})]:
            if all(order for _, order in terms):
                break
            if count > MOST_DERIVATIVES:
                raise Unsure("too many sums of sizes")
            chance = mp.diff(self.alone.laplace, rate, count) * (-rate) ** count / mp.fac(count)
            for (work, order), weight in terms.items():
                if order == 0:
                    masses[work] += real(self.idle_ratio) * chance * weight
        return masses


class LowPriorityAge(LowPriority):
    """The age of the busy period of both classes, or 0 while the second has no work.

    It has none exactly if none of it has arrived in that period, which is then one of ``first``.
    """

    distribution_by = "Takács' series"

    def __init__(self, first: CompoundPoisson, own: CompoundPoisson, both: CompoundPoisson) -> None:
        super().__init__(first, own)
        self.together = BusyAge(both)
        self.kinks, self.reach, self.is_smooth = both.kinks, self.together.reach, False

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return super().atoms(0)

    def laplace(self, s: Real) -> Real:
        rate = real(self.own.rate)
        moved_to_zero = self.alone.laplace(rate) - self.alone.laplace(rate + s)
        return self.together.laplace(s) + real(self.idle_ratio) * moved_to_zero

    def density(self, x: Exact) -> Real:
        none_arrived = real(self.idle_ratio) * mp.exp(-real(self.own.rate * x))
        return self.together.density(x) - none_arrived * self.alone.density(x)
