"""Numbers as spreadsheets write them in cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from symfluid.errors import ModelError, shorten
from symfluid.exact.reading.labels import same_labels
from symfluid.files.decoding import read_decimal

_NUMBER = re.compile(r"([-+]?)([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)([eE][-+]?\d{1,4})? ?(%?)")
_FRACTION = re.compile(r"[-+]?\d+ ?/ ?\d+")
_WITH_MARK = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(\2\d{{3}})*)([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(r"|[-?.]+|n/?a|n\.a\.|nan|null|none|[-+]?inf|true|false|#.*", re.IGNORECASE)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# Dates and accountants' negatives, which would pass for formulas.
_NO_FORMULA = re.compile(
    rf"\d+([-/])\d+\1\d+.*|\d+[- ]{_MONTH}.*|{_MONTH}[- ]\d+|\([\d.,]+\)", re.IGNORECASE
)
_ANNOTATED = re.compile(r"[^\W\d]+\.? [-+]?[\d.,]+|[\d.,]+-")


Entry = int | float | str  # as a model reads it


class CsvCell(NamedTuple):
    text: str
    line: int
    place: int = 0  # in its line, from 0

    def refusal(self, cause: str) -> ModelError:
        return ModelError(f"line {self.line}: {shorten(self.text)} {cause}")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _FRACTION.fullmatch(text))


def is_name(text: str) -> bool:
    """Whether it starts as a word does, and is no mark for a missing value."""
    return text[:1].isalpha() and not _MISSING.fullmatch(text)


def is_numbering(texts: Sequence[str]) -> bool:
    return any(same_labels(texts, range(first, first + len(texts))) for first in (0, 1))


def _may_group_by_points(cells: Sequence[CsvCell], unread: Sequence[CsvCell]) -> bool:
    """Whether 1.250 stands beside a decimal comma, or beside a whole number such as 980."""
    if any(re.fullmatch(r"[-+]?[\d.]+,\d\d?", cell.text) for cell in unread):
        return True
    sizes = [cell.text.lstrip("+-") for cell in cells]
    lengths = {len(text) for text in sizes if text.isdecimal() and text != "0"}
    if max(lengths, default=0) > 3:  # thousands that are not grouped
        return False
    pointed = [text for text in sizes if "." in text]
    # What prints 980 without decimals does not pad 1.25 with a zero.
    is_padded = any(text.endswith("0") for text in pointed)
    is_far_above = (
        3 in lengths and 1 not in lengths and all(text.index(".") < 3 for text in pointed)
    )
    return (is_padded and bool(lengths & {2, 3})) or is_far_above


def decimal_mark(cells: Sequence[CsvCell], separator: str, unread: Sequence[CsvCell]) -> str:
    """The mark that the numbers prove. 1,234 proves none: its comma may group thousands."""
    proofs: dict[str, CsvCell] = {}
    doubts: dict[str, CsvCell] = {}
    grouped = False
    for cell in cells:
        found = _NUMBER.fullmatch(cell.text)
        digits = found[2] if found else ""
        present = [mark for mark in ".," if mark in digits]
        marks = [mark for mark in ".," if present and _WITH_MARK[mark].fullmatch(digits)]
        if len(marks) == 2:
            doubts.setdefault(present[0], cell)
        elif marks:
            proofs.setdefault(marks[0], cell)
            grouped |= present != marks
    if len(proofs) == 2:
        other = proofs["."]
        raise proofs[","].refusal(
            f"has a decimal comma, but {other.text!r} on line {other.line} has a point; use one"
        )
    # Semicolons are how spreadsheets save where the point groups thousands.
    is_open = separator == ";" or ("." in doubts and _may_group_by_points(cells, unread))
    mark = next(iter(proofs), "" if is_open else ".")
    for sign, cell in doubts.items():
        if sign != mark and not grouped:
            raise cell.refusal(
                'may have decimals or thousands; add decimal = "," or decimal = "." beside file'
            )
    return mark or "."


def read_cell(cell: CsvCell, mark: str, formulas: bool) -> Entry:
    """The value as a model file would hold it: an integer, a float, or a formula."""
    text = cell.text
    if found := _NUMBER.fullmatch(text):
        sign, digits, exponent, percent = found.groups("")
        if not _WITH_MARK[mark].fullmatch(digits):
            raise cell.refusal(f"is not a number with the decimal mark {mark!r}; correct it")
        plain = sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent
        return read_printed(plain, -2 if percent else 0)
    if _MISSING.fullmatch(text):
        raise cell.refusal("is a missing value; give a number, even if 0")
    if _NO_FORMULA.fullmatch(text):
        raise cell.refusal("looks like a date or an amount in brackets; write a plain number")
    if _ANNOTATED.fullmatch(text):
        raise cell.refusal("has a word or a sign beside its number; write the number alone")
    if "\n" in text:
        raise cell.refusal("runs over several lines; remove the quotes around it")
    if formulas or _FRACTION.fullmatch(text):
        return text
    raise cell.refusal(
        "is not a number; correct it or, if it is a formula, say header = true or false beside file"
    )


def read_printed(text: str, power: int = 0) -> Entry:
    """A plain decimal, times ten to this power."""
    if power:
        sign, digits, exponent = Decimal(text).as_tuple()
        text = str(Decimal((sign, digits, int(exponent) + power)))
    if re.fullmatch(r"[-+]?\d{1,100}", text):
        return int(text)
    # That is how numpy.savetxt writes a double.
    return float(text) if text == f"{float(text):.18e}" else read_decimal(text)
