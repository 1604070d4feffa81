"""The law of one quantity of a model."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr

from symfluid.core.floats import is_array
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Digits, Points, Value
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import read_order, read_value
from symfluid.laws.answers.arrays import at_points
from symfluid.laws.answers.moments import Computable, Moment, central_moment, cumulant, square_root
from symfluid.laws.base import BaseLaw
from symfluid.laws.quantity import SomeQuantity
from symfluid.laws.tails import Tail
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import read_digits
from symfluid.numeric.question import CDF, LAPLACE, PDF, PPF, SF, Question


class Law(BaseLaw):
    """The distribution of a quantity W. Models give laws; users do not build them.

    Answers are exact SymPy expressions, valid under ``conditions``. If the law was asked for with
    ``digits``, or a number has no closed form, they are ``Float`` s whose digits are verified.

    ``cdf``, ``sf``, ``pdf``, ``ppf`` and ``laplace`` also take a list, an array or a Series, and
    then give floats of that shape.

    >>> W = classic.mg1(1, Exponential(3)).stationary()
    >>> W.mean(), W.sf("x")
    (1/6, exp(-2*x)/3)
    """

    _entry: int

    def __init__(self, _quantity: SomeQuantity, digits: Digits = None, _entry: int = 0) -> None:
        self._define_law(_quantity=_quantity, digits=read_digits(digits), _entry=_entry)

    def moment(self, k: Value) -> Expr:
        """E W^k, which is ``oo`` if it is known to diverge.

        ``k`` may be a symbol or a fraction if the law is a classical one, or a sum of exponentials.

        >>> from symfluid import LinearQueue
        >>> LinearQueue([["-a", "a"], ["b", "-b"]], [0, 1], 1).stationary().moment("k")
        gamma(a + b)*gamma(a + k)/(gamma(a)*gamma(a + b + k))
        """
        if (order := self._real_order(k, "k")) is None:
            return self._raw_moment(self._powers(read_order(k, "k")))
        if self._quantity.has_real_moment(self._entry, order) is sympy.false:
            return sympy.oo
        if (found := self._quantity.real_moment(self._entry, order)) is None:
            raise UnsupportedError(
                f"k: a moment of order {order} needs a law with a known formula, which this has "
                "not; give a whole number, or integrate sf"
            )
        return self._finish(found)

    def mean(self) -> Expr:
        """E W.

        >>> classic.mg1(1, Exponential(3)).stationary().mean()
        1/6
        """
        return self.moment(1)

    def var(self) -> Expr:
        """The variance.

        >>> classic.mg1(1, Exponential(3)).stationary().var()
        5/36
        """
        return self.central_moment(2)

    def std(self) -> Expr:
        """The standard deviation.

        >>> classic.mg1(1, Exponential(3)).stationary().std()
        sqrt(5)/6
        """
        if self.digits is None and not self.var().is_Float:
            return self._shown(sympy.sqrt(self.var()), self._powers(2))
        if self.var() == 0:
            return sympy.S.Zero
        return self._from_moments(2, lambda moment: square_root(central_moment(moment, 2)))

    def median(self) -> Expr:
        """The least x with P(W ≤ x) ≥ 1/2.

        >>> classic.mg1(1, Exponential(2)).sojourn_time().median()
        log(2)
        """
        return self.ppf(sympy.S.Half)

    def skewness(self) -> Expr:
        """The third central moment over the cube of the standard deviation.

        >>> classic.mg1(1, Exponential(3)).stationary().skewness()
        38*sqrt(5)/25
        """
        return self._standardised(3, "skewness")

    def kurtosis(self) -> Expr:
        """The excess over that of a normal law, as in ``scipy.stats``: the exponential's is 6.

        >>> classic.mg1(1, Exponential(3)).stationary().kurtosis()
        78/5
        """
        return self._standardised(4, "kurtosis")

    def central_moment(self, k: int) -> Expr:
        """E (W - E W)^k.

        >>> classic.mg1(1, Exponential(3)).stationary().central_moment(3)
        19/108
        """
        order = read_order(k, "k")
        if order == 0:
            return self.moment(0)
        return self._from_moments(order, lambda moment: central_moment(moment, order))

    def cumulant(self, k: int) -> Expr:
        """The k-th derivative of log E exp(sW) at s = 0.

        >>> classic.mg1(1, Exponential(3)).stationary().cumulant(4)
        65/216
        """
        order = read_order(k, "k")

        def kept_short(value: Computable) -> Computable:
            return self._quantity.tidy(value) if isinstance(value, Expr) else value

        return self._from_moments(order, lambda moment: cumulant(moment, order, kept_short))

    def laplace(self, s: Points) -> Expr:
        """E exp(-sW), for a real, complex or symbolic ``s``.

        >>> classic.mg1(1, Exponential(3)).stationary().laplace("s")
        (2*s + 6)/(3*s + 6)
        """
        if is_array(s):
            return at_points(self._distribution, LAPLACE, s, self.digits)
        point = (read_value(s, "s", self._symbols, real=False),)
        return self._answer(LAPLACE, point)

    def cdf(self, x: Points) -> Expr:
        """P(W ≤ x). A formula in a symbolic ``x`` holds inside the support.

        >>> classic.mg1(1, Exponential(3)).stationary().cdf("x")
        1 - exp(-2*x)/3
        """
        return self._at_level(CDF, x)

    def sf(self, x: Points) -> Expr:
        """P(W > x), with its digits right however far out in the tail.

        >>> classic.mg1("1/2", 1).stationary().sf(100)
        1.79509106837387e-55
        """
        return self._at_level(SF, x)

    def pdf(self, x: Points) -> Expr:
        """The density of the part without atoms; where it jumps, its limit from the right.

        >>> classic.mg1(1, Exponential(3)).stationary().pdf("x")
        2*exp(-2*x)/3
        """
        return self._at_level(PDF, x)

    def ppf(self, p: Points) -> Expr:
        """The least x with P(W ≤ x) ≥ p.

        >>> classic.mg1(1, Exponential(3)).stationary().ppf("0.9")
        log(10/3)/2
        """
        if is_array(p):
            return at_points(self._distribution, PPF, p, self.digits)
        p = read_value(p, "p", self._symbols)
        self._distribution.require_probability(p)
        return self._answer(PPF, (p,))

    def decay_rate(self) -> Expr:
        """The limit of -log P(W > x) / x: 0 for a heavy tail, and ``oo`` for a bounded law.

        >>> from symfluid import Exponential, classic
        >>> classic.mg1("lambda", Exponential("mu")).stationary().decay_rate()
        -lambda + mu
        """
        return self._finish(self._quantity.decay_rate(self._entry))

    def tail(self, x: Value) -> Expr:
        """The leading term of ``sf(x)``: their ratio tends to 1. It is 0 for a bounded law.

        >>> from symfluid import Pareto, classic
        >>> classic.mg1("1/4", Pareto(3, 1)).stationary().tail("x")
        1/(5*x**2)
        """
        x, tail = read_value(x, "x", self._symbols), self._quantity.tail(self._entry)
        if not x.is_number:
            return Tail(*(part if part == 0 else self._finish(part) for part in tail)).at(x)
        if self._quantity.facts.sign(x) != 1:
            raise ModelError(f"x: {x} is not positive; give a large level, or a symbol")
        return self._finish(tail.at(x))

    def support(self) -> tuple[Expr, Expr]:
        """The least and the greatest value; either may be infinite.

        >>> classic.mg1(1, Exponential(3)).stationary().support()
        (0, oo)
        """
        self._quantity.require_sharp_support(self._entry)
        low, high = self._distribution.support
        return finish(low, self.digits), finish(high, self.digits)

    def atoms(self, up_to: Value | None = None) -> dict[Expr, Expr]:
        """The points that have positive probability, with their masses.

        A law with infinitely many needs ``up_to``, the greatest point to list. The chance that
        a time never comes is always listed, at ``oo``.

        >>> classic.mg1(1, Exponential(3)).stationary().atoms()
        {0: 2/3}
        """
        if up_to is not None:
            up_to = read_value(up_to, "up_to", self._symbols)
        atoms = self._quantity.atoms if self.digits is None else self._quantity.atoms_for_digits
        found = {
            x: mass
            for x, mass in atoms(self._entry, up_to).items()
            if up_to is None
            or self._quantity.facts.require_sign(up_to - x, "up_to minus an atom") >= 0
        }
        if (escape := self._quantity.escape(self._entry)) != 0:
            found[sympy.oo] = escape
        return {
            x if x.is_Rational else finish(x, self.digits): self._shown(finish(mass, self.digits))
            for x, mass in found.items()
        }

    def _finish(self, exact: Expr) -> Expr:
        if self.digits is not None:
            require_values(self, "digits=")
        return self._shown(finish(exact, self.digits))

    def _finish_number(self, exact: Expr) -> Expr:
        return exact if exact.is_Integer else self._finish(exact)

    def _standardised(self, order: int, name: str) -> Expr:
        """The cumulant over the power of the standard deviation."""
        if (variance := self.var()) in (0, sympy.oo):
            raise UnsupportedError(
                f"the {name} is not defined, as the variance is {variance}; ask for ppf or moment"
            )
        if self.digits is None and not variance.is_Float:
            if (top := self.cumulant(order)) == sympy.oo:
                return top
            ratio = self._shown(
                self._quantity.tidy(top / variance ** (order // 2)), self._powers(order)
            )
            return ratio / self.std() ** (order % 2)

        def in_balls(moment: Moment) -> Computable:
            return cumulant(moment, order) / square_root(central_moment(moment, 2)) ** order

        return self._from_moments(order, in_balls)

    def _powers(self, order: int) -> Powers:
        return self._quantity.unit(self._entry, order)

    def _from_moments(self, highest: int, formula: Callable[[Moment], Computable]) -> Expr:
        """A formula in the moments of this one entry, which it asks for by their order."""
        return self._combine(
            [self._powers(highest)], lambda moment: formula(lambda k: moment(self._powers(k)))
        )

    def _at_level(self, question: Question, x: Points) -> Expr:
        if is_array(x):
            return at_points(self._distribution, question, x, self.digits)
        if isinstance(x, float | Expr) and x in (sympy.oo, -sympy.oo):
            return self._finish_number(self._distribution.at_infinity(question, above=x > 0))
        point = (read_value(x, "x", self._symbols),)
        return self._answer(question, point)
