"""The joint law of one quantity at several stations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.enclosures import Ball
from symfluid.exact.values import flat_entries, read_count, read_value
from symfluid.laws.law import Law
from symfluid.laws.moments import BaseLaw, Moment, read_order, square_root
from symfluid.laws.plots import set_title
from symfluid.laws.pointwise import value_of
from symfluid.work import track

Powers = tuple[int, ...]


class NoStationError(ModelError, IndexError):
    """A station number that is out of range."""


def read_station(station: Any, count: int, where: str = "station") -> int:
    """A station's number; a negative one counts from the end."""
    index = read_count(station, where, least=-(10**9))
    if not -count <= index < count:
        raise NoStationError(f"{where}: there is no station {index}; they are 0 to {count - 1}")
    return index % count


def unit_powers(count: int, *stations: int) -> Powers:
    """The powers of the product of the contents of ``stations``."""
    return tuple(stations.count(j) for j in range(count))


def per_station(values: Any, count: int, where: str) -> list[Any]:
    items = flat_entries(values, where)
    if len(items) != count:
        raise ModelError(f"{where} has {len(items)} entries; give {count}, one per station")
    return items


class JointLaw(BaseLaw):
    """The distribution of a vector W. ``law[j]`` is the law of its entry j, counted from 0."""

    def __len__(self) -> int:
        raise NotImplementedError

    def __getitem__(self, station: int) -> Law:
        index = read_station(station, len(self))
        return self._memo(("marginal", index), lambda: self._marginal(index))

    def __iter__(self) -> Iterator[Law]:
        return (self[j] for j in range(len(self)))

    def moment(self, powers: Any) -> Expr:
        """E W_0^powers[0] W_1^powers[1] ..., which is ``oo`` if it is known to diverge."""
        items = per_station(powers, len(self), "powers")
        return self._raw_moment(tuple(read_order(k, f"powers[{j}]") for j, k in enumerate(items)))

    def mean(self) -> ImmutableMatrix:
        """The means, as a column."""
        return ImmutableMatrix([self._raw_moment(self._unit(j)) for j in range(len(self))])

    def cov(self) -> ImmutableMatrix:
        """The covariance matrix; ``nan`` between two stations if one has an infinite mean."""

        def entry(i: int, j: int) -> Expr:
            if i != j and (self._diverges(self._unit(i)) or self._diverges(self._unit(j))):
                return sympy.nan
            return self._combine([self._unit(i, j)], lambda m: self._covariance(m, i, j))

        return self._symmetric(entry)

    def corr(self) -> ImmutableMatrix:
        """The correlation matrix."""
        cov = self.cov()
        for j in range(len(self)):
            if cov[j, j] in (0, sympy.oo):
                raise UnsupportedError(
                    f"station {j} has variance {cov[j, j]}, so no correlations; use cov()"
                )

        def entry(i: int, j: int) -> Expr:
            if self.digits is None or cov[i, j] == 0:
                return sympy.S.One if i == j else cov[i, j] / sympy.sqrt(cov[i, i] * cov[j, j])
            return self._combine(
                [],
                lambda m: (
                    self._covariance(m, i, j)
                    / square_root(self._covariance(m, i, i) * self._covariance(m, j, j))
                ),
            )

        return self._symmetric(entry)

    def laplace(self, vector: Any) -> Expr:
        """E exp(-vector · W)."""
        return value_of(self, "laplace", self._read_point(vector, "vector"))

    def plot(
        self, kind: str = "pdf", ax: Any = None, samples: Any = None, points: int = 200
    ) -> Any:
        """Draw ``Law.plot`` of each station on one set of axes, and give those."""
        points = read_count(points, "points", least=2)
        for j, marginal in enumerate(self):
            column = None if samples is None else [row[j] for row in samples]
            ax = marginal._draw(kind, ax, column, points, self._entry_name(j))
        set_title(ax, self._title())
        return ax

    def _entry_name(self, entry: int) -> str:
        return f"station {entry}"

    def _read_point(self, vector: Any, where: str) -> tuple[Expr, ...]:
        return tuple(
            read_value(entry, f"{where}[{j}]", self._symbols, real=False)
            for j, entry in enumerate(per_station(vector, len(self), where))
        )

    def _unit(self, *stations: int) -> Powers:
        return unit_powers(len(self), *stations)

    def _covariance(self, moment: Moment, i: int, j: int) -> Any:
        return moment(self._unit(i, j)) - moment(self._unit(i)) * moment(self._unit(j))

    def _symmetric(self, entry: Any) -> ImmutableMatrix:
        size = len(self)
        pairs = [(i, j) for i in range(size) for j in range(i, size)]
        upper = {pair: entry(*pair) for pair in track(pairs, "covariances")}
        return ImmutableMatrix(size, size, lambda i, j: upper[min(i, j), max(i, j)])

    def _marginal(self, station: int) -> Law:
        raise NotImplementedError

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        return None

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        raise NotImplementedError

    def _transform_derivative(self, orders: Powers) -> Expr:
        return (-1) ** sum(orders) * self._raw_moment(orders)
