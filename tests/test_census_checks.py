"""The census's checks without an oracle, and its edges: each finds a fault that is planted."""

from dataclasses import replace
from fractions import Fraction as F
from random import Random

import pytest
from census_mishaps import planted
from mpmath import mp

from census import cases, extremes, slopes
from census.answers import IMPORTS, ask, read
from census.cases.case import Case
from census.judge import judge
from census.oracles.ballot import Arrivals, Dam
from census.oracles.downstream import Downstream, LowPriority
from census.oracles.edges import OnOffReservoir
from census.oracles.fitted import Lomax
from census.oracles.inputs import CompoundPoisson
from census.oracles.precision import Unsure
from census.oracles.reference import Reference
from census.oracles.sizes import Gamma, fixed
from census.questions import Landmarks, Question, questions_about
from census.verdicts import RIGHT, UNJUDGED, WRONG

MM1 = "mg1(1, Exponential(2)).stationary(DIGITS)"
MD1 = 'mg1("1/2", 1).stationary(DIGITS)'
BOREL = 'mg1("1/2", 1).typical_busy_period(DIGITS)'
HEAVY = 'mg1("1/4", Pareto("5/2", 1)).stationary(DIGITS)'
UNIFORM = "LinearQueue([[-1, 1], [1, -1]], [1, 2], 1).stationary(DIGITS)"  # on (1, 2)
CONSTANT = "LinearQueue([[0]], 2, 1).stationary(DIGITS)"
EMPTY = "LinearQueue([[0]], 0, 1).stationary(DIGITS)"


def beta(shape):
    return f'LinearQueue([["-{shape}", "{shape}"], [1, -1]], [0, 1], 1).stationary(DIGITS)'


class Unknown(Reference):
    kinks = (1,)

    def support(self):
        raise Unsure("no oracle")


def verdict(source, method, argument=None, digits=None):
    case = Case("test", "no oracle", source, Unknown(), F(1))
    *_, result = judge(Question(case, method, argument, digits))
    return result.verdict


@pytest.mark.parametrize(
    ("source", "level", "fault"),
    [
        (MM1, F(1, 2), "0"),
        (MM1, F(1, 2), "right * Rational(1001, 1000)"),
        (MM1, F(60), "2 * right"),
        (MM1, F(0), "0"),  # at an atom
        (MM1, F(0), "oo"),
        (MD1, F(1), "law.pdf('1 - 1e-20')"),  # the limit from the wrong side
        (MD1, 1 - F(1, 10**9), "law.pdf(1)"),
        (BOREL, F(1), "Rational(1, 10)"),
        (beta("1/2"), F(0), "0"),
    ],
)
def test_a_density_is_held_against_the_cdf(source, level, fault):
    right = verdict(source, "pdf", level)
    wrong = verdict(planted(source, pdf=fault), "pdf", level)
    assert (right.outcome, right.oracle) == (RIGHT, slopes.NAME)
    assert (wrong.outcome, wrong.oracle) == (WRONG, slopes.NAME)


@pytest.mark.parametrize(
    ("source", "level"),
    [(beta("101/100"), F(0)), (BOREL, 2 - F(1, 10**9)), (UNIFORM, 2 - F(1, 10**9))],
)
def test_roots_atoms_and_kinks_within_the_step_raise_no_alarm(source, level):
    assert verdict(source, "pdf", level).outcome != WRONG


def test_a_density_that_an_oracle_confirms_is_held_against_the_cdf_too():
    case = Case("", "", planted(beta(1), cdf="right**2"), OnOffReservoir(F(1), F(1), F(1)), F(1))
    *_, result = judge(Question(case, "pdf", F(1, 4)))
    assert (result.verdict.outcome, result.verdict.oracle) == (WRONG, slopes.NAME)


@pytest.mark.parametrize(
    ("source", "method", "argument", "faults"),
    [
        (UNIFORM, "cdf", F(11, 10), {"cdf": "0", "sf": "1"}),
        (UNIFORM, "sf", F(11, 10), {"cdf": "0", "sf": "1"}),
        (UNIFORM, "cdf", F(17, 10), {"cdf": "1", "sf": "0"}),
        (UNIFORM, "pdf", F(17, 10), {"cdf": "1", "sf": "0", "pdf": "0"}),
        (MM1, "cdf", F(0), {"cdf": "0", "sf": "1"}),
        (MM1, "ppf", F(3, 4), {"ppf": "0", "cdf": "1"}),
        (MM1, "mean", None, {"mean": "0"}),
        (MM1, "var", None, {"var": "0"}),
        (MM1, "moment", 3, {"moment": "oo"}),
        (HEAVY, "mean", None, {"mean": "oo"}),
        (MM1, "laplace", F(1), {"laplace": "1"}),
        (MM1, "laplace", F(1), {"laplace": "0"}),
    ],
)
def test_a_false_zero_one_or_infinity_is_refuted(source, method, argument, faults):
    found = verdict(planted(source, **faults), method, argument)
    assert (found.outcome, found.oracle) == (WRONG, extremes.NAME)


@pytest.mark.parametrize(
    ("source", "method", "argument", "outcome"),
    [
        (UNIFORM, "cdf", F(1, 2), RIGHT),
        (UNIFORM, "sf", F(30), RIGHT),
        (UNIFORM, "cdf", F(1), UNJUDGED),
        (UNIFORM, "pdf", F(2), UNJUDGED),
        (MM1, "ppf", F(1, 4), RIGHT),
        (CONSTANT, "var", None, RIGHT),
        (EMPTY, "laplace", F(1), RIGHT),
        (HEAVY, "var", None, RIGHT),
    ],
)
def test_a_true_one_is_right_only_where_it_is_confirmed(source, method, argument, outcome):
    found = verdict(source, method, argument)
    assert (found.outcome, found.oracle) == (outcome, extremes.NAME)


def test_an_answer_that_was_only_compared_with_itself_is_unjudged():
    found = verdict(planted(MM1, laplace="right / 2"), "laplace", F(1), digits=6)
    assert (found.outcome, found.oracle) == (UNJUDGED, "more digits")


RESERVOIR = 'LinearQueue([[-1, 1], [1, -1]], [0, 2], "g").stationary(DIGITS)'
POLE = "1 / (law.model.release[0] - 3)"


@pytest.mark.parametrize(
    ("faults", "outcome"),
    [
        ({}, RIGHT),
        ({"var": POLE}, WRONG),
        ({"var": POLE, "conditions": "Ne(law.model.release[0], 3)"}, UNJUDGED),
    ],
)
def test_a_formula_must_hold_wherever_its_conditions_do(faults, outcome):
    reference = OnOffReservoir(F(1), F(1), F(3))
    source = planted(RESERVOIR.replace("[0, 2]", "[0, 3]"), **faults)
    case = Case("", "", source, reference, F(1), values={"g": F(3)})
    *_, result = judge(Question(case, "var"))
    assert result.verdict.outcome == outcome


def test_a_formula_must_hold_beyond_an_end_that_depends_on_a_symbol():
    source = 'mg1("1/2", Exponential(1), buffer="b").stationary(DIGITS)'
    source = planted(source, cdf="law.cdf('x').replace(lambda e: str(e) == 'x', lambda e: S.One)")
    for buffer, outcome in [(F(2), RIGHT), (F(1, 2), WRONG)]:
        dam = Dam(Arrivals(F(1, 2), Gamma(1, 1)), buffer)
        *_, result = judge(
            Question(Case("", "", source, dam, F(1), values={"b": buffer}), "cdf", F(1))
        )
        assert result.verdict.outcome == outcome


def test_a_printed_question_in_symbols_reproduces_its_answer():
    case = Case("", "", RESERVOIR, Unknown(), F(1), values={"g": F(1)})
    question, names = Question(case, "cdf", F(1, 2), is_shifted=True), {}
    exec(IMPORTS, names)
    assert "y - 1" in question.source and '"g"' not in replace(question, digits=6).source
    assert read(eval(question.source, names)) == ask(question)
    assert ask(question)[0].value == 0.25


def test_levels_are_drawn_at_atoms_at_both_ends_and_beyond():
    landmarks, rng = Landmarks(Dam(Arrivals(F(1, 2), Gamma(1, 1)), F(3))), Random(0)
    assert {0, 3, F(7, 2)} <= {landmarks.level(rng) for _ in range(200)}


def test_equal_rates_are_drawn_in_symbols():
    drawn = (cases.edges.reservoir(Random(seed)) for seed in range(20))
    case = next(
        c
        for c in drawn
        if c.values.keys() >= {"a", "b", "g"} and c.values["g"] == c.values["a"] + c.values["b"]
    )
    asked = [q for seed in range(3) for q in questions_about(case, Random(seed))]
    assert any(q.method == "autocovariance" and q.values for q in asked)


def test_the_oracles_of_the_edges_give_known_values():
    first = CompoundPoisson(F(1, 4), fixed(F(1)))
    with mp.workdps(22):
        covariance = OnOffReservoir(F(1), F(1), F(2)).autocovariance(F(1)) / 4
        assert mp.almosteq(covariance, 3 * mp.exp(-2) / 32, 1e-18)
        behind = LowPriority(first, CompoundPoisson(F(0), fixed(F(1))), F(2))
        assert mp.almosteq(behind.laplace(mp.one), Downstream(first, F(2)).laplace(mp.one), 1e-18)


def test_the_oracle_of_a_fitted_size_holds_at_a_huge_argument():
    """The transform of (1 + y)^-2 is 1/s - 2/s² + 6/s³, and so on."""
    with mp.workdps(25):
        s = mp.mpc(1, 3) * 10**10
        assert abs(Lomax(F(2)).tail_transform(0, s) / (1 / s - 2 / s**2 + 6 / s**3) - 1) < 1e-20
