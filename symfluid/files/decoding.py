"""Read text and TOML files as editors save them."""

from __future__ import annotations

import codecs
import contextlib
import re
import sys
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from symfluid.errors import ModelError
from symfluid.files.formats import refuse_binary

Table = dict[str, Any]  # as ``tomllib`` gives it
_LARGEST_FILE = 50_000_000  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1253", "cp1250", "cp1251")
# What word processors and PDFs put where TOML needs a plain quote, minus sign or space.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff\x1a\x0c", "")
)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*)""")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:64]:  # UTF-16 without its mark: every other byte of plain text is zero
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return None


class _Typed(float):
    """A float that remembers its 16 or 17 digits, where the shortest decimal has others."""

    text: str

    def __str__(self) -> str:
        return self.text


def read_decimal(text: str) -> float | str:
    """A float, unless that would lose digits: then the text, which is read exactly."""
    mantissa, value = text.lower().partition("e")[0], float(text)
    digits = re.sub(r"\D", "", mantissa).strip("0")
    in_range = sys.float_info.min <= abs(value) <= sys.float_info.max
    text = text.replace("_", "")
    if digits and (len(digits) > 17 or not in_range):
        return text
    if len(digits) > 15 and Decimal(text) != Decimal(repr(value)):
        value = _Typed(text)
        value.text = text
    return value


def _advice(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    bare = _STRING_OR_COMMENT.sub("", line).partition("=")[2] or _STRING_OR_COMMENT.sub("", line)
    if re.fullmatch(r"\s*-?\d+,\d+\s*", bare):
        return "write a decimal with a point, as in 0.5"
    if re.search(r"[/*^]|(?<![\w.])\.\d|(?<![\w.])(?!true|false)[^\W\d]\w*\s*(?:[,\]}]|$)", bare):
        return 'put a name, a fraction or a formula in quotes, as in "mu" or "1/2"'
    return "correct that line"


def _parse(text: str) -> Table:
    text = re.sub("\r\n?", "\n", text.lstrip("\ufeff"))
    pieces = _STRING_OR_COMMENT.split(_CODE_FENCE.sub("", text))
    pieces[::2] = [piece.translate(_TYPOGRAPHY) for piece in pieces[::2]]
    failure = ""
    for version in (text, "".join(pieces)):
        try:
            return tomllib.loads(version, parse_float=read_decimal)
        except RecursionError:
            raise ModelError(
                "its brackets are nested too deeply; remove the needless ones"
            ) from None
        except ValueError as error:
            failure = str(error)
    raise ModelError(f"is not valid TOML: {failure}; {_advice(version, failure)}")


def _parse_legacy(data: bytes, first_bad: int) -> Table:
    """Accept a file in an unknown code page only if the choice of page cannot matter."""
    tables = []
    for page in _CODE_PAGES:
        with contextlib.suppress(ModelError):
            tables.append(repr(_parse(data.decode(page, errors="replace"))))
    if not tables or (
        len(tables) == len(_CODE_PAGES) and len(set(tables)) == 1 and "\ufffd" not in tables[0]
    ):
        return _parse(data.decode(_CODE_PAGES[0], errors="replace"))
    lines = data.splitlines()
    found = (k for k, line in enumerate(lines) if not line.partition(b"#")[0].isascii())
    index = next(found, data[:first_bad].count(b"\n"))
    western, greek = (
        lines[index].decode(page, errors="replace").strip()[:60] for page in _CODE_PAGES[:2]
    )
    raise ModelError(
        f"is not UTF-8, and line {index + 1} depends on the code page: it is {western!r} in cp1252 "
        f"and {greek!r} in cp1253; save the file as UTF-8, or name its encoding (--encoding cp1252)"
    )


def _read_bytes(path: Path, encoding: str | None) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > _LARGEST_FILE:
        raise ModelError(
            f"is over {_LARGEST_FILE:,} bytes long; build a model of this size in Python"
        )
    try:
        start = data[:4096].decode(encoding or _marked_encoding(data) or "utf-8", "replace")
    except (LookupError, ValueError, TypeError):
        raise ModelError(f"encoding: {encoding!r} is not known; give such as 'cp1252'") from None
    refuse_binary(path, data, start)
    return data


def _decode(data: bytes, encoding: str | None) -> str:
    """``UnicodeDecodeError`` stands for a code page that is neither named nor marked."""
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            raise
        raise ModelError(
            f"is not text in {encoding} (see byte {error.start}); save it as UTF-8"
        ) from None


def read_table(path: Path, encoding: str | None) -> Table:
    """The table in a file, whose encoding is the one named, the one it marks, or UTF-8."""
    data = _read_bytes(path, encoding)
    try:
        return _parse(_decode(data, encoding))
    except UnicodeDecodeError as error:
        return _parse_legacy(data, error.start)


def read_text(path: Path, encoding: str | None) -> str:
    """The text of a CSV file, decoded likewise. A legacy code page must be named."""
    data = _read_bytes(path, encoding)
    if encoding is None and 0 < data.count(0) < len(data) / 8:  # too few for UTF-16
        line = data[: data.index(0)].count(b"\n") + 1
        raise ModelError(f"line {line} has a NUL character; remove it, or name the encoding")
    try:
        return _decode(data, encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ModelError(
            f"is not UTF-8, and line {line} depends on the code page; save it as CSV UTF-8, "
            'or add such as encoding = "cp1252" beside file'
        ) from None
