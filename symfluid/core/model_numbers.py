"""A number that a model can compute, held as a SymPy function of the model's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sympy import Expr, Symbol

from symfluid.core.deferred import Deferred, Recipe, defer, implicit_derivative
from symfluid.core.immutable import Immutable, at_values, symbols_of
from symfluid.core.parametric import placeholders_of
from symfluid.exact.enclosures import Evaluator
from symfluid.exact.estimates import Bounds
from symfluid.numeric.precision import current_digits

Source = TypeVar("Source", bound=Immutable)


@dataclass(frozen=True)
class ModelNumber(Recipe, Generic[Source]):
    """Subclasses give ``name`` and ``value``, and add a field for whatever else they need."""

    owner: Source

    def value(self, owner: Source, digits: int) -> Bounds:
        """The number, for an ``owner`` without symbols."""
        raise NotImplementedError

    def defining_equation(self) -> tuple[Expr, Symbol] | None:
        """A function and its variable, if the number is a simple zero: then it differentiates."""
        return None

    def expression(self) -> Expr:
        return defer(self, *symbols_of(self.owner))

    @property
    def is_computable(self) -> bool:
        return not placeholders_of(self.owner)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        return self.value(at_values(self.owner, arguments), current_digits())

    def _at(self, expr: Expr, unknown: Symbol, value: Deferred) -> Expr:
        return expr.xreplace({unknown: value, **dict(zip(symbols_of(self.owner), value.arguments))})

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if (known := self.defining_equation()) is None:
            return None
        equation, unknown = known
        slope = implicit_derivative(equation, unknown, symbols_of(self.owner)[index])
        return self._at(slope, unknown, value)

    def equation_of(self, value: Deferred) -> Expr | None:
        known = self.defining_equation()
        return None if known is None else self._at(*known, value)
