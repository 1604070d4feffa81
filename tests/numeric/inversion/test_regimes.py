"""Why each candidate is in the race: a question that no other answers within the same work."""

import math
from fractions import Fraction as F

import pytest
from inversion_support import attempts, exact, station

from symfluid import CompoundPoisson, Exponential, Gamma, Mixture, TandemNetwork, Uniform, classic
from symfluid.exact.balls.estimates import believed
from symfluid.numeric.budget import Budget, OverBudgetError

CLAIMS = [141, 16, 46, 40, 351, 259, 317, 1511, 107, 567]


def one_of(*sizes):
    return Mixture([F(1, len(sizes))] * len(sizes), sizes)


def content(rate, size):
    return classic.mg1(rate, size).stationary()


def age(rate, size):
    return station(rate, size).busy_ages()[0]


def length(rate, size):
    return station(rate, size).current_busy_period(0)


def second_station():
    inputs = [CompoundPoisson("1/5", 1), CompoundPoisson("1/10", Uniform(1, 2))]
    return TandemNetwork(inputs, [2, 1]).stationary()[1]


FIXED_OR_GAMMA = one_of(1, Gamma("3/2", 2))
NEARLY_FIXED = Uniform("0.99", "1.01")
CLAIMS_OR_MORE = one_of(*CLAIMS[:-1], Exponential("1/500"))
# The law, the question, the level, the depth in nats, and the steps allowed.
REGIMES = {
    "MethodOfSteps": (lambda: content("1/2", 1), "sf", 12, 200, 3e5),
    "KrylovSubtraction": (lambda: content("1/400", one_of(*CLAIMS)), "sf", 3000, 30, 3e6),
    "WindowedSeries": (lambda: content("9/10", 1), "sf", 5000, 41, 1e6),
    "term_by_term": (lambda: content("1/2", FIXED_OR_GAMMA), "pdf", 2, 41, 1e8),
    "between_kinks": (second_station, "pdf", 18, 12, 3e6),
    "on_lattice": (lambda: age("9/10", 1), "sf", 50_000, 41, 1e6),
    "MethodOfSteps on pieces": (lambda: length("9/10", NEARLY_FIXED), "pdf", F(121, 2), 91, 2e6),
    "KrylovSubtraction on pieces": (lambda: age("1/1000", CLAIMS_OR_MORE), "sf", 2000, 17, 2e6),
    "term_by_term on pieces": (lambda: length("1/2", FIXED_OR_GAMMA), "pdf", 3, 41, 1e8),
}


@pytest.mark.parametrize("name", REGIMES)
def test_a_candidate_alone_answers_its_question(name):
    law, question, x, depth, steps = REGIMES[name]
    others = attempts(law(), x, question == "pdf", depth)
    value = believed(others.pop(name)(Budget(steps)).value(exact(x), question == "sf"))
    assert value.rad() < 30 * math.exp(-depth)
    assert others
    for attempt in others.values():
        with pytest.raises(OverBudgetError):
            attempt(Budget(steps))


def test_every_candidate_has_its_question():
    assert set(attempts(age("1/2", 1), 3, False, 10)) | {"term_by_term"} == set(REGIMES)
