"""Name a square root that repeats, or a number p + q √d in which the formulas are shorter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import reduce_modulo
from symfluid.exact.forms.parts import (
    can_expand,
    divisors,
    is_radical,
    leaves,
    length,
    subexpressions,
)
from symfluid.exact.forms.rewriting import reduced
from symfluid.presenting.meanings import NamedSigns

_MOST_RADICANDS = 8  # each is compared with those before it
_MOST_TRIALS = 4  # each reduces every formula
_WORTH_REDUCING = 0.8  # a form that is nearly as short may have been chosen not to cancel


def _is_root_of_sum(expr: Expr) -> bool:
    return is_radical(expr) and expr.base.is_Add and not expr.is_number and not leaves(expr.base)


def with_named_root(exprs: Sequence[Expr], name: Symbol) -> tuple[list[Expr], Expr] | None:
    """The same with ``name`` for the root that is printed most often, if twice; and its square.

    Radicands that differ by a positive monomial, as a² + a b and a + b do, count as one.
    """
    roots = [x for expr in exprs for x in subexpressions(expr) if _is_root_of_sum(x)]
    scaled: dict[Expr, tuple[Expr, Expr]] = {}  # a radicand as a factor times a commoner one
    for base, _ in Counter(root.base for root in roots).most_common(_MOST_RADICANDS):
        if can_expand(base):
            ratios = ((tidy(base / other), other) for _, other in scaled.values())
            matches = (x for x in ratios if not x[0].has(sympy.Add) and x[0].is_positive)
            scaled[base] = next(matches, (sympy.S.One, base))
    roots = [root for root in roots if root.base in scaled]
    counts = Counter(scaled[root.base][1] for root in roots)
    if max(counts.values(), default=0) < 2:
        return None
    square = counts.most_common(1)[0][0]
    changes = {
        root: scaled[root.base][0] ** root.exp * name**root.exp.p
        for root in roots
        if scaled[root.base][1] == square
    }
    return [expr.xreplace(changes) for expr in exprs], square


class SquareRoot:
    """Formulas in ``root``, whose square is ``square``, and a better number to write them in."""

    def __init__(self, root: Symbol, square: Expr, signs: NamedSigns) -> None:
        self.root, self.square, self.signs = root, square, signs
        self.equation = root**2 - square

    def _linear(self, value: Expr) -> list[Expr] | None:
        """The p and q for which ``value`` is p + q root."""
        is_plain = all(is_radical(x) and not x.has(self.root) for x in leaves(value))
        if not is_plain or not value.has(self.root) or not can_expand(value):
            return None
        field = Functions([value, self.equation])
        line = reduce_modulo(field, field(value), field(self.equation).numerator, self.root)
        return None if line[1] == 0 else list(map(field.express, line))

    def _candidates(self, exprs: Sequence[Expr]) -> Iterator[Expr]:
        """The weight and the rate of an exponential, and the divisors that hold the root."""
        for term in (term for expr in exprs for term in sympy.Add.make_args(expr)):
            for leaf in leaves(term):
                if isinstance(leaf, sympy.exp) and leaf.has(self.root):
                    yield term.xreplace({leaf: 1})
                    own = leaf.args[0].free_symbols - self.equation.free_symbols
                    yield -leaf.args[0].xreplace(dict.fromkeys(own, sympy.S.One))
        for expr in exprs:
            yield from (base / 2 for base in divisors(expr) if base.is_Add)

    def _in_terms_of(self, exprs: Sequence[Expr], name: Symbol, value: Expr) -> list[Expr] | None:
        if (line := self._linear(value)) is None:
            return None
        change = {self.root: (name - line[0]) / line[1]}
        self.signs.define(name, value)
        if not self.signs.keeps_domain(change[self.root], sympy.S.One):
            return None
        equation = self.equation.xreplace(change)
        return [reduced(expr.xreplace(change), name, equation, self.signs) for expr in exprs]

    def in_given(self, exprs: Sequence[Expr], given: Mapping[Symbol, Expr]) -> list[Expr] | None:
        """In the first of the reader's abbreviations that can take the place of the root."""
        options = (self._in_terms_of(exprs, name, value) for name, value in given.items())
        return next((found for found in options if found is not None), None)

    def _reduced(self, expr: Expr) -> Expr:
        short = reduced(expr, self.root, self.equation, self.signs)
        return short if length(short) < _WORTH_REDUCING * length(expr) else expr

    def in_best(self, exprs: Sequence[Expr], name: Symbol) -> tuple[list[Expr], Expr | None]:
        """The formulas, and the value of ``name`` if they are now in that."""
        plain = list(map(self._reduced, exprs))
        best: tuple[list[Expr], Expr | None] = plain, None
        least = min(_WORTH_REDUCING * sum(map(length, exprs)), sum(map(length, plain)))
        trials = [x for x in dict.fromkeys(self._candidates(exprs)) if x.has(self.root)]
        for k, trial in enumerate([x for x in trials if not leaves(x)][:_MOST_TRIALS]):
            value, stand_in = self._reduced(trial), Symbol(f"trial {k}")
            if not all(map(self.signs.proved, divisors(value))):
                continue
            found = self._in_terms_of(plain, stand_in, value)
            if found is not None and (total := sum(map(length, [*found, value]))) < least:
                best = [expr.xreplace({stand_in: name}) for expr in found], value
                least = _WORTH_REDUCING * total  # authors name the earlier candidates
        return best
