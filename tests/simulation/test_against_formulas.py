import json

import numpy as np
import pytest
from support import L1, L2, MD1, MMPP, NETWORK, ON_OFF, PRIORITY, TANDEM, C
from sympy import Rational, stats

from symfluid import (
    Brownian,
    CompoundPoisson,
    Exponential,
    Gamma,
    GammaProcess,
    InverseGaussianProcess,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    Mixture,
    ModelError,
    Pareto,
    PhaseType,
    TandemNetwork,
    TooLargeError,
    Transition,
    TreeNetwork,
    Uniform,
    UnstableError,
    classic,
    compare,
)
from symfluid.cli import main
from symfluid.studies.comparison import table

SURE = 0.9999
JUMPS = CompoundPoisson(1, Exponential(1))
EVERY_SIZE = JumpQueue(
    [-6, 0, 1],
    [
        Transition(0, 1, 1, PhaseType([0.25, 0.5], [[-3, 2], [1, -4]])),
        Transition(1, 2, 2, Mixture([0.25, 0.75], [1, Uniform(0, 1)])),
        Transition(2, 0, 3, Gamma(0.5, 1)),
        Transition(1, 1, 1, Pareto(9, 0.5)),
        Transition(0, 0, 0.5, stats.Wald("y", 1, 2)),
        Transition(0, 2, 0.5, stats.Geometric("z", Rational(1, 2)) / 4),
    ],
)
SUBJECTS = {
    "L1": L1,
    "L2 given a state": L2.stationary().given(0),
    "negative release": LinearQueue(C, [0, 2, 5], [2, 2, -0.25]),
    "transient": L2.transient(0.5, level=2, start=1).given(2),
    "network": NETWORK,
    "transient network": NETWORK.transient(1, [1, 0], start=2),
    "state-dependent network": LinearNetwork(
        C, 1, [[2, 1], [0, 3], [4, 2]], {i: [[0, i / 2], [0.25, 0]] for i in range(3)}
    ),
    "every size": EVERY_SIZE,
    "every size given a state": EVERY_SIZE.stationary().given(1),
    "batches": classic.bmap_g1([MMPP[0], [[0, 0], [0, 4]], [[0, 1], [0, 0]]], Uniform(0, 0.5)),
    "wait": classic.bmap_g1(MMPP, 0.25).waiting_time(),
    "wait with breakdowns": classic.up_down_server(0.25, 1, 1, 3).waiting_time(),
    "inventory": classic.inventory(2, 3, 1, 1, 0.125, 1),
    "tandem": TandemNetwork([JUMPS, CompoundPoisson(1, 0.5), 0], [6, 2.5, 4], [0.5, 2]),
    "busy ages": TANDEM.busy_ages(),
    "priority": PRIORITY,
    "priority ages": PRIORITY.busy_ages(),
    "Brownian": TandemNetwork([Brownian(0, 1) + JUMPS, 0], [4, 3]),
    "small jumps": TandemNetwork([GammaProcess(1, 1), InverseGaussianProcess(0.5, 0.25)], [4, 3.5]),
}


@pytest.mark.parametrize("name", SUBJECTS)
def test_formulas_against_simulation(name):
    rows = list(compare(SUBJECTS[name], 10_000, seed=1, confidence=SURE))
    assert all(row.covers for row in rows), rows
    assert rows[0].high - rows[0].low < 0.3 * rows[0].simulated  # narrow enough to mean something


def test_simulation_rejects_the_formulas_that_fail():
    second = compare(L2, 5000, seed=2, confidence=SURE).rows[1]
    # 0.0284 and 405/14 are what (5.13) and Theorem 3.2 give as printed; see docs/errata.md.
    assert second.covers and not second._replace(exact=Rational("0.0284")).covers
    first = compare(NETWORK, 5000, seed=2, confidence=SURE).rows[0]
    assert first.covers and not first._replace(exact=Rational(405, 14)).covers
    # Without the factor R, the inventory model's transform is off by the factor -μ.
    queue = SUBJECTS["inventory"]
    simulated, exact = np.exp(-queue.sample(5000, seed=2)).mean(), queue.stationary().laplace(1)
    assert abs(simulated - exact) < 0.02 < abs(simulated + exact / 2)


@pytest.mark.parametrize(
    "queue", [L1, classic.mg1(0.9, Exponential(1))], ids=["linear", "heavy load"]
)
def test_intervals_cover_at_their_stated_rate(queue):
    batches = queue.sample(24_000, seed=3).reshape(240, 100)
    covered = np.mean(
        [[row.covers for row in table(queue.stationary(), b, 1, 0.9)] for b in batches], axis=0
    )
    assert np.all(np.abs(covered - 0.9) < 0.06), covered


def test_distributions_against_simulation():
    for law, samples in [
        (EVERY_SIZE.stationary(3), EVERY_SIZE.sample(20_000, seed=4)),
        (PRIORITY.stationary(3)[1], PRIORITY.sample(20_000, seed=4)[:, 1]),
    ]:
        for level in (0.3, 1.1):
            assert abs((samples <= level).mean() - law.cdf(level)) < 0.014


def test_a_rare_large_jump_is_waited_for():
    queue = classic.mg1(1, Mixture(["999/1000", "1/1000"], ["1/10", 200]))
    assert all(row.covers for row in compare(queue, 1000, seed=5, confidence=SURE, order=1))


def test_where_the_theory_stops():
    faster = compare(TandemNetwork([JUMPS, 0], [2, 3]), 2000, seed=6)
    assert [row.exact for row in faster] == [None] * len(faster.rows) and "unknown" in str(faster)
    assert faster.rows[2].simulated == 0 and faster.rows[0].low < 1 < faster.rows[0].high
    twins = TreeNetwork([JUMPS, 0, 0], [4, 1, 1], [[0, 0.5, 0.5], [0, 0, 0], [0, 0, 0]])
    rows = {row.quantity: row for row in compare(twins, 2000, seed=6)}
    assert rows["E[W1 W2]"].exact is None
    assert rows["E[W1 W2]"].simulated == pytest.approx(rows["E[W1^2]"].simulated)


def test_no_interval_without_a_variance():
    assert compare(classic.mg1(0.1, Pareto(2.9, 1)), 100, seed=1, order=1).rows[0].covers is None


@pytest.mark.parametrize(
    "model", [L2, NETWORK, MD1, TANDEM], ids=lambda model: type(model).__name__
)
def test_seeds_and_shapes(model):
    first, second = (model.sample_path(5, seed=7) for _ in range(2))
    assert np.array_equal(first.levels, second.levels) and first.levels.min() >= 0
    assert first.times[-1] == 5 and np.all(np.diff(first.times) >= 0)
    assert np.array_equal(model.sample(3, seed=7), model.sample(3, seed=7))
    assert model.sample(3, seed=8).shape == (3, *first.levels.shape[1:])


def test_a_path_is_exact_between_events():
    path = MD1.sample_path(50, seed=8, level=2)
    rises, durations = np.diff(path.levels), np.diff(path.times)
    assert np.allclose(rises[durations == 0], 1)
    falling = (durations > 0) & (path.levels[:-1] > 1e-9)
    assert np.allclose(rises[falling], -durations[falling])
    decay = LinearQueue([[0]], 0, 2).sample_path(1, level=1)
    assert np.allclose(decay.levels, np.exp(-2 * decay.times), rtol=1e-12)


def test_bad_requests():
    with pytest.raises(ModelError, match="needs values for a, b, lambda, mu"):
        ON_OFF.sample(10)
    with pytest.raises(UnstableError):
        classic.mg1(2, 1).sample(10)
    with pytest.raises(ModelError, match="seed"):
        L1.sample(10, seed=-1)
    with pytest.raises(TooLargeError):
        L1.sample(10**12)
    assert classic.mg1(2, 1).sample_path(100, seed=1).levels[-1] > 50


def test_the_command_shows_the_table(capsys):
    assert main(["solve", "examples/mmpp_d1.toml", "--simulate", "2000"]) == 0
    assert "95% interval" in capsys.readouterr().out
    assert main(["solve", "examples/tandem.toml", "--simulate", "500", "--format", "json"]) == 0
    row = json.loads(capsys.readouterr().out)["simulation"]["rows"][0]
    assert row["exact"] == "1/3" and row["low"] < row["simulated"] < row["high"]


@pytest.mark.parametrize(("inflow", "release"), [([1, 0], [0, 1000]), ([1, 2], [1, 2])])
def test_rounding_does_not_look_like_a_disagreement(inflow, release):
    table = compare(LinearQueue([[-1, 1], [2, -2]], inflow, release), 2000, 1, 0.999)
    assert [row.covers for row in table] == [True, True]


def test_the_spread_of_a_noisy_queue_after_a_short_time():
    law = LinearQueue([[0]], 1, 1, 1).transient("1/20")
    assert law._sample(100_000, 1).var() == pytest.approx(float(law.var()), rel=0.02)
    assert not LinearQueue([[0]], 1, 1, 1).transient(0)._sample(10, 1).any()
