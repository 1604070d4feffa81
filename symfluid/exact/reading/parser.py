"""Read a formula from text, without ever running it.

Every name is a positive parameter, except ``pi`` and the functions in ``FUNCTIONS``.

>>> parse("2λ/(N + 1)^2")
2*lambda/(N + 1)**2
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import sympy
from sympy import Expr, Symbol

from symfluid.errors import FormulaTooLargeError, ModelError, shorten
from symfluid.exact.reading.bounded import Bounded, added, applied, bounded, multiplied, raised
from symfluid.exact.reading.tokens import Token, canonical_name, tokenize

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
# No model needs more, and anything within them is read in seconds. Python recurses only so deep.
MAX_LENGTH = 200_000
MAX_DEPTH = 40


class Parser:
    """Recursive descent over the tokens of one formula."""

    def __init__(
        self, tokens: list[Token], known: Iterable[Symbol], functions: FunctionTable
    ) -> None:
        self.tokens = tokens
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

    def inequality(self) -> Expr:
        left, links = self.sum().expr, []
        while self.next.text in RELATIONS:
            relation, right = RELATIONS[self.take().text], self.sum().expr
            links.append(relation(left, right))
            left = right
        if not links:
            raise ModelError("it has no <, <=, > or >=; write an inequality such as 'r > mu'")
        return sympy.And(*links)

    def sum(self) -> Bounded:
        parts = [self.product()]
        while self.next.text in ("+", "-"):
            parts.append(self.product())
        return added(parts)

    def product(self) -> Bounded:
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
        return multiplied(parts)

    def signed(self) -> Bounded:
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

    def power(self) -> Bounded:
        base = self.atom()
        if self.next.text != "^":
            return base
        self.take()
        exponent = self.signed()
        bracketed = self.tokens[self.position - 1].text == ")"
        if self.next.kind == "name" and not self.next.spaced and not bracketed:
            raise ModelError("a^2b could be (a^2)*b or a^(2*b); add brackets or a *")
        return raised(base, exponent)

    def atom(self) -> Bounded:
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
            value = applied(sympy.sqrt, self.atom() if self.next.text == "(" else self.signed())
            if self.starts_factor() and self.tokens[self.position - 1].text != ")":
                raise ModelError("it is unclear how far the root reaches; write sqrt(...)")
            return value
        found = repr(token.text) if token.text else "the end"
        raise ModelError(f"a number, a name or a bracket should stand where {found} is")

    def number(self, text: str) -> Bounded:
        mantissa, _, exponent = text.lower().partition("e")
        digits = len(mantissa) + (abs(int(exponent or 0)) if len(exponent) < 10 else math.inf)
        return bounded(lambda: sympy.Rational(Fraction(text)), 1, 0, digits)

    def name(self, name: str) -> Bounded:
        if name in self.functions:
            if self.next.text != "(":
                raise ModelError(f"{name} is a function; write {name}(...)")
            return applied(self.functions[name], self.atom())
        if self.next.text == "(" and not self.next.spaced:
            raise ModelError(
                f"{name} is not a function (those are {', '.join(self.functions)}); "
                f"for a product write {name}*(...)"
            )
        if name.lower() in _NOT_NUMBERS:
            raise ModelError(f"{name} is not a finite number; give a number or a parameter")
        if name in self.known:
            return Bounded(self.known[name], degree=1)
        if name == "pi":
            return Bounded(sympy.pi, degree=1, digits=0.5)
        return Bounded(Symbol(name, positive=True), degree=1)


def _read(
    text: str, rule: Callable[[Parser], Expr], known: Iterable[Symbol], functions: FunctionTable
) -> Expr:
    try:
        if len(text) > MAX_LENGTH:
            raise FormulaTooLargeError(f"it is longer than {MAX_LENGTH:,} characters")
        parser = Parser(tokenize(text), known, functions)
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

    return _read(text, Parser.inequality, known, {})
