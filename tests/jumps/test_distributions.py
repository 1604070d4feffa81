"""Inversion, at kinks, at atoms and in the tails."""

import mpmath
import pytest
import sympy
from support import MD1, MMPP, assert_digits, erlang_arrivals
from sympy import Rational, exp

from symfluid import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    JumpQueue,
    Mixture,
    Pareto,
    PrecisionError,
    Transition,
    Uniform,
    UnsupportedError,
    classic,
    symbols,
)
from symfluid.inputs.sizes.classical import Batch

x = symbols("x")
HAIR = Rational(1, 10**25)


def erlangs_formula(level):
    rate = Rational(1, 2)
    terms = (
        (rate * (k - level)) ** k / sympy.factorial(k) * exp(rate * (level - k))
        for k in range(int(sympy.floor(level)) + 1)
    )
    return (1 - rate) * sum(terms)


@pytest.mark.parametrize("level", [0, HAIR, 1 - HAIR, 1, 1 + HAIR, 2, Rational(5, 2), sympy.pi, 13])
def test_md1_at_and_near_its_kinks(level):
    assert_digits(MD1.stationary(30).cdf(level), erlangs_formula(level), 30)


@pytest.mark.parametrize("level", [0, 1 - HAIR, 1, 1 + HAIR, 2])
def test_the_density_of_md1_jumps_at_one(level):
    expected = (erlangs_formula(level) - (erlangs_formula(level - 1) if level >= 1 else 0)) / 2
    assert_digits(MD1.stationary(20).pdf(level), expected, 20)


@pytest.mark.parametrize("level", [21, 60])
def test_the_far_tail_of_md1_in_relative_terms(level):
    assert_digits(
        MD1.stationary(15).sf(level), (1 - erlangs_formula(level)).evalf(30, maxn=500), 15
    )


def test_a_tail_far_below_the_range_of_a_float():
    rate = MD1.stationary(40).decay_rate()
    assert_digits(MD1.stationary().sf(10**6), exp(-rate * 10**6) / (exp(rate) - 2), 15)


def test_an_irrational_size_is_a_change_of_scale():
    W = classic.mg1("1/sqrt(8)", "sqrt(2)").stationary(20)
    assert_digits(W.cdf("2*sqrt(2)"), erlangs_formula(2), 20)


def test_a_function_of_a_symbol_survives_subs():
    assert_digits(
        MD1.stationary().cdf(x).subs(x, Rational(5, 2)), erlangs_formula(Rational(5, 2)), 30
    )


@pytest.mark.parametrize("p", [0.6, 0.99, 1 - 1e-12])
def test_quantiles(p):
    level = Rational(MD1.stationary(20).ppf(p))
    assert_digits((1 - erlangs_formula(level)).evalf(30, maxn=500), 1 - Rational(str(p)), 17)


@pytest.mark.parametrize(
    ("size", "tail", "breaks"),
    [
        (Uniform(0, 1), lambda y: max(1 - y, 0), [0, 0.5, 1, 1.5]),
        (Pareto(2.5, 1), lambda y: min(1, y**-2.5), [0, 0.5, 1, 1.5]),
        (
            Mixture([0.5, 0.5], [1, Exponential(2)]),
            lambda y: ((y < 1) + mpmath.exp(-2 * y)) / 2,
            [0, 0.5, 1, 1.5],
        ),
    ],
    ids=["uniform", "pareto", "mixture"],
)
def test_the_level_crossing_equation(size, tail, breaks):
    """The density is the rate of jumps over the level: f(x) = λ E P(Y > x - W; W ≤ x)."""
    W = classic.mg1(0.25, size).stationary(10)
    crossing = mpmath.mpf(float(W.cdf(0))) * tail(1.5)
    nodes, weights = mpmath.gauss_quadrature(7, "legendre")
    for left in breaks[:-1]:
        for node, weight in zip(nodes, weights):
            level = float(left + (node + 1) / 4)
            crossing += weight / 4 * float(W.pdf(level)) * tail(1.5 - level)
    assert_digits(W.pdf(1.5), crossing / 4, 9)


def test_a_branch_point_against_talbots_contour():
    W = classic.mg1(0.5, Gamma(0.5, 1)).stationary(25)
    with mpmath.workdps(50):
        expected = mpmath.invertlaplace(lambda s: 0.75 / (s - (1 - 1 / mpmath.sqrt(1 + s)) / 2), 3)
    assert_digits(W.cdf(3), expected, 25)


def test_a_heavy_tail_follows_its_asymptote():
    W = classic.mg1(0.2, Pareto(2.5, 1)).stationary()
    assert_digits(W.sf(10**12), Rational(1, 5) * Rational(10) ** -18, 11)


def test_exact_and_numeric_inversion_meet():
    """A gamma size whose shape is all but 2 takes the numeric route."""
    exact = classic.bmap_g1(MMPP, Erlang(2, 8)).stationary().given(1)
    close = classic.bmap_g1(MMPP, Gamma(2 + HAIR, 8)).stationary(20).given(1)
    assert not exact.cdf(x).has(sympy.Float)
    for method in ("cdf", "sf", "pdf"):
        assert_digits(getattr(exact, method)(x).subs(x, 2), getattr(close, method)(2), 20)
    assert_digits(exact.sf(x).subs(x, 0), exact.sf(0), 30)
    assert_digits(exact.ppf(0.9), close.ppf(0.9), 15)


def test_with_steady_arrivals_the_wait_is_the_work_left_just_before():
    """For G/D/1, level crossing ties the density of the work to the law of the wait."""
    queue = erlang_arrivals(3, "3/4")
    waiting = queue.waiting_time(20)
    assert_digits(queue.stationary(20).pdf(1), waiting.cdf(1) - waiting.cdf("1/4"), 19)


def test_work_piles_up_in_atoms_while_the_server_is_down():
    queue = classic.up_down_server(0.25, 1, 1, 3)
    W, ratio = queue.stationary(), Rational(1, 13)
    atoms = W.atoms(up_to=2.5)
    assert atoms == {
        0: sum(queue.boundary()),
        **{k: queue.boundary()[0] * ratio**k for k in (1, 2)},
    }
    assert_digits(queue.stationary(25).cdf(2) - queue.stationary(25).cdf(2 - HAIR), atoms[2], 20)
    assert_digits(W.ppf(0.91), 1, 15)
    with pytest.raises(UnsupportedError, match="up_to"):
        W.atoms()


def test_finitely_many_atoms():
    queue = JumpQueue([-1, 0], [Transition(0, 1, 0.5, 1), Transition(1, 0, 1)])
    assert queue.stationary().atoms() == {0: Rational(1, 3), 1: Rational(1, 6)}


def test_the_wait_at_an_unreliable_server_integrates_to_its_mean():
    waiting = classic.up_down_server(0.25, Exponential(1), 1, 3).waiting_time()
    tail = sympy.lambdify(x, waiting.sf(x), "mpmath")
    assert_digits(mpmath.quad(tail, [0, 10, mpmath.inf]), waiting.mean(), 12)
    nearly = classic.up_down_server(0.5, 1, HAIR, 3).waiting_time(15)
    assert_digits(nearly.cdf(2), erlangs_formula(2), 15)


@pytest.mark.parametrize(
    ("size", "least"), [(1, 1), (Uniform(2, 3), 2), (Mixture([0.5, 0.5], [3, Pareto(3, 2)]), 2)]
)
def test_a_state_entered_only_by_jumps_has_a_least_content(size, least):
    moves = [Transition(0, 1, 1, size), Transition(1, 2, 3, 1), Transition(2, 0, 1)]
    law = JumpQueue([-20, 0, 1], moves).stationary()
    assert [law.given(i).support()[0] for i in range(3)] == [0, least, least + 1]
    assert least <= law.given(1)._sample(2000, 1).min() < least + 0.1


def test_a_limit_that_is_approached_too_slowly_is_not_guessed():
    sizes = Mixture(["1/10", "9/10"], [Gamma("1e-7", 1), Exponential(2)])
    with pytest.raises(PrecisionError):
        classic.mg1(1, sizes).stationary(4).pdf(0)


def test_the_density_at_zero_with_very_short_jumps():
    sizes = Mixture(["1/10", "9/10"], [Gamma("1/2", 10**60), Gamma("1/2", 1)])
    # The rate of arrivals times the chance of an empty queue, whatever the sizes.
    assert_digits(classic.mg1(1, sizes).stationary(6).pdf(0), "0.55", 6)


def test_just_below_an_irrational_kink():
    size, rate = sympy.sqrt(2), sympy.S.Half
    value = classic.mg1(rate, size).stationary().pdf(size - sympy.Rational(1, 10**120))
    assert_digits(value, (1 - rate * size) * rate * sympy.exp(rate * size), 15)


def test_rational_atoms_stay_exact_keys():
    law = JumpQueue([-2, 0], [Transition(0, 1, 1, 1), Transition(1, 0, 3)]).stationary(10)
    assert_digits(law.atoms()[1], law._replace(digits=None).atoms()[1], 10)


def test_the_least_content_after_a_batch_and_the_least_wait():
    moves = [Transition(0, 1, 1, Batch(Deterministic(1), 2)), Transition(1, 0, 3)]
    queue = JumpQueue([-8, 0], moves)
    assert queue.stationary().given(1).support()[0] == 2
    assert queue.stationary().given(1)._sample(2000, 1).min() == 2
    assert (
        queue.waiting_time().support()[0] == 0 <= queue.waiting_time()._sample(2000, 1).min() < 0.01
    )


def test_a_quantile_at_the_very_edge_of_the_atom_names_its_trouble():
    """The mass at 0 is 1/2, but only by a symmetry that no enclosure can prove."""
    moves = [Transition(i, (i + 1) % 3, i + 1) for i in range(3)]
    moves += [Transition(i, i, i + 1, Exponential(2)) for i in range(3)]
    with pytest.raises(PrecisionError, match="cannot be told from the mass at 0"):
        JumpQueue([-1, -2, -3], moves).stationary().ppf("1/2")
