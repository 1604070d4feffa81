"""``limit`` and ``series`` through answers, against theorems of light and heavy traffic."""

import mpmath
import pytest
import sympy
from support import L1, C, assert_digits, assert_same
from sympy import Order, Rational, gamma, limit, log, oo, pi, series, sqrt

from symfluid import (
    CompoundPoisson,
    Drift,
    Erlang,
    Exponential,
    Gamma,
    GammaProcess,
    GeneralSize,
    LinearQueue,
    Pareto,
    PrioritySystem,
    TandemNetwork,
    Uniform,
    UnsupportedError,
    classic,
    symbols,
)

a, b, d, s, t, x, G_1, G_2 = symbols("a b d s t x G_1 G_2")
QUARTER = Rational(1, 4)


def erlang_gaps(phases, rate, size):
    speed = phases * rate
    gaps = [[speed * ((j == i + 1) - (j == i)) for j in range(phases)] for i in range(phases)]
    return classic.ph_g1([1] + [0] * (phases - 1), gaps, size)


def modulated(generator, rates, size):
    arrivals = sympy.diag(*rates)
    return classic.bmap_g1([sympy.Matrix(generator) - arrivals, arrivals], size)


def two_states(rate, size):
    """Arrivals at the mean rate 2 ``rate``, and with an index of dispersion 1 + 2 ``rate``/3."""
    return modulated([[-1, 1], [2, -2]], [rate, 4 * rate], size)


def terms(expr, variable, order, point=0, side="+"):
    return series(expr, variable, point, order, side).removeO()


@pytest.mark.parametrize(
    ("size", "second_moment"),
    [
        (1, 1),
        (Uniform(0, 2), Rational(4, 3)),
        (Gamma("1/2", "1/2"), 3),
        (Erlang(3, 3), Rational(4, 3)),
    ],
)
def test_the_decay_rate_in_heavy_traffic(size, second_moment):
    rate = classic.mg1(a, size).stationary().decay_rate()
    assert limit(rate / (1 - a), a, 1, "-") == 2 / sympy.S(second_moment)
    assert limit(rate / (1 - a), a, 1) == 2 / sympy.S(second_moment) and rate.subs(a, 1) == 0


def test_more_terms_and_any_size():
    rate = classic.mg1(a, 1).stationary().decay_rate()
    assert_same(terms(rate, a, 3, 1, "-"), 2 * (1 - a) + 2 * (1 - a) ** 2 / 3)
    rate = classic.mg1(a, GeneralSize("G")).stationary().decay_rate()
    assert_same(limit(rate / (1 - a * G_1), a, 1 / G_1, "-"), 2 * G_1 / G_2)


@pytest.mark.parametrize("phases", [2, 3, 5])
def test_kingmans_limit(phases):
    wait = erlang_gaps(phases, a, d).waiting_time().mean()
    assert_same(limit((1 - a * d) * wait, a, 1 / d, "-"), d / (2 * phases))


@pytest.mark.parametrize(("size", "variance"), [(1, 0), (Exponential(1), 1)])
def test_heavy_traffic_through_a_root(size, variance):
    content, half = two_states(a, size).stationary(), Rational(1, 2)
    expected = (Rational(4, 3) + variance) / 2
    assert_digits(limit((1 - 2 * a) * content.mean(), a, half, "-"), expected, 25)
    assert_digits(limit(content.decay_rate() / (1 - 2 * a), a, half, "-"), 1 / expected, 25)


def test_heavy_traffic_laws():
    scaled = erlang_gaps(3, a, 1).stationary().laplace(s * (1 - a))
    assert_same(limit(scaled, a, 1, "-"), 1 / (1 + s / 6))
    for size, variance in ((1, 1), (Erlang(2, 2), Rational(3, 2))):  # as for Brownian motion
        age = TandemNetwork([CompoundPoisson(a, size)], [1]).busy_ages()[0]
        found = limit(age.laplace(s * (1 - a) ** 2), a, 1, "-")
        assert_digits(found.subs(s, 3), 2 / (1 + sqrt(1 + 6 * variance)), 25)


def test_an_assumption_that_ends_at_the_limit():
    queue = two_states(a, 1)
    queue = type(queue)(queue.drift, queue.transitions, queue.states, assume="2a < 1")
    found = limit((1 - 2 * a) * queue.stationary().mean(), a, Rational(1, 2), "-")
    assert_digits(found, Rational(2, 3), 25)


@pytest.mark.parametrize(
    ("queue", "work"),
    [
        (two_states(a, d), d**2),
        (two_states(a, GeneralSize("G")), G_2),
        (two_states(a, Pareto(3, 1)), 3),
        (erlang_gaps(3, a, d), d**2 / 2),
        (erlang_gaps(5, a, 1), Rational(1, 2)),
        (modulated(C.generator, [a, a, 2 * a], 1), (1 + C.stationary()[2]) / 2),
    ],
)
def test_in_light_traffic_each_arrival_is_alone(queue, work):
    assert_same(terms(queue.stationary().mean(), a, 2), a * work)


def test_light_traffic_waits():
    """To the first order the wait is the part of a service that outlasts one gap."""
    assert_same(terms(erlang_gaps(2, a, 1).waiting_time().mean(), a, 3), 2 * a**2 / 3)
    assert_same(terms(erlang_gaps(3, a, 1).waiting_time().mean(), a, 4), 9 * a**3 / 8)
    assert_same(terms(erlang_gaps(3, 1, d).waiting_time().mean(), d, 5), 9 * d**4 / 8)


def test_a_series_has_the_error_that_it_claims():
    mean, step = two_states(a, 1).stationary().mean(), Rational(1, 10**10)
    found = terms(mean, a, 3).subs(a, step)
    assert_digits(found, two_states(step, 1).stationary(25).mean(), 19)


def test_a_difference_quotient_is_the_derivative():
    rate = classic.mg1(a, 1).stationary().decay_rate()
    found = limit((rate - rate.subs(a, QUARTER)) / (a - QUARTER), a, QUARTER)
    with mpmath.workdps(40):
        slope = mpmath.diff(lambda r: -mpmath.lambertw(-r * mpmath.exp(-r), -1).real - r, 0.25)
    assert_digits(found, slope, 25)
    root = two_states(a, 1).roots()[1]
    assert root.subs(a, 0) == 3 and limit((root - 3) / a, a, 0).is_finite


def test_a_tail_index_that_grows_without_bound():
    index = LinearQueue(C, [0, 2, 5], [1, 2, 3], [a, a, 0]).tail_index()
    assert limit(index * a**2, a, 0) == 2  # twice the least release of a volatile state


LAWS = {
    "Pareto": lambda: classic.mg1(QUARTER, Pareto(6, 1)).stationary(),
    "Pareto of any shape": lambda: classic.mg1(QUARTER, Pareto(a + 3, 1)).stationary(),
    "Lambert": lambda: TandemNetwork([CompoundPoisson(1, 1), 0], [3, 2]).stationary()[1],
    "Lambert in symbols": lambda: TandemNetwork([CompoundPoisson(a, b)], [3]).busy_ages()[0],
    "Phi": lambda: TandemNetwork([GammaProcess(1, 2), 0], [3, 2]).stationary()[1],
    "Phi of Pareto": lambda: TandemNetwork(
        [CompoundPoisson(1, Pareto("7/2", 1))], [3]
    ).current_busy_period(0),
    "priority": lambda: PrioritySystem([CompoundPoisson(QUARTER, 1)] * 2, 2).busy_ages()[1],
    "root": lambda: two_states(QUARTER, 1).waiting_time(),
    "boundary": lambda: erlang_gaps(3, QUARTER, Uniform(1, 2)).stationary(),
    "Bessel": lambda: LinearQueue([[0]], 1, "2/3", 1).stationary(),
    "beta": lambda: LinearQueue([[-1, 1], [2, -2]], [3, 1], ["5/2", 3]).stationary(),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_transform_at_zero(name):
    law, point = LAWS[name](), {a: Rational(1, 2), b: 2}
    transform = law.laplace(s)
    assert transform.subs(s, 0) in ((1,) if name in ("Bessel", "beta") else (1, sympy.nan))
    assert_digits(limit(transform, s, 0).subs(point), 1, 25)
    found = terms(transform, s, 2).subs(point)
    assert_digits(found.subs(s, 0), 1, 25)
    assert_digits(-found.diff(s), law.mean().subs(point), 25)


def test_series_in_closed_form():
    transform = classic.mg1(QUARTER, Pareto(6, 1)).stationary().laplace(s)
    assert transform.series(s, 0, 2) == 1 - 15 * s / 56 + Order(s**2)
    inverse = (CompoundPoisson(1, 1) + Drift(-2)).inverse_exponent(s)
    assert inverse.subs(s, 0) == 0 and inverse.series(s, 0, 3) == s - s**2 / 2 + Order(s**3)


@pytest.mark.parametrize(
    "transform",
    [
        *(Pareto(shape, 1).laplace(s) for shape in (1, 2, "1/3", "5/2")),
        *(LinearQueue([[0]], 1, mu, 1).stationary().laplace(s) for mu in ("1/2", "2/3", "1/4")),
        LinearQueue([[0]], 1, "2/3", 1).stationary().laplace(s).doit(),
        LinearQueue([[-1, 1], [2, -2]], [0, 3], "5/2").stationary().cdf(s),
        LinearQueue([[-1, 1], [2, -2]], [0, 1], [3, 0]).stationary().sf(s),
    ],
    ids=lambda expr: str(expr)[:30],
)
def test_powers_that_are_not_whole_and_logarithms(transform):
    step = Rational(1, 10**12)
    assert_digits(terms(transform, s, 3).subs(s, step), transform.subs(s, step), 33)


def test_heavy_tails_show_in_the_transform():
    content = classic.mg1(QUARTER, Pareto("3/2", 1)).stationary()
    assert limit((1 - content.laplace(s)) / sqrt(s), s, 0) == 2 * sqrt(pi)
    assert limit((1 - content.laplace(s)) / s, s, 0) == oo
    assert limit(content.laplace(s), s, oo) == QUARTER  # the chance of no work


def test_the_ends_of_classical_laws():
    beta = LinearQueue([[-a, a], [b, -b]], [0, 1], 1).stationary().cdf(x)
    assert (limit(beta, x, 0), limit(beta, x, 1, "-"), beta.subs(x, 0)) == (0, 1, 0)
    tail, shape = LinearQueue([[0]], 1, "2/3", 1).stationary().sf(x), Rational(7, 3)
    assert limit(tail, x, 0) == tail.subs(x, 0) == 1
    assert_digits(limit(tail * x**shape, x, oo), 2**shape / gamma(shape + 1), 25)
    tail = LinearQueue([[-1, 1], [2, -2]], [0, 1], [3, 0]).stationary().sf(x)
    assert limit(log(tail) / x, x, oo) == -2


def test_a_sum_over_roots_in_time():
    """From state 0 the inflow is 2 or 5 from a time of rate 2 or 1: (2·4 + 25) t³/3."""

    assert terms(L1.transient(t, 0, 0).var(), t, 4) == 11 * t**3


@pytest.mark.parametrize(
    ("expr", "variable", "point"),
    [
        (classic.mg1(a, 1).stationary().decay_rate() / log(a), a, 0),
        (classic.mg1("1/2", 1).stationary().cdf(x), x, 1),
        (L1.transient(t, 1).mean(), t, oo),
        (L1.stationary().laplace(s), s, oo),
        (LinearQueue(C, [0, 2, 5], [a, 2, 3]).stationary().laplace(1), a, 0),
        (LinearQueue([[0]], 1, a, 1).stationary().laplace(1), a, oo),
        (Pareto(a, 1).laplace(s), a, oo),
        (erlang_gaps(3, a, Exponential(1)).stationary().sf(x), a, 1),
    ],
    ids=lambda part: str(part)[:30],
)
def test_what_has_no_series_is_refused(expr, variable, point):
    with pytest.raises(UnsupportedError):
        limit(expr, variable, point)
