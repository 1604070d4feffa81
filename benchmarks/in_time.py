"""Buffers, passage times, finite times and customers."""

from __future__ import annotations

from typing import Any

from benchmarks.harness import Case
from symfluid import CompoundPoisson, Exponential, JumpQueue, PrioritySystem, classic

SWITCHES = [(0, 1, 2), (0, 2, 1), (1, 0, 1), (1, 2, 1), (2, 0, 4)]
MMPP = [[[-2, 1], [2, -6]], [[1, 0], [0, 4]]]


def noisy(buffer: Any = None) -> JumpQueue:
    moves = [*SWITCHES, (2, 2, 1, Exponential(2))]
    return JumpQueue([-3, 1, -1], moves, variance=[0, "1/2", 0], buffer=buffer)


def two_classes() -> PrioritySystem:
    return PrioritySystem([CompoundPoisson("1/4", 1), CompoundPoisson("1/4", Exponential(1))], 1)


QUESTIONS = {
    "3 states with noise, jumps and a buffer, loss rate": lambda: noisy(1).loss_rate(),
    "the same at time 1, `cdf(1/2)`": lambda: noisy(1).transient(1).cdf("1/2"),
    "M/D/1, time to reach 10, `cdf(100)`": lambda: (
        classic.mg1("9/10", 1).first_passage(10).cdf(100)
    ),
    "Cramér–Lundberg, ruin within a horizon": lambda: classic.cramer_lundberg(
        2, 1, Exponential(1)
    ).ruin_probability(3, horizon=10),
    "M/D/1, P(N = 500)": lambda: classic.mg1("1/2", 1).number_in_system().pmf(500),
    "MMPP/D/1, P(N = 500)": lambda: classic.bmap_g1(MMPP, "1/4").number_in_system().pmf(500),
    "lower priority class, sojourn, `sf(10)`": lambda: two_classes().sojourn_time(1).sf(10),
}
CASES = [Case(name, lambda ask=ask: ask) for name, ask in QUESTIONS.items()]
