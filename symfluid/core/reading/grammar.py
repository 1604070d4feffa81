"""The grammar of a pasted formula: that of model files, with the functions that answers hold."""

from __future__ import annotations

import re

import sympy
from sympy import Expr, Symbol

from symfluid.core.model_numbers import ModelNumber
from symfluid.core.reading.vocabulary import IN_TEXT, Vocabulary
from symfluid.core.root_sums import SumOverLeftRoots, SumOverRoots
from symfluid.errors import ModelError, shorten
from symfluid.exact.bounded import UNROLLED, Bounded, applied, multiplied, raised, special
from symfluid.exact.hypergeometric import hyper
from symfluid.exact.parser import FUNCTIONS, Parser
from symfluid.exact.tokens import Token

_SUMS = {"SumOverRoots": SumOverRoots, "SumOverLeftRoots": SumOverLeftRoots}
_HIGHEST_ORDER = 99  # of a moment or a derivative


def _inverse(value: Bounded) -> Bounded:
    return value._replace(expr=1 / value.expr)


class PaperParser(Parser):
    def __init__(self, tokens: list[Token], vocabulary: Vocabulary, is_latex: bool) -> None:
        super().__init__(tokens, vocabulary.symbols.values(), {})
        self.vocabulary, self.is_latex = vocabulary, is_latex
        self.table = vocabulary.functions | ({} if is_latex else IN_TEXT)
        self.names = {name for name, _ in self.table} | {*_SUMS, "hyper", "CRootOf"}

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
        if self.vocabulary.holds(sympy.RisingFactorial, base.expr, exponent.expr):
            if self.tokens[self.position - 2].text == ")":  # SymPy prints that as a^{(k)}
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
        if name in _SUMS:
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
        return special(_SUMS[name], found, False)

    def hypergeometric(self) -> Bounded:
        self.take()
        rows = []
        for _ in range(2):
            rows.append(self.arguments())
            if self.next.text != ",":
                raise ModelError("write hyper((a, b), (c,), z)")
            self.take()
        z = self.sum()
        if self.take().text != ")":
            raise ModelError("a bracket is not closed")
        return self.evaluated(f"hyper_{len(rows[0])}{len(rows[1])}", [*rows[0], *rows[1], z])

    def name(self, name: str) -> Bounded:
        vocabulary, is_known = self.vocabulary, name in self.known
        is_call = self.next.text == "(" and not self.next.spaced
        if name in vocabulary.objects and (value := self.object(name)) is not None:
            return value
        if name == "Gamma" and self.is_latex and not is_known and self.next.text == "^":
            return self.function(name)
        if is_call and name in ("E", "Var") and not is_known:
            return self.moment(name)
        if is_call and name in self.names and name not in FUNCTIONS:
            if (value := self.call(name)) is not None:
                return value
        # SymPy prints the number e as E.
        if not is_known and (name == "e" or (name == "E" and vocabulary.answers.has(sympy.E))):
            return Bounded(sympy.E, degree=1, digits=0.5)
        if is_call and name not in FUNCTIONS and (is_known or self.is_latex or name == "pi"):
            self.tokens[self.position] = self.next._replace(spaced=True)  # a product
        return super().name(name)

    def call(self, name: str) -> Bounded | None:
        """``None`` if the name is a factor, and the bracket another."""
        if name in _SUMS:
            return self.sum_over_roots(name)
        if name == "hyper":
            return self.hypergeometric()
        is_single = self.tokens[self.closing(self.position, (",",))].text == ")"
        if is_single and (name, 1) not in self.table and (self.is_latex or name in self.known):
            return None
        value = self.evaluated(name, self.arguments())
        if is_single and name in self.known and not self.vocabulary.answers.has(value.expr):
            raise ModelError(
                f"{name}(...) could be the function or the parameter times the bracket; write "
                f"{name}*(...) for the product, or give a SymPy expression"
            )
        return value

    def object(self, name: str) -> Bounded | None:
        """A root, a transform or the like that the answer has; ``None`` for a parameter."""
        start, orders, exponent = self.position, [], None
        is_transform = name in self.vocabulary.transforms
        if is_transform and self.ahead(2) == ["^", "*"]:
            self.position += 2
        while self.next.text == "'":
            orders = [sum(orders) + len(self.take().text)]
        order = r"\^ \( \( ([\d ,]+) \) \) \(" if self.is_latex else r"\^ \( ([\d ,]+) \) \("
        if not orders and (match := re.match(order, " ".join(self.ahead(60)))):
            orders = [int(k) for k in match[1].split(",")]
            self.position += len(match[0].split()) - 1
        elif self.is_latex and is_transform:
            exponent = self.own_power(name)
        if sum(orders) > _HIGHEST_ORDER:
            raise ModelError(f"a derivative has an order over {_HIGHEST_ORDER}")
        takes_some = any(x.arguments for x in self.vocabulary.objects[name])
        if takes_some and self.next.text == "(" and (is_transform or not self.next.spaced):
            is_single = self.tokens[self.closing(self.position, (",",))].text == ")"
            if not is_single or any(len(x.arguments) == 1 for x in self.vocabulary.objects[name]):
                found = [x.expr for x in self.arguments()]
                if (value := self.vocabulary.object_at(name, found, orders)) is not None:
                    self.refuse_product(name, value, is_single)
                    result = Bounded(value, degree=1)
                    return result if exponent is None else raised(result, exponent)
        self.position = start
        is_call = self.next.text == "(" and not self.next.spaced
        if name in self.known or (is_call and name in self.names and not self.is_latex):
            return None
        return Bounded(self.vocabulary.object_named(name), degree=1)

    def refuse_product(self, name: str, value: Expr, is_single: bool) -> None:
        """s_1(1 - a) could be a call or a product, if s_1 alone has a meaning."""
        is_number = all(isinstance(x.recipe, ModelNumber) for x in self.vocabulary.objects[name])
        stands_alone = name in self.known or is_number
        if is_single and stands_alone and not self.vocabulary.answers.has(value):
            raise ModelError(
                f"{name}(...) could be {shorten(value)} or {name} times the bracket; write "
                f"{name}*(...) for the product, or give a SymPy expression"
            )


def _bracketed(expr: Expr) -> str:
    return str(expr) if expr.is_Symbol or expr.is_Integer else f"({str(expr)[:60]})"
