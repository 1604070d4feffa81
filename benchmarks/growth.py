"""Sizes well past the usual, which have no baseline, and the time to import."""

from __future__ import annotations

import compileall
import subprocess
import sys
from functools import partial
from typing import Any

import sympy

import symfluid
from benchmarks.harness import Case, Work
from benchmarks.linear import L1
from symfluid import (
    CompoundPoisson,
    GeneralSize,
    LinearQueue,
    MarkovChain,
    TandemNetwork,
    classic,
    symbols,
)


def importing(code: str) -> Work:
    """Timed with the start of the interpreter, and byte-compiled as an installation is."""
    for package in (symfluid, sympy):
        compileall.compile_dir(package.__path__[0], quiet=2)
    return lambda: subprocess.run([sys.executable, "-c", code], check=True).returncode


def start(name: str, code: str, target: float | None = None) -> Case:
    ours, baseline = partial(importing, code), partial(importing, "import sympy")
    return Case(name, ours, baseline, "`import sympy`", target=target)


def birth_death(digits: int | None) -> Work:
    rates = {(k, k + 1): 199 - k for k in range(199)} | {
        (k + 1, k): 2 * (k + 1) for k in range(199)
    }

    def work() -> Any:
        release = [1 + k % 3 for k in range(200)]
        return (
            LinearQueue(MarkovChain.from_rates(rates), list(range(200)), release)
            .stationary(digits)
            .moment(10)
        )

    return work


def tandem(stations: int, question: str) -> Work:
    inputs = [CompoundPoisson("lambda", GeneralSize("G"))] + [0] * (stations - 1)
    return lambda: getattr(TandemNetwork(inputs, symbols(f"r:{stations}")).stationary(), question)()


def cdf_plot(build: Any) -> Work:
    from matplotlib.figure import Figure

    return lambda: len(build().stationary().plot("cdf", Figure().subplots(), points=1000).lines)


CASES = [
    start("`import symfluid`", "import symfluid", target=1 / 1.2),
    start(
        "`from symfluid import LinearQueue`, and a mean",
        "from symfluid import LinearQueue\n"
        "LinearQueue([[-1, 1], [2, -2]], [0, 3], 1).stationary().mean()",
    ),
    start("`from symfluid import *`", "from symfluid import *"),
    Case("200-state birth-death chain, moment 10, exact", partial(birth_death, None)),
    Case("200-state birth-death chain, moment 10, `digits=30`", partial(birth_death, 30)),
    Case("3 states, moment 200, exact", lambda: lambda: LinearQueue(*L1).stationary().moment(200)),
    Case("30-station tandem in symbols, means", partial(tandem, 30, "mean")),
    Case("5-station tandem in symbols, covariances", partial(tandem, 5, "cov")),
    Case("1,000-point cdf plot, 3-state linear queue", partial(cdf_plot, lambda: LinearQueue(*L1))),
    Case("1,000-point cdf plot, M/D/1", partial(cdf_plot, lambda: classic.mg1("1/2", 1))),
]
