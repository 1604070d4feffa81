"""Methods for a law on [0, ∞) that is known through its Laplace transform φ.

The cdf, the sf and the density have the transforms φ(s)/s, (1 - φ(s))/s and φ(s).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from sympy import Expr

from symfluid.core.held.exponential_sums import invert_left_poles, invert_rational
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import highest_power
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S, X
from symfluid.laws.method import Features, Method
from symfluid.numeric.precision import enclose
from symfluid.numeric.question import PDF, SF, Question

if TYPE_CHECKING:
    from symfluid.numeric.inversion.image import LawImage
    from symfluid.numeric.inversion.inversion import Inversion

_MANY_PHASES = 40  # from which digits come quicker by inversion
_TOO_MANY_PHASES = 120  # from which the poles take over some seconds


class Transformable(Protocol):
    """What these methods ask of a ``Quantity``."""

    facts: Facts

    def transform_of(self, entry: int) -> Expr: ...

    def image(self, entry: int) -> LawImage: ...

    @property
    def is_numeric(self) -> bool: ...


Of = TypeVar("Of", bound=Transformable, covariant=True)


@dataclass(frozen=True)
class Transform(Generic[Of]):
    """One entry of a quantity, as these methods take it. A family's subclass may know more."""

    quantity: Of
    entry: int
    features: Features = frozenset()

    @kept_property
    def as_given(self) -> Expr:
        """φ(S)."""
        return self.quantity.transform_of(self.entry)

    @property
    def may_be_rational(self) -> bool:
        return True

    @property
    def has_removable_poles(self) -> bool:
        """Whether its formula has poles right of 0, which are known to cancel."""
        return False


class NumericInversion(Method[Transform[Transformable]]):
    """Any transform that has an ``image``. ``Inversion`` picks the cheapest of its ways."""

    hands_on = True

    @kept_property
    def _inversion(self) -> Inversion:
        from symfluid.numeric.inversion.inversion import Inversion  # which keeps the start short

        return Inversion(self.subject.quantity.image(self.subject.entry))

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self._inversion.at(question, x, digits)


class PartialFractions(Method[Transform[Transformable]]):
    """A rational transform is that of an exponential polynomial.

    A size with very many phases gives it poles that take minutes to isolate. Numbers are then left
    to the next method, and only a symbolic point gets the formula.
    """

    hands_on = True

    @classmethod
    def applies(cls, subject: Transform[Transformable]) -> bool:
        return subject.may_be_rational and bool(subject.as_given.is_rational_function(S))

    @kept_property
    def _phases(self) -> int:
        return highest_power(self.subject.as_given, S) if self.subject.quantity.is_numeric else 0

    def prefers_bounds(self, question: Question) -> bool:
        return self._phases > _MANY_PHASES

    def covers(self, question: Question, x: Expr) -> bool:
        return self._phases <= _MANY_PHASES

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return enclose(partial(ball, self.formula(question, x)), digits)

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
