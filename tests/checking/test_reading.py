"""What is pasted is read as it prints, or refused; our own answers read back."""

import contextlib
import random

import pytest
import sympy
from support import L1, MMPP, ON_OFF, PRIORITY, TANDEM
from sympy import Rational, exp, log, sqrt

import symfluid as sf
from symfluid import ModelError, check, classic, symbols
from symfluid.core.notation.formulas import read_formula
from symfluid.core.notation.vocabulary import Vocabulary

a, b, c, n, s, t, x, y, lam, mu, lam1 = symbols("a b c n s t x y lambda mu lambda_1")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"\frac12 x^2y", x**2 * y / 2),
        (r"\[ \lambda\mu \times ab \]", lam * mu * a * b),
        (r"\sqrt[n]{a}\sqrt2", a ** (1 / n) * sqrt(2)),
        (r"\lambda^2_1 + \lambda_{1}", lam1**2 + lam1),
        (r"\ln 2 + \log_2(a) - \ln\frac ab", log(2) + log(a) / log(2) - log(a / b)),
        (r"{a \over b + c} \cdot n!", a / (b + c) * sympy.factorial(n)),
        (r"\Bigl\{ a \Bigr\} \left| b - c \right|", a * abs(b - c)),
        (r"\sin^2 x + {\rm e}^{-x}", sympy.sin(x) ** 2 + exp(-x)),
        ("a^{2}b(b + c)", a**2 * b * (b + c)),
        ("ab + gamma (a)", symbols("ab") + symbols("gamma") * a),
    ],
)
def test_what_is_read(text, value):
    assert read_formula(text, Vocabulary()) == value


@pytest.mark.parametrize(
    "text",
    [
        "$a/b c$",
        r"\lambda/\mu(1 - a)",
        "$x^23$",
        r"2\frac12",
        r"\ln 2x",
        r"\ln(a)^2",
        r"\sin^{-1} x",
        "${a + b}c$",
        "$2e-1$",
        r"a \\ b",
        r"a - \\ - b",
        r"a \qquad (3)",
        "0,5",
        "n!!",
    ],
)
def test_two_readings_are_an_error(text):
    with pytest.raises(ModelError, match="could .* or "):
        check(text, a)


@pytest.mark.parametrize(
    "text",
    [
        "a = b = c",
        "s_1\nwhere s_1 is the root of",
        "a, b",
        "1 - F(x) = a",
        "(10^9)!",
        "$9^{9^{9^9}}$",
        "\frac{a}{b}",
        "$" + "{" * 99 + "}" * 99,
    ],
)
def test_refusals(text):
    with pytest.raises(ModelError):
        check(text, a)


def test_the_verdict_shows_the_reading():
    assert "the claim was read as a*b" in check("$ab$", a * b).explanation
    assert check(r"$E[W] \approx 0.333$.", Rational(1, 3)) and check(r"\infty", sympy.oo)


def test_a_decimal_in_latex_counts_to_its_digits():
    assert check(r"3.33 \times 10^{-5}", Rational(1, 30000)).holds is True
    assert check(r"3.34 \times 10^{-5}", Rational(1, 30000)).holds is False


def test_clauses_after_the_formula():
    answer = 1 / abs(mu - lam)
    for claim in (
        "1/(mu*d)\nwhere rho = lambda/mu\n      d = 1 - rho\nif rho < 1",
        r"\frac{1}{\mu\,(1 - \rho)}, \quad \rho < 1, \\ \text{where } \rho = \lambda/\mu.",
    ):
        verdict = check(claim, answer)
        assert verdict.holds is True and "rho < 1" in verdict.explanation
        assert check(claim.replace("<", ">"), answer).holds is False


def _ask(law, *questions):
    return [law.mean(), *(getattr(law, name)(x) for name in questions)]


ANSWERS = {
    "on-off": lambda: _ask(ON_OFF.stationary(), "pdf", "cdf", "laplace"),
    "transient": lambda: [ON_OFF.transient(t).mean(), L1.transient(t, 1).var()],
    "held": lambda: _ask(L1.stationary(), "laplace"),
    "general": lambda: [
        (value := classic.mg1(lam, sf.GeneralSize("G")).stationary().laplace(s)),
        value.diff(s),
        sf.GeneralSize("S").laplace(s).diff(s, 4) ** 2,
    ],
    "roots": lambda: [
        classic.bmap_g1(MMPP, sf.Exponential(mu)).stationary().mean(),
        classic.bmap_g1(MMPP, "1/4").stationary().mean(),
        classic.mg1(a, 1).stationary().decay_rate(),
    ],
    "sums": lambda: _ask(classic.mg1("1/2", sf.Erlang(3, 3)).stationary(), "sf"),
    "sizes": lambda: [sf.Pareto(a, 1).laplace(s), sf.Gamma(a, b).laplace(s)],
    "levy": lambda: [
        *_ask(TANDEM.stationary()[1], "laplace"),
        *_ask(PRIORITY.stationary()[1], "laplace"),
        sf.TandemNetwork([sf.CompoundPoisson(a, sf.GeneralSize("G")), 0], [3, 2])
        .stationary()[1]
        .laplace(s),
    ],
}


@pytest.mark.parametrize("family", ANSWERS)
@pytest.mark.parametrize("printer", [str, sympy.latex])
def test_answers_read_back(family, printer):
    for answer in ANSWERS[family]():
        assert check(printer(answer), answer).holds is True, printer(answer)


def _expression(draw, depth):
    if depth == 0:
        return draw.choice([a, mu, lam1, symbols("rate"), sympy.pi, Rational(2, 3), sympy.S(5)])
    u, v = _expression(draw, depth - 1), _expression(draw, draw.randrange(depth))
    one = [exp, sympy.erfc, sympy.gamma, sympy.sin, sympy.Abs, sympy.factorial, sympy.LambertW]
    two = [sympy.beta, sympy.besselk, sympy.expint, sympy.binomial, sympy.Max]
    if draw.random() < 0.3 and depth < 3:
        u = u * a if u.is_number else u
        return draw.choice(one)(u) if draw.random() < 0.6 else draw.choice(two)(u**2 + a, b)
    return draw.choice(
        [u + v, u - v, u * v, u / (v**2 + 1), u**2, sqrt(u**2 + 1), a ** (b - 1) * u, log(u**2 + b)]
    )


def test_random_expressions_read_back():
    draw = random.Random(1)
    for _ in range(60):
        expr = _expression(draw, 3)
        for text in (str(expr), f"${sympy.latex(expr)}$"):
            found = read_formula(text, Vocabulary(expr.free_symbols, [expr]))
            assert found == expr or check(found, expr).holds is True, text


PIECES = r"""a b e E G x 0 1 2 0.5 999 + - * / ^ _ ( ( ) ) [ ] { { } } , ; . ! ' = | & $ \\ \ \frac
\sqrt \left( \right) \ln \exp \Gamma \binom \sum \sum_{z=0} \mathbb{E} \tilde \mathrm \over \lambda
\lvert K_ I_ gamma( hyper( SumOverRoots( Max( beta( E[ G( G^* Var( CRootOf( ² ½ √ λ é < \text{ \min
{}_1F_1( ^{ _{ \Re \log_ ٣ pi"""


def test_any_string_gives_a_value_or_a_model_error():
    draw, vocabulary = random.Random(0), Vocabulary([a], [sf.GeneralSize("G").laplace(s)])
    for _ in range(6000):
        text = draw.choice(["", " "]).join(draw.choices(PIECES.split(), k=draw.randint(0, 7)))
        with contextlib.suppress(ModelError):
            assert isinstance(read_formula(text, vocabulary), sympy.Expr), text
