"""Read a matrix or a list that was pasted from MATLAB or NumPy."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from symfluid.errors import ModelError, shorten
from symfluid.files.cells import CsvCell, read_cell, read_printed

_NAME = re.compile(r"\s*\w+\s*=")
_CALL = re.compile(r"(?:\w+\.)?(?:array|matrix|Matrix)\((.*\])(?:,[^\[\]]*)?\)", re.DOTALL)
_FACTOR = re.compile(r"1\.0+e([-+]\d{1,3}) \*\s*\n")  # MATLAB prints it above the matrix
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,4})?")


def looks_pasted(text: str) -> bool:
    text = _bare(text)
    return text.startswith("[") or "\n" in text


def _bare(text: str) -> str:
    text = text[found.end() :] if (found := _NAME.match(text)) else text
    text = text.replace("−", "-").strip().removesuffix(";")
    return call[1].strip() if (call := _CALL.fullmatch(text)) else text


def read_pasted(text: str, square: bool) -> Sequence[object]:
    """Nested lists. One row or column is a flat list, unless a ``square`` matrix is wanted."""
    text = re.sub(r"\.\.\.[ \t]*\n(?!\s*\[)", " ", _bare(text))  # MATLAB continues a line so
    if "..." in text or re.search(r"Columns? \d", text):
        raise ModelError(
            "the pasted matrix is abridged or in blocks; paste mat2str(Q) or Q.tolist() instead"
        )
    if re.match(r"\[\s*\[", text):
        return _nested(text)
    power = 0
    if factor := _FACTOR.match(text):
        power, text = int(factor[1]), text[factor.end() :]
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    rows = [_row(line, power) for line in re.split("[;\n]", text) if line.strip()]
    if len({len(row) for row in rows}) > 1:
        raise ModelError("the pasted rows differ in length; put a list on one line")
    if not square and rows and 1 in (len(rows), len(rows[0])):
        return [entry for row in rows for entry in row]
    return rows


def _nested(text: str) -> list[object]:
    stack: list[list[Any]] = [[]]
    for piece in re.split(r"([\[\]])", text):
        if piece == "[" and len(stack) < 4:
            stack.append([])
        elif piece == "]" and len(stack) > 1:
            stack[-2].append(stack.pop())
        elif piece.strip(", \t\n"):
            stack[-1] += _row(piece, 0)
    if len(stack) > 1 or len(stack[0]) > 1:
        raise ModelError("the brackets of the pasted matrix do not match; paste all of it")
    return list(stack[0][0])


def _row(line: str, power: int) -> Sequence[object]:
    line = line.strip().removesuffix(",")
    texts = [text.strip(" \t\n'\"") for text in line.split(",")] if "," in line else line.split()
    row = []
    for text in texts:
        if _DECIMAL.fullmatch(text):
            row.append(read_printed(text, power))
        elif power or re.search(r"^[*/^]|[-+*/^]$|[\w.)]\s+[-+]?[\w.(]|[][;]|^$", text):
            raise ModelError(
                f"cannot tell the entries of {shorten(line)} apart; put commas between them, "
                "and write decimals with a point"
            )
        else:
            row.append(read_cell(CsvCell(text, 1), ".", formulas=True))
    return row
