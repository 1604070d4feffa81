"""Exact fields in which SymPy values can be computed with at FLINT's speed.

A field converts an expression when called, solves linear systems, and expresses its elements in
SymPy again. Elements have ``+ - * / **`` and ``==``, also with Python integers.

>>> a, b = sympy.symbols("a b")
>>> field = field_for([a, b])
>>> field.express(field(a**2 - b**2) / field(a**2 + 2 * a * b + b**2))
(a - b)/(a + b)

Anything that is not rational, such as ``sqrt(2)`` or ``exp(-a)``, is one more variable. Sums,
products and quotients stay right; only a test for zero can miss a relation such as
``sqrt(2)**2 == 2``, so ``express`` refuses a denominator that vanishes through one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, Self, TypeVar

import sympy
from flint import fmpq, fmpq_mat
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.enclosures import separate_from_zero
from symfluid.exact.fields import building
from symfluid.exact.fields.elimination import (
    SparseRow,
    fraction_free_solve,
    is_narrow,
    require_dense,
    solve_by_blocks,
    solve_without_exchanges,
)
from symfluid.exact.fields.rational_functions import Factor, Polynomial, RationalFunction, Ring
from symfluid.exact.kept import kept
from symfluid.exact.opaque import holds_deferred

_HIGHEST_POWER = 60  # of a shared variable; beyond it, factoring costs more than sharing gains
_FACTOR_UP_TO = 300  # terms; a longer numerator only has its common monomial pulled out
_WITH_CORNERS = (
    *(sympy.Abs, sympy.Max, sympy.Min, sympy.Piecewise),
    *(sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside),
)


class Number(Protocol):
    """An element of a field, a ball or an expression: what a formula may compute with."""

    def __neg__(self) -> Self: ...
    def __add__(self, other: Self | int, /) -> Self: ...
    def __radd__(self, other: int, /) -> Self: ...
    def __sub__(self, other: Self | int, /) -> Self: ...
    def __rsub__(self, other: int, /) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...
    def __rmul__(self, other: int, /) -> Self: ...
    def __truediv__(self, other: Self | int, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...
    def __pow__(self, exponent: int, /) -> Self: ...


N = TypeVar("N", bound=Number)


class Arithmetic(Protocol[N]):
    """What a recursion needs, of an exact field or of ball arithmetic."""

    def __call__(self, value: Expr | int) -> N: ...

    def solve(self, rows: Sequence[SparseRow[N]], rhs: Sequence[N]) -> list[N]:
        """Solve a sparse system whose leading principal minors are not zero."""


class Field(Arithmetic[N], Protocol):
    """An exact arithmetic, whose elements can be written in SymPy again."""

    @property
    def generators(self) -> Sequence[Expr]: ...

    def express(self, value: N | int) -> Expr: ...


class Rationals:
    """The rational numbers."""

    generators: Sequence[Expr] = ()

    def __call__(self, value: Expr | int) -> fmpq:
        return fmpq(value) if isinstance(value, int) else fmpq(value.p, value.q)

    def express(self, value: fmpq | int) -> Expr:
        return building.rational(fmpq(value))

    def solve(self, rows: Sequence[SparseRow[fmpq]], rhs: Sequence[fmpq]) -> list[fmpq]:
        return solve_by_blocks(rows, rhs, self._solve_block)

    def _solve_block(self, rows: list[SparseRow[fmpq]], rhs: list[fmpq]) -> list[fmpq]:
        if is_narrow(rows):
            return solve_without_exchanges(rows, rhs)
        require_dense(len(rows))
        matrix = fmpq_mat(len(rows), len(rows))
        for i, row in enumerate(rows):
            for j, entry in row.items():
                matrix[i, j] = entry
        return list(matrix.solve(fmpq_mat(len(rhs), 1, rhs)).entries())


def is_compound(expr: Expr) -> bool:
    """Whether it is a sum, a product or a whole power."""
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def _split_power(leaf: Expr) -> tuple[tuple[Expr, Expr], Expr]:
    """``leaf`` as a rational power of ``base**exponent``."""
    base, exponent = leaf.as_base_exp()
    multiple, exponent = exponent.as_coeff_Mul(rational=True)
    return (base, exponent), multiple


def _leaves(expressions: Iterable[Expr]) -> set[Expr]:
    found, seen, stack = set(), set(), list(expressions)
    while stack:
        expr = stack.pop()
        if not isinstance(expr, int) and not expr.is_Rational and expr not in seen:
            seen.add(expr)
            if is_compound(expr):
                stack.extend(expr.args)
            else:
                found.add(expr)
    return found


def _units(multiples: list[Expr], is_exponential: bool) -> list[tuple[Expr, list[Expr]]]:
    """One power of which all are small whole powers; failing that, each on its own."""
    unit = sympy.Rational(1, math.lcm(*(m.q for m in multiples)))
    if is_exponential:
        unit *= math.gcd(*(m.p for m in multiples)) * (-1 if multiples[0] < 0 else 1)
    if all(abs(m / unit) <= _HIGHEST_POWER for m in multiples):
        return [(unit, multiples)]
    return [(m, [m]) for m in multiples]


class Functions:
    """Rational functions of the symbols and irrational parts of some expressions."""

    def __init__(self, expressions: Iterable[Expr]) -> None:
        multiples = defaultdict(list)
        self.leaves = _leaves(expressions)
        for leaf in self.leaves:
            key, multiple = _split_power(leaf)
            multiples[key].append(multiple)
        # Powers of one base share a variable, so that sqrt(a) and a stay related.
        self.generators: list[Expr] = []
        self._powers: dict[tuple[tuple[Expr, Expr], Expr], tuple[int, int]] = {}
        for key in sorted(multiples, key=sympy.default_sort_key):
            base, exponent = key
            for unit, group in _units(sorted(multiples[key]), base is sympy.E):
                self._powers |= {(key, m): (len(self.generators), int(m / unit)) for m in group}
                self.generators.append(base ** (exponent * unit))
        self.ring = Ring(max(len(self.generators), 1))
        self._variables = self.ring.context.gens()
        self._plain = all(generator.is_Symbol for generator in self.generators)

    def __call__(self, value: Expr | int) -> RationalFunction:
        if isinstance(value, int) or value.is_Rational:
            return self.lift(self.ring.context.constant(Rationals()(value)))
        if value.is_Add:
            parts = [self(term) for term in value.args]
            while len(parts) > 1:  # in pairs, so that a long sum is not copied once per term
                parts = [sum(parts[i + 1 : i + 2], parts[i]) for i in range(0, len(parts), 2)]
            return parts[0]
        if value.is_Mul:
            return math.prod(map(self, value.args[1:]), start=self(value.args[0]))
        if is_compound(value):
            return self(value.base) ** int(value.exp)
        return self._leaf(value)

    def _leaf(self, leaf: Expr) -> RationalFunction:
        key, multiple = _split_power(leaf)
        if (key, multiple) in self._powers:
            index, power = self._powers[key, multiple]
            return self.lift(self._variables[index]) ** power
        # SymPy has merged powers of generators, as in exp(-a) * exp(-2*a) = exp(-3*a).
        for (known_key, known), (index, power) in self._powers.items():
            if known_key == key and (multiple * power / known).is_Integer:
                return self.lift(self._variables[index]) ** int(multiple * power / known)
        raise KeyError(leaf)

    def lift(self, polynomial: Polynomial) -> RationalFunction:
        return RationalFunction(self.ring, polynomial)

    def expand(self, polynomial: Polynomial) -> Expr:
        """A polynomial as a SymPy sum of monomials."""
        return building.polynomial(polynomial, self.generators)

    def express(self, value: RationalFunction | int) -> Expr:
        if isinstance(value, int):
            return sympy.Integer(value)
        if value.numerator.is_zero():
            return sympy.S.Zero
        if len(value.numerator) <= _FACTOR_UP_TO:
            constant, factors = value.numerator.factor()
        else:
            monomial = value.numerator.term_content()
            rest = value.numerator / monomial
            constant = fmpq(1, math.lcm(*(int(c.q) for c in rest.coeffs())))
            factors = [(monomial, 1), (rest / constant, 1)]
        parts = [(self.expand(factor), int(power)) for factor, power in factors]
        parts += [(self._denominator(below), -power) for below, power in value.powers.items()]
        return _product(building.rational(constant), parts)

    @kept()
    def _denominator(self, factor: Factor) -> Expr:
        expr = self.expand(factor.polynomial)
        if not self._plain and vanishes_numerically(expr):
            raise UnsupportedError(
                "a relation between the irrational entries makes the closed form 0/0; "
                "use digits=, or give the entries as rationals"
            )
        return expr

    def solve(
        self, rows: Sequence[SparseRow[RationalFunction]], rhs: Sequence[RationalFunction]
    ) -> list[RationalFunction]:
        return solve_by_blocks(rows, rhs, self.solve_general)

    def solve_general(
        self, rows: Sequence[SparseRow[RationalFunction]], rhs: Sequence[RationalFunction]
    ) -> list[RationalFunction]:
        """Solve any nonsingular system; ``ZeroDivisionError`` for a singular one."""
        cleared, scaled = [], []
        for row, value in zip(rows, rhs):
            numerators, powers = self.ring.common_denominator(row.values())
            cleared.append({j: entry for j, entry in zip(row, numerators) if entry != 0})
            scaled.append(self.lift(self.ring.expand(powers)) * value)
        numerators, below = self.ring.common_denominator(scaled)
        determinant, solutions = fraction_free_solve(cleared, [numerators], self.ring.one)
        if determinant == 0:
            raise ZeroDivisionError("singular system")
        constant, powers = self.ring.factor(determinant)
        return [self.ring.quotient(entry / constant, below + powers) for entry in solutions[0]]


def _product(constant: Expr, parts: list[tuple[Expr, int]]) -> Expr:
    """The product of powers, with a leading minus sign moved into a difference if there is one."""
    if constant < 0:
        for i, (base, power) in reversed(list(enumerate(parts))):
            if power % 2 and base.is_Add and any(t.as_coeff_Mul()[0] < 0 for t in base.args):
                constant, parts[i] = -constant, (-base, power)
                break
    return sympy.Mul(constant, *(base**power for base, power in parts))


def vanishes_numerically(expr: Expr) -> bool:
    """Whether ``expr`` is zero to hundreds of digits at a few arbitrary positive points.

    That tells only of an analytic function. A root may change its branch between two points, so
    they lie far apart and in different orders; a function with corners is not tried at all.
    """
    if expr.is_Rational or holds_deferred(expr):
        return bool(expr == 0)
    names = sorted(expr.free_symbols, key=sympy.default_sort_key)
    if any(part.free_symbols for part in expr.atoms(*_WITH_CORNERS)):
        return False
    values = [sympy.Rational(101 + 37 * i * i, 103 + 10 * i) for i in range(len(names))]
    if any(power.exp.free_symbols for power in expr.atoms(sympy.Pow)):
        # SymPy would multiply out a fraction to a fractional power, which can take minutes.
        values = [value + sympy.pi / 100 for value in values]
    points = [values, [31 * x for x in reversed(values)], [x / 1009 for x in values]]
    numbers = (expr.xreplace(dict(zip(names, point))) for point in points[: 3 if names else 1])
    return all(separate_from_zero(number) is None for number in numbers)


def field_for(expressions: Iterable[Expr]) -> Field[Any]:
    """The cheapest field that holds all of ``expressions``."""
    irrational = [e for e in expressions if not isinstance(e, int) and not e.is_Rational]
    return Functions(irrational) if irrational else Rationals()


def tidy(expr: Expr) -> Expr:
    """``expr`` as one cancelled fraction with a factored denominator."""
    if expr.is_Atom or expr.has(sympy.oo, sympy.zoo, sympy.nan):
        return expr
    field = Functions([expr])
    return field.express(field(expr))


def _is_root_of_fraction(power: Expr) -> bool:
    return bool(power.base.is_Rational and power.exp.is_Rational and power.exp.q == 2)


def neaten(value: Expr) -> Expr:
    """A number in a few square roots, with a rational denominator; anything else as it is."""
    roots = {power for power in value.atoms(sympy.Pow) if not power.exp.is_Integer}
    if not 0 < len(roots) <= 3 or not all(_is_root_of_fraction(r) for r in roots):
        return value
    if value.atoms(sympy.Function, sympy.Symbol, sympy.NumberSymbol) or holds_deferred(value):
        return value
    return sympy.radsimp(value).expand()


def is_zero(expr: Expr) -> bool:
    """Whether ``expr`` is zero for all values of its parameters."""
    if expr.is_Atom:
        return bool(expr.p == 0 if expr.is_Rational else expr == 0)
    field = Functions([expr])
    numerator = field(expr).numerator
    if numerator.is_zero() or all(generator.is_Symbol for generator in field.generators):
        return bool(numerator.is_zero())
    return vanishes_numerically(field.expand(numerator))
