"""The stationary content of a jump queue, and the time that an arrival waits."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.elimination import Row
from symfluid.exact.enclosures import Ball, current_bits
from symfluid.exact.fields import Field, field_for, is_zero, neaten, tidy
from symfluid.exact.series import Series, expand_rational
from symfluid.jumps.atoms import atoms
from symfluid.jumps.moments import TaylorRows
from symfluid.jumps.solution import Solution
from symfluid.jumps.tail import exact_decay_rate
from symfluid.laws.inverted import InvertedLaw, S
from symfluid.laws.sizes import Size
from symfluid.numeric.balls import Balls
from symfluid.numeric.evaluation import evaluate, finish
from symfluid.numeric.inversion import Inversion
from symfluid.simulation.models import oversample
from symfluid.states import find_state


class _JumpLaw(InvertedLaw):
    @property
    def _solution(self) -> Solution:
        return self.model._solution

    def _has_removable_poles(self) -> bool:
        return self._solution.roots.count > 0

    @property
    def _sizes(self) -> set[Size]:
        return {move.size for move in self._solution.moves if move.size is not None}

    def _finite(self, order: int) -> Boolean:
        return sympy.And(*(size._has_moment(order + 1, self._known) for size in self._sizes))

    def _diverges(self, order: int) -> bool:
        return self._finite(order) is sympy.false

    def _conditions(self, order: int) -> Boolean:
        solution = self._solution
        conditions = [self._known.condition, self._finite(order)]
        if solution.roots.count and len(solution.pi) > 2 and not solution.is_numeric:
            conditions += map(self._known.nonzero_denominators, solution.emptying)
        return sympy.And(*conditions)

    def _taylor(self, order: int, extra: Sequence[Expr] = ()) -> tuple[Field, TaylorRows]:
        """Exact rows, in a field that is rebuilt only when a higher order brings new symbols."""
        solution = self._solution
        values = [*solution.values(order + 1), *solution.boundary, *extra]
        field = field_for(values)

        def build() -> tuple[Field, TaylorRows]:
            return field, TaylorRows(solution, field, [field(x) for x in solution.boundary])

        return self.model._memo(("taylor", *getattr(field, "generators", ())), build)

    def _growth(self) -> float:
        """The paper's circle holds all poles of the transform without its delayed terms."""
        return float(
            max([2 * self._solution.radius, *(size._undelayed_growth() for size in self._sizes)])
        )

    def _least_content(self, states: Iterable[int]) -> Expr:
        """The least that the jumps add on the way from a draining state to one of these."""
        solution = self._solution
        least = dict.fromkeys(solution.draining, sympy.S.Zero)
        waiting = list(least)
        for source in waiting:
            for move in solution.moves:
                if move.source == source and least.get(move.target) != 0:
                    arrival = least[source] + (0 if move.size is None else move.size._least())
                    best = sympy.Min(least.get(move.target, sympy.oo), arrival)
                    if best != least.get(move.target) and waiting.count(move.target) < len(
                        solution.pi
                    ):
                        least[move.target] = best
                        waiting.append(move.target)
        return sympy.Min(*(least[i] for i in states))

    def _content_decay(self) -> Expr:
        return self.model._memo("decay rate", lambda: exact_decay_rate(self._solution))

    def _beyond_decay(self, s: Expr) -> bool:
        rate = self._content_decay()
        return rate != sympy.oo and self._known.sign(s + rate) in (0, -1)


class JumpLaw(_JumpLaw):
    """The stationary law of the content of a ``JumpQueue``."""

    _state: Hashable | None

    def __init__(self, model: Any, digits: int | None, _state: Hashable | None = None) -> None:
        self._define(model=model, digits=digits, _state=_state)
        if _state is not None and _state not in self._solution.labels:
            raise ModelError(
                f"given: state {_state!r} has probability 0 in the long run; choose another"
            )
        self.__dict__["_states"] = [
            i for i, label in enumerate(self._solution.labels) if _state in (None, label)
        ]

    _states: list[int]

    def given(self, state: Hashable) -> Self:
        label = self.model.states[find_state(self.model.states, state, "given")]
        if self._state not in (None, label):
            raise ModelError(f"given: the law is already given state {self._state!r}")
        return self._replace(_state=label)

    def decay_rate(self) -> Expr:
        """The limit of -log P(W > x) / x: 0 for a heavy tail, ``oo`` if the queue never fills.

        >>> from symfluid import Exponential, classic
        >>> classic.mg1("lambda", Exponential("mu")).stationary().decay_rate()
        -lambda + mu
        """
        if self.digits is not None:
            self._require_numbers("digits=")
        return finish(self._content_decay(), self.digits)

    @cached_property
    def _mass(self) -> Expr:
        return tidy(sympy.Add(*(self._solution.pi[i] for i in self._states)))

    def _from_rows(self, rows: TaylorRows, order: int) -> Any:
        joint, mass = (sum(rows.row(k)[i] for i in self._states) for k in (order, 0))
        return joint * (-1) ** order * math.factorial(order) / mass

    def _moment(self, order: int) -> Expr:
        if self._solution.never_fills or order == 0:
            return sympy.Integer(order == 0)
        field, rows = self._taylor(order)
        return self._memo(order, lambda: neaten(field.express(self._from_rows(rows, order))))

    def _moment_ball(self, order: int) -> Ball:
        solution = self._solution
        if solution.never_fills:
            return super()._moment_ball(order)
        rows = self.model._memo(
            ("taylor", current_bits()),
            lambda: TaylorRows(solution, Balls(), solution.boundary_balls()),
        )
        return self._from_rows(rows, order)

    @cached_property
    def _transform(self) -> Expr:
        return self._solution.transform(self._states) / self._mass

    def _support(self) -> tuple[Expr, Expr]:
        if self._solution.never_fills:
            return sympy.S.Zero, sympy.S.Zero
        return self._memo("least", lambda: self._least_content(self._states)), sympy.oo

    def _vanishing_order(self, s: Expr) -> int:
        if getattr(s, "is_deferred", False):
            return self._solution.exact_roots.count(s)
        return super()._vanishing_order(s)

    def _transform_diverges(self, s: Expr) -> bool:
        return self._beyond_decay(s)

    def _inversion(self, kind: str, expr: Expr) -> Inversion:
        solution = self._solution
        decay = sympy.S.Zero
        if kind != "cdf":  # a little below the rate, however far out x is
            decay = sympy.Rational(evaluate(self._content_decay(), 25)) * (
                1 - sympy.Rational(1, 10**20)
            )
        rough = any(
            m.size is not None and m.target in solution.resting and m.size._has_atoms()
            for m in solution.moves
        )
        return Inversion(expr, S, rough or kind == "pdf", self._growth(), decay, rough)

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        found = atoms(self._solution, self._states, up_to)
        return {level: self._tidy(mass / self._mass) for level, mass in found.items()}

    def _sample(self, count: int, seed: Any) -> Any:
        copies = self.model._process().long_run(oversample(count, float(self._mass)), seed)
        states = [self._solution.recurrent[i] for i in self._states]
        return copies.in_states(states).level[:count, 0]

    def _title(self) -> str:
        given = "" if self._state is None else f", given state {self._state}"
        return f"the content in the long run{given}"


class WaitingLaw(_JumpLaw):
    """The time from an arrival until the work that it found is done and the server is up.

    Work w takes a time with transform exp(-η(s) w) once the server is up, and coming up from
    state j takes a time with transform h_j(s).
    """

    def __init__(self, model: Any, digits: int | None) -> None:
        self._define(model=model, digits=digits)
        solution = self._solution
        speeds = [solution.drift[i] for i in solution.draining]
        steady = len(speeds) == len(solution.pi) and all(is_zero(r - speeds[0]) for r in speeds)
        interrupted = len(speeds) == 1 and len(solution.resting) == len(solution.pi) - 1
        if solution.never_fills or not self._arrivals or not (steady or interrupted):
            raise UnsupportedError(
                "a waiting time needs jumps above 0, and a server with one speed: the same "
                "negative drift in all states, or a negative drift in one state and zero in "
                "the others; stationary().given(state) is the work an arrival finds in that state"
            )

    @cached_property
    def _arrivals(self) -> list[tuple[int, int, Expr]]:
        """Each kind of arrival's source and target, and its rate over the total rate of all."""
        found = [(m.source, m.target, m.rate) for m in self._solution.moves if m.size is not None]
        total = sympy.Add(*(self._solution.pi[i] * rate for i, _, rate in found))
        return [(i, j, tidy(rate / total)) for i, j, rate in found]

    def _repair_rows(self, s: Expr) -> list[Row]:
        """s I - Q on the states in which the server is down."""
        down = {state: k for k, state in enumerate(self._solution.resting)}
        rows = [{k: s} for k in down.values()]
        for source, target, rate, _ in self._solution.moves:
            if source in down:
                row = rows[down[source]]
                row[down[source]] += rate
                if target in down:
                    row[down[target]] = row.get(down[target], 0) - rate
        return rows

    @cached_property
    def _server(self) -> tuple[Expr, list[Expr]]:
        """η(S) and all h_j(S)."""
        solution = self._solution
        up, down = solution.draining[0], solution.resting
        field = field_for([S, *solution.values()])
        rows = [{k: field(entry) for k, entry in row.items()} for row in self._repair_rows(S)]
        repairs = [
            sum(m.rate for m in solution.moves if (m.source, m.target) == (i, up)) for i in down
        ]
        found = dict(zip(down, map(field.express, field.solve(rows, list(map(field, repairs))))))
        returns = [found.get(j, sympy.S.One) for j in range(len(solution.pi))]
        lost = sum(m.rate * (1 - returns[m.target]) for m in solution.moves if m.source == up)
        return tidy(-(S + lost) / solution.drift[up]), returns

    @cached_property
    def _weights(self) -> dict[int, Expr]:
        weights: dict[int, Expr] = {}
        for source, target, rate in self._arrivals:
            weights[source] = tidy(weights.get(source, 0) + rate * self._server[1][target])
        return weights

    @cached_property
    def _transform(self) -> Expr:
        total = self._transform_at(S)
        return tidy(total) if total.is_rational_function(S) else total

    @cached_property
    def _found(self) -> dict[int, JumpLaw]:
        """The work found by an arrival in each state."""
        return {i: JumpLaw(self.model, None, self._solution.labels[i]) for i in self._weights}

    def _transform_at(self, s: Expr) -> Expr:
        exponent = self._server[0].xreplace({S: s})
        return sympy.Add(
            *(
                weight.xreplace({S: s})
                * self._solution.pi[i]
                * self._found[i]._transform_at(exponent)
                for i, weight in self._weights.items()
            )
        )

    def _moment(self, order: int) -> Expr:
        if order == 0:
            return sympy.S.One
        field, rows = self._taylor(order, [S, self._server[0], *self._weights.values()])
        s = {S: Series.variable((order,), 0, field(1))}
        exponent = expand_rational(self._server[0], s, field)
        total = Series((order,), {})
        for i, weight in self._weights.items():
            work = exponent.compose([rows.row(k)[i] for k in range(order + 1)])
            total += work * expand_rational(weight, s, field)
        return neaten(field.express(total.derivative_at_zero() * (-1) ** order))

    def _transform_diverges(self, s: Expr) -> bool:
        if self._known.is_m_matrix(self._repair_rows(s)) is sympy.false:
            return True
        return self._beyond_decay(self._server[0].xreplace({S: s}))

    @property
    def _speed(self) -> Expr:
        return -self._solution.drift[self._solution.draining[0]]

    def _support(self) -> tuple[Expr, Expr]:
        least = self._memo("least", lambda: self._least_content(self._weights))
        return least / self._speed, sympy.oo

    def _inversion(self, kind: str, expr: Expr) -> Inversion:
        return Inversion(expr, S, kind == "pdf", self._growth() * float(self._speed))

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        solution = self._solution
        at_once = (
            rate * solution.boundary[i] for i, j, rate in self._arrivals if j in solution.draining
        )
        mass = self._tidy(sympy.Add(*at_once))
        return {} if mass == 0 else {sympy.S.Zero: mass}

    def _sample(self, count: int, seed: Any) -> Any:
        return self.model._process().waits(count, seed)

    def _title(self) -> str:
        return "the waiting time of an arrival in the long run"
