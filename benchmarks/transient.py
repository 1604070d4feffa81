"""The distribution of a linear queue at a finite time, against the method of lines."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from sympy import Rational

from benchmarks.harness import Case, Work
from symfluid import LinearQueue

GENERATOR, INFLOW, RELEASE = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]], [0, 2, 5], [1, 2, 3]
LEVELS = [Rational(2, 5), Rational(17, 20), Rational(6, 5)]
FURTHER = [Rational(3 * (2 * k + 1), 800) for k in range(200)]
DIGITS = 10


def _law() -> Any:
    return LinearQueue(GENERATOR, INFLOW, RELEASE).transient(1, level=0, start=0, digits=DIGITS)


def ours() -> Work:
    def work() -> Any:
        law = _law()
        return [float(law.cdf(x)) for x in LEVELS]

    return work


def further_points() -> Work:
    """Each repeat asks at new points, so that none is answered from memory."""
    law, shifts = _law(), iter(range(1, 1000))
    for x in LEVELS:
        law.cdf(x)

    def work() -> Any:
        shift = Rational(next(shifts), 10**6)
        return [float(law.cdf(x + shift)) for x in FURTHER]

    return work


def method_of_lines(cells: int) -> list[float]:
    """∂F/∂t = QᵀF - (λ - μx) ∂F/∂x for F = P(W ≤ x, X = i): upwind of third order, and RK4."""
    inflow, release = (np.array(rates, float)[:, None] for rates in (INFLOW, RELEASE))
    moves, x = np.array(GENERATOR, float).T, np.linspace(0, (inflow / release).max(), cells + 1)
    speed = (inflow - release * x) / x[1]
    rising, falling = np.maximum(speed, 0) / 6, np.minimum(speed, 0) / 6
    padded = np.zeros((len(moves), cells + 5))  # nothing lies below 0, or above the highest level

    def slope(values: Any) -> Any:
        padded[:, 2:-2], padded[:, -2:] = values, values[:, -1:]
        far_left, left, right, far_right = (padded[:, k : k + cells + 1] for k in (0, 1, 3, 4))
        from_left = far_left - 6 * left + 3 * values + 2 * right
        from_right = 6 * right - far_right - 3 * values - 2 * left
        change = moves @ values - rising * from_left - falling * from_right
        change[inflow[:, 0] > 0, 0] = 0  # with inflow the content is never 0
        return change

    values = np.zeros((len(moves), cells + 1))
    values[0] = 1
    steps = math.ceil(np.abs(speed).max() / 1.5)
    for _ in range(steps):
        first = slope(values) / steps
        second = slope(values + first / 2) / steps
        third = slope(values + second / 2) / steps
        values = values + (first + 2 * second + 2 * third + slope(values + third) / steps) / 6
    return np.interp([float(level) for level in LEVELS], x, values.sum(axis=0)).tolist()


def lines_within(seconds: float, truth: list[float]) -> tuple[int, float]:
    """The cells and the worst relative error of the best run that takes no longer."""
    best, hundreds = (0, math.inf), 1  # whole hundreds of cells put a node on every level
    while True:
        start = time.perf_counter()
        values = method_of_lines(100 * hundreds)
        if time.perf_counter() - start > seconds:
            return best
        error = max(abs(value / right - 1) for value, right in zip(values, truth, strict=True))
        best = min(best, (100 * hundreds, error), key=lambda run: run[1])
        hundreds = math.ceil(hundreds * 1.25)


def in_the_same_time(seconds: float, truth: list[float]) -> tuple[str, str]:
    cells, error = lines_within(seconds, truth)
    name = "method of lines in NumPy"
    if not cells:
        return name, "no run is as quick"
    return f"{name}, {cells:,} cells", f"{-math.log10(error):.1f} digits in that time"


CASES = [
    Case(f"transient cdf, 3 states, 3 points, {DIGITS} digits", ours, rival=in_the_same_time),
    Case("transient cdf, 200 further points", further_points),
]
