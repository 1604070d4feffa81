"""The paths along which the cdf is not smooth, and the times at which they cross or branch.

They are those that stay in one state, and those that switch from one state to another only at an
instant when the two have the same speed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.working_precision import current_bits
from symfluid.linear.distribution.wedges.motions import LinearMotion
from symfluid.numeric.balls import as_ball
from symfluid.numeric.meshes.gauss_rule import Array

_ROUNDING_BITS = 48  # that the positions may have lost
_ORIGIN = as_ball(0)
_MOST_STEPS = 400  # of a search for a root, which takes a dozen unless the root is multiple


@dataclass(eq=False)
class Path:
    """``leads`` has the sign of its speed minus that of each state.

    One that has switched keeps the chance exp(``strength`` - fading × time) of being followed.
    """

    state: int
    constant: RealBall
    strength: float | None = None
    leads: dict[int, int] = field(default_factory=dict)


def _root(
    function: Callable[[RealBall], RealBall], early: RealBall, late: RealBall, accuracy: RealBall
) -> RealBall:
    """Where a function turns negative, by the Illinois method."""
    old, new = (early, abs(function(early).mid())), (late, function(late).mid())
    for _ in range(_MOST_STEPS):
        time = (new[0] - new[1] * (new[0] - old[0]) / (new[1] - old[1])).mid()
        if abs(time - new[0]) < accuracy and abs(new[1]) < abs(old[1]):
            break
        value = function(time).mid()
        old, new = new if value * new[1] < 0 else (old[0], old[1] / 2), (time, value)
    return time


class SpecialPaths:
    """Events that are less than ``moment`` apart are taken together."""

    def __init__(self, motion: LinearMotion, digits: int) -> None:
        self.motion, self.rounding = motion, as_ball(2) ** (_ROUNDING_BITS - current_bits())
        self.moment = (motion.horizon.min(1 / motion.pace) * as_ball(10) ** -(digits + 6)).mid()
        first, last = (motion.at(time).offsets for time in (as_ball(0), motion.horizon))
        self.size: RealBall = (abs(last).sum() + abs(first).sum() + abs(motion.level)).upper()
        kinds: dict[int, list[int]] = {}
        for state in range(len(motion.start)):
            like = next((other for other in kinds if self._move_alike(state, other)), state)
            kinds.setdefault(like, []).append(state)
        rates = motion.generator.astype(float)
        self.fading = {
            state: float(-np.linalg.eigvals(rates[np.ix_(group, group)]).real.max())
            for state, group in kinds.items()
        }
        self.constant = [self.through(state, as_ball(0), motion.level) for state in kinds]

    def _move_alike(self, state: int, other: int) -> bool:
        motion = self.motion
        times = (motion.horizon - motion.horizon.min(1 / motion.pace) / k for k in (1.3, 2.9))
        samples = [motion.releases, *(motion.at(time.mid()).inflows for time in times)]
        return all(not abs(x[state] - x[other]) > self.rounding * abs(x[state]) for x in samples)

    def through(self, state: int, time: RealBall, position: RealBall) -> Path:
        now = self.motion.at(time)
        return Path(state, ((position - now.offsets[state]) / now.factors[state]).mid())

    def position(self, path: Path, time: RealBall) -> RealBall:
        now = self.motion.at(time)
        return now.offsets[path.state] + path.constant * now.factors[path.state]

    def speeds(self, position: RealBall, time: RealBall) -> Array:
        return self.motion.at(time).inflows - self.motion.releases * position

    def sign(self, gap: RealBall, position: RealBall) -> int:
        """Of a difference of positions near ``position``; 0 if it may be rounding."""
        floor = self.rounding * (self.size + abs(position))
        return 1 if gap > floor else -1 if gap < -floor else 0

    def _gap(self, left: Path, right: Path, time: RealBall) -> RealBall:
        return self.position(right, time) - self.position(left, time)

    def order(self, left: Path, right: Path, time: RealBall) -> int:
        """Just after ``time``: 1 if they are in order, -1 if not, and 0 if they are as one."""
        for later in (time + self.moment, time + (self.motion.horizon - time) / 2.7):
            if sign := self.sign(self._gap(left, right, later.mid()), self.position(left, time)):
                return sign
        return 0

    def _lead(self, path: Path, state: int, time: RealBall) -> RealBall:
        """As a distance, and positive until the two speeds next meet."""
        speeds = self.speeds(self.position(path, time), time)
        return (speeds[path.state] - speeds[state]) * path.leads.get(state, 1) / self.motion.pace

    def branches(self, path: Path, time: RealBall) -> list[Path]:
        """Those that leave ``path`` now. Each is reported once."""
        later, found = (time + self.moment).mid(), []
        position = self.position(path, time)
        for state in self.fading:
            sign = self.sign(self._lead(path, state, later), position)
            if sign < 0 and state in path.leads:
                found.append(child := self.through(state, time, position))
                child.strength = self.log_chance(path, time) + self.fading[state] * float(time)
            if sign:
                path.leads[state] = sign * path.leads.get(state, 1)
        return found

    def log_chance(self, path: Path, time: RealBall) -> float:
        """Of following it since it left a constant path, which the content may join at any time."""
        if path.strength is None:
            return 0.0
        return path.strength - self.fading[path.state] * float(time)

    def first_event(
        self, paths: Sequence[Path], start: RealBall, times: Sequence[RealBall]
    ) -> RealBall | None:
        """The first crossing or branching that shows at one of ``times``."""
        tests = [(a, partial(self._gap, a, b)) for a, b in zip(paths, paths[1:])]
        releases = self.motion.releases
        for path in paths:  # the speeds of a queue's states with one release never meet
            tests += [
                (path, partial(self._lead, path, state))
                for state in path.leads
                if self.motion.has_varying_inflow or releases[state] != releases[path.state]
            ]
        early = (start + self.moment).mid()
        for late in times:
            event = None
            for path, test in tests:
                probe = late if event is None else (event - self.moment / 2).mid()
                value = test(probe)
                # The first test is the weaker, and spares most positions.
                if (
                    self.sign(value, _ORIGIN) < 0
                    and self.sign(value, self.position(path, probe)) < 0
                ):
                    event = _root(test, early, probe, self.moment / 8)
            if event is not None:
                return event
            early = late
        return None
