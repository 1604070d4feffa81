"""What every size of a jump answers, and a size that is cut off at a limit."""

from __future__ import annotations

from typing import Protocol, TypeAlias

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.floats import Floats, is_array
from symfluid.core.held.exponential_sums import distinct_rates
from symfluid.core.parametric import Parametric, facts_of, require_values
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.accepted import Value, Values
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_order, read_value
from symfluid.inputs.measures.classical import PointMass, UniformMeasure
from symfluid.inputs.measures.measure import Measure


class Size(Parametric):
    """The distribution of a nonnegative jump Y."""

    _measure: Measure

    def laplace(self, s: Value | Values) -> Expr:
        """E exp(-sY). An array of points gives floats of its shape.

        >>> Exponential("mu").laplace("s")
        mu/(mu + s)
        """
        if is_array(s):
            require_values(self, "laplace of an array")
            return Floats().table(s, "s", self._laplace_at, real=False)
        return self._laplace_at(read_value(s, "s", self._symbols, real=False))

    def _laplace_at(self, s: Expr) -> Expr:
        measure = self._measure
        if s.is_infinite:
            return measure.zero_mass() if s > 0 or measure.zero_mass() == 1 else sympy.oo
        if s == 0:
            return sympy.S.One
        is_fixed = s.is_number or (s.is_real and s.free_symbols <= set(self._symbols))
        is_left = is_fixed and not self._facts.is_nonnegative(sympy.re(s))
        converges = measure.converges(sympy.re(s), self._facts) if is_left else sympy.true
        if converges is sympy.false and sympy.re(s).is_negative:
            if not s.is_negative:
                raise ModelError(f"s: E exp(-sY) diverges at {s}; give s a larger real part")
            return sympy.oo
        if converges is sympy.true or not s.is_real:
            return measure.transform(s)
        is_finite = converges | ~self._facts.positive(-s)
        return sympy.Piecewise((measure.transform(s), is_finite), (sympy.oo, True))

    def moment(self, k: int) -> Expr:
        """E Y^k, which is ``oo`` if it is known to diverge.

        >>> Exponential("mu").moment(3)
        6/mu**3
        """
        return self._measure.moment(read_order(k, "k"))

    def mean(self) -> Expr:
        """E Y.

        >>> Uniform(1, 3).mean()
        2
        """
        return self.moment(1)

    def var(self) -> Expr:
        """The variance.

        >>> Uniform(1, 3).var()
        1/3
        """
        return sympy.oo if self.moment(2) == sympy.oo else tidy(self.moment(2) - self.mean() ** 2)

    def capped(self, limit: Value) -> Size:
        """The size min(Y, limit).

        >>> Uniform(0, 4).capped(2).mean()
        3/2
        """
        top = read_value(limit, "capped: limit")
        Facts().constrain(top, "capped: limit", "give at least 0")
        return self._capped(top)

    def _capped(self, limit: Expr) -> Size:
        """As the same kind of size, where it is one."""
        return Capped(self, limit)

    def _define_positive(self, **arguments: Value) -> None:
        owner = type(self).__name__
        values = {name: read_value(x, f"{owner}: {name}") for name, x in arguments.items()}
        self._define(**values)
        self._add_facts(
            Facts().constrain(x, f"{owner}: {name}", "give a positive value", strict=True)
            for name, x in values.items()
        )

    def _stand_for(self, measure: Measure) -> None:
        self.__dict__["_measure"] = measure


class FrozenLaw(Protocol):
    """A law of ``scipy.stats``, with its parameters."""

    def mean(self) -> float: ...


# A size, a fixed value, a variable of sympy.stats, or a law of SciPy.
SizeLike: TypeAlias = Size | Value | FrozenLaw


def lesser(value: Expr, limit: Expr) -> Expr:
    return Facts().extreme([value, limit], -1)


def measure_of(size: Size) -> Measure:
    return size._measure


def require_finite_mean(size: Size, where: str, facts: Facts) -> Boolean:
    """The condition for a finite mean; an error if there is none."""
    condition = measure_of(size).has_moment(1, facts)
    if condition is sympy.false:
        raise ModelError(
            f"{where}: {size} has an infinite mean, so no queue can keep up with it; "
            "give a Pareto or Lomax size a shape above 1, or cap it"
        )
    return condition


class Capped(Size):
    """The lesser of ``size`` and ``limit``. In symbols, the limit is inside the support."""

    size: Size
    limit: Expr

    def __init__(self, size: Size, limit: Value) -> None:
        from symfluid.inputs.measures.capped_phases import CappedPhases  # slow to import
        from symfluid.inputs.measures.capping import capped_inside

        self._define(size=size, limit=tidy(read_value(limit, "capped: limit")))
        facts, whole = facts_of(size), measure_of(size)
        conditions = [facts.constrain(self.limit, "capped: limit", "give at least 0")]
        above = self.limit - whole.least()
        below = whole.high - self.limit if isinstance(whole, UniformMeasure) else sympy.S.One
        measure: Measure | None = whole
        if facts.sign(above) in (0, -1):
            measure = PointMass(self.limit)
        elif facts.sign(below) not in (0, -1):
            conditions += [facts.positive(above), facts.positive(below)]
            measure = capped_inside(whole, self.limit)
        if measure is None:
            raise UnsupportedError(
                f"capped: the law of {shorten(size)} below a limit is not known; fit or "
                "substitute another kind of size first, or cap an Empirical of its draws"
            )
        if isinstance(measure, CappedPhases):
            conditions.append(distinct_rates(measure.reaching, facts))
        self._add_facts([facts.condition, *conditions])
        self._stand_for(measure)

    def _capped(self, limit: Expr) -> Size:
        return Capped(self.size, lesser(self.limit, limit))
