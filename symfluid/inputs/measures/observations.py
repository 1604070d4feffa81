"""Read and hold a long list of exact numbers, without a SymPy object for each."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import ModelError, shorten
from symfluid.exact.kept import kept_property
from symfluid.exact.reading.labels import vector_labels
from symfluid.exact.values import Vector, flat_entries, float_ratio, is_sequence, read_value
from symfluid.limits import require_within

_LISTED = 200  # entries that are kept, and printed, as they are
_WIDEST_BITS = 2000  # of a common denominator; quotients of many different counts pass it


@dataclass(frozen=True, repr=False)
class Column(Sequence[Expr]):
    """Rationals over one denominator."""

    numerators: tuple[int, ...]
    denominator: int

    @classmethod
    def of(cls, ratios: Sequence[tuple[int, int]]) -> Column:
        common, denominators = 1, {q for _, q in ratios}
        for q in denominators:
            common = math.lcm(common, q)
            words = common.bit_length() * len(ratios) // 16
            require_within("max_steps", words, "these fractions take {} steps", "give decimals")
        factors = {q: common // q for q in denominators}
        return cls(tuple(p * factors[q] for p, q in ratios), common)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(sympy.Rational(p, self.denominator) for p in self.numerators[index])
        return sympy.Rational(self.numerators[index], self.denominator)

    def __iter__(self) -> Iterator[Expr]:
        return (sympy.Rational(p, self.denominator) for p in self.numerators)

    @kept_property
    def _digest(self) -> str:
        import hashlib  # slow to import

        text = ",".join(map(hex, (self.denominator, *self.numerators)))
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def __hash__(self) -> int:
        return int(self._digest[:15], 16)

    def __repr__(self) -> str:
        """Short, and yet different for different numbers, as objects in answers are told by it."""
        return f"<{len(self)} numbers {self._digest}>"


def as_column(values: Vector | Column) -> Column | None:
    """``None`` unless they are all rational."""
    if isinstance(values, Column):
        return values
    is_rational = all(number.is_Rational for number in values)
    return Column.of([(number.p, number.q) for number in values]) if is_rational else None


def entry_name(value: object, where: str, index: int) -> str:
    """By its label, if it has one."""
    labels = vector_labels(value)
    return f"{where}[{index if labels is None else shorten(labels[index])}]"


def _is_missing(item: object) -> bool:
    if item is None or type(item).__name__ in ("MaskedConstant", "NAType", "NaTType"):
        return True
    return isinstance(item, numbers.Real) and not isinstance(item, Expr) and item != item


def _has_common_denominator(ratios: Sequence[tuple[int, int]]) -> bool:
    commons = accumulate({q for _, q in ratios}, math.lcm)
    return all(common.bit_length() <= _WIDEST_BITS for common in commons)


def read_numbers(value: object, where: str) -> Vector | Column:
    """As ``read_value`` reads each, but for floats whose fractions are too varied to add up."""
    if isinstance(value, Column):
        return value
    items = flat_entries(value, where)
    if not items:
        raise ModelError(f"{where} is empty; give at least one entry")
    if is_sequence(items[0]):
        raise ModelError(
            f"{where} has several columns; give one, as with frame[name], or with column = name "
            "beside the file in a model file"
        )

    def read(index: int) -> Expr:
        if _is_missing(item := items[index]):
            raise ModelError(
                f"{entry_name(value, where, index)} is missing ({item}); leave it out, as with "
                "dropna() or compressed(), or give it a value"
            )
        try:
            return read_value(item, where)
        except ModelError:  # its name is costly, so only now
            return read_value(item, entry_name(value, where, index))

    if len(items) <= _LISTED:
        return tuple(map(read, range(len(items))))
    ratios = []
    for k, item in enumerate(items):
        if isinstance(item, float) and math.isfinite(item):
            ratios.append(float_ratio(item))
        elif (number := read(k)).is_Rational:
            ratios.append((number.p, number.q))
        else:
            return tuple(map(read, range(len(items))))
    if not _has_common_denominator(ratios):
        ratios = [
            Decimal(float.__repr__(item)).as_integer_ratio() if isinstance(item, float) else ratio
            for item, ratio in zip(items, ratios)
        ]
    return Column.of(ratios)
