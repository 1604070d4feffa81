import pickle
import re
import shutil
import subprocess
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, sqrt

from symfluid import (
    Brownian,
    CompoundPoisson,
    Exponential,
    GeneralSize,
    LinearQueue,
    ModelError,
    TandemNetwork,
    formula,
    symbols,
)
from symfluid.classic import bmap_g1, mg1
from symfluid.core.printers import as_text
from symfluid.exact.reading.parser import parse
from symfluid.presenting import lines
from symfluid.presenting.formula import one_line

a, b, c, lam, mu, t = symbols("a b c lambda mu t")
ON_OFF = LinearQueue([[-a, a], [b, -b]], [0, c], mu)
MM1 = mg1(lam, Exponential(mu)).stationary()
MG1 = mg1(lam, GeneralSize("G")).stationary()
RHO = {"rho": "lambda*G_1"}


def modulated(first, second):
    hidden = [[-a - first, a], [b, -b - second]]
    return bmap_g1([hidden, [[first, 0], [0, second]]], Exponential(mu))


def erlang_arrivals():
    return bmap_g1([[[-lam, lam], [0, -lam]], [[0, 0], [lam, 0]]], Exponential(mu)).waiting_time()


def tandem(source):
    return TandemNetwork([source, 0], [3, 2]).stationary()


ANSWERS = {
    "cdf": lambda: MM1.cdf(t),
    "atoms": MM1.atoms,
    "transient": lambda: ON_OFF.transient(t, 0, 0).var(),
    "density": lambda: ON_OFF.stationary().pdf(t),
    "wait": lambda: erlang_arrivals().sf(t),
    "radical": lambda: modulated(lam, 0).stationary().mean(),
    "cubic": lambda: modulated(lam, c).stationary().mean(),
    "decay": lambda: mg1(lam, 1).stationary().decay_rate(),
    "covariance": lambda: tandem(CompoundPoisson(lam, Exponential(mu))).cov(),
    "brownian": lambda: tandem(Brownian(0, c))[1].laplace(t),
    "inverse": lambda: tandem(CompoundPoisson(lam, 1) + Brownian(0, c))[1].laplace(t),
}
WHERE = [
    None,
    {"rho": "lambda/mu"},
    {"g": "a + b", "p": "a/g"},
    {"d": "a - b"},
    {"q": "(a - b)/c", "u": "exp(-a*t)"},
    {"w": "sqrt(a^2 + 4b)", "k": "a*b*mu"},
]
POINT = {a: 2, b: 3, c: Rational(1, 3), lam: Rational(1, 2), mu: Rational(7, 5), t: Rational(1, 7)}


@cache
def answer(name):
    return ANSWERS[name]()


def entries(value):
    if isinstance(value, dict):
        return [*value, *value.values()]
    return list(value) if isinstance(value, list | sympy.MatrixBase) else [value]


def assert_same(left, right, point=POINT):
    left, right = (sympy.N(side.xreplace(point), 30) for side in (left, right))
    assert abs(left - right) <= 1e-22 * (1 + abs(right))


def assert_faithful(value, where, conditions=None):
    found = formula(value, where, conditions)
    for new, old in zip(entries(found.expr), entries(value), strict=True):
        assert_same(new.subs(found.definitions), old)
    return found


@pytest.mark.parametrize("name", ANSWERS)
def test_the_definitions_give_the_answer_back(name):
    found = assert_faithful(answer(name), {"rho": "lambda/mu", "g": "a + b"}, "lambda < mu")
    assert max(map(len, str(found).splitlines())) <= lines.TEXT_WIDTH + 4
    assert pickle.loads(pickle.dumps(found)).latex() == found.latex()


def grown(parts):
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: p[0] + p[1]),
        pairs.map(lambda p: p[0] - p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        pairs.map(lambda p: p[0] / p[1]),
        pairs.map(lambda p: sympy.expand((p[0] - p[1]) * (p[0] + c))),
        pairs.map(lambda p: p[0] * exp(-t * p[1])),
        pairs.map(lambda p: p[0] - sqrt(p[1] ** 2 + 1) / 2),
    )


ATOMS = [a, b, c, lam / mu, mu - lam, a - b, sqrt(a**2 + 4 * b), sqrt(mu), Rational(-2, 3), sympy.E]
EXPRESSIONS = st.recursive(st.sampled_from(ATOMS), grown, max_leaves=7)


@settings(max_examples=60)
@given(EXPRESSIONS, st.sampled_from(WHERE), st.sampled_from([None, "lambda < mu", "a < b"]))
def test_what_is_printed_has_the_value_of_the_answer(expr, where, conditions):
    value = sympy.N(expr.xreplace(POINT))
    if not value.is_finite or abs(value) > 1e30:
        return
    assert_faithful(expr, where, conditions)
    first, *rest = re.split(
        r"\n(?:where| {5}) (?=\w+ = )", str(formula(expr, where, conditions)).split("\nif ")[0]
    )
    names = dict(map(parse, line.split(" = ")) for line in rest)
    read = parse(first)
    for _ in names:
        read = read.xreplace(names)
    assert_same(read, expr)
    assert_same(parse(one_line(expr)), expr)


def first_line(*arguments):
    return str(formula(*arguments)).splitlines()[0]


def test_signs_follow_the_conditions():
    assert first_line(MM1.cdf("x"), None, MM1) == "1 - (lambda/mu)*exp(-(mu - lambda)*x)"
    assert first_line(MG1.laplace("s"), RHO, MG1) == "(1 - rho)*s/(s + lambda*G(s) - lambda)"
    assert first_line(c / (a - b), None, "a < b") == "-c/(b - a)"
    text = str(formula(ON_OFF.transient(t, 0, 0).mean()))
    assert "exp(-(a + b)*t)" in text and "mu - a" not in text


def test_a_moment_is_in_powers_of_the_idle_time():
    found = formula(MG1.moment(3), RHO, MG1)
    rho = next(iter(found.definitions))
    assert {sympy.degree(sympy.denom(term), rho) for term in found.expr.args} == {1, 2, 3}


def test_a_root_is_named_once():
    assert str(formula(answer("wait"), None, erlang_arrivals())).count("sqrt") == 1
    assert str(formula(answer("radical"))).count("sqrt") == 1
    text = str(formula(answer("cubic")))
    assert "s_1 is the first root" in text and "s_1(" not in text and len(text) < 500


def test_radicands_that_differ_by_a_positive_factor_share_a_name():
    found = assert_faithful(exp(sqrt(a**2 + 4 * a * b)) / (c + sqrt(a + 4 * b)), None)
    assert str(found).count("4*") == 1


def test_a_factor_has_one_spelling_in_all_entries():
    found = formula([c / (a - 3 * b) ** 2, -c / (a - 3 * b) ** 3, t / (3 * b - a)]).expr
    assert len(sympy.Tuple(*found).atoms(sympy.Add)) == 1


def test_signs_follow_many_conditions():
    loads = [rate * size for rate, size in zip(symbols("l_1 l_2 l_3 l_4"), (a, b, c, mu))]
    stable = [sum(loads[:count]) < 1 for count in range(1, 5)]
    found = formula(t / (sum(loads) - 1) ** 2, conditions=stable)
    assert found.expr.atoms(sympy.Add) == {1 - sum(loads)}


def test_the_printed_equation_holds():
    found = formula(answer("cubic"))
    equation = parse(str(found).split(" of\n")[1].split(" = 0")[0])
    values = {symbols(name.name): value for name, value in found.definitions.items()}
    assert abs(sympy.N(equation.xreplace(values).xreplace(POINT).evalf(30))) < 1e-20


def test_a_long_repeated_part_is_named():
    part = a * b + b * c + c * lam + lam * mu + mu * a
    assert list(formula([1 / part, exp(part), t + sympy.log(part)]).definitions.values()) == [part]


def test_no_pole_is_added():
    found = formula(c * (c + 1) * (c + 2) + c * (a - b), {"q": "(a - b)/c"})
    assert found.expr.subs(found.definitions).subs(a, b).is_finite
    found = formula((sqrt(a + b) + a) / (sqrt(a + b) + 1) ** 2)
    assert_same(
        found.expr.subs(found.definitions), Rational(3, 8), dict.fromkeys([a, b], sympy.S.Half)
    )


def test_a_name_may_be_negative():
    assert_faithful(sqrt((a - b) ** 2 * c) + sympy.Abs(a - b), {"d": "a - b"})


def test_conditions_are_not_lost_in_a_name_that_they_make_positive():
    assert str(formula(MG1.mean(), {"c": "lambda/(1 - rho)", **RHO}, MG1)).endswith("if rho < 1")


def test_numbers_and_containers():
    assert str(formula([Rational(1, 3), 2, sympy.oo, 0.25])) == "[1/3, 2, oo, 0.25]"
    assert str(formula(sympy.Float("0.1230", 4) * a - b)) == "0.1230*a - b"
    assert str(formula(sympy.Matrix([[1 - a, 0]]))) == "[[1 - a, 0]]"
    assert str(formula({})) == "{}" and as_text(sympy.E * a) == "exp(1)*a"
    assert formula("e*exp(a)").latex() == r"e\,\exp(a)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MM1,), "a law is not a formula"),
        ((None,), "not a number"),
        ((a * b, {"a": "2b"}), "a parameter already"),
        ((a, {"p": "q", "q": "p"}), "in a circle"),
        ((a + sympy.Symbol("a"),), "print alike"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ModelError, match=message):
        formula(*arguments)


def test_a_huge_formula_is_left_as_it_is():
    power = (a + b + c + mu) ** 200 - 1 / (a + lam + t) ** 90
    assert formula(power, {"rho": "lambda/mu"}).expr == power


def test_a_law_shows_no_private_field():
    assert repr(MM1).startswith("<the law of the") and not re.search(r"\b_\w+=", repr(MM1))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_the_latex_compiles_and_fits(tmp_path):
    long = sympy.expand((a + b + mu) ** 5 + 1) / sympy.expand((a + c + lam) ** 5 + 2)
    shown = [*map(answer, ANSWERS), long, "rate_in*e^2 + α_max", sympy.eye(12)]
    body = "\n".join(rf"\[{formula(value).latex()}\]" for value in shown)
    source = (
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert r"Overfull \hbox" not in log
