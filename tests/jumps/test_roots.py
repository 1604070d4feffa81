"""Roots and boundary probabilities, where they are hard."""

import mpmath
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from support import MMPP, C, assert_digits, chains, erlang_arrivals, number
from sympy import Rational

from symfluid import (
    Deterministic,
    Exponential,
    Gamma,
    JumpQueue,
    MarkovChain,
    Pareto,
    Transition,
    Uniform,
    classic,
    symbols,
)

SIZES = [
    Deterministic("1/4"),
    Exponential(4),
    Gamma("1/2", 2),
    Uniform(0, "1/2"),
    Pareto("7/2", "1/8"),
]


def modulated(chain, drift, rates, size):
    moves = [Transition(state, state, rate, size) for state, rate in zip(chain.states, rates)]
    return JumpQueue(drift, [*JumpQueue.from_chain(chain, drift).transitions, *moves], chain.states)


def test_reference_values():
    queue = classic.bmap_g1(MMPP, "1/4")
    # The 30-digit values were computed outside this package, before it was written.
    assert_digits(queue.roots(30)[1], "5.52450787607817015627049526458", 30)
    assert_digits(queue.boundary(30)[0], "0.395305565802777606116740061554", 30)
    assert_digits(queue.boundary()[1], "0.104694434197222393883259938446", 30)
    assert_digits(queue.stationary().mean(), "0.177347217098611196941629969223", 30)
    queue = erlang_arrivals(3, "3/4")
    real, imaginary = queue.roots(30)[2].as_real_imag()
    assert_digits(real, "3.78439826125144970806245427005", 30)
    assert_digits(imaginary, "0.86103361887609389557003887466", 29)
    assert_digits(queue.stationary(30).mean(), "0.501855798383257914002341082236", 30)
    W = classic.anick_mitra_sondhi(10, 0.5, 1, 1, 4.5).stationary()
    # From BuTools, in double precision.
    assert_digits(W.cdf(0), "0.60516827611191", 13)
    assert_digits(W.mean(), "0.38197927440266", 13)


@pytest.mark.parametrize("phases", [3, 20])
def test_erlang_arrivals_against_lambert_w_and_the_wiener_hopf_factor(phases):
    queue = erlang_arrivals(phases, "3/4")
    with mpmath.workdps(70):
        size = mpmath.mpf(3) / 4
        turns = [mpmath.expjpi(mpmath.mpf(2 * k) / phases) for k in range(1, phases)]
        roots = [
            phases * (1 + mpmath.lambertw(-size * w * mpmath.exp(-size)) / size) for w in turns
        ]
        wait = (
            (phases * size**2 - phases + 1) / (2 * phases * (1 - size)) + sum(1 / z for z in roots)
        ).real
        work = size * wait + size**2 / 2  # Brumelle's formula
    assert len(queue.roots(50)) == phases
    for root in roots:
        assert min(abs(number(root) - number(found)) for found in queue.roots(50)) < 1e-48
    assert_digits(queue.waiting_time(50).mean(), wait, 50)
    assert_digits(queue.stationary(50).mean(), work, 50)


def test_fifty_sources_against_the_product_formula():
    """Anick, Mitra and Sondhi (1982) give the tail's leading weight from the eigenvalues alone."""
    count, on, capacity = 50, Rational(1, 2), Rational(41, 2)
    queue = classic.anick_mitra_sondhi(count, on, 1, 1, capacity)
    with mpmath.workdps(90):
        c, lam, half = mpmath.mpf(41) / 2, mpmath.mpf(1) / 2, mpmath.mpf(count) / 2
        rates = []
        for k in range(count // 2 + 1):
            square = (half - k) ** 2
            polynomial = [
                square - (half - c) ** 2,
                2 * (1 - lam) * square - count * (1 + lam) * (half - c),
                (1 + lam) ** 2 * (square - half**2),
            ]
            found = (
                mpmath.polyroots(polynomial, extraprec=400)
                if square
                else [-polynomial[1] / polynomial[0] / 2]
            )
            rates += [-z.real for z in found if z.real < -1e-40]
        first, *others = sorted(rates)
        weight = (count * lam / (1 + lam) / c) ** count * mpmath.fprod(
            z / (z - first) for z in others
        )
        expected = weight * mpmath.exp(-first * 600)
    assert len(queue.roots(50)) == 21
    assert_digits(queue.stationary(50).decay_rate(), first, 50)
    assert_digits(queue.stationary(50).sf(600), expected, 50)


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize(
    "generator",
    [
        [[-3 if i == j else 1 for j in range(4)] for i in range(4)],  # a triple root, semisimple
        [[-1, 1, 0], [0, -1, 1], [4, 0, -4]],  # a double root with a Jordan chain
    ],
    ids=["semisimple", "defective"],
)
def test_an_environment_that_does_not_affect_the_input(generator, size):
    chain = MarkovChain(generator)
    queue, plain = modulated(chain, -1, [2] * len(generator), size), classic.mg1(2, size)
    roots = queue.roots(30)
    assert len(roots) == len(generator) and len(set(roots)) == 2
    for found, weight in zip(queue.boundary(40), chain.stationary()):
        assert_digits(found, weight * (1 - plain.load), 40)
    assert_digits(queue.stationary(40).var(), plain.stationary().var(), 40)
    assert queue.stationary().mean() == plain.stationary().mean()


def test_separate_sources_have_repeated_roots_and_the_law_of_their_count():
    source = MarkovChain([[-1, 1], [3, -3]])
    chain = source.product(source).product(source).product(source)
    separate = JumpQueue.from_chain(chain, [bin(k).count("1") - 2.5 for k in range(16)])
    counted = classic.anick_mitra_sondhi(4, 1, 3, 1, 2.5)
    assert len(separate.roots()) == 11 and len(set(separate.roots())) < 11
    assert_digits(separate.stationary(30).var(), counted.stationary().var(), 30)
    assert_digits(separate.stationary(30).sf(1), counted.stationary().sf(1), 30)


@pytest.mark.parametrize("gap", [Rational(1, 10**12), Rational(1, 10**45)])
def test_clustered_roots(gap):
    chain = MarkovChain([[-3 if i == j else 1 for j in range(4)] for i in range(4)])
    queue = modulated(chain, -1, [2 + k * gap for k in (-3, -1, 1, 3)], SIZES[0])
    assert len(set(queue.roots(70))) == 4
    assert_digits(queue.stationary(20).mean(), classic.mg1(2, SIZES[0]).stationary().mean(), 20)


def test_heavy_traffic():
    gap = Rational(1, 10**12)
    fluid = JumpQueue.from_chain([[-1, 1], [1, -1]], [-1, 1 - gap])
    assert_digits(fluid.stationary(30).mean(), (1 - gap / 2) * (1 - gap) / gap, 30)
    W = erlang_arrivals(5, 1 - gap).stationary(20)
    assert_digits(W.mean(), Rational(1, 10) / gap, 10)  # Kingman's limit
    assert_digits(W.sf(1 / (10 * gap)), sympy.exp(-1), 10)


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_rates_twelve_orders_apart(size):
    """A fast switch averages the rates of arrival; the slow one then mixes two M/G/1 queues."""
    slow, fast = (MarkovChain([[-r, r], [r, -r]]) for r in (Rational(1, 10**6), 10**6))
    queue = modulated(slow.product(fast), -1, [0, 2, 1, 3], size)
    assert len(queue.roots(30)) == 4
    limit = sum(classic.mg1(rate, size).stationary().mean() for rate in (1, 2)) / 2
    assert_digits(queue.stationary(30).mean(), limit, 5)


@given(
    chains(4),
    st.lists(st.sampled_from([-3, -2, -1, 0, "1/2"]), min_size=4, max_size=4),
    st.lists(st.sampled_from([None, *SIZES]), min_size=4, max_size=4),
)
def test_the_count_the_circle_and_the_transform(chain, drift, sizes):
    moves = [
        Transition(t.source, t.target, t.rate, sizes[(t.source + t.target) % 4])
        for t in JumpQueue.from_chain(chain, 0).transitions
    ]
    queue = JumpQueue(drift, moves)
    assume(queue.stability and queue.stationary().support()[1] > 0)
    draining = [i for i in range(4) if queue.drift[i] < 0]
    radius = max(chain.generator[i, i] / queue.drift[i] for i in draining)
    roots = queue.roots(30)
    assert len(roots) == len(draining)
    for root in roots[1:]:
        assert abs(root - radius) <= radius * (1 + 1e-20)
        near = queue.stationary(10).laplace(
            sympy.Rational(str(sympy.re(root))) + sympy.im(root) * sympy.I
        )
        assert abs(near) <= 1  # a wrong F(0) would leave a pole here


def test_the_decay_rate_of_md1_is_a_lambert_w():
    rate = classic.mg1(symbols("a"), 1).stationary().decay_rate()
    with mpmath.workdps(60):
        expected = -mpmath.lambertw(-mpmath.exp(-0.5) / 2, -1).real - 0.5
    assert_digits(rate.subs(symbols("a"), Rational(1, 2)), expected, 50)


def test_irrational_rates():
    queue = modulated(C, [-1, "-sqrt(2)", 0], ["exp(-1)", 1, 0], Exponential(3))
    close = modulated(C, [-1, -(2**0.5), 0], [0.36787944117144233, 1, 0], Exponential(3))
    assert_digits(queue.stationary().mean(), close.stationary(20).mean(), 14)
    assert_digits(queue.stationary().sf(1), close.stationary(20).sf(1), 14)
