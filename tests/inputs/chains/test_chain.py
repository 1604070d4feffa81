import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from support import SOURCE, C, chains
from sympy import Matrix, Rational, Symbol

from symfluid import MarkovChain, ModelError, UnsupportedError, symbols

a, b = symbols("a b")


def test_known_stationary_laws():
    assert C.stationary() == Matrix([[2, 2, 1]]) / 5
    assert SOURCE.stationary() == Matrix([[b, a]]) / (a + b)


@given(chains(4))
def test_stationary_law_balances_the_chain_and_its_reversal(chain):
    pi, reverse = chain.stationary(), chain.reversed()
    assert (pi * chain.generator).is_zero_matrix and sum(pi) == 1
    assert sympy.diag(*pi) * reverse.generator == (sympy.diag(*pi) * chain.generator).T


def test_transient_states_have_no_weight():
    chain = MarkovChain([[-1, 1, 0], [0, -2, 2], [0, 3, -3]])
    assert chain.stationary() == Matrix([[0, 3, 2]]) / 5
    with pytest.raises(UnsupportedError, match="transient"):
        chain.reversed()


def test_product_is_the_kronecker_sum():
    both = SOURCE.product(C)
    kron = sympy.kronecker_product
    assert both.generator == kron(SOURCE.generator, sympy.eye(3)) + kron(sympy.eye(2), C.generator)
    assert both.states[:2] == (("off", 0), ("off", 1))


@pytest.mark.parametrize(
    "generator",
    [
        np.array(C.generator.tolist(), dtype=float),
        Matrix(C.generator),
        {0: {1: 2, 2: 1}, 1: {0: 1, 2: 1}, 2: {0: 4}},
    ],
)
def test_generators_in_other_forms(generator):
    assert MarkovChain(generator) == C


def test_from_rates():
    assert MarkovChain.from_rates({("off", "on"): "a", ("on", "off"): "b"}) == SOURCE


def test_a_diagonal_off_by_rounding_is_recomputed_but_a_typo_is_not():
    rates = np.random.default_rng(1).random((4, 4))
    rates -= np.diag(rates.sum(axis=1))
    assert (MarkovChain(rates).generator * sympy.ones(4, 1)).is_zero_matrix
    assert MarkovChain([[-(0.1 + 0.2), 0.3], [1, -1]]).generator[0, 0] == Rational(-3, 10)
    with pytest.raises(ModelError, match="row 0"):
        MarkovChain([[-0.3000001, 0.3], [1, -1]])


def test_a_users_own_symbol_comes_back():
    x = Symbol("x")
    assert MarkovChain([[-x, x], [1, -1]]).stationary()[0] == 1 / (x + 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[-1, 2], [1, -1]],), r"row 0 sums to 1.*set generator\[0\]\[0\] to -2"),
        (([[-1, 2], [1, -2]],), "columns do"),
        (([[0.5, 0.5], [0.25, 0.75]],), "probabilities"),
        (([[1, -1], [1, -1]],), r"generator\[0\]\[1\].*negative"),
        (([[-1, 1, 0], [1, -1]],), r"generator\[0\] has 3 entries"),
        (([[-2, 1, 1], [0, 0, 0], [0, 0, 0]],), "2 closed classes"),
        (([[-1, float("nan")], [1, -1]],), r"generator\[0\]\[1\]: NaN"),
        (([[-1, 1], [1, -1]], ["x", "x"]), "twice"),
        (([[-1, 1], [1, -1]], ["x"]), "give 2"),
        (([[-a, a], [Symbol("a"), -Symbol("a")]],), "two different symbols"),
        (([],), "empty"),
        ((3,), "not a list"),
    ],
)
def test_bad_generators(arguments, message):
    with pytest.raises(ModelError, match=message):
        MarkovChain(*arguments)


def test_immutable_picklable_and_substitutable():
    with pytest.raises(AttributeError):
        C.states = ()
    assert pickle.loads(pickle.dumps(SOURCE)) == SOURCE
    assert SOURCE.subs(a=1, b="a") == SOURCE.subs({a: 1, "b": a}) == SOURCE.subs(a, 1).subs(b, a)
    with pytest.raises(ModelError, match="negative"):
        SOURCE.subs(a=-1)
    with pytest.raises(ModelError, match="Did you mean 'a'"):
        SOURCE.subs(aa=1)
