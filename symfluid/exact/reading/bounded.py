"""Build expressions from input, refusing first what would be too large to multiply out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symfluid.errors import FormulaTooLargeError, ModelError

# Anything within these is read in seconds. Python prints no integer of over 4,300 digits.
_MOST_STEPS = 1000  # SymPy unrolls a special function of a whole number, as in Γ(n) = (n - 1)!
_MOST_SYMBOLIC_STEPS = 50  # each is then a factor or a term
MAX_DIGITS = 4000
MAX_TERMS = 100_000
MAX_DEGREE = 1000
UNROLLED = (
    sympy.gamma,
    sympy.factorial,
    sympy.binomial,
    sympy.RisingFactorial,
    sympy.beta,
    sympy.polygamma,
    sympy.lowergamma,
    sympy.uppergamma,
)


class Bounded(NamedTuple):
    """An expression with bounds on what multiplying it out would give."""

    expr: Expr
    terms: float = 1
    degree: float = 0
    digits: float = 0


def bounded(build: Callable[[], Expr], terms: float, degree: float, digits: float) -> Bounded:
    for size, limit, unit in (
        (digits, MAX_DIGITS, "digits"),
        (degree, MAX_DEGREE, "as its degree"),
        (terms, MAX_TERMS, "terms"),
    ):
        if size > limit:
            raise FormulaTooLargeError(
                f"multiplied out it would have over {limit:,} {unit}; "
                "use a smaller power, or a parameter in its place"
            )
    expr = build()
    if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise ModelError("it divides by zero or takes the logarithm of zero")
    if expr.has(sympy.I) or (expr.is_Pow and expr.base.is_negative and not expr.exp.is_integer):
        raise ModelError("it is not a real number")
    if expr.is_Rational:
        return Bounded(expr, digits=math.log10(max(abs(expr.p), expr.q)))
    return Bounded(expr, min(terms, _most_terms(expr, degree)), degree, digits)


def _most_terms(expr: Expr, degree: float) -> int:
    """How many monomials of this degree the parameters of ``expr`` allow."""
    count = len(expr.atoms(Symbol, sympy.Function)) + sum(
        not power.exp.is_Integer for power in expr.atoms(sympy.Pow)
    )
    return math.comb(math.ceil(degree) + count + 1, count + 1)


def _magnitude(value: Bounded) -> float:
    """An upper bound on a number, or on the constants in an expression."""
    if value.expr.is_Rational:
        return float(min(abs(value.expr), 10**9))
    if value.expr.is_number:
        return float(min(abs(value.expr.evalf(5)), 10**9))
    return 10 ** min(value.digits, 9)


def added(parts: Sequence[Bounded]) -> Bounded:
    if len(parts) == 1:
        return parts[0]
    return bounded(
        lambda: sympy.Add(*(part.expr for part in parts)),
        sum(part.terms for part in parts),
        max(part.degree for part in parts),
        max(part.digits for part in parts) + math.log10(len(parts)),
    )


def multiplied(parts: Sequence[Bounded]) -> Bounded:
    if len(parts) == 1:
        return parts[0]
    degree = sum(part.degree for part in parts)
    terms = math.prod(part.terms for part in parts)
    if terms > MAX_TERMS and degree <= MAX_DEGREE:
        terms = min(terms, _most_terms(sympy.Tuple(*(part.expr for part in parts)), degree))
    return bounded(
        lambda: sympy.Mul(*(part.expr for part in parts)),
        terms,
        degree,
        sum(part.digits for part in parts),
    )


def raised(base: Bounded, exponent: Bounded) -> Bounded:
    if base.expr is sympy.E:
        return applied(sympy.exp, exponent)
    size = _magnitude(exponent)
    if exponent.expr.is_Rational and exponent.expr.q > MAX_DEGREE:
        size = 1e9
    whole = math.ceil(min(size, MAX_DEGREE))
    return bounded(
        lambda: base.expr**exponent.expr,
        math.comb(whole + min(int(base.terms), 1000) - 1, whole),
        base.degree * max(size, 1) + (not exponent.expr.is_Integer),
        base.digits * max(size, 1),
    )


def applied(function: Callable[[Expr], Expr], argument: Bounded) -> Bounded:
    grows = function in (sympy.exp, sympy.sinh, sympy.cosh)
    digits = argument.digits
    if grows and (argument.expr.is_number or argument.expr.has(sympy.log)):
        digits = _magnitude(argument) * max(digits if argument.expr.has(sympy.log) else 0, 0.5)
    return bounded(lambda: function(argument.expr), 1, 1, digits)


def special(function: Callable[..., Expr], arguments: Sequence[Bounded], unrolls: bool) -> Bounded:
    """Any function. One that ``unrolls`` may become a product or a sum as long as an argument."""
    numbers = [abs(x.expr) for x in arguments if unrolls and x.expr.is_Rational]
    steps = int(max(numbers, default=0))
    is_quick = len(numbers) == len(arguments) and function is not sympy.polygamma
    limit = _MOST_STEPS if is_quick else _MOST_SYMBOLIC_STEPS
    if steps > limit:
        raise FormulaTooLargeError(
            f"a special function has an argument over {limit:,}; use a parameter in its place"
        )
    digits = max((x.digits for x in arguments), default=0)
    if len(arguments) > 1 and steps * digits > MAX_DIGITS:
        digits *= steps
    return bounded(lambda: function(*(x.expr for x in arguments)), 1, 1, digits)


def substituted(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """``expr.xreplace(values)`` within the limits, which 2^n with n = 10^100 is not."""

    def measured(part: Expr) -> Bounded:
        lengths = (math.log10(max(abs(x.p), x.q)) for x in part.atoms(sympy.Rational))
        return Bounded(part, degree=not part.is_Rational, digits=max(lengths, default=0))

    def visit(part: Expr) -> Expr:
        if part in values or not part.has(*values):
            return values.get(part, part)
        inner = [visit(x) for x in part.args]
        if part.is_Pow or part.func is sympy.exp:
            base, exponent = inner if part.is_Pow else (sympy.E, *inner)
            return raised(measured(base), measured(exponent)).expr
        if isinstance(part, UNROLLED):
            return special(part.func, list(map(measured, inner)), True).expr
        return part.func(*inner)

    found = visit(expr) if values else expr
    if found is not expr and found.has(sympy.zoo, sympy.nan):
        raise ModelError("it divides by zero")
    return found
