"""A sparse matrix times a vector of long integers, each held as a row of machine integers.

NumPy then does in one call what Python's own integers do one by one, several times as fast.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

Limbs = NDArray[numpy.int64]  # a row for each long integer
LIMB = 24  # bits: three bytes, and 2^14 products of two still add up within 63
_CHUNK = 2**15  # limbs gathered at once, so that they stay in the cache


def to_limbs(values: Sequence[int]) -> Limbs:
    """Least significant first. Only the last limb has a sign."""
    count = max(value.bit_length() for value in values) // LIMB + 1
    data = b"".join(value.to_bytes(3 * count, "little", signed=True) for value in values)
    parts = numpy.frombuffer(data, dtype=numpy.uint8).reshape(len(values), count, 3)
    limbs = parts.astype(numpy.int64) @ numpy.array([1, 1 << 8, 1 << 16])
    limbs[:, -1] -= limbs[:, -1] >> (LIMB - 1) << LIMB
    return limbs


def from_limbs(limbs: Limbs) -> list[int]:
    """For limbs of either sign below 2^46: every other one then fits in six bytes of its own."""
    totals = [0] * len(limbs)
    for phase in range(min(2, limbs.shape[1])):
        part = numpy.ascontiguousarray(limbs[:, phase::2] + (1 << 46), dtype="<i8")
        size = 6 * part.shape[1]
        data = part.view(numpy.uint8).reshape(len(limbs), -1, 8)[:, :, :6].tobytes()
        offset = ((1 << 8 * size) - 1) // ((1 << 48) - 1) << 46
        for k in range(len(limbs)):
            value = int.from_bytes(data[k * size : (k + 1) * size], "little") - offset
            totals[k] += value << LIMB * phase
    return totals


class LimbMatrix:
    """``rows`` over 2^(LIMB places)."""

    def __init__(self, rows: Sequence[dict[int, int]], places: int) -> None:
        width = max(map(len, rows))
        self.places = places
        self.columns = numpy.array([[*row, *[0] * (width - len(row))] for row in rows])
        entries = [x for row in rows for x in (*row.values(), *[0] * (width - len(row)))]
        signs = numpy.array([[-1 if x < 0 else 1] for x in entries])
        digits: Limbs = to_limbs([abs(x) for x in entries]) * signs
        while len(digits.T) > 1 and abs(digits[:, -1]).max() < 16:  # saves a pass over the vector
            digits = numpy.column_stack([digits[:, :-2], digits[:, -2] + (digits[:, -1] << LIMB)])
        self.digits = [numpy.ascontiguousarray(d).reshape(len(rows), width) for d in digits.T]
        if abs(digits).sum(axis=1).reshape(len(rows), width).sum(axis=1).max() >> (61 - LIMB):
            raise ZeroDivisionError

    def times_minus(self, vector: Limbs, other: Limbs) -> Limbs:
        """This times ``vector``, less ``other``, to within a few units."""
        size, length = vector.shape
        top = max(length + len(self.digits), self.places + max(length, other.shape[1])) + 2
        result = numpy.empty((size, top - self.places), dtype=numpy.int64)
        step = max(_CHUNK // (length * self.columns.shape[1]), 16)
        for first in range(0, size, step):
            rows = slice(first, first + step)
            gathered = vector.take(self.columns[rows], axis=0)
            total = numpy.zeros((len(gathered), top), dtype=numpy.int64)
            for k, digit in enumerate(self.digits):
                total[:, k : k + length] += numpy.einsum("nj,njl->nl", digit[rows], gathered)
            total[:, self.places : self.places + other.shape[1]] -= other[rows]
            flat = total.ravel()
            for _ in range(2):  # balanced carries, so that a small number ends in zeros
                carry = (flat + (1 << LIMB - 1)) >> LIMB
                flat -= carry << LIMB
                flat[1:] += carry[:-1]
            result[rows] = total[:, self.places :]
        while result.shape[1] > 1 and not result[:, -1].any():
            result = result[:, :-1]
        return numpy.ascontiguousarray(result)
