"""LaTeX for the things that models and laws are made of."""

from __future__ import annotations

import re
from collections.abc import Iterable

import sympy

from symfluid.core.printers import as_latex

# Set in math mode, where LaTeX and MathJax agree on what they mean.
_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"{\backslash}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "|": "{|}",
}


def text(label: object) -> str:
    r"""A label as text, whatever characters it holds.

    >>> print(text("a_1$"))
    \text{a}\_\text{1}\$
    """
    pieces = re.split(f"([{re.escape(''.join(_SPECIAL))}])", re.sub(r"\s", " ", str(label)))
    return "".join(_SPECIAL.get(piece) or rf"\text{{{piece}}}" for piece in pieces if piece)


class Typeset:
    """Something that can stand inside a formula, and that a notebook shows typeset."""

    def _inline_latex(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return display(self._inline_latex())


def of(value: object) -> str:
    """Any argument of a model."""
    if isinstance(value, Typeset):
        return value._inline_latex()
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        return as_latex(value)
    if isinstance(value, tuple):
        return r"\left(" + r",\ ".join(map(of, value)) + r"\right)"
    return str(value) if isinstance(value, int) else text(value)


def table(rows: Iterable[Iterable[str]], columns: str) -> str:
    """An ``array`` of cells that are LaTeX already."""
    body = " \\\\\n".join("{}" + " & ".join(row) for row in rows)
    return f"\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}"


def display(body: str) -> str:
    """What ``_repr_latex_`` returns."""
    return rf"$\displaystyle {body}$"
