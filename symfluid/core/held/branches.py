"""Which root of an equation a number follows, as its parameters tend to a limit.

The ways in which a root can start are found exactly, as in Newton's polygon: put z = w x^m, and
the lowest order of the equation leaves one in w. Values of the number very near the limit then
tell m, and choose among the solutions w.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symfluid.errors import SymfluidError, UnsupportedError, shorten
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Ball, believed
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.kept import shared
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import LOG, Expansion, generic_points, is_nil, normal
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.precision import unknown
from symfluid.numeric.roots.polynomials import radicals

W = sympy.Dummy("w")
_POINTS = 3  # at which the other parameters are tried
_MOST_SHARED_TERMS = 3  # that two roots may have in common
_NEARNESS = 24  # bits, besides those that the numbers in the equation can hide


class Starts(NamedTuple):
    """The nonzero solutions of ``equation`` in W: ``closed`` by factor, and perhaps others."""

    equation: Expr
    closed: list[list[Expr]]
    has_others: bool

    @property
    def roots(self) -> list[Expr]:
        return [root for roots in self.closed for root in roots]

    def is_simple(self, root: Expr) -> bool:
        return not is_nil(self.equation.diff(W).xreplace({W: root}))

    def is_distinct(self, root: Expr, is_first_term: bool) -> bool:
        """Whether no other solution can take its place at other values of the symbols."""
        rivals = [other for roots in self.closed if root not in roots for other in roots]
        return not self.has_others and all(
            (is_first_term and Facts().sign(other) == -1)
            or normal(other / root).is_number
            or Facts().sign(other - root) is not None
            for other in rivals
        )


def starts_of(
    expander: Expander, equation: Expr, unknown: Symbol, known: Expansion, exponent: Fraction
) -> Starts:
    """How a root can go on from its ``known`` terms with W x^exponent."""
    _, lowest = expander.leading(equation, {unknown: known + Expansion.monomial(W, exponent)})
    field = Functions([lowest, W])
    closed, has_others = [], lowest.has(LOG)
    for factor, _ in field(lowest).numerator.factor()[1]:
        if (shown := field.expand(factor)).has(W) and shown != W:
            parts = [field.express(c) for c in coefficients(field, factor, W)]
            if len(parts) > 3 or any(part.has(W) for part in parts):
                has_others = True
            else:
                closed.append([normal(root) for root in radicals(parts)])
    return Starts(lowest, closed, has_others)


class _Probe(NamedTuple):
    """The number at x = side 2^-bits and at x = side 4^-bits."""

    point: dict[Expr, Expr]
    side: int
    bits: int
    values: tuple[Ball, Ball]

    @property
    def steps(self) -> list[Expr]:
        return [self.side / sympy.Integer(2) ** (k * self.bits) for k in (1, 2)]

    def at(self, expr: Expr) -> Ball:
        return believed(ball(expr.xreplace(self.point)))

    def rests(self, known: Expansion) -> list[Ball]:
        return [v - self.at(known.expression(x, LOG)) for v, x in zip(self.values, self.steps)]

    def exponent(self, known: Expansion) -> Fraction | None:
        far, near = self.rests(known)
        slope = abs(far / near).log_base(2) / self.bits
        if not slope.is_finite():
            return None
        found = Fraction(float(slope)).limit_denominator(6 if self.side > 0 else 1)
        return found if abs(slope - float(found)) * self.bits < 0.1 else None

    def fits(self, known: Expansion, exponent: Fraction, coefficient: Expr) -> bool:
        try:
            term = self.at(coefficient * self.steps[1] ** sympy.Rational(exponent))
        except (SymfluidError, ZeroDivisionError):
            return False
        return bool(abs(self.rests(known)[1] / term - 1) < 2.0 ** -min(self.bits // 4, 100))


def _probes_on(value: Expr, x: Symbol, side: int, bits: int) -> Iterator[_Probe]:
    for point in generic_points(value.free_symbols - {x}):
        probe = _Probe(point, side, bits, (unknown(), unknown()))
        try:
            far, near = (probe.at(value.xreplace({x: step})) for step in probe.steps)
        except (SymfluidError, ZeroDivisionError):
            continue
        yield probe._replace(values=(far, near))


def _precision(bits: int) -> int:
    return 4 * bits + 96


@shared(64)
def _probes(value: Expr, x: Symbol, bits: int) -> list[_Probe]:
    """If the model is valid only left of the limit, its formula is continued from there."""
    with working_bits(_precision(bits)):
        for side in (1, -1):
            if found := list(itertools.islice(_probes_on(value, x, side, bits), _POINTS)):
                return found
    return []


def first_terms(
    expander: Expander, value: Expr, equation: Expr, unknown: Symbol, at_limit: Expr | None
) -> Expansion:
    """Enough terms of ``value`` to tell it from the other roots of ``equation``.

    ``at_limit`` is the number at the limits of its arguments, which it may or may not tend to.
    """
    numbers = equation.atoms(sympy.Rational)
    bits = _NEARNESS + 2 * max(
        (abs(c.p).bit_length() + c.q.bit_length() for c in numbers), default=0
    )
    probes, known = _probes(value, expander.x, bits), Expansion({})
    for _ in range(_MOST_SHARED_TERMS + 1):
        with working_bits(_precision(bits)):
            exponents = {probe.exponent(known) for probe in probes}
            if len(exponents) != 1 or (exponent := exponents.pop()) is None:
                break
            starts = starts_of(expander, equation, unknown, known, exponent)
            options = [
                root
                for root in starts.roots
                if not probes[0].point or starts.is_distinct(root, not known.terms)
            ]
            if exponent == 0 and at_limit is not None:
                options.append(at_limit)
            fitting = (c for c in options if all(p.fits(known, exponent, c) for p in probes))
            coefficient = next(fitting, None)
        if coefficient is None or not is_nil(starts.equation.xreplace({W: coefficient})):
            break
        known += Expansion.monomial(coefficient, exponent)
        is_simple = starts.is_simple(coefficient)
        if exponent != 0 or not is_simple:  # roots meet, and may change places
            expander.sided.add(value)
        if is_simple:
            return known
    raise no_series(value)


def no_series(value: Expr) -> UnsupportedError:
    return UnsupportedError(
        f"no series in powers is known for {shorten(value)} at this point; give the other "
        "parameters values, or substitute in the model and evaluate near the point"
    )
