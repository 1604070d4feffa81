"""Lists, arrays and Series as points."""

import numpy
import pandas
import pytest
from flint import arb
from numpy import inf, nan
from numpy.testing import assert_allclose
from scipy import stats
from support import L1, MD1, MMPP, C

from symfluid import Erlang, Exponential, LinearQueue, ModelError, PrecisionError, classic
from symfluid.core.floats import Floats
from symfluid.linear.risk import RiskProcess

MM1 = classic.mg1(1, Exponential(2)).stationary()
LAWS = {
    "exponential": lambda: MM1,
    "roots": lambda: classic.bmap_g1(MMPP, Erlang(2, 9)).stationary(),
    "kinks": lambda: MD1.stationary(),
    "beta": lambda: LinearQueue([[-1, 1], [2, -2]], [0, 3], "5/2").stationary(),
    "series": lambda: L1.stationary(),
    "two states": lambda: LinearQueue([[-1, 1], [2, -2]], [0, 3], 2).transient(1, 1, 0),
}


@pytest.mark.parametrize("name", LAWS)
def test_an_array_agrees_with_its_points(name):
    law, levels = LAWS[name](), [1.1, -1, 0.3, 0.7, 3]
    asked = {"cdf": [0, *levels], "sf": levels, "pdf": levels, "ppf": [0.8, 0.1, 0.81, 0.82, 1]}
    for question, points in (asked | {"laplace": [0, 0.5, 1 + 2j]}).items():
        function = getattr(law, question)
        assert_allclose(function(points), [complex(function(x)) for x in points], rtol=1e-10)


def test_shapes_and_labels():
    assert MM1.sf(numpy.ones((2, 0, 3))).shape == (2, 0, 3) and MM1.sf([]).dtype == float
    assert isinstance(MM1.sf(numpy.array(1.0)), float) and MM1.sf(numpy.float64(0)).is_Rational
    assert_allclose(MM1.sf([["1/2"], [1]]), numpy.exp([[-0.5], [-1]]) / 2, rtol=1e-15)
    found = MM1.cdf(pandas.Series({"b": 0, "a": None}, dtype="Float64"))
    assert list(found.index) == ["b", "a"] and found["b"] == 0.5 and numpy.isnan(found["a"])
    assert_allclose(MM1.cdf(numpy.ma.array([0, 1], mask=[False, True])), [0.5, nan])


def test_points_that_are_not_finite():
    assert_allclose(MM1.cdf([-inf, nan, inf]), [0, nan, 1])
    assert_allclose(MM1.ppf([-1, 0, 1, nan, inf]), [nan, 0, inf, nan, nan])
    assert_allclose(MM1.laplace([-inf, -2, inf]), [inf, inf, 0.5])
    assert_allclose(LAWS["beta"]().pdf([0]), [inf])


def test_refusals():
    for points in (["x"], [1j], [[1], [1, 2]], [None]):
        with pytest.raises(ModelError):
            MM1.cdf(points)
    with pytest.raises(ModelError, match="needs values for a"):
        classic.mg1("a", 1).stationary().cdf([1])


def test_a_shortfall_is_never_silent():
    rough = {1: arb(1, 1e-5), 2: arb(0, 1e-20), 3: arb(1, 2)}
    with pytest.warns(RuntimeWarning, match="3 of the values"):
        assert_allclose(Floats().table([1, 2, 3], "x", rough.get), [1, 0, nan])
    with pytest.raises(PrecisionError, match="only 4 of 8"):
        Floats(8).table([1], "x", rough.get)


def test_kstest():
    sample = numpy.random.default_rng(1).beta(0.4, 0.8, 50) * 1.2
    expected = stats.kstest(sample, stats.beta(0.4, 0.8, scale=1.2).cdf).statistic
    assert stats.kstest(sample, LAWS["beta"]().cdf).statistic == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize("start", [None, 1, ["1/4", "3/4", 0]])
def test_ruin(start):
    model = RiskProcess(C, [0, 2, 5], [1, 2, 3])
    expected = [float(model.ruin_probability(x, start)) for x in (0, 0.5, 9)]
    assert_allclose(model.ruin_probability([0, 0.5, 9, inf], start), [*expected, 0], rtol=1e-10)
    with pytest.raises(ModelError, match="at least 0"):
        model.ruin_probability([-1], start)
