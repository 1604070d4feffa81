"""From verified numbers to arrays of floats, which cannot say how many digits they have."""

from __future__ import annotations

import cmath
import numbers
import sys
from collections.abc import Callable
from typing import Any, cast

import sympy
from flint import acb, arb
from sympy import Expr

from symfluid.core.guard import warn_user
from symfluid.errors import ModelError, PrecisionError
from symfluid.exact.accepted import Doubles, Points
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Ball, Bounds, believed
from symfluid.exact.values import read_value
from symfluid.numeric.evaluation import require_numbers
from symfluid.numeric.precision import correct_digits, enclose, unknown
from symfluid.progress import track

ARRAY_DIGITS = 10  # every method but the coarsest reaches them, and the meshes far sooner than 15
DOUBLE_DIGITS = 16
_UNDERFLOW = arb(2) ** -1075  # below it, the nearest double is 0


def is_array(value: object) -> bool:
    """Whether it is a collection of points. NumPy's scalars are not, though they have a shape."""
    if isinstance(value, numbers.Number | str) or getattr(value, "is_Matrix", None) is False:
        return False
    return isinstance(value, list | tuple | range | sympy.MatrixBase) or hasattr(value, "__array__")


def read_point(value: object, where: str, real: bool = True) -> Expr:
    """An exact number, an infinity, or ``nan`` for a point that is missing."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and value is pandas.NA:
        return sympy.nan
    if isinstance(value, Expr) and value in (sympy.oo, -sympy.oo, sympy.nan):
        return value
    is_inexact = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Rational)
    if is_inexact and not cmath.isfinite(number := complex(cast(complex, value))):
        return sympy.nan if number.imag else sympy.S(number.real)
    point = read_value(value, where, real=real)
    require_numbers([point], f"{where}: an array of points")
    return point


def _entries(points: Points, where: str) -> Doubles:
    import numpy

    if isinstance(points, numpy.ma.MaskedArray):
        return numpy.ma.filled(points.astype(object), numpy.nan)
    if not isinstance(points, list | tuple):
        return numpy.asarray(points)
    if all(isinstance(point, float) for point in points):
        return numpy.array(points, dtype=float)
    try:
        return numpy.array(points, dtype=object)  # or one string would turn all into strings
    except ValueError:
        raise ModelError(f"{where}: the rows differ in length; give a rectangular array") from None


def _labelled(values: Any, points: Any) -> Any:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(points, pandas.Series):
        return pandas.Series(values, index=points.index, name=points.name)
    if pandas is not None and isinstance(points, pandas.DataFrame):
        return pandas.DataFrame(values, index=points.index, columns=points.columns)
    return values[()]


class Floats:
    """Keeps account of the values of one call that fall short of ``aim`` digits.

    That is an error if ``digits`` were asked for, and otherwise a warning.
    """

    def __init__(self, digits: int | None = None, aim: int = ARRAY_DIGITS) -> None:
        self.is_strict = digits is not None
        self.aim = aim if digits is None else min(digits, DOUBLE_DIGITS)
        self.shortfalls: list[tuple[int, str]] = []

    def accept(self, value: Bounds | Expr, place: str) -> Ball:
        """The ball to take the centre of: 0 or ``nan`` where no digit is known."""
        if isinstance(value, Expr):
            if value in (sympy.oo, -sympy.oo, sympy.nan):
                return acb(float(value))
            exact = value
            value = unknown() if value.has(sympy.zoo) else enclose(lambda: ball(exact), self.aim)
        found = acb(believed(value))
        if (reached := correct_digits(found)) >= self.aim:
            return found
        if not reached and abs(found) < _UNDERFLOW:
            return acb(0)
        if self.is_strict:
            raise PrecisionError(
                f"only {reached} of {self.aim} digits could be verified at {place}; ask for "
                "fewer, or leave out digits to get what can be had",
                reached,
            )
        self.shortfalls.append((reached, str(place)))
        if reached:
            return found
        return acb(0) if abs(found) < 10.0**-ARRAY_DIGITS else acb(float("nan"))

    def number(self, value: Bounds | Expr, place: str) -> complex:
        found = self.accept(value, place)
        return complex(float(found.real), 0 if found.imag.contains(0) else float(found.imag))

    def warn(self) -> None:
        if not self.shortfalls:
            return
        reached, place = min(self.shortfalls)
        text = (
            f"{len(self.shortfalls)} of the values have fewer than {self.aim} verified digits; "
            f"the worst has {reached}, at {place}"
        )
        if not reached:
            text += f". One without any is 0 if it is below 1e-{ARRAY_DIGITS}, and otherwise nan"
        warn_user(text, RuntimeWarning)

    def table(
        self,
        points: Points,
        where: str,
        value_at: Callable[[Expr], Bounds | Expr],
        real: bool = True,
        all_at_once: Callable[[Doubles], tuple[Doubles, Doubles] | None] = lambda points: None,
    ) -> Doubles:
        """``value_at`` each distinct point, in rising order, in the shape of ``points``.

        ``all_at_once`` may give values and errors at positive doubles; those with the digits stand.
        """
        import numpy

        given = _entries(points, where)
        values = numpy.full(given.shape, numpy.nan, complex)
        plain = (given > 0) & (given < 1e300) if given.dtype == numpy.float64 else numpy.False_
        if plain.any() and (quick := all_at_once(given[plain])) is not None:
            is_right = quick[1] < abs(quick[0]) * 10.0**-self.aim / 2
            values[plain] = numpy.where(is_right, quick[0], numpy.nan)
        left = numpy.isnan(values)
        exact = [read_point(entry, where, real) for entry in given[left]]
        distinct = sorted(set(exact) - {sympy.nan}, key=_position)
        found = {
            x: self.number(value_at(x), f"{where} = {x.n(12)}") for x in track(distinct, where)
        }
        values[left] = [found.get(x, numpy.nan) for x in exact]
        is_complex = not real and (given.dtype.kind == "c" or any(x.has(sympy.I) for x in distinct))
        self.warn()
        return _labelled(values if is_complex else values.real.copy(), points)


def _position(point: Expr) -> tuple[float, float]:
    number = complex(point.p / point.q if point.is_Rational and abs(point) < 1e300 else point)
    return number.real, number.imag
