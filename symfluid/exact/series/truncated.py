"""Truncated power series in several variables, over any arithmetic.

A series keeps the monomials whose powers are at most those of ``box``, which is all that one
mixed derivative needs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic

from sympy import Expr, S, Symbol

from symfluid.exact.fields.arithmetic import Functions, N, field_for
from symfluid.progress import track

Powers = tuple[int, ...]  # one for each variable


class Series(Generic[N]):
    """``terms`` maps powers to nonzero coefficients."""

    __slots__ = ("box", "terms")

    def __init__(self, box: Powers, terms: Mapping[Powers, N]) -> None:
        self.box = box
        self.terms = {powers: c for powers, c in terms.items() if not c == 0}  # noqa: SIM201

    @classmethod
    def variable(cls, box: Powers, index: int, one: N) -> Series[N]:
        powers = tuple(int(k == index) for k in range(len(box)))
        return cls(box, {powers: one} if box[index] else {})

    @property
    def origin(self) -> Powers:
        return (0,) * len(self.box)

    @property
    def constant(self) -> N | int:
        return self.terms.get(self.origin, 0)

    @property
    def order(self) -> int:
        """The highest power to which the part without the constant can be raised and not vanish."""
        used = {k for powers in self.terms for k, power in enumerate(powers) if power}
        return sum(self.box[k] for k in used)

    def derivative_at_zero(self) -> N | int:
        """The mixed derivative of the orders in ``box``."""
        return self.terms.get(self.box, 0) * math.prod(map(math.factorial, self.box))

    def __add__(self, other: Series[N] | N | int) -> Series[N]:
        terms: dict[Powers, Any] = dict(self.terms)
        added = other.terms if isinstance(other, Series) else {self.origin: other}
        for powers, c in added.items():
            terms[powers] = terms[powers] + c if powers in terms else c
        return Series(self.box, terms)

    def __mul__(self, other: Series[N] | N | int) -> Series[N]:
        if not isinstance(other, Series):
            return Series(self.box, {powers: c * other for powers, c in self.terms.items()})
        terms: dict[Powers, N] = {}
        for (left, a), (right, b) in itertools.product(self.terms.items(), other.terms.items()):
            powers = tuple(i + j for i, j in zip(left, right))
            if all(power <= top for power, top in zip(powers, self.box)):
                terms[powers] = terms[powers] + a * b if powers in terms else a * b
        return Series(self.box, terms)

    def __neg__(self) -> Series[N]:
        return self * -1

    def __sub__(self, other: Series[N] | N | int) -> Series[N]:
        return self + -other

    def __truediv__(self, other: Series[N] | N) -> Series[N]:
        return self * (other.inverse() if isinstance(other, Series) else 1 / other)

    def __pow__(self, exponent: int) -> Series[N]:
        factor = self if exponent > 0 else self.inverse()
        result = factor
        for _ in range(abs(exponent) - 1):
            result = result * factor
        return result

    def compose(self, taylor: Sequence[N]) -> Series[N]:
        """f(self), from the Taylor coefficients of f about the constant, up to ``order``."""
        rest = Series(self.box, {p: c for p, c in self.terms.items() if any(p)})
        result: Series[N] = Series(self.box, {})
        for coefficient in track(taylor[::-1], "series"):
            result = result * rest + coefficient
        return result

    def inverse(self) -> Series[N]:
        if self.origin not in self.terms:
            raise ZeroDivisionError("a series without a constant term has no inverse")
        lead = 1 / self.terms[self.origin]
        return self.compose([lead * (-lead) ** k for k in range(self.order + 1)])


def expand_rational(
    expr: Expr, values: Mapping[Expr, Series[N]], arithmetic: Callable[[Expr], N]
) -> Series[N]:
    """A rational function of the keys of ``values``, at those series."""
    box = next(iter(values.values())).box
    if expr in values:
        return values[expr]
    if not expr.has(*values):
        return Series(box, {(0,) * len(box): arithmetic(expr)})
    if expr.is_Pow:
        return expand_rational(expr.base, values, arithmetic) ** int(expr.exp)
    first, *rest = (expand_rational(part, values, arithmetic) for part in expr.args)
    return sum(rest, first) if expr.is_Add else math.prod(rest, start=first)


def revert(taylor: Sequence[N]) -> list[N]:
    """The Taylor coefficients of the inverse of a function that is 0 at 0, after Lagrange.

    [z^n] f^(-1)(z) = [w^(n-1)] (w / f(w))^n / n.
    """
    order, zero = len(taylor) - 1, taylor[0]
    ratio = Series((order - 1,), {(k,): c for k, c in enumerate(taylor[1:])}).inverse()
    found, power = [zero], ratio
    for n in range(1, order + 1):
        found.append(power.terms.get((n - 1,), zero) / n)
        power = power * ratio
    return found


def taylor_terms(expr: Expr, variable: Symbol, order: int) -> list[Expr]:
    """About 0, where every part of it is analytic. Only its irrational parts are differentiated."""
    terms: dict[Expr, list[Expr]] = {}
    for leaf in Functions([expr]).leaves:
        derivatives = [leaf]
        for k in range(1, order + 1) if leaf.has(variable) else ():
            derivatives.append(derivatives[-1].diff(variable) / k)
        terms[leaf] = [derivative.xreplace({variable: S.Zero}) for derivative in derivatives]
    field = field_for(term for row in terms.values() for term in row)
    values = {
        leaf: Series((order,), {(k,): field(term) for k, term in enumerate(row)})
        for leaf, row in terms.items()
    }
    found = expand_rational(expr, values, field).terms
    return [field.express(found.get((k,), 0)) for k in range(order + 1)]
