"""The outcome of a check."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr

from symfluid.numeric.evaluation import evaluate
from symfluid.presenting.formula import one_line

WORDS = {True: "Holds", False: "Fails", None: "Not proved"}


def listed(values: Mapping[Expr, Expr]) -> str:
    return ", ".join(f"{one_line(name)} = {one_line(value)}" for name, value in values.items())


def shown(value: Expr) -> str:
    """A value with its first digits, or only those if it is long."""
    text = one_line(value)
    if value.is_Atom and (not value.is_Rational or value.is_Integer) and len(text) <= 40:
        return text
    decimal = evaluate(value, None).evalf(8)
    return f"{text} ~ {decimal}" if len(text) <= 40 else f"about {decimal}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a claim holds. It is truthy only if it is proved.

    Attributes
    ----------
    holds : True, False or None
        ``True`` and ``False`` are proofs. ``None`` means that there is neither, whether the two
        agree or differ numerically.
    explanation : str
        How it was decided and, for a failure, how the claim is off if that is simple. It ends
        with how the claim was read, unless that was plain text.
    counterexample : dict or None
        For a failure, the values of the symbols; empty if there are no symbols.
    values : pair or None
        For a failure, the claimed and the derived value there.
    digits : int or None
        For ``None``, to how many digits the two agree.

    Examples
    --------
    >>> verdict = check("a*b", "a + b")
    >>> verdict.holds, bool(verdict)
    (False, False)
    """

    holds: bool | None
    explanation: str
    counterexample: dict[Expr, Expr] | None = None
    values: tuple[Expr, Expr] | None = None
    digits: int | None = None

    def __bool__(self) -> bool:
        return self.holds is True

    def __repr__(self) -> str:
        lines = [f"{WORDS[self.holds]}: {self.explanation}."]
        if self.counterexample:
            lines.append(f"  at       {listed(self.counterexample)}")
        if self.values:
            lines += [
                f"  {name}  {shown(value)}"
                for name, value in zip(("claimed", "derived"), self.values)
            ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        first, *rest = repr(self).removeprefix(WORDS[self.holds]).split("\n")
        details = "<pre>" + html.escape("\n".join(rest)) + "</pre>" if rest else ""
        return f"<p><b>{WORDS[self.holds]}</b>{html.escape(first)}</p>{details}"
