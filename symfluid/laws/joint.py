"""The joint law of one quantity at several stations."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.errors import ModelError, NoStationError, UnsupportedError
from symfluid.exact.accepted import Digits, Values
from symfluid.exact.reading.labels import aligned
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import flat_entries, read_count, read_order, read_value
from symfluid.laws.answers.moments import Computable, Moment, diverges, square_root
from symfluid.laws.base import BaseLaw
from symfluid.laws.law import Law
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.precision import read_digits
from symfluid.numeric.question import LAPLACE
from symfluid.progress import track


def read_station(station: object, count: int, where: str = "station") -> int:
    """A station's number; a negative one counts from the end."""
    index = read_count(station, where, least=-(10**9))
    if not -count <= index < count:
        raise NoStationError(f"{where}: there is no station {index}; they are 0 to {count - 1}")
    return index % count


def unit_powers(count: int, *stations: int) -> Powers:
    """The powers of the product of the contents of ``stations``."""
    return tuple(stations.count(j) for j in range(count))


def per_station(values: object, count: int, where: str) -> list[object]:
    items = flat_entries(aligned(values, range(count), where), where)
    if len(items) != count:
        raise ModelError(f"{where} has {len(items)} entries; give {count}, one per station")
    return items


class JointLaw(BaseLaw):
    """The distribution of a vector W. ``law[j]`` is the law of its entry j, counted from 0.

    >>> W = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary()
    >>> len(W), W[1].mean()
    (2, 1/2)
    """

    _entry = None

    def __init__(self, _quantity: SomeQuantity, digits: Digits = None) -> None:
        self._define_law(_quantity=_quantity, digits=read_digits(digits))

    def __len__(self) -> int:
        return self._quantity.dimension

    def __getitem__(self, station: int) -> Law:
        index = read_station(station, len(self))
        return self._memo(("marginal", index), lambda: self._marginal(index))

    def __iter__(self) -> Iterator[Law]:
        return (self[j] for j in range(len(self)))

    def moment(self, powers: Values) -> Expr:
        """E W_0^powers[0] W_1^powers[1] ..., which is ``oo`` if it is known to diverge.

        >>> W = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary()
        >>> W.moment([1, 1])
        5/8
        """
        items = per_station(powers, len(self), "powers")
        return self._raw_moment(tuple(read_order(k, f"powers[{j}]") for j, k in enumerate(items)))

    def mean(self) -> ImmutableMatrix:
        """The means, as a column.

        >>> list(TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary().mean())
        [1/2, 1/2]
        """
        return ImmutableMatrix([self._raw_moment(self._unit(j)) for j in range(len(self))])

    def cov(self) -> ImmutableMatrix:
        """The covariance matrix; ``nan`` between two stations if one has an infinite mean.

        >>> TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary().cov()[0, 1]
        3/8
        """

        def entry(i: int, j: int) -> Expr:
            if i != j and any(diverges(self._quantity, self._unit(n)) for n in (i, j)):
                return sympy.nan
            return self._combine([self._unit(i, j)], lambda m: self._covariance(m, i, j))

        return self._symmetric(entry)

    def corr(self) -> ImmutableMatrix:
        """The correlation matrix.

        >>> W = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary(5)
        >>> W.corr()[0, 1]
        0.33541
        """
        cov = self.cov()
        for j in range(len(self)):
            if cov[j, j] in (0, sympy.oo):
                raise UnsupportedError(
                    f"station {j} has variance {cov[j, j]}, so no correlations; use cov()"
                )

        def entry(i: int, j: int) -> Expr:
            if self.digits is None or cov[i, j] == 0:
                ratio = sympy.S.One if i == j else cov[i, j] / sympy.sqrt(cov[i, i] * cov[j, j])
                return self._shown(ratio, self._unit(i, i), self._unit(j, j))
            return self._combine(
                [],
                lambda m: (
                    self._covariance(m, i, j)
                    / square_root(self._covariance(m, i, i) * self._covariance(m, j, j))
                ),
            )

        return self._symmetric(entry)

    def laplace(self, vector: Values) -> Expr:
        """E exp(-vector · W).

        >>> W = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2]).stationary(5)
        >>> W.laplace([1, 1])
        0.66667
        """
        return self._answer(LAPLACE, self._read_point(vector, "vector"))

    def _read_point(self, vector: Values, where: str) -> tuple[Expr, ...]:
        return tuple(
            read_value(entry, f"{where}[{j}]", self._symbols, real=False)
            for j, entry in enumerate(per_station(vector, len(self), where))
        )

    def _unit(self, *stations: int) -> Powers:
        return unit_powers(len(self), *stations)

    def _covariance(self, moment: Moment, i: int, j: int) -> Computable:
        return moment(self._unit(i, j)) - moment(self._unit(i)) * moment(self._unit(j))

    def _symmetric(self, entry: Callable[[int, int], Expr]) -> ImmutableMatrix:
        size = len(self)
        pairs = [(i, j) for i in range(size) for j in range(i, size)]
        upper = {pair: entry(*pair) for pair in track(pairs, "covariances")}
        return ImmutableMatrix(size, size, lambda i, j: upper[min(i, j), max(i, j)])

    def _marginal(self, station: int) -> Law:
        return Law(self._quantity, self.digits, station)
