"""The route from doubles, against the exact one on small models that are not reversible."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from sympy import ImmutableMatrix, Rational

from symfluid import (
    Erlang,
    Exponential,
    JumpQueue,
    LinearQueue,
    MarkovChain,
    Mixture,
    PhaseType,
    UnstableError,
    classic,
)
from symfluid.exact.values import read_value
from symfluid.inputs.chains.environment import Environment
from symfluid.jumps import equations
from symfluid.jumps.solution import many_states, stationary

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
FIVE = [[-3, 2, 1, 0, 0], [0, -2, 1, 1, 0], [1, 0, -4, 1, 2], [0, 0, 0, -1, 1], [3, 1, 0, 0, -4]]
D0, D1 = [[-4, 1, 0], [0, -3, 2], [1, 0, -2]], [[1, 0, 2], [0, 1, 0], [0, 1, 0]]
SIZE = PhaseType(["1/2", "1/4", 0], [[-9, 2, 0], [1, -7, 0], [1, 1, -3]])
MIXED = Mixture(["1/3", "2/3"], [Erlang(2, 9), Exponential(7)])
TWINS = [[-3, 1, 1, 1], [2, -2, 0, 0], [2, 0, -2, 0], [2, 0, 0, -2]]
FAR = [[-(10**6) - 1, 10**6, 1], [1, -2, 1], ["1/1000", 0, "-1/1000"]]


def content(chain, drift, state=None):
    def law(digits):
        whole = JumpQueue.from_chain(chain, drift).stationary(digits)
        return whole if state is None else whole.given(state)

    return law


LAWS = {
    "plain": content(CHAIN, [-3, 1, 1]),
    "resting": content(FIVE, [-5, 1, 0, 0, 2 - Rational(7, 2)]),
    "given rising": content(FIVE, [-5, 1, 0, "1/3", -2], 1),
    "given resting": content(FIVE, [-5, 1, 0, 0, -2], 3),
    "given resting, never empty": content(FIVE, [-5, 1, 1, 0, -2], 3),
    "nearly critical": content(CHAIN, [-1, 1, -Rational(1, 10**5)]),
    "repeated roots": content(TWINS, [-4, 1, 1, 1], 2),
    "rates far apart": content(FAR, [2, 1, -1]),
    "wait": lambda d: classic.bmap_g1([D0, D1], SIZE).waiting_time(d),
    "fast server": lambda d: JumpQueue(
        -3, [(0, 1, 2, MIXED), (1, 2, 1), (2, 0, 3, SIZE), (2, 2, 1, MIXED)]
    ).waiting_time(d),
    "batches": lambda d: classic.bmap_g1([[[-2]], [[1]], [[1]]], SIZE).stationary(d),
}


def answers(law):
    points = [f(x) for f in (law.cdf, law.sf, law.pdf) for x in (0, "1/3", 40)]
    return [law.mean(), law.moment(4), law.ppf("0.99"), *law.atoms().values(), *points]


def assert_same(found, expected):
    for ours, exact in zip(found, expected, strict=True):
        assert abs(ours - exact) <= abs(exact) / 10**19


def take_all(monkeypatch):
    for module in (many_states, equations):
        monkeypatch.setattr(module, "MANY_STATES", 1)


def forbid_exact_algebra(monkeypatch):
    monkeypatch.setattr(stationary.StationarySolution, "__init__", None)
    monkeypatch.setattr(Environment, "pi", None)


@pytest.mark.parametrize("name", LAWS)
def test_against_the_exact_route(name, monkeypatch):
    expected = answers(LAWS[name](25))
    take_all(monkeypatch)
    if "never" not in name:  # a density that is exactly 0 needs it
        forbid_exact_algebra(monkeypatch)
    assert_same(answers(LAWS[name](20)), expected)


@pytest.mark.parametrize("power", [8, 12, 30])
def test_a_load_too_near_one_for_doubles(power, monkeypatch):
    law = content(CHAIN, [-1, 1, -Rational(1, 10**power)])
    expected = answers(law(25))
    take_all(monkeypatch)
    assert_same(answers(law(20)), expected)


def test_a_defective_exponent():
    from flint import arb, arb_mat

    from symfluid.numeric.matrices.eigenmodes import eigenmodes

    for corner in (0, 1e-20, 1e-8):
        row, exponent = arb_mat([[1, 0]]), arb_mat([[-1, 1], [corner, -1]])
        modes = eigenmodes(row, exponent, arb_mat([[0], [1]]))
        assert modes is None or modes.at(arb(2)).overlaps((2 * exponent).exp()[0, 1])


@pytest.mark.parametrize("last", [0, Rational(1, 10**30), 1])
def test_instability_is_found(last, monkeypatch):
    take_all(monkeypatch)
    with pytest.raises(UnstableError):
        content(CHAIN, [-1, 1, last])(12)


def test_a_dense_linear_queue(monkeypatch):
    rates = np.random.default_rng(0).integers(1, 9, (40, 40))
    model = rates - np.diag(rates.sum(axis=1)), rates[0], rates[1]
    expected = LinearQueue(*model).stationary().given(3).moment(2)
    forbid_exact_algebra(monkeypatch)
    assert_same([LinearQueue(*model).stationary(20).given(3).moment(2)], [expected])


def test_floats_are_read_as_small_fractions():
    for p, q in [(1, 3), (-22, 7), (999_983, 999_979), (1, 3 * 10**10), (10**10, 3)]:
        assert read_value(p / q, "") == Rational(p, q)
    assert read_value(2**0.5, "") == Rational(Fraction(repr(2**0.5)))


def test_a_large_generator_is_an_ordinary_one():
    rates = np.random.default_rng(1).integers(1, 9, (16, 16))
    generator = rates - np.diag(rates.sum(axis=1))
    queue = JumpQueue.from_chain(generator, [1, -3, 0, -1] * 4)
    assert queue.chain.generator == ImmutableMatrix(generator)
    assert hash(queue.chain.generator) == hash(ImmutableMatrix(generator))
    assert queue.chain == MarkovChain(generator)
    assert pickle.loads(pickle.dumps(queue)) == queue
    assert_same(queue.stationary(20).atoms().values(), [sum(queue.boundary(25))])


def test_a_wait_given_a_state_is_the_work_found_there():
    count = 9
    silent = [
        [int(j == (i + 1) % count) - (i == j) * (2 + i % 3) for j in range(count)]
        for i in range(count)
    ]
    arriving = [[(i == j) * (1 + i % 3) for j in range(count)] for i in range(count)]
    queue = classic.bmap_g1([silent, arriving], Exponential(4))
    wait, work = queue.waiting_time(12).given(2), queue.stationary(12).given(2)
    assert abs(wait.mean() - work.mean()) < 1e-11 < abs(wait.mean() - queue.waiting_time(12).mean())
    assert abs(wait.sf(1) - work.sf(1)) < 1e-11


@pytest.mark.parametrize("question", ["cdf", "sf", "pdf"])
def test_an_array_in_doubles_has_the_digits_of_its_points_in_balls(question):
    rng = np.random.default_rng(3)
    generator = rng.random((12, 12))
    generator -= np.diag(generator.sum(axis=1))
    model = JumpQueue.from_chain(generator, [*rng.random(5) + 0.1, *-1 - rng.random(7)])
    levels = np.array([-1, 0, 1e-12, 0.01, 0.3, 2, 30, 400])
    for law in (model.stationary(12), model.stationary(12).given(0)):
        expected = [float(getattr(law, question)(x)) for x in levels]
        assert getattr(law, question)(levels) == pytest.approx(expected, rel=1e-11, abs=0)
