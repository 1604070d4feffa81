"""A law's functions at a point: in closed form, as a verified number, or held for later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from symfluid.computed import at_values
from symfluid.errors import ModelError
from symfluid.exact.enclosures import Ball, Evaluator, ball, real_ball
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_value
from symfluid.numeric.crossing import crossing
from symfluid.numeric.deferred import Recipe, defer
from symfluid.numeric.evaluation import evaluate, finish
from symfluid.numeric.precision import DEFAULT_DIGITS, enclose, goal_digits, to_float

_NAMES = {"laplace": "phi", "cdf": "F", "sf": "Fbar", "pdf": "f", "ppf": "q"}


def beyond_support(kind: str, above: bool) -> Expr:
    return sympy.Integer(kind == ("cdf" if above else "sf"))


def _closed(law: Any, kind: str, point: tuple[Expr, ...]) -> Expr | None:
    if kind == "laplace":
        return sympy.S.One if all(s == 0 for s in point) else law._closed(kind, *point)
    (x,), (low, high) = point, law._support()
    if kind == "ppf":
        return _closed_quantile(law, x, low, high)
    side = law._known.sign(x - low)
    if side == -1:
        return beyond_support(kind, above=False)
    if high != sympy.oo and law._known.sign(x - high) in (0, 1):
        return beyond_support(kind, above=True)
    if side == 0 and kind != "pdf":
        mass = _mass_at(law, low)
        return mass if kind == "cdf" else law._tidy(1 - mass)
    return law._closed(kind, x)


def _mass_at(law: Any, level: Expr) -> Expr:
    atoms = law._memo(("atoms", level), lambda: law._atoms(level))
    return sympy.Add(*(mass for x, mass in atoms.items() if law._known.sign(x - level) == 0))


def require_probability(p: Expr, facts: Facts) -> None:
    if -1 in (facts.sign(p), facts.sign(1 - p)):
        raise ModelError(f"p: {p} is not a probability; give a number from 0 to 1")


def _closed_quantile(law: Any, p: Expr, low: Expr, high: Expr) -> Expr | None:
    require_probability(p, law._known)  # again, for a value put into a held q(p)
    if p in (0, 1):
        law._require_sharp_support()
        return high if p == 1 else low
    if low == high or law._known.sign(_mass_at(law, low) - p) in (0, 1):
        return low
    x = sympy.Dummy("x", positive=True)
    tail = law._closed("sf", x) if low == 0 and law.digits is None else None
    if tail is not None:
        weight, shape = tail.as_independent(x, as_Add=False)
        if shape.func is sympy.exp and not (rate := -shape.args[0] / x).has(x):
            quantile = sympy.log(weight / (1 - p)) / rate
            above_the_atom = weight == 1 or law._known.sign(p - 1 + weight) == 1
            return quantile if above_the_atom else sympy.Max(0, quantile)
    return None


def _numeric(law: Any, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
    if kind != "ppf":
        return law._numeric(kind, point, digits)
    (p,), low = point, law._support()[0]

    def excess(distance: Expr, effort: int) -> Ball:
        """Increasing, and taken from the nearer tail so that it keeps its digits."""
        if p < sympy.S.Half:
            return ball_of(law, "cdf", (low + distance,), effort).real - real_ball(p)
        return real_ball(1 - p) - ball_of(law, "sf", (low + distance,), effort).real

    guess = sympy.S.One if law._diverges(1) else evaluate(law._raw_moment(1) - low, 3)
    distance = crossing(excess, guess, digits + 1)
    return enclose(lambda: real_ball(low) + distance, digits)


def infinite_transform(s: Expr) -> Expr:
    """The transform at a point left of where it converges."""
    if sympy.im(s) != 0:
        raise ModelError(f"s: E exp(-sW) does not converge at {s}; give s a larger real part")
    return sympy.oo


def value_of(law: Any, kind: str, point: tuple[Expr, ...]) -> Expr:
    """The function named ``kind`` of a single or joint law."""
    if law.digits is not None:
        law._require_numbers("digits=", *point)
    closed = (
        _closed(law, kind, point)
        if kind == "laplace" or not law._symbols or law._may_be_closed()
        else None
    )
    if closed is not None:
        return finish(closed, law.digits)
    if kind != "laplace":
        law._require_numbers(f"{kind} has no closed form here, so it")
    if law._symbols or not all(coordinate.is_number for coordinate in point):
        return defer(LawFunction(_NAMES[kind], law, kind, len(point)), *point, *law._symbols)
    return to_float(_numeric(law, kind, point, law.digits or DEFAULT_DIGITS), law.digits, kind)


def ball_of(law: Any, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
    """The same as a ball, for a law and a point without symbols."""
    closed = _closed(law, kind, point)
    if closed is None:
        return _numeric(law, kind, point, digits)
    return enclose(lambda: ball(closed), digits)


@dataclass(frozen=True)
class LawFunction(Recipe):
    """Its arguments are the point, of ``size`` coordinates, and then the law's parameters."""

    name: str
    law: Any
    kind: str
    size: int
    is_costly = True

    @property
    def is_analytic(self) -> bool:
        return self.kind == "laplace"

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
