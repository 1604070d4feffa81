"""A rewriting never changes a value, and adds no point at which there is none."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, I, Rational, exp, sqrt

from symfluid.exact.forms.rewriting import rewrite
from symfluid.exact.signs.facts import Facts

a, b, c = sympy.symbols("a b c", positive=True)
s = sympy.Symbol("s")
BELOW = Facts([a < b])
PIECES = [a, b, c, a - b, b - a, a + b, -a - c, a - c, c - a, 2 * b - a, a * b - c**2, s - a]
RADICANDS = [a**2 + 4 * a * b, a * (b + c), (a + b) ** 2 - 4 * a * c, a - c, 2 * (a - b) ** 2 / c]
RADICANDS += [(s + a + b) ** 2 - 4 * a * b, 1 / (b - a)]
pieces = st.sampled_from(PIECES)


@st.composite
def answers(draw):
    radical = sqrt(draw(st.sampled_from(RADICANDS)))

    def line():
        return draw(pieces) + draw(st.sampled_from([0, 1, -1, a, c - b])) * radical

    def term():
        outer = draw(st.sampled_from([1, -2, exp(c * line()), Abs(draw(pieces) * draw(pieces))]))
        return outer * line() * draw(pieces) / line() ** draw(st.integers(0, 2))

    return term() + draw(st.integers(0, 1)) * term()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(answers())
def test_the_value_stays(expr):
    found = rewrite(expr, BELOW, [s])
    # The last points lie where factors of unknown sign vanish.
    for values in [(2, 3, 7, -5), (3, 11, Rational(1, 2), 1 - 2 * I), (1, 2, 1, 3), (1, 4, 2, 2)]:
        point = dict(zip((a, b, c, s), map(sympy.S, values)))
        before = expr.xreplace(point)
        if before.is_finite and abs(size := sympy.N(before, 40)) < 1e100:
            assert abs(sympy.N(found.xreplace(point), 40) - size) <= 1e-30 * (1 + abs(size))


@pytest.mark.parametrize(
    ("expr", "right"),
    [
        (c / (a - b), -c / (b - a)),
        (exp(c * (-a - b)), exp(sympy.Mul(-1, c, a + b))),
        (Abs(a - b) / (b - a), 1),
        (Abs(a - c), Abs(a - c)),
        (sqrt(c / (a - b) ** 2), sqrt(c) / (b - a)),
        (sqrt(a**2 - 2 * a * c + c**2), Abs(a - c)),
        ((a - b) ** c, (a - b) ** c),
    ],
)
def test_signs(expr, right):
    assert rewrite(expr, BELOW) == right


def test_a_factor_of_unknown_sign_has_one_spelling():
    found = rewrite(exp(a) / (a + b - c) + exp(b) / (c - a - b), Facts())
    assert found == exp(a) / (a + b - c) - exp(b) / (a + b - c)


def test_the_argument_of_a_transform_is_not_taken_as_positive():
    z = sympy.Symbol("z")
    assert rewrite(sqrt(a * (z + a) ** 2), Facts(), [z]).subs({a: 1, z: -3}) == 2


def test_a_root_is_not_split_across_its_branch_cut():
    for expr in (sqrt(c**2 + c * (a + b) + a * b), sqrt((-c - a) * (-c - b), evaluate=False)):
        assert rewrite(expr, Facts(), [c]).xreplace({a: 1, b: 4, c: -5}) == 2


def test_no_denominator_is_brought_in_that_may_vanish():
    expr = (a - c) / (sqrt(a + b) + sqrt(b + c)) + 1 / (a + sqrt(b + c))
    for part in (expr, 1 / (a + sqrt(b + c))):
        assert rewrite(part, Facts()).subs({a: 2, b: 2, c: 2}) == Rational(1, 4)


def test_a_huge_answer_is_left_alone():
    huge = sympy.expand((a + b + c + s + 1) ** 10) / (a - b)
    assert rewrite(huge, BELOW) is huge
