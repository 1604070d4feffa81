"""What customers see, against BuTools (Horváth and Telek), which the extra ``peer`` installs."""

from math import factorial

import numpy as np
import pytest
from scipy.linalg import expm

from symfluid import CompoundPoisson, JumpQueue, PhaseType, PrioritySystem, Transition, classic

queues = pytest.importorskip("line_solver.lib.thirdparty.butools.queues")
pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")
POINTS = [0.3, 1.0, 4.0]
seeds = pytest.mark.parametrize("seed", range(4))


def generator(rng, size):
    rates = rng.integers(0, 4, (size, size)) + np.roll(np.eye(size, dtype=int), 1, 1)
    return rates - np.diag(rates.sum(axis=1))


def service(rng):
    return [0.25, 0.75], [[-int(rng.integers(12, 30)), 2], [1, -int(rng.integers(12, 30))]]


def matrices(items):
    return [np.matrix(item, dtype=float) for item in items]


def assert_agree(law, moments, chances):
    assert [float(law.moment(k)) for k in (1, 2, 3)] == pytest.approx(np.ravel(moments), 1e-7)
    ours = law.pmf(range(6)) if hasattr(law, "pmf") else law.cdf(POINTS)
    assert ours == pytest.approx(np.ravel(chances)[: len(ours)], 1e-7)


@seeds
def test_fluid_queue(seed):
    """Its ``FluidQueue`` recurses without end, and ``FluidQueueSTD`` gives the same law."""
    rng = np.random.default_rng(seed)
    rates, inflow, outflow = generator(rng, 4), [0, 3, 1, 4], rng.permutation([0, 9, 7, 8])
    outflow[1] = min(outflow[1], 2)
    queue = JumpQueue.from_chain(rates, inflow - outflow)
    arguments = matrices([rates, np.diag(inflow), np.diag(outflow)])
    start, exponent = map(np.asarray, queues.FluidQueueSTD(*arguments))
    mean = np.linalg.inv(-exponent)
    moments = [(start @ np.linalg.matrix_power(mean, k)).sum() * factorial(k) for k in (1, 2, 3)]
    chances = [1 - (start @ expm(exponent * t)).sum() for t in POINTS]
    assert_agree(queue.fluid_delay(inflow), moments, chances)


@seeds
def test_classes_first_come_first_served(seed):
    rng = np.random.default_rng(seed)
    marked, services = (
        [rng.integers(0, 2, (3, 3)) + np.eye(3, dtype=int) for _ in "ab"],
        [service(rng), service(rng)],
    )
    hidden = generator(rng, 3)
    classes = [
        [Transition(i, j, rate, PhaseType(*own)) for (i, j), rate in np.ndenumerate(rates) if rate]
        for rates, own in zip(marked, services)
    ]
    queue = JumpQueue(-1, [*JumpQueue.from_chain(hidden, -1).transitions, *classes[0], *classes[1]])
    D = matrices([hidden - np.diag(sum(marked).sum(axis=1)), *marked])
    sizes = map(matrices, zip(*services))
    found = queues.MMAPPH1FCFS(D, *sizes, "stMoms", 3, "stDistr", POINTS, "classes", [2])
    assert_agree(queue.sojourn_time(arrivals=classes[1]), *found)


@seeds
def test_the_number_in_map_ph_1(seed):
    rng = np.random.default_rng(seed)
    arrivals, own = rng.integers(0, 3, (3, 3)) + np.eye(3, dtype=int), service(rng)
    D = [generator(rng, 3) - np.diag(arrivals.sum(axis=1)), arrivals]
    found = queues.MMAPPH1FCFS(
        matrices(D), *(matrices([x]) for x in own), "ncMoms", 3, "ncDistr", 6
    )
    assert_agree(classic.bmap_g1(D, PhaseType(*own)).number_in_system(), *found)


class WholeLengths:
    """NumPy for ``MMAPPH1PRPR``, which keeps lengths in the first array that it makes."""

    dtype = int

    def __getattr__(self, name):
        return getattr(np, name)

    def empty(self, shape):
        dtype, self.dtype = self.dtype, float
        return np.empty(shape, dtype)


@seeds
@pytest.mark.parametrize("preemptive", [True, False])
def test_priorities(seed, preemptive, monkeypatch):
    """BuTools serves its last class first.

    Without pre-emption its higher moments of the number disagree with its own chances, so they
    are left out.
    """
    monkeypatch.setitem(queues.MMAPPH1PRPR.__globals__, "np", WholeLengths())
    rng = np.random.default_rng(seed)
    rates, services = rng.integers(1, 4, 3), [service(rng) for _ in range(3)]
    system = PrioritySystem([CompoundPoisson(a, PhaseType(*y)) for a, y in zip(rates, services)], 1)
    D, sizes = matrices([[[-rates.sum()]], *([[a]] for a in rates[::-1])]), zip(*services[::-1])
    solve = queues.MMAPPH1PRPR if preemptive else queues.MMAPPH1NPPR
    found = solve(D, *map(matrices, sizes), "stMoms", 3, "ncDistr", 6)
    for j in range(3):
        times, chances = found[2 * (2 - j) : 2 * (3 - j)]
        sojourn = system.sojourn_time(j, preemptive)
        assert [float(sojourn.moment(k)) for k in (1, 2, 3)] == pytest.approx(times, 1e-7)
        assert system.number_in_system(j, preemptive).pmf(range(6)) == pytest.approx(chances, 1e-7)
