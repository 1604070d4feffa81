"""Answers come in the forms of the textbooks, and equal what the solvers found."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Mul, Rational, count_ops, exp, sqrt

from symfluid import (
    CompoundPoisson,
    Exponential,
    GeneralSize,
    JumpQueue,
    LinearQueue,
    TandemNetwork,
    classic,
)
from symfluid.laws.base import functions_of, quantity_of
from symfluid.numeric.question import CDF, LAPLACE, PDF, SF

NAMES = "a b c lambda lambda_1 lambda_2 mu r r_1 r_2 s t x G_1"
a, b, c, lam, lam_1, lam_2, mu, r, r_1, r_2, s, t, x, G_1 = sympy.symbols(NAMES, positive=True)
POINT = {a: 2, b: 3, c: Rational(7, 5), lam: Rational(5, 7), lam_1: 1, lam_2: 4, mu: 6, x: 1}


def assert_equal_at(found, right, point=POINT):
    found, right = (sympy.N(e.subs(point), 30) for e in (found, right))
    assert abs(found - right) <= 1e-25 * abs(right)


def assert_as_short(found, textbook):
    assert_equal_at(found, textbook)
    assert count_ops(found) <= 1.5 * count_ops(textbook)


def erlang_wait():
    return classic.ph_g1([1, 0], [[-lam, lam], [0, -lam]], Exponential(mu)).waiting_time()


def modulated(first, second):
    hidden = [[-a - first, a], [b, -b - second]]
    return classic.bmap_g1([hidden, [[first, 0], [0, second]]], Exponential(mu))


def test_mm1():
    law = classic.mg1(lam, Exponential(mu)).stationary()
    assert law.cdf(x) == 1 - lam / mu * exp(Mul(-1, x, mu - lam))
    assert law.std() == sqrt(lam) * sqrt(2 * mu - lam) / (mu * (mu - lam))


def test_pollaczek_khinchine():
    size = GeneralSize("G")
    found = classic.mg1(lam, size).stationary().laplace(s)
    assert found == s * (1 - G_1 * lam) / (s - lam + lam * size.laplace(s))


def test_on_off_transient_mean():
    mean = LinearQueue([[-a, a], [b, -b]], [r, 0], mu).transient(t, start=0).mean()
    assert mean.atoms(exp) == {exp(Mul(-1, t, a + b)), exp(-mu * t)}
    assert {total for total in mean.atoms(sympy.Add) if total.free_symbols == {a, b, mu}} == {
        a + b - mu
    }


def test_erlang_arrivals():
    sigma = (2 * lam + mu - sqrt(mu**2 + 4 * lam * mu)) / (2 * mu)
    assert_as_short(erlang_wait().sf(x), sigma * exp(-mu * (1 - sigma) * x))


def test_a_mean_in_light_traffic_does_not_cancel():
    mean = erlang_wait().mean()
    right = float(sympy.N(mean.subs({lam: Rational(1, 10**5), mu: 1}), 30))
    assert sympy.lambdify((lam, mu), mean, "math")(1e-5, 1.0) == pytest.approx(right, 1e-14, 0)
    assert right == pytest.approx(1e-10, 1e-4, 0)


def test_interrupted_poisson_arrivals():
    total, margin = a + b + lam - mu, a * mu + b * mu - b * lam
    root = (total + sqrt(total**2 + 4 * margin)) / 2
    textbook = b * lam / (mu * (a + b)) * (total / margin + 1 / root)
    assert_as_short(modulated(lam, 0).stationary().mean(), textbook)


def test_modulated_poisson_arrivals():
    queue = modulated(lam_1, lam_2)
    root, load = queue.roots()[1], (b * lam_1 + a * lam_2) / (mu * (a + b))
    empty = (1 - load) * (1 - a / (root * (1 - lam_1 / (mu + root))))
    bursts = (lam_1 - lam_2) / (a + b) * (empty - b / (a + b) * (1 - lam_1 / mu))
    assert_as_short(queue.stationary().mean(), (load + bursts) / (mu * (1 - load)))


def test_three_on_off_sources():
    law = classic.anick_mitra_sondhi(3, lam, mu, 1, c, assume=[c > 1, c < 2]).stationary()
    margin = c * lam + c * mu - 3 * lam
    slow = 3 * margin / (c * (3 - c))
    fast = (3 * c * (lam + mu) - 5 * lam - 4 * mu + sqrt(margin**2 + 8 * lam * mu)) / (
        2 * (2 - c) * (c - 1)
    )
    assert law.decay_rate() == Mul(3, margin, 1 / c, 1 / (3 - c))
    decay = exp(Mul(-x, law.decay_rate()))
    assert decay in law.sf(x).atoms(exp)
    assert_equal_at(law.sf(x), functions_of(law).answer(SF, (x,), None))
    # The weight of the slow term is a product over the rates. The other is not counted.
    weight = (3 * lam / (c * (lam + mu))) ** 3 * fast / (fast - slow)
    assert_equal_at(law.sf(x).coeff(decay), weight)
    assert count_ops(law.sf(x)) <= 1.5 * count_ops(weight * exp(-slow * x) + exp(-fast * x))


def test_a_rational_zero_that_is_not_the_least_is_not_the_decay_rate():
    queue = JumpQueue.from_chain([[-2 * a, a, a], [b, -b, 0], [c, 0, -c]], [-1, 1, 1])
    values = {a: Rational(1, 5), b: 2, c: 3}
    for model in (queue, queue.subs(c=b)):
        known = {k: v for k, v in values.items() if k in model.free_symbols}
        rate = model.subs(known).stationary().decay_rate()
        assert_equal_at(model.stationary().decay_rate(), rate, known)


def test_tandem_correlation():
    network = TandemNetwork(
        [CompoundPoisson(lam, Exponential(mu)), 0], [r_1, r_2], assume=r_1 > r_2
    )
    law, point = network.stationary(), {lam: 1, mu: 2, r_1: 3, r_2: 2}
    assert not law.corr().has(Abs)
    assert not law[1].std().has(Abs)
    assert_equal_at(law.corr()[0, 1], network.subs(point).stationary().corr()[0, 1], point)


def test_a_transform_with_a_root_keeps_its_values_off_the_real_line():
    network = TandemNetwork(
        [CompoundPoisson(lam, Exponential(mu)), 0], [r_1, r_2], assume=r_1 > r_2
    )
    for law in (network.stationary()[1], network.current_busy_period(0)):
        found, raw = law.laplace(s), functions_of(law).answer(LAPLACE, (s,), None)
        assert count_ops(found) < count_ops(raw) / 2
        for value in (2, 1 - 7 * sympy.I, Rational(-1, 50)):
            assert_equal_at(found, raw, {lam: 1, mu: 2, r_1: 3, r_2: 2, s: value})


rates = st.integers(1, 4)


@settings(max_examples=3, derandomize=True, deadline=None)
@given(rates, rates, rates, st.sampled_from([[-3, -1, 1], [-9, 1, 2], [-2, -3, 1]]))
def test_a_cycle_of_three_states_keeps_its_values(p, q, back, drift):
    chain = [[-a, a, 0], [back, -back - p, p], [q + b, 0, -q - b]]
    point = {a: Rational(2, 3), b: Rational(9, 2), x: Rational(1, 3), s: Rational(-1, 50)}
    for law in (
        JumpQueue.from_chain(chain, drift).stationary(),
        JumpQueue.from_chain(chain, drift).stationary().given(1),
    ):
        raw = functions_of(law)
        assert_equal_at(law.moment(2), quantity_of(law).moment((2,)), point)
        assert_equal_at(law.std() ** 2, law.moment(2) - law.mean() ** 2, point)
        assert_equal_at(law.laplace(s), raw.answer(LAPLACE, (s,), None), point)
        assert_equal_at(law.cdf(x), raw.answer(CDF, (x,), None), point)
        assert_equal_at(law.pdf(x), raw.answer(PDF, (x,), None), point)
    linear = LinearQueue(chain, [0, 1, r], mu).stationary()
    assert_equal_at(linear.moment(2), quantity_of(linear).moment((2,)), point | {r: 3, mu: 2})


def test_a_long_chain_of_rates_decides_the_signs_of_factors():
    rates = sympy.symbols("r:7", positive=True)
    law = TandemNetwork([CompoundPoisson("a", 1), *[0] * 6], rates).stationary()
    point = {sympy.Symbol("a", positive=True): 1, **{r: 9 - k for k, r in enumerate(rates)}}
    sums = law[1].mean().atoms(sympy.Add)
    assert len(sums) == 3 and all(factor.subs(point) > 0 for factor in sums)
