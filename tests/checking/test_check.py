import json

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import L1, L2, MD1, MMPP, NETWORK, ON_OFF
from sympy import Matrix, Rational, Symbol, cbrt, cos, exp, oo, pi, sin, sqrt

from symfluid import GeneralSize, ModelError, check, classic, symbols
from symfluid.cli import main

a, b, c, lam, mu, s, t = symbols("a b c lambda mu s t")
G = GeneralSize("G")
MG1 = classic.mg1(lam, G).stationary()
TINY = Rational(1, 10**60)
IDENTITIES = [
    ("a*b*λ^2/((a+b)^2 * μ * (a+b+μ))", ON_OFF.stationary().var()),
    (Symbol("a") / 2, a / 2),
    (sqrt(2) + sqrt(3), sqrt(5 + 2 * sqrt(6))),
    (cbrt(7 + 5 * sqrt(2)), 1 + sqrt(2)),
    (1 / (sqrt(a + 1) - 1), (sqrt(a + 1) + 1) / a),
    (sqrt(4 * a * b + 4 * a), 2 * sqrt(a) * sqrt(b + 1)),
    (sqrt(a**2 + 2 * a * b + b**2), a + b),
    (sqrt(6 * a) / (sqrt(2) + 1), sqrt(3 * a) * (2 - sqrt(2))),
    ((exp(-a * t) + exp(-b * t)) ** 2, exp(-2 * a * t) + 2 * exp(-(a + b) * t) + exp(-2 * b * t)),
    (sin(2 * t) * exp(-t), 2 * sin(t) * cos(t) / exp(t)),
    (sympy.log(4 * a**2), 2 * sympy.log(2) + 2 * sympy.log(a)),
    (sympy.gamma(a + 2), (a + 1) * a * sympy.gamma(a)),
    ((a * b) ** (c + 1), a**c * b**c * a * b),
    ("s*(1 - λ G_1)/(s - λ*(1 - G(s)))", MG1.laplace(s)),
    (s * (1 - lam * G.mean()) / (s - lam + lam * sympy.Function("G")(s)), MG1.laplace(s)),
    (0, classic.bmap_g1(MMPP, 0.25).characteristic(classic.bmap_g1(MMPP, 0.25).roots()[1])),
    (L1.transient(t, 1).mean() * 2, L1.transient(t, 0).mean() + L1.transient(t, 2).mean()),
]


@pytest.mark.parametrize(("claimed", "derived"), IDENTITIES, ids=lambda x: str(x)[:30])
def test_identities_are_proved_and_their_near_misses_refuted(claimed, derived):
    assert check(claimed, derived).holds is True
    assert check(claimed, derived + TINY).holds is False


@given(*[st.sampled_from([a, b, 1 + a, a * b + 2, sqrt(a + b), exp(-a), sqrt(2)])] * 3)
def test_verdicts_on_random_expressions(x, y, z):
    assert check((x + y) ** 2 / z, sympy.expand(x**2 / z + 2 * x * y / z + y**2 / z))
    verdict = check((x + y) ** 2 / z, (x**2 + y**2) / z)
    assert verdict.holds is False and not verdict
    assert abs(sympy.N(verdict.values[0] - ((x + y) ** 2 / z).subs(verdict.counterexample))) < 1e-12


def test_conditions_decide_and_restrict():
    root = sqrt(a**2 - 2 * a * b + b**2)
    assert check(root, a - b, "a > b").holds is True
    point = check(root, a - b).counterexample
    assert point[a] < point[b]
    point = check(1 / (a - b), 1 / a, [a > 100 * b, "b > 2"]).counterexample
    assert point[a] > 100 * point[b] > 200


def test_a_counterexample_specifies_an_unspecified_size():
    verdict = check("(1 - λ G_1)/(1 - λ G_1 G(s))", MG1.laplace(s), MG1.conditions())
    assert verdict.holds is False and 0 < verdict.values[1] < 1  # true only for exponential sizes


@pytest.mark.parametrize(
    ("claimed", "words"),
    [
        ("2a*lambda/(mu*(a + b))", "2 times"),
        ("-a*lambda/(mu*(a + b))", "wrong sign"),
        ("a*lambda/(a + b)", "agree when mu = 1"),
        ("b*lambda/(mu*(a + b))", "agree when a = b"),
        ("a*lam/(mu*(a + b))", "only the claim has lam"),
    ],
)
def test_a_failure_says_how(claimed, words):
    assert words in check(claimed, ON_OFF.stationary().mean()).explanation


def test_agreement_without_proof():
    verdict = check(4 * sympy.atan(Rational(1, 5)) - sympy.atan(Rational(1, 239)), pi / 4)
    assert verdict.holds is None and verdict.digits > 100 and not verdict
    verdict = check(exp(Rational(1, 2)) / 2, MD1.stationary(30).cdf(1))
    assert verdict.holds is None and 28 <= verdict.digits <= 30
    assert (
        check(exp(Rational(1, 2)) / 2 + Rational(1, 10**27), MD1.stationary(30).cdf(1)).holds
        is False
    )


def test_printed_decimals():
    mean = classic.anick_mitra_sondhi(10, 0.5, 1, 1, 4.5).stationary().mean()  # 0.381979...
    assert [check(text, mean).holds for text in ("0.3820", "0.38198", "3.82e-1", "0.38200")] == [
        True,
        True,
        True,
        False,
    ]
    assert "cut off" in check("0.3819", mean).explanation
    # Erlang's formula gives exp(1/2)/2.
    assert check("0.824360635350064073", MD1.stationary(5).cdf(1)).holds is None
    assert check(0.382, mean).holds is False  # a float is exact


def test_matrices_and_infinity():
    assert check(["5/14", "12/7"], NETWORK.stationary().mean())
    assert "entry 1, 0" in check([[1, 2], [0, 4]], Matrix([[1, 2], [3, 4]])).explanation
    assert check("oo", L2.stationary().moment(18)) and check(7, oo).holds is False


def test_what_cannot_be_multiplied_out_is_compared_at_points():
    huge = (a + b + c) ** 10**6
    assert check(huge * (a + 1), huge * a + huge).holds is None
    assert check(huge, huge * (1 + TINY)).holds is False


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("1/2a", a), "claimed: .*ambiguous"),
        (([1, 2], 1), "shape"),
        ((sympy.Function("f")(a), a), "not defined"),
        ((a, a, "a < 0"), "conditions"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ModelError, match=message):
        check(*arguments)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["examples/on_off.toml", "--mean", "λa/(μ*(a+b))", "--moment", "0", "1"], 0),
        (["examples/on_off.toml", "--given", "on", "--mean", "λa/(μ*(a+b))"], 1),
        (["examples/mg1.toml", "--laplace", "s", "s*(1-λG_1)/(s-λ+λG(s))"], 0),
        (["examples/tandem.toml", "--station", "0", "--sf", "x", "exp(-3x/4)/4"], 0),
        (["examples/mmpp_d1.toml", "--mean", "0.1773"], 0),
        (["examples/volatile_queue.toml", "--moment", "18", "oo"], 0),
        (["examples/tandem.toml", "--mean", "1"], 2),
        (["examples/on_off.toml"], 2),
    ],
)
def test_exit_codes(arguments, code):
    assert main(["check", *arguments]) == code


def test_the_command_in_json(tmp_path, capsys):
    path = tmp_path / "md1.toml"
    path.write_text('model = "mg1"\nrate = 0.5\nservice = 1\n')
    assert main(["check", str(path), "--cdf", "1", "exp(1/2)/2", "--format", "json"]) == 3
    assert json.loads(capsys.readouterr().out)[0]["holds"] is None


def test_a_rough_value_is_shown_with_its_own_digits():
    assert str(check("0.9", sympy.Float("0.6817", 4))).endswith("derived  0.6817")
