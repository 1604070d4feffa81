import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import L1, MD1, NETWORK, ON_OFF, TANDEM, C, erlang_arrivals

from symfluid import Exponential, LinearQueue, MarkovChain, ModelError, Pareto, classic
from symfluid.cli import main

NAMES = ["_hidden", "$\\bad{$", "a_1"]


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO())  # text that Matplotlib cannot set fails only now


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("pdf", lambda x: np.exp(-x) / 2),
        ("cdf", lambda x: 1 - np.exp(-x) / 2),
        ("sf", lambda x: np.exp(-x) / 2),
    ],
)
def test_the_curve_is_the_law(ax, kind, formula):
    queue = classic.mg1(1, Exponential(2))
    assert queue.stationary().plot(kind, ax, samples=queue.sample(500, seed=1), points=30) is ax
    (curve,) = [line for line in ax.lines if line.get_label() == "exact"]
    levels, values = curve.get_xydata()[1:].T
    assert np.allclose(values, formula(levels), rtol=1e-3) and levels[-1] > 4
    assert ax.get_xlabel() and ax.get_ylabel() and (ax.get_yscale() == "log") == (kind == "sf")


@pytest.mark.parametrize(
    "law",
    [
        L1.stationary(),
        L1.transient("1/4", level=1),
        MD1.waiting_time(),
        classic.mg1(0.1, Pareto(1.9, 1)).stationary(),
        TANDEM.idle_ages(),
        TANDEM.current_busy_period(0),
        LinearQueue(C, 1, 1).stationary(),
    ],
)
def test_every_kind_of_law_draws(ax, law):
    law.plot(ax=ax, points=6)
    assert np.all(np.isfinite(ax.lines[0].get_ydata()))


def test_atoms_are_drawn_at_their_mass(ax):
    MD1.stationary().plot(ax=ax, points=5)
    assert ax.lines[-1].get_xydata().tolist() == [[0, 0.5]]


def test_a_transient_mean_ends_at_its_value(ax):
    law = NETWORK.transient(2, level=[1, 0])
    law.plot("mean", ax, points=10)
    assert ax.lines[1].get_xydata()[-1] == pytest.approx([2, float(law.mean()[1])], 1e-5)
    assert len(ax.collections) == 2


def test_state_names_show_as_typed(ax):
    queue = LinearQueue(MarkovChain(C.generator, NAMES), [0, 2, 5], 1)
    queue.sample_path(20, seed=1).plot(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == NAMES
    queue.stationary().given(NAMES[1]).plot(ax=ax, points=4)
    assert NAMES[1] in ax.get_title()


def test_a_surplus_is_drawn_below_zero_too(ax):
    classic.cramer_lundberg(1, 2, 1).sample_path(20, seed=1, level=1).plot(ax)
    assert ax.get_ylim()[0] < min(ax.lines[0].get_ydata()) < 0


def test_roots_and_their_circle(ax):
    erlang_arrivals(4, 0.5).plot_roots(ax)
    assert (ax.patches[0].center, ax.patches[0].radius, len(ax.lines[0].get_xdata())) == (
        (4, 0),
        4,
        4,
    )


def test_bad_requests():
    with pytest.raises(ModelError, match="needs values for a, b"):
        ON_OFF.stationary().plot()
    with pytest.raises(ModelError, match="Did you mean 'cdf'"):
        L1.stationary().plot("CDF")


def test_the_command_writes_a_file(tmp_path, capsys):
    arguments = ["solve", "examples/fluid_queue.toml", "--plot"]
    assert main([*arguments, str(tmp_path / "law.png")]) == 0
    assert (tmp_path / "law.png").read_bytes().startswith(b"\x89PNG")
    assert (
        main([*arguments, str(tmp_path / "law.doc")])
        == main([*arguments, str(tmp_path / "no" / "a.png")])
        == 2
    )


@pytest.mark.parametrize("kind", ["cdf", "sf"])
def test_a_step_at_a_small_atom_is_upright(ax, kind):
    law = LinearQueue([[-1, 1], [1, -1]], [0, 1], 1).transient(1, level="1/2")
    levels, values = law.plot(kind, ax, points=10).lines[0].get_xydata().T
    for place, mass in law.atoms().items():
        (beside,) = np.nonzero(abs(levels - float(place)) < 1e-5)
        assert len(beside) == 2
        assert abs(np.diff(values[beside])[0]) == pytest.approx(float(mass), rel=1e-3)


def test_a_count_is_drawn_as_stems():
    N = classic.mg1(1, Exponential(2)).number_in_system()
    ax = N.plot(ax=Figure().subplots(), samples=[0, 0, 1, 3])
    assert list(ax.lines[0].get_ydata()[:3]) == pytest.approx([0.5, 0.25, 0.125])
    assert [bar.get_height() for bar in ax.patches[:4]] == [0.5, 0.25, 0, 0.25]
    assert N.plot("sf", Figure().subplots()).get_yscale() == "log"
    with pytest.raises(ModelError, match="not a plot of a count"):
        N.plot("pdf")
