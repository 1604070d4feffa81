import pickle

import mpmath
import pytest
import sympy
from hypothesis import given
from support import L1, L2, ON_OFF, SOURCE, C, assert_digits, assert_same, chains, vectors
from sympy import Matrix, Rational, diag, exp, oo, rf

from symfluid import LinearQueue, MarkovChain, ModelError, UnstableError, symbols

a, b, lam, mu, sigma, s, t = symbols("a b lambda mu sigma s t")
ONE_STATE = LinearQueue([[0]], lam, mu, sigma)


def test_reference_values():
    W = L1.stationary()
    assert [W.moment(k) for k in (1, 2, 3)] == list(
        map(Rational, ["35/37", "5619/5735", "579857/533355"])
    )
    assert [W.given(i).mean() for i in range(3)] == [Rational(n, 37) for n in (31, 34, 45)]
    # The values were computed outside this package, before it was written.
    assert L2.stationary().moment(2) == Rational(278981, 275761)
    assert L2.stationary().moment(3) == Rational(16884475877, 14260980115)
    assert_digits(L2.tail_index(), "17.81378964551210669462708", 24)


def test_answers_have_the_form_of_a_paper():
    assert ON_OFF.stationary().var() == a * b * lam**2 / (mu * (a + b) ** 2 * (a + b + mu))


@pytest.mark.parametrize("k", range(6))
def test_on_off_is_beta(k):
    expected = (lam / mu) ** k * rf(a / mu, k) / rf((a + b) / mu, k)
    assert_same(ON_OFF.stationary().moment(k), expected)


@pytest.mark.parametrize("k", range(1, 5))
def test_one_state_is_inverse_gamma(k):
    shape, scale = 1 + 2 * mu / sigma**2, 2 * lam / sigma**2
    W = ONE_STATE.stationary()
    assert_same(W.moment(k), scale**k / rf(shape - k, k))
    for value in range(1, 5):
        assert W.conditions(k).subs({mu: value, sigma: 2}) == (shape > k).subs(
            {mu: value, sigma: 2}
        )


@given(chains(), vectors(3, 0), vectors(3))
def test_against_the_backward_recursion_of_the_paper(chain, inflow, release):
    W, reverse = LinearQueue(chain, inflow, release).stationary(), chain.reversed().generator
    conditional = sympy.ones(3, 1)
    for k in (1, 2, 3):
        conditional = (diag(*release) - reverse / k).solve(diag(*inflow) * conditional)
        assert [W.given(i).moment(k) for i in range(3)] == list(conditional)


def test_central_moments_and_cumulants_of_a_gamma_law():
    W = LinearQueue(SOURCE, [0, lam], [mu, 0]).stationary().given("off")
    shape, scale = a / mu, lam / b
    for k in range(1, 6):
        assert_same(W.cumulant(k), sympy.factorial(k - 1) * shape * scale**k)
    assert_same(W.central_moment(4), 3 * shape * (shape + 2) * scale**4)
    assert_same(W.std() ** 2, shape * scale**2)


def test_moments_end_at_the_tail_index():
    assert L2.stationary().moment(17).is_Rational
    assert L2.stationary().moment(18) == L2.stationary(digits=5).moment(60) == oo
    assert L2.stationary().conditions(18) is sympy.false
    assert L1.tail_index() == oo
    on_the_edge = ONE_STATE.subs({lam: 1, mu: 1, sigma: sympy.sqrt(2)})
    assert (on_the_edge.tail_index(), on_the_edge.stationary().var()) == (2, oo)


@given(chains(), vectors(3, -1), vectors(3, 0, 3))
def test_a_moment_is_finite_exactly_below_the_tail_index(chain, release, volatility):
    queue = LinearQueue(chain, [1, 0, 2], release, volatility)
    if queue.stability:
        index = queue.tail_index(digits=20)
        for k in range(1, 6):
            moment = queue.stationary().moment(k)
            assert moment > 0 and (moment != oo) == (k < index - 1e-15)


def test_the_tail_index_of_a_symbolic_model_survives_subs_and_differentiates():
    index = LinearQueue(C, [0, 2, 5], [1, 2, 3], ["1/4", sigma, 0]).tail_index()
    assert str(index) == "kappa(sigma)"
    # That of L2, as above.
    assert_digits(index.subs(sigma, Rational(1, 2)), "17.81378964551210669462708", 24)
    step = Rational(1, 10**12)
    rise = index.subs(sigma, 1 + step) - index.subs(sigma, 1 - step)
    assert_digits(index.diff(sigma).subs(sigma, 1), rise / (2 * step), 20)


def test_negative_release_and_stability():
    queue = LinearQueue(SOURCE.subs(a=1, b=5), [1, 1], [2, "-mu"])
    assert queue.stability == (mu < 10)
    assert queue.subs(mu=1).tail_index() == Rational(9, 2)
    with pytest.raises(UnstableError, match="-1/3"):
        queue.subs(mu=12).stationary()
    assert queue.subs(mu=12).transient(1, digits=5).mean() > 0


def test_a_queue_without_inflow_is_empty_whatever_its_volatility():
    W = LinearQueue(C, 0, 1, 5).stationary()
    assert (W.moment(9), W.atoms(), W.laplace(-1)) == (0, {0: 1}, 1)


def test_a_transient_state_changes_nothing_in_the_long_run():
    chain = MarkovChain([[-1, 1, 0], [0, "-a", "a"], [0, "b", "-b"]])
    W = LinearQueue(chain, [7, 0, lam], [-9, mu, mu], [3, 0, 0]).stationary()
    assert W.moment(3) == ON_OFF.stationary().moment(3)
    with pytest.raises(ModelError, match="probability 0"):
        W.given(0)


def test_irrational_entries():
    general = LinearQueue(C, [0, 2, lam], [mu, 2, 3])
    values = {lam: sympy.sqrt(2), mu: exp(-1)}
    for digits in (None, 30):
        special = general.subs(values).stationary(digits)
        assert_digits(special.var(), general.stationary().var().subs(values), 30)


@pytest.mark.parametrize("method", ["mean", "var", "std"])
def test_digits_agree_with_the_exact_route(method):
    value = getattr(L2.stationary(digits=60).given(1), method)()
    assert value.is_Float
    assert_digits(value, getattr(L2.stationary().given(1), method)(), 60)


def test_an_exact_zero_on_the_numeric_route():
    W = LinearQueue(C, [1, 2, 3], [3, 6, 9]).stationary(digits=10)
    assert W.var() == W.std() == W.cumulant(3) == 0


def test_autocovariance_of_a_filtered_telegraph_signal():
    rate, strength = a + b, a * b * lam**2 / (a + b) ** 2
    expected = strength * (rate * exp(-mu * t) - mu * exp(-rate * t)) / (mu * (rate**2 - mu**2))
    assert_same((ON_OFF.stationary().autocovariance(t) - expected).expand(), 0)


def test_autocovariance_against_a_matrix_exponential():
    W, pi = L2.stationary(), C.stationary()
    start = Matrix([[pi[i] * W.given(i).moment(k) for k in (1, 2) for i in range(3)]])
    flow = Matrix(
        sympy.BlockMatrix(
            [[C.generator, diag(0, 2, 5)], [sympy.zeros(3), C.generator - diag(1, 2, 3)]]
        )
    )
    with mpmath.workdps(40):
        moved = mpmath.matrix(start.tolist()) * mpmath.expm(mpmath.matrix(flow.tolist()))
        expected = sympy.Float(moved[3] + moved[4] + moved[5], 40) - W.mean() ** 2
    assert_digits(W.autocovariance(1), expected, 30)
    assert_digits(L2.stationary(digits=30).autocovariance(-1), expected, 30)
    assert W.autocovariance(0) == W.var()


def test_models_and_laws_pickle_and_typeset():
    queue = LinearQueue(MarkovChain(SOURCE.generator, ["a_1", "$5"]), {"$5": 1, "a_1": 0}, mu)
    law = queue.transient(t, start="$5").given("a_1")
    assert pickle.loads(pickle.dumps(law)).mean() == law.mean()
    for thing in (queue, law, queue.chain):
        assert r"\text{a}\_\text{1}" in thing._repr_latex_()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: LinearQueue(C, [1, 2], 1), "inflow has 2 entries; give 3"),
        (lambda: LinearQueue(C, [1, -2, 0], 1), r"inflow\[1\] is negative"),
        (lambda: LinearQueue(SOURCE, {"of": 0, "on": 1}, 1), "Did you mean 'off'"),
        (lambda: LinearQueue(SOURCE, {"on": 1}, 1), "no entry for state 'off'"),
        (lambda: LinearQueue("C", 1, 1), "not a chain"),
        (lambda: LinearQueue(C, 1, mu, assume="mu > 2").subs(mu=1), "assume"),
        (lambda: ON_OFF.stationary().given("On"), "Did you mean 'on'"),
        (lambda: ON_OFF.stationary(digits=5).mean(), "needs values for a, b, lambda, mu"),
        (lambda: L1.stationary().moment(-1), "k: -1"),
        (lambda: L1.stationary().moment(-1.5), "whole number"),
        (lambda: L1.stationary(digits=0), "digits"),
        (lambda: LinearQueue(C, 1, [1, 1, "a - b"]).tail_index(), 'assume="b < a"'),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ModelError, match=message):
        action()
