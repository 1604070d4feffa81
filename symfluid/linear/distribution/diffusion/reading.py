"""Read the cdf, sf, pdf and transform from a finished march, each with the doubt that it leaves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from symfluid.exact.signs.facts import number_sign
from symfluid.linear.distribution.diffusion.marching import March
from symfluid.linear.distribution.diffusion.problem import wide
from symfluid.numeric.meshes.gauss_rule import EPSILON, Array, GaussRule, Wide, gauss_rule
from symfluid.numeric.question import CDF, PDF, Question

_SLOW = 0.01  # over the upper half of the degrees; those of x^2 log x fall by 1/32
_MOST_PIECES = 20_000  # of the integral of an oscillating transform


class Doubted(NamedTuple):
    value: Wide | np.clongdouble
    doubt: float


def _is_slow(rule: GaussRule, values: Array) -> bool:
    """Whether the coefficients fall as a power, and so say little of the error."""
    middle = abs(rule.modes @ values)[rule.count // 2 - 1 : rule.count // 2 + 1].max()
    return bool(rule.roughness(values) > _SLOW * middle)


class ProfileReader:
    def __init__(self, march: March) -> None:
        self.problem, self.paths, self.profile = march.problem, march.paths, march.profile
        self.accuracy, self.work = march.accuracy, march.work
        self.allowed = self.accuracy.on(self.profile)
        now = Wide(1)
        self.fronts = [(f, f.at(now), f.blur(now)) for f in self.paths.live(now)]

    def value(self, question: Question, x: Expr, states: Sequence[int]) -> Doubted:
        """Jointly with ``states``. A density is that of the logarithm."""
        profile, rule, rows = self.profile, self.profile.rule, list(states)
        u = wide(sympy.log(x / self.problem.unit, evaluate=False))
        e, is_clear = self._element(x, u)
        if not 0 <= e < len(profile.values):
            e, is_clear = min(max(e, 0), len(profile.values) - 1), True
        values, width = profile.values[e, rows].sum(axis=0), profile.widths[e]
        share = np.clip((u - profile.faces[e]) / width, 0, 1)
        basis = rule.basis(np.array([share]))[0]
        slope = basis @ rule.derivative @ (values - values[0]) / width
        rough, allowed = rule.roughness(values), self.allowed[e, rows].sum()
        # If the element ends on a singularity, the terms left out add up towards that end.
        piling = 1 / (1 / rule.count + np.sqrt(min(share, 1 - share)))
        doubt = 2 * rough * piling ** (2 if question is PDF else 1) + allowed
        is_singular = rough > 10 * self.accuracy.tolerance * self._scale(rows) and _is_slow(
            rule, values
        )
        if question is PDF:
            if is_singular or not is_clear:
                return Doubted(slope, np.inf)
            return Doubted(slope, float(doubt * self._steepness(u, width)))
        if is_singular or not is_clear:  # all that is sure is that the function rises
            nodes = profile.values[:, rows].sum(axis=1).ravel()
            doubt += 2 * np.ptp(nodes[max(e * rule.count - 2, 0) : (e + 1) * rule.count + 2])
        below = basis @ values
        return Doubted(
            below if question is CDF else profile.outside[1, rows].sum() - below,
            float(doubt + 8 * EPSILON * abs(slope * u)),
        )

    def _scale(self, rows: list[int]) -> Wide:
        return self.accuracy.scales[rows].sum()

    def _element(self, x: Expr, u: Wide) -> tuple[int, bool]:
        """The element that holds ``x``, and whether its side of each front is known."""
        faces = self.profile.faces
        near = [(front, at) for front, at, blur in self.fronts if abs(u - at) <= 2 * blur]
        if not near:
            return int(np.searchsorted(faces, u, side="right")) - 1, True
        signs = {number_sign(x - self.paths.exact_end(f)) if f.states else None for f, _ in near}
        on = [int(np.argmin(abs(faces - at))) for _, at in near]
        if signs == {-1}:
            return min(on) - 1, True
        return max(on), signs <= {0, 1}

    def _steepness(self, u: Wide, width: Wide) -> Wide:
        """The slope that an error of 1 may have: by the mesh, or in a layer that it cannot see."""
        problem, now = self.problem, Wide(1)
        layers = [(p.at(now), 2 * self.paths.width(p, now)[0]) for p in self.paths.layers]
        for front, at, _ in self.fronts:
            passing = abs(problem.speed(at, now) - front.motion(now)[1])
            for i in set(np.flatnonzero(passing > 0)) - set(front.states):
                if problem.is_volatile[i]:
                    layers.append((at, problem.diffusion[i] / passing[i]))
                elif problem.leaving[i] and passing[i] > 1e6 * EPSILON * abs(front.decay):
                    layers.append((at, passing[i] / problem.leaving[i]))
        hidden = [np.exp(-abs(u - at) / thickness) / thickness for at, thickness in layers]
        return max([self.profile.rule.count / width, *hidden])

    def transform(self, s: Expr, states: Sequence[int]) -> Doubted:
        """The integral of exp(-sx) over the rise within each element and the steps between them."""
        profile, rule, rows = self.profile, self.profile.rule, list(states)
        real, imaginary = (wide(part * self.problem.unit) for part in s.as_real_imag())
        if not np.isfinite([real, imaginary]).all():
            return Doubted(Wide(0), np.inf)
        z, fine = real + 1j * imaginary, gauss_rule(32, Wide)
        left, right = (side[:, rows].sum(axis=1) for side in profile.sides())
        tolerance = self.accuracy.tolerance * self._scale(rows)
        with np.errstate(over="ignore"):  # a vast x counts for nothing, or as doubt
            levels = np.exp(profile.faces)
        total, doubt = left[0] + 0 * z, 4 * tolerance
        for e, width in enumerate(profile.widths):
            rest, turns = abs(right[-1] - left[e]), abs(z) * (levels[e + 1] - levels[e])
            last = width
            if not np.isfinite(turns) or real * levels[e] > 60 or rest < tolerance:
                return Doubted(total, float(doubt + rest * np.exp(-real * levels[e])))
            total += (right[e] - left[e]) * np.exp(-z * levels[e])
            if real * levels[e + 1] > 60:
                last = np.log(60 / real) - profile.faces[e]
                turns = abs(z) * (60 / real - levels[e])
            if not turns < 8 * _MOST_PIECES:
                return Doubted(total, float(doubt + rest * np.exp(-real * levels[e])))
            # Pieces short both in log x and in s x.
            cuts = np.linspace(0, last, int(min(last, _MOST_PIECES)) + 2)
            if turns > 8:
                even = np.linspace(levels[e], levels[e] + turns / abs(z), int(turns / 8) + 2)
                cuts = np.sort([*cuts, *(np.log(even[1:-1]) - profile.faces[e])])
            offsets = cuts[:-1, None] + np.diff(cuts)[:, None] * fine.nodes
            values = profile.values[e, rows].sum(axis=0)
            modes = rule.modes @ rule.derivative @ (values - values[0])
            density = np.polynomial.legendre.legval(2 * offsets / width - 1, modes) / width
            damping = np.exp(-z * np.exp(profile.faces[e] + offsets))
            total += (density * damping) @ fine.weights @ np.diff(cuts)
        return Doubted(total, float(doubt))
