"""The bias of the simulations that need a time step."""

from symfluid import Brownian, GammaProcess, LinearQueue, TandemNetwork, compare, settings

MODELS = {
    "volatile queue": (LinearQueue([[0]], 1, 1, "1/2"), 1_000_000),
    "Brownian tandem": (TandemNetwork([Brownian(0, 1), 0], [2, 1]), 400_000),
    "gamma process": (TandemNetwork([GammaProcess(1, 1)], [3]), 400_000),
}

if __name__ == "__main__":
    settings.max_steps *= 10
    print("| Model | Quantity | Relative bias, with its 95% interval |\n| --- | --- | --- |")
    for name, (model, count) in MODELS.items():
        for row in compare(model, count, seed=1):
            bias, low, high = (100 * (x / float(row.exact) - 1) for x in row[2:])
            print(
                f"| {name} | {row.quantity} | {bias:+.2f}% ({low:+.2f}% to {high:+.2f}%) |",
                flush=True,
            )
