"""Read and hold a long list of exact numbers, without a SymPy object for each."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import ModelError
from symfluid.exact.values import Vector, flat_entries, read_value
from symfluid.limits import require_within

_LISTED = 200  # entries that are kept, and printed, as they are
_READ_SINGLY = 2000  # different floats; the search for a small fraction takes 0.1 ms for each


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

    @cached_property
    def _digest(self) -> str:
        text = ",".join(map(hex, (self.denominator, *self.numerators)))
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def __hash__(self) -> int:
        return int(self._digest[:15], 16)

    def __repr__(self) -> str:
        """Short, and yet different for different numbers, as objects in answers are told by it."""
        return f"<{len(self)} numbers {self._digest}>"


def as_column(numbers: Vector | Column) -> Column | None:
    """``None`` unless they are all rational."""
    if isinstance(numbers, Column):
        return numbers
    is_rational = all(number.is_Rational for number in numbers)
    return Column.of([(number.p, number.q) for number in numbers]) if is_rational else None


def _read_entry(item: Any, where: str, index: int) -> Expr:
    if type(item).__name__ == "MaskedConstant":  # which would be read as 0
        raise ModelError(f"{where}[{index}] is masked; leave it out, as with compressed()")
    return read_value(item, f"{where}[{index}]")


def read_numbers(value: Any, where: str) -> Vector | Column:
    """Among very many different floats, each stands for its shortest decimal."""
    if isinstance(value, Column):
        return value
    items = flat_entries(value, where)
    if not items:
        raise ModelError(f"{where} is empty; give at least one entry")
    if len(items) <= _LISTED:
        return tuple(_read_entry(item, where, k) for k, item in enumerate(items))
    is_varied = len({item for item in items if isinstance(item, float)}) > _READ_SINGLY
    known: dict[Any, Expr] = {}
    ratios = []
    for k, item in enumerate(items):
        if is_varied and isinstance(item, float) and math.isfinite(item):
            ratios.append(Decimal(float.__repr__(item)).as_integer_ratio())
            continue
        key = (type(item), item) if isinstance(item, int | float | str) else k
        if key not in known:
            known[key] = _read_entry(item, where, k)
        if not (number := known[key]).is_Rational:
            return tuple(_read_entry(item, where, k) for k, item in enumerate(items))
        ratios.append((number.p, number.q))
    return Column.of(ratios)
