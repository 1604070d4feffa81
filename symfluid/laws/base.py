"""What single and joint laws share: a quantity, and the digits in which to answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import singledispatch
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core import latex
from symfluid.core.guard import Guarded
from symfluid.core.immutable import Immutable
from symfluid.core.model import Model
from symfluid.errors import ModelError
from symfluid.exact.accepted import Doubles, Seed, State, Value, Values
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector, read_count, read_order, read_value
from symfluid.laws.answers.distribution import Distribution, distribution_of
from symfluid.laws.answers.forms import all_finite, shown
from symfluid.laws.answers.held import answer
from symfluid.laws.answers.moments import Computable, Moment, combine, shown_moment
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.question import Question

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@singledispatch
def draw(law: BaseLaw, kind: str, ax: Axes | None, samples: Values | None, points: int) -> Axes:
    """``presenting.plots``, a layer above this one, registers how each class of law is drawn."""
    raise NotImplementedError


class BaseLaw(Immutable, Guarded):
    """``_entry`` is the entry of the quantity that it is the law of, or ``None`` for all."""

    model: Model
    digits: int | None
    _quantity: SomeQuantity
    _entry: int | None

    def _define_law(self, **arguments: object) -> None:
        self._define(**arguments)
        self.__dict__["model"] = self._quantity.model

    def given(self, state: State) -> Self:
        """The law given that the environment is in ``state`` at the moment of observation.

        This is not the state at time 0, which ``start`` fixes.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).stationary().given(1).mean()
        1
        """
        return self._replace(_quantity=self._quantity.given(state))

    def conditions(self, order: Value = 1) -> Boolean:
        """What the parameters must satisfy for the formulas up to this order of moment to hold.

        >>> classic.mg1("lambda", Exponential("mu")).stationary().conditions()
        lambda < mu
        """
        quantity, real = self._quantity, self._real_order(order, "order")
        entries = range(quantity.dimension) if self._entry is None else [self._entry]
        if real is not None:
            finite = (quantity.has_real_moment(entry, real) for entry in entries)
            return sympy.And(self.conditions(0), *finite)
        count = read_order(order, "order")
        return sympy.And(*(quantity.conditions(entry, count) for entry in entries))

    def _real_order(self, order: Value, where: str) -> Expr | None:
        """A positive order that is symbolic or not whole; None for any other."""
        if isinstance(order, int) or not isinstance(order, Real | Decimal | str | Expr):
            return None
        value = read_value(order, where, self._symbols)
        if value.is_Integer or (value.is_number and self._quantity.facts.sign(value) != 1):
            return None
        if self._quantity.facts.require_sign(value, where) != 1:
            raise ModelError(f"{where}: {value} is not positive; give a positive order")
        return value

    def plot(
        self,
        kind: str = "pdf",
        ax: Axes | None = None,
        samples: Values | None = None,
        points: int = 200,
    ) -> Axes:
        """Draw the ``"pdf"`` with its atoms, the ``"cdf"``, or the ``"sf"`` on a log scale.

        ``samples``, such as ``model.sample(n)``, are drawn behind it. A transient law also has
        ``"mean"``: the mean from time 0 on, in a band of one standard deviation. A joint law
        draws all its stations together. Gives the axes.

        >>> classic.mg1(1, Exponential(3)).stationary().plot("sf").get_title()
        'The content in the long run'
        """
        return draw(self, kind, ax, samples, read_count(points, "points", least=2))

    @property
    def _distribution(self) -> Distribution:
        return distribution_of(self._quantity, self._entry)

    def _answer(self, question: Question, point: Vector) -> Expr:
        return answer(self._quantity, self._entry, question, point, self.digits)

    def _raw_moment(self, powers: Powers) -> Expr:
        if self.digits is None:
            return shown_moment(self._quantity, powers)
        return self._combine([powers], lambda moment: moment(powers))

    def _combine(self, highest: Iterable[Powers], formula: Callable[[Moment], Computable]) -> Expr:
        return combine(self._quantity, highest, formula, self.digits)

    def _shown(self, expr: Expr, *finite: Powers) -> Expr:
        """The last step of an answer that needs these moments to be finite."""
        if self.digits is not None or expr.is_Atom:
            return expr
        return shown(self._quantity, expr, all_finite(self._quantity, finite))

    def _sample(self, count: int, seed: Seed) -> Doubles:
        draws = self._quantity.sample(count, seed)
        return draws if self._entry is None else draws[:, self._entry]

    def __str__(self) -> str:
        return f"the law of {title_of(self)}, in {self.model}"

    def __repr__(self) -> str:
        return f"<{self}>" if self.digits is None else f"<{self}, to {self.digits} digits>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _inline_latex(self) -> str:
        title = latex.text(f"the law of {title_of(self)}, in the model")
        return latex.table([[title], [latex.of(self.model)]], "l")


def quantity_of(law: BaseLaw) -> SomeQuantity:
    return law._quantity


def functions_of(law: BaseLaw) -> Distribution:
    return law._distribution


def moment_conditions(law: BaseLaw, order: int) -> Boolean:
    """``law.conditions(order)``, less those that only an autocovariance needs."""
    return BaseLaw.conditions(law, order)


def title_of(law: BaseLaw) -> str:
    return quantity_of(law).title(law._entry)


def samples_of(law: BaseLaw, count: int, seed: Seed) -> Doubles:
    """Independent draws, with a column per station for a joint law."""
    return law._sample(count, seed)
