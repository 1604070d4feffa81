"""Passage times and the typical busy period."""

import mpmath
import pytest
import sympy
from grid_chain import extrapolated
from hypothesis import given, settings
from support import assert_digits, in_disguise, model_j, rationals
from sympy import Rational, besseli, exp, factorial, oo, pi, sqrt

from symfluid import (
    Empirical,
    Exponential,
    Gamma,
    GeneralSize,
    JumpQueue,
    Mixture,
    ModelError,
    UnsupportedError,
    check,
    classic,
    compare,
    formula,
    symbols,
)
from symfluid.laws.base import samples_of

lam, m, mu, s, t, v, y = symbols("lambda m mu s t v y")


def test_model_j():
    assert_digits(model_j().first_passage(0, 1, 1, 20).mean(), "2.0898696420792320045", 20)
    assert_digits(model_j().first_passage(1, 0, 0, 12).mean(), "3.06542622", 9)


@pytest.mark.parametrize("variance", [(0, 0, 0), (0, 0.5, 0)])
@pytest.mark.parametrize(("to", "level"), [(0, 0.75), (0.25, 1), (1, 0.25)])
def test_against_a_finite_chain(variance, to, level):
    expected = extrapolated(lambda grid: grid.passage_transform(0.5, to, level, 1), variance)
    assert_digits(model_j(variance, 1).first_passage(to, level, 1, 8).laplace(0.5), expected, 5)


def test_the_busy_period_of_an_unspecified_size():
    G = GeneralSize("G")
    period, idle = classic.mg1(lam, G).typical_busy_period(), 1 - lam * G.mean()
    third = G.moment(3) / idle**4 + 3 * lam * G.moment(2) ** 2 / idle**5
    assert check([G.mean() / idle, G.moment(2) / idle**3, third], [*map(period.moment, (1, 2, 3))])
    assert "Phi + lambda*G(Phi) - lambda - s = 0" in str(formula(period.laplace(s)))


def test_the_bessel_density():
    density = sqrt(mu / lam) * exp(-(lam + mu) * t) * besseli(1, 2 * t * sqrt(lam * mu)) / t
    assert check(density, classic.mg1(lam, Exponential(mu)).typical_busy_period().pdf(t))
    hidden = in_disguise("1/2", Exponential(1)).typical_busy_period(12)
    assert_digits(hidden.pdf(3), density.subs({lam: Rational(1, 2), mu: 1, t: 3}), 12)


def test_borels_atoms():
    borel = {n: exp(-lam * n) * (lam * n) ** (n - 1) / factorial(n) for n in range(1, 5)}
    assert classic.mg1(lam, 1).typical_busy_period().atoms(4) == borel
    hidden = in_disguise("1/2", 1).typical_busy_period(12)
    below = sum(borel[n] for n in (1, 2, 3)).subs(lam, Rational(1, 2))
    assert_digits(hidden.cdf(3), below, 12)
    assert_digits(hidden.cdf("3.999"), below, 12)
    assert float(hidden.ppf("0.7")) == 2


def test_kendalls_identity_beside_the_atom():
    """The fall by 1 ends at t with 1/t times the density of the work that has come, at t - 1."""
    with mpmath.workdps(25):
        rate, time = mpmath.mpf(1) / 2, mpmath.mpf(101) / 100
        terms = (
            (rate * time) ** n
            / mpmath.factorial(n)
            * (time - 1) ** (n / 2 - 1)
            / mpmath.gamma(n / 2)
            for n in range(1, 40)
        )
        expected = mpmath.fsum(terms) * mpmath.exp(-rate * time - (time - 1)) / time
    fall = in_disguise("1/2", Gamma("1/2", 1)).first_passage(0, 1, digits=10)
    assert_digits(fall.pdf("1.01"), expected, 10)
    assert_digits(fall.cdf(1), exp(-Rational(1, 2)), 10)
    assert fall.cdf("0.999") == 0


def test_brownian_motion():
    queue = JumpQueue(-m, [], variance=v)
    inverse_gaussian = y * exp(-((y - m * t) ** 2) / (2 * v * t)) / sqrt(2 * pi * v * t**3)
    assert check(inverse_gaussian, queue.first_passage(0, y).pdf(t))
    assert check(v * (exp(2 * m * y / v) - 1) / (2 * m**2) - y / m, queue.first_passage(y).mean())
    assert JumpQueue(0, [], variance=v).first_passage(y).mean() == y**2 / v


def test_what_may_never_happen_has_mass_at_infinity():
    assert JumpQueue(m, [], variance=v).first_passage(0, y).atoms() == {oo: 1 - exp(-2 * m * y / v)}
    period = classic.mg1(2, Exponential(1)).typical_busy_period()
    assert period.atoms() == {oo: Rational(1, 2)}
    assert (period.mean(), period.cdf(oo), period.ppf("0.6")) == (oo, Rational(1, 2), oo)
    hidden = in_disguise(2, Exponential(1)).first_passage(0, 1, digits=15)
    assert_digits(hidden.atoms(0)[oo], 1 - exp(-1), 15)


def test_at_a_load_of_one_the_fall_is_sure_and_has_no_mean():
    fall = in_disguise(1, Exponential(1)).first_passage(0, 1)
    assert fall.mean() == oo and oo not in fall.atoms()


def test_one_jump_over_the_level_ends_the_climb():
    climb = in_disguise(3, 2).first_passage(2, digits=12)
    assert_digits(climb.sf("1/2"), exp(-Rational(3, 2)), 12)
    assert model_j().first_passage(1, 1).atoms() == {0: 1}


@settings(max_examples=5)
@given(rationals(), rationals(), rationals(1, 3))
def test_two_falls_add_up(first, second, rate):
    queue = in_disguise(rate, Exponential(4), variance="1/3")
    whole, upper, lower = (
        queue.first_passage(*ends, digits=15).laplace(1)
        for ends in ((0, first + second), (first, first + second), (0, first))
    )
    assert_digits(whole, upper * lower, 14)


@pytest.mark.parametrize(
    "law",
    [
        lambda: model_j().first_passage(0, 1, 1, 8),
        lambda: model_j(buffer=1).first_passage(1, "1/4", digits=8),
        lambda: model_j([0] * 3, 2).typical_busy_period(8),
    ],
)
def test_against_simulation(law):
    assert all(row.covers for row in compare(law(), 3000, seed=2, confidence=0.9999))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: model_j(buffer=1).first_passage(2), "to: 2 is above the buffer.*never reached"),
        (lambda: model_j(buffer=1).first_passage(0, 2), "level: 2 is above the buffer"),
        (lambda: model_j().first_passage(-1), "to is negative"),
        (lambda: model_j().first_passage(1, start=7), "start"),
        (lambda: JumpQueue(-1, []).first_passage(2), "to: 2 is never reached"),
        (lambda: JumpQueue(1, []).first_passage(0, 2), "to: 0 is never reached"),
        (lambda: JumpQueue(-1, []).typical_busy_period(), "never fills"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(ModelError, match=message):
        ask()


def test_noise_has_no_typical_busy_period():
    with pytest.raises(UnsupportedError, match="noise.*first_passage"):
        model_j().typical_busy_period()
    assert sympy.N(model_j([0] * 3).typical_busy_period().mean()) > 0


@pytest.mark.parametrize(("level", "t"), [(0, "7/3"), ("1/2", 2), ("3/2", "1/100")])
def test_a_climb_on_a_lattice_by_steps_and_by_its_series(level, t):
    size = Mixture(["1/4", "1/4", "1/2"], [0, "1/2", 1])
    stepped, summed = (
        queue("3/2", size).first_passage(2, level, digits=10)
        for queue in (classic.mg1, in_disguise)
    )
    assert_digits(stepped.cdf(t), summed.cdf(t), 10)
    assert_digits(stepped.pdf(t), summed.pdf(t), 10)


def test_the_time_to_overflow_with_rounded_observations():
    sizes = Empirical([1 + k * k % 17 for k in range(40)])
    climb = JumpQueue(-10, [(0, 0, 1, sizes)], buffer=40).first_passage(40, digits=15)
    # So late, only the slowest exponential is left.
    assert_digits(climb.sf(60) / climb.sf(50), climb.sf(70) / climb.sf(60), 13)
    samples = samples_of(climb, 4000, 1)
    assert abs((samples > 50).mean() - climb.sf(50)) < 4 * 0.5 / 4000**0.5


def test_a_climb_far_too_quick_has_its_digits():
    """In a time below 1, it takes exactly four jumps of 1 to get to 3."""
    mean = Rational(1, 200)
    expected = 1 - exp(-mean) * sum(mean**k / factorial(k) for k in range(4))
    assert_digits(classic.mg1("1/2", 1).first_passage(3, digits=20).cdf("1/100"), expected, 20)


def test_a_climb_against_a_drift_that_drowns_the_noise():
    speed, variance, low, high = Rational(1, 500_000), Rational(1, 10**10), Rational(1, 2), 3
    rate = 2 * speed / variance
    mean = ((exp(rate * high) - exp(rate * low)) / rate - high + low) / speed
    found = JumpQueue(-speed, [], variance=variance).first_passage(high, low, digits=20).mean()
    assert abs(found / sympy.N(mean, 30) - 1) < 1e-19
