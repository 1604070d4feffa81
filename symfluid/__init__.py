"""Exact answers for stochastic fluid queues.

A model gives laws, and every law answers the same questions as SymPy expressions:

>>> queue = LinearQueue(MarkovChain([["-a", "a"], ["b", "-b"]]), [0, "lambda"], "mu")
>>> queue.stationary().mean()
a*lambda/(mu*(a + b))
"""

from typing import TYPE_CHECKING

from symfluid.files import finder as _finder
from symfluid.files import names as _names

if TYPE_CHECKING:
    from symfluid import classic, literature
    from symfluid.checking.check import check
    from symfluid.checking.verdict import Verdict
    from symfluid.errors import (
        ModelError,
        PrecisionError,
        SymfluidError,
        TooLargeError,
        UnstableError,
        UnsupportedError,
    )
    from symfluid.exact.values import symbols
    from symfluid.files.model_file import load
    from symfluid.inputs.chains.chain import MarkovChain
    from symfluid.inputs.processes.levy import (
        Brownian,
        CompoundPoisson,
        Drift,
        GammaProcess,
        InverseGaussianProcess,
    )
    from symfluid.inputs.sizes.classical import (
        Deterministic,
        Erlang,
        Exponential,
        Gamma,
        Pareto,
        Uniform,
    )
    from symfluid.inputs.sizes.empirical import Empirical
    from symfluid.inputs.sizes.general import GeneralSize
    from symfluid.inputs.sizes.phase_type import PhaseType
    from symfluid.inputs.sizes.reading import Mixture
    from symfluid.inputs.sizes.skewed import LogNormal, Lomax, Weibull
    from symfluid.jumps.queue import JumpQueue
    from symfluid.jumps.surplus import SurplusProcess
    from symfluid.jumps.transitions import Transition
    from symfluid.laws.joint import JointLaw
    from symfluid.laws.law import Law
    from symfluid.levy.fluctuations import maxima_laplace, undershoot_laplace
    from symfluid.levy.models import PrioritySystem, TandemNetwork, TreeNetwork
    from symfluid.levy.skorokhod import skorokhod
    from symfluid.limits import settings
    from symfluid.linear.network import LinearNetwork
    from symfluid.linear.queue import LinearQueue
    from symfluid.linear.risk import RiskProcess
    from symfluid.presenting.formula import Formula, formula
    from symfluid.studies.comparison import compare
    from symfluid.studies.sweep import sweep
else:

    def __getattr__(name: str) -> object:
        """Each public name is imported when it is first used."""
        if name in ("classic", "errors", "literature"):
            return _names.load_module(f"symfluid.{name}")
        if name not in __all__ and name != "_restore":
            raise AttributeError(f"module 'symfluid' has no attribute {name!r}")
        return globals().setdefault(name, _names.find(name))

    def __dir__() -> list[str]:
        return sorted({*__all__, *globals()} - {"TYPE_CHECKING"})


__version__ = "0.2.0"

__all__ = [
    "Brownian",
    "CompoundPoisson",
    "Deterministic",
    "Drift",
    "Empirical",
    "Erlang",
    "Exponential",
    "Formula",
    "Gamma",
    "GammaProcess",
    "GeneralSize",
    "InverseGaussianProcess",
    "JointLaw",
    "JumpQueue",
    "Law",
    "LinearNetwork",
    "LinearQueue",
    "LogNormal",
    "Lomax",
    "MarkovChain",
    "Mixture",
    "ModelError",
    "Pareto",
    "PhaseType",
    "PrecisionError",
    "PrioritySystem",
    "RiskProcess",
    "SurplusProcess",
    "SymfluidError",
    "TandemNetwork",
    "TooLargeError",
    "Transition",
    "TreeNetwork",
    "Uniform",
    "UnstableError",
    "UnsupportedError",
    "Verdict",
    "Weibull",
    "check",
    "classic",
    "compare",
    "formula",
    "literature",
    "load",
    "maxima_laplace",
    "settings",
    "skorokhod",
    "sweep",
    "symbols",
    "undershoot_laplace",
]

_finder.install()
