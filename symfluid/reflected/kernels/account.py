"""The work of one pass, counted as if nothing had been kept from earlier questions.

A kept value has its bill beside it. Finding the value then costs what making it did, and tells the
same of its Fourier series. So a question gets equally far on its budget whatever came before it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from sympy import Expr

from symfluid.numeric.budget import Budget, step_cost

T = TypeVar("T")
Payments = set[Hashable]  # the names of the values that one question has paid for
_NO_LEVELS: frozenset[Expr] = frozenset()


class Bill(NamedTuple):
    """The steps that a value took: its ``own``, and by name those of the values that it used.

    ``coarse`` has the levels whose Fourier series fell short of the depth.
    """

    own: float
    parts: Mapping[Hashable, float]
    is_estimate: bool
    coarse: frozenset[Expr]


class Account:
    """Scratch for one pass at ``bits``. A question pays for each named value once."""

    def __init__(self, budget: Budget, paid: Payments, bits: int) -> None:
        self.budget, self._paid, self.bits, self.step = budget, paid, bits, step_cost(bits)
        self.is_estimate, self.coarse = False, _NO_LEVELS
        self._own = 0.0
        self._parts: dict[Hashable, float] | None = None  # None unless a bill is being written

    def spend(self, steps: float) -> None:
        if self._parts is None:
            self.budget.spend(steps)
        else:
            self._own += steps

    def charge(self, operations: float) -> None:
        self.spend(operations * self.step)

    def note_series(self, coarse: Iterable[Expr]) -> None:
        """The value in hand rests on a Fourier series, which fell short at these levels."""
        self.is_estimate, self.coarse = True, self.coarse.union(coarse)

    def allowance(self, name: Hashable) -> float:
        """The most steps that the value of this name may take."""
        return math.inf if name in self._paid else self.budget.left

    def billed(self, build: Callable[[], T]) -> tuple[T, Bill]:
        """The value, and the bill that is still to be settled."""
        outer = self._own, self._parts, self.is_estimate, self.coarse
        parts: dict[Hashable, float] = {}
        self._own, self._parts, self.is_estimate, self.coarse = 0.0, parts, False, _NO_LEVELS
        try:
            return build(), Bill(self._own, parts, self.is_estimate, self.coarse)
        finally:
            self._own, self._parts, self.is_estimate, self.coarse = outer

    def pay_once(self, name: Hashable, steps: float) -> None:
        if self._parts is not None:
            self._parts.setdefault(name, steps)
        if name not in self._paid:
            self.budget.spend(steps)
            self._paid.add(name)

    def settle(self, name: Hashable, bill: Bill) -> None:
        if bill.is_estimate:
            self.note_series(bill.coarse)
        for part, steps in bill.parts.items():
            self.pay_once(part, steps)
        self.pay_once(name, bill.own)
