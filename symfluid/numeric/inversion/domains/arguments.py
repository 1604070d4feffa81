"""The argument of a transform, and the little that a formula may do with it.

A formula is written once against ``Argument``, and a ``Domain`` decides what s stands for. It is
the ratio p/u, so that a formula cleared of u also holds at s = ∞, where u = 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import sympy
from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.fields.elimination import SparseRow, solve_without_exchanges
from symfluid.exact.kept import Precision, kept
from symfluid.numeric.inversion.algebras.combs import Comb
from symfluid.numeric.inversion.algebras.element import (
    Algebra,
    Element,
    as_complex,
    as_real,
    exp,
    is_nothing,
    total,
)
from symfluid.numeric.inversion.algebras.expansions import LazySeries

ENTIRE = arb.neg_inf()  # the abscissa of a function without singularities
_FEW_POINTS = 4  # up to which an exponential of a series for each is cheaper than its powers


@dataclass(frozen=True, eq=False)
class Exponentials:
    """The function Σ weights[j] exp(-points[j] w), in balls at the precision when it was made."""

    points: Sequence[Expr]
    sizes: Sequence[arb]
    weights: Sequence[Element]

    @classmethod
    def of(cls, masses: dict[Expr, Expr]) -> Exponentials:
        return cls(
            list(masses), list(map(real_ball, masses)), list(map(real_ball, masses.values()))
        )

    def reweighted(self, factor: Callable[[arb], Element]) -> Exponentials:
        weights = [weight * factor(d) for d, weight in zip(self.sizes, self.weights)]
        return Exponentials(self.points, self.sizes, weights)

    @property
    @kept(Precision.SAME, most=4)
    def derivative(self) -> Exponentials:
        return self.reweighted(lambda d: -d)

    def modulus(self, left: arb) -> arb:
        """A bound on its size where Re w ≥ ``left``."""
        terms = zip(self.sizes, self.weights)
        return sum((abs(as_complex(weight)) * (-d * left).exp() for d, weight in terms), arb(0))

    def at(self, w: acb) -> acb:
        return as_complex(self(w))

    def __call__(self, w: Element) -> Element:
        return total([weight * exp(w * -d) for d, weight in zip(self.sizes, self.weights)])


def _rest_bound(function: Exponentials, about: Comb) -> Callable[[int], arb]:
    """A bound on Σ_j |Taylor coefficient k + j| times the j-th power of the delayed part's norm."""
    longest = max(size.upper() for size in function.sizes)
    scale = function.modulus(as_real(about.first) - about.later.norm())
    return lambda k: scale * longest**k / arb.fac_ui(k)


class Analytic(NamedTuple):
    """A function of an ``Argument``, its derivative, and a bound on its singularities' Re w."""

    value: Callable[[Argument], Element]
    derivative: Callable[[Argument], Element]
    abscissa: arb

    @classmethod
    def of_exponentials(cls, masses: dict[Expr, Expr]) -> Analytic:
        terms = Exponentials.of(masses)
        return cls(
            lambda w: w.exponentials(terms), lambda w: w.exponentials(terms.derivative), ENTIRE
        )

    def scaled(self, factor: Expr) -> Analytic:
        """At ``factor`` times its argument."""
        if factor == 1:
            return self
        k = real_ball(factor)
        return Analytic(
            lambda w: self.value(w.times(factor)),
            lambda w: self.derivative(w.times(factor)) * k,
            self.abscissa if self.abscissa is ENTIRE else (self.abscissa / k).upper(),
        )


def weighted_sum(terms: Sequence[tuple[arb | int, Analytic]], constant: Element = 0) -> Analytic:
    abscissa = ENTIRE
    for _, term in terms:
        abscissa = term.abscissa if term.abscissa > abscissa else abscissa
    return Analytic(
        lambda w: total([weight * term.value(w) for weight, term in terms]) + constant,
        lambda w: total([weight * term.derivative(w) for weight, term in terms]),
        abscissa,
    )


@dataclass(frozen=True)
class Exponent:
    """ψ(z) = speed z + variance z²/2 + jumps(z), with Re ψ' ≥ ψ'(0) = margin > 0 on the right.

    ``jump_rate`` is -jumps(∞), if that is finite.
    """

    exact_speed: Expr
    speed: arb
    variance: arb
    jumps: Analytic
    margin: arb
    jump_rate: arb

    def value(self, z: Argument) -> Element:
        x = z.value
        quadratic = 0 if self.variance.is_zero() else x * x * (self.variance / 2)
        return x * self.speed + quadratic + self.jumps.value(z)

    def derivative(self, z: Argument) -> Element:
        linear = 0 if self.variance.is_zero() else z.value * self.variance
        return linear + self.jumps.derivative(z) + self.speed


class Argument:
    """w = scale s + offset = top/bottom. Only ``scale`` makes delays; ``offset`` has none new."""

    def __init__(self, domain: Domain, scale: Expr, offset: Element = 0) -> None:
        self.domain, self.scale, self.offset = domain, scale, offset
        self.has_delays = scale is not sympy.S.Zero
        self.top: Element = offset
        self.bottom: Element = 1
        if self.has_delays:
            leading = domain.p if scale is sympy.S.One else domain.p * real_ball(scale)
            self.top, self.bottom = leading + offset * domain.u, domain.u

    @property
    def value(self) -> Element:
        """w itself, which has no series at infinity: only a size that is not elementary asks."""
        assert type(self.bottom) is int, "this transform was declared elementary"
        return self.top

    def times(self, factor: Expr) -> Argument:
        if factor is sympy.S.One:
            return self
        return Argument(self.domain, self.scale * factor, self.offset * real_ball(factor))

    def reciprocal(self, shift: Element = 0) -> Element:
        """1/(w + shift)."""
        return self.bottom / (self.top + shift * self.bottom)

    def exponentials(self, function: Exponentials) -> Element:
        return self.domain.exponentials(function, self)


class Domain:
    p: Element
    u: Element = 1

    @property
    def s(self) -> Argument:
        return Argument(self, sympy.S.One)

    def constant(self, value: Element) -> Argument:
        """An argument whose exponentials are not to be seen as delays."""
        return Argument(self, sympy.S.Zero, value)

    def delays(self, function: Exponentials, scale: Expr) -> Element:
        """The function at ``scale`` times s."""
        raise NotImplementedError

    def exponentials(self, function: Exponentials, w: Argument) -> Element:
        def about(offset: Element, order: int = 0) -> Element:
            """The Taylor coefficient about w with this offset."""
            own = function
            if order:
                own = own.reweighted(lambda d: (-d) ** order / math.factorial(order))
            if not w.has_delays:
                return own(offset)
            if is_nothing(offset):
                return self.delays(own, w.scale)
            if not isinstance(offset, Algebra):
                return self.delays(own.reweighted(lambda d: exp(offset * -d)), w.scale)
            singles = zip(own.points, own.sizes, own.weights)
            return total(
                [
                    self.delays(Exponentials([point], [d], [weight]), w.scale) * exp(offset * -d)
                    for point, d, weight in singles
                ]
            )

        offset = w.offset
        if isinstance(offset, Comb | LazySeries) and len(function.points) > _FEW_POINTS:
            if isinstance(offset, Comb) and not isinstance(offset.first, Algebra):
                return offset.compose(partial(about, offset.first), _rest_bound(function, offset))
            return offset.compose(partial(about, offset.first))
        return about(offset)

    def average(self, ends: Exponentials, w: Argument) -> Element:
        """The mean of exp(-wy) over y between two points; ``ends`` is w times that."""
        return w.exponentials(ends) * w.reciprocal()

    def solve(self, rows: Sequence[SparseRow], rhs: Sequence[Element]) -> list[Element]:
        return solve_without_exchanges(rows, rhs)

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        """Φ(q): the root of ψ = q that is in the right half-plane when q is."""
        raise NotImplementedError

    def root_ratio(self, exponent: Exponent, q: Argument, root: Argument) -> Element:
        """Φ(q)/q."""
        return root.top / q.top

    def root_slope(self, exponent: Exponent) -> Element:
        """Φ'(s)."""
        return 1 / exponent.derivative(self.root(exponent, self.s))
