"""Queues with fitted, observed and capped sizes, against the renewal equation on a grid."""

import math

import numpy as np
import pytest
from support import MMPP, assert_digits
from sympy import Rational, Symbol, exp, stats

from symfluid import (
    CompoundPoisson,
    Empirical,
    Exponential,
    Gamma,
    JumpQueue,
    LogNormal,
    Lomax,
    Mixture,
    Pareto,
    PrecisionError,
    TandemNetwork,
    Transition,
    Weibull,
    classic,
    compare,
)

RATE, LEVEL, X = 0.25, 3, Symbol("x")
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
    "capped lognormal": (LogNormal(0, 1).capped(2), lambda y: lognormal(y) * (y < 2), 6),
    "capped weibull": (Weibull(3, 2).capped(2), lambda y: np.exp(-((y / 2) ** 3)) * (y < 2), 6),
    "nearly fixed": (LogNormal(0, 0.02), lambda y: lognormal(y**50), 6),
}


@pytest.mark.parametrize("name", SIZES)
def test_the_wait_in_one_state(name):
    size, survival, digits = SIZES[name]
    queue = classic.mg1(RATE, size)
    expected = pollaczek_khinchine(survival, float(queue.load) / RATE)
    assert_digits(queue.waiting_time(digits).sf(LEVEL), expected, digits)


@pytest.mark.parametrize("is_levy", [False, True])
def test_many_observations_beside_a_fixed_size(is_levy):
    values = np.sort(np.random.default_rng(2).lognormal(size=3000))

    def survival(y):
        return 0.75 * (1 - np.searchsorted(values, y) / 3000) + 0.25 * (y < 1)

    expected = pollaczek_khinchine(survival, 0.75 * values.mean() + 0.25)
    if is_levy:
        jumps = 2 * CompoundPoisson(9 / 16, Empirical(values / 2)) + CompoundPoisson(3 / 16, 1)
        law = TandemNetwork([jumps], [3]).stationary(6)[0]
    else:
        size = Mixture([0.75, 0.25], [Empirical(values * 2), 2])
        law = JumpQueue([-2], [Transition(0, 0, RATE, size)]).waiting_time(6)
    assert_digits(law.sf(LEVEL), expected, 6)


def test_the_grid_holds_erlangs_formula_at_and_beside_kinks():
    """Nearly all the mass is in one atom, which is the roughest that a size can be."""
    values = [1, *(5 + k / 1009 + 1e-7 for k in range(60))]
    queue = classic.mg1("4/5", Empirical(values, [10**4, *[1] * 60]))
    rate, law = Rational(4, 5) * Rational(10**4, 10**4 + 60), queue.stationary()
    for x in map(Rational, ("1/3", "1", "1.000001", "1.999999", "2", "3.3")):
        terms = [(rate * (k - X)) ** k / math.factorial(k) for k in range(int(x) + 1)]
        cdf = (1 - queue.load) * sum(t * exp((X - k) * 4 / 5) for k, t in enumerate(terms))
        for found, expected in ((law.cdf(x), cdf), (law.pdf(x), cdf.diff(X))):
            digits = len(str(found).lstrip("0."))
            assert digits >= 4
            assert_digits(found, expected.subs(X, x), digits)


def test_many_observations_in_two_states_are_bracketed():
    """Both states have one rate of arrivals, so the law is that of one state."""
    values = np.sort(np.random.default_rng(2).lognormal(size=3000))
    expected = pollaczek_khinchine(lambda y: 1 - np.searchsorted(values, y) / 3000, values.mean())
    queue = classic.bmap_g1([[[-1.25, 1], [2, -2.25]], RATE * np.eye(2)], Empirical(values))
    assert_digits(queue.waiting_time(2).sf(LEVEL), expected, 2)


def test_noise_is_not_dropped_beside_many_observations():
    values = np.random.default_rng(5).uniform(0, 2, 60).round(5)
    found, expected = (
        JumpQueue([-1], [Transition(0, 0, RATE, size)], variance=1).stationary(5).sf(0.1)
        for size in (Empirical(values), Mixture(["1/60"] * 60, values))
    )
    assert_digits(found, expected, 5)


def test_a_far_tail_of_many_observations_is_bracketed():
    law = classic.mg1(RATE, Empirical(np.random.default_rng(3).uniform(0, 2, 600))).stationary(2)
    assert_digits(law.sf(20), law.tail(20), 2)


def test_a_lattice_coarser_than_the_mean_says_what_to_do():
    size = Empirical([*np.random.default_rng(4).uniform(0, 1e-6, 2000), 1])
    with pytest.raises(PrecisionError, match="round them"):
        classic.mg1(100, size).waiting_time(3).sf(5.5)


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


def test_a_decay_rate_that_is_the_rate_of_a_capped_phase():
    """E exp(Y) = 3 and E Y exp(Y) = 4, so the decay rate is 1, and Cramér's constant 1 - ρ."""
    queue = classic.mg1("1/2", Exponential(1).capped(2))
    assert_digits(queue.stationary(12).tail(5), (1 - queue.load) * exp(-5), 12)
    lighter = classic.mg1("1/4", Exponential(1).capped(2))
    assert_digits(lighter.stationary().laplace(-1), 2 * (1 - lighter.load), 20)
