import decimal
import multiprocessing
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse, stats

from symfluid import (
    CompoundPoisson,
    Deterministic,
    Exponential,
    GeneralSize,
    JumpQueue,
    LinearQueue,
    MarkovChain,
    ModelError,
    TandemNetwork,
    classic,
    compare,
)
from symfluid.exact.working_precision import working_bits
from symfluid.studies.comparison import _student

C = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
GENERAL = classic.mg1(0.1, GeneralSize("G"))
MMPP = [[[-2, 1], [2, -6]], [[1, 0], [0, 4]]]


def test_moments_of_a_general_size_can_be_given():
    model = pickle.loads(pickle.dumps(GENERAL.subs(G_1=2).subs(G_2="v")))
    assert model.subs(v=5).stationary().mean() == sympy.Rational(5, 16)
    assert GENERAL.subs(G_1=1).subs(G=Exponential(1)).stationary().mean() == sympy.Rational(1, 9)
    with pytest.raises(ModelError, match="no size has such moments"):
        GENERAL.subs(G_1=2, G_2=3)
    with pytest.raises(ModelError, match="not both"):
        GENERAL.subs(G_1=2, G=1)


def test_a_transform_is_not_taken_for_a_fixed_size():
    with pytest.raises(ModelError, match="looks like a transform"):
        GENERAL.subs(G="1/(1+s)")
    assert GENERAL.subs(G=Deterministic("s")).free_symbols == {sympy.Symbol("s", positive=True)}


def test_sparse_diagonal_and_masked_matrices():
    assert MarkovChain(sparse.csr_matrix(np.array(C, float))) == MarkovChain(C)
    assert JumpQueue.from_chain(C, np.diag([-3, 1, 1])) == JumpQueue.from_chain(C, [-3, 1, 1])
    with pytest.raises(ModelError, match="inflow is a matrix that is not diagonal"):
        LinearQueue(C, np.ones((3, 3)), 1)
    with pytest.raises(ModelError, match=r"generator\[2\]\[1\] is masked"):
        MarkovChain(np.ma.array(np.array(C, float), mask=np.array(C, float) == 0))


def test_the_settings_of_other_libraries_do_not_change_a_number():
    with decimal.localcontext(prec=10), np.printoptions(legacy="1.13"):
        loads = [classic.mg1(x, 1).load for x in (1 / 3, np.float64(1 / 3), np.float32(0.1))]
    assert loads == [sympy.Rational(1, 3), sympy.Rational(1, 3), sympy.Rational(1, 10)]


def test_the_powers_of_a_joint_moment_go_by_label():
    law = TandemNetwork([CompoundPoisson(1, 1), 0], [4, 3]).stationary()
    assert law.moment(pd.Series({1: 1, 0: 0})) == law[1].mean() != law[0].mean()


def _compute():
    assert classic.mg1("1/2", 1).stationary().cdf(1) > 0.8


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_child_computes_though_another_thread_did_at_the_fork():
    holding, done = threading.Event(), threading.Event()

    def hold():
        with working_bits(99):
            holding.set()
            done.wait()

    thread, child = threading.Thread(target=hold), multiprocessing.get_context("fork").Process
    thread.start()
    holding.wait()
    process = child(target=_compute, daemon=True)
    process.start()
    done.set()
    thread.join()
    process.join(60)
    assert process.exitcode == 0


@pytest.mark.parametrize("freedom", [1, 4, 30, 1000, 1001])
def test_students_quantile(freedom):
    found = _student(stats.norm.ppf(0.975), freedom)
    assert found == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-7)


def test_the_wait_given_the_state_that_an_arrival_finds():
    queue = classic.bmap_g1(MMPP, "1/4")
    waits = queue.waiting_time(12)
    means = [waits.given(state).mean() for state in (0, 1)]
    assert abs(means[0] - queue.stationary(12).given(0).mean()) < 1e-12
    assert abs((means[0] + 2 * means[1]) / 3 - waits.mean()) < 1e-12
    assert all(row.covers for row in compare(waits.given(1), 4000, 1, 0.999).rows)
    with pytest.raises(ModelError, match="given: state 1"):
        classic.bmap_g1([[[-2, 1], [2, -2]], [[1, 0], [0, 0]]], "1/4").waiting_time().given(1)
