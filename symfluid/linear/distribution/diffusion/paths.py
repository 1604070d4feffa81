"""Where the law is not smooth, or changes quickly: the paths that the mesh has to follow.

A state without volatility carries an atom or a kink, a *front*, along its own path. Where a front
reaches the level at which another such state has the same speed, a new one sets out in that
state. A state with volatility carries a layer, which may be thin.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr

from symfluid.exact.signs.facts import number_sign
from symfluid.linear.distribution.diffusion.problem import Problem
from symfluid.numeric.meshes.gauss_rule import EPSILON, Array, Wide, Wides

SPREAD = 9  # standard deviations, beyond which a layer is below rounding
_SMOOTH_LEVEL = 10  # the law goes as |x - λ/μ| to the power of leaving over release
_MOST_FRONTS = 200  # the search for crossings goes through all pairs
_START, _NEVER = Wide(0), Wide(np.inf)


@dataclass(frozen=True, eq=False)
class Track:
    """The motion dx = (inflow - decay x) dt from exp(origin) at time ``birth``.

    The chance to follow it is about exp(-hazard - leaving (t - birth)).
    """

    inflow: Wide
    decay: Wide
    origin: Wide
    states: list[int]
    leaving: float
    birth: Wide = _START
    hazard: float = 0

    def at(self, time: Wides) -> Wides:
        age, rate = np.maximum(time - self.birth, 0), abs(self.decay)
        kept = self.origin - self.decay * age
        added = self.inflow * (-np.expm1(-rate * age) / rate if rate else age)
        with np.errstate(divide="ignore"):
            return np.logaddexp(kept, np.log(added) + np.maximum(-self.decay * age, 0))

    def filling(self, u: Wide | Array) -> Wide | Array:
        return self.inflow * np.exp(-u) if self.inflow else np.zeros_like(u)

    def motion(self, time: Wides) -> Array:
        """Positions and speeds."""
        u = self.at(time)
        return np.array([u, self.filling(u) - self.decay])

    def blur(self, time: Wides) -> Wides:
        """How near another position must be to count as the same."""
        u, speed = self.motion(time)
        cancelled = np.minimum(1, time * (self.filling(u) + abs(self.decay)))
        return 1024 * EPSILON * (abs(u) + time * abs(speed) + cancelled)

    def width(self, diffusion: Wide, time: Wides) -> Array:
        """About the standard deviation that noise gives it, and the rate of change of that."""
        u, speed = self.motion(time)
        pull = self.filling(u)
        inverse = 1 / time + 2 * pull
        width = np.sqrt(2 * diffusion / inverse)
        return np.array([width, width * (1 / time**2 + 2 * pull * speed) / (2 * inverse)])

    def matters(self, time: Wide, depth: float) -> bool:
        return bool(self.hazard + self.leaving * (time - self.birth) < depth)

    def arrival(self, x: Wide) -> Wide:
        """When it reaches ``x``; infinite if it never does."""
        first = np.exp(self.origin)
        speed = self.inflow - self.decay * x
        if not (x - first) * speed > 0 or abs(x - first) < 1e4 * EPSILON * x:
            return _NEVER
        straight = (x - first) / speed
        if (
            not 1 + self.decay * straight > 1e4 * EPSILON
            or abs(speed) < 1e4 * EPSILON * self.inflow
        ):
            return _NEVER  # it is at rest, or comes to rest at ``x``
        return self.birth + (
            np.log1p(self.decay * straight) / self.decay if self.decay else straight
        )


class Tracks:
    """``depth`` is minus the logarithm of a chance too small to matter."""

    def __init__(self, problem: Problem, depth: float) -> None:
        self.problem, self.depth = problem, depth
        moving = [i for i in problem.dynamics.states if not problem.stays_empty[i]]
        calm = [i for i in moving if not problem.is_volatile[i]]
        self.fronts = [self._path(group) for group in self._grouped(calm, at_rest=True)]
        noisy = [i for i in moving if problem.is_volatile[i]]
        self.layers = [self._path(group) for group in self._grouped(noisy, at_rest=False)]
        self.layers.sort(key=lambda path: self.width(path, Wide(1))[0])
        flows = [self._path(group) for group in self._grouped(calm, at_rest=False)]
        flows += [
            self._path([int(i)]) for i in np.flatnonzero(problem.stays_empty & ~problem.is_volatile)
        ]
        for front in self.fronts:  # the list grows
            if len(self.fronts) < _MOST_FRONTS:
                self.fronts += self._branches(front, flows)
        inflow = Wide(problem.shares @ problem.inflow or problem.inflow.max())
        self.average = Track(inflow, Wide(problem.shares @ problem.decay), problem.origin, [], 0)
        widths = [self.width(path, Wide(1))[0] for path in self.layers]
        noise = np.sqrt(problem.diffusion[problem.is_volatile])
        self.thinnest = float(min(1, *widths, *noise))

    def _grouped(self, states: list[int], at_rest: bool) -> list[list[int]]:
        dynamics, groups = self.problem.dynamics, dict[object, list[int]]()
        for i in states:
            inflow, release = dynamics.queue_inflow[i], dynamics.queue_release[i]
            rests = at_rest and number_sign(inflow - release * self.problem.level) == 0
            groups.setdefault(rests or (inflow, release, dynamics.variance[i]), []).append(i)
        return list(groups.values())

    def _path(self, states: list[int]) -> Track:
        problem, i = self.problem, states[0]
        leaving = problem.lingering(states)
        return Track(problem.inflow[i], problem.decay[i], problem.origin, states, leaving)

    def _branches(self, front: Track, flows: list[Track]) -> Iterator[Track]:
        for flow in flows:
            if flow.decay == front.decay:
                continue
            x = (flow.inflow - front.inflow) / (flow.decay - front.decay)
            birth = front.arrival(x) if x > 0 else _NEVER
            if birth < 1 and front.matters(birth, self.depth):
                hazard = front.hazard + front.leaving * float(birth - front.birth)
                yield Track(flow.inflow, flow.decay, np.log(x), [], flow.leaving, birth, hazard)

    def width(self, layer: Track, time: Wides) -> Array:
        return layer.width(self.problem.diffusion[layer.states[0]], time)

    def live(self, time: Wide) -> list[Track]:
        """The fronts that matter; one that is spent may still mark the level that it ends at."""
        return [
            front
            for front in self.fronts
            if front.birth <= time * (1 + 64 * EPSILON)
            and (
                front.matters(time, self.depth)
                or (front.states and front.inflow and front.leaving < _SMOOTH_LEVEL * front.decay)
            )
        ]

    def exact_end(self, front: Track) -> Expr:
        """Where a front that set out at time 0 ends, in the model's units."""
        problem, i = self.problem, front.states[0]
        inflow, release = problem.dynamics.queue_inflow[i], problem.dynamics.queue_release[i]
        if number_sign(release) == 0:
            return problem.level + inflow * problem.time
        rest = inflow / release
        return rest + (problem.level - rest) * sympy.exp(-release * problem.time)

    def next_event(self, begin: Wide, end: Wide) -> Wide:
        """The first birth or crossing of fronts after ``begin``, or else ``end``."""
        end = min([end, *(f.birth for f in self.fronts if f.birth > begin * (1 + 64 * EPSILON))])
        times = begin + (end - begin) * np.array([0, 1e-6, 1e-4, *np.linspace(0.01, 1, 24)], Wide)
        tracks = [(front, front.at(times), front.blur(times)) for front in self.live(begin)]
        for (one, u, blur), (other, v, more) in itertools.combinations(tracks, 2):
            clear = np.flatnonzero(abs(u - v) > blur + more)
            above = (u > v)[clear]
            if len(clear) and (above != above[0]).any():
                k = int(np.argmax(above != above[0]))
                low, high = times[clear[k - 1]], times[clear[k]]
                for _ in range(math.ceil(-math.log2(EPSILON) / 5) + 2):
                    trial = np.linspace(low, high, 33)
                    k = max(1, int(np.argmax((one.at(trial) > other.at(trial)) != above[0])))
                    low, high = trial[k - 1], trial[k]
                end = min(end, high)
        return end

    def guides(self, fronts: list[Array], times: Array) -> Array:
        """The motions of ``fronts``, and of the edges of the layers that keep clear of others."""
        chosen, growth = list(fronts), 1.5 * times[-1] / times[0]
        for layer in self.layers:
            if layer.matters(times[0], self.depth / 2):
                centre, width = layer.motion(times), self.width(layer, times)
                for edge in (centre - SPREAD * width, centre + SPREAD * width):
                    gaps = [edge[0] - guide[0] for guide in chosen]
                    if all(
                        abs(gap[0]) > width[0, 0]
                        and (gap / gap[0]).min() > 0.6
                        and (gap / gap[0]).max() < growth
                        for gap in gaps
                    ):
                        chosen.append(edge)
        return np.array(chosen or [self.average.motion(times)])
