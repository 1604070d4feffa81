"""Poisson arrivals at a server of speed 1, at finite times: sums over the number of arrivals."""

import math
from collections.abc import Iterator
from fractions import Fraction

from mpmath import mp

from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure, by_precision, integral
from census.oracles.reference import Reference
from census.oracles.sizes import Finite, Size

Term = tuple[int, Exact, Exact, Real]


class Arrivals:
    """A(t), the work that has come by the time t."""

    def __init__(self, rate: Fraction, size: Size) -> None:
        self.rate, self.size, self.load = rate, size, rate * size.mean
        self.is_discrete = isinstance(size, Finite)

    @by_precision
    def terms(self, up_to: int) -> list[Term]:
        """The count, the delay, the order, and the weight with rate^count / count! in it."""
        found: list[Term] = []
        typical = float(max(self.rate, 1 / self.size.mean) * up_to)
        for n, terms in self.size.sums(up_to):
            if not self.is_discrete and n > 1.5 * typical + 1.5 * mp.dps:
                break
            factor = real(self.rate) ** n / mp.factorial(n)
            for (delay, order), weight in terms.items():
                found.append((n, delay, order, weight * factor / mp.gamma(real(order or 1))))
        return found

    def masses(self, up_to: Exact) -> Iterator[tuple[int, Exact, Real]]:
        for n, delay, order, weight in self.terms(math.ceil(up_to)):
            if order == 0 and delay <= up_to:
                yield n, delay, weight

    def totals(self, up_to: Exact) -> list[Exact]:
        return sorted({delay for _, delay, _, _ in self.terms(math.ceil(up_to)) if delay <= up_to})

    def at(self, t: Value, n: int) -> Real:
        return real(t) ** n * mp.exp(-real(self.rate) * real(t))

    def density(self, t: Real, y: Real, up_to: Exact) -> Real:
        """Of A(t) at y, for a gamma size."""
        terms = self.terms(math.ceil(up_to))
        total = mp.fsum(w * t**n * y ** real(m - 1) for n, _, m, w in terms if m)
        return total * mp.exp(-real(self.rate) * t - real(self.size.pole) * y)

    def root(self, q: Real) -> Real:
        """The greatest s with s - rate (1 - G(s)) = q. From the right, secants never pass it."""

        def excess(s: Real) -> Real:
            return s - real(self.rate) * (1 - self.size.laplace(s)) - q

        far, near = 2 * (q + real(self.rate)) + 1, q + real(self.rate)
        high = excess(far)
        while 0 < (low := excess(near)) < high:
            far, near, high = near, near - low * (near - far) / (low - high), low
        return near


class Fall(Reference):
    """The time to fall by ``depth``, by Kendall's identity; for a depth 0, a busy period."""

    transform_by = distribution_by = "Kendall's identity"

    def __init__(self, arrivals: Arrivals, depth: Fraction) -> None:
        self.arrivals, self.depth, self.reach = arrivals, depth, float(depth) + 25
        self.least = depth or min(arrivals.size.kinks, default=0)
        self.kinks = [self.least + k for k in (0, *arrivals.size.kinks, 3, 12) if self.least + k]

    def _ballot(self, t: Value) -> Real:
        return real(self.depth or 1 / self.arrivals.rate) / real(t)

    def support(self) -> tuple[Value, Value]:
        return self.least, math.inf

    def finite_mass(self) -> Value:
        return 1 if self.arrivals.load <= 1 else self.laplace(mp.zero)

    def laplace(self, s: Real) -> Real:
        root = self.arrivals.root(s)
        return mp.exp(-root * real(self.depth)) if self.depth else self.arrivals.size.laplace(root)

    def moment(self, order: int) -> Value:
        return math.inf if self.arrivals.load >= 1 else super().moment(order)

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        never = {math.inf: 1 - self.finite_mass()} if self.arrivals.load > 1 else {}
        return self._finite_atoms(up_to) | never

    def _finite_atoms(self, up_to: Exact) -> dict[Value, Value]:
        found: dict[Value, Value] = {}
        for n, total, weight in self.arrivals.masses(max(up_to - self.depth, 0)):
            if 0 < (t := total + self.depth) <= up_to:
                found[t] = found.get(t, 0) + self._ballot(t) * weight * self.arrivals.at(t, n)
        return found

    def density(self, x: Exact) -> Value:
        if self.arrivals.is_discrete:
            return 0
        if x == self.depth:
            raise Unsure("a limit")
        return self._density(real(x - self.depth), x)

    def _density(self, y: Real, up_to: Exact) -> Real:
        t = y + real(self.depth)
        return self._ballot(t) * self.arrivals.density(t, y, up_to)

    def below(self, x: Exact) -> Value:
        total = mp.fsum(self._finite_atoms(x).values())
        if self.arrivals.is_discrete:
            return total
        power = self.arrivals.size.shape.denominator  # which makes the integrand analytic
        end = mp.root(real(x - self.depth), power)
        return total + integral(
            lambda z: power * z ** (power - 1) * self._density(z**power, x), [0, end]
        )

    def above(self, x: Exact) -> Value:
        return 1 - self.below(x)


class Content(Reference):
    """At the time t from a level, for sizes with finitely many values, by the dual of Siegmund.

    The content is above x if the free path from buffer - x passes the buffer before it reaches 0,
    or does neither and ends above buffer - level.
    """

    moments_by, distribution_by = "Takács's sum", "two-sided exit of the dual"

    def __init__(self, arrivals: Arrivals, t: Exact, level: Exact, buffer: Value) -> None:
        self.arrivals, self.t, self.level, self.buffer = arrivals, t, level, buffer
        self.reach = float(min(buffer, level + 8 + max(arrivals.load - 1, 0) * t))
        ends = [0, level - t, *([buffer - t, buffer] if buffer < math.inf else [])]
        steps = [0, *arrivals.size.kinks, 2, 3, math.ceil(t)]
        self.kinks = sorted({end + k for end in ends for k in steps if 0 < end + k <= buffer})

    def support(self) -> tuple[Value, Value]:
        return max(self.level - self.t, 0), self.buffer

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        raise Unsure("they are judged through the distribution")

    def cdf(self, x: Exact) -> Value:
        if x < self.support()[0] or x >= self.buffer:
            return int(x >= self.buffer)
        return self._survival(x)

    def sf(self, x: Exact) -> Value:
        return 1 - self.cdf(x)

    def density(self, x: Exact) -> Value:
        step = Fraction(1, 10 ** (mp.dps + 10))
        with mp.workdps(2 * mp.dps + 25):
            rise = self._survival(x + 2 * step) - self._survival(x + step)
            if abs(rise) < 1000 * mp.eps:
                raise Unsure("it may be flat")
            return rise / real(step)

    def _survival(self, x: Exact) -> Real:
        t, rate, chances = self.t, real(self.arrivals.rate), self.arrivals.size.chances
        floor = self.buffer - x if self.buffer < math.inf else t + 1
        totals = self.arrivals.totals(t + x)
        if len(totals) > 500:
            raise Unsure("too many sums of sizes")
        places = {total: k for k, total in enumerate(totals)}
        moves = [
            [(places[a + size], real(p)) for size, p in chances.items() if a + size in places]
            for a in totals
        ]
        times = {time for a in totals for time in (a - x, a + floor) if 0 < time < t}
        alive, safe, now = {0: mp.one}, mp.zero, 0
        for time in sorted({*times, t}):
            allowed, mean = sum(a <= x + now for a in totals), rate * real(time - now)
            wave = {k: p * mp.exp(-mean) for k, p in alive.items()}
            alive, n = {}, 0
            while wave:
                n, onward = n + 1, {}
                for k, p in wave.items():
                    alive[k] = alive.get(k, 0) + p
                    for j, chance in moves[k]:
                        if j < allowed:
                            onward[j] = onward.get(j, 0) + p * chance * mean / n
                wave = onward
            safe, now = safe + alive.pop(places.get(time - floor), 0), time
        return safe + mp.fsum(p for k, p in alive.items() if totals[k] - t + self.level <= x)

    def moment(self, order: int) -> Value:
        """The mean is that of the free path plus the time spent empty."""
        if order > 1 or self.buffer < math.inf:
            raise Unsure("no formula")
        rate, t, idle = real(self.arrivals.rate), real(self.t), mp.zero
        for n, total, weight in self.arrivals.masses(max(self.t - self.level, 0)):
            if total + self.level < self.t:
                ends = rate * real(total + self.level), rate * t
                idle += weight * mp.gammainc(n + 1, *ends) / rate ** (n + 1)
                idle -= weight * real(total) * mp.gammainc(n, *ends) / rate**n if n else 0
        return real(self.level + (self.arrivals.load - 1) * self.t) + idle


class Climb(Reference):
    """The time to reach ``goal``, where it, the level and the sizes are multiples of ``step``.

    From each such level, exp(rate t) P(T > t) is a polynomial between multiples of the step.
    """

    distribution_by = "method of steps in time"

    def __init__(self, arrivals: Arrivals, level: Exact, goal: Exact, step: Fraction) -> None:
        self.rate, self.step, self.reach = arrivals.rate, step, 20.0
        self.first, self.count = int(level / step), int(goal / step)
        self.jumps = {int(size / step): p for size, p in arrivals.size.chances.items()}
        self.kinks = [step * k for k in (1, 2, 3, 5, 8, self.first + self.count)]

    def moment(self, order: int) -> Value:
        raise Unsure("no formula")

    def _jumped(self, rows: list[list[Real]], j: int, top: int) -> list[Real]:
        """rate E f(j + size), where f is 0 above ``top``."""
        parts = [(real(self.rate * p), rows[j + a]) for a, p in self.jumps.items() if j + a <= top]
        width = max((len(row) for _, row in parts), default=0)
        return [mp.fsum(p * row[k] for p, row in parts if k < len(row)) for k in range(width)]

    @by_precision
    def _piece(self, n: int) -> list[list[Real]]:
        """Coefficients in the time since n steps, by level."""
        top, step = self.count, real(self.step)
        if n == 0:
            rows, empty = [[mp.one] for _ in range(top + 1)], mp.one
            for j in range(top, 0, -1):
                rows[j] += [c / (k + 1) for k, c in enumerate(self._jumped(rows, j, top))]
        else:
            before = self._piece(n - 1)
            empty, wave = mp.polyval(before[0][::-1], step), [[], *before[:top]]
            rows = [list(row) for row in wave]
            for m in range(1, top + 1):
                wave = [[c * step / m for c in self._jumped(wave, j, top)] for j in range(top + 1)]
                for row, more in zip(rows, wave):
                    row += [0] * (len(more) - len(row))
                    row[: len(more)] = [a + b for a, b in zip(row, more)]
        rows[0] = [empty, *(c / (k + 1) for k, c in enumerate(self._jumped(rows, 0, top - 1)))]
        return rows

    def _tail(self, t: Exact) -> tuple[Real, Real]:
        n, rest = divmod(t, self.step)
        for k in range(n):  # so that the recursion stays shallow
            self._piece(k)
        value, slope = mp.polyval(self._piece(n)[self.first][::-1], real(rest), derivative=True)
        factor = mp.exp(-real(self.rate * t))
        return value * factor, (real(self.rate) * value - slope) * factor

    def above(self, x: Exact) -> Value:
        return self._tail(x)[0]

    def density(self, x: Exact) -> Value:
        if x == 0:
            raise Unsure("it may be 0")
        return self._tail(x)[1]


class Dam(Reference):
    """The long run with a buffer, at any load: the scale function, cut off and rescaled."""

    distribution_by = "the dam's cut-off law"

    def __init__(self, arrivals: Arrivals, buffer: Exact) -> None:
        self.arrivals, self.buffer, self.reach = arrivals, buffer, float(buffer)
        self.kinks = [k for k in (*arrivals.size.kinks, 2, 3) if k < buffer]

    def support(self) -> tuple[Value, Value]:
        return 0, self.buffer

    def scale(self, x: Exact) -> Real:
        """The inverse of 1 / (s - rate + rate G(s)), expanded in powers of G."""
        rate, pole, total = real(self.arrivals.rate), real(self.arrivals.size.pole), mp.zero
        for n, terms in self.arrivals.size.sums(x):
            part = mp.zero
            for (delay, order), weight in terms.items():
                y, m = real(x - delay), real(order)
                kummer = mp.hyp1f1(m, m + n + 1, -(rate + pole) * y) * mp.exp(rate * y)
                part += weight * (-rate) ** n * y ** (m + n) * kummer / mp.gamma(m + n + 1)
            total += part
            if n > 3 * rate * real(x) and abs(part) < mp.eps:
                break
        return total

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {0: 1 / self.scale(self.buffer)}

    def above(self, x: Exact) -> Value:
        return 1 - self.scale(x) / self.scale(self.buffer)

    def loss(self) -> Real:
        return real(self.arrivals.load - 1) + 1 / self.scale(self.buffer)
