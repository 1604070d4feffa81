"""The classical sizes of jumps, as users give them."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError
from symfluid.exact.accepted import Value
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.measures.classical import (
    GammaMeasure,
    GeometricMeasure,
    InverseGaussianMeasure,
    ParetoMeasure,
    PointMass,
    UniformMeasure,
)
from symfluid.inputs.measures.composite import ConvolutionPower
from symfluid.inputs.sizes.size import Size, lesser, measure_of


class Gamma(Size):
    """The gamma distribution, with mean ``shape / rate``.

    >>> Gamma("1/2", "mu").laplace("s")
    1/sqrt(1 + s/mu)
    """

    shape: Expr
    rate: Expr

    def __init__(self, shape: Value, rate: Value) -> None:
        self._define_positive(shape=shape, rate=rate)
        self._stand_for(GammaMeasure(self.shape, self.rate))


class Erlang(Gamma):
    """The sum of ``shape`` exponential phases, each of this ``rate``.

    >>> Erlang(2, "mu").laplace("s")
    mu**2/(mu + s)**2
    """

    def __init__(self, shape: Value, rate: Value) -> None:
        super().__init__(shape, rate)
        if self.shape.is_number and not self.shape.is_Integer:
            raise ModelError(f"Erlang: shape is {self.shape}; give a whole number, or use Gamma")


class Exponential(Gamma):
    """The exponential distribution, with mean ``1 / rate``.

    >>> Exponential("mu").mean()
    1/mu
    """

    shape = sympy.S.One

    def __init__(self, rate: Value) -> None:
        self._define_positive(rate=rate)
        self._stand_for(GammaMeasure(self.shape, self.rate))


class Deterministic(Size):
    """A jump of exactly this ``size``.

    >>> Deterministic("d").laplace("s")
    exp(-d*s)
    """

    size: Expr

    def __init__(self, size: Value) -> None:
        self._define(size=tidy(read_value(size, "Deterministic: size")))
        self._add_facts([Facts().constrain(self.size, "Deterministic: size", "jumps go upwards")])
        self._stand_for(PointMass(self.size))

    def _capped(self, limit: Expr) -> Size:
        return Deterministic(lesser(self.size, limit))


class Uniform(Size):
    """The uniform distribution from ``low`` to ``high``.

    >>> Uniform(0, "d").var()
    d**2/12
    """

    low: Expr
    high: Expr

    def __init__(self, low: Value, high: Value) -> None:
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

    def __init__(self, shape: Value, scale: Value) -> None:
        self._define_positive(shape=shape, scale=scale)
        self._stand_for(ParetoMeasure(self.shape, self.scale))


class InverseGaussian(Size):
    """The inverse Gaussian distribution with this ``average`` and ``shape``."""

    average: Expr
    shape: Expr

    def __init__(self, average: Value, shape: Value) -> None:
        self._define_positive(average=average, shape=shape)
        self._stand_for(InverseGaussianMeasure(self.average, self.shape))


class Geometric(Size):
    """``step`` times the number of trials up to the first success, of probability ``p``."""

    p: Expr
    step: Expr

    def __init__(self, p: Value, step: Value) -> None:
        self._define_positive(p=p, step=step)
        self._stand_for(GeometricMeasure(self.p, self.step))


class Batch(Size):
    """The sum of ``count`` independent copies of ``size``."""

    size: Size
    count: int

    def __init__(self, size: Size, count: int) -> None:
        self._define(size=size, count=count)
        self._add_facts(facts_of(size).inequalities)
        self._stand_for(ConvolutionPower(measure_of(size), count))
