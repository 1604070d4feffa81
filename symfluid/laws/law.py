"""The law of one quantity of a model."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from symfluid.exact.enclosures import Ball
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_count, read_value
from symfluid.laws.moments import BaseLaw, central_moment, cumulant, read_order, square_root
from symfluid.laws.plots import draw_law
from symfluid.laws.pointwise import beyond_support, require_probability, value_of
from symfluid.numeric.evaluation import finish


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

    def cdf(self, x: Any) -> Expr:
        """P(W ≤ x). A formula in a symbolic ``x`` holds inside the support."""
        return self._at_level("cdf", x)

    def sf(self, x: Any) -> Expr:
        """P(W > x), with its digits right however far out in the tail."""
        return self._at_level("sf", x)

    def pdf(self, x: Any) -> Expr:
        """The density of the part without atoms; where it jumps, its limit from the right."""
        return self._at_level("pdf", x)

    def ppf(self, p: Any) -> Expr:
        """The least x with P(W ≤ x) ≥ p."""
        p = read_value(p, "p", self._symbols)
        require_probability(p, self._known)
        return value_of(self, "ppf", (p,))

    def support(self) -> tuple[Expr, Expr]:
        """The least and the greatest value; the latter may be ``oo``."""
        self._require_sharp_support()
        low, high = self._support()
        return finish(low, self.digits), finish(high, self.digits)

    def atoms(self, up_to: Any = None) -> dict[Expr, Expr]:
        """The points that have positive probability, with their masses.

        A law with infinitely many needs ``up_to``, the greatest point to list.
        """
        if up_to is not None:
            up_to = read_value(up_to, "up_to", self._symbols)
        return {
            x if x.is_Rational else finish(x, self.digits): finish(mass, self.digits)
            for x, mass in self._atoms(up_to).items()
            if up_to is None or self._known.require_sign(up_to - x, "up_to minus an atom") >= 0
        }

    def plot(
        self, kind: str = "pdf", ax: Any = None, samples: Any = None, points: int = 200
    ) -> Any:
        """Draw the ``"pdf"`` with its atoms, the ``"cdf"``, or the ``"sf"`` on a log scale.

        ``samples``, such as ``model.sample(n)``, are drawn behind it. A transient law also has
        ``"mean"``: the mean from time 0 on, in a band of one standard deviation. Gives the axes.
        """
        return self._draw(kind, ax, samples, read_count(points, "points", least=2), None)

    def _draw(self, kind: str, ax: Any, samples: Any, points: int, label: str | None) -> Any:
        return draw_law(self, kind, ax, samples, points, label)

    def _at_level(self, kind: str, x: Any) -> Expr:
        if isinstance(x, float | Expr) and x in (sympy.oo, -sympy.oo):
            return beyond_support(kind, above=x > 0)
        return value_of(self, kind, (read_value(x, "x", self._symbols),))

    @property
    def _known(self) -> Facts:
        return self.model._stable_facts

    def _support(self) -> tuple[Expr, Expr]:
        """Bounds on the values, which are the best unless ``_require_sharp_support`` objects."""
        raise NotImplementedError

    def _require_sharp_support(self) -> None:
        pass

    def _may_be_closed(self) -> bool:
        """False if the distribution surely needs numbers, so that this can be said first."""
        return True

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        """At least the atoms up to ``up_to``."""
        raise NotImplementedError

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        """The function named ``kind`` at ``point``, if it has a closed form."""
        return None

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        """A ball around the function named ``kind``, as near to ``digits`` as can be had."""
        raise NotImplementedError

    def _transform_derivative(self, orders: tuple[int, ...]) -> Expr:
        return (-1) ** orders[0] * self._raw_moment(orders[0])
