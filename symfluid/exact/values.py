"""Turn what people type into exact SymPy values, or say which entry is wrong.

Every reader takes ``where``, the name of the argument, for its messages.
"""

from __future__ import annotations

import datetime
import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import mpmath
import sympy
from sympy import Expr, ImmutableMatrix, Symbol
from sympy.polys.matrices import DomainMatrix

from symfluid.errors import ModelError, shorten
from symfluid.exact.reading.disguised import undisguised
from symfluid.exact.reading.labels import aligned, aligned_square, array_of, is_pandas, items_of
from symfluid.exact.reading.parser import parse
from symfluid.exact.reading.tokens import canonical_name
from symfluid.limits import require_within

Vector = tuple[Expr, ...]
_coprime = getattr(sympy.Rational, "from_coprime_ints", sympy.Rational)  # spares a gcd
_MANY_CELLS = 200  # from which SymPy's conversions of a matrix cost more than solving with it
_SMALL_FRACTION = 10**12  # bound on numerator × denominator


def symbols(names: str | Iterable[str]) -> Symbol | tuple[Symbol, ...]:
    """Positive SymPy symbols, the same that these names mean inside strings.

    >>> a, lam = symbols("a λ")
    >>> lam, lam.is_positive
    (lambda, True)
    """
    spelled = canonical_name(names) if isinstance(names, str) else list(map(canonical_name, names))
    try:
        return sympy.symbols(spelled, positive=True)
    except ValueError as error:
        raise ModelError(f"names: {error}; write them as in 'a b lambda'") from None


def _small_fraction(size: float) -> tuple[int, int] | None:
    """One so small and so near is a convergent of the continued fraction."""
    top, bottom = float(size).as_integer_ratio()
    p, q, p_before, q_before = 1, 0, 0, 1
    while bottom:
        whole, rest = divmod(top, bottom)
        top, bottom = bottom, rest
        p, p_before = whole * p + p_before, p
        q, q_before = whole * q + q_before, q
        if p * q >= _SMALL_FRACTION:
            break
        if p / q == size:
            return p, q
    return None


def float_ratio(value: Any) -> tuple[int, int]:
    """The shortest decimal or, if that is long, the small fraction that rounds to ``value``."""
    if not hasattr(value, "dtype"):
        text = str(value)
    elif isinstance(value, float):  # NumPy's own ``str`` follows its options for printing
        text = float.__repr__(value)
    else:
        text = sys.modules["numpy"].format_float_scientific(value, unique=True)
    is_long = len(text.lower().partition("e")[0].replace(".", "").strip("-0")) > 15
    if is_long and (small := _small_fraction(value if value > 0 else -value)):
        return small[0] if value > 0 else -small[0], small[1]
    return Decimal(text).as_integer_ratio()


def _from_float(value: float | numbers.Number) -> Expr:
    return _coprime(*float_ratio(value))


def _from_sympy_float(value: sympy.Float) -> Expr:
    if value._prec <= 53 and 1e-300 < abs(value) < 1e300:
        return _from_float(float(value))
    return sympy.Rational(Fraction(Decimal(str(value))))


def refuse_times(value: object, where: str) -> None:
    """Durations and dates, alone or in an array. NumPy would pass them for counts of its unit."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind == "m" or isinstance(value, datetime.timedelta):
        raise ModelError(
            f"{where}: {shorten(value)} is a duration, and a model has no unit of time; choose a "
            'unit and divide by it, as in durations / numpy.timedelta64(1, "s")'
        )
    if kind == "M" or isinstance(value, datetime.date | datetime.time):
        raise ModelError(
            f"{where}: {shorten(value)} is a date or a time of day; subtract the start, and "
            'divide by a unit, as in (end - start) / numpy.timedelta64(1, "s")'
        )


def read_value(value: object, where: str, known: Iterable[Symbol] = (), real: bool = True) -> Expr:
    """One exact value.

    >>> [read_value(value, "rate") for value in (0.1, 1 / 3, "2^-3")]
    [1/10, 1/3, 1/8]
    """
    if isinstance(value, sympy.Rational):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return _from_float(value)
    if isinstance(value, str):
        try:
            exact = parse(value, known)
        except ModelError as error:
            raise type(error)(f"{where}: {error}") from None
        return undisguised(exact) if real else exact
    if isinstance(value, mpmath.mpf):
        value = sympy.Float(value._mpf_, precision=max(value._mpf_[3], 53))
    if isinstance(value, Expr) and not value.is_Matrix:
        return _read_expression(value, where, real)
    refuse_times(value, where)
    if getattr(value, "shape", None) == () and not isinstance(value, numbers.Number):
        if getattr(value, "mask", False):
            raise ModelError(f"{where} is masked; give it a value, as with .filled(0)")
        is_float = getattr(getattr(value, "dtype", None), "kind", None) == "f"
        # ``item`` would widen a float32, whose shortest decimal is then another.
        array = cast(Any, value)
        item = array.dtype.type(array.item()) if is_float else array.item()
        return read_value(item, where, known, real)
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise ModelError(f"{where}: {shorten(value)} is not a number, a string or an expression")
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        parts = read_value(value.real, where), read_value(value.imag, where)
        return _read_expression(parts[0] + sympy.I * parts[1], where, real)
    number: Any = value
    if not math.isfinite(number):
        raise _not_finite(value, where)
    return sympy.Rational(Fraction(value)) if isinstance(value, Decimal) else _from_float(value)


def _not_finite(value: object, where: str) -> ModelError:
    shown = "NaN" if "nan" in str(value).lower() else value
    return ModelError(f"{where}: {shown} is not a finite number; give a number or a parameter")


def _read_expression(value: Expr, where: str, real: bool) -> Expr:
    if value.is_Rational:
        return value
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise _not_finite(value, where)
    if value.has(sympy.Indexed):
        raise ModelError(f"{where}: {value} is indexed; use plain symbols, as in symbols('m_0:3')")
    value = value.xreplace({part: _from_sympy_float(part) for part in value.atoms(sympy.Float)})
    if real and (value.has(sympy.I) or value.is_real is False):
        raise ModelError(f"{where}: {value} is not real; give a real value")
    for symbol in value.free_symbols:
        if not isinstance(symbol, Symbol) or (real and symbol.is_positive is False):
            raise ModelError(
                f"{where}: parameters are positive symbols, and {symbol} is not one; "
                "for a negative value write -x with a positive x"
            )
    return undisguised(value) if real else value


def read_count(value: object, where: str, least: int = 0) -> int:
    """A whole number of at least ``least``."""
    exact = read_value(value, where)
    count = int(exact) if exact.is_Integer else least - 1
    if count < least:
        raise ModelError(f"{where}: {shorten(value)} is not a whole number of at least {least}")
    return count


def read_order(order: object, where: str) -> int:
    """The order of a moment."""
    count = read_count(order, where)
    require_within("max_order", count, "the order is {}", "ask for a lower one")
    return count


def is_sequence(value: object) -> bool:
    """Whether ``value`` lists several entries in order."""
    if isinstance(value, sympy.MatrixBase | sympy.Tuple):
        return True
    unordered = str | bytes | Mapping | set | frozenset | sympy.Basic
    scalar_array = getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not isinstance(value, unordered) and not scalar_array


def entries(value: Any, where: str) -> list[Any]:
    """The entries of a vector, or the rows of a matrix, not yet read."""
    if not is_sequence(value):
        raise ModelError(f"{where}: {shorten(value)} is not a list; write its entries in [...]")
    if is_pandas(value):
        return items_of(value)
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.toarray()
    if hasattr(value, "to_numpy"):
        value = array_of(value)
    if isinstance(value, sympy.MatrixBase):
        return list(value.tolist())
    return list(value.A if type(value).__name__ == "matrix" and hasattr(value, "A") else value)


def flat_entries(value: object, where: str) -> list[Any]:
    """The entries of a vector, which may come as a one-row or one-column matrix."""
    items = entries(value, where)
    if items and all(map(is_sequence, items)):
        rows = [entries(item, where) for item in items]
        if len(rows) == 1 or all(len(row) == 1 for row in rows):
            return [entry for row in rows for entry in row]
    return items


def _diagonal(items: list[object], where: str) -> list[object]:
    """That of a diagonal matrix, as papers give rates by state; other items as they are."""
    if len(items) < 2 or not all(map(is_sequence, items)):
        return items
    matrix = read_square_matrix(items, where)
    if not matrix.is_diagonal():
        raise ModelError(f"{where} is a matrix that is not diagonal; give one entry per state")
    return list(matrix.diagonal())


def read_vector(
    value: object,
    where: str,
    length: int | None = None,
    per: str = "",
    known: Iterable[Symbol] = (),
) -> tuple[Expr, ...]:
    """A vector. Where ``length`` is known, a scalar stands for that many copies."""
    if length is not None and not is_sequence(value):
        return (read_value(value, where, known),) * length
    if per == "station" and length is not None:
        value = aligned(value, range(length), where)  # a model knows its stations by number
    items = flat_entries(value, where)
    if per == "state":
        items = _diagonal(items, where)
    if length is not None and len(items) != length:
        raise ModelError(f"{where} has {len(items)} entries; give {length}, one per {per}")
    if not items and length is None:
        raise ModelError(f"{where} is empty; give at least one entry")
    return tuple(read_value(item, f"{where}[{i}]", known) for i, item in enumerate(items))


def read_square_matrix(value: object, where: str, size: int | None = None) -> ImmutableMatrix:
    """A square matrix, from its rows."""
    if isinstance(value, sympy.MatrixBase) and 0 < value.rows == value.cols == (size or value.rows):
        return sparse_matrix(
            value.rows,
            {k: read_value(x, f"{where}[{k[0]}][{k[1]}]") for k, x in value.todok().items()},
        )
    value = aligned_square(value, None, where)
    rows = [entries(row, f"{where}[{i}]") for i, row in enumerate(entries(value, where))]
    if not rows:
        raise ModelError(f"{where} is empty; give a square matrix as a list of rows")
    if size is not None and len(rows) != size:
        raise ModelError(f"{where} has {len(rows)} rows; give a {size} by {size} matrix")
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise ModelError(
                f"{where}[{i}] has {len(row)} entries, but there are {len(rows)} rows; "
                "give a square matrix"
            )
    cells = {
        (i, j): read_value(entry, f"{where}[{i}][{j}]")
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if not (isinstance(entry, int | float) and entry == 0 and entry is not False)
    }
    return sparse_matrix(len(rows), cells)


def sparse_matrix(size: int, cells: Mapping[tuple[int, int], Expr]) -> ImmutableMatrix:
    """The square matrix with these entries and zeros elsewhere, built without visiting those."""
    if len(cells) < _MANY_CELLS:
        return ImmutableMatrix(sympy.SparseMatrix(size, size, dict(cells)))
    rows: dict[int, dict[int, Expr]] = {}
    for (i, j), entry in cells.items():
        if entry is not sympy.S.Zero:
            rows.setdefault(i, {})[j] = entry
    return DomainMatrix(rows, (size, size), sympy.EXRAW).to_Matrix().as_immutable()


def sum_of(values: Iterable[Expr]) -> Expr:
    """``Add``, with one reduction in all if the values are rational."""
    terms = list(values)
    if not all(isinstance(x, sympy.Rational) for x in terms):
        return sympy.Add(*terms)
    bottom = math.lcm(*{x.q for x in terms})
    return sympy.Rational(sum(x.p * (bottom // x.q) for x in terms), bottom)


def rounding_unit(value: object) -> float:
    """The relative rounding error of the coarsest float inside ``value``; 0 if it has none."""
    if isinstance(value, float):
        return sys.float_info.epsilon
    if isinstance(value, Mapping):
        value = list(value.values())
    if is_sequence(value):
        return max(map(rounding_unit, entries(value, "")), default=0.0)
    if isinstance(value, sympy.Basic):
        return sys.float_info.epsilon if value.has(sympy.Float) else 0.0
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return {2: 2.0**-10, 4: 2.0**-23}.get(getattr(value, "itemsize", 8), 2.0**-52)
    return 0.0


def is_rounding_error(gap: Expr, parts: Iterable[Expr], unit: float, absolute: bool = True) -> bool:
    """Whether floats of this rounding unit can explain that ``parts`` miss a sum by ``gap``."""
    if not unit or not gap.is_Rational:
        return False
    sizes = [part.as_coeff_Add()[0] for part in parts]
    sizes = [-size if size.p < 0 else size for size in sizes]
    error, size = (2 + len(sizes)) * sympy.Rational(unit), sum_of(sizes)
    # P - I keeps the errors of numbers near 1, but tiny rates must still add up to three digits.
    return bool(abs(gap) <= max(error * size, min(error, size / 1000) if absolute else 0))
