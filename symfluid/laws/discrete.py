"""The law of a count."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symfluid.core.floats import Floats, is_array
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Points, Values
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.reading.disguised import undisguised
from symfluid.exact.values import read_value
from symfluid.laws.answers.forms import shown
from symfluid.laws.counts import Count
from symfluid.laws.law import Law
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import DEFAULT_DIGITS, to_float
from symfluid.numeric.question import PMF, PPF

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DiscreteLaw(Law):
    """The law of a whole number N. It has ``pmf`` and ``pgf`` in place of ``pdf``.

    A formula in a symbolic ``n`` holds for the whole numbers that the symbol stands for: from 1 on
    for a string, which is positive. At a point such as ``"n/2"`` it holds for all values.

    >>> from symfluid import Exponential, classic
    >>> N = classic.mg1(1, Exponential(3)).number_in_system()
    >>> N.pmf(2), N.cdf(2), N.ppf("0.99"), N.pgf("z")
    (2/27, 26/27, 4, 2/(3 - z))
    """

    _quantity: Count[Any]

    def pmf(self, n: Points) -> Expr:
        """P(N = n), with its digits right however small it is.

        >>> from symfluid import classic
        >>> classic.mg1("1/2", 1).number_in_system().pmf(500)
        2.45357240254076e-273
        """
        return self._at_level(PMF, n)

    def pgf(self, z: Points) -> Expr:
        """E z^N, for a real, complex or symbolic ``z``.

        >>> from symfluid import GeneralSize, classic
        >>> classic.mg1(1, GeneralSize("G")).number_in_system().pgf(0)
        1 - G_1
        """
        if is_array(z):
            require_values(self, "pgf of an array")
            floats = Floats(self.digits)
            return floats.table(z, "z", lambda x: self._generating(x, floats.aim), real=False)
        z = undisguised(read_value(z, "z", self._symbols, real=False))
        if self.digits is not None:
            require_values(self, "digits=", z)
        found = self._generating(z, self.digits)
        if not isinstance(found, Expr):
            return to_float(found, self.digits, "pgf")
        return shown(self._quantity, finish(found, self.digits), point=(z,))

    def _generating(self, z: Expr, digits: int | None) -> Expr | Bounds:
        count = self._quantity
        if z == 0 or (z.is_number and is_zero(z - 1)):
            return count.chance_of_none() if z == 0 else sympy.S.One
        is_outside = z.is_number and count.facts.sign(abs(z) - 1) == 1
        if is_outside and (z.is_infinite or count.transform_diverges(0, -sympy.log(abs(z)))):
            if not z.is_extended_positive:
                raise ModelError(f"z: E z^N does not converge at {z}; give a smaller modulus")
            return sympy.oo
        closed = count.generating(z)
        if closed is None:
            return count.generating_bounds(z, digits or DEFAULT_DIGITS)
        if not (is_outside and self._symbols and z.is_positive):
            return closed
        cases = self._distribution.where_it_converges(closed, -sympy.log(z))
        return self.laplace(-sympy.log(z)) if cases is None else cases

    def pdf(self, x: Points) -> Expr:
        """A count has none."""
        raise UnsupportedError("a count has no density; pmf(n) gives the chance of n")

    def ppf(self, p: Points) -> Expr:
        """The least whole number n with P(N ≤ n) ≥ p.

        >>> classic.mg1("1/2", 1).number_in_system().ppf("0.99")
        4
        """
        if is_array(p):
            return super().ppf(p)
        p = read_value(p, "p", self._symbols)
        if not self._symbols and p.is_number:
            return self._distribution.formula(PPF, p, self.digits)
        return super().ppf(p)

    def plot(
        self,
        kind: str = "pmf",
        ax: Axes | None = None,
        samples: Values | None = None,
        points: int = 200,
    ) -> Axes:
        """Draw the ``"pmf"`` as stems, the ``"cdf"``, or the ``"sf"`` on a log scale.

        ``samples`` are drawn behind it. At most ``points`` whole numbers are shown. Gives the axes.

        >>> classic.mg1("1/2", 1).number_in_system().plot().get_ylabel()
        'P(N = n)'
        """
        return super().plot(kind, ax, samples, points)
