"""What holds for every queue with jumps, whichever method inverts its transform."""

from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_digits, rationals, vectors
from sympy import Rational

from symfluid import Gamma, JumpQueue, Mixture, Transition, Uniform

SIZES = [
    lambda unit: unit,
    lambda unit: Mixture(["1/3", "2/3"], [unit / 2, unit * Rational(7, 5)]),
    lambda unit: Uniform(unit / 2, unit),
    lambda unit: Gamma("3/2", 2 / unit),
]
UNITS = st.sampled_from([Rational(1, 10**9), Rational(7, 3), Rational(10**9)])
ONE = Rational(1)


def cycle(rates, size, rising, unit=ONE):
    """Three states visited in one order, so the chain is not reversible."""
    moves = [
        Transition(i, (i + 1) % 3, 1 + q, None if i else size(unit)) for i, q in enumerate(rates)
    ]
    return JumpQueue([-30 * unit, rising * unit, unit], moves).stationary(12)


@settings(max_examples=10)
@given(vectors(3, 1, 3), st.sampled_from(SIZES), st.integers(0, 1), rationals(), UNITS)
def test_a_change_of_the_unit_of_content(rates, size, rising, x, unit):
    plain, scaled = cycle(rates, size, rising), cycle(rates, size, rising, unit)
    assert_digits(scaled.sf(x * unit), plain.sf(x), 11)
    assert_digits(scaled.pdf(x * unit) * unit, plain.pdf(x), 11)


@settings(max_examples=10)
@given(vectors(3, 1, 3), st.sampled_from(SIZES), st.integers(0, 1), rationals())
def test_the_cdf_and_the_tails_in_each_state_add_up_to_one(rates, size, rising, x):
    law, stays = cycle(rates, size, rising), [1 / (1 + q) for q in rates]
    above = sum(stay * law.given(i).sf(x) for i, stay in enumerate(stays)) / sum(stays)
    assert_digits(law.cdf(x) + above, 1, 12)
