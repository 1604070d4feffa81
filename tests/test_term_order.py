"""An example in the manual passes in any order of its terms, and in no other form."""

import doctest

import pytest


def passes(want, got):
    return doctest.OutputChecker().check_output(f"{want}\n", f"{got}\n", 0)


@pytest.mark.parametrize(
    ("want", "got"),
    [
        ("lambda/(mu*(-lambda + mu))", "lambda/(mu*(mu - lambda))"),
        ("-m*s + s**2*v/2", "s**2*v/2 - m*s"),
        ("(-1/2 + exp(1/2)/2, 2.45e-273, 6)", "(exp(1/2)/2 - 1/2, 2.45e-273, 6)"),
        ("{0: -(a + b)**2/c + 1}", "{0: 1 - (b + a)**2/c}"),
    ],
)
def test_another_order_passes(want, got):
    assert passes(want, got)


@pytest.mark.parametrize(
    ("want", "got"),
    [
        ("mu - lambda", "lambda - mu"),
        ("a - (b + c)", "a - b + c"),
        ("a*b + c", "a*c + b"),
        ("a/b + 1", "1 + b/a"),
        ("a + a + b", "a + b"),
        ("-a**2 + b", "b + (-a)**2"),
        ("a*(b + c)", "a*b + a*c"),
        ("(a, b)", "(b, a)"),
        ("0.50", "0.5"),
        ("1e-5", "1e+5"),
        ("0.74658638701436557045", "0.74658638701436557046"),
        ("the two differ", "the two agree"),
        ("a # b", "a # c"),
        ("'a'", "a"),
    ],
)
def test_another_formula_fails(want, got):
    assert not passes(want, got)
