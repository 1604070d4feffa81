import ast
import math
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import census_mishaps
import pytest
import sympy
from mpmath import mp

from census import cases, relations
from census.answers import IMPORTS, ask, read
from census.cases.case import Case
from census.cases.linear_transient import Disguised
from census.comparison import by_oracle
from census.judge import judge
from census.oracles import linear_laws, sizes
from census.oracles.busy import BusyAge, busy_period
from census.oracles.downstream import Downstream, LowPriority
from census.oracles.inputs import CompoundPoisson, GammaProcess, InverseGaussianProcess
from census.oracles.linear_moments import LinearModel, LinearMoments, TransientMoments
from census.oracles.linear_transient import Draining, MixedLognormal, TransientOnOff
from census.oracles.modulated import InterruptedWait, Move, Observed
from census.oracles.numbers import ROOT_TWO, real
from census.oracles.precision import Unsure, integral, integral_to_infinity, refinements
from census.oracles.spectral import SpectralQueue
from census.oracles.steps import SteppedQueue
from census.oracles.workload import ErlangWorkload, workload
from census.questions import Question
from census.report import report
from census.runner import Task, plan, run
from census.verdicts import REFUSED, RIGHT, SLOW, UNJUDGED, WRONG

ROOT = Path(__file__).parent.parent
ONE = sizes.fixed(F(1))
MD1 = workload(CompoundPoisson(F(1, 2), ONE))
CLAIMS = [141, 16, 46, 40, 351, 259, 317, 1511, 107, 567]
DENTAL = workload(CompoundPoisson(F(10, 4026), sizes.Finite({F(c): F(1, 10) for c in CLAIMS})))
THREE = sizes.Finite({F(40): F(7, 12), F(576): F(4, 12), F(1500): F(1, 12)})
CHAIN = [[F(q) for q in row] for row in [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]]
QUEUE = LinearModel(CHAIN, [[0], [2], [5]], [[1], [2], [3]], [[0]], [0, 0, 0])
VOLATILE = replace(QUEUE, volatility=[F(1, 4), F(1, 2), 0])
NETWORK = LinearModel(
    CHAIN, [[1, 0], [0, 2], [3, 1]], [[4, 1]] * 3, [[0, F(1, 2)], [F(1, 4), 0]], [0, 0, 0]
)


def heavy(size):
    return CompoundPoisson(F(9, 10), size)


def stepped(*moves):
    queue = SteppedQueue([F(-1)] * (max(move.source for move in moves) + 1), list(moves))
    return Observed(queue, [1 for _ in queue.states])


# In units of their one size, 1/4 and 3/4.
MMPP = stepped(
    Move(0, 1, F(1, 4)), Move(1, 0, F(1, 2)), Move(0, 0, F(1, 4), ONE), Move(1, 1, F(1), ONE)
)
ERLANG_GAPS = stepped(Move(0, 1, F(9, 4)), Move(1, 2, F(9, 4)), Move(2, 0, F(9, 4), ONE))
ON_OFF = TransientOnOff([F(3, 2), F(2, 3)], F(1), F(1), F(1, 5), [F(1), F(0)], [0, 1], MD1)
TWO_STATES = linear_laws.Blend(
    F(50, 51), linear_laws.Beta(F(1), F(26), F(0)), linear_laws.Beta(F(2), F(25), F(0))
)
EXPONENTIAL = sizes.Gamma(1, 1)

# Each value was computed independently of the census, by the formula named above it.
KNOWN = [
    # Erlang's formula, and its generalisation to finitely many sizes in ball arithmetic
    (lambda: MD1.cdf(F(1)), "0.824360635350064073424325393907"),
    (lambda: MD1.cdf(F(5, 2)), "0.971359369636913648049406528773"),
    (lambda: ErlangWorkload(MD1.process).cdf(F(5, 2)), "0.971359369636913648049406528773"),
    (lambda: DENTAL.sf(F(1607)), "0.4538562491470149283596"),
    (lambda: DENTAL.sf(F(1000)), "0.578958570738209"),
    (lambda: workload(CompoundPoisson(F(1, 400), THREE)).sf(F(3000)), "0.3079034673011648304848"),
    # Borel's law
    (lambda: BusyAge(heavy(ONE)).sf(F(60)), "0.2224087237006214140"),
    # Takács' formula, with gamma and Irwin-Hall densities
    (lambda: busy_period(heavy(sizes.Gamma(100, 100))).pdf(F(60)), "0.003720395912910478872"),
    (
        lambda: busy_period(heavy(sizes.Uniform(F("0.95"), F("1.05")))).pdf(F(60)),
        "0.006636142180448",
    ),
    (lambda: busy_period(heavy(sizes.Uniform(F("0.99"), F("1.01")))).pdf(F("60.5")), "5.78e-39"),
    # The transform of Dębicki, Dieker and Rolski, inverted; and their means
    (lambda: Downstream(heavy(ONE), F(2)).sf(F(31)), "0.00135507151860135"),
    (
        lambda: LowPriority(
            CompoundPoisson(F(1, 4), EXPONENTIAL), CompoundPoisson(F(1, 2), sizes.Gamma(1, 2))
        ).moment(1),
        "0.41666666666666666667",
    ),
    # The roots and boundary equations of Tzenova, Adan and Kulkarni
    (lambda: MMPP.queue.empty()[0], "0.395305565802777606116740061554"),
    (lambda: MMPP.moment(1) / 4, "0.1773472170986111969416299692231169618456"),
    (lambda: ERLANG_GAPS.moment(1) * 3 / 4, "0.5018557983832579140023410822356519271503"),
    # The matrix exponential of the moment equations, and the integral of the 2F1 densities
    (
        lambda: TransientMoments(QUEUE, 0, None, F(1), [1], [1, 0, 0]).moment(1),
        "0.903417999463022346825678076238",
    ),
    (
        lambda: TransientMoments(QUEUE, 0, 0, F(1), [1], [F(2, 5), F(2, 5), F(1, 5)]).moment(1),
        "0.85088929110763569468165057769",
    ),
    (lambda: ON_OFF.cdf(F(1, 2)), "0.653664407069403657701210915"),
    # The incomplete beta function
    (lambda: TWO_STATES.sf(F(99, 100)), "5.147e-51"),
]


@pytest.mark.parametrize(("formula", "known"), KNOWN, ids=[known for _, known in KNOWN])
def test_oracles_give_known_values(formula, known):
    digits = len(known.split("e")[0].replace(".", "").lstrip("0"))
    *_, truth = refinements(formula, digits + 2)
    with mp.workdps(60):
        assert abs(truth.value / mp.mpf(known) - 1) < mp.mpf(10) ** (1 - digits)


def test_linear_moments_are_the_known_fractions():
    # From the recursions of Rabehasaina and Sericola, solved independently in fractions.
    assert LinearMoments(QUEUE, 0, None).moment(3) == F(579857, 533355)
    assert LinearMoments(QUEUE, 0, 0).moment(1) == F(31, 37)
    assert LinearMoments(VOLATILE, 0, None).moment(3) == F(16884475877, 14260980115)
    assert LinearMoments(VOLATILE, 0, None).moment(17) < math.inf  # the tail index is 17.8
    assert LinearMoments(VOLATILE, 0, None).moment(18) == math.inf
    assert LinearMoments(NETWORK, 1, None).moment(2) == F(6333232, 2070985)


@pytest.mark.parametrize(("release", "start", "state"), [(1, None, 1), (0, 1, None), (-1, 0, 0)])
def test_the_on_off_densities_have_the_moments(release, start, state):
    law = Disguised([F(3, 2), F(2, 3)], [], [0, 1], start, state).on_off(F(release), F(1), F(1, 5))
    with mp.workdps(20):
        assert abs(law.expectation(lambda x: x**3) / law.moment(3) - 1) < 1e-15


def test_laws_without_inflow_have_the_moments():
    chain, release, t = Disguised([F(3, 2), F(2, 3)], [], [0, 1], None, 0), [F(1), F(-1, 3)], F(1)
    spent, noise = chain.on_off(F(0), t, F(0)), [F(1, 2), F(1)]
    calm = Draining(spent, release, chain.moments(([0, 0], release, [0, 0]), t, F(1)))
    noisy = MixedLognormal(spent, release, noise, chain.moments(([0, 0], release, noise), t, F(1)))
    with mp.workdps(14):
        low, high = calm.support()
        ((_, mass),) = calm.atoms(math.inf).items()
        mean = low * mass + integral(lambda x: x * calm.density(F(float(x))), [low, high])
        assert abs(mean / calm.moment(1) - 1) < 1e-9
        levels = [F(math.exp(k * 0.6)) for k in range(-11, 12)]  # the trapezoid rule in log x
        mean = 0.6 * mp.fsum(real(x) ** 2 * noisy.density(x) for x in levels)
        assert abs(mean / noisy.moment(1) - 1) < 1e-6


def test_stiff_moments_reach_the_stationary_ones():
    with mp.workdps(30):
        late = TransientMoments(QUEUE, 0, None, F(1000), [1], [1, 0, 0]).moment(3)
        assert abs(late / real(F(579857, 533355)) - 1) < 1e-25


def test_the_kinks_include_those_of_paths_that_switch():
    model = LinearModel([[-1, 1], [2, -2]], [[F(2)], [F(3)]], [[F(1)], [F(4)]], [[0]], [0, 0])
    kinks = TransientMoments(model, 0, None, F(1, 2), [F(0)], [1, 0]).kinks
    assert [round(float(kink), 5) for kink in kinks] == [0.63307, 0.6485, 0.78694, 0.8291]


def test_a_moment_against_the_tail_can_fail():
    law = Disguised([F(2), F(1)], [], [0, 1], 0, None).on_off(F(1), F(1), F(1, 5)).moments
    source = 'LinearQueue([[-2, 2], [1, -1]], [0, 3], 1).transient(1, "3/5", 0, DIGITS)'
    question = Question(Case("test", "on-off", source, law, F(3)), "moment", 2)
    (number,) = ask(question)
    assert relations.integral_by_pieces(question, [number]).outcome == RIGHT
    off = replace(number, value=number.value * (1 + 1e-8))
    assert relations.integral_by_pieces(question, [off]).outcome == WRONG


def unreliable(size):
    moves = [Move(0, 1, F(2)), Move(1, 0, F(1)), *(Move(i, i, F(1, 8), size) for i in (0, 1))]
    queue = (SteppedQueue if size is ONE else SpectralQueue)([F(0), F(-1)], moves)
    return InterruptedWait(queue, F(1), F(2))


LIGHT = CompoundPoisson(F(1, 4), EXPONENTIAL)
SMOOTH = {
    "gamma content": workload(CompoundPoisson(F(1, 4), sizes.Gamma(4, 4))),
    "phase-type content": workload(CompoundPoisson(F(1, 4), sizes.Gamma(2, 2))),
    "busy period": busy_period(LIGHT),
    "busy age": BusyAge(LIGHT),
    "downstream": Downstream(LIGHT, F(2)),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_an_oracles_tail_has_its_transform(name):
    law, s = SMOOTH[name], 4
    with mp.workdps(14):
        tail = integral(lambda x: mp.exp(-s * x) * law.above(F(float(x))), [0, 7])
        assert abs(1 - s * tail - law.laplace(mp.mpf(s))) < 1e-9


@pytest.mark.parametrize(
    "law",
    [
        *SMOOTH.values(),
        MD1,
        MMPP,
        unreliable(ONE),
        unreliable(EXPONENTIAL),
        workload(CompoundPoisson(F(1, 2), sizes.Finite({F(1): F(1, 2), ROOT_TWO: F(1, 2)}))),
        workload(CompoundPoisson(F(1, 4), sizes.Pareto(F(3)))),
        workload(GammaProcess(F(1), F(2))),
        BusyAge(InverseGaussianProcess(F(1, 2), F(1))),
        BusyAge(heavy(sizes.Uniform(F(1, 2), F(3, 2)))),
        Downstream(heavy(ONE), F(2)),
        linear_laws.Spline([F(0), F(1), F(1), F(2)]),
    ],
    ids=lambda law: type(law).__name__,
)
def test_an_oracles_density_is_the_slope_of_its_tail(law):
    x, step = F(17, 10), F(1, 10**12)
    with mp.workdps(32):
        slope = (real(law.sf(x)) - real(law.sf(x + step))) / real(step)
        assert abs(slope / real(law.pdf(x)) - 1) < 1e-10


def test_an_oracle_does_not_take_cancellation_for_zero():
    *_, truth = refinements(lambda: (1 + mp.mpf(10) ** -100) - 1, 15)
    assert mp.nstr(truth.value, 15) == "1.0e-100"
    with pytest.raises(Unsure):
        list(refinements(lambda: mp.one - 1, 15))


def test_quadrature_is_relative():
    with mp.workdps(32):
        tail = integral_to_infinity(lambda x: mp.exp(-x), mp.mpf(500), mp.one)
        assert abs(tail * mp.exp(500) - 1) < 1e-26


def test_oracles_share_no_code_with_the_package():
    for path in (ROOT / "census" / "oracles").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                name = getattr(node, "module", None) or node.names[0].name
                assert name.split(".")[0] not in ("symfluid", "sympy", "flint"), path
                assert not name.startswith("census") or name.startswith("census.oracles"), path


def md1(source='mg1("1/2", 1).stationary(DIGITS)', asks=("mean",)):
    return Case("test", "M/D/1", source, MD1, F(1), asks=asks)


@pytest.mark.parametrize(
    ("method", "argument", "answer", "outcome"),
    [
        ("cdf", F(1), sympy.Float("0.824360635350064", 15), RIGHT),
        ("cdf", F(1), sympy.Float("0.824360635350066", 15), WRONG),
        ("cdf", F(1), sympy.Float("0.824360635350063", 15), WRONG),
        ("cdf", F(1), sympy.Float("0.8244", 4), RIGHT),
        ("cdf", F(1), sympy.Float("0.8244", 6), WRONG),
        ("cdf", F(1), sympy.sqrt(sympy.E) / 2, RIGHT),
        ("cdf", F(1), sympy.sqrt(sympy.E) / 2 + sympy.Rational(1, 10**24), WRONG),
        ("sf", F(200), sympy.S.Zero, WRONG),
        ("cdf", F(60), sympy.S.One, WRONG),
        ("sf", F(-1), sympy.S.One, RIGHT),
        ("cdf", F(-1), sympy.S.Zero, RIGHT),
        ("cdf", F(-1), sympy.Float("1e-300"), WRONG),
        ("mean", None, sympy.oo, WRONG),
        # Below 1 the cdf is exp(x/2)/2, so this quantile is 2 log(3/2).
        ("ppf", F(3, 4), sympy.Float("0.810930216216329", 15), RIGHT),
        ("ppf", F(3, 4), sympy.Float("0.810930216216331", 15), WRONG),
        ("ppf", F(3, 4), sympy.Float("0.810930216216327", 15), WRONG),
        ("ppf", F(3, 4), sympy.S.Zero, WRONG),
        ("ppf", F(1, 2), sympy.S.Zero, RIGHT),
        ("atoms", F(2), {sympy.S.Zero: sympy.S.Half}, RIGHT),
        ("atoms", F(2), {}, WRONG),
        ("support", None, (sympy.S.Zero, sympy.S.One), WRONG),
    ],
)
def test_the_judge_sees_every_digit(method, argument, answer, outcome):
    assert by_oracle(Question(md1(), method, argument), read(answer)).outcome == outcome


@pytest.mark.parametrize(
    ("source", "outcome"),
    [
        ('mg1("1/2", 1).stationary(DIGITS)', RIGHT),
        ('mg1("1/3", 1).stationary(DIGITS)', WRONG),
        ("[][0]", WRONG),
        ("mg1(2, 1).stationary(DIGITS)", REFUSED),
    ],
)
def test_outcomes(source, outcome):
    *_, result = judge(Question(md1(source), "mean"))
    assert result.verdict.outcome == outcome


def test_a_default_with_fewer_digits_than_can_be_had_is_wrong():
    case = md1('mg1("1/2", 1).stationary(**{"digits": 5} | dict(DIGITS))')
    *_, result = judge(Question(case, "mean"))
    assert (result.verdict.outcome, result.is_short) == (WRONG, True)


@pytest.mark.parametrize(
    ("relation", "method", "argument"),
    [
        (relations.complement, "sf", F(1, 2)),
        (relations.more_digits, "pdf", F(1, 2)),
        (relations.quantile_inverts, "ppf", F(3, 4)),
        (relations.integral_of_tail, "mean", None),
    ],
)
def test_relations_can_fail(relation, method, argument):
    question = Question(md1("mg1(1, Exponential(2)).stationary(DIGITS)"), method, argument, 10)
    (number,) = ask(question)
    at_best = UNJUDGED if relation is relations.more_digits else RIGHT
    assert relation(question, [number]).outcome == at_best
    assert relation(question, [replace(number, value=number.value * 1.001)]).outcome == WRONG


def test_a_question_that_hangs_in_c_or_dies_does_not_stop_the_run():
    tasks = [Task(0, number, 0, 1) for number in range(3)]
    results = list(run(tasks, jobs=1, cut_off=3, draw=census_mishaps.draw))
    assert [result.verdict.outcome for result in results] == [SLOW, WRONG, RIGHT]
    assert f"{census_mishaps.SOURCES[0]}.mean()  # slow" in report(results)


def test_a_printed_question_reproduces_its_answer():
    question = Question(md1(), "cdf", F(1, 2), digits=6)
    code = f"{IMPORTS}\nprint({question.source})"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT)
    assert printed.strip() == str(ask(question)[0])


def test_words_choose_cases_and_the_seed_fixes_them():
    tasks = plan(40, 3, ["busy", "Brownian"])
    assert sum(task.stop for task in tasks) == 40
    assert all("Brownian(" in cases.draw(3, task.number).source for task in tasks)
    assert cases.draw(3, 5).source == cases.draw(3, 5).source != cases.draw(4, 5).source
    assert plan(40, 3, ["no such case"]) == []


def test_a_short_census_finds_nothing_wrong():
    results = list(run(plan(130, seed=89), jobs=1, cut_off=5))
    outcomes = [result.verdict.outcome for result in results]
    assert len(outcomes) == 130 and RIGHT in outcomes
    assert WRONG not in outcomes, report(results)
