"""The grammar of a pasted formula: that of model files, with the functions that answers hold."""

from __future__ import annotations

import re

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.root_sums import SumOverLeftRoots, SumOverRoots
from symfluid.core.notation.vocabulary import IN_TEXT, Vocabulary
from symfluid.errors import ModelError
from symfluid.exact.reading.bounded import UNROLLED, Bounded, applied, multiplied, raised, special
from symfluid.exact.reading.parser import FUNCTIONS, Parser
from symfluid.exact.reading.tokens import Token
from symfluid.exact.special.hypergeometric import hyper

SUMS = {"SumOverRoots": SumOverRoots, "SumOverLeftRoots": SumOverLeftRoots}


def _inverse(value: Bounded) -> Bounded:
    return Bounded(1 / value.expr, *value[1:])


class PaperGrammar(Parser):
    """Products, powers and calls. ``PaperParser`` adds what a name stands for."""

    def __init__(self, tokens: list[Token], vocabulary: Vocabulary, is_latex: bool) -> None:
        super().__init__(tokens, vocabulary.symbols.values(), {})
        self.vocabulary, self.is_latex = vocabulary, is_latex
        self.table = vocabulary.functions | ({} if is_latex else IN_TEXT)
        self.names = {name for name, _ in self.table} | {*SUMS, "hyper", "CRootOf"}

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.position : self.position + count]]

    def finish(self) -> None:
        if self.next.text == ",":
            raise ModelError(
                "a comma could be a decimal mark or a separator; write decimals with a point, "
                "as in 0.5, and give each entry of a list, and any conditions, on their own"
            )
        super().finish()

    def starts_factor(self) -> bool:
        return self.next.kind in ("command", "function", "constant") or super().starts_factor()

    def product(self) -> Bounded:
        if not self.is_latex:
            return super().product()
        parts, divisor = [self.signed()], None
        while self.next.text in ("*", "/") or self.starts_factor():
            if not self.starts_factor():
                divides = self.take().text == "/"
                part = self.signed()
                divisor = part if divides else None
                parts.append(_inverse(part) if divides else part)
                continue
            before, after = self.tokens[self.position - 1], self.next
            is_fraction = re.fullmatch(r"frac \( \d+ , \d+ \)", " ".join(self.ahead(6)))
            part = self.signed()
            if divisor is not None:
                a, b, c = (_bracketed(x.expr) for x in (multiplied(parts[:-1]), divisor, part))
                raise ModelError(
                    rf"it is ambiguous: {a}/{b} {c} could be ({a}/{b})*{c} or {a}/({b}*{c}); "
                    r"add brackets, or use \frac"
                )
            if before.kind == "number" and after.kind == "number":
                raise ModelError(f"an operator is missing before {after.text}")
            if before.kind == "number" and is_fraction:
                a, b = before.text, part.expr
                raise ModelError(rf"{a} {b} could be {a} + {b} or {a}*{b}; write + or \cdot")
            parts.append(part)
        return multiplied(parts)

    def power(self) -> Bounded:
        if not self.is_latex:
            return super().power()
        base = self.atom()
        if self.next.text != "^":
            return base
        self.take()
        exponent = super().atom()
        if self.ahead(1) == ["^"]:
            raise ModelError("a^b^c could be (a^b)^c or a^(b^c); add braces")
        is_rising = self.vocabulary.holds(sympy.RisingFactorial, base.expr, exponent.expr)
        if is_rising and self.tokens[self.position - 2].text == ")":  # SymPy prints it as a^{(k)}
            return special(sympy.RisingFactorial, [base, exponent], True)
        return raised(base, exponent)

    def atom(self) -> Bounded:
        kind = self.next.kind
        if kind == "constant":
            self.take()
            value = Bounded(sympy.E, degree=1, digits=0.5)
        elif kind == "command":
            value = self.command(self.take().text)
        elif kind == "function":
            value = self.function(self.take().text)
        else:
            value = super().atom()
        if self.next.text == "_" and kind == "operator":  # Pochhammer's (a)_k
            self.take()
            value = special(sympy.RisingFactorial, [value, super().atom()], True)
        if self.ahead(2) == ["!", "!"]:
            raise ModelError("n!! could be (n!)! or a double factorial; write it with Gamma")
        if self.next.text == "!":
            self.take()
            value = special(sympy.factorial, [value], True)
        return value

    def arguments(self) -> list[Bounded]:
        if self.next.text != "(":
            raise ModelError("a function lacks its arguments; give them in brackets")
        if self.next.kind == "brace" and self.ahead(2) == ["(", "("]:  # f{\left(a, b\right)}
            start = self.position
            if self.tokens[self.closing(start + 1) + 1].text == ")":
                self.take()
                found = self.arguments()
                self.take()
                return found
        self.take()
        found = []
        while self.next.text != ")":
            found.append(self.sum())
            if self.next.text == ",":
                self.take()
            elif self.next.text != ")":
                raise ModelError("a bracket is not closed")
        self.take()
        return found

    def closing(self, start: int, marks: tuple[str, ...] = ()) -> int:
        """The place where the bracket at ``start`` closes, or of the first of ``marks`` in it."""
        depth = 0
        for place in range(start, len(self.tokens)):
            text = self.tokens[place].text
            depth += (text == "(") - (text == ")")
            if depth == 0 or (depth == 1 and text in marks):
                return place
        raise ModelError("a bracket is not closed")

    def command(self, name: str) -> Bounded:
        if name in SUMS:
            return self.sum_over_roots(name)
        found = self.arguments()
        if name in ("frac", "root") and len(found) == 2:
            first, second = found[0], _inverse(found[1])
            if second.expr.has(sympy.zoo):
                raise ModelError("it divides by zero")
            return multiplied([first, second]) if name == "frac" else raised(first, second)
        return self.evaluated(name, found)

    def evaluated(self, name: str, found: list[Bounded]) -> Bounded:
        if (shape := re.fullmatch(r"hyper_(\d)(\d)", name)) is not None:
            p, q = map(int, shape.groups())
            if len(found) == p + q + 1:
                return special(lambda *x: hyper(x[:p], x[p:-1], x[-1]), found, False)
        if name == "CRootOf" and len(found) == 2:
            for root in self.vocabulary.answers.atoms(sympy.CRootOf):
                ours = dict.fromkeys(found[0].expr.free_symbols, root.poly.gen)
                if len(ours) == 1 and (root.expr, root.index) == (
                    found[0].expr.xreplace(ours),
                    found[1].expr,
                ):
                    return Bounded(root, degree=1)
        function = self.table.get((name, len(found)))
        if function is None:
            raise ModelError(
                f"{name.rstrip('_')} of {len(found)} arguments is not known; rewrite it"
            )
        if name in FUNCTIONS:
            return applied(function, found[0])
        unrolls = name == "digamma" or (
            isinstance(function, type) and issubclass(function, UNROLLED)
        )
        return special(function, found, unrolls)

    def function(self, name: str) -> Bounded:
        r"""One that LaTeX sets upright, whose argument needs no brackets: \ln 2, \sin^2 x."""
        if name in ("E", "Var"):
            return self.moment(name)
        index = self.arguments() if name.endswith("_") else []
        exponent = self.own_power(name)
        if self.next.text == "(":
            is_visible = self.next.kind != "brace"
            value = self.evaluated(name, index + self.arguments())
            if name in ("ln", "log", "log_") and is_visible and self.next.text == "^":
                raise ModelError("log(a)^2 could be (log(a))^2 or log(a^2); add brackets")
        else:
            argument = self.signed()
            if self.next.text == "/" or (self.starts_factor() and self.next.kind != "function"):
                a, mark = _bracketed(argument.expr), "/" if self.next.text == "/" else "*"
                raise ModelError(
                    f"it could be {name}({a}){mark}... or {name}({a}{mark}...); add brackets"
                )
            value = self.evaluated(name, [*index, argument])
        return value if exponent is None else raised(value, exponent)

    def own_power(self, name: str) -> Bounded | None:
        if self.next.text != "^":
            return None
        self.take()
        exponent = super().atom()
        if exponent.expr == -1:
            raise ModelError(f"{name}^-1 could be 1/{name} or its inverse; write the one meant")
        return exponent

    def moment(self, name: str) -> Bounded:
        """E[G^2] is G_2, as a ``GeneralSize`` names its moments."""
        end = self.closing(self.position) + 1 if self.next.text == "(" else self.position + 1
        inside, self.position = self.tokens[self.position : end], min(end, len(self.tokens) - 1)
        if len(inside) == 1 and self.next.text == "^":
            raise ModelError(f"{name} G^2 could be {name}[G^2] or {name}[G]^2; add brackets")
        source = " ".join("G" if token.kind == "name" else token.text for token in inside)
        match = re.fullmatch(r"(?:\( )*G(?: \^ (?:\( )?([1-9]\d?))?(?: \))*", source)
        size = next((token.text for token in inside if token.kind == "name"), "")
        if match is None or size in self.known or (name == "Var" and match[1]):
            raise ModelError(
                "only the moments of a GeneralSize are read, as in E[G^2] and Var(G); write any "
                "other by the parameters"
            )
        first, second, asked = (
            self.known.get(f"{size}_{k}", Symbol(f"{size}_{k}", positive=True))
            for k in (1, 2, match[1] or 1)
        )
        return Bounded(second - first**2, 2, 2) if name == "Var" else Bounded(asked, degree=1)

    def sum_over_roots(self, name: str) -> Bounded:
        place = self.closing(self.position, (",",)) + 1
        variable, outer = self.tokens[place], self.known
        root = sympy.Dummy(complex=True)  # a positive one would lose the roots that are not
        self.known = {**outer, variable.text: root}
        found, self.known = self.arguments(), outer
        if len(found) != 3 or found[1].expr != root or not found[0].expr.is_polynomial(root):
            raise ModelError(f"write {name}(polynomial, variable, term)")
        return special(SUMS[name], found, False)


def _bracketed(expr: Expr) -> str:
    return str(expr) if expr.is_Symbol or expr.is_Integer else f"({str(expr)[:60]})"
