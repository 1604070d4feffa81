"""Cut the text of a CSV file into a rectangle of cells, losing no row."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from typing import NamedTuple

from symfluid.errors import ModelError
from symfluid.files.cells import CsvCell, is_name, is_number, is_numbering

Grid = list[list[CsvCell]]
_COMMENT = "# "
_QUOTED = re.compile(r'(?<![^,;\t|\n ])"[^"]*(?:""[^"]*)*"')


@dataclass(frozen=True)
class CsvFile:
    """The keys of ``{ file = ... }``. What is ``None`` is told from the file, or asked for."""

    file: str
    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    column: str | int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            flag = key in ("header", "labels")
            if key == "column" and value is not None and not isinstance(value, str):
                if type(value) is not int or value < 1:
                    raise ModelError("column: give its heading in quotes, or its number, from 1")
            elif value is not None and not isinstance(value, bool if flag else str):
                raise ModelError(f"{key}: give {'true or false' if flag else 'text in quotes'}")
        if self.decimal not in (None, ".", ","):
            raise ModelError('decimal: give "." or ","')


class _Record(NamedTuple):
    cells: list[CsvCell]
    lines: list[str]  # several, if a quoted cell has a line break


def read_grid(text: str, options: CsvFile, square: bool) -> tuple[Grid, str]:
    """The table without comments, titles and empty rows or columns; and its separator."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):  # Excel's
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text, options, square)
    if separator == " ":  # which would cut the mark of a comment in two
        text = re.sub(f"(?m)^{_COMMENT}.*", "", text)
    records = _records(text, separator)
    _refuse_swallowed_rows(records, separator)
    rows = [cells for cells, _ in records if any(cell.text for cell in cells)]
    grid = [row for row in rows if not row[0].text.startswith(_COMMENT)]
    if not grid:
        raise ModelError("is empty")
    if len(grid) < len(rows):
        _refuse_rows_among_comments(rows, grid)
    if isinstance(options.column, str):
        grid = _from_header(grid, options.column)
    grid = _without_titles(grid, options)
    top, width = grid[0], max(_filled(row)[-1] for row in grid) + 1
    if len(top) == width - 1 and all(is_name(cell.text) for cell in top):
        empty = CsvCell("", top[0].line)
        first = square or _lacks_corner(grid, options, text.split("\n")[grid[-1][0].line - 1])
        grid = [[empty, *top] if first else [*top, empty], *grid[1:]]
    return _rectangle(grid), separator


def _separator_in_header(text: str, column: str, last: str) -> str | None:
    """The one that sets this heading off from the others. A title above may name it too."""
    column = column.casefold()
    separators = [sign for sign in ";\t|," if sign in last] or ";\t|," + " " * (" " in last)
    for line in reversed(text.casefold().split("\n")):
        if column in line and not line.startswith(_COMMENT):
            for separator in separators:
                cells = [cell.strip(' "') for cell in line.split(separator)]
                if column in cells:
                    return separator if sum(map(bool, cells)) > 1 else None
    return None


def _is_spaced(lines: list[str], options: CsvFile) -> bool:
    """Whether blanks part the cells of a list or an oblong table. They may group thousands."""
    if isinstance(options.column, int) and options.column > 1:
        return True
    last = lines[-1].split()
    if is_number(lines[-1]):
        if options.column == 1 and all(" " in line for line in lines):
            raise ModelError(
                f"{lines[-1]!r} may be one number or several; leave column out if it is one, and "
                "put commas between the cells otherwise"
            )
        return False
    return all(is_number(cell) and "/" not in cell for cell in last)


def _separator(text: str, options: CsvFile, square: bool) -> str:
    plain = _QUOTED.sub("q", re.sub(f"(?m)^{_COMMENT}.*", "", text))
    lines = [line.strip(" ") for line in plain.split("\n")]
    lines = [line for line in lines if line.strip() and not line.startswith(_COMMENT)]
    last, column = lines[-1] if lines else "", options.column
    if isinstance(column, str) and (found := _separator_in_header(text, column, last)):
        return found
    # A title may hold any punctuation, so the last line decides, unless commas part every line.
    has_commas = "," in last and len({line.count(",") for line in lines}) == 1
    figures = [line for line in lines if any(map(is_number, line.split(",")))]
    for separator in ";\t|":
        in_a_remark = has_commas and any(separator not in line for line in figures)
        if separator in last.strip("\t") and not (in_a_remark and last in figures):
            return separator
    data = [line.strip() for line in lines if not is_name(line) or line is last]
    if "," not in last and " " in last and (square or _is_spaced(lines, options)):
        return " "
    if options.decimal == "," and all(map(is_number, data)):
        return "\t"
    headed = any("," in line for line in lines if is_name(line))
    split = [line for line in data if "," in line]
    if split and not (square or headed or options.decimal):
        one_number = r"[-+]?(\d+|\d{1,3}([. ]\d{3})+)(,\d+)?([eE][-+]?\d+)?"
        if all(re.fullmatch(one_number, line) for line in data):
            raise ModelError(
                f'{split[0]!r} may be one number or two; add decimal = "," beside file if it '
                'is one, and decimal = "." if two'
            )
    return ","


def _open_quote(line: int, consequence: str) -> ModelError:
    return ModelError(
        f'line {line}: a quote (") opens a cell, and {consequence}; remove the quote, or close it '
        "on that line"
    )


def _records(text: str, separator: str) -> list[_Record]:
    # A quote in a comment opens nothing. The empty line at the end is swallowed by one that does.
    lines = [x.replace('"', "") if x.startswith(_COMMENT) else x for x in text.split("\n")]
    source = io.StringIO("\n".join([*lines, "\n"]))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    records, done = [], 0
    try:
        for row in reader:
            if row and reader.line_num > len(lines):
                raise _open_quote(done + 1, "is never closed")
            cells = [CsvCell(cell.strip(), done + 1, k) for k, cell in enumerate(row)]
            records.append(_Record(cells, lines[done : reader.line_num]))
            done = reader.line_num
    except csv.Error as error:
        if reader.line_num > done + 1:
            raise _open_quote(done + 1, f"is still open on line {reader.line_num}") from None
        raise ModelError(f"line {reader.line_num} is not CSV: {error}") from None
    return records


def _refuse_swallowed_rows(records: list[_Record], separator: str) -> None:
    """A remark may run over several lines. Between two stray quotes, those lines are rows."""
    long = [record for record in records if len(record.lines) > 1]
    if not long:
        return
    numeric = {cell.place for cells, _ in records for cell in cells if is_number(cell.text)}
    for cells, lines in long:
        quoted = {
            piece.strip()
            for cell in cells
            for piece in cell.text.replace("\n", separator).split(separator)
            if len(cells) == 1 or piece != cell.text
        }
        rows = [row for line in lines if len(row := line.split(separator)) >= len(cells)]
        entries = {row[k].strip() for row in rows for k in numeric if k < len(row)}
        if any(map(is_number, entries & quoted)) or not any(cell.text for cell in cells):
            end = cells[0].line + len(lines) - 1
            raise _open_quote(cells[0].line, f"takes in the rows down to line {end}")


def _refuse_rows_among_comments(rows: Grid, grid: Grid) -> None:
    """Where rows start with text, such as a ticket's number, that text may start with # too."""
    body = [
        row for row in grid if len(row) == len(grid[-1]) and any(is_number(c.text) for c in row)
    ]
    numeric = [k for k, cells in enumerate(zip(*body)) if all(is_number(c.text) for c in cells)]
    if not numeric or numeric[0] == 0:
        return
    has_header = not any(is_number(cell.text) for cell in grid[0])
    for row in rows:
        is_full = len(row) == len(grid[-1]) and all(is_number(row[k].text) for k in numeric)
        is_above = has_header and row[0].line < grid[0][0].line
        if is_full and not is_above and row[0].text.startswith(_COMMENT):
            raise row[0].refusal(
                "may start a comment or a row; remove the blank after # if it is a row, and the "
                "line if it is not"
            )


def _filled(row: list[CsvCell]) -> list[int]:
    return [k for k, cell in enumerate(row) if cell.text]


def _from_header(grid: Grid, column: str) -> Grid:
    """Without what stands above the row that has this heading, unless it may be an entry."""
    for k, row in enumerate(grid):
        places = [cell.place for cell in row if cell.text.casefold() == column.casefold()]
        if places and (len(_filled(row)) > 1 or len(grid[-1]) == 1):
            above = [cell for line in grid[:k] for cell in line if cell.place in places]
            return grid if any(is_number(cell.text) for cell in above) else grid[k:]
    return grid


def _without_titles(grid: Grid, options: CsvFile) -> Grid:
    last = _filled(grid[-1])

    def is_title(row: list[CsvCell], below: list[CsvCell]) -> bool:
        if _filled(row) not in ([0], last[:1]) or not is_name(row[_filled(row)[0]].text):
            return False
        if len(last) > 1:
            return True
        return options.header is None and is_name(below[_filled(below)[0]].text)

    while len(grid) > 1 and is_title(grid[0], grid[1]):
        grid = grid[1:]
    return grid


def _lacks_corner(grid: Grid, options: CsvFile, last: str) -> bool:
    """Whether the one missing heading is the first, as R leaves it out, and not the last."""
    top, *body = grid
    width, side = len(top) + 1, [row[0].text for row in body]
    if options.labels is not None:
        return options.labels
    if last.startswith('"') and last.count('"') < 2 * width:  # R quotes labels, and no numbers
        return True
    if isinstance(options.column, int):
        return False
    if options.column is None:
        if is_numbering(side) or not any(map(is_number, side)):
            return True
    else:
        under = [cell.place for cell in top if cell.text.casefold() == options.column.casefold()]
        if not any(is_number(row[k].text) for row in body for k in under if k < len(row)):
            return True
    longest = next(row for row in body if _filled(row)[-1] == width - 1)
    raise ModelError(
        f"line {top[0].line} has {len(top)} headings, and line {longest[0].line} has {width} "
        "cells; head every column or, beside file, add labels = true if the first has no heading "
        "and labels = false if the last has none"
    )


def _rectangle(grid: Grid) -> Grid:
    width = max(_filled(row)[-1] for row in grid) + 1
    for row in grid:
        if len(row) < width:
            longest = next(other for other in grid if _filled(other)[-1] == width - 1)
            raise ModelError(
                f"line {row[0].line} has {len(row)} cells, and line {longest[0].line} has "
                f"{width}; give every row as many, with semicolons between decimal commas"
            )
    used = [k for k in range(width) if any(row[k].text for row in grid)]
    return [[row[k] for k in used] for row in grid]
