"""Take out of square roots and absolute values the factors whose sign is proved.

>>> from symfluid.exact.signs.facts import Facts
>>> a, b = sympy.symbols("a b", positive=True)
>>> open_roots(sympy.sqrt((a + b) / (a - b) ** 2), FactorSigns(Facts([a > b])))
sqrt(a + b)/(a - b)
"""

from __future__ import annotations

import sympy
from sympy import Expr, Mul

from symfluid.exact.fields import building
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.nesting import Nesting
from symfluid.exact.forms.parts import is_arithmetic, is_radical, parts_of
from symfluid.exact.forms.spelling import is_fragile, with_parts
from symfluid.exact.kept import shared

_LARGEST = 150  # distinct parts of a radicand that is factored afresh


def _factors(expr: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    """A rational number and whole powers, whose product it is."""
    parts = parts_of(expr, _LARGEST)
    if parts is None or not all(map(is_arithmetic, parts)):
        constant, rest = expr.as_coeff_mul()
        return constant, [
            (f.base, int(f.exp)) if f.is_Pow and f.exp.is_Integer else (f, 1) for f in rest
        ]
    field = Functions([expr])
    nesting = Nesting(field)
    constant, found = field(expr).factored()
    return building.rational(constant), [
        (nesting.discriminant(f) if k == 1 else field.expand(f), k) for f, k in found
    ]


def _root(radical: Expr, signs: FactorSigns) -> Expr:
    """√(c² z) = c √z for c > 0 and any complex z."""
    constant, factors = _factors(radical.base)
    outside, inside = [], []
    for factor, power in factors:
        if (sign := signs.proved(factor)) is None:
            inside.append(factor**power)
        else:
            half = int(power / 2)
            constant *= sign ** (power % 2)
            outside.append((sign * factor) ** half)
            inside.append((sign * factor) ** (power - 2 * half))
    whole = Mul(sympy.sign(constant), *inside)
    top, bottom = sympy.fraction(whole)
    if top.is_positive and signs.proved(bottom) == 1:  # SymPy would leave √(1/z)
        rest = top**radical.exp / bottom**radical.exp
    else:
        rest = whole**radical.exp
    return Mul(abs(constant) ** radical.exp, rest, *(f**radical.exp.p for f in outside))


def completed(part: Expr) -> Expr:
    """A root of a sum with the sum shorter, and so with its branch cuts where they were."""
    if is_radical(part) and part.base.is_Add:
        constant, factors = _factors(part.base)
        if [power for _, power in factors] == [1] and (base := constant * factors[0][0]).is_Add:
            return base**part.exp
    return part


def _absolute(value: Expr, signs: FactorSigns) -> Expr:
    constant, factors = _factors(value)
    known = [(sign * f) ** k for f, k in factors if (sign := signs.proved(f))]
    rest = Mul(*(f**k for f, k in factors if not signs.proved(f)))
    return Mul(abs(constant), sympy.Abs(rest), *known) if known else sympy.Abs(value)


def open_roots(expr: Expr, signs: FactorSigns) -> Expr:
    @shared(4096)
    def rewrite(part: Expr) -> Expr:
        if is_fragile(part, signs):
            return completed(part)
        part = with_parts(part, rewrite, signs)
        if part.func is sympy.Abs:
            return _absolute(part.args[0], signs)
        if is_radical(part) and not part.base.is_Atom and not part.base.is_number:
            return _root(part, signs)
        return part

    return rewrite(expr)
