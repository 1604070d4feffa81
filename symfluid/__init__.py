"""Exact answers for stochastic fluid queues.

A model gives laws, and every law answers the same questions as SymPy expressions:

>>> queue = LinearQueue(MarkovChain([["-a", "a"], ["b", "-b"]]), [0, "lambda"], "mu")
>>> queue.stationary().mean()
a*lambda/(mu*(a + b))
"""

import importlib
from types import ModuleType

from symfluid import classic
from symfluid.chain import MarkovChain
from symfluid.checking.check import check
from symfluid.checking.verdict import Verdict
from symfluid.comparison import compare
from symfluid.errors import (
    ModelError,
    PrecisionError,
    SymfluidError,
    TooLargeError,
    UnstableError,
    UnsupportedError,
)
from symfluid.exact.values import symbols
from symfluid.jumps.queue import JumpQueue, Transition
from symfluid.laws.general_size import GeneralSize
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.phase_type import PhaseType
from symfluid.laws.sizes import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Mixture,
    Pareto,
    Uniform,
)
from symfluid.levy.fluctuations import maxima_laplace, undershoot_laplace
from symfluid.levy.inputs import (
    Brownian,
    CompoundPoisson,
    Drift,
    GammaProcess,
    InverseGaussianProcess,
)
from symfluid.levy.models import PrioritySystem, TandemNetwork, TreeNetwork
from symfluid.levy.reflection import skorokhod
from symfluid.linear.network import LinearNetwork
from symfluid.linear.queue import LinearQueue
from symfluid.linear.risk import RiskProcess
from symfluid.model_file import load
from symfluid.sweep import sweep
from symfluid.work import settings

__version__ = "0.1.0"

__all__ = [
    "Brownian",
    "CompoundPoisson",
    "Deterministic",
    "Drift",
    "Erlang",
    "Exponential",
    "Gamma",
    "GammaProcess",
    "GeneralSize",
    "InverseGaussianProcess",
    "JointLaw",
    "JumpQueue",
    "Law",
    "LinearNetwork",
    "LinearQueue",
    "MarkovChain",
    "Mixture",
    "ModelError",
    "Pareto",
    "PhaseType",
    "PrecisionError",
    "PrioritySystem",
    "RiskProcess",
    "SymfluidError",
    "TandemNetwork",
    "TooLargeError",
    "Transition",
    "TreeNetwork",
    "Uniform",
    "UnstableError",
    "UnsupportedError",
    "Verdict",
    "check",
    "classic",
    "compare",
    "literature",
    "load",
    "maxima_laplace",
    "settings",
    "skorokhod",
    "sweep",
    "symbols",
    "undershoot_laplace",
]


def __getattr__(name: str) -> ModuleType:
    """``literature`` is imported on first use, which keeps the start short."""
    if name != "literature":
        raise AttributeError(f"module 'symfluid' has no attribute {name!r}")
    return importlib.import_module("symfluid.literature")
