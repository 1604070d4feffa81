"""A report of named answers, as text, LaTeX or JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from symfluid.core import latex
from symfluid.core.printers import as_text
from symfluid.numeric.evaluation import evaluate
from symfluid.presenting import lines
from symfluid.presenting.naming import Described
from symfluid.presenting.rewriting import Rewriting
from symfluid.studies.comparison import Comparison

FORMATS = ("text", "latex", "json")
_NONE = latex.text("none")


class _Row(NamedTuple):
    name: str
    value: object
    shown: object


class _SympyText(StrPrinter):
    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"  # E would be read back as a parameter


def sympy_text(value: object) -> str:
    """SymPy's notation, in the parameters alone."""
    return str(_SympyText().doprint(value))


@dataclass
class Report:
    """``answers`` holds values, lists of them, and mappings of them by name, to any depth."""

    model: str
    title: str
    states: tuple[object, ...]
    answers: dict[str, Any] = field(default_factory=dict)
    comparison: Comparison | None = None
    where: dict[Symbol, Expr] | None = None

    def render(self, style: str) -> str:
        named = _lines(self.answers)
        values = list(dict.fromkeys(x for _, x in named if isinstance(x, Expr)))
        found = Rewriting(values, self.where, self.answers.get("conditions"))
        shown = dict(zip(values, found.formulas))
        rows = [_Row(name, x, shown[x] if isinstance(x, Expr) else x) for name, x in named]
        return {"json": self._json, "latex": self._latex, "text": self._text}[style](rows, found)

    def _json(self, rows: list[_Row], found: Rewriting) -> str:
        header = {"model": self.model, "law": self.title}
        states = {"states": [str(state) for state in self.states]} if self.states else {}
        answers = dict(self.answers)
        if self.comparison:
            answers["simulation"] = {
                "n": self.comparison.n,
                "confidence": self.comparison.confidence,
                "rows": [row._asdict() for row in self.comparison],
            }
        printed: dict[str, Any] = {
            "formulas": {r.name: as_text(r.shown) for r in rows if isinstance(r.shown, Expr)},
            "where": {},
            "numbers": {},
        }
        for name, line in found.lines.items():
            if isinstance(line, Described):
                equation = None if line.equation is None else lines.equation_text(name, line)
                printed["numbers"][str(name)] = {"is": line.words, "equation": equation}
            else:
                printed["where"][str(name)] = as_text(line)
        return json.dumps(header | states | _plain(answers) | {"printed": printed}, indent=2)

    def _latex(self, rows: list[_Row], found: Rewriting) -> str:
        printer = found.latex_printer()
        body = [latex.text(f"{self.model}: {self.title}")]
        for name, value, shown in rows:
            lead = rf"{latex.text(f'{name}:')}\quad "
            if name == "conditions":
                first, *rest = lines.condition_rows(found.conditions, printer) or [_NONE]
                body += [lead + first, *(rf"\quad {row}" for row in rest)]
            elif isinstance(shown, Expr):
                decimal = _decimal(value)
                end = "" if decimal is None else rf" \approx {sympy.latex(decimal)}"
                body += lines.latex_rows(shown, printer, lead, end)
            else:
                body.append(lead + (_NONE if value is sympy.true else latex.of(value)))
        body += lines.where_latex(found.lines, printer)
        table = f"\n\\[\n{latex.of(self.comparison)}\n\\]" if self.comparison else ""
        joined = " \\\\\n".join(f"&{row}" for row in body)
        return f"\\begin{{align*}}\n{joined}\n\\end{{align*}}{table}"

    def _text(self, rows: list[_Row], found: Rewriting) -> str:
        width = max(len(row.name) for row in rows)
        body = [f"{self.model}: {self.title}"]
        for name, value, shown in rows:
            if name == "conditions":
                text = ", ".join(map(as_text, found.conditions)) or "none"
            elif isinstance(shown, sympy.Basic):
                text = "none" if shown is sympy.true else as_text(shown)
            else:
                text = str(shown)
            end = "" if (decimal := _decimal(value)) is None else f"  ~ {decimal}"
            body.append(lines.wrapped(text, f"  {name:{width}}  ") + end)
        body += lines.where_text(found.lines, f"  {'where':{width}}  ")
        return "\n".join([*body, *(["", str(self.comparison)] if self.comparison else [])])


_SINGULAR = {"moments": "moment", "stations": "station", "roots": "root"}


def _lines(answers: dict[str, object], prefix: str = "") -> list[tuple[str, object]]:
    found = []
    for key, value in answers.items():
        name = prefix + _SINGULAR.get(key, key).replace("_", " ")
        if isinstance(value, sympy.MatrixBase):
            pairs = [(i, j) for i in range(value.rows) for j in range(i + 1, value.cols)]
            found += [(f"{name} {i}, {j}", value[i, j]) for i, j in pairs]
        elif isinstance(value, list | dict):
            for label, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, dict):
                    found += _lines(item, f"{name} {label} ")
                else:
                    found.append((f"{name} {label}", item))
        else:
            found.append((name, value))
    return found


def _plain(value: object) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | sympy.MatrixBase):
        return [_plain(item) for item in (value if isinstance(value, list) else value.tolist())]
    return value if isinstance(value, bool | int | float | str | None) else sympy_text(value)


def _decimal(value: object) -> Expr | None:
    """An exact number's first digits, where they say more than it does."""
    if not isinstance(value, Expr) or not value.is_number:
        return None
    return (
        None
        if value.is_Integer or value == sympy.oo or value.has(sympy.Float)
        else evaluate(value, 10)
    )
