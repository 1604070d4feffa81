"""An answer against its oracle."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from mpmath import mp
from mpmath.libmp import NoConvergence

from census.answers import Number
from census.oracles.numbers import Value, fraction, is_exact, real
from census.oracles.precision import LADDER, Truth, Unsure, refinements
from census.questions import Question
from census.verdicts import RIGHT, WRONG, Verdict

_CHANCE = 100  # times its radius, by which an oracle that has not settled may be off
ORACLE_SECONDS = 4  # of processor time, so that a busy machine judges as an idle one does
GUARD_DIGITS = 2


@contextmanager
def _time_limit() -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise Unsure("out of time")

    previous = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, ORACLE_SECONDS, 0.1)
    try:
        yield
    except NoConvergence as error:
        raise Unsure("a series of mpmath does not converge") from error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def contradicts(number: Number, truth: Truth) -> bool:
    if mp.isinf(number.value) or mp.isinf(truth.value):
        return number.value != truth.value
    return abs(mp.fsub(number.value, truth.value, exact=True)) > number.tolerance + truth.radius


def _contradiction(number: Number, formula: Callable[[], Value]) -> Truth | None:
    """The truth, if it shows the number wrong. A Float is right only once every digit is.

    Two coarse runs may share a few digits by chance, so a near miss waits for a finer one.
    """
    best = None
    try:
        for best in refinements(formula, number.digits + GUARD_DIGITS):
            if contradicts(number, Truth(best.value, _CHANCE * best.radius)):
                return best
    except Unsure:
        if number.is_float or best is None or contradicts(number, best):
            raise
    return best if best and contradicts(number, best) else None


def _by_value(question: Question, numbers: list[Number]) -> str:
    @cache
    def truth_at(precision: int) -> list[Value]:
        return question.truth()

    with mp.workdps(LADDER[1]):
        count = len(truth_at(mp.prec))
    if count != len(numbers):
        return f"gives {len(numbers) // 2} atoms, not {count // 2}"
    for place, number in enumerate(numbers):
        truth = _contradiction(number, lambda place=place: truth_at(mp.prec)[place])
        if truth:
            sure = number.digits + 3
            with suppress(ZeroDivisionError, ValueError, OverflowError):
                sure = min(sure, int(mp.log10(abs(truth.value) / truth.radius)))
            return f"gives {number}, not {mp.nstr(truth.value, sure)}"
    return ""


def _by_bracket(question: Question, quantile: Number) -> str:
    """The cdf must reach p within one unit of the last digit of the quantile."""
    law, p = question.case.reference, question.argument

    def excess(x: Fraction) -> Value:
        value, wanted = (law.cdf(x), p) if 2 * p < 1 else (-1 * law.sf(x), p - 1)
        return value - (wanted if is_exact(value) else real(wanted))

    def reaches(x: Fraction) -> bool:
        # The excess is as small as the tolerance, so lower precisions would see only rounding.
        formula = partial(excess, x / question.case.unit)
        return next(refinements(formula, quantile.digits + 4)).value >= 0

    if mp.isinf(quantile.value):
        return "gives an infinite quantile"
    x, unit = fraction(quantile.value), fraction(quantile.tolerance)
    if not reaches(x + unit):
        return f"gives {quantile}, which is too small"
    if x and reaches(x - unit):
        return f"gives {quantile}, which is too large"
    return ""


def _by_complement(question: Question, one: Number) -> str:
    """A chance of exactly 1 leaves exactly 0, which no number of its own digits would show."""
    other = replace(question, method="sf" if question.method == "cdf" else "cdf")
    fault = _by_value(other, [replace(one, value=mp.zero)])
    return fault and f"gives 1, so that {other.method} {fault}"


def by_oracle(question: Question, numbers: list[Number]) -> Verdict:
    """Raises ``Unsure`` where the oracle cannot tell."""
    with _time_limit():
        if question.method == "ppf":
            fault = _by_bracket(question, numbers[0])
        elif question.has_complement and numbers[0].is_extreme and numbers[0].value == 1:
            fault = _by_complement(question, numbers[0])
        else:
            fault = _by_value(question, numbers)
    return Verdict(WRONG if fault else RIGHT, question.oracle, fault)
