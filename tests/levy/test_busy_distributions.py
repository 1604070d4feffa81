"""Busy periods and downstream contents far out, where their laws are still rough."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inversion_support import ROOT_2, exact, finite, poisson, station, truth
from mpmath import mp
from support import assert_digits, rationals
from sympy import Rational

from census.oracles import busy, downstream, sizes
from symfluid import CompoundPoisson, Erlang, Mixture, TandemNetwork, Uniform


@pytest.mark.parametrize("x", [50, 60, 100])
def test_the_age_in_heavy_traffic_against_borel(x):
    """The age is a uniform share of a length, whose law is Borel's weighted by size."""
    with mp.workdps(40):
        rate = mp.mpf(9) / 10
        borel = {n: mp.exp(-rate * n) * (rate * n) ** (n - 1) / mp.fac(n) for n in range(1, x + 1)}
        below = sum(n * p for n, p in borel.items()) + x * (1 - sum(borel.values()))
        expected = rate - rate * (1 - rate) * below
    assert_digits(station("9/10", 1).busy_ages(15)[0].sf(x), expected, 15)
    if x == 60:
        assert_digits(expected, "0.2224087237006214140", 19)


@pytest.mark.parametrize(
    ("size", "oracle_size", "x", "rough"),
    [
        (Erlang(100, 100), sizes.Gamma(F(100), F(100)), F(60), 0.00372040),
        (Uniform("0.95", "1.05"), sizes.Uniform(F("0.95"), F("1.05")), F(60), 0.00663614),
        (Uniform("0.99", "1.01"), sizes.Uniform(F("0.99"), F("1.01")), F(121, 2), 5.78e-39),
    ],
    ids=["erlang", "uniform", "between two peaks"],
)
def test_the_density_with_nearly_fixed_sizes_against_takacs(size, oracle_size, x, rough):
    expected = truth(busy.busy_period(poisson("9/10", oracle_size)), "pdf", x, 17)
    assert_digits(expected, rough, 3)
    assert_digits(station("9/10", size).current_busy_period(0).pdf(exact(x)), expected, 15)


def test_a_downstream_tail_against_kendalls_identity():
    law = TandemNetwork([CompoundPoisson("9/10", 1), 0], [2, 1]).stationary()[1]
    expected = truth(downstream.Downstream(poisson("9/10", sizes.fixed(F(1))), F(2)), "sf", F(31))
    assert_digits(expected, "0.00135507151860135", 15)
    assert_digits(law.sf(31), expected, 15)


@pytest.mark.parametrize("x", [F(3), ROOT_2 + 2, F(15)], ids=str)
def test_sizes_with_no_common_step(x):
    size, theirs = finite({F(1): F(1, 2), ROOT_2: F(1, 2)})
    network, process = station("3/4", size), poisson("3/4", theirs)
    age, length = network.busy_ages(15)[0], network.current_busy_period(0, digits=15)
    assert_digits(age.sf(exact(x)), truth(busy.BusyAge(process), "sf", x), 15)
    assert_digits(age.pdf(exact(x)), truth(busy.BusyAge(process), "pdf", x), 15)
    assert_digits(length.sf(exact(x)), truth(busy.busy_period(process), "sf", x), 15)


@pytest.mark.parametrize(
    ("size", "x"),
    [
        (1, 3),
        (Uniform("0.99", "1.01"), "1/2"),
        (Uniform("0.99", "1.01"), "21/2"),
        (Uniform("0.99", "1.01"), "1.01"),
        (Uniform("0.99", "1.01"), "1.98"),
        (Mixture(["1/2", "1/2"], [1, Uniform("1.1", "1.2")]), "1.5"),
    ],
)
def test_a_density_is_exactly_zero_where_no_sum_of_sizes_falls(size, x):
    assert station("1/2", size).current_busy_period(0).pdf(x) == 0


def test_a_density_is_not_zero_where_the_first_size_begins():
    law = station("1/2", Uniform("0.99", "1.01")).current_busy_period(0)
    with mp.workdps(30):  # one arrival in that time, and a size of that length
        expected = mp.mpf("0.495") * mp.exp(-mp.mpf("0.495")) * 50 / 2
    assert_digits(law.pdf("0.99"), expected, 15)


@settings(max_examples=8)
@given(rationals(), rationals(1, 12), st.sampled_from([Rational(1, 10**9), Rational(7, 3), 10**9]))
def test_a_change_of_the_unit_of_time(second, x, unit):
    def age(k):
        size = Mixture(["1/2", "1/2"], [k, second * k])
        return station(1 / (k * (1 + second)), size).busy_ages(15)[0]

    assert_digits(age(unit).sf(x * unit), age(1).sf(x), 14)
    assert_digits(age(unit).pdf(x * unit) * unit, age(1).pdf(x), 14)
