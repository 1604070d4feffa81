"""Split a Laplace transform into parts that are each delayed by a fixed time.

A factor exp(-s d) puts a kink or a step into the inverse at d, which spoils every general method
of inversion. Expanded in such factors, the transform is a sum of terms exp(-s τ) H_τ(s) whose
H_τ have smooth inverses, and only the finitely many with τ ≤ x matter at x.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy
from flint import acb
from sympy import Expr, Symbol

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Evaluator, exponential_integral
from symfluid.exact.estimates import Ball
from symfluid.exact.fields import Functions
from symfluid.exact.opaque import Opaque
from symfluid.exact.univariate import coefficients


class Delayed:
    """A number as a sum of parts, keyed by their delay in whole ticks up to ``horizon``."""

    __slots__ = ("horizon", "parts")

    def __init__(self, parts: dict[int, Ball], horizon: int) -> None:
        self.parts, self.horizon = parts, horizon

    @property
    def first(self) -> Ball:
        """The part without delay."""
        return self.parts.get(0, acb(0))

    @property
    def later(self) -> Delayed:
        return Delayed({tick: x for tick, x in self.parts.items() if tick}, self.horizon)

    def __add__(self, other: Any) -> Delayed:
        parts = dict(self.parts)
        for tick, x in (other.parts if isinstance(other, Delayed) else {0: other}).items():
            parts[tick] = parts[tick] + x if tick in parts else x
        return Delayed(parts, self.horizon)

    def __mul__(self, other: Any) -> Delayed:
        if not isinstance(other, Delayed):
            return Delayed({tick: x * other for tick, x in self.parts.items()}, self.horizon)
        parts: dict[int, Ball] = {}
        for left, x in self.parts.items():
            for right, y in other.parts.items():
                if (tick := left + right) <= self.horizon:
                    parts[tick] = parts[tick] + x * y if tick in parts else x * y
        return Delayed(parts, self.horizon)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Delayed:
        return self + other * -1

    def recur(self, first: Ball, weight: Callable[[int, int], Any]) -> Delayed:
        """The series y with y_n = Σ_k weight(n, k) x_k y_(n-k), over the delayed parts x_k."""
        steps, parts = self.later.parts, {0: first}
        for n in sums_of(steps, self.horizon)[1:]:
            parts[n] = sum(
                weight(n, k) * x * parts[n - k] for k, x in steps.items() if n - k in parts
            )
        return Delayed(parts, self.horizon)

    def __pow__(self, exponent: Any) -> Delayed:
        if isinstance(exponent, int) and exponent > 0:
            return math.prod([self] * (exponent - 1), start=self)
        lead = 1 / self.first
        if isinstance(exponent, int) and exponent == -1:
            return (self * -lead).recur(lead, lambda n, k: 1)
        return (self * lead).recur(
            self.first**exponent, lambda n, k: acb(exponent * k - (n - k)) / n
        )

    def exp(self) -> Delayed:
        return self.recur(self.first.exp(), lambda n, k: acb(k) / n)

    def compose(self, taylor: Callable[[int], Ball]) -> Delayed:
        """f(self), from the Taylor coefficients of f about the part without delay."""
        result, power, k = Delayed({0: taylor(0)}, self.horizon), self.later, 1
        while power.parts:
            result, power, k = result + power * taylor(k), power * self.later, k + 1
        return result

    def postponed(self, ticks: int) -> Delayed:
        parts = {tick + ticks: x for tick, x in self.parts.items() if tick + ticks <= self.horizon}
        return Delayed(parts, self.horizon)


def refine_root(root: Delayed, equation: Callable[[Delayed], tuple[Delayed, Delayed]]) -> Delayed:
    """Complete a root whose undelayed part is right, given the value and the derivative."""
    reached = 0  # each Newton step doubles the delay up to which the series is right
    while reached <= root.horizon:
        value, derivative = equation(root)
        step = (value * derivative**-1).later
        root = root - step
        reached = 2 * (reached or min(step.parts, default=root.horizon + 1))
    return root


def sums_of(steps: Iterable[int], horizon: int, most: float = math.inf) -> list[int]:
    """0 and all sums of ``steps`` up to ``horizon``, in order; cut off after ``most``."""
    steps, waiting, seen = list(steps), [0], {0}
    found: list[int] = []
    while waiting and len(found) <= most:
        found.append(heapq.heappop(waiting))
        for step in steps:
            if (total := found[-1] + step) <= horizon and total not in seen:
                seen.add(total)
                heapq.heappush(waiting, total)
    return found


def slope(expr: Expr, s: Symbol) -> Expr:
    """The limit of ``expr / s`` for large s, for an expression that grows at most linearly."""
    if not expr.has(s):
        return sympy.S.Zero
    if expr.is_Add:
        return sympy.Add(*(slope(term, s) for term in expr.args))
    constant, varying = expr.as_independent(s, as_Add=False)
    if isinstance(varying, Opaque):
        return constant * varying.slope(s)
    if varying.is_Add:
        return constant * slope(varying, s)
    if not varying.is_rational_function(s):
        return sympy.S.Zero
    field = Functions([expr, s])
    ratio = field(expr / s)
    top, bottom = (
        coefficients(field, part, s) for part in (ratio.numerator, field.ring.expand(ratio.powers))
    )
    return field.express(top[-1] / bottom[-1]) if len(top) == len(bottom) else sympy.S.Zero


def delay_of(function: Expr, s: Symbol) -> Expr:
    """The time by which an ``exp`` or an ``expint`` of something growing in s delays."""
    return slope(function.args[-1], s) * (-1 if function.func is sympy.exp else 1)


def delays_in(expr: Expr, s: Symbol) -> set[Expr]:
    """All positive delays in an expression."""
    found = {delay_of(function, s) for function in expr.atoms(sympy.exp, sympy.expint)}
    for part in sympy.preorder_traversal(expr):
        if isinstance(part, Opaque) and part.has(s):
            found |= part.delays(s)
    assert not any(delay.is_negative for delay in found), "a transform is written with exp(-s)"
    return {delay for delay in found if delay != 0}


class DelayEvaluator(Evaluator):
    """Gives a ``Delayed`` wherever a delay is involved; ``ticks`` measures a function's delay."""

    def __init__(
        self, values: Mapping[Expr, Any], ticks: Callable[[Expr], int], horizon: int
    ) -> None:
        super().__init__(values)
        self.ticks, self.horizon = ticks, horizon

    def split(self, value: Any) -> Delayed:
        return value if isinstance(value, Delayed) else Delayed({0: value}, self.horizon)

    def compute(self, expr: Expr) -> Any:
        if expr.func is sympy.exp:
            return self.split(self(expr.args[0])).exp().postponed(self.ticks(expr))
        if isinstance(expr, sympy.expint):
            order, x = self(expr.args[0]), self.split(self(expr.args[1]))
            series = x.compose(
                lambda k: exponential_integral(order - k, x.first) * (-1) ** k / math.factorial(k)
            )
            return series.postponed(self.ticks(expr))
        if expr.func is sympy.log:
            x = self.split(self(expr.args[0]))
            return x.compose(lambda k: -((-x.first) ** -k) / k if k else x.first.log())
        if isinstance(expr, sympy.LambertW):
            x = self.split(self(expr.args[0]))
            return refine_root(
                self.split(x.first.lambertw()), lambda w: (w - x * (w * -1).exp(), w + 1)
            )
        if isinstance(expr, sympy.Function) and any(
            isinstance(self(x), Delayed) for x in expr.args
        ):
            raise UnsupportedError(f"a transform with {expr.func} of a delay cannot be inverted")
        return super().compute(expr)
