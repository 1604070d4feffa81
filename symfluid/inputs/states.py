"""State labels, and arguments that give something for each state."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.fields import is_zero, tidy
from symfluid.exact.signs import Facts
from symfluid.exact.values import (
    entries,
    is_rounding_error,
    is_sequence,
    read_value,
    read_vector,
    rounding_unit,
)

States = tuple[Hashable, ...]
T = TypeVar("T")


def read_label(label: Any, where: str) -> Hashable:
    """A label in a form that hashes and pickles: lists become tuples, NumPy scalars plain."""
    if type(label) is int:
        return label
    if isinstance(label, list | tuple):
        return tuple(read_label(part, where) for part in label)
    if isinstance(label, sympy.Basic):
        return int(label) if label.is_Integer else str(label)
    if getattr(label, "shape", None) == ():
        return label.item()
    if label is None or not isinstance(label, Hashable):
        raise ModelError(f"{where}: {shorten(label)} cannot name a state; use a string or number")
    return label


def read_states(states: Any, count: int | None = None) -> States:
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
    labels: list[Any] = list(dict.fromkeys(mentioned))
    return tuple(sorted(labels) if all(isinstance(label, int) for label in labels) else labels)


def find_state(states: States, label: Any, where: str) -> int:
    """The position of a label. Text such as ``"0"``, all that a file's key can be, finds 0."""
    if type(label) is int and 0 <= label < len(states) and states[label] == label:
        return label
    label = read_label(label, where)
    if label in states:
        return states.index(label)
    spelled = [str(state) for state in states]
    if isinstance(label, str) and spelled.count(label) == 1:
        return spelled.index(label)
    raise ModelError(f"{where}: there is no state {shorten(label)}. {suggest(label, states)}")


def by_label(
    value: Mapping[Any, Any],
    states: States,
    where: str,
    read: Callable[[Any, str], T],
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


def index_of(value: Any) -> list[Hashable] | None:
    """The row labels of a pandas object, unless they are just its positions."""
    labels = list(value.index) if hasattr(value, "to_dict") else []
    return None if labels == list(range(len(labels))) else labels


def keyed(value: Any, states: States) -> Any:
    """A pandas object as a mapping, if its labels can name these states; else ``value`` itself."""
    if not hasattr(value, "to_dict"):
        return value
    labels, unnamed = list(value.index), states == tuple(range(len(states)))
    if index_of(value) is None:
        if unnamed or set(labels) != set(states):
            return value
    elif unnamed and not any(str(label).isdigit() for label in labels):
        return value
    if len(set(labels)) < len(labels):
        raise ModelError(f"the index {shorten(labels)} repeats a label; give each state one row")
    rows = entries(value, "")
    return {
        k: row[0] if is_sequence(row) and len(row) == 1 else row for k, row in zip(labels, rows)
    }


def per_state(value: Any, states: States, where: str) -> tuple[Expr, ...]:
    """One value for each state, from a scalar, a list or a mapping by label."""
    if isinstance(value := keyed(value, states), Mapping):
        return by_label(value, states, where, read_value)
    return read_vector(value, where, len(states), "state")


def check_distribution(
    weights: Sequence[Expr], raw: Any, where: str, known: Facts | None = None
) -> tuple[tuple[Expr, ...], list[Boolean]]:
    """Weights that sum to exactly one, and the conditions under which none is negative."""
    conditions = [
        (known or Facts()).constrain(weight, f"{where}[{i}]", "probabilities are at least 0")
        for i, weight in enumerate(weights)
    ]
    total = tidy(sympy.Add(*weights))
    if is_zero(total - 1):
        return tuple(weights), conditions
    if not is_rounding_error(total - 1, weights, rounding_unit(raw)):
        raise ModelError(f"{where} sums to {total}; probabilities must sum to 1")
    return tuple(weight / total for weight in weights), conditions


def read_start(start: Any, states: States, known: Iterable[Symbol]) -> tuple[Expr, ...] | None:
    """The distribution that ``start`` stands for; ``None`` stays ``None``."""
    if start is None:
        return None
    if isinstance(start := keyed(start, states), Mapping):
        weights = by_label(
            start, states, "start", lambda v, where: read_value(v, where, known), sympy.S.Zero
        )
    elif _is_label(start, states):
        chosen = find_state(states, start, "start")
        weights = tuple(sympy.Integer(i == chosen) for i in range(len(states)))
    else:
        weights = read_vector(start, "start", len(states), "state", known)
    return check_distribution(weights, start, "start")[0]


def _is_label(start: Any, states: States) -> bool:
    if isinstance(start, tuple):
        # SymPy numbers mark a distribution, even one that looks like a label such as (0, 1).
        return not any(isinstance(part, Expr) for part in start) and start in states
    return (
        isinstance(start, str)
        or not (isinstance(start, Iterable) or hasattr(start, "tolist"))
        or (getattr(start, "shape", None) == ())
    )
