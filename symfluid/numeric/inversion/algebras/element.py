"""What the algebras share. Each mixes with balls, and with the algebras of lower ``rank``.

A formula computes with ``Element``s, and does not know which algebra it runs in. The integers 0
and 1 stand for an absent term and an absent factor, and cost nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, Self, TypeAlias, overload

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.working_precision import current_bits, working_bits


class Algebra:
    """Subclasses give ``plus``, ``times``, ``inverse`` and the functions that they have."""

    __slots__ = ()
    rank: ClassVar[int] = 1

    def plus(self, other: Element) -> Self:
        raise NotImplementedError

    def times(self, other: Element) -> Self:
        raise NotImplementedError

    def inverse(self) -> Self:
        raise NotImplementedError

    def over(self, other: Element) -> Self:
        return self.times(other.inverse() if isinstance(other, Algebra) else arb(1) / other)

    def exp(self) -> Self:
        raise NotImplementedError

    def log(self) -> Self:
        raise NotImplementedError

    def power(self, exponent: arb) -> Self:
        """The principal value."""
        raise NotImplementedError

    def scaled_expint(self, order: Expr) -> Self:
        raise NotImplementedError

    def __add__(self, other: Element) -> Algebra:
        if isinstance(other, Algebra):
            return other.plus(self) if other.rank > self.rank else self.plus(other)
        return self if type(other) is int and other == 0 else self.plus(other)

    def __mul__(self, other: Element) -> Element:
        if isinstance(other, Algebra):
            return other.times(self) if other.rank > self.rank else self.times(other)
        if type(other) is int and other in (0, 1):
            return self if other else 0
        return self.times(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self.times(-1)

    def __sub__(self, other: Element) -> Algebra:
        return self + -other

    def __rsub__(self, other: Element) -> Algebra:
        return -self + other

    def __truediv__(self, other: Element) -> Element:
        if isinstance(other, Algebra) and other.rank > self.rank:
            return other.inverse().times(self)
        return self.over(other)

    def __rtruediv__(self, other: Element) -> Element:
        return self.inverse() * other

    def __pow__(self, exponent: int | arb) -> Element:
        if not isinstance(exponent, int):
            return self.power(exponent)
        if exponent <= 1:
            return self if exponent == 1 else 1 if exponent == 0 else self.inverse() ** -exponent
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


Element: TypeAlias = float | Ball | Algebra


def as_real(value: Element) -> arb:
    """What a formula gives where all that went into it was real."""
    if isinstance(value, arb):
        return value
    assert not isinstance(value, Algebra), "a formula has left the numbers"
    return value.real if isinstance(value, acb) else arb(value)


def as_complex(value: Element) -> acb:
    """What a formula gives where all that went into it was a number."""
    if isinstance(value, acb):
        return value
    assert not isinstance(value, Algebra), "a formula has left the numbers"
    return acb(value)


def is_nothing(value: object) -> bool:
    """Whether it is the integer 0, which stands for a term that is absent."""
    return type(value) is int and value == 0


def exp(value: Element) -> Element:
    return (arb(value) if isinstance(value, (int, float)) else value).exp()


def log(value: Element) -> Element:
    return (arb(value) if isinstance(value, (int, float)) else value).log()


def total(terms: Sequence[Element]) -> Element:
    """The sum, taken in halves, so that a lazy one does not nest deeply."""
    if len(terms) <= 2:
        return sum(terms)
    return total(terms[: len(terms) // 2]) + total(terms[len(terms) // 2 :])


def disc(radius: arb) -> acb:
    """A ball that holds all complex numbers of at most this modulus."""
    spread = arb(0, radius.upper())
    return acb(spread, spread)


def _expint_at(order: Expr, z: acb) -> acb:
    """At an exact point. Arb's series cancels at middling z, so it may get more bits."""
    bits = current_bits()
    for factor in (1, 2, 4, 8):
        with working_bits(bits * factor + 24):
            value = z.expint(real_ball(order)) * z.exp()
        if value.rel_accuracy_bits() >= bits - 8:
            break
    return value


def scaled_expint_bound(order: Expr, z: Ball) -> arb:
    """An upper bound on |U| over a ball, from a path of integration on which exp(-zv) falls."""
    z, bound = acb(z), arb.pos_inf()
    with working_bits(40):
        if z.real > 0:
            bound = abs(_expint_at(order, acb(z.real.lower()))).upper()
        if not z.imag.contains(0):
            height, nu = z.imag.abs_lower(), real_ball(order).max(arb(0))
            turned = abs(_expint_at(order, acb(height))) * arb(2) ** (nu / 2)
            turned = turned.min(1 / height) if order >= 0 else turned
            bound = turned.upper() if not bound < turned else bound
    return bound


@overload
def scaled_expint(order: Expr, z: acb) -> acb: ...


@overload
def scaled_expint(order: Expr, z: Element) -> Element: ...


def scaled_expint(order: Expr, z: Element) -> Element:
    """U(z) = exp(z) E_order(z) = ∫ exp(-zv) (1 + v)^-order dv, off the negative axis.

    Its derivative is the same minus that of the order below.
    """
    if isinstance(z, Algebra):
        return z.scaled_expint(order)
    point = acb(z)
    value = _expint_at(order, point.mid())
    if not point.is_exact():
        steepest = scaled_expint_bound(order, point) + scaled_expint_bound(order - 1, point)
        value += disc(steepest * point.rad())
    return value.real if isinstance(z, arb) else value
