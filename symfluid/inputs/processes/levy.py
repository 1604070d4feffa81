"""Lévy processes without negative jumps, as inputs to a network."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core import latex
from symfluid.core.parametric import Parametric, facts_of
from symfluid.errors import ModelError, UnstableError, shorten
from symfluid.exact.accepted import Value
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_order, read_value
from symfluid.inputs.measures.classical import InverseGaussianMeasure
from symfluid.inputs.processes.triplet import (
    Diffusion,
    GammaJumps,
    InverseGaussianJumps,
    Part,
    PoissonJumps,
    Triplet,
    combined,
)
from symfluid.inputs.sizes.reading import read_size
from symfluid.inputs.sizes.size import Size, SizeLike, measure_of, require_finite_mean

_ONE = sympy.S.One


def _not_negative(value: Expr, where: str, remedy: str) -> Boolean:
    """A value of undecided sign is taken not to be 0, which would remove a part of the process."""
    return Facts().constrain(value, where, remedy, strict=Facts().sign(value) is None)


class LevyInput(Parametric):
    """A Lévy process J. ``+`` adds independent ones, and a positive number scales one."""

    _triplet: Triplet

    def exponent(self, s: Value) -> Expr:
        """log E exp(-s J(1)).

        >>> Brownian("-m", "v").exponent("s")
        m*s + s**2*v/2
        """
        s = read_value(s, "s", self._symbols, real=False)
        if s.is_number and s.is_negative and self._triplet.converges(s, self._facts) is sympy.false:
            return sympy.oo
        return self._triplet.exponent(s)

    def inverse_exponent(self, q: Value) -> Expr:
        """Φ(q), the root with a positive real part of ``exponent(s) = q``.

        The mean of the process must be negative, as in ``CompoundPoisson(1, 1) + Drift(-2)``.

        >>> Brownian(-1, 2).inverse_exponent("q")
        sqrt(q + 1/4) - 1/2
        """
        from symfluid.inputs.processes.right_inverse import (
            inverse_exponent,  # which builds on this module
        )

        require_falling(self, "the process")
        return inverse_exponent(self, read_value(q, "q", self._symbols, real=False))

    def cumulant(self, k: int) -> Expr:
        """The k-th cumulant of J(1), which is ``oo`` if it is known to diverge.

        >>> CompoundPoisson("a", 2).cumulant(3)
        8*a
        """
        order = read_order(k, "k")
        if self._triplet.has_moment(order, self._facts) is sympy.false:
            return sympy.oo
        return self._triplet.cumulant(order) if order else sympy.S.Zero

    def mean(self) -> Expr:
        """E J(1).

        >>> CompoundPoisson("a", 2).mean()
        2*a
        """
        return self.cumulant(1)

    def __add__(self, other: InputLike) -> LevyInput:
        return _combine([*_terms(self), *_terms(read_input(other, "the other input"))])

    def __radd__(self, other: InputLike) -> LevyInput:
        return read_input(other, "the other input") + self

    def __sub__(self, other: InputLike) -> LevyInput:
        flow = triplet_of(read_input(other, "the other input"))
        if not flow.is_deterministic:
            raise ModelError(
                f"only a drift can be subtracted, as jumps go upwards; {other} is not one"
            )
        return self + Drift(-flow.drift)

    def __mul__(self, factor: Value) -> LevyInput:
        scale = read_value(factor, "the factor", self._symbols)
        Facts().constrain(scale, "the factor", "jumps go upwards")
        return _combine((scale * own, part) for own, part in _terms(self))

    __rmul__ = __mul__

    def _define_input(self, signed: Iterable[str] = (), **arguments: Value) -> None:
        """Read the arguments; those not ``signed`` are at least 0."""
        owner, conditions = type(self).__name__, []
        values = {name: tidy(read_value(x, f"{owner}: {name}")) for name, x in arguments.items()}
        for name, value in values.items():
            if name not in signed:
                conditions.append(_not_negative(value, f"{owner}: {name}", "give at least 0"))
        self._define(**values)
        self._add_facts(conditions)

    def _stand_for(self, *parts: tuple[Expr, Part]) -> None:
        self.__dict__["_triplet"] = Triplet(parts)


InputLike: TypeAlias = LevyInput | Value  # a value is a steady flow


def triplet_of(process: LevyInput) -> Triplet:
    return process._triplet


def require_falling(process: LevyInput, what: str) -> None:
    if facts_of(process).sign(process.mean()) in (0, 1):
        raise UnstableError(
            f"{what} has mean {process.mean()}, and must drift downwards; add a Drift(-r)"
        )


class Drift(LevyInput):
    """A steady flow at this ``rate``.

    >>> (CompoundPoisson(1, 2) + Drift(3)).mean()
    5
    """

    rate: Expr

    def __init__(self, rate: Value) -> None:
        self._define_input(["rate"], rate=rate)
        self._stand_for((_ONE, Diffusion(self.rate, sympy.S.Zero)))


class Brownian(LevyInput):
    """Brownian motion with this ``drift`` and ``variance`` per unit of time.

    >>> Brownian("m", "v").exponent("s")
    -m*s + s**2*v/2
    """

    drift: Expr
    variance: Expr

    def __init__(self, drift: Value, variance: Value) -> None:
        self._define_input(["drift"], drift=drift, variance=variance)
        self._stand_for((_ONE, Diffusion(self.drift, self.variance)))


class CompoundPoisson(LevyInput):
    """Jumps of this ``size`` at the times of a Poisson process of this ``rate``.

    >>> CompoundPoisson(2, Exponential(1)).exponent("s")
    -2 + 2/(s + 1)
    """

    rate: Expr
    size: Size

    def __init__(self, rate: Value, size: SizeLike) -> None:
        self._define_input(rate=rate)
        self._define(rate=self.rate, size=read_size(size, "CompoundPoisson: size"))
        finite = require_finite_mean(self.size, "CompoundPoisson: size", facts_of(self.size))
        self._add_facts([facts_of(self.size).condition, finite])
        self._stand_for((_ONE, PoissonJumps(self.rate, measure_of(self.size))))


class _Subordinator(LevyInput):
    """A process that rises by infinitely many small jumps."""

    def _define_positive(self, **arguments: Value) -> None:
        self._define_input((), **arguments)
        for name, value in self._arguments.items():
            Facts().constrain(
                value, f"{type(self).__name__}: {name}", "give a positive value", True
            )


class GammaProcess(_Subordinator):
    """J(t) has the distribution ``Gamma(shape * t, rate)``.

    >>> GammaProcess("a", "b").exponent("s")
    -a*log(1 + s/b)
    """

    shape: Expr
    rate: Expr

    def __init__(self, shape: Value, rate: Value) -> None:
        self._define_positive(shape=shape, rate=rate)
        self._stand_for((_ONE, GammaJumps(self.shape, self.rate)))


class InverseGaussianProcess(_Subordinator):
    """J(1) is inverse Gaussian with this ``mean`` and ``shape``, so of variance mean³/shape.

    >>> InverseGaussianProcess(2, 1).cumulant(2)
    8
    """

    shape: Expr

    def __init__(self, mean: Value, shape: Value) -> None:
        self._define_positive(mean=mean, shape=shape)
        del self.__dict__["mean"]  # the method of that name gives it
        unit = InverseGaussianMeasure(self._arguments["mean"], self.shape)
        self._stand_for((_ONE, InverseGaussianJumps(unit)))


class InputSum(LevyInput):
    """The sum of independent ``parts``, each times its entry in ``scales``."""

    scales: tuple[Expr, ...]
    parts: tuple[LevyInput, ...]

    def __init__(self, scales: tuple[Expr, ...], parts: tuple[LevyInput, ...]) -> None:
        self._define(scales=scales, parts=parts)
        conditions = [_not_negative(scale, "the factor", "jumps go upwards") for scale in scales]
        self._add_facts([*conditions, *(facts_of(part).condition for part in parts)])
        self._stand_for(*combined((k, triplet_of(part)) for k, part in _terms(self)).terms)

    def __repr__(self) -> str:
        return " + ".join(repr(part) if k == 1 else f"({k})*{part!r}" for k, part in _terms(self))

    def _inline_latex(self) -> str:
        return " + ".join(
            ("" if k == 1 else rf"\left({sympy.latex(k)}\right)") + latex.of(part)
            for k, part in _terms(self)
        )


def _terms(process: LevyInput) -> list[tuple[Expr, LevyInput]]:
    """The process as a sum of multiples of ones that are not sums."""
    if not isinstance(process, InputSum):
        return [(_ONE, process)]
    return [(scale, part) for scale, part in zip(process.scales, process.parts) if scale != 0]


def _combine(terms: Iterable[tuple[Expr, LevyInput]]) -> LevyInput:
    """The sum, with all its drifts as one."""
    terms = [(scale, part) for scale, part in terms if scale != 0]
    drift = tidy(
        sympy.Add(*(scale * part.rate for scale, part in terms if isinstance(part, Drift)))
    )
    kept = [(scale, part) for scale, part in terms if not isinstance(part, Drift)]
    if drift != 0 or not kept:
        kept.append((sympy.S.One, Drift(drift)))
    if len(kept) == 1 and kept[0][0] == 1:
        return kept[0][1]
    return InputSum(tuple(scale for scale, _ in kept), tuple(part for _, part in kept))


def read_input(value: object, where: str) -> LevyInput:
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
