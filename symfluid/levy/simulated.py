"""Hand a network's parameters to the simulation, as floats."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from symfluid.levy.inputs import GammaProcess, InverseGaussianProcess, LevyInput
from symfluid.simulation.engine import Event
from symfluid.simulation.reflected import (
    Station,
    TreeProcess,
    gamma_increments,
    inverse_gaussian_increments,
)
from symfluid.simulation.sizes import Sampler, sampler


def _scaled(draw: Sampler, scale: float) -> Sampler:
    return lambda rng, count: scale * draw(rng, count)


def tree_process(
    inputs: Sequence[LevyInput],
    rates: Sequence[Expr],
    parents: Sequence[int | None],
    shares: Sequence[Expr],
    order: Sequence[int],
) -> TreeProcess:
    """``order`` lists each station after its parent."""
    stations, events = [], []
    for j, (own, rate, parent, share) in enumerate(zip(inputs, rates, parents, shares)):
        station = Station(
            float(rate), parent, float(share), float(own._drift), float(own._variance)
        )
        for scale, part in own._terms:
            if isinstance(part, GammaProcess):
                station.small.append(gamma_increments(float(part.shape), float(scale / part.rate)))
            elif isinstance(part, InverseGaussianProcess):
                station.small.append(
                    inverse_gaussian_increments(
                        float(scale * part.mean()), float(scale * part.shape)
                    )
                )
            if part._has_small_jumps:
                station.small_variance += float(scale**2 * part.cumulant(2))
        events += [
            Event(0, 0, float(intensity * weight), j, _scaled(sampler(component), float(scale)))
            for intensity, size, scale in own._jumps
            for weight, component in size._components()
        ]
        stations.append(station)
    return TreeProcess(stations, order, events)
