"""A SymPy object for an exact number that has no closed form.

``Deferred`` is a function applied to its parameters, such as ``s_1(a, mu)``. It prints briefly,
survives ``subs``, differentiates, expands in series, and evaluates under ``sympy.N`` to any
precision. What it stands for is told by a ``Recipe``.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import sympy
from flint import arb
from sympy import Expr, Symbol
from sympy.core.expr import AtomicExpr

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Evaluator, ball, current_bits, working_bits
from symfluid.exact.estimates import Ball, Bounds, believed
from symfluid.exact.opaque import Opaque
from symfluid.exact.values import read_value
from symfluid.numeric.precision import BITS_PER_DIGIT, agree, current_digits, enclose, to_float

_HIGHEST_LEADING_ORDER = 20  # derivatives tried; each is longer than the last


class Recipe:
    """How to compute a function. Subclasses are picklable, and their ``repr`` identifies them."""

    is_costly = False  # each value takes a solver of its own, so ask for few

    @property
    def name(self) -> str:
        """How it prints."""
        raise NotImplementedError

    @property
    def is_computable(self) -> bool:
        """Whether numbers for its arguments are enough to give it a value."""
        return True

    @property
    def is_analytic(self) -> bool:
        return True

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        """The value at about the working precision."""
        raise NotImplementedError

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """The value of a derivative at a point where it is known exactly."""
        return None

    def partial(self, value: Deferred, index: int) -> Expr | None:
        """A formula for the derivative in one argument, if there is one."""
        return None

    def equation_of(self, value: Deferred) -> Expr | None:
        """An expression in ``value`` that is zero, if one is known."""
        return None

    def slope(self, arguments: Sequence[Expr], s: Symbol) -> Expr:
        """As ``Opaque.slope``."""
        return sympy.S.Zero

    def delays(self, arguments: Sequence[Expr], s: Symbol) -> set[Expr]:
        """As ``Opaque.delays``."""
        return set()


class Head(AtomicExpr):
    """Carries a recipe through SymPy, hiding the symbols inside it from ``subs``."""

    is_number = True
    is_commutative = True
    __slots__ = ("key", "orders", "recipe")

    def __new__(cls, recipe: Recipe, orders: tuple[int, ...]) -> Head:
        head = super().__new__(cls)
        head.recipe, head.orders, head.key = recipe, orders, f"{recipe!r}{orders}"
        return head

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.recipe, self.orders

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (self.recipe.name + self.key,)), sympy.S.One.sort_key(), 1

    def _sympystr(self, printer: Any) -> str:
        return str(self.recipe.name)


class NumericObject(Opaque):
    """An expression that SymPy evaluates through its ``ball`` method."""

    is_deferred = True

    def _eval_is_finite(self) -> bool:
        """Said outright, or SymPy would evaluate every product that holds this to find out."""
        return True

    def _eval_is_extended_positive(self) -> None:
        """Left open, so that printing neither evaluates this nor turns exp(-x) into 1/exp(x)."""

    _eval_is_extended_negative = _eval_is_extended_positive

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.is_number:
            return None
        digits = math.ceil(prec / BITS_PER_DIGIT)
        return to_float(
            enclose(lambda: ball(self), digits), digits, textwrap.shorten(str(self), 60)
        )

    def _eval_nseries(self, x: Symbol, n: int, logx: Any, cdir: int = 0) -> Expr:
        terms, derivative = [], self
        for k in range(int(sympy.ceiling(n))):
            terms.append(self._at_zero(derivative, x) * x**k / math.factorial(k))
            derivative = derivative.diff(x)
        return sympy.Add(*terms) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: Symbol, logx: Any = None, cdir: int = 0) -> Expr:
        derivative = self
        for k in range(_HIGHEST_LEADING_ORDER):
            if (value := self._at_zero(derivative, x)) != 0:
                return value * x**k / math.factorial(k)
            derivative = derivative.diff(x)
        return self

    def _at_zero(self, derivative: Expr, x: Symbol) -> Expr:
        value = derivative.subs(x, 0)
        if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            raise UnsupportedError(
                f"{self} has no Taylor series of this order at {x} = 0, as a derivative is "
                "infinite there; ask for fewer terms, or use stationary() for a limit in time"
            )
        return value


class Deferred(NumericObject):
    """A recipe's function, or one of its partial derivatives, at some arguments."""

    def __new__(cls, head: Head, *arguments: Expr) -> Expr:
        arguments = tuple(sympy.sympify(argument, strict=True) for argument in arguments)
        exact = head.recipe.exact(arguments, head.orders)
        return super().__new__(cls, head, *arguments) if exact is None else exact

    @property
    def recipe(self) -> Recipe:
        return self.args[0].recipe

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(self.args[0].orders)

    @property
    def arguments(self) -> tuple[Expr, ...]:
        return tuple(self.args[1:])

    @property
    def is_number(self) -> bool:
        return self.recipe.is_computable and all(argument.is_number for argument in self.arguments)

    @property
    def equation(self) -> Expr | None:
        return None if any(self.orders) else self.recipe.equation_of(self)

    def slope(self, s: Symbol) -> Expr:
        return self.recipe.slope(self.arguments, s)

    def delays(self, s: Symbol) -> set[Expr]:
        return self.recipe.delays(self.arguments, s)

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        total = sympy.S.Zero
        for index, argument in enumerate(self.arguments):
            if argument.has(symbol):
                partial = self.recipe.partial(self, index)
                if partial is None:
                    partial = Deferred(self._head_with(index, 1), *self.arguments)
                total += partial * argument.diff(symbol)
        return total

    def _at_zero(self, derivative: Expr, x: Symbol) -> Expr:
        if not self.recipe.is_analytic:
            raise UnsupportedError(
                f"{self} need not be smooth, so it has no series; evaluate it at points"
            )
        return super()._at_zero(derivative, x)

    def _head_with(self, index: int, change: int) -> Head:
        orders = tuple(k + change * (i == index) for i, k in enumerate(self.orders))
        return Head(self.recipe, orders)

    def ball(self, evaluator: Evaluator) -> Bounds:
        if not any(self.orders):
            return self.recipe.ball(self.arguments, evaluator)
        bits = current_bits()
        return agree((self._difference(bits // 2 + extra) for extra in (0, 8)), current_digits())

    def _difference(self, step_bits: int) -> Ball:
        """A central difference quotient, with a relative step of ``2**-step_bits``."""
        index = next(i for i, order in enumerate(self.orders) if order)
        point = [read_value(argument, "argument", real=False) for argument in self.arguments]
        step = (point[index] or 1) / sympy.Integer(2) ** step_bits
        values = []
        with working_bits(current_bits() + step_bits + 16):
            for direction in (1, -1):
                moved = [x + direction * step * int(i == index) for i, x in enumerate(point)]
                values.append(believed(ball(Deferred(self._head_with(index, -1), *moved))))
            return (values[0] - values[1]) / (arb(2) * believed(ball(step)))

    def _primes(self) -> str:
        if len(self.orders) == 1 and self.orders[0] <= 3:
            return "'" * self.orders[0]
        return f"^({','.join(map(str, self.orders))})" if any(self.orders) else ""

    def _sympystr(self, printer: Any) -> str:
        listed = ", ".join(map(printer._print, self.arguments))
        return str(self.recipe.name) + self._primes() + (f"({listed})" if listed else "")

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        listed = ", ".join(map(printer._print, self.arguments))
        primes = self._primes().replace("^(", "^{(").replace(")", ")}")
        text = printer._print(Symbol(self.recipe.name)) + primes
        text += rf"\left({listed}\right)" if listed else ""
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        name, shown = self.recipe.name + self._primes(), self.arguments
        return printer._print(sympy.Function(name)(*shown) if shown else Symbol(name))


def defer(recipe: Recipe, *arguments: Expr) -> Expr:
    """The recipe's function at ``arguments``."""
    return Deferred(Head(recipe, (0,) * len(arguments)), *arguments)


def implicit_derivative(equation: Expr, unknown: Symbol, parameter: Symbol) -> Expr:
    """How a simple zero of ``equation`` in ``unknown`` moves with ``parameter``."""
    return -equation.diff(parameter) / equation.diff(unknown)
