"""The time from the arrival of a customer to the end of that customer's service."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.moves import Move
from symfluid.jumps.customers.arrivals import Arrival, arrivals_of
from symfluid.jumps.customers.waiting import Wait
from symfluid.jumps.recurrent import recurrent_part
from symfluid.jumps.solution.many_states import ObservedLevel
from symfluid.laws.inversion import Transform
from symfluid.laws.method import Method
from symfluid.numeric.precision import first_bits
from symfluid.numeric.question import PDF, SF, Question
from symfluid.reflected.one_state.bracketing import needs_rounding
from symfluid.reflected.one_state.renewal import Renewal


class _LevelCrossing(Method[Transform]):
    """In M/G/1 the wait falls through x as often as a customer lifts it past x.

    So P(sojourn > x) is P(wait > x) plus the wait's density over the rate of arrivals.
    """

    def __init__(self, other: Method[Transform], wait: Method[Any], rate: Expr) -> None:
        super().__init__(other.subject)
        self._other, self._wait, self._rate = other, wait, rate

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        if question is PDF:
            return self._other.bounds(question, x, digits)
        whole, density = (self._wait.bounds(own, x, digits + 1) for own in (question, PDF))
        with working_bits(first_bits(digits)):
            return whole + density / real_ball(self._rate if question is SF else -self._rate)


class Sojourn(Wait):
    """Of a customer picked from all, so a batch counts once for each of its customers."""

    subject, whose, letter, is_work_found = "sojourn time", "a customer", "T", False

    def seen(self, arrival: Arrival) -> Move:
        source, target, rate, _, customers = arrival
        return Move(source, target, rate * customers, arrival.up_to_one)

    @kept_property
    def _is_of_every_jump(self) -> bool:
        """Whether it is the content just after a jump, over the speed."""
        arrivals = derived(self.model, arrivals_of).values()
        is_plain = all(own.customers == 1 and own.service.zero_mass() == 0 for own in arrivals)
        return is_plain and len(self._counted) == len(arrivals)

    @kept_property
    def observed(self) -> ObservedLevel | None:
        """The level is seen as the phases of a jump end."""
        if (queue := self.many_states) is None or not self._is_of_every_jump:
            return None
        drift = recurrent_part(self.model).drift
        ending = {
            i: sympy.Add(*(rate for j, rate in row.items() if j < len(drift)))
            for i, row in enumerate(queue.rates)
            if i >= len(drift)
        }
        return ObservedLevel(queue, ending, -drift[0])

    def method(self, entry: int) -> Method[Any]:
        found, part = super().method(entry), recurrent_part(self.model)
        if len(part.drift) > 1 or not any(map(needs_rounding, part.sizes)):
            return found
        wait = derived(self.model, Wait).method(entry)
        if not (isinstance(wait, Renewal) and self._is_of_every_jump):
            return found
        return _LevelCrossing(found, wait, sympy.Add(*(own.rate for own in self._counted)))
