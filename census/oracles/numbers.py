"""Exact numbers, and their passage to and from mpmath."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mpmath import mp

Real = Any  # an mpf, which has no type stubs
Exact = Any  # an int, a Fraction or a Surd
Value = Any  # either of those, or math.inf


@dataclass(frozen=True)
class Surd:
    """rational + irrational·√2, so that sizes with no common step still have exact kinks."""

    rational: Fraction
    irrational: Fraction

    def __add__(self, other: Exact) -> Exact:
        if not isinstance(other, Surd):
            return Surd(self.rational + other, self.irrational)
        return _surd(self.rational + other.rational, self.irrational + other.irrational)

    def __mul__(self, factor: Fraction | int) -> Exact:
        return _surd(self.rational * factor, self.irrational * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Exact) -> Exact:
        return self + other * -1

    def __rsub__(self, other: Exact) -> Exact:
        return self * -1 + other

    def __truediv__(self, divisor: Fraction | int) -> Exact:
        return self * (1 / Fraction(divisor))

    def __float__(self) -> float:
        return float(self.rational) + float(self.irrational) * math.sqrt(2)

    def __lt__(self, other: Exact) -> bool:
        return _sign(self - other) < 0

    def __le__(self, other: Exact) -> bool:
        return _sign(self - other) <= 0

    def __gt__(self, other: Exact) -> bool:
        return _sign(self - other) > 0

    def __ge__(self, other: Exact) -> bool:
        return _sign(self - other) >= 0

    def __str__(self) -> str:
        return f"{self.rational} + ({self.irrational})*sqrt(2)"


ROOT_TWO = Surd(Fraction(0), Fraction(1))


def _surd(rational: Fraction, irrational: Fraction) -> Exact:
    return Surd(rational, irrational) if irrational else rational


def _sign(x: Exact) -> int:
    if isinstance(x, Surd):
        x = x.rational if x.rational**2 > 2 * x.irrational**2 else x.irrational
    return (x > 0) - (x < 0)


def is_exact(x: Value) -> bool:
    return isinstance(x, int | Fraction | Surd)


def real(x: Value) -> Real:
    """``x`` at the working precision."""
    if isinstance(x, Surd):
        return real(x.rational) + real(x.irrational) * mp.sqrt(2)
    if isinstance(x, Fraction):
        return mp.mpf(x.numerator) / x.denominator
    return mp.mpmathify(x)


def fraction(x: Real) -> Fraction:
    """The binary number ``x``, exactly."""
    negative, mantissa, exponent, _ = x._mpf_
    return (-1) ** negative * int(mantissa) * Fraction(2) ** exponent


def rounded(x: Value, digits: int = 4) -> Fraction:
    """A short decimal near ``x``."""
    return Fraction(f"{float(x):.{digits - 1}e}")


def less(a: Value, b: Value) -> bool:
    return a < b if is_exact(a) and is_exact(b) else real(a) < real(b)


def times(x: Value, factor: Fraction) -> Value:
    return x * factor if is_exact(x) else real(x) * real(factor)


def text(x: Any) -> str:
    """Python source that symfluid reads as exactly this number, or nested list of numbers."""
    if isinstance(x, list | tuple):
        return f"[{', '.join(map(text, x))}]"
    return str(x) if not isinstance(x, Surd) and x.denominator == 1 else f'"{x}"'
