"""How a tail falls: its leading term, and the numbers in it that solve an equation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.held.model_numbers import ModelNumber
from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.inputs.measures.measure import Measure
from symfluid.numeric.precision import enclose
from symfluid.numeric.roots.crossing import crossing
from symfluid.numeric.roots.polynomials import closed_least_positive_zero

if TYPE_CHECKING:
    from symfluid.laws.quantity import SomeQuantity


class Tail(NamedTuple):
    """P(W > x) over ``constant`` x^``power`` exp(-``rate`` x) tends to 1; or both end at 0."""

    constant: Expr
    power: Expr = sympy.S.Zero
    rate: Expr = sympy.S.Zero

    def at(self, x: Expr) -> Expr:
        is_ratio = isinstance(self.rate, sympy.log)
        fall = (1 / self.rate.args[0]) ** x if is_ratio else sympy.exp(-self.rate * x)
        return self.constant * x**self.power * fall


NO_TAIL = Tail(sympy.S.Zero)


def unknown_tail(why: str) -> UnsupportedError:
    return UnsupportedError(
        f"the leading term of this tail is not known, as {why}; decay_rate() gives its rate, "
        "and sf(x) its values"
    )


def one_big_jump(jumps: Iterable[tuple[Expr, Measure, Expr]], speed: Expr, facts: Facts) -> Tail:
    """The share of time that a content which falls at ``speed`` is over x after a heavy jump.

    Each of ``jumps`` is a rate, a size, and the factor on that size. The least index decides;
    where the facts do not say which that is, the constant has cases.
    """
    terms = [(rate * c * k**a, a) for rate, size, k in jumps for c, a in size.power_tails()]
    if not terms:
        raise unknown_tail("a lognormal or Weibull size is heavy, but falls faster than any power")
    indices = {a for _, a in terms}
    index = facts.extreme((a for _, a in terms), -1)

    def leads(own: Expr) -> Boolean:
        return sympy.And(*(sympy.Not(facts.positive(own - other)) for other in indices))

    shares = (sympy.Piecewise((c, leads(a)), (0, True)) for c, a in terms)
    return Tail(tidy(sympy.Add(*shares) / (speed * (index - 1))), 1 - index)


def residue(transform: Expr, pole: Expr) -> Expr:
    """At a simple zero of the denominator of a fraction in S."""
    top, bottom = sympy.fraction(sympy.together(transform))
    return (top / bottom.diff(S)).xreplace({S: pole})


class Threshold:
    """The S > 0 where ``excess`` turns positive, or else where it stops being ``inside``."""

    def __init__(self, excess: Expr, inside: Callable[[Expr], Boolean]) -> None:
        self.excess, self.inside = excess, inside

    @kept_property
    def radicands(self) -> set[Expr]:
        """What vanishes where it may end with a finite value, as a square root does."""
        powers = (p for p in self.excess.atoms(sympy.Pow) if p.base.has(S) and p.exp.is_positive)
        return {p.base for p in powers if not p.exp.is_integer}

    def branch_points(self) -> list[Expr]:
        """The zeros of those that are linear."""
        bases = (base for base in self.radicands if not base.diff(S).has(S))
        return [tidy(-base.xreplace({S: 0}) / base.diff(S)) for base in bases]

    def is_before_zero(self, end: Expr, facts: Facts) -> bool:
        if self.inside(end) is sympy.false:
            return False
        if (last := self.excess.subs(S, end)).has(sympy.zoo, sympy.nan):
            return False
        return facts.require_sign(last, "the exponent at its end") <= 0

    def early_end(self, facts: Facts) -> Expr | None:
        """The first branch point, if it comes before the zero."""
        if not (ends := self.branch_points()):
            return None
        end = facts.extreme(ends, -1)
        return end if self.is_before_zero(end, facts) else None

    def closed(self, facts: Facts) -> Expr | None:
        if (end := self.early_end(facts)) is not None:
            return end
        if self.excess.is_rational_function(S):
            return closed_least_positive_zero(sympy.numer(tidy(self.excess)), S, facts)
        rest, varying = self.excess.as_independent(S, as_Add=True)
        weight, shape = varying.as_independent(S, as_Add=False)
        if isinstance(shape, sympy.exp) and not (slope := shape.exp / S).has(S):
            return sympy.log(tidy(-rest / weight)) / slope
        return None

    def signed(self, point: Expr, digits: int) -> Bounds | None:
        """A number that is negative below the threshold, and positive or ``None`` above it."""
        if self.inside(point) is sympy.false:
            return None
        return enclose(lambda: ball(self.excess.xreplace({S: point})), digits, 4).real

    @kept(most=8)
    def bracket(self, digits: int) -> Bounds:
        return crossing(self.signed, sympy.S.One, digits)


@dataclass(frozen=True)
class TailRoot(ModelNumber["SomeQuantity"]):
    """The threshold that a quantity gives for an entry, under the name ``role``."""

    entry: int
    role: str

    @property
    def name(self) -> str:
        return self.role

    @property
    def plain_name(self) -> str:
        return f"tail_{self.role}"

    def value(self, owner: SomeQuantity, digits: int) -> Bounds:
        return owner.threshold(self.entry, self.role).bracket(digits)

    def closed_form(self, owner: SomeQuantity) -> Expr | None:
        return owner.threshold(self.entry, self.role).closed(owner.facts)

    def defining_equation(self) -> tuple[Expr, Symbol] | None:
        threshold = self.owner.threshold(self.entry, self.role)
        return None if threshold.branch_points() else (threshold.excess, S)


def tail_root(quantity: SomeQuantity, entry: int, role: str) -> Expr:
    held = TailRoot(quantity.unconditioned, entry, role)
    closed = held.closed_form(quantity)
    return held.expression() if closed is None else closed
