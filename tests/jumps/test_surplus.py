"""Classical ruin."""

import numpy
import pytest
from support import SWITCHES, C, assert_digits
from sympy import Rational, exp, factorial, oo, sqrt

from symfluid import (
    Exponential,
    GeneralSize,
    Mixture,
    ModelError,
    Pareto,
    RiskProcess,
    SurplusProcess,
    UnsupportedError,
    check,
    classic,
    symbols,
)

c, lam, mu, u = symbols("c lambda mu u")
REGIMES = SurplusProcess([3, "1/2", 1], [*SWITCHES, (1, 2, 1, Exponential(1)), (2, 2, 1, "1/2")])


def test_cramer_lundberg():
    insurer = classic.cramer_lundberg(c, lam, Exponential(mu))
    assert check(lam / (c * mu) * exp(-(mu - lam / c) * u), insurer.ruin_probability(u))
    G = GeneralSize("G")
    assert classic.cramer_lundberg(c, lam, G).ruin_probability(0) == lam * G.mean() / c


def test_phase_type_claims_give_exponential_sums():
    claims = Mixture(["1/2", "1/2"], [Exponential(3), Exponential(7)])
    insurer = classic.cramer_lundberg(1, 3, claims)
    assert check(24 * exp(-u) / 35 + exp(-6 * u) / 35, insurer.ruin_probability(u))
    assert insurer.adjustment_coefficient() == 1


def test_with_diffusion_ruin_from_nothing_is_sure():
    insurer = classic.cramer_lundberg(3, 1, Exponential(1), variance=2)
    assert insurer.ruin_probability(0) == 1
    rate = insurer.adjustment_coefficient()
    assert check(0, -3 * rate + rate**2 + 1 / (1 - rate) - 1)
    assert classic.cramer_lundberg(c, 0, 1, "v").ruin_probability(u) == exp(
        -2 * c * u / symbols("v")
    )


def test_renewal_claims_start_with_a_whole_gap():
    insurer = classic.sparre_andersen(1, [1, 0], [[-2, 2], [0, -2]], Exponential("3/2"))
    first = (11 - sqrt(57)) / 6
    assert check(first * exp(-3 * (1 - first) * u / 2), insurer.ruin_probability(u))


def test_takacs_survival_within_a_horizon():
    survival = sum(exp(-2) * 2**n / factorial(n) * (1 - Rational(n, 4)) for n in range(4))
    insurer = classic.cramer_lundberg(2, 1, 1)
    assert_digits(insurer.ruin_probability(0, horizon=2), 1 - survival, 15)
    assert insurer.ruin_probability(1, horizon=0) == 0
    assert insurer.ruin_probability(1, horizon=oo) == insurer.ruin_probability(1)


@pytest.mark.parametrize("start", [0, 1, 2])
@pytest.mark.parametrize("horizon", [None, 1])
def test_the_regime_is_fixed_at_the_start(start, horizon):
    chance = float(REGIMES.ruin_probability("1/3", start, 6, horizon))
    ruined = REGIMES.sample(8000, 4, start, horizon) > 1 / 3
    assert abs(ruined.mean() - chance) < 4 * (chance * (1 - chance) / 8000) ** 0.5


def test_a_late_horizon_is_none():
    insurer = classic.cramer_lundberg(2, 1, Exponential(1), 1)
    assert_digits(insurer.ruin_probability(3, None, 12, 500), insurer.ruin_probability(3), 12)


def test_without_a_profit_ruin_is_sure_but_not_soon():
    insurer = classic.cramer_lundberg(1, 1, Exponential(1))
    assert insurer.ruin_probability(100) == 1
    assert 0 < insurer.ruin_probability(5, horizon=1) < 0.05
    assert list(insurer.ruin_probability([0, 5])) == [1, 1]


def test_arrays():
    found = classic.cramer_lundberg(2, 1, Exponential(1)).ruin_probability(numpy.arange(4))
    assert numpy.allclose(found, numpy.exp(-numpy.arange(4) / 2) / 2, rtol=1e-14, atol=0)


def test_bad_input_is_named():
    with pytest.raises(ModelError, match="capital is negative"):
        REGIMES.ruin_probability(-1)
    with pytest.raises(ModelError, match="horizon is negative"):
        REGIMES.ruin_probability(1, horizon=-1)
    with pytest.raises(ModelError, match="regime 0 is never returned to"):
        SurplusProcess([1, 1], [(0, 1, 1), (1, 1, 1, "1/2")])
    with pytest.raises(UnsupportedError, match="heavy tail"):
        classic.cramer_lundberg(3, 1, Pareto(3, 1)).adjustment_coefficient()
    with pytest.raises(ModelError, match="SurplusProcess"):
        RiskProcess(C, Exponential(1), 1, 0)
