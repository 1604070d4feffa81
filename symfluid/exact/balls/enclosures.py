"""Enclose a SymPy expression in a ball of Arb, at a chosen working precision.

This is how the sign of an irrational number is proved, and what ``numeric`` builds on.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import cast

import sympy
from flint import acb, arb, fmpq, fmpq_poly
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import PrecisionError, SymfluidError, UnsupportedError, shorten
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, Scalar, apply, believed
from symfluid.exact.balls.functions import (
    CONSTANTS,
    FUNCTIONS,
    hypergeometric,
    real_part,
    undecided,
    whole_differences,
)
from symfluid.exact.opaque import Opaque, holds_deferred
from symfluid.exact.working_precision import current_bits, working_bits

_MOST_TERMS = 10_000  # of a finite Sum that is added up; about a second
_WIDEST_SPAN = 1_000_000  # bits; exp and log take about a second at this precision
SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "!=": {-1, 1}, "==": {0}}


def widen(value: Scalar, error: Ball) -> acb:
    """``value`` with ``|error|`` added to its radius; it stays real if both are real."""
    value, spread = acb(value), arb(0, abs(error).upper())
    is_real = value.imag == 0 and acb(error).imag == 0
    with working_bits(max(value.bits() + 64, current_bits())):
        return value + acb(spread, 0 if is_real else spread)


def exponential_integral(order: Scalar, z: Scalar) -> acb:
    """E_order(z). Arb's series cancels at middling z, so it gets an exact z and more bits."""
    order, z = acb(order), acb(z)
    steepest = _steepest_expint(order, z)
    if not steepest.is_finite():
        return z.expint(order)
    bits = current_bits()
    for factor in (1, 2, 4, 8):
        with working_bits(bits * factor):
            value = z.mid().expint(order.mid())
        if value.rel_accuracy_bits() >= bits - 16:
            break
    spread = arb(0, (steepest * (z.rad() + order.rad())).upper())
    value += acb(spread, 0 if z.imag == 0 and order.imag == 0 else spread)
    if value.rel_accuracy_bits() >= bits // 2:
        return value
    direct = z.expint(order)  # the bound on the slope is poor near 0 and near the negative axis
    return direct if direct.is_finite() and not value.rad() < direct.rad() else value


def _steepest_expint(order: acb, z: acb) -> arb:
    """A bound on both partial derivatives of E_order(z) over the balls; perhaps not finite."""
    x, m = z.real.lower(), (1 - order.real).max(arb(0)).upper()
    if x > 0:  # each is at most the integral of t^m exp(-xt) from 1 on
        return (-x).exp() / (x - m) if x > m else (m + 1).gamma() / x ** (m + 1)
    if z.imag.contains(0) or not (order.imag == 0 and order.real >= 0):
        return arb.nan()
    # E = exp(-z) times the integral of exp(-zu) (1 + u)^-order along the ray where zu > 0. There
    # |1 + u| >= sine, and both |1 + u| and |log(1 + u)| are at most pi - log(sine) + |u|.
    size, sine = z.abs_lower(), (z.imag.abs_lower() / z.abs_upper()).lower()
    return (-x).exp() * sine ** -order.real.upper() * (arb.pi() - sine.log() + 1 / size) / size


_FUNCTIONS = {**FUNCTIONS, sympy.expint: exponential_integral}


def rational_roots(polynomial: fmpq_poly) -> list[tuple[acb, int]]:
    """With their multiplicities, which FLINT's stub leaves out."""
    return cast(list[tuple[acb, int]], polynomial.complex_roots())


class Evaluator:
    """Evaluates expressions at given values of their symbols, each subexpression once."""

    def __init__(self, values: Mapping[Expr, Bounds] | None = None) -> None:
        self.known: dict[Expr, Bounds] = dict(values or {})

    def __call__(self, expr: Expr) -> Bounds:
        value = self.known.get(expr)
        if value is None:
            value = self.known[expr] = self.compute(expr)
        return value

    def compute(self, expr: Expr) -> Bounds:
        if expr.is_Rational:
            return acb(arb(fmpq(expr.p, expr.q)))
        if expr.is_Add:
            return sum(map(self, expr.args[1:]), self(expr.args[0]))
        if expr.is_Mul:
            return math.prod(map(self, expr.args[1:]), start=self(expr.args[0]))
        if expr.is_Pow:
            if expr.exp.is_Integer:
                return self(expr.base) ** int(expr.exp)
            return self._complex(expr.base) ** self(expr.exp)
        if isinstance(expr, Opaque):
            return expr.ball(self)
        function = getattr(expr, "plain", expr.func)  # a ``Twin`` has the values of SymPy's own
        if function in _FUNCTIONS:
            return apply(_FUNCTIONS[function], *map(self._complex, expr.args))
        if function is sympy.hyper:
            values = map(self._complex, (expr.argument, *expr.ap, *expr.bq))
            is_gauss = (len(expr.ap), len(expr.bq)) == (2, 1)
            whole = whole_differences(*expr.ap, *expr.bq) if is_gauss else {}
            return apply(partial(hypergeometric, len(expr.ap), whole=whole), *values)
        if expr.is_Float:
            return self(sympy.Rational(expr))
        if expr in CONSTANTS:
            return CONSTANTS[expr]()
        if function is sympy.Piecewise:
            return self._piece(expr)
        if isinstance(expr, sympy.CRootOf):
            return self._polynomial_root(expr)
        if function in (sympy.Sum, sympy.Product) and (written := _written_out(expr)) is not None:
            return self(written)
        return self._through_sympy(expr)

    def _complex(self, expr: Expr) -> Bounds:
        """A method of ``acb`` that is handed a real ball reads past its end, without an error."""
        value = self(expr)
        return apply(acb, value) if isinstance(believed(value), arb) else value

    def _holds(self, condition: Boolean, seen: list[Bounds]) -> bool | None:
        """Whether it holds, if the balls tell. Those that were looked at are added to ``seen``."""
        if isinstance(condition, sympy.And | sympy.Or):
            decisive = isinstance(condition, sympy.Or)
            parts = {self._holds(part, seen) for part in condition.args}
            return decisive if decisive in parts else None if None in parts else not decisive
        if not condition.is_Relational:
            return bool(condition) if condition in (sympy.true, sympy.false) else None
        seen.append(self(condition.lhs - condition.rhs))
        gap = real_part(believed(seen[-1]))
        impossible = {-1: gap >= 0, 0: not gap.contains(0), 1: gap <= 0}
        outcomes = {k in SIGNS[condition.rel_op] for k, never in impossible.items() if not never}
        return outcomes.pop() if len(outcomes) == 1 else None

    def _piece(self, expr: Expr) -> Bounds:
        seen: list[Bounds] = []
        for value, condition in expr.args:
            holds = self._holds(condition, seen)
            if holds is None:
                break
            if holds:
                return apply(lambda chosen, *_: chosen, self(value), *seen)
        return undecided()

    def _polynomial_root(self, root: Expr) -> acb:
        """The one of Arb's roots that lies in SymPy's isolating rectangle."""
        polynomial = fmpq_poly([fmpq(c.p, c.q) for c in root.poly.all_coeffs()[::-1]])
        width = sympy.Rational(1, 2 ** (8 + current_bits() // 8))
        slack = arb(0, real_ball(width))
        near = complex_ball(root.eval_rational(width, width)) + acb(slack, slack)
        found = [z for z, _ in rational_roots(polynomial) if z.overlaps(near)]
        return found[0] if len(found) == 1 else undecided()

    def _through_sympy(self, expr: Expr) -> Estimate:
        """SymPy does not bound its error: at a kink, a quadrature is wrong without warning."""
        digits = int(current_bits() * math.log10(2))
        parts = expr.evalf(digits + 5).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise UnsupportedError(f"{expr} has no finite numeric value")
        real, imaginary = map(real_ball, parts)
        value = acb(real, imaginary)
        return Estimate(widen(value, value * arb(10) ** -digits))


def _written_out(expr: Expr) -> Expr | None:
    """A ``Sum`` or ``Product`` over a short range, term by term."""
    *inner, (index, low, high) = expr.limits
    if not (low.is_Integer and high.is_Integer and 0 <= high - low < _MOST_TERMS):
        return None
    term = expr.func(expr.function, *inner) if inner else expr.function
    terms = (term.subs(index, k) for k in range(low, high + 1))
    return (sympy.Add if expr.func is sympy.Sum else sympy.Mul)(*terms)


def ball(expr: Expr) -> Bounds:
    """The complex ball around an expression without symbols."""
    return Evaluator()(expr)


def rests_on_estimate(expr: Expr) -> bool:
    """Whether some number in ``expr`` has no proved ball."""
    if expr.is_Atom:
        return False
    if not (isinstance(expr, Expr) and expr.is_number):
        return any(map(rests_on_estimate, expr.args))
    try:
        with working_bits(48):
            return isinstance(ball(expr), Estimate)
    except (SymfluidError, ZeroDivisionError):
        return True


def as_sure_as(value: Bounds, inputs: Iterable[Expr]) -> Bounds:
    """A solver's ``value``, as an ``Estimate`` if it took an estimated number at its word."""
    return Estimate(believed(value)) if any(map(rests_on_estimate, inputs)) else value


def complex_ball(expr: Expr) -> acb:
    """The ball around a parameter or a point, which solvers take as it is given.

    What they give back is a proof only after ``as_sure_as``.
    """
    return acb(believed(ball(expr)))


def real_ball(expr: Expr | int) -> arb:
    """The same for a real one."""
    if isinstance(expr, int):
        return arb(expr)
    return arb(fmpq(expr.p, expr.q)) if expr.is_Rational else complex_ball(expr).real


def _span(values: Iterable[Bounds]) -> int:
    """Twice the binary orders of magnitude from 1 to the furthest of these, as cos squares one."""
    sizes = (abs(believed(value)) for value in values)
    parts = [size.mid().man_exp() for size in sizes if size > 0 and size.is_finite()]
    return 2 * max(
        (abs(int(shift) + mantissa.bit_length()) for mantissa, shift in parts), default=0
    )


def separate_from_zero(number: Expr) -> Ball | None:
    """A ball around the number that leaves 0 out, or None if it is zero to all precisions tried.

    They go well past the length of the numbers in it and the sizes of its parts, as that is how
    near to 0 it can hide. The ball is a proof unless the number ``rests_on_estimate``; ``None``
    is never one.
    """

    def precisions() -> Iterator[int]:
        if holds_deferred(number):
            yield from (48, 160)
            return
        yield from (64, 512)
        if (span := _span(evaluator.known.values())) > _WIDEST_SPAN:
            raise PrecisionError(
                f"{shorten(number)} cannot be told from 0, as its parts differ too much in size; "
                "write it without the terms that cancel"
            )
        fractions = number.atoms(sympy.Rational)
        yield 2048 + span + 8 * sum(abs(x.p).bit_length() + x.q.bit_length() for x in fractions)

    for bits in precisions():
        evaluator = Evaluator()
        with working_bits(bits):
            value = believed(evaluator(number))
        if value.is_finite() and not value.contains(0):
            return value
    return None
