"""Challenges to an exact 0, 1 or oo that no oracle confirms.

Such an answer comes from a shortcut, which reasons about the support or the atoms. So it is held
against the transform or the moments, which do not. To survive a challenge is not to be right.
"""

import math
from dataclasses import replace
from fractions import Fraction

from mpmath import mp

from census.answers import Number, ask
from census.oracles.numbers import Exact, Real, real, rounded
from census.questions import Question
from census.verdicts import RIGHT, UNJUDGED, WRONG, Verdict

NAME = "0, 1 or oo against transform and moments"
DIGITS = 10
SLACK = 1e-6  # well above the rounding to those digits
NEGLIGIBLE = 1e-12  # a chance that is bounded by this confirms a 0
HIGH_ORDER = 12


def _value(question: Question, method: str, argument: Exact | None, digits: int = DIGITS) -> Real:
    return ask(replace(question, method=method, argument=argument, digits=digits))[0].value


def _verdict(is_refuted: bool, is_confirmed: bool, fault: str) -> Verdict:
    if is_refuted:
        return Verdict(WRONG, NAME, fault)
    return Verdict(RIGHT if is_confirmed else UNJUDGED, NAME)


def _none_up_to(question: Question, x: Exact) -> Verdict:
    """If W > x always, then E exp(-s(W - x)), which bounds P(W ≤ x), falls to 0 as s grows."""
    if x == 0:
        points = [10**6 / question.case.unit, 10**12 / question.case.unit]
    else:
        points = [k / abs(rounded(x, 2)) for k in (30, 300)]
    first, last = (_value(question, "laplace", s) * mp.exp(real(s * x)) for s in points)
    stays = last > first * (1 - 1e-3 if x == 0 else 1 + SLACK)
    return _verdict(stays, last < NEGLIGIBLE, f"the transform shows mass at or below {x}")


def _none_above(question: Question, x: Exact) -> Verdict:
    """If W ≤ x always, then E W^k ≤ x E W^(k-1). And E W^k / x^k bounds P(W > x)."""
    high, lower = (_value(question, "moment", k) for k in (HIGH_ORDER, HIGH_ORDER - 1))
    exceeds = mp.isinf(high) or high > real(x) * lower * (1 + SLACK)
    is_negligible = high <= real(x) ** HIGH_ORDER * NEGLIGIBLE
    return _verdict(exceeds, is_negligible, f"the moments show mass above {x}")


def _constant(question: Question) -> Verdict:
    """By Jensen's inequality, only a constant has the transform of its mean."""
    level = _value(question, "mean", None, 20) if question.method == "var" else mp.zero
    s = 1 / (rounded(level, 2) or question.case.unit)
    with mp.workdps(30):
        varies = abs(_value(question, "laplace", s, 20) * mp.exp(real(s) * level) - 1) > NEGLIGIBLE
    return _verdict(varies, True, "the transform is not that of a constant")


def _infinite_moment(question: Question) -> Verdict:
    """Differences of the transform at 0 rise to the moment as their step shrinks."""
    order = question.order

    def difference(places: int) -> Real:
        step, digits = Fraction(1, 10**places) / question.case.unit, order * places + DIGITS
        with mp.workdps(digits + 10):
            values = [_value(question, "laplace", j * step, digits) for j in range(1, order + 1)]
            terms = ((-1) ** j * math.comb(order, j) * x for j, x in enumerate([1, *values]))
            return mp.fsum(terms) / real(step) ** order

    coarse, fine = difference(8), difference(14)
    fault = f"the transform gives the moment {mp.nstr(fine, 6)}"
    return _verdict(fine <= coarse * (1 + 1e-4), fine > coarse * 1.1, fault)


def _of_level(question: Question, value: Real) -> Verdict | None:
    x = question.argument
    if question.method == "pdf":
        # Between the ends, the differences of the cdf are its challenge.
        (chance,) = ask(replace(question, method="cdf"))
        if value != 0 or chance.is_float or chance.value not in (0, 1):
            return None
        value = chance.value
    elif question.method == "sf":
        value = 1 - value
    return _none_above(question, x) if value else _none_up_to(question, x)


def _quantile_at_zero(question: Question) -> Verdict:
    """The transform falls to P(W = 0)."""
    chance = _value(question, "laplace", 10**12 / question.case.unit)
    misses = chance < real(question.argument) - SLACK
    return _verdict(misses, True, f"the transform falls to {mp.nstr(chance, 6)}")


def _of_transform(question: Question, value: Real) -> Verdict:
    """At s > 0 it is 1 only if W is always 0, and 0 only if W is never finite."""
    mean = _value(question, "mean", None)
    return _verdict(
        mean != (0 if value == 1 else mp.inf), value == 1, f"the mean is {mp.nstr(mean)}"
    )


def challenge(question: Question, numbers: list[Number]) -> Verdict | None:
    if len(numbers) != 1 or not numbers[0].is_extreme or "LEVEL" in question.case.source:
        return None
    value, verdict = numbers[0].value, None
    if question.method in ("cdf", "sf", "pdf"):
        verdict = _of_level(question, value)
    elif question.method == "laplace" and question.argument:
        verdict = _of_transform(question, value)
    elif question.method == "ppf" and value == 0:  # ``by_oracle`` accepts no infinite one
        verdict = _quantile_at_zero(question)
    elif question.method in ("mean", "moment", "var") and value != 1:  # 1 is like any other
        verdict = _constant(question) if value == 0 else _infinite_moment(question)
    if verdict and verdict.outcome == WRONG:
        return replace(verdict, reason=f"gives {numbers[0]}, but {verdict.reason}")
    return verdict
