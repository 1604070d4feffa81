"""A number that a model can compute, held as a SymPy function of the model's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.branches import first_terms, no_series
from symfluid.core.held.deferred import Deferred, Recipe, defer, implicit_derivative
from symfluid.core.immutable import Immutable, at_values, derived, parts, symbols_of
from symfluid.core.parametric import placeholders_of
from symfluid.errors import SymfluidError
from symfluid.exact.balls.enclosures import Evaluator
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.numeric.precision import current_digits

Source = TypeVar("Source", bound=Immutable)


def _irrational_entries(owner: Immutable) -> list[Expr]:
    found = []
    for part in parts(owner):
        entries = part.values() if isinstance(part, sympy.MatrixBase) else [part]
        found += [entry for entry in entries if isinstance(entry, Expr) and not entry.is_Atom]
    return found


def numbers_in(owner: Immutable) -> list[Expr]:
    """Those of its entries that could hold an estimated number."""
    return derived(owner, _irrational_entries)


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

    def closed_form(self, owner: Source) -> Expr | None:
        """The number for an ``owner`` with special values, if it has a formula there."""
        return None

    def known_start(self, value: Deferred, expander: Expander) -> Expansion | None:
        """The first term of its series as a simple zero, where a theorem gives it."""
        return None

    def expression(self) -> Expr:
        return defer(self, *symbols_of(self.owner))

    @property
    def is_computable(self) -> bool:
        return not placeholders_of(self.owner)

    def given_numbers(self) -> Sequence[Expr]:
        return numbers_in(self.owner)

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """A held number that equals a simple one would be a zero that SymPy cannot see."""
        is_special = 0 in arguments or all(argument.is_Rational for argument in arguments)
        if any(orders) or not arguments or not is_special:
            return None
        try:
            found = self.closed_form(at_values(self.owner, arguments))
        except (SymfluidError, ZeroDivisionError):  # evaluating it will say what is wrong
            return None
        return None if found is None or holds_deferred(found) else found

    def equation_in(self, value: Deferred) -> tuple[Expr, Symbol]:
        """The defining equation, which it must have, at the arguments of ``value``."""
        known, root = self.defining_equation(), sympy.Dummy("root")
        assert known is not None
        return self._at(*known, value, root), root

    def expansion(self, value: Deferred, expander: Expander) -> Expansion:
        if any(value.orders) or self.defining_equation() is None:
            return super().expansion(value, expander)
        known, start = self.equation_in(value), self.known_start(value, expander)
        if start is None:
            if not self.is_computable:
                raise no_series(value)
            limits = [expander.limit(argument) for argument in value.arguments]
            at_limit = None if sympy.zoo in limits else value.at(limits)
            start = first_terms(expander, value, *known, at_limit)
        return expander.follow_root(*known, start)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        return self.value(at_values(self.owner, arguments), current_digits())

    def _at(self, expr: Expr, unknown: Symbol, value: Deferred, root: Expr | None = None) -> Expr:
        parameters = dict(zip(symbols_of(self.owner), value.arguments))
        return expr.xreplace({unknown: value if root is None else root, **parameters})

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if any(value.orders) or (known := self.defining_equation()) is None:
            return None
        equation, unknown = known
        slope = implicit_derivative(equation, unknown, symbols_of(self.owner)[index])
        return self._at(slope, unknown, value)

    def equation_of(self, value: Deferred) -> Expr | None:
        known = self.defining_equation()
        return None if known is None else self._at(*known, value)
