"""The sizes that are fitted to claims and service times: lognormal, Weibull and Lomax."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.accepted import Value
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.inputs.measures.skewed import LogNormalMeasure, LomaxMeasure, WeibullMeasure
from symfluid.inputs.sizes.size import Size


class LogNormal(Size):
    """log Y is normal, with mean ``mu``, of either sign, and standard deviation ``sigma``.

    >>> LogNormal(-1, 2).mean()
    E
    """

    mu: Expr
    sigma: Expr

    def __init__(self, mu: Value, sigma: Value) -> None:
        where, remedy = "LogNormal: sigma", "give a positive value"
        self._define(mu=read_value(mu, "LogNormal: mu"), sigma=read_value(sigma, where))
        self._add_facts([Facts().constrain(self.sigma, where, remedy, strict=True)])
        self._stand_for(LogNormalMeasure(self.sigma, sympy.exp(self.mu)))


class Weibull(Size):
    """P(Y > y) = exp(-(y / scale)^shape), as in ``scipy.stats.weibull_min``.

    >>> Weibull("1/2", "c").var()
    20*c**2
    """

    shape: Expr
    scale: Expr

    def __init__(self, shape: Value, scale: Value) -> None:
        self._define_positive(shape=shape, scale=scale)
        if self.shape == 1:
            self._stand_for(GammaMeasure(self.shape, 1 / self.scale))
        else:
            self._stand_for(WeibullMeasure(self.shape, self.scale))


class Lomax(Size):
    """P(Y > y) = (1 + y / scale)^-shape, as in ``scipy.stats.lomax``.

    >>> Lomax("a", "c").mean()
    c/(a - 1)
    """

    shape: Expr
    scale: Expr

    def __init__(self, shape: Value, scale: Value) -> None:
        self._define_positive(shape=shape, scale=scale)
        self._stand_for(LomaxMeasure(self.shape, self.scale))
