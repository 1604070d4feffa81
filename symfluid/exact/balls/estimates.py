"""Numbers whose error is estimated, kept apart from those whose error is proved.

A bare ``Ball`` of Arb is a proof. An ``Estimate`` is not, and neither is anything computed from it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

Ball: TypeAlias = Any  # flint.arb or flint.acb


@dataclass(frozen=True)
class Estimate:
    """A ball whose radius comes from evidence, such as the agreement of refinements."""

    believed: Ball

    @property
    def real(self) -> Estimate:
        return Estimate(self.believed.real)

    def __neg__(self) -> Estimate:
        return Estimate(-self.believed)

    def __add__(self, other: Any) -> Estimate:
        return apply(operator.add, self, other)

    def __sub__(self, other: Any) -> Estimate:
        return apply(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Estimate:
        return apply(operator.sub, other, self)

    def __mul__(self, other: Any) -> Estimate:
        return apply(operator.mul, self, other)

    def __truediv__(self, other: Any) -> Estimate:
        return apply(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Estimate:
        return apply(operator.truediv, other, self)

    def __pow__(self, other: Any) -> Estimate:
        return apply(operator.pow, self, other)

    def __rpow__(self, other: Any) -> Estimate:
        return apply(operator.pow, other, self)

    __radd__ = __add__
    __rmul__ = __mul__


Bounds: TypeAlias = Ball | Estimate


def believed(value: Bounds) -> Ball:
    """The ball, proved or not. What is decided from it must not be called a proof."""
    return value.believed if isinstance(value, Estimate) else value


def apply(function: Callable[..., Ball], *values: Bounds) -> Any:
    """A function of balls, which is an ``Estimate`` if any argument is."""
    if any(isinstance(value, Estimate) for value in values):
        return Estimate(function(*map(believed, values)))
    return function(*values)
