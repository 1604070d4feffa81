"""Refining until the digits hold.

A method offers a *ladder*: a lazy sequence of what it believes of one number, after each of its
ever dearer tries. The ladder ends where the method can afford or resolve no more, and tells
``fall_short`` why. It does not know where ``refine`` will stop, so a request for fewer digits
only stops sooner. It must not yield from within ``working_bits``.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flint import acb

from symfluid.exact.balls.enclosures import widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, believed
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import DEFAULT_DIGITS, correct_digits_beside, unknown
from symfluid.progress import track


def refine(ladder: Iterable[Bounds], digits: int, beside: float = 0.0) -> Bounds:
    """The first value that has ``digits``, or else the last.

    A value far below ``beside`` needs only the digits of that.
    """
    value: Bounds = unknown()
    for value in track(ladder, "refinements"):
        if correct_digits_beside(value, beside) >= digits:
            break
    return value


def better(best: Bounds, later: Bounds) -> Bounds:
    """What to believe after a later try: the narrower, unless a wider one contradicts it."""
    old, new = acb(believed(best)), acb(believed(later))
    if not new.is_finite():
        return best
    if not old.is_finite() or new.rad() <= old.rad():
        return later
    return best if old.overlaps(new) else Estimate(old.union(new))


def agree(approximations: Iterable[Ball], digits: int) -> Estimate:
    """``refine`` for approximations that know nothing of their errors.

    The radius is twice the last change, which covers any error that falls by a third or more with
    each refinement. An earlier, smaller change was chance, and does not count.
    """

    def ladder() -> Iterator[Ball]:
        previous = unknown()
        for value in map(acb, approximations):
            if previous.is_finite() and value.is_finite():
                with working_bits(max(value.bits(), 64) + 64):
                    widened = widen(value, 2 * (value.mid() - previous.mid()))
                yield widened
            previous = value

    return Estimate(believed(refine(ladder(), digits)))


def finer_goals(digits: int, count: int = 4) -> Iterator[int]:
    """The digits to aim for in successive refinements.

    Requests up to the default all end on the same two, so they fall short by the same digits.
    """

    def own(wanted: int) -> list[int]:
        goals = [wanted + 3]
        while len(goals) < count:
            goals.append(goals[-1] + 4 + goals[-1] // 5)
        return goals

    last = own(max(digits, DEFAULT_DIGITS))[-2:]
    yield from (goal for goal in own(digits) if goal + 4 <= last[0])
    yield from last
