"""A number of a law that has no closed form: a ``Float``, or held while there are symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sympy import Expr

from symfluid.core.deferred import Deferred
from symfluid.core.immutable import at_values, derived
from symfluid.core.model_numbers import ModelNumber
from symfluid.errors import PrecisionError
from symfluid.exact.enclosures import Evaluator
from symfluid.exact.estimates import Bounds, believed
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.inversion.refinement import TOO_MUCH_WORK
from symfluid.numeric.precision import correct_digits, goal_digits

if TYPE_CHECKING:
    from symfluid.laws.quantity import Quantity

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


class _Known:
    """The best value so far. More is asked for only if the last request was met."""

    def __init__(self, owner: Quantity[Any], role: str, detail: Any) -> None:
        self.value: Bounds | None = None
        self.asked = 0

    def serves(self, digits: int) -> bool:
        if self.value is None:
            return False
        reached = correct_digits(self.value)
        return reached >= digits or (reached < self.asked <= digits)


@dataclass(frozen=True)
class Computed(ModelNumber["Quantity[Any]"]):
    """The quantity's ``compute(role, detail, digits)``; ``detail`` is an order or an index."""

    role: str
    detail: Any = None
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

    def value(self, owner: Quantity[Any], digits: int) -> Bounds:
        known = derived(owner, _Known, self.role, self.detail)
        if not known.serves(digits):
            found = owner.compute(self.role, self.detail, digits)
            tries = [found] if known.value is None else [found, known.value]
            known.value, known.asked = max(tries, key=correct_digits), digits
        if not believed(known.value).is_finite():
            raise PrecisionError(
                f"no digit of {_ROLES[self.role][1]} could be verified; {TOO_MUCH_WORK}"
            )
        return known.value

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        return self.value(at_values(self.owner, arguments), goal_digits())


def shown_number(expr: Expr) -> Expr:
    """A number that holds a ``Computed`` one as a ``Float``; anything else as it is."""
    is_computed = any(isinstance(part.recipe, Computed) for part in expr.atoms(Deferred))
    return evaluate(expr, None) if is_computed and expr.is_number else expr
