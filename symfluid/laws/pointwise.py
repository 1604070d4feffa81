"""A law's functions at a point: in closed form, as a verified number, or held for later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from symfluid.computed import at_values
from symfluid.errors import ModelError
from symfluid.exact.values import read_value
from symfluid.numeric.deferred import Recipe, defer
from symfluid.numeric.evaluation import Evaluator, ball, finish
from symfluid.numeric.precision import DEFAULT_DIGITS, Ball, enclose, goal_digits, to_float

_NAMES = {"laplace": "phi", "cdf": "F", "sf": "Fbar", "pdf": "f"}


def _closed(law: Any, kind: str, point: tuple[Expr, ...]) -> Expr | None:
    if kind == "laplace" and all(coordinate == 0 for coordinate in point):
        return sympy.S.One
    return law._closed(kind, *point)


def infinite_transform(s: Expr) -> Expr:
    """The transform at a point left of where it converges."""
    if sympy.im(s) != 0:
        raise ModelError(f"s: E exp(-sW) does not converge at {s}; give s a larger real part")
    return sympy.oo


def value_of(law: Any, kind: str, point: tuple[Expr, ...]) -> Expr:
    """The function named ``kind`` of a single or joint law."""
    if law.digits is not None:
        law._require_numbers("digits=", *point)
    closed = _closed(law, kind, point)
    if closed is not None:
        return finish(closed, law.digits)
    if kind != "laplace":
        law._require_numbers(f"{kind} has no closed form here, so it")
    if law._symbols or not all(coordinate.is_number for coordinate in point):
        return defer(LawFunction(_NAMES[kind], law, kind, len(point)), *point, *law._symbols)
    return to_float(law._numeric(kind, point, law.digits or DEFAULT_DIGITS), law.digits, kind)


def ball_of(law: Any, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
    """The same as a ball, for a law and a point without symbols."""
    closed = _closed(law, kind, point)
    if closed is None:
        return law._numeric(kind, point, digits)
    return enclose(lambda: ball(closed), digits)


@dataclass(frozen=True)
class LawFunction(Recipe):
    """Its arguments are the point, of ``size`` coordinates, and then the law's parameters."""

    name: str
    law: Any
    kind: str
    size: int

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Ball:
        point = tuple(read_value(x, "the argument", real=False) for x in arguments[: self.size])
        law = at_values(self.law, arguments[self.size :])
        return ball_of(law, self.kind, point, goal_digits())

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if self.kind != "laplace" or any(x != 0 for x in arguments[: self.size]):
            return None
        value = self.law._transform_derivative(tuple(orders[: self.size]))
        for symbol, order in zip(self.law._symbols, orders[self.size :]):
            value = value.diff(symbol, order) if order else value
        return value.xreplace(dict(zip(self.law._symbols, arguments[self.size :])))
