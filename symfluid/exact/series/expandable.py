"""Answer the questions of ``sympy.series`` and ``sympy.limit`` from an ``Expander``."""

from __future__ import annotations

from fractions import Fraction

import sympy
from sympy import Expr, Symbol
from sympy.core.cache import cacheit

from symfluid.errors import shorten
from symfluid.exact.series.expander import Expander, NoPowerSeriesError
from symfluid.exact.series.expansions import Expansion, TooShallowError, is_nil

_X = sympy.Dummy("x", positive=True)


@cacheit
def _from_the_right(expr: Expr, order: int | None) -> tuple[Expansion, bool]:
    """The terms before x^order, or else the first, and whether they may need x > 0."""

    def find(expander: Expander) -> Expansion:
        series = expander(expr)
        if order is None:
            exponent, coefficient = series.leading()
            return Expansion({exponent: coefficient}).cleaned()
        if series.order < order:
            raise TooShallowError
        return Expansion(series.terms, Fraction(order)).cleaned()

    top = Expander(_X, 1)
    return top.deep_enough(find, {}, max(order or 1, 1)), bool(top.sided)


def _terms(
    expr: Expr, x: Symbol, order: int | None, log_x: Expr | None, direction: Expr | int
) -> Expr:
    """SymPy gives the ``direction`` 0 where it has lost track of the side."""

    def on_side(side: int) -> tuple[Expr, bool]:
        series, is_sided = _from_the_right(expr.xreplace({x: side * _X}), order)
        logarithm = log_x if log_x is not None and side > 0 else sympy.log(side * x)
        return series.expression(side * x, logarithm), is_sided

    found, is_sided = on_side(-1 if sympy.re(direction or 0).is_negative else 1)
    if is_sided and not direction and not is_nil(found - on_side(-1)[0]):
        raise NoPowerSeriesError(
            f"{shorten(expr)} has different series on the two sides of the point; expand an "
            "expression that holds nothing else, with dir="
        )
    return found


class Expandable:
    """A mixin for an expression that gives its own ``expansion``."""

    __slots__ = ()

    def expansion(self, expander: Expander) -> Expansion:
        raise NotImplementedError

    def _eval_nseries(
        self, x: Symbol, n: Expr | int, logx: Expr | None, cdir: Expr | int = 0
    ) -> Expr:
        order = int(sympy.ceiling(n))
        return _terms(self, x, order, logx, cdir) + sympy.Order(x**order, x)

    def _eval_as_leading_term(
        self, x: Symbol, logx: Expr | None = None, cdir: Expr | int = 0
    ) -> Expr:
        return _terms(self, x, None, logx, cdir)

    def _eval_is_meromorphic(self, x: Symbol, a: Expr) -> None:
        """Left open, as SymPy would judge from the arguments alone."""
