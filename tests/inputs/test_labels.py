import io
import pickle

import numpy as np
import pytest
from pandas import DataFrame, Series, read_csv
from sympy import Rational

from symfluid import (
    Brownian,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    MarkovChain,
    Mixture,
    ModelError,
    PhaseType,
    TandemNetwork,
    TreeNetwork,
    classic,
)

Q = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
AB, BA = ["a", "b"], ["b", "a"]
ROUNDED = [[-0.33334, 0.33333], [0.5, -0.49998]]


def test_numbered_states_from_a_csv():
    frame = read_csv(io.StringIO(",3,1,2\n1,1,-3,2\n2,1,1,-2\n3,-4,4,0\n"), index_col=0)
    chain = MarkovChain(Q, [1, 2, 3])
    assert MarkovChain(frame) == chain == MarkovChain(DataFrame(Q, columns=[1, 2, 3]))
    assert LinearQueue(frame, Series({"3": 5, "1": 0, "2": 1}), 1).inflow == (0, 1, 5)
    assert LinearQueue(MarkovChain(Q, list("123")), {3: 5, 1: 0, 2: 1}, 1).inflow == (0, 1, 5)
    assert MarkovChain.from_rates({(1, "2"): 1, (2, "1"): 2}).generator.rows == 2
    assert JumpQueue.from_chain(frame, DataFrame([[3, -1, -2]], columns=[3, 2, 1])).drift[0] == -2


def test_sizes_and_arrivals_align():
    sizes = Series({"big": 10, "small": 1})
    assert Mixture(Series({"small": 0.9, "big": 0.1}), sizes).mean() == Rational(19, 10)
    T = DataFrame([[1, -1], [-2, 0]], AB, BA)
    assert PhaseType(Series([0, 1], BA), T) == PhaseType([1, 0], [[-1, 1], [0, -2]])
    queue = classic.bmap_g1([T, DataFrame([[0, 2], [0, 0]], BA, BA)], "1/2")
    assert queue == classic.ph_g1(Series([0, 1], BA), T, "1/2")
    assert queue.chain == MarkovChain([[-1, 1], [2, -2]], AB)


def test_stations_align():
    chain, line = MarkovChain([[-1, 1], [2, -2]], ["off", "on"]), [[0, 1], [0, 0]]
    inflow, routing = DataFrame([[0, 1], [0, 0]], ["on", "off"], BA), DataFrame(line, AB, AB)
    network = LinearNetwork(chain, inflow, Series([3, 2], BA), routing)
    assert network == LinearNetwork(chain, [[0, 0], [1, 0]], [2, 3], line)
    inputs, rates = Series([Brownian(0, 1), 0], AB), Series([1, 2], BA)
    assert TandemNetwork(inputs, rates).rates == (2, 1)
    assert TreeNetwork(inputs, rates, routing.loc[BA]) == TreeNetwork(list(inputs), [2, 1], line)
    with pytest.raises(ModelError, match="label 'b'"):
        network.transient(1, level=rates)


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: MarkovChain(DataFrame([[-1, 1], [1, -1]], AB, ["a", "c"])), "label 'c'"),
        (lambda: MarkovChain(DataFrame([[-1, 1], [1, -1]], ["a", "a"])), "repeats the label 'a'"),
        (lambda: MarkovChain(Series([1, 2])), "not a list"),
        (lambda: MarkovChain(Series([1, 2], AB)), "not square"),
        (lambda: LinearQueue([[-1, 1], [1, -1]], Series([1, 0], AB), 1), "no state 'a'"),
        (lambda: Mixture(Series({"a": 0.5, "c": 0.5}), Series([1, 2], AB)), "label 'c'"),
        (
            lambda: LinearNetwork([[-1, 1], [1, -1]], 1, Series([1, 2], [1, 0]), np.zeros((2, 2))),
            "of the states and of the stations",
        ),
        (lambda: MarkovChain(ROUNDED), "row 1 sums to 2e-05.*tolerance=0.00002"),
        (lambda: MarkovChain(ROUNDED, tolerance=1e-5), "row 1"),
        (lambda: MarkovChain(Q, tolerance="a"), "tolerance"),
        (lambda: MarkovChain([[-1e-20, 2e-20], [1.0, -1.0]]), "row 0"),
        (lambda: Mixture([0.333] * 3, [1, 2, 3]), "0.999.*tolerance=0.001"),
        (lambda: PhaseType([0.667, 0.334], [[-1, 0], [0, -1]]), "tolerance=0.001"),
        (lambda: PhaseType([1, 0], [[-0.333, 0.334], [0, -1]]), "tolerance=0.001"),
        (lambda: classic.ph_g1([0.666, 0.333], [[-1, 0], [0, -1]], 1), "tolerance=0.001"),
        (lambda: classic.bmap_g1([[[-0.333]], [[0.334]]], 1), "tolerance=0.001"),
        (lambda: LinearNetwork([[0]], 1, 1, [[0, 1.001], [0, 0]]), "tolerance=0.001"),
    ],
)
def test_refusals_name_the_cause(build, message):
    with pytest.raises(ModelError, match=message):
        build()


def test_a_difference_of_floats_is_repaired():
    chain = MarkovChain(np.array([[0.9999, 0.0001], [0.0002, 0.9998]]) - np.eye(2))
    assert list(chain.stationary()) == [Rational(2, 3), Rational(1, 3)]
    mixed = DataFrame({"a": np.float32([-0.1, 0.2]), "b": [0.1, -0.2]}, AB)
    assert MarkovChain(mixed).generator[1, 0] == Rational(1, 5)


def test_models_with_a_tolerance_are_kept_corrected():
    network = LinearNetwork(ROUNDED, "a", 1, [[0, 1.001], [0, 0]], tolerance=1e-3)
    assert network.subs(a=1).routing[0, 1] == 1
    mixture = Mixture([0.333] * 3, ["a", 2, 3], tolerance=1e-3)
    assert mixture.subs(a=1).mean() == 2
    queue = classic.ph_g1([0.666, 0.333], [[-0.333, 0.334], [0, -1]], "a", tolerance=1e-3)
    for made in (network, mixture, queue):
        assert pickle.loads(pickle.dumps(made)) == made
