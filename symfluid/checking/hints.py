"""Say how a wrong claim is off, where that is simple."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Collection, Iterator

import sympy
from sympy import Expr

from symfluid.checking.points import points, unspecified_transforms
from symfluid.errors import SymfluidError
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.signs.identities import open_signs, reduced
from symfluid.exact.signs.proved import ProvedFacts
from symfluid.presenting.formula import one_line

_SHORT = 8  # operations; a longer ratio tells the reader nothing
_MOST_SIGNS = 3  # each combination of them takes a proof
_FACTOR_UP_TO = 2000  # terms; a hint is not worth seconds


def _agreements(claimed: Expr, derived: Expr, facts: Facts) -> Iterator[str]:
    field, difference = reduced(claimed - derived, facts)
    if len(difference.numerator) > _FACTOR_UP_TO or difference.numerator.total_degree() > 200:
        return
    for polynomial, _ in difference.numerator.factor()[1]:
        factor = field.expand(polynomial)
        if sympy.count_ops(factor) > 3:
            continue
        for symbol in sorted(factor.free_symbols, key=str):
            slope = factor.diff(symbol)
            if slope.is_Rational and slope != 0:
                value = symbol - factor / slope
                common = derived.xreplace({symbol: value})
                # That both are zero, or that neither has a meaning, says nothing.
                if facts.sign(value) != -1 and common != 0 and not common.has(sympy.zoo, sympy.nan):
                    yield f"{one_line(symbol)} = {one_line(value)}"
                break


def _region(claimed: Expr, derived: Expr, facts: Facts) -> str | None:
    """Inequalities under which the two are proved equal, and which some point meets."""
    both = sympy.Tuple(claimed, derived)
    factors = open_signs(claimed - derived, facts)[:_MOST_SIGNS]
    for count in (1, 2):
        for chosen in itertools.combinations(factors, count):
            for signs in itertools.product((1, -1), repeat=count):
                region = [facts.positive(sign * x) for sign, x in zip(signs, chosen)]
                condition = sympy.And(facts.condition, *region)
                if reduced(claimed - derived, ProvedFacts([condition]))[1] != 0:
                    continue
                symbols = sorted(both.free_symbols | condition.free_symbols, key=str)
                if next(points(symbols, unspecified_transforms(both), condition), None):
                    return " and ".join(map(one_line, region))
    return None


def _advice(name: str, known: Collection[str]) -> str:
    def squeezed(word: str) -> str:
        return word.replace("_", "").lower()

    near = [x for x in known if squeezed(x) == squeezed(name)]
    if not near and len(name) > 1 and all(x in known or x == "e" for x in name):
        return f"for a product write {'*'.join(name)}"
    near = near or [x for x in known if len(name) > 1 and x.startswith(name)]
    near = near or difflib.get_close_matches(name, known, n=1, cutoff=0.7)
    define = f"define it by where={{'{name}': ...}}"
    return f"write {near[0]} if that is meant, or {define}" if near else define


def strange_names(claimed: Expr, derived: Expr, parameters: Collection[sympy.Symbol]) -> list[str]:
    """A note on each name that only the claim has, which is the likeliest cause of a failure."""
    known = sorted({symbol.name for symbol in (*derived.free_symbols, *parameters)})
    extra = sorted(symbol.name for symbol in claimed.free_symbols - derived.free_symbols)
    return [
        f"only the claim has {name}" + ("" if name in known else f" ({_advice(name, known)})")
        for name in extra
    ]


def hint(claimed: Expr, derived: Expr, facts: Facts) -> str:
    notes = []
    try:
        if region := _region(claimed, derived, facts):
            return f"; they agree when {region}, which can be given as conditions"
        ratio = None if 0 in (claimed, derived) else tidy(claimed / derived)
        if ratio == -1:
            notes.append("the claim has the wrong sign")
        elif (
            ratio is not None
            and _is_simple(ratio)
            and (derived.free_symbols or len(str(ratio)) <= 5)
        ):
            notes.append(f"the claim is {one_line(ratio)} times the derived value")
        elif derived.free_symbols and _is_simple(gap := tidy(claimed - derived)) and gap.is_number:
            notes.append(f"the claim is off by {one_line(gap)}")
        if places := list(_agreements(claimed, derived, facts)):
            notes.append(f"they agree when {' or '.join(places)}")
    except (SymfluidError, ZeroDivisionError):
        pass
    return "".join(f"; {note}" for note in notes)


def _is_simple(value: Expr) -> bool:
    return bool(sympy.count_ops(value) <= _SHORT and len(str(value)) <= 80)
