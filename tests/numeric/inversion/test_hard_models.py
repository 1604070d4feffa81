"""Models on which two runs of an inversion agree and are both wrong, or on which none ends."""

from fractions import Fraction as F
from math import isqrt

import pytest
from inversion_support import (
    ROOT_2,
    exact,
    finite,
    mg1,
    modulated_pair,
    poisson,
    truth,
    up_down_oracle,
)
from mpmath import mp
from support import assert_digits
from sympy import Float

from census.oracles import modulated, sizes
from census.oracles.workload import ErlangWorkload
from symfluid import Erlang, Gamma, Mixture, Uniform, classic

# The dental claims that the R package actuar ships.
CLAIMS = [141, 16, 46, 40, 351, 259, 317, 1511, 107, 567]
DENTAL = classic.mg1("10/4026", Mixture(["1/10"] * 10, CLAIMS))


def assert_all_digits(value, expected):
    assert value._prec >= Float(1, 15)._prec
    assert_digits(value, expected, 15)


def dental_tail(x):
    """Erlang's series, summed over the totals of the claims."""
    totals, rate, cdf, count = {0: 1}, mp.mpf(10) / 4026, 0, 0
    while totals and count < 90:
        for total, ways in totals.items():
            y = rate * (x - total)
            cdf += ways * (-y / 10) ** count * mp.exp(y) / mp.factorial(count)
        longer = {}
        for total, ways in totals.items():
            for claim in CLAIMS:
                if total + claim <= x:
                    longer[total + claim] = longer.get(total + claim, 0) + ways
        totals, count = longer, count + 1
    return 1 - (1 - rate * sum(CLAIMS) / 10) * cdf


def test_ten_observed_sizes():
    with mp.workdps(40):
        near, at_1607 = dental_tail(1000), dental_tail(1607)
    assert_digits(at_1607, "0.4538562491470149283596", 22)
    assert_digits(DENTAL.stationary(digits=6).sf(1607), at_1607, 6)
    assert_digits(DENTAL.stationary(digits=22).sf(1607), at_1607, 22)
    assert_all_digits(DENTAL.stationary().sf(1000), near)


def test_ten_observed_sizes_far_out():
    # From Erlang's series in the form of ``dental_tail``, summed once in balls of 250 bits.
    assert_all_digits(DENTAL.stationary().sf(5000), "0.1232067341557602351")
    # It is above 0.005 at 13318.89654227785, and below at 13318.89654227795.
    assert_all_digits(DENTAL.stationary().ppf(0.995), "13318.8965422779")


def test_three_sizes_of_packet():
    chances = {F(40): F(7, 12), F(576): F(4, 12), F(1500): F(1, 12)}
    law, oracle = mg1("1/400", *finite(chances))
    assert_digits(truth(oracle, "sf", F(3000)), "0.3079034673011648304848", 22)
    assert_all_digits(law.sf(3000), truth(oracle, "sf", F(3000)))


@pytest.mark.parametrize("power", [17, 18, 19, 30])
def test_a_level_whose_terms_cancel(power):
    law, oracle = mg1("1/2", 1, sizes.fixed(F(1)))
    x = ROOT_2 * 10**power + (3 - isqrt(2 * 100**power))
    near = F(isqrt(2 * 100 ** (power + 30)), 10**30) + x.rational
    assert_all_digits(law.sf(exact(x)), truth(oracle, "sf", near))


def test_a_far_tail_in_light_traffic():
    law, oracle = mg1("1/10", 1, sizes.fixed(F(1)))
    assert_all_digits(law.sf(30), truth(oracle, "sf", F(30)))


def test_the_median_wait_at_a_server_that_is_mostly_down():
    median = classic.up_down_server("4/15", 1, 10, 5).waiting_time().ppf("1/2")
    assert_all_digits(median, "4.25386296260003")
    # Level crossing gives the work, and the Bessel densities of Takács the time to serve it.
    with mp.workdps(24):
        assert_digits(up_down_oracle("4/15", 10, 5).sf(F(str(median))), "0.5", 15)


def test_a_quantile_of_the_wait_behind_ethernet_traffic():
    r, service = F("1026.16063"), F(1, 500)
    silent = {(2, 3): r, (3, 4): r}
    arriving = {
        (i, j): F(rate)
        for i, row in {
            0: ("54.14857", "4.90186", "24.379"),
            1: ("3.39152", "665.84735", "49.43912"),
            4: ("42.6473", "96.94396", "886.56937"),
        }.items()
        for j, rate in enumerate(row)
    }
    A, B = ([[d.get((i, j), 0) for j in range(5)] for i in range(5)] for d in (silent, arriving))
    for i in range(5):
        A[i][i] = -sum(A[i]) - sum(B[i])
    quantile = classic.bmap_g1([A, B], service).waiting_time(digits=4).ppf(0.99)
    assert str(quantile) == "0.09205"

    # The delay equation, in units of the service time.
    moves = [(i, j, rate * service, None) for (i, j), rate in silent.items()]
    moves += [(i, j, rate * service, 1) for (i, j), rate in arriving.items()]
    oracle = modulated.Observed(modulated_pair([-1] * 5, moves)[1], list(map(sum, B)))
    with mp.workdps(130):
        assert oracle.sf(F("0.092045") / service) > 0.01 > oracle.sf(F("0.092055") / service)


@pytest.mark.parametrize(
    ("rate", "chances", "x"),
    [
        ("3/4", {F(1): F(1, 2), ROOT_2: F(1, 2)}, F(7)),
        ("3/4", {F(1): F(1, 2), ROOT_2: F(1, 2)}, ROOT_2 * 2 + 3),
        ("3/4", {F(1): F(1, 2), ROOT_2: F(1, 2)}, F(40)),
        ("1/4", {F(1): F(999, 1000), F(1000): F(1, 1000)}, F(30)),
        ("1/1000", {F(1): F(1, 2), F(1000): F(1, 2)}, F(2001)),
        ("1/1000", {F(k): F(1, 1000) for k in range(1, 1001)}, F(1500)),
        ("9/10", {F(1): F(1)}, F(100)),
        ("1/2", {F(1): F(2, 3), F(3): F(1, 3)}, F(300)),
    ],
    ids=["surd", "surd at a kink", "surd far", "rare giant", "giant", "1000", "far", "two far"],
)
@pytest.mark.parametrize("question", ["sf", "pdf"])
def test_sizes_with_finitely_many_values(rate, chances, x, question):
    law, oracle = mg1(rate, *finite(chances))
    assert_all_digits(getattr(law, question)(exact(x)), truth(oracle, question, x, 17))


@pytest.mark.parametrize(
    ("size", "oracle_size"),
    [
        (Uniform("0.999", "1.001"), sizes.Uniform(F("0.999"), F("1.001"))),
        (Erlang(40, 40), sizes.Gamma(F(40), F(40))),
        (Gamma("500.5", 500), sizes.Gamma(F("500.5"), F(500))),
    ],
    ids=["uniform", "erlang", "gamma"],
)
@pytest.mark.parametrize("x", [F(1), F(5, 2), F(6)], ids=str)
def test_sizes_that_are_nearly_fixed(size, oracle_size, x):
    law, oracle = (
        classic.mg1("9/10", size).stationary(15),
        ErlangWorkload(poisson("9/10", oracle_size)),
    )
    assert_all_digits(law.sf(exact(x)), truth(oracle, "sf", x, 17))
    assert_all_digits(law.pdf(exact(x)), truth(oracle, "pdf", x, 17))
