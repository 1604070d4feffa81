"""Step the law from just after the start to the time asked for, within a tolerance."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from symfluid.limits import require_within
from symfluid.linear.distribution.diffusion import remeshing
from symfluid.linear.distribution.diffusion.paths import Tracks
from symfluid.linear.distribution.diffusion.problem import Problem
from symfluid.linear.distribution.diffusion.profile import Profile
from symfluid.linear.distribution.diffusion.slab import Slab, Stages
from symfluid.numeric.meshes.legendre import Array, Wide, gauss
from symfluid.progress import track

_LONGEST_STEP = 3.0  # in log t; in longer ones the equations change too much to be solved quickly
_SHORTEST_STEP = 1e-12
# On narrower elements rounding swamps the flux. What they leave unresolved counts as doubt.
_NARROWEST = 1e-9
# The end of a step is far more accurate than its inside, where the error is measured.
_WITHIN_STEP = 500
_AIM = 0.02  # of the error allowed, so that the next step is seldom rejected
_ITERATIONS = 40  # a step that takes more is too long for its preconditioner


class Effort(NamedTuple):
    tolerance: float
    nodes: int
    stages: int


class Stalled(ArithmeticError):
    """No step is short enough, as where a feature is thinner than rounding."""


def require_affordable(work: float) -> None:
    require_within(
        "max_steps",
        work,
        "the moving mesh for this distribution takes {} steps",
        "ask for an earlier time or the stationary law, or simulate with model.sample",
    )


class March:
    """It marches as it is built, and ``profile`` is then the law at time 1."""

    def __init__(self, problem: Problem, effort: Effort, rarest: float) -> None:
        self.problem, self.clock = problem, gauss(effort.stages)
        self.paths = Tracks(problem, 5 - math.log(effort.tolerance * rarest))
        self.time, self.step, self.work = Wide(effort.tolerance / problem.pace), 2.0, 0
        self.tolerance, self.rarest = effort.tolerance, rarest
        self.accuracy = self._accuracy_at(self.time)
        self.profile = remeshing.first_profile(
            self.paths, gauss(effort.nodes), self.accuracy, self.time
        )
        self._run()

    def _accuracy_at(self, time: Array) -> remeshing.Accuracy:
        scales = self.problem.scales(time, self.rarest)
        return remeshing.Accuracy(self.tolerance, self.paths.thinnest, scales)

    def _run(self) -> None:
        for _ in track(itertools.takewhile(lambda _: self.time < 1, itertools.count()), "time"):
            require_affordable(self.work)
            if self.step < _SHORTEST_STEP:
                raise Stalled
            self._try_step()

    def _end(self) -> Array:
        left = -np.log(self.time)
        if left <= 1.1 * self.step:
            return self.paths.next_event(self.time, Wide(1))
        return self.paths.next_event(self.time, self.time * np.exp(min(self.step, left / 2)))

    def _try_step(self) -> None:
        clock, paths, begin, end = self.clock, self.paths, self.time, self._end()
        length = np.log(end / begin)
        times = np.array([begin, *(begin * np.exp(length * clock.nodes)), end])
        before, pins = remeshing.pinned(self.profile, paths, begin, times[len(times) // 2])
        faces, speeds = remeshing.face_motions(before, pins, paths, times)
        stages = Stages(clock, times[1:-1], times[1:-1] * length, faces[1:-1], speeds[1:-1])
        self.work += 10_000
        if not (np.diff(stages.faces) > 0).all():
            self.step = float(length) / 2
            return
        middle = faces[len(times) // 2]
        self.accuracy = self._accuracy_at(end)
        allowed = self.accuracy.allowed(middle[:-1], middle[1:])
        slab = Slab(self.problem, stages, before, allowed)
        self.work += slab.work
        if not slab.is_solved:
            self.step = float(length) / 3
            return
        after = Profile(
            before.rule,
            np.maximum.accumulate(faces[-1]),
            np.tensordot(clock.right, slab.values, 1),
            np.tensordot(clock.right, slab.outside, 1),
        )
        in_time = clock.roughness(np.moveaxis(slab.values, 0, -1)).max(axis=-1) / allowed
        hasty = float(in_time.max()) / _WITHIN_STEP
        in_space = before.rule.roughness(slab.values[[clock.count // 2, -1]]).max(axis=0) / allowed
        errors = np.maximum(in_space.max(axis=1), remeshing.jumps(after, pins, allowed))
        overall = self.accuracy.allowed(middle[:1], middle[-1:])
        errors[np.diff(middle) < _NARROWEST * paths.thinnest] = 0
        tails = (after.unsettled()[[0, 1], [0, -1]] / overall).max(axis=1)
        # The error grows as the length to the power of the number of stages.
        factor = (_AIM / hasty) ** (1 / clock.count) if hasty else math.inf
        factor = max(0.25, min(factor, 2.0, _ITERATIONS / slab.iterations))
        if factor < 1 or length > self.step / 2:  # a step cut short by an event says little
            self.step = min(_LONGEST_STEP, float(length) * factor)
        is_good = max(hasty, errors.max(), tails.max()) <= 1
        if is_good:
            self.time, self.profile = end, after
            if end == 1:
                return
            if any(front.birth == end for front in paths.fronts):
                # A new front parts from the old as t², with a mass that grows as t.
                self.step = min(self.step, self.tolerance ** (1 / 3) / 10)
        elif hasty > 1:  # then some of the roughness comes from the step
            errors = errors / hasty
        self._remesh(after if is_good else before, pins, errors, tails, is_good)

    def _remesh(
        self, profile: Profile, pins: remeshing.Pins, errors: Array, tails: Array, is_new: bool
    ) -> None:
        if ((errors > 1) & (profile.widths == 0)).any():  # it cannot be split before it opens
            self.step /= 2
        longest = self.problem.longest(profile.faces[:-1], profile.faces[1:], self.time)
        finer = remeshing.refined(profile, pins, errors, longest)
        if is_new and (finer.widths > 0).all():
            fresh = np.setdiff1d(finer.faces, profile.faces)
            finer = remeshing.coarsened(finer, self.paths, self.accuracy, self.time, fresh)
        self.profile = remeshing.widened(finer, tails, self.paths, self.time)
