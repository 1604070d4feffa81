"""The functions that the theorems are written in, at SymPy expressions or at power series.

A theorem is coded once against ``Calculus``. With expressions it gives a transform, and with
power series it gives moments, with no limit to take.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import Functions, field_for, is_zero, neaten, tidy
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.truncated import Powers, Series, revert
from symfluid.inputs.processes.levy import LevyInput, triplet_of
from symfluid.inputs.processes.right_inverse import Z, inverse_exponent
from symfluid.limits import require_within

Operand: TypeAlias = Expr | Series  # whichever its calculus works with


class Calculus(Protocol):
    def constant(self, value: Expr) -> Operand: ...

    def is_zero(self, value: Operand) -> bool: ...

    def exponent(self, process: LevyInput, b: Operand) -> Operand:
        """ψ(b)."""

    def inverse(self, process: LevyInput, a: Operand) -> Operand:
        """Φ(a)."""

    def maximum(self, process: LevyInput, a: Operand, b: Operand) -> Operand:
        """E exp(-a G - b max X) = -E X(1) (Φ(a) - b)/(a - ψ(b)); the maximum is at time G.

        This is identity (10) of Dębicki, Dieker and Rolski (2007).
        """

    def busy(self, process: LevyInput, a: Operand, b: Operand) -> Operand:
        """-E X(1) (Φ(a) - Φ(b))/(a - b), of the age and the remainder: their Corollary 6.1."""


class Formulas:
    """At expressions. ``names`` says how to print the Φ of each process."""

    def __init__(self, names: dict[LevyInput, str] | None = None) -> None:
        self.names = names or {}

    def constant(self, value: Expr) -> Expr:
        return value

    def is_zero(self, value: Expr) -> bool:
        return bool(value == 0)

    def exponent(self, process: LevyInput, b: Expr) -> Expr:
        return triplet_of(process).exponent(b)

    def inverse(self, process: LevyInput, a: Expr) -> Expr:
        return inverse_exponent(process, a, self.names.get(process, "Phi"))

    def maximum(self, process: LevyInput, a: Expr, b: Expr) -> Expr:
        if b == 0 and not triplet_of(process).exponent(Z).is_rational_function(Z):
            return self.busy(process, a, b)
        return self._over_slope(process, self.inverse(process, a), b, a - self.exponent(process, b))

    def busy(self, process: LevyInput, a: Expr, b: Expr) -> Expr:
        return self._over_slope(process, self.inverse(process, a), self.inverse(process, b), a - b)

    def _over_slope(self, process: LevyInput, x: Expr, y: Expr, rise: Expr) -> Expr:
        """-E X(1) over the slope of ψ from y to x, given ``rise`` = ψ(x) - ψ(y)."""
        if x == 0 and y == 0:
            return sympy.S.One
        exponent = triplet_of(process).exponent(Z)
        if exponent.is_rational_function(Z):
            # Cancelling the difference quotient leaves no singularity to remove.
            other = sympy.Dummy()
            field = Functions([exponent, other, process.mean()])
            slope = field(exponent - exponent.xreplace({Z: other})) / field(Z - other)
            return field.express(-field(process.mean()) / slope).xreplace({Z: x, other: y})
        if is_zero(rise):
            return -process.mean() / exponent.diff(Z).xreplace({Z: y})
        return -process.mean() * (x - y) / rise


class _MissingValuesError(Exception):
    """The field must be widened by the values in ``args``."""


class PowerSeries:
    """At series in ``box``, with coefficients in a field that holds ``values``."""

    def __init__(self, box: Powers, values: set[Expr], names: dict[LevyInput, str]) -> None:
        self.box, self.values, self.field = box, values, field_for(values)
        self.formulas = Formulas(names)

    def _convert(self, values: Sequence[Expr]) -> list[Any]:
        if missing := {value for value in values if not value.is_Rational} - self.values:
            raise _MissingValuesError(*missing)
        return [self.field(value) for value in values]

    def constant(self, value: Expr) -> Series:
        return Series(self.box, {(0,) * len(self.box): self._convert([sympy.S(value)])[0]})

    def is_zero(self, value: Series) -> bool:
        return not value.terms

    def _taylor(self, process: LevyInput, order: int) -> list[Any]:
        """ψ about 0."""
        cumulants = self._convert([triplet_of(process).cumulant(k) for k in range(1, order + 1)])
        return [
            self.field(0),
            *(c * (-1) ** k / math.factorial(k) for k, c in enumerate(cumulants, 1)),
        ]

    def exponent(self, process: LevyInput, b: Series) -> Series:
        return b.compose(self._taylor(process, b.order))

    def inverse(self, process: LevyInput, a: Series) -> Series:
        if a.constant == 0:
            return a.compose(revert(self._taylor(process, max(a.order, 1))))
        root = self.formulas.inverse(process, self.field.express(a.constant))
        derivatives = [triplet_of(process).exponent(Z)]
        for k in range(1, max(a.order, 1) + 1):
            derivatives.append(derivatives[-1].diff(Z) / k)
        centre, *taylor = self._convert([root, *(d.xreplace({Z: root}) for d in derivatives[1:])])
        return a.compose(revert([self.field(0), *taylor])) + centre

    def maximum(self, process: LevyInput, a: Series, b: Series) -> Series:
        x = self.inverse(process, a)
        if a.constant != 0:
            return (x - b) / (a - self.exponent(process, b)) * self._taylor(process, 1)[1]
        taylor = self._taylor(process, min(sum(self.box), x.order + b.order) + 1)
        # The slope of ψ between x and b, term by term: (x^k - b^k)/(x - b) is a polynomial.
        slope, quotient, power = self.constant(0), self.constant(1), self.constant(1)
        for coefficient in taylor[1:]:
            slope += quotient * coefficient
            power *= b
            quotient = quotient * x + power
        return slope.inverse() * taylor[1]

    def busy(self, process: LevyInput, a: Series, b: Series) -> Series:
        return self.maximum(process, a, self.inverse(process, b))


def moment_of(
    transform: Callable[[Calculus, list[Operand]], Operand],
    powers: Powers,
    names: dict[LevyInput, str],
) -> Expr:
    """The mixed moment of the vector whose Laplace transform is ``transform``."""
    used = [j for j, power in enumerate(powers) if power]
    if not used:
        return sympy.S.One
    box = tuple(powers[j] for j in used)
    steps = math.prod((k + 1) * (k + 2) // 2 for k in box) * sum(box) * (len(used) + 3) * 10
    require_within(
        "max_steps",
        steps,
        "this moment takes {} steps",
        "ask for a lower order, or simulate with model.sample",
    )
    values: set[Expr] = set()
    while True:  # which constants occur shows only on the way
        calculus = PowerSeries(box, values, names)
        variables = {j: Series.variable(box, k, calculus.field(1)) for k, j in enumerate(used)}
        point = [variables.get(j, Series(box, {})) for j in range(len(powers))]
        try:
            derivative = transform(calculus, point).derivative_at_zero()
        except _MissingValuesError as missing:
            values = values | set(missing.args)
        else:
            return neaten(calculus.field.express(derivative * (-1) ** sum(powers)))


def require_right_half_plane(point: Sequence[Expr]) -> None:
    for s in point:
        if s.is_number and sympy.re(s).is_negative:
            raise UnsupportedError(
                f"the transform is known for arguments whose real part is at least 0, and {s} is "
                "not one; the moments give its series at 0"
            )


def shortened(transform: Expr) -> Expr:
    """A rational transform cancelled; any other keeps the form of its theorem."""
    irrational = any(not power.exp.is_Integer for power in transform.atoms(sympy.Pow))
    if irrational or holds_deferred(transform) or transform.atoms(sympy.Function):
        return neaten(transform)
    return tidy(transform)
