"""Each method alone. At a low depth its bound, and not rounding, has to hold the true value."""

import math
from fractions import Fraction as F

import pytest
import sympy
from flint import arb
from inversion_support import ROOT_2, assert_holds, cases, exact, solved_by, truth
from mpmath import mp

from symfluid.exact.balls.estimates import Estimate, believed
from symfluid.numeric.budget import OverBudgetError
from symfluid.numeric.inversion.solution import span_around

SERIES = ["MethodOfSteps", "KrylovSubtraction"]
DIRECT = [*SERIES, "term_by_term"]
PIECES = [f"{name} on pieces" for name in DIRECT]
ON_A_LATTICE = [*SERIES, *PIECES, "on_lattice"]
METHODS = {
    "fixed": DIRECT,
    "two sizes": DIRECT,
    "no common step": DIRECT,
    "uniform": DIRECT,
    "gamma": ["term_by_term"],
    "modulated": DIRECT,
    "rising": DIRECT,
    "wait": DIRECT,
    "at rest": DIRECT,
    "root": DIRECT,
    "age": ON_A_LATTICE,
    "length": ON_A_LATTICE,
    "uniform length": PIECES,
    "erlang age": PIECES[1:],
    "downstream": ON_A_LATTICE,
    "low class": ON_A_LATTICE,
}
# The first has no density, and the oracle of the second has no tail.
ONLY = {"length": ["sf"], "low class": ["pdf"]}
FORCED = [
    (case, method, question)
    for case, methods in METHODS.items()
    for method in methods
    for question in ONLY.get(case, ["sf", "pdf"])
]
HAIR = F(1, 10**12)


def check(case, method, question, x, depth):
    law, oracle = cases()[case]
    solution = solved_by(method, law, x, question == "pdf", depth)
    value = solution.value(exact(x), question == "sf")
    assert_holds(value, truth(oracle, question, x, 18), 18)
    # A ball that holds everything would pass the line above. A goal is for a density times x.
    scale = min(float(exact(x)), 1) if question == "pdf" else 1
    assert believed(value).rad() * scale < 30 * math.exp(-depth)
    return value


@pytest.mark.parametrize(("case", "method", "question"), FORCED)
def test_a_method_holds_the_true_value(case, method, question):
    for x, depth in [(F(2), 3), (F(17, 5), 6), (F(2), 22)]:
        value = check(case, method, question, x, depth)
        assert isinstance(value, Estimate if method.startswith("term_by_term") else arb)


@pytest.mark.parametrize(
    ("case", "question", "x", "kind"),
    [
        ("fixed", "sf", 12, arb),
        ("fixed", "pdf", 12, arb),
        ("two sizes", "sf", 30, arb),
        ("no common step", "pdf", 15, arb),
        ("uniform", "sf", 5, arb),
        ("uniform", "pdf", 5, Estimate),
        ("gamma", "sf", 2, arb),
        ("gamma", "pdf", 2, Estimate),
        ("modulated", "sf", 20, arb),
        ("modulated", "pdf", 20, arb),
        ("rising", "pdf", 25, arb),
        ("root", "pdf", 30, arb),
        ("uniform length", "sf", 12, arb),
        ("uniform length", "pdf", 12, Estimate),
        ("erlang age", "sf", 2, arb),
        ("erlang age", "pdf", 2, Estimate),
    ],
)
@pytest.mark.parametrize("depth", [3, 14])
def test_the_windowed_series_holds_the_true_value(case, question, x, kind, depth):
    assert isinstance(check(case, "WindowedSeries", question, F(x), depth), kind)


@pytest.mark.parametrize("question", ["sf", "pdf"])
def test_a_tilted_series_has_a_relative_error(question):
    (law, oracle), x = cases()["fixed"], F(100)
    fall = -float(mp.log(truth(oracle, "sf", x, 18)))
    solution = solved_by("WindowedSeries", law, x, question == "pdf", 14, fall)
    value = solution.value(exact(x), question == "sf")
    assert_holds(value, truth(oracle, question, x, 18), 18)
    assert value.rad() < value / 1000 < 1e-55


def test_the_windowed_series_does_not_smooth_over_an_atom():
    with pytest.raises(OverBudgetError):
        solved_by("WindowedSeries", cases()["length"].law, F(3), False, 12)


@pytest.mark.parametrize("method", DIRECT)
@pytest.mark.parametrize("x", [HAIR, 1 - HAIR, F(1), 1 + HAIR, ROOT_2, ROOT_2 + 1], ids=str)
def test_a_density_at_and_beside_its_steps(method, x):
    check("no common step", method, "pdf", x, 10)


@pytest.mark.parametrize("method", SERIES)
@pytest.mark.parametrize("gap", [sympy.Rational(1, 10**200), sympy.exp(-1000)], ids=["10", "e"])
@pytest.mark.parametrize(
    ("case", "question", "step"),
    [
        ("fixed", "pdf", F(1)),
        ("no common step", "pdf", F(1)),
        ("no common step", "pdf", ROOT_2),
        ("length", "sf", F(3)),
        ("surd length", "sf", ROOT_2 * 2 + 1),
    ],
    ids=str,
)
def test_the_side_of_a_step_is_decided_exactly(method, gap, case, question, step):
    law, oracle = cases()[case]
    solution = solved_by(method, law, step, question == "pdf", 10)
    for side, near in [(-1, step + -HAIR), (0, step), (1, step)]:
        value = solution.value(exact(step) + side * gap, question == "sf")
        assert_holds(value, truth(oracle, question, near, 18), 10)
        assert value.rad() < 1e-3


@pytest.mark.parametrize("case", ["fixed", "no common step"])
def test_an_estimate_just_before_a_step(case):
    (law, oracle), x = cases()[case], 1 - sympy.exp(-1000)
    value = solved_by("term_by_term", law, x, True, 10).value(x, False)
    assert_holds(value, truth(oracle, "pdf", 1 - HAIR, 18), 10)
    assert believed(value).rad() < 1e-3


@pytest.mark.parametrize("method", ON_A_LATTICE)
@pytest.mark.parametrize("x", [3 - HAIR, F(3), 3 + HAIR], ids=str)
def test_a_tail_at_and_beside_an_atom(method, x):
    check("length", method, "sf", x, 10)


@pytest.mark.parametrize("method", [*SERIES, "WindowedSeries"])
def test_a_solution_holds_at_every_level_that_it_covers(method):
    law, oracle = cases()["two sizes"]
    solution = solved_by(method, law, F(9), False, 6)
    low, high, _ = span_around(exact(9), 4)
    low = low if method == "WindowedSeries" else 0
    covered = [F(k, 4) for k in range(1, 80) if low <= exact(F(k, 4)) <= high]
    assert 5 < len(covered) < 50
    for x in covered:
        assert_holds(solution.value(exact(x), True), truth(oracle, "sf", x, 18), 18)


@pytest.mark.parametrize("method", ON_A_LATTICE)
def test_the_tail_of_a_low_class_falls_by_the_integral_of_its_density(method):
    law, oracle = cases()["low class"]
    early, late = (solved_by(method, law, x, False, 12).value(exact(x), True) for x in (2, F(5, 2)))
    with mp.workdps(30):  # between kinks the density is a constant minus an exponential
        mass = mp.quad(lambda y: oracle.density(F(str(y))), [2, 2.5], method="gauss-legendre")
    assert_holds(early - late, mass, 12)
