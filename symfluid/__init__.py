"""Exact answers for stochastic fluid queues.

A model gives laws, and every law answers the same questions as SymPy expressions:

>>> queue = LinearQueue(MarkovChain([["-a", "a"], ["b", "-b"]]), [0, "lambda"], "mu")
>>> queue.stationary().mean()
a*lambda/(mu*(a + b))
"""

from symfluid.chain import MarkovChain
from symfluid.errors import (
    ModelError,
    PrecisionError,
    SymfluidError,
    TooLargeError,
    UnstableError,
    UnsupportedError,
)
from symfluid.exact.values import symbols
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.linear.network import LinearNetwork
from symfluid.linear.queue import LinearQueue
from symfluid.model_file import load
from symfluid.work import settings

__version__ = "0.1.0"

__all__ = [
    "JointLaw",
    "Law",
    "LinearNetwork",
    "LinearQueue",
    "MarkovChain",
    "ModelError",
    "PrecisionError",
    "SymfluidError",
    "TooLargeError",
    "UnstableError",
    "UnsupportedError",
    "load",
    "settings",
    "symbols",
]
