"""Σ w y^m exp(-sy) over very many points, by a Taylor series in each of a few bins."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from flint import acb, acb_poly, arb

from symfluid.exact.balls.enclosures import widen
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Growing, Precision, kept
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.precision import unknown

_FEWEST_BINS = 6  # as a power of 2; all small s share these
_MOST_KEPT = 24  # sets of polynomials


class _PowerSums(NamedTuple):
    """Σ w (y - start)^k for each k below n, and the terms of the sum for k = n."""

    sums: tuple[int, ...]
    terms: tuple[int, ...]


class _Bin:
    """Its power sums are exact, and so serve every precision."""

    def __init__(self, start: int, pairs: list[tuple[int, int]]) -> None:
        self.start, self._offsets = start, [point - start for point, _ in pairs]
        self._table = Growing(_PowerSums((), tuple(weight for _, weight in pairs)))

    def _with_next_power(self, table: _PowerSums) -> _PowerSums:
        terms = tuple(map(operator.mul, table.terms, self._offsets))
        return _PowerSums((*table.sums, sum(table.terms)), terms)

    def series(self, order: int, count: int) -> acb_poly:
        """Of Σ w y^order exp(z (y - start)), in z."""
        table = self._table.until(lambda t: len(t.sums) >= count + order, self._with_next_power)
        shares = [math.comb(order, j) * self.start ** (order - j) for j in range(order + 1)]
        sums = (sum(map(operator.mul, shares, table.sums[k:])) for k in range(count))
        return acb_poly([arb(total) / arb.fac_ui(k) for k, total in enumerate(sums)])


class BinnedSum:
    """``points`` are whole numbers in rising order, and ``weights`` are positive."""

    def __init__(self, points: Sequence[int], weights: Sequence[int]) -> None:
        self._pairs = list(zip(points, weights))

    @kept()
    def _bins(self, shift: int) -> tuple[_Bin, ...]:
        groups = groupby(self._pairs, lambda pair: pair[0] >> shift)
        return tuple(_Bin(index << shift, list(pairs)) for index, pairs in groups)

    @kept(Precision.SAME, most=_MOST_KEPT)
    def _expanded(self, shift: int, order: int, count: int) -> tuple[tuple[int, acb_poly], ...]:
        return tuple((own.start, own.series(order, count)) for own in self._bins(shift))

    def __call__(self, order: int, s: Ball) -> acb:
        if not s.is_finite():
            return unknown()
        top = self._pairs[-1][0]
        shift = top.bit_length() - _FEWEST_BINS
        while shift > 0 and not abs(s) * 2**shift < 0.25:
            shift -= 2
        if shift <= 0 or top >> shift > len(self._pairs):
            return sum(((s * -y).exp() * (w * y**order) for y, w in self._pairs), acb(0))
        count = 2
        while math.lgamma(count + 1) / math.log(2) + 2 * count < current_bits():
            count += 1
        value, size = acb(0), arb(0)
        for start, series in self._expanded(shift, order, count):
            factor = (s * -start).exp()
            value, size = value + factor * series(-s), size + abs(factor * series[0])
        return widen(value, 2 * size / 4**count / arb.fac_ui(count))
