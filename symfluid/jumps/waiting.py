"""The time from an arrival until the work that it found is done and the server is up.

Work w takes a time with transform exp(-η(s) w) once the server is up, and coming up from state j
takes a time with transform h_j(s). With a_ij the share of arrivals that move from i to j per unit
of π_i, and φ the row of the content's transforms,

    E exp(-s wait) = Σ_ij a_ij φ_i(η(s)) h_j(s).
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from symfluid.core.model import require_stable
from symfluid.errors import UnsupportedError
from symfluid.exact.elimination import SparseRow, converted
from symfluid.exact.estimates import Bounds
from symfluid.exact.fields import field_for, is_zero, neaten, tidy
from symfluid.exact.series import Powers, Series, expand_rational
from symfluid.exact.signs import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.environment import killed_generator
from symfluid.inputs.measures import Masses
from symfluid.inputs.states import States
from symfluid.jumps.content import JumpContent
from symfluid.jumps.images import WaitImage
from symfluid.jumps.many_states import ObservedLevel, unfolded_queue
from symfluid.jumps.quantity import JumpQuantity
from symfluid.jumps.recurrent import recurrent_part, require_plain
from symfluid.jumps.sampling import jump_process
from symfluid.laws.tails import Tail, Threshold, tail_root


class Wait(JumpQuantity):
    def name(self, entry: int | None) -> str:
        return "the waiting time of an arrival"

    @cached_property
    def observed(self) -> ObservedLevel | None:
        """At one speed, the wait is the work found over that speed."""
        queue, part = unfolded_queue(self.model), recurrent_part(self.model)
        if queue is None or len(set(part.drift)) > 1:
            return None
        weights: dict[int, Expr] = {}
        for source, _, rate, size in part.moves:
            if size is not None and self.state in (None, part.labels[source]):
                weights[source] = weights.get(source, 0) + rate
        return ObservedLevel(queue, weights, -part.drift[0])

    def validate(self) -> Facts:
        require_plain(self.model, "a waiting time")
        if self.observed:
            return require_stable(self.model)
        solution = self.solution
        speeds = [solution.drift[i] for i in solution.draining]
        steady = len(speeds) == len(solution.pi) and all(is_zero(r - speeds[0]) for r in speeds)
        interrupted = len(speeds) == 1 and len(solution.resting) == len(solution.pi) - 1
        has_arrivals = any(move.size is not None for move in solution.moves)
        if solution.never_fills or not has_arrivals or not (steady or interrupted):
            raise UnsupportedError(
                "a waiting time needs jumps above 0, and a server with one speed: the same "
                "negative drift in all states, or a negative drift in one state and zero in "
                "the others; stationary().given(state) is the work an arrival finds in that state"
            )
        return solution.facts

    @property
    def states(self) -> States:
        """Given one, it is the wait of the arrivals that find the environment there."""
        return self.model.states

    def can_be_in(self, state: Hashable) -> bool:
        part = recurrent_part(self.model)
        return any(part.labels[m.source] == state for m in part.moves if m.size is not None)

    @cached_property
    def arrivals(self) -> list[tuple[int, int, Expr]]:
        """Each kind of arrival's source and target, and its rate over the total rate of all."""
        found = [(m.source, m.target, m.rate) for m in self.solution.moves if m.size is not None]
        found = [move for move in found if self.state in (None, self.solution.labels[move[0]])]
        total = sympy.Add(*(self.solution.pi[i] * rate for i, _, rate in found))
        return [(i, j, tidy(rate / total)) for i, j, rate in found]

    @property
    def speed(self) -> Expr:
        return -self.solution.drift[self.solution.draining[0]]

    @property
    def work_per_unit(self) -> Expr:
        return self.speed

    def _repair_rows(self, s: Expr) -> list[SparseRow]:
        """s I - Q on the states in which the server is down."""
        solution = self.solution
        return killed_generator(solution.rates, solution.resting, [s] * len(solution.pi))

    @cached_property
    def _server(self) -> tuple[Expr, list[Expr]]:
        """η(S) and all h_j(S)."""
        solution = self.solution
        up, down = solution.draining[0], solution.resting
        field = field_for([S, *(move.rate for move in solution.moves)])
        repairs = [field(solution.rates[i].get(up, 0)) for i in down]
        solved = field.solve(converted(self._repair_rows(S), field), repairs)
        found = dict(zip(down, map(field.express, solved)))
        returns = [found.get(j, sympy.S.One) for j in range(len(solution.pi))]
        lost = sum(m.rate * (1 - returns[m.target]) for m in solution.moves if m.source == up)
        return tidy((S + lost) / self.speed), returns

    @cached_property
    def _weights(self) -> dict[int, Expr]:
        """Σ_j a_ij h_j(S), for each i."""
        weights: dict[int, Expr] = {}
        for source, target, rate in self.arrivals:
            weights[source] = tidy(weights.get(source, 0) + rate * self._server[1][target])
        return weights

    @cached_property
    def _found(self) -> dict[int, JumpContent]:
        """The work found by an arrival in each state."""
        return {i: JumpContent(self.model, state=self.solution.labels[i]) for i in self._weights}

    def transform(self, point: Vector) -> Expr:
        at = {S: point[0]}
        exponent = self._server[0].xreplace(at)
        return sympy.Add(
            *(
                weight.xreplace(at) * self.solution.pi[i] * self._found[i].transform((exponent,))
                for i, weight in self._weights.items()
            )
        )

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        if self.facts.is_m_matrix(self._repair_rows(s)) is sympy.false:
            return True
        return self.is_beyond_decay(self._server[0].xreplace({S: s}))

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if order == 0:
            return sympy.S.One
        field, rows = self.taylor(order, [S, self._server[0], *self._weights.values()])
        s = {S: Series.variable((order,), 0, field(1))}
        exponent = expand_rational(self._server[0], s, field)
        total = Series((order,), {})
        for i, weight in self._weights.items():
            work = exponent.compose([rows.row(k)[i] for k in range(order + 1)])
            total += work * expand_rational(weight, s, field)
        return neaten(field.express(total.derivative_at_zero() * (-1) ** order))

    def moment_ball(self, powers: Powers) -> Bounds:
        if self.observed and (found := self.observed.moment(powers[0])) is not None:
            return found
        return super().moment_ball(powers)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        if self.observed:
            return sympy.S.Zero, sympy.oo
        return self.least_content({source for source, _, _ in self.arrivals}) / self.speed, sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        solution = self.solution
        at_once = (
            rate * solution.boundary[i] for i, j, rate in self.arrivals if j in solution.draining
        )
        mass = self.tidy(sympy.Add(*at_once))
        return {} if mass == 0 else {sympy.S.Zero: mass}

    def threshold(self, entry: int, role: str) -> Threshold:
        """Where η reaches the first singularity of the content's transform."""
        excess = -self._server[0].xreplace({S: -S}) - self.content_decay
        return Threshold(excess, lambda rate: self.facts.is_m_matrix(self._repair_rows(-rate)))

    def decay_rate(self, entry: int) -> Expr:
        if self.content_decay == 0 or not self.solution.resting:
            return self.content_decay * self.speed
        return tail_root(self, entry, "theta")

    def tail(self, entry: int) -> Tail:
        slope, rate = self._server[0].diff(S), self.decay_rate(entry)
        if rate == 0:
            constant, power, _ = self.heavy_tail()
            return Tail(constant / tidy(slope.xreplace({S: 0})) ** power, power)
        total = sum(
            (weight / slope).xreplace({S: -rate})
            * self.solution.pi[i]
            * self._found[i].residue_at_decay()
            for i, weight in self._weights.items()
        )
        return Tail(self.tidy(total / rate), rate=rate)

    def image(self, entry: int) -> WaitImage:
        return WaitImage(self.solution, self.arrivals, self.speed)

    def sample(self, count: int, seed: Any) -> Any:
        sources = {self.solution.recurrent[i] for i, _, _ in self.arrivals}
        return jump_process(self.model).waits(count, seed, sources)[:, None]
