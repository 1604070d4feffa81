"""A ``Kernel`` of balls, which picks the way to each inverse: residues, steps or a series."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any, cast

import sympy
from flint import acb, acb_mat
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.estimates import Ball
from symfluid.exact.kept import kept_property
from symfluid.exact.signs import number_sign
from symfluid.exact.working_precision import current_bits
from symfluid.laws.reflected.fourier import VERSIONS, FourierLine, LineAtTheta
from symfluid.laws.reflected.kernel import Kernel, Matrix, Row, T, by_rows
from symfluid.laws.reflected.kinks import shape_in_level
from symfluid.laws.reflected.motion import THETA, Motion
from symfluid.laws.reflected.quotients import DelayExponent, Quotient, number, with_delays
from symfluid.laws.reflected.residues import Residues, Weight, exponential
from symfluid.laws.reflected.right_poles import RightPoles, SizeSeries, on_the_right
from symfluid.laws.reflected.steps import Schedule, Steps, sums_up_to
from symfluid.limits import settings
from symfluid.numeric.inversion.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.plans import plans_for
from symfluid.numeric.inversion.rules import rule_for
from symfluid.numeric.roots.right_zeros import Zero

_MOST_DELAYS = 40  # times the states; each is a variable of the determinant
_MOST_SUMS = 5000
_STEPS_AT_A_NODE = 150_000  # beyond which a Fourier series is the cheaper, at one of many θ
_SHORT = 10  # nats by which a series may miss its depth
_NODE = 1500  # steps that one θ takes besides its tables

Order = int | None  # of a Taylor coefficient at θ = 0; None for any other θ


class Resolvent:
    """What all values of θ share."""

    def __init__(self, motion: Motion) -> None:
        self.motion = motion
        self.quotient = lru_cache(maxsize=None)(self._quotient)
        self.schedule = lru_cache(maxsize=16)(self._schedule)
        self.lines: dict[Hashable, FourierLine] = {}

    def _quotient(self, order: Order, in_delays: bool = False) -> Quotient:
        if order:
            found = self.quotient(None, in_delays)
            for _ in range(order):
                found = found.next_order
            return found.unkilled
        theta = THETA if order is None else sympy.S.Zero
        if in_delays:
            return Quotient.inverse_of(self.motion.exponent(theta, DelayExponent))
        return Quotient.inverse_of(self.motion.exponent(theta))

    @kept_property
    def series(self) -> SizeSeries:
        return SizeSeries(self.motion.roots.exponent)

    @kept_property
    def right_poles(self) -> RightPoles:
        return RightPoles(self.quotient(None).exponent, len(self.motion.falling))

    @property
    def is_rational(self) -> bool:
        return not self.motion.roots.exponent.inner_sizes

    @kept_property
    def has_steps(self) -> bool:
        motion = self.motion
        if len(motion.roughness.delays) * motion.size > _MOST_DELAYS:
            return False
        return all(with_delays(size) is not None for size in motion.sizes)

    def _schedule(self, order: Order, x: Expr, from_left: bool, is_alone: bool) -> Schedule | None:
        """None if a Fourier series is to be used. ``is_alone`` says that there is only one θ."""
        if not self.has_steps:
            return None
        try:
            quotient = self.quotient(order, True)
        except TooLargeError:
            return None
        assert isinstance(quotient.exponent, DelayExponent)
        if (totals := sums_up_to(quotient.exponent.delays.values(), x, _MOST_SUMS)) is None:
            return None
        found = Schedule(quotient, x, [t for t in totals if not from_left or number_sign(x - t)])
        return (
            found
            if found.cost < (settings.max_steps / 20 if is_alone else _STEPS_AT_A_NODE)
            else None
        )


class Run:
    """One pass over some values of θ: how fine its Fourier series in s are, and what it may spend.

    ``levels`` picks the plan of the series at each x; ``frequency`` and ``damping`` bound the
    imaginary and the real part of θ.
    """

    def __init__(
        self,
        resolvent: Resolvent,
        budget: Budget,
        depth: float,
        levels: Mapping[Expr, int],
        frequency: float,
        damping: float,
        is_alone: bool,
    ) -> None:
        self.resolvent, self.budget, self.depth, self.levels = resolvent, budget, depth, levels
        self.frequency, self.damping, self.is_alone = frequency, damping, is_alone
        self.is_estimate = False
        self.key = (depth, frozenset(levels.items()), frequency, damping, current_bits())
        self.coarse: set[Expr] = set()  # the levels whose series has fallen short of the depth

    def line(self, x: Expr, weight: Weight, from_left: bool) -> FourierLine:
        resolvent, self.is_estimate = self.resolvent, True
        growth = 0.0 if weight.pole is None else max(float(sympy.re(weight.pole)), 0)
        turning = 0.0 if weight.pole is None else abs(float(sympy.im(weight.pole)))
        power = weight.power if self.is_alone else max(weight.power, 0)
        level = self.levels.get(x, 0)
        key = (x, power, growth, turning, from_left, level, self.depth, *self.key[2:])
        if key not in resolvent.lines:
            motion = resolvent.motion
            if x == 0:  # so near that the limit from the right is reached
                x = sympy.Integer(2) ** -math.ceil(3 * self.depth + 30)
            reach = (self.frequency, self.damping, self.depth)
            shape = shape_in_level(motion, x, power, reach, growth, turning)
            plans = plans_for(shape, x, self.depth)
            if level >= len(plans):
                raise OverBudgetError(math.inf)
            cost = 3 * motion.roughness.node_cost + 40 * len(resolvent.quotient(0).below.monomials)
            rule = rule_for(plans[level], self.budget, cost, from_left)
            self.budget.charge(rule.count * cost)
            for old in list(resolvent.lines)[:-8]:
                del resolvent.lines[old]
            resolvent.lines[key] = FourierLine(rule, resolvent.series)
        return resolvent.lines[key]


class Node:
    """The poles and tables at one θ, which are kept from one run to the next."""

    def __init__(self, resolvent: Resolvent, theta: Ball, order: Order) -> None:
        self.resolvent, self.theta, self.order = resolvent, theta, order
        self.kept: dict[Hashable, Any] = {}  # what does not depend on the run

    @kept_property
    def residues(self) -> Residues:
        return Residues(self.resolvent.quotient(self.order), self.resolvent.series, self.theta)

    @kept_property
    def steps(self) -> Steps:
        return Steps(self.resolvent.quotient(self.order, True), self.theta)

    @kept_property
    def all_poles(self) -> list[Zero]:
        """Of a rational quotient."""
        return self.residues.quotient.undelayed.zeros(self.theta)

    @kept_property
    def right_poles(self) -> list[Zero]:
        if self.resolvent.is_rational:
            return on_the_right(self.all_poles)
        if self.order is None:
            return self.resolvent.right_poles.at(self.theta)
        zeros = self.resolvent.motion.roots.zeros()
        return [Zero(ball, count * (self.order + 1)) for ball, count in zeros]


class BallKernel(Kernel):
    """``version`` picks the answer or a check of the Fourier series; ``shared`` holds them all."""

    def __init__(self, node: Node, run: Run, version: int, shared: dict[Hashable, Any]) -> None:
        super().__init__(node.resolvent.motion, node.theta)
        self.node, self.run, self.version, self._shared = node, run, version, shared

    def kept(self, key: Hashable, build: Callable[[], T]) -> T:
        kept, run = self.node.kept, self.run
        if (key, None) in kept:
            return cast(T, kept[key, None])
        if (own := (key, run.key, self.version)) in kept:
            run.is_estimate = True
            return cast(T, kept[own])
        found = build()
        kept[own if run.is_estimate else (key, None)] = found
        return found

    def number(self, value: Expr) -> Any:
        return number(value)

    def solve(self, matrix: Matrix, row: Row) -> Row:
        if not row:
            return []
        self.run.budget.charge(60 + len(row) ** 3)
        return list(acb_mat(matrix).transpose().solve(acb_mat(len(row), 1, row)).entries())

    def _matrix(self, column: Ball) -> Matrix:
        return by_rows(column.entries(), self.motion.size)

    def _once(self, store: dict[Hashable, Any], key: Hashable, build: Callable[[], Any]) -> Any:
        if key not in store:
            store[key] = build()
        return store[key]

    def _total(self, zeros: list[Zero], weight: Weight, distance: Expr) -> Ball:
        residues = self.node.residues
        if "charged" not in self.node.kept:
            self.node.kept["charged"] = True
            sizes = 10 * self.motion.roughness.node_cost * (not self.node.resolvent.is_rational)
            self.run.budget.charge(
                _NODE + (300 + 3 * sizes) * len(zeros) + 4 * residues.quotient.above.cost
            )
        self.run.budget.charge(len(zeros) * (120 + residues.quotient.above.cost / 4))
        return residues.total(zeros, weight, exponential(number(distance)))

    def at_roots(self, shift: Expr, power: int) -> Matrix:
        node = self.node

        def build() -> Matrix:
            zeros = list(node.right_poles)
            if node.order is not None and self.motion.returns:
                zeros.append(Zero(acb(0), node.order + 1))
            return self._matrix(self._total(zeros, Weight(power), -shift))

        return self._once(node.kept, ("roots", shift, power), build)

    def at_pole(self, shift: Expr, weight: Weight) -> Matrix:
        point = acb(0) if weight.pole is None else number(weight.pole)
        return self._matrix(self._total([Zero(point, 0)], weight, -shift))

    def _is_stepped(self, x: Expr) -> bool:
        node, resolvent = self.node, self.node.resolvent
        if resolvent.is_rational:
            return False
        return resolvent.schedule(node.order, x, False, self.run.is_alone) is not None

    def splits(self, x: Expr) -> bool:
        return bool(self.theta.real > 0) and not self._is_stepped(x)

    def inverse(self, x: Expr, shift: Expr, weight: Weight, from_left: bool = False) -> Matrix:
        key = (x, shift, weight, from_left)
        columns = self._once(self._shared, key, lambda: self._columns(*key))
        return self._matrix(columns[min(self.version, len(columns) - 1)])

    def _columns(self, x: Expr, shift: Expr, weight: Weight, from_left: bool) -> list[Ball]:
        node, run, resolvent = self.node, self.run, self.node.resolvent
        distance, side = _distance(x, shift)
        is_before = side < 0 or (side == 0 and from_left)
        is_split = self.splits(x)
        if is_before and not is_split:
            return [acb_mat(self.motion.size**2, 1)]
        if is_before:
            return [-self._total(node.right_poles, weight, distance)]
        if self._is_stepped(x):
            schedule = resolvent.schedule(node.order, distance, from_left, run.is_alone)
            assert schedule is not None
            run.budget.charge(schedule.cost + _NODE / 2 + 2 * schedule.quotient.above.cost)
            return [node.steps.inverse(schedule, weight)]
        if resolvent.is_rational:
            zeros = [z for z in node.all_poles if not is_split or z not in node.right_poles]
            return [self._total(weight.poles_with(zeros), weight, distance)]
        line = run.line(distance, weight, from_left)
        at = self._once(
            self._shared, line, lambda: LineAtTheta(line, node.residues, node.right_poles)
        )
        growing = self._total([] if is_split else node.right_poles, weight, distance)
        run.budget.charge(line.cost(node.residues.quotient, len(node.right_poles)))
        columns, error = line.inverse(at, weight)
        if error > _SHORT - run.depth:
            run.coarse.add(distance)
        return [column + growing for column in columns]


@lru_cache(maxsize=64)
def _distance(x: Expr, shift: Expr) -> tuple[Expr, int]:
    side = number_sign(x - shift) or 0
    return x - shift if side else sympy.S.Zero, side


def in_versions(formula: Callable[[Callable[[Node], Kernel]], Ball], run: Run) -> list[Ball]:
    """The formula, which gets a kernel for each node that it needs, with its checks if any."""
    shared: dict[Node, dict[Hashable, Any]] = {}

    def version(k: int) -> Ball:
        return acb(formula(lambda node: BallKernel(node, run, k, shared.setdefault(node, {}))))

    first = version(0)
    return [first, *(version(k) if run.is_estimate else first for k in range(1, VERSIONS))]
