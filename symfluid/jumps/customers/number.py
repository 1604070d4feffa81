"""The number of customers in a jump queue: which theory gives it."""

from __future__ import annotations

from typing import Self

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.errors import UnsupportedError
from symfluid.exact.accepted import Doubles, Seed, State
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.kept import kept_property
from symfluid.jumps.customers.arrivals import arrivals_of, sampled_numbers
from symfluid.jumps.customers.batch_markovian import BatchMarkovianCount
from symfluid.jumps.customers.sojourn import Sojourn
from symfluid.jumps.customers.waiting import require_customers
from symfluid.jumps.model import JumpModel, equations_of
from symfluid.jumps.quantities.quantity import OfJumpQueue
from symfluid.jumps.solution.held import solution_of
from symfluid.laws.counts import Count
from symfluid.reflected.one_state.little import PoissonCount


def _poisson_rate(model: JumpModel) -> Expr | None:
    """If customers come singly, at one rate, and leave the environment alone."""
    rates = [sympy.S.Zero] * len(equations_of(model).labels)
    for own in derived(model, arrivals_of).values():
        if own.customers > 1 or own.source != own.target:
            return None
        rates[own.source] += own.rate
    return tidy(rates[0]) if all(is_zero(rate - rates[0]) for rate in rates) else None


class PoissonCustomers(OfJumpQueue, PoissonCount[JumpModel]):
    def name(self, entry: int | None) -> str:
        return "the number in the system"

    @property
    def sojourn(self) -> Sojourn:
        return derived(self.model, Sojourn)

    @kept_property
    def rate(self) -> Expr:
        return _poisson_rate(self.model)

    @property
    def has_removable_poles(self) -> bool:
        return solution_of(self.model).roots.count > 0

    def given(self, state: State) -> Self:
        if len(self.states) > 1:
            raise UnsupportedError(
                "given: the number in each state is known only if all customers need the same "
                "service, at a server that never stops; stationary().given(state) is the work"
            )
        return super().given(state)

    def sample(self, count: int, seed: Seed) -> Doubles:
        return sampled_numbers(self.model, count, seed, range(len(self.equations.labels)), 1)


def number_in(model: JumpModel) -> Count[JumpModel]:
    require_customers(model, "the number in the system")
    services = {own.service for own in derived(model, arrivals_of).values()}
    is_batch_markovian = len(services) == 1 and not solution_of(model).resting
    if _poisson_rate(model) is not None and (len(model.states) == 1 or not is_batch_markovian):
        return PoissonCustomers(model)
    if is_batch_markovian:
        return BatchMarkovianCount(model)
    raise UnsupportedError(
        "the number in the system is known for Poisson arrivals, or if all customers need the "
        "same service at a server that never stops; its mean is the rate of customers times "
        "sojourn_time().mean()"
    )
