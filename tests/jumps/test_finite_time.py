"""The content of a jump queue, and of the root of a Lévy network, at a finite time."""

import mpmath
import pytest
from grid_chain import extrapolated
from support import assert_digits, in_disguise, model_j
from sympy import Rational, erfc, exp, factorial, sqrt

from symfluid import (
    Brownian,
    CompoundPoisson,
    Exponential,
    JumpQueue,
    ModelError,
    TandemNetwork,
    Uniform,
    UnsupportedError,
    check,
    classic,
    compare,
    symbols,
)

m, t, v, x, y = symbols("m t v x y")
BROWNIAN_TAIL = (
    erfc((x - y + m * t) / sqrt(2 * v * t))
    + exp(-2 * m * x / v) * erfc((x + y - m * t) / sqrt(2 * v * t))
) / 2


def test_model_j():
    assert_digits(model_j().transient(1, 0, 1, 15).mean(), "0.500099168827396", 15)


@pytest.mark.parametrize("variance", [(0, 0, 0), (0, 0.5, 0)])
def test_a_buffer_against_a_finite_chain(variance):
    expected = extrapolated(lambda grid: grid.at_time(1.4, 0.25, 2) @ grid.level_of, variance)
    assert_digits(model_j(variance, 1).transient(1.4, 0.25, 2, 8).mean(), expected, 5)


def test_reflected_brownian_motion():
    assert check(BROWNIAN_TAIL, JumpQueue(-m, [], variance=v).transient(t, y).sf(x))
    hidden = in_disguise(0, 1, variance=2).transient(3, 1, digits=12)
    assert_digits(hidden.sf(2), BROWNIAN_TAIL.subs({m: 1, v: 2, t: 3, y: 1, x: 2}), 12)
    root = TandemNetwork([Brownian(0, 2), 0], [1, "1/2"]).transient(3, [1, 0], 12)[0]
    assert_digits(root.sf(2), hidden.sf(2), 12)


@pytest.mark.parametrize("rate", [Rational(1, 2), 1, 2])
@pytest.mark.parametrize("time", [Rational(5, 2), 3, Rational(3001, 1000)])
def test_takacs_chance_of_an_empty_queue(rate, time):
    """Times at and beside a kink, where a smoothed function would agree with itself."""
    mean = rate * Rational(time)
    expected = sum(
        exp(-mean) * mean**n / factorial(n) * (1 - Rational(n) / time) for n in range(4) if n < time
    )
    assert_digits(classic.mg1(rate, 1).transient(time, digits=20).cdf(0), expected, 20)
    assert_digits(in_disguise(rate, 1).transient(time, digits=10).cdf(0), expected, 10)


def test_a_nearly_fixed_size_is_resolved():
    """By Takács's formula again; no sum of sizes falls within their spread of the time."""
    expected = sum(exp(-7) * 7**n / factorial(n) * (1 - Rational(2 * n, 7)) for n in range(4))
    law = classic.mg1(2, Uniform("0.99", "1.01")).transient("7/2", digits=10)
    assert_digits(law.cdf(0), expected, 10)


def test_a_late_time_is_the_long_run():
    for queue in (model_j(), model_j([0] * 3, buffer=2)):
        late, settled = queue.transient(2000, 1, 0, 12), queue.stationary(15)
        assert_digits(late.mean(), settled.mean(), 12)
        assert_digits(late.given(2).sf("1/2"), settled.given(2).sf("1/2"), 12)


def test_an_unstable_queue_grows_at_its_mean_drift():
    """The time spent empty makes up the rest: in all it is 1/Φ(0), and Φ(0) = 1."""
    assert_digits(classic.mg1(2, Exponential(1)).transient(400, digits=15).mean(), 401, 15)


def test_before_the_first_arrival_there_is_an_atom():
    law = classic.mg1("1/2", Exponential(1)).transient(1, 3)
    assert law.atoms() == {2: exp(-Rational(1, 2))} and law.support()[0] == 2
    assert_digits(law.var(), 1, 14)
    with mpmath.workdps(20):
        expected = mpmath.exp(-2 - mpmath.mpf(1) / 4)
    assert_digits(law.laplace(1), expected, 14)
    assert model_j().transient(0, 2).atoms() == {2: 1}


@pytest.mark.parametrize(
    "law",
    [
        lambda: model_j(buffer=1).transient(1, "1/2", 0, 6).given(1),
        lambda: TandemNetwork([CompoundPoisson(3, 1), 0], [2, 1]).transient(2, [1, 0], 6)[0],
    ],
)
def test_against_simulation(law):
    assert all(row.covers for row in compare(law(), 3000, seed=3, confidence=0.9999))


def test_bad_input_is_named():
    with pytest.raises(ModelError, match="level: 2 is above the buffer"):
        model_j(buffer=1).transient(1, 2)
    with pytest.raises(ModelError, match="t is negative"):
        model_j().transient(-1)
    with pytest.raises(UnsupportedError, match=r"station 1.*ask for \[0\]"):
        TandemNetwork([CompoundPoisson(1, 1), 0], [3, 2]).transient(1)[1].mean()


@pytest.mark.parametrize("x", [0, "1/3", "1/2", "9/4"])
def test_the_density_on_a_lattice_by_sums_and_by_its_series(x):
    summed, series = (
        queue(1, 1).transient("5/2", 1, digits=8).pdf(x) for queue in (classic.mg1, in_disguise)
    )
    assert_digits(summed, series, 8)


def test_a_short_time_at_a_speed_that_is_a_fraction():
    law = JumpQueue("-7/3", [(0, 0, "99/100", "7/3")]).transient("1/1000")
    assert law.pdf("7/2") == 0
    # The work that came, less 7/3 times the time since the first arrival.
    rate, time = Rational(99, 100), Rational(1, 1000)
    assert_digits(law.mean(), 7 * (rate * time - time + (1 - exp(-rate * time)) / rate) / 3, 15)
