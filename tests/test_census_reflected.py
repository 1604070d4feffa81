"""The oracles for buffers, passage times and finite times, against closed forms and each other."""

import math
from fractions import Fraction as F

import pytest
from mpmath import mp

from census.cases.case import Case
from census.judge import judge
from census.oracles.backward import Backward, Level, Passage
from census.oracles.ballot import Arrivals, Climb, Content, Dam, Fall
from census.oracles.echoes import OnOff, OnOffClimb, OnOffContent
from census.oracles.modulated import Move
from census.oracles.sizes import Gamma, fixed
from census.questions import Question
from census.verdicts import RIGHT

MD1, MM1 = Arrivals(F(1, 2), fixed(F(1))), Arrivals(F(1, 2), Gamma(1, 1))
BROWNIAN = Backward([F(-1)], [F(1)], [], math.inf)
SWITCHES = [Move(0, 1, F(1), None), Move(1, 0, F(3), None)]
ON_OFF = OnOff(F(2), F(1), F(3))


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(22):
        yield


def close(a, b, digits=18):
    return abs(a - b) < abs(b) * 10.0**-digits


def test_busy_periods_are_those_of_borel_and_bessel():
    assert close(Fall(MD1, F(0)).atoms(3)[3], mp.exp(-1.5) * 1.5**2 / 6)
    bessel = mp.exp(-3) * mp.besseli(1, 4 * mp.sqrt(0.5)) / (2 * mp.sqrt(0.5))
    assert close(Fall(MM1, F(0)).pdf(F(2)), bessel)
    assert close(Fall(MD1, F(3)).moment(1), 6)
    assert close(Fall(Arrivals(F(2), Gamma(1, 1)), F(0)).finite_mass(), 0.5)


def test_the_dual_gives_the_ballot_sum_and_the_dam():
    content = Content(MD1, F(3, 2), 0, math.inf)
    assert close(content.cdf(F(0)), mp.exp(-0.75) * 1.25)
    assert close(
        Content(Arrivals(F(2), fixed(F(1))), 1, 0, math.inf).moment(1), 1.5 - mp.exp(-2) / 2
    )
    assert close(Content(MD1, 60, 1, F(3, 2)).sf(F(1, 3)), Dam(MD1, F(3, 2)).sf(F(1, 3)))


def test_a_climb_that_takes_one_jump_or_two():
    assert close(Climb(MD1, 0, 1, F(1, 2)).sf(F(7, 3)), mp.exp(-mp.mpf(7) / 6))
    assert close(Climb(MD1, 0, F(3, 2), F(1, 2)).sf(F(1)), mp.exp(-0.5) * (1.5 + 1 / 32))


def test_the_dam_against_the_backward_equations():
    model = Backward([F(-1)], [0], [Move(0, 0, F(1, 2), Gamma(1, 1))], 3)
    assert close(model.loss(), Dam(MM1, 3).loss())
    assert close(Level(model, math.inf, 0, [1]).sf(1), Dam(MM1, 3).sf(1))


def test_reflected_brownian_motion():
    tail = mp.ncdf(-1.5 + 1) + mp.exp(-3) * mp.ncdf(-1.5 - 1)
    assert close(Level(BROWNIAN, 1, 2, [1]).sf(F(3, 2)), tail)
    assert close(Passage(BROWNIAN, 2, 0, [1]).pdf(1), 2 * mp.npdf(1))
    assert close(Level(BROWNIAN, math.inf, 0, [1]).moment(2), 0.5)


def test_crossings_against_the_backward_equations():
    model = Backward([F(-1), F(2)], [0, 0], SWITCHES, 2)
    late = OnOffContent(ON_OFF, 40, 2).sf(F(1))
    assert close(late, Level(model, math.inf, 0, model.shares).sf(1), 8)
    assert close(OnOffClimb(ON_OFF, F(1), F(2)).cdf(F(1, 2)), mp.exp(-1.5) / 4)


@pytest.mark.parametrize(
    ("source", "reference"),
    [
        ('mg1("1/2", 1).transient(2, "1/2", DIGITS)', Content(MD1, 2, F(1, 2), math.inf)),
        ('mg1("1/2", 1, buffer=2).stationary(DIGITS)', Dam(MD1, 2)),
        ('mg1("1/2", 1).first_passage(2, DIGITS)', Climb(MD1, 0, 2, F(1))),
        ('mg1("1/2", Exponential(1)).typical_busy_period(DIGITS)', Fall(MM1, F(0))),
        ("JumpQueue(-1, [], variance=1).transient(1, 2, DIGITS)", Level(BROWNIAN, 1, 2, [1])),
    ],
)
def test_symfluid_agrees(source, reference):
    *_, result = judge(Question(Case("", "", source, reference, F(1)), "sf", F(5, 4), 6))
    assert (result.verdict.outcome, result.verdict.oracle) == (RIGHT, reference.distribution_by)
