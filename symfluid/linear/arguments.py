"""The arguments of a network, which may be given by state, by station, or by both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from symfluid.errors import ModelError
from symfluid.exact.accepted import Rows, State, Value, Values
from symfluid.exact.reading.labels import Labels, labels_of, spelling
from symfluid.exact.values import entries, is_sequence
from symfluid.inputs.chains.states import States, by_label, keyed

T = TypeVar("T")
# One value, one for each station, or a row of those for each state: in order, or by label.
ByStateAndStation: TypeAlias = Value | Values | Rows | Mapping[State, Value | Values]
# One square matrix, or one for each state.
RoutingByState: TypeAlias = Rows | Iterable[Rows] | Mapping[State, Rows]


def depth_of(value: object) -> int:
    items = entries(value, "") if is_sequence(value) else None
    return 0 if items is None else 1 + (depth_of(items[0]) if items else 0)


def by_state(
    value: object, states: States, where: str, depth: int, read: Callable[[object, str], T]
) -> tuple[T, ...]:
    """One item per state, where ``value`` is one item of ``depth`` levels or one for each state."""
    if depth_of(value) > depth:
        value = keyed(value, states, where, rows=True)
    if isinstance(value, Mapping):
        return by_label(value, states, where, read)
    if depth_of(value) <= depth:
        return (read(value, where),) * len(states)
    items = entries(value, where)
    if len(items) != len(states):
        raise ModelError(f"{where} has {len(items)} rows; give {len(states)}, one per state")
    return tuple(read(item, f"{where}[{i}]") for i, item in enumerate(items))


def parts_by_state(value: object) -> list[object]:
    """The value, and what it holds for each state."""
    if isinstance(value, Mapping):
        return list(value.values())
    return [value, *value] if isinstance(value, list | tuple) else [value]


def keyed_if_by_state(value: object, states: States, stations: Sequence[object], where: str) -> Any:
    """A labelled vector may be by state or by station, and its labels tell which."""
    labels = set(map(spelling, labels_of(value) or ())) if depth_of(value) == 1 else set()
    if not labels & set(map(spelling, states)):
        return value
    if labels != set(map(spelling, stations)):
        return keyed(value, states, where)
    if labels == set(map(spelling, states)) and len(labels) > 1:
        raise ModelError(
            f"{where}: its labels are those of the states and of the stations; "
            "give a row per state, with a column per station"
        )
    return value


def station_labels(value: object) -> list[Labels | None]:
    return [
        labels_of(part, "columns" if depth_of(part) > 1 else "index")
        for part in parts_by_state(value)
    ]
