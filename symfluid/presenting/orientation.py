"""Spell each factor one way, and so that it is positive where the conditions decide that."""

from __future__ import annotations

import sympy
from sympy import Expr, Symbol

from symfluid.core.printers import is_negated
from symfluid.errors import SymfluidError
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.signs.facts import Facts
from symfluid.presenting.parts import can_expand, divisors, is_open, leaves, length

# A proof of a sign takes milliseconds up to this length, and so many are a fraction of a second.
_LONGEST = 80
_MOST_PROOFS = 150


def _is_rational(expr: Expr) -> bool:
    return all(leaf.is_number for leaf in leaves(expr))


class Signs:
    """Signs under the conditions. ``meanings`` gives each new name its value in the parameters."""

    def __init__(self, facts: Facts) -> None:
        # With roots or functions, the search through the facts can take seconds.
        self.facts = Facts(x for x in facts.inequalities if all(map(_is_rational, x.args)))
        self.meanings: dict[Symbol, Expr] = {}
        self._signs: dict[Expr, int | None] = {}
        self._factors: dict[Expr, list[Expr]] = {}

    def define(self, name: Symbol, value: Expr) -> None:
        self.meanings[name] = value.xreplace(self.meanings)

    def of(self, expr: Expr) -> int | None:
        """1 or -1 if that is proved."""
        expr = expr.xreplace(self.meanings)
        if expr not in self._signs:
            if len(self._signs) > _MOST_PROOFS or length(expr) > _LONGEST:
                return None
            facts = self.facts if _is_rational(expr) else Facts()
            try:
                is_cheap = not holds_deferred(expr) and not expr.has(sympy.I, sympy.Function)
                is_cheap = is_cheap and can_expand(expr)
                self._signs[expr] = (facts.sign(expr) or None) if is_cheap else None
            except (SymfluidError, ZeroDivisionError):
                self._signs[expr] = None
        return self._signs[expr]

    def _zeros(self, expr: Expr) -> list[Expr]:
        """Factors of which one vanishes wherever it does."""
        expr = expr.xreplace(self.meanings)
        if expr not in self._factors:
            self._factors[expr] = [expr]
            if not expr.is_Atom and can_expand(expr):
                field = Functions([expr])
                if (top := field(expr).numerator) != 0:
                    self._factors[expr] = [field.expand(factor) for factor, _ in top.factor()[1]]
        return self._factors[expr]

    def keeps_domain(self, new: Expr, old: Expr) -> bool:
        """Whether ``new`` divides by 0 only where ``old`` does. If not, it is not its equal."""
        known = divisors(old)
        added = [base for base in divisors(new) if base not in known and not base.is_positive]
        allowed = {factor for base in known for factor in self._zeros(base)} if added else set()
        return all(
            factor in allowed or -factor in allowed or self.of(factor)
            for base in added
            for factor in self._zeros(base)
        )


class Orientation:
    """Remembers the spelling of each factor, so that a whole answer has only one."""

    def __init__(self, signs: Signs) -> None:
        self.signs = signs
        self._spelled: dict[Expr, int] = {}

    def __call__(self, expr: Expr, wanted: int = 1) -> Expr:
        """``wanted`` is the sign that a product should show if it has the choice, or else 0."""
        if expr.is_Add:
            return sympy.Add(*(self(term, 0) for term in expr.args))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return self._product(expr, wanted)
        if not is_open(expr):
            return expr
        parts = tuple(self(part, -1 if isinstance(expr, sympy.exp) else 1) for part in expr.args)
        return expr if parts == expr.args else expr.func(*parts)

    def _direction(self, total: Expr) -> tuple[int, int]:
        """1 to keep a sum and -1 to turn it round; and from 0 to 2, how open that choice is."""
        if total in self._spelled:
            return self._spelled[total], 0
        votes = [-1 if is_negated(term) else 1 for term in total.args]
        is_nested = any(term.has(sympy.Add) for term in total.args)
        if (is_nested or len(set(votes)) > 1) and (sign := self.signs.of(total)):
            return sign, 0
        if len(set(votes)) == 1:
            return votes[0], 0
        # Most terms are positive; or else the simpler ones are, as in 1 - rho and r - lambda G_1.
        sizes = (0 if term.is_Number else length(term) for term in total.args)
        weight = sum(vote * size for vote, size in zip(votes, sizes))
        leaning = sum(votes) or (weight if is_nested else -weight)
        return (-1 if leaning < 0 else 1), (1 if leaning else 2)

    def _spell(self, total: Expr, direction: int) -> Expr:
        self._spelled[total], self._spelled[-total] = direction, -direction
        return total if direction > 0 else -total

    def _product(self, expr: Expr, wanted: int) -> Expr:
        number, rest = expr.as_coeff_Mul()
        powers: list[tuple[Expr, Expr]] = []
        free, most = None, 1
        for factor in sympy.Mul.make_args(rest):
            is_power = factor.is_Pow and factor.exp.is_Integer
            base, power = factor.args if is_power else (factor, sympy.S.One)
            if base.is_Add:
                content, base = base.primitive()
                direction, freedom = self._direction(base)
                number *= (content * direction) ** power
                base = self._spell(base, direction)
                if freedom >= most and power % 2:
                    free, most = len(powers), freedom
            powers.append((base, power))
        if free is not None and number * wanted < 0:
            number, powers[free] = -number, (self._spell(powers[free][0], -1), powers[free][1])
        return sympy.Mul(number, *(self._inside(base) ** power for base, power in powers))

    def _inside(self, base: Expr) -> Expr:
        """In a sum of products, such as a (mu - b) + c (mu - d), each shows a plus if it can."""
        if base.is_Add and all(term.has(sympy.Add) for term in base.args):
            return sympy.Add(*(self(term, 1) for term in base.args))
        return self(base, 0)
