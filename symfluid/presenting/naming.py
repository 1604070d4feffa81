"""Give names to the numbers without a closed form, and to long parts that repeat."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.deferred import Deferred, HeldName
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.univariate import coefficients
from symfluid.exact.forms.parts import can_expand, leaves, length, masked, subexpressions
from symfluid.exact.reading.tokens import canonical_name
from symfluid.inputs.processes.right_inverse import InverseExponent
from symfluid.laws.answers.computed import Computed

_SHORTEST_PART = 6  # a + b + mu is quicker to read again than to look up
_LEAST_SAVING = 7  # letters and numbers; a line "where A = ..." costs the reader as many
_MOST_PARTS = 8  # one for each of the letters that they are given
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


class Names:
    """Hands out names that nothing in a formula has yet."""

    def __init__(self, exprs: Iterable[sympy.Basic]) -> None:
        self.taken: set[str] = set()
        for expr in exprs:
            self.taken |= {canonical_name(symbol.name) for symbol in expr.atoms(Symbol)}
            self.taken |= {type(call).__name__ for call in expr.atoms(sympy.Function)}
            self.taken |= {x.recipe.name for x in expr.atoms(Deferred) if not _is_held(x)}

    def new(self, *wishes: str) -> str:
        stem = wishes[0].replace("_", "")
        numbered = (f"{stem}_{k}" for k in itertools.count(1))
        # G1 and G_1 look the same when typeset.
        taken = {name.replace("_", "") for name in self.taken}
        name = next(x for x in itertools.chain(wishes, numbered) if x.replace("_", "") not in taken)
        self.taken.add(name)
        return name


class Described(NamedTuple):
    """A number told in words. If it has an ``equation``, the words lead up to that."""

    words: str
    equation: Expr | None


def _is_held(expr: Expr) -> bool:
    if not isinstance(expr, Deferred) or any(expr.orders):
        return False
    return isinstance(expr.recipe, ModelNumber | InverseExponent)


def _words(value: Expr, has_equation: bool) -> str | None:
    if not isinstance(value, Deferred):
        return f"the root near {value.eval_approx(10)} of"
    name = value.recipe.plain_name
    if isinstance(value.recipe, InverseExponent):
        return "the root with a positive real part of"
    if not has_equation:
        if isinstance(value.recipe, Computed):
            return value.recipe.words
        if state := re.fullmatch(r"L_(\d+)", name):
            return f"the rate at which the content is pushed up at 0 in state {state[1]}"
        state = re.fullmatch(r"F_(\d+)", name)
        return state and f"entry {state[1]} of F(0), the chances of an empty buffer"
    if root := re.fullmatch(r"s_([1-9])", name):
        return f"the {_ORDINALS[int(root[1]) - 1]} root with a positive real part of"
    if name == "kappa" or name.startswith("tail_"):
        return "the least positive root of"
    return "the decay rate, a root of" if name == "decay_rate" else f"{name}, a root of"


def held_numbers(
    exprs: Sequence[sympy.Basic], names: Names
) -> dict[Expr, tuple[Symbol, Described]]:
    """A name for each root, and for each other number that only its model can compute."""
    values = {x for expr in exprs for x in expr.atoms(Deferred) if _is_held(x)}
    values |= {x for expr in exprs for x in expr.atoms(sympy.CRootOf)}
    letters = {x: x.recipe.name if isinstance(x, Deferred) else "z" for x in values}
    counts, found = Counter(letters.values()), {}
    for value in sorted(values, key=lambda x: (letters[x], length(x), sympy.default_sort_key(x))):
        letter, is_own = letters[value], isinstance(value, Deferred)
        equation = value.equation if is_own else value.poly.as_expr(value)
        words = _words(value, equation is not None)
        # Without an equation, only its arguments tell it from another of the same name.
        if words is not None and (equation is not None or counts[letter] == 1):
            name = names.new(letter if counts[letter] == 1 or "_" in letter else f"{letter}_1")
            found[value] = HeldName(name), Described(words, equation)
    return found


def in_powers(equation: Expr, root: Symbol, shorten: Callable[[Expr], Expr]) -> Expr:
    """The left side of an equation without its denominator, and in powers of the root."""
    if not can_expand(equation):
        return equation
    (plain,), names = masked(equation)
    field = Functions([plain, root])
    number, factors = field(plain).numerator.factor()
    top = field(plain).numerator / number if factors else field(plain).numerator
    weights = [field.express(weight) for weight in coefficients(field, top, root)]
    sign = -1 if weights[-1].could_extract_minus_sign() else 1
    terms = (shorten((sign * w).xreplace(names)) * root**k for k, w in enumerate(weights))
    found = sympy.Add(*terms)
    is_polynomial = not any(leaf.has(root) for leaf in leaves(equation))
    return found if is_polynomial or length(found) <= length(equation) else equation


def repeated_parts(exprs: Sequence[Expr], names: Names) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """The same with names for the parts that repay one, and the values of those names."""
    found = list(exprs)
    parts: list[Symbol] = []
    while len(parts) < _MOST_PARTS:
        counts = Counter(
            part
            for expr in found
            for part in subexpressions(expr)
            if not part.is_Mul and not (part.is_Pow and part.exp.is_Integer) and part.args
        )
        savings = {
            part: (count - 1) * length(part) - count
            for part, count in counts.items()
            if length(part) >= _SHORTEST_PART and part not in found[: len(exprs)]
        }
        best = max(savings, key=savings.__getitem__, default=None)
        if best is None or savings[best] < _LEAST_SAVING:
            break
        parts.append(Symbol(names.new(*"ABCDHJKL")))
        found = [*(expr.xreplace({best: parts[-1]}) for expr in found), best]
    return found[: len(exprs)], dict(zip(parts, found[len(exprs) :]))
