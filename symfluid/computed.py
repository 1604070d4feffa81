"""Hold a number that a model or law can compute as a SymPy function of its parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Symbol

from symfluid.description import Description
from symfluid.exact.enclosures import Ball, Evaluator
from symfluid.exact.values import read_value
from symfluid.numeric.deferred import Deferred, Recipe, defer, implicit_derivative
from symfluid.numeric.precision import current_digits


def at_values(owner: Any, arguments: Sequence[Expr]) -> Any:
    """``owner`` with ``arguments`` for its parameters. The latest few are kept, with their work."""
    values = tuple(read_value(argument, "a parameter") for argument in arguments)
    recent = owner._memo("at values", dict)
    if len(recent) > 64:
        recent.clear()
    found = recent.get(values)
    if found is None:
        found = recent[values] = owner._substitute(dict(zip(owner._symbols, values)))
    return found


@dataclass(frozen=True)
class Computed(Recipe):
    """The ball ``owner.method(*inputs, digits)``.

    If the number is a simple zero of an ``equation`` in ``unknown``, its derivatives are exact.
    """

    name: str
    owner: Description
    method: str
    inputs: tuple[Any, ...] = ()
    equation: Expr | None = field(default=None, repr=False)
    unknown: Symbol | None = field(default=None, repr=False)
    computable: bool = True

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Ball:
        method = getattr(at_values(self.owner, arguments), self.method)
        return method(*self.inputs, current_digits())

    def _at(self, expr: Expr, value: Deferred) -> Expr:
        return expr.xreplace(
            {self.unknown: value, **dict(zip(self.owner._symbols, value.arguments))}
        )

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if self.equation is None:
            return None
        return self._at(
            implicit_derivative(self.equation, self.unknown, self.owner._symbols[index]), value
        )

    def equation_of(self, value: Deferred) -> Expr | None:
        return None if self.equation is None else self._at(self.equation, value)

    def expression(self) -> Expr:
        return defer(self, *self.owner._symbols)
