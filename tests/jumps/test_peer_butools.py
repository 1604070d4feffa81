"""Against BuTools (Horváth and Telek), which the extra ``peer`` installs."""

import random

import numpy as np
import pytest

from symfluid import JumpQueue, PhaseType, Transition

mam = pytest.importorskip("line_solver.lib.thirdparty.butools.mam")
pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")


def random_queue(seed):
    draw = random.Random(seed)
    while True:
        size = draw.randint(3, 5)
        moves = [Transition(i, (i + 1) % size, draw.randint(1, 4)) for i in range(size)]
        for _ in range(draw.randint(1, 3)):
            phases = PhaseType([0.25, 0.75], [[-draw.randint(3, 9), 2], [1, -draw.randint(2, 9)]])
            moves.append(
                Transition(draw.randrange(size), draw.randrange(size), draw.randint(1, 3), phases)
            )
        queue = JumpQueue([draw.choice([-3, -2, -1, 0, 1]) for _ in range(size)], moves)
        if queue.stability and queue.load < 0.97:
            return queue


def unfold(queue):
    """Each jump becomes a spell in its phases, during which the level rises at rate 1."""
    count = len(queue.states)
    size = count + 2 * sum(move.jump is not None for move in queue.transitions)
    generator, first = np.zeros((size, size)), count
    for move in queue.transitions:
        if move.jump is None:
            generator[move.source, move.target] += float(move.rate)
            continue
        phases, inner = slice(first, first + 2), np.array(move.jump.subgenerator, dtype=float)
        generator[move.source, phases] = float(move.rate) * np.array(move.jump.initial, dtype=float)
        generator[phases, phases] = inner
        generator[phases, move.target] = -inner.sum(axis=1)
        first += 2
    generator -= np.diag(generator.sum(axis=1))
    return np.matrix(generator), np.matrix(
        np.diag([*map(float, queue.drift), *[1.0] * (size - count)])
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_models(seed):
    from scipy.linalg import expm

    queue = random_queue(seed)
    count = len(queue.states)
    empty, initial, exponent, closing = map(np.asarray, mam.GeneralFluidSolve(*unfold(queue)))
    inverse, real_time = np.linalg.inv(-exponent), closing[:, :count].sum(axis=1)
    total = empty.sum() + (initial @ inverse @ real_time).item()
    W = queue.stationary()
    assert np.array(queue.boundary(15), dtype=float).ravel() == pytest.approx(
        empty.ravel()[:count] / total, abs=1e-10
    )
    assert float(W.mean()) == pytest.approx(
        (initial @ inverse @ inverse @ real_time).item() / total, 1e-8
    )
    assert float(W.sf(1)) == pytest.approx(
        (initial @ expm(exponent) @ inverse @ real_time).item() / total, 1e-8
    )
