"""A density against differences of the cdf, which are taken to the right, as ``pdf`` is."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from mpmath import mp

from census.answers import Number, ask
from census.comparison import contradicts
from census.oracles.numbers import Exact, is_exact, real, rounded
from census.oracles.precision import Truth
from census.questions import Question
from census.verdicts import RIGHT, WRONG, Verdict
from symfluid import SymfluidError

NAME = "pdf against cdf"
# A step spends half of these digits.
FINE_DIGITS, COARSE_DIGITS = (15, 30), (8,)


@dataclass(frozen=True)
class Slope(Truth):
    middle: Exact  # the level halfway through the step
    is_inside: bool  # the cdf is neither 0 nor 1


def _short_of_kinks(question: Question, step: Fraction) -> Fraction:
    kinks = (kink for kink in question.case.reference.kinks if is_exact(kink))
    gaps = (kink * question.case.unit - question.argument for kink in kinks)
    return min([step, *(rounded(gap, 1) / 4 for gap in gaps if gap > 0)])


def _slope(question: Question, density: Number, digits: int) -> Slope:
    """Richardson's step on two quotients. An atom within the step only widens the radius."""

    def at(method: str, step: Fraction) -> Number:
        level = question.argument + step
        return ask(replace(question, method=method, argument=level, digits=digits))[0]

    method, sign, here = "cdf", 1, at("cdf", Fraction(0))
    if here.value > 0.99:
        method, sign, here = "sf", -1, at("sf", Fraction(0))
    scale = real(question.case.unit)
    if here.value and 0 < density.value < mp.inf:
        scale = min(here.value / density.value, max(scale, real(question.argument)))
    step = _short_of_kinks(question, rounded(scale, 1) / 10 ** (digits // 2 - 1))
    far, near = at(method, step), at(method, step / 2)
    with mp.workdps(digits + 20):
        long = sign * (far.value - here.value) / real(step)
        short = sign * (near.value - here.value) / real(step / 2)
        noise = (3 * here.tolerance + 4 * near.tolerance + far.tolerance) / real(step)
        radius = 4 * abs(short - long) + 5 * noise
        return Slope(2 * short - long, radius, question.argument + step / 2, bool(here.value))


def _confirms(slope: Slope, density: Number, unit: Fraction) -> bool:
    if contradicts(density, slope):
        return False
    if density.value == 0:
        # A cdf of 0 or 1 may rest on the same support as the density of 0.
        return slope.is_inside and not slope.value and slope.radius * real(unit) < 1e-6
    return slope.radius < density.value / 20


def _has_settled(slopes: list[Slope], density: Number) -> bool:
    """Whether steps that are far apart give one slope, unlike those from a root such as x^0.01."""
    if len(slopes) < 2:
        return False
    coarse, fine = slopes
    gap = fine.value if mp.isinf(density.value) else abs(fine.value - density.value)
    return abs(fine.value - coarse.value) + fine.radius < gap / 1000


def slope_of_cdf(question: Question, numbers: list[Number]) -> Verdict | None:
    if question.method != "pdf":
        return None
    (density,) = numbers
    slopes: list[Slope] = []
    with suppress(SymfluidError):
        for digits in COARSE_DIGITS if question.is_coarse else FINE_DIGITS:
            slopes.append(_slope(question, density, digits))
            if _confirms(slopes[-1], density, question.case.unit):
                return Verdict(RIGHT, NAME)
    if not slopes or not contradicts(density, slope := slopes[-1]):
        return None
    if _has_settled(slopes, density):
        return Verdict(WRONG, NAME, f"gives {density}, but cdf has the slope {_shown(slope)}")
    # An unknown kink may lie early in the step, but the density beyond it must then fit.
    (beyond,) = ask(replace(question, argument=slope.middle))
    if contradicts(beyond, slope):
        fault = f"gives {density}, and {beyond} just after, but cdf has the slope {_shown(slope)}"
        return Verdict(WRONG, NAME, fault)
    if mp.isinf(density.value) and slope.value > 1.1 * slopes[0].value > 0:
        return Verdict(RIGHT, NAME)
    return None


def _shown(slope: Slope) -> str:
    return f"{mp.nstr(slope.value, 9)} ± {mp.nstr(slope.radius, 1)}"
