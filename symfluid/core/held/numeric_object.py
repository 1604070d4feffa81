"""The base of the SymPy objects that take a solver to evaluate."""

from __future__ import annotations

import math
import textwrap

from sympy import Expr
from sympy.core.evalf import evalf_table
from sympy.printing.printer import Printer

from symfluid.core.guard import guarded
from symfluid.core.held.compiled import call_in_code
from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.exact.kept import shared
from symfluid.exact.opaque import Opaque
from symfluid.exact.series.expandable import Expandable
from symfluid.numeric.precision import (
    BITS_PER_DIGIT,
    DEFAULT_DIGITS,
    correct_digits,
    enclose,
    to_float,
)

_UNDERFLOW = -1075  # below 2 to this power, the nearest double is 0


@shared(256)  # SymPy asks thousands of times in one series, to decide signs
@guarded
def _bounds(number: Expr, digits: int) -> Bounds:
    return enclose(lambda: ball(number), digits)


@shared(256)
def _float(number: Expr, digits: int) -> Expr:
    return to_float(_bounds(number, digits), digits, textwrap.shorten(str(number), 60))


def _vanishing_exponent(bounds: Bounds) -> int | None:
    """An e with |value| < 2^e, if the value has no known digit and rounds to the double 0."""
    value = believed(bounds)
    if not value.is_finite() or correct_digits(bounds):
        return None
    mantissa, exponent = abs(value).upper().man_exp()
    size = int(exponent) + int(mantissa).bit_length()
    return size if size <= _UNDERFLOW else None


def _evalf_within(number: Expr, prec: int, options: dict[str, object]) -> tuple[object, ...]:
    """For SymPy's table of evaluators, the only way to say "0 within this much".

    A term that symmetry makes 0 has no digits, but the sum that holds it does.
    """
    if number.is_number:
        size = _vanishing_exponent(_bounds(number, math.ceil(prec / BITS_PER_DIGIT)))
        if size is not None:
            return (0, 1, size, 1), None, -1, None  # 2^size, with no accurate bit
    raise KeyError(type(number))  # on which SymPy turns to ``_eval_evalf``


class NumericObject(Expandable, Opaque):
    """An expression that SymPy evaluates through its ``ball`` method."""

    is_deferred = True

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        evalf_table[cls] = _evalf_within

    def _eval_is_finite(self) -> bool:
        """Said outright, or SymPy would evaluate every product that holds this to find out."""
        return True

    def _eval_is_extended_positive(self) -> None:
        """Left open, so that printing neither evaluates this nor turns exp(-x) into 1/exp(x)."""

    _eval_is_extended_negative = _eval_is_extended_positive

    def _eval_evalf(self, prec: int) -> Expr | None:
        return _float(self, math.ceil(prec / BITS_PER_DIGIT)) if self.is_number else None

    def evalf(self, n: int | None = DEFAULT_DIGITS, *options: object, **named: object) -> Expr:
        """Without SymPy's guard digits, which a method of limited reach may not have."""
        if self.is_number and isinstance(n, int) and 0 < n < DEFAULT_DIGITS:
            return _float(self, n)
        value = super().evalf(n, *options, **named)
        has_no_digit = value.is_Float and value._prec == 1
        return _float(self, DEFAULT_DIGITS) if has_no_digit else value  # which says why

    n = evalf

    def __complex__(self) -> complex:
        """A Python number claims no digits, so it takes as many as can be verified."""
        if not self.is_number:
            return complex(super().__complex__())
        bounds = _bounds(self, DEFAULT_DIGITS + 2)
        if _vanishing_exponent(bounds) is not None:
            return 0j
        digits = min(correct_digits(bounds), DEFAULT_DIGITS + 2) or None
        return complex(to_float(bounds, digits, textwrap.shorten(str(self), 60)))

    def __float__(self) -> float:
        if not self.is_number:
            return float(super().__float__())
        if (value := complex(self)).imag:
            raise TypeError(f"{self} is not real; use complex")
        return value.real

    def _eval_rewrite_as_tractable(
        self, *args: object, limitvar: Expr | None = None, **hints: object
    ) -> None:
        """Gruntz's algorithm asks for this, once the search for a leading power has failed."""
        if limitvar is not None and self.has(limitvar):
            raise UnsupportedError(
                f"the limit through {textwrap.shorten(str(self), 60)} is not one of powers, and "
                "cannot be taken; evaluate it at points, or use stationary() for a limit in time"
            )

    def _code(self, printer: Printer) -> str:
        return call_in_code(self, printer)

    _pythoncode = _mpmathcode = _numpycode = _scipycode = _lambdacode = _cmathcode = _code
