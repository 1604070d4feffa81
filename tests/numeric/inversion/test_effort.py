"""What is done when work runs out, and what work is shared. Solves are counted, never timed."""

from fractions import Fraction as F

import pytest
from inversion_support import exact, finite, mg1, truth
from support import assert_digits
from sympy import Float, Rational

from census.oracles import sizes
from symfluid import CompoundPoisson, GammaProcess, PrecisionError, TandemNetwork, classic, settings
from symfluid.numeric.budget import OverBudgetError
from symfluid.numeric.inversion import inversion
from symfluid.numeric.inversion.candidates import Candidate, cheapest

CHANCES = {F(k): F(1, 6) for k in (16, 46, 141, 259, 317, 567)}


@pytest.fixture
def solves(monkeypatch):
    made = []

    def counted(candidates, patience):
        made.append(candidates)
        return cheapest(candidates, patience)

    monkeypatch.setattr(inversion, "cheapest", counted)
    return made


def test_a_thousand_points_share_a_few_solves(solves):
    law, oracle = mg1("3/7", 1, sizes.fixed(F(1)))
    values = {k: law._replace(digits=15).cdf(Rational(k, 100)) for k in range(1, 1001)}
    assert 0 < len(solves) <= 15
    for k in (1, 100, 333, 1000):
        assert_digits(values[k], truth(oracle, "cdf", F(k, 100)), 15)


def test_the_steps_to_a_quantile_share_their_solves(solves):
    law, oracle = mg1("5/7", 1, sizes.fixed(F(1)))
    assert_digits(truth(oracle, "sf", F(str(law.ppf("9/10")))), "0.1", 14)
    assert 0 < len(solves) <= 10


def test_the_tail_reuses_the_solve_of_the_cdf(solves):
    law = classic.mg1("6/7", 1).stationary(15)
    below, count = law.cdf(3), len(solves)
    assert_digits(law.sf(3), 1 - below, 14)
    assert len(solves) == count == 1


def outcome(law, x):
    try:
        return law.sf(x)
    except PrecisionError as error:
        return error


@pytest.mark.parametrize("steps", [50_000, 100_000, 200_000])
def test_short_work_gives_true_digits_and_names_its_cause(monkeypatch, steps):
    monkeypatch.setattr(settings, "max_steps", steps)
    size, x = finite(CHANCES), F(1500)
    expected = truth(mg1("1/300", *size).oracle, "sf", x)

    def fresh(digits):
        return classic.mg1("1/300", size[0]).stationary(digits)

    error = outcome(fresh(40), exact(x))
    assert isinstance(error, PrecisionError) and "settings.max_steps" in str(error)
    assert 0 < error.reached < 15 and f"digits={error.reached}" in str(error)
    assert_digits(fresh(error.reached).sf(exact(x)), expected, error.reached)
    assert outcome(fresh(error.reached + 1), exact(x)).reached == error.reached
    default = fresh(None).sf(exact(x))
    assert default._prec == Float(1, error.reached)._prec
    assert_digits(default, expected, error.reached)


def test_a_refusal_is_forgotten_when_the_limit_is_raised(monkeypatch):
    law, oracle = mg1("1/301", *finite(CHANCES))
    with monkeypatch.context() as patch, pytest.raises(PrecisionError, match="max_steps") as caught:
        patch.setattr(settings, "max_steps", 100)
        law.sf(1500)
    assert caught.value.reached == 0
    assert_digits(law.sf(1500), truth(oracle, "sf", F(1500)), 15)


def test_an_infinite_density_is_not_blamed_on_the_limit():
    network = TandemNetwork([CompoundPoisson("1/2", 1) + GammaProcess("1/10", 10)], [1])
    with pytest.raises(PrecisionError, match="density is infinite") as caught:
        network.current_busy_period(0).pdf(2)
    assert "max_steps" not in str(caught.value)


def costing(name, steps, spent, handicap=1):
    """A method that learns its cost only by running out."""

    def attempt(budget):
        spent.append(min(steps, budget.steps))
        if steps > budget.steps:
            raise OverBudgetError(budget.steps)
        return name

    return Candidate(name, attempt, handicap)


def test_the_race_loses_a_few_times_the_work_of_the_winner():
    spent = []
    assert cheapest([costing("dear", 1e12, spent), costing("cheap", 1e6, spent)]) == "cheap"
    assert sum(spent) < 6e6


def test_a_handicap_lets_a_dearer_method_win():
    assert cheapest([costing("unproved", 1e5, [], 1e6), costing("proved", 1e7, [])]) == "proved"


def test_the_race_ends_within_the_limit():
    spent = []
    assert cheapest([costing("dear", 1e12, spent)]) is None
    assert sum(spent) < settings.max_steps
