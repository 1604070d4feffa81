"""Recognise the formats that are not read, and say how to bring each in."""

from __future__ import annotations

import re
from pathlib import Path

from symfluid.errors import ModelError

_IN_PYTHON = "or give the model the result of {} in Python"
_WORKBOOK = "a workbook; save its sheet as CSV, " + _IN_PYTHON.format("pandas.read_excel")
_MATLAB = 'a MATLAB file; save the matrix with writematrix(full(Q), "q.csv"), '
_MATLAB += _IN_PYTHON.format('scipy.io.loadmat(file)["Q"]')
_NUMPY = 'a NumPy file; save the array with numpy.savetxt("q.csv", Q, delimiter=","), '
_NUMPY += _IN_PYTHON.format("numpy.load (scipy.sparse.load_npz, if it is sparse)")
_MARKET = "a Matrix Market file; save the full matrix as CSV, "
_MARKET += _IN_PYTHON.format("scipy.io.mmread")
_PICKLE = "a pickle, which could run code; if you trust it, load it in Python and give the model "
_PICKLE += "the result, or save that as CSV"
_PARQUET = "a Parquet file; save the table as CSV, " + _IN_PYTHON.format("pandas.read_parquet")
_ARROW = "an Arrow or Feather file; save it as CSV, " + _IN_PYTHON.format("pandas.read_feather")
_HDF = "an HDF5 or NetCDF file; save the matrix as CSV, " + _IN_PYTHON.format("h5py or xarray")
_R = 'an R data file; save the matrix with write.csv(Q, "q.csv")'
_DATABASE = "an SQLite database; export the table as CSV"
_ARCHIVE = "an archive, or compressed; unpack it, and name the CSV file in it"
_DOCUMENT = "a document or a picture; copy its table into a spreadsheet, and save that as CSV"
_MARKUP = "HTML or XML; open it in a spreadsheet, and save that as CSV"
_JSON = "JSON; put its list in the model file itself, or save it as CSV"
_CODE = 'program text; put the matrix in the model file itself, as in generator = "[-1 1; 2 -2]"'
_POINTER = "a Git LFS pointer; fetch the file itself with git lfs pull"
_TRANSITIONS = (
    "a list of transitions (source, target, rate), which is not read; save the full square matrix "
    "as CSV. Rates can also be typed by state, as in generator = { up = { down = 1 }, down = "
    "{ up = 2 } }, or go to MarkovChain.from_rates in Python"
)

# The first that matches counts: workbooks are archives too, and MATLAB may write HDF5.
_BINARY = {
    rb"PK\x03\x04.*\.npy": _NUMPY,
    rb"PK\x03\x04.*word/": _DOCUMENT,
    rb"PK\x03\x04.*(xl/|\[Content_Types\]|opendocument\.spreadsheet|\.iwa)": _WORKBOOK,
    rb"\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"MATLAB \d|Octave-1-": _MATLAB,
    rb"\x93NUMPY": _NUMPY,
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"PAR1": _PARQUET,
    rb"ARROW1|FEA1": _ARROW,
    rb"\x89HDF|CDF[\x01\x02\x05]": _HDF,
    rb"RD[XA]\d\n|X\n\0\0": _R,
    rb"SQLite format": _DATABASE,
    rb"\x89PNG|\xff\xd8\xff|GIF8": _DOCUMENT,
}
_PACKED = rb"PK[\x03\x05]|\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar"
_TEXT = {
    r"%%?MatrixMarket": _MARKET,
    r"%PDF-|\{\\rtf|\\begin\{|\\documentclass": _DOCUMENT,
    r"<(\?xml|!doctype|html|table)": _MARKUP,
    r'\[\s*[\[{]|\{\s*"|\[[-+\d.,eE\s]*\]\s*$': _JSON,
    r"([%#][^\n]*\n\s*)*\w+\s*(=|<-)\s*(\[|[\w.]+\(\s*(\[|c\())": _CODE,
    r"\(+[ld]p0\n|c(numpy|copy_reg|pandas)[\w.]*\n\w+\n": _PICKLE,
    r"version https://git-lfs": _POINTER,
}
_SUFFIXES = {
    suffix: kind
    for suffixes, kind in {
        "xls xlsx xlsm xlsb ods numbers": _WORKBOOK,
        "mat": _MATLAB,
        "npy npz": _NUMPY,
        "mtx mm": _MARKET,
        "pkl pickle joblib": _PICKLE,
        "parquet pq": _PARQUET,
        "feather arrow": _ARROW,
        "h5 hdf5 hdf nc jld2": _HDF,
        "rds rda rdata": _R,
        "db sqlite": _DATABASE,
        "zip gz tgz bz2 xz 7z rar zst tar": _ARCHIVE,
        "pdf doc docx odt rtf tex": _DOCUMENT,
        "xml html htm": _MARKUP,
        "json": _JSON,
        "m py r jl": _CODE,
        "tra": _TRANSITIONS,
    }.items()
    for suffix in suffixes.split()
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_HEADINGS = re.compile(
    r"(from|source|src|origin|row|i)\w*,(to|target|dst|dest|col|j)\w*,(rate|value|weight|share|prob)"
)


def _named(path: Path) -> str | None:
    return _SUFFIXES.get(path.suffix[1:].lower())


def refuse_binary(path: Path, data: bytes, start: str) -> None:
    """``start`` is the first part of the data as text. A stray control character is no proof."""
    controls = len(_CONTROL.findall(start))
    if not _CONTROL.search(data[:4096].decode("latin-1")) and "\ufffd" not in start:
        return
    for magic, kind in _BINARY.items():
        if re.match(magic, data, re.DOTALL):
            raise ModelError(f"is {kind}")
    if re.match(_PACKED, data, re.DOTALL):
        raise ModelError(f"is {_named(path) or _ARCHIVE}")
    if controls > max(2, len(start) / 20):
        raise ModelError(f"is {_named(path) or 'binary, and not text; save its numbers as CSV'}")


def refuse_other_text(text: str) -> None:
    for opening, kind in _TEXT.items():
        if re.match(opening, text.lstrip("\ufeff \t\r\n"), re.IGNORECASE):
            raise ModelError(f"is {kind}")


def by_suffix(path: Path, error: ModelError) -> ModelError:
    """The error for a file that is no table. A table is read whatever its name."""
    kind = _named(path)
    if kind is None or kind in str(error) or not path.is_file():
        return error
    return ModelError(f"{error}. By its name it is {kind}")


def _cells(line: str) -> list[str]:
    separator = next((sign for sign in ";\t," if sign in line), None)
    return [cell.strip(' "') for cell in line.strip().split(separator)]


def refuse_transitions(text: str, is_no_matrix: bool) -> None:
    """Lines of source, target and rate. Unless they are headed so, a matrix may look the same."""
    lines = [line for line in text.split("\n") if line.strip(",; \t") and line[0] not in "#%"]
    rows = list(map(_cells, lines))
    if rows and _HEADINGS.match(",".join(rows[0]).casefold()):
        raise ModelError(f"looks like {_TRANSITIONS}")
    body = [row for k, row in enumerate(rows) if k > 1 or len(row) > 2]  # counts may lead
    if not is_no_matrix or any(len(row) not in (3, 4) for row in body):
        return
    sources, targets = [row[0] for row in body], [row[1] for row in body]
    are_states = all(re.fullmatch(r"\w[\w ]*", end) for end in sources + targets)
    are_distinct = len(set(zip(sources, targets))) == len(body)
    has_loops = any(row[0] == row[1] and not row[2].startswith("-") for row in body)
    if are_states and are_distinct and not has_loops and set(sources) & set(targets):
        raise ModelError(f"looks like {_TRANSITIONS}")
