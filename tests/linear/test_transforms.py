import mpmath
import pytest
import sympy
from support import L1, NETWORK, ON_OFF, SOURCE, C, assert_digits, assert_same
from sympy import Rational, factorial, oo

from symfluid import LinearNetwork, LinearQueue, MarkovChain, TooLargeError, symbols

a, b, lam, mu, sigma, s = symbols("a b lambda mu sigma s")
TWO_SOURCES = LinearQueue(
    MarkovChain.from_rates({(0, 1): 1, (1, 2): 0.5, (2, 1): 3, (1, 0): 1.5}), [0, 1, 2], 1
)


def taylor(law, point, terms):
    return sum(law.moment(k) * (-point) ** k / factorial(k) for k in range(terms))


@pytest.mark.parametrize(
    "law",
    [
        ON_OFF.stationary(),
        LinearQueue(SOURCE, [1, lam], [2, mu]).stationary().given("on"),
        LinearQueue(SOURCE, [1, lam], [2, 0]).stationary(),
        LinearQueue([[0]], lam, mu, sigma).stationary(),
        LinearQueue(C, [0, lam, 5], [1, 2, 3], [0, sigma, 0]).stationary(),
        ON_OFF.subs({a: 1, b: 1, mu: 1}).transient(1, level=1),
        NETWORK.stationary()[1],
    ],
)
def test_series_gives_the_moments(law):
    series = sympy.series(law.laplace(s), s, 0, 3)
    assert series.getO() == sympy.Order(s**3)
    for k in range(3):
        found = series.removeO().expand().coeff(s, k) * (-1) ** k * factorial(k)
        point = {a: 2, b: 3, lam: 5, mu: 7, sigma: Rational(1, 3)}
        assert_digits(found.subs(point), law.moment(k).subs(point), 30)
    assert law.laplace(0) == 1


def test_closed_forms_are_the_classical_functions():
    assert ON_OFF.stationary().laplace(s) == sympy.hyper([a / mu], [(a + b) / mu], -lam * s / mu)
    W = LinearQueue([[0]], 1, 1, 1).stationary(digits=20)
    with mpmath.workdps(30):
        expected = mpmath.quad(lambda x: 4 * mpmath.exp(-3 * x - 2 / x) / x**4, [0, 1, mpmath.inf])
    assert_digits(W.laplace(3), expected, 20)
    assert W.laplace(-1) == oo


@pytest.mark.parametrize("point", [Rational(1, 10**9), 2, -40, 10**4, 10**9, 3 + 20 * sympy.I])
def test_two_sources_give_the_square_of_one(point):
    with mpmath.workdps(50):
        expected = mpmath.hyp1f1(0.5, 2, -mpmath.mpmathify(sympy.N(point, 50))) ** 2
    assert_digits(TWO_SOURCES.stationary(digits=25).laplace(point), expected, 25)


def test_numbers_agree_with_the_moment_series():
    W = L1.stationary().given(2)
    assert_digits(W.laplace(2), taylor(W, 2, 40), 15)
    assert_digits(W.laplace(s).subs(s, 2), taylor(W, 2, 60), 30)
    derivative = -sum(W.moment(k + 1) * (-2) ** k / factorial(k) for k in range(40))
    assert_digits(W.laplace(s).diff(s).subs(s, 2), derivative, 8)


def test_zero_release_has_a_transform_beyond_the_radius_of_its_series():
    """The two idle states act as one, so the law is that of the two-state queue."""
    chain = MarkovChain([[-1, 1, 0], [2, -5, 3], [2, 0, -2]])
    split = LinearQueue(chain, [0, 1, 1], [3, 0, 0]).stationary()
    merged = LinearQueue([[-1, 1], [2, -2]], [0, 1], [3, 0]).stationary()
    for point in (50, Rational(-199, 100)):
        assert_digits(split.laplace(point), merged.laplace(point), 15)
    assert split.laplace(-2) == merged.laplace(-3) == oo


def test_a_network_at_small_and_large_arguments():
    W = NETWORK.stationary()
    assert_digits(W[1].laplace(0.5), taylor(W[1], Rational(1, 2), 20), 15)
    # Both stations lose fluid to the outside at rate 1, so their total is a single queue.
    network = LinearNetwork(C, [[0, 0], [2, 0], [1, 4]], [2, 4], [[0, 0.5], [0.75, 0]])
    total = LinearQueue(C, [0, 2, 5], 1).stationary()
    assert_digits(
        network.stationary().given(1).laplace([500, 500]), total.given(1).laplace(500), 14
    )


@pytest.mark.parametrize("queue", [L1, LinearQueue(C, [0, 2, 5], 2)])
def test_transient_transforms(queue):
    W = queue.transient(1, level=1, start=0, digits=20).given(1)
    assert_digits(W.laplace(1), taylor(W, 1, 28), 17)
    late = queue.transient(40, digits=10).laplace(0.5)
    assert_digits(late, queue.stationary().laplace(0.5), 10)


def test_a_series_that_would_not_end_is_refused():
    with pytest.raises(TooLargeError):
        L1.transient(1).laplace(10**6)


def test_a_joint_transform_differentiates_to_joint_moments():
    transform = NETWORK.stationary().laplace([a, b])
    # The mixed moment of test_network.py.
    assert_same(transform.diff(a, b).subs({a: 0, b: 0}), Rational(1272122, 2070985))
