"""Counting work, so that a method that turns out dear can give way to another."""

from __future__ import annotations

from symfluid.exact.working_precision import current_bits


class OverBudgetError(Exception):
    """``needed`` is at least what the work would take, in steps."""

    def __init__(self, needed: float) -> None:
        self.needed = needed


def step_cost() -> float:
    """One product of balls at the working precision. A step is one at about 100 bits."""
    return 0.7 + (current_bits() / 330) ** 1.6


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


class WouldWorkError(Exception):
    """No forecast stands in the way of the work."""


class DryRun(Budget):
    """Lets a method foresee its work, and stops it once that begins in earnest."""

    def spend(self, steps: float) -> None:
        super().spend(steps)
        if self.spent > self.steps / 1000:
            raise WouldWorkError
