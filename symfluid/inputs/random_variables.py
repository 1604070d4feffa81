"""Jump sizes from ``sympy.stats`` variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy import Expr, log, sqrt

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.values import read_value
from symfluid.inputs.measures import GeometricMeasure, InverseGaussianMeasure
from symfluid.inputs.shifted import shifted
from symfluid.inputs.sizes import Exponential, Gamma, Mixture, Pareto, Size, Uniform, read_size
from symfluid.inputs.skewed_sizes import LogNormal, Lomax, Weibull


class InverseGaussian(Size):
    """The inverse Gaussian distribution with this ``average`` and ``shape``."""

    average: Expr
    shape: Expr

    def __init__(self, average: Any, shape: Any) -> None:
        self._define_positive(average=average, shape=shape)
        self._stand_for(InverseGaussianMeasure(self.average, self.shape))


class Geometric(Size):
    """``step`` times the number of trials up to the first success, of probability ``p``."""

    p: Expr
    step: Expr

    def __init__(self, p: Any, step: Any) -> None:
        self._define_positive(p=p, step=step)
        self._stand_for(GeometricMeasure(self.p, self.step))


# The size of c times the variable, by the name of its distribution.
_SCALED: dict[str, Callable[[Any, Expr], Size]] = {
    "Exponential": lambda d, c: Exponential(d.rate / c),
    "Gamma": lambda d, c: Gamma(d.k, 1 / (d.theta * c)),
    "ChiSquared": lambda d, c: Gamma(d.k / 2, 1 / (2 * c)),
    "Uniform": lambda d, c: Uniform(d.left * c, d.right * c),
    "Pareto": lambda d, c: Pareto(d.alpha, d.xm * c),
    "Lomax": lambda d, c: Lomax(d.alpha, d.lamda * c),
    "LogNormal": lambda d, c: LogNormal(d.mean + log(c), d.std),
    "Weibull": lambda d, c: Weibull(d.beta, d.alpha * c),
    "Rayleigh": lambda d, c: Weibull(2, d.sigma * sqrt(2) * c),
    "GaussianInverse": lambda d, c: InverseGaussian(d.mean * c, d.shape * c),
    "Geometric": lambda d, c: Geometric(d.p, c),
}


def size_of_variable(value: Expr, where: str) -> Size:
    """Any function of finite variables, or a multiple of a known variable plus a constant."""
    from sympy import stats

    variables = stats.random_symbols(value)
    if all(variable.pspace.is_Finite for variable in variables):
        table = getattr(found := stats.density(value), "dict", found)
        if isinstance(table, dict):
            return Mixture(list(table.values()), [read_size(point, where) for point in table])
    offset, varying = value.as_independent(*variables, as_Add=True)
    scale, variable = varying.as_independent(*variables, as_Add=False)
    if variable in variables:
        distribution = variable.pspace.distribution
        name = type(distribution).__name__.removesuffix("Distribution")
        if distribution.set.inf.is_extended_negative or scale.is_negative:
            raise ModelError(f"{where}: {value} can be negative; jumps go upwards")
        if name in _SCALED:
            size = _SCALED[name](distribution, read_value(scale, where))
            return shifted(size, read_value(offset, where), where)
    raise UnsupportedError(
        f"{where}: no usable transform is known for {value}; these sympy.stats variables work: "
        f"any with finitely many values, and multiples of {', '.join(_SCALED)} and Erlang. "
        "A PhaseType or a Mixture can approximate others"
    )
