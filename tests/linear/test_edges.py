"""Equal rates, exact values that rest on an argument, and answers in SymPy's hands."""

import mpmath
import pytest
import sympy
from sympy import Rational, exp, gamma, oo

from symfluid import (
    LinearNetwork,
    LinearQueue,
    RiskProcess,
    TooLargeError,
    UnsupportedError,
    symbols,
)
from symfluid.exact.working_precision import working_bits
from symfluid.laws.base import quantity_of
from symfluid.linear.distribution.ends.support import Kernels

a, b, c, g, h, M, x = symbols("a b c g h M x")
SOURCE = [[-a, a], [b, -b]]
TANDEM = [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    ("law", "ask", "order", "meeting"),
    [
        (
            LinearQueue(SOURCE, [0, 1], g).stationary(),
            lambda law: law.autocovariance(1),
            2,
            {a: 1, b: 1, g: 2},
        ),
        (
            LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [1, 0]], [g, h], TANDEM).stationary(),
            lambda law: law.autocovariance(1)[0, 1],
            2,
            {g: 1, h: 1},
        ),
        (
            LinearNetwork([[0]], [[1, 0]], [1, h - 1], TANDEM).stationary(),
            lambda law: law.mean()[1],
            1,
            {h: 1},
        ),
        (
            LinearQueue([[-a, a, 0], [0, -2, 2], [9, 0, -9]], [0, 0, 1], 1).transient(1, 0, 0),
            lambda law: law.atoms()[0],
            0,
            {a: 2},
        ),
        (
            LinearQueue([[-1, 1], [2, -2]], [c, g], 1).transient(1),
            lambda law: law.pdf(x),
            0,
            {c: 1, g: 1},
        ),
        (
            LinearQueue([[-1, 1], [2, -2]], [0, c - 1], [1, 0]).stationary(),
            lambda law: law.pdf(x),
            0,
            {c: 1},
        ),
    ],
)
def test_the_conditions_fail_where_a_formula_divides_by_zero(law, ask, order, meeting):
    assert ask(law).subs(meeting).has(sympy.nan, sympy.zoo)
    assert law.conditions(order).subs(meeting) is sympy.false
    apart = {
        symbol: value + Rational(k**2, 7) for k, (symbol, value) in enumerate(meeting.items(), 1)
    }
    assert law.conditions(order).subs(apart) is sympy.true


def test_the_mean_does_not_need_the_rates_to_differ():
    assert LinearQueue(SOURCE, [0, 1], g).stationary().conditions() is sympy.true


@pytest.mark.parametrize(
    ("inflow", "release", "state", "expected"),
    [
        ([0, M], 1, None, x ** (a - 1) * exp(-x) / gamma(a)),
        ([0, M], [1, -1], 1, x**a * exp(-x) / gamma(a + 1)),
    ],
)
def test_short_strong_bursts_give_the_gamma_law_of_shot_noise(inflow, release, state, expected):
    law = LinearQueue([[-a, a], [M, -M]], inflow, release).stationary()
    density = (law if state is None else law.given(state)).pdf(x)
    gap = sympy.limit(density, M, oo) - expected
    assert abs(gap.subs({a: Rational(5, 2), x: Rational(2, 3)}).evalf()) < 1e-12


@pytest.mark.parametrize(("rate", "expected"), [(Rational(1, 2), oo), (1, 2), (3, 0)])
def test_the_density_at_an_end_follows_a_symbolic_exponent(rate, expected):
    """The law is Beta(a, 2)."""
    density = LinearQueue([[-a, a], [2, -2]], [0, 1], 1).stationary().pdf(0)
    assert density.subs(a, rate) == expected


def test_a_release_beyond_floating_point_is_refused():
    network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [1, 0]], [[1, 3], [2, 10**400]], TANDEM)
    with pytest.raises(TooLargeError, match="floating point"):
        network.stationary(3)[1].cdf("1/9")


def test_a_time_beyond_floating_point_is_refused():
    queue = LinearQueue([[-1, 1], [2, -2]], [0, 1], [1, 2])
    with pytest.raises(TooLargeError, match="floating point"):
        queue.transient(10**400, digits=3).cdf("1/9")


def test_a_transform_is_infinite_for_the_values_at_which_it_diverges():
    """Given state 0 the content is exponential, with the rate b."""
    value = LinearQueue([[-1, 1], [b, -b]], [0, 1], [1, 0]).stationary().given(0).laplace(-1)
    assert (value.subs(b, 3), value.subs(b, Rational(1, 2))) == (Rational(3, 2), oo)


def test_a_transform_at_the_decay_rate_is_not_taken_for_infinite():
    """Two stays with a release follow the filling, and E 1/(1 - exp(-T - T')) is finite."""
    law = LinearQueue([[-1, 1, 0], [0, -1, 1], [1, 0, -1]], [1, 0, 0], [0, 1, 1]).stationary()
    assert law.given(0).laplace(-1) == law.given(1).laplace(-1) == law.given(2).laplace(-2) == oo
    with pytest.raises(UnsupportedError, match="decay rate"):
        law.given(2).laplace(-1)


@pytest.mark.parametrize(("rate", "expected"), [(Rational(1, 2), oo), (2, 0)])
def test_a_pause_does_not_change_the_density_at_the_least_value(rate, expected):
    """State 1 only stops the clock, so given state 0 the content is Beta(rate, 2)."""
    chain = [[-5 - rate, 5, rate], [1, -1, 0], [1, 0, -1]]
    law = LinearQueue(chain, [0, 0, 1], [1, 0, 1]).stationary(digits=5)
    assert law.pdf(0) == law.given(1).pdf(0) == expected
    beta = mpmath.betainc(float(rate), 2, 0, 0.25, regularized=True)
    assert float(law.given(0).cdf("1/4")) == pytest.approx(float(beta), rel=1e-4)


def test_an_exponent_beside_one_is_not_taken_for_one():
    """The two states with inflow lump, so the density goes as x to the power of rate - 1."""
    for side, expected in ((1, 0), (-1, oo)):
        rate = 1 + Rational(side, 10**40)
        chain = [[-rate, rate, 0], [1, -2, 1], [1, 1, -2]]
        assert LinearQueue(chain, [0, 1, 1], 1).stationary().pdf(0) == expected


def test_without_chance_a_capital_is_lost_if_its_interest_is_less_than_the_claims():
    chance = RiskProcess([[0]], claims=c, interest=1).ruin_probability(x)
    assert [chance.subs({c: 2, x: capital}) for capital in (1, 2, 3)] == [1, 0, 0]


def test_ruin_is_not_certain_if_the_claims_stop():
    """The capital 5 lasts for the time log 6, so it is lost with the chance 1/6."""
    risk = RiskProcess([[-1, 1], [0, 0]], claims=[1, 0], interest=-1)
    for capital in (5, [5]):
        with pytest.raises(UnsupportedError, match="transient"):
            risk.ruin_probability(capital, start=0)
    assert RiskProcess([[-1, 1], [0, 0]], [0, 1], -1).ruin_probability(5, start=0) == 1


def tandem(release, inflow=((0, 0), (1, 0))):
    return LinearNetwork([[-1, 1], [2, -2]], inflow, release, TANDEM)


@pytest.mark.parametrize("release", [[1, Rational(1, 10**400)], [Rational(1, 10**60), 1]])
def test_releases_too_far_apart_are_refused(release):
    law = tandem(release).stationary()
    assert law[1].support() == (0, 1 / sympy.S(release[1]))
    for ask in (lambda: law[1].cdf("1/9"), lambda: law.laplace([1, 1])):
        with pytest.raises(TooLargeError, match="far apart"):
            ask()


def test_a_station_that_lets_out_little_is_not_forgotten():
    """It holds the more for it: held for ever, state 1 fills the second station to 1."""
    release = Rational(1, 10**30)
    station = quantity_of(tandem([release, 1]).stationary()).station(1)
    with working_bits(400):
        kernels = Kernels(station.dynamics, station.position)
        arrived = kernels.at(kernels.horizon(6)).totals
    assert list(map(float, arrived)) == pytest.approx([0, 1], abs=1e-5)


@pytest.mark.parametrize(("time", "reason"), [(10**400, "floating point"), (10**100, "so late")])
def test_a_very_late_time_is_refused_for_two_states(time, reason):
    law = LinearQueue([[-3, 3], [2, -2]], [0, 3], 1).transient(time, 0, 0, digits=6)
    with pytest.raises(TooLargeError, match=reason):
        law.cdf("1/2")
    assert float(law.pdf("1/2")) == pytest.approx(5 / 54, rel=1e-5)  # of 3 Beta(3, 2)


def test_a_late_time_has_the_stationary_law_for_two_states():
    """It is 3 Beta(3, 2), whose cdf is 4u³ - 3u⁴."""
    law = LinearQueue([[-3, 3], [2, -2]], [0, 3], 1).transient(10**20, 0, 0, digits=6)
    assert float(law.cdf("1/2")) == pytest.approx(21 / 1296, rel=1e-5)
