"""What passage times need of a size besides its transform: its tail, and its density at 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.core.held.deferred import Recipe, defer
from symfluid.core.held.exponential_sums import invert_rational
from symfluid.exact.balls.enclosures import Evaluator
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S, X
from symfluid.inputs.measures.classical import GammaMeasure
from symfluid.inputs.measures.measure import Measure
from symfluid.numeric.evaluation import require_numbers
from symfluid.numeric.inversion.image import Formula, LawImage
from symfluid.numeric.precision import goal_digits
from symfluid.numeric.question import SF


class _SizeImage(LawImage):
    def __init__(self, size: Measure) -> None:
        self.size, self.roughness = size, size.roughness()

    def compile(self) -> Formula:
        transform = self.size.analytic()
        return lambda domain: transform.value(domain.s)

    def growth(self) -> float:
        return float(self.size.undelayed_growth())


@dataclass(frozen=True)
class SizeTail(Recipe):
    """P(Y > x), for a size without symbols. It never outlives the sum that it goes into."""

    size: Measure

    @property
    def name(self) -> str:
        return "Gbar"

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        from symfluid.numeric.inversion.inversion import Inversion  # which keeps the start short

        return Inversion(_SizeImage(self.size)).at(SF, arguments[0], goal_digits())


def at_least(size: Measure, level: Expr, facts: Facts) -> Expr:
    """P(Y ≥ level)."""
    total = sympy.S.Zero
    for weight, part in size.components():
        what = "a size minus the buffer"
        if facts.require_sign(part.least() - level, what) >= 0 if part.least() != 0 else False:
            total += weight
        elif part.is_finite_valued():
            total += weight * sum(
                p for y, p in part.atoms().items() if facts.require_sign(y - level, what) >= 0
            )
        elif part.is_rational():
            field = Functions([S, transform := part.transform(S)])
            total += weight * invert_rational(field, field((1 - transform) / S), S, X).xreplace(
                {X: level}
            )
        else:
            require_numbers(
                [part.transform(sympy.S.One), level], "the chance that a jump fills the buffer"
            )
            is_over = any(
                high == sympy.oo or facts.sign(high - level) == 1 for _, high in part.spans()
            )
            at_level = sum(p for y, p in part.atoms().items() if facts.sign(y - level) == 0)
            total += weight * (at_level + (defer(SizeTail(part), level) if is_over else 0))
    return total


def density_at_zero(size: Measure) -> Expr | None:
    total = sympy.S.Zero
    for weight, part in size.components():
        if part.is_finite_valued() or part.least().is_positive:
            continue
        if isinstance(part, GammaMeasure) and part.shape.is_number:
            total += weight * (0 if part.shape > 1 else part.rate if part.shape == 1 else sympy.oo)
        elif part.is_rational():
            scaled = (part.transform(1 / S) - part.zero_mass()) / S
            total += weight * tidy(scaled).xreplace({S: 0})
        else:
            return None
    return total
