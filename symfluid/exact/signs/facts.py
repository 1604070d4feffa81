"""Decide signs, given that every symbol is positive and that some inequalities hold.

Where no decision is found the answer is ``None``. A decision is a proof, with two exceptions that
``ProvedFacts`` does not make: a number that is 0 to thousands of bits is taken as 0, and an
estimated number is believed.

>>> r, mu = sympy.symbols("r mu")
>>> Facts().sign(r - mu) is None, Facts([r > mu]).sign(2 * r - mu)
(True, 1)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, shorten
from symfluid.exact.balls.enclosures import separate_from_zero
from symfluid.exact.fields.arithmetic import Functions, field_for
from symfluid.exact.fields.elimination import SparseRow, pivots
from symfluid.exact.fields.rational_functions import Polynomial
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.reading.parser import parse_inequality
from symfluid.exact.values import is_sequence, read_value

_INEQUALITIES = (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge)
_MOST_FACTS = 8  # the search tries them in every order, three deep
_LONGEST_SEARCH = 40  # operations in a denominator


def number_sign(number: Expr) -> int | None:
    """The sign of a real expression without symbols."""
    if number.is_Rational:
        return int(number.p > 0) - int(number.p < 0)
    value = separate_from_zero(number)
    if value is None:
        return None if holds_deferred(number) else 0
    return None if not value.imag.contains(0) else 1 if value.real > 0 else -1


def _sympy_sign(expr: Expr) -> int | None:
    if expr.is_number:
        return number_sign(expr)
    expr = expr.xreplace({s: sympy.Dummy(positive=True) for s in expr.free_symbols})
    return 1 if expr.is_positive else -1 if expr.is_negative else None


def _evident_sign(field: Functions, polynomial: Polynomial) -> int | None:
    """The sign that a polynomial has because all its terms have it."""
    used = [g for g, degree in zip(field.generators, polynomial.degrees()) if degree > 0]
    if all(generator.is_Symbol for generator in used):
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        return signs.pop() if len(signs) == 1 else None
    return _sympy_sign(field.expand(polynomial))


def _factor_signs(expr: Expr) -> tuple[int, list[tuple[Expr, int]]]:
    """The sign of the evident factors of ``expr``, and its other factors with their powers."""
    field = Functions([expr])
    value = field(expr)
    if value == 0:
        return 0, []
    evident = _evident_sign(field, value.numerator)
    if evident is None:
        constant, factors = value.numerator.factor()
        evident = 1 if constant > 0 else -1
    else:
        factors = []
    factors += value.below
    open_factors = []
    for factor, power in factors:
        sign = _evident_sign(field, factor)
        if sign is None:
            open_factors.append((field.expand(factor), int(power)))
        else:
            evident *= sign ** abs(int(power))
    return evident, open_factors


class Facts:
    """Inequalities taken to hold, from which signs follow."""

    def __init__(self, inequalities: Iterable[Boolean] = ()) -> None:
        self.inequalities: tuple[Boolean, ...] = tuple(
            dict.fromkeys(
                part
                for item in inequalities
                for part in sympy.And.make_args(item)
                if part is not sympy.true
            )
        )
        usable = [item for item in self.inequalities if isinstance(item, _INEQUALITIES)]
        self._positive = tuple(i.gts - i.lts for i in usable if i.rel_op in ("<", ">"))
        self._nonnegative = tuple(i.gts - i.lts for i in usable)

    def plus(self, *inequalities: Boolean) -> Facts:
        return Facts((*self.inequalities, *inequalities))

    @property
    def condition(self) -> Boolean:
        return sympy.And(*self.inequalities)

    def sign(self, expr: Expr) -> int | None:
        """1, 0 or -1 if ``expr`` has that sign wherever the facts hold."""
        return _sign(expr, self._positive[:_MOST_FACTS])

    def is_nonnegative(self, expr: Expr) -> bool:
        """Whether ``expr >= 0`` is proved."""
        return _sign(expr, self._nonnegative[:_MOST_FACTS]) in (0, 1)

    def positive(self, expr: Expr) -> Boolean:
        """``expr > 0``, decided if possible, and otherwise without its evident factors."""
        sign = self.sign(expr)
        if sign is not None:
            return sympy.true if sign > 0 else sympy.false
        evident, factors = _factor_signs(expr)
        rest, squares = sympy.Integer(evident), []
        for factor, power in factors:
            known = self.sign(factor)
            if known is None and power % 2 == 0:
                squares.append(sympy.Ne(factor, 0))
            else:
                rest *= factor if known is None else known ** abs(power)
        return sympy.And(_balanced(rest), *squares)

    def constrain(self, value: Expr, where: str, remedy: str, strict: bool = False) -> Boolean:
        """The condition under which ``value`` is not negative; an error if it never holds."""
        sign = self.sign(value)
        if sign == -1 or (sign == 0 and strict):
            raise ModelError(
                f"{where} is {'zero' if sign == 0 else f'negative ({value})'}; {remedy}"
            )
        if sign is not None:
            return sympy.true
        condition = self.positive(value)
        if strict or not isinstance(condition, sympy.Lt):
            return condition
        return sympy.Le(*condition.args, evaluate=False)

    def extreme(self, values: Iterable[Expr], side: int) -> Expr:
        """The greatest for ``side`` 1, the least for -1."""
        best, *others = values
        for value in others:
            sign = self.sign(value - best)
            if sign is None:
                best = (sympy.Max if side > 0 else sympy.Min)(best, value)
            elif sign == side:
                best = value
        return best

    def holds(self, condition: Boolean) -> Boolean:
        """``condition``, less the inequalities in it that the facts decide."""
        if isinstance(condition, sympy.And | sympy.Or):
            return condition.func(*map(self.holds, condition.args))
        if not isinstance(condition, _INEQUALITIES):
            return condition
        gap, is_strict = condition.gts - condition.lts, condition.rel_op in ("<", ">")
        if self.sign(gap) == 1 or (not is_strict and self.is_nonnegative(gap)):
            return sympy.true
        if self.sign(gap) == -1 or (is_strict and self.is_nonnegative(-gap)):
            return sympy.false
        return condition

    def open_cases(self, expr: Expr) -> Expr:
        """``expr`` with only those cases of each ``Piecewise`` that the facts leave possible."""
        return expr.xreplace(
            {
                cases: sympy.Piecewise(*((value, self.holds(when)) for value, when in cases.args))
                for cases in expr.atoms(sympy.Piecewise)
            }
        )

    def is_m_matrix(self, rows: Sequence[SparseRow[Expr]]) -> Boolean:
        """When a matrix with no positive entry off its diagonal is a nonsingular M-matrix."""
        field = field_for(entry for row in rows for entry in row.values())
        conditions: list[Boolean] = []
        for pivot in pivots([{j: field(entry) for j, entry in row.items()} for row in rows]):
            conditions.append(self.plus(*conditions).positive(field.express(pivot)))
            if conditions[-1] is sympy.false:
                break
        return sympy.And(*conditions)

    def nonzero_denominators(self, expr: Expr) -> Boolean:
        """That no denominator in ``expr`` vanishes, leaving out those that cannot."""
        bases = {p.base for p in expr.atoms(sympy.Pow) if p.exp.is_negative and p.base.is_Add}
        free = [b for b in bases if b.free_symbols and b.free_symbols <= expr.free_symbols]

        def may_vanish(base: Expr) -> bool:
            """The facts are not searched for a long one, which takes seconds and seldom helps."""
            return (self if sympy.count_ops(base) < _LONGEST_SEARCH else Facts()).sign(base) is None

        return sympy.And(*(sympy.Ne(base, 0) for base in free if may_vanish(base)))

    def require_sign(self, expr: Expr, what: str) -> int:
        """The sign of ``expr``, or an error that shows how to settle it."""
        sign = self.sign(expr)
        if sign is None:
            above, below = self.positive(expr), self.positive(-expr)
            raise ModelError(
                f"the answer depends on the sign of {what}, {expr}, which is undecided; give the "
                f'model assume="{above}" or assume="{below}", or give the parameters values'
            )
        return sign


def _balanced(expr: Expr) -> Boolean:
    """``expr > 0`` with the negative terms moved across."""
    if expr.is_Rational:
        return expr > 0
    losses = -sympy.Add(*(t for t in sympy.Add.make_args(expr) if t.as_coeff_Mul()[0] < 0))
    return sympy.Lt(losses, expr + losses, evaluate=False)


def _sign(expr: Expr, positives: tuple[Expr, ...], depth: int = 3) -> int | None:
    if expr.is_Symbol:
        return 1
    if expr.is_number:
        return number_sign(expr)
    sign, factors = _factor_signs(expr)
    for factor, power in factors:
        known = _sign_from_facts(factor, positives, depth)
        if known is None:
            return None
        sign *= known ** abs(power)
    return sign


def _sign_from_facts(factor: Expr, positives: tuple[Expr, ...], depth: int) -> int | None:
    related = [fact for fact in positives if fact.free_symbols & factor.free_symbols]
    for fact in related:
        sign, others = _factor_signs(factor / fact)
        if not others:
            return sign
    if depth == 0 or len(factor.args) > 200:
        return None
    for fact in related:
        for change in _changes_of_variable(fact, factor):
            rest = tuple(other.xreplace(change) for other in related if other is not fact)
            found = _sign(factor.xreplace(change), rest[:2], depth - 1)
            if found is not None:
                return found
    return None


def _changes_of_variable(fact: Expr, factor: Expr) -> Iterator[dict[Symbol, Expr]]:
    """Ways to write a symbol through the slack of ``fact > 0``, a new positive symbol."""
    if not fact.is_polynomial():
        return
    for symbol in sorted(fact.free_symbols & factor.free_symbols, key=str)[:6]:
        slope = fact.diff(symbol)
        direction = None if slope.has(symbol) else _sign(slope, ())
        if direction:
            offset, slack = fact.xreplace({symbol: sympy.S.Zero}), sympy.Dummy(positive=True)
            if direction > 0:
                yield {symbol: (slack - offset) / slope}
            elif _sign(offset, ()) == 1:
                yield {symbol: -offset / slope / (1 + slack)}


def read_assumptions(value: Any, known: Iterable[Symbol]) -> tuple[Boolean, ...]:
    """The inequalities in an ``assume`` argument: one or several, as SymPy or as text."""
    known = list(known)
    found: list[Boolean] = []
    for item in value if is_sequence(value) else [] if value is None else [value]:
        if isinstance(item, str):
            try:
                item = parse_inequality(item, known)
            except ModelError as error:
                raise type(error)(f"assume: {error}") from None
        for part in item.args if isinstance(item, sympy.And) else [item]:
            if isinstance(part, _INEQUALITIES):
                part = part.func(*(read_value(side, "assume") for side in part.args))
            if part is True or part is sympy.true:
                continue
            if not isinstance(part, _INEQUALITIES) and part not in (False, sympy.false):
                raise ModelError(f"assume: {shorten(part)} is not an inequality such as 'r > mu'")
            if part in (False, sympy.false) or Facts(found).sign(part.gts - part.lts) == -1:
                raise ModelError(
                    f"assume: an inequality is false here ({shorten(value)}); change it or the "
                    "values, and note that all parameters are positive"
                )
            found.append(part)
    return tuple(found)
