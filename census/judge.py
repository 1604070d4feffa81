"""One question, from asking it to the result."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from census import relations
from census.answers import Number, ask, is_promised
from census.comparison import by_oracle
from census.extremes import challenge
from census.oracles.precision import Unsure
from census.questions import Question
from census.slopes import slope_of_cdf
from census.verdicts import REFUSED, RIGHT, SLOW, UNJUDGED, WRONG, Result, Verdict
from symfluid import SymfluidError

SLOW_SECONDS = 10
CUT_OFF = Verdict(SLOW, reason="cut off")


def _described(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:200]


def _shortfall(question: Question, numbers: list[Number]) -> int | None:
    """The digits of an answer that has fewer than were asked for, or than the default 15."""
    wanted = question.digits or relations.DEFAULT_DIGITS
    digits = min((number.digits for number in numbers if number.is_float), default=wanted)
    return digits if digits < wanted else None


def _checked(relation: Callable[[], Verdict | None]) -> Verdict | None:
    try:
        return relation()
    except SymfluidError:
        return None
    except Exception as error:
        return Verdict(WRONG, "no foreign error", f"a related question raises {_described(error)}")


def _verdicts(question: Question, numbers: list[Number]) -> Iterator[Verdict]:
    """The first that is right stands, unless a later one is wrong."""
    short = _shortfall(question, numbers)
    if short is not None and question.digits:
        yield Verdict(WRONG, "digits=n gives n", f"gives only {short} digits")
    further: list[Callable[[], Verdict | None]] = [partial(slope_of_cdf, question, numbers)]
    if question.method == "mean" and question.case.reference.is_smooth:
        further.append(partial(relations.integral_of_tail, question, numbers))
    if question.method == "moment":
        further.append(partial(relations.integral_by_pieces, question, numbers))
    try:
        yield by_oracle(question, numbers)
    except Unsure:
        checks = [challenge, *relations.WITHOUT_AN_ORACLE]
        further += [partial(check, question, numbers) for check in checks]
    if short is not None:
        further.append(partial(relations.default_is_best, question, short))
    yield from filter(None, map(_checked, further))


def judge(question: Question) -> Iterator[Result]:
    """Ever more settled results. Each is what stands if the work after it has to be cut off."""
    result = Result(question.row, question.source, CUT_OFF)
    yield result
    start = time.perf_counter()
    try:
        if not is_promised(question):
            yield replace(result, verdict=Verdict(UNJUDGED, reason="outside its conditions"))
            return
        numbers = ask(question)
    except SymfluidError as error:
        result = replace(result, verdict=Verdict(REFUSED, "", _described(error)))
        yield result
        if verdict := _checked(partial(relations.refusal_is_true, question, error)):
            yield replace(result, verdict=verdict)
        return
    except Exception as error:
        yield replace(result, verdict=Verdict(WRONG, "no foreign error", _described(error)))
        return
    seconds = time.perf_counter() - start
    is_short = question.digits is None and _shortfall(question, numbers) is not None
    result = replace(result, is_short=is_short)

    def with_verdict(verdict: Verdict) -> Result:
        through = question.case.through if verdict.oracle == question.oracle else ""
        if seconds > SLOW_SECONDS and verdict.outcome != WRONG:
            verdict = Verdict(SLOW, verdict.oracle, f"{seconds:.0f} s")
        return replace(result, verdict=verdict, through=through)

    yield with_verdict(Verdict(UNJUDGED, reason="no oracle or relation reaches it"))
    confirmed: list[str] = []
    survived: list[str] = []
    for verdict in _verdicts(question, numbers):
        if verdict.outcome == WRONG:
            yield with_verdict(verdict)
            return
        (confirmed if verdict.outcome == RIGHT else survived).append(verdict.oracle)
        first, *others = *confirmed, *survived
        standing = Verdict(RIGHT, first)
        if not confirmed:
            standing = Verdict(UNJUDGED, first, f"only not refuted by: {'; '.join(survived)}")
        yield replace(with_verdict(standing), also=tuple(others))
