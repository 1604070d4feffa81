"""Queues with fitted, observed and capped sizes, against the renewal equation on a grid."""

import math

import numpy as np
import pytest
from support import MMPP, assert_digits
from sympy import stats

from symfluid import (
    CompoundPoisson,
    Empirical,
    Exponential,
    Gamma,
    LogNormal,
    Lomax,
    Pareto,
    TandemNetwork,
    Weibull,
    classic,
    compare,
)

RATE, LEVEL = 0.25, 3
erfc = np.vectorize(math.erfc)


def lognormal(y):
    return erfc(np.log(y) / math.sqrt(2)) / 2


def pollaczek_khinchine(survival, mean, steps=1500):
    """P(W > LEVEL), with the ladder heights of each cell shared between its two ends."""
    h = LEVEL / steps
    nodes, weights = np.polynomial.legendre.leggauss(8)
    nodes = (nodes + 1) / 2
    cells = RATE * h * survival(h * (np.arange(steps)[:, None] + nodes)) * weights / 2
    near, far = cells @ (1 - nodes), cells @ nodes
    cdf = np.full(steps + 1, 1 - RATE * mean)
    for k in range(1, steps + 1):
        earlier = near[1:k] @ cdf[k - 1 : 0 : -1] + far[:k] @ cdf[k - 1 :: -1]
        cdf[k] = (cdf[0] + earlier) / (1 - near[0])
    return 1 - cdf[-1]


SIZES = {
    "lognormal": (LogNormal(0, 1), lognormal, 6),
    "heavy weibull": (Weibull(0.5, 1), lambda y: np.exp(-np.sqrt(y)), 6),
    "light weibull": (Weibull(3, 2), lambda y: np.exp(-((y / 2) ** 3)), 6),
    "lomax": (Lomax(2.5, 2), lambda y: (1 + y / 2) ** -2.5, 6),
    "shifted": (stats.Exponential("y", 1) + 1, lambda y: np.exp(-(y - 1).clip(0)), 6),
    "capped exponential": (Exponential(1).capped(2), lambda y: np.exp(-y) * (y < 2), 6),
    "capped gamma": (Gamma(0.5, 1).capped(2), lambda y: erfc(np.sqrt(y)) * (y < 2), 5),
    "capped pareto": (Pareto(1, 1).capped(2), lambda y: (y < 2) / y.clip(1), 6),
    "capped lognormal": (LogNormal(0, 1).capped(2), lambda y: lognormal(y) * (y < 2), 5),
}


@pytest.mark.parametrize("name", SIZES)
def test_the_wait_in_one_state(name):
    size, survival, digits = SIZES[name]
    queue = classic.mg1(RATE, size)
    expected = pollaczek_khinchine(survival, float(queue.load) / RATE)
    assert_digits(queue.waiting_time(digits).sf(LEVEL), expected, digits)


def test_many_observations_are_bracketed():
    values = np.sort(np.random.default_rng(2).lognormal(size=3000))
    expected = pollaczek_khinchine(lambda y: 1 - np.searchsorted(values, y) / 3000, values.mean())
    root = TandemNetwork([CompoundPoisson(RATE, Empirical(values))], [1]).stationary(4)[0]
    assert_digits(root.sf(LEVEL), expected, 4)


@pytest.mark.parametrize(
    "size",
    [LogNormal(-2, 0.5), Weibull(2, 0.25), Empirical(np.arange(1, 100) / 250).capped(0.3)],
    ids=["lognormal", "weibull", "observed"],
)
def test_two_states_against_simulation(size):
    law = classic.bmap_g1(MMPP, size).stationary(8)
    assert all(row.covers for row in compare(law, n=2000, seed=1, confidence=0.9999))


@pytest.mark.parametrize("size", [Weibull(2, 1), Exponential(1).capped(2)], ids=repr)
def test_a_light_tail_has_its_leading_term(size):
    law = TandemNetwork([CompoundPoisson(0.5, size)], [1]).stationary(8)[0]
    assert_digits(law.sf(40), law.tail(40), 8)
