"""Sizes well past the usual, which have no baseline, and the time to import."""

from __future__ import annotations

import compileall
import importlib
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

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


def importing(module: str) -> Work:
    """Timed with the start of the interpreter, and byte-compiled as an installation is."""
    compileall.compile_dir(Path(symfluid.__file__).parent, quiet=1)
    """With compiled modules, as an installed package has."""
    compileall.compile_dir(Path(importlib.import_module(module).__path__[0]), quiet=2)
    return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True).returncode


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
    Case(
        "`import symfluid`",
        partial(importing, "symfluid"),
        partial(importing, "sympy"),
        "`import sympy`",
        target=1 / 1.2,
    ),
    Case("200-state birth-death chain, moment 10, exact", partial(birth_death, None)),
    Case("200-state birth-death chain, moment 10, `digits=30`", partial(birth_death, 30)),
    Case("3 states, moment 200, exact", lambda: lambda: LinearQueue(*L1).stationary().moment(200)),
    Case("30-station tandem in symbols, means", partial(tandem, 30, "mean")),
    Case("5-station tandem in symbols, covariances", partial(tandem, 5, "cov")),
    Case("1,000-point cdf plot, 3-state linear queue", partial(cdf_plot, lambda: LinearQueue(*L1))),
    Case("1,000-point cdf plot, M/D/1", partial(cdf_plot, lambda: classic.mg1("1/2", 1))),
]
