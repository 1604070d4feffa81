"""The law of one quantity of a model."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.values import read_value
from symfluid.laws.moments import BaseLaw, central_moment, cumulant, read_order, square_root
from symfluid.laws.pointwise import value_of
from symfluid.numeric.precision import Ball


class Law(BaseLaw):
    """The distribution of a nonnegative quantity W. Models give laws; users do not build them.

    Answers are exact SymPy expressions, valid under ``conditions``. If the law was asked for with
    ``digits``, or a number has no closed form, they are ``Float`` s whose digits are verified.
    """

    def moment(self, k: int) -> Expr:
        """E W^k, which is ``oo`` if it is known to diverge."""
        return self._raw_moment(read_order(k, "k"))

    def mean(self) -> Expr:
        """E W."""
        return self.moment(1)

    def var(self) -> Expr:
        """The variance."""
        return self.central_moment(2)

    def std(self) -> Expr:
        """The standard deviation."""
        if self.digits is None:
            return sympy.sqrt(self.var())
        if self.var() == 0:
            return sympy.S.Zero
        return self._combine([2], lambda moment: square_root(central_moment(moment, 2)))

    def central_moment(self, k: int) -> Expr:
        """E (W - E W)^k."""
        order = read_order(k, "k")
        if order == 0:
            return self.moment(0)
        return self._combine([order], lambda moment: central_moment(moment, order))

    def cumulant(self, k: int) -> Expr:
        """The k-th derivative of log E exp(sW) at s = 0."""
        order = read_order(k, "k")

        def shorten(value: Any) -> Any:
            return self._tidy(value) if isinstance(value, Expr) else value

        return self._combine([order], lambda moment: cumulant(moment, order, shorten))

    def laplace(self, s: Any) -> Expr:
        """E exp(-sW), for a real, complex or symbolic ``s``."""
        return value_of(self, "laplace", (read_value(s, "s", self._symbols, real=False),))

    def atoms(self) -> dict[Expr, Expr]:
        """The points that have positive probability, with their masses."""
        raise UnsupportedError("the atoms of this law are not known; its moments are")

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        """The function named ``kind`` at ``point``, if it has a closed form."""
        return None

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        """A ball around the function named ``kind``, as near to ``digits`` as can be had."""
        raise NotImplementedError

    def _transform_derivative(self, orders: tuple[int, ...]) -> Expr:
        return (-1) ** orders[0] * self._raw_moment(orders[0])
