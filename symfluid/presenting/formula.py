"""An answer as an author would print it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TypeAlias

import sympy
from sympy import Basic, Expr, Symbol

from symfluid.core import latex
from symfluid.core.guard import Guarded, guarded
from symfluid.core.printers import AuthorLatex, as_text
from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import Definitions, Value
from symfluid.exact.forms.spelling import print_spelling
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.laws.base import BaseLaw
from symfluid.presenting import lines
from symfluid.presenting.context import Conditions
from symfluid.presenting.meanings import NamedSigns
from symfluid.presenting.rewriting import Rewriting, can_rewrite

Answer: TypeAlias = "Value | Basic | Iterable[Answer] | Mapping[Hashable, Answer]"
Shaped: TypeAlias = "Basic | list[Shaped] | tuple[Shaped, ...] | dict[Hashable, Shaped]"


def one_line(expr: Basic) -> str:
    """The text of ``expr`` with positive terms first, and with no new names.

    >>> a, b, t = sympy.symbols("a b t", positive=True)
    >>> one_line(sympy.exp(t * (-a - b)) / (b - a))
    'exp(-(a + b)*t)/(b - a)'
    """
    if can_rewrite(expr):
        expr = print_spelling([expr], NamedSigns(Facts()))(expr)
    return as_text(expr)


def _mapped(value: object, change: Callable[[Basic], Basic]) -> Shaped:
    """The same matrix, list or dict of changed entries. The points of atoms are entries too."""
    if isinstance(value, sympy.MatrixBase):
        return sympy.ImmutableMatrix(*value.shape, [change(entry) for entry in value])
    if isinstance(value, Mapping):
        return {
            change(key) if isinstance(key, Basic) else key: _mapped(item, change)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple | sympy.Tuple):
        items = [_mapped(item, change) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return change(value)


def _read(value: object) -> Basic:
    if isinstance(value, BaseLaw):
        raise ModelError("formula: a law is not a formula; give one of its answers, as law.mean()")
    if isinstance(value, Expr) and value.is_commutative is False:
        raise ModelError(f"formula: the factors of {shorten(value)} do not commute; give entries")
    if isinstance(value, Basic):
        return value
    if isinstance(value, float):  # its digits are shown, and not the fraction that they make
        return sympy.Float(repr(float(value)), "") if value - value == 0 else sympy.Float(value)
    if isinstance(value, Formula):
        raise ModelError(f"formula: {shorten(value)} is a Formula already; give the answer itself")
    return read_value(value, "formula", real=False)


def _inline(value: object, show: Callable[[object], str], is_latex: bool) -> str:
    if isinstance(value, sympy.MatrixBase):
        if not is_latex or 0 in value.shape:
            return _inline(value.tolist(), show, is_latex)
        rows = (" & ".join(rf"\displaystyle {show(x)}" for x in row) for row in value.tolist())
        body = r" \\[2ex] ".join(rows)
        return rf"\left[\begin{{array}}{{{'c' * value.cols}}} {body} \end{{array}}\right]"
    if isinstance(value, dict):
        ends = (r"\left\{", r"\right\}") if is_latex else ("{", "}")
        items = [f"{show(key)}: {_inline(item, show, is_latex)}" for key, item in value.items()]
    elif isinstance(value, list | tuple):
        left, right = "[]" if isinstance(value, list) else "()"
        ends = (rf"\left{left}", rf"\right{right}") if is_latex else (left, right)
        items = [_inline(item, show, is_latex) for item in value]
    else:
        return show(value)
    return ends[0] + (r",\ " if is_latex else ", ").join(items) + ends[1]


def _labelled(
    value: object, label: tuple[object, ...] = ()
) -> Iterator[tuple[tuple[object, ...], Basic]]:
    """Each entry with the indices or keys that lead to it."""
    if isinstance(value, sympy.MatrixBase):
        value = list(value) if 1 in value.shape else value.tolist()
    if isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _labelled(item, (*label, key))
    else:
        yield label, value


class Formula(Guarded):
    """What ``formula`` gives. It prints as text, and a notebook typesets it.

    >>> W = classic.mg1("lambda", Exponential("mu")).stationary()
    >>> formula(W.mean(), where={"rho": "lambda/mu"})
    rho/(mu*(1 - rho))
    where rho = lambda/mu
    """

    def __init__(self, _expr: Shaped, _rewriting: Rewriting) -> None:
        self._expr, self._rewriting = _expr, _rewriting

    @property
    def expr(self) -> Shaped:
        """The answer in the names of ``definitions``, and in the shape that it came in.

        >>> formula("a/(b - a)", where={"r": "a/b"}).expr
        r/(1 - r)
        """
        return _mapped(self._expr, lambda entry: entry)

    @property
    def definitions(self) -> dict[Symbol, Expr]:
        """The value of each name in the parameters alone, so that one ``subs`` puts all back.

        >>> formula("a/(b - a)", where={"r": "a/b"}).definitions
        {r: a/b}
        """
        return dict(self._rewriting.values)

    @property
    def _is_scalar(self) -> bool:
        return isinstance(self._expr, Basic) and not isinstance(self._expr, sympy.MatrixBase)

    def __repr__(self) -> str:
        def show(value: object) -> str:
            return as_text(value) if isinstance(value, Basic) else str(value)

        if self._is_scalar:
            rows = [lines.wrapped(as_text(self._expr))]
        elif len(whole := _inline(self._expr, show, False)) <= lines.TEXT_WIDTH:
            rows = [whole]
        else:
            rows = [
                lines.wrapped(as_text(entry), f"{_inline(list(label), show, False)}: ")
                for label, entry in _labelled(self._expr)
            ]
        rows += lines.where_text(self._rewriting.lines)
        if conditions := self._rewriting.conditions:
            rows.append(lines.wrapped(", ".join(map(as_text, conditions)), "if "))
        return "\n".join(rows)

    def _latex_rows(self, printer: AuthorLatex) -> list[str]:
        def show(value: object) -> str:
            return str(printer.doprint(value)) if isinstance(value, Basic) else latex.of(value)

        if self._is_scalar:
            return lines.latex_rows(self._expr, printer)
        whole = _inline(self._expr, show, True)
        if isinstance(self._expr, sympy.MatrixBase):
            columns = zip(*self._expr.tolist())
            size = sum(2 + max(lines.width(show(x)) for x in column) for column in columns)
        else:
            size = lines.width(whole)
        if size <= lines.LATEX_WIDTH:
            return [whole]
        return [
            row
            for label, entry in _labelled(self._expr)
            for row in lines.latex_rows(entry, printer, rf"{_inline(list(label), show, True)}:\ ")
        ]

    def latex(self) -> str:
        r"""LaTeX for math mode, which needs only amsmath; several lines are an ``aligned``.

        >>> print(formula("a/(b - a)").latex())
        \frac{a}{b - a}
        """
        found = self._rewriting
        printer = found.latex_printer()
        rows = self._latex_rows(printer) + lines.where_latex(found.lines, printer)
        for k, row in enumerate(lines.condition_rows(found.conditions, printer)):
            rows.append((r"\quad {} " if k else r"\text{if } ") + row)
        if len(rows) == 1:
            return rows[0]
        body = " \\\\\n".join(f"&{row}" for row in rows)
        return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"

    def _repr_latex_(self) -> str:
        return latex.display(self.latex())


@guarded
def formula(answer: Answer, where: Definitions = None, conditions: Conditions = None) -> Formula:
    """``answer`` as an author would print it: a value, a matrix, a list, or a dict of atoms.

    ``where`` gives abbreviations to write it in. ``conditions`` are inequalities, a law or a
    model; they are printed, and each factor is turned so that it is positive under them.

    >>> print(formula("lambda/(mu*(mu - lambda))", {"rho": "lambda/mu"}, "lambda < mu"))
    rho/(mu*(1 - rho))
    where rho = lambda/mu
    if rho < 1
    """
    entries: dict[Basic, None] = {}

    def note(value: object) -> Basic:
        entries[entry := _read(value)] = None
        return entry

    read = _mapped(answer, note)
    rewriting = Rewriting(list(entries), where, conditions)
    shown = dict(zip(entries, rewriting.formulas))
    if _merges_keys(read, shown):
        raise ModelError("formula: two keys of a dict are equal in value; merge their entries")
    return Formula(_mapped(read, shown.__getitem__), rewriting)


def _merges_keys(value: object, shown: Mapping[Basic, Basic]) -> bool:
    return len(list(_labelled(value))) != len(list(_labelled(_mapped(value, shown.__getitem__))))
