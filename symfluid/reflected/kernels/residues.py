"""Residues of a ``Quotient`` times a weight, at one value of θ.

Taylor coefficients over a ball enclose the divided differences at the points in it. So a ball that
holds several poles, told apart or not, counts as one pole of their total order.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly
from sympy import Expr

from symfluid.exact.kept import Memory
from symfluid.numeric.roots.right_zeros import Zero
from symfluid.reflected.kernels.quotients import Monomial, Quotient, number
from symfluid.reflected.kernels.right_poles import SizeSeries

_KEPT_SERIES = 512  # at one θ, by pole and length; it bounds the memory
ORIGIN = acb(0)  # always this ball, as series are kept by the identity of their point
_ONE = acb_poly([1])
LocalSeries = Callable[[acb, int], acb_poly]  # so many Taylor terms of a function about a point


class Weight(NamedTuple):
    """The factor s^``power``, over s - ``pole`` if there is one."""

    power: int
    pole: Expr | None = None

    def times_s(self, power: int) -> Weight:
        return Weight(self.power + power, self.pole)

    @property
    def factors(self) -> list[tuple[acb, int]]:
        found = [(ORIGIN, self.power)] if self.power else []
        return found if self.pole is None else [*found, (number(self.pole), -1)]

    def at(self, s: acb) -> acb:
        return s**self.power if self.pole is None else s**self.power / (s - number(self.pole))

    def poles_with(self, zeros: Sequence[Zero]) -> list[Zero]:
        """The zeros of a denominator, and its own poles as zeros of multiplicity 0."""
        found = list(zeros)
        for point in (point for point, power in self.factors if power < 0):
            met = [zero for zero in found if zero.ball.overlaps(point)]
            if len(met) > 1:
                raise ZeroDivisionError("two roots are not told apart")
            if not met:
                found.append(Zero(point, 0))
            elif not point.is_zero():
                found[found.index(met[0])] = met[0]._replace(ball=met[0].ball.union(point))
        return found

    def order_at(self, point: acb) -> int:
        return sum([-power for own, power in self.factors if power < 0 and own.overlaps(point)])

    def about(self, point: acb, length: int) -> acb_poly:
        """Its Taylor series, without any pole at the point."""
        found = _ONE
        for own, power in self.factors:
            if power > 0 or not own.overlaps(point):
                base = acb_poly([point - own, 1])
                found *= (base if power > 0 else reciprocal(base, length)) ** abs(power)
        return found.truncate(length)


def reciprocal(series: acb_poly, length: int) -> acb_poly:
    first, *rest = series.coeffs() or [ORIGIN]
    if first.contains(0):
        raise ZeroDivisionError("a root is not told apart from another")
    found = [1 / first]
    for _ in range(length - 1):
        found.append(-sum((a * b for a, b in zip(rest, reversed(found))), acb(0)) * found[0])
    return acb_poly(found)


def exponential(distance: acb) -> LocalSeries:
    """Of exp(s distance)."""

    def series(point: acb, length: int) -> acb_poly:
        terms = [(point * distance).exp()]
        for k in range(1, length):
            terms.append(terms[-1] * distance / k)
        return acb_poly(terms)

    return series


def monomial_rows(monomials: Sequence[Monomial], bases: Sequence[acb_poly], length: int) -> acb_mat:
    """A row of Taylor coefficients for each, from the series of s and of the inner functions."""
    powers, entries = [[_ONE, base] for base in bases], []
    for monomial in monomials:
        total = _ONE
        for known, power in zip(powers, monomial):
            if power:
                while len(known) <= power:
                    known.append((known[-1] * known[1]).truncate(length))
                total = known[power] if total is _ONE else total * known[power]
        entries += [total[k] for k in range(length)]
    return acb_mat(len(monomials), length, entries)


class Residues:
    """Its results are columns, which list a matrix by rows. It serves one precision."""

    def __init__(self, quotient: Quotient, series: SizeSeries, theta: acb) -> None:
        self.quotient, self.series, self.theta = quotient, series, theta
        self.above, self._below = quotient.above.at(theta), quotient.below.at(theta)
        self._laurent = Memory(most=_KEPT_SERIES)

    def _local(self, zero: Zero, length: int) -> tuple[acb_mat, acb_poly, acb]:
        """The series of the numerators, and of one over the denominator without its zero.

        acbs have no hash. So these are kept by the identity of the point, and with the point.
        """
        point, count = zero.ball, zero.multiplicity + length
        bases = [acb_poly([point, 1]), *self.series.at(point, count)]
        whole = self._below * monomial_rows(self.quotient.below.monomials, bases, count)
        rest = reciprocal(acb_poly(whole.entries()[zero.multiplicity :]), length)
        tops = self.above * monomial_rows(self.quotient.above.monomials, bases, length)
        return tops, rest, point

    def total(self, zeros: Sequence[Zero], weight: Weight, factor: LocalSeries) -> acb_mat:
        """At these zeros of the denominator, of the quotient times the weight and the factor."""
        found = acb_mat(len(self.quotient.numerators), 1)
        for zero in zeros:
            length = zero.multiplicity + weight.order_at(zero.ball)
            key = id(zero.ball), zero.multiplicity, length
            tops, rest, _ = self._laurent.get(key, self._local, zero, length)
            series = rest * weight.about(zero.ball, length) * factor(zero.ball, length)
            found += tops * acb_mat(length, 1, [series[k] for k in reversed(range(length))])
        return found
