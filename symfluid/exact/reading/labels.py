"""Put labelled vectors and matrices, from pandas or from a file, in one order."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from symfluid.errors import ModelError, shorten

Labels = list[Hashable]


@dataclass(frozen=True)
class Labelled:
    """A vector, or the rows of a matrix, with labels as pandas has them. ``None`` is no labels."""

    items: list[Any]
    index: Labels | None
    columns: Labels | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)


def spelling(label: object) -> str:
    """What two labels share if they are one: ``read_csv`` gives 1 down the side and "1" on top."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def is_pandas(value: object) -> bool:
    return hasattr(value, "to_dict") and hasattr(value, "index")


def same_labels(first: Sequence[Hashable], second: Sequence[Hashable]) -> bool:
    return sorted(map(spelling, first)) == sorted(map(spelling, second))


def labels_of(
    value: object, axis: str = "index", among: Sequence[Hashable] | None = None
) -> Labels | None:
    """The labels on an axis. The 0, 1, ... that pandas supplies count only if ``among`` are so."""
    if isinstance(value, Labelled):
        return value.index if axis == "index" else value.columns
    if not is_pandas(value) or not hasattr(value, axis):
        return None
    labels = list(getattr(value, axis))
    if labels == list(range(len(labels))) and (among is None or not same_labels(labels, among)):
        return None
    return labels


def array_of(column: Any) -> Any:
    """``to_numpy``, but a nullable or Arrow float keeps its width, and so its shortest decimal."""
    dtype = getattr(getattr(column, "dtype", None), "numpy_dtype", None)
    if dtype is not None and dtype.kind == "f":
        return column.to_numpy(dtype=dtype, na_value=math.nan)
    return column.to_numpy()


def items_of(value: Any) -> list[Any]:
    """The entries or rows of a labelled value. Each column keeps its own kind of number."""
    if isinstance(value, Labelled):
        return value.items
    if not hasattr(value, "columns"):
        return list(array_of(value))
    return [list(row) for row in zip(*(array_of(column) for _, column in value.items()))]


def vector_labels(value: object, among: Sequence[Hashable] | None = None) -> Labels | None:
    """The labels along a vector, which may be a frame of one row."""
    return labels_of(value, "columns" if _is_row(value) else "index", among)


def _is_row(value: Any) -> bool:
    return is_pandas(value) and value.ndim == 2 and value.shape[0] == 1 < value.shape[1]


def vector_items(value: Any) -> list[Any]:
    """The entries of a labelled vector, which may be a frame of one row or one column."""
    items = items_of(value)
    if _is_row(value):
        return list(items[0])
    return [row[0] for row in items] if getattr(value, "shape", ())[1:] == (1,) else items


def require_distinct(labels: Sequence[Hashable], where: str) -> dict[str, int]:
    """The position of each label, by its spelling."""
    found: dict[str, int] = {}
    for k, label in enumerate(labels):
        if found.setdefault(spelling(label), k) != k:
            raise ModelError(f"{where} repeats the label {shorten(label)}; give each one entry")
    return found


def positions(labels: Sequence[Hashable], order: Sequence[Hashable], where: str) -> list[int]:
    """Where each label of ``order`` stands among ``labels``."""
    if list(map(spelling, labels)) == list(map(spelling, order)):
        return list(range(len(order)))
    found, wanted = require_distinct(labels, where), require_distinct(order, where)
    for label in labels:
        if spelling(label) not in wanted:
            raise ModelError(
                f"{where} has the label {shorten(label)}, which is not among "
                f"{shorten(list(order))}; use the same labels throughout, or none"
            )
    for label in order:
        if spelling(label) not in found:
            raise ModelError(f"{where} has no entry for the label {shorten(label)}; add one")
    return [found[spelling(label)] for label in order]


def square_labels(value: object, among: Sequence[Hashable] | None = None) -> Labels | None:
    """The labels of a square matrix: those of its rows, or else of its columns."""
    columns = labels_of(value, "columns", among)
    return labels_of(value, "index", columns or among) or columns


def aligned(value: Any, order: Sequence[Hashable] | None, where: str) -> Any:
    """A labelled vector as a list in this order, or in its own; anything else as it is."""
    labels = vector_labels(value, order)
    if labels is None:
        return value
    items = vector_items(value)
    return items if order is None else [items[k] for k in positions(labels, order, where)]


def aligned_square(value: Any, order: Sequence[Hashable] | None, where: str) -> Any:
    """The same for a square matrix. Labels on one side only stand for both."""
    labels = square_labels(value, order)
    if labels is None:
        return value
    rows, columns = items_of(value), labels_of(value, "columns", labels) or labels
    require_distinct(labels, where)
    order = labels if order is None else order
    down = positions(labels, order, where)
    across = positions(columns, order, f"{where}, in its columns,")
    if len(rows) != len(order) or any(getattr(r, "__len__", int)() != len(order) for r in rows):
        raise ModelError(
            f"{where} is not square; if a column holds the labels, make it the index, "
            "as with read_csv(file, index_col=0)"
        )
    return [[rows[i][j] for j in across] for i in down]


def aligned_columns(value: Any, order: Sequence[Hashable] | None, where: str) -> Any:
    """A labelled matrix with its columns in this order; its rows keep their labels."""
    columns = labels_of(value, "columns", order)
    if columns is None or order is None:
        return value
    across = positions(columns, order, f"{where}, in its columns,")
    if is_pandas(value):
        return value.iloc[:, across].set_axis(range(len(across)), axis=1)
    return Labelled([[row[j] for j in across] for row in value], value.index)


def station_order(*candidates: Labels | None) -> Labels | None:
    """The first labels that there are. Stations labelled 0, 1, ... keep those numbers."""
    labels = next(filter(None, candidates), None)
    numbers: Labels = list(range(len(labels or ())))
    return numbers if labels and same_labels(labels, numbers) else labels
