"""Checks of symfluid against itself, for what no oracle reaches.

Each gives None if it does not apply. A refusal of a further question also proves nothing.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre

from census.answers import Number, ask
from census.comparison import contradicts
from census.oracles.numbers import Real, fraction, real, rounded
from census.oracles.precision import Truth, Unsure
from census.questions import Question
from census.verdicts import RIGHT, UNJUDGED, WRONG, Verdict
from symfluid import PrecisionError, SymfluidError

DEFAULT_DIGITS = 15
MOST_PIECES = 6  # each takes 36 values of sf


def _verdict(name: str, holds: bool, fault: str, at_best: str = RIGHT) -> Verdict:
    return Verdict(at_best, name) if holds else Verdict(WRONG, name, fault)


def _answers(question: Question, digits: int) -> bool:
    try:
        ask(replace(question, digits=digits))
    except SymfluidError:
        return False
    return True


def default_is_best(question: Question, given: int) -> Verdict | None:
    """A default answer with only ``given`` digits, or none, must be all that can be had."""
    if not _answers(question, given + 1):
        return None  # which says nothing of the value
    fault = f"gives {given} digits, though digits={given + 1} is answered"
    return Verdict(WRONG, "the default has most digits", fault)


def refusal_is_true(question: Question, error: SymfluidError) -> Verdict | None:
    reached = error.reached if isinstance(error, PrecisionError) else 0
    if reached and not _answers(question, reached):
        return Verdict(WRONG, "`reached` is true", f"claims {reached} digits, but refuses them")
    return default_is_best(question, 0) if question.digits is None and not question.values else None


def complement(question: Question, numbers: list[Number]) -> Verdict | None:
    if not question.has_complement:
        return None
    (one,) = numbers
    (other,) = ask(replace(question, method="sf" if question.method == "cdf" else "cdf"))
    truth = Truth(mp.fsub(1, other.value, exact=True), other.tolerance)
    at_best = UNJUDGED if one.is_extreme else RIGHT  # one shortcut gives both
    return _verdict(
        "cdf + sf = 1", not contradicts(one, truth), f"{one} and {other} miss 1", at_best
    )


def quantile_inverts(question: Question, numbers: list[Number]) -> Verdict | None:
    if question.method != "ppf" or mp.isinf(numbers[0].value):
        return None
    (quantile,) = numbers
    x, unit = fraction(quantile.value), fraction(quantile.tolerance)
    digits = None if question.is_coarse else quantile.digits + 5
    (low,), (high,) = (
        ask(replace(question, method="cdf", argument=level, digits=digits))
        for level in (x - unit if x else -1, x + unit)
    )
    with mp.workdps(quantile.digits + 30):
        holds = low.value - low.tolerance <= real(question.argument) <= high.value + high.tolerance
    fault = f"the cdf around {quantile} is {low} to {high}"
    return _verdict("ppf against cdf", holds, fault, RIGHT if x else UNJUDGED)


def more_digits(question: Question, numbers: list[Number]) -> Verdict | None:
    """It can show an answer wrong, but not right: a false formula agrees with itself."""
    digits = max((number.digits for number in numbers if number.is_float), default=0)
    if not digits:
        return None
    finer = ask(replace(question, digits=digits + (1 if question.is_coarse else 6)))
    pairs = [(a, b) for a, b in zip(numbers, finer) if contradicts(a, Truth(b.value, b.tolerance))]
    fault = "; ".join(f"gives {a}, but {b} with more digits" for a, b in pairs)
    return _verdict("more digits", not pairs and len(finer) == len(numbers), fault, UNJUDGED)


def integral_of_tail(question: Question, numbers: list[Number]) -> Verdict | None:
    """The mean against ∫ sf, by the double exponential rule of Takahasi and Mori (1974).

    It takes some forty values of sf, so it is kept for smooth laws with no oracle for them.
    """
    mean, step = numbers[0].value, mp.mpf(1) / 4
    terms: list[Real] = []
    for k in range(-12, 60):
        x = mean * mp.exp(k * step - mp.exp(-k * step))
        (tail,) = ask(replace(question, method="sf", argument=rounded(x, 13), digits=10))
        terms.append(step * tail.value * x * (1 + mp.exp(-k * step)))
        if k > 0 and terms[-1] < mean * 1e-10:
            fine, coarse = mp.fsum(terms), 2 * mp.fsum(terms[::2])
            truth = Truth(fine, 10 * abs(fine - coarse) + mean * 1e-7)
            fault = f"gives {numbers[0]}, but sf integrates to {mp.nstr(fine, 8)}"
            return _verdict("mean against ∫ sf", not contradicts(numbers[0], truth), fault)
    return None


def integral_by_pieces(question: Question, numbers: list[Number]) -> Verdict | None:
    """A moment of a bounded law against ∫ k x^(k-1) sf, by Gauss's rule between its kinks."""
    order = question.argument or 1
    with mp.workdps(40):
        try:
            points = [
                point * real(question.case.unit) for point in question.case.reference.pieces()
            ]
        except Unsure:
            return None
        if len(points) > MOST_PIECES + 1:
            return None

        def rule(a: Real, b: Real, degree: int) -> tuple[Real, Real]:
            total = slack = mp.zero
            for node, weight in GaussLegendre(mp).calc_nodes(degree, mp.prec):
                # This substitution makes a square root at either end analytic.
                x = (a + b) / 2 + (b - a) * node * (3 - node**2) / 4
                weight *= order * x ** (order - 1) * (b - a) * 3 * (1 - node**2) / 4
                (tail,) = ask(replace(question, method="sf", argument=fraction(x), digits=None))
                total, slack = total + weight * tail.value, slack + weight * tail.tolerance
            return total, slack

        value, radius = points[0] ** order, points[-1] ** order * mp.mpf(10) ** -30
        for a, b in pairwise(points):
            if b - a > b * mp.mpf(10) ** -32:  # else they are one point, rounded in two ways
                (coarse, _), (fine, slack) = rule(a, b, 3), rule(a, b, 4)
                value, radius = value + fine, radius + slack + 10 * abs(fine - coarse)
    fault = f"gives {numbers[0]}, but sf integrates to {mp.nstr(value, 15)}"
    return _verdict("moment against ∫ sf", not contradicts(numbers[0], Truth(value, radius)), fault)


Relation = Callable[[Question, list[Number]], Verdict | None]
WITHOUT_AN_ORACLE: list[Relation] = [complement, quantile_inverts, more_digits]
