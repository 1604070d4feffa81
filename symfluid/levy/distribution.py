"""The one place that chooses how a distribution of a Lévy network is computed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symfluid.laws.inversion import EulerInversion, PartialFractions
from symfluid.laws.methods import Features, Method, choose
from symfluid.numeric.question import CDF, PDF, Question

if TYPE_CHECKING:
    from symfluid.levy.stations import LevyQuantity


class SumOfAtoms(Method["Discrete"]):
    """For a law that is all atoms."""

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if not x.is_number:
            return None
        if question is PDF:
            return sympy.S.Zero
        below = sympy.Add(*self.subject.quantity.atoms(self.subject.entry, x).values())
        return below if question is CDF else 1 - below


class Discrete:
    features: Features = frozenset()

    def __init__(self, quantity: LevyQuantity, entry: int) -> None:
        self.quantity, self.entry = quantity, entry


def method_for(quantity: LevyQuantity, entry: int) -> Method[Any]:
    if quantity.is_discrete(entry):
        return SumOfAtoms(Discrete(quantity, entry))
    return choose((PartialFractions, EulerInversion), quantity.to_invert(entry))
