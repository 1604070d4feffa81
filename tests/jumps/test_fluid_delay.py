"""The delay of a drop."""

import numpy
import pytest
from hypothesis import assume, given, settings
from support import MD1, C, assert_digits, assert_same, chains, vectors
from sympy import Rational, exp, oo, sqrt

from symfluid import JumpQueue, ModelError, UnsupportedError, check, classic, compare, symbols

a, b, c, r, t = symbols("a b c r t")
STOPS = JumpQueue.from_chain(C, [-3, 1, -1])  # with the inflow below, nothing leaves in state 1
INFLOW = [1, 1, 2]


def test_the_checked_values():
    delay = JumpQueue.from_chain(C, [-3, 1, 1]).fluid_delay([0, 2, 5])
    assert (delay.mean(), delay.laplace(1)) == (Rational(4, 9), Rational(44, 63))


def test_one_outflow_is_the_content_that_a_drop_finds_over_it():
    queue = JumpQueue.from_chain([[-a, a], [b, -b]], [-c, r])
    assert check(queue.stationary().given(1).sf(c * t), queue.fluid_delay([0, r + c]).sf(t))
    queue = JumpQueue.from_chain(C, [-3, 1, -1])
    delay = queue.fluid_delay([1, 5, 3]).given(2)
    assert_digits(delay.sf(t).subs(t, 1), queue.stationary().given(2).sf(4), 20)


def test_littles_law_in_symbols():
    queue = JumpQueue.from_chain([[-a, a], [b, -b]], [-c, r])
    assert_same(queue.fluid_delay([0, r]).mean() * r * a / (a + b), queue.stationary().mean())


@settings(max_examples=8)
@given(chains(), vectors(3, 0, 4), vectors(3, 0, 6))
def test_littles_law(chain, inflow, outflow):
    queue = JumpQueue.from_chain(chain, [x - y for x, y in zip(inflow, outflow)])
    assume(queue.stability and any(inflow) and any(outflow))
    flow = sum(p * x for p, x in zip(chain.stationary(), inflow))
    assert check(queue.stationary().mean(), flow * queue.fluid_delay(inflow).mean()).holds is True


@pytest.mark.parametrize(
    ("queue", "inflow"),
    [
        (STOPS, INFLOW),
        (JumpQueue.from_chain(C, [-3, 1, -sqrt(2)]), [1, 2, 0]),
        # Two rising states in a row, which make a double pole.
        (JumpQueue([-4, 1, 1, -1], [(0, 1, 1), (1, 2, 2), (2, 3, 2), (3, 0, 4)]), [0, 1, 3, 1]),
    ],
)
def test_the_exact_transform_and_the_modes_agree(queue, inflow):
    exact, numeric = queue.fluid_delay(inflow), queue.fluid_delay(inflow, 12)
    assert_digits(exact.moment(3), numeric.moment(3), 12)
    nodes, weights = numpy.polynomial.laguerre.laggauss(40)
    assert float(exact.laplace(8)) == pytest.approx(weights @ numeric.cdf(nodes / 8), 1e-9)
    assert float(exact.laplace(8)) == pytest.approx(
        float(numeric.cdf(0)) + weights @ numeric.pdf(nodes / 8) / 8, 1e-9
    )


def test_a_repeated_root_of_the_content():
    """Both lumps of sources have the same two modes."""
    source = [[-1, 1], [3, -3]]
    twice = numpy.kron(source, numpy.eye(2, dtype=int)) + numpy.kron(
        numpy.eye(2, dtype=int), source
    )
    full = JumpQueue.from_chain(twice, [-3, 1, 1, 2]).fluid_delay([0, 2, 2, 2], 15)
    lumped = JumpQueue.from_chain([[-2, 2, 0], [3, -4, 1], [0, 6, -6]], [-3, 1, 2])
    assert_digits(full.sf(2), lumped.fluid_delay([0, 2, 2], 15).sf(2), 15)


def test_the_tail():
    delay = STOPS.fluid_delay(INFLOW, 10)
    assert_digits(delay.tail(40), delay.sf(40), 9)
    assert delay.laplace(-2) == oo and 1 < delay.laplace(-1) < oo


def test_many_states():
    queue = classic.anick_mitra_sondhi(12, "1/2", 1, 1, "11/2")
    delay = queue.fluid_delay([k + Rational(k % 3, 2) for k in range(13)], 15)
    flow = sum(p * (k + Rational(k % 3, 2)) for k, p in enumerate(queue.chain.stationary()))
    assert_digits(delay.mean() * flow, queue.stationary(15).mean(), 14)
    assert_digits(delay.cdf(delay.ppf("0.9")), "0.9", 12)


def test_a_queue_that_never_fills_has_no_delay():
    delay = JumpQueue.from_chain(C, -1).fluid_delay(1)
    assert (delay.mean(), delay.atoms(), delay.sf(1), delay.laplace(1)) == (0, {0: 1}, 0, exp(0))


@pytest.mark.parametrize("state", [None, 1, 2])
def test_against_simulated_drops(state):
    delay = STOPS.fluid_delay(INFLOW)
    law = delay if state is None else delay.given(state)
    assert all(row.covers for row in compare(law, 6000, seed=1, confidence=0.9999))


def test_bad_input_is_named():
    with pytest.raises(ModelError, match=r"outflow inflow\[1\] - drift is negative.*at least"):
        STOPS.fluid_delay([1, "1/2", 1])
    with pytest.raises(ModelError, match=r"inflow\[0\] is negative"):
        STOPS.fluid_delay([-1, 1, 1])
    with pytest.raises(ModelError, match="no drop comes"):
        JumpQueue.from_chain(C, -1).fluid_delay(0)
    with pytest.raises(ModelError, match="probability 0"):
        STOPS.fluid_delay([0, 1, 1]).given(0)
    with pytest.raises(UnsupportedError, match="without jumps; sojourn_time"):
        MD1.fluid_delay(1)
    with pytest.raises(UnsupportedError, match="buffer"):
        JumpQueue.from_chain(C, [-3, 1, -1], buffer=1).fluid_delay(INFLOW)
