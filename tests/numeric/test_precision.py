import pickle

import flint
import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import L1, L2, assert_digits
from sympy import Rational, exp

from symfluid import PrecisionError, symbols
from symfluid.core.held.exponential_sums import invert_rational
from symfluid.core.held.root_sums import SumOverRoots
from symfluid.exact.fields.arithmetic import Functions
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import to_float
from symfluid.numeric.refinement import agree

a, t, z = symbols("a t z")
FACTORS = [z, z + 1, z**2 + 2 * z + 5, z**2 + 4 * z + 1, z**3 + 4 * z**2 + z + 1]


def invert(transform):
    field = Functions([transform, z])
    return invert_rational(field, field(transform), z, t)


@given(st.lists(st.sampled_from(FACTORS), min_size=1, max_size=3))
def test_inversion_agrees_with_talbots_contour(factors):
    transform = 1 / sympy.Mul(*factors)
    with mpmath.workdps(40):
        expected = mpmath.invertlaplace(sympy.lambdify(z, transform, "mpmath"), 0.5)
    value = sympy.N(invert(transform).subs(t, Rational(1, 2)), 25)
    assert value.is_Float
    assert_digits(value, expected, 20)


def test_a_sum_over_roots_differentiates_in_a_parameter():
    inverse = invert(1 / (z**3 + a * z + 1)).subs(t, 1)
    assert inverse.has(SumOverRoots) and inverse.free_symbols == {a}
    expected = invert(-z / (z**3 + 2 * z + 1) ** 2).subs(t, 1)
    assert_digits(inverse.diff(a).subs(a, 2), expected, 30)
    assert pickle.loads(pickle.dumps(inverse)) == inverse


def test_an_undecided_discriminant_gives_real_values_on_both_sides():
    inverse = invert(1 / (z**2 + a * z + 1))
    for value in (1, 3):
        expected = invert(1 / (z**2 + value * z + 1)).subs(t, 1)
        assert sympy.N(inverse.subs({a: value, t: 1})).is_Float
        assert_digits(inverse.subs({a: value, t: 1}), expected, 30)


def test_cancellation_does_not_cost_digits():
    tiny = Rational(1, 10**60)
    assert_digits(evaluate(exp(tiny) - 1 - tiny, 20), tiny**2 / 2, 20)


def test_a_float_has_only_the_digits_that_agree():
    value = agree([flint.arb("1.23456"), flint.arb("1.23457")], 15)
    assert str(to_float(value, None)) in ("1.235", "1.23")
    with pytest.raises(PrecisionError, match="of 10 digits") as caught:
        to_float(value, 10)
    assert pickle.loads(pickle.dumps(caught.value)).reached in (3, 4)


def test_global_precision_is_left_alone():
    before = mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap
    L1.transient(1, digits=60).var(), L1.stationary(digits=25).laplace(3), L2.tail_index(digits=70)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before
