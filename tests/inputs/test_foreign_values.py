"""Values from sympy.stats, NumPy and pandas."""

import datetime

import numpy as np
import pandas as pd
import pytest
import sympy
from sympy import Rational, stats

from symfluid import (
    Empirical,
    Exponential,
    JumpQueue,
    ModelError,
    UnsupportedError,
    classic,
    symbols,
)

X, U, D = stats.Exponential("X", 1), stats.Uniform("U", 0, 1), stats.Die("D", 6)
COUNT = sympy.Symbol("n", integer=True, positive=True)


@pytest.mark.parametrize(
    "size, wait",
    [
        (stats.FiniteRV("F", {1: 0.25, 2: 0.75}), "13/66"),
        (stats.FiniteRV("F", {1: 0.25, 2: 0.75, -1: 0}), "13/66"),
        (stats.Binomial("B", 2, 0.1), "11/980"),
        (stats.given(D, D > 4), "61/18"),
        (stats.Uniform("V", -1, 1) + 2, "13/48"),
        (3 - U, "19/45"),
        (10 * stats.Uniform("V", 0.1, 0.3), "13/48"),
        (2 + X, "5/7"),
    ],
)
def test_a_random_variable_as_a_size(size, wait):
    assert classic.mg1("1/10", size).waiting_time().mean() == Rational(wait)


def test_a_falling_multiple_with_a_parameter():
    size = classic.mg1(1, symbols("a") * (1 - U)).transitions[0].jump
    assert (size.low, size.high) == (0, symbols("a"))


@pytest.mark.parametrize(
    "size",
    [
        stats.given(X, X > 2),
        stats.Die("E", COUNT),
        stats.Binomial("B", COUNT, 0.5),
        stats.Exponential("Y", X),
        stats.Bernoulli("B", U),
        stats.Expectation(X),
        1 - stats.Beta("B", 1, 2),
        stats.Normal("N", 0, 1) ** 2,
        stats.Triangular("T", -1, 1, 0) + 1,
        X + D,
    ],
)
def test_other_variables_are_unsupported(size):
    with pytest.raises(UnsupportedError, match="service"):
        classic.mg1("1/10", size)


@pytest.mark.parametrize("size", [3 - X, X - 1, U - Rational(1, 2), stats.Normal("N", 9, 1)])
def test_a_variable_that_can_be_negative(size):
    with pytest.raises(ModelError, match="can be negative"):
        classic.mg1("1/10", size)


@pytest.mark.parametrize(
    "values",
    [
        np.array([1, 2], "timedelta64[s]"),
        np.arange(300).astype("timedelta64[ns]"),
        np.array([1, 2], "datetime64[ns]"),
        pd.Series(pd.to_timedelta([1, 2], unit="s")).dt.as_unit("ns"),
        pd.to_datetime([1, 2], utc=True),
        [datetime.timedelta(1), datetime.timedelta(2)],
    ],
)
def test_durations_and_dates_need_a_unit(values):
    law = classic.mg1("1/2", Exponential(1)).stationary()
    for read in (Empirical, law.cdf, lambda x: Exponential(x[1]), lambda x: law.moment(x[1])):
        with pytest.raises(ModelError, match="unit"):
            read(values)


@pytest.mark.parametrize("dtype", ["Float32", "Float64", "float32", "float16"])
def test_a_narrow_float_is_its_own_shortest_decimal(dtype):
    frame = pd.DataFrame([[-0.1, 0.1], [0.2, -0.2]]).astype(dtype)
    assert JumpQueue.from_chain(frame, [-1, 1]).stationary().mean() == Rational(20, 3)
    assert Empirical(frame.abs()[[0]]).mean() == Rational(3, 20)
    assert Exponential(np.array(0.1, dtype.lower())).rate == Rational(1, 10)
