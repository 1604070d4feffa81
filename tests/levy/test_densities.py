"""Densities at the level 0."""

import pytest
from sympy import oo

from symfluid import Brownian, GammaProcess, InverseGaussianProcess, TandemNetwork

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
