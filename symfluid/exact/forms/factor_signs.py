"""The signs of the factors of answers: remembered, and with a limit on the search."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr, Symbol

from symfluid.exact.forms.parts import is_arithmetic, is_radical, parts_of
from symfluid.exact.forms.rounding import TrialPoint, sign_at, trial_points
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.exact.signs.proved import sign_by_squaring

_LARGEST = 60  # distinct parts of a factor; a search for the sign of more takes tenths of a second
_FEW_FACTS = 3  # the search branches on each fact


def _sides(expr: Expr) -> tuple[Expr, Expr] | None:
    """The a and b of a difference a - b of two terms."""
    if not expr.is_Add or len(expr.args) != 2:
        return None
    gain, loss = sorted(expr.args, key=lambda term: term.could_extract_minus_sign())
    return gain, -loss


class FactorSigns:
    """``unsigned`` symbols, such as the argument of a transform, may be negative or complex."""

    largest_among_many_facts = 10  # distinct parts; few, as every answer waits for its signs

    def __init__(self, facts: Facts, unsigned: Iterable[Symbol] = ()) -> None:
        self.facts, self.unsigned = facts, frozenset(unsigned)

    @kept_property
    def points(self) -> list[TrialPoint]:
        return trial_points([i.gts - i.lts for i in self.facts.inequalities if hasattr(i, "gts")])

    @kept_property
    def _below(self) -> dict[Expr, list[Expr]]:
        """The facts that put one term above another, which in a tandem form a long chain."""
        below: dict[Expr, list[Expr]] = {}
        for fact in self.facts.inequalities:
            if getattr(fact, "rel_op", "") in ("<", ">") and (sides := _sides(fact.gts - fact.lts)):
                below.setdefault(sides[0], []).append(sides[1])
                below.setdefault(sides[1], [])
        return below

    def proved(self, expr: Expr) -> int | None:
        """1 or -1, if it has that sign wherever the facts hold."""
        return None if expr.free_symbols & self.unsigned else self.usual(expr)

    @kept(most=4096)
    def usual(self, expr: Expr) -> int | None:
        """The same, were the unsigned symbols positive: good for spelling, and nothing else."""
        return self._search(expr) or None

    def _search(self, expr: Expr) -> int | None:
        if (sides := _sides(expr)) is not None:
            for sign, (high, low) in ((1, sides), (-1, sides[::-1])):
                if high in self._below and low in reachable(self._below, [high]):
                    return sign
        has_many_facts = len(self.facts.inequalities) > _FEW_FACTS
        parts = parts_of(expr, self.largest_among_many_facts if has_many_facts else _LARGEST)
        if parts is None or not all(is_arithmetic(p) or is_radical(p) for p in parts):
            return None
        if self.facts.inequalities and {1, -1} <= {sign_at(expr, p) for p in self.points}:
            return None
        radicals = [p for p in parts if is_radical(p) and not p.base.is_Atom]
        if not radicals:
            return self.facts.sign(expr)
        return self._with_radical(expr, radicals[0]) if len(radicals) == 1 else None

    def _with_radical(self, expr: Expr, radical: Expr) -> int | None:
        """Of one that is written as a + b √d."""
        a, rest = expr.as_independent(radical, as_Add=True)
        b = sympy.Add(*(term / radical for term in sympy.Add.make_args(rest)))
        if b.has(radical) or radical.exp != sympy.S.Half:
            return None
        if not (radical.base.is_nonnegative or self.usual(radical.base) == 1):
            return None
        return sign_by_squaring(a, b, radical.base, self.usual)
