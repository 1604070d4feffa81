"""Where the law of a station without volatility is roughest, at the working precision.

These are the ends of paths that never switch, and of those that switch once at an age where the end
turns round. Paths with more switches give kinks too, each smoother than the last.
"""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import current_bits
from symfluid.linear.distribution.ends.plan_search import AgeGrid, decay_rates, memory
from symfluid.linear.distribution.ends.plans import Paths, Plan, resting_level
from symfluid.linear.dynamics import Dynamics
from symfluid.numeric.inversion.moments.problem import Kink
from symfluid.progress import track

_AGES = 200


def _turns(
    dynamics: Dynamics,
    grid: AgeGrid,
    station: int,
    level: list[RealBall],
    old: int,
    horizon: RealBall,
) -> Iterator[RealBall]:
    paths = Paths(dynamics, station, level)
    for young, age in grid.turns([float(y) for y in level], station, old):
        rough = Plan([young, old], [real_ball(0), real_ball(1) * age, horizon])
        yield paths.end(paths.stationary(rough) or rough)


def stationary_kinks(dynamics: Dynamics, station: int) -> Iterator[Kink]:
    """A stay of length T has the chance e^-qT, and ends at least e^-ρT from the resting level."""
    horizon = 30 * memory(dynamics)
    grid = AgeGrid(dynamics, horizon, _AGES, is_finite=False)
    for state, rates in enumerate(track(decay_rates(dynamics), "kinks")):
        seen = dynamics.frozen(state).upstream([station])
        rest = resting_level(dynamics.restrict(dynamics.states, seen), [state])
        if rest is None:
            continue
        exponent = float(dynamics.leaving[state]) / max(rates) * (1 - 1e-9)
        yield Kink(rest[seen.index(station)], exponent)
        if level := resting_level(dynamics, [state]):
            for at in _turns(dynamics, grid, station, level, state, real_ball(1) * horizon):
                yield Kink(at, exponent + 0.5)


def transient_kinks(dynamics: Dynamics, station: int, level: Vector, time: Expr) -> Iterator[Kink]:
    """The end moves at least like a power of the age of a switch, one higher for each station."""
    start, horizon = [real_ball(y) for y in level], real_ball(time)
    grid = AgeGrid(dynamics, float(time), _AGES, is_finite=True)
    paths, exponent = Paths(dynamics, station, start), 1 / (len(level) + 1)
    for state in track(dynamics.states, "kinks"):
        yield Kink(paths.end(Plan([state], [real_ball(0), horizon])), exponent, may_step=True)
        for at in _turns(dynamics, grid, station, start, state, horizon):
            yield Kink(at, exponent)


def merged(kinks: list[Kink], ends: list[RealBall]) -> list[Kink]:
    """One for each place, with the ends of the support."""
    found: list[Kink] = []
    for kink in kinks:
        slack = abs(kink.at) * real_ball(2) ** (20 - current_bits())
        at = kink.at + slack.union(-slack)
        same = [other for other in found if other.at.overlaps(at)]
        found = [other for other in found if not other.at.overlaps(at)]
        same.append(kink)
        found.append(Kink(at, min(k.exponent for k in same), all(k.may_step for k in same)))
    return found + [Kink(end, 0) for end in ends if not any(k.at.overlaps(end) for k in found)]
