"""The sizes of jumps, as users give them."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.floats import Floats, is_array
from symfluid.core.parametric import Parametric, facts_of, require_values
from symfluid.errors import ModelError
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.reading.labels import aligned, vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, read_order, read_value, read_vector
from symfluid.inputs.chains.states import check_distribution
from symfluid.inputs.measures.composite import ConvolutionPower, MixedMeasure
from symfluid.inputs.measures.measure import (
    GammaMeasure,
    Measure,
    ParetoMeasure,
    PointMass,
    UniformMeasure,
)
from symfluid.inputs.sums import read_tolerance


class Size(Parametric):
    """The distribution of a nonnegative jump Y."""

    _measure: Measure

    def laplace(self, s: Any) -> Expr:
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
        is_left = s.is_number and sympy.re(s).is_negative
        if is_left and measure.converges(sympy.re(s), self._facts) is sympy.false:
            if not s.is_negative:
                raise ModelError(f"s: E exp(-sY) diverges at {s}; give s a larger real part")
            return sympy.oo
        return measure.transform(s)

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

    def capped(self, limit: Any) -> Size:
        """The size min(Y, limit).

        >>> Uniform(0, 4).capped(2).mean()
        3/2
        """
        from symfluid.inputs.sizes.capped import capped  # which builds on every kind of size

        return capped(self, limit)

    def _define_positive(self, **arguments: Any) -> None:
        owner = type(self).__name__
        values = {name: read_value(x, f"{owner}: {name}") for name, x in arguments.items()}
        self._define(**values)
        self._add_facts(
            Facts().constrain(x, f"{owner}: {name}", "give a positive value", strict=True)
            for name, x in values.items()
        )

    def _stand_for(self, measure: Measure) -> None:
        self.__dict__["_measure"] = measure


def measure_of(size: Size) -> Measure:
    return size._measure


class Gamma(Size):
    """The gamma distribution, with mean ``shape / rate``.

    >>> Gamma("1/2", "mu").laplace("s")
    1/sqrt(1 + s/mu)
    """

    shape: Expr
    rate: Expr

    def __init__(self, shape: Any, rate: Any) -> None:
        self._define_positive(shape=shape, rate=rate)
        self._stand_for(GammaMeasure(self.shape, self.rate))


class Erlang(Gamma):
    """The sum of ``shape`` exponential phases, each of this ``rate``.

    >>> Erlang(2, "mu").laplace("s")
    mu**2/(mu + s)**2
    """

    def __init__(self, shape: Any, rate: Any) -> None:
        super().__init__(shape, rate)
        if self.shape.is_number and not self.shape.is_Integer:
            raise ModelError(f"Erlang: shape is {self.shape}; give a whole number, or use Gamma")


class Exponential(Gamma):
    """The exponential distribution, with mean ``1 / rate``.

    >>> Exponential("mu").mean()
    1/mu
    """

    shape = sympy.S.One

    def __init__(self, rate: Any) -> None:
        self._define_positive(rate=rate)
        self._stand_for(GammaMeasure(self.shape, self.rate))


class Deterministic(Size):
    """A jump of exactly this ``size``.

    >>> Deterministic("d").laplace("s")
    exp(-d*s)
    """

    size: Expr

    def __init__(self, size: Any) -> None:
        self._define(size=tidy(read_value(size, "Deterministic: size")))
        self._add_facts([Facts().constrain(self.size, "Deterministic: size", "jumps go upwards")])
        self._stand_for(PointMass(self.size))


class Uniform(Size):
    """The uniform distribution from ``low`` to ``high``.

    >>> Uniform(0, "d").var()
    d**2/12
    """

    low: Expr
    high: Expr

    def __init__(self, low: Any, high: Any) -> None:
        self._define(low=read_value(low, "Uniform: low"), high=read_value(high, "Uniform: high"))
        remedy = "give a high above low, or use Deterministic"
        self._add_facts(
            [
                Facts().constrain(self.low, "Uniform: low", "jumps go upwards"),
                Facts().constrain(self.high - self.low, "Uniform: high - low", remedy, strict=True),
            ]
        )
        self._stand_for(UniformMeasure(self.low, self.high))


class Pareto(Size):
    """P(Y > y) = (scale / y)^shape for y ≥ scale, as in ``scipy.stats.pareto``.

    >>> Pareto(3, 1).mean(), Pareto(3, 1).moment(3)
    (3/2, oo)
    """

    shape: Expr
    scale: Expr

    def __init__(self, shape: Any, scale: Any) -> None:
        self._define_positive(shape=shape, scale=scale)
        self._stand_for(ParetoMeasure(self.shape, self.scale))


class Mixture(Size):
    """``sizes[k]`` with probability ``weights[k]``. A number among the sizes is deterministic.

    >>> Mixture(["1/4", "3/4"], [0, Exponential(2)]).mean()
    3/8
    """

    weights: tuple[Expr, ...]
    sizes: tuple[Size, ...]

    def __init__(self, weights: Any, sizes: Any, *, tolerance: Any = None) -> None:
        order = vector_labels(sizes, vector_labels(weights))
        weights = aligned(weights, order, "Mixture: weights")
        sizes = aligned(sizes, None, "Mixture: sizes")
        items = entries(sizes, "Mixture: sizes")
        read = tuple(read_size(size, f"Mixture: sizes[{k}]") for k, size in enumerate(items))
        shares = read_vector(weights, "Mixture: weights", len(read), "size")
        shares, _ = check_distribution(
            shares, weights, "Mixture: weights", tolerance=read_tolerance(tolerance)
        )
        self._define(weights=shares, sizes=read)
        # At a weight of 0 its size would still decide the tail, and which moments are finite.
        conditions = [Facts().positive(share) for share in shares if Facts().sign(share) is None]
        self._add_facts([*conditions, *(facts_of(size).condition for size in read)])
        self._stand_for(MixedMeasure(shares, tuple(map(measure_of, read))))


class Batch(Size):
    """The sum of ``count`` independent copies of ``size``."""

    size: Size
    count: int

    def __init__(self, size: Size, count: int) -> None:
        self._define(size=size, count=count)
        self._add_facts(facts_of(size).inequalities)
        self._stand_for(ConvolutionPower(measure_of(size), count))


def is_random(value: Any) -> bool:
    """Whether it is given as a distribution, and not as a number."""
    if isinstance(value, Expr):
        return any(hasattr(part, "pspace") for part in sympy.preorder_traversal(value))
    modules = (kind.__module__ for kind in type(value).__mro__)
    return isinstance(value, Size) or any(name.startswith("scipy.stats") for name in modules)


def read_size(value: Any, where: str) -> Size:
    """A size, from one of these classes, a law of SymPy or SciPy, or a number."""
    if isinstance(value, Size):
        return value
    if isinstance(value, Expr) and is_random(value):
        from symfluid.inputs.sizes.random_variables import size_of_variable

        return size_of_variable(value, where)
    if is_random(value):
        from symfluid.inputs.sizes.scipy_laws import size_of_scipy_law

        return size_of_scipy_law(value, where)
    try:
        size = read_value(value, where)
    except ModelError as error:
        raise ModelError(f"{error}; a size is a number, or such as Exponential(2)") from None
    Facts().constrain(size, where, "jumps go upwards")
    return Deterministic(size)


def require_finite_mean(size: Size, where: str, facts: Facts) -> Boolean:
    """The condition for a finite mean; an error if there is none."""
    condition = measure_of(size).has_moment(1, facts)
    if condition is sympy.false:
        raise ModelError(
            f"{where}: {size} has an infinite mean, so no queue can keep up with it; "
            "give a Pareto or Lomax size a shape above 1, or cap it"
        )
    return condition
