"""Jump sizes from ``sympy.stats`` variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, log, sqrt

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.sizes.classical import (
    Exponential,
    Gamma,
    Geometric,
    InverseGaussian,
    Pareto,
    Uniform,
)
from symfluid.inputs.sizes.shifted import shifted
from symfluid.inputs.sizes.size import Size, measure_of
from symfluid.inputs.sizes.skewed import LogNormal, Lomax, Weibull

# The size of c times the variable, by the name of its distribution.
_SCALED: dict[str, Callable[[Any, Expr], Size]] = {
    "Exponential": lambda d, c: Exponential(d.rate / c),
    "Gamma": lambda d, c: Gamma(d.k, 1 / (d.theta * c)),
    "ChiSquared": lambda d, c: Gamma(d.k / 2, 1 / (2 * c)),
    "Pareto": lambda d, c: Pareto(d.alpha, d.xm * c),
    "Lomax": lambda d, c: Lomax(d.alpha, d.lamda * c),
    "LogNormal": lambda d, c: LogNormal(d.mean + log(c), d.std),
    "Weibull": lambda d, c: Weibull(d.beta, d.alpha * c),
    "Rayleigh": lambda d, c: Weibull(2, d.sigma * sqrt(2) * c),
    "GaussianInverse": lambda d, c: InverseGaussian(d.mean * c, d.shape * c),
    "Geometric": lambda d, c: Geometric(d.p, c),
}
# SymPy gives the whole line as the support of some other laws too, for want of a better one.
_ON_THE_WHOLE_LINE = ("Normal", "Laplace", "Logistic", "Cauchy", "StudentT", "ExGaussian")


def _exact(value: sympy.Basic) -> sympy.Basic:
    """With its floats read before anything is computed from them."""
    return value.xreplace({x: read_value(x, "a float") for x in value.atoms(sympy.Float)})


def _finite_table(value: Expr) -> dict[Expr, Expr] | None:
    """The chance of each value, if SymPy can list them."""
    from sympy import stats

    if not value.has(sympy.Dict):  # a table given by hand keeps its floats, whose sum is rounded
        value = _exact(value)
    try:
        found = stats.density(value)
        table = dict(getattr(found, "dict", found))
    except (NotImplementedError, TypeError, ValueError, AttributeError):  # as for a symbolic count
        return None
    return {point: chance for point, chance in table.items() if chance != 0}


def _affine_size(value: Expr, variable: Expr, where: str) -> Size | None:
    """That of a multiple of the variable plus a constant, if its law is known."""
    distribution = getattr(variable.pspace, "distribution", None)
    if distribution is None:  # it is conditioned
        return None
    plain = sympy.Dummy()
    line = _exact(value.xreplace({variable: plain}))
    scale, offset = line.diff(plain), line.xreplace({plain: sympy.S.Zero})
    if not line.is_polynomial(plain) or scale.has(plain):
        return None
    scale, offset = read_value(scale, where), read_value(offset, where)
    name = type(distribution).__name__.removesuffix("Distribution")
    negative = ModelError(f"{where}: {value} can be negative; jumps go upwards")
    falls = Facts().sign(scale) == -1
    if name == "Uniform":
        ends = [read_value(offset + scale * x, where) for x in _exact(distribution).args]
        low, high = reversed(ends) if falls else ends
        if Facts().sign(low) == -1:
            raise negative
        return Uniform(low, high)
    if name in _ON_THE_WHOLE_LINE or (name in _SCALED and falls):
        raise negative
    if name not in _SCALED:
        return None
    size = _SCALED[name](_exact(distribution), scale)
    if Facts().sign(measure_of(size).least() + offset) == -1:
        raise negative
    return shifted(size, offset, where)


def read_variable(value: Expr, where: str) -> Size | dict[Expr, Expr]:
    """A known variable times and plus a constant; or the masses of a function of finite ones."""
    from sympy import stats

    variables = stats.random_symbols(value)
    if value.has(
        stats.Expectation,
        stats.Variance,
        stats.Covariance,
        stats.Probability,
        stats.Moment,
        stats.CentralMoment,
    ):
        raise UnsupportedError(f"{where}: {value} is not evaluated; call its doit() first")
    if any(variable.pspace.has(stats.rv.RandomSymbol) for variable in variables):
        raise _unsupported(value, where)  # a parameter is random
    if all(variable.pspace.is_Finite for variable in variables):
        if table := _finite_table(value):
            return table
    elif len(variables) == 1 and (size := _affine_size(value, variables[0], where)) is not None:
        return size
    raise _unsupported(value, where)


def _unsupported(value: Expr, where: str) -> UnsupportedError:
    return UnsupportedError(
        f"{where}: no usable transform is known for {value}; these sympy.stats variables work: "
        f"any whose values SymPy can list, and multiples of Uniform, {', '.join(_SCALED)} and "
        "Erlang plus a constant, with no condition and no random parameter. A PhaseType or a "
        "Mixture can approximate others"
    )
