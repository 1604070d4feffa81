"""Numbers whose error is estimated, kept apart from those whose error is proved.

A bare ``Ball`` of Arb is a proof. An ``Estimate`` is not, and neither is anything computed from it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar, overload

from flint import acb, arb, fmpq, fmpz

RealBall: TypeAlias = arb
ComplexBall: TypeAlias = acb
Ball: TypeAlias = arb | acb
Scalar: TypeAlias = int | float | complex | fmpz | fmpq | Ball  # what mixes with a ball
SomeBall = TypeVar("SomeBall", bound=Ball)


@dataclass(frozen=True)
class Estimate:
    """A ball whose radius comes from evidence, such as the agreement of refinements."""

    believed: Ball

    @property
    def real(self) -> Estimate:
        return Estimate(self.believed.real)

    def __neg__(self) -> Estimate:
        return Estimate(-self.believed)

    def __add__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.add, self, other)

    def __sub__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.sub, self, other)

    def __rsub__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.sub, other, self)

    def __mul__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.mul, self, other)

    def __truediv__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.truediv, self, other)

    def __rtruediv__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.truediv, other, self)

    def __pow__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.pow, self, other)

    def __rpow__(self, other: Scalar | Estimate) -> Estimate:
        return _estimated(operator.pow, other, self)

    __radd__ = __add__
    __rmul__ = __mul__


Bounds: TypeAlias = Ball | Estimate


@overload
def believed(value: SomeBall) -> SomeBall: ...


@overload
def believed(value: Bounds) -> Ball: ...


def believed(value: Bounds) -> Ball:
    """The ball, proved or not. What is decided from it must not be called a proof."""
    return value.believed if isinstance(value, Estimate) else value


def _estimated(function: Callable[..., Ball], *values: Scalar | Estimate) -> Estimate:
    return Estimate(function(*(x.believed if isinstance(x, Estimate) else x for x in values)))


@overload
def apply(function: Callable[..., SomeBall], *values: Scalar) -> SomeBall: ...


@overload
def apply(function: Callable[..., SomeBall], *values: Scalar | Estimate) -> SomeBall | Estimate: ...


def apply(function: Callable[..., Ball], *values: Scalar | Estimate) -> Bounds:
    """A function of balls, which is an ``Estimate`` if any argument is."""
    if any(isinstance(value, Estimate) for value in values):
        return _estimated(function, *values)
    return function(*values)
