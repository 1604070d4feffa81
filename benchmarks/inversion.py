"""Distributions that come from inverting a transform."""

from __future__ import annotations

from functools import partial
from typing import Any

import mpmath
import sympy
from sympy import Rational

from benchmarks.harness import Case, Work
from symfluid import CompoundPoisson, Erlang, Mixture, TandemNetwork, Uniform, classic

LEVELS = [Rational(2 * k + 1, 200) for k in range(1000)]
CLAIMS = [141, 16, 46, 40, 351, 259, 317, 1511, 107, 567]


def md1_ours() -> Work:
    def work() -> Any:
        law = classic.mg1("1/2", 1).stationary()
        return [float(law.cdf(x)) for x in LEVELS]

    return work


def md1_de_hoog() -> Work:
    def transform(s: Any) -> Any:
        return 0.5 / (s - (1 - mpmath.exp(-s)) / 2)

    return lambda: [
        float(mpmath.invertlaplace(transform, float(x), method="dehoog")) for x in LEVELS
    ]


def is_near(ours: Any, theirs: Any) -> bool:
    """Beside a kink the baseline has no more than three digits."""
    return all(abs(a - b) < 2e-3 for a, b in zip(ours, theirs, strict=True))


def claims() -> Any:
    return classic.mg1("10/4026", Mixture(["1/10"] * 10, CLAIMS)).stationary()


def single(size: Any) -> TandemNetwork:
    return TandemNetwork([CompoundPoisson("9/10", size)], [1])


def ethernet() -> Any:
    """A five-state fit to the arrivals of packets."""
    r = 1026.16063
    silent, arriving = sympy.diag(-83.42943, -718.67799, -r, -r, -r), sympy.zeros(5)
    silent[2, 3] = silent[3, 4] = r
    arriving[0, :3] = [[54.14857, 4.90186, 24.379]]
    arriving[1, :3] = [[3.39152, 665.84735, 49.43912]]
    arriving[4, :3] = [[42.6473, 96.94396, 886.56937]]
    return classic.bmap_g1([silent, arriving], 0.002)


def many_values() -> Any:
    return classic.mg1("1/1000", Mixture(["1/1000"] * 1000, range(1, 1001))).stationary()


QUESTIONS: dict[str, Work] = {
    "M/G/1, ten sizes, `sf` at 15 mean sizes": lambda: claims().sf(5000),
    "M/G/1, ten sizes, `ppf(0.995)`": lambda: claims().ppf(0.995),
    "M/G/1, 1,000 sizes, `sf` at 9 mean sizes": lambda: many_values().sf(4500),
    "M/D/1, `sf(30)`, about 1e-48": lambda: classic.mg1("1/10", 1).stationary().sf(30),
    "M/D/1, age of the busy period, `sf(60)`": lambda: single(1).busy_ages()[0].sf(60),
    "Erlang-100 sizes, busy period, `pdf(60)`": lambda: (
        single(Erlang(100, 100)).current_busy_period(0).pdf(60)
    ),
    "sizes within 1% of 1, busy period, `pdf(60.5)`": lambda: (
        single(Uniform(0.99, 1.01)).current_busy_period(0).pdf(60.5)
    ),
    "tandem with fixed sizes, second station, `sf(31)`": lambda: (
        TandemNetwork([CompoundPoisson("9/10", 1), 0], [2, 1]).stationary()[1].sf(31)
    ),
    "five-state MAP/D/1, wait, `ppf(0.99)`": lambda: ethernet().waiting_time().ppf(0.99),
    "server with breakdowns, fixed sizes, median wait": lambda: (
        classic.up_down_server("4/15", 1, 10, 5).waiting_time().ppf(0.5)
    ),
}

CASES = [
    Case(
        "M/D/1 cdf at 1,000 points",
        md1_ours,
        md1_de_hoog,
        "`mpmath.invertlaplace`, de Hoog",
        is_near,
        target=50,
    ),
    *(Case(name, partial(lambda work: work, work)) for name, work in QUESTIONS.items()),
]
