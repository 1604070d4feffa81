"""Break a long formula into lines, and set the lines that say what its names stand for."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core import latex
from symfluid.core.printers import AuthorLatex, AuthorText, factors_of, ordered_terms
from symfluid.presenting.naming import Described

TEXT_WIDTH = 88
LATEX_WIDTH = 60  # in letters; a line of the article class holds a few more
_BREAK = re.compile(r"[()]| (?=[-+] )|(?<=,) |(?<=\))/|(?<!\*)\*(?!\*)")
_RELATIONS = {"!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "==": "="}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_INVISIBLE = {r"\left", r"\right", r"\mathit", r"\operatorname", r"\text", " "}
_WIDER = {
    "+": 2.2,
    "-": 2.2,
    "=": 2.4,
    "(": 0.8,
    ")": 0.8,
    r"\,": 0.3,
    r"\sqrt": 1.8,
    r"\exp": 3,
    r"\quad": 2,
}


def width(source: str) -> float:
    """About how many letters wide this LaTeX is set."""
    tokens = iter(_TOKEN.findall(source))

    def group() -> float:
        total = 0.0
        while (token := next(tokens, "}")) != "}":
            total += one(token)
        return total

    def one(token: str) -> float:
        if token == "{":
            return group()
        if token == r"\frac":
            return 0.5 + max(one(next(tokens, " ")), one(next(tokens, " ")))
        if token in ("^", "_"):
            return 0.7 * one(next(tokens, " "))
        return 0 if token in _INVISIBLE else _WIDER.get(token, 1.05)

    return group()


def _packed(pieces: Iterable[str], limit: float) -> list[str]:
    lines: list[list[str]] = []
    room = 0.0
    for piece in pieces:
        size = width(piece)
        if not lines or size > room:
            lines.append([])
            room = limit
        lines[-1].append(piece)
        room -= size
    return [" ".join(line) for line in lines]


def _breaks(text: str) -> Iterator[tuple[int, float]]:
    """Where a line may end, and how bad that is: worse in brackets, and worse in a product."""
    depth = 0
    for match in _BREAK.finditer(text):
        if match[0] in "()":
            depth += 1 if match[0] == "(" else -1
        else:
            yield match.start(), depth + {" ": 0, "/": 0.4, "*": 1.2}[match[0]]


def wrapped(text: str, lead: str = "") -> str:
    """``text`` after ``lead``, in lines of which the later ones are indented."""
    limit, breaks = max(TEXT_WIDTH - len(lead), 40), list(_breaks(text))
    places, start = [place for place, _ in breaks], 0
    rows: list[str] = []
    while len(text) - start > limit - 2 * bool(rows):
        first, last = (bisect(places, start + k) for k in (limit // 4, limit - 2))
        if not (options := breaks[first : max(last, first + 1)]):
            break
        end = min(reversed(options), key=lambda option: option[1])[0]
        rows.append(text[start:end].strip())
        start = end
    return lead + ("\n" + " " * (len(lead) + 2)).join([*rows, text[start:].strip()])


def _around(before: str, pieces: list[str], after: str = "") -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _pieces(expr: Basic, printer: AuthorLatex, limit: float, by: Symbol | None = None) -> list[str]:
    """LaTeX between whose pieces a line may end. No fraction, root or \\left spans two."""
    whole = printer.doprint(expr) if by is None else " ".join(printer.signed_terms(expr, by))
    if width(whole) <= limit or not isinstance(expr, Expr):
        return [whole]
    if expr.is_Add:
        found: list[str] = []
        for term, shown in zip(ordered_terms(expr, by), printer.signed_terms(expr, by)):
            inner = [shown] if width(shown) <= limit else _pieces(term, printer, limit - 3)
            if found and width(shown) > limit:
                is_negative = inner[0].startswith("-")
                inner[0] = f"- {inner[0][1:]}" if is_negative else f"+ {inner[0]}"
            found += inner
        return found
    if isinstance(expr, sympy.exp):
        return _around(r"\exp\Bigl(", _pieces(expr.args[0], printer, limit - 4), r"\Bigr)")
    if expr.is_Pow:
        power = str(expr.exp) if expr.exp.is_Rational else printer.doprint(expr.exp)
        return _around(r"\Bigl(", _pieces(expr.base, printer, limit - 3), rf"\Bigr)^{{{power}}}")
    return _product_pieces(expr, printer, limit) if expr.is_Mul else [whole]


def _product_pieces(expr: Basic, printer: AuthorLatex, limit: float) -> list[str]:
    """A fraction of the factors that fit, times each of the others."""
    parts = factors_of(expr)
    apart = list(parts.behind)
    for side, power in ((parts.above, 1), (parts.below, -1)):
        while side and width(printer.product(side)) > limit - 3:
            widest = max(side, key=lambda factor: width(printer.factor(factor)))
            side.remove(widest)
            base, exponent = widest.args if widest.is_Pow else (widest, sympy.S.One)
            apart.append(widest if power > 0 else sympy.Pow(base, -exponent, evaluate=False))
    found = [printer.quotient(parts._replace(behind=[]))] if parts.above or parts.below else []
    for factor in apart:
        inner = _pieces(factor, printer, limit - 4)
        inner = _around(r"\Bigl(", inner, r"\Bigr)") if factor.is_Add else inner
        found += _around(r"\times " if found else "", inner)
    return _around("-" * parts.is_negative, found)


def latex_rows(
    expr: Basic, printer: AuthorLatex, lead: str = "", end: str = "", by: Symbol | None = None
) -> list[str]:
    """``expr`` between ``lead`` and ``end``, in rows of which the later ones are indented."""
    limit = max(LATEX_WIDTH - max(width(lead), 2) - width(end), LATEX_WIDTH / 2)
    first, *rest = _packed(_pieces(expr, printer, limit, by), limit)
    return _around(lead, [first, *(rf"\quad {{}} {row}" for row in rest)], end)


def equation_text(name: Symbol, line: Described) -> str:
    return " ".join(AuthorText().signed_terms(line.equation, name))


def where_text(lines: Mapping[Symbol, Expr | Described], lead: str = "where ") -> list[str]:
    rows = []
    for name, line in lines.items():
        if not isinstance(line, Described):
            rows.append(wrapped(AuthorText().doprint(line), f"{lead}{name} = "))
        else:
            rows.append(f"{lead}{name} is {line.words}")
            if line.equation is not None:
                rows.append(wrapped(f"{equation_text(name, line)} = 0", " " * (len(lead) + 2)))
        lead = " " * len(lead)
    return rows


def where_latex(lines: Mapping[Symbol, Expr | Described], printer: AuthorLatex) -> list[str]:
    rows: list[str] = []
    for name, line in lines.items():
        lead = (r"\text{and } " if rows else r"\text{where } ") + printer.doprint(name)
        if not isinstance(line, Described):
            rows += latex_rows(line, printer, f"{lead} = ")
        else:
            rows.append(f"{lead} {latex.text(f' is {line.words}')}")
            if line.equation is not None:
                rows += latex_rows(line.equation, printer, r"\quad ", " = 0", name)
    return rows


def condition_rows(conditions: Iterable[Boolean], printer: AuthorLatex) -> list[str]:
    pieces: list[str] = []
    for condition in conditions:
        inner = [printer.doprint(condition)]
        if condition.is_Relational and width(inner[0]) > LATEX_WIDTH - 8:
            left, right = (_pieces(side, printer, LATEX_WIDTH - 10) for side in condition.args)
            inner = left + _around(f"{_RELATIONS.get(condition.rel_op, condition.rel_op)} ", right)
        pieces += _around("", inner, r",\ ")
    rows = _packed(pieces, LATEX_WIDTH - 8)
    return [*rows[:-1], rows[-1].removesuffix(r",\ ")] if rows else []
