"""How far apart the time scales are in a stable network whose drain A is the same in all states.

Fluid leaves at most at the largest rate on the diagonal of A, and stays for about A⁻¹ 1. Whatever
follows it from one scale to the other takes a step, and loses a bit, for each octave between them.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.fields.arithmetic import field_for
from symfluid.exact.fields.elimination import converted
from symfluid.exact.working_precision import working_bits
from symfluid.limits import require_within
from symfluid.linear.dynamics import Dynamics

# Each of the steps, which are as many as the octaves, squares exp(-A) once for each octave in
# numbers that long. So the usual ``max_steps`` allows scales that are 1e38 apart.
_STEPS_PER_CUBED_OCTAVE = 50


def settled_contents(dynamics: Dynamics, inflow: Sequence[Expr]) -> list[RealBall]:
    """A⁻¹ inflow. It is solved exactly, as a loop that is nearly closed would cancel in balls."""
    field = field_for(dynamics.entries())
    rows = [{m: x for m, x in enumerate(row) if x != 0} for row in dynamics.drain[0]]
    solution = field.solve(converted(rows, field), [field(rate) for rate in inflow])
    return [real_ball(field.express(value)) for value in solution]


def lost_bits(dynamics: Dynamics) -> int:
    """The octaves between the scales."""
    stations, drain = dynamics.stations, dynamics.drain[0]
    with working_bits(64):
        stays = settled_contents(dynamics, [sympy.S.One for _ in stations])
        fastest = max(real_ball(drain[n][n]).mid() for n in stations)
        return int(float((fastest * max(stay.mid() for stay in stays)).log_base(2)))


def require_near_scales(dynamics: Dynamics) -> None:
    require_within(
        "max_steps",
        _STEPS_PER_CUBED_OCTAVE * lost_bits(dynamics) ** 3,
        "the releases are so far apart that following them all takes {} steps",
        "ask for moments",
    )
