"""Queues with volatility at a finite time, and with weak noise in the long run."""

from contextlib import suppress

import mpmath
import numpy as np
import pytest
import sympy
from support import L1, L2, C, assert_digits
from sympy import Rational

from symfluid import LinearQueue, PrecisionError, TooLargeError, UnsupportedError

HAIR = Rational(1, 10**30)
MANY = 12 if np.finfo(np.longdouble).eps < 1e-18 else 8


@pytest.fixture(autouse=True)
def _precise_oracles():
    with mpmath.workdps(30):
        yield


def number(value):
    return mpmath.mpmathify(sympy.N(sympy.sympify(value), 40))


@pytest.mark.parametrize(
    ("release", "sigma", "time"), [(1, 2, 20), (-1, "1/100", 3), (2, "1/2", "1/1000000")]
)
def test_no_inflow_is_lognormal(release, sigma, time):
    law = LinearQueue([[0]], 0, release, sigma).transient(time, level=1, digits=MANY)
    sigma, time = number(sigma), number(time)
    centre, width = -(release + sigma**2 / 2) * time, sigma * mpmath.sqrt(time)
    for score in (-2, 0.3):
        x = Rational(str(mpmath.exp(centre + score * width)))
        assert_digits(law.cdf(x), mpmath.ncdf(score), MANY)
        assert_digits(law.pdf(x), mpmath.npdf(score) / width / number(x), MANY)
    assert_digits(law.ppf("1/2"), mpmath.exp(centre), MANY)


def test_a_far_tail_has_fewer_digits_or_none():
    law = LinearQueue([[0]], 0, "-1/2", 1).transient(1, level=1)
    value = law.sf(sympy.exp(6))
    digits = len(str(value).split("e")[0]) - 1
    assert 1 <= digits < 12
    assert_digits(value, mpmath.ncdf(-6), digits)
    with pytest.raises(PrecisionError, match="far tail"):
        law.sf(sympy.exp(12))


@pytest.mark.parametrize("s", [3, 1 + 2 * sympy.I, 2 * sympy.I])
def test_the_transform_of_a_lognormal(s):
    law = LinearQueue([[0]], 0, "-1/32", "1/4").transient(1, level=1, digits=9)
    z = number(s)
    expected = mpmath.quad(
        lambda w: mpmath.npdf(w) * mpmath.exp(-z * mpmath.exp(w / 4)), mpmath.linspace(-9, 9, 10)
    )
    assert_digits(law.laplace(s), expected, 9)


def test_on_and_beside_an_atom():
    """The content falls as exp(-t) until a switch at rate 2, and then is lognormal."""
    queue = LinearQueue([[-2, 2], [0, 0]], 0, [1, 0], [0, "1/10"])
    law, sigma, atom = queue.transient(1, level=1, start=0, digits=8), number("1/10"), sympy.exp(-1)

    def after_switch(function, x):
        def integrand(root):  # of the time since the switch
            centre = root**2 - 1 - (sigma * root) ** 2 / 2
            chance = 4 * root * mpmath.exp(2 * root**2 - 2)
            return chance * function(mpmath.log(number(x)), centre, sigma * root)

        return mpmath.quad(integrand, [0, 1e-5, 1e-3, 0.01, 0.03, 0.1, 0.3, 1])

    for x, passed in ((atom * (1 - Rational(1, 10**5)), 0), (atom - HAIR, 0), (atom, 1)):
        assert_digits(law.cdf(x), after_switch(mpmath.ncdf, x) + passed * mpmath.exp(-2), 8)
        assert_digits(law.pdf(x), after_switch(mpmath.npdf, x) / number(x), 8)


def test_calm_paths_that_cross_and_branch():
    """Given state 1, the content rose at speed 1 from 1/2 until a switch at τ, and then as exp(t).

    It ends at (1/2 + τ) exp(2 - τ), which is greatest for τ = 1/2: the density is infinite there.
    """
    queue = LinearQueue([[-1, 1, 0], [0, -1, 1], [0, 0, 0]], [1, 0, 1], [0, -1, 1], [0, 0, 1])
    law = queue.transient(2, level="1/2", start=0, digits=5).given(1)  # τ is uniform

    def switch(x, branch):
        return -mpmath.lambertw(-number(x) * mpmath.exp(-2.5), branch).real - 0.5

    assert_digits(law.cdf(3), 1 - switch(3, -1) / 2, 5)
    for x in (4, Rational(448, 100)):
        early, late = switch(x, 0), switch(x, -1)
        assert_digits(law.cdf(x), 1 - (late - early) / 2, 5)
    slopes = [abs(0.5 - tau) * mpmath.exp(2 - tau) for tau in (switch(4, 0), switch(4, -1))]
    assert_digits(law.pdf(4), sum(1 / slope for slope in slopes) / 2, 5)


def test_the_tail_integrates_to_the_moments():
    law = L2.transient(1, level=1, digits=8).given(2)
    front = float((5 - 2 * sympy.exp(-3)) / 3)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    breaks, total = [0.03, 0.3, 0.6, 1, 1.4, front, 1.8, 2.5, 4, 8, 25], 0.03**2
    for left, right in zip(breaks, breaks[1:]):
        for x, weight in zip(left + (right - left) * (nodes + 1) / 2, weights):
            total += (right - left) * weight * x * beyond(law, x)
    assert total == pytest.approx(float(law.moment(2)), 1e-7)


def beyond(law, x):
    return float(law.sf(x)) if x < 2 else 1 - float(law.cdf(x))


@pytest.mark.parametrize(("time", "state"), [("1/1000000", 1), ("1/1000", 2)])
def test_from_empty_against_the_series_of_moments(time, state):
    """After so short a time, state 1 is rare."""
    law = L2.transient(time, start=2, digits=9).given(state)
    exact, s = L2.transient(time, start=2, digits=20).given(state), 1 / (10 * Rational(time))
    series = sum(exact.moment(k) * (-s) ** k / sympy.factorial(k) for k in range(12))
    assert_digits(law.laplace(s), series, 9)


def test_a_late_law_is_the_stationary_one():
    late, long_run = L2.transient(100, level=3, digits=8), L2.stationary(10)
    assert_digits(late.given(2).cdf("8/5"), long_run.given(2).cdf("8/5"), 8)
    assert_digits(late.sf("1/2"), long_run.sf("1/2"), 8)


def test_no_wrong_digit_at_a_level_where_the_law_is_singular():
    """The law goes as |x - 1| to the power 21/20, on scales that no mesh reaches."""
    queue = LinearQueue([["-21/20", "21/20"], [1, -1]], [1, 3], 1, [0, "1/2"])
    late, long_run = queue.transient(300, level=2, digits=2), queue.stationary(5)
    for ask in (lambda law: law.cdf(1), lambda law: law.pdf(1 + Rational(1, 10**12))):
        with suppress(PrecisionError):
            assert_digits(ask(late), ask(long_run), 2)
    assert_digits(late.cdf(2), long_run.cdf(2), 2)


def test_states_that_act_as_one():
    split = LinearQueue([[-1, 1, 0], [2, -5, 3], [2, 0, -2]], [1, 3, 3], [-1, 2, 2], [1, 0, 0])
    pair = LinearQueue([[-1, 1], [2, -2]], [1, 3], [-1, 2], [1, 0])
    one, other = (queue.transient("1/2", 1, start=1, digits=6) for queue in (split, pair))
    assert_digits(one.ppf("1/5"), other.ppf("1/5"), 6)


def test_the_least_value():
    assert L2.transient(1, level=1).pdf(0) == 0
    with pytest.raises(UnsupportedError, match="go above it"):
        L2.transient(1).pdf(0)
    assert_digits(LinearQueue(C, 0, [1, 2, 3], 1).transient(1).laplace(2), 1, 15)


def test_the_limit_on_work(monkeypatch):
    queue = LinearQueue([[0]], 1, 1, 1)
    with monkeypatch.context() as patch:
        patch.setattr("symfluid.limits.settings.max_steps", 1000)
        with pytest.raises(TooLargeError, match="moving mesh"):
            queue.transient(1, 1).cdf(1)
        patch.setattr("symfluid.limits.settings.max_steps", 1_000_000)
        few = queue.transient(1, 1).cdf(1)
        with pytest.raises(PrecisionError, match="max_steps"):
            queue.transient(1, 1, digits=12).cdf(1)
    assert_digits(few, queue.transient(1, 1).cdf(1), len(str(few)) - 2)


@pytest.mark.parametrize("sigma", [Rational(1, 100), Rational(1, 10**4)])
def test_weak_noise_in_the_long_run_against_the_inverse_gamma_law(sigma):
    law = LinearQueue([[-1, 1], [2, -2]], [1, 1 + HAIR], 1, sigma).stationary(8)
    shape, scale = number(1 + 2 / sigma**2), number(2 / sigma**2)
    for x in (1 - 2 * sigma, 1 + sigma):
        z = scale / number(x)
        density = mpmath.exp(shape * mpmath.log(z) - z - mpmath.loggamma(shape)) / number(x)
        assert_digits(law.pdf(x), density, 8)


def test_very_weak_noise_is_like_none():
    weak = LinearQueue(C, [0, 2, 5], [1, 2, 3], ["1e-6", "1e-6", 0]).stationary(8)
    assert_digits(weak.cdf("6/5"), L1.stationary(12).cdf("6/5"), 8)


def test_a_left_tail_beyond_any_mesh_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("symfluid.limits.settings.max_steps", 1000)
    queue = LinearQueue([[-5, 5], ["1/3", "-1/3"]], ["1/480", "1/30"], ["1/16", 1], ["1/2", 2])
    with pytest.raises(PrecisionError, match="within about"):
        queue.stationary().given(1).pdf("1/600000")
