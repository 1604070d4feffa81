"""The domains of the expansion at s = ∞, in delays and in powers of u = 1/(s + shift)."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.fields.elimination import SparseRow
from symfluid.numeric.inversion.algebras.combs import Clock, Comb, parts_of
from symfluid.numeric.inversion.algebras.discs import Disc, reach
from symfluid.numeric.inversion.algebras.element import (
    Algebra,
    Element,
    as_complex,
    as_real,
    exp,
    is_nothing,
)
from symfluid.numeric.inversion.algebras.expansions import LazySeries, solve_by_orders
from symfluid.numeric.inversion.algebras.values import Values, balls_of
from symfluid.numeric.inversion.domains.arguments import Argument, Domain, Exponent, Exponentials
from symfluid.numeric.inversion.domains.points import Nodes, Point, newton, proved_root, roots_along


def root_scale(exponent: Exponent, q: Argument) -> Expr:
    """Φ(q) grows as q over the speed, and with a Brownian part more slowly than any multiple."""
    return q.scale / exponent.exact_speed if exponent.variance.is_zero() else sympy.S.Zero


class Delays(Domain):
    """Each exp(-sτ) is kept apart, in a ``Comb``."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def delays(self, function: Exponentials, scale: Expr) -> Comb:
        parts: dict[int, Element] = {}
        self.clock.charge(len(function.points))
        for point, weight in zip(function.points, function.weights):
            if (tick := self.clock.count_multiple(point, scale)) <= self.clock.horizon:
                parts[tick] = parts.get(tick, 0) + weight
        return Comb(parts, self.clock)

    def undelayed_offset(self, exponent: Exponent, q: Argument, scale: Expr) -> Element:
        """The part without delay of the offset of the root."""
        raise NotImplementedError

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        """By Newton's method, each step of which doubles the delay up to which it is right."""
        scale, reached = root_scale(exponent, q), 0
        offset: Algebra = Comb({0: self.undelayed_offset(exponent, q, scale)}, self.clock)
        while reached <= self.clock.horizon:
            z = Argument(self, scale, offset)
            if z.has_delays:  # the terms in s cancel
                residual = offset * exponent.speed + exponent.jumps.value(z) - q.offset
            else:
                residual = exponent.value(z) - q.value
            parts = parts_of(residual).items()
            late = Comb({t: x for t, x in parts if t >= max(reached, 1)}, self.clock)
            if not late.parts:
                break
            offset, reached = offset - late / exponent.derivative(z), 2 * min(late.parts)
        return Argument(self, scale, offset)


def _undelayed_weight(function: Exponentials) -> Element:
    return sum(w for d, w in zip(function.sizes, function.weights) if d.is_zero())


def _first(value: Element) -> Element:
    return value.first if isinstance(value, Comb) else value


class _Series(Domain):
    def __init__(self, shift: Element) -> None:
        self.u = LazySeries(lambda k: k, 1)
        self.p = arb(1) if is_nothing(shift) else LazySeries(lambda k: -shift if k else arb(1), 1)

    def solve(self, rows: Sequence[SparseRow], rhs: Sequence[Element]) -> list[Element]:
        return [*solve_by_orders(rows, rhs)]


class SeriesOfCombs(_Series, Delays):
    """Coefficient k is a ``Comb``, and stands for kinks of order k - 1."""

    def __init__(self, clock: Clock, shift: Element) -> None:
        _Series.__init__(self, shift)
        Delays.__init__(self, clock)

    def undelayed_offset(self, exponent: Exponent, q: Argument, scale: Expr) -> Element:
        if scale == 0:
            return proved_root(exponent, as_real(_first(q.offset)))
        return (_first(q.offset) + exponent.jump_rate) / exponent.speed

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        """By Lagrange's series if it has one variable; it counts the jumps in a busy period.

        With J the delayed part of the exponent, and τ the work in a part of its n-th power, that
        part adds -(τ/c)^n/(n! τ) exp(-τ undelayed offset) to the root.
        """
        if not q.has_delays or isinstance(q.offset, Comb):
            return super().root(exponent, q)
        scale, clock = root_scale(exponent, q), self.clock
        first, factor = self.undelayed_offset(exponent, q, scale), real_ball(scale)
        jumps = Comb({}, clock).with_term(exponent.jumps.value(Argument(self, scale))).later
        parts, power, count = {0: first}, jumps, 1
        while power.parts:
            powers_left = min((clock.horizon - min(power.parts)) // min(jumps.parts), 10**100)
            clock.budget.foresee((30 + 4 * len(power.parts)) * powers_left)
            clock.charge(15 + 8 * len(power.parts))
            for tick, weight in power.parts.items():
                work = clock.time(tick) / factor
                added = weight * (work / exponent.speed) ** count * exp(-work * first) / work
                parts[tick] = parts.get(tick, 0) - added
            count += 1
            power = power.times(jumps.over(count))
        return Argument(self, scale, Comb(parts, clock))

    def root_slope(self, exponent: Exponent) -> Comb:
        parts = parts_of(self.root(exponent, self.s).offset).items()
        slopes = {tick: -weight * self.clock.time(tick) for tick, weight in parts if tick}
        return Comb(slopes, self.clock).plus(1 / exponent.speed)


class SeriesAtNodes(_Series):
    """The same coefficients, with the delays at their values at some ``Nodes``."""

    def __init__(self, nodes: Nodes, shift: Element) -> None:
        super().__init__(shift)
        self.nodes = nodes

    def delays(self, function: Exponentials, scale: Expr) -> Element:
        return self.nodes.delays(function, scale)

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        scale, nodes = root_scale(exponent, q), self.nodes
        found = nodes.root(exponent, Argument(nodes, q.scale, q.offset)).value
        return Argument(self, scale, found - nodes.p * real_ball(scale))


class Majorant(Domain):
    """All |s| ≥ ``radius`` at once, with each exp(-sτ) anywhere up to exp(-damping τ) in size."""

    def __init__(self, radius: arb, damping: arb) -> None:
        self.p, self.u, self.damping = arb(1), Disc(0, 0, 1 / radius), damping

    def delays(self, function: Exponentials, scale: Expr) -> Disc:
        rate, terms = -self.damping * real_ball(scale), zip(function.sizes, function.weights)
        delayed = [
            abs(as_complex(weight)) * (rate * d).exp() for d, weight in terms if not d.is_zero()
        ]
        return Disc(as_real(_undelayed_weight(function)), sum(delayed))

    def root(self, exponent: Exponent, q: Argument) -> Argument:
        """The offset of ``q`` is on the right, so each size's transform is at most 1 there."""
        if not q.has_delays:
            return self.constant(Disc(0, reach(q.offset) / exponent.margin))
        jumps = Disc(exponent.jump_rate, exponent.jump_rate)
        return Argument(self, root_scale(exponent, q), (jumps + q.offset) / exponent.speed)

    def root_slope(self, exponent: Exponent) -> Disc:
        return Disc(0, 1 / exponent.margin)

    def root_ratio(self, exponent: Exponent, q: Argument, root: Argument) -> Element:
        return root.top / q.top if q.has_delays else Disc(0, 1 / exponent.margin)


class _Undelayed(Point):
    """Every delayed term is left out."""

    def delays(self, function: Exponentials, scale: Expr) -> Element:
        return _undelayed_weight(function)

    exponentials = Domain.exponentials


class CombsAtNodes(Delays):
    """s is at some ``Nodes``, except in the delays."""

    p: Values

    def __init__(self, clock: Clock, nodes: Nodes) -> None:
        super().__init__(clock)
        self.p = nodes.p

    def undelayed_offset(self, exponent: Exponent, q: Argument, scale: Expr) -> Element:
        nodes, factor = self.p.balls, real_ball(scale)
        values = balls_of(_first(q.value), len(nodes))

        def solve(k: int, start: acb | None) -> acb:
            domain, lead = _Undelayed(nodes[k]), nodes[k] * factor
            root, _ = newton(
                exponent, lambda z: Argument(domain, scale, z - lead), values[k], start
            )
            return root

        return roots_along(solve, len(nodes)) - self.p * factor
