"""Replace the files that a model file names, and its pasted matrices, by their entries."""

from __future__ import annotations

import dataclasses
import os
import re
from pathlib import Path

from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.reading.parser import parse
from symfluid.files.decoding import Table
from symfluid.files.grid import CsvFile
from symfluid.files.pasted import looks_pasted, read_pasted
from symfluid.files.spreadsheet import OBSERVATIONS, SQUARE, read_csv

_TEXT = ("model", "kind", "name", "assume", "states", "source", "target")
_SUFFIX = r"(\.(?![eE]\d)[A-Za-z]\w+|[^\W\d]\w*\.\w+)\s*$"
_OPTIONS = [field.name for field in dataclasses.fields(CsvFile)]


def resolved(table: Table, folder: Path) -> Table:
    """The table of a model file in ``folder``, as if everything were typed in it."""
    return {key: _resolve(value, folder, key, key.casefold()) for key, value in table.items()}


def _resolve(value: object, folder: Path, where: str, argument: str, depth: int = 0) -> object:
    square = argument in SQUARE
    if isinstance(value, list):
        return [
            _resolve(item, folder, f"{where}[{k}]", argument, depth + 1)
            for k, item in enumerate(value)
        ]
    if isinstance(value, dict) and not _names_a_file(value, folder):
        # Only these tables have arguments for keys; the others have states, which may be called d.
        if argument == "transitions" or "kind" in map(str.casefold, value):
            names = {k: k.casefold() for k in value}
            if "weights" not in names.values():
                names |= {k: OBSERVATIONS for k in value if names[k] == "values"}
            return {k: _resolve(v, folder, f"{where}.{k}", names[k]) for k, v in value.items()}
        return {k: _resolve(v, folder, f"{where}.{k}", argument, 1) for k, v in value.items()}
    try:
        if isinstance(value, dict):
            return _read_file(value, folder, argument)
        if isinstance(value, str) and argument not in _TEXT:
            whole = square and depth == 0
            if re.fullmatch(r"[\w ./\\-]+\.[A-Za-z]{2,7}", value) and not _is_formula(value):
                raise ModelError(f'to read a file, write {{ file = "{value}" }}')
            if whole or (looks_pasted(value) and not _is_formula(value)):
                return read_pasted(value, whole or (square and argument != "generator"))
    except ModelError as error:
        raise type(error)(f"{where}: {error}") from None
    return value


def _names_a_file(table: Table, folder: Path) -> bool:
    """A state may be called "file" too, but no formula ends as the name of a file does."""
    names = [item for key, item in table.items() if key.casefold() == "file"]
    is_all_options = all(key.casefold() in _OPTIONS for key in table)
    return any(
        re.search(_SUFFIX, name) or (is_all_options and os.path.isfile(folder / name))
        for name in names
        if isinstance(name, str)
    )


def _is_formula(text: str) -> bool:
    try:
        parse(text, ())
    except ModelError:
        return False
    return True


def _read_file(table: Table, folder: Path, argument: str) -> object:
    for key in table:
        if key.casefold() not in _OPTIONS:
            raise ModelError(f"a file has no key {shorten(key)}. {suggest(key, _OPTIONS)}")
    keys = {key.casefold(): item for key, item in table.items()}
    if len(keys) < len(table):
        raise ModelError("a key appears twice, in different letter case; keep one")
    options = CsvFile(**keys | {"file": keys["file"].strip().replace("\\", "/")})
    try:
        return read_csv(folder, options, argument)
    except ModelError as error:
        raise type(error)(f"{options.file}: {error}") from None
