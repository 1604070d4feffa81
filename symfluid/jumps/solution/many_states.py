"""Digits for a queue of many states, with no exact algebra on the way.

Its jumps are unfolded into spells of rising, and the time in those is given the weight 0. The tail
is then a exp(Kx) b, with the matrices of ``numeric/matrices/matrix_analytic``.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import Precision, kept, memory_of
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.inputs.chains.environment import Rates
from symfluid.jumps.equations import MANY_STATES, JumpEquations
from symfluid.jumps.solution.unfolding import unfolded
from symfluid.numeric.question import CDF, PDF, Question

if TYPE_CHECKING:
    from symfluid.numeric.matrices.matrix_analytic import FluidFlux, WeightedLevel

_RUNG = 16  # bits; a wider rung would often cost one more step of Newton's method


class UnfoldedQueue:
    def __init__(self, rates: Rates, drift: list[Expr]) -> None:
        self.rates, self.drift = rates, drift

    def flux(self) -> FluidFlux | None:
        """None if it cannot be proved from doubles, as at a load within about 1e-8 of 1.

        The precision is rounded up, so that the steps of a quantile share one solution.
        """
        with working_bits(_RUNG * math.ceil(current_bits() / _RUNG)):
            return self._flux()

    @kept(Precision.LOWER)
    def _flux(self) -> FluidFlux | None:
        from symfluid.numeric.matrices.matrix_analytic import fluid_flux  # it needs NumPy

        return fluid_flux(self.rates, self.drift)

    def empty_states(self) -> set[int]:
        """Those in which the level has an atom at 0."""
        rests = {i: [j for j in row if self.drift[j].p == 0] for i, row in enumerate(self.rates)}
        return reachable(rests, [i for i, rate in enumerate(self.drift) if rate.p < 0])


def _unfolded_queue(equations: JumpEquations) -> UnfoldedQueue | None:
    if len(equations.drift) < MANY_STATES or equations.noisy or equations.buffer is not None:
        return None
    if equations.symbols or (found := unfolded(equations)) is None:
        return None
    return UnfoldedQueue(*found)


def unfolded_queue(equations: JumpEquations) -> UnfoldedQueue | None:
    return memory_of(equations, "unfolded").get((), _unfolded_queue, equations)


class ObservedLevel:
    """The content over ``unit``, seen at a rate of ``weights`` by state.

    Its methods give None where the exact route must take over.
    """

    def __init__(self, queue: UnfoldedQueue, weights: Mapping[int, Expr], unit: Expr) -> None:
        self.queue, self.weights, self.unit = queue, weights, unit

    def _solved(self) -> WeightedLevel | None:
        return None if (flux := self.queue.flux()) is None else self._level(flux)

    @kept(most=1)
    def _level(self, flux: FluidFlux) -> WeightedLevel:
        """It works at the precision of ``flux``."""
        from symfluid.numeric.matrices.matrix_analytic import WeightedLevel

        return WeightedLevel(flux, self.weights)

    def has_atom(self) -> bool:
        return not self.queue.empty_states().isdisjoint(self.weights)

    def atom(self) -> RealBall | None:
        return None if (level := self._solved()) is None else level.atom

    def moment(self, order: int) -> RealBall | None:
        level = self._solved()
        return None if level is None else level.moment(order) / real_ball(self.unit) ** order

    def at(self, question: Question, x: Expr, by_modes: bool) -> RealBall | None:
        if (level := self._solved()) is None:
            return None
        unit = real_ball(self.unit)
        value = level.at(question, real_ball(x) * unit, by_modes)
        return value * unit if question is PDF else value

    def in_doubles(self, question: Question, points: Doubles) -> tuple[Doubles, Doubles] | None:
        """Values and error bounds at an array of positive doubles."""
        if (level := self._solved()) is None or (modes := level.modes(question)) is None:
            return None
        unit = float(self.unit)
        values, errors = modes.in_doubles(points * unit)
        if question is PDF:
            return values * unit, errors * unit
        return (1 - values, errors + 2.0**-52) if question is CDF else (values, errors)
