"""Noise and finite buffers in the long run."""

import mpmath
import pytest
import sympy
from grid_chain import extrapolated
from hypothesis import given, settings
from support import C, assert_digits, chains, in_disguise, model_j, rationals, vectors
from sympy import Rational, exp, oo

from symfluid import (
    Exponential,
    Gamma,
    JumpQueue,
    ModelError,
    Pareto,
    Uniform,
    UnsupportedError,
    check,
    classic,
    compare,
    symbols,
)

b, lam, m, mu, v, x = symbols("b lambda m mu v x")
BROWNIAN = JumpQueue(-m, [], variance=v)


def test_model_j():
    assert_digits(model_j().stationary(20).mean(), "0.71640121339769021576", 20)
    assert_digits(sympy.N(model_j().stationary().mean(), 20), "0.71640121339769021576", 20)
    assert_digits(model_j(buffer=1).stationary(20).cdf("1/2"), "0.71561532791593424835", 20)
    assert_digits(model_j(buffer=1).loss_rate(20), "0.20825007255550276016", 20)


@pytest.mark.parametrize("variance", [(0, 0, 0), (0, 0.5, 0), (1, 0.5, 2)])
def test_against_a_finite_chain(variance):
    queue = model_j(variance, buffer=1)
    second = extrapolated(lambda grid: grid.stationary() @ grid.level_of**2, variance)
    assert_digits(queue.stationary(8).moment(2), second, 5)
    assert_digits(queue.loss_rate(8), extrapolated(lambda grid: grid.loss_rate(), variance), 5)


def test_reflected_brownian_motion():
    assert BROWNIAN.stationary().sf(x) == exp(-2 * m * x / v)
    held = JumpQueue(-m, [], variance=v, buffer=b)
    assert check((1 - exp(-2 * m * x / v)) / (1 - exp(-2 * m * b / v)), held.stationary().cdf(x))
    assert check(m / (exp(2 * m * b / v) - 1), held.loss_rate())
    assert JumpQueue(0, [], variance=v, buffer=b).stationary().var() == b**2 / 12


def test_the_on_off_source_has_an_atom_at_each_end():
    queue = JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1], buffer=b)
    # The densities are c exp(-x) in both states, and each atom balances the flow at its end.
    c = 1 / (3 - 3 * exp(-b) / 2)
    atoms = queue.stationary().atoms()
    assert list(atoms) == [0, b]
    assert check([c, c * exp(-b) / 2, c * exp(-b) / 2], [*atoms.values(), queue.loss_rate()])


def test_a_load_of_exactly_one_and_above():
    assert classic.mg1(1, Exponential(1), buffer=b).loss_rate() == 1 / (b + 1)
    overloaded = classic.mg1(lam, Exponential(mu), buffer=b)
    assert overloaded.stability is sympy.true
    assert sympy.limit(overloaded.loss_rate().subs({lam: 3, mu: 1}), b, oo) == 2
    # With a fixed size of 1 and a buffer of 1, every arrival fills it.
    assert_digits(in_disguise(1, 1, buffer=1).stationary(20).cdf(0), exp(-1), 20)


@pytest.mark.parametrize("size", [1, Uniform(0, 2), Gamma("1/2", "1/2"), Pareto(3, "2/3")])
def test_the_dam_is_the_queue_cut_off_and_rescaled(size):
    free = classic.mg1("1/2", size).stationary(15)
    dam = in_disguise("1/2", size, buffer="5/2").stationary(10)
    assert_digits(dam.cdf("4/3"), free.cdf("4/3") / free.cdf("5/2"), 10)


def test_a_tiny_loss_rate_has_its_digits():
    with mpmath.workdps(40):
        expected = 1 / (4 * mpmath.exp(70) - 2)
    for queue in (classic.mg1, in_disguise):
        assert_digits(queue("1/2", Exponential(1), buffer=140).loss_rate(25), expected, 25)
    tail = classic.mg1("1/2", 1).stationary(25).sf(55)
    assert tail < 1e-30
    assert_digits(in_disguise("1/2", 1, buffer=55).loss_rate(15), tail / (1 - tail) / 2, 15)


def test_a_large_buffer_is_none():
    assert_digits(model_j(buffer=200).stationary(20).var(), model_j().stationary(25).var(), 20)
    assert model_j(buffer=oo) == model_j() and model_j().loss_rate() == 0


@settings(max_examples=6)
@given(chains(), vectors(3), vectors(3, 0, 2), rationals())
def test_the_free_room_is_the_content_of_the_mirrored_queue(chain, speeds, variance, buffer):
    drift = [-speeds[0], speeds[1], speeds[2] - 2]
    own, mirrored = (
        JumpQueue.from_chain(chain, [sign * r for r in drift], variance=variance, buffer=buffer)
        for sign in (1, -1)
    )
    assert_digits(own.stationary(15).mean() + mirrored.stationary(15).mean(), buffer, 14)


def test_noise_that_fades_leaves_the_queue_without_it():
    faint = model_j([Rational(1, 10**12)] * 3).stationary(15).mean()
    plain = model_j([0, 0, 0]).stationary(15).mean()
    assert 0 < faint - plain < 1e-10


@pytest.mark.parametrize("queue", [model_j(), model_j(buffer=1), model_j([0] * 3, 1, size="1/3")])
def test_against_simulation(queue):
    assert all(row.covers for row in compare(queue.stationary(8), 4000, seed=1, confidence=0.9999))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: model_j([0, -1, 0]), r"variance\[1\] is negative"),
        (lambda: model_j([0, 1]), "variance"),
        (lambda: model_j(buffer=-1), "buffer is negative"),
        (lambda: JumpQueue.from_chain(C, -1, buffer=0), "buffer.*positive size"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ModelError, match=message):
        build()


@pytest.mark.parametrize("method", ["waiting_time", "roots", "boundary_equations", "plot_roots"])
def test_no_older_method_ignores_a_buffer(method):
    with pytest.raises(UnsupportedError, match="buffer"):
        getattr(classic.mg1("1/2", 1, buffer=3), method)()


def test_no_older_method_ignores_noise():
    noisy = classic.mg1("1/2", Exponential(1), variance=1)
    with pytest.raises(UnsupportedError, match="noise"):
        noisy.waiting_time()
    assert noisy.stationary().mean() == 2 and noisy.stationary().atoms() == {}
    assert noisy.characteristic(1) == Rational(-5, 4)
    # Many states take another route to their digits.
    sources = classic.anick_mitra_sondhi(10, "1/2", 1, 1, "9/2", variance="1/10")
    assert sources.stationary(6).mean() > 0.4 and sources.stationary(6).cdf(0) == 0
