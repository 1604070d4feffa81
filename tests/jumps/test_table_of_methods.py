"""The question that each method is there for."""

import pytest
from sympy import Rational

from symfluid import Exponential, Gamma, JumpQueue, SurplusProcess, UnsupportedError, classic
from symfluid.jumps import methods
from symfluid.laws.base import quantity_of
from symfluid.reflected.exponent import MatrixExponent

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
CLAIMS = [(0, 1, 1), (1, 0, 2, Exponential(1))]
LAWS = {
    "ByRegime": lambda: SurplusProcess(2, CLAIMS)._least_capital(["1/3", "2/3"], None, None),
    "ByModes": lambda: JumpQueue.from_chain(CHAIN, [-3, 1, -1]).fluid_delay([0, 2, 1]),
    "CutOff": lambda: JumpQueue(-1, [(0, 0, 1, Gamma("1/2", 1))], buffer=3).stationary(),
    "TaylorCoefficients": lambda: classic.mg1("1/2", 1).number_in_system(),
    "FiniteSums": lambda: classic.mg1("1/2", 1).typical_busy_period(),
    "MatrixAnalytic": lambda: classic.anick_mitra_sondhi(12, 1, 3, 1, "9/2").stationary(),
    "PartialFractions": lambda: classic.mg1(1, Exponential(2)).sojourn_time(),
    "NumericInversion": lambda: classic.mg1("1/2", 1).waiting_time(),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_law_starts_with_its_method(name, monkeypatch):
    assert type(quantity_of(LAWS[name]()).method(0).first).__name__ == name
    monkeypatch.setattr(methods, "METHODS", ())
    with pytest.raises(UnsupportedError, match="no method gives this distribution"):
        quantity_of(LAWS[name]()).method(0)


def test_the_chances_of_being_empty_need_no_inverse_of_the_matrix(monkeypatch):
    """Under a far buffer the general conditions, which do need it, give nearly the same."""
    drift = [-3, 1, -1]
    general = JumpQueue.from_chain(CHAIN, drift, buffer=60).boundary(25)
    monkeypatch.setattr(MatrixExponent, "inverse", None)
    found = JumpQueue.from_chain(CHAIN, drift).boundary(25)
    assert found[0] > 0 and max(map(abs, found - general)) < Rational(1, 10**20)
