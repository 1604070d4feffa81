"""Passage times and finite times at the edges: one-way motion, irrational sizes, extreme scales."""

import mpmath
import pytest
import sympy
from support import assert_digits
from sympy import Rational, exp, log, oo, sqrt

from symfluid import (
    Empirical,
    Exponential,
    JumpQueue,
    ModelError,
    PrecisionError,
    Transition,
    Uniform,
    UnsupportedError,
    classic,
    settings,
    symbols,
)
from symfluid.reflected import solver
from symfluid.reflected.quantity import SolvedQuantity

a, b = symbols("a b")
HUGE, TINY = 10**400, Rational(1, 10**400)


@pytest.mark.parametrize("buffer", [1, None])
def test_a_fall_that_only_rests_decays_as_a_rest_does(buffer):
    """It is 1/2 plus a Poisson number, of mean 1/2, of rests that end at the rate 1/2."""
    queue = JumpQueue.from_chain([[-1, 1], ["1/2", "-1/2"]], [-2, 0], buffer=buffer)
    fall = queue.first_passage(0, 1, 0)
    assert fall.decay_rate() == Rational(1, 2)
    assert (fall.laplace("-1/4"), fall.laplace("-1/2")) == (exp(Rational(5, 8)), oo)
    with pytest.raises(UnsupportedError, match="stays at rest"):
        fall.tail("x")


def test_the_decay_of_a_rest_in_several_states():
    pair = JumpQueue.from_chain([[-1, 1, 0], [1, -3, 2], [0, 1, -1]], [2, 0, 0])
    assert pair.first_passage(1, 0, 0).decay_rate() == 2 - sqrt(3)
    rates = [[-1, 1, 0, 0], [1, -3, 2, 0], [0, 0, -1, 1], [0, 3, 0, -3]]
    cycle = JumpQueue.from_chain(rates, [-2, 0, 0, 0]).first_passage(0, 1, 0, digits=12)
    assert_digits(cycle.decay_rate(), mpmath.findroot(lambda r: (3 - r) ** 2 * (1 - r) - 6, 0), 12)
    assert JumpQueue(0, [Transition(0, 0, "a", jump=1)]).first_passage(3).decay_rate() == a


def test_a_state_beyond_the_goal_does_not_count():
    """The first jump passes the level, so the time is exponential, whatever comes after it."""
    over = Transition(0, 1, 1, jump=5)
    for drift in (-1, 0):
        slow = JumpQueue([-1, drift], [over, Transition(1, 0, "1/10")])
        assert_digits(slow.first_passage(1, 0, 0, digits=10).decay_rate(), 1, 10)
    assert_digits(JumpQueue(-1, [over]).first_passage(1, 0, 0).moment(2), 2, 15)
    assert JumpQueue([1, -1], [over, Transition(1, 0, 1)]).first_passage(1, 0, 0).ppf(1) == 1
    assert JumpQueue(-1, [over]).first_passage(6, 0, 0).mean() == oo
    with pytest.raises(ModelError, match="sign of the distance"):
        JumpQueue(-1, [Transition(0, 1, 1, jump="a")]).first_passage(1, 0, 0).mean()


def test_conditions_exclude_the_rates_at_which_formulas_fail():
    queue = JumpQueue.from_chain([[-1, 1], [1, -1]], ["-a", "-b"])
    noise = JumpQueue("a - b", [], variance=1)
    for law in (queue.first_passage(0, 1, 0), queue.transient(1, 5, 0), noise.transient(1)):
        assert law.conditions().subs({a: 2, b: 2}) is sympy.false
        assert law.conditions().subs({a: 2, b: 1}) is sympy.true


@pytest.mark.parametrize("sizes", [(sqrt(2), sqrt(3)), (sqrt(2), 2)])
def test_sums_of_irrational_sizes(sizes):
    """Against Kendall's identity, over the numbers of jumps of each size."""
    expected = 0
    for i, j in ((i, j) for i in range(6) for j in range(6) if i + j):
        if (time := (i * sizes[0] + j * sizes[1]).evalf(30)) < 7:
            orders = Rational(1, 2) ** (i + j) / (sympy.factorial(i) * sympy.factorial(j))
            expected += orders * (time / 4) ** (i + j - 1) * exp(-time / 4)
    period = classic.mg1("1/4", Empirical(sizes)).typical_busy_period(digits=15)
    assert_digits(period.cdf(7), expected, 15)


def test_a_level_that_is_a_sum_of_sizes_in_another_spelling():
    """In units of log 2 it is the queue with sizes of 1."""
    queue, plain = classic.mg1("1/4", log(2)), classic.mg1(log(2) / 4, 1)
    found = queue.transient(log(4), digits=10).cdf(log(8))
    assert_digits(found, plain.transient(2, digits=12).cdf(3), 10)
    found = queue.first_passage(log(4), digits=5).cdf(log(4))
    assert_digits(found, plain.first_passage(2, digits=8).cdf(2), 5)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: classic.mg1("1/2", 1).transient(1).sf(HUGE),
        lambda: classic.mg1("1/2", 1, buffer=HUGE).stationary().mean(),
        lambda: classic.mg1("1/2", TINY).transient(1).cdf(1),
        lambda: classic.mg1("1/2", Exponential(1)).typical_busy_period().sf(TINY),
        lambda: classic.mg1("1/2", Exponential(1)).transient(1).pdf(TINY),
        lambda: classic.mg1("1/2", Exponential(1), buffer=100).transient(1).moment(200),
        lambda: classic.mg1(HUGE, Exponential(1)).transient(1).mean(),
    ],
)
def test_scales_beyond_doubles_are_refused(ask):
    with pytest.raises(PrecisionError):
        ask()


def test_a_buffer_below_all_doubles():
    """Each jump fills it, and it drains along a triangle."""
    mean = classic.mg1("1/2", 1, buffer=TINY).stationary(digits=10).mean()
    assert_digits(mean, TINY**2 / 4, 10)


@pytest.mark.parametrize(
    "build",
    [
        lambda queue: queue.transient(3).pdf,
        lambda queue: queue.typical_busy_period().sf,
        lambda queue: queue.first_passage(3).sf,
    ],
)
def test_a_value_that_no_series_can_reach_is_not_searched_for(build, monkeypatch):
    depths, plans_for = [], solver.plans_for
    monkeypatch.setattr(solver, "plans_for", lambda *a: depths.append(a[2]) or plans_for(*a))
    ask = build(classic.mg1("1/2", Exponential(1)))
    with pytest.warns(RuntimeWarning, match="verified digits"):
        assert list(ask([1e7, 1e300])) == [0, 0]
    with pytest.raises(PrecisionError, match="only 0 of 15"):
        ask(10**300)
    assert max(depths) < 100


@pytest.mark.parametrize("size", [Exponential(1), Uniform(0, 1), 1])
def test_a_tail_far_below_the_least_double_is_bounded_without_a_series(size, monkeypatch):
    monkeypatch.delattr(solver.Solver, "in_time")
    law = classic.mg1("1/2", size).transient(3)
    assert list(law.sf([1e7, 1e300])) == [0, 0]


@pytest.mark.parametrize(
    "ask",
    [
        lambda queue: queue.transient(30, digits=40).cdf(2),
        lambda queue: queue.first_passage(3, digits=40).cdf(30),
        lambda queue: queue.typical_busy_period(40).sf(300),
    ],
    ids=["Takács' sums", "the lattice climb", "the sum of atoms"],
)
def test_many_digits_among_many_kinks_need_the_finite_sums(ask, monkeypatch):
    monkeypatch.setattr(settings, "max_steps", 300_000)
    assert 0 < ask(classic.mg1("1/2", 1)) < 1
    monkeypatch.setattr(SolvedQuantity, "summed", lambda *given: None)
    with pytest.raises(PrecisionError, match="of 40 digits"):
        ask(classic.mg1("1/2", 1))


def test_a_far_value_that_can_be_reached_keeps_its_digits():
    """The jumps come at rest, so the content is a Poisson sum of exponentials."""
    law = JumpQueue(0, [Transition(0, 0, 1, jump=Exponential(1))]).transient(1, digits=3)
    terms = (mpmath.gammainc(n, 110, regularized=True) / mpmath.fac(n) for n in range(1, 80))
    assert_digits(law.sf(110), sum(terms) / mpmath.e, 3)


def test_a_start_in_symbols_is_off_the_walls_by_a_condition():
    queue = classic.mg1("1/2", 1, buffer=b)
    inside = queue.transient(1, a).conditions()
    assert inside.subs({a: 1, b: 2}) is sympy.true and inside.subs({a: 2, b: 2}) is sympy.false
    assert queue.transient(1, b).conditions() is sympy.true
    assert classic.mg1("1/2", 1).transient(1, a - 1).conditions().subs(a, 1) is sympy.false
    noise = JumpQueue(-1, [], variance=1).transient(1, a - 1)
    assert noise.conditions().subs(a, 1) is sympy.true
