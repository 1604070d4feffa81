import pickle

import mpmath
import pytest
from support import assert_digits, assert_same
from sympy import Rational, oo, stats

from symfluid import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    GeneralSize,
    Mixture,
    ModelError,
    Pareto,
    PhaseType,
    Transition,
    Uniform,
    UnsupportedError,
    classic,
    symbols,
)

mu, s = symbols("mu s")
e = mpmath.exp


def size_of(value):
    return Transition(0, 0, 1, value).jump


@pytest.mark.parametrize(
    ("size", "density", "support"),
    [
        (Exponential(2), lambda y: 2 * e(-2 * y), [0, 1, mpmath.inf]),
        (Erlang(3, 2), lambda y: 4 * y**2 * e(-2 * y), [0, 1, mpmath.inf]),
        (Gamma(1.5, 1), lambda y: 2 * mpmath.sqrt(y / mpmath.pi) * e(-y), [0, 1, mpmath.inf]),
        (Uniform(1, 3), lambda y: 0.5, [1, 3]),
        (Pareto(4.5, 2), lambda y: 2.25 * (2 / y) ** 5.5, [2, 4, mpmath.inf]),
        (
            PhaseType([1, 0], [[-1, 1], [0, -2]]),
            lambda y: 2 * e(-y) - 2 * e(-2 * y),
            [0, 1, mpmath.inf],
        ),
        (
            Mixture([0.5, 0.5], [Exponential(1), Exponential(2)]),
            lambda y: e(-y) / 2 + e(-2 * y),
            [0, 1, mpmath.inf],
        ),
        (
            size_of(stats.Wald("y", 1, 2)),
            lambda y: e(-((y - 1) ** 2) / y) / mpmath.sqrt(mpmath.pi * y**3),
            [0, 1, 5, mpmath.inf],
        ),
    ],
)
def test_against_integrals_of_the_density(size, density, support):
    with mpmath.workdps(30):
        assert_digits(size.laplace(2), mpmath.quad(lambda y: e(-2 * y) * density(y), support), 18)
        assert_digits(size.moment(3), mpmath.quad(lambda y: y**3 * density(y), support), 18)
    assert size.laplace(0) == size.moment(0) == 1


def test_where_moments_and_transforms_end():
    assert Pareto(2, 1).var() == Pareto(2, 1).laplace(-1) == Exponential(1).laplace(-1) == oo
    unused_slow_phase = PhaseType([1, 0], [[-3, 0], [0, -1]])
    assert (unused_slow_phase.laplace(-2), unused_slow_phase.laplace(-3)) == (3, oo)


def test_a_general_size_differentiates_pickles_and_can_be_specified():
    G = GeneralSize("G")
    assert G.laplace(s).diff(s, 2).subs(s, 0) == G.moment(2)
    assert pickle.loads(pickle.dumps(G.laplace(s))) == G.laplace(s)
    assert classic.mg1(1, G).subs(G=Exponential(mu)) == classic.mg1(1, Exponential(mu))


@pytest.mark.parametrize(
    ("variable", "size"),
    [
        (stats.Exponential("y", mu), Exponential(mu)),
        (3 * stats.Gamma("y", 2, Rational(1, 4)), Gamma(2, "4/3")),
        (stats.Erlang("y", 2, 5), Erlang(2, 5)),
        (stats.Uniform("y", 1, 2), Uniform(1, 2)),
        (stats.Pareto("y", 2, 3), Pareto(3, 2)),
        (stats.Die("y", 2) / 2, Mixture([0.5, 0.5], [0.5, 1])),
        (2, Deterministic(2)),
    ],
)
def test_sympy_stats_variables(variable, size):
    assert_same(size_of(variable).laplace(s), size.laplace(s))


def test_a_geometric_variable():
    size = size_of(stats.Geometric("y", Rational(1, 4)))
    assert (size.mean(), size.var()) == (4, 12)


def test_a_variable_without_a_usable_transform():
    with pytest.raises(UnsupportedError, match="PhaseType"):
        size_of(stats.LogLogistic("y", 1, 3))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Exponential(0), "rate is zero"),
        (lambda: Erlang(1.5, 1), "use Gamma"),
        (lambda: Deterministic(-1), "negative"),
        (lambda: Uniform(2, 1), "high - low"),
        (lambda: Mixture([0.5, 0.6], [1, 2]), "sums to 11/10"),
        (lambda: PhaseType([1, 0], [[-1, 1], [1, -1]]), "never left"),
        (lambda: PhaseType([1, 0], [[-1, 2], [0, -1]]), r"subgenerator\[0\]"),
        (lambda: size_of(Pareto(1, 1)), "infinite mean"),
        (lambda: size_of(stats.Normal("y", 5, 1)), "can be negative"),
        (lambda: size_of(-2), "jumps go upwards"),
    ],
)
def test_bad_sizes(action, message):
    with pytest.raises(ModelError, match=message):
        action()
