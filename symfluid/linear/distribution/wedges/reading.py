"""The cdf, sf or density at a level, from a finished mesh, with the error that it owns to."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.kept import kept
from symfluid.linear.distribution.wedges.marching import WedgeMesh
from symfluid.numeric.balls import as_ball
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.meshes.gauss_rule import midpoints
from symfluid.numeric.question import PDF, SF, Question

_CAUTION = 0.25  # of the top modes: a guard digit, as errors were seen up to 0.03 of them
_ROUNDING = 4e-16  # of one step in doubles
Side = Callable[[int], int | None]  # the sign of the level minus the end of a constant path


class Reading(NamedTuple):
    value: RealBall
    error: RealBall


class Reader:
    """What a march leaves. To be used at ``bits``, the precision at which the mesh was made."""

    def __init__(self, mesh: WedgeMesh, bits: int) -> None:
        self.bits, self.work = bits, mesh.budget.spent
        self.digits, self.tolerance, self.dtype = mesh.digits, mesh.tolerance, mesh.dtype
        self.motion, self.paths, self.rule = mesh.motion, mesh.paths, mesh.rule
        self.records, horizon = tuple(mesh.records), mesh.motion.horizon
        self.values = tuple(cell.values for cell in mesh.cells)
        self.tails = tuple(mesh.tails[cell] for cell in mesh.cells)
        self.edges = list(midpoints(mesh.edges([horizon])[:, 0]))
        self.kinks, self.masses = sorted(midpoints(mesh.ends)), mesh.motion.chances(horizon)

    @kept()
    def history(self, log_reach: float) -> tuple[float, float]:
        errors = [record.worst(log_reach) for record in self.records]
        return sum(errors), max(errors, default=0)

    def suits(self, log_reach: float) -> bool:
        """Whether it is as good as a mesh made for levels that near to a kink."""
        return self.history(log_reach)[1] <= 2 * self.tolerance

    def distance(self, x: RealBall) -> RealBall:
        """From the nearest kink."""
        k = bisect_left(self.kinks, x.mid())
        return min(abs(x - kink).mid() for kink in self.kinks[max(k - 1, 0) : k + 1])

    def _cells_at(self, x: RealBall, side: Side) -> set[int]:
        """One, unless constant paths end on both sides of ``x`` and too near to tell apart."""
        paths, horizon = self.paths, self.motion.horizon
        floor = 4 * paths.rounding * (paths.size + abs(x))
        before = bisect_left(self.edges, (x - floor).mid()) - 1
        after = bisect_right(self.edges, (x + floor).mid()) - 1
        if before == after:
            return {after}
        near = [p.state for p in paths.constant if not abs(paths.position(p, horizon) - x) > floor]
        signs = {side(state) for state in near}
        return {after} if signs <= {0, 1} else {before} if signs == {-1} else {before, after}

    def _in_cell(
        self, k: int, question: Question, x: RealBall, states: Sequence[int], log_reach: float
    ) -> Reading:
        rule, whole = self.rule, sum((self.masses[i] for i in states), as_ball(0))
        error = _CAUTION * self.history(log_reach)[0]
        error += _ROUNDING * math.sqrt(len(self.records)) * (self.dtype is float)
        if not 0 <= k < len(self.values):
            return Reading(
                whole * int(question is not PDF and (k < 0) == (question is SF)), as_ball(error)
            )
        width, count = self.edges[k + 1] - self.edges[k], len(rule.nodes)
        share, tail = (x - self.edges[k]) / width, self.tails[k]
        if tail > 2 * self.tolerance:  # it may hide a layer, as thin as the drain can make one
            depth = max(log_of(width) - log_of(self.distance(x)), 0)
            error += tail * count * (1 + min(depth, float(self.motion.drain * self.motion.horizon)))
        else:
            error += 2 * tail
        values = self.values[k][list(states)].sum(axis=0)
        weights = rule.basis(np.array([share]).astype(self.dtype))[0]
        if question is not PDF:
            return Reading(
                whole - weights @ values if question is SF else as_ball(weights @ values),
                as_ball(error),
            )
        # The inequalities of Bernstein and Markov bound the slope of the error.
        gain = 2 * count / math.sqrt(abs(float(share * (1 - share))) + count**-2)
        return Reading(weights @ (rule.derivative @ values) / width, error * gain / width)

    def read(
        self, question: Question, x: RealBall, states: Sequence[int], log_reach: float, side: Side
    ) -> Reading:
        found = [self._in_cell(k, question, x, states, log_reach) for k in self._cells_at(x, side)]
        gap = abs(found[0].value - found[-1].value).mid()
        return Reading(found[0].value, gap + sum(reading.error for reading in found))
