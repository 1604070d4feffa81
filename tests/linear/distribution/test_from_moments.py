import mpmath
import numpy as np
import pytest
from support import assert_digits
from sympy import Rational, exp, oo

from symfluid import LinearNetwork, LinearQueue, PrecisionError, settings
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.working_precision import working_bits
from symfluid.laws.base import quantity_of, samples_of
from symfluid.linear.distribution.from_moments import MomentFractions
from symfluid.linear.moments.high_orders import stationary_moments
from symfluid.linear.moments.high_orders_in_time import transient_moments
from symfluid.numeric.precision import correct_digits, to_float
from symfluid.numeric.question import PDF, SF

CYCLE = np.array([[-6, 4, 2], [0, -2, 2], [4, 1, -5]]) * Rational(1, 2)  # not reversible
LINE, LOOP = [[0, 1], [0, 0]], [[0, 1], ["1/2", 0]]
INFLOW, RELEASE = [[0, 0], [1, 0], [3, 1]], [[1, 2], [3, 1], [2, 3]]
GENERAL = LinearNetwork(CYCLE, INFLOW, RELEASE, LINE)
HALF = Rational(1, 2)


def twins(chain, inflow, release):
    """A line whose second station has the content of one queue, and that queue."""
    line = LinearNetwork(chain, [[x, x] for x in inflow], [[r, 2 * r] for r in release], LINE)
    return line, LinearQueue(chain, inflow, release)


def digits_of(value):
    return len(str(value).split("e")[0].replace(".", "").lstrip("0"))


def assert_right(value, expected, least):
    assert digits_of(value) >= least
    assert_digits(value, expected, digits_of(value))


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(settings, "max_steps", 2_500_000)


@pytest.mark.parametrize(
    ("on", "off", "level"),
    [(10, Rational(1, 10), "9999/10000"), (1, 50, "99/100"), (Rational(1, 1000), 1, "1/3")],
)
def test_power_laws_at_the_ends(on, off, level):
    line, queue = twins([[-on, on], [off, -off]], [0, 2], [1, 2])
    assert_right(line.stationary(10)[1].sf(level), queue.stationary(20).sf(level), 10)


@pytest.mark.parametrize(
    ("speed", "level"), [(1, "3/10"), (Rational(1, 1000), "4/5"), (1000, ".68")]
)
def test_three_states_against_one_queue(speed, level, little_effort):
    line, queue = twins(CYCLE * speed, [0, 1, 3], [1, 2, 3])
    W = line.stationary()[1]
    found = W.cdf(level), W.pdf(level), W.given(2).sf(level)
    settings.max_steps = 10**8
    V = queue.stationary(15)
    for value, expected in zip(found, (V.cdf(level), V.pdf(level), V.given(2).sf(level))):
        assert_right(value, expected, 10)


def test_at_and_beside_a_resting_level(little_effort):
    line, queue = twins(CYCLE, [0, 1, 3], [1, 2, 3])
    W, V = line.stationary()[1], queue.stationary(15)
    for level in (HALF, HALF + Rational(1, 10**9)):
        assert_right(W.cdf(level), V.cdf(level), 4)
    with pytest.raises(PrecisionError, match="beside a kink"):
        W.pdf(HALF)  # it is infinite


def test_mass_that_no_order_resolves_gives_no_wrong_digit(monkeypatch):
    """Most of the mass of the middle state is within 1e-100 of its level."""
    line, queue = twins(CYCLE / 1000, [0, 1, 3], [1, 2, 3])
    method = MomentFractions(quantity_of(line.stationary()).station(1))
    for level in (HALF, HALF + Rational(1, 10**12), HALF - Rational(1, 10**100)):
        truth = Rational(queue.stationary(15).sf(level))
        with monkeypatch.context() as patch:
            patch.setattr(settings, "max_steps", 2_500_000)
            assert method.bounds(SF, level, 15).believed.contains(real_ball(truth))


def test_quantiles_and_fewer_digits():
    line, queue = twins(CYCLE, [0, 1, 3], [1, 2, 3])
    assert_right(line.stationary(10)[1].ppf("9/10"), queue.stationary(15).ppf("9/10"), 10)
    assert_right(line.stationary(3)[1].cdf("1/5"), queue.stationary(15).cdf("1/5"), 3)


def test_a_queue_at_a_finite_time_against_its_hypergeometric_density():
    a, b, x, y = 2, 3, mpmath.mpf(1) / 2, mpmath.mpf(1) / 4
    law = LinearQueue([[-a, a], [b, -b]], [0, 1], 1).transient(1, "1/4", 0)
    value = MomentFractions(quantity_of(law).station(0)).bounds(PDF, HALF, 25)
    with mpmath.workdps(40):
        e = mpmath.e
        u, v = x * e - y, (1 - x) * e - (1 - y)
        z, common = u * v / ((1 + u) * (1 + v)), e * a * (1 + v) ** (-a - 1) * (1 + u) ** -b
        off = b * v / (1 + u) * mpmath.hyp2f1(a + 1, b + 1, 2, z)
        expected = Rational(str(common * (mpmath.hyp2f1(a + 1, b, 1, z) + off)))
    assert_digits(to_float(value, 25), expected, 25)


def test_a_line_at_a_finite_time_against_one_queue():
    line, queue = twins(CYCLE, [0, 1, 3], [1, 2, 3])
    W = line.transient(1, [0, 0], 0, digits=10)[1].given(1)
    method = MomentFractions(quantity_of(queue.transient(1, 0, 0).given(1)).station(0))
    assert_digits(W.sf("3/4"), to_float(method.bounds(SF, Rational(3, 4), 14), 14), 10)


def test_the_density_at_a_step_is_that_on_the_right(little_effort):
    queue = LinearQueue([[-2, 1, 1], [1, -2, 1], [1, 1, -2]], [0, 1, 2], 0)
    method = MomentFractions(quantity_of(queue.transient(1, 0, 0)).station(0))
    assert_digits(to_float(method.bounds(PDF, Rational(1), 3), 3), Rational("0.502047"), 3)


def test_against_a_moment_that_was_not_used():
    W = GENERAL.stationary()[1]
    method, top = MomentFractions(quantity_of(W).station(1)), float(W.support()[1])
    reconstruction, total = method._reconstructions.at(54), 0
    for node, weight in zip(*np.polynomial.legendre.leggauss(40)):
        u = (node + 1) * 0.4
        x = top - u**2
        tail = float(reconstruction.value(SF, real_ball(Rational(x))).believed.mid())
        total += 0.8 * weight * u * 70 * x**69 * tail
    with working_bits(100):
        exact = float(quantity_of(W).moment_ball((0, 70)))
    assert total == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "level"),
    [
        (LinearNetwork(CYCLE, INFLOW, RELEASE, LOOP).stationary(3)[0], 0.6),
        (LinearNetwork(CYCLE, INFLOW, 2, [LINE, LOOP, [[0, 0], [1, 0]]]).stationary(3)[1], 0.3),
        (LinearNetwork(CYCLE, INFLOW, [[1, 2], [3, 1], [0, 3]], LINE).stationary(3)[1], 2),
        (GENERAL.transient(1, [0, 0], 0, digits=4)[1], 0.2),
    ],
    ids=["feedback", "routing", "unbounded", "transient"],
)
def test_against_simulation(law, level):
    samples = samples_of(law, 10_000, 1)
    assert abs(law.cdf(level) - (samples <= level).mean()) < 0.02
    station = quantity_of(law).station(law._entry)
    low, high = map(station.end_ball, (-1, 1))
    assert not low > float(samples.min())
    assert high is None or not high < float(samples.max())


@pytest.mark.parametrize("routing", [LINE, LOOP, [[0, 0], [1, 0]]])
def test_stationary_moments_against_the_recursion(routing):
    contents = quantity_of(LinearNetwork(CYCLE, INFLOW, RELEASE, routing).stationary())
    with working_bits(200):
        found = stationary_moments(contents.dynamics, contents.weights, 0, [0, 1, 2], 6)[6]
        assert found.overlaps(real_ball(contents.moment((6, 0))))
    assert correct_digits(found) > 50


@pytest.mark.parametrize(
    ("chain", "release", "time"),
    [
        (CYCLE, RELEASE, Rational(1, 10**6)),
        (CYCLE, [["sqrt(2)", 2], [3, 1], [2, 3]], Rational(3)),
        ([[-300, 300, 0], [0, -300, 300], [300, 0, -300]], RELEASE, Rational(1)),
    ],
)
def test_transient_moments_against_the_power_series(chain, release, time):
    contents = quantity_of(LinearNetwork(chain, INFLOW, release, LOOP).transient(time, [1, 2], 0))
    with working_bits(200):
        start = contents.weights, contents.epoch.level
        found = transient_moments(contents.dynamics, *start, time, [3, 3], 1, [0, 1, 2], 5)[5]
    with working_bits(400):
        assert found.contains(contents.moment_ball((0, 5)))
    assert correct_digits(found) > 50


def test_the_support_of_a_line_that_is_one_queue():
    line, _ = twins(CYCLE, [1, 1, 3], [3, 2, 3])
    assert line.stationary()[1].support() == (Rational(1, 3), 1)
    # The fastest filling is not the highest, so the best plan switches.
    line, queue = twins(CYCLE, [0, 2, 6], [1, 1, 6])
    assert_digits(line.transient(1, [0, 0])[1].support()[1], queue.transient(1).support()[1], 25)


def test_the_greatest_content_comes_from_filling_and_then_flushing():
    """Resting at (2, 2), the flush gives 2 + 2 e^-v - 2 e^-2v, which peaks at 5/2."""
    line = LinearNetwork([[-1, 1], [1, -1]], [[2, 0], [2, 0]], [[1, 1], [2, 1]], LINE)
    high = line.stationary()[1].support()[1]
    assert_digits(high, Rational(5, 2), 25)
    assert line.stationary()[1].sf("251/100") == 0


def test_a_stock_that_is_held_back_has_no_bound():
    held = LinearNetwork([[-1, 1], [1, -1]], [[1, 0], [0, 0]], [[0, 1], [1, 1]], LINE)
    assert held.stationary()[1].support() == (0, oo)
    assert held.transient(1, [0, 1])[1].support()[0] == exp(-1)
