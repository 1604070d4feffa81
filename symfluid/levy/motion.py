"""A Lévy process as ``reflected`` takes it: one state, whose moves are its jumps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.measures.scaled import scaled
from symfluid.inputs.moves import Move
from symfluid.inputs.processes.triplet import SmallJumps, Triplet
from symfluid.numeric.inversion.domains.arguments import Analytic, weighted_sum
from symfluid.numeric.inversion.image import Roughness
from symfluid.reflected.exponent import signs_of
from symfluid.reflected.motion import Motion

if TYPE_CHECKING:
    from symfluid.simulation.bounded import BoundedProcess


@dataclass(frozen=True)
class _AsSize(Measure):
    """Not a law: at rate 1, it adds the exponent of infinitely many small jumps to M(s)."""

    jumps: SmallJumps

    def transform(self, s: Expr) -> Expr:
        return 1 + self.jumps.exponent(s)

    def moment_formula(self, order: int) -> Expr:
        return self.jumps.cumulant(order)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.jumps.converges(s, facts)

    def analytic(self) -> Analytic:
        return weighted_sum([(real_ball(1), self.jumps.analytic())], real_ball(1))

    def roughness(self) -> Roughness:
        """Their kinks have no expansion in powers, which a power of 0 says."""
        return self.jumps.roughness() + Roughness(powers=frozenset({0.0}))


def netput_motion(process: Triplet, station: int, facts: Facts) -> Motion:
    """In symbols, its drift is taken to be negative."""
    if process.variance == 0 and facts.sign(process.drift) is None:
        facts = facts.plus(facts.positive(-process.drift))
    moves = [Move(0, 0, rate, scaled(size, scale)) for rate, size, scale in process.jumps]
    moves += [Move(0, 0, sympy.S.One, scaled(_AsSize(part), k)) for k, part in process.small_jumps]
    drift, variance = [process.drift], [process.variance]
    signs = signs_of(drift, variance, [f"station {station}"], facts)
    return Motion(drift, variance, signs, moves, [sympy.S.Zero], facts)


def netput_process(motion: Motion) -> BoundedProcess:
    """The simulation of the single queue, for a process without small jumps."""
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.bounded import BoundedProcess
    from symfluid.simulation.engine import events_of

    return BoundedProcess(floats(motion.drift), events_of(motion.moves), floats(motion.variance))
