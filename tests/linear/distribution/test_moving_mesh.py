"""Transient queues and stations under a constant drain, against laws known by other means."""

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational

from symfluid import LinearNetwork, LinearQueue, PrecisionError, settings
from symfluid.linear.distribution.wedges import ladder
from symfluid.numeric.meshes.gmres import gmres

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
TANDEM = [[0, 1], [0, 0]]


def assert_digits(found, expected, digits):
    assert abs(sympy.Rational(found) / sympy.Rational(str(expected)) - 1) < 10 ** (1 - digits)


def disguised_source(a, b):
    """On at rate a and off at rate b, with two states for on that the chain runs through."""
    return LinearQueue([[-a, a, 0], [b, -b - 2, 2], [b, 1, -b - 1]], [0, 1, 1], 1)


def source_density(a, b, t, y, x):
    """Of an on-off source that starts off at the level y, from Riemann's function."""
    a, b, t, y, x = (mpmath.mpf(sympy.N(value, 50)) for value in (a, b, t, y, x))
    u, v = x * mpmath.exp(t) - y, (1 - x) * mpmath.exp(t) - (1 - y)
    z = u * v / ((1 + u) * (1 + v))
    on = mpmath.hyp2f1(a + 1, b, 1, z)
    off = b * v / (1 + u) * mpmath.hyp2f1(a + 1, b + 1, 2, z)
    return mpmath.exp(t) * a * (1 + v) ** (-a - 1) * (1 + u) ** -b * (on + off)


@pytest.mark.parametrize(
    ("a", "b", "t", "x", "digits"),
    [
        (Rational(3, 2), Rational(2, 3), Rational(1, 4), Rational(1, 4), 25),
        (Rational(3, 2), Rational(2, 3), 1, sympy.exp(-1) / 5, 12),
        (Rational(3, 2), Rational(2, 3), 1, 1 - 4 * sympy.exp(-1) / 5 - Rational(1, 10**9), 12),
        (2, 3, Rational(1, 10**6), Rational(1, 5), 15),
        (Rational(1, 10), 3, 12, Rational(1, 10**5), 6),
        (1000, 1, Rational(1, 10), Rational(27, 100), 6),
    ],
)
def test_the_density_is_hypergeometric(a, b, t, x, digits):
    """The mesh for volatility works in floats, and would give about 12 of the 15 or 25 digits."""
    found = disguised_source(a, b).transient(t, "1/5", 0, digits).pdf(x)
    with mpmath.workdps(50):
        assert_digits(found, source_density(a, b, t, Rational(1, 5), x), digits)


def test_three_releases():
    """The values are from a fit to 200 exact moments."""
    law = LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3]).transient(1, 0, 0)
    assert_digits(law.cdf("2/5"), "0.208914716236395998", 15)
    assert_digits(law.cdf("6/5"), "0.907304390605789", 15)
    law = LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3]).transient(1, 0, 0, digits=11)
    assert_digits(law.ppf("0.69281662291769"), "0.85", 11)


def test_paths_that_branch_and_cross():
    """The cdf goes as a square root at 0.633 and 0.829. The values are from a fit to moments."""
    law = LinearQueue([[-1, 1], [2, -2]], [2, 3], [1, 4]).transient("1/2", 0, 0, digits=7)
    assert_digits(law.cdf("7/10"), "0.2285747851605", 7)
    assert_digits(law.cdf("4/5"), "0.984020068", 7)


def test_a_step_of_the_density_has_its_limit_from_the_right():
    law = LinearQueue([[-2, 1, 1], [1, -2, 1], [1, 1, -2]], [0, 1, 2], 0).transient(1, 0, 0, 10)
    assert_digits(law.pdf(1), "0.502047", 6)
    assert abs(law.pdf(1) - law.pdf("1 + 1e-12")) < 1e-9
    assert law.pdf("1 - 1e-12") - law.pdf(1) > 0.13


def test_a_late_time_has_the_stationary_law():
    queue = LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3])
    late, limit = queue.transient(100, 4, 2, digits=7), queue.stationary(digits=12)
    assert_digits(late.given(1).sf("6/5"), limit.given(1).sf("6/5"), 7)


def test_fast_switching_between_all_states():
    queue = LinearQueue(50 * sympy.Matrix(CHAIN), [0, 2, 5], 1)
    assert_digits(queue.transient(60, digits=7).cdf(2), queue.stationary(12).cdf(2), 7)


@pytest.mark.parametrize("release", [[0, 0, 0], [1, -1, 0]])
def test_the_tail_integrates_to_the_moments(release):
    law = LinearQueue(CHAIN, [0, 2, 5], release).transient("1/2", 0, 0, digits=6)
    exact = LinearQueue(CHAIN, [0, 2, 5], release).transient("1/2", 0, 0, digits=15)
    kinks = [0, 2 * np.expm1(0.5) if release[1] else 1, 2.5]
    nodes, weights = np.polynomial.legendre.leggauss(12)
    second = sum(
        w * (high - low) * x * float(law.sf(x))
        for low, high in zip(kinks, kinks[1:])
        for w, x in zip(weights, low + (high - low) * (nodes + 1) / 2)
    )
    assert second == pytest.approx(float(exact.moment(2)), rel=2e-6)


def test_a_station_that_equals_a_queue_in_law():
    network = LinearNetwork(CHAIN, [[0, 0], [2, 2], [5, 5]], [1, 2], TANDEM).stationary(8)[1]
    queue = LinearQueue(CHAIN, [0, 2, 5], 1).stationary(15)
    assert_digits(network.given(2).cdf("3/2"), queue.given(2).cdf("3/2"), 8)
    assert_digits(network.pdf(3), queue.pdf(3), 8)


def test_a_station_that_equals_a_queue_at_a_finite_time():
    network = LinearNetwork(CHAIN, [[0, 0], [2, 2], [5, 5]], [1, 2], TANDEM)
    queue = LinearQueue(CHAIN, [0, 2, 5], 1).transient(1, 1, 0)
    assert_digits(network.transient(1, [1, 1], 0, 10)[1].sf(2), queue.sf(2), 10)


def test_a_beta_station_has_its_exact_density():
    network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [1, 1]], [1, 2], TANDEM)
    assert_digits(network.stationary()[1].pdf("31/50"), "19/25", 15)


def test_a_station_whose_rates_are_far_apart():
    chain = [[-2, 2], [300, -300]]
    network = LinearNetwork(chain, [[0, 0], [1, 1]], [1, 2], TANDEM).stationary(8)[1]
    assert_digits(network.cdf("1/200"), mpmath.betainc(2, 300, 0, 0.005, regularized=True), 8)


def test_more_points_and_quantiles_share_the_meshes(monkeypatch):
    queue = LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3])
    queue.transient("3/4", 0, 0, digits=10).cdf("1/2")
    law = queue.transient("3/4", 0, 0, digits=6)
    monkeypatch.delattr(ladder, "WedgeMesh")
    assert law.cdf("1/5") < law.cdf(law.ppf("1/2")) < law.given(2).cdf("7/5")


def test_a_far_tail_is_left_to_the_moments():
    """It is far below what the mesh can tell from 0."""
    found = disguised_source(1, 60).transient(1, 0, 0, digits=3).pdf("3/5")
    with mpmath.workdps(50):
        assert_digits(found, source_density(1, 60, 1, 0, Rational(3, 5)), 3)
    assert found < 1e-20


def test_less_work_gives_fewer_digits_and_says_so(monkeypatch):
    monkeypatch.setattr(settings, "max_steps", 4_000_000)
    network = LinearNetwork(CHAIN, [[0, 0], [2, 2], [5, 5]], [1, 2], TANDEM)
    with pytest.raises(PrecisionError, match="max_steps") as caught:
        network.stationary(20)[1].cdf("7/4")
    reached, queue = caught.value.reached, LinearQueue(CHAIN, [0, 2, 5], 1)
    assert reached > 2
    assert_digits(network.stationary(reached)[1].cdf("7/4"), queue.stationary().cdf("7/4"), reached)


def test_gmres_solves_a_system_or_uses_up_its_steps():
    rng = np.random.default_rng(0)
    matrix, rhs = np.eye(40) + rng.normal(size=(40, 40)) / 20, rng.normal(size=40)
    assert np.allclose(matrix @ gmres(matrix.dot, rhs, 1e-13, 40)[0], rhs, rtol=0, atol=1e-12)
    assert gmres(matrix.dot, rhs, 1e-13, 3)[1] == 3
