"""Search the plans of a network on a grid of ages, in double precision."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

from symfluid.errors import TooLargeError
from symfluid.linear.dynamics import Dynamics

Floats = NDArray[numpy.float64]
_BEAM = 48  # paths followed at once


def _require_finite(values: Floats | float) -> None:
    if not numpy.isfinite(values).all():
        raise TooLargeError(
            "this distribution is found in floating point, and a release or the time is beyond "
            "its range; ask for moments, or for the stationary law in place of a very late time"
        )


def _exponentials(matrices: Floats) -> Floats:
    norms = numpy.abs(matrices[..., :-1]).sum(axis=(-1, -2))
    halvings = numpy.ceil(numpy.log2(numpy.maximum(4 * norms, 1))).astype(int)
    small = matrices / 2.0 ** halvings[..., None, None]
    total = term = numpy.broadcast_to(numpy.eye(small.shape[-1]), small.shape)
    for k in range(1, 14 + small.shape[-1]):
        term = term @ small / k
        total = total + term
    for k in range(halvings.max()):
        total = numpy.where((halvings > k)[..., None, None], total @ total, total)
    return total


def _motions(dynamics: Dynamics) -> Floats:
    size = len(dynamics.stations)
    motions = numpy.zeros((len(dynamics.states), size + 1, size + 1))
    motions[:, :size, :size] = -numpy.array(dynamics.drain, dtype=float)
    motions[:, :size, size] = numpy.array(dynamics.inflow, dtype=float)
    _require_finite(motions[:, :, :size])
    return motions


def decay_rates(dynamics: Dynamics) -> list[list[float]]:
    """For each state, the rates at which its motion forgets."""
    return [list(row) for row in abs(numpy.linalg.eigvals(_motions(dynamics)[:, :-1, :-1]).real)]


def memory(dynamics: Dynamics) -> float:
    """The longest time constant of any state, or of all in quick turns."""
    mixed = abs(numpy.linalg.eigvals(_motions(dynamics).mean(axis=0)[:-1, :-1]).real)
    rates = [*mixed, *(rate for row in decay_rates(dynamics) for rate in row)]
    longest = max((1 / rate for rate in rates if rate > 1e-13 * max(rates)), default=numpy.inf)
    _require_finite(longest)
    return float(longest)


class AgeGrid:
    """Ages up to ``horizon``, dense near 0 and, at a finite time, near the start as well."""

    def __init__(self, dynamics: Dynamics, horizon: float, count: int, is_finite: bool) -> None:
        self.motions = _motions(dynamics)
        stretch = numpy.log1p(4 + 4 * horizon * numpy.abs(self.motions[:, :, :-1]).max())
        _require_finite(stretch)
        shares = numpy.expm1(stretch * numpy.linspace(0, 1, count + 1)) / numpy.expm1(stretch)
        if is_finite:
            shares = numpy.concatenate([shares[:-1:2] / 2, 1 - shares[::-2] / 2])
        self.ages = horizon * shares
        self.flows = _exponentials(numpy.diff(self.ages)[:, None, None, None] * self.motions)

    def best(
        self, level: Sequence[float], station: int, side: int
    ) -> tuple[float, float, list[int]]:
        """The extreme content, what it may miss, and the state in each step on the way to it.

        The content is linear in the contents at any age, so only the extreme points of those that
        can be reached matter. Each is kept for a costate: first those of random plans, and then
        those that are best for the points found.
        """
        steps, count, size, _ = self.flows.shape
        random = numpy.random.default_rng(0)
        states = numpy.arange(_BEAM) % count
        chances = numpy.geomspace(1 / steps, 0.5, _BEAM)
        costates = numpy.zeros((steps, _BEAM, size))
        costates[0, :, station] = side
        for k in range(1, steps):
            costates[k] = numpy.einsum("bn,bnm->bm", costates[k - 1], self.flows[k - 1, states])
            states = numpy.where(
                random.random(_BEAM) < chances, random.choice(count, _BEAM), states
            )
        points = numpy.empty((steps + 1, _BEAM, size))
        points[steps] = [*level, 1]
        chosen = numpy.zeros((steps, _BEAM), dtype=int)
        for sweep in range(3):
            for k in range(1, steps if sweep else 0):
                options = (costates[k - 1] @ self.flows[k - 1]).reshape(-1, size)
                costates[k, ::2] = options[(points[k, ::2] @ options.T).argmax(axis=1)]
            for k in range(steps - 1, -1, -1):
                options = (points[k + 1] @ self.flows[k].transpose(0, 2, 1)).reshape(-1, size)
                chosen[k] = (costates[k, :, :-1] @ options[:, :-1].T).argmax(axis=1)
                points[k] = options[chosen[k]]
        plan, path = [], 0
        for k in range(steps):
            state, path = divmod(int(chosen[k, path]), _BEAM)
            plan.append(state)
        return float(points[0, 0, station]), self._regret(level, costates[0, 0], plan), plan

    def _regret(self, level: Sequence[float], costate: Floats, plan: list[int]) -> float:
        """The sum of what the best other state would gain in each step, at either end of it."""
        contents = [numpy.array([*level, 1.0])]
        for flows, state in zip(self.flows[::-1], plan[::-1]):
            contents.append(flows[state] @ contents[-1])
        total, rates = 0.0, self.motions @ contents.pop() @ costate
        for flows, state, length in zip(self.flows, plan, numpy.diff(self.ages)):
            costate = costate @ flows[state]
            young, rates = rates, self.motions @ contents.pop() @ costate
            total += length * max(young.max() - young[state], rates.max() - rates[state])
        return float(total)

    def _held(self, level: Sequence[float]) -> Floats:
        """The contents at each age, for each state held from the start."""
        contents = [numpy.tile([*level, 1.0], (len(self.motions), 1))]
        for flow in self.flows[::-1]:
            contents.append(numpy.einsum("inm,im->in", flow, contents[-1]))
        return numpy.array(contents[::-1])

    def largest(self, level: Sequence[float]) -> list[float]:
        """For each station, the most that it holds on a path with at most one switch."""
        late = _exponentials(self.ages[:, None, None, None] * self.motions)
        ends = numpy.einsum("ajnm,aim->aijn", late, self._held(level))
        return list(numpy.maximum(abs(ends).max(axis=(0, 1, 2))[:-1], numpy.abs(level)))

    def turns(self, level: Sequence[float], station: int, old: int) -> list[tuple[int, float]]:
        """The states and ages at which the end of a path that leaves ``old`` once turns round."""
        costates = [numpy.eye(len(level) + 1)[[station] * len(self.motions)]]
        for flow in self.flows:
            costates.append(numpy.einsum("in,inm->im", costates[-1], flow))
        p, z, jumps = (
            numpy.array(costates),
            self._held(level)[:, old],
            self.motions - self.motions[old],
        )
        slopes = numpy.einsum("ain,inm,am->ia", p, jumps, z)
        noise = 1e-11 * numpy.einsum("ain,inm,am->ia", abs(p), abs(jumps), abs(z))
        found = []
        for young, (slope, floor) in enumerate(zip(slopes, noise)):
            clear = numpy.flatnonzero(abs(slope) > floor)
            for a, b in zip(clear, clear[1:]):
                if (slope[a] > 0) != (slope[b] > 0):
                    share = slope[a] / (slope[a] - slope[b])
                    found.append(
                        (young, float(self.ages[a] + share * (self.ages[b] - self.ages[a])))
                    )
        return found
