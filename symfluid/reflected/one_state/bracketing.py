"""A distribution between those of two models whose sizes are rounded to a lattice.

It serves a quantity that rises with every jump, where a size has too many values to be inverted
as it is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import sympy
from sympy import Expr

from symfluid.core.immutable import parts, substituted
from symfluid.errors import UnstableError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, RealBall, apply
from symfluid.exact.kept import kept
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.empirical import EmpiricalMeasure
from symfluid.inputs.measures.lattice_bounds import Tabulated, lattice_bounds
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.sizes.empirical import Empirical
from symfluid.inputs.sizes.size import Size, measure_of
from symfluid.laws.inversion import NumericInversion, Transform
from symfluid.laws.method import Method
from symfluid.laws.quantity import Quantity, SomeQuantity
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.numeric.question import PDF, Question
from symfluid.numeric.shortfall import fall_short

AnyQuantity = TypeVar("AnyQuantity", bound=Quantity[Any])

_NODES = (128, 2048)  # up to the level; the last takes seconds
_MOST_EXACT_NODES = 8192  # of sizes that are on a lattice as they are
_FAR = 8  # times the greatest size; from there on inversion does not follow the lattice
_FARTHEST = 10**9  # times the span; there the two tails have no digit in common
_TOO_COARSE = (
    "it is bracketed by moving the observations down and up to a lattice; for more digits round "
    "them yourself, to a step of about a hundredth of their mean"
)


def _tables(size: Measure) -> list[Tabulated]:
    summands = (part.summands()[0] for _, part in size.components())
    inner = (part for summand in summands for _, part in summand.components())
    return [part for part in inner if isinstance(part, Tabulated)]


def has_observations(size: Measure) -> bool:
    return bool(_tables(size))


def needs_rounding(size: Measure) -> bool:
    return any(part.needs_rounding() for part in _tables(size))


def _span(sizes: Sequence[Tabulated], x: Expr) -> RealBall:
    """About how far a lattice has to be fine."""
    with working_bits(53):
        mean = max(real_ball(size.moment(1)).mid() for size in sizes)
        greatest = max(real_ball(size.greatest()).mid() for size in sizes)
        return min(max(real_ball(x).mid(), mean), _FAR * greatest)


def _octave(value: RealBall) -> float:
    return float(value.log_base(2))


def is_on_lattice(sizes: Sequence[Tabulated], x: Expr) -> bool:
    """Whether they are on one that is coarse enough for inversion up to ``x``."""
    steps = [size.common_step() for size in sizes]
    # SymPy's gcd_list stops at 1, though a fraction may follow.
    return 0 not in steps and real_ball(reduce(sympy.gcd, steps) * _MOST_EXACT_NODES) > _span(
        sizes, x
    )


def _unwieldy(quantity: SomeQuantity) -> dict[Size, Tabulated]:
    sizes = {part: measure_of(part) for part in parts(quantity) if isinstance(part, Size)}
    return {k: m for k, m in sizes.items() if isinstance(m, Tabulated) and m.needs_rounding()}


def _rounded(
    quantity: AnyQuantity, step: Expr, nodes: int, is_convex: bool, side: int
) -> AnyQuantity:
    changes = {
        size: Empirical(*lattice_bounds(measure, step, nodes, is_convex)[side])
        for size, measure in _unwieldy(quantity).items()
    }
    return substituted(quantity, changes)


def simplified(quantity: AnyQuantity) -> AnyQuantity:
    """The same quantity with a few smaller sizes in place of each that needs rounding."""
    if not (sizes := _unwieldy(quantity)):
        return quantity
    least = min(_octave(real_ball(measure.moment(1) / 4)) for measure in sizes.values())
    step = sympy.Integer(2) ** math.floor(least)
    return _rounded(quantity, step, 16, True, 0)


class Rounding(NamedTuple):
    """``work`` is the size that a unit of the quantity stands for, which only guides the lattice.

    ``is_convex`` says that the formula of Pollaczek and Khinchine holds. Its ladder heights have
    the tail E (Y - y)⁺, so sizes in the increasing convex order are enough to bracket it.
    """

    is_convex: bool
    work: Expr


class WithObservations(Transform[AnyQuantity]):
    """What a family tells the methods for very many observed sizes; None keeps one away."""

    @property
    def rounding(self) -> Rounding | None:
        """Only for a quantity that rises with every jump."""
        raise NotImplementedError

    @property
    def pooled_jumps(self) -> tuple[Expr, EmpiricalMeasure] | None:
        """The rate and the size, if it is the work in M/G/1 with a server of speed 1."""
        raise NotImplementedError


class Bracketing(Method[WithObservations[SomeQuantity]]):
    hands_on = True

    def __init__(self, subject: WithObservations[SomeQuantity]) -> None:
        super().__init__(subject)
        assert subject.rounding is not None, "as it applies"
        self._is_convex, self._work = subject.rounding
        self._sizes = list(_unwieldy(subject.quantity).values())

    @classmethod
    def applies(cls, subject: WithObservations[SomeQuantity]) -> bool:
        return subject.rounding is not None

    def covers(self, question: Question, x: Expr) -> bool:
        return question is not PDF and not is_on_lattice(self._sizes, x * self._work)

    def aim_of_next(self, question: Question, digits: int) -> int:
        return 0  # to invert so many values as they are would take far longer

    @kept(most=32)
    def _pair(self, step: Expr, nodes: int) -> tuple[NumericInversion, ...]:
        quantity, entry = self.subject.quantity, self.subject.entry
        # On a lattice so coarse, the convex bound from below could be no jump at all.
        is_convex = self._is_convex and all(step < 2 * size.moment(1) for size in self._sizes)
        sides = (_rounded(quantity, step, nodes, is_convex, side) for side in (0, 1))
        return tuple(NumericInversion(Transform(own, entry)) for own in sides)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        value = self._bracket(question, x, digits)
        fall_short(_TOO_COARSE)
        return value

    def _bracket(self, question: Question, x: Expr, digits: int) -> Bounds:
        span, unit = _span(self._sizes, x * self._work), self._sizes[0].landmark()
        if real_ball(x * self._work) > _FARTHEST * span:
            return unknown()
        best: Bounds = unknown()
        inner = 8 if self._is_convex else 5
        for nodes in _NODES:
            step = unit * sympy.Integer(2) ** math.ceil(_octave(span / nodes / real_ball(unit)))
            try:
                ends = [side.bounds(question, x, inner) for side in self._pair(step, nodes)]
            except UnstableError:  # rounding up has added too much
                continue
            with working_bits(128):
                value = apply(lambda low, high: low.real.union(high.real), *ends)
            best = max(value, best, key=correct_digits)
            if correct_digits(best) >= digits:
                break
        return best
