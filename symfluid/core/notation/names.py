"""Decide what a name stands for: a parameter, a constant, a function, or an answer's object."""

from __future__ import annotations

import re

import sympy
from sympy import Expr

from symfluid.core.notation.grammar import SUMS, PaperGrammar
from symfluid.errors import ModelError, shorten
from symfluid.exact.reading.bounded import Bounded, raised
from symfluid.exact.reading.parser import FUNCTIONS
from symfluid.exact.reading.tokens import Token

_HIGHEST_ORDER = 99  # of a derivative


class PaperParser(PaperGrammar):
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
        is_special = is_call and name in self.names and name not in FUNCTIONS
        if is_special and (value := self.call(name)) is not None:
            return value
        # SymPy prints the number e as E.
        if not is_known and (name == "e" or (name == "E" and vocabulary.answers.has(sympy.E))):
            return Bounded(sympy.E, degree=1, digits=0.5)
        if is_call and name not in FUNCTIONS and (is_known or self.is_latex or name == "pi"):
            self.tokens[self.position] = Token(self.next.kind, "(", spaced=True)  # a product
        return super().name(name)

    def call(self, name: str) -> Bounded | None:
        """``None`` if the name is a factor, and the bracket another."""
        if name in SUMS:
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
        orders: list[int] = []
        start, exponent = self.position, None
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
        if is_call and (not self.vocabulary.is_number(name) or self.ahead(3)[2:] == [")"]):
            raise ModelError(
                f"{name}(...) could be a product or {shorten(self.vocabulary.objects[name][0])}; "
                f"write {name}*(...), or give just those arguments"
            )
        return Bounded(self.vocabulary.object_named(name), degree=1)

    def refuse_product(self, name: str, value: Expr, is_single: bool) -> None:
        """s_1(1 - a) could be a call or a product, if s_1 alone has a meaning."""
        stands_alone = self.vocabulary.is_number(name)
        if is_single and stands_alone and not self.vocabulary.answers.has(value):
            raise ModelError(
                f"{name}(...) could be {shorten(value)} or {name} times the bracket; write "
                f"{name}*(...) for the product, or give a SymPy expression"
            )
