"""Distributions of the size of a jump."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.description import Parametric
from symfluid.errors import ModelError
from symfluid.exact.fields import tidy
from symfluid.exact.signs import Facts
from symfluid.exact.special import expint
from symfluid.exact.values import entries, read_value, read_vector
from symfluid.laws.moments import read_order
from symfluid.states import check_distribution


class Size(Parametric):
    """The distribution of a nonnegative jump Y."""

    _facts: Facts

    def laplace(self, s: Any) -> Expr:
        """E exp(-sY)."""
        s = read_value(s, "s", self._symbols, real=False)
        if s == 0:
            return sympy.S.One
        if s.is_number and s.is_negative and self._converges(s, self._facts) is sympy.false:
            return sympy.oo
        return self._transform(s)

    def moment(self, k: int) -> Expr:
        """E Y^k, which is ``oo`` if it is known to diverge."""
        order = read_order(k, "k")
        if self._has_moment(order, self._facts) is sympy.false:
            return sympy.oo
        return self._memo(order, lambda: tidy(self._moment(order)) if order else sympy.S.One)

    def mean(self) -> Expr:
        """E Y."""
        return self.moment(1)

    def var(self) -> Expr:
        """The variance."""
        return sympy.oo if self.moment(2) == sympy.oo else tidy(self.moment(2) - self.mean() ** 2)

    def _define_positive(self, **arguments: Any) -> None:
        kind = type(self).__name__
        values = {name: read_value(x, f"{kind}: {name}") for name, x in arguments.items()}
        self._define(**values)
        self._constrain(
            Facts().constrain(x, f"{kind}: {name}", "give a positive value", strict=True)
            for name, x in values.items()
        )

    def _constrain(self, conditions: Iterable[Boolean]) -> None:
        self.__dict__["_facts"] = Facts(conditions)

    def _transform(self, s: Expr) -> Expr:
        raise NotImplementedError

    def _moment(self, order: int) -> Expr:
        raise NotImplementedError

    def _has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.true

    def _converges(self, s: Expr, facts: Facts) -> Boolean:
        """When the transform is finite at a negative ``s``."""
        return sympy.true

    def _atoms(self) -> dict[Expr, Expr]:
        return {}

    def _has_atoms(self) -> bool:
        """Whether some positive size has positive probability."""
        return any(point != 0 for point in self._atoms())

    def _zero_mass(self) -> Expr:
        return self._atoms().get(sympy.S.Zero, sympy.S.Zero)

    def _components(self) -> list[tuple[Expr, Size]]:
        """The size as a mixture of sizes that are not mixtures."""
        return [(sympy.S.One, self)]

    def _least(self) -> Expr:
        """The lower end of the support."""
        return sympy.S.Zero

    def _has_heavy_tail(self) -> bool:
        return False

    def _undelayed_growth(self) -> Expr:
        """A real part from which the transform without its delayed terms is at most 1."""
        return sympy.S.Zero


class Gamma(Size):
    """The gamma distribution, with mean ``shape / rate``.

    >>> Gamma("1/2", "mu").laplace("s")
    1/sqrt(1 + s/mu)
    """

    shape: Expr
    rate: Expr

    def __init__(self, shape: Any, rate: Any) -> None:
        self._define_positive(shape=shape, rate=rate)

    def _transform(self, s: Expr) -> Expr:
        if self.shape.is_Integer:
            return (self.rate / (self.rate + s)) ** self.shape
        return (1 + s / self.rate) ** -self.shape

    def _moment(self, order: int) -> Expr:
        return sympy.rf(self.shape, order) / self.rate**order

    def _converges(self, s: Expr, facts: Facts) -> Boolean:
        return facts.positive(self.rate + s)


class Erlang(Gamma):
    """The sum of ``shape`` exponential phases, each of this ``rate``."""

    def __init__(self, shape: Any, rate: Any) -> None:
        super().__init__(shape, rate)
        if self.shape.is_number and not self.shape.is_Integer:
            raise ModelError(f"Erlang: shape is {self.shape}; give a whole number, or use Gamma")


class Exponential(Gamma):
    """The exponential distribution, with mean ``1 / rate``."""

    shape = sympy.S.One

    def __init__(self, rate: Any) -> None:
        self._define_positive(rate=rate)


class Deterministic(Size):
    """A jump of exactly this ``size``."""

    size: Expr

    def __init__(self, size: Any) -> None:
        self._define(size=tidy(read_value(size, "Deterministic: size")))
        self._constrain([Facts().constrain(self.size, "Deterministic: size", "jumps go upwards")])

    def _transform(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.size)

    def _moment(self, order: int) -> Expr:
        return self.size**order

    def _atoms(self) -> dict[Expr, Expr]:
        return {self.size: sympy.S.One}

    def _least(self) -> Expr:
        return self.size


class Uniform(Size):
    """The uniform distribution from ``low`` to ``high``."""

    low: Expr
    high: Expr

    def __init__(self, low: Any, high: Any) -> None:
        self._define(low=read_value(low, "Uniform: low"), high=read_value(high, "Uniform: high"))
        remedy = "give a high above low, or use Deterministic"
        self._constrain(
            [
                Facts().constrain(self.low, "Uniform: low", "jumps go upwards"),
                Facts().constrain(self.high - self.low, "Uniform: high - low", remedy, strict=True),
            ]
        )

    def _transform(self, s: Expr) -> Expr:
        return (sympy.exp(-s * self.low) - sympy.exp(-s * self.high)) / (s * (self.high - self.low))

    def _moment(self, order: int) -> Expr:
        return sum(self.low**k * self.high ** (order - k) for k in range(order + 1)) / (order + 1)

    def _undelayed_growth(self) -> Expr:
        return 1 / self.high if self.low == 0 else sympy.S.Zero

    def _least(self) -> Expr:
        return self.low


class Pareto(Size):
    """P(Y > y) = (scale / y)^shape for y ≥ scale, as in ``scipy.stats.pareto``."""

    shape: Expr
    scale: Expr

    def __init__(self, shape: Any, scale: Any) -> None:
        self._define_positive(shape=shape, scale=scale)

    def _transform(self, s: Expr) -> Expr:
        return self.shape * expint(self.shape + 1, s * self.scale)

    def _moment(self, order: int) -> Expr:
        return self.shape * self.scale**order / (self.shape - order)

    def _has_moment(self, order: int, facts: Facts) -> Boolean:
        return facts.positive(self.shape - order)

    def _least(self) -> Expr:
        return self.scale

    def _converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.false

    def _has_heavy_tail(self) -> bool:
        return True


class _Composite(Size):
    """A size made of others, which has a moment or a transform where they all do."""

    @property
    def _members(self) -> Sequence[Size]:
        raise NotImplementedError

    def _has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.And(*(size._has_moment(order, facts) for size in self._members))

    def _converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.And(*(size._converges(s, facts) for size in self._members))

    def _has_atoms(self) -> bool:
        return any(size._has_atoms() for size in self._members)

    def _has_heavy_tail(self) -> bool:
        return any(size._has_heavy_tail() for size in self._members)

    def _undelayed_growth(self) -> Expr:
        return sympy.Max(*(size._undelayed_growth() for size in self._members))


class Mixture(_Composite):
    """``sizes[k]`` with probability ``weights[k]``. A number among the sizes is deterministic.

    >>> Mixture(["1/4", "3/4"], [0, Exponential(2)]).mean()
    3/8
    """

    weights: tuple[Expr, ...]
    sizes: tuple[Size, ...]

    def __init__(self, weights: Any, sizes: Any) -> None:
        items = entries(sizes, "Mixture: sizes")
        read = tuple(read_size(size, f"Mixture: sizes[{k}]") for k, size in enumerate(items))
        shares = read_vector(weights, "Mixture: weights", len(read), "size")
        shares, conditions = check_distribution(shares, weights, "Mixture: weights")
        self._define(weights=shares, sizes=read)
        self._constrain([*conditions, *(size._facts.condition for size in read)])

    @property
    def _members(self) -> Sequence[Size]:
        return [size for _, size in self._components()]

    def _components(self) -> list[tuple[Expr, Size]]:
        return [
            (weight * share, part)
            for weight, size in zip(self.weights, self.sizes)
            for share, part in size._components()
            if weight != 0
        ]

    def _transform(self, s: Expr) -> Expr:
        return sympy.Add(*(weight * size._transform(s) for weight, size in self._components()))

    def _moment(self, order: int) -> Expr:
        return sympy.Add(*(weight * size.moment(order) for weight, size in self._components()))

    def _zero_mass(self) -> Expr:
        return sympy.Add(*(weight * size._zero_mass() for weight, size in self._components()))

    def _least(self) -> Expr:
        return sympy.Min(*(size._least() for size in self._members))

    def _atoms(self) -> dict[Expr, Expr]:
        return collect(
            (x, w * p) for w, size in self._components() for x, p in size._atoms().items()
        )


class Batch(_Composite):
    """The sum of ``count`` independent copies of ``size``."""

    size: Size
    count: int

    def __init__(self, size: Size, count: int) -> None:
        self._define(size=size, count=count)
        self._constrain(size._facts.inequalities)

    @property
    def _members(self) -> Sequence[Size]:
        return [self.size]

    @cached_property
    def _rest(self) -> Size:
        return Batch(self.size, self.count - 1) if self.count > 2 else self.size

    def _transform(self, s: Expr) -> Expr:
        return self.size._transform(s) ** self.count

    def _moment(self, order: int) -> Expr:
        return sum(
            math.comb(order, k) * self.size.moment(k) * self._rest.moment(order - k)
            for k in range(order + 1)
        )

    def _zero_mass(self) -> Expr:
        return self.size._zero_mass() ** self.count

    def _least(self) -> Expr:
        return self.count * self.size._least()

    def _atoms(self) -> dict[Expr, Expr]:
        first, rest = self.size._atoms(), self._rest._atoms()
        return collect((x + y, p * q) for x, p in first.items() for y, q in rest.items())


def collect(pairs: Iterable[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    """Points with their masses, added up where they coincide."""
    masses: dict[Expr, Expr] = {}
    for point, mass in pairs:
        masses[tidy(point)] = masses.get(tidy(point), 0) + mass
    return {point: mass for point, mass in masses.items() if mass != 0}


def read_size(value: Any, where: str) -> Size:
    """A size, from one of these classes, a ``sympy.stats`` variable, or a number."""
    if isinstance(value, Size):
        return value
    if isinstance(value, Expr) and any(
        hasattr(part, "pspace") for part in sympy.preorder_traversal(value)
    ):
        from symfluid.laws.random_variables import size_of_variable

        return size_of_variable(value, where)
    try:
        size = read_value(value, where)
    except ModelError as error:
        raise ModelError(f"{error}; a size is a number, or such as Exponential(2)") from None
    Facts().constrain(size, where, "jumps go upwards")
    return Deterministic(size)


def require_finite_mean(size: Size, where: str, facts: Facts) -> Boolean:
    """The condition for a finite mean; an error if there is none."""
    condition = size._has_moment(1, facts)
    if condition is sympy.false:
        raise ModelError(
            f"{where}: {size} has an infinite mean, so no queue can keep up with it; "
            "give a Pareto size a shape above 1"
        )
    return condition
