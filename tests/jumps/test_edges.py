"""Undecided signs, exact zeros and infinities, and numbers beyond the range of doubles."""

import mpmath
import pytest
import sympy
from support import assert_digits
from sympy import Rational, exp, oo, sqrt
from sympy.stats import GaussianInverse

from symfluid import (
    Erlang,
    Exponential,
    JumpQueue,
    Lomax,
    PrecisionError,
    TooLargeError,
    Transition,
    classic,
    symbols,
)
from symfluid.jumps.solution.moments import TaylorRows

a, b, n, x = symbols("a b n x")
HUGE = 10**400


def geometric_count():
    """P(N = k) = 2^-(k + 1)."""
    return classic.mg1(1, Exponential(2)).number_in_system()


@pytest.mark.parametrize("value", [1, 2, 3, 4, Rational(1, 2)])
def test_a_count_at_a_point_that_need_not_be_whole(value):
    law, point = geometric_count(), sympy.S(value) / 2
    mass = Rational(1, 2) ** (point + 1) if point.is_Integer else 0
    assert law.pmf(n / 2).subs(n, value) == mass
    assert law.sf(n / 2).subs(n, value) == Rational(1, 2) ** (int(point) + 1)
    assert law.cdf(n / 2).subs(n, value) == 1 - Rational(1, 2) ** (int(point) + 1)


def test_a_count_at_a_whole_symbol_has_no_cases():
    assert sympy.simplify(geometric_count().pmf(2 * n + 1) - 4**-n / 4) == 0


def test_a_count_at_a_parameter():
    law = classic.mg1(1, Exponential(a)).number_in_system()
    assert law.sf(a).subs(a, Rational(5, 2)) == Rational(2, 5) ** 3


def test_a_count_at_a_whole_number_in_disguise():
    three = (1 + sqrt(2)) ** 2 - 2 * sqrt(2)
    assert geometric_count().pmf(three) == Rational(1, 16)
    assert geometric_count().cdf(3 - exp(-1000)) == Rational(7, 8)


@pytest.mark.parametrize("rate, service", [("1/2", 1), (a, Exponential(2))])
def test_a_count_far_beyond_doubles_is_refused(rate, service):
    with pytest.raises(TooLargeError, match="max_steps"):
        classic.mg1(rate, service).number_in_system().sf(HUGE)


def test_a_power_of_symbols_is_not_too_large():
    assert classic.mg1(a, Exponential(b)).number_in_system().sf(HUGE) == (a / b) ** (HUGE + 1)


def test_endless_atoms_are_refused_before_they_are_listed():
    moves = [Transition(0, 1, "1/4", 1), Transition(1, 1, 1, 1), Transition(1, 0, 9)]
    with pytest.raises(TooLargeError, match="at least"):
        JumpQueue([-1, 0], moves).stationary().atoms(HUGE)


def test_a_queue_that_is_empty_wherever_it_is_stable():
    queue = JumpQueue(a - b, [])
    assert queue.stationary().support() == (0, 0)
    assert queue.stationary().ppf(1) == 0
    assert queue.fluid_delay(a).ppf(1) == 0


@pytest.mark.parametrize("jumps", [[], [Transition(0, 0, 1, jump=1)]])
@pytest.mark.parametrize("value", [1, 3, 4])
def test_the_load_under_a_buffer_with_a_drift_of_either_sign(jumps, value):
    expected = {1: Rational(len(jumps), 2), 3: oo if jumps else 0, 4: oo}[value]
    assert JumpQueue(a - 3, jumps, buffer=1).load.subs(a, value) == expected


def test_a_transform_is_finite_at_a_branch_point():
    """The size has the transform exp(2 - 2 sqrt(1 + s)); the rest is Pollaczek and Khinchine's."""
    queue = classic.mg1("1/100", GaussianInverse("Y", 1, 2))
    content = 99 / (101 - exp(2))
    assert sympy.simplify(queue.stationary().laplace(-1) - content) == 0
    assert sympy.simplify(queue.waiting_time().laplace(-1) - content) == 0
    assert sympy.simplify(queue.number_in_system().pgf(101) - content * exp(2)) == 0
    assert queue.stationary().laplace("-1.001") == oo


def test_a_transform_is_infinite_at_a_pole():
    assert classic.mg1(1, Exponential(2)).stationary().laplace(-1) == oo


@pytest.mark.parametrize(
    "first, second, expected",
    [(3, 5, 2 / (37 * x**2)), (5, 3, 2 / (37 * x**2)), (3, 3, 1 / (9 * x**2))],
)
def test_the_tail_where_either_of_two_sizes_may_be_the_heavier(first, second, expected):
    """Each size of the least index a adds x^(1 - a)/(a - 1) times its rate over 1 - load."""
    queue = JumpQueue(-1, [Transition(0, 0, "1/10", Lomax(index, 1)) for index in (a, b)])
    assert queue.stationary().tail(x).subs({a: first, b: second}) == expected


@pytest.mark.parametrize("to, level", [(b, x), (x, b)])
def test_a_passage_to_or_from_the_buffer_excludes_that_the_levels_meet(to, level):
    queue = JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1], buffer=b)
    law = queue.first_passage(to, level)
    assert not law.conditions().subs({x: 2, b: 2})
    assert law.conditions().subs({x: 1, b: 2})
    assert queue.subs(b=2).first_passage(2, 2).mean() == 0


def test_formulas_hold_where_two_poles_meet():
    """At a = 3/8 the wait has a double pole at -3/2."""
    queue = JumpQueue(
        -1, [Transition(0, 0, "1/8", Erlang(2, 1)), Transition(0, 0, a, Exponential(2))]
    )

    def transform(s):
        excess = (1 / (1 + s) + 1 / (1 + s) ** 2) / 8 + 3 / (2 + s) / 8
        return (1 - 9 / (1 - excess) / 16) / s

    with mpmath.workdps(30):
        expected = mpmath.invertlaplace(transform, 1)
    assert_digits(queue.waiting_time().sf(1).subs(a, Rational(3, 8)).evalf(15), expected, 14)


def test_the_mean_under_a_buffer_below_the_range_of_doubles():
    """A job fills it, and it drains at once: the mean is about λ b²/2."""
    queue = classic.mg1("1/2", Erlang(3, 1), buffer=Rational(1, HUGE))
    assert abs(queue.stationary(digits=5).mean() * 4 * HUGE**2 - 1) < 1e-4


def test_moments_after_an_interruption(monkeypatch):
    """Takács's recursion gives 1/2, 5/6 and 2 for M/D/1 at a load of 1/2."""
    law, times = classic.mg1("1/2", 1).stationary(), TaylorRows._times

    def interrupted(self, row, order):
        if order == 3:
            raise KeyboardInterrupt
        return times(self, row, order)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(TaylorRows, "_times", interrupted)
        law.moment(3)
    assert [law.moment(k) for k in (3, 1, 2)] == [2, Rational(1, 2), Rational(5, 6)]


def test_an_undecided_side_of_the_decay_rate_is_not_taken_for_convergence():
    with pytest.raises(PrecisionError, match="decay_rate"):
        classic.mg1("1/2", 1).number_in_system().laplace(-HUGE)


def test_a_speed_beyond_doubles_is_refused():
    queue = JumpQueue(-HUGE, [Transition(0, 0, HUGE // 2, jump=1)])
    with pytest.raises(TooLargeError, match="unit of time"):
        queue.waiting_time().sf(Rational(3, 2 * HUGE))
