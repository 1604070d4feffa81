"""Write a formula in one root, which is named once, and reduced by its equation."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.errors import SymfluidError
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import reduce_modulo
from symfluid.presenting.collecting import Collector
from symfluid.presenting.parts import (
    by_layers,
    can_expand,
    divisors,
    leaves,
    length,
    masked,
    subexpressions,
)

_LONGEST = 500  # of what is reduced; dividing by a sum in the root multiplies its size
_HIGHEST_DEGREE = 3
_MOST_TRIALS = 4
_WORTH_REDUCING = 0.8  # a form that is nearly as short may have been chosen not to cancel


def _is_radical(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2)


def _is_root_of_sum(expr: Expr) -> bool:
    return _is_radical(expr) and expr.base.is_Add and not expr.is_number and not leaves(expr.base)


def with_plain_radicands(expr: Expr) -> Expr:
    """One spelling for the root of a sum: with its positive common factors taken out."""
    changes = {}
    for root in filter(_is_root_of_sum, set(subexpressions(expr))):
        content, rest = root.base.primitive()
        changes[root] = content**root.exp * sympy.factor_terms(rest) ** root.exp
    return expr.xreplace(changes)


def repeated_radicand(exprs: Sequence[Expr]) -> Expr | None:
    """The sum whose root is printed most often, if that is more than once."""
    counts = Counter(x.base for expr in exprs for x in subexpressions(expr) if _is_root_of_sum(x))
    return next((base for base, count in counts.most_common(1) if count > 1), None)


def with_name(exprs: Sequence[Expr], radicand: Expr, name: Symbol) -> tuple[list[Expr], Expr]:
    """The same with ``name`` for the root, and its square, which takes in a root beside it."""
    roots = {x for expr in exprs for x in subexpressions(expr) if _is_radical(x)}
    beside = {root.base for root in roots if root.base.is_Symbol and root.base.is_positive}

    def named(factor: Expr) -> list[Expr]:
        value = name / sympy.sqrt(factor)
        changes = {root: value ** (2 * root.exp) for root in roots if root.base == radicand}
        return [expr.xreplace(changes) for expr in exprs]

    def is_split(expr: Expr) -> bool:
        return any(_is_radical(x) and x.base in beside for x in subexpressions(expr))

    def joined(expr: Expr) -> Expr:
        return tidy(expr) if is_split(expr) and can_expand(expr) else expr

    if beside:
        found = [by_layers(expr, joined) for expr in named(sympy.Mul(*beside))]
        if not any(map(is_split, found)):
            return found, sympy.Mul(radicand, *beside)
    return named(sympy.S.One), radicand


def _remainders(expr: Expr, root: Symbol, equation: Expr) -> Iterator[Expr]:
    """Its value as a polynomial in the root, as one over the root, and as an inverse."""
    (plain, zero), names = masked(expr, equation)
    if any(leaf.has(root) for leaf in leaves(equation)):
        return
    if length(plain) > _LONGEST or not can_expand(plain) or not can_expand(zero):
        return
    field = Functions([plain, zero, root])
    value, modulus, x = field(plain), field(zero).numerator, field(root)
    if not 1 < modulus.degrees()[field.generators.index(root)] <= _HIGHEST_DEGREE:
        return
    if len(modulus) * len(value.numerator) > 4 * _LONGEST or sum(value.powers.values()) > 12:
        return
    for shift, power in ((0, 1), (1, 1), (0, -1)):
        with contextlib.suppress(ZeroDivisionError, SymfluidError):
            weights = reduce_modulo(field, value**power * x**shift, modulus, root)
            if sum(len(weight.numerator) for weight in weights) < _LONGEST / 8:
                terms = (field.express(w) * root ** (k - shift) for k, w in enumerate(weights))
                yield (sympy.Add(*terms) ** power).xreplace(names)


def reduced(expr: Expr, root: Symbol, equation: Expr, collect: Collector) -> Expr:
    """The shortest form found for it, given that ``equation`` is 0."""

    def shortest(layer: Expr) -> Expr:
        if layer.is_Atom or not masked(layer)[0][0].has(root) or collect.effort < 0:
            return layer
        options = sorted(_remainders(layer, root, equation), key=length)
        options = [collect(new) for new in options[:2] if length(new) < 2 * length(layer)]
        options = [new for new in options if collect.signs.keeps_domain(new, layer)]
        best = min(options, key=length, default=layer)
        return best if 2 * length(best) < length(layer) else min(collect(layer), best, key=length)

    return by_layers(expr, shortest)


class SquareRoot:
    """Formulas in ``root``, whose square is ``square``, and a better number to write them in."""

    def __init__(self, root: Symbol, square: Expr, collect: Collector) -> None:
        self.root, self.square, self.collect = root, square, collect

    def _linear(self, value: Expr) -> tuple[Expr, Expr] | None:
        """The p and q for which ``value`` is p + q root."""
        if leaves(value) or not value.has(self.root):
            return None
        found = next(_remainders(value, self.root, self.root**2 - self.square), None)
        if found is None or found.is_Pow or not found.is_polynomial(self.root):
            return None
        slope = found.diff(self.root)
        return None if slope == 0 else (found.xreplace({self.root: 0}), slope)

    def _candidates(self, exprs: Sequence[Expr]) -> Iterator[Expr]:
        """The weight and the rate of an exponential, and the divisors that hold the root."""
        for term in (term for expr in exprs for term in sympy.Add.make_args(expr)):
            for leaf in leaves(term):
                if isinstance(leaf, sympy.exp) and leaf.has(self.root):
                    yield term.xreplace({leaf: 1})
                    own = leaf.args[0].free_symbols - self.square.free_symbols - {self.root}
                    yield -leaf.args[0].xreplace(dict.fromkeys(own, sympy.S.One))
        for expr in exprs:
            yield from (base / 2 for base in divisors(expr) if base.is_Add)

    def _in_terms_of(self, exprs: Sequence[Expr], name: Symbol, value: Expr) -> list[Expr] | None:
        if (line := self._linear(value)) is None:
            return None
        signs, root = self.collect.signs, (name - line[0]) / line[1]
        signs.define(name, value)
        found = [expr.xreplace({self.root: root}) for expr in exprs]
        if not signs.keeps_domain(root, sympy.S.One):
            return None
        return [reduced(expr, name, root**2 - self.square, self.collect) for expr in found]

    def in_given(self, exprs: Sequence[Expr], given: Mapping[Symbol, Expr]) -> list[Expr] | None:
        """In the first of the reader's abbreviations that can take the place of the root."""
        options = (self._in_terms_of(exprs, name, value) for name, value in given.items())
        return next((found for found in options if found is not None), None)

    def in_best(self, exprs: Sequence[Expr], name: Symbol) -> tuple[list[Expr], Expr | None]:
        """The formulas, and the value of ``name`` if they are now in that."""
        equation = self.root**2 - self.square
        best: tuple[list[Expr], Expr | None] = list(exprs), None
        least = _WORTH_REDUCING * sum(map(length, exprs))
        plain = [reduced(expr, self.root, equation, self.collect) for expr in exprs]
        if sum(map(length, plain)) < least:
            best, least = (plain, None), sum(map(length, plain))
        trials = [x for x in dict.fromkeys(self._candidates(exprs)) if x.has(self.root)]
        for k, value in enumerate([x for x in trials if not leaves(x)][:_MOST_TRIALS]):
            short = reduced(value, self.root, equation, self.collect)
            value = short if length(short) < _WORTH_REDUCING * length(value) else value
            if not all(map(self.collect.signs.of, divisors(value))):
                continue
            trial = Symbol(f"trial {k}")
            found = self._in_terms_of(plain if length(value) > 40 else exprs, trial, value)
            if found is not None and (total := sum(map(length, [*found, value]))) < least:
                best, least = ([expr.xreplace({trial: name}) for expr in found], value), total
                least *= _WORTH_REDUCING  # the earlier candidates are those that authors name
        return best

    def shortest_square(self, exprs: Sequence[Expr]) -> Expr:
        """The radicand, as p² and a remainder if p + root is a sum in one of ``exprs``."""
        options = [self.collect(self.square)]
        for total in (x for expr in exprs for x in subexpressions(expr) if x.is_Add):
            slope = total.coeff(self.root)
            if len(options) >= _MOST_TRIALS or not slope.is_Rational or slope == 0:
                continue
            if not (rest := total / slope - self.root).has(self.root):
                options.append(rest**2 + self.collect.afresh(self.square - rest**2))
        return min((x for x in options if not divisors(x) or x is options[0]), key=length)
