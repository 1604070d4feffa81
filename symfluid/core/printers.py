"""An expression on one line, as text and as LaTeX, in the order in which an author writes it.

Only the order and the grouping differ from SymPy's printers. Both outputs keep to what a reader
of formulas accepts, and printing never evaluates a number.

>>> a, b, t = sympy.symbols("a b t", positive=True)
>>> as_text(b - a / b * sympy.exp(-t * (a + b)))
'b - (a/b)*exp(-(a + b)*t)'
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary
from sympy.printing.str import StrPrinter

from symfluid.exact.reading.tokens import canonical_name

_VARIABLES = frozenset("stxz")  # by custom these follow their coefficient, as in (a + b) t
_TALL = re.compile(r"\\(frac|sqrt|left|sum|int|binom)")
_GREEK = {*greek_letters_set, *tex_greek_dictionary, *map(str.capitalize, greek_letters_set)}


def is_negated(term: Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def _rank(factor: Expr) -> int:
    """Numbers, parameters, sums, variables, roots, functions and exponentials, in this order."""
    if isinstance(factor, sympy.exp):
        return 7
    base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
    if base.is_Atom and not base.is_Symbol and exponent.is_Rational:
        return 0 if factor.is_Number else 1
    if not exponent.is_Integer:
        return 5
    if base.is_Symbol:
        return 4 if base.name.partition("_")[0] in _VARIABLES else 2
    return 3 if base.is_Add else 6


def _term_key(term: Expr, variable: Symbol | None) -> tuple[object, ...]:
    factors = sympy.Mul.make_args(term)
    pairs = [factor.args if factor.is_Pow else (factor, sympy.S.One) for factor in factors]
    powers = {b: int(k) for b, k in pairs if b.is_Symbol and k.is_Integer and k.p > 0}
    ranks = set(map(_rank, factors))
    letters = [*sorted((0, symbol.name, -k) for symbol, k in powers.items()), (1, "", 0)]
    kind = max(ranks) if max(ranks) > 4 else int(1 in ranks)
    return term.is_Order, -powers.get(variable, 0), is_negated(term), kind, letters


def ordered_terms(expr: Expr, variable: Symbol | None = None) -> list[Expr]:
    """Positive terms first, unless they are to be in falling powers of ``variable``."""
    return sorted(sympy.Add.make_args(expr), key=lambda term: _term_key(term, variable))


class Factors(NamedTuple):
    """A product as a sign, a fraction, and the exponentials that stand behind it."""

    is_negative: bool
    above: list[Expr]
    below: list[Expr]
    behind: list[Expr]


def _under_one_root(factors: list[Expr]) -> list[Expr]:
    """SymPy splits the root of a product with positive factors; an author does not."""
    roots = [f for f in factors if f.is_Pow and f.exp is sympy.S.Half]
    plain = [r for r in roots if r.base.is_Atom and r.base.is_positive]
    roots = plain + [r for r in roots if r not in plain][:1]
    if len(roots) > 1:
        inside = [part for root in roots for part in sympy.Mul.make_args(root.base)]
        if sum(part.is_Number for part in inside) < 2:
            inside.sort(key=lambda part: not part.is_Number)
            root = sympy.Pow(sympy.Mul(*inside, evaluate=False), sympy.S.Half, evaluate=False)
            factors = [*(f for f in factors if f not in roots), root]
    return sorted(factors, key=_factor_key)


def _factor_key(factor: Expr) -> tuple[int, str, int]:
    base = factor.base if factor.is_Pow else factor
    return _rank(factor), base.name if base.is_Symbol else "", len(base.args)


def factors_of(expr: Expr) -> Factors:
    is_negative, above, below, behind = False, [], [], []
    for factor in sympy.Mul.make_args(expr):
        if factor.is_Number and factor.is_extended_negative:
            is_negative, factor = not is_negative, -factor
        if factor.is_Rational:
            above += [sympy.Integer(factor.p)] * (factor.p != 1)
            below += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
            base, exponent = factor.args
            below.append(base if exponent == -1 else sympy.Pow(base, -exponent, evaluate=False))
        elif isinstance(factor, sympy.exp):
            behind.append(factor)
        else:
            above.append(factor)
    if not below:
        above, behind = above + behind, []
    return Factors(is_negative, _under_one_root(above), _under_one_root(below), behind)


def _common_divisor(expr: Expr) -> int:
    """The 2 of a/2 + b/2, which SymPy makes of (a + b)/2."""
    numbers = [term.as_coeff_Mul()[0] for term in expr.args]
    if not all(number.is_Rational and number.q == numbers[0].q for number in numbers):
        return 1
    is_plain = numbers[0].q > 1 and all(
        len(parts.below) == 1 and not parts.behind for parts in map(factors_of, expr.args)
    )
    return int(numbers[0].q) if is_plain else 1


class _Author:
    """What text and LaTeX share."""

    _print: Any

    def bracket(self, inside: str) -> str:
        raise NotImplementedError

    def quotient(self, parts: Factors) -> str:
        raise NotImplementedError

    def factor(self, expr: Expr) -> str:
        is_loose = expr.is_Add or expr.is_Mul or isinstance(expr, sympy.Mod | sympy.Sum)
        return self.bracket(self._print(expr)) if is_loose else str(self._print(expr))

    def signed_terms(self, expr: Expr, variable: Symbol | None = None) -> list[str]:
        """The terms, of which all but the first start with their sign and a space."""
        found: list[str] = []
        for term in ordered_terms(expr, variable):
            parts = factors_of(term)
            signs = ("+ ", "- ") if found else ("", "-")
            found.append(signs[parts.is_negative] + self.quotient(parts))
        return found

    def _print_Add(self, expr: Expr, order: str | None = None) -> str:
        if (divisor := _common_divisor(expr)) > 1:
            is_negative = all(map(is_negated, expr.args))
            whole = sympy.Add(*((-divisor if is_negative else divisor) * x for x in expr.args))
            return "-" * is_negative + self.quotient(
                Factors(False, [whole], [sympy.Integer(divisor)], [])
            )
        return " ".join(self.signed_terms(expr))

    def _print_Mul(self, expr: Expr) -> str:
        parts = factors_of(expr)
        return "-" * parts.is_negative + self.quotient(parts)

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        if expr.exp.is_Rational and expr.exp.p < 0:
            return self._print_Mul(expr)
        base = expr.base
        is_tight = base.is_Symbol or base is sympy.pi or (base.is_Integer and base.p > 0)
        is_call = isinstance(base, sympy.gamma) or hasattr(base, "recipe")
        inside = self._print(base)
        return self.power(inside, inside if is_tight or is_call else self.bracket(inside), expr.exp)

    def power(self, inside: str, base: str, exponent: Expr) -> str:
        raise NotImplementedError

    def _print_And(self, expr: Boolean) -> str:
        parts = sorted(expr.args, key=sympy.default_sort_key)
        return self.comma.join(
            self._print(part) if part.is_Relational else self.bracket(self._print(part))
            for part in parts
        )

    comma = ", "


class AuthorText(_Author, StrPrinter):
    def __init__(self) -> None:
        super().__init__({"full_prec": True})  # a trailing 0 is a verified digit too

    def bracket(self, inside: str) -> str:
        return f"({inside})"

    def quotient(self, parts: Factors) -> str:
        above, below, behind = ("*".join(map(self.factor, side)) for side in parts[1:])
        if not below:
            return above or "1"
        below = f"({below})" if len(parts.below) > 1 else below
        if above and behind:
            return f"({above}/{below})*{behind}"
        return f"{above or behind or 1}/{below}"

    def power(self, inside: str, base: str, exponent: Expr) -> str:
        if exponent is sympy.S.Half:
            return f"sqrt({inside})"
        raised = self._print(exponent)
        return f"{base}**{raised if exponent.is_Symbol or exponent.is_Integer else f'({raised})'}"

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"  # E would be read as a parameter

    def _print_Relational(self, expr: Boolean) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"


class AuthorLatex(_Author, LatexPrinter):
    """``e_is_taken`` says that a parameter is named e, so that exponentials need another form."""

    comma = r",\ "

    def __init__(self, e_is_taken: bool = False) -> None:
        super().__init__({"full_prec": True, "mul_symbol": None})
        self.e_is_taken = e_is_taken

    def bracket(self, inside: str) -> str:
        return rf"\left({inside}\right)" if _TALL.search(inside) else f"({inside})"

    def product(self, factors: list[Expr]) -> str:
        text = ""
        for before, factor in zip([None, *factors], factors):
            shown = self.factor(factor)
            if before is None:
                text = shown
            elif shown[0].isdigit() or shown.startswith(r"\frac"):
                text += rf" \cdot {shown}"
            else:  # a thin space tells a product from a call
                is_plain = _rank(factor) in (2, 4) or before.is_Number or before.is_Add
                text += f" {shown}" if is_plain else rf"\,{shown}"
        return text or "1"

    def quotient(self, parts: Factors) -> str:
        if not parts.below:
            return self.product(parts.above)
        above, below = (
            self._print(side[0]) if len(side) == 1 else self.product(side) for side in parts[1:3]
        )
        behind = rf"\,{self.product(parts.behind)}" if parts.behind else ""
        return rf"\frac{{{above}}}{{{below}}}{behind}"

    def power(self, inside: str, base: str, exponent: Expr) -> str:
        if exponent is sympy.S.Half:
            return rf"\sqrt{{{inside}}}"
        raised = str(exponent) if exponent.is_Rational else self._print(exponent)
        return f"{base}^{{{raised}}}"

    def _print_exp(self, expr: Expr, exp: str | None = None) -> str:
        inside = self._print(expr.args[0])
        is_tall = r"\frac" in inside or r"\sqrt" in inside  # too small to read as a superscript
        shown = rf"\exp{self.bracket(inside)}" if self.e_is_taken or is_tall else f"e^{{{inside}}}"
        return shown if exp is None else f"{self.bracket(shown)}^{{{exp}}}"

    def _print_Exp1(self, expr: Expr) -> str:
        return r"\exp\left(1\right)" if self.e_is_taken else "e"

    def _print_Symbol(self, expr: Symbol, style: str = "plain") -> str:
        head, _, index = canonical_name(expr.name).partition("_")
        if not index and (numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", head)):
            head, index = numbered.groups()
        if not re.fullmatch(r"[^\W_]+", head) or not re.fullmatch(r"\w*", index):
            return str(super()._print_Symbol(expr, style))  # the user has written LaTeX
        return self._word(head) + (f"_{{{self._word(index)}}}" if index else "")

    def _word(self, word: str) -> str:
        if word in _GREEK:
            return str(super()._print_Symbol(Symbol(word)))
        if word.isascii() and (len(word) == 1 or word.isdigit()):
            return word
        font = "mathit" if word.isascii() else "textit"  # bare, ab would look like a product
        return rf"\{font}{{{word}}}".replace("_", r"\_")


def latex_printer(*values: Basic) -> AuthorLatex:
    """One that suits all of ``values``."""
    return AuthorLatex(any(str(x) == "e" for value in values for x in value.free_symbols))


def as_text(value: object) -> str:
    return str(AuthorText().doprint(value))


def as_latex(value: object) -> str:
    return str(latex_printer(value).doprint(value))
