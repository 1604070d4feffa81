"""A transition as solvers and simulations take it."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr

from symfluid.inputs.measures.measure import Measure


class Move(NamedTuple):
    """A transition between positions in the closed class; ``size`` is None for no jump."""

    source: int
    target: int
    rate: Expr
    size: Measure | None
