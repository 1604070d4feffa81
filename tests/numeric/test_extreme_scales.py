"""Points and parameters that no double holds give a value or a refusal."""

import mpmath
import pytest
from support import assert_digits
from sympy import Integer, Rational, symbols

from symfluid import Gamma, Lomax, PrecisionError, TooLargeError, Weibull, classic
from symfluid.exact.signs.facts import Facts
from symfluid.numeric.roots.polynomials import closed_least_positive_zero

HUGE = Integer(10) ** 400


def test_a_tail_far_beyond_the_digits_of_a_double_has_cramer_s_form():
    with mpmath.workdps(60):
        rate = mpmath.findroot(lambda r: mpmath.expm1(r) / 2 - r, 1.25)
        expected = mpmath.exp(-rate * 10**20) / (mpmath.exp(rate) - 2)
        found = mpmath.mpf(classic.mg1("1/2", 1).waiting_time(8).sf(10**20))
        assert abs(found / expected - 1) < 1e-7


def test_a_tail_too_small_for_any_digit_says_so():
    with pytest.raises(PrecisionError, match=r"below exp\(-10\^30\)"):
        classic.mg1("1/2", 1).waiting_time(3).sf(10**310)


def test_a_heavy_tail_below_all_doubles_is_zero_with_a_warning():
    with pytest.warns(RuntimeWarning, match="fewer than"):
        assert list(classic.mg1("1/4", Lomax(3, 1)).waiting_time().sf([1e300])) == [0]


def test_a_count_beyond_all_doubles_is_too_large():
    with pytest.raises(TooLargeError, match="smaller n"):
        classic.mg1("1/2", 1).number_in_system().sf(HUGE)


@pytest.mark.parametrize("unit", [HUGE, 1 / HUGE], ids=["huge", "tiny"])
def test_the_unit_of_work_does_not_matter(unit):
    def tail(unit, digits):
        queue = classic.mg1(1 / (4 * unit), Gamma("1/2", 1 / unit))
        return queue.waiting_time(digits).sf(3 * unit / 2)

    assert_digits(tail(unit, 5), tail(Integer(1), 12), 5)


def test_a_shape_beyond_all_doubles_is_refused():
    with pytest.raises(PrecisionError):
        classic.mg1("1/4", Weibull(HUGE, 1)).waiting_time(5).laplace(1)


def test_complex_zeros_are_not_taken_for_the_least_positive_one():
    s = symbols("s")
    # SymPy writes the zeros of the second factor without an i.
    polynomial = (s - 5) * (s**2 - 2 * s + 2 ** Rational(1, 2))
    assert closed_least_positive_zero(polynomial, s, Facts()) == 5
