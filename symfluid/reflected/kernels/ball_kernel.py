"""A ``Kernel`` of balls, which picks the way to each inverse of M(s)⁻¹.

If M is rational, that is a sum of ``residues``. If it is so but for a few delays, it comes by the
method of ``steps``. Both are proofs. Any other is a Fourier series in s, and an estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import sympy
from flint import acb, acb_mat
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.kept import Memory, Precision, Recurrence, kept, kept_property
from symfluid.exact.signs.facts import number_sign
from symfluid.limits import is_within
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.element import as_complex
from symfluid.numeric.inversion.plans import plans_for
from symfluid.numeric.inversion.rules import Grid, rule_for
from symfluid.numeric.roots.right_zeros import Zero
from symfluid.reflected.kernels.account import Account
from symfluid.reflected.kernels.fourier import VERSIONS, FourierLine, LineAtTheta
from symfluid.reflected.kernels.kernel import Entry, Kernel, Matrix, Row, T, by_rows
from symfluid.reflected.kernels.quotients import DelayExponent, Quotient, number, with_delays
from symfluid.reflected.kernels.residues import ORIGIN, LocalSeries, Residues, Weight, exponential
from symfluid.reflected.kernels.right_poles import PoleTrack, RightPoles, SizeSeries, on_the_right
from symfluid.reflected.kernels.steps import Schedule, Steps, sums_up_to
from symfluid.reflected.kinks import shape_in_level
from symfluid.reflected.motion import THETA, Motion

_MOST_DELAYS = 40  # times the states; each is a variable of the determinant
_MOST_SUMS = 5000  # of the delays; a longer schedule is slow even to draw up
_STEPS_AT_A_NODE = 150_000  # beyond which a Fourier series is the cheaper, at one of many θ
_SHORT = 10  # nats by which a series may miss its depth
_NODE = 1500  # steps that one θ takes besides its tables
_POLE = 300  # and one of its poles, besides the transforms of the sizes
# These bound the memory: a grid or a line has up to thousands of nodes.
_KEPT_GRIDS, _KEPT_LINES, _KEPT_AT_A_NODE = 8, 16, 64

Order = int | None  # of a Taylor coefficient at θ = 0; None for any other θ


class Resolvent:
    """What all values of θ share."""

    def __init__(self, motion: Motion) -> None:
        self.motion, self.lines = motion, Memory(Precision.SAME, _KEPT_LINES)

    def quotient(self, order: Order, in_delays: bool = False) -> Quotient:
        return self._quotient(order, in_delays)

    @kept()
    def _quotient(self, order: Order, in_delays: bool) -> Quotient:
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

    @kept_property
    def is_rational(self) -> bool:
        return not self.motion.roots.exponent.inner_sizes

    @kept_property
    def pole_cost(self) -> float:
        """Of the series about one pole, at one θ."""
        return _POLE + (0 if self.is_rational else 30 * self.motion.roughness.node_cost)

    @kept_property
    def has_steps(self) -> bool:
        motion = self.motion
        if len(motion.roughness.delays) * motion.size > _MOST_DELAYS:
            return False
        return all(with_delays(size) is not None for size in motion.sizes)

    @kept(Precision.SAME, _KEPT_GRIDS)
    def nodes_on(self, grid: Grid) -> GridNodes:
        return GridNodes(self, grid)

    def schedule(self, order: Order, x: Expr, from_left: bool, is_alone: bool) -> Schedule | None:
        """None if a Fourier series is to be used. ``is_alone`` says that there is only one θ."""
        if (found := self._schedule(order, x, from_left)) is None:
            return None
        if is_alone:
            return found if is_within("max_steps", 20 * found.cost) else None
        return found if found.cost < _STEPS_AT_A_NODE else None

    @kept(most=32)
    def _schedule(self, order: Order, x: Expr, from_left: bool) -> Schedule | None:
        if not self.has_steps:
            return None
        try:
            quotient = self.quotient(order, True)
        except TooLargeError:
            return None
        assert isinstance(quotient.exponent, DelayExponent)
        if (totals := sums_up_to(quotient.exponent.delays.values(), x, _MOST_SUMS)) is None:
            return None
        return Schedule(quotient, x, [t for t in totals if not from_left or number_sign(x - t)])


class Fineness(NamedTuple):
    """Of the Fourier series in s during one pass over some values of θ.

    ``levels`` picks the plan of the series at each x; ``frequency`` and ``damping`` bound the
    imaginary and the real part of θ.
    """

    depth: float
    levels: frozenset[tuple[Expr, int]]
    frequency: float
    damping: float


class Request(NamedTuple):
    """An inverse at a ``distance`` from its shift, with what all values of θ share.

    The ``name`` is hashed many times at each θ. It is a frozenset, as that remembers its hash.
    """

    name: Hashable
    distance: Expr
    weight: Weight
    from_left: bool
    is_before: bool
    is_stepped: bool
    exponential: LocalSeries


class Run:
    """One pass, at the precision of its account. ``is_alone`` says that it has only one θ."""

    def __init__(
        self, resolvent: Resolvent, account: Account, fineness: Fineness, is_alone: bool
    ) -> None:
        self.resolvent, self.account, self.bits = resolvent, account, account.bits
        self.fineness, self.is_alone = fineness, is_alone
        self._levels: Mapping[Expr, int] = dict(fineness.levels)
        self._requests = Memory()

    def paid_for(self, memory: Memory, name: Hashable, build: Callable[[], T]) -> T:
        found, bill = memory.get(name, self.account.billed, build)
        self.account.settle((self.bits, name), bill)
        return found

    def is_stepped(self, order: Order, x: Expr) -> bool:
        if self.resolvent.is_rational:
            return False
        return self.resolvent.schedule(order, x, False, self.is_alone) is not None

    def request(
        self, order: Order, x: Expr, shift: Expr, weight: Weight, from_left: bool
    ) -> Request:
        def build() -> Request:
            name = frozenset([(self.fineness, x, shift, weight, from_left)])
            side = number_sign(x - shift) or 0
            distance = x - shift if side else sympy.S.Zero
            is_before, is_stepped = side < 0 or (side == 0 and from_left), self.is_stepped(order, x)
            factor = exponential(number(distance))
            return Request(name, distance, weight, from_left, is_before, is_stepped, factor)

        return self._requests.get((order, x, shift, weight, from_left), build)

    def line(self, x: Expr, weight: Weight, from_left: bool) -> FourierLine:
        resolvent, motion = self.resolvent, self.resolvent.motion
        depth, _, frequency, damping = self.fineness
        growth = 0.0 if weight.pole is None else max(float(sympy.re(weight.pole)), 0)
        turning = 0.0 if weight.pole is None else abs(float(sympy.im(weight.pole)))
        power = weight.power if self.is_alone else max(weight.power, 0)
        level, reach = self._levels.get(x, 0), (frequency, damping, depth)
        name = (x, power, growth, turning, from_left, level, reach)

        def build() -> FourierLine:
            # A point so near to 0 that the limit from the right is reached.
            point = sympy.Integer(2) ** -math.ceil(3 * depth + 30) if x == 0 else x
            try:
                shape = shape_in_level(motion, point, power, reach, growth, turning)
                plans = plans_for(shape, point, depth)
            except (OverflowError, ZeroDivisionError):  # plans are made in doubles
                raise OverBudgetError(math.inf) from None
            if level >= len(plans):
                raise OverBudgetError(math.inf)
            cost = 3 * motion.roughness.node_cost + 40 * len(resolvent.quotient(0).below.monomials)
            cost *= self.account.step
            budget = Budget(self.account.allowance((self.bits, name)))
            rule = rule_for(plans[level], budget, cost, from_left)
            self.account.spend(budget.spent + rule.plan.count * cost)
            return FourierLine(rule, resolvent.series)

        return self.paid_for(resolvent.lines, name, build)


class Node:
    """The poles and tables at one θ. It is made for one precision, and used only at that.

    ``name`` tells it from the others at that precision. ``track`` is its place in a line of nodes
    whose poles on the right follow from one another.
    """

    def __init__(
        self,
        resolvent: Resolvent,
        name: Hashable,
        theta: acb,
        order: Order = None,
        track: tuple[Recurrence[PoleTrack], int] | None = None,
    ) -> None:
        self.resolvent, self.name, self.theta, self.order = resolvent, name, theta, order
        self._track, self.memory = track, Memory(most=_KEPT_AT_A_NODE)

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
            if self._track is None:
                return self.resolvent.right_poles.at(self.theta).zeros
            tracks, place = self._track
            return tracks[place].zeros
        zeros = self.resolvent.motion.roots.zeros()
        return [Zero(ball, count * (self.order + 1)) for ball, count in zeros]


class GridNodes:
    """The nodes of a grid, at one precision. Each starts its poles from those before it."""

    def __init__(self, resolvent: Resolvent, grid: Grid) -> None:
        self.resolvent, self.grid = resolvent, grid
        self._tracks, self._nodes = Recurrence(self._next_track), Memory()

    def _next_track(self, k: int, earlier: Mapping[int, PoleTrack]) -> PoleTrack:
        return self.resolvent.right_poles.at(self.grid.node(k), earlier.get(k - 1))

    def _new_node(self, k: int, is_probe: bool) -> Node:
        track = None if is_probe else (self._tracks, k)
        return Node(self.resolvent, (self.grid, k, is_probe), self.grid.node(k), None, track)

    def node(self, k: int, is_probe: bool = False) -> Node:
        """A probe has the same θ, without the work on those before it."""
        return self._nodes.get((k, is_probe), self._new_node, k, is_probe)


class BallKernel(Kernel):
    """``version`` picks the answer or a check of the Fourier series; ``common`` serves them all."""

    def __init__(self, node: Node, run: Run, version: int, common: Memory) -> None:
        super().__init__(node.resolvent.motion, node.theta)
        self._is_killed = bool(node.theta.real > 0)
        self.node, self.run, self.version, self._common = node, run, version, common
        self.account = run.account

    def kept(self, key: Hashable, build: Callable[[], T]) -> T:
        """A proved value serves every pass; an estimate only the fineness and version it has."""
        node, account, wanted = self.node, self.account, (self.run.fineness, self.version)
        (found, bill), made = node.memory.get(key, lambda: (account.billed(build), wanted))
        if bill.is_estimate:
            key = key, wanted
            if made != wanted:
                found, bill = node.memory.get(key, account.billed, build)
        account.settle((self.run.bits, node.name, key), bill)
        return found

    def number(self, value: Expr) -> acb:
        return number(value)

    def solve(self, matrix: Matrix, row: Row) -> Row:
        if not row:
            return []
        self.account.charge(60 + len(row) ** 3)
        return list(acb_mat(matrix).transpose().solve(acb_mat(len(row), 1, row)).entries())

    def _matrix(self, column: acb_mat) -> Matrix:
        return by_rows(column.entries(), self.motion.size)

    def _total(self, zeros: list[Zero], weight: Weight, factor: LocalSeries) -> acb_mat:
        node, residues, account = self.node, self.node.residues, self.account
        entries = residues.quotient.above.cost
        tables = _NODE + node.resolvent.pole_cost * len(zeros) + 4 * entries
        account.pay_once((account.bits, node.name), tables * account.step)
        account.charge(len(zeros) * (120 + entries / 4))
        return residues.total(zeros, weight, factor)

    def at_roots(self, shift: Expr, power: int) -> Matrix:
        node = self.node

        def build() -> Matrix:
            zeros = list(node.right_poles)
            if node.order is not None and self.motion.returns:
                zeros.append(Zero(ORIGIN, node.order + 1))
            return self._matrix(self._total(zeros, Weight(power), exponential(-number(shift))))

        return self.run.paid_for(self._common, (node.name, shift, power), build)

    def at_pole(self, shift: Expr, weight: Weight) -> Matrix:
        point = ORIGIN if weight.pole is None else number(weight.pole)
        return self._matrix(self._total([Zero(point, 0)], weight, exponential(-number(shift))))

    def splits(self, x: Expr) -> bool:
        return self._is_killed and not self.run.is_stepped(self.node.order, x)

    def inverse(self, x: Expr, shift: Expr, weight: Weight, from_left: bool = False) -> Matrix:
        request = self.run.request(self.node.order, x, shift, weight, from_left)
        name = (self.node.name, request.name)
        columns = self.run.paid_for(self._common, name, lambda: self._columns(request))
        return self._matrix(columns[min(self.version, len(columns) - 1)])

    def _columns(self, request: Request) -> list[acb_mat]:
        node, run, resolvent = self.node, self.run, self.node.resolvent
        _, distance, weight, from_left, is_before, is_stepped, factor = request
        is_split = self._is_killed and not is_stepped
        if is_before and not is_split:
            return [acb_mat(self.motion.size**2, 1)]
        if is_before:
            return [-self._total(node.right_poles, weight, factor)]
        if is_stepped:
            schedule = resolvent.schedule(node.order, distance, from_left, run.is_alone)
            assert schedule is not None
            self.account.charge(schedule.cost + _NODE / 2 + 2 * schedule.quotient.above.cost)
            return [node.steps.inverse(schedule, weight)]
        if resolvent.is_rational:
            zeros = [z for z in node.all_poles if not is_split or z not in node.right_poles]
            return [self._total(weight.poles_with(zeros), weight, factor)]
        line = run.line(distance, weight, from_left)
        at = self._common.get((node, line), LineAtTheta, line, node.residues, node.right_poles)
        growing = self._total([] if is_split else node.right_poles, weight, factor)
        self.account.charge(line.cost(node.residues.quotient, len(node.right_poles)))
        columns, error = line.inverse(at, weight)
        self.account.note_series([distance] if error > _SHORT - run.fineness.depth else [])
        return [column + growing for column in columns]


def in_versions(formula: Callable[[Callable[[Node], Kernel]], Entry], run: Run) -> list[acb]:
    """The formula, which gets a kernel for each node that it needs, with its checks if any."""
    common = Memory()

    def version(k: int) -> acb:
        return as_complex(formula(lambda node: BallKernel(node, run, k, common)))

    first = version(0)
    is_estimate = run.account.is_estimate
    return [first, *(version(k) if is_estimate else first for k in range(1, VERSIONS))]
