"""Φ, the right inverse of the exponent ψ of a process that drifts downwards: ψ(Φ(q)) = q.

It is closed if that equation is quadratic, and Lambert's W for jumps of one size. Otherwise it is
an object, whose series at 0 is that of ψ reverted, and whose values Newton's method proves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy
from flint import acb
from sympy import Expr, Symbol

from symfluid.core.held.branches import no_series, starts_of
from symfluid.core.held.deferred import Deferred, Recipe, defer, implicit_derivative
from symfluid.core.held.model_numbers import numbers_in
from symfluid.core.immutable import at_values, derived, symbols_of
from symfluid.core.parametric import placeholders_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.balls.enclosures import Evaluator, complex_ball
from symfluid.exact.balls.estimates import Ball, Bounds, apply, believed
from symfluid.exact.fields.arithmetic import Functions, field_for
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.series.expander import Expander, is_finite
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.series.truncated import revert
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.lambert import LambertW
from symfluid.inputs.processes.levy import LevyInput, require_falling, triplet_of
from symfluid.inputs.processes.triplet import Triplet
from symfluid.numeric.roots.newton import right_root
from symfluid.numeric.roots.polynomials import irreducible_factors, radicals

Z = Symbol("argument of the exponent")  # no parameter can have this name
_Q = Symbol("value of the exponent")


def inverse_exponent(process: LevyInput, q: Expr, name: str = "Phi") -> Expr:
    """Φ(q): closed for a quadratic equation and for one fixed jump size, else an object."""
    if q == 0:
        return q
    if q.is_number and sympy.re(q).is_negative:
        raise UnsupportedError(
            f"Φ is needed at {q}, but is known only where the real part is at least 0; "
            "give arguments whose real parts are not negative"
        )
    closed = derived(process, _closed_inverse)
    if closed is not None:
        return closed.xreplace({_Q: q})
    return defer(InverseExponent(name, process), q, *symbols_of(process))


def _closed_inverse(process: LevyInput) -> Expr | None:
    triplet = triplet_of(process)
    exponent = triplet.exponent(Z)
    if exponent.is_rational_function(Z):
        field = Functions([exponent, Z, _Q])
        equation = coefficients(field, field(exponent - _Q).numerator, Z)
        # The other root has a negative real part, so Φ is the one with the principal square root.
        return radicals([field.express(c) for c in equation])[-1] if len(equation) <= 3 else None
    steps = triplet.fixed_steps
    if steps is None or len(steps) != 1:
        return None
    step, speed, rate = steps.pop(), -triplet.drift, triplet.jump_rate
    free = (_Q + rate) / speed
    # The argument has modulus below 1/e, where the principal branch is the right one.
    return free + LambertW(-rate * step / speed * sympy.exp(-step * free)) / step


@dataclass(frozen=True)
class InverseExponent(Recipe):
    """Its arguments are q and then the parameters of the process."""

    letter: str
    process: LevyInput

    @property
    def name(self) -> str:
        return self.letter

    @property
    def is_computable(self) -> bool:
        return not placeholders_of(self.process)

    @property
    def _triplet(self) -> Triplet:
        return triplet_of(self.process)

    def _bind(self, expr: Expr, arguments: Sequence[Expr]) -> Expr:
        return expr.xreplace(dict(zip(symbols_of(self.process), arguments[1:])))

    def given_numbers(self) -> Sequence[Expr]:
        return numbers_in(self.process)

    def _equation_at(self, arguments: Sequence[Expr]) -> Expr:
        return self._bind(self._triplet.exponent(Z), arguments) - arguments[0]

    def _special_value(self, arguments: Sequence[Expr]) -> Expr | None:
        """Where the equation factors, as at the argument ψ(b), or where a rate is 0."""
        q, *parameters = arguments
        if 0 not in parameters and not all(argument.is_Rational for argument in arguments):
            return None
        equation = self._equation_at(arguments)
        if not (is_finite(equation) and equation.is_rational_function(Z)) or q.is_negative:
            return None
        if Facts().sign(self._bind(self.process.mean(), arguments)) != -1:
            return None
        factors = [factor for factor, _ in irreducible_factors(equation, Z)]
        if len(factors) == 1 and len(factors[0]) <= 3:
            return radicals(factors[0])[-1]
        linear = (radicals(factor)[0] for factor in factors if len(factor) == 2)
        return next((root for root in linear if root.is_positive), None)

    def expansion(self, value: Deferred, expander: Expander) -> Expansion:
        if any(value.orders):
            return expander.taylor(value)
        q, equation = value.arguments[0], self._equation_at(value.arguments)
        limits = expander.finite_limits(value, value.arguments)
        if limits[0] != 0:
            start = Expansion.monomial(value.at(limits))
            starts = starts_of(expander, equation, Z, Expansion({}), Fraction(0))
            if not starts.is_simple(value.at(limits)):
                raise no_series(value)
            return expander.follow_root(equation, Z, start)
        # Near 0 the equation is q = speed z + variance z²/2, and in heavy traffic both terms count.
        speed, variance = (self._bind(self.process.cumulant(k), value.arguments) for k in (1, 2))
        speed = -speed
        if expander.limit(speed) != 0:
            first = q / speed
        elif is_finite(variance) and expander.limit(variance) not in (0, sympy.zoo):
            first = 2 * q / (speed + sympy.sqrt(speed**2 + 2 * variance * q))
        else:
            raise no_series(value)
        exponent, lead = expander.leading(first, {})
        if exponent <= 0:
            raise no_series(value)
        return expander.follow_root(equation, Z, Expansion.monomial(lead, exponent))

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if arguments[0] != 0:
            return None if any(orders) else self._special_value(arguments)
        order = orders[0]
        if order == 0:
            return sympy.S.Zero
        taylor = [
            self.process.cumulant(k) * (-1) ** k / sympy.factorial(k) for k in range(order + 1)
        ]
        if self.process.cumulant(order) == sympy.oo:
            return sympy.oo * (-1) ** (order + 1)
        field = field_for(taylor)
        value = field.express(revert([field(c) for c in taylor])[order]) * sympy.factorial(order)
        for symbol, count in zip(symbols_of(self.process), orders[1:]):
            value = value.diff(symbol, count) if count else value
        return self._bind(value, arguments)

    def partial(self, value: Deferred, index: int) -> Expr | None:
        exponent = self._triplet.exponent(Z)
        if any(value.orders) or exponent.subs(Z, 0) is sympy.nan:
            return None  # a formula would fail at q = 0, where ``exact`` does not
        variable = (_Q, *symbols_of(self.process))[index]
        derivative = implicit_derivative(exponent - _Q, Z, variable)
        return derivative.xreplace(
            {Z: value, **dict(zip(symbols_of(self.process), value.arguments[1:]))}
        )

    def equation_of(self, value: Deferred) -> Expr:
        exponent = self._bind(self._triplet.exponent(Z), value.arguments)
        return exponent.xreplace({Z: value}) - value.arguments[0]

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        if 0 in arguments[1:]:  # the limit of light traffic need not be a valid process
            parts = [self._bind(part, arguments) for part in derived(self.process, _equation)]
            mean = self._bind(self.process.mean(), arguments)
            if not all(map(is_finite, [*parts, mean])) or Facts().sign(mean) != -1:
                raise ModelError("at these values Φ is not defined; substitute in the model")
        else:
            parts = derived(at_values(self.process, arguments[1:]), _equation)
        exponent, derivative, speed, variance = parts
        q = evaluator(arguments[0])
        if believed(q).real < 0:
            raise UnsupportedError("Φ is known only where the real part is at least 0")
        return apply(lambda value: _solve(exponent, derivative, value, speed, variance), q)


def _equation(process: LevyInput) -> list[Expr]:
    if process.mean() != 0 or process.cumulant(2) == 0:  # a mean of 0 is the limit of heavy traffic
        require_falling(process, "at these values the process")
    triplet = triplet_of(process)
    exponent = triplet.exponent(Z)
    return [exponent, exponent.diff(Z), -triplet.drift, triplet.variance]


def _solve(exponent: Expr, derivative: Expr, q: acb, speed: Expr, variance: Expr) -> Ball:
    c, v = complex_ball(speed), complex_ball(variance)

    def without_jumps(value: acb) -> acb:
        return 2 * value / (c + (c * c + 2 * v * value).sqrt())

    def equation(z: acb) -> tuple[acb, acb]:
        evaluate = Evaluator({Z: z})
        return acb(believed(evaluate(exponent))) - q, acb(believed(evaluate(derivative)))

    # Solving with the jump terms held fixed is a contraction of the right half-plane.
    def contraction(z: acb, residual: acb) -> acb:
        return without_jumps(c * z + v * z * z / 2 - residual)

    return right_root(equation, contraction, without_jumps(q))
