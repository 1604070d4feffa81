"""Closed forms, against the textbook."""

import pickle

import pytest
import sympy
from support import MMPP, SOURCE, C, assert_digits, assert_same
from sympy import Rational, binomial, exp, oo

from symfluid import (
    Erlang,
    Exponential,
    GeneralSize,
    JumpQueue,
    Mixture,
    ModelError,
    Pareto,
    PhaseType,
    Transition,
    UnstableError,
    UnsupportedError,
    classic,
    symbols,
)

a, b, alpha, beta, lam, mu, r, s, x = symbols("a b alpha beta lambda mu r s x")
G = GeneralSize("G")
RHO, G_S = lam * G.mean(), G.laplace(s)


def test_pollaczek_khinchine_and_takacs():
    queue = classic.mg1(lam, G)
    W = queue.stationary()
    assert_same(W.laplace(s), s * (1 - RHO) / (s - lam * (1 - G_S)))
    assert (queue.load, queue.stability, W.atoms()) == (RHO, RHO < 1, {0: 1 - RHO})
    for k in range(1, 6):
        terms = (
            binomial(k, j) * G.moment(j + 1) / (j + 1) * W.moment(k - j) for j in range(1, k + 1)
        )
        assert_same(W.moment(k), lam / (1 - RHO) * sum(terms))
    assert_same(queue.waiting_time().var(), W.var())


def test_the_up_down_server():
    queue, spare = classic.up_down_server(lam, G, beta, alpha), alpha / (alpha + beta) - RHO
    arrivals = lam * (1 - G_S)
    determinant = alpha * beta - (alpha + arrivals) * (beta + arrivals - s)
    assert_same(queue.characteristic(s), -determinant)
    assert_same(queue.boundary()[0], beta / (alpha + lam) * spare)
    assert_same(queue.boundary()[1], spare)
    assert_same(queue.stationary().given(0).laplace(s), (alpha + beta) * s * spare / determinant)


def test_the_wait_at_an_unreliable_server_is_avi_itzhak_and_naors():
    """Interruptions stretch each service to a completion time, and add a delay of their own."""
    stretch = 1 + beta / alpha
    second = G.moment(2) * stretch**2 + 2 * G.mean() * beta / alpha**2
    repair_under_way = beta / (alpha + beta) / alpha
    queue = classic.up_down_server(lam, G, beta, alpha)
    assert_same(
        queue.waiting_time().mean(), lam * second / (2 * (1 - RHO * stretch)) + repair_under_way
    )


def test_the_inventory_model():
    queue = classic.inventory(mu, r, beta, alpha, lam, G)
    empty, arrivals = (mu - alpha * r / (alpha + beta) - RHO) / mu, lam * (1 - G_S)
    determinant = (alpha + arrivals - s * mu) * (s * (r - mu) + beta + arrivals) - alpha * beta
    expected = -mu * s * empty * (s * (r - mu) + beta + arrivals + alpha) / determinant
    assert_same(queue.stationary().laplace(s), expected)
    assert (r > mu) in queue.stationary().conditions().args


def test_mm1():
    W = classic.mg1(lam, Exponential(mu)).stationary()
    assert_same(W.sf(x).expand(), (lam / mu * exp(-(mu - lam) * x)).expand())
    assert W.decay_rate() == mu - lam and W.support() == (0, oo)
    W = classic.mg1(1, Exponential(2)).stationary()
    assert (W.ppf(0.9), W.ppf(0.3), W.ppf(1)) == (sympy.log(5), 0, oo)
    assert (W.cdf(-1), W.sf(-1), W.pdf(-1), W.cdf(oo), W.pdf(0)) == (0, 1, 0, 1, Rational(1, 2))
    assert (W.laplace(-0.5), W.laplace(-1)) == (Rational(3, 2), oo)


def test_one_on_off_source():
    queue = JumpQueue.from_chain(SOURCE, [-mu, r - mu], assume="r > mu")
    rate = b / (r - mu) - a / mu
    assert_same(queue.stationary().decay_rate(), rate)
    weight = queue.stationary().sf(x) * exp(queue.stationary().decay_rate() * x)
    assert_same(sympy.powsimp(weight.expand()), a * r / (mu * (a + b)))


def test_the_wait_of_gi_m_1_is_exponential():
    """E2/M/1: the chance to wait solves σ = A(μ(1 - σ)), here σ = (3 - √5)/2."""
    waiting = classic.ph_g1([1, 0], [[-2, 2], [0, -2]], Exponential(2)).waiting_time()
    sigma = (3 - sympy.sqrt(5)) / 2
    assert_digits(waiting.sf(1), sigma * exp(-2 * (1 - sigma)), 40)
    assert waiting.mean() == sympy.radsimp(sigma / (2 * (1 - sigma))).expand()
    assert_digits(waiting.atoms()[0], 1 - sigma, 40)


def test_batches_are_one_long_service():
    batches = classic.bmap_g1([[[-1]], [["1/2"]], [[0]], [["1/2"]]], Exponential(5)).stationary()
    single = classic.mg1(1, Mixture([0.5, 0.5], [Exponential(5), Erlang(3, 5)])).stationary()
    assert_same(batches.laplace(s), single.laplace(s))
    assert batches.moment(3) == single.moment(3)


def test_a_jump_that_may_be_zero_is_a_rarer_jump():
    rarer = classic.up_down_server(0.25, Exponential(1), 1, 3)
    for size in (Mixture([0.75, 0.25], [0, Exponential(1)]), PhaseType([0.25], [[-1]])):
        assert classic.up_down_server(1, size, 1, 3).boundary() == rarer.boundary()


def test_radicals_are_used_where_short():
    queue = JumpQueue.from_chain(C, [-2, -1, 3])
    (root,) = queue.roots()[1:]
    assert root.is_algebraic and queue.characteristic(root).expand() == 0
    assert_digits(queue.stationary().var(), queue.stationary(digits=40).var(), 40)
    nearby = queue.stationary().laplace(root + Rational(1, 10**30))
    assert_digits(queue.stationary().laplace(root), nearby, 25)


def test_a_root_object_survives_subs_differentiates_and_pickles():
    queue = classic.bmap_g1([[[-1 - a, 1], [2, -6]], [[a, 0], [0, 4]]], "1/4")
    mean = queue.stationary().mean()
    assert str(queue.roots()) == "[0, s_1(a)]" and not mean.has(sympy.Float)
    special = classic.bmap_g1(MMPP, "1/4").stationary(digits=60).mean()
    assert_digits(pickle.loads(pickle.dumps(mean)).subs(a, 1), special, 60)
    step = Rational(1, 10**15)
    ends = [queue.subs(a=1 + h).stationary(digits=50).mean() for h in (-step, step)]
    assert_digits(mean.diff(a).subs(a, 1), (ends[1] - ends[0]) / (2 * step), 25)


def test_boundary_objects_stand_in_for_long_formulas():
    queue = classic.ph_g1([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [0, 0, -3]], a)
    mean = queue.stationary().mean()
    # The mean of E3/D/1, as in test_roots.py.
    assert_digits(mean.subs(a, 0.75), "0.501855798383257914002341082235", 14)
    slope = (mean.subs(a, Rational(75001, 10**5)) - mean.subs(a, Rational(74999, 10**5))) * 50000
    assert_digits(mean.diff(a).subs(a, Rational(3, 4)), slope, 8)


def test_moments_end_one_order_before_those_of_the_jumps():
    W = classic.mg1("1/10", Pareto(3, 1)).stationary()
    assert (W.mean(), W.var(), W.decay_rate()) == (Rational(3, 17), oo, 0)
    assert (a > 3).canonical in [
        c.canonical for c in classic.mg1(lam, Pareto(a, 1)).stationary().conditions(2).args
    ]


@pytest.mark.parametrize("drift", [[-1, 0, -2], 0])
def test_a_queue_that_never_fills(drift):
    queue = JumpQueue.from_chain(C, drift)
    W = queue.stationary()
    assert (W.atoms(), W.mean(), W.laplace(s), W.cdf(x), W.ppf(0.5)) == ({0: 1}, 0, 1, 1, 0)
    assert queue.boundary() == C.stationary() and W.decay_rate() == oo


def test_a_transient_state_is_left_out():
    moves = [Transition("new", "old", 1, 5), Transition("old", "old", 1, Exponential(2))]
    queue = JumpQueue({"new": 3, "old": -1}, moves)
    assert list(queue.boundary()) == [0, Rational(1, 2)]
    assert queue.stationary().mean() == Rational(1, 2)


def test_the_load_of_on_off_sources_is_their_mean_rate_over_the_capacity():
    assert_same(classic.anick_mitra_sondhi(5, a, b, 2, 7).load, 10 * a / (a + b) / 7)


def test_instability_shows_the_load():
    with pytest.raises(UnstableError, match="load is 3/2"):
        classic.mg1(3, 0.5).stationary()
    with pytest.raises(UnstableError, match="load is 1,"):
        classic.mg1(2, 0.5).roots()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: JumpQueue.from_chain(SOURCE, [-mu, r - mu]).stationary(), 'assume="mu < r"'),
        (lambda: JumpQueue([-1], [Transition(0, 1, 1)]), r"transitions\[0\]: there is no state 1"),
        (lambda: JumpQueue([-1, 1], []), "closed classes"),
        (lambda: Transition(0, 1, -1), "rate of the transition from 0 to 1"),
        (lambda: classic.bmap_g1([[[-1]], [[2]]], 1), "row 0 of D0"),
        (lambda: classic.mg1(lam, G).subs({lam: 1}).stationary().cdf(1), "distribution for G"),
        (lambda: classic.mg1(lam, 1).stationary().cdf(1), "needs values for lambda"),
        (lambda: classic.mg1(0.5, 1).stationary().ppf(2), "not a probability"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ModelError, match=message):
        action()


def test_a_waiting_time_needs_a_server():
    with pytest.raises(UnsupportedError, match="one speed"):
        classic.inventory(2, 3, 1, 1, 0.1, 1).waiting_time()
