"""Read a matrix or a list from a CSV file, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.labels import Labelled, same_labels
from symfluid.files.cells import CsvCell, decimal_mark, is_name, is_number, read_cell
from symfluid.files.decoding import read_text

Grid = list[list[CsvCell]]
_PLAIN = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\x1a", "")
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width numbers
)
_CORNER = re.compile(
    r"|(state|station|phase|label|index|id|name)s?|from(\W*to)?|unnamed: 0", re.IGNORECASE
)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class CsvFile:
    """The keys of ``{ file = ... }``. What is ``None`` is told from the file, or asked for."""

    file: str
    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    column: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            flag = key in ("header", "labels")
            if value is not None and not isinstance(value, bool if flag else str):
                raise ModelError(f"{key}: give {'true or false' if flag else 'text in quotes'}")
        if self.decimal not in (None, ".", ","):
            raise ModelError('decimal: give "." or ","')


def read_csv(folder: Path, options: CsvFile, square: bool) -> Any:
    """The rows or, for one row or column where no ``square`` matrix is wanted, a list."""
    text = read_text(folder / options.file, options.encoding).translate(_PLAIN)
    text = re.sub(r"(?m)^```\w*[ \t]*(?=\r|$)", "", unicodedata.normalize("NFC", text))
    text, separator = _separator(re.sub("\r\n?", "\n", text), options, square)
    grid = _rectangle(_split(text, separator), options)
    header, labels = (_square_edges if square else _table_edges)(grid, options)
    top = grid[0][labels:] if header else None
    side = [row[0] for row in grid[header:]] if labels else None
    body = [row[labels:] for row in grid[header:]]
    if not body or not body[0]:
        raise ModelError("has labels, but no numbers")
    for cell in side or ():
        if _SUMMARY.fullmatch(cell.text) and options.labels is None:
            raise cell.refusal("looks like a summary; remove its row, or add labels = true")
    if square and options.header is None and options.labels is None:
        _refuse_stray_labels([*(top or ()), *(side or ()), *(cell for row in body for cell in row)])
    if options.column is not None:
        names = [cell.text for cell in top or ()]
        if names.count(options.column) != 1:
            raise ModelError(
                f"has no single column {options.column!r}. {suggest(options.column, names)}"
            )
        body, top = [[row[names.index(options.column)]] for row in body], None
    mark = options.decimal or decimal_mark([cell for row in body for cell in row], separator)
    formulas = square or options.header is not None
    rows = [[read_cell(cell, mark, formulas) for cell in row] for row in body]
    items: list[Any] = rows
    if not square and len(rows[0]) == 1:
        items, top = [row[0] for row in rows], None
    elif not square and len(rows) == 1:
        items, side, top = rows[0], top, None
    return Labelled(items, _labels(side), _labels(top)) if side or top else items


def _refuse_stray_labels(cells: list[CsvCell]) -> None:
    """A row or column too many makes labels pass for formulas."""
    for cell in cells:
        if _SUMMARY.fullmatch(cell.text) or (cell.text and _CORNER.fullmatch(cell.text)):
            raise cell.refusal(
                "looks like a heading; keep only the square matrix, with its labels on top and "
                "on the left, or say header = true or false beside file"
            )


def _labels(cells: list[CsvCell] | None) -> list[Hashable] | None:
    if cells is None:
        return None
    for cell in cells:
        if not cell.text:
            raise ModelError(f"line {cell.line}: a label is empty; give every row and column one")
    return [int(c.text) if re.fullmatch(r"0|-?[1-9]\d{0,17}", c.text) else c.text for c in cells]


def _separator(text: str, options: CsvFile, square: bool) -> tuple[str, str]:
    """The text without Excel's line ``sep=;``, and what separates its cells."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        return text[declared.end() :], declared[1]
    lines = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in text.split("\n")]
    lines = [line for line in lines if line.strip() and not line.startswith("# ")]
    # A title may hold any punctuation, so the last line decides.
    last = lines[-1] if lines else ""
    for separator in ";\t|":
        if separator in last.strip("\t"):
            return text, separator
    data = [line.strip() for line in lines if not is_name(line) or line is last]
    if square and "," not in last and " " in last:
        return text, " "
    if options.decimal == "," and all(map(is_number, data)):
        return text, "\t"
    headed = any("," in line for line in lines if is_name(line))
    split = [line for line in data if "," in line]
    if split and not (square or headed or options.decimal):
        one_number = r"[-+]?(\d+|\d{1,3}([. ]\d{3})+)(,\d+)?([eE][-+]?\d+)?"
        if all(re.fullmatch(one_number, line) for line in data):
            raise ModelError(
                f'{split[0]!r} may be one number or two; add decimal = "," beside file if it '
                'is one, and decimal = "." if two'
            )
    return text, ","


def _split(text: str, separator: str) -> Grid:
    """The rows that hold something and are no comments."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        grid = [[CsvCell(cell.strip(), reader.line_num) for cell in row] for row in reader]
    except csv.Error as error:
        raise ModelError(f"line {reader.line_num} is not CSV: {error}") from None
    return [row for row in grid if any(c.text for c in row) and not row[0].text.startswith("# ")]


def _rectangle(grid: Grid, options: CsvFile) -> Grid:
    """The table without titles above it and empty columns."""
    if not grid:
        raise ModelError("is empty")

    def filled(row: list[CsvCell]) -> list[int]:
        return [k for k, cell in enumerate(row) if cell.text]

    def is_title(row: list[CsvCell], below: list[CsvCell]) -> bool:
        first = filled(grid[-1])[0]
        if filled(row) not in ([0], [first]) or not is_name(row[filled(row)[0]].text):
            return False
        if len(filled(grid[-1])) > 1:
            return True
        return options.header is None and is_name(below[filled(below)[0]].text)

    while len(grid) > 1 and is_title(grid[0], grid[1]):
        grid = grid[1:]
    width = max(filled(row)[-1] for row in grid) + 1
    top = grid[0]
    if len(top) == width - 1 and len(grid) > 1 and all(is_name(cell.text) for cell in top):
        grid = [[CsvCell("", top[0].line), *top], *grid[1:]]  # R leaves the corner out
    for row in grid:
        if len(row) < width:
            longest = next(other for other in grid if filled(other)[-1] == width - 1)
            raise ModelError(
                f"line {row[0].line} has {len(row)} cells, and line {longest[0].line} has "
                f"{width}; give every row as many, with semicolons between decimal commas"
            )
    used = [k for k in range(width) if any(row[k].text for row in grid)]
    return [[row[k] for k in used] for row in grid]


def _is_numbering(texts: list[str]) -> bool:
    return any(same_labels(texts, range(first, first + len(texts))) for first in (0, 1))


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
        if agreed and (said or all(map(is_name, edge)) or _is_numbering(edge)):
            return edges
    raise ModelError(
        f"has {len(side)} rows and {len(top)} columns; give a square matrix, with no totals "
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
        alike and len(top) > 2 and (names or is_name(corner.text) or _is_numbering(top[1:]))
    ):
        raise _ask(corner, "the first row and column may be labels or entries", "header")
    return False


def _table_edges(grid: Grid, options: CsvFile) -> tuple[bool, bool]:
    """The same for a list or an oblong table. Its entries are numbers, so words are labels."""
    top, header, labels = [cell.text for cell in grid[0]], options.header, options.labels
    wide = len(top) > 1
    corner = wide and bool(_CORNER.fullmatch(top[0]))
    if header is None:
        named = [is_name(text) for text in top[wide:]]
        header = len(grid) > 1 and (corner or all(named) or options.column is not None)
        if header and not wide and re.search(r"(?<![\w.])\d", top[0]):
            raise _ask(grid[0][0], f"{shorten(top[0])} may be a heading or an entry", "header")
        cornered = len(top) > 2 and is_name(top[0])
        if not header and wide and len(grid) > 1 and _is_numbering(top[cornered:]):
            raise _ask(grid[0][0], f"{shorten(top)} may number the columns", "header")
    if labels is None:
        side = [row[0].text for row in grid[header:]]
        if not wide or not side or options.column == top[0]:
            labels = False
        elif header and corner:
            labels = True
        elif not any(map(is_number, side)):
            labels = True
            if options.header is not None:  # then formulas are allowed, and look like labels
                raise _ask(grid[-1][0], "the first column may be labels or formulas", "labels")
        elif len(side) > 1 and _is_numbering(side):
            raise _ask(grid[header][0], "the first column may number the rows", "labels")
    return header, bool(labels)
