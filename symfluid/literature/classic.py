"""Textbook models. A queue is a ``JumpQueue`` whose content is the work in the system.

``variance`` and ``buffer`` are those of ``JumpQueue``: a buffer limits the work, not the customers.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy

from symfluid.core.guard import guarded
from symfluid.core.immutable import replaced
from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError
from symfluid.exact.accepted import ByState, Inequalities, Rows, Value, Values
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.reading.labels import Labelled, aligned_square, square_labels, vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import (
    entries,
    is_rounding_error,
    read_count,
    read_square_matrix,
    read_value,
    rounding_unit,
)
from symfluid.inputs.chains.chain import environment_of
from symfluid.inputs.chains.states import check_distribution
from symfluid.inputs.measures.phase_type import PhaseTypeMeasure
from symfluid.inputs.sizes.classical import Batch
from symfluid.inputs.sizes.phase_type import PhaseType
from symfluid.inputs.sizes.reading import read_size
from symfluid.inputs.sizes.size import SizeLike
from symfluid.inputs.sums import advice, is_within, read_tolerance, shown_sum, worst
from symfluid.jumps.queue import JumpQueue
from symfluid.jumps.surplus import SurplusProcess
from symfluid.jumps.transitions import Transition
from symfluid.limits import require_within

__all__ = [
    "anick_mitra_sondhi",
    "bmap_g1",
    "cramer_lundberg",
    "inventory",
    "mg1",
    "ph_g1",
    "sparre_andersen",
    "up_down_server",
]


def _rate(value: object, where: str) -> sympy.Expr:
    rate = read_value(value, where)
    Facts().constrain(rate, where, "give a rate of at least 0")
    return rate


@guarded
def mg1(
    rate: Value, service: SizeLike, *, variance: ByState = 0, buffer: Value | None = None
) -> JumpQueue:
    """Poisson arrivals at this ``rate``, each with a ``service`` time, at a server of speed 1.

    >>> from symfluid import Exponential
    >>> mg1(1, Exponential(2)).stationary().sf("x")
    exp(-x)/2
    """
    arrivals = Transition(0, 0, _rate(rate, "rate"), read_size(service, "service"))
    return JumpQueue([-1], [arrivals], variance=variance, buffer=buffer)


@guarded
def bmap_g1(
    D: Iterable[Rows],
    service: SizeLike,
    *,
    variance: ByState = 0,
    buffer: Value | None = None,
    tolerance: Value | None = None,
) -> JumpQueue:
    """Batch Markovian arrivals: ``D[k]`` holds the rates of the moves that bring k customers.

    >>> mmpp = classic.bmap_g1([[[-2, 1], [2, -6]], [[1, 0], [0, 4]]], Exponential(4))
    >>> mmpp.sojourn_time(digits=6).mean()
    0.617620
    """
    size, raw = read_size(service, "service"), entries(D, "D")
    if len(raw) < 2:
        raise ModelError("D: give the list of matrices [D0, D1, ...], at least two")
    order = next(filter(None, map(square_labels, raw)), None)
    order = square_labels(raw[0], order) or order
    raw = [aligned_square(matrix, order, f"D[{k}]") for k, matrix in enumerate(raw)]
    first = read_square_matrix(raw[0], "D[0]")
    matrices = [read_square_matrix(m, f"D[{k}]", first.rows).tolist() for k, m in enumerate(raw)]
    _check_rows(matrices, rounding_unit(raw), read_tolerance(tolerance))
    states = order or list(range(first.rows))
    transitions = []
    for i in range(first.rows):
        for k, matrix in enumerate(matrices):
            jump = None if k == 0 else size if k == 1 else Batch(size, k)
            transitions += [
                Transition(states[i], states[j], _rate(rate, f"D[{k}][{i}][{j}]"), jump)
                for j, rate in enumerate(matrix[i])
                if rate != 0 and (k > 0 or j != i)
            ]
    return JumpQueue([-1] * first.rows, transitions, states, variance=variance, buffer=buffer)


def _check_rows(matrices: list[list[list[sympy.Expr]]], unit: float, tolerance: sympy.Expr) -> None:
    lines = [[rate for row in rows for rate in row] for rows in zip(*matrices)]
    gaps = [tidy(sympy.Add(*line)) for line in lines]
    for i, (gap, line) in enumerate(zip(gaps, lines)):
        if is_zero(gap) or is_within(gap, tolerance) or is_rounding_error(gap, line, unit):
            gaps[i] = sympy.S.Zero
    i = worst(gaps)
    gap, line = gaps[i], lines[i]
    if gap != 0:
        raise ModelError(
            f"D: row {i} of D0 + D1 + ... sums to {shown_sum(gap, gap, line)}, but must sum to "
            f"zero; set D[0][{i}][{i}] to {shown_sum(tidy(line[i] - gap), gap, line)}"
            f"{advice(gap, line)}"
        )


@guarded
def ph_g1(
    initial: Values,
    subgenerator: Rows,
    service: SizeLike,
    *,
    variance: ByState = 0,
    buffer: Value | None = None,
    tolerance: Value | None = None,
) -> JumpQueue:
    """Renewal arrivals with phase-type gaps; the states are the phases.

    >>> classic.ph_g1([1, 0], [[-2, 2], [0, -2]], Exponential(2)).waiting_time().sf(0)
    3/2 - sqrt(5)/2
    """
    gap = PhaseType(initial, subgenerator, tolerance=tolerance)
    check_distribution(gap.initial, (), "initial", tolerance=read_tolerance(tolerance))
    phases = square_labels(subgenerator, vector_labels(initial)) or vector_labels(initial)
    exits = PhaseTypeMeasure(gap.initial, gap.subgenerator).exits
    arrivals = [[rate * p for p in gap.initial] for rate in exits]
    matrices: list[Rows] = [Labelled(gap.subgenerator.tolist(), phases), arrivals]
    return bmap_g1(matrices, service, variance=variance, buffer=buffer)


def _machine(rate: Value, size: SizeLike, failure: Value, repair: Value) -> list[Transition]:
    return [
        Transition(0, 1, _rate(repair, "repair")),
        Transition(1, 0, _rate(failure, "failure")),
        *(Transition(state, state, _rate(rate, "rate"), size) for state in (0, 1)),
    ]


@guarded
def up_down_server(
    rate: Value,
    service: SizeLike,
    failure: Value,
    repair: Value,
    *,
    variance: ByState = 0,
    buffer: Value | None = None,
) -> JumpQueue:
    """M/G/1 with a server that fails and is repaired at these rates. State 0 is down, 1 is up.

    >>> classic.up_down_server("1/4", 1, failure=1, repair=3).waiting_time().mean()
    11/24
    """
    transitions = _machine(rate, read_size(service, "service"), failure, repair)
    return JumpQueue([0, -1], transitions, variance=variance, buffer=buffer)


@guarded
def inventory(
    demand: Value,
    production: Value,
    failure: Value,
    repair: Value,
    rate: Value,
    batch: SizeLike,
    *,
    variance: ByState = 0,
    buffer: Value | None = None,
    assume: Inequalities = None,
) -> JumpQueue:
    """A stock that meets a steady ``demand`` from a machine and from Poisson deliveries.

    State 0 is a machine that is down, 1 one that is up. Unless the arguments or ``assume`` say
    otherwise, ``production > demand`` is assumed, and appears in the law's conditions.

    >>> classic.inventory(demand=2, production=1, failure=1, repair=1, rate=1, batch=1).load
    3/4
    """
    demand, production = _rate(demand, "demand"), _rate(production, "production")
    transitions = _machine(rate, read_size(batch, "batch"), failure, repair)
    queue = JumpQueue(
        [-demand, production - demand], transitions, variance=variance, buffer=buffer, assume=assume
    )
    if facts_of(queue).sign(production - demand) is None:
        return replaced(queue, assume=[*queue.assume, production > demand])
    return queue


@guarded
def anick_mitra_sondhi(
    sources: int,
    switch_on: Value,
    switch_off: Value,
    peak: Value,
    capacity: Value,
    *,
    variance: ByState = 0,
    buffer: Value | None = None,
    assume: Inequalities = None,
) -> JumpQueue:
    """Independent on-off sources that share a link. The state is the number that are on.

    Each source switches at these rates, and sends at rate ``peak`` while on.

    >>> classic.anick_mitra_sondhi(3, 1, 3, 1, "3/2").stationary().decay_rate()
    4
    """
    count = read_count(sources, "sources", least=1)
    require_within("max_unknowns", count, "there are {} sources", "model fewer")
    on, off = _rate(switch_on, "switch_on"), _rate(switch_off, "switch_off")
    peak, capacity = _rate(peak, "peak"), _rate(capacity, "capacity")
    transitions = [Transition(k, k + 1, (count - k) * on) for k in range(count)]
    transitions += [Transition(k + 1, k, (k + 1) * off) for k in range(count)]
    return JumpQueue(
        [k * peak - capacity for k in range(count + 1)],
        transitions,
        variance=variance,
        buffer=buffer,
        assume=assume,
    )


@guarded
def cramer_lundberg(
    premium: Value, rate: Value, size: SizeLike, variance: ByState = 0
) -> SurplusProcess:
    """An insurer with Poisson claims at this ``rate``; a ``variance`` adds a Brownian part.

    >>> from symfluid import Exponential
    >>> cramer_lundberg(3, 1, Exponential("1/2")).ruin_probability("u")
    2*exp(-u/6)/3
    """
    claims = Transition(0, 0, _rate(rate, "rate"), read_size(size, "size"))
    return SurplusProcess([read_value(premium, "premium")], [claims], variance=variance)


@guarded
def sparre_andersen(
    premium: Value,
    initial: Values,
    subgenerator: Rows,
    size: SizeLike,
    *,
    variance: ByState = 0,
    tolerance: Value | None = None,
) -> SurplusProcess:
    """An insurer whose claims come after phase-type gaps. Time 0 is the start of a gap.

    >>> from symfluid import Exponential
    >>> sparre_andersen(1, [1, 0], [[-2, 2], [0, -2]], Exponential("3/2")).ruin_probability(0)
    11/6 - sqrt(57)/6
    """
    queue = ph_g1(initial, subgenerator, read_size(size, "size"), tolerance=tolerance)
    start = PhaseType(initial, subgenerator, tolerance=tolerance).initial
    used = [queue.states[i] for i in environment_of(queue.chain).recurrent]
    claims = [move for move in queue.transitions if move.source in used]
    weights = [weight for weight, state in zip(start, queue.states) if state in used]
    return SurplusProcess(premium, claims, used, variance=variance, start=weights)
