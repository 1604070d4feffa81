"""The on-off source between two walls, as a sum over the crossings from one to the other.

Each term of the transform in time is one delay times a function whose cut is on the real axis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from mpmath import mp

from census.oracles.backward import talbot
from census.oracles.numbers import Exact, Real, Value, real
from census.oracles.precision import Unsure
from census.oracles.reference import Reference


@dataclass(frozen=True)
class OnOff:
    """It falls at speed 1 when off, and starts in the stationary state."""

    rise: Fraction
    to_on: Fraction
    to_off: Fraction

    def paths(self, level: Exact, top: Exact, until: Exact) -> Iterator[tuple[Exact, int, int]]:
        """The delay, the number of full rounds, and whether the path first goes down to 0."""
        for rounds in range(int(until / (top + top / self.rise)) + 1):
            for dips, delay in enumerate(((top - level) / self.rise, level + top / self.rise)):
                if (total := delay + rounds * (top + top / self.rise)) <= until:
                    yield total, rounds, dips

    def reached(self, t: Exact, level: Exact, top: Exact, is_held: bool) -> Real:
        """The chance of reaching the top by t, when 0 holds the path or else ends it."""
        r, a, b = real(self.rise), real(self.to_on), real(self.to_off)
        on, total = a / (a + b), mp.zero
        for delay, rounds, dips in self.paths(level, top, t):
            up = real(top * rounds + (top if dips else top - level))
            down = real(top * rounds + level * dips)

            def term(
                q: Real, up: Real = up, down: Real = down, rounds: int = rounds, dips: int = dips
            ) -> Real:
                middle, half = (q + a + (q + b) / r) / 2, mp.sqrt(a * b / r)
                gap = half**2 / (middle + mp.sqrt(middle - half) * mp.sqrt(middle + half))
                low, high = -(q + a) + gap, (q + b) / r - gap
                on_by_off, off_by_on = gap / a, gap * r / b
                echo = -off_by_on * (high / low if is_held else 1)
                first = echo * (1 - on + on * on_by_off) if dips else on + (1 - on) * off_by_on
                fading = mp.exp((gap - a) * down + (gap - b / r) * up)
                return first * (-echo * on_by_off) ** rounds * fading / q

            total += talbot(term, real(t - delay) or mp.eps**2)
        return total


class OnOffClimb(Reference):
    distribution_by = "sum over crossings"

    def __init__(self, source: OnOff, level: Exact, goal: Exact) -> None:
        self.source, self.level, self.goal = source, level, goal
        self.reach = float(5 * (goal + goal / source.rise))
        self.kinks = sorted({delay for delay, *_ in source.paths(level, goal, int(self.reach) + 1)})

    def support(self) -> tuple[Value, Value]:
        return self.kinks[0], math.inf

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {t: self.below(t) for t in self.kinks[:1] if t <= up_to}

    def below(self, x: Exact) -> Value:
        return self.source.reached(x, self.level, self.goal, is_held=True)

    def above(self, x: Exact) -> Value:
        return 1 - self.below(x)

    def density(self, x: Exact) -> Value:
        step = Fraction(1, 10**mp.dps)
        with mp.workdps(2 * mp.dps + 5):
            return (self.below(x + 2 * step) - self.below(x + step)) / real(step)


class OnOffContent(Reference):
    """From 0, it is above x at t if the free path from buffer - x has left at the top by then."""

    distribution_by = "sum over crossings"

    def __init__(self, source: OnOff, t: Exact, buffer: Value) -> None:
        self.source, self.t, self.top = source, t, min(buffer, source.rise * t)
        self.buffer, self.reach = buffer, float(self.top)
        turns = [] if buffer == math.inf else [buffer - (t - buffer / source.rise)]
        self.kinks = [self.top, *(x for x in turns if 0 < x < self.top)]

    def support(self) -> tuple[Value, Value]:
        return 0, self.top

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        if up_to >= self.top:
            raise Unsure("the atom at the top is judged through the distribution")
        return {0: 1 - self.above(Fraction(0))}

    def above(self, x: Exact) -> Value:
        top = min(self.buffer, x + self.t + 1)
        return self.source.reached(self.t, top - x, top, is_held=False)

    def density(self, x: Exact) -> Value:
        step = Fraction(1, 10**mp.dps)
        with mp.workdps(2 * mp.dps + 5):
            return (self.above(x + step) - self.above(x + 2 * step)) / real(step)
