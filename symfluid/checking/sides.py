"""Read the two sides of a check, their abbreviations and their conditions, in the same symbols."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symfluid.checking.verdict import listed
from symfluid.core.notation.formulas import body_of, read_formula
from symfluid.core.notation.framing import clauses, is_latex
from symfluid.core.notation.latex_source import with_flat_parameters
from symfluid.core.notation.vocabulary import Vocabulary
from symfluid.errors import ModelError, shorten
from symfluid.exact.reading.bounded import substituted
from symfluid.exact.reading.parser import MAX_LENGTH, parse
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.values import read_value
from symfluid.presenting.context import (
    abbreviations_in,
    by_name,
    conditions_in,
    definitions_in,
    parameters_in,
    spelled_out,
)
from symfluid.presenting.formula import one_line


class ClaimAndAnswer(NamedTuple):
    claim: Expr
    answer: Expr
    condition: Boolean
    parameters: list[Symbol]  # the names that the claim may use
    readings: list[str]


def bare(text: str) -> str:
    """Without its frame; empty if that is faulty, which reading it will report."""
    try:
        return body_of(text)
    except ModelError:
        return ""


def with_clauses(claimed: object, where: object) -> tuple[object, object, list[str]]:
    """The formula alone, ``where`` with the claim's own definitions, and its own conditions."""
    if not isinstance(claimed, str) or len(claimed) > MAX_LENGTH:
        return claimed, where, []
    try:
        formula, definitions, conditions = clauses(with_flat_parameters(claimed))
    except ModelError as error:
        raise type(error)(f"claimed: cannot read {shorten(claimed)}: {error}") from None
    if definitions and isinstance(where, Mapping | None):
        where = dict(where or {})
        for name, value in definitions:
            if name in where:
                raise ModelError(f"where: {name} is defined twice; keep one")
            where[name] = value
    return formula if definitions or conditions else claimed, where, conditions


def _read(value: object, side: str, vocabulary: Vocabulary) -> Expr:
    if isinstance(value, Expr | float) and value in (sympy.oo, -sympy.oo):
        return sympy.S(value)
    if isinstance(value, sympy.Piecewise) and value.has(sympy.oo):
        return value.func(*((_read(case, side, vocabulary), when) for case, when in value.args))
    if isinstance(value, str):
        if bare(value).lower().lstrip("+") in ("oo", "inf", "infinity", "∞", r"\infty"):
            return sympy.oo
        try:
            return read_formula(value, vocabulary)
        except ModelError as error:
            raise type(error)(f"{side}: {error}") from None
    expr = read_value(value, side, real=False)
    expr = by_name(expr, list(vocabulary.symbols.values()))
    for symbol in expr.free_symbols:
        read_value(symbol, side)  # refuses one that is declared negative or complex
    for call in sorted(expr.atoms(AppliedUndef), key=sympy.count_ops, reverse=True):
        is_transform = call.name in vocabulary.transforms
        found = vocabulary.object_at(call.name, call.args, ()) if is_transform else None
        if found is None:
            raise ModelError(
                f"{side}: the function {call.name} is not defined; use a GeneralSize's laplace"
            )
        expr = expr.xreplace({call: found})
    return expr.doit(roots=False) if expr.has(sympy.Derivative, sympy.Subs) else expr


def _is_plain(value: object, expr: Expr, vocabulary: Vocabulary) -> bool:
    """Whether a model file would read it the same, so that there is nothing to show."""
    if not isinstance(value, str) or expr is sympy.oo:
        return True
    try:
        return bool(parse(value, vocabulary.symbols.values()) == expr)
    except ModelError:
        return False


def _sorted_symbols(*sides: object) -> list[Symbol]:
    given = [side for side in sides if isinstance(side, Expr)]
    return [x for side in given for x in sorted(side.free_symbols, key=sympy.default_sort_key)]


def read_sides(
    claimed: object, derived: object, conditions: object, where: object
) -> ClaimAndAnswer:
    parameters = [*parameters_in(conditions), *_sorted_symbols(derived)]
    known = [*parameters_in(conditions), *_sorted_symbols(claimed, derived)]
    # An abbreviation may be negative: were it a positive symbol, SymPy would take √(d²) for d.
    names = [Symbol(x.name) for x in abbreviations_in(where, known)]
    given = [side for side in (derived, claimed) if isinstance(side, Expr)]
    if isinstance(where, Mapping):
        given += [value for value in where.values() if isinstance(value, Expr)]
    has_e = isinstance(derived, str) and not is_latex(derived) and re.search(r"\be\b", derived)
    if has_e and not any(
        re.search(r"e\s*(\^|\*\*)", x) for x in (derived, claimed) if isinstance(x, str)
    ):
        known.insert(0, Symbol("e", positive=True))  # never raised, so a name like any other
    answer = _read(derived, "derived", Vocabulary([*names, *known], given))
    vocabulary = Vocabulary([*names, *known, *answer.free_symbols], given)
    claim = _read(claimed, "claimed", vocabulary)
    readings = [
        f"{side} was read as {one_line(expr)}"
        for side, value, expr in (("the claim", claimed, claim), ("derived", derived, answer))
        if not _is_plain(value, expr, vocabulary)
    ]
    vocabulary.symbols |= {canonical_name(x.name): x for x in claim.free_symbols}
    definitions = definitions_in(where, vocabulary)
    vocabulary.values = values = spelled_out(definitions)
    if any(side.has(*definitions) for side in (claim, answer)):
        readings.append(f"with {listed(definitions)}")
    # A parameter that is given a value was positive, and the answer may rest on that.
    signs = [value > 0 for name, value in values.items() if name in parameters]
    if sympy.false in signs:
        raise ModelError("where: a parameter is given a value that is not positive; correct it")
    try:
        claim, answer = substituted(claim, values), substituted(answer, values)
    except ModelError as error:
        raise type(error)(f"where: with these definitions, {error}") from None
    vocabulary.symbols |= {canonical_name(x.name): x for x in _sorted_symbols(claim, answer)}
    condition = sympy.And(conditions_in(conditions, vocabulary), *signs)
    return ClaimAndAnswer(claim, answer, condition, [*parameters, *definitions], readings)
