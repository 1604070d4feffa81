"""State labels, and arguments that give something for each state."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.reading.labels import (
    items_of,
    labels_of,
    require_distinct,
    spelling,
    vector_items,
    vector_labels,
)
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, read_value, read_vector, rounding_unit
from symfluid.inputs.sums import advice, normalised, shown_sum

States = tuple[Hashable, ...]
T = TypeVar("T")


def read_label(label: object, where: str) -> Hashable:
    """A label in a form that hashes and pickles: lists become tuples, NumPy scalars plain."""
    if type(label) is int:
        return label
    if isinstance(label, list | tuple):
        return tuple(read_label(part, where) for part in label)
    if isinstance(label, sympy.Basic):
        return int(label) if label.is_Integer else str(label)
    if getattr(label, "shape", None) == () and hasattr(label, "item"):
        return label.item()
    if label is None or not isinstance(label, Hashable):
        raise ModelError(f"{where}: {shorten(label)} cannot name a state; use a string or number")
    return label


def read_states(states: object, count: int | None = None) -> States:
    """Distinct labels; by default ``0, ..., count - 1``."""
    if states is None:
        return tuple(range(count or 0))
    labels = tuple(read_label(label, "states") for label in entries(states, "states"))
    if count is not None and len(labels) != count:
        raise ModelError(f"states has {len(labels)} labels; give {count}, one per state")
    if len(set(labels)) < len(labels):
        twice = next(label for i, label in enumerate(labels) if label in labels[:i])
        raise ModelError(f"states: {twice!r} appears twice; give each state its own label")
    return labels


def labels_in(mentioned: Iterable[Hashable]) -> States:
    """Labels in order of first mention, or in numeric order if all are integers."""
    first: dict[str, Hashable] = {}
    for label in dict.fromkeys(mentioned):
        first.setdefault(spelling(label), label)
    labels: list[Any] = list(first.values())
    return tuple(sorted(labels) if all(isinstance(label, int) for label in labels) else labels)


def find_state(states: States, label: object, where: str) -> int:
    """The position of a label. Text such as ``"0"``, as a file has it, and 0 find each other."""
    if type(label) is int and 0 <= label < len(states) and states[label] == label:
        return label
    label = read_label(label, where)
    if label in states:
        return states.index(label)
    spelled = list(map(spelling, states))
    if spelled.count(spelling(label)) == 1:
        return spelled.index(spelling(label))
    raise ModelError(f"{where}: there is no state {shorten(label)}. {suggest(label, states)}")


def by_label(
    value: Mapping[Hashable, object],
    states: States,
    where: str,
    read: Callable[[object, str], T],
    default: T | None = None,
) -> tuple[T, ...]:
    """The values of a mapping by label, in the order of the states."""
    found: dict[int, T] = {}
    for label, entry in value.items():
        position = find_state(states, label, where)
        if position in found:
            raise ModelError(f"{where} gives state {states[position]!r} twice; keep one")
        found[position] = read(entry, f"{where}[{label!r}]")
    for position, state in enumerate(states):
        if position not in found:
            if default is None:
                raise ModelError(f"{where} has no entry for state {state!r}; add one, even if 0")
            found[position] = default
    return tuple(found[position] for position in range(len(states)))


def keyed(value: object, states: States, where: str, rows: bool = False) -> object:
    """A labelled vector, or the ``rows`` of a matrix, as a mapping; anything else as it is."""
    labels = labels_of(value, among=states) if rows else vector_labels(value, states)
    if labels is None:
        return value
    require_distinct(labels, where)
    return dict(zip(labels, items_of(value) if rows else vector_items(value)))


def per_state(value: object, states: States, where: str) -> tuple[Expr, ...]:
    """One value for each state, from a scalar, a list or a mapping by label."""
    if isinstance(value := keyed(value, states, where), Mapping):
        return by_label(value, states, where, read_value)
    return read_vector(value, where, len(states), "state")


def check_distribution(
    weights: Sequence[Expr],
    raw: object,
    where: str,
    known: Facts | None = None,
    tolerance: Expr | None = None,
) -> tuple[tuple[Expr, ...], list[Boolean]]:
    """Weights that sum to exactly one, and the conditions under which none is negative."""
    conditions = [
        (known or Facts()).constrain(weight, f"{where}[{i}]", "probabilities are at least 0")
        for i, weight in enumerate(weights)
    ]
    total = tidy(sympy.Add(*weights))
    if is_zero(total - 1):
        return tuple(weights), conditions
    weights = normalised(weights, rounding_unit(raw), tolerance or sympy.S.Zero)
    if not is_zero(tidy(sympy.Add(*weights)) - 1):
        hint = "" if tolerance is None else advice(total - 1, weights)
        shown = shown_sum(total, total - 1, weights)
        raise ModelError(f"{where} sums to {shown}; probabilities must sum to 1{hint}")
    return weights, conditions


def read_start(start: object, states: States, known: Iterable[Symbol]) -> tuple[Expr, ...] | None:
    """The distribution that ``start`` stands for; ``None`` stays ``None``."""
    if start is None:
        return None
    if isinstance(start := keyed(start, states, "start"), Mapping):
        weights = by_label(
            start, states, "start", lambda v, where: read_value(v, where, known), sympy.S.Zero
        )
    elif _is_label(start, states):
        chosen = find_state(states, start, "start")
        weights = tuple(sympy.Integer(i == chosen) for i in range(len(states)))
    else:
        weights = read_vector(start, "start", len(states), "state", known)
    return check_distribution(weights, start, "start")[0]


def _is_label(start: object, states: States) -> bool:
    if isinstance(start, tuple):
        # SymPy numbers mark a distribution, even one that looks like a label such as (0, 1).
        return not any(isinstance(part, Expr) for part in start) and start in states
    return (
        isinstance(start, str)
        or not (isinstance(start, Iterable) or hasattr(start, "tolist"))
        or (getattr(start, "shape", None) == ())
    )
