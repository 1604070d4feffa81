"""The ``conditions`` and ``where`` that come with a formula, to be printed or to be checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.core.notation.formulas import read_formula, read_inequality
from symfluid.core.notation.vocabulary import Vocabulary
from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import Inequalities
from symfluid.exact.reading.bounded import substituted
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.signs.facts import read_assumptions
from symfluid.exact.values import entries, is_sequence, read_value
from symfluid.laws.base import BaseLaw

# A law stands for its conditions, and a model for its assumptions and its stability.
Conditions: TypeAlias = Inequalities | BaseLaw | Model | Iterable[Inequalities | BaseLaw | Model]


def by_name(expr: Basic, known: Sequence[Symbol]) -> Basic:
    """With one symbol for each name, a known one if there is one."""
    names = {canonical_name(symbol.name): symbol for symbol in known}
    own = sorted(expr.free_symbols, key=sympy.default_sort_key)
    return expr.xreplace({x: names.setdefault(canonical_name(x.name), x) for x in own})


def _items(conditions: object) -> list[object]:
    if not isinstance(conditions, BaseLaw | Model) and is_sequence(conditions):
        return [part for item in entries(conditions, "conditions") for part in _items(item)]
    return [] if conditions is None else [conditions]


def parameters_in(conditions: object) -> list[Symbol]:
    """The symbols of those conditions that are not text."""
    found: set[Symbol] = set()
    for item in _items(conditions):
        if isinstance(item, BaseLaw | Model):
            found.update(symbols_of(item))
        elif isinstance(item, Boolean):
            found.update(item.free_symbols)
    return sorted(found, key=sympy.default_sort_key)


def _condition(item: object, vocabulary: Vocabulary) -> Boolean:
    known = list(vocabulary.symbols.values())
    if isinstance(item, BaseLaw):
        found = item.conditions()
        item = item.conditions(0) if found is sympy.false else found  # a law without a mean
    elif isinstance(item, Model):
        item = sympy.And(facts_of(item).condition, item.stability)
    try:
        if isinstance(item, Boolean | bool) and not isinstance(item, Symbol):
            return substituted(by_name(sympy.S(item), known), vocabulary.values)
        if isinstance(item, str):
            item = substituted(read_inequality(item, vocabulary), vocabulary.values)
        return sympy.And(*read_assumptions(item, known))
    except ModelError as error:
        raise type(error)(f"conditions: {str(error).removeprefix('assume: ')}") from None


def conditions_in(conditions: object, vocabulary: Vocabulary) -> Boolean:
    """``read_conditions``, with the vocabulary's abbreviations spelled out."""
    found = sympy.And(*(_condition(item, vocabulary) for item in _items(conditions)))
    found = by_name(found, list(vocabulary.symbols.values()))
    if found is sympy.false:
        raise ModelError(f"conditions: {shorten(conditions)} never hold; give ones that can")
    return found


def read_conditions(conditions: object, known: Sequence[Symbol]) -> Boolean:
    """Inequalities, or a law, or a model, which is then stable; or a list of such."""
    return conditions_in(conditions, Vocabulary(known))


def _read_part(value: object, name: object, vocabulary: Vocabulary) -> Expr:
    try:
        if isinstance(value, str):
            return read_formula(value, vocabulary)
        return by_name(read_value(value, "it"), list(vocabulary.symbols.values()))
    except ModelError as error:
        raise type(error)(f"where[{name!r}]: {error}") from None


def abbreviations_in(where: object, known: Sequence[Symbol]) -> list[Symbol]:
    """The names that ``where`` defines, in its order."""
    if where is None:
        return []
    if not isinstance(where, Mapping):
        raise ModelError(f"where: {shorten(where)} is not like {{'rho': 'lambda/mu'}}; give a dict")
    vocabulary = Vocabulary([Symbol("e", positive=True), *known])
    found: list[Symbol] = []
    for name in where:
        if not (symbol := _read_part(name, name, vocabulary)).is_Symbol:
            raise ModelError(f"where: {name!r} is not a name; give one such as 'rho'")
        if any(canonical_name(symbol.name) == canonical_name(other.name) for other in found):
            raise ModelError(f"where: {symbol} is defined twice; keep one")
        found.append(symbol)
    return found


def definitions_in(where: object, vocabulary: Vocabulary) -> dict[Symbol, Expr]:
    """``read_definitions``, for a vocabulary that has the abbreviations among its symbols."""
    known = list(vocabulary.symbols.values())
    given = where.items() if isinstance(where, Mapping) else ()
    return {
        by_name(symbol, known): _read_part(value, name, vocabulary)
        for symbol, (name, value) in zip(abbreviations_in(where, known), given)
    }


def read_definitions(where: object, known: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Each abbreviation with its value as given, which may use the others."""
    return definitions_in(where, Vocabulary([*abbreviations_in(where, known), *known]))


def spelled_out(definitions: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The same with no abbreviation left in a value."""
    found: dict[Symbol, Expr] = {}
    while waiting := [name for name in definitions if name not in found]:
        ready = [name for name in waiting if not definitions[name].has(*waiting)]
        if not ready:
            raise ModelError(
                f"where: {waiting[0]} is defined in a circle; define it by the parameters"
            )
        for name in ready:
            try:
                found[name] = substituted(definitions[name], found)
            except ModelError as error:
                raise type(error)(f"where[{name.name!r}]: {error}") from None
    return {name: found[name] for name in definitions}
