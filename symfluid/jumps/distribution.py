"""The one place that chooses how a distribution of a jump queue is computed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from symfluid.jumps.stationary import StationarySolution
from symfluid.laws.inversion import EulerInversion, PartialFractions, Transform
from symfluid.laws.methods import Method, choose

METHODS = (PartialFractions, EulerInversion)


def method_for(transform: Transform, solution: StationarySolution) -> Method[Any]:
    return choose(METHODS, replace(transform, has_removable_poles=solution.roots.count > 0))
