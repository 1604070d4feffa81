"""The Fourier series of a plan, as weights for the values of a transform at its nodes.

A kink within reach is removed as by Eckhoff (1995): the weights are corrected, in the top band
of frequencies, so that they are exact for each term of its expansion. Further weights on the same
nodes serve as checks. Two of them differ by the real and the imaginary part of the top band, whose
modulus is the local size of what is still being cut off; so it cannot vanish by chance, and shows
a step even at the point itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat, fmpq

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import shared
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.plans import SeriesPlan
from symfluid.numeric.inversion.solution import log_of

GUARD = 8  # times the difference of a check; what follows the top band may be a few times that
_FEWER = (0.9, 0.8)  # the shares of the terms that the two checks of a fit keep


class Grid(NamedTuple):
    """The nodes abscissa + i spacing k. Both are doubles, and so exact in any precision."""

    abscissa: float
    spacing: float

    def node(self, k: int) -> acb:
        return acb(self.abscissa, arb(self.spacing) * k)


@dataclass(frozen=True)
class Rule:
    """The function is about Re Σ_k weights[0][k] T(node k); the other rows are checks."""

    plan: SeriesPlan
    grid: Grid
    weights: list[list[acb]]
    gain: float  # the logarithm of how much it may amplify an error in the values

    @property
    def count(self) -> int:
        return len(self.weights[0])

    def sums(self, values: Sequence[Ball]) -> list[arb]:
        return [x.real for x in (acb_mat(self.weights) * acb_mat(len(values), 1, values)).entries()]

    def error(self, results: Sequence[Ball]) -> arb:
        """From the answer and its checks, without the plan's ``floor``."""
        spread = max(abs(other.mid() - results[0].mid()).upper() for other in results[1:])
        return spread * (GUARD * self.plan.slack)


def _grid(plan: SeriesPlan) -> Grid:
    return Grid(plan.growth + plan.damping, 2 * math.pi / float(plan.period))


def _window(plan: SeriesPlan, grid: Grid, middle: float, count: int) -> list[arb]:
    width, skirt, centre = (x / grid.spacing for x in (plan.width, plan.skirt, middle))
    return [
        arb(k < centre) if abs(k - centre) > skirt else ((k - arb(centre)) / width).erfc() / 2
        for k in range(count)
    ]


def _turns(grid: Grid, time: arb, count: int) -> list[acb]:
    """The weights of the trapezoidal rule at this time."""
    factor, step = (
        (grid.abscissa * time).exp() * grid.spacing / arb.pi(),
        acb(0, grid.spacing * time).exp(),
    )
    found = [acb(factor)]
    for _ in range(count - 1):
        found.append((found[-1] * step).mid())
    return [found[0] / 2, *found[1:]]


def _whole_series(plan: SeriesPlan, grid: Grid, since: arb, side: int, power: Fraction) -> arb:
    """What all nodes would give for the term of a kink: its inverse, and that of later periods."""
    p, period = arb(fmpq(power.numerator, power.denominator)), 2 * arb.pi() / grid.spacing
    damping, total = arb(grid.abscissa) - plan.growth, arb(0)
    if side == 0 and 0 < power < 1:
        raise OverBudgetError(math.inf)  # it is infinite there
    if side >= 0:
        total = since ** (p - 1) if side > 0 else arb(power == 1)
    for j in range(1, 40):
        total += (since + j * period) ** (p - 1) * (-damping * j * period).exp()
    return total * p.rgamma() * (plan.growth * since).exp()


class _Fit:
    """The least correction by Gaussian bumps in the band that makes weights exact for the terms."""

    def __init__(self, plan: SeriesPlan, grid: Grid, count: int, from_left: bool) -> None:
        rows, self.wholes = [], []
        reciprocals = [1 / (grid.node(k) - plan.growth) for k in range(count)]
        latest: dict[tuple[object, Fraction], tuple[Fraction, list[acb]]] = {}
        for time, power in plan.terms:
            since, side = real_ball(plan.x - time), number_sign(plan.x - time) or -int(from_left)
            before, row = latest.get((time, power % 1), (power, None))
            if row is None or power != before + 1:
                p = arb(fmpq(power.numerator, power.denominator))
                row = [t * u**p for t, u in zip(_turns(grid, since, count), reciprocals)]
            else:
                row = [x * u for x, u in zip(row, reciprocals)]
            latest[time, power % 1] = power, row
            rows.append(row)
            self.wholes.append(_whole_series(plan, grid, since, side, power))
        self.real, self.imag = (
            arb_mat([[getattr(x, part).mid() for x in row] for row in rows])
            for part in ("real", "imag")
        )
        self.bumps = self._bumps(plan, grid, count)
        columns = self.bumps.transpose()
        self.on_real, self.on_imag = self.real * columns, -(self.imag * columns)
        self.gram = (
            self.on_real * self.on_real.transpose() + self.on_imag * self.on_imag.transpose()
        )

    @staticmethod
    def _bumps(plan: SeriesPlan, grid: Grid, count: int) -> arb_mat:
        width, skirt = plan.width / grid.spacing, int(plan.skirt / grid.spacing)
        shape = [(-((arb(k) / width) ** 2)).exp().mid() for k in range(-skirt, skirt + 1)]
        first, last = math.ceil(plan.low / grid.spacing), int(plan.top / grid.spacing)
        number = min(3 * len(plan.terms) // 4 + 4, last - first + 1)
        centres = (first + (last - first) * k // (number - 1) for k in range(number))
        return arb_mat([[0] * (c - skirt) + shape + [0] * (count - c - skirt - 1) for c in centres])

    def corrected(self, window: Sequence[Ball], share: float) -> tuple[list[acb], arb]:
        """For the first ``share`` of the terms; with the size of the correction."""
        size, total = max(int(share * len(self.wholes)), 1), len(self.wholes)
        real, imag = (
            arb_mat(len(window), 1, [getattr(acb(w), part) for w in window])
            for part in ("real", "imag")
        )
        given = self.real * real - self.imag * imag
        scales = [1 / self.gram[k, k].sqrt().mid() for k in range(size)]
        matrix = arb_mat(
            [[self.gram[i, j] * scales[i] * scales[j] for j in range(size)] for i in range(size)]
        )
        missing = arb_mat(
            size, 1, [(self.wholes[k] - given[k, 0]) * scales[k] for k in range(size)]
        )
        solved = matrix.mid().solve(missing.mid(), algorithm="approx").entries()
        multipliers = arb_mat(
            1, total, [*(x * s for x, s in zip(solved, scales)), *[0] * (total - size)]
        )
        heights = multipliers * self.on_real, multipliers * self.on_imag
        added = zip(*((height * self.bumps).entries() for height in heights))
        norm = sum((abs(x.mid()) for height in heights for x in height.entries()), arb(0))
        return [w + acb(*parts) for w, parts in zip(window, added)], norm


def _bits(plan: SeriesPlan) -> int:
    """A fit solves normal equations, and its terms are far larger at the first nodes."""
    highest = max((float(power) for _, power in plan.terms), default=0)
    nats = plan.leak + plan.depth + abs(math.log(float(plan.x))) / 8
    if plan.terms:
        nats += plan.leak + 3 * len(plan.terms) + highest * math.log(plan.top / plan.damping)
    return 64 + math.ceil(nats / math.log(2))


@shared(16)
def _build(plan: SeriesPlan, from_left: bool) -> Rule:
    grid = _grid(plan)
    count, norm = int((plan.top + plan.skirt) / grid.spacing) + 2, arb(1)
    with working_bits(_bits(plan)):
        top, low = (_window(plan, grid, middle, count) for middle in (plan.top, plan.low))
        windows: list[Sequence[Ball]] = [top, low, [acb(a, a - b) for a, b in zip(top, low)]]
        if plan.terms:
            fit = _Fit(plan, grid, count, from_left)
            found = [fit.corrected(w, share) for w, share in zip(windows, (1, *_FEWER))]
            windows, norm = [window for window, _ in found], 1 + found[0][1]
        turns = _turns(grid, real_ball(plan.x), count)
        weights = [[(turn * w).mid() for w, turn in zip(window, turns)] for window in windows]
        return Rule(plan, grid, weights, log_of(norm) + plan.damping * float(plan.x))


def rule_for(plan: SeriesPlan, budget: Budget, node_cost: float, from_left: bool = False) -> Rule:
    """At a kink it gives the limit from the right, or else ``from_left``.

    ``node_cost`` is what each value of the transform will take, which must be affordable.
    """
    for _ in range(3):
        size = len(plan.terms)
        own = plan.count * (30 + size * (10 + size / 3)) + size**3
        budget.foresee(own + plan.count * node_cost)
        budget.spend(own)
        rule = _build(plan, from_left)
        # A correction amplifies what the window lets through from the kinks beyond its reach.
        needed = plan.depth + rule.gain - plan.damping * float(plan.x)
        if needed <= plan.leak + 1:
            return rule
        plan = replace(plan, leak=1.1 * needed + 3)
    raise OverBudgetError(math.inf)
