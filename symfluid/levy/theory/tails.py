"""The tails of contents and busy periods, from the first singularity of their transforms.

With ψ the exponent of a net input, -``gamma`` is its zero left of 0, and -``zeta`` the point
between where it is least. Its inverse Φ has a branch point at that least value.
"""

from __future__ import annotations

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.variables import S
from symfluid.inputs.processes.triplet import Triplet
from symfluid.laws.quantity import SomeQuantity
from symfluid.laws.tails import Tail, Threshold, one_big_jump, tail_root, unknown_tail
from symfluid.levy.theory.quasi_product import Line


def is_heavy(process: Triplet) -> bool:
    return any(size.has_heavy_tail() for _, size, _ in process.jumps)


def derivative_at(process: Triplet, order: int, point: Expr) -> Expr:
    """A derivative of the exponent."""
    return process.exponent(S).diff(S, order).xreplace({S: point})


def _is_spread(process: Triplet) -> bool:
    sizes = (size for _, size, _ in process.jumps)
    return not process.is_compound_poisson or any(size.has_density() for size in sizes)


def require_spread(process: Triplet) -> None:
    """On a lattice the branch point repeats along a line."""
    if not _is_spread(process):
        raise unknown_tail("sizes that take only separate values put a lasting ripple on it")


class StationTails:
    """Of the last station of a ``line``. A root without a formula is held by the ``quantity``."""

    def __init__(self, line: Line, quantity: SomeQuantity, entry: int) -> None:
        self.quantity, self.entry, self.facts = quantity, entry, quantity.facts
        *before, self.stage = line
        self.process = self.stage.process
        self.before = (
            before[-1].process if before and not before[-1].process.is_deterministic else None
        )

    def threshold(self, role: str) -> Threshold:
        """``xi`` is ``zeta`` of the station before, and ``eta`` where its branch point is met."""
        process = {"xi": self.before, "eta": self.stage.addition}.get(role) or self.process
        if role == "gamma":
            excess = process.exponent(-S) / S
        elif role == "eta":
            excess = process.exponent(-S) - self._depth("xi")
        else:
            excess = -derivative_at(process, 1, -S)
        return Threshold(excess, lambda rate: process.converges(-rate, self.facts))

    def _root(self, role: str) -> Expr:
        return tail_root(self.quantity, self.entry, role)

    def _depth(self, role: str) -> Expr:
        """Minus the least value of the exponent."""
        process = (self.before if role == "xi" else None) or self.process
        return self._short(-process.exponent(-self._root(role)))

    def _short(self, expr: Expr) -> Expr:
        return min(expr, self.quantity.tidy(expr), key=sympy.count_ops)

    # The busy period.

    def busy_rate(self) -> Expr:
        return sympy.S.Zero if is_heavy(self.process) else self._depth("zeta")

    def age_tail(self) -> Tail:
        margin = self.stage.margin
        if is_heavy(self.process):
            constant, power, _ = one_big_jump(self.process.jumps, margin, self.facts)
            return Tail(constant * margin**power, power)
        require_spread(self.process)
        rate, curvature = (
            self.busy_rate(),
            self._short(derivative_at(self.process, 2, -self._root("zeta"))),
        )
        constant = margin / (rate**2 * sympy.sqrt(2 * sympy.pi * curvature))
        return Tail(constant, sympy.Rational(-3, 2), rate)

    def length_tail(self) -> Tail:
        """The age is a uniform share of it."""
        constant, power, rate = self.age_tail()
        if rate == 0:
            return Tail(constant * (1 - power), power)
        return Tail(constant * rate, power + 1, rate)

    # The content.

    def _regime(self) -> int:
        """1 if a pole comes first, -1 if the branch point of the station before does; else 0."""
        if self.before is None:
            return 1
        gap = self._root("xi") - self.stage.factor * self._root("gamma")
        what = "the distance of this tail's pole from its branch point"
        return self.facts.require_sign(gap, what)

    def content_rate(self) -> Expr:
        if is_heavy(self.process):
            return sympy.S.Zero
        return self._root("gamma" if self._regime() >= 0 else "eta")

    def content_tail(self) -> Tail:
        stage, before = self.stage, self.before
        if is_heavy(self.process):
            if before is not None:
                raise unknown_tail("heavy jumps reach this station through another")
            return one_big_jump(self.process.jumps, stage.margin, self.facts)
        regime, rate = self._regime(), self.content_rate()
        if self.threshold("gamma" if regime >= 0 else "eta").early_end(self.facts) is not None:
            raise unknown_tail("the transform of an input ends before the content's is singular")
        if before is None:
            return Tail(
                self._short(-stage.margin / derivative_at(self.process, 1, -rate)), rate=rate
            )
        # The transform is m s (Φ(a)/a)/(K s - Φ(a)), where -a is the exponent of what is added.
        share, a = stage.factor, -stage.addition.exponent(-rate)
        if regime > 0:
            passed = share * derivative_at(before, 1, -share * rate) * rate / a
            return Tail(
                self._short(stage.margin * passed / derivative_at(self.process, 1, -rate)),
                rate=rate,
            )
        if stage.addition.drift == 0 or not _is_spread(before):
            require_spread(stage.addition)
        least, slope = self._root("xi"), -derivative_at(stage.addition, 1, -rate)
        width = sympy.sqrt(self._short(2 * slope / derivative_at(before, 2, -least)))
        scale = stage.margin * share * rate / (-a * sympy.sqrt(sympy.pi))
        if regime == 0:
            return Tail(self._short(scale) / width, -sympy.S.Half, rate)
        constant = self._short(scale / (2 * tidy(share * rate - least) ** 2)) * width
        return Tail(constant, sympy.Rational(-3, 2), rate)
