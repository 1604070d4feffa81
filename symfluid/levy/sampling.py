"""Hand a network's parameters to the simulation, as floats."""

from __future__ import annotations

import math

from symfluid.errors import TooLargeError
from symfluid.inputs.measures.measure import Sampler
from symfluid.inputs.processes.levy import triplet_of
from symfluid.inputs.processes.triplet import Triplet
from symfluid.levy.forest import Forest
from symfluid.simulation.engine import Event
from symfluid.simulation.reflected import TreeNode, TreeProcess


def _scaled(draw: Sampler, scale: float) -> Sampler:
    return lambda rng, count: scale * draw(rng, count)


def _require_doubles(own: Triplet, station: int) -> None:
    """A jump that is infinite as a float may have a rate that is 0, and would be left out."""
    means = [float(scale * size.moment(1)) for _, size, scale in own.jumps]
    small = [float(scale * part.cumulant(1)) for scale, part in own.small_jumps]
    if math.inf in means + small or 0 in small:
        raise TooLargeError(
            f"the jumps at station {station} are past the range of the floats that a simulation "
            "uses; rescale the model so that its numbers are nearer to 1"
        )


def tree_process(forest: Forest) -> TreeProcess:
    nodes, events = [], []
    for j, own in enumerate(map(triplet_of, forest.inputs)):
        _require_doubles(own, j)
        rate, share = float(forest.rates[j]), float(forest.shares[j])
        node = TreeNode(rate, forest.parents[j], share, float(own.drift), float(own.variance))
        for scale, part in own.small_jumps:
            node.small.append(part.increments(scale))
            node.small_variance += float(scale**2 * part.cumulant(2))
        events += [
            Event(0, 0, float(intensity * weight), j, _scaled(component.sampler(), float(scale)))
            for intensity, size, scale in own.jumps
            for weight, component in size.components()
        ]
        nodes.append(node)
    return TreeProcess(nodes, forest.top_down, events)
