"""Write a rational function of symbols and leaves by its exponentials, and in partial fractions.

Every step is arithmetic in an exact field, so the heuristics here choose only among equals.

>>> from symfluid.exact.signs.facts import Facts
>>> a, b, r = sympy.symbols("a b r", positive=True)
>>> Collector(FactorSigns(Facts()))((a**2 + b * r**2 + 2 * b * r + b) / (r + 1) ** 3)
a**2/(r + 1)**3 + b/(r + 1)
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import Functions, is_compound
from symfluid.exact.fields.rational_functions import Factor, RationalFunction
from symfluid.exact.fields.univariate import coefficients, reduce_modulo
from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.nesting import Nesting, grouped
from symfluid.exact.forms.parts import can_expand, length, masked

_MOST_TERMS = 120  # beyond it no grouping makes a formula that anyone reads
_MOST_SPLIT = 60  # terms; each trial of partial fractions factors several such polynomials
_EFFORT = 40_000  # terms weighed for one answer, which is about half a second
_WORTH_FRACTIONS = 1.25  # a sum of short fractions reads better than one of nested brackets


class Collector:
    """Gives the shortest form that it finds. Its effort is counted, so a result is repeatable."""

    def __init__(self, signs: FactorSigns) -> None:
        self.signs = signs
        self.effort = _EFFORT
        self._known: dict[Expr, Expr] = {}

    def renew(self) -> None:
        """Allow a later step some effort, however much the earlier ones took."""
        self.effort = max(self.effort, _EFFORT // 2)

    def __call__(self, expr: Expr) -> Expr:
        if not is_compound(expr) or self.effort < 0:
            return expr
        if expr not in self._known:
            parts = tuple(map(self, expr.args))
            kept = expr if parts == expr.args else expr.func(*parts)
            sums = [part for part in expr.args if is_compound(part) and part.has(sympy.Add)]
            whole = self.afresh(expr) if expr.is_Add or (expr.is_Mul and sums) else kept
            self._known[expr] = whole if length(whole) < length(kept) else self._kept(kept, whole)
        return self._known[expr]

    @staticmethod
    def _kept(kept: Expr, whole: Expr) -> Expr:
        is_better = whole.is_Add and kept.is_Mul and _depth(whole) < _depth(kept)
        return whole if is_better and length(whole) <= _WORTH_FRACTIONS * length(kept) else kept

    def afresh(self, expr: Expr) -> Expr:
        """The best form of its value, whatever form it came in."""
        if self.effort < 0 or not can_expand(expr):
            return expr
        (plain,), leaves = masked(expr)
        field = Functions([plain])
        value = field(plain)
        self.effort -= 20 + length(plain)
        if len(value.numerator) > _MOST_TERMS or not field.generators:
            return expr
        search = _Search(field, leaves, self.signs, self.effort)
        found = search.best(value)
        self.effort -= search.nesting.terms_weighed
        return found.xreplace(leaves) if field(found) == value else expr


def _depth(expr: Expr) -> int:
    """How deep its brackets nest, where a denominator needs none."""
    if not is_compound(expr) or (expr.is_Pow and expr.exp.p < 0):
        return 0
    return max(_depth(part) + part.is_Add for part in expr.args)


class _Search:
    def __init__(
        self, field: Functions, leaves: dict[Symbol, Expr], signs: FactorSigns, effort: int
    ) -> None:
        self.field, self.leaves, self.signs, self.effort = field, leaves, signs, effort
        weights = {mask: length(leaf) - 1 for mask, leaf in leaves.items()}
        self.nesting = Nesting(field, weights, for_print=True)

    def best(self, value: RationalFunction) -> Expr:
        """Exponentials are terms of their own, each with its coefficient."""
        at = [
            k
            for k, name in enumerate(self.field.generators)
            if isinstance(self.leaves.get(name), sympy.exp)
        ]
        below = [factor.degrees() for factor, _ in value.below]
        if any(degrees[k] for degrees in below for k in at):
            return self.nesting.express(value)
        terms = []
        for powers, group in grouped(value.numerator, at).items():
            monomial = sympy.Mul(*(self.field.generators[k] ** int(p) for k, p in zip(at, powers)))
            weight = self.field.ring.quotient(group, value.powers) / self.field(monomial)
            terms.append(monomial * self.fractions(weight))
        return sympy.Add(*terms)

    def fractions(self, value: RationalFunction, depth: int = 3) -> Expr:
        """In powers of a factor of the denominator, if that is shorter than one fraction."""
        whole = self.nesting.express(value)
        if not depth or not 2 < len(value.numerator) <= _MOST_SPLIT:
            return whole
        if max(len(factor) for factor, _ in value.numerator.factor()[1]) < 3:
            return whole
        limit = self.nesting.weight(value)
        options = [
            (sum(map(self.nesting.weight, pieces)), pieces) for pieces in self._splits(value)
        ]
        for weight, pieces in sorted(options, key=lambda option: option[0]):
            if weight < limit and all(self._is_defined(piece, value) for piece in pieces):
                split = sympy.Add(*(self.fractions(piece, depth - 1) for piece in pieces))
                return split if length(split) <= _WORTH_FRACTIONS * length(whole) else whole
        return whole

    def _is_defined(self, piece: RationalFunction, value: RationalFunction) -> bool:
        added = (f.polynomial for f in piece.powers if f not in value.powers)
        return all(self.signs.proved(self.field.expand(f).xreplace(self.leaves)) for f in added)

    def _splits(self, value: RationalFunction) -> Iterator[list[RationalFunction]]:
        for pole in value.powers:
            degrees = pole.polynomial.degrees()
            for variable, degree in zip(self.field.generators, degrees):
                if degree == 1 and self.nesting.terms_weighed < self.effort:
                    pieces = self._principal_part(value, pole, variable)
                    if len(pieces) > 1:
                        yield pieces

    def _principal_part(
        self, value: RationalFunction, pole: Factor, variable: Symbol
    ) -> list[RationalFunction]:
        """The powers of a factor that is linear in ``variable``, and what is left."""
        field, factor = self.field, pole.polynomial
        if len(coefficients(field, factor, variable)[1].numerator) > 2:
            return []
        pieces = []
        while power := value.powers[pole]:
            if len(value.numerator) > 3 * _MOST_SPLIT:
                return []
            self.nesting.terms_weighed += len(value.numerator)
            below = field.lift(factor) ** power
            (at_pole,) = reduce_modulo(field, value * below, factor, variable)
            pieces.append(at_pole / below)
            value -= pieces[-1]
        return pieces if value == 0 else [*pieces, value]
