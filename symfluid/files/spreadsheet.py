"""Read a matrix or a list from a CSV file, as spreadsheets save it."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.reading.labels import Labelled, same_labels
from symfluid.files.cells import (
    CsvCell,
    Entry,
    decimal_mark,
    is_name,
    is_number,
    is_numbering,
    read_cell,
)
from symfluid.files.decoding import read_text
from symfluid.files.formats import by_suffix, refuse_other_text, refuse_transitions
from symfluid.files.grid import CsvFile, Grid, read_grid
from symfluid.files.summaries import is_summary, refuse_summaries

SQUARE = ("generator", "subgenerator", "routing", "d")
OBSERVATIONS = "observations"  # values without weights, which nothing else is matched with
_PLAIN = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\x1a", "")
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width numbers
)
_CORNER = re.compile(
    r"|(state|station|phase|label|index|id|name)s?|from(\W*to)?|unnamed: 0", re.IGNORECASE
)


def read_csv(folder: Path, options: CsvFile, argument: str) -> object:
    """The rows or, for one row or column where no square matrix is wanted, a list."""
    path = folder / options.file
    try:
        text = read_text(path, options.encoding).translate(_PLAIN)
        text = re.sub(r"(?m)^```\w*[ \t]*(?=\r|$)", "", unicodedata.normalize("NFC", text))
        text = re.sub("\r\n?", "\n", text)
        refuse_other_text(text)
        if argument not in SQUARE:
            return _read_table(text, options, argument)
        refuse_transitions(text, is_no_matrix=argument.endswith("generator") and "-" not in text)
        try:
            return _read_table(text, options, argument)
        except ModelError:
            refuse_transitions(text, is_no_matrix=True)
            raise
    except ModelError as error:
        raise by_suffix(path, error) from None


def _read_table(text: str, options: CsvFile, argument: str) -> object:
    square = argument in SQUARE
    grid, separator = read_grid(text, options, square)
    header, labels = (
        _square_edges(grid, options) if square else _table_edges(grid, options, argument)
    )
    if len(grid) == header or len(grid[0]) == labels:
        raise ModelError("has labels, but no numbers")
    read = range(labels, len(grid[0]))
    if options.column is not None:
        read = range(k := _chosen_column(grid, options.column, header), k + 1)
    top = grid[0][labels:] if header and options.column is None else None
    side = [row[0] for row in grid[header:]] if labels else None
    body = [row[read.start : read.stop] for row in grid[header:]]
    unread = [[row[k] for row in grid[header:]] for k in range(len(grid[0])) if k not in read]
    for cell in unread[0] if read.start and not is_number(grid[header][0].text) else side or ():
        if is_summary(cell.text) and options.labels is None:
            raise cell.refusal("looks like a summary; remove its row, or add labels = true")
    cells = [cell for row in body for cell in row]
    if square and options.header is None and options.labels is None:
        _refuse_stray_labels([*(top or ()), *(side or ()), *cells], grid)
    if argument == OBSERVATIONS and options.header and len(cells) > 1:
        _refuse_second_heading(*cells)
    mark = options.decimal or decimal_mark(cells, separator, [x for line in unread for x in line])
    formulas = square or options.header is not None
    rows = [[read_cell(cell, mark, formulas) for cell in row] for row in body]
    items: list[Any] = rows
    if square:
        return _labelled(items, side, _spelled_as(top, side))
    if options.labels and side and not any(is_number(cell.text) for cell in side):
        unread = unread[1:]  # the user vouches for these labels
    for column in unread:
        refuse_summaries(column, [_size_of(row[0]) for row in rows])
    if len(rows[0]) == 1:
        items, top = [row[0] for row in rows], None
    elif len(rows) == 1:
        items, side, top = rows[0], top, None
        if side and options.header is None:
            refuse_summaries(side, list(map(_size_of, items)))
    return _labelled(items, side, top)


def _labelled(items: list[object], side: list[CsvCell] | None, top: list[CsvCell] | None) -> object:
    return Labelled(items, _labels(side), _labels(top)) if side or top else items


def _size_of(entry: Entry) -> float:
    with contextlib.suppress(ValueError, ZeroDivisionError):
        top, _, bottom = str(entry).partition("/")
        return float(top) / float(bottom or 1)
    return math.nan


def _spelled_as(top: list[CsvCell] | None, side: list[CsvCell] | None) -> list[CsvCell] | None:
    """The headings in the letter case of the rows' labels, where the case tells none apart."""
    if top is None or side is None:
        return top
    labels = [cell.text for cell in side]
    if len(spellings := {text.casefold(): text for text in labels}) == len(labels):
        top = [CsvCell(spellings.get(cell.text.casefold(), cell.text), cell.line) for cell in top]
    for cell in top:
        if cell.text and all(labels) and cell.text not in labels:
            raise ModelError(
                f"line {cell.line}: no row has the label {shorten(cell.text)}, only "
                f"{shorten(labels)}; use the same labels on top and on the left"
            )
    return top


def _chosen_column(grid: Grid, column: str | int, header: bool) -> int:
    if isinstance(column, int):
        places = [cell.place + 1 for cell in grid[-1]]
        if column not in places:
            raise ModelError(f"has nothing in column {column}; those with cells are {places}")
        return places.index(column)
    names = [cell.text for cell in grid[0]] if header else []
    found = [k for k, name in enumerate(names) if name == column] or [
        k for k, name in enumerate(names) if name.casefold() == column.casefold()
    ]
    if len(found) != 1:
        raise ModelError(
            f"line {grid[0][0].line} has no single column {column!r}. {suggest(column, names)} "
            "A column's number, from 1 and without quotes, works too."
        )
    return found[0]


def _refuse_stray_labels(cells: list[CsvCell], grid: Grid) -> None:
    """A row or column too many makes labels pass for formulas."""
    strays = [cell for cell in cells if is_summary(cell.text)]
    strays += [cell for cell in cells if cell.text and _CORNER.fullmatch(cell.text)]
    if strays:
        raise strays[0].refusal(
            f"looks like a heading, in {_shape(grid)}; keep only the square matrix, with its "
            "labels on top and on the left, or say header = true or false beside file"
        )


def _refuse_second_heading(first: CsvCell, *rest: CsvCell) -> None:
    """With ``header`` given, the heading below a title would pass for a parameter."""
    if len(first.text) > 3 and first.text.isalpha() and all(is_number(cell.text) for cell in rest):
        raise first.refusal("looks like a second heading; keep one, or leave header out")


def _shape(grid: Grid) -> str:
    lines = f"lines {grid[0][0].line} to {grid[-1][0].line}"
    return f"{len(grid)} rows and {len(grid[0])} columns ({lines})"


def _labels(cells: list[CsvCell] | None) -> list[Hashable] | None:
    if cells is None:
        return None
    for cell in cells:
        if not cell.text:
            raise ModelError(f"line {cell.line}: a label is empty; give every row and column one")
    return [int(c.text) if re.fullmatch(r"0|-?[1-9]\d{0,17}", c.text) else c.text for c in cells]


def _ask(cell: CsvCell, doubt: str, keys: str) -> ModelError:
    return ModelError(f"line {cell.line}: {doubt}; add {keys} = true or false beside file")


def _square_edges(grid: Grid, options: CsvFile) -> tuple[bool, bool]:
    """Whether the first row, and the first column, are labels. What is left must be square."""
    top, side = [cell.text for cell in grid[0]], [row[0].text for row in grid]
    surplus = len(side) - len(top)
    stated = options.labels if options.header is None else options.header
    if surplus == 0 and options.labels in (None, stated):
        both = _has_both_edges(top, side, grid[0][0]) if stated is None else stated
        return both, both
    if abs(surplus) == 1:
        edges = surplus == 1, surplus == -1
        edge, said = (top, options.header) if surplus == 1 else (side, options.labels)
        agreed = options.header in (None, edges[0]) and options.labels in (None, edges[1])
        if agreed and (said or all(map(is_name, edge)) or is_numbering(edge)):
            return edges
    raise ModelError(
        f"has {_shape(grid)}; give a square matrix, with no totals "
        "or notes, and add header = true or labels = true for labels that look like entries"
    )


def _has_both_edges(top: list[str], side: list[str], corner: CsvCell) -> bool:
    if _CORNER.fullmatch(corner.text):
        # An empty corner among other numbers is a missing entry.
        numbers = all(map(is_number, top[1:] + side[1:]))
        return bool(corner.text) or not numbers or same_labels(top[1:], side[1:])
    if len(top) < 2 or corner.text.startswith("-"):
        return False
    alike = same_labels(top[1:], side[1:]) and len(set(top[1:])) == len(top) - 1
    if alike and len(top) > 2 and all(map(is_name, top)):
        return True
    names = all(map(is_name, top[1:] + side[1:]))
    if (names and is_name(corner.text)) or (
        alike and len(top) > 2 and (names or is_name(corner.text) or is_numbering(top[1:]))
    ):
        raise _ask(corner, "the first row and column may be labels or entries", "header")
    return False


def _may_head(first: str, rest: list[str]) -> bool:
    """Whether the number on top of observations may be the 0 that pandas writes, or a year."""
    if first == "0":  # among decimals, pandas writes an entry as 0.0
        return "0" not in rest or all(text.isdecimal() for text in rest)
    is_year = re.fullmatch(r"(19|20)\d\d", first)
    return bool(is_year) and all(re.fullmatch(r"\d\d?([.,]\d*)?", text) for text in rest)


def _has_header(grid: Grid, options: CsvFile, argument: str) -> bool:
    if isinstance(options.column, str):
        return True
    if len(grid) == 1:
        return False
    top, first = [cell.text for cell in grid[0]], grid[0][0]
    wide = len(top) > 1
    k = 0 if options.column is None else _chosen_column(grid, options.column, False)
    if options.column is not None or not wide:
        if header := is_name(top[k]):
            doubt = not wide and bool(re.search(r"(?<![\w.])\d", top[k]))
        else:
            rest = [row[k].text for row in grid[1:]]
            doubt = any(is_name(x) and is_number(y.text) for x, y in zip(top, grid[1]))
            doubt |= wide and (is_numbering(top) or bool(_CORNER.fullmatch(top[0])))
            doubt |= argument == OBSERVATIONS and _may_head(top[k], rest)
        if doubt:
            raise _ask(first, f"{shorten(top[k])} may be a heading or an entry", "header")
        return header
    if _CORNER.fullmatch(top[0]) or all(map(is_name, top[1:])):
        return True
    if is_numbering(top[len(top) > 2 and is_name(top[0]) :]):
        raise _ask(first, f"{shorten(top)} may number the columns", "header")
    if is_name(top[0]) and is_number(grid[1][0].text):
        raise _ask(first, f"{shorten(top)} may be headings or entries", "header")
    return False


def _table_edges(grid: Grid, options: CsvFile, argument: str) -> tuple[bool, bool]:
    """The same for a list or an oblong table. Its entries are numbers, so words are labels."""
    header = _has_header(grid, options, argument) if options.header is None else options.header
    side, column = [row[0].text for row in grid[header:]], options.column
    if column is not None and side:
        is_first = _chosen_column(grid, column, header) == 0
        if is_first or (argument == OBSERVATIONS and options.labels is None):
            return header, False
    if options.labels is not None or len(grid[0]) == 1 or not side:
        return header, bool(options.labels)
    if header and _CORNER.fullmatch(grid[0][0].text):
        return header, True
    if not any(map(is_number, side)):
        if options.header is not None and column is None:  # then formulas look like labels
            raise _ask(grid[-1][0], "the first column may be labels or formulas", "labels")
        return header, True
    if len(side) > 1 and is_numbering(side):
        raise _ask(grid[header][0], "the first column may number the rows", "labels")
    return header, False
