"""A jump queue on the closed class of its environment, which is all that the long run sees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.parametric import facts_of
from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.chains.chain import environment_of
from symfluid.inputs.chains.environment import rates_of
from symfluid.inputs.chains.states import find_state
from symfluid.inputs.moves import Move
from symfluid.inputs.sizes.classical import measure_of
from symfluid.reflected.exponent import MatrixExponent

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue
    from symfluid.jumps.surplus import SurplusProcess

MANY_STATES = 9  # with fewer, the exact route is quicker than importing NumPy
_SPARSE = 50  # entries of the generator per transition, from which the exact π is the quicker


def moves_of(model: JumpQueue | SurplusProcess) -> list[Move]:
    """Its transitions, between positions in ``model.states``."""
    return [
        Move(
            find_state(model.states, move.source, ""),
            find_state(model.states, move.target, ""),
            move.rate,
            None if move.jump is None else measure_of(move.jump),
        )
        for move in model.transitions
    ]


class RecurrentPart:
    """Its states are positions in ``recurrent``, which lists positions in ``model.states``."""

    def __init__(self, model: JumpQueue) -> None:
        self._environment, self._facts = environment_of(model.chain), facts_of(model)
        self.recurrent = self._environment.recurrent
        self.labels = [model.states[i] for i in self.recurrent]
        self.drift = [model.drift[i] for i in self.recurrent]
        self.variance = [model.variance[i] for i in self.recurrent]
        self.noisy = [i for i, spread in enumerate(self.variance) if spread != 0]
        position = {state: k for k, state in enumerate(self.recurrent)}
        self.moves = [
            Move(position[source], position[target], rate, size)
            for source, target, rate, size in moves_of(model)
            if source in position and rate is not sympy.S.Zero
        ]
        self.rates = rates_of(len(self.drift), (move[:3] for move in self.moves))
        self.sizes = {move.size for move in self.moves if move.size is not None}

    @kept_property
    def pi(self) -> list[Expr]:
        return [self._environment.pi[i] for i in self.recurrent]

    @kept_property
    def exponent(self) -> MatrixExponent:
        return MatrixExponent(self.drift, self.moves, self.variance)

    @kept_property
    def _speeds(self) -> list[Expr]:
        speeds = list(self.drift)
        for source, _, rate, size in self.moves:
            if size is not None:
                speeds[source] += rate * size.moment(1)
        return speeds

    def is_plainly_stable(self) -> bool:
        """Whether a ball proves the mean drift negative, which spares the exact π."""
        rates = (rate for row in self.rates for rate in row.values())
        if len(self.drift) < MANY_STATES or not all(x.is_Rational for x in (*self._speeds, *rates)):
            return False
        if len(self.drift) ** 2 > _SPARSE * len(self.moves):
            return False
        from symfluid.numeric.matrices.proved import stationary_mean  # it needs NumPy

        with working_bits(64):
            return bool(stationary_mean(self.rates, self._speeds) < 0)

    @kept_property
    def mean_drift(self) -> Expr:
        """π (R + Γ) 1, where Γ has the rates of jumps times their means: (2.3) of the paper."""
        speeds = dict(zip(self.recurrent, self._speeds))
        states = range(len(self._environment.states))
        return self._environment.average(speeds.get(i, 0) for i in states)

    def cannot_rise(self, facts: Facts) -> bool:
        """Whether the facts prove that no drift, noise or jump lifts the content."""
        falling = not self.noisy and all(facts.sign(rate) in (0, -1) for rate in self.drift)
        return falling and all(is_zero(size.moment(1)) for size in self.sizes)

    @kept_property
    def never_fills(self) -> bool:
        """At all values of the parameters; a solution also knows that the queue is stable."""
        return self.cannot_rise(self._facts)


def recurrent_part(model: JumpQueue) -> RecurrentPart:
    return derived(model, RecurrentPart)


def require_plain(model: JumpQueue, what: str) -> None:
    """Raise for a model with a buffer or noise, which the theory of ``what`` does not cover."""
    extras = {"a buffer": model.buffer is not None, "noise": any(x != 0 for x in model.variance)}
    if present := [name for name, is_present in extras.items() if is_present]:
        raise UnsupportedError(
            f"{what} is not known with {' and '.join(present)}; stationary() gives the content, "
            "and first_passage(0, level) the time in which a level drains"
        )
