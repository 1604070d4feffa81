"""Hand a jump queue's parameters to the simulation, as floats."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from symfluid.jumps.model import JumpModel, moves_of

if TYPE_CHECKING:
    from symfluid.simulation.bounded import BoundedProcess
    from symfluid.simulation.reflected import JumpProcess


def jump_process(model: JumpModel) -> JumpProcess:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.engine import events_of
    from symfluid.simulation.reflected import JumpProcess

    if model.buffer is not None or any(spread != 0 for spread in model.variance):
        return bounded_process(model)
    return JumpProcess(floats(model.drift), events_of(moves_of(model)))


def bounded_process(model: JumpModel) -> BoundedProcess:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.bounded import BoundedProcess
    from symfluid.simulation.engine import events_of

    events, buffer = events_of(moves_of(model)), float(model.buffer or math.inf)
    return BoundedProcess(floats(model.drift), events, floats(model.variance), buffer)
