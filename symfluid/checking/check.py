"""Compare a claimed formula with a derived one."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import sympy
from mpmath.libmp import prec_to_dps
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.checking.gaps import Gap, float_error, gaps_at, is_finite_at, value_at
from symfluid.checking.hints import hint, strange_names
from symfluid.checking.points import Point, points_for
from symfluid.checking.sides import bare, read_sides, with_clauses
from symfluid.checking.verdict import Verdict, listed
from symfluid.core.guard import guarded
from symfluid.errors import ModelError, TooLargeError
from symfluid.exact.accepted import Definitions, Rows, Value, Values
from symfluid.exact.balls.enclosures import ball, real_ball, widen
from symfluid.exact.balls.estimates import Estimate, believed
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.signs.identities import is_equal_by_other_means, reduced
from symfluid.exact.signs.proved import ProvedFacts
from symfluid.exact.values import entries, is_sequence
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import agreeing_digits
from symfluid.presenting.context import Conditions

_DECIMAL = re.compile(r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d{1,4})?")
_POWER_OF_TEN = re.compile(r"\s*\\(?:times|cdot)\s*10\^(?:\{([-+]?\d+)\}|(\d))$")
_POINTS = 12  # two different formulas that agree at this many were built to
_UNPROVED = "numerically, without proof, as a value has an estimated error"
_DIFFER = f"the two differ {_UNPROVED}"
_NO_POINT = "no point was found that meets the conditions and gives both a value"
_SHORT_DIFFERENCE = 2000  # terms; a longer one is slower to evaluate than the two sides


@guarded
def check(
    claimed: Value | Values | Rows,
    derived: Value | Values | Rows,
    conditions: Conditions = None,
    where: Definitions = None,
) -> Verdict:
    """Whether ``claimed`` equals ``derived`` for all positive values that meet ``conditions``.

    Each may be an expression, text, LaTeX, or a matrix or list of them. Symbols are matched by
    name. A string that is one decimal, such as ``"0.3820"``, is checked to the digits that it
    shows. ``conditions`` is a law, a model, ``law.conditions(2)``, or inequalities as strings.
    ``where`` defines abbreviations, as in ``{"rho": "lambda/mu"}``.

    >>> check("1/(a + b) + 1/(a - b)", "2a/(a^2 - b^2)").holds
    True
    >>> check("2a/(a + b)", "a/(a + b)")
    Fails: the two differ; the claim is 2 times the derived value.
      at       a = 2, b = 2
      claimed  1
      derived  1/2 ~ 0.50000000
    """
    claims, claimed_shape = _cells(claimed, "claimed")
    answers, derived_shape = _cells(derived, "derived")
    if claimed_shape != derived_shape:
        raise ModelError(
            f"claimed has the shape {claimed_shape or 'of a scalar'} and derived "
            f"{derived_shape or 'that of a scalar'}; give them the same"
        )
    verdicts = []
    for index, (claim, answer) in zip(
        itertools.product(*map(range, derived_shape)), zip(claims, answers)
    ):
        verdict = _check_one(claim, answer, conditions, where)
        if verdict.holds is False:
            entry = f"in entry {', '.join(map(str, index))}, " if index else ""
            return replace(verdict, explanation=entry + verdict.explanation)
        verdicts.append(verdict)
    undecided = [verdict for verdict in verdicts if verdict.holds is None]
    if undecided:
        return min(undecided, key=lambda verdict: verdict.digits or 0)
    readings = [note for verdict in verdicts for note in verdict.explanation.split("; ")[1:]]
    first = verdicts[0].explanation.split("; ")[0]
    return replace(verdicts[0], explanation="; ".join([first, *readings]))


def _cells(value: object, where: str) -> tuple[list[object], tuple[int, ...]]:
    """The entries, and the shape without its dimensions of length 1."""
    if not is_sequence(value):
        return [value], ()
    parts = [_cells(item, where) for item in entries(value, where)]
    if len({shape for _, shape in parts}) != 1:
        raise ModelError(f"{where} is empty, or its rows differ in length; give a full matrix")
    inner_shape = parts[0][1]
    shape = inner_shape if len(parts) == 1 else (len(parts), *inner_shape)
    return [cell for cells, _ in parts for cell in cells], shape


def _check_one(claimed: object, derived: object, conditions: object, where: object) -> Verdict:
    claimed, where, stated = with_clauses(claimed, where)
    conditions = [conditions, *stated] if stated else conditions
    printed, verified = _printed(claimed), _verified(derived)
    sides = read_sides(claimed if printed is None else printed[0], derived, conditions, where)
    claim, answer = sides.claim, sides.answer
    if printed is not None and not answer.free_symbols and answer != sympy.oo:
        return _with_floats(_check_decimal(*printed, answer, verified), claimed, derived)
    rough = min((d for d in (verified, _verified(claimed)) if d is not None), default=None)
    verdict = _check_formula(claim, answer, sides.condition, rough)
    strangers = [] if verdict else strange_names(claim, answer, sides.parameters)
    notes = [*strangers, verdict.explanation, *sides.readings]
    notes += [f"given {text.strip('$.')}" for text in stated]
    return _with_floats(replace(verdict, explanation="; ".join(notes)), claimed, derived)


def _with_floats(verdict: Verdict, *given: object) -> Verdict:
    """The verdict showing each ``Float`` as it came, and not as a fraction with more digits."""
    if verdict.values is None:
        return verdict
    claim, answer = (old if _verified(x) is None else x for old, x in zip(verdict.values, given))
    return replace(verdict, values=(claim, answer))


def _verified(value: object) -> int | None:
    """The digits of a ``Float`` that came as an answer; a float typed in a formula is exact."""
    if isinstance(value, Expr) and value.is_number and value.has(sympy.Float):
        return min(prec_to_dps(part._prec) for part in value.atoms(sympy.Float))
    return None


def _printed(claimed: object) -> tuple[Expr, Expr] | None:
    """The value of a printed decimal, and a unit in its last place."""
    text = claimed.strip().replace("−", "-") if isinstance(claimed, str) else ""
    if not _DECIMAL.fullmatch(text):
        text = _POWER_OF_TEN.sub(lambda match: f"e{match[1] or match[2]}", bare(text))
    if not _DECIMAL.fullmatch(text):
        return None
    decimal = Decimal(text)
    return sympy.Rational(Fraction(decimal)), sympy.Integer(10) ** decimal.as_tuple().exponent


def _check_decimal(value: Expr, unit: Expr, answer: Expr, verified: int | None) -> Verdict:
    if answer.is_Rational and verified is None:
        gap = answer - value
        fits, fails = abs(gap) <= unit / 2, abs(gap) > unit / 2
    else:
        with working_bits(4 * len(str(value / unit)) + 60):
            bounds = ball(answer)
            found = believed(bounds)
            if verified is not None:
                found = widen(found, float_error(found, verified))
            gap = found - believed(ball(value))
            fits, fails = abs(gap) < real_ball(unit / 2), abs(gap) > real_ball(unit / 2)
            if isinstance(bounds, Estimate) and (fits or fails):
                words = f"the digits printed agree {_UNPROVED}" if fits else _DIFFER
                return Verdict(None, words, digits=agreeing_digits(gap, found))
    if fits:
        return Verdict(True, "right to the digits printed")
    if not fails:
        return Verdict(None, "the derived value has too few digits to tell", digits=verified)
    cut = abs(float(abs(gap))) < unit and abs(value) < abs(answer)
    return Verdict(
        False,
        "wrong in the digits printed" + ("; it is cut off, not rounded" if cut else ""),
        {},
        (value, answer),
    )


def _check_infinity(claim: Expr, answer: Expr, point: Point | None) -> Verdict:
    sides = claim, answer
    if point is None:
        return Verdict(None, _NO_POINT, digits=0)
    if any(side.has(sympy.Piecewise) for side in sides):
        return Verdict(None, "one is infinite in some cases; say in conditions which", digits=0)
    if not all(side.is_infinite or is_finite_at(side, point) for side in sides):
        return Verdict(None, "one is infinite, and the other is not proved finite", digits=0)
    values = claim.xreplace(point), answer.xreplace(point)
    return Verdict(False, "they are not the same infinity, or only one is infinite", point, values)


def _check_formula(claim: Expr, answer: Expr, condition: Boolean, rough: int | None) -> Verdict:
    symbols = sorted(claim.free_symbols | answer.free_symbols | condition.free_symbols, key=str)
    candidates = points_for(sympy.Tuple(claim, answer), symbols, condition)
    facts = ProvedFacts([condition])
    claim, answer = facts.open_cases(claim), facts.open_cases(answer)
    if claim == answer and rough is None:
        return Verdict(True, "the two are the same")
    if claim.has(sympy.oo, -sympy.oo) or answer.has(sympy.oo, -sympy.oo):
        return _check_infinity(claim, answer, next(candidates, None))
    difference, tractable = claim - answer, True
    try:
        field, rest = reduced(difference, facts)
    except ZeroDivisionError:
        raise ModelError("claimed or derived divides by zero for all values; correct it") from None
    except TooLargeError:
        tractable = False
    if tractable and rough is None:
        if rest == 0 or is_equal_by_other_means(claim, answer, facts):
            return Verdict(True, "proved")
        if len(rest.numerator) <= _SHORT_DIFFERENCE:  # what has cancelled cannot hide a small term
            below = (field.expand(factor) ** -k for factor, k in rest.below)
            difference = field.expand(rest.numerator) / sympy.Mul(*below)
    gaps: list[tuple[Gap, Point]] = []
    for gap, point in gaps_at(difference, answer, itertools.islice(candidates, 5 * _POINTS), rough):
        if gap.differs and gap.is_proved:
            values = value_at(claim, point, tractable), value_at(answer, point, tractable)
            if not any(value.has(sympy.zoo, sympy.nan) for value in values):
                how = hint(claim, answer, facts) if tractable and rough is None else ""
                return Verdict(False, f"the two differ{how}", point, values)
        else:
            gaps.append((gap, point))
        if len(gaps) >= (3 if holds_deferred(difference) or not gap.is_proved else _POINTS):
            break
    if not gaps:
        return Verdict(None, _NO_POINT, digits=0)
    digits = min(*(gap.digits for gap, _ in gaps), rough or 10**9)
    for gap, point in gaps:
        if gap.differs:
            return Verdict(
                None, _DIFFER + (f"; see {listed(point)}" if point else ""), digits=digits
            )
    places = f" at {len(gaps)} points" if symbols else ""
    return Verdict(None, f"the two agree to {digits} digits{places}", digits=digits)
