"""The ``conditions`` and ``where`` that come with a formula, to be printed or to be checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.model import Model
from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, shorten
from symfluid.exact.parser import parse
from symfluid.exact.signs import read_assumptions
from symfluid.exact.tokens import canonical_name
from symfluid.exact.values import is_sequence, read_value
from symfluid.laws.base import BaseLaw


def by_name(expr: Any, known: Sequence[Symbol]) -> Any:
    """With one symbol for each name, a known one if there is one."""
    names = {canonical_name(symbol.name): symbol for symbol in known}
    own = sorted(expr.free_symbols, key=sympy.default_sort_key)
    return expr.xreplace({x: names.setdefault(canonical_name(x.name), x) for x in own})


def _condition(item: Any, known: Sequence[Symbol]) -> Boolean:
    if isinstance(item, BaseLaw):
        return item.conditions()
    if isinstance(item, Model):
        return sympy.And(facts_of(item).condition, item.stability)
    if isinstance(item, Boolean | bool) and not isinstance(item, Symbol):
        return sympy.S(item)
    try:
        return sympy.And(*read_assumptions(item, known))
    except ModelError as error:
        raise type(error)(str(error).replace("assume:", "conditions:")) from None


def read_conditions(conditions: Any, known: Sequence[Symbol]) -> Boolean:
    """Inequalities, or a law, or a model, which is then stable; or a list of such."""
    is_list = not isinstance(conditions, BaseLaw | Model) and is_sequence(conditions)
    items = conditions if is_list else [] if conditions is None else [conditions]
    found = sympy.And(*(by_name(_condition(item, known), known) for item in items))
    if found is sympy.false:
        raise ModelError(f"conditions: {shorten(conditions)} never hold; give ones that can")
    return found


def read_definitions(where: Any, known: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Each abbreviation with its value as given, which may use the others."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise ModelError(f"where: {shorten(where)} is not like {{'rho': 'lambda/mu'}}; give a dict")

    def read(value: Any, name: Any) -> Expr:
        try:
            expr = parse(value, known) if isinstance(value, str) else read_value(value, "it")
        except ModelError as error:
            raise type(error)(f"where[{name!r}]: {error}") from None
        return by_name(expr, known)

    found = {}
    for name, value in where.items():
        if not (symbol := read(name, name)).is_Symbol:
            raise ModelError(f"where: {name!r} is not a name; give one such as 'rho'")
        found[symbol] = read(value, name)
    return found


def spelled_out(definitions: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The same with no abbreviation left in a value."""
    found = dict(definitions)
    for _ in definitions:
        found = {name: value.xreplace(definitions) for name, value in found.items()}
    for name, value in found.items():
        if value.has(*definitions):
            raise ModelError(f"where: {name} is defined in a circle; define it by the parameters")
    return found
