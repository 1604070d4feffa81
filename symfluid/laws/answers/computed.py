"""A number of a law that has no closed form: a ``Float``, or held while there are symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.core.held.deferred import Deferred
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import at_values, derived
from symfluid.errors import PrecisionError
from symfluid.exact.balls.enclosures import Evaluator
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import DEFAULT_DIGITS, correct_digits, goal_digits
from symfluid.numeric.series_effort import TOO_MUCH_WORK

if TYPE_CHECKING:
    from symfluid.laws.quantity import Detail, SomeQuantity

_USUAL_DIGITS = DEFAULT_DIGITS + 1  # what a value of the default digits asks of its parts
# The letter and the meaning of each. These roles are stored in pickles.
_ROLES = {
    "moment": ("m", "a moment"),
    "mass": ("p", "the mass of an atom"),
    "escape": ("p_oo", "the chance that it never happens"),
    "loss": ("loss", "the loss rate"),
    "push": ("L", "a rate at which the content is pushed up at 0"),
    "decay": ("decay", "the decay rate"),
    "constant": ("C", "the constant of the tail"),
}


def _computed(owner: SomeQuantity, role: str, detail: Detail, digits: int) -> Bounds:
    return owner.compute(role, detail, digits)


@dataclass(frozen=True)
class Computed(ModelNumber["SomeQuantity"]):
    """The quantity's ``compute(role, detail, digits)``; ``detail`` is an order or an index."""

    role: str
    detail: Detail = None
    is_costly = True

    @property
    def name(self) -> str:
        return _ROLES[self.role][0] + (f"_{self.detail}" if isinstance(self.detail, int) else "")

    @property
    def words(self) -> str:
        return f"{_ROLES[self.role][1]}, which has no closed form"

    @property
    def is_analytic(self) -> bool:
        return False

    def value(self, owner: SomeQuantity, digits: int) -> Bounds:
        found = derived(owner, _computed, self.role, self.detail, min(digits, _USUAL_DIGITS))
        if _USUAL_DIGITS <= correct_digits(found) < digits:  # else its method has no more to give
            finer = derived(owner, _computed, self.role, self.detail, digits)
            found = max(finer, found, key=correct_digits)
        if not believed(found).is_finite():
            raise PrecisionError(
                f"no digit of {_ROLES[self.role][1]} could be verified; {TOO_MUCH_WORK}"
            )
        return found

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        return self.value(at_values(self.owner, arguments), goal_digits())


def shown_number(expr: Expr) -> Expr:
    """A number that holds a ``Computed`` one as a ``Float``; anything else as it is."""
    is_computed = any(isinstance(part.recipe, Computed) for part in expr.atoms(Deferred))
    return evaluate(expr, None) if is_computed and expr.is_number else expr
