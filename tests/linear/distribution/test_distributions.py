import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from support import L1, L2, NETWORK, ON_OFF, SOURCE, C, assert_digits, chains, vectors
from sympy import Rational, exp, oo

from symfluid import (
    LinearNetwork,
    LinearQueue,
    MarkovChain,
    ModelError,
    PrecisionError,
    TooLargeError,
    UnsupportedError,
    symbols,
)

a, b, lam, mu, sigma, t, x = symbols("a b lambda mu sigma t x")
HAIR = Rational(1, 10**30)
SPLIT = MarkovChain([[-1, 1, 0], [2, -5, 3], [2, 0, -2]])  # states 1 and 2 act as one
PAIR = MarkovChain([[-1, 1], [2, -2]])


def two_sources(on, off):
    chain = MarkovChain.from_rates({(0, 1): 2 * on, (1, 2): on, (2, 1): 2 * off, (1, 0): off})
    return LinearQueue(chain, [0, 1, 2], 1)


def integrated_moment(law, order, breaks, nodes, crowded=True):
    """k ∫ x^(k-1) P(W > x) dx, by default with the nodes crowded towards the breaks."""
    u, weights = np.polynomial.legendre.leggauss(nodes)
    u = (u + 1) / 2
    shares, weights = u, weights / 2
    if crowded:
        shares, weights = u**3 * (10 - 15 * u + 6 * u**2), weights * 30 * (u * (1 - u)) ** 2
    total = breaks[0] ** order
    for left, right in zip(breaks, breaks[1:]):
        for level, weight in zip(left + (right - left) * shares, (right - left) * weights):
            total += weight * order * level ** (order - 1) * float(law.sf(level))
    return total


def test_reference_value():
    # The value was computed outside this package, before it was written.
    assert_digits(two_sources(0.5, 1.5).stationary(20).cdf(0.5), "0.55289841994367159258", 20)


def test_integer_exponents_to_sixty_digits():
    """Two sources that are each uniform add up to a triangle."""
    W = two_sources(1, 1).stationary(60)
    assert_digits(W.cdf("1/3"), Rational(1, 18), 60)
    assert_digits(W.sf(2 - HAIR), HAIR**2 / 2, 60)
    assert_digits(W.pdf(1.5), Rational(1, 2), 60)
    assert_digits(W.ppf("1/8"), Rational(1, 2), 60)


def test_a_density_with_a_logarithm():
    """The sum of two arcsine variables has an elliptic integral as its density."""
    W = two_sources(0.5, 0.5).stationary(30)
    with mpmath.workdps(50):
        expected = 2 * mpmath.ellipk(mpmath.mpf(3) / 4) / mpmath.pi**2
    assert_digits(W.pdf(0.5), expected, 30)
    assert W.pdf(1) == oo


@pytest.mark.parametrize(
    ("inflow", "release", "levels"),
    [
        ([1, 6], [2, 3], [0.6, 1.99]),  # equal levels
        ([4, 1], [1, 2], [0.6, 3]),  # the levels in falling order
        ([1, 2], [2, 0], [0.6, 30]),  # zero release: an exponential tail
        ([1, 2], [2, -1], [0.6, 10**5]),  # negative release: a power tail
    ],
)
def test_the_general_solvers_against_two_state_closed_forms(inflow, release, levels):
    closed = LinearQueue(PAIR, inflow, release).stationary()
    general = LinearQueue(SPLIT, [*inflow, inflow[1]], [*release, release[1]]).stationary(12)
    assert (
        closed.support()
        == LinearQueue(SPLIT, [*inflow, inflow[1]], [*release, release[1]]).stationary().support()
    )
    for level in levels:
        assert not closed.sf(level).has(sympy.Float)
        for method in ("cdf", "sf", "pdf"):
            assert_digits(getattr(general, method)(level), getattr(closed, method)(level), 12)
        assert_digits(general.given(0).cdf(level), closed.given(0).cdf(level), 12)


def test_a_state_in_which_nothing_moves_only_slows_the_clock():
    frozen = LinearQueue([[-2, 1, 1], [2, -2, 0], [5, 0, -5]], [0, 1, 0], [1, 1, 0])
    plain = LinearQueue(PAIR, [0, 1], 1)
    assert_digits(frozen.stationary(12).given(1).cdf(0.3), plain.stationary().given(1).cdf(0.3), 12)


def test_fast_switching():
    W = two_sources(1000, 1000).stationary(8)
    assert_digits(W.cdf(1), Rational(1, 2), 8)
    assert_digits(W.pdf(1), 1 / sympy.sqrt(2 * sympy.pi * W.var()), 3)


@settings(max_examples=6)
@given(chains(), vectors(3, 0), vectors(3))
def test_the_tail_integrates_to_the_moments(chain, inflow, release):
    queue = LinearQueue(chain, inflow, release)
    breaks = sorted({float(rate / speed) for rate, speed in zip(inflow, release)})
    law = queue.stationary().given(1)
    assert integrated_moment(law, 2, breaks, 30) == pytest.approx(float(law.moment(2)), 1e-7)


def test_volatility_in_several_states():
    W = L2.stationary(9)
    assert integrated_moment(W, 2, [0.02, 0.3, 1, 5 / 3, 2.5, 4], 14) == pytest.approx(
        1.0116767781,
        1e-6,  # the second moment of L2, 278981/275761
    )
    assert_digits(
        W.laplace(0.125),
        sum(L2.stationary().moment(k) / (-8) ** k / sympy.factorial(k) for k in range(10)),
        9,
    )


def test_the_power_tail():
    queue = LinearQueue(C, [0, 2, 5], [1, 2, 3], [2, 1, 0])
    W = queue.stationary(8)
    assert_digits(sympy.log(W.sf(10**8) / W.sf(10**9)) / sympy.log(10), queue.tail_index(), 7)


def test_the_mesh_against_the_inverse_gamma_law():
    closed = LinearQueue([[0]], 1, "-1/4", 1).stationary()
    general = LinearQueue(C, [1, 1, 1 + HAIR], "-1/4", 1).stationary(9)
    for level in (0.1, 3, 10**6):
        assert_digits(general.cdf(level), closed.cdf(level), 9)
        assert_digits(general.pdf(level), closed.pdf(level), 9)
    assert_digits(general.laplace(2 + 3j), closed.laplace(2 + 3j), 9)


@pytest.mark.parametrize(
    "queue",
    [
        LinearQueue(SOURCE, [1, 6], [2, 3]),
        LinearQueue(SOURCE, [1, lam], [mu, 0]),
        LinearQueue(SOURCE, [1, 2], [2, "-1/2"]),
        LinearQueue([[0]], lam, mu, sigma),
    ],
)
def test_closed_forms_solve_the_equations(queue):
    W = queue.stationary()
    guess = {sympy.Function(f"F_{state}")(x): W.given(state).cdf(x) for state in queue.chain.states}
    point = {
        a: Rational(3, 2),
        b: Rational(7, 3),
        lam: 2,
        mu: 3,
        sigma: Rational(4, 5),
        x: Rational(7, 8),
    }
    for equation in queue.equations():
        sides = [side.subs(guess).doit().subs(point) for side in equation.args]
        assert abs(sympy.N(sides[0], 30) - sympy.N(sides[1], 30)) < 1e-25
    assert_digits(W.pdf(x).subs(point), W.cdf(x).diff(x).subs(point), 25)


def test_the_equations_use_the_reversed_chain():
    W, level = L1.stationary(20), Rational(1, 2)
    values = {sympy.Function(f"F_{i}")(x).diff(x): W.given(i).pdf(level) for i in range(3)}
    values |= {sympy.Function(f"F_{i}")(x): W.given(i).cdf(level) for i in range(3)}
    for equation in L1.equations():
        assert_digits(*(side.xreplace(values).subs(x, level) for side in equation.args), 17)
    assert len(NETWORK.equations(t="t")) == 3 and L1.equations(t=t)[0].has(
        sympy.Function("F_0")(t, x)
    )


def test_a_transient_law_with_a_closed_density():
    """With one switch, which comes at rate 1, the content is exp(-(t - τ)) or an atom."""
    W = LinearQueue([[-1, 1], [0, 0]], [1, 0], 1).transient(2, level=1, start=0)
    for level in (Rational(1, 5), Rational(9, 10)):
        assert_digits(W.cdf(level), 1 - exp(-2) / level, 4)
        assert_digits(W.pdf(level), exp(-2) / level**2, 3)
    assert (W.cdf(1), W.sf(1), W.cdf(0.1)) == (1, 0, 0)
    assert_digits(
        LinearQueue([[-1, 1], [0, 0]], [1, 0], 1).transient(2, 1, 0, digits=4).cdf(0.5),
        1 - 2 * exp(-2),
        4,
    )
    with pytest.raises(UnsupportedError, match="support"):
        W.support()


def test_a_transient_law_with_atoms():
    W = L1.transient(1, level=1, start=0, digits=7)
    breaks = [float(exp(-1)), 1, float(W.support()[1])]
    assert integrated_moment(W, 2, breaks, 8, False) == pytest.approx(float(W.moment(2)), 1e-4)
    W = L1.transient(1, level=1)
    assert abs(W.cdf(1) - W.cdf(1 - 1e-9) - W.atoms()[1]) < 2e-4


def test_the_support_follows_the_best_state_at_each_level():
    """From 4, state 2 falls fastest down to 5/2, where state 0 takes over."""
    queue = LinearQueue(SOURCE, [0, 5], [1, 3]).subs(a=1, b=1)
    assert_digits(
        queue.transient(1, level=4).support()[0],
        5 * exp(-1) * Rational(14, 5) ** Rational(1, 3) / 2,
        30,
    )
    assert ON_OFF.transient(t).support() == (0, lam / mu - lam * exp(-mu * t) / mu)


def test_a_late_transient_law_is_the_stationary_one():
    late = L1.transient(1000, digits=7)
    assert_digits(late.given(2).cdf(1.2), L1.stationary().given(2).cdf(1.2), 4)


def test_a_transient_law_under_volatility():
    lognormal = LinearQueue([[0]], 0, 1, "1/2").transient(1, level=2)
    assert_digits(
        lognormal.cdf(1), sympy.erfc((sympy.log(2) - Rational(9, 8)) * sympy.sqrt(2)) / 2, 4
    )
    W = L2.transient("1/2", level=1)
    series = sum(sympy.N(W.moment(k)) / (-2) ** k / sympy.factorial(k) for k in range(8))
    assert_digits(W.laplace(0.5), series, 4)


def test_network_marginals():
    W = NETWORK.stationary()[1]
    rates, modes = np.linalg.eig([[4, -0.25], [-2, 1]])
    ages = np.arange(0.00005, 25, 0.0001)
    kernels = (
        np.exp(-np.outer(ages, rates)) * modes[1] @ np.linalg.solve(modes, [[1, 0, 3], [0, 2, 1]])
    )
    bounds = [kernels.min(axis=1).sum() / 10**4, kernels.max(axis=1).sum() / 10**4]
    assert list(map(float, W.support())) == pytest.approx(bounds, 1e-7)
    samples = NETWORK.sample(2000, seed=1)[:, 1]
    # Fed at a constant rate, the first station passes on a constant, so the second is a queue.
    line = LinearNetwork(C, [[1, 0], [1, 2], [1, 5]], [3, 2], [[0, 1], [0, 0]])
    queue = LinearQueue(C, [1, 3, 6], 2)
    assert line.stationary()[1].support() == queue.stationary().support()
    assert_digits(line.stationary()[1].cdf(1), queue.stationary().cdf(1), 4)
    assert_digits(
        line.transient(1, ["1/3", 1])[1].given(0).cdf(1), queue.transient(1, 1).given(0).cdf(1), 4
    )
    assert abs(W.cdf(1.7) - (samples <= 1.7).mean()) < 0.04


def test_a_marginal_under_state_dependent_release():
    line = LinearNetwork(C, [[1, 0], [2, 2], [3, 5]], [[1, 1], [2, 2], [3, 3]], [[0, 1], [0, 0]])
    value = line.stationary()[1].cdf(1.5)
    digits = len(str(value).lstrip("0."))
    assert digits >= 3
    assert_digits(value, LinearQueue(C, [1, 4, 8], [1, 2, 3]).stationary().cdf(1.5), digits)


def test_too_many_digits_are_refused():
    with pytest.raises(PrecisionError, match="the law with digits=1"):
        LinearQueue(TWO, [1, 2], 1, [1, "1/2"]).transient("1/1000", 1, digits=20).cdf(1)


def test_a_cdf_near_one_has_its_digits():
    queue = LinearQueue([["-2/3", "2/3"], ["4/3", "-4/3"]], [0, "4000/9"], ["4/9", "4/9"])
    level = "20796013/100000"
    assert_digits(queue.transient("9/400", 200, 0).cdf(level), "0.9999999955881", 13)


@pytest.mark.parametrize(
    ("source", "ask", "limit"),
    [
        ((PAIR, [1, 2], [1, 2], [1, 1]), lambda law: law.cdf(2), 600_000),
        ((C, [0, 2, 5], [1, 2, 3]), lambda law: law.laplace(5), 90_000),
    ],
    ids=["mesh", "transform"],
)
def test_the_default_gives_the_digits_that_the_limit_allows(source, ask, limit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("symfluid.limits.settings.max_steps", limit)
        value = ask(LinearQueue(*source).stationary())
        digits = len(str(value).lstrip("0."))
        with pytest.raises(TooLargeError, match="fewer digits"):
            ask(LinearQueue(*source).stationary(digits + 1))
    assert digits >= 6
    assert_digits(value, ask(LinearQueue(*source).stationary(15)), digits)


def test_a_probability_near_one_does_not_resolve_the_other_tail(monkeypatch):
    monkeypatch.setattr("symfluid.limits.settings.max_steps", 700_000)
    W = LinearQueue(PAIR, [1, 2], [1, 2], [1, 1]).stationary(6)
    assert str(W.sf("1/1000")) == str(W.cdf(10**30)) == "1.00000"


def test_a_quantile_does_not_resolve_the_tails_that_its_search_visits(monkeypatch):
    monkeypatch.setattr("symfluid.limits.settings.max_steps", 10**7)
    chain, inflow = [["-5/3", "5/3"], ["1/3", "-1/3"]], ["1/8000000", "1/2000000"]
    W = LinearQueue(chain, inflow, ["-1/16", "-1/4"], ["1/2", 1]).stationary(6).given(0)
    assert_digits(W.cdf(W.ppf("3/10")), Rational(3, 10), 5)
    assert W.pdf(0) == 0


def test_earlier_transforms_do_not_count_against_the_limit(monkeypatch):
    W = LinearQueue(PAIR, [1, 2], [1, 2], [1, 1]).stationary(3)
    monkeypatch.setattr("symfluid.limits.settings.max_steps", 700_000)
    values = [W.laplace(s) for s in range(1, 9)]
    assert values == sorted(values, reverse=True)


def test_free_symbols_are_named():
    with pytest.raises(ModelError, match="needs values for mu"):
        LinearQueue(C, [0, 2, 5], [mu, 2, 3]).stationary().cdf(1)
    with pytest.raises(ModelError, match="needs values for t"):
        L1.transient(t).cdf(1)


TWO = [[-1, 1], [2, -2]]


@pytest.mark.parametrize(
    ("release", "sigma", "time", "x"), [(1, 2, 2, "1/100"), (0, 1, 10, "1/100")]
)
def test_wide_noise_without_inflow_is_lognormal(release, sigma, time, x):
    law = LinearQueue([[0]], 0, release, sigma).transient(time, level=1, digits=4)
    centre = -(release + sigma**2 / 2) * time
    assert_digits(law.cdf(x), mpmath.ncdf(mpmath.log(mpmath.mpf(x)), centre, sigma * time**0.5), 4)


def test_a_noisy_queue_with_an_idle_state_reaches_its_stationary_law():
    queue = LinearQueue(TWO, [0, 1], 1, 1)
    late, long_run = queue.transient(12, digits=3), queue.stationary(6)
    assert_digits(late.cdf("1/5"), long_run.cdf("1/5"), 3)
    assert_digits(late.laplace(1), long_run.laplace(1), 3)


def test_a_content_that_can_grow_exponentially_against_simulation():
    law = LinearQueue(TWO, [1, 1], [-1, 3]).transient(20, digits=2)
    assert abs(law.cdf(2) - (law._sample(40_000, 1) <= 2).mean()) < 0.01


@pytest.mark.parametrize("power", [-200, 400])
def test_scales_beyond_double_precision_change_nothing(power):
    unit = sympy.Integer(10) ** power
    found = LinearQueue(TWO, [0, unit], [1, 2]).transient(1, digits=8).cdf(unit * 3 / 10)
    assert_digits(found, LinearQueue(TWO, [0, 1], [1, 2]).transient(1, digits=10).cdf(0.3), 8)


def test_densities_at_the_levels():
    law = L1.stationary()
    assert (law.pdf(0), law.given(1).pdf(1)) == (0, sympy.oo)
    # Near 0 the density goes as x^(rate of leaving/release - 1).
    assert_digits(law.pdf("2e-9") / law.pdf("1e-9"), 4, 6)


def test_noise_makes_the_transform_infinite_only_where_it_acts():
    queue = LinearQueue([[-1, 1], [0, 0]], 1, 1, [0, 1]).transient(1, start=0)
    assert queue.laplace(-1) == sympy.oo
    assert queue.given(0).laplace(-1) == sympy.exp(1 - sympy.exp(-1))
    with pytest.raises(UnsupportedError, match="finite"):
        LinearQueue([[-1, 1], [0, 0]], [0, 1], 1, [1, 0]).transient(1, start=0).laplace(-1)


def test_a_symbolic_argument_that_is_surely_too_far_left():
    assert LinearQueue(TWO, [1, 0], [0, 1]).stationary().laplace("-s - 2") == sympy.oo
    assert LinearQueue([[0]], 1, 1, 1).stationary().laplace("-s") == sympy.oo


def test_sympy_does_not_integrate_through_a_sum_over_roots():
    t = symbols("t")
    total = sympy.integrate(L1.transient(t).mean(), (t, 0, 1))
    generator = mpmath.matrix(C.generator.tolist())
    pi = [mpmath.mpf(p.p) / p.q for p in C.stationary()]
    block = mpmath.zeros(5)  # a constant, the mean in each state, and the integral of their sum
    for i, (inflow, release) in enumerate(zip([0, 2, 5], [1, 2, 3])):
        block[0, i + 1], block[i + 1, 4] = pi[i] * inflow, 1
        for j in range(3):
            block[i + 1, j + 1] = generator[i, j] - release * (i == j)
    assert not total.free_symbols
    assert_digits(total.evalf(8), mpmath.expm(block)[0, 4], 7)


def test_weak_noise_in_one_state_under_a_power_tail():
    chain = [[-1, 1, 0], [1, -2, 1], [5, 3, -8]]
    queue = LinearQueue(chain, [10, 10, 0], 1, ["1/10", 1, 2])
    assert abs(queue.stationary(5).cdf(8) - (queue.sample(40_000, 2) <= 8).mean()) < 0.01
