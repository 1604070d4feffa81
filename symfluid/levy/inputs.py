"""Lévy processes without negative jumps, as inputs to a network."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.description import Parametric
from symfluid.errors import ModelError, UnstableError, shorten
from symfluid.exact.fields import tidy
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_value
from symfluid.laws.moments import read_order
from symfluid.laws.random_variables import InverseGaussian
from symfluid.laws.sizes import Deterministic, Size, read_size, require_finite_mean
from symfluid.levy.inverse import inverse_exponent


class Jumps(NamedTuple):
    """A compound Poisson part, whose jumps are ``scale`` times ``size``."""

    rate: Expr
    size: Size
    scale: Expr


class LevyInput(Parametric):
    """A Lévy process J. ``+`` adds independent ones, and a positive number scales one."""

    _facts: Facts

    def exponent(self, s: Any) -> Expr:
        """log E exp(-s J(1)).

        >>> Brownian("-m", "v").exponent("s")
        m*s + s**2*v/2
        """
        s = read_value(s, "s", self._symbols, real=False)
        if s.is_number and s.is_negative and self._converges(s) is sympy.false:
            return sympy.oo
        return self._exponent_at(s)

    def inverse_exponent(self, q: Any) -> Expr:
        """Φ(q), the root with a positive real part of ``exponent(s) = q``.

        The mean of the process must be negative, as in ``CompoundPoisson(1, 1) + Drift(-2)``.

        >>> Brownian(-1, 2).inverse_exponent("q")
        sqrt(q + 1/4) - 1/2
        """
        self._require_falling("the process")
        return inverse_exponent(self, read_value(q, "q", self._symbols, real=False))

    def cumulant(self, k: int) -> Expr:
        """The k-th cumulant of J(1), which is ``oo`` if it is known to diverge."""
        order = read_order(k, "k")
        if self._has_moment(order, self._facts) is sympy.false:
            return sympy.oo
        return self._finite_cumulant(order) if order else sympy.S.Zero

    def mean(self) -> Expr:
        """E J(1)."""
        return self.cumulant(1)

    def __add__(self, other: Any) -> LevyInput:
        other = read_input(other, "the other input")
        return _combine([*self._terms, *other._terms])

    def __radd__(self, other: Any) -> LevyInput:
        return read_input(other, "the other input") + self

    def __sub__(self, other: Any) -> LevyInput:
        drift = read_input(other, "the other input")
        if not drift._is_deterministic:
            raise ModelError(
                f"only a drift can be subtracted, as jumps go upwards; {other} is not one"
            )
        return self + Drift(-drift._drift)

    def __mul__(self, factor: Any) -> LevyInput:
        scale = read_value(factor, "the factor", self._symbols)
        Facts().constrain(scale, "the factor", "jumps go upwards")
        return _combine((scale * own, part) for own, part in self._terms)

    __rmul__ = __mul__

    def _define_input(self, signed: Iterable[str] = (), **arguments: Any) -> None:
        """Read the arguments; those not ``signed`` are at least 0."""
        kind, conditions = type(self).__name__, []
        values = {name: tidy(read_value(x, f"{kind}: {name}")) for name, x in arguments.items()}
        for name, value in values.items():
            if name not in signed:
                conditions.append(Facts().constrain(value, f"{kind}: {name}", "give at least 0"))
        self._define(**values)
        self.__dict__["_facts"] = Facts(conditions)

    @property
    def _terms(self) -> list[tuple[Expr, LevyInput]]:
        """The process as a sum of multiples of ones that are not sums."""
        return [(sympy.S.One, self)]

    # A process is a drift, a Brownian part, compound Poisson parts, and perhaps infinitely many
    # small jumps. Subclasses override what they have.

    @property
    def _drift(self) -> Expr:
        return sympy.S.Zero

    @property
    def _variance(self) -> Expr:
        return sympy.S.Zero

    @property
    def _jumps(self) -> list[Jumps]:
        return []

    @property
    def _has_small_jumps(self) -> bool:
        return False

    def _exponent(self, s: Expr) -> Expr:
        return -self._drift * s + self._variance * s**2 / 2

    def _finite_cumulant(self, order: int) -> Expr:
        """The cumulant, with 0 for any infinite part: a finite answer never depends on it."""
        return {1: self._drift, 2: self._variance}.get(order, sympy.S.Zero)

    def _converges(self, s: Expr) -> Boolean:
        return sympy.true

    def _exponent_at(self, s: Expr) -> Expr:
        return s if s == 0 else self._exponent(s)

    def _has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.And(*(part.size._has_moment(order, facts) for part in self._jumps))

    @property
    def _is_deterministic(self) -> bool:
        return self._variance == 0 and not self._has_small_jumps and self._jump_rate == 0

    @property
    def _fixed_steps(self) -> set[Expr] | None:
        """The positive sizes of the jumps, if the process is a drift and jumps of fixed sizes."""
        parts = [(part, scale) for _, size, scale in self._jumps for _, part in size._components()]
        steps = [tidy(p.size * scale) for p, scale in parts if isinstance(p, Deterministic)]
        if self._variance != 0 or self._has_small_jumps or len(steps) < len(parts):
            return None
        return set(steps) - {0}

    @cached_property
    def _jump_rate(self) -> Expr:
        """The rate of compound Poisson jumps that are not of size zero."""
        return tidy(sympy.Add(*(rate * (1 - size._zero_mass()) for rate, size, _ in self._jumps)))

    def _require_falling(self, what: str) -> None:
        if self._facts.sign(self.mean()) in (0, 1):
            raise UnstableError(
                f"{what} has mean {self.mean()}, and must drift downwards; add a Drift(-r)"
            )


class Drift(LevyInput):
    """A steady flow at this ``rate``."""

    rate: Expr

    def __init__(self, rate: Any) -> None:
        self._define_input(["rate"], rate=rate)

    @property
    def _drift(self) -> Expr:
        return self.rate


class Brownian(LevyInput):
    """Brownian motion with this ``drift`` and ``variance`` per unit of time."""

    drift: Expr
    variance: Expr

    def __init__(self, drift: Any, variance: Any) -> None:
        self._define_input(["drift"], drift=drift, variance=variance)

    @property
    def _drift(self) -> Expr:
        return self.drift

    @property
    def _variance(self) -> Expr:
        return self.variance


class CompoundPoisson(LevyInput):
    """Jumps of this ``size`` at the times of a Poisson process of this ``rate``."""

    rate: Expr
    size: Size

    def __init__(self, rate: Any, size: Any) -> None:
        self._define_input(rate=rate)
        self._define(rate=self.rate, size=read_size(size, "CompoundPoisson: size"))
        finite = require_finite_mean(self.size, "CompoundPoisson: size", self.size._facts)
        self.__dict__["_facts"] = self._facts.plus(self.size._facts.condition, finite)

    @property
    def _jumps(self) -> list[Jumps]:
        return [] if self.rate == 0 else [Jumps(self.rate, self.size, sympy.S.One)]

    def _exponent(self, s: Expr) -> Expr:
        return self.rate * (self.size._transform(s) - 1)

    def _finite_cumulant(self, order: int) -> Expr:
        moment = self.size.moment(order)
        return sympy.S.Zero if moment == sympy.oo else self.rate * moment

    def _converges(self, s: Expr) -> Boolean:
        return self.size._converges(s, self._facts)


class _Subordinator(LevyInput):
    """A process that rises by infinitely many small jumps."""

    def _define_positive(self, **arguments: Any) -> None:
        self._define_input(**arguments)
        for name, value in self._arguments.items():
            Facts().constrain(
                value, f"{type(self).__name__}: {name}", "give a positive value", True
            )

    @property
    def _has_small_jumps(self) -> bool:
        return True


class GammaProcess(_Subordinator):
    """J(t) has the distribution ``Gamma(shape * t, rate)``."""

    shape: Expr
    rate: Expr

    def __init__(self, shape: Any, rate: Any) -> None:
        self._define_positive(shape=shape, rate=rate)

    def _exponent(self, s: Expr) -> Expr:
        return -self.shape * sympy.log(1 + s / self.rate)

    def _finite_cumulant(self, order: int) -> Expr:
        return self.shape * sympy.factorial(order - 1) / self.rate**order

    def _converges(self, s: Expr) -> Boolean:
        return self._facts.positive(self.rate + s)


class InverseGaussianProcess(_Subordinator):
    """J(1) is inverse Gaussian with this ``mean`` and ``shape``, so of variance mean³/shape."""

    shape: Expr

    def __init__(self, mean: Any, shape: Any) -> None:
        self._define_positive(mean=mean, shape=shape)
        del self.__dict__["mean"]  # the method of that name gives it

    @cached_property
    def _increment(self) -> InverseGaussian:
        return InverseGaussian(self._arguments["mean"], self.shape)

    def _exponent(self, s: Expr) -> Expr:
        return self._increment._log_transform(s)

    def _finite_cumulant(self, order: int) -> Expr:
        mean = self._increment.average
        return sympy.factorial2(2 * order - 3) * mean ** (2 * order - 1) / self.shape ** (order - 1)

    def _converges(self, s: Expr) -> Boolean:
        return self._increment._converges(s, self._facts)


class InputSum(LevyInput):
    """The sum of independent ``parts``, each times its entry in ``scales``."""

    scales: tuple[Expr, ...]
    parts: tuple[LevyInput, ...]

    def __init__(self, scales: tuple[Expr, ...], parts: tuple[LevyInput, ...]) -> None:
        self._define(scales=scales, parts=parts)
        conditions = [
            Facts().constrain(scale, "the factor", "jumps go upwards") for scale in scales
        ]
        self.__dict__["_facts"] = Facts([*conditions, *(part._facts.condition for part in parts)])

    def __repr__(self) -> str:
        return " + ".join(repr(part) if k == 1 else f"({k})*{part!r}" for k, part in self._terms)

    def _inline_latex(self) -> str:
        return " + ".join(
            ("" if k == 1 else rf"\left({sympy.latex(k)}\right)") + part._inline_latex()
            for k, part in self._terms
        )

    @property
    def _terms(self) -> list[tuple[Expr, LevyInput]]:
        return [(scale, part) for scale, part in zip(self.scales, self.parts) if scale != 0]

    @cached_property
    def _drift(self) -> Expr:
        return tidy(sympy.Add(*(scale * part._drift for scale, part in self._terms)))

    @cached_property
    def _variance(self) -> Expr:
        return tidy(sympy.Add(*(scale**2 * part._variance for scale, part in self._terms)))

    @property
    def _jumps(self) -> list[Jumps]:
        return [j._replace(scale=scale) for scale, part in self._terms for j in part._jumps]

    @property
    def _has_small_jumps(self) -> bool:
        return any(part._has_small_jumps for _, part in self._terms)

    def _exponent(self, s: Expr) -> Expr:
        return sympy.Add(*(part._exponent(scale * s) for scale, part in self._terms))

    def _finite_cumulant(self, order: int) -> Expr:
        terms = (scale**order * part._finite_cumulant(order) for scale, part in self._terms)
        return self._memo(order, lambda: tidy(sympy.Add(*terms)))

    def _converges(self, s: Expr) -> Boolean:
        return sympy.And(*(part._converges(scale * s) for scale, part in self._terms))


def _combine(terms: Iterable[tuple[Expr, LevyInput]]) -> LevyInput:
    """The sum, with all its drifts as one."""
    terms = [(scale, part) for scale, part in terms if scale != 0]
    drift = tidy(
        sympy.Add(*(scale * part._drift for scale, part in terms if isinstance(part, Drift)))
    )
    kept = [(scale, part) for scale, part in terms if not isinstance(part, Drift)]
    if drift != 0 or not kept:
        kept.append((sympy.S.One, Drift(drift)))
    if len(kept) == 1 and kept[0][0] == 1:
        return kept[0][1]
    return InputSum(tuple(scale for scale, _ in kept), tuple(part for _, part in kept))


def read_input(value: Any, where: str) -> LevyInput:
    """An input; a number is a steady flow, so that 0 is no input."""
    if isinstance(value, LevyInput):
        return value
    if isinstance(value, Size):
        raise ModelError(
            f"{where}: {shorten(value)} is a jump size; write CompoundPoisson(rate, size)"
        )
    try:
        return Drift(read_value(value, where))
    except ModelError as error:
        raise ModelError(f"{error}; an input is 0, or such as CompoundPoisson(1, 2)") from None
