"""A queue with phase-type jumps as a fluid queue: a jump is a spell of rising at rate 1."""

from __future__ import annotations

from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.exact.graphs import reachable
from symfluid.inputs.chains.environment import Rates, rates_of
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.measures.phase_type import PhaseTypeMeasure
from symfluid.jumps.equations import JumpEquations

_END = -1  # the phase in which a jump is over
_ONE = sympy.S.One
_SPARSE_UP_TO = 300  # states; more must come with many transitions, or their cube is not worth it


class Phases(NamedTuple):
    """The chances of starting in each phase, and the rates out of each; ``_END`` is a target."""

    initial: list[tuple[int, Expr]]
    rates: list[list[tuple[int, Expr]]]


def _joined(first: Phases, second: Phases) -> Phases:
    """Those of the sum of two sizes."""
    later = _shifted(second, len(first.rates))

    def onward(row: list[tuple[int, Expr]]) -> list[tuple[int, Expr]]:
        ending = [(k, rate * p) for j, rate in row if j == _END for k, p in later.initial]
        return [(j, rate) for j, rate in row if j != _END] + ending

    return Phases(onward(first.initial), [*map(onward, first.rates), *later.rates])


def _shifted(phases: Phases, by: int, end: int = _END) -> Phases:
    initial, *rates = (
        [(end if j == _END else j + by, x) for j, x in row]
        for row in (phases.initial, *phases.rates)
    )
    return Phases(initial, rates)


def _of_phase_type(size: PhaseTypeMeasure) -> Phases:
    rows = [
        {j: rate for j, rate in (*enumerate(row), (_END, size.exits[i])) if j != i and rate != 0}
        for i, row in enumerate(size.subgenerator.tolist())
    ]
    start = {j: p for j, p in (*enumerate(size.initial), (_END, 1 - sum(size.initial))) if p != 0}
    used = sorted(reachable(dict(enumerate(rows)) | {_END: {}}, start) - {_END})
    position = {phase: k for k, phase in enumerate(used)} | {_END: _END}
    initial, *rates = (
        [(position[j], x) for j, x in row.items()] for row in (start, *(rows[i] for i in used))
    )
    return Phases(initial, rates)


def phases_of(size: Measure) -> Phases | None:
    """None unless it is of phase type, with few enough phases."""
    if isinstance(size, PhaseTypeMeasure):
        return _of_phase_type(size)
    summand, count = size.summands()
    if isinstance(size, GammaMeasure) and size.shape.is_Integer:
        one, count = Phases([(0, _ONE)], [[(_END, size.rate)]]), int(size.shape)
    elif count > 1 and (found := phases_of(summand)) is not None:
        one = found
    else:
        return _of_mixture(size)
    if count * max(len(one.rates), 1) > _SPARSE_UP_TO:
        return None
    total = one
    for _ in range(count - 1):
        total = _joined(total, one)
    return total


def _of_mixture(size: Measure) -> Phases | None:
    total = Phases([], [])
    for weight, part in size.components():
        if part is size or (found := phases_of(part)) is None:
            return None
        initial, rates = _shifted(found, len(total.rates))
        total.initial.extend((j, weight * p) for j, p in initial)
        total.rates.extend(rates)
    return total


def unfolded(equations: JumpEquations) -> tuple[Rates, list[Expr]] | None:
    """The rates and drifts, with the phases after the states; None unless all are rational."""
    count, moves = len(equations.drift), []
    known = {size: phases_of(size) for size in equations.sizes}
    entries: dict[tuple[int, Measure], list[tuple[int, Expr]]] = {}
    for source, target, rate, size in equations.moves:
        if size is None:
            moves.append((source, target, rate))
            continue
        if (phases := known[size]) is None:
            return None
        if (target, size) not in entries:  # jumps that end alike share their phases
            entries[target, size], rows = _shifted(phases, count, target)
            moves += [(count + k, j, x) for k, row in enumerate(rows) for j, x in row]
            count += len(rows)
        moves += [(source, j, rate * p) for j, p in entries[target, size]]
    drift = [*equations.drift, *[_ONE] * (count - len(equations.drift))]
    if count > _SPARSE_UP_TO + len(equations.moves) // 4:
        return None
    if not all(x.is_Rational for x in (*drift, *(move[2] for move in moves))):
        return None
    if not min(x.p for x in drift) < 0 < max(x.p for x in drift):
        return None
    return rates_of(count, moves), drift
