"""Read a formula from text, without ever running it.

Every name is a positive parameter, except ``pi`` and the functions in ``FUNCTIONS``.

>>> parse("2λ/(N + 1)^2")
2*lambda/(N + 1)**2
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symfluid.errors import FormulaTooLargeError, ModelError, shorten
from symfluid.exact.tokens import Token, canonical_name, tokenize

FunctionTable = Mapping[str, Callable[[Expr], Expr]]

FUNCTIONS: FunctionTable = {
    "sqrt": sympy.sqrt,
    "exp": sympy.exp,
    "log": sympy.log,
    "ln": sympy.log,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
}
RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_NOT_NUMBERS = {"nan", "inf", "infinity", "oo", "zoo"}
# No model needs more, and anything within them is read in seconds. Python itself recurses only so
# deep, and prints no integer of over 4,300 digits.
MAX_LENGTH = 200_000
MAX_DEPTH = 40
MAX_DIGITS = 4000
MAX_TERMS = 100_000
MAX_DEGREE = 1000


class _Value(NamedTuple):
    """An expression with bounds on what multiplying it out would give."""

    expr: Expr
    terms: float = 1
    degree: float = 0
    digits: float = 0


def _bounded(build: Callable[[], Expr], terms: float, degree: float, digits: float) -> _Value:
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
        return _Value(expr, digits=math.log10(max(abs(expr.p), expr.q)))
    return _Value(expr, min(terms, _most_terms(expr, degree)), degree, digits)


def _most_terms(expr: Expr, degree: float) -> int:
    """How many monomials of this degree the parameters of ``expr`` allow."""
    count = len(expr.atoms(Symbol, sympy.Function)) + sum(
        not power.exp.is_Integer for power in expr.atoms(sympy.Pow)
    )
    return math.comb(math.ceil(degree) + count + 1, count + 1)


def _magnitude(value: _Value) -> float:
    """An upper bound on a number, or on the constants in an expression."""
    if value.expr.is_Rational:
        return float(min(abs(value.expr), 10**9))
    if value.expr.is_number:
        return float(min(abs(value.expr.evalf(5)), 10**9))
    return 10 ** min(value.digits, 9)


class _Parser:
    def __init__(self, text: str, known: Iterable[Symbol], functions: FunctionTable) -> None:
        self.tokens = tokenize(text)
        self.position = 0
        self.depth = 0
        self.known = {canonical_name(symbol.name): symbol for symbol in known}
        self.functions = {**FUNCTIONS, **functions}

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def finish(self) -> None:
        if self.next.kind != "end":
            raise ModelError(f"{self.next.text!r} is out of place")

    def starts_factor(self) -> bool:
        return self.next.kind in ("name", "number") or self.next.text in ("(", "√")

    def sum(self) -> _Value:
        parts = [self.product()]
        while self.next.text in ("+", "-"):
            parts.append(self.product())
        if len(parts) == 1:
            return parts[0]
        return _bounded(
            lambda: sympy.Add(*(part.expr for part in parts)),
            sum(part.terms for part in parts),
            max(part.degree for part in parts),
            max(part.digits for part in parts) + math.log10(len(parts)),
        )

    def product(self) -> _Value:
        parts = [self.signed()]
        divided = False
        while self.next.text in ("*", "/") or self.starts_factor():
            if not self.starts_factor():
                divided = self.take().text == "/"
            elif self.next.kind == "number":
                raise ModelError(f"an operator is missing before {self.next.text}")
            elif divided:
                raise ModelError(
                    "a product after / is ambiguous: 1/2a could be (1/2)*a or 1/(2*a); "
                    "add brackets or a *"
                )
            part = self.signed()
            parts.append(part._replace(expr=1 / part.expr) if divided else part)
        if len(parts) == 1:
            return parts[0]
        degree = sum(part.degree for part in parts)
        terms = math.prod(part.terms for part in parts)
        if terms > MAX_TERMS and degree <= MAX_DEGREE:
            terms = min(terms, _most_terms(sympy.Tuple(*(part.expr for part in parts)), degree))
        return _bounded(
            lambda: sympy.Mul(*(part.expr for part in parts)),
            terms,
            degree,
            sum(part.digits for part in parts),
        )

    def signed(self) -> _Value:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise FormulaTooLargeError(
                f"it is nested more than {MAX_DEPTH} deep; remove needless brackets"
            )
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        value = self.power()
        self.depth -= 1
        return value._replace(expr=-value.expr) if negative else value

    def power(self) -> _Value:
        base = self.atom()
        if self.next.text != "^":
            return base
        self.take()
        exponent = self.signed()
        bracketed = self.tokens[self.position - 1].text == ")"
        if self.next.kind == "name" and not self.next.spaced and not bracketed:
            raise ModelError("a^2b could be (a^2)*b or a^(2*b); add brackets or a *")
        size = _magnitude(exponent)
        if exponent.expr.is_Rational and exponent.expr.q > MAX_DEGREE:
            size = 1e9
        whole = math.ceil(min(size, MAX_DEGREE))
        return _bounded(
            lambda: base.expr**exponent.expr,
            math.comb(whole + min(int(base.terms), 1000) - 1, whole),
            base.degree * max(size, 1) + (not exponent.expr.is_Integer),
            base.digits * max(size, 1),
        )

    def atom(self) -> _Value:
        token = self.take()
        if token.kind == "number":
            return self.number(token.text)
        if token.kind == "name":
            return self.name(token.text)
        if token.text == "(":
            value = self.sum()
            if self.take().text != ")":
                raise ModelError("a bracket is not closed")
            return value
        if token.text == "√":
            value = self.call(sympy.sqrt, self.atom() if self.next.text == "(" else self.signed())
            if self.starts_factor() and self.tokens[self.position - 1].text != ")":
                raise ModelError("it is unclear how far the root reaches; write sqrt(...)")
            return value
        found = repr(token.text) if token.text else "the end"
        raise ModelError(f"a number, a name or a bracket should stand where {found} is")

    def number(self, text: str) -> _Value:
        mantissa, _, exponent = text.lower().partition("e")
        digits = len(mantissa) + (abs(int(exponent or 0)) if len(exponent) < 10 else math.inf)
        return _bounded(lambda: sympy.Rational(Fraction(text)), 1, 0, digits)

    def name(self, name: str) -> _Value:
        if name in self.functions:
            if self.next.text != "(":
                raise ModelError(f"{name} is a function; write {name}(...)")
            return self.call(self.functions[name], self.atom())
        if self.next.text == "(" and not self.next.spaced:
            raise ModelError(
                f"{name} is not a function (those are {', '.join(self.functions)}); "
                f"for a product write {name}*(...)"
            )
        if name.lower() in _NOT_NUMBERS:
            raise ModelError(f"{name} is not a finite number; give a number or a parameter")
        if name in self.known:
            return _Value(self.known[name], degree=1)
        if name == "pi":
            return _Value(sympy.pi, degree=1, digits=0.5)
        return _Value(Symbol(name, positive=True), degree=1)

    def call(self, function: Callable[[Expr], Expr], argument: _Value) -> _Value:
        grows = function in (sympy.exp, sympy.sinh, sympy.cosh)
        digits = argument.digits
        if grows and (argument.expr.is_number or argument.expr.has(sympy.log)):
            digits = _magnitude(argument) * max(digits if argument.expr.has(sympy.log) else 0, 0.5)
        return _bounded(lambda: function(argument.expr), 1, 1, digits)


def _read(
    text: str, rule: Callable[[_Parser], Expr], known: Iterable[Symbol], functions: FunctionTable
) -> Expr:
    try:
        if len(text) > MAX_LENGTH:
            raise FormulaTooLargeError(f"it is longer than {MAX_LENGTH:,} characters")
        parser = _Parser(text, known, functions)
        result = rule(parser)
        parser.finish()
    except ModelError as error:
        raise type(error)(f"cannot read {shorten(text)}: {error}") from None
    return result


def parse(text: str, known: Iterable[Symbol] = (), functions: FunctionTable | None = None) -> Expr:
    """The expression in ``text``. A name shared with a ``known`` symbol means that symbol."""
    return _read(text, lambda parser: parser.sum().expr, known, functions or {})


def parse_inequality(text: str, known: Iterable[Symbol] = ()) -> Expr:
    """The inequality in ``text``, which may be a chain such as ``"a < b < 1"``."""

    def chain(parser: _Parser) -> Expr:
        left, links = parser.sum().expr, []
        while parser.next.text in RELATIONS:
            relation, right = RELATIONS[parser.take().text], parser.sum().expr
            links.append(relation(left, right))
            left = right
        if not links:
            raise ModelError("it has no <, <=, > or >=; write an inequality such as 'r > mu'")
        return sympy.And(*links)

    return _read(text, chain, known, {})
