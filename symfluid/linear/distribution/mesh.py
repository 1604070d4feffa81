"""The stationary distribution of any linear queue, on a mesh that adapts to it.

F_i(x) = P(W ≤ x, X = i) solves (λ_i - μ_i x) F_i' - (σ_i² x² F_i')'/2 = (F Q)_i. A state with
volatility has a second unknown, F_i + ε_i x F_i', with ε = σ²/(σ² + 2 max(μ, 0)). The inflow then
carries F rightwards and the release carries the other leftwards, so cells of any length are stable
however weak the noise. The mesh is logarithmic towards 0, towards infinity and towards each level
λ_i/μ_i of a state without volatility, where power laws become exponentials.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import complex_ball, real_ball
from symfluid.exact.balls.estimates import Ball, RealBall
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.values import Vector
from symfluid.limits import require_within
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.solvers import forward_generator
from symfluid.numeric.balls import Balls, real_matrix
from symfluid.numeric.meshes.galerkin import Element, LocalSolution, solve_chain
from symfluid.numeric.meshes.nodal import dot, radau
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.progress import track

_LAYER = 6  # standard deviations of a weak noise that a first cell at its level may span


class Cell(NamedTuple):
    """The x = points[anchor] + side exp(side u) for u from ``start`` to ``end``."""

    anchor: int
    side: int
    start: RealBall
    end: RealBall

    def distance(self, fraction: RealBall) -> RealBall:
        return (self.side * (self.start + (self.end - self.start) * fraction)).exp()


_Plan = list[tuple[Cell, Element | None]]  # a new cell has no element yet


class StationaryMesh:
    """Right to ``digits`` wherever both tails are above 10^-depth.

    ``points`` are the least value, the levels above it, and the greatest value if there is one.
    """

    def __init__(
        self, dynamics: Dynamics, pi: Vector, points: Sequence[Expr], digits: int, depth: int
    ) -> None:
        self.dynamics, self.pi = dynamics, [real_ball(p) for p in pi]
        self.bounded, self.points = points[-1] != sympy.oo, [x for x in points if x != sympy.oo]
        self.anchors = [real_ball(x) for x in self.points]
        self.tolerance = real_ball(10) ** -digits
        self.floor = real_ball(10) ** -depth * min(p.mid() for p in self.pi)
        self.rule = radau(6 + int(0.75 * digits))
        self.volatile = [i for i in dynamics.states if dynamics.variance[i] != 0]
        self.generator = forward_generator(dynamics.generator)
        self.release = [real_ball(rate) for rate in dynamics.queue_release]
        self.half_variance = [real_ball(v / 2) for v in dynamics.variance]
        self.pull = [r.max(0) + v for r, v in zip(self.release, self.half_variance)]
        self.share = {i: self.half_variance[i] / self.pull[i] for i in self.volatile}  # ε
        # The speed at each anchor is exact, so that it is right however near to a level.
        pairs = list(zip(dynamics.queue_inflow, dynamics.queue_release))
        self.speeds = [[_exactly(inflow - rate * x) for inflow, rate in pairs] for x in self.points]
        self.inflow = [real_ball(rate) for rate in dynamics.queue_inflow]
        cost = ((len(self.pi) + len(self.volatile)) * len(self.rule.nodes)) ** 3 // 40
        plan: _Plan = [(cell, None) for cell in self._graded(self._first_cells())]
        self.work = 0
        while new := sum(element is None for _, element in plan):
            self.work += new * cost
            require_within(
                "max_steps",
                self.work * max(1, math.log2(float(1 / self.floor.root(100))) / 4),
                "the mesh for this distribution takes {} steps",
                "ask for fewer digits, or less far out in the tail",
            )
            elements = [element or self._element(cell) for cell, element in track(plan, "mesh")]
            self.cells = [(cell, piece) for (cell, _), piece in zip(plan, self._solve(elements))]
            plan = self._refined()

    def _first_cells(self) -> Iterator[Cell]:
        for k, anchor in enumerate(self.anchors):
            if k + 1 < len(self.anchors):
                middle = ((self.anchors[k + 1] - anchor) / 2).log().mid()
                yield from (Cell(k, 1, middle - 3, middle - 1), Cell(k, 1, middle - 1, middle))
                yield from (
                    Cell(k + 1, -1, -middle, 1 - middle),
                    Cell(k + 1, -1, 1 - middle, 3 - middle),
                )
            elif not self.bounded:
                rates = sum(abs(r) + v for r, v in zip(self.release, self.half_variance))
                scale = (anchor + sum(self.inflow) / rates).log().mid()
                reach = [float((x - anchor).log() - scale) for x, _ in self._layers() if x > anchor]
                first, last = math.floor(min([-1, *reach])) - 1, math.ceil(max([0, *reach]))
                ends = [(scale + u).mid() for u in range(first, last + 2)]
                yield from (Cell(k, 1, a, b) for a, b in zip(ends, ends[1:]))

    def _layers(self) -> list[tuple[RealBall, RealBall]]:
        """Where weak noise rounds off the law at a level λ/μ, and over what distance."""
        return [
            (level := self.inflow[i] / self.release[i], level * self.share[i].sqrt())
            for i in self.volatile
            if self.inflow[i] > 0 and self.share[i] < 1 / _LAYER**2
        ]

    def _graded(self, cells: Iterable[Cell]) -> Iterator[Cell]:
        """The cells, split until each layer has its own: no two meshes may both miss it."""
        layers = self._layers()
        for cell in cells:
            ends = (
                self.anchors[cell.anchor] + cell.side * cell.distance(f)
                for f in map(real_ball, (0, 1))
            )
            left, right = ends
            if any(
                right - left > _LAYER * width + 2 * (left - x).max(x - right).max(0)
                for x, width in layers
            ):
                middle = ((cell.start + cell.end) / 2).mid()
                yield from self._graded([cell._replace(end=middle), cell._replace(start=middle)])
            else:
                yield cell

    def _element(self, cell: Cell) -> Element:
        def equations(fraction: RealBall) -> tuple[list[RealBall], list[SparseRow]]:
            distance = cell.distance(fraction)
            x, stretch = (
                self.anchors[cell.anchor] + cell.side * distance,
                distance * (cell.end - cell.start),
            )
            masses = [
                (speed - rate * cell.side * distance) / stretch
                for speed, rate in zip(self.speeds[cell.anchor], self.release)
            ]
            rows = list(self.generator)
            for k, i in enumerate(self.volatile, start=len(rows)):
                masses[i], rows[i] = self.share[i] * x / stretch, {k: 1, i: -1}
                masses.append(self.pull[i] * x / stretch)
                push = (self.inflow[i] / x - self.release[i].min(0)) / self.share[i]
                rows.append({j: -rate for j, rate in self.generator[i].items()} | {k: push})
                rows[k][i] = rows[k].get(i, 0) - push
            return masses, rows

        masses, _ = equations(real_ball(sympy.S.Half))
        directions = [int(m > 0) - int(m < 0) for m in masses[: len(self.pi)]] + [-1] * len(
            self.volatile
        )
        return Element(self.rule, equations, directions)

    def _solve(self, elements: Sequence[Element]) -> list[LocalSolution]:
        size = len(self.pi) + len(self.volatile)
        reflection = [[real_ball(0)] * size for _ in range(size)]
        for k, i in enumerate(self.volatile, start=len(self.pi)):
            # x F' = π - F, which any power tail meets well enough far out
            reflection[k][i] = 1 - self.share[i]
        supply = [[p] for p in (*self.pi, *(self.share[i] * self.pi[i] for i in self.volatile))]
        return solve_chain(elements, real_matrix(reflection), real_matrix(supply))

    def _refined(self) -> _Plan:
        """Split rough cells, and extend the mesh where the law still changes at its edge."""
        states, finer = self.dynamics.states, _Plan()
        for index, (cell, piece) in enumerate(self.cells):
            totals = piece.total(states)
            size = max(min(totals[0].mid(), (1 - totals[-1]).mid()), self.floor.mid())
            allowed = self.tolerance * size
            rough = any(self.rule.inner.roughness(values) > allowed for values in piece.values)
            changing = any(abs(piece.values[i][-1] - piece.values[i][0]) > allowed for i in states)
            neighbours = [
                self.cells[k][0][:2] if 0 <= k < len(self.cells) else None
                for k in (index - 1, index + 1)
            ]
            length, middle = cell.end - cell.start, ((cell.start + cell.end) / 2).mid()
            parts = [cell._replace(end=middle), cell._replace(start=middle)] if rough else [cell]
            if changing and cell.side == 1 and neighbours[0] != cell[:2]:
                parts.insert(0, cell._replace(start=cell.start - 2 * length, end=cell.start))
            if (
                changing
                and neighbours[1] != cell[:2]
                and (cell.side == -1 or neighbours[1] is None)
            ):
                end = (cell.end + (1 if rough else 2) * length).mid()
                parts.append(cell._replace(start=cell.end, end=end))
            finer += [(part, piece.element if part is cell else None) for part in parts]
        return finer

    def value(
        self, question: Question, x: Expr, states: Sequence[int]
    ) -> tuple[RealBall, RealBall]:
        """The cdf, sf or pdf jointly with ``states``, and the tail at ``x`` that it rests on."""
        above = [k for k, point in enumerate(self.points) if number_sign(x - point) != -1]
        anchor, side = above[-1], 1
        if (
            anchor + 1 < len(self.points)
            and number_sign(2 * x - sum(self.points[anchor : anchor + 2])) == 1
        ):
            anchor, side = anchor + 1, -1
        chart = [(cell, piece) for cell, piece in self.cells if cell[:2] == (anchor, side)]
        distance = abs(_exactly(x - self.points[anchor]))
        u = (side * distance.log()).mid() if distance != 0 else chart[0][0].start
        u = min(max(u, chart[0][0].start.mid()), chart[-1][0].end.mid())
        cell, piece = next(pair for pair in chart if u <= pair[0].end.mid())
        fraction = (u - cell.start) / (cell.end - cell.start)
        basis = self.rule.inner.basis(fraction)
        below, mass = dot(basis, piece.total(states)), sum(self.pi[i] for i in states)
        smaller = min(below, (mass - below).mid()) / mass
        if question is PDF and distance == 0 and anchor > 0:
            densities = self._densities_at(anchor, [dot(basis, row) for row in piece.values])
            return sum((densities[i] for i in states), real_ball(0)), smaller
        if question is PDF:
            slope = dot(basis, piece.total(states, slope=True))
            return slope / (cell.distance(fraction) * (cell.end - cell.start)), smaller
        value = below if question is CDF else mass - below
        return value, value.mid() / mass  # near 1, it needs no digits of the other tail

    def _densities_at(self, anchor: int, values: Sequence[RealBall]) -> list[RealBall]:
        """At a level, where the mesh is too fine to take a slope: from the equations themselves."""
        rows: list[SparseRow] = []
        sources = []
        for i, speed in enumerate(self.speeds[anchor]):
            if i in self.volatile:
                rows.append({i: self.anchors[anchor]})
                second = values[len(self.pi) + self.volatile.index(i)]
                sources.append((second - values[i]) / self.share[i])
            elif speed != 0:
                rows.append({i: speed})
                sources.append(
                    sum((q * values[j] for j, q in self.generator[i].items()), real_ball(0))
                )
            else:  # its equation says nothing here, but its derivative does
                rows.append(self.generator[i] | {i: self.generator[i][i] + self.release[i]})
                sources.append(real_ball(0))
        return Balls().solve(rows, sources)

    def transform(self, s: Expr, states: Sequence[int]) -> tuple[Ball, RealBall]:
        """E[exp(-sW); X in states] = s ∫ exp(-sx) F(x) dx, and its size without the least value."""
        argument, low = complex_ball(s), self.anchors[0]
        total, last = complex_ball(sympy.S.Zero), self.cells[-1][0]
        work = self.work
        for cell, piece in self.cells:
            values = piece.total(states)
            waiting = [(real_ball(0), real_ball(1))]
            while waiting:
                begin, width = waiting.pop()
                integrand, reach = [], []
                for node in self.rule.nodes:
                    fraction = begin + width * node
                    distance = cell.distance(fraction)
                    reach.append(
                        argument * (self.anchors[cell.anchor] - low + cell.side * distance)
                    )
                    height = dot(self.rule.inner.basis(fraction), values)
                    scale = argument * distance * (cell.end - cell.start) * width
                    integrand.append(((-reach[-1]).exp() * height * scale).mid())
                size = max(abs(total).mid(), self.floor.mid())
                if abs((-reach[0]).exp()) < self.tolerance * size / (1 + abs(reach[-1])):
                    continue
                work += 20 * len(self.rule.nodes) ** 2
                require_within(
                    "max_steps",
                    work,
                    "the transform takes {} steps",
                    "give s a larger real part",
                )
                if (
                    abs(reach[-1] - reach[0]) > 8
                    or self.rule.roughness(integrand) > self.tolerance * size
                ):
                    waiting += [(begin + width / 2, width / 2), (begin, width / 2)]
                else:
                    total += sum(w * y for w, y in zip(self.rule.quadrature, integrand))
        end = self.anchors[last.anchor] - low + last.side * last.distance(real_ball(1))
        total += (-argument * end).exp() * sum(self.pi[i] for i in states)
        return (total * (-argument * low).exp()).mid(), abs(total).mid()


def _exactly(number: Expr) -> RealBall:
    """A ball that is exactly 0 if the number is."""
    return real_ball(0 if number_sign(number) == 0 else number)
