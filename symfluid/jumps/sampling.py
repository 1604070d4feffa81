"""Hand a jump queue's parameters to the simulation, as floats."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from symfluid.jumps.recurrent import moves_of

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue
    from symfluid.jumps.surplus import SurplusProcess
    from symfluid.simulation.bounded import BoundedProcess
    from symfluid.simulation.reflected import JumpProcess
    from symfluid.simulation.surplus import SurplusPaths


def jump_process(model: JumpQueue) -> JumpProcess:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.engine import events_of
    from symfluid.simulation.reflected import JumpProcess

    if model.buffer is not None or any(spread != 0 for spread in model.variance):
        return bounded_process(model)
    return JumpProcess(floats(model.drift), events_of(moves_of(model)))


def bounded_process(model: JumpQueue) -> BoundedProcess:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.bounded import BoundedProcess
    from symfluid.simulation.engine import events_of

    events, buffer = events_of(moves_of(model)), float(model.buffer or math.inf)
    return BoundedProcess(floats(model.drift), events, floats(model.variance), buffer)


def surplus_paths(model: SurplusProcess) -> SurplusPaths:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.engine import events_of
    from symfluid.simulation.surplus import SurplusPaths

    return SurplusPaths(floats(model.premium), events_of(moves_of(model)), floats(model.variance))
