"""Methods for a law on [0, ∞) that is known through its Laplace transform φ.

The cdf, the sf and the density have the transforms φ(s)/s, (1 - φ(s))/s and φ(s).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sympy import Expr

from symfluid.core.exponential_sums import invert_left_poles, invert_rational
from symfluid.exact.estimates import Bounds
from symfluid.exact.fields import Functions, tidy
from symfluid.exact.variables import S, X
from symfluid.laws.methods import Features, Method
from symfluid.numeric.question import PDF, SF, Question

if TYPE_CHECKING:
    from symfluid.laws.quantity import Quantity
    from symfluid.numeric.inversion.inversion import Inversion


@dataclass(frozen=True)
class Transform:
    """One entry of a quantity, as these methods take it.

    Its formula may have poles right of 0 that are known to be removable.
    """

    quantity: Quantity[Any]
    entry: int
    may_be_rational: bool = True
    has_removable_poles: bool = False
    features: Features = frozenset()

    @cached_property
    def expr(self) -> Expr:
        """φ(S)."""
        found: Expr = self.quantity.transform(self.quantity.unit(self.entry, S))
        return tidy(found) if found.is_rational_function(S) else found


class PartialFractions(Method[Transform]):
    """A rational transform is that of an exponential polynomial."""

    @classmethod
    def applies(cls, subject: Transform) -> bool:
        return subject.may_be_rational and bool(subject.expr.is_rational_function(S))

    @cached_property
    def _tail(self) -> Expr:
        field = Functions([self.subject.expr, S])
        transform = (1 - field(self.subject.expr)) / field(S)
        if self.subject.has_removable_poles:
            return invert_left_poles(field, transform, S, X, self.subject.quantity.facts)
        return invert_rational(field, transform, S, X)

    @cached_property
    def _density(self) -> Expr:
        return -self._tail.diff(X)

    def formula(self, question: Question, x: Expr) -> Expr:
        if question is PDF:
            return self._density.xreplace({X: x})
        return (self._tail if question is SF else 1 - self._tail).xreplace({X: x})


class NumericInversion(Method[Transform]):
    """Any transform that has an ``image``. ``Inversion`` picks the cheapest of its ways."""

    @cached_property
    def _inversion(self) -> Inversion:
        from symfluid.numeric.inversion.inversion import Inversion  # which keeps the start short

        return Inversion(self.subject.quantity.image(self.subject.entry))

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._inversion.at(question, x, digits)

    @property
    def shortfall(self) -> str:
        return self._inversion.shortfall
