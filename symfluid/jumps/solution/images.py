"""The transforms of a jump queue, as numerical inversion takes them.

At each point w the row φ solves φ(w) M(w) = w F(0) R as a sparse system, with no determinant.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy
from sympy import Expr

from symfluid.errors import TooLargeError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.kept import Precision, kept
from symfluid.inputs.chains.environment import killed_generator
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.numeric.balls import is_m_matrix
from symfluid.numeric.inversion.algebras.element import Element, as_real
from symfluid.numeric.inversion.domains.arguments import Argument, Domain
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.inversion.image import Bump, Formula, LawImage, Roughness, SmoothDensity
from symfluid.numeric.precision import enclose
from symfluid.reflected.exponent import farthest_root


class _Content:
    """The row φ(w) with φ M = w F(0) R, in balls at the precision when it was made."""

    def __init__(self, solution: StationarySolution) -> None:
        self.resting, self.drift = set(solution.resting), list(map(real_ball, solution.drift))
        self.sizes = {size: size.analytic() for size in solution.sizes}
        self.moves = [(i, j, real_ball(rate), size) for i, j, rate, size in solution.moves]
        self.leaving = [real_ball(0)] * len(self.drift)
        for source, _, rate, _ in self.moves:
            self.leaving[source] += rate
        self.noise = {j: real_ball(solution.variance[j] / 2) for j in solution.noisy}
        self.solution = solution

    def _killed(self, w: Argument) -> list[SparseRow]:
        """The columns of -Q̃(w)."""
        transforms = {size: function.value(w) for size, function in self.sizes.items()}
        columns: list[SparseRow] = [{j: rate} for j, rate in enumerate(self.leaving)]
        for i, j, rate, size in self.moves:
            entry = rate if size is None else transforms[size] * rate
            columns[j][i] = columns[j].get(i, 0) - entry
        return columns

    def slopes(self, w: Argument, source: Sequence[RealBall]) -> list[Element]:
        """φ(w) Q̃(w)."""
        killed = self._killed(w)
        row = self._solve(w, killed, source)
        return [-sum(row[i] * entry for i, entry in column.items()) for column in killed]

    def _columns(self, w: Argument, killed: list[SparseRow]) -> list[SparseRow]:
        """Of M(w). A drift and a noise each multiply the column of their state by ``w.bottom``."""
        columns = list(killed)
        for j, drift in enumerate(self.drift):
            if j not in self.resting:
                columns[j] = {i: entry * w.bottom for i, entry in columns[j].items()}
                columns[j][j] += w.top * drift
            if j in self.noise:
                columns[j] = {i: entry * w.bottom for i, entry in columns[j].items()}
                columns[j][j] -= w.top * w.top * self.noise[j]
        return columns

    def row(self, w: Argument, source: Sequence[RealBall]) -> list[Element]:
        """``source`` is F(0) R."""
        return self._solve(w, self._killed(w), source)

    def _solve(
        self, w: Argument, killed: list[SparseRow], source: Sequence[RealBall]
    ) -> list[Element]:
        draining = self.solution.draining
        sources = [w.top * flow if j in draining else 0 for j, flow in enumerate(source)]
        for j in self.noise:
            sources[j] *= w.bottom
        return w.domain.solve(self._columns(w, killed), sources)

    def converges(self, w: RealBall) -> bool:
        """M(w) is an M-matrix exactly between minus the decay rate and 0."""
        if not all(w > function.abscissa for function in self.sizes.values()):
            return False
        point = Point(w).s
        return is_m_matrix(self._columns(point, self._killed(point)))


class _JumpImage(LawImage):
    def __init__(self, solution: StationarySolution) -> None:
        self.solution = solution
        self._leaving = leaving = [
            sum(m.rate for m in solution.moves if m.source == i) for i in range(len(solution.pi))
        ]
        # A run through many states of one speed lasts a nearly fixed time.
        bumps = frozenset(
            Bump(len(leaving), float(rate / abs(drift)))
            for rate, drift in zip(leaving, solution.drift)
            if drift != 0 and rate != 0
        )
        bumps |= {Bump(len(leaving), rate) for rate in self._layers if rate}
        band = max((abs(move.source - move.target) for move in solution.moves), default=0)
        cost = len(leaving) * (6 + min(band * band, len(leaving) ** 2 // 3)) + len(solution.moves)
        sizes = (size.roughness() for size in solution.sizes)
        self.roughness = sum(sizes, Roughness(bumps=bumps, cost=cost))
        self.has_only_fixed_sizes = all(size.is_finite_valued() for size in solution.sizes)

    @property
    @kept(Precision.SAME, most=4)
    def content(self) -> _Content:
        return _Content(self.solution)

    def growth(self) -> float:
        """The circle of Theorem 2.3 holds all poles of the transform without its delayed terms."""
        own = (size.undelayed_growth() for size in self.solution.sizes)
        radius = enclose(lambda: real_ball(self.solution.radius), 15)  # little noise cancels in it
        return max([2 * float(radius.real), *map(float, own), *self._layers])

    @property
    def _layers(self) -> list[float]:
        """The rates of the boundary layers that noise makes, on either side of a level."""
        solution = self.solution
        return [
            float(farthest_root(abs(solution.drift[i]), solution.variance[i], 2 * self._leaving[i]))
            for i in solution.noisy
        ]

    def _smooth(
        self,
        shares: Sequence[tuple[int, RealBall, Measure | None]],
        speed: Expr,
        x: Expr,
        tilt: RealBall,
    ) -> SmoothDensity | None:
        """For the content over ``speed``, with these shares of the states and sizes added to it.

        With fixed sizes and no state at rest, F' R = F * Q makes each density a sum of multiples
        of the tails a size earlier. Twice over, that bounds its slope.
        """
        solution, content = self.solution, self.content
        if solution.resting or solution.noisy or not self.has_only_fixed_sizes:
            return None
        source, longest = solution.source_balls(), self.roughness.longest_delay()
        jobs = {job: job.analytic().value for _, _, job in shares if job is not None}
        delay = max((max(job.atoms()) for job in jobs), default=0) / speed
        if not real_ball(x - delay) > longest:
            return None
        factors = [real_ball(speed) / drift for drift in content.drift]

        def times_s(domain: Domain) -> Element:
            w = Argument(domain, 1 / speed)
            slopes = content.slopes(w, source)
            added = {None: 1} | {job: transform(w) for job, transform in jobs.items()}
            return sum(slopes[j] * (factors[j] * share) * added[job] for j, share, job in shares)

        pace = 2 * sum(content.leaving) * max(abs(k).upper() for k in factors)
        pace *= (tilt * longest).exp()
        at_tilt = Argument(Point(-tilt), 1 / speed)
        whole = sum(share for _, share, _ in shares) * (tilt * real_ball(delay)).exp()
        whole *= as_real(sum(content.row(at_tilt, source))) if tilt > 0 else 1
        return SmoothDensity(times_s, pace * whole, pace * pace * whole)


class ContentImage(_JumpImage):
    """Of the content given that the state is in ``ends``, which has the chance ``mass``."""

    def __init__(self, solution: StationarySolution, ends: Sequence[int], mass: Expr) -> None:
        super().__init__(solution)
        self.ends, self.mass = ends, mass
        self.has_steps = any(
            size is not None and target in solution.resting and size.has_atoms()
            for _, target, _, size in solution.moves
        )

    def compile(self) -> Formula:
        content, source, mass = self.content, self.solution.source_balls(), real_ball(self.mass)

        def formula(domain: Domain) -> Element:
            row = content.row(domain.s, source)
            return sum(row[i] for i in self.ends) / mass

        return formula

    def converges(self, s: RealBall) -> bool:
        return self.content.converges(s)

    def smooth_density(self, x: Expr, tilt: RealBall) -> SmoothDensity | None:
        shares = [(i, 1 / real_ball(self.mass), None) for i in self.ends]
        return self._smooth(shares, sympy.S.One, x, tilt)


class WaitImage(_JumpImage):
    """The formula of ``waiting``, for its ``arrivals`` and the server's ``speed``."""

    def __init__(self, solution: StationarySolution, arrivals: Sequence[Move], speed: Expr) -> None:
        if math.isinf(float(speed)):
            raise TooLargeError(
                "the server's speed is past the range of doubles; choose a shorter unit of time"
            )
        super().__init__(solution)
        self.arrivals, self.speed = arrivals, speed
        self.jobs = {job for *_, job in arrivals if job is not None}
        self.roughness = sum((job.roughness() for job in self.jobs), self.roughness)
        piles_up = any(
            m.size and m.size.has_atoms() and m.target in solution.resting for m in solution.moves
        )
        self.has_steps = any(
            (job is not None and job.has_atoms()) or (piles_up and i in solution.resting)
            for i, j, _, job in arrivals
            if j in solution.draining
        )
        self.repairs = killed_generator(solution.rates, solution.resting)
        # Many short breakdowns add a nearly fixed time to a job.
        bumps = frozenset(Bump(math.inf, float(row[k])) for k, row in enumerate(self.repairs))
        extra = (20 + 6 * self.roughness.points) * len(self.repairs)
        self.roughness = self.roughness.scaled(1 / speed) + Roughness(bumps=bumps, cost=extra)

    def growth(self) -> float:
        return super().growth() * float(self.speed)

    def _server(self) -> Callable[[Domain], tuple[Argument, dict[int, Element]]]:
        """Gives η(s), and h_j(s) for the states in which the server is down."""
        solution, speed = self.solution, real_ball(self.speed)
        up, down, rows = solution.draining[0], solution.resting, converted(self.repairs, real_ball)
        repairs = [real_ball(solution.rates[i].get(up, 0)) for i in down]
        failures = [real_ball(solution.rates[up].get(j, 0)) for j in down]

        def server(domain: Domain) -> tuple[Argument, dict[int, Element]]:
            matrix = [{j: entry * domain.u for j, entry in row.items()} for row in rows]
            for k, row in enumerate(matrix):
                row[k] += domain.p
            returns = domain.solve(matrix, [rate * domain.u for rate in repairs]) if down else []
            lost = sum((1 - h) * (rate / speed) for h, rate in zip(returns, failures))
            return Argument(domain, 1 / self.speed, lost), dict(zip(down, returns))

        return server

    def compile(self) -> Formula:
        content, source, server = self.content, self.solution.source_balls(), self._server()
        shares = [(i, j, real_ball(rate), job) for i, j, rate, job in self.arrivals]
        jobs = {job: job.analytic().value for job in self.jobs}

        def formula(domain: Domain) -> Element:
            exponent, returns = server(domain)
            row = content.row(exponent, source)
            parts: dict[Measure | None, Element] = {}
            for i, j, share, job in shares:
                parts[job] = parts.get(job, 0) + row[i] * (returns.get(j, 1) * share)
            return sum(x if job is None else x * jobs[job](exponent) for job, x in parts.items())

        return formula

    def converges(self, s: RealBall) -> bool:
        rows = converted(self.repairs, real_ball)
        if not is_m_matrix([{**row, k: row[k] + s} for k, row in enumerate(rows)]):
            return False
        return self.content.converges(as_real(self._server()(Point(s))[0].value))

    def smooth_density(self, x: Expr, tilt: RealBall) -> SmoothDensity | None:
        shares = [(source, real_ball(rate), job) for source, _, rate, job in self.arrivals]
        return self._smooth(shares, self.speed, x, tilt)
