"""Draw the pictures of the manual: ``python docs/figures/draw.py``."""

from pathlib import Path

from matplotlib.figure import Figure

from symfluid import (
    CompoundPoisson,
    Exponential,
    JumpQueue,
    LinearQueue,
    MarkovChain,
    TandemNetwork,
    Transition,
    classic,
)


def linear(left, right):
    chain = MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]], states=["dry", "wet", "storm"])
    queue = LinearQueue(chain, inflow=[0, 2, 5], release=[1, 2, 3])
    queue.sample_path(10, seed=5).plot(left)
    queue.stationary().plot(ax=right, samples=queue.sample(50_000, seed=1))


def jumps(left, right):
    switches = [Transition("calm", "busy", 1), Transition("busy", "calm", 2)]
    arrivals = [
        Transition("calm", "calm", 1, jump="1/4"),
        Transition("busy", "busy", 4, jump="1/4"),
    ]
    queue = JumpQueue(-1, [*switches, *arrivals])
    queue.sample_path(6, seed=4).plot(left)
    queue.stationary().plot(ax=right, samples=queue.sample(50_000, seed=1))


def levy(left, right):
    links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], rates=[3, "3/2"])
    links.sample_path(10, seed=5).plot(left)
    links.stationary().plot("sf", right)


def ruin(left, right):
    insurer = classic.cramer_lundberg("5/4", 1, Exponential(1))
    insurer.sample_path(10, seed=8, level=3).plot(left)
    capitals = [k / 2 for k in range(25)]
    for horizon, label in ((None, "ever"), (20, "by time 20"), (5, "by time 5")):
        right.plot(capitals, insurer.ruin_probability(capitals, None, 3, horizon), label=label)
    right.set(xlabel="capital at time 0", ylabel="chance of ruin", ylim=0)
    right.legend(frameon=False)


if __name__ == "__main__":
    for draw in (linear, jumps, levy, ruin):
        figure = Figure(figsize=(10, 2.9), layout="constrained")
        draw(*figure.subplots(1, 2, width_ratios=[1.2, 1]))
        figure.savefig(Path(__file__).with_name(f"{draw.__name__}.png"), dpi=90)
