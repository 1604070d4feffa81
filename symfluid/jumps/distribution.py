"""The one place that chooses how a distribution of a jump queue is computed."""

from __future__ import annotations

from typing import Any

from symfluid.jumps.stationary import StationarySolution
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform
from symfluid.laws.methods import Method, choose
from symfluid.laws.quantity import Quantity

METHODS = (PartialFractions, NumericInversion)


def method_for(quantity: Quantity[Any], solution: StationarySolution) -> Method[Any]:
    is_rational = all(size.is_rational() for size in solution.sizes)
    return choose(METHODS, Transform(quantity, 0, is_rational, solution.roots.count > 0))
