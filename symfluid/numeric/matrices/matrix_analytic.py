"""The stationary level of a stable fluid queue in balls, by the matrix-analytic method.

Leave out the states of zero drift, and divide each row of the generator by its speed, to get the
blocks [[A, B], [C, D]] on the rising and the falling states. Ψ, the law of the state in which the
level first returns, solves a Riccati equation. The flux into level 0 is a null row ℓ of D + C Ψ,
and the flux through level x is ℓ C exp(K x) [I, Ψ], with K = A + Ψ C.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from flint import arb, arb_mat
from numpy.linalg import LinAlgError
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import Recurrence, kept
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.matrices.eigenmodes import Eigenmodes, eigenmodes
from symfluid.numeric.matrices.proved import ProvedInverse, block, column
from symfluid.numeric.matrices.riccati import least_solution
from symfluid.numeric.question import PDF, SF, Question

_GUARD_BITS = 16  # for what the solves lose, so that a second solution is seldom needed


class FluidFlux:
    """``returns`` is Ψ. The chain is irreducible."""

    def __init__(self, rates: Sequence[Mapping[int, Expr]], drift: Sequence[Expr]) -> None:
        self.bits = current_bits() + _GUARD_BITS
        self.up = [i for i, rate in enumerate(drift) if rate.p > 0]
        self.down = [i for i, rate in enumerate(drift) if rate.p < 0]
        self.still = [i for i, rate in enumerate(drift) if rate.p == 0]
        with working_bits(self.bits):
            self.speeds = [real_ball(abs(rate) or 1) for rate in drift]
            self.rows = [
                {j: real_ball(rate) / speed for j, rate in row.items()}
                for row, speed in zip(rates, self.speeds)
            ]
            for i, row in enumerate(self.rows):
                row[i] = -sum(row.values(), arb(0))
            if self.still:  # the mean times in those states, until they are left
                self._rest = (-block(self.rows, self.still, self.still)).inv()
            sides = (self.up, self.down)
            a, b, c, d = (self._censored(one, other) for one in sides for other in sides)
            if (returns := least_solution(a, b, c, d)) is None:
                raise LinAlgError
            self.returns = returns
            self.exponent = a + self.returns * c
            self.inverse = ProvedInverse(-self.exponent)
            balance = (d + c * self.returns).transpose()
            for j in range(len(self.down)):
                balance[0, j] = 1
            unit = column([1] + [0] * (len(self.down) - 1))
            self.landing = ProvedInverse(balance).times(unit).transpose()
            self.leaving = self.landing * c

    def _censored(self, sources: list[int], targets: list[int]) -> arb_mat:
        direct = block(self.rows, sources, targets)
        if not self.still:
            return direct
        onward = self._rest * block(self.rows, self.still, targets)
        return direct + block(self.rows, sources, self.still) * onward

    def weighed(self, states: list[int], weights: Mapping[int, Expr]) -> arb_mat:
        """The weighted time per unit of flux in these states, with the rests that follow."""
        own = column([real_ball(weights.get(i, 0)) / self.speeds[i] for i in states])
        if not self.still:
            return own
        resting = self._rest * column([real_ball(weights.get(i, 0)) for i in self.still])
        return own + block(self.rows, states, self.still) * resting


def fluid_flux(rates: Sequence[Mapping[int, Expr]], drift: Sequence[Expr]) -> FluidFlux | None:
    """None if Ψ cannot be proved from doubles."""
    try:
        return FluidFlux(rates, drift)
    except LinAlgError:
        return None


class WeightedLevel:
    """The law of the level, if time in each state counts by its weight."""

    def __init__(self, flux: FluidFlux, weights: Mapping[int, Expr]) -> None:
        self.flux = flux
        with working_bits(flux.bits):
            falling = flux.weighed(flux.down, weights)
            closing = flux.weighed(flux.up, weights) + flux.returns * falling
            # Column n is (-K)^-n times the closing one, and is read at ``flux.bits`` only.
            self._columns = Recurrence[arb_mat](
                lambda n, earlier: flux.inverse.times(earlier[n - 1]) if n else closing
            )
            empty = (flux.landing * falling)[0, 0]
            total = empty + (flux.leaving * self._columns[1])[0, 0]
            self.atom, self._row = empty / total, flux.leaving * (1 / total)

    def moment(self, order: int) -> arb:
        if order == 0:
            return arb(1)
        with working_bits(self.flux.bits):
            return (self._row * self._columns[order + 1])[0, 0] * math.factorial(order)

    @kept()
    def _modes(self, index: int) -> Eigenmodes | None:
        with working_bits(self.flux.bits):
            return eigenmodes(self._row, self.flux.exponent, self._columns[index])

    def modes(self, question: Question) -> Eigenmodes | None:
        """Of the density, or else of the tail."""
        return self._modes(0 if question is PDF else 1)

    def at(self, question: Question, x: arb, by_modes: bool) -> arb:
        """The cdf, sf or pdf: by a sum of exponentials, or by a matrix exponential."""
        if by_modes:
            value = arb.nan() if (modes := self.modes(question)) is None else modes.at(x)
        else:
            closing = self._columns[0 if question is PDF else 1]
            value = (self._row * (self.flux.exponent * x).exp() * closing)[0, 0]
        return value if question in (PDF, SF) else 1 - value
