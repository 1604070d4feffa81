"""The number in the system."""

import math

import mpmath
import numpy
import pytest
import sympy
from hypothesis import given, settings
from support import (
    MD1,
    MMPP,
    SWITCHES,
    assert_digits,
    assert_same,
    chains,
    erlang_arrivals,
    in_disguise,
    vectors,
)
from sympy import I, Rational, oo, sqrt

from symfluid import (
    Erlang,
    Exponential,
    Gamma,
    GeneralSize,
    JumpQueue,
    LogNormal,
    Mixture,
    ModelError,
    Pareto,
    Uniform,
    UnsupportedError,
    check,
    classic,
    compare,
    symbols,
)

lam, mu, n, z = symbols("lambda mu n z")
G = GeneralSize("G")
D = [
    [[-4, 1, 1], [0, -3, 2], [3, 0, -7]],
    [[1, 0, 0], [1, 0, 0], [0, 1, 2]],
    [[0, 1, 0], [0, 0, 0], [0, 0, 1]],
]


def left_behind(arrivals_in_a_service, count):
    """The chances of M/G/1, by the balance of the flows across each level."""
    tails = [1 - mpmath.fsum(arrivals_in_a_service[: k + 1]) for k in range(count + 1)]
    found = [mpmath.mpf(1) / 2]
    for k in range(1, count + 1):
        inflow = found[0] * tails[k - 1] + mpmath.fsum(found[i] * tails[k - i] for i in range(1, k))
        found.append(inflow / arrivals_in_a_service[0])
    return found


def truncated_chain(D, rate, most):
    """The chances by level and phase, for exponential service."""
    size = len(D[0])
    generator = numpy.zeros((most + 1, size, most + 1, size))
    for level in range(most + 1):
        for k, matrix in enumerate(D):
            generator[level, :, min(level + k, most)] += matrix
        if level:
            generator[level, :, level - 1] += rate * numpy.eye(size)
            generator[level, :, level] -= rate * numpy.eye(size)
    equations = generator.reshape((most + 1) * size, -1).T.copy()
    equations[0] = 1
    return numpy.linalg.solve(equations, numpy.eye(len(equations))[0]).reshape(most + 1, size)


def test_mm1_is_geometric():
    N, rho = classic.mg1(lam, Exponential(mu)).number_in_system(), lam / mu
    assert check([(1 - rho) * rho**n, rho ** (n + 1)], [N.pmf(n), N.sf(n)])
    assert check([(1 - rho) / (1 - rho * z), rho / (1 - rho) ** 2], [N.pgf(z), N.var()])
    assert check(rho ** (n + 1), N.tail(n)) and N.decay_rate() == sympy.log(mu / lam)


def test_an_unspecified_service():
    N, idle, a = classic.mg1(lam, G).number_in_system(), 1 - lam * G.mean(), G.laplace(lam)
    arrivals = G.laplace(lam * (1 - z))
    assert check(idle * (1 - z) * arrivals / (arrivals - z), N.pgf(z))
    assert check([idle, idle * (1 - a) / a], [N.pmf(0), N.pmf(1)])
    assert check(1 - idle + lam**2 * G.moment(2) / (2 * idle), N.mean())


def test_md1_far_out():
    N = MD1.number_in_system()
    assert_digits(N.pmf(5), "0.0031067463458068394554", 20)
    with mpmath.workdps(320):
        exact = left_behind([mpmath.exp(-0.5) / 2**k / math.factorial(k) for k in range(501)], 500)
        assert N.pmf(500).is_Float
        assert_digits(N.pmf(500), exact[500], 15)
        assert_digits(N.sf(499), 1 - mpmath.fsum(exact[:500]), 15)
        assert_digits(in_disguise("1/2", 1).number_in_system(25).pmf(500), exact[500], 25)
        assert_digits(N.pmf(n).subs(n, 40), exact[40], 15)


@pytest.mark.parametrize("queue", [classic.mg1, in_disguise])
def test_a_heavy_tail(queue):
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
        a = [3 * third**3 * mpmath.gammainc(k - 3, third) / math.factorial(k) for k in range(41)]
        N = queue(1, Pareto(3, "1/3")).number_in_system()
        assert_digits(N.pmf(40), left_behind(a, 40)[40], 15)
    assert (N.decay_rate(), N.moment(2), N.pgf("1.01")) == (0, oo, oo)
    assert N.tail(n) == 1 / (27 * n**2) and abs(N.sf(500) / N.tail(500) - 1) < 0.02


@pytest.mark.parametrize(
    "size", [LogNormal(-1, "1/2"), Uniform(0, 1), Mixture(["1/2", "1/2"], [0, 1])]
)
def test_both_theories_agree(size):
    plain, hidden = (q(1, size).number_in_system(12) for q in (classic.mg1, in_disguise))
    assert_digits(plain.pmf(7), hidden.pmf(7), 12)
    assert_digits(plain.moment(3), hidden.moment(3), 12)


def test_mmpp_m1():
    N = classic.bmap_g1(MMPP, Exponential(4)).number_in_system()
    assert_digits(N.pmf(2), "0.11392990993024", 13)
    assert_digits(N.mean(), "1.235239879907", 12)


def test_batches_against_a_truncated_chain():
    chances, levels = truncated_chain(D, 8, 120), numpy.arange(121)
    for digits in (None, 12):
        N = classic.bmap_g1(D, Exponential(8)).number_in_system(digits)
        for law, column in ((N, chances.sum(1)), (N.given(2), chances[:, 2] / chances[:, 2].sum())):
            assert float(law.pmf(3)) == pytest.approx(column[3], 1e-10)
            assert float(law.moment(3)) == pytest.approx(column @ levels**3, 1e-8)
            assert float(law.pgf("1/2")) == pytest.approx(column @ 0.5**levels, 1e-10)
            assert complex(law.pgf(I / 2)) == pytest.approx(column @ 0.5j**levels, 1e-10)


@pytest.mark.parametrize("size", ["1/6", Gamma("1/2", 4)])
def test_exact_moments_and_tails_against_the_chances(size):
    N = classic.bmap_g1(D, size).number_in_system()
    masses, levels = N.pmf(range(200)), numpy.arange(200)
    assert not N.moment(3).has(sympy.Float)
    assert float(N.moment(3)) == pytest.approx(masses @ levels**3, 1e-9)
    assert float(N.pgf(z).subs(z, Rational(2, 3))) == pytest.approx(
        masses @ (2 / 3) ** levels, 1e-9
    )
    assert_digits(N.tail(250), N.sf(250), 12)


def test_equal_sources_repeat_an_eigenvalue_for_every_z():
    one, eye = numpy.array(MMPP), numpy.eye(2, dtype=int)
    both = [
        numpy.kron(numpy.kron(m, eye), eye)
        + numpy.kron(numpy.kron(eye, m), eye)
        + numpy.kron(numpy.kron(eye, eye), m)
        for m in one
    ]
    lumped = [numpy.diag([3, 2, 1], 1) + numpy.diag([2, 4, 6], -1), numpy.diag([3, 6, 9, 12])]
    lumped[0] -= numpy.diag(sum(lumped).sum(axis=1))
    full, small = (classic.bmap_g1(m, "1/10").number_in_system(15) for m in (both, lumped))
    assert_digits(full.pmf(30), small.pmf(30), 15)


def test_renewal_arrivals_and_exponential_service_are_geometric_from_one_on():
    N, sigma = erlang_arrivals(2, Exponential(2)).number_in_system(), (3 - sqrt(5)) / 2
    whole = sympy.Symbol("k", integer=True, nonnegative=True)
    for k in (0, 1, 7):
        assert_digits(
            N.pmf(whole).subs(whole, k), (1 - sigma) * sigma ** (k - 1) / 2 if k else 0.5, 15
        )


def test_many_phases():
    queue = erlang_arrivals(12, Erlang(2, 3))
    N = queue.number_in_system(12)
    assert_digits(N.mean(), queue.sojourn_time(15).mean(), 12)
    assert float(N.moment(2)) == pytest.approx(N.pmf(range(60)) @ numpy.arange(60) ** 2, 1e-10)


@pytest.mark.parametrize(
    ("queue", "rate"),
    [
        (classic.mg1(lam, G), lam),
        (classic.up_down_server(lam, G, "a", "b"), lam),
        (classic.bmap_g1([[[-3 * lam]], [[2 * lam]], [[0]], [[lam]]], G), 5 * lam),
        (classic.bmap_g1(MMPP, G), 2),
        (classic.ph_g1([1, 0], [[-lam, lam], [0, -lam]], G), lam / 2),
    ],
)
def test_littles_law_is_an_identity(queue, rate):
    assert check(rate * queue.sojourn_time().mean(), queue.number_in_system().mean()).holds is True


@settings(max_examples=5)
@given(chains(), vectors(3, 0, 2), vectors(3, 1, 2))
def test_littles_law_with_batches(chain, singles, pairs):
    matrices = [sympy.diag(*singles), sympy.diag(*pairs)]
    queue = classic.bmap_g1([chain.generator - sum(matrices, sympy.zeros(3)), *matrices], "1/7")
    rate = sum(p * (a + 2 * b) for p, a, b in zip(chain.stationary(), singles, pairs))
    assert_same(queue.number_in_system().mean(), rate * queue.sojourn_time().mean())


def test_quantiles_are_whole_and_ties_are_exact():
    N = classic.mg1(1, Exponential(2)).number_in_system()
    tiny = Rational(1, 10**40)
    assert [N.ppf(p) for p in (0, "1/2", "3/4", Rational(3, 4) + tiny, 1 - tiny, 1)] == [
        0,
        0,
        1,
        2,
        132,
        oo,
    ]
    assert MD1.number_in_system(10).median() == 0
    assert list(N.ppf([0.4, 0.8])) == [0, 2]


def test_points_between_the_whole_numbers():
    N = classic.mg1(1, Exponential(2)).number_in_system()
    assert (N.pmf("1/2"), N.pmf(-1), N.pmf(oo), N.cdf("5/2")) == (0, 0, 0, Rational(7, 8))
    assert list(N.pmf([-1, 0, 0.5, 2])) == [0, 0.5, 0, 0.125]
    assert list(N.sf([0.5, 2.5])) == [0.5, 0.125]
    assert N.atoms(1) == {0: Rational(1, 2), 1: Rational(1, 4)} and N.support() == (0, oo)
    assert (N.pgf(0), N.pgf(1), N.pgf(2), N.laplace(-1)) == (Rational(1, 2), 1, oo, oo)


@pytest.mark.parametrize(
    "law",
    [
        lambda: MD1.number_in_system(),
        lambda: classic.bmap_g1(D, "1/6").number_in_system().given(2),
        lambda: classic.up_down_server(
            "1/2", Mixture(["1/2", "1/2"], [0, 1]), 1, 2
        ).number_in_system(),
    ],
)
def test_against_simulated_customers(law):
    assert all(row.covers for row in compare(law(), 6000, seed=1, confidence=0.9999))


def test_what_a_count_does_not_have():
    N = MD1.number_in_system()
    with pytest.raises(UnsupportedError, match="pmf"):
        N.pdf(1)
    with pytest.raises(UnsupportedError, match="up_to"):
        N.atoms()
    with pytest.raises(ModelError, match="z: .* does not converge"):
        N.pgf(-10)
    with pytest.raises(UnsupportedError, match="same service.*sojourn_time"):
        JumpQueue(-2, [*SWITCHES, (0, 0, 1, 1), (1, 1, 1, "1/2")]).number_in_system()


def test_heavy_traffic_far_out():
    rho = Rational(999_999, 10**6)
    N = classic.mg1(rho, Exponential(1)).number_in_system()
    with mpmath.workdps(30):
        ratio = mpmath.mpf(rho.p) / rho.q
        assert N.ppf("0.99") == int(mpmath.ceil(mpmath.log("0.01") / mpmath.log(ratio))) - 1
        assert_digits(N.pmf(10**7), (1 - ratio) * ratio**10**7, 15)


@pytest.mark.parametrize(
    "queue", [classic.mg1("0.999", Erlang(5, 5)), classic.bmap_g1(MMPP, Exponential("2.001"))]
)
def test_far_chances_join_the_near_ones(queue):
    N = queue.number_in_system(12)
    assert float(N.sf(1023) - N.sf(1024)) == pytest.approx(float(N.pmf(1024)), rel=1e-7)
    assert float(N.cdf(1023) + N.sf(1024) + N.pmf(1024)) == pytest.approx(1, rel=1e-11)
