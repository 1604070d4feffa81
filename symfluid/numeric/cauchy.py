"""The law of a count from its generating function P, by Cauchy's integral in balls.

If |c_m| ≤ B R^-m, the trapezoidal rule with M nodes on a circle of radius r gives the Taylor
coefficient c_n, plus the c_(n + kM) r^(kM) for k ≥ 1: at most B R^-n q/(1 - q), with q = (r/R)^M.
With R near the radius of convergence, that error is relative, however far out n is. The rule
is that of Abate and Whitt (1992).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from flint import acb, arb

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.limits import require_within
from symfluid.numeric.question import CDF, PMF, SF, Question
from symfluid.progress import track

_LEAST_TERMS = 16  # so that the first few chances share one circle
_SPARE_BITS = 24  # for the formula of P, which is 0/0 at 1


class GeneratingFunction(Protocol):
    cost: float  # steps for one value

    def compile(self) -> Callable[[acb], Ball]:
        """P at a complex point, at the working precision."""

    def radius(self, count: int) -> arb:
        """An exact R ≥ 1 at which P is finite, within a factor of about 1 + 1/count of the best."""


def _on_circle(
    function: GeneratingFunction, centre: int, radius: arb, count: int
) -> tuple[list[acb], list[acb]]:
    """The nodes on the upper half of the circle, and the values of P there."""
    nodes = [centre + radius * (acb(k) / count).exp_pi_i() for k in range(count + 1)]
    return nodes, list(map(acb, map(function.compile(), track(nodes, "chances"))))


def _coefficients(upper: list[acb], radius: arb, reach: arb, height: arb) -> list[arb]:
    """Of a real function, if they are at most ``height`` over the powers of ``reach``."""
    count = len(upper) - 1
    sums = acb.dft([*upper, *(value.conjugate() for value in upper[-2:0:-1])])
    ratio = (radius / reach) ** (2 * count)
    aliases = height * ratio / (1 - ratio)
    return [
        total.real / (2 * count) / radius**n + arb(0, (aliases / reach**n).upper())
        for n, total in enumerate(sums[:count])
    ]


def _within(reach: arb, count: int, bits: int) -> arb:
    """The radius at which q is 2^-bits. Dividing by its powers then costs half as many bits."""
    return (reach * arb(2) ** (arb(-bits) / (2 * count))).mid()


class CauchySums:
    """One circle gives all chances up to a power of 2, and they are kept."""

    def __init__(self, function: GeneratingFunction) -> None:
        self.function = function

    def _require_affordable(self, count: int) -> None:
        steps = min(count, 10**100) * self.function.cost * max(current_bits() / 200, 1)
        require_within("max_steps", steps, "these chances take {} steps", "ask for a smaller n")

    def _height(self, reach: arb) -> arb:
        return abs(self.function.compile()(acb(reach))) if reach > 1 else arb(1)

    @kept(Precision.LOWER)
    def _table(self, count: int) -> Mapping[Question, Sequence[arb]]:
        bits = current_bits()
        with working_bits(3 * bits // 2 + _SPARE_BITS):
            self._require_affordable(count)
            reach = self.function.radius(count)
            radius, height = _within(reach, count, bits), self._height(reach)
            nodes, values = _on_circle(self.function, 0, radius, count)
            masses = _coefficients(values, radius, reach, height)
            tails = [(1 - value) / (1 - z) for z, value in zip(nodes, values)]
            return {
                PMF: masses,
                CDF: list(itertools.accumulate(masses)),
                SF: _coefficients(tails, radius, reach, height),
            }

    def at(self, question: Question, n: int) -> arb:
        """At the working precision."""
        return self._table(max(1 << n.bit_length(), _LEAST_TERMS))[question][n]

    def factorial_moments(self, order: int) -> list[arb] | None:
        """From a circle about 1, if P is proved to converge beyond it."""
        count, bits = max(1 << order.bit_length(), _LEAST_TERMS), current_bits()
        with working_bits(3 * bits // 2 + _SPARE_BITS):
            if not (reach := ((self.function.radius(2**40) - 1) / 2).mid()) > 0:
                return None
            self._require_affordable(count)
            radius, height = _within(reach, count, bits), self._height(1 + reach)
            values = _on_circle(self.function, 1, radius, count)[1]
            terms = _coefficients(values, radius, reach, height)
            return [term * math.factorial(k) for k, term in enumerate(terms[: order + 1])]
