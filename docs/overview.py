"""Draw the picture in the README."""

from pathlib import Path

from matplotlib.figure import Figure

from symfluid import LinearQueue, MarkovChain

if __name__ == "__main__":
    chain = MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]], states=["dry", "wet", "storm"])
    queue = LinearQueue(chain, inflow=[0, 2, 5], release=[1, 2, 3])
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.2, 1])
    queue.sample_path(10, seed=5).plot(left)
    queue.stationary().plot(ax=right, samples=queue.sample(50_000, seed=1))
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
