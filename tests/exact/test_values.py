from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

from symfluid import ModelError, TooLargeError, symbols
from symfluid.exact.reading.parser import parse
from symfluid.exact.values import read_value

a, b, c, lam, mu = symbols("a b c lambda mu")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, Rational(1, 10)),
        (1 / 3, Rational(1, 3)),
        (22 / 7, Rational(22, 7)),
        (1e-12, Rational(1, 10**12)),
        (1 - 1e-12, 1 - Rational(1, 10**12)),
        (2**0.5, Rational("1.4142135623730951")),
        (np.float32(0.1), Rational(1, 10)),
        (np.float64(2 / 3), Rational(2, 3)),
        (np.int64(3), 3),
        (np.array(0.25), Rational(1, 4)),
        (Fraction(2, 7), Rational(2, 7)),
        (Decimal("0.30"), Rational(3, 10)),
        (mpmath.mpf(0.1), Rational(1, 10)),
        (0.1 * a, a / 10),
        (sympy.Float("0.1", 40), Rational(1, 10)),
    ],
)
def test_numbers_become_exact(value, expected):
    assert read_value(value, "x") == expected


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "E", "I", "N", "Q", "S", "e", "O"])
def test_every_name_is_a_positive_parameter(name):
    assert parse(name) == Symbol(name, positive=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("λ", lam),
        ("µ", mu),
        ("λμ", lam * mu),
        ("−a × b", -a * b),
        ("2a", 2 * a),
        ("2(a + b)c", 2 * c * (a + b)),
        ("a b", a * b),
        ("a²", a**2),
        ("a⁻¹", 1 / a),
        ("½a", a / 2),
        ("√2", sympy.sqrt(2)),
        ("-a^2", -(a**2)),
        ("2^3^2", 512),
        ("2**-1", Rational(1, 2)),
        ("a/b/c", a / b / c),
        ("a/b*c", a * c / b),
        ("a - b - c", a - b - c),
        ("1e-3", Rational(1, 1000)),
        ("exp(-a) + sqrt(2)", sympy.exp(-a) + sympy.sqrt(2)),
        ("λ_{1}", Symbol("lambda_1", positive=True)),
        ("\u00a0a\u2009+\u200b1", a + 1),
    ],
)
def test_formulas_as_people_write_them(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5", "comma"),
        ("1/2a", "ambiguous"),
        ("1 000", "operator is missing"),
        ("1½", "sum or a product"),
        ("a^2b", "could be"),
        ("a(b + c)", "not a function"),
        ("1/0", "divides by zero"),
        ("sqrt(-1)", "not a real"),
        ("(a", "not closed"),
        ("", "should stand"),
        ("nan", "not a finite number"),
        ("__import__('os')", "no meaning"),
        ("a.real", "no meaning"),
    ],
)
def test_unclear_text_names_its_cause(text, cause):
    with pytest.raises(ModelError, match=f"rate: .*{cause}"):
        read_value(text, "rate")


@pytest.mark.parametrize(
    "text",
    ["9**9**9", "(a+b+c)**10**6", "(" * 10_000 + "1" + ")" * 10_000, "1e999999999", "exp(exp(99))"],
    ids=lambda text: text[:16],
)
def test_huge_text_is_refused(text):
    with pytest.raises(TooLargeError):
        parse(text)


@pytest.mark.parametrize("value", [float("nan"), float("inf"), sympy.nan, None, True, 1j, [1]])
def test_other_values_are_named(value):
    with pytest.raises(ModelError, match="^inflow"):
        read_value(value, "inflow")


PIECES = [*"ab029.+-*/^() λ²½√e,_", "**", "exp(", "sqrt(", "log(", "pi", "1e", "99", "cosh("]


@settings(max_examples=1500)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_value_or_a_model_error(text):
    try:
        value = read_value(text, "x")
    except ModelError as error:
        assert str(error).startswith("x: ")
    else:
        assert isinstance(value, sympy.Expr) and not value.has(sympy.Float, sympy.nan, sympy.zoo)


EXPRESSIONS = st.recursive(
    st.sampled_from([a, b, lam, Rational(2), Rational(-3, 7)]),
    lambda parts: (
        st.builds(sympy.Add, parts, parts)
        | st.builds(sympy.Mul, parts, parts)
        | st.builds(lambda x, k: (x**2 + 1) ** k, parts, st.sampled_from([-1, 2, Rational(1, 2)]))
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(EXPRESSIONS)
def test_what_sympy_prints_reads_back(expr):
    point = {a: 2, b: Rational(1, 3), lam: 5}
    assert abs(sympy.N((parse(str(expr)) - expr).subs(point), 30)) < 1e-20
