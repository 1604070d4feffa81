import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import assert_same
from sympy import Rational, exp, sqrt

from symfluid import UnsupportedError, symbols
from symfluid.exact.fields.arithmetic import Functions, Rationals, is_zero, tidy
from symfluid.exact.fields.elimination import fraction_free_solve
from symfluid.exact.signs.facts import Facts

a, b, c = symbols("a b c")
POLYNOMIALS = st.lists(
    st.tuples(st.sampled_from([1, -1, 2, -5, Rational(1, 2)]), *[st.integers(0, 2)] * 3),
    max_size=20,
).map(lambda terms: sympy.Add(*(k * a**i * b**j * c**m for k, i, j, m in terms)))
ENTRIES = st.sampled_from([0, 0, 1, -2, a, b, a + b, a - c, a * c + 1]).map(
    sympy.Integer(1).__mul__
)


@settings(max_examples=200)
@given(POLYNOMIALS)
def test_quickly_built_sums_are_the_ones_sympy_builds(polynomial):
    field = Functions([a, b, c])
    assert field.expand(field(polynomial).numerator).args == polynomial.args


@given(ENTRIES, ENTRIES, ENTRIES, ENTRIES)
def test_fractions_come_cancelled(p, q, r, s):
    assume(q != 0 and s != 0)
    expr = (p / q + r / s) ** 2 - r**2 / s**2
    top, bottom = sympy.fraction(tidy(expr))
    assert_same(top / bottom, expr)
    assert sympy.gcd(top, bottom).is_number or top == 0


@settings(max_examples=60)
@given(st.lists(ENTRIES, min_size=20, max_size=20))
def test_fraction_free_elimination_gives_determinant_and_adjugate(cells):
    matrix, column = sympy.Matrix(4, 4, cells[:16]), sympy.Matrix(cells[16:])
    field = Functions([a, b, c])
    rows = [{j: field(e).numerator for j, e in enumerate(r) if e != 0} for r in matrix.tolist()]
    found, solutions = fraction_free_solve(
        rows, [[field(e).numerator for e in column]], field.ring.one
    )
    assert field.expand(found) == matrix.det(method="berkowitz").expand()
    if found != 0:
        product = matrix * sympy.Matrix([field.expand(x) for x in solutions[0]])
        assert (product - field.expand(found) * column).expand().is_zero_matrix


def test_a_long_band_is_solved_like_a_dense_matrix():
    field, size = Rationals(), 40
    rows = [
        {j: field(5 + i if i == j else -2) for j in (i - 1, i, i + 1) if 0 <= j < size}
        for i in range(size)
    ]
    solution = field.solve(rows, [field(i) for i in range(size)])
    assert [sum(e * solution[j] for j, e in row.items()) for row in rows] == list(range(size))


def test_a_tiny_number_is_not_taken_for_zero():
    for tiny in (Rational(1, 10**15), Rational(1, 10**400)):
        gap = sympy.log(1 + tiny) + exp(-tiny) - 1
        assert not is_zero(gap) and Facts().sign(gap) == 1


def test_powers_of_one_base_stay_related():
    assert tidy((a - 1) / (sqrt(a) - 1)) == sqrt(a) + 1
    assert tidy((1 - exp(-2 * a)) / (1 - exp(-a))) == 1 + exp(-a)


def test_relations_between_irrationals_are_seen_or_refused():
    hidden_zero = (sqrt(2) + sqrt(3)) ** 2 - 5 - 2 * sqrt(6)
    assert is_zero(hidden_zero) and not is_zero(hidden_zero + Rational(1, 10**80))
    with pytest.raises(UnsupportedError, match="0/0"):
        tidy(a / hidden_zero)


@pytest.mark.parametrize(
    ("expr", "facts", "sign"),
    [
        (a - b, [], None),
        (a * b / (a + c), [], 1),
        (1 - sqrt(2), [], -1),
        (b - a, [a > b], -1),
        (a - c, [a > b, b > c], 1),
        (a - 2 * b, [a > b], None),
        (1 - a * b, [a < 1, b < 1], 1),
        (a - b, [a >= b], None),
        ((a - b) ** 2, [], None),
    ],
)
def test_signs(expr, facts, sign):
    assert Facts(facts).sign(expr) == sign


@settings(max_examples=80)
@given(ENTRIES, ENTRIES, ENTRIES, ENTRIES, st.tuples(*[st.integers(1, 9)] * 3))
def test_a_decided_sign_holds_at_any_point_that_meets_the_facts(p, q, r, s, values):
    point = {symbol: Rational(value, 3) for symbol, value in zip((a, b, c), values)}
    assume((p - q).subs(point) > 0)
    sign = Facts([p > q]).sign(r - s)
    assert sign in (None, sympy.sign((r - s).subs(point)))
