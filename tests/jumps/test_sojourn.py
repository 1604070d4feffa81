"""Sojourn times, and classes of arrivals."""

import numpy
import pytest
import sympy.stats
from hypothesis import given, settings
from support import (
    MD1,
    MMPP,
    SWITCHES,
    assert_digits,
    assert_same,
    chains,
    erlang_arrivals,
    vectors,
)
from sympy import N, Rational, exp

from symfluid import (
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    GeneralSize,
    JumpQueue,
    ModelError,
    Pareto,
    Transition,
    UnsupportedError,
    check,
    classic,
    compare,
    symbols,
)

lam, mu, s, t = symbols("lambda mu s t")
SHORT, LONG = Transition(0, 1, 1, "1/4"), Transition(2, 2, 1, Erlang(2, 3))
CLASSES = JumpQueue(-2, [*SWITCHES, SHORT, LONG])
BATCHES = classic.bmap_g1([[[-3, 1], [2, -4]], [[1, 0], [0, 1]], [[0, 1], [1, 0]]], "1/5")


def test_mm1_and_pollaczek_khinchine():
    assert classic.mg1(lam, Exponential(mu)).sojourn_time().sf(t) == exp(-t * (mu - lam))
    G = GeneralSize("G")
    queue = classic.mg1(lam, G)
    assert check(queue.waiting_time().laplace(s) * G.laplace(s), queue.sojourn_time().laplace(s))
    assert_same(queue.sojourn_time().var(), queue.waiting_time().var() + G.var())


def test_mmpp_m1():
    assert_digits(
        classic.bmap_g1(MMPP, Exponential(4)).sojourn_time(15).mean(), "0.617619939953", 12
    )


def test_a_fixed_service_shifts_the_wait():
    sojourn, wait = MD1.sojourn_time(), MD1.waiting_time()
    assert sojourn.atoms() == {1: Rational(1, 2)} and sojourn.support()[0] == sojourn.median() == 1
    assert sojourn.cdf("0.999") == 0
    for x in (0, 1, Rational(5, 2), 59, 200):
        assert_digits(sojourn.sf(x + 1), wait.sf(x), 15)
        assert_digits(sojourn.pdf(x + 1), wait.pdf(x), 15)
    assert_digits(sojourn.tail(60), sojourn.sf(60), 14)


@pytest.mark.parametrize("size", [Gamma("1/2", 1), Pareto(3, "1/3")])
def test_levels_are_crossed_as_often_up_as_down(size):
    queue = classic.mg1(1, size)
    wait = queue.waiting_time(12)
    assert_digits(queue.sojourn_time(10).sf(2), wait.sf(2) + wait.pdf(2), 10)


def test_many_observations():
    draws = numpy.random.default_rng(1).exponential(size=3000)
    found = classic.mg1("1/2", Empirical(draws)).sojourn_time(6).sf(2)
    rounded = classic.mg1("1/2", Empirical(draws.round(2))).sojourn_time(6).sf(2)
    assert abs(found - rounded) < 1e-3 and abs(found - exp(-1)) < 0.02


def test_breakdowns_stretch_the_service():
    queue = classic.up_down_server("1/4", 1, "1/2", 2)
    assert queue.sojourn_time().mean() - queue.waiting_time().mean() == Rational(5, 4)
    assert queue.sojourn_time().atoms() == {
        1: queue.waiting_time().atoms()[0] * exp(-Rational(1, 2))
    }
    assert_digits(queue.sojourn_time().tail(80), queue.sojourn_time().sf(80), 10)


def test_an_arrival_that_wakes_the_server_may_find_fixed_work():
    queue = JumpQueue([0, -1], [(1, 0, 1), (0, 0, 1, "1/4"), (0, 1, 2, "1/4")])
    wait = queue.waiting_time(10)
    step = wait.atoms("1/4")[Rational(1, 4)]
    assert step > 0.01 and abs(wait.cdf("1/4") - wait.cdf("0.249999999") - step) < 1e-8


def test_classes_by_transition_or_position():
    assert CLASSES.sojourn_time(arrivals=SHORT) == CLASSES.sojourn_time(arrivals=[5])
    for move in (SHORT, LONG):
        wait = CLASSES.waiting_time(15, arrivals=move)
        assert_digits(wait.mean(), CLASSES.stationary(15).given(move.source).mean() / 2, 15)
        assert_digits(
            CLASSES.sojourn_time(15, arrivals=move).mean(), wait.mean() + move.jump.mean() / 2, 14
        )
    assert_digits(
        CLASSES.sojourn_time().given(2).sf(1), CLASSES.sojourn_time(arrivals=LONG).sf(1), 15
    )
    pi = CLASSES.chain.stationary()
    mixed = sum(pi[m.source] * CLASSES.sojourn_time(arrivals=m).cdf("1/3") for m in (SHORT, LONG))
    assert_digits(CLASSES.sojourn_time().cdf("1/3"), mixed / (pi[0] + pi[2]), 14)


def test_a_customer_of_a_batch_waits_for_those_ahead():
    pairs = classic.bmap_g1([[[-lam]], [[0]], [[lam]]], Exponential(mu))
    assert_same(pairs.sojourn_time().mean(), pairs.waiting_time().mean() + Rational(3, 2) / mu)


def test_many_phases_take_the_route_without_algebra():
    sojourn = erlang_arrivals(12, Exponential(2)).sojourn_time(15)
    # In GI/M/1 it is exponential, at the rate r with 1 - r/μ = E exp(-r gap).
    rate = 1 / sojourn.mean()
    assert_digits(1 - rate / 2, (12 / (12 + rate)) ** 12, 13)
    assert_digits(sojourn.sf(3), exp(-3 * rate), 13)
    assert sojourn.atoms() == {} and sojourn.cdf(0) == 0


@settings(max_examples=5)
@given(chains(), vectors(3, 1, 2))
def test_the_work_is_that_of_the_waits_and_the_services(chain, rates):
    """Brumelle's formula: E W = λ (E[Y wait] + E Y²/2)."""
    arrivals = [Transition(i, i, rate, Rational(1, 4 + i)) for i, rate in enumerate(rates)]
    queue = JumpQueue(-1, [*JumpQueue.from_chain(chain, -1).transitions, *arrivals])
    total = 0
    for move, chance in zip(arrivals, chain.stationary()):
        size, sojourn = move.jump.mean(), queue.sojourn_time(15, arrivals=move).mean()
        total += chance * move.rate * size * (sojourn - size / 2)
    assert_digits(N(queue.stationary().mean(), 20), total, 13)


@pytest.mark.parametrize(
    "law",
    [
        lambda: CLASSES.sojourn_time(),
        lambda: CLASSES.waiting_time(arrivals=LONG),
        lambda: BATCHES.sojourn_time().given(1),
        lambda: classic.up_down_server("1/4", 1, 1, 3).sojourn_time(),
    ],
)
def test_against_simulation(law):
    assert all(row.covers for row in compare(law(), 6000, seed=1, confidence=0.9999))


@pytest.mark.parametrize(
    ("arrivals", "message"),
    [
        (0, "arrivals: .* has no jump"),
        ([5, 9], r"arrivals\[1\]: there is no transition 9"),
        (Transition(0, 0, 1, 1), "is not in model.transitions"),
        ("calm", "give a Transition, or its position"),
        ([], "arrivals: none"),
    ],
)
def test_a_bad_class_is_named(arrivals, message):
    with pytest.raises(ModelError, match=message):
        CLASSES.sojourn_time(arrivals=arrivals)


@pytest.mark.parametrize("method", ["waiting_time", "sojourn_time", "number_in_system"])
@pytest.mark.parametrize(
    ("queue", "message"),
    [
        (classic.mg1("1/2", 1, buffer=3), "with a buffer; stationary"),
        (classic.mg1("1/2", 1, variance=1), "with noise; stationary"),
        (JumpQueue([-3, 1, -1], SWITCHES), "needs customers.*fluid_delay"),
        (JumpQueue([-3, -2, -1], [*SWITCHES, SHORT]), "one speed.*given"),
    ],
)
def test_a_model_without_such_customers_names_what_works(method, queue, message):
    with pytest.raises(UnsupportedError, match=message):
        getattr(queue, method)()


def test_a_geometric_service_has_an_atom_at_each_step():
    T = classic.mg1("1/4", sympy.stats.Geometric("B", Rational(1, 2))).sojourn_time()
    assert T.atoms(up_to=3) == {k: Rational(1, 2) ** (k + 1) for k in (1, 2, 3)}
    assert T.ppf("2/5") == 2
    assert float(T.cdf(2) - T.cdf("1.999999999")) == pytest.approx(1 / 8, rel=1e-7)
