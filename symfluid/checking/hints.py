"""Say how a wrong claim is off, where that is simple."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr

from symfluid.errors import SymfluidError
from symfluid.exact.fields import tidy
from symfluid.exact.identities import reduced
from symfluid.exact.signs import Facts

_SHORT = 8  # operations; a longer ratio tells the reader nothing
_FACTOR_UP_TO = 2000  # terms; a hint is not worth seconds


def _agreements(claimed: Expr, derived: Expr, facts: Facts) -> Iterator[str]:
    field, difference = reduced(claimed - derived, facts)
    if len(difference.numerator) > _FACTOR_UP_TO or difference.numerator.total_degree() > 200:
        return
    for polynomial, _ in difference.numerator.factor()[1]:
        factor = field.expand(polynomial)
        for symbol in sorted(factor.free_symbols, key=str):
            slope = factor.diff(symbol)
            if slope.is_Rational and slope != 0 and sympy.count_ops(factor) <= 3:
                value = symbol - factor / slope
                common = derived.xreplace({symbol: value})
                # That both are zero, or that neither has a meaning, says nothing.
                if facts.sign(value) != -1 and common != 0 and not common.has(sympy.zoo, sympy.nan):
                    yield f"{symbol} = {value}"
                break


def hint(claimed: Expr, derived: Expr, facts: Facts) -> str:
    extra = sorted(symbol.name for symbol in claimed.free_symbols - derived.free_symbols)
    notes = [f"only the claim has {', '.join(extra)}"] if extra and derived.free_symbols else []
    try:
        ratio = None if 0 in (claimed, derived) else tidy(claimed / derived)
        if ratio == -1:
            notes.append("the claim has the wrong sign")
        elif (
            ratio is not None
            and _is_simple(ratio)
            and (derived.free_symbols or len(str(ratio)) <= 5)
        ):
            notes.append(f"the claim is {ratio} times the derived value")
        elif derived.free_symbols and _is_simple(gap := tidy(claimed - derived)) and gap.is_number:
            notes.append(f"the claim is off by {gap}")
        if places := list(_agreements(claimed, derived, facts)):
            notes.append(f"they agree when {' or '.join(places)}")
    except (SymfluidError, ZeroDivisionError):
        pass
    return "".join(f"; {note}" for note in notes)


def _is_simple(value: Expr) -> bool:
    return bool(sympy.count_ops(value) <= _SHORT and len(str(value)) <= 80)
