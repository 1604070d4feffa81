"""Classical results, typed as a textbook has them, are proved; their near misses are refuted."""

import pytest
import sympy
from support import ON_OFF
from sympy import Abs, exp, gamma, sqrt

from symfluid import Exponential, GeneralSize, ModelError, check, classic, symbols

a, b, k, lam, mu, s, x = symbols("a b k lambda mu s x")
M = classic.mg1(lam, Exponential(mu)).stationary()
MG1 = classic.mg1(lam, GeneralSize("G")).stationary()
E2 = classic.ph_g1([1, 0], [[-lam, lam], [0, -lam]], Exponential(mu)).waiting_time()
FLUID = ON_OFF.stationary()
RHO, LOAD = {"rho": "lambda/mu"}, {r"\rho": r"\lambda \mathbb{E}[G]"}
SIGMA = {"sigma": r"\frac{2\lambda + \mu - \sqrt{\mu^2 + 4\lambda\mu}}{2\mu}"}
SHAPES = {"p": "a/mu", "q": "b/mu", "c": "lambda/mu"}
RESULTS = [
    (r"$P(W > x) = \rho e^{-\mu(1-\rho)x}$.", M, lambda w: w.sf(x), RHO),
    ("(lambda/mu) e^(-(mu - lambda) x)", M, lambda w: w.sf(x), None),
    ("sqrt(lambda*(2mu - lambda))/(mu*(mu - lambda))", M, lambda w: w.std(), None),
    (r"\frac{\sqrt{\varrho(2-\varrho)}}{\mu(1-\varrho)}", M, lambda w: w.std(), RHO),
    (r"\mathbb{E}[W] = \frac{\lambda E[G^2]}{2(1-\rho)},", MG1, lambda w: w.mean(), LOAD),
    (r"\frac{(1-\rho)s}{s-\lambda+\lambda\tilde{G}(s)}", MG1, lambda w: w.laplace(s), LOAD),
    (r"\frac{(1-\rho)s}{s-\lambda\bigl(1-G^*(s)\bigr)}", MG1, lambda w: w.laplace(s), LOAD),
    (
        r"""\begin{aligned} E[W^2] &= 2\left[\frac{\lambda G_2}{2(1-\rho)}\right]^2 \\
        &\quad + \dfrac{\lambda\,\mathbb{E}[G^3]}{3(1-\rho)}. \end{aligned}""",
        MG1,
        lambda w: w.moment(2),
        LOAD,
    ),
    (r"\sigma \mathrm{e}^{-\mu(1-\sigma)x}", E2, lambda w: w.sf(x), SIGMA),
    (r"\frac{\sigma}{\mu(1-\sigma)}", E2, lambda w: w.mean(), SIGMA),
    (r"\frac{\sqrt{\sigma(2-\sigma)}}{\mu(1-\sigma)}", E2, lambda w: w.std(), SIGMA),
    (r"\frac{(x/c)^{p-1}(1-x/c)^{q-1}}{c\,B(p,q)}", FLUID, lambda w: w.pdf(x), SHAPES),
    (
        r"\frac{\Gamma(p+q)}{\Gamma(p)\Gamma(q)} \frac{x^{p-1}(c-x)^{q-1}}{c^{p+q-1}}",
        FLUID,
        lambda w: w.pdf(x),
        SHAPES,
    ),
    (r"I_{x/c}(p, q)", FLUID, lambda w: w.cdf(x), SHAPES),
    (r"1 - I_{x/c}(p, q)", FLUID, lambda w: w.sf(x), SHAPES),
    (r"{}_1F_1(p; p+q; -cs)", FLUID, lambda w: w.laplace(s), SHAPES),
    (r"c^3\frac{(p)_3}{(p+q)_3}", FLUID, lambda w: w.moment(3), SHAPES),
]


@pytest.mark.parametrize(("claim", "law", "ask", "where"), RESULTS, ids=lambda x: str(x)[:25])
def test_a_classical_result_is_proved(claim, law, ask, where):
    assert check(claim, ask(law), law, where).holds is True
    assert check(claim, ask(law) * sympy.Rational(1001, 1000), law, where).holds is False


@pytest.mark.parametrize(
    ("claim", "derived"),
    [
        ("k!", gamma(k + 1)),
        (r"\binom{2k}{k}", 4**k * gamma(k + sympy.S.Half) / sqrt(sympy.pi) / gamma(k + 1)),
        (r"\Gamma(a + k)/\Gamma(a)", sympy.rf(a, k)),
        (r"(\lambda/\mu)^{k+1}", lam * exp(k * sympy.log(lam)) / mu ** (k + 1)),
        (r"x^{a-1}(1-x)^{b-1}", x**a * (1 - x) ** b / (x - x**2)),
        (r"\Gamma(\tfrac{2a+b}{a+b})", gamma(a / (a + b)) * a / (a + b)),
        (r"e^{x/(a+b)} e^{x/(a+2b)}", exp(x * (2 * a + 3 * b) / (a + b) / (a + 2 * b))),
        (r"\exp\{-\frac{ax}{1+\sqrt{1+a}}\}", exp(x - x * sqrt(1 + a))),
        (r"\sqrt{a + b + 1 + 2\sqrt{a + b}}", 1 + sqrt(a + b)),
        (r"\Gamma(a) - \gamma(a, x)", sympy.uppergamma(a, x)),
        (r"|a^2 - b^2|", (a + b) * Abs(b - a)),
    ],
)
def test_identities(claim, derived):
    assert check(claim, derived).holds is True
    assert check(claim, -derived).holds is False


@pytest.mark.parametrize(
    ("claim", "derived", "where"),
    [
        (r"\sqrt{d^2}", a - b, {"d": "a - b"}),
        (r"\sqrt{(a-1)(b-1)}", sqrt(a - 1) * sqrt(b - 1), None),
        (r"((a-b)^2)^{k}", (a - b) ** (2 * k), None),
        (r"\sqrt{a + 2 - 2\sqrt{a + 1}}", 1 - sqrt(a + 1), None),
        (r"\sqrt{a + 5 - 4\sqrt{a + 1}}", 2 - sqrt(a + 1), None),
    ],
)
def test_what_holds_on_one_branch_only_is_not_proved(claim, derived, where):
    assert check(claim, derived, where=where).holds is not True


def test_a_region_of_agreement_is_named():
    verdict = check("1/(mu - lambda)", 1 / Abs(lam - mu))
    assert verdict.holds is False and "agree when lambda < mu" in verdict.explanation
    assert check("1/(mu - lambda)", 1 / Abs(lam - mu), r"\rho < 1", RHO)


def test_a_counterexample_is_a_stable_model():
    for conditions in (M, M.model):
        point = check("1/(mu - lambda)", M.mean(), conditions).counterexample
        assert point[lam] < point[mu]


def test_a_counterexample_lies_in_the_support():
    for claim, answer in (("I_{x/c}(p, q)", FLUID.sf(x)), ("x^p/c", FLUID.pdf(x))):
        point = check(f"${claim}$", answer, FLUID, SHAPES).counterexample
        assert point[mu] * point[x] <= point[lam]


def test_a_strange_name_comes_first():
    words = check("rho/(mu - lambda)", M.mean()).explanation
    assert words.startswith("only the claim has rho (define it by where={'rho': ...})")
    words = check("lambda G_2/(2(1 - lambda G1))", MG1.mean()).explanation
    assert words.startswith("only the claim has G1 (write G_1")


def test_e_is_a_parameter_where_the_answer_has_one():
    e = symbols("e")
    assert check("e^x", e**x) and check("e^x", exp(x)) and check(r"\mathrm{e}^x e", e * exp(x))
    assert check("log(e)", "1 + e - e").holds is False


@pytest.mark.parametrize(
    "where",
    [{"n": "10^100"}, {"n": "m", "m": "n"}, {"n + 1": 2}, "n", {"a": -1}, {"n": 1, "$n$": 2}],
)
def test_bad_definitions(where):
    with pytest.raises(ModelError, match="where"):
        check("2^n", a, where=where)
