"""The equations of a jump queue, as the data that its solvers take.

Away from 0 the content moves at the rate r_i, with Brownian noise of variance v_i, while the
environment is in the state i, and a move of the environment may add a jump. The row φ(s) of
E[exp(-sW); X = i] in the long run then obeys

    φ(s) M(s) = s F(0) R,    M(s) = sR - s²V/2 - Q̃(s),

which for V = 0 is (2.11) of Tzenova, Adan and Kulkarni (2004).
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.chains.environment import Environment, Rates, rates_of
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move
from symfluid.reflected.exponent import MatrixExponent, signs_of
from symfluid.reflected.motion import Motion

MANY_STATES = 9  # with fewer, the exact route is quicker than importing NumPy
_SPARSE = 50  # entries of the generator per transition, from which the exact π is the quicker


@dataclass(frozen=True, eq=False)
class JumpEquations:
    """On a closed set of states, which are at ``positions`` in the ``environment``.

    The long run sees only the closed class. ``pi`` and the mean drift are meant for that set.
    """

    environment: Environment
    positions: Sequence[int]
    drift: Sequence[Expr]
    variance: Sequence[Expr]
    moves: Sequence[Move]
    buffer: Expr | None
    facts: Facts
    symbols: Sequence[Symbol]
    is_numeric: bool

    @kept_property
    def labels(self) -> list[Hashable]:
        return [self.environment.states[i] for i in self.positions]

    @kept_property
    def noisy(self) -> list[int]:
        return [i for i, spread in enumerate(self.variance) if spread != 0]

    @kept_property
    def rates(self) -> Rates:
        return rates_of(len(self.drift), (move[:3] for move in self.moves))

    @kept_property
    def sizes(self) -> set[Measure]:
        return {move.size for move in self.moves if move.size is not None}

    @kept_property
    def pi(self) -> list[Expr]:
        return [self.environment.pi[i] for i in self.positions]

    def signs(self, facts: Facts) -> list[int]:
        return signs_of(self.drift, self.variance, self.labels, facts)

    @kept_property
    def motion(self) -> Motion:
        """The same as the solver in ``reflected`` takes them."""
        signs, losses = self.signs(self.facts), [sympy.S.Zero] * len(self.drift)
        return Motion(self.drift, self.variance, signs, self.moves, losses, self.facts)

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
        speeds = dict(zip(self.positions, self._speeds))
        states = range(len(self.environment.states))
        return self.environment.average(speeds.get(i, 0) for i in states)

    def cannot_rise(self, facts: Facts) -> bool:
        """Whether the facts prove that no drift, noise or jump lifts the content."""
        falling = not self.noisy and all(facts.sign(rate) in (0, -1) for rate in self.drift)
        return falling and all(is_zero(size.moment(1)) for size in self.sizes)

    @kept_property
    def never_fills(self) -> bool:
        """At all values of the parameters; a solution also knows that the queue is stable."""
        return self.cannot_rise(self.facts)
