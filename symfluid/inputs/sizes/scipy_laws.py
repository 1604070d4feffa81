"""Jump sizes from frozen ``scipy.stats`` laws, which are read without importing SciPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.values import read_count, read_value
from symfluid.inputs.sizes.classical import (
    Exponential,
    Gamma,
    Geometric,
    InverseGaussian,
    Pareto,
    Uniform,
)
from symfluid.inputs.sizes.empirical import Empirical
from symfluid.inputs.sizes.shifted import shifted
from symfluid.inputs.sizes.size import Size
from symfluid.inputs.sizes.skewed import LogNormal, Lomax, Weibull


def _geometric(scale: Expr, p: Expr) -> Size:
    if p > 1:
        raise ModelError(f"p is {p}; give a probability")
    return Geometric(p, scale)


# By SciPy's name: the size from ``scale`` and the shapes, before ``loc`` is added.
_KINDS: dict[str, Callable[..., Size]] = {
    "expon": lambda c: Exponential(1 / c),
    "gamma": lambda c, a: Gamma(a, 1 / c),
    "erlang": lambda c, a: Gamma(a, 1 / c),
    "chi2": lambda c, df: Gamma(df / 2, 1 / (2 * c)),
    "uniform": lambda c: Uniform(0, c),
    "pareto": lambda c, b: Pareto(b, c),
    "lomax": lambda c, a: Lomax(a, c),
    "lognorm": lambda c, s: LogNormal(sympy.log(c), s),
    "weibull_min": lambda c, k: Weibull(k, c),
    "rayleigh": lambda c: Weibull(2, c * sympy.sqrt(2)),
    "invgauss": lambda c, mu: InverseGaussian(mu * c, c),
    "wald": lambda c: InverseGaussian(c, c),
    "geom": _geometric,
}


def _binomial(trials: Expr, p: Expr) -> dict[int, Expr]:
    n = read_count(trials, "n")
    if not 0 <= p <= 1:
        raise ModelError(f"p is {p}; give a probability")
    return {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)}


def _whole_numbers(low: Expr, high: Expr) -> dict[int, Expr]:
    if not (low.is_Integer and high.is_Integer):
        raise ModelError(f"its ends are {low} and {high}; give whole numbers")
    return dict.fromkeys(range(low, high), sympy.S.One)


# Those with finitely many values: the weight of each, from the shapes.
_TABLES: dict[str, Callable[..., dict[int, Expr]]] = {
    "bernoulli": lambda p: _binomial(sympy.S.One, p),
    "binom": _binomial,
    "randint": _whole_numbers,
}


def _build(frozen: Any, family: Any, name: str) -> Size:
    shapes = [shape.strip() for shape in (family.shapes or "").split(",") if shape.strip()]
    shapes = [] if name == "rv_sample" else shapes
    given = {"loc": 0, "scale": 1, **getattr(frozen, "kwds", {})}
    given |= zip([*shapes, "loc", "scale"], getattr(frozen, "args", ()))
    loc, scale, *values = (read_value(given[key], key) for key in ("loc", "scale", *shapes))
    if name == "rv_sample":
        return Empirical([read_value(x, "xk") + loc for x in family.xk], family.pk)
    if name in _TABLES:
        table = _TABLES[name](*values)
        return Empirical([point + loc for point in table], list(table.values()))
    if not scale > 0:
        raise ModelError(f"scale is {scale}; give a positive value")
    return shifted(_KINDS[name](scale, *values), loc, "loc")


def size_of_scipy_law(frozen: Any, where: str) -> Size:
    """Its parameters are read as exact numbers, like any others."""
    family = getattr(frozen, "dist", frozen)
    name = type(family).__name__.removesuffix("_gen")
    is_known = name in _KINDS or name in _TABLES or name == "rv_sample"
    if not is_known or not type(family).__module__.startswith("scipy.stats"):
        raise UnsupportedError(
            f"{where}: no usable transform is known for SciPy's {name}; these work, when frozen: "
            f"{', '.join([*_KINDS, *_TABLES])} and rv_discrete(values=...). An Empirical of its "
            "draws can approximate others"
        )
    if family is frozen and name != "rv_sample":
        raise ModelError(f"{where}: scipy.stats.{name} is not frozen; call it with its parameters")
    try:
        return _build(frozen, family, name)
    except (ModelError, UnsupportedError) as error:
        raise type(error)(f"{where}: scipy.stats.{name}: {error}") from None
