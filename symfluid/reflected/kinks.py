"""Where the functions of a content are not smooth, in the level and in time.

A kink in time is the end of a path that keeps one speed, without noise, from each of the levels
that matter to the next: the start, 0, the buffer, and the level asked for. It may take jumps whose
sizes are the delays of the model. Each stop at a boundary makes the kink one order smoother. The
list may hold times at which there is no kink, which costs work but no digits.
"""

from __future__ import annotations

import contextlib
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.errors import PrecisionError
from symfluid.exact.signs.facts import number_sign
from symfluid.numeric.inversion.image import Bump, Roughness
from symfluid.numeric.inversion.plans import LocalShape, TimedKink
from symfluid.reflected.exponent import farthest_root
from symfluid.reflected.fading import fading
from symfluid.reflected.kernels.steps import by_value, sums_up_to
from symfluid.reflected.motion import Motion

_NEAREST = 12  # kinks that are handed on; a plan fits fewer
_MOST_WORK = 200_000  # steps of the search
# With more sums, more delays or smoother kinks, a plan is told only that some are not listed.
_MOST_SUMS, _MOST_DELAYS, _HIGHEST_ORDER = 5000, 100, 24
_USUAL_DEPTH = 40  # nats, which give the default digits
_ZERO = sympy.S.Zero
BEYOND_DOUBLES = (
    "no digit can be verified, as the point, the answer or a scale of the model is too large or "
    "too small to plan for; ask at a less extreme point, or change the units"
)


def _fractions(motion: Motion) -> frozenset[Fraction] | None:
    powers = motion.roughness.powers
    return None if 0 in powers else frozenset(Fraction(a).limit_denominator(10**9) for a in powers)


def _lattice_step(delays: Iterable[Expr]) -> float:
    """Their common step, or 0."""
    first, *others = delays
    ratios = [delay / first for delay in others]
    return (
        float(first / math.lcm(*(r.q for r in ratios))) if all(r.is_Rational for r in ratios) else 0
    )


def _with_kinks(
    shape: LocalShape, x: Expr, found: Sequence[tuple[float, int]], exact: Sequence[Expr]
) -> LocalShape:
    """``found`` has the times and orders of all, the nearest first; ``exact`` the first times."""
    level = float(x)
    around = [order for time, order in found if abs(time - level) < level / 2]
    order = min(around, default=math.inf)
    count = sum(own <= order + 1 for own in around)
    kinks = sorted(
        (TimedKink(time, own) for time, (_, own) in zip(exact, found)),
        key=lambda k: abs(by_value(k.time - x)),
    )
    return replace(
        shape, kinks=tuple(kinks), order=order, gap=level / count if count > 2 else math.inf
    )


def _level_rates(motion: Motion) -> list[float]:
    """Per unit of level, at which each state that moves is left, or its boundary layer ends."""
    return [
        float(farthest_root(abs(rate) if spread != 0 else -abs(rate), spread, 2 * leaving))
        for rate, spread, leaving, sign in zip(
            motion.drift, motion.variance, motion.leaving, motion.signs
        )
        if sign
    ]


def _pole_frequency(
    motion: Motion, clear: float, frequency: float, damping: float, depth: float
) -> float:
    """Up to which θ puts a peak near the line. A pole on the right is taken out, but a delay
    leaves copies of its peak. One far from the line is felt only if no more than ``clear`` lies
    between the level and a kink."""
    found = [0.0]
    for rate, spread, leaving in zip(
        *(map(float, row) for row in (motion.drift, motion.variance, motion.leaving))
    ):
        matters = rate > 0 or bool(motion.roughness.delays)
        straight = 1.2 * frequency / abs(rate) if rate else math.inf
        if spread:
            turned = min(straight, math.sqrt(2 * (frequency + leaving) / spread))
            found.append(turned if matters else min(turned, 2 * depth / clear))
        elif matters and damping * clear < 2.5 * depth * abs(rate):
            found.append(straight)
    return max(found)


def shape_in_level(
    motion: Motion,
    x: Expr,
    power: int,
    reach: tuple[float, float, float],
    growth: float,
    turning: float,
) -> LocalShape:
    """Of the inverse of s^power M(s)⁻¹, for θ within a frequency and a damping, to some depth."""
    roughness, rates = motion.roughness, _level_rates(motion)
    shape = _level_kinks(motion, x, power)
    clear = min([float(x), *(abs(float(kink.time - x)) for kink in shape.kinks[:1])])
    peaks = _pole_frequency(motion, clear if shape.unlisted == math.inf else 0, *reach) + turning
    own = [bump.rate for bump in roughness.bumps] + [1 / float(d) for d in roughness.delays]
    return replace(
        shape,
        fractions=_fractions(motion),
        settling=max([peaks, roughness.sharpness, *rates, *own]),
        rate=max(rates, default=0) + roughness.sharpness + max(own, default=0),
        bandwidth=peaks,
        roughness=roughness + Roughness(bumps=frozenset(Bump(motion.size, r) for r in rates if r)),
        growth=growth,
    )


def _level_kinks(motion: Motion, x: Expr, power: int) -> LocalShape:
    if not (delays := motion.roughness.delays):
        return LocalShape()
    has_steps = bool(motion.resting) and any(size.has_atoms() for size in motion.sizes)
    first = 1 - power - bool(motion.resting)
    totals = sums_up_to(delays, 2 * x, _MOST_SUMS) if len(delays) < _MOST_DELAYS else None
    if totals is None:
        order = first + (0 if has_steps else max(int(float(x / 2 / max(delays, key=by_value))), 1))
        return LocalShape(unlisted=order, order=order, gap=_lattice_step(delays))
    nearest = sorted(
        (t for t in totals if t != 0 and number_sign(2 * x - t)), key=lambda t: abs(float(t - x))
    )
    found = [(float(total), first + (0 if has_steps else totals[total])) for total in nearest]
    return _with_kinks(LocalShape(), x, found, nearest[:_NEAREST])


class _Stop(NamedTuple):
    """The arrival at ``place`` at the ``speed``, which took ``step`` after the stop ``before``."""

    order: int
    time: float
    place: int
    speed: Expr
    step: Expr
    before: _Stop | None

    @property
    def exact_time(self) -> Expr:
        steps, stop = Counter[Expr](), self
        while stop.before is not None:
            steps[stop.step] += 1
            stop = stop.before
        return sympy.Add(*(step * count for step, count in steps.items()))


@dataclass(frozen=True)
class Course:
    """A content from ``level`` that is held at the ``walls``, and observed at the ``goal``.

    Without a goal, what is observed is the arrival at a wall. ``level`` is None for a start by any
    jump from 0.
    """

    motion: Motion
    level: Expr | None
    walls: tuple[Expr, ...]
    goal: Expr | None

    @property
    def _places(self) -> list[Expr]:
        return [*self.walls, *([] if self.goal is None else [self.goal]), self.level or _ZERO]

    def _legs(self, start: Expr, end: Expr, is_wall: bool) -> list[tuple[Expr, Expr, int]] | None:
        """Speeds, times and jumps; a falling leg can then take any more jumps."""
        motion, delays, found = self.motion, self.motion.roughness.delays, []
        distance = motion.facts.extreme([_ZERO, end - start], 1)
        totals = sums_up_to(delays, distance, _MOST_SUMS // (len(delays) + 1))
        if totals is None:
            return None
        beyond = {t + d: k + 1 for t, k in totals.items() for d in delays} | totals
        for speed in motion.classes:
            times = (((end - start - total) / speed, k) for total, k in beyond.items())
            found += [(speed, time, k) for time, k in times if number_sign(time) != -1]
        if is_wall and number_sign(end - start) != -1 and (motion.jumps or end == start):
            found.append((_ZERO, _ZERO, 0))
        return found

    def _stops(self, horizon: float) -> tuple[list[_Stop], float]:
        """All up to the horizon, each with its least order; and the order from which some miss."""
        places, motion, walls = self._places, self.motion, len(self.walls)
        first, delays = len(places) - 1, motion.roughness.delays
        legs = {
            (a, b): self._legs(places[a], places[b], b < walls)
            for a in (*range(walls), first)
            for b in range(first)
        }
        if None in legs.values():
            return [], 0
        per_jump = int(not any(size.has_atoms() for size in motion.sizes))
        longer = {r: [(-d / r, float(-d / r)) for d in delays] for r in motion.classes if r < 0}
        onward = {
            key: [(r, step, float(step), k) for r, step, k in own or ()]
            for key, own in legs.items()
        }
        waiting, count = [(0, 0, _Stop(0, 0.0, first, _ZERO, _ZERO, None))], itertools.count(1)
        seen, left, found = set[tuple[int, Expr, int]](), set[tuple[int, int]](), list[_Stop]()
        while waiting:
            order, number, stop = heapq.heappop(waiting)
            tick = round(stop.time / horizon * 1e12)
            if (stop.place, stop.speed, tick) in seen:
                continue
            if order > _HIGHEST_ORDER or len(waiting) + number > _MOST_WORK:
                return found, order
            seen.add((stop.place, stop.speed, tick))
            found.append(stop)
            steps = [(per_jump, stop.place, stop.speed, *own) for own in longer.get(stop.speed, ())]
            if (stop.place < walls or stop.place == first) and (stop.place, tick) not in left:
                left.add((stop.place, tick))
                steps += [
                    (int(stop.place < walls) + k * per_jump, b, speed, step, time)
                    for b in range(first)
                    for speed, step, time, k in onward[stop.place, b]
                ]
            for more, place, speed, step, time in steps:
                if stop.time + time < horizon:
                    after = _Stop(order + more, stop.time + time, place, speed, step, stop)
                    heapq.heappush(waiting, (after.order, next(count), after))
        return found, math.inf

    def _smooth_shape(self, time: float) -> LocalShape:
        motion, roughness = self.motion, self.motion.roughness
        speed = max(abs(float(rate)) for rate in motion.drift)
        rate = 2 * max(map(float, motion.leaving))
        in_time = roughness.scaled(1 / sympy.Rational(speed)).piled_up() if speed else Roughness()
        rates = [rate, in_time.sharpness, *(bump.rate for bump in in_time.bumps)]
        rates += [1 / float(delay) for delay in in_time.delays]
        fractions, layers = _fractions(motion), []
        if motion.noisy:
            lengths = [abs(float(a - b)) for a, b in itertools.combinations(self._places, 2)]
            thinnest = min(
                filter(None, [*lengths, *map(float, roughness.delays)]), default=math.inf
            )
            spreads = [float(motion.variance[i]) for i in motion.noisy]
            layers = [max(spreads) / thinnest**2, speed**2 / min(spreads)]
            fractions = None if fractions is None else fractions | {Fraction(3, 2)}
        in_time += Roughness(bumps=frozenset({Bump(math.inf, rate)} if rate else ()))
        # A cycle of n phases is damped at π/n of its frequency (Dmitriev and Dynkin, 1946).
        phases = motion.size + sum(bump.shape for bump in roughness.bumps) + roughness.steepness
        if not roughness.delays and 2 * phases * _USUAL_DEPTH / time < in_time.bandwidth(
            _USUAL_DEPTH / time
        ):
            in_time = Roughness(steepness=2 * phases)
        return LocalShape(
            fractions=fractions,
            settling=max(rates + layers),
            rate=max(rates),
            roughness=in_time,
        )

    def shape(self, t: Expr, first: int) -> tuple[LocalShape, set[int]]:
        """At the time ``t``, if an atom that passes makes a kink of the order ``first``.

        With it come the signs of the speeds of the paths that make a step at exactly that time.
        """
        motion = self.motion
        scales = (t, 1 / t, *motion.drift, *motion.variance, *motion.leaving)
        if all(math.isfinite(float(scale)) for scale in scales):
            with contextlib.suppress(OverflowError, ZeroDivisionError):  # by a ratio of scales
                return self._shape(t, first)
        raise PrecisionError(BEYOND_DOUBLES)

    def _shape(self, t: Expr, first: int) -> tuple[LocalShape, set[int]]:
        motion, time, delays = self.motion, float(t), self.motion.roughness.delays
        shape, walls = self._smooth_shape(time), len(self.walls)
        stops, unlisted = self._stops(2 * time) if len(delays) < _MOST_DELAYS else ([], 0)
        # What happens at a wall is felt elsewhere at once only through a jump or through noise.
        at_wall = 0 if self.goal is None else 1 if motion.jumps or motion.noisy else math.inf
        best: dict[int, tuple[float, _Stop]] = {}
        signs = set()
        for stop in stops:
            order = first + stop.order + (at_wall if stop.place < walls else 0)
            tick = round(stop.time / time * 1e12)
            if tick and order < best.get(tick, (math.inf,))[0]:
                best[tick] = order, stop
            if tick == 10**12 and order <= 1 and stop.place == walls:
                signs.add(number_sign(stop.speed) or 0)
        near = sorted(best.values(), key=lambda pair: abs(pair[1].time - time))
        found = [(stop.time, int(order)) for order, stop in near]
        if unlisted > 0:
            shape = _with_kinks(shape, t, found, [stop.exact_time for _, stop in near[:_NEAREST]])
        shape = replace(shape, unlisted=first + unlisted)
        # Weak noise only blurs the pattern that its drift would make.
        patterned = [motion.drift[i] for i in motion.noisy] + (
            list(motion.classes) if unlisted == 0 else []
        )
        if delays and (speed := max((abs(float(rate)) for rate in patterned), default=0)):
            shape = replace(shape, order=first, gap=min(shape.gap, _lattice_step(delays) / speed))
        if shape.gap < math.inf or unlisted < math.inf:
            shape = replace(shape, strength=fading(motion, self.level or _ZERO, time / 2))
        return shape, signs
