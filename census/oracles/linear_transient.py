"""Linear queues whose whole law is known at a finite time."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from mpmath import mp

from census.oracles.algebra import Row
from census.oracles.numbers import Exact, Real, Value, less, real
from census.oracles.precision import Unsure, integral
from census.oracles.reference import Reference


class WithMoments(Reference):
    """A law whose moments another oracle gives."""

    def __init__(self, moments: Reference) -> None:
        self.moments, self.moments_by = moments, moments.moments_by

    def moment(self, order: int) -> Value:
        return self.moments.moment(order)


class TransientOnOff(WithMoments):
    """Inflow 0 or 1 and one release of any sign, at time ``t`` after starting at ``level``.

    ``rates`` are those out of off and on, ``start`` is the law of the state at time 0, and the
    law is given the states ``seen`` at ``t``. The densities solve the forward equations by
    Riemann's method, which gives 2F1, or Bessel functions without release.
    """

    transform_by = distribution_by = "hypergeometric densities"

    def __init__(
        self,
        rates: Row,
        release: Fraction,
        t: Fraction,
        level: Fraction,
        start: Row,
        seen: Sequence[int],
        moments: Reference,
    ) -> None:
        super().__init__(moments)
        self.rates, self.release, self.t, self.level = rates, release, t, level
        self.start, self.seen = start, seen
        self.spare = 30 + int(abs(release * t) / 2)  # digits, for layers of width exp(-|μt|)

    def _frozen(self, inflow: int) -> Value:
        if not self.release or self.release * self.level == inflow:
            return self.level + (inflow - self.release * self.level) * self.t
        with mp.extradps(self.spare):
            rest = inflow / self.release
            return real(rest) + real(self.level - rest) * mp.exp(-real(self.release * self.t))

    def support(self) -> tuple[Value, Value]:
        return self._frozen(0), self._frozen(1)

    def _chance_seen(self) -> Real:
        total = sum(self.rates)
        forgotten = -mp.expm1(-real(total * self.t))
        return mp.fsum(
            real(self.start[i]) * mp.exp(-real(total * self.t))
            + real(self.rates[1 - i] / total) * forgotten
            for i in self.seen
        )

    def _mass(self, state: int) -> Value:
        if state not in self.seen or not self.start[state]:
            return 0
        stays = mp.exp(-real(self.rates[state] * self.t))
        return real(self.start[state]) * stays / self._chance_seen()

    def atoms(self, up_to: Value) -> dict[Value, Value]:
        atoms = {self._frozen(state): self._mass(state) for state in (0, 1)}
        return {x: mass for x, mass in atoms.items() if mass and not less(up_to, x)}

    def _joint(self, first: int, last: int, gone: Real, left: Real) -> Real:
        """At a distance ``gone`` from the atom of ``first``, and ``left`` from the other."""
        a, b = real(self.rates[first]), real(self.rates[1 - first])
        if not self.release:
            root, weight = mp.sqrt(a * b * gone * left), a * mp.exp(-a * left - b * gone)
            if first != last:
                return weight * mp.besseli(0, 2 * root)
            return weight * b * left * (mp.besseli(1, 2 * root) / root if root else 1)
        mu, growth = real(self.release), mp.exp(real(self.release * self.t))
        p, q, u, v = a / mu, b / mu, mu * growth * gone, mu * growth * left
        z = u * v / ((1 + u) * (1 + v))
        weight = growth * a * (1 + v) ** (-p - 1) * (1 + u) ** -q
        try:
            if first != last:
                return weight * mp.hyp2f1(p + 1, q, 1, z)
            return weight * q * v / (1 + u) * mp.hyp2f1(p + 1, q + 1, 2, z)
        except ValueError as error:
            raise Unsure("the hypergeometric series cancels") from error

    def density(self, x: Value) -> Value:
        if x == self._frozen(0) and (self.seen, self.start[0]) == ([1], 0):
            return 0  # two switches are needed, and there is no time between them
        with mp.extradps(self.spare):
            low, high = self.support()
            gaps = real(x) - real(low), real(high) - real(x)
            parts = (
                real(self.start[first]) * self._joint(first, last, gaps[first], gaps[1 - first])
                for first in (0, 1)
                for last in self.seen
                if self.start[first]
            )
            return mp.fsum(parts) / self._chance_seen()

    def _integral(self, weight: Callable[[Real], Value], a: Value, b: Value) -> Real:
        """Against the density, in a variable that opens the layers at the ends."""
        with mp.extradps(self.spare):
            low, high = map(real, self.support())
            layer = (high - low) / mp.expm1(abs(real(self.release * self.t)) + 1)
            ends = [mp.log((real(x) - low + layer) / (high - real(x) + layer)) for x in (a, b)]
            width = ends[1] - ends[0]

        def integrand(share: Real) -> Real:
            with mp.extradps(self.spare):
                odds = mp.exp(ends[0] + share * width)
                rise = (high - low + 2 * layer) * odds / (1 + odds)
                x = low - layer + rise
                return weight(x) * self.density(x) * rise / (1 + odds) * width

        return integral(integrand, [0, 1])

    def expectation(self, function: Callable[[Real], Value]) -> Real:
        """Of a positive analytic function."""
        atoms = mp.fsum(mass * function(real(x)) for x, mass in self.atoms(math.inf).items())
        return atoms + self._integral(function, *self.support())

    def below(self, x: Value) -> Real:
        return self._mass(0) + self._integral(lambda _: 1, self._frozen(0), x)

    def above(self, x: Value) -> Real:
        return self._mass(1) + self._integral(lambda _: 1, x, self._frozen(1))

    def laplace(self, s: Real) -> Real:
        return self.expectation(lambda x: mp.exp(-s * x))


class Draining(WithMoments):
    """No inflow, from level 1, under two releases of which the first is the greater.

    The content is a function of the time ``spent`` in the second state, whose law is given.
    """

    transform_by = distribution_by = "occupation time"

    def __init__(self, spent: TransientOnOff, release: Row, moments: Reference) -> None:
        super().__init__(moments)
        self.spent, self.least, self.gap = spent, -release[0] * spent.t, release[0] - release[1]

    def _content(self, spent: Value) -> Value:
        exponent = self.least + self.gap * spent if isinstance(spent, int | Fraction) else None
        if exponent is None:
            return mp.exp(real(self.least) + real(self.gap) * spent)
        return mp.exp(real(exponent)) if exponent else 1

    def _spent(self, x: Exact) -> Value:
        if x == 1:
            return -self.least / self.gap
        with mp.extradps(30):
            return (mp.log(real(x)) - real(self.least)) / real(self.gap)

    def support(self) -> tuple[Value, Value]:
        return self._content(0), self._content(self.spent.t)

    def atoms(self, up_to: Value) -> dict[Value, Value]:
        atoms = {self._content(p): mass for p, mass in self.spent.atoms(math.inf).items()}
        return {x: mass for x, mass in atoms.items() if not less(up_to, x)}

    def below(self, x: Exact) -> Value:
        return self.spent.below(self._spent(x))

    def above(self, x: Exact) -> Value:
        return self.spent.above(self._spent(x))

    def density(self, x: Exact) -> Value:
        value = self.spent.density(self._spent(x))
        return value and value / real(self.gap * x)

    def laplace(self, s: Real) -> Real:
        return self.spent.expectation(lambda spent: mp.exp(-s * self._content(spent)))


class MixedLognormal(WithMoments):
    """No inflow, from level 1, with volatility in both of two states.

    Given the time ``spent`` in the second, the logarithm of the content is normal.
    """

    distribution_by = "lognormal mixture"

    def __init__(
        self, spent: TransientOnOff, release: Row, volatility: Row, moments: Reference
    ) -> None:
        super().__init__(moments)
        self.spent, self.variances = spent, [sigma**2 for sigma in volatility]
        self.drifts = [-mu - variance / 2 for mu, variance in zip(release, self.variances)]

    def _mixed(self, x: Exact, of: Callable[[Real, Real], Real]) -> Real:
        def given(spent: Real) -> Real:
            times = real(self.spent.t) - spent, spent
            mean, variance = (mp.fdot(map(real, r), times) for r in (self.drifts, self.variances))
            return of((mp.log(real(x)) - mean) / mp.sqrt(variance), mp.sqrt(variance))

        return self.spent.expectation(given)

    def below(self, x: Exact) -> Real:
        return self._mixed(x, lambda score, _: mp.ncdf(score))

    def above(self, x: Exact) -> Real:
        return self._mixed(x, lambda score, _: mp.ncdf(-score))

    def density(self, x: Exact) -> Value:
        return self._mixed(x, lambda score, sd: mp.npdf(score) / sd) / real(x) if x else 0


class Settled(WithMoments):
    """A stationary law, for a content that has had 100 relaxation times to reach it.

    The two can be coupled to within about exp(-100), which no digit shows except beside a kink.
    """

    distribution_by = "stationary law, late"
    NEAREST = Fraction(1, 10**10)

    def __init__(self, law: Reference) -> None:
        super().__init__(law)
        self.law, self.kinks = law, law.kinks

    def support(self) -> tuple[Value, Value]:
        return self.law.support()

    def _clear(self, x: Exact) -> Exact:
        if any(abs(x - kink) < self.NEAREST for kink in (0, *self.kinks)):
            raise Unsure("the law has not settled so near a kink")
        return x

    def cdf(self, x: Exact) -> Value:
        return self.law.cdf(self._clear(x))

    def sf(self, x: Exact) -> Value:
        return self.law.sf(self._clear(x))

    def pdf(self, x: Exact) -> Value:
        return self.law.pdf(self._clear(x))
