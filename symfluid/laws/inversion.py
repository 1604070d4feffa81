"""Methods for a law on [0, ∞) that is known through its Laplace transform φ.

The cdf, the sf and the density have the transforms φ(s)/s, (1 - φ(s))/s and φ(s).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sympy import Expr

from symfluid.core.held.exponential_sums import invert_left_poles, invert_rational
from symfluid.core.parametric import is_numeric
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import highest_power
from symfluid.exact.kept import kept_property
from symfluid.exact.variables import S, X
from symfluid.laws.method import Features, Method
from symfluid.numeric.question import PDF, SF, Question

if TYPE_CHECKING:
    from symfluid.laws.quantity import Quantity
    from symfluid.numeric.inversion.inversion import Inversion

_MANY_PHASES = 40  # from which digits come quicker by inversion
_TOO_MANY_PHASES = 120  # from which the poles take over some seconds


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

    @kept_property
    def as_given(self) -> Expr:
        """φ(S)."""
        return self.quantity.transform(self.quantity.unit(self.entry, S))


class NumericInversion(Method[Transform]):
    """Any transform that has an ``image``. ``Inversion`` picks the cheapest of its ways."""

    @kept_property
    def _inversion(self) -> Inversion:
        from symfluid.numeric.inversion.inversion import Inversion  # which keeps the start short

        return Inversion(self.subject.quantity.image(self.subject.entry))

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._inversion.at(question, x, digits)


class PartialFractions(NumericInversion):
    """A rational transform is that of an exponential polynomial.

    A size with very many phases gives it poles that take minutes to isolate. Numbers then come from
    the inversion, and only a symbolic point gets the formula.
    """

    @classmethod
    def applies(cls, subject: Transform) -> bool:
        return subject.may_be_rational and bool(subject.as_given.is_rational_function(S))

    @kept_property
    def _phases(self) -> int:
        return highest_power(self.subject.as_given, S) if is_numeric(self.subject.quantity) else 0

    def prefers_bounds(self, question: Question) -> bool:
        return self._phases > _MANY_PHASES

    @kept_property
    def _tail(self) -> Expr:
        expr = tidy(self.subject.as_given)
        field = Functions([expr, S])
        transform = (1 - field(expr)) / field(S)
        if self.subject.has_removable_poles:
            return invert_left_poles(field, transform, S, X, self.subject.quantity.facts)
        return invert_rational(field, transform, S, X)

    @kept_property
    def _density(self) -> Expr:
        return -self._tail.diff(X)

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if x.is_number and self._phases > _TOO_MANY_PHASES:
            return None
        if question is PDF:
            return self._density.xreplace({X: x})
        return (self._tail if question is SF else 1 - self._tail).xreplace({X: x})
