"""Rewrite a formula in the abbreviations of its reader."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.printers import is_negated
from symfluid.exact.fields.arithmetic import Functions, is_compound
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.forms.collecting import Collector
from symfluid.exact.forms.parts import by_layers, can_expand, length, masked, subexpressions
from symfluid.presenting.meanings import NamedSigns

_SHORT = 10  # letters and numbers; multiplying out a longer product only lengthens it


def _solutions(name: Symbol, value: Expr) -> Iterator[dict[Expr, Expr]]:
    """Each way to solve ``name = value`` for one symbol or leaf in which it is linear."""
    (plain,), leaves = masked(value)
    if not can_expand(plain):
        return
    field = Functions([plain, name])
    equation = (field(plain) - field(name)).numerator
    for unknown, degree in zip(field.generators, equation.degrees()):
        if degree == 1 and unknown != name:
            offset, slope = coefficients(field, equation, unknown)
            yield {unknown.xreplace(leaves): field.express(-offset / slope).xreplace(leaves)}


def _outside_leaves(expr: Expr, change: dict[Expr, Expr]) -> Expr:
    if expr in change or not is_compound(expr):
        return change.get(expr, expr)
    return expr.func(*(_outside_leaves(part, change) for part in expr.args))


class Abbreviation:
    """Brings ``name`` into a formula. ``values`` are equal ways to write what it stands for."""

    def __init__(
        self, name: Symbol, values: Sequence[Expr], collect: Collector, signs: NamedSigns
    ) -> None:
        self.name, self.collect, self.signs = name, collect, signs
        self.values = [value for value in dict.fromkeys(values) if not value.is_Rational]
        self.changes = [change for value in self.values for change in _solutions(name, value)]
        self._symbols = {symbol for value in self.values for symbol in value.free_symbols}
        self._is_sum = any(x.is_Add and not any(map(is_negated, x.args)) for x in self.values)
        self._known: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        return by_layers(expr, self._best)

    def _cost(self, expr: Expr) -> float:
        """The name was asked for, so it counts half; and the fewer letters differ, the better."""
        (plain,), _ = masked(expr)
        cost = length(plain) - 0.6 * plain.count(self.name) + len(plain.free_symbols)
        if self._is_sum:  # with g = a + b, the difference g - b is only a in disguise
            cost += 3 * sum(map(is_negated, subexpressions(plain)))
        return float(cost)

    def _best(self, expr: Expr) -> Expr:
        if expr in self.values:
            return self.name
        if expr.is_Atom or (self._symbols and not expr.free_symbols & self._symbols):
            return expr
        if expr not in self._known:
            options = sorted(dict.fromkeys(self._options(expr)), key=self._cost)
            self._known[expr] = next(new for new in options if self.signs.keeps_domain(new, expr))
        return self._known[expr]

    def _options(self, expr: Expr) -> Iterator[Expr]:
        yield expr
        if is_compound(expr):
            yield expr.func(*map(self._best, expr.args))
        if self.collect.effort < 0:
            return
        for value in self.values:
            yield self._matched(expr, value)
        for change in self.changes:
            changed = _outside_leaves(expr, change)
            if changed != expr and not changed.has(sympy.zoo, sympy.nan):
                yield self.collect.afresh(changed) if changed.has(sympy.Add) else changed
                if length(changed) < _SHORT:  # so that (a + b)/m can become alpha + beta
                    yield sympy.expand_mul(changed, deep=False)

    def _matched(self, expr: Expr, value: Expr) -> Expr:
        """With the name where the value stands as it is, as in a sum of which it is a part."""
        (plain, pattern), leaves = masked(expr, value)
        found = plain.subs(pattern, self.name)
        if found == plain or not can_expand(difference := found.subs(self.name, pattern) - plain):
            return expr
        is_same = not masked(found)[1] and Functions([difference])(difference) == 0
        return found.xreplace(leaves) if is_same else expr

    def in_condition(self, condition: Boolean) -> Boolean:
        """An inequality such as rho < 1, if the name makes one that is no longer."""
        if not condition.is_Relational or not can_expand(gap := condition.rhs - condition.lhs):
            return condition
        # A name that is positive only because of the conditions would make them look true.
        if self.name.is_positive and not self.signs.meanings[self.name].is_positive:
            return condition
        options = [self(gap)]
        options += [self.collect.afresh(_outside_leaves(gap, change)) for change in self.changes]
        found = [
            balanced(condition.func, new)
            for new in options
            if new.has(self.name) and self.signs.keeps_domain(new, gap)
        ]
        return min([*(x for x in found if x.has(self.name)), condition], key=length)


def balanced(relation: type, gap: Expr) -> Boolean:
    """``relation(0, gap)`` without positive factors, and with no minus sign on either side."""
    rest = sympy.Mul(*(factor for factor in sympy.Mul.make_args(gap) if not factor.is_positive))
    rest = rest.primitive()[1]
    losses = -sympy.Add(*filter(is_negated, sympy.Add.make_args(rest)))
    return relation(losses, rest + losses, evaluate=False)
