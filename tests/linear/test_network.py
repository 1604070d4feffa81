import itertools

import mpmath
import pandas
import pytest
import sympy
from hypothesis import given, settings
from support import L1, NETWORK, SOURCE, C, assert_digits, assert_same, chains, vectors
from sympy import Matrix, Rational, diag, eye
from sympy import kronecker_product as kron
from sympy.polys.matrices import DomainMatrix

from symfluid import (
    LinearNetwork,
    LinearQueue,
    MarkovChain,
    ModelError,
    UnstableError,
    UnsupportedError,
    symbols,
)

mu, p, t = symbols("mu p t")


def kronecker_moments(chain, inflow, drain, order):
    """Theorem 3.1 of Rabehasaina (2006): one unknown per word of stations, given each state."""
    size, count = drain.rows, len(chain.states)
    moments = {(): sympy.ones(count, 1)}
    for n in range(1, order + 1):
        words = list(itertools.product(range(size), repeat=n))
        lifted = sum(
            (kron(eye(size**i), drain, eye(size ** (n - 1 - i))) for i in range(n)),
            sympy.zeros(size**n),
        )
        matrix = kron(lifted, eye(count)) - kron(eye(size**n), chain.reversed().generator)
        source = Matrix.vstack(
            *(
                sum(
                    (diag(*inflow[:, w[i]]) * moments[w[:i] + w[i + 1 :]] for i in range(n)),
                    sympy.zeros(count, 1),
                )
                for w in words
            )
        )
        system = [DomainMatrix.from_Matrix(Matrix(m)).to_field() for m in (matrix, source)]
        solution = DomainMatrix.lu_solve(*DomainMatrix.unify(*system)).to_Matrix()
        moments |= {w: solution[k * count : (k + 1) * count, :] for k, w in enumerate(words)}
    return moments


def drain_of(network):
    return (eye(network.routing.rows) - network.routing.T) * diag(*network.release)


def test_reference_values():
    W = NETWORK.stationary()
    assert list(W.mean()) == [Rational(5, 14), Rational(12, 7)]
    # The fractions were computed outside this package, before it was written.
    assert W.moment([2, 0]) == W[0].moment(2) == Rational(273401, 1656788)
    assert W.moment([1, 1]) == Rational(1272122, 2070985)
    assert W.moment([0, 2]) == Rational(6333232, 2070985)
    assert W.moment([2, 1]) == Rational(120680109169, 414161793255)
    assert NETWORK.similarity_transform() == (diag(1, 8) / 9, Matrix([[16, -8], [-1, 4]]) / 4)


@settings(max_examples=10)
@given(chains(), vectors(6, 0), vectors(2), vectors(2, 0, 3))
def test_against_the_kronecker_recursion(chain, inflow, release, shares):
    routing = [[0, shares[0] / 4], [shares[1] / 3, 0]]
    network = LinearNetwork(chain, Matrix(3, 2, inflow), release, routing)
    expected = kronecker_moments(chain, network.inflow, drain_of(network), 3)
    for word, by_state in expected.items():
        powers = [word.count(0), word.count(1)]
        assert [network.stationary().given(i).moment(powers) for i in range(3)] == list(by_state)


def test_theorem_3_2_holds_with_the_weights_multiplied():
    H, scaled = NETWORK.similarity_transform()
    hatted = kronecker_moments(C, NETWORK.inflow * H.inv(), scaled, 3)
    moment = (C.stationary() * hatted[0, 0, 1])[0] * H[0, 0] ** 2 * H[1, 1]
    assert moment == NETWORK.stationary().moment([2, 1])


def test_a_defective_feed_forward_line():
    line = LinearNetwork(C, [[0, 0], [2, 0], [5, 0]], mu, [[0, 1], [0, 0]])
    expected = kronecker_moments(C, line.inflow, drain_of(line), 2)
    assert_same(line.stationary().moment([1, 1]), (C.stationary() * expected[0, 1])[0])
    from_a_pulse = line.transient(t, level=[1, 0])[1].mean() - line.transient(t)[1].mean()
    assert from_a_pulse.expand() == mu * t * sympy.exp(-mu * t)
    with pytest.raises(UnsupportedError, match="path from every station"):
        line.similarity_transform()


def test_release_and_routing_may_depend_on_the_state():
    """Fluid moves about inside but leaves both stations alike, so the total is the queue L1."""
    network = LinearNetwork(
        C,
        [[0, 0], [2, 0], [1, 4]],
        [[2, 1], [2, 8], [6, 6]],
        [[[0, 0.5], [0, 0]], [[0, 0], [0.75, 0]], [[0, 0.5], [0.5, 0]]],
    )
    W = network.stationary()
    third = sum(sympy.binomial(3, k) * W.moment([k, 3 - k]) for k in range(4))
    assert third == L1.stationary().moment(3)
    early = network.transient(1, level=[0.25, 0.75], digits=25)
    assert_digits(sum(early.cov()), L1.transient(1, level=1).var(), 23)
    assert_digits(W.laplace([0.25, 0.25]), L1.stationary().laplace(0.25), 14)


def test_correlation_and_lagged_covariance():
    W = NETWORK.stationary()
    cov = W.cov()
    assert W.corr()[0, 1] ** 2 == cov[0, 1] ** 2 / (cov[0, 0] * cov[1, 1])
    assert_digits(NETWORK.stationary(digits=30).corr()[1, 0], W.corr()[0, 1], 30)
    assert W.autocovariance(0) == cov
    assert W.autocovariance(-1) == W.autocovariance(1).T
    # Cov(W(0), W(t))' = Cov(W(0), inflow(X(t))) - Cov(W(0), W(t)) Aᵀ, here at t = 0.
    pi = C.stationary()
    with_inflow = sum(
        (pi[i] * (W.given(i).mean() - W.mean()) * NETWORK.inflow[i, :] for i in range(3)),
        sympy.zeros(2),
    )
    slope = W.autocovariance(t).diff(t).subs(t, 0).expand()
    assert slope == with_inflow - cov * drain_of(NETWORK).T


def test_transient_mean_against_a_matrix_exponential():
    drain, inflow = drain_of(NETWORK), (C.stationary() * NETWORK.inflow).T
    rest = drain.solve(inflow)
    with mpmath.workdps(40):
        decay = Matrix(mpmath.expm(-mpmath.matrix(drain.tolist())).tolist())
    expected = rest + decay * (Matrix([1, 3]) - rest)
    assert_digits(NETWORK.transient(1, level=[1, 3]).mean()[1], expected[1], 30)


def test_a_symbolic_share_is_a_condition():
    network = LinearNetwork(SOURCE, [[0, 0], [1, 0]], 1, [[0, p], [0, 0]])
    assert network.stationary().conditions() == (p <= 1)


def test_zero_release_for_ever_is_unstable():
    with pytest.raises(UnstableError, match=r"stations \[0, 1\]"):
        LinearNetwork(C, 1, [1, 0], [[0, 1], [0, 0]]).stationary()


@pytest.mark.parametrize(
    ("inflow", "release", "routing", "message"),
    [
        (1, 1, [[0, 1], [1, 0]], r"traps fluid.*\[0, 1\]"),
        (1, 1, [[0, 1.5], [0, 0]], "row 0 sums to 3/2"),
        (1, 1, [[0, -1], [0, 0]], r"routing\[0\]\[1\] is negative"),
        ([[1, 0, 3], [0, 2, 1]], 1, [[0, 0], [0, 0]], "2 rows; give 3, one per state"),
        (1, [1, 2, 3], [[0, 0], [0, 0]], "3 entries; give 2, one per station"),
        (1, [1, -2], [[0, 0], [0, 0]], "release of station 1"),
        ([1, 2, 3], 1, sympy.zeros(3), "per state or per station"),
    ],
)
def test_bad_networks(inflow, release, routing, message):
    with pytest.raises(ModelError, match=message):
        LinearNetwork(C, inflow, release, routing)


def test_bad_questions():
    with pytest.raises(ModelError, match="no station 2"):
        NETWORK.stationary()[2]
    with pytest.raises(ModelError, match="powers has 1 entries"):
        NETWORK.stationary().moment([1])


def test_pandas_labels_are_followed():
    chain = MarkovChain([[-1, 1], [2, -2]], states=["off", "on"])
    line, order = [[0, 1], [0, 0]], ["on", "off"]
    expected = LinearNetwork(chain, [[0, 0], [1, 0]], [[1, 1], [5, 5]], line)
    inflow = pandas.DataFrame([[1, 0], [0, 0]], index=order)
    routing = pandas.DataFrame([[1, 0], [0, 0]], index=["a", "b"], columns=["b", "a"])
    for release in (pandas.Series([5, 1], order), pandas.DataFrame([[5, 5], [1, 1]], order)):
        assert LinearNetwork(chain, inflow, release, routing) == expected
    by_station = pandas.Series([5, 1], ["a", "b"])
    assert LinearNetwork(chain, inflow, by_station, line).release == (5, 1)
    queue = LinearQueue(chain, pandas.DataFrame({"rate": [1, 0]}, index=order), 1)
    assert queue.inflow == (0, 1)
    assert queue.transient(1, start=pandas.Series([1, 0], order)) == queue.transient(1, start="on")
    with pytest.raises(ModelError, match="no state 'ON'"):
        LinearQueue(chain, pandas.Series({"ON": 1, "OFF": 0}), 1)


def test_shares_in_symbols_must_not_close_a_loop():
    x, y = symbols("x y")
    loop = LinearNetwork(C, [[1, 0]] * 3, 1, [[0, x], [y, 0]])
    conditions = loop.stationary().conditions()
    assert not conditions.subs({x: 1, y: 1}) and conditions.subs({x: 1, y: sympy.S.Half})
