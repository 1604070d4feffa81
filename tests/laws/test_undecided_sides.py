"""An answer in symbols, with values put in, is the answer of the model with those values."""

import pytest
import sympy
from sympy import Rational, exp, sqrt

from symfluid import Exponential, LinearQueue, Mixture, Pareto, check, classic, formula, symbols
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.signs.facts import number_sign

a, b, x = symbols("a b x")
CHAIN = [[-1, 1], [2, -2]]
MODELS = {
    "buffer": classic.mg1("1/2", Exponential(1), buffer=b),
    "upper end": LinearQueue(CHAIN, [0, b], 1),
    "both ends": LinearQueue(CHAIN, [b, b + 1], 1),
    "inverse gamma": LinearQueue([[0]], b, 2, 1),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("question", ["cdf", "sf", "pdf"])
@pytest.mark.parametrize("point", [sympy.S(2), 3 - b, 2 * b - 1])
def test_a_point_on_either_side_of_an_end(name, question, point):
    answer = getattr(MODELS[name].stationary(), question)(point)
    for value in map(Rational, ["1/3", "1", "5/4", "3/2", "2", "7/2"]):
        law = MODELS[name].subs(b=value).stationary()
        right = getattr(law, question)(point.subs(b, value))
        assert abs(sympy.N(answer.subs(b, value) - right)) < 1e-12, value


def test_a_bare_symbol_gives_the_formula_on_the_support():
    assert MODELS["upper end"].stationary().sf(x) == (b - x) ** 2 / b**2


def test_the_conditions_choose_the_case():
    answer = MODELS["upper end"].stationary().cdf(1)
    assert check("(2b - 1)/b^2", answer, "b > 1").holds
    assert check("1", answer, "b < 1").holds
    assert check("(2b - 1)/b^2", answer).holds is False
    assert formula(answer, conditions="b > 2").expr == (2 * b - 1) / b**2


def test_a_transform_at_a_negative_number_is_infinite_where_it_diverges():
    answer = classic.mg1(a, Exponential(2)).sojourn_time().laplace(-1)  # exponential, of rate 2 - a
    assert answer.subs(a, Rational(1, 2)) == 3
    assert answer.subs(a, Rational(3, 2)) == answer.subs(a, 1) == sympy.oo
    at_parameter = classic.mg1(a, Exponential(2)).sojourn_time().laplace(-a)
    assert at_parameter.subs(a, Rational(3, 2)) == sympy.oo
    assert check("(2 - a)/(1 - a)", answer, "a < 1").holds
    assert check("(2 - a)/(1 - a)", answer).holds is not True


def test_so_is_that_of_a_size():
    answer = Exponential(a).laplace(-2)
    assert [answer.subs(a, rate) for rate in (1, 2, 3)] == [sympy.oo, sympy.oo, 3]


def test_so_is_a_generating_function_beyond_1():
    answer = classic.mg1(a, Exponential(1)).number_in_system().pgf(2)  # geometric, of ratio a
    assert answer.subs(a, Rational(1, 4)) == Rational(3, 2)
    assert answer.subs(a, Rational(3, 4)) == sympy.oo


def test_the_conditions_keep_every_part_of_a_mixture():
    size = Mixture([a, 1 - a], [Exponential(1), Pareto("3/2", 1)])
    assert classic.mg1("1/10", size).stationary().conditions(0).subs(a, 1) is sympy.false


def test_a_fraction_in_disguise_is_that_fraction():
    two = "log(4)/log(2)"
    assert classic.mg1("1/4", 1).transient(2, two, digits=8).mean() == sympy.Float("0.5", 8)
    queue = classic.anick_mitra_sondhi(5, "1/4", 1, 1, two)
    assert str(queue.stationary(digits=8).mean()) == "0.13301943"
    assert classic.mg1("1/4", 1).stationary().laplace("log(9) - 2*log(3)") == 1
    assert Exponential("2 + exp(-5000)").mean() == 1 / (2 + exp(-5000))


def test_so_is_the_shape_of_a_classical_law():
    queue = LinearQueue([["-log(9)", "log(9)"], [1, -1]], [0, 1], "2*log(3)")
    assert float(queue.stationary().pdf(0)) == pytest.approx(1)  # b times a beta(1, b) variable


def test_a_number_that_hides_near_zero_is_not_taken_for_it():
    assert number_sign(sqrt(1 + exp(-5000)) - 1) == 1
    assert number_sign(sympy.cos(exp(-5000)) - 1) == -1
    assert number_sign(sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2)) == 0


@pytest.mark.parametrize(
    "expr", [sympy.Max(0, a - 50), abs(a - 2) + a - 2, sqrt(a**2 - 4 * a + 4) + a - 2]
)
def test_zero_on_a_range_is_not_zero_everywhere(expr):
    assert not is_zero(expr)
