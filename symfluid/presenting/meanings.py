"""What the names in a printed formula stand for, and the signs and poles that follow."""

from __future__ import annotations

from sympy import Expr, Symbol

from symfluid.errors import SymfluidError
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.parts import can_expand, divisors, leaves
from symfluid.exact.kept import kept
from symfluid.exact.signs.facts import Facts


def _is_rational(expr: Expr) -> bool:
    return all(leaf.is_number for leaf in leaves(expr))


class NamedSigns(FactorSigns):
    """Signs under the conditions. ``meanings`` gives each new name its value in the parameters."""

    largest_among_many_facts = 40  # as the idle time of a dozen classes has

    def __init__(self, facts: Facts) -> None:
        # With roots or functions, the search through the facts can take seconds.
        super().__init__(Facts(x for x in facts.inequalities if all(map(_is_rational, x.args))))
        self.meanings: dict[Symbol, Expr] = {}

    def define(self, name: Symbol, value: Expr) -> None:
        self.meanings[name] = value.xreplace(self.meanings)

    def usual(self, expr: Expr) -> int | None:
        expr = expr.xreplace(self.meanings)
        try:
            return super().usual(expr) if can_expand(expr) else None
        except (SymfluidError, ZeroDivisionError):  # a reader's formula may be anything
            return None

    @kept()
    def _zeros(self, expr: Expr) -> list[Expr]:
        """Factors of which one vanishes wherever it does."""
        expr = expr.xreplace(self.meanings)
        if not expr.is_Atom and can_expand(expr):
            field = Functions([expr])
            if (top := field(expr).numerator) != 0:
                return [field.expand(factor) for factor, _ in top.factor()[1]]
        return [expr]

    def keeps_domain(self, new: Expr, old: Expr) -> bool:
        """Whether ``new`` divides by 0 only where ``old`` does. If not, it is not its equal."""
        known = divisors(old)
        added = [base for base in divisors(new) if base not in known and not base.is_positive]
        allowed = {factor for base in known for factor in self._zeros(base)} if added else set()
        return all(
            factor in allowed or -factor in allowed or self.proved(factor)
            for base in added
            for factor in self._zeros(base)
        )
