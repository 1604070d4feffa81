"""A report of named answers, as text, LaTeX or JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core import latex
from symfluid.literature.comparison import Comparison
from symfluid.numeric.evaluation import evaluate

FORMATS = ("text", "latex", "json")


@dataclass
class Report:
    """``answers`` holds values, lists of them, and mappings of them by name, to any depth."""

    model: str
    title: str
    states: tuple[Any, ...]
    answers: dict[str, Any] = field(default_factory=dict)
    comparison: Comparison | None = None

    def render(self, style: str) -> str:
        if style == "json":
            header = {"model": self.model, "law": self.title}
            states = {"states": [str(state) for state in self.states]} if self.states else {}
            answers = dict(self.answers)
            if self.comparison:
                rows = [row._asdict() for row in self.comparison]
                answers["simulation"] = {
                    "n": self.comparison.n,
                    "confidence": self.comparison.confidence,
                    "rows": rows,
                }
            return json.dumps(header | states | _plain(answers), indent=2)
        heading, lines = f"{self.model}: {self.title}", _lines(self.answers)
        if style == "latex":
            rows = [rf"{latex.text(name)} &: {_latex(value)}" for name, value in lines]
            body = " \\\\\n".join([f"&{latex.text(heading)}", *rows])
            table = f"\n\\[\n{latex.of(self.comparison)}\n\\]" if self.comparison else ""
            return f"\\begin{{align*}}\n{body}\n\\end{{align*}}{table}"
        width = max(len(name) for name, _ in lines)
        rows = [f"  {name:{width}}  {_text(value)}" for name, value in lines]
        return "\n".join([heading, *rows, *(["", str(self.comparison)] if self.comparison else [])])


_SINGULAR = {"moments": "moment", "stations": "station", "roots": "root"}


def _lines(answers: dict[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    lines = []
    for key, value in answers.items():
        name = prefix + _SINGULAR.get(key, key).replace("_", " ")
        if isinstance(value, sympy.MatrixBase):
            pairs = [(i, j) for i in range(value.rows) for j in range(i + 1, value.cols)]
            lines += [(f"{name} {i}, {j}", value[i, j]) for i, j in pairs]
        elif isinstance(value, list | dict):
            for label, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, dict):
                    lines += _lines(item, f"{name} {label} ")
                else:
                    lines.append((f"{name} {label}", item))
        else:
            lines.append((name, value))
    return lines


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | sympy.MatrixBase):
        return [_plain(item) for item in (value if isinstance(value, list) else value.tolist())]
    return value if isinstance(value, bool | int | float | str | None) else str(value)


def _decimal(value: Any) -> Expr | None:
    """An exact number's first digits, where they say more than it does."""
    if not isinstance(value, Expr) or not value.is_number:
        return None
    return (
        None
        if value.is_Integer or value == sympy.oo or value.has(sympy.Float)
        else evaluate(value, 10)
    )


def _text(value: Any) -> str:
    if isinstance(value, Boolean) and not isinstance(value, Expr):
        return "none" if value is sympy.true else ", ".join(map(str, _parts(value)))
    decimal = _decimal(value)
    return str(value) if decimal is None else f"{value}  ~ {decimal}"


def _parts(condition: Boolean) -> list[Boolean]:
    return sorted(sympy.And.make_args(condition), key=sympy.default_sort_key)


def _latex(value: Any) -> str:
    if value is sympy.true:
        return latex.text("none")
    decimal = _decimal(value)
    return latex.of(value) + ("" if decimal is None else rf" \approx {sympy.latex(decimal)}")
