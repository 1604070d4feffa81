"""Dense generators of random doubles. Reading the model is part of the time."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Case, Work, agree_to
from benchmarks.jumps import HAS_BUTOOLS
from symfluid import JumpQueue, LinearQueue, PhaseType, classic

DIGITS, LEVELS = 12, np.linspace(0.001, 1, 1000).tolist()


def fluid(count: int) -> tuple[Any, Any]:
    draw = np.random.default_rng(count)
    rates = draw.random((count, count))
    drift = (draw.random(count) + 0.5) * np.resize([1, -1.5], count)
    return rates - np.diag(rates.sum(axis=1)), drift


def arrivals_and_service() -> tuple[Any, Any, Any, Any]:
    draw = np.random.default_rng(0)
    silent, arriving, inner = draw.random((20, 20)), draw.random((20, 20)), draw.random((5, 5))
    silent -= np.diag((silent + arriving).sum(axis=1))
    inner -= np.diag(inner.sum(axis=1) + 10 + 8 * draw.random(5))
    return silent, arriving, np.full(5, 0.2), inner


def mean_ours(count: int) -> Work:
    model = fluid(count)
    return lambda: [JumpQueue.from_chain(*model).stationary(DIGITS).mean()]


def tail_ours(count: int) -> Work:
    model = fluid(count)

    def work() -> Any:
        law = JumpQueue.from_chain(*model).stationary(DIGITS)
        return law.sf(LEVELS).tolist()

    return work


def fluid_butools(count: int, tail: bool) -> Work:
    from line_solver.lib.thirdparty.butools.mam import GeneralFluidSolve
    from scipy.linalg import expm

    warnings.simplefilter("ignore")
    generator, drift = fluid(count)

    def work() -> Any:
        solved = GeneralFluidSolve(np.matrix(generator), np.matrix(np.diag(drift)))
        _, initial, exponent, closing = map(np.asarray, solved)
        inverse = np.linalg.inv(-exponent)
        column = inverse @ closing.sum(axis=1)
        if tail:
            return [(initial @ expm(exponent * x) @ column).item() for x in LEVELS]
        return [(initial @ inverse @ column).item()]

    return work


def wait_ours() -> Work:
    *arrivals, initial, inner = arrivals_and_service()
    return lambda: [
        classic.bmap_g1(arrivals, PhaseType(initial, inner)).waiting_time(DIGITS).mean()
    ]


def wait_butools() -> Work:
    from line_solver.lib.thirdparty.butools.queues import MMAPPH1FCFS

    warnings.simplefilter("ignore")
    silent, arriving, initial, inner = map(np.matrix, arrivals_and_service())

    def work() -> Any:
        sojourn = MMAPPH1FCFS([silent, arriving], [initial], [inner], "stMoms", 1)
        return [np.ravel(sojourn)[0] - (initial @ np.linalg.inv(-inner)).sum()]

    return work


def linear_ours() -> Work:
    generator, drift = fluid(80)
    inflow, release = abs(drift), abs(drift[::-1])
    return lambda: [LinearQueue(generator, inflow, release).stationary(DIGITS).moment(2)]


def _against(name: str, ours: Any, theirs: Any, peer: str, target: float) -> Case:
    return Case(name, ours, theirs if HAS_BUTOOLS else None, peer, agree_to(8), target)


CASES = [
    *(
        _against(
            f"dense fluid queue, {count} states, mean to 12 digits",
            partial(mean_ours, count),
            partial(fluid_butools, count, False),
            "BuTools `GeneralFluidSolve`, in doubles",
            1 / 100,
        )
        for count in (20, 80, 160)
    ),
    *(
        _against(
            f"dense fluid queue, {count} states, 1,000 points of sf",
            partial(tail_ours, count),
            partial(fluid_butools, count, True),
            "`scipy.linalg.expm` on BuTools' result",
            1,
        )
        for count in (20, 80)
    ),
    _against(
        "dense MAP/PH/1, 20 and 5 phases, mean wait",
        wait_ours,
        wait_butools,
        "BuTools `MMAPPH1FCFS`, in doubles",
        1 / 100,
    ),
    Case("dense linear queue, 80 states, moment 2 to 12 digits", linear_ours),
]
