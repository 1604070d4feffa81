"""One state with jumps of finitely many sizes, at a finite time: finite sums, in balls.

With S the sum of the jumps and c the speed, the chance of being empty from the level y is
p(u) = E[1 - S_u/(cu); y + S_u ≤ cu], after Takács (1962). The content is the free one, less what is
pushed in at 0 and moves freely from there: E exp(-sW_t) = exp(-sy + tψ) - cs ∫ p(u) exp((t-u)ψ) du.
"""

from __future__ import annotations

import math
from bisect import bisect_left

import sympy
from flint import arb, arb_poly
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.signs.facts import number_sign
from symfluid.limits import require_within
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.progress import track
from symfluid.reflected.atoms.moving import OneSpeed
from symfluid.reflected.motion import Motion

_STEPS_A_TERM = 6  # a power, a product and a sum, twice for the ballot factor


def _value(terms: list[tuple[int, arb]], u: arb) -> arb:
    return sum((a * u**n for n, a in terms), arb(0))


def _slope(terms: list[tuple[int, arb]], u: arb) -> arb:
    return _value([(n - 1, a * n) for n, a in terms if n], u)


def _count_up_to(totals: list[Expr], limit: Expr) -> int:
    return bisect_left(totals, True, key=lambda total: number_sign(total - limit) == 1)


class TakacsSums:
    def __init__(self, motion: Motion, level: Expr, time: Expr) -> None:
        self.motion, self.level, self.time, self.speed = motion, level, time, -motion.drift[0]
        self.paths = OneSpeed(motion, motion.drift[0], {level: {0: sympy.S.One}}, None)

    @staticmethod
    def applies(motion: Motion) -> bool:
        is_plain = motion.size == 1 and bool(motion.falling and motion.jumps) and not motion.noisy
        return is_plain and all(size.is_finite_valued() for size in motion.sizes)

    def _terms(self, limit: Expr) -> list[tuple[Expr, arb, list[tuple[int, arb]]]]:
        """Each sum T up to the limit, with the a_n in P(S_u = T) = exp(-rate u) Σ a_n u^n."""
        chances = self.paths.chances(False)
        totals = self.paths.sums(limit) if number_sign(limit) != -1 else []
        found = [(total, real_ball(total), chances.series(total)) for total in reversed(totals)]
        return found[::-1]

    @property
    def _rate(self) -> arb:
        return real_ball(self.paths.chances(False).rate)

    def _came_down(self, x: Expr, is_slope: bool) -> arb:
        """The chance that a path is below x when free, but not when held; or its slope in x.

        Such a path came down through x from 0.
        """
        end, speed, time = self.speed * self.time, real_ball(self.speed), real_ball(self.time)
        terms = self._terms(end + x)
        exact = [total for total, _, _ in terms]
        later, found = terms[_count_up_to(exact, x) :], arb(0)
        work = len(later) * sum(len(own) for _, _, own in terms) * (1 + is_slope) / 2
        require_within(
            "max_steps", _STEPS_A_TERM * work, "these sums take {} steps", "ask for an earlier time"
        )
        for total, _, own in track(later, "sums"):
            left = end + x - total  # the work done before the last start from 0
            u, before = real_ball(left) / speed, terms[: _count_up_to(exact, left - self.level)]
            # The ballot factor 1 - size/(cu) lowers the power of u in a part of each term.
            parts = [(n, a) for _, _, own_terms in before for n, a in own_terms]
            parts += [(n - 1, -a * size / speed) for y, size, row in before if y for n, a in row]
            empty, rest = _value(parts, u), _value(own, time - u)
            if is_slope:
                found += (_slope(parts, u) * rest - empty * _slope(own, time - u)) / speed
            else:
                found += empty * rest
        return found * (-self._rate * time).exp()

    def cdf(self, x: Expr) -> arb:
        time, free = real_ball(self.time), self._terms(self.speed * self.time + x - self.level)
        below = sum((_value(own, time) for _, _, own in free), arb(0)) * (-self._rate * time).exp()
        return below - self._came_down(x, False)

    def at(self, question: Question, x: Expr) -> arb:
        if question is PDF:
            return -self._came_down(x, True)
        return self.cdf(x) if question is CDF else 1 - self.cdf(x)

    def _free_moments(self, order: int) -> list[arb_poly]:
        """E (S_v - cv)^k for k up to the order, as polynomials in v."""
        cumulants = [
            real_ball(
                sum(m.rate * m.size.moment(k) for m in self.motion.jumps if m.size)
                - int(k == 1) * self.speed
            )
            for k in range(order + 1)
        ]
        found = [arb_poly([1])]
        for n in range(1, order + 1):
            terms = (
                found[n - k] * (math.comb(n - 1, k - 1) * cumulants[k]) for k in range(1, n + 1)
            )
            found.append(sum(terms, arb_poly()).left_shift(1))
        return found

    def moment(self, order: int) -> arb:
        time, speed, rate = real_ball(self.time), real_ball(self.speed), self._rate
        free, level = self._free_moments(order), real_ball(self.level)
        found = sum(
            (math.comb(order, k) * level ** (order - k) * own(time) for k, own in enumerate(free)),
            arb(0),
        )
        weights = (free[-2] * (order * speed))(arb_poly([time, -1])).coeffs()
        terms = self._terms(self.speed * self.time - self.level)
        powers = [n for _, _, own in terms for n, _ in own]
        work = order * (100 * len(powers) + sum(powers))
        require_within("max_steps", work, "these sums take {} steps", "ask for an earlier time")
        series = arb_poly([1 / arb.fac_ui(k) for k in range(max(powers, default=0) + order + 1)])
        for _, size, own in track(terms, "sums"):
            first = (level + size) / speed

            def integral(power: int, first: arb = first) -> arb:
                own = series.truncate(power + 1)
                early, late = (own(rate * u) * (-rate * u).exp() for u in (first, time))
                return (early - late) * arb.fac_ui(power) / rate ** (power + 1)

            for n, a in own:
                parts = [integral(n + j) if n + j >= 0 else 0 for j in range(-1, len(weights))]
                found += a * sum(
                    w * (parts[j + 1] - size / speed * parts[j]) for j, w in enumerate(weights)
                )
        return found
