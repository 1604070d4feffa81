"""Densities at the level 0."""

import pytest
import sympy
from sympy import oo

from symfluid import Brownian, GammaProcess, InverseGaussianProcess, TandemNetwork, classic

SMALL_JUMPS = [InverseGaussianProcess("1/2", 1), GammaProcess(1, 2)]


@pytest.mark.parametrize("process", SMALL_JUMPS, ids=["inverse Gaussian", "gamma"])
def test_infinitely_many_jumps_give_the_content_an_infinite_density(process):
    W = TandemNetwork([process], [1]).stationary(6)[0]
    assert W.pdf(0) == oo
    assert W.pdf("1e-12") > 1.5 * W.pdf("1e-6")


@pytest.mark.parametrize("process", [*SMALL_JUMPS, Brownian("1/2", 2)], ids=["IG", "gamma", "BM"])
def test_infinitely_many_busy_periods_give_the_age_an_infinite_density(process):
    age = TandemNetwork([process], [1]).busy_ages(6)[0]
    assert age.pdf(0) == oo
    assert age.pdf("1e-12") > 1.5 * age.pdf("1e-6")


@pytest.mark.parametrize(
    "process", [Brownian(0, 1), GammaProcess("1/2", 1), InverseGaussianProcess("1/2", 1)]
)
def test_the_density_below_a_rough_root_starts_at_infinity(process):
    W = TandemNetwork([process, 0], [2, 1]).stationary(4)[1]
    assert W.pdf(0) == oo
    assert W.pdf("1e-12") > 1.5 * W.pdf("1e-6") > 2 * W.pdf("1e-3")


def test_the_density_of_a_busy_period_at_zero():
    assert TandemNetwork([Brownian(0, 1)], [1]).current_busy_period(0).pdf(0) == oo
    length = TandemNetwork([GammaProcess(3, 4)], [2]).current_busy_period(0, digits=6)
    assert abs(length.pdf(0) / length.pdf("1e-9") - 1) < 1e-5


def test_a_quantile_just_above_the_atom_has_its_digits():
    """Below the size the cdf is (1 - ρ) exp(ρx)."""
    found = classic.mg1("1000001/10000000", 1).stationary(digits=12).ppf("9/10")
    rho = sympy.Rational(1000001, 10**7)
    assert abs(found * rho / sympy.log(9 / (10 * (1 - rho))).evalf(30) - 1) < 1e-11
