"""What single and joint laws share: a model, a precision, a state, and formulas in moments."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Self

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid import typesetting
from symfluid.description import Description
from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Ball, ball
from symfluid.exact.fields import neaten, tidy
from symfluid.exact.values import read_count
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import correct_digits, enclose, to_float
from symfluid.work import require_within, track

Moment = Callable[[Any], Any]  # an order, or a tuple of powers -> that moment


def read_order(order: Any, where: str) -> int:
    count = read_count(order, where)
    require_within("max_order", count, "the order is {}", "ask for a lower one")
    return count


def central_moment(moment: Moment, order: int) -> Any:
    mean = moment(1)
    return sum(math.comb(order, j) * moment(j) * (-mean) ** (order - j) for j in range(order + 1))


def cumulant(moment: Moment, order: int, reduce: Callable[[Any], Any] = lambda x: x) -> Any:
    """The cumulant of an order of at least 1; ``reduce`` keeps the lower ones short."""
    found: list[Any] = [0]
    require_within("max_steps", order**3, "this cumulant takes {} steps", "ask for a lower order")
    for n in track(range(1, order + 1), "cumulants"):
        lower = sum(math.comb(n - 1, j - 1) * found[j] * moment(n - j) for j in range(1, n))
        found.append(reduce(moment(n) - lower))
    return found[order]


def square_root(value: Any) -> Any:
    return sympy.sqrt(value) if isinstance(value, Expr) else value.sqrt()


class BaseLaw(Description):
    """Subclasses give moments; ``digits`` chooses between the exact and the numeric route."""

    model: Any
    digits: int | None

    @property
    def _letter(self) -> str:
        """W for a content or a wait, and T for the age or the length of a period."""
        return "W"

    def given(self, state: Any) -> Self:
        """The law given that the environment is in ``state`` at the moment of observation.

        This is not the state at time 0, which ``start`` fixes.
        """
        raise UnsupportedError(
            f"given: a {type(self.model).__name__} has no environment to condition on"
        )

    def conditions(self, order: int = 1) -> Boolean:
        """What the parameters must satisfy for the formulas up to this order of moment to hold."""
        return self._conditions(read_order(order, "order"))

    def _conditions(self, order: int) -> Boolean:
        return self.model._stable_facts.condition

    def _moment(self, order: Any) -> Expr:
        """The exact moment, which is not known to be infinite."""
        raise NotImplementedError

    def _moment_ball(self, order: Any) -> Ball:
        return ball(self._moment(order))

    def _diverges(self, order: Any) -> bool:
        """Whether the moment is known to be infinite."""
        return False

    def _tidy(self, expr: Expr) -> Expr:
        return neaten(tidy(expr))

    def _require_numbers(self, purpose: str, *arguments: Expr) -> None:
        self.model._require_numbers(purpose, *self._symbols, *arguments)

    def _raw_moment(self, order: Any) -> Expr:
        if self.digits is not None:
            return self._combine([order], lambda moment: moment(order))
        return sympy.oo if self._diverges(order) else self._moment(order)

    def _combine(self, highest: Iterable[Any], formula: Callable[[Moment], Any]) -> Expr:
        """A formula in the moments, which is infinite if one of the ``highest`` is."""
        if any(map(self._diverges, highest)):
            return sympy.oo
        if self.digits is not None:
            self._require_numbers("digits=")
            for doublings in (2, 7):
                value = enclose(lambda: formula(self._moment_ball), self.digits, doublings)
                if correct_digits(value) >= self.digits:
                    return to_float(value, self.digits)
                if value.is_finite() and value.contains(0):
                    break  # perhaps exactly zero, which only the exact route can tell
        exact = self._tidy(sympy.S(formula(self._moment)))
        return exact if self.digits is None else evaluate(exact, self.digits)

    def _sample(self, count: int, seed: Any) -> Any:
        """Independent draws, with a column per station for a joint law."""
        raise NotImplementedError

    def _title(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return f"the law of {self._title()}, in {self.model}"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _inline_latex(self) -> str:
        title = typesetting.text(f"the law of {self._title()}, in the model")
        return typesetting.table([[title], [typesetting.latex(self.model)]], "l")
