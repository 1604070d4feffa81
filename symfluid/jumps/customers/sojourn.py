"""The time from the arrival of a customer to the end of that customer's service."""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.exact.kept import kept_property
from symfluid.inputs.moves import Move
from symfluid.jumps.customers.arrivals import Arrival, arrivals_of
from symfluid.jumps.customers.waiting import Wait
from symfluid.jumps.solution.many_states import ObservedLevel
from symfluid.reflected.one_state.bracketing import needs_rounding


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
        drift = self.equations.drift
        ending = {
            i: sympy.Add(*(rate for j, rate in row.items() if j < len(drift)))
            for i, row in enumerate(queue.rates)
            if i >= len(drift)
        }
        return ObservedLevel(queue, ending, -drift[0])

    @kept_property
    def lifted_wait(self) -> tuple[Wait, Expr] | None:
        is_single, sizes = len(self.equations.drift) == 1, self.equations.sizes
        if is_single and any(map(needs_rounding, sizes)) and self._is_of_every_jump:
            return derived(self.model, Wait), sympy.Add(*(own.rate for own in self._counted))
        return None
