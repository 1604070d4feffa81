"""Working precision, and the way from a ball to a SymPy ``Float`` whose digits are right."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import overload

import sympy
from flint import acb, arb
from mpmath.libmp import from_man_exp
from sympy import Expr

from symfluid.errors import PrecisionError, TooLargeError
from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, apply, believed
from symfluid.exact.values import read_count
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.limits import require_within
from symfluid.progress import track

DEFAULT_DIGITS = 15
BITS_PER_DIGIT = math.log2(10)
_GUARD_BITS = 4  # so that the error is well below a unit in the last digit kept
_SPARE_BITS = 32  # on the first try; a short computation loses fewer


def current_digits() -> int:
    return math.ceil(current_bits() / BITS_PER_DIGIT)


def goal_digits() -> int:
    """The digits that ``enclose`` is after, for inputs too costly to give every working bit."""
    return max(int((current_bits() - _SPARE_BITS) / BITS_PER_DIGIT), 1)


def bits_for(digits: float) -> int:
    return math.ceil(digits * BITS_PER_DIGIT) + _GUARD_BITS


def first_bits(digits: int) -> int:
    """The precision at which ``enclose`` starts."""
    return bits_for(digits) + _SPARE_BITS


def read_digits(digits: object) -> int | None:
    """The ``digits`` argument of any method."""
    if digits is None:
        return None
    count = read_count(digits, "digits", least=1)
    require_within("max_digits", count, "digits is {}", "ask for fewer, or for the exact answer")
    return count


def unknown() -> acb:
    """The ball that says nothing, which asks for more precision."""
    return acb(arb.nan(), arb.nan())


def correct_digits(bounds: Bounds) -> int:
    """How many leading digits all numbers in the ball share."""
    value = acb(believed(bounds))
    if not value.is_finite():
        return 0
    if value.rad() == 0:
        return 10**12
    size, radius = abs(complex(value.mid())) if value.abs_upper() < 1e100 else 0, float(value.rad())
    if 1e-100 < radius < size:  # the same in doubles, which is quicker
        return max(int(math.log10(size / (2 * radius)) - 1e-12), 0)
    with working_bits(53):  # a relative error of 10^-n / 2 is at most half a unit in digit n
        ratio = abs(value.mid()).lower() / (2 * value.rad())
        return int(float(ratio.log().min(arb(10**12)).lower()) / math.log(10)) if ratio > 1 else 0


def correct_digits_beside(bounds: Bounds, p: Expr | float) -> int:
    """Its digits when it is to be compared with ``p``, beside which a far smaller value is 0."""
    value = believed(bounds)
    size = abs(value.mid()) + (arb(p) if isinstance(p, float) else real_ball(p))
    return correct_digits(widen(size, value.rad())) if p else correct_digits(value)


def agreeing_digits(difference: Ball, size: Ball) -> int:
    """How many digits two numbers of this ``size`` share, given a ball around their difference."""
    scale = acb(size.mid()) if not size.contains(0) else acb(1)
    return min(correct_digits(widen(scale, difference)), current_digits())


@overload
def enclose_all(
    compute: Callable[[], Sequence[Ball]], digits: int, doublings: int = 7
) -> Sequence[acb]: ...


@overload
def enclose_all(
    compute: Callable[[], Sequence[Bounds]], digits: int, doublings: int = 7
) -> Sequence[acb | Estimate]: ...


def enclose_all(
    compute: Callable[[], Sequence[Bounds]], digits: int, doublings: int = 7
) -> Sequence[acb | Estimate]:
    """Run ``compute`` at rising precision until its balls have ``digits``; else the last try.

    Proved balls come back as such, and estimates as estimates.
    """
    extra, values = _SPARE_BITS, []
    reached = 0
    for _ in track(iter(range(doublings + 1)), "precisions"):
        with working_bits(bits_for(digits) + extra):
            try:
                values = [apply(acb, value) for value in compute()]
            except ZeroDivisionError:  # a pivot's ball holds zero
                values = [unknown()]
        before, reached = reached, min(map(correct_digits, values), default=digits)
        if reached >= digits or 0 < reached <= before:  # done, or limited by something else
            break
        extra = 2 * extra + bits_for(digits) // 2
    return values


@overload
def enclose(compute: Callable[[], Ball], digits: int, doublings: int = 7) -> acb: ...


@overload
def enclose(compute: Callable[[], Bounds], digits: int, doublings: int = 7) -> acb | Estimate: ...


def enclose(compute: Callable[[], Bounds], digits: int, doublings: int = 7) -> acb | Estimate:
    """``enclose_all`` for a single number."""
    return enclose_all(lambda: [compute()], digits, doublings)[0]


def most_affordable(compute: Callable[[int], Bounds]) -> Bounds:
    """``compute`` for the default digits or, if that is too much work, for the most that is not."""
    try:
        return compute(DEFAULT_DIGITS)
    except TooLargeError:
        pass
    best, allowed, refused = compute(1), 1, DEFAULT_DIGITS
    while (allowed := max(allowed, correct_digits(best))) + 1 < refused:
        middle = (allowed + refused) // 2
        try:
            best, allowed = max(compute(middle), best, key=correct_digits), middle
        except TooLargeError:
            refused = middle
    return best


def float_ball(value: complex, error: float) -> acb:
    """A number computed in double precision, with an estimate of its error."""
    return widen(acb(value), arb(error))


def midpoint(value: Bounds) -> Expr:
    """The centre of the ball's real part, as an exact rational."""
    mantissa, exponent = believed(value).real.mid().man_exp()
    return sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)


def _float(part: arb, digits: int) -> Expr:
    mantissa, exponent = part.mid().man_exp()
    return sympy.Float(from_man_exp(int(mantissa), int(exponent)), digits)


def to_float(bounds: Bounds, digits: int | None, what: str = "the answer", cause: str = "") -> Expr:
    """A ``Float`` of ``digits`` digits or, for ``None``, of as many as are right, up to 15."""
    value = acb(believed(bounds))
    if value.is_zero():
        return sympy.S.Zero
    reached = correct_digits(value)
    if reached < (digits or 1):
        advice = cause or ("" if reached else _why_unknown(value))
        if reached:
            advice = f"make the law with digits={reached}" + (f": {cause}" if cause else "")
        raise PrecisionError(
            f"only {reached} of {digits or DEFAULT_DIGITS} digits of {what} could be verified; "
            + advice,
            reached,
        )
    digits = digits or min(reached, DEFAULT_DIGITS)
    result = sympy.S.Zero
    for part, unit in ((value.real, 1), (value.imag, sympy.I)):
        # A part much smaller than the other keeps only the digits that it has itself.
        if not part.contains(0) and (own := min(digits, correct_digits(part))):
            number = _float(part, own)
            result = number if unit == 1 else sympy.Add(result, sympy.Mul(number, unit))
    return result


def _why_unknown(value: Ball) -> str:
    if value.is_finite() and abs(value) < 1e-9:
        return f"it is 0, or within about {abs(value).upper().str(1, radius=False)} of 0"
    return "the estimates do not settle, as where a density is infinite; try a point nearby"
