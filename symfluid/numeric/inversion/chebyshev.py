"""Recover a bounded distribution from its moments, by a filtered Chebyshev series."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_poly

from symfluid.exact.estimates import Ball
from symfluid.numeric.question import CDF, PDF, SF, Question


def from_moments(question: Question, moments: Sequence[Ball], x: Ball) -> Ball:
    """The cdf, sf or pdf of a measure on [0, ∞) without atoms. The value is not an enclosure.

    The upper end is guessed from the last moments. Mass beyond the guess would make the series
    blow up, and so fail any test of agreement.
    """
    order = len(moments) - 1
    high = (moments[-1] / moments[-2] * (1 + arb(16) / order)).mid()
    if not 0 < x < high:
        holds_all_mass = CDF if x > 0 else SF
        return moments[0] * int(question is holds_all_mass)
    angle = (2 * x / high - 1).acos()
    scaled = arb_poly([-1, 2 / high])
    previous, current = arb_poly([1]), scaled
    total = moments[0] * (1 if question is PDF else angle)
    for k in range(1, order + 1):
        mean = sum(c * moment for c, moment in zip(current.coeffs(), moments))
        damping = (-14 * (arb(k) / order) ** 8).exp()
        total += (
            2 * mean * damping * ((k * angle).cos() if question is PDF else (k * angle).sin() / k)
        )
        previous, current = current, 2 * scaled * current - previous
    if question is PDF:
        return 2 * total / (arb.pi() * high * angle.sin())
    return total / arb.pi() if question is SF else moments[0] - total / arb.pi()
