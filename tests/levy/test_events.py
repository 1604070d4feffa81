"""The transforms of ages, against a plain event-by-event run of the network's own dynamics."""

import math
import random
import statistics

import pytest
from support import PRIORITY, TANDEM

from symfluid import CompoundPoisson, Exponential, Uniform, undershoot_laplace

BATCHES, PER_BATCH = 30, 2500


def observe(rates, arrivals, seed):
    """Yield contents, busy ages and idle ages of a tandem just before Poisson inspections.

    ``arrivals`` lists (station, rate, mean size). A station counts as busy while it, or one before
    it, holds fluid.
    """
    draw, size = random.Random(seed), len(rates)
    contents, busy, idle = [0.0] * size, [0.0] * size, [0.0] * size
    weights = [0.5, *(rate for _, rate, _ in arrivals)]
    while True:
        left = draw.expovariate(sum(weights))
        while left > 0:
            slopes, inflow = [], 0.0
            for content, rate in zip(contents, rates):
                outflow = rate if content > 0 else min(rate, inflow)
                slopes.append(inflow - outflow)
                inflow = outflow
            step = min([left, *(w / -slope for w, slope in zip(contents, slopes) if slope < 0)])
            for j in range(size):
                working = any(contents[: j + 1])
                busy[j], idle[j] = (busy[j] + step, 0.0) if working else (0.0, idle[j] + step)
            contents = [
                w + d * step if w + d * step > 1e-12 else 0.0 for w, d in zip(contents, slopes)
            ]
            left -= step
        (event,) = draw.choices([None, *arrivals], weights)
        if event is None:
            yield contents, busy, idle
        else:
            contents[event[0]] += draw.expovariate(1 / event[2])


def assert_mean(exact, values):
    means = [statistics.fmean(next(values) for _ in range(PER_BATCH)) for _ in range(BATCHES)]
    error = statistics.stdev(means) / math.sqrt(BATCHES)
    assert error < 0.004 and abs(statistics.fmean(means) - float(exact)) < 4 * error


def discount(*pairs):
    return math.exp(-sum(a * x for weights, values in pairs for a, x in zip(weights, values)))


def test_contents_and_busy_ages_of_a_tandem_with_two_inputs():
    network = TANDEM._replace(inputs=[TANDEM.inputs[0], 0, CompoundPoisson(0.5, Exponential(2))])
    omega, beta = [0.5, 1, 0.25], [1, 0.25, 0.5]
    run = observe([4, 3, 2], [(0, 1, 1), (2, 0.5, 0.5)], seed=1)
    assert_mean(
        network.joint_laplace(omega, beta), (discount((omega, w), (beta, b)) for w, b, _ in run)
    )


def test_idle_ages():
    gamma, run = [3, 0.5, 1], observe([4, 3, 2], [(0, 1, 1)], seed=2)
    assert_mean(TANDEM.idle_ages().laplace(gamma), (discount((gamma, idle)) for _, _, idle in run))


def test_the_ages_of_a_priority_system():
    omega, beta = [0.25, 0.5], [0.125, 2]
    run = observe([1, 1], [(0, 0.25, 1), (1, 0.5, 0.5)], seed=3)
    values = (discount((omega, w), (beta, [b[0], b[1] * (w[1] > 0)])) for w, b, _ in run)
    assert_mean(PRIORITY.joint_laplace(omega, beta), values)


@pytest.mark.parametrize("weights", [(2, 0, 0), (1, 0.5, 1)])
def test_the_undershoot(weights):
    draw = random.Random(4)

    def excursions():
        while True:
            level = size = draw.uniform(0, 2)
            time = 0.0
            while (gap := draw.expovariate(1)) < level / 2:
                size = draw.uniform(0, 2)
                level, time = level - 2 * gap + size, time + gap
            yield discount((weights, [level / 2, time + level / 2, size]))

    assert_mean(undershoot_laplace(CompoundPoisson(1, Uniform(0, 2)) - 2, *weights), excursions())
