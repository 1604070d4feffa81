"""Spell each factor one way, and positive where its sign is known.

Only signs and numbers move, within one product, so a value never rests on what is known.

>>> from symfluid.exact.signs.facts import Facts
>>> a, b, t = sympy.symbols("a b t", positive=True)
>>> spell(sympy.exp(t * (-a - b)) / (a - b), FactorSigns(Facts([a < b])))
-exp(-t*(a + b))/(-a + b)
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

import sympy
from sympy import Expr, Mul

from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.parts import by_layers, length

_OPEN = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.Abs, sympy.Max)
_LONGEST = 40  # terms; a longer sum is a numerator, which occurs once


def is_open(expr: Expr) -> bool:
    """Whether to rewrite its arguments. Our own objects and special functions keep theirs."""
    return bool(expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, _OPEN))


def is_fragile(expr: Expr, signs: FactorSigns) -> bool:
    """Whether SymPy, which takes an unsigned symbol as positive, could split it once rebuilt."""
    has_branches = expr.func is sympy.Abs or (expr.is_Pow and not expr.exp.is_Integer)
    return bool(has_branches and expr.args[0].free_symbols & signs.unsigned)


def with_parts(expr: Expr, rewrite: Callable[[Expr], Expr], signs: FactorSigns) -> Expr:
    if not is_open(expr) or is_fragile(expr, signs):
        return expr
    parts = tuple(map(rewrite, expr.args))
    return expr if parts == expr.args else expr.func(*parts)


def _as_power_of_sum(factor: Expr) -> tuple[Expr, int] | None:
    if factor.is_Add:
        return factor, 1
    is_power = factor.is_Pow and factor.base.is_Add and factor.exp.is_Integer
    return (factor.base, int(factor.exp)) if is_power else None


def _minus_signs(total: Expr) -> int:
    return sum(term.as_coeff_Mul()[0].is_negative for term in total.args)


def _is_backwards(total: Expr) -> bool:
    """True of exactly one of a sum and its negative."""
    excess = 2 * _minus_signs(total) - len(total.args)
    if excess:
        return excess > 0
    terms = (term.as_coeff_Mul() for term in total.args)
    return bool(min(terms, key=lambda t: (t[1] != 1, sympy.default_sort_key(t[1])))[0] < 0)


class _Speller:
    def __init__(self, whole: Expr, signs: FactorSigns) -> None:
        self.whole, self.signs = whole, signs
        self.uses: Counter[Expr] = Counter()
        self._done: dict[Expr, Expr] = {}
        stack = [whole]
        while stack:
            part = stack.pop()
            if part.is_Add:
                self.uses[part] += 1
            if is_open(part):
                stack.extend(part.args)

    def __call__(self, expr: Expr) -> Expr:
        if expr.is_Atom:
            return expr
        if expr not in self._done:
            if expr.func is sympy.exp and expr.args[0].is_Mul:
                found = sympy.exp(self._product(expr.args[0], keep_minus=True))
            elif expr.is_Mul or (expr.is_Pow and _as_power_of_sum(expr)):
                found = self._product(expr)
            else:
                found = with_parts(expr, self, self.signs)
            self._done[expr] = found
        return self._done[expr]

    def _sign(self, total: Expr) -> int | None:
        """1 if it is to stay, -1 if it is to be negated, ``None`` if either would do."""
        if len(total.args) > _LONGEST:
            return None if _minus_signs(total) else 1
        evident = {0: 1, len(total.args): -1}.get(_minus_signs(total))
        is_flat = not any(
            f.is_Add or (f.is_Pow and f.base.is_Add) for t in total.args for f in Mul.make_args(t)
        )
        return evident if evident and is_flat else self.signs.usual(total) or evident

    def _is_alone(self, total: Expr) -> bool:
        return len(total.args) > _LONGEST or self.uses[total] + self.uses[-total] == 1

    def _content(self, total: Expr) -> tuple[Expr, Expr]:
        """A number to take out of a sum, and the rest."""
        return sympy.S.One, total

    def _leaning(self, total: Expr) -> int:
        """The sign to give a sum of which either would do."""
        return -1 if _is_backwards(total) else 1

    def _readiness(self, total: Expr, power: int, product: Expr) -> int:
        """How readily such a sum takes the minus sign of its product; 0 for not at all."""
        # A denominator is shared with related answers, so it is the last to take a minus.
        return 2 if power > 0 else int(product is self.whole)

    def _product(self, expr: Expr, keep_minus: bool = False) -> Expr:
        constant, factors = expr.as_coeff_mul()
        others, free = [], []
        sums: list[tuple[Expr, int]] = []  # each as it is to be spelled, with its power
        for factor in factors:
            if (found := _as_power_of_sum(factor)) is None:
                others.append(self(factor))
                continue
            (content, total), power = self._content(found[0]), found[1]
            if (sign := self._sign(total)) is None:
                sign = self._leaning(total)
                readiness = self._readiness(total, power, expr)
                if power % 2 and readiness and self._is_alone(total):
                    free.append((readiness, len(total.args), len(sums)))
            sums.append((total if sign > 0 else -total, power))
            constant *= (content * sign) ** power
        if constant < 0 and free and not keep_minus:
            total, power = sums[chosen := max(free)[2]]
            constant, sums[chosen] = -constant, (-total, power)
        powers = [self(total) ** power for total, power in sums]
        if {*others, *powers} == set(factors) and constant == expr.as_coeff_mul()[0]:
            return expr
        # All at once, as SymPy would multiply a lone number into a sum.
        return Mul(constant, *others, *powers)


def _simplicity(total: Expr) -> int:
    """Above 0 if most terms are positive; or else the simpler, as in 1 - rho and r - lambda G_1."""
    votes = {term: -1 if term.as_coeff_Mul()[0] < 0 else 1 for term in total.args}
    weight = sum(vote * length(term) for term, vote in votes.items() if not term.is_Number)
    is_nested = any(term.has(sympy.Add) for term in total.args)
    return sum(votes.values()) or (weight if is_nested else -weight)


class _PrintSpeller(_Speller):
    """On paper a term may start with a minus, so its factors stay as an author turns them.

    ``habits`` counts the formulas of the page in which each sum stands.
    """

    def __init__(self, whole: Expr, signs: FactorSigns, habits: Counter[Expr]) -> None:
        super().__init__(whole, signs)
        self.habits = habits

    def _is_alone(self, total: Expr) -> bool:
        return all(count[total] + count[-total] <= 1 for count in (self.uses, self.habits))

    def _content(self, total: Expr) -> tuple[Expr, Expr]:
        content, rest = self(total).primitive()
        return (content, rest) if rest.is_Add else super()._content(total)

    def _leaning(self, total: Expr) -> int:
        leaning = _simplicity(total) or self.habits[total] - self.habits[-total]
        return super()._leaning(total) if leaning == 0 else 1 if leaning > 0 else -1

    def _readiness(self, total: Expr, power: int, product: Expr) -> int:
        return 0 if product is not self.whole else 1 if _simplicity(total) else 2


def spell(expr: Expr, signs: FactorSigns) -> Expr:
    return _Speller(expr, signs)(expr)


def print_spelling(page: Iterable[Expr], signs: FactorSigns) -> Callable[[Expr], Expr]:
    """Spells formulas that are printed together, also inside their special functions."""
    habits = Counter(total for expr in page for total in expr.atoms(sympy.Add))
    return lambda expr: by_layers(expr, lambda layer: _PrintSpeller(layer, signs, habits)(layer))
