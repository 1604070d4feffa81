"""The search for a quantile that has no formula."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import sympy
from flint import arb
from sympy import Expr

from symfluid.errors import PrecisionError
from symfluid.exact.balls.enclosures import ball, real_ball
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import DEFAULT_DIGITS, correct_digits, enclose, first_bits
from symfluid.numeric.question import CDF, SF
from symfluid.numeric.roots.crossing import crossing

if TYPE_CHECKING:
    from symfluid.laws.answers.distribution import Distribution

_DOUBLINGS = 200  # of a first guess, which is the mean or thereabouts
_EFFORTS = (3, 10, 30)  # digits with which a sign is looked for


def level_below(law: Distribution, p: Expr) -> Expr:
    """A finite level that the quantile of ``p`` is not below."""
    low = law.support[0]
    if low == -sympy.oo:
        low = -sympy.S.One
        while not believed(law.bounds(CDF, (low,), 3)).real < real_ball(p):
            low *= 2
    return low


def _first_guess(law: Distribution, low: Expr) -> Expr:
    """Of a quantile's distance from ``low``."""
    mean = law.method.rough_mean() or law.mean
    return sympy.S.One if mean == sympy.oo else sympy.Rational(abs(evaluate(mean - low, 3)))


def quantile(law: Distribution, p: Expr, digits: int) -> Bounds:
    low = level_below(law, p)

    def excess(distance: Expr, effort: int) -> Bounds:
        """Increasing, and taken from the nearer tail so that it keeps its digits."""
        if p < sympy.S.Half:
            return law.bounds_beside(CDF, low + distance, effort, p) - real_ball(p)
        return real_ball(1 - p) - law.bounds_beside(SF, low + distance, effort, 1 - p)

    guess = _first_guess(law, low)
    # From a negative start the sum below may cancel.
    effort = digits + (1 if low == law.support[0] else 10)
    distance = crossing(excess, guess, effort)
    if 0 < (reached := correct_digits(distance)) < digits:
        # Where the cdf is flat, as just above an atom, it needs more digits than the level.
        finer = crossing(excess, guess, effort + digits - reached + 1)
        distance = max(distance, finer, key=correct_digits)
    return enclose(lambda: ball(low) + distance, digits)


def quantile_at_atom(law: Distribution, p: Expr) -> Expr | None:
    """Where the cdf steps over ``p``, which a search would only come near to."""
    quantity, (low, high) = law.quantity, law.support
    if (escape := quantity.escape(law.entry)) != 0 and law.facts.sign(p + escape - 1) in (0, 1):
        return sympy.oo
    if not quantity.has_inner_atoms(law.entry):
        return None
    distance = _first_guess(law, low)
    for _ in range(_DOUBLINGS):
        if _excess(law, p, low + distance, _EFFORTS[:1]) > 0:
            break
        distance *= 2
    top = sympy.Min(low + distance, high)
    places = sorted(x for x in quantity.atoms_for_digits(law.entry, top) if low < x <= top)
    index = bisect_left(places, True, key=lambda x: not _excess(law, p, x) < 0)
    if index == len(places):
        return None
    x = places[index]
    if not _excess(law, p + law.mass_at(x, DEFAULT_DIGITS), x, beside=p) < 0:
        return None
    if _excess(law, p, x) > 0:
        return x
    closed = law.formula(CDF, x, None)
    return x if closed is not None and is_zero(closed - p) else None


def _excess(
    law: Distribution, p: Expr, x: Expr, efforts: tuple[int, ...] = _EFFORTS, beside: Expr = None
) -> arb:
    """The cdf at ``x`` less ``p``, to as many digits as its sign takes."""
    for digits in efforts:
        with working_bits(first_bits(digits)):
            value = believed(law.bounds_beside(CDF, x, digits, beside or p) - ball(p)).real
        if not value.contains(0):
            break
    return value


def whole_quantile(law: Distribution, p: Expr) -> Expr:
    """Of a count. Where the cdf may be exactly ``p``, its formula decides."""
    question, target, side = (CDF, p, 1) if 2 * p < 1 else (SF, 1 - p, -1)

    def is_reached(n: int) -> bool:
        x = sympy.Integer(n)
        for digits in _EFFORTS:
            with working_bits(first_bits(digits)):
                gap = side * believed(law.bounds(question, (x,), digits) - ball(target)).real
            if not gap.contains(0):
                return bool(gap > 0)
        closed = law.formula(question, x, None)
        sign = None if closed is None else law.facts.sign(closed - target)
        if sign is None:
            raise PrecisionError(f"p cannot be told from cdf({n}); the quantile is {n} or {n + 1}")
        return side * sign >= 0

    top = 0
    while not is_reached(top):
        top = 2 * top + 1
    return sympy.Integer(bisect_left(range(top), True, top // 2, key=is_reached))
