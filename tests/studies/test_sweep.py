import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas
import pytest
import sympy
from support import L1, L2, MD1, NETWORK, ON_OFF, TANDEM, C, assert_digits, erlang_arrivals

import symfluid
from symfluid import LinearQueue, ModelError, UnstableError, classic, sweep, symbols

MG1 = classic.mg1("a", "d")
GRID = {"a": [0.25, 0.5, 2, 0.75], "d": [1, 0.5]}


def pollaczek_khinchine(a, d):
    return a * d * d / (2 * (1 - a * d)) if a * d < 1 else math.nan


def assert_follows_pollaczek_khinchine(rows, column="mean"):
    assert [(row["a"], row["d"]) for row in rows] == [(a, d) for a in GRID["a"] for d in GRID["d"]]
    for row in rows:
        expected = pollaczek_khinchine(row["a"], row["d"])
        assert row[column] == pytest.approx(expected, rel=1e-15, nan_ok=True)
        assert "unstable" in row["error"] if math.isnan(expected) else row["error"] is None


def mean_of(model):
    return model.stationary().mean()


def test_an_unstable_point_is_reported_and_loses_no_other():
    assert_follows_pollaczek_khinchine(sweep(MG1, "mean", GRID))
    assert_follows_pollaczek_khinchine(sweep(MG1, mean_of, GRID), "value")


def test_a_closed_form_is_used_where_there_is_one(monkeypatch):
    monkeypatch.setattr(LinearQueue, "subs", None)
    rows = sweep(ON_OFF, "mean", {"a": [1, 3], "b": 1, "λ": np.array([2.0]), "mu": range(1, 3)})
    assert [row["mean"] for row in rows] == [1, 0.5, 1.5, 0.75]


def test_a_closed_form_is_not_used_past_its_conditions():
    queue = LinearQueue(C, [0, 2, 5], [1, 2, 3], ["v", "v", "v"])
    rows = sweep(queue, "moment(2)", {"v": [0, 1, 100]})
    assert rows[0]["moment(2)"] == float(L1.stationary().moment(2))
    assert rows[1]["moment(2)"] == float(queue.subs({"v": 1}).stationary().moment(2))
    assert rows[2]["moment(2)"] == math.inf


def test_digits_and_questions_about_a_point():
    (row,) = sweep(classic.mg1("a", symfluid.Exponential(1)), "sf(3)", {"a": ["1/3"]}, digits=30)
    assert_digits(row["sf(3)"], sympy.exp(-2) / 3, 30)


def test_rows_make_a_frame_with_a_column_per_station():
    network = symfluid.LinearNetwork(C, [["x", 0]] * 3, [4, 2], [[0, 1], [0, 0]])
    frame = pandas.DataFrame(sweep(network, "mean", {"x": [1, 2]}))
    assert list(frame.columns) == ["x", "mean[0]", "mean[1]", "error"]
    assert frame["mean[1]"].tolist() == [0.5, 1] and frame["mean[0]"].dtype == float


def test_pools_of_threads_and_of_processes():
    with ThreadPoolExecutor(2) as pool:
        assert_follows_pollaczek_khinchine(sweep(MG1, mean_of, GRID, executor=pool), "value")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_follows_pollaczek_khinchine(sweep(MG1, "mean", GRID, executor=pool))


def test_a_dask_cluster_on_loopback():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        assert_follows_pollaczek_khinchine(sweep(MG1, "mean", GRID, executor=client.get_executor()))


@pytest.mark.parametrize(
    ("quantity", "grid", "words"),
    [
        ("maen", GRID, "Did you mean 'mean'"),
        ("mean", {"a": [1], "dd": [1]}, "no parameter 'dd'"),
        ("mean", {"a": [1, "1/0"], "d": 1}, r"grid\['a'\]\[1\]"),
        ("mean", [1, 2], "give a mapping"),
        ("moment(-1)", GRID, "quantity"),
    ],
)
def test_bad_input(quantity, grid, words):
    with pytest.raises(ModelError, match=words):
        sweep(MG1, quantity, grid)


def test_a_parameter_left_out_is_named():
    with pytest.raises(symfluid.SymfluidError, match=r"\bd\b"):
        sweep(MG1, "mean", {"a": [1]})


def restored(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize(
    "model", [ON_OFF, L1, L2, NETWORK, MG1, MD1, erlang_arrivals(3, "1/2"), TANDEM]
)
def test_models_laws_and_answers_pickle_after_use(model):
    law = model.stationary()
    mean = law.mean()
    assert restored(model) == model
    assert restored(law).mean() == restored(model).stationary().mean() == restored(mean) == mean


def test_answers_that_hold_solvers_pickle():
    t, s = symbols("t s")
    answers = [
        L1.transient(t).moment(2).subs(t, 1),
        L1.stationary().laplace(s).subs(s, 1),
        erlang_arrivals(3, "1/2").stationary().mean(),
        MD1.stationary().sf("5/2"),
        TANDEM.stationary()[1].laplace(s).subs(s, 1),
    ]
    for answer in answers:
        value = answer.evalf(20)
        assert value.is_Float and restored(answer).evalf(20) == value
    given = L1.transient(1, digits=20).given(1)
    assert restored(given).var() == given.var()


def test_errors_and_verdicts_pickle():
    with pytest.raises(UnstableError) as caught:
        classic.mg1(2, 1).stationary()
    assert str(restored(caught.value)) == str(caught.value)
    verdict = symfluid.check("a*lambda/mu", ON_OFF.stationary().mean())
    assert str(restored(verdict)) == str(verdict)
