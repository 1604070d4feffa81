"""Fit the mesh to the law between steps: faces on the fronts, and elements as the error asks."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symfluid.linear.distribution.diffusion.paths import SPREAD, Track, Tracks
from symfluid.linear.distribution.diffusion.profile import Profile
from symfluid.numeric.meshes.gauss_rule import EPSILON, Array, GaussRule, Wide

Pins = dict[int, list[Track]]  # the fronts on each face that has any

JUMP = 10  # between elements, in units of the error allowed within them
_SPLIT, _JOIN = 0.15, 0.03  # shares of the error allowed; the gap keeps the mesh from flickering
_FINE = 30  # elements this much thinner than the thinnest layer count by their area


class Accuracy(NamedTuple):
    """Errors are relative to the ``scales`` of the states."""

    tolerance: float
    thinnest: float
    scales: Array

    def allowed(self, left: Array, right: Array) -> Array:
        """By element and state. But for ``_FINE``, a singularity would be split without end."""
        length = self.tolerance * self.thinnest / _FINE + 16 * EPSILON * abs(left + right)
        share = np.maximum(self.tolerance, length / (right - left))
        return share[:, None] * self.scales

    def on(self, profile: Profile) -> Array:
        return self.allowed(profile.faces[:-1], profile.faces[1:])


def first_profile(paths: Tracks, rule: GaussRule, accuracy: Accuracy, time: Wide) -> Profile:
    """So early that the environment has not moved, and that noise has made a normal law."""
    problem = paths.problem
    steps = [(front, front.at(time)) for front in paths.live(time)]
    bumps = [(layer, layer.at(time), paths.width(layer, time)[0]) for layer in paths.layers]
    faces = [u for _, u in steps]
    for _, centre, width in bumps:
        for u in centre + width * SPREAD * np.array([-1, 1, 0]):
            if all(abs(u - face) > width for face in faces):
                faces.append(u)
    ordered = np.unique(faces)
    margin = 1 if problem.is_empty else ordered[-1] - ordered[0]
    ordered = np.array([ordered[0] - margin, *ordered, ordered[-1] + margin])
    outside = np.array([problem.start * problem.stays_empty, problem.start])
    while True:
        u = ordered[:-1, None] + np.diff(ordered)[:, None] * rule.nodes
        shapes = np.ones((len(u), len(problem.start), rule.count), Wide)
        for front, at in steps:
            shapes[:, front.states] = (ordered[:-1] >= at)[:, None, None]
        for layer, centre, width in bumps:
            score = ((centre - u) / width).astype(float) / math.sqrt(2)
            shapes[:, layer.states] = np.vectorize(math.erfc)(score)[:, None] / 2
        profile = Profile(rule, ordered, shapes * problem.start[:, None], outside)
        rough = (rule.roughness(profile.values) > _SPLIT * accuracy.on(profile)).any(axis=1)
        if not rough.any():
            return profile
        ordered = np.sort([*ordered, *(ordered[:-1] + profile.widths / 2)[rough]])


def _runs(fronts: list[Track], time: Wide) -> list[list[Track]]:
    """From left to right, in sets that cannot be told apart at ``time``."""
    runs: list[list[Track]] = []
    reach = Wide(-np.inf)
    for u, front in sorted(((f.at(time), f) for f in fronts), key=lambda pair: pair[0]):
        blur = front.blur(time)
        if u - blur > reach:
            runs.append([])
        runs[-1].append(front)
        reach = max(reach, u + blur)
    return runs


def pinned(profile: Profile, paths: Tracks, begin: Wide, later: Wide) -> tuple[Profile, Pins]:
    """With a face on each front. Those that part by ``later`` get an empty element between them."""
    pins: Pins = {}
    for run in _runs(paths.live(begin), begin):
        places, blur = [f.at(begin) for f in run], max(f.blur(begin) for f in run)
        near = (profile.faces >= min(places) - blur) & (profile.faces <= max(places) + blur)
        if not near.any():
            element = int(np.searchsorted(profile.faces, places[0])) - 1
            profile, near = profile.split(element, places[0]), np.arange(len(near)) == element + 1
        first, last = np.flatnonzero(near)[[0, -1]]
        first = max([first, *(face + 1 for face in pins)])
        parts = _runs(run, later)
        # Fronts that cross change the order of their atoms.
        atoms = np.zeros((len(parts) - 1, len(profile.outside[0])), Wide)
        for k, part in enumerate(parts[:-1]):
            atoms[k] = sum(paths.problem.staying(front.states, begin) for front in part)
        between = profile.flat(profile.sides()[0][first] + np.cumsum(atoms, axis=0))
        profile = profile.spliced(first, last, [places[0]] * len(parts), between)
        pins |= {int(first) + k: part for k, part in enumerate(parts)}
    return profile, pins


def face_motions(profile: Profile, pins: Pins, paths: Tracks, times: Array) -> Array:
    """Positions and speeds by time and face. Each face keeps its place between two guides."""
    own = {face: fronts[0].motion(times) for face, fronts in pins.items()}
    guides = paths.guides(list(own.values()), times)
    guides = guides[np.argsort(guides[:, 0, len(times) // 2])]
    starts = np.maximum.accumulate(guides[:, 0, 0])
    above = np.searchsorted(starts, profile.faces)
    low, high = np.maximum(above - 1, 0), np.minimum(above, len(guides) - 1)
    gap, offset = starts[high] - starts[low], profile.faces - starts[low]
    share = np.where(gap > 0, offset / np.where(gap > 0, gap, 1), 0)
    motions = guides[low] + share[:, None, None] * (guides[high] - guides[low])
    motions[:, 0] += np.where(gap > 0, 0, offset)[:, None]
    for face, motion in own.items():
        motions[face] = motion
    return motions.transpose(1, 2, 0)


def jumps(profile: Profile, pins: Pins, allowed: Array) -> Array:
    """The steps at each element's ends that are not atoms, in units of what is allowed.

    A layer too thin for the nodes of an element shows only in this way.
    """
    left, right = profile.sides()
    steps = abs(right - left)
    for face, fronts in pins.items():
        steps[face, [i for front in fronts for i in front.states]] = 0
    inner = (steps[1:-1] / np.maximum(allowed[:-1], allowed[1:])).max(axis=1) / JUMP
    return np.maximum(np.append(inner, 0), np.append(0, inner))


def refined(profile: Profile, pins: Pins, errors: Array, longest: Array) -> Profile:
    """With rough or long elements split; nearer to a front, which is the likely cause."""
    widths, faces = profile.widths, profile.faces
    for e in np.flatnonzero((errors > _SPLIT) | (widths > longest))[::-1]:
        if widths[e] > 0:
            share = 0.5 + 0.2 * ((e + 1 in pins) - (e in pins)) * (errors[e] > _SPLIT)
            profile = profile.split(e, faces[e] + share * widths[e])
    return profile


def widened(profile: Profile, tails: Array, paths: Tracks, time: Wide) -> Profile:
    """With room for the left and right ``tails``, which are in units of the error allowed.

    The outermost elements must be wide, or the boundary values would hold them flat.
    """
    for side, tail in enumerate(tails):
        span, edge = profile.faces[-1] - profile.faces[0], profile.faces[-side]
        is_thin = profile.widths[-side] < min(span / 50, 1)
        for _ in range(2 + int(np.log10(max(tail, 1)) / 3) if tail > 0.1 else int(is_thin)):
            longest = paths.problem.longest(edge, edge, time)
            width = min(max(2 * profile.widths[-side], span / 8), 0.6 * longest)
            profile = profile.extended(side, Wide(width))
            edge = profile.faces[-side]
    return profile


def coarsened(
    profile: Profile, paths: Tracks, accuracy: Accuracy, time: Wide, kept: Array
) -> Profile:
    """Without the faces that the law no longer needs, other than those ``kept``."""
    faces, allowed = profile.faces, accuracy.on(profile)
    is_free = ~np.isin(faces, kept)
    for front in paths.live(time):
        is_free &= abs(faces - front.at(time)) > 2 * front.blur(time)
    whole, errors = profile.joined()
    joint = accuracy.allowed(faces[:-2], faces[2:])
    fits = (errors < 10 * _JOIN * np.array([allowed[:-1], allowed[1:]])).all(axis=(0, 2))
    fits &= (profile.rule.roughness(whole) < _JOIN * joint).all(axis=1)
    fits &= faces[2:] - faces[:-2] < 0.8 * paths.problem.longest(faces[:-2], faces[2:], time)
    settled = np.asarray((profile.unsettled() < _JOIN * allowed).all(axis=2))
    e = len(fits) - 2  # the outermost elements stay flat, to show that the mesh is wide enough
    while e > 0:
        if fits[e] and is_free[e + 1]:
            profile = profile.spliced(e, e + 2, faces[[e, e + 2]], whole[e : e + 1])
            e -= 1
        e -= 1
    if len(profile.values) > 6 and settled[0, :4].all() and is_free[:3].all():
        profile = replace(profile, faces=profile.faces[1:], values=profile.values[1:])
    if len(profile.values) > 6 and settled[1, -4:].all() and is_free[-3:].all():
        profile = replace(profile, faces=profile.faces[:-1], values=profile.values[:-1])
    return profile
