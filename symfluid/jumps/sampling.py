"""Hand a jump queue's parameters to the simulation, as floats."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symfluid.jumps.recurrent import moves_of

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue
    from symfluid.simulation.reflected import JumpProcess


def jump_process(model: JumpQueue) -> JumpProcess:
    from symfluid.inputs.sampling import floats  # these need NumPy
    from symfluid.simulation.engine import Event
    from symfluid.simulation.reflected import JumpProcess

    events = []
    for source, target, rate, size in moves_of(model):
        if size is None:
            events.append(Event(source, target, float(rate)))
            continue
        # Mixtures are taken apart, so that the warm-up knows of a rare large jump.
        for weight, part in size.components():
            events.append(Event(source, target, float(rate * weight), 0, part.sampler()))
    return JumpProcess(floats(model.drift), events)
