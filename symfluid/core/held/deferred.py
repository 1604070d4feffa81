"""A SymPy object for an exact number that has no closed form.

``Deferred`` is a function applied to its parameters, such as ``s_1(a, mu)``. It prints briefly,
survives ``subs``, differentiates, expands in series, and evaluates under ``sympy.N`` to any
precision. What it stands for is told by a ``Recipe``.
"""

from __future__ import annotations

import builtins
import re
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.core.expr import AtomicExpr
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.printer import Printer

from symfluid.core.held import differences
from symfluid.core.held.numeric_object import NumericObject
from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.balls.enclosures import Evaluator, as_sure_as
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.values import read_value

_NAME_FROM_CSE = re.compile(r"x\d+")


class Recipe:
    """How to compute a function. Subclasses are picklable, and their ``repr`` identifies them."""

    is_costly = False  # each value takes a solver of its own, so ask for few

    @property
    def name(self) -> str:
        """Its letter, as it is typeset."""
        raise NotImplementedError

    @property
    def plain_name(self) -> str:
        """How it prints as text, which ``sympify`` must not read as something else."""
        is_taken = self.name in sympy.__all__ or hasattr(builtins, self.name)
        return f"{self.name}_hat" if is_taken else self.name

    @property
    def is_computable(self) -> bool:
        """Whether numbers for its arguments are enough to give it a value."""
        return True

    @property
    def is_analytic(self) -> bool:
        return True

    def is_right_continuous(self, index: int) -> bool:
        """Whether its derivatives in this argument are, at a kink, those from the right."""
        return False

    def is_singular_with(self, other: Recipe) -> bool:
        """Whether transforms that hold this function are 0/0 at the value of the other."""
        return False

    def given_numbers(self) -> Sequence[Expr]:
        """The numbers that it computes from, besides its arguments."""
        return ()

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        """The value at about the working precision."""
        raise NotImplementedError

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """The value of a derivative at a point where it is known exactly."""
        return None

    def partial(self, value: Deferred, index: int) -> Expr | None:
        """A formula for the derivative in one argument, if there is one."""
        return None

    def opened(self, arguments: Sequence[Expr]) -> Expr | None:
        """A closed form that is not used unasked, as it is 0/0 at some arguments."""
        return None

    def equation_of(self, value: Deferred) -> Expr | None:
        """An expression in ``value`` that is zero, if one is known."""
        return None

    def expansion(self, value: Deferred, expander: Expander) -> Expansion:
        """The series of ``value``, whose arguments vary."""
        return expander.taylor(value)


class HeldName(Symbol):
    """The name under which a printed formula holds a ``Deferred``."""


class Head(AtomicExpr):
    """Carries a recipe through SymPy, hiding the symbols inside it from ``subs``."""

    is_number = True
    is_commutative = True
    __slots__ = ("key", "orders", "recipe")

    def __new__(cls, recipe: Recipe, orders: tuple[int, ...]) -> Head:
        head = super().__new__(cls)
        head.recipe, head.orders, head.key = recipe, orders, f"{recipe!r}{orders}"
        return head

    def __getnewargs__(self) -> tuple[object, ...]:
        return self.recipe, self.orders

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        return self.class_key(), (1, (self.recipe.name + self.key,)), sympy.S.One.sort_key(), 1

    def _sympystr(self, printer: Printer) -> str:
        return str(self.recipe.plain_name)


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
    def name(self) -> str:
        return self.recipe.plain_name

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

    def doit(self, **hints: object) -> Expr:
        closed = None if any(self.orders) else self.recipe.opened(self.arguments)
        return super().doit(**hints) if closed is None else closed

    def _eval_subs(self, old: Expr, new: Expr) -> None:
        """SymPy would cancel the two zeros of a transform at a root, and give a wrong number."""
        if not old.is_Symbol or old.is_Dummy or _NAME_FROM_CSE.fullmatch(old.name):
            return
        if isinstance(old, HeldName):  # the root goes back to where it stood
            return
        point = new.xreplace({old: sympy.S.Zero})  # a limit shifts its variable by the point
        if isinstance(point, Deferred) and self.recipe.is_singular_with(point.recipe):
            raise UnsupportedError(
                f"a transform is 0/0 at the root {point}, which SymPy cannot see; ask for "
                "law.laplace(root), or put the root into any other expression with xreplace"
            )

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        total = sympy.S.Zero
        for index, argument in enumerate(self.arguments):
            if argument.has(symbol):
                partial = self.recipe.partial(self, index)
                if partial is None:
                    partial = Deferred(self._head_with(index, 1), *self.arguments)
                total += partial * argument.diff(symbol)
        return total

    def expansion(self, expander: Expander) -> Expansion:
        if not self.recipe.is_analytic:
            raise UnsupportedError(
                f"{shorten(self)} need not be smooth, so it has no series or limit; evaluate it "
                "at points"
            )
        return self.recipe.expansion(self, expander)

    def at(self, arguments: Sequence[Expr]) -> Expr:
        """The same function at other arguments."""
        return Deferred(self.args[0], *arguments)

    def _head_with(self, index: int, change: int) -> Head:
        orders = tuple(k + change * (i == index) for i, k in enumerate(self.orders))
        return Head(self.recipe, orders)

    def ball(self, evaluator: Evaluator) -> Bounds:
        if not any(self.orders):
            value = self.recipe.ball(self.arguments, evaluator)
            return as_sure_as(value, (*self.arguments, *self.recipe.given_numbers()))
        index = next(i for i, order in enumerate(self.orders) if order)
        point = [read_value(argument, "argument", real=False) for argument in self.arguments]

        def lower(x: Expr) -> Expr:
            return Deferred(self._head_with(index, -1), *point[:index], x, *point[index + 1 :])

        if self.recipe.is_right_continuous(index):
            return differences.slope_on(lower, point[index], 1)
        return differences.derivative(lower, point[index], self.recipe.is_analytic)

    def _primes(self) -> str:
        if len(self.orders) == 1 and self.orders[0] <= 3:
            return "'" * self.orders[0]
        return f"^({','.join(map(str, self.orders))})" if any(self.orders) else ""

    def _sympystr(self, printer: Printer) -> str:
        listed = ", ".join(map(printer._print, self.arguments))
        return self.name + self._primes() + (f"({listed})" if listed else "")

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        listed = ", ".join(map(printer._print, self.arguments))
        primes = self._primes().replace("^(", "^{(").replace(")", ")}")
        text = printer._print(Symbol(self.recipe.name)) + primes
        text += rf"\left({listed}\right)" if listed else ""
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _pretty(self, printer: Printer) -> prettyForm:
        name, shown = self.recipe.name + self._primes(), self.arguments
        return printer._print(sympy.Function(name)(*shown) if shown else Symbol(name))


def defer(recipe: Recipe, *arguments: Expr) -> Expr:
    """The recipe's function at ``arguments``."""
    return Deferred(Head(recipe, (0,) * len(arguments)), *arguments)


def implicit_derivative(equation: Expr, unknown: Symbol, parameter: Symbol) -> Expr:
    """How a simple zero of ``equation`` in ``unknown`` moves with ``parameter``."""
    return -equation.diff(parameter) / equation.diff(unknown)
