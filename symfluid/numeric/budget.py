"""Counting work, so that a method that turns out dear can give way to another."""

from __future__ import annotations

from symfluid.exact.working_precision import current_bits


class OverBudgetError(Exception):
    """``needed`` is at least what the work would take, in steps."""

    def __init__(self, needed: float) -> None:
        self.needed = needed


def step_cost(bits: float | None = None) -> float:
    """One product of balls, by default at the working precision. A step is one at 100 bits."""
    return 0.7 + (min(bits or current_bits(), 1e100) / 330) ** 1.6


class Budget:
    def __init__(self, steps: float) -> None:
        self.steps, self.spent = steps, 0.0

    @property
    def left(self) -> float:
        return self.steps - self.spent

    def foresee(self, steps: float) -> None:
        if self.spent + steps > self.steps:
            raise OverBudgetError(self.spent + steps)

    def charge(self, operations: float) -> None:
        self.spend(operations * step_cost())

    def spend(self, steps: float) -> None:
        self.foresee(steps)
        self.spent += steps
