"""Step the law from just after the start to the time asked for, within a tolerance.

The equation averages, so an error in F never grows: what a step leaves in a state is passed on
with the chance of the switches that follow (``Problem.scales``). Each step is therefore judged
alone, and is taken again unless these are all within ``Accuracy.allowed``:

* In time, F is a polynomial in log t through s stages. Within a step of length h it errs as h^s,
  which its last Legendre coefficients estimate. At the end, which alone is kept, the order of
  Galerkin's method is 2s - 1, and the error is counted as 1/``_WITHIN_STEP`` of that within.
* In space, the last Legendre coefficients of each element, and any jump between two elements
  that is not an atom.
* At the ends of the mesh, the distance of the outermost elements from the limits of F.

The march starts when a switch has the chance of the tolerance, and each step's equations are solved
to well within it. This account steers the mesh, but is not trusted for the digits: ``ladder``
takes those from two marches that share neither a mesh nor a degree.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symfluid.limits import require_within
from symfluid.linear.distribution.diffusion import remeshing
from symfluid.linear.distribution.diffusion.paths import Tracks
from symfluid.linear.distribution.diffusion.problem import Problem
from symfluid.linear.distribution.diffusion.profile import Profile
from symfluid.linear.distribution.diffusion.remeshing import Pins
from symfluid.linear.distribution.diffusion.slab import Slab, Stages
from symfluid.numeric.meshes.gauss_rule import Array, Wide, gauss_rule
from symfluid.numeric.meshes.step_size import StepControl
from symfluid.progress import Progress

_FIRST_STEP, _LONGEST_STEP = 2.0, 3.0  # in log t; longer ones change too much to be solved quickly
_SHORTEST_STEP = 1e-12
# On narrower elements rounding swamps the flux. What they leave unresolved counts as doubt.
_NARROWEST = 1e-9
_WITHIN_STEP = 500  # an allowance, not a bound; if it is too generous, the two marches disagree
# With 6 to 12 stages, this aim makes a step 0.5 to 0.7 of the longest that would pass.
_CONTROL = StepControl(aim=0.02, least=0.25, most=2.0)
_ITERATIONS = 40  # a step that takes more is too long for its preconditioner
_SETUP_WORK = 10_000  # to lay out the faces of a step


class Effort(NamedTuple):
    tolerance: float
    nodes: int
    stages: int


class _Errors(NamedTuple):
    """Of one step, in units of what is allowed."""

    in_time: float
    in_space: Array  # by element
    tails: Array  # left and right

    @property
    def are_allowed(self) -> bool:
        return bool(max(self.in_time, self.in_space.max(), self.tails.max()) <= 1)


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
        self.problem, self.clock = problem, gauss_rule(effort.stages, Wide)
        self.paths = Tracks(problem, 5 - math.log(effort.tolerance * rarest))
        self.time, self.step, self.work = Wide(effort.tolerance / problem.pace), _FIRST_STEP, 0
        self.tolerance, self.rarest = effort.tolerance, rarest
        self.accuracy = self._accuracy_at(self.time)
        self.profile = remeshing.first_profile(
            self.paths, gauss_rule(effort.nodes, Wide), self.accuracy, self.time
        )
        self._run()

    def _accuracy_at(self, time: Wide) -> remeshing.Accuracy:
        scales = self.problem.scales(time, self.rarest)
        return remeshing.Accuracy(self.tolerance, self.paths.thinnest, scales)

    def _run(self) -> None:
        first = float(np.log(self.time))
        with Progress("distribution", 100) as progress:
            while self.time < 1:
                progress.reach(int(100 * (1 - np.log(self.time) / first)))
                require_affordable(self.work)
                if self.step < _SHORTEST_STEP:
                    raise Stalled
                self._try_step()

    def _end(self) -> Wide:
        """Of the next step. The last is stretched, or the last two are shared, to avoid a stub."""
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
        self.work += _SETUP_WORK
        if not (np.diff(stages.faces) > 0).all():  # faces have overtaken each other
            self.step = float(length) / 2
            return
        middle = faces[len(times) // 2]
        self.accuracy = self._accuracy_at(end)
        slab = Slab(self.problem, stages, before, self.accuracy.allowed(middle[:-1], middle[1:]))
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
        errors = self._errors(slab.values, after, pins, middle)
        self._choose_step(float(length), errors.in_time, slab.iterations)
        if errors.are_allowed:
            self._accept(end, after, pins, errors)
        else:  # a step that is too long makes the elements look rough too
            errors = _Errors(errors.in_time, errors.in_space / max(1, errors.in_time), errors.tails)
            self.profile = self._remeshed(before, pins, errors, may_join=False)

    def _errors(self, values: Array, after: Profile, pins: Pins, faces: Array) -> _Errors:
        """``values`` are those at all stages, and ``faces`` those in the middle of the step."""
        allowed = self.accuracy.allowed(faces[:-1], faces[1:])
        within = self.clock.roughness(np.moveaxis(values, 0, -1)).max(axis=-1) / allowed
        modes = after.rule.roughness(values[[self.clock.count // 2, -1]]).max(axis=0) / allowed
        in_space = np.maximum(modes.max(axis=1), remeshing.jumps(after, pins, allowed))
        in_space[np.diff(faces) < _NARROWEST * self.paths.thinnest] = 0
        tails = after.unsettled()[[0, 1], [0, -1]] / self.accuracy.allowed(faces[:1], faces[-1:])
        return _Errors(float(within.max()) / _WITHIN_STEP, in_space, tails.max(axis=1))

    def _choose_step(self, length: float, error: float, iterations: int) -> None:
        factor = min(_CONTROL.factor(error, self.clock.count), _ITERATIONS / iterations)
        if factor < 1 or length > self.step / 2:  # a step cut short by an event says little
            self.step = min(_LONGEST_STEP, length * factor)

    def _accept(self, end: Wide, after: Profile, pins: Pins, errors: _Errors) -> None:
        self.time = end
        if any(front.birth == end for front in self.paths.fronts):
            # A new front parts from the old as t², with a mass that grows as t.
            self.step = min(self.step, self.tolerance ** (1 / 3) / 10)
        self.profile = after if end == 1 else self._remeshed(after, pins, errors, may_join=True)

    def _remeshed(self, profile: Profile, pins: Pins, errors: _Errors, may_join: bool) -> Profile:
        if ((errors.in_space > 1) & (profile.widths == 0)).any():  # it must open before it is split
            self.step /= 2
        longest = self.problem.longest(profile.faces[:-1], profile.faces[1:], self.time)
        finer = remeshing.refined(profile, pins, errors.in_space, longest)
        if may_join and (finer.widths > 0).all():
            fresh = np.setdiff1d(finer.faces, profile.faces)
            finer = remeshing.coarsened(finer, self.paths, self.accuracy, self.time, fresh)
        return remeshing.widened(finer, errors.tails, self.paths, self.time)
