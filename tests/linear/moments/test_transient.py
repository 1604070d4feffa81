import mpmath
import pytest
import sympy
from hypothesis import given
from support import L1, L2, NETWORK, ON_OFF, SOURCE, C, assert_digits, assert_same, chains, vectors
from sympy import Rational, exp

from symfluid import LinearNetwork, LinearQueue, MarkovChain, ModelError, symbols

a, b, lam, mu, t, y = symbols("a b lambda mu t y")


@pytest.mark.parametrize("digits", [None, 28])
def test_reference_values(digits):
    W = L1.transient(1, level=1, digits=digits)
    # The values were computed outside this package, before it was written.
    assert_digits(W.mean(), "0.95783672262180690819978460966", 28)
    assert_digits(W.moment(2), "0.995124103913244214050374650612", 28)
    assert_digits(W.given(0).mean(), "0.85088929110763569468165057769", 28)
    started = L1.transient(1, level=1, start=0, digits=digits)
    assert_digits(started.mean(), "0.903417999463022346825678076238", 28)


@given(chains(), vectors(3, 0), vectors(3, -1))
def test_against_the_backward_equations_of_the_paper(chain, inflow, release):
    """Corollary 3.3, integrated as one block system by mpmath."""
    reverse, blocks = chain.reversed().generator, sympy.zeros(9)
    for k in range(3):
        blocks[3 * k, 3 * k] = reverse - k * sympy.diag(*release)
        if k:
            blocks[3 * k, 3 * k - 3] = k * sympy.diag(*inflow)
    with mpmath.workdps(40):
        start = mpmath.matrix([2**k for k in range(3) for _ in range(3)])
        expected = mpmath.expm(mpmath.matrix(blocks.tolist()) / 2) * start
    moment = LinearQueue(chain, inflow, release).transient(t, level=2).given(1).moment(2)
    assert not moment.has(sympy.Float, sympy.I)
    assert_digits(moment.subs(t, Rational(1, 2)), expected[7], 25)


def test_constant_release_in_symbols():
    mean = ON_OFF.transient(t, level=y).mean()
    assert_same((mean - y * exp(-mu * t) - (1 - exp(-mu * t)) * lam * a / (a + b) / mu).expand(), 0)


def test_resonance_gives_powers_of_time_and_is_a_stated_condition():
    general = ON_OFF.transient(t, start="off")
    assert general.conditions(1).subs({a: 1, b: 1, mu: 2}) is sympy.false
    special = ON_OFF.subs({a: 1, b: 1, mu: 2, lam: 4}).transient(t, start="off").mean()
    assert (special - (1 - exp(-2 * t) - 2 * t * exp(-2 * t))).expand() == 0


def test_complex_eigenvalues_give_cosines():
    cycle = MarkovChain([[-1, 1, 0], [0, -1, 1], [1, 0, -1]])
    queue = LinearQueue(cycle, [1, 0, 0], 1)
    mean = queue.transient(t, start=0).mean()
    assert mean.has(sympy.cos) and not mean.has(sympy.I)
    assert_digits(mean.subs(t, 2), queue.transient(2, start=0, digits=30).mean(), 30)


def test_a_cubic_with_a_symbol_in_it():
    moment = LinearQueue(C, [0, 2, 5], [mu, 2, 3]).transient(t, level=y).moment(2)
    # The second moment of L1, as in the first test.
    assert_digits(moment.subs({mu: 1, t: 1, y: 1}), "0.995124103913244214050374650612", 29)
    assert_same(moment.subs(t, 0), y**2)


def test_time_zero_and_the_long_run():
    assert L2.transient(0, level=y, start=1).moment(3) == y**3
    assert L2.transient(0, level=2).atoms() == {2: 1}
    assert L2.transient(t, level=3).var().subs(t, 0) == 0
    assert_digits(L2.transient(200, level=3, digits=30).var(), L2.stationary().var(), 30)
    with pytest.raises(ModelError, match="probability 0"):
        L2.transient(0, start=1).given(0)


def test_a_start_distribution_mixes_the_starts():
    mixed = L2.transient(1, start={0: 0.25, 2: 0.75}).moment(2)
    parts = [L2.transient(1, start=i, digits=30).moment(2) for i in (0, 2)]
    assert_digits(mixed, (parts[0] + 3 * parts[1]) / 4, 29)


def test_given_after_a_start_obeys_total_probability():
    queue = ON_OFF.subs({a: 1, b: 2, lam: 1, mu: 5})
    W, on = queue.transient(t, start="off"), (1 - exp(-3 * t)) / 3
    total = on * W.given("on").mean() + (1 - on) * W.given("off").mean()
    assert_digits(total.subs(t, 1), W.mean().subs(t, 1), 30)


def test_atoms_are_the_paths_without_a_jump():
    atoms = L1.transient(t, level=2).atoms()
    assert atoms == {
        2 * exp(-t): 2 * exp(-3 * t) / 5,
        1 + exp(-2 * t): 2 * exp(-2 * t) / 5,
        Rational(5, 3) + exp(-3 * t) / 3: exp(-4 * t) / 5,
    }
    assert L1.transient(t, level=2).given(1).atoms() == {1 + exp(-2 * t): exp(-2 * t)}
    assert L2.transient(t, level=2).atoms() == {Rational(5, 3) + exp(-3 * t) / 3: exp(-4 * t) / 5}
    assert L2.transient(t).atoms()[0] == 2 * exp(-3 * t) / 5


def test_states_that_share_their_equilibrium_share_an_atom():
    assert LinearQueue(SOURCE, [1, 2], [1, 2]).transient(t, level=1).atoms() == {1: 1}


def test_atoms_that_meet_at_one_time_add_up():
    queue = LinearQueue(SOURCE.subs(a=1, b=1), [0, "1/4"], [1, 2])
    time = sympy.log(2)
    assert queue.transient(time, level="3/8").atoms() == {Rational(3, 16): Rational(1, 2)}


def test_a_station_has_atoms_where_it_cannot_see_the_environment():
    line = LinearNetwork(SOURCE, [[1, 0], [1, 2]], [1, 2], [[0, 1], [0, 0]]).transient(t)
    assert line[0].atoms() == {1 - exp(-t): 1}
    assert set(line[1].atoms().values()) == {b * exp(-a * t) / (a + b), a * exp(-b * t) / (a + b)}


def test_a_network_agrees_on_both_routes():
    exact, numeric = (NETWORK.transient(1, [1, 2], start=2, digits=d) for d in (None, 25))
    assert_digits(exact.cov()[0, 1], numeric.cov()[0, 1], 25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": -1}, "t is negative"),
        ({"t": 1, "level": -1}, "level is negative"),
        ({"t": 1, "start": 7}, "no state 7"),
        ({"t": 1, "start": [0.5, 0.2, 0.2]}, "sums to 9/10"),
        ({"t": 1, "start": [2, -1, 0]}, r"start\[1\] is negative"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ModelError, match=message):
        L1.transient(**arguments)
