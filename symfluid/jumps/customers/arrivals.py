"""The transitions that bring customers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.values import entries, is_sequence, read_count
from symfluid.inputs.measures.composite import ConvolutionPower, MixedMeasure
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.sizes.classical import Batch
from symfluid.inputs.sizes.size import measure_of
from symfluid.jumps.model import JumpModel, equations_of, moves_of
from symfluid.jumps.transitions import Transition
from symfluid.simulation.models import oversample


class Arrival(NamedTuple):
    """It brings ``customers`` who each need a ``service``. States are those of the closed class."""

    source: int
    target: int
    rate: Expr
    service: Measure
    customers: int

    @property
    def up_to_one(self) -> Measure:
        """The service of a customer picked from the batch, and of those before that one."""
        if self.customers == 1:
            return self.service
        sums = (ConvolutionPower(self.service, k) for k in range(2, self.customers + 1))
        chance = sympy.Rational(1, self.customers)
        return MixedMeasure((chance,) * self.customers, (self.service, *sums))


def arrivals_of(model: JumpModel) -> dict[int, Arrival]:
    """Those that happen in the long run, by their position in ``model.transitions``."""
    position = {state: k for k, state in enumerate(equations_of(model).positions)}
    found = {}
    for k, (own, move) in enumerate(zip(model.transitions, moves_of(model))):
        if (jump := own.jump) is not None and move.rate != 0 and move.source in position:
            size, count = (jump.size, jump.count) if isinstance(jump, Batch) else (jump, 1)
            source, target = position[move.source], position[move.target]
            found[k] = Arrival(source, target, move.rate, measure_of(size), count)
    return found


def _positions(model: JumpModel, item: object, where: str) -> list[int]:
    if isinstance(item, Transition):
        if found := [k for k, move in enumerate(model.transitions) if move == item]:
            return found
        raise ModelError(f"{where}: {shorten(item)} is not in model.transitions; pick one of those")
    try:
        index = read_count(item, where)
    except ModelError as error:
        raise ModelError(f"{error}; give a Transition, or its position in the list") from None
    if index >= len(model.transitions):
        last = len(model.transitions) - 1
        raise ModelError(f"{where}: there is no transition {index}; they are 0 to {last}")
    return [index]


def read_class(model: JumpModel, arrivals: object) -> tuple[int, ...]:
    """Transitions, or their positions, as positions."""
    if is_sequence(arrivals):
        named = [(item, f"arrivals[{k}]") for k, item in enumerate(entries(arrivals, "arrivals"))]
    else:
        named = [(arrivals, "arrivals")]
    found: set[int] = set()
    for item, where in named:
        for index in _positions(model, item, where):
            if model.transitions[index].jump is None:
                raise ModelError(
                    f"{where}: {model.transitions[index]} has no jump, so it brings no customer; "
                    "pick one with a jump"
                )
            found.add(index)
    return tuple(sorted(found))


def sampled_numbers(
    model: JumpModel, count: int, seed: Seed, ends: Iterable[int], chance: float
) -> Doubles:
    """Of the customers in the system while the state is in ``ends``, which has this ``chance``."""
    from symfluid.simulation.customers import Source, numbers_in_queue  # it needs NumPy

    states, arrivals = equations_of(model).positions, derived(model, arrivals_of).values()
    sources = [Source(states[i], states[j], rate, size, k) for i, j, rate, size, k in arrivals]
    sources += [Source(i, j, rate) for i, j, rate, size in moves_of(model) if size is None]
    wanted = [states[i] for i in ends]
    return numbers_in_queue(model.drift, sources, oversample(count, chance), seed, wanted)[
        :count, None
    ]
