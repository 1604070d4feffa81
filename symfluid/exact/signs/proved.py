"""Signs that may be a step in a proof, also of expressions in square roots."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.balls.enclosures import complex_ball, real_ball, rests_on_estimate
from symfluid.exact.fields import building
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import working_bits

_MOST_BITS = 200_000  # of a separation bound; evaluating past it takes over a second
_MOST_ROOTS = 3  # each one squares the expression whose sign is asked


class ProvedFacts(Facts):
    """Gives only those signs that may be a step in a proof."""

    def __init__(self, inequalities: Iterable[Boolean] = ()) -> None:
        parts = Facts(inequalities).inequalities
        super().__init__(part for part in parts if not rests_on_estimate(part))

    def sign(self, expr: Expr) -> int | None:
        sign = super().sign(expr)
        if sign == 0:
            return 0 if tidy(expr) == 0 or (expr.is_number and is_zero_algebraic(expr)) else None
        if sign is None and not expr.is_number:
            sign = self._sign_with_roots(expr)
        return None if sign is None or rests_on_estimate(expr) else sign

    def _sign_with_roots(self, expr: Expr) -> int | None:
        roots = {x.base for x in expr.atoms(sympy.Pow) if x.exp.is_Rational and x.exp.q == 2}
        if not 0 < sum(base.is_Add for base in roots) <= _MOST_ROOTS:
            return None
        constant, factors = factors_of(expr)
        sign = int(sympy.sign(constant))
        for factor, power in factors:
            known = Facts.sign(self, factor) or self._sign_of_polynomial(factor)
            if not known:
                return None
            sign *= known ** abs(power)
        return sign or None

    def _sign_of_polynomial(self, polynomial: Expr) -> int | None:
        """Of one that is linear in its longest square root."""
        field = Functions([polynomial])
        roots = [
            x for x in field.generators if x.is_Pow and x.exp == sympy.S.Half and x.base.is_Add
        ]
        value = field(polynomial)
        if not roots or value.powers:
            return None
        root = max(roots, key=sympy.count_ops)
        parts = [field.expand(x.numerator) for x in coefficients(field, value.numerator, root)]
        if len(parts) != 2 or any(x.has(root) for x in parts) or self.sign(root.base) != 1:
            return None
        a, b = parts
        return sign_by_squaring(a, b, root.base, lambda part: self.sign(sympy.expand(part)))


def sign_by_squaring(a: Expr, b: Expr, r: Expr, sign: Callable[[Expr], int | None]) -> int | None:
    """Of a + b √r for r > 0: that of a where a² > b² r, and that of b where a² < b² r."""
    first, second = sign(a), sign(b)
    if first in (0, second):
        return second
    larger = sign(a**2 - b**2 * r)
    return first if larger == 1 else second if larger == -1 else None


def factors_of(expr: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    """A rational number and the powers of irreducible factors, whose product it is."""
    field = Functions([expr])
    value = field(expr)
    if value == 0:
        return sympy.S.Zero, []
    constant, factors = value.factored()
    return building.rational(constant), [(field.expand(f), k) for f, k in factors]


def _separation(number: Expr, radicals: dict[Expr, int]) -> tuple[float, float]:
    """Logarithms of the bounds u and l of Burnikel, Funke, Mehlhorn, Schirra and Schmitt (2001)."""
    if number.is_Rational:
        return math.log2(max(abs(number.p), 1)), math.log2(number.q)
    if number is sympy.I:
        radicals[number] = 2
        return 0, 0
    if number.is_Pow and number.exp.is_Rational:
        top, bottom = _separation(number.base, radicals)
        if number.exp.q > 1:
            radicals[sympy.Tuple(number.base, number.exp.q)] = number.exp.q
            top = (top + (number.exp.q - 1) * bottom) / number.exp.q
        top, bottom = (top, bottom) if number.exp > 0 else (bottom, top)
        return top * abs(number.exp.p), bottom * abs(number.exp.p)
    if not (number.is_Add or number.is_Mul):
        return math.inf, math.inf
    parts = [_separation(part, radicals) for part in number.args]
    bottom = sum(low for _, low in parts)
    if number.is_Mul or math.isinf(bottom):
        return sum(top for top, _ in parts), bottom
    return bottom + max(top - low for top, low in parts) + math.log2(len(parts)), bottom


def is_zero_algebraic(number: Expr) -> bool:
    """For a number in nested radicals: a nonzero one cannot be nearer to 0 than a known bound."""
    radicals: dict[Expr, int] = {}
    top, bottom = _separation(number, radicals)
    bits = (math.prod(radicals.values()) - 1) * max(top, 0) + bottom + 2
    if not bits < _MOST_BITS:
        return False
    with working_bits(int(2 * (bits + top + bottom)) + 200):
        return bool(abs(complex_ball(number)) < real_ball(2) ** -math.ceil(bits))
