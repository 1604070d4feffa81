"""The functions of a law at many points, which share their work."""

from __future__ import annotations

import math
from functools import partial

import sympy
from flint import acb, arb
from sympy import Expr

from symfluid.core.floats import DOUBLE_DIGITS, Floats
from symfluid.core.held.pointwise import Pointwise
from symfluid.core.parametric import require_values
from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.accepted import Digits, Doubles, Points
from symfluid.exact.balls.enclosures import ball, real_ball
from symfluid.exact.balls.estimates import Bounds, Estimate, believed
from symfluid.exact.working_precision import working_bits
from symfluid.laws.answers.distribution import Distribution
from symfluid.numeric.precision import bits_for, correct_digits, enclose, most_affordable
from symfluid.numeric.question import CDF, LAPLACE, PPF, SF, Question

_X = sympy.Dummy("x", positive=True)
_SECANT_STEPS = 10  # from a neighbouring quantile, a smooth cdf needs three or four


def at_points(
    distribution: Distribution, question: Question, points: Points, digits: Digits
) -> Doubles:
    """Floats in the shape of ``points``."""
    require_values(distribution.quantity, f"{question.value} of an array")
    floats, curve = Floats(digits), Curve(distribution)
    compute = {PPF: curve.quantile, LAPLACE: curve.transform}.get(
        question, partial(curve.level, question)
    )

    def value_at(point: Expr) -> Bounds | Expr:
        try:
            return compute(point, floats.aim)
        except TooLargeError:
            if floats.is_strict:
                raise
            return most_affordable(partial(distribution.bounds, question, (point,)))

    def all_at_once(levels: Doubles) -> tuple[Doubles, Doubles] | None:
        if question in (PPF, LAPLACE):
            return None
        return distribution.method.in_doubles(question, levels, floats.aim)

    where = {PPF: "p", LAPLACE: "s"}.get(question, "x")
    return floats.table(points, where, value_at, question is not LAPLACE, all_at_once)


class Curve:
    """A distribution without symbols, that builds each closed form once for all points."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self._formulas: dict[Question, Pointwise | None] = {}
        self._quantiles: list[tuple[float, float]] = []  # p and x, as they were found

    def level(self, question: Question, x: Expr, digits: int) -> Bounds:
        """The cdf, sf or pdf; only the last may be infinite."""
        if x.is_infinite:
            limit = self.distribution.at_infinity(question, above=bool(x > 0))
            return enclose(lambda: ball(limit), digits)
        found = self._closed_inside(question, x, digits)
        return self._alone(question, x, digits) if found is None else found

    def transform(self, s: Expr, digits: int) -> Bounds | Expr:
        if s.is_infinite:
            low, high = self.distribution.support
            end = -low if s > 0 else high
            if end == sympy.oo or self.distribution.facts.sign(end) == 1:
                return sympy.oo
            atoms = self.distribution.quantity.atoms(self.distribution.entry, sympy.S.Zero)
            return atoms.get(sympy.S.Zero, sympy.S.Zero)
        found = self._closed(LAPLACE, s, digits)
        return self._alone(LAPLACE, s, digits) if found is None else found

    def quantile(self, p: Expr, digits: int) -> Bounds | Expr:
        """Quickest if the probabilities come in order."""
        if p < 0 or p > 1:
            return sympy.nan
        if (closed := self.distribution.formula(PPF, p, digits)) is not None:
            return closed
        found = self._near_the_last(p, digits) if self._quantiles else None
        if found is None:
            found = self.distribution.bounds(PPF, (p,), digits)
        if correct_digits(found):
            self._quantiles.append((float(p), float(believed(found).real)))
        return found

    def _closed(self, question: Question, x: Expr, digits: int) -> Bounds | None:
        if not x.is_positive:  # as the symbol is
            return None
        if question not in self._formulas:
            formula = self.distribution.formula(question, _X, digits)
            self._formulas[question] = None if formula is None else Pointwise(formula, [_X])
        if (function := self._formulas[question]) is None:
            return None
        try:
            return function.quick_bounds([x], max(digits, DOUBLE_DIGITS))
        except UnsupportedError:  # an infinite value
            return None

    def _closed_inside(self, question: Question, x: Expr, digits: int) -> Bounds | None:
        (low, high), sign = self.distribution.support, self.distribution.facts.sign
        if (low == -sympy.oo or sign(x - low) == 1) and (high == sympy.oo or sign(high - x) == 1):
            return self._closed(question, x, digits)
        return None

    def _alone(self, question: Question, x: Expr, digits: int) -> Bounds | Expr:
        try:
            return self.distribution.bounds(question, (x,), digits)
        except UnsupportedError:  # no ball holds infinity
            if self.distribution.formula(question, x, digits) == sympy.oo:
                return sympy.oo
            raise

    def _excess(self, p: Expr, level: float, digits: int) -> arb:
        """cdf - p, from the nearer tail so that it keeps its digits."""
        x, (question, target) = sympy.Rational(level), (CDF, p) if 2 * p < 1 else (SF, 1 - p)
        value = self._closed_inside(question, x, digits)
        if value is None:
            value = self.distribution.bounds_beside(question, x, digits, target)
        with working_bits(bits_for(digits) + 64):
            gap = believed(value).real - real_ball(target)
            return gap if question is CDF else -gap

    def _near_the_last(self, p: Expr, digits: int) -> Bounds | None:
        """The secant method proposes a level, and the signs on both sides of it decide."""
        width, effort = 10.0**-digits / 4, digits + 2
        if width < 1e-15:  # doubles cannot bracket it
            return None
        last, before = self._quantiles[-1]
        earlier, start = self._quantiles[-2:][0]
        slope = (before - start) / (last - earlier) if last != earlier else abs(before)
        x, below = before + slope * (float(p) - last), last - float(p)
        reach = 4 * abs(before)  # a wild step could land where a value takes long
        for _ in range(_SECANT_STEPS):
            if not abs(x) <= reach:
                return None
            gap = float(self._excess(p, x, effort))
            if gap == below or not math.isfinite(gap):
                return None
            before, below, x = x, gap, x - gap * (x - before) / (gap - below)
            if abs(x - before) <= math.sqrt(width) * abs(x) / 100:  # the next step is far smaller
                low, high = x - width * abs(x), x + width * abs(x)
                if self._excess(p, low, effort) < 0 < self._excess(p, high, effort):
                    with working_bits(bits_for(digits) + 64):
                        return Estimate(acb(low).real.union(acb(high).real))
        return None
