"""The form of an answer that an author would print. It is equal wherever the facts hold.

>>> a, b = sympy.symbols("a b", positive=True)
>>> rewrite((sympy.sqrt(a**2 + b) - a) ** 2 / b + 2 * a / (a + sympy.sqrt(a**2 + b)), Facts())
1
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import sympy
from sympy import Add, Expr, Mul, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.nesting import Nesting
from symfluid.exact.forms.parts import can_expand, is_arithmetic, is_radical, length, parts_of
from symfluid.exact.forms.reduction import Reduction
from symfluid.exact.forms.rounding import digits_lost
from symfluid.exact.forms.spelling import spell, with_parts
from symfluid.exact.forms.square_roots import open_roots
from symfluid.exact.kept import kept_property, shared
from symfluid.exact.opaque import Opaque
from symfluid.exact.signs.facts import Facts

_LARGEST = 700  # distinct parts; nobody reads a longer answer, and it is left as it is
_MOST_SYMBOLS = 8  # for a reduction, whose resultants grow with a power of their number
_PRICE_OF_A_DIGIT = 0.06  # a form that loses eight digits is as bad as one half as long again
_ROOT = sympy.Dummy("root")
# An equation that is not irreducible can make a step divide by zero.
_NO_FORM = (ZeroDivisionError, TooLargeError, UnsupportedError)

Landmarks = Callable[[], Sequence[Expr]]


def _roots_in(parts: Iterable[Expr]) -> set[Expr]:
    """The square roots of sums with symbols, and the numbers that may have an equation."""
    found = {part for part in parts if isinstance(part, Opaque) and part.is_deferred}
    radicands = {p.base for p in parts if is_radical(p) and not p.base.is_Atom}
    return found | {sympy.Pow(b, sympy.S.Half, evaluate=False) for b in radicands if b.free_symbols}


def _is_algebraic(expr: Expr) -> bool:
    if isinstance(expr, Opaque):
        return expr.is_deferred
    if is_radical(expr):
        return all(map(is_arithmetic, sympy.preorder_traversal(expr.base)))
    return is_arithmetic(expr) and all(map(_is_algebraic, expr.args))


def _with_root(expr: Expr, root: Expr, value: Expr) -> Expr:
    if not root.is_Pow:
        return expr.xreplace({root: value})
    powers = (p for p in expr.atoms(sympy.Pow) if is_radical(p) and p.base == root.base)
    return expr.xreplace({p: value**p.exp.p for p in powers})


def _radicands(expr: Expr) -> list[Expr]:
    return list(sympy.ordered({p.base for p in expr.atoms(sympy.Pow) if is_radical(p)}))


def _by_coefficients(expr: Expr, change: Callable[[Expr], Expr], signs: FactorSigns) -> Expr:
    """``change`` applied to each algebraic coefficient of the exponentials and other functions."""

    def inside(part: Expr) -> Expr:
        return _by_coefficients(part, change, signs)

    if _is_algebraic(expr):
        return change(expr)
    if not (expr.is_Add or expr.is_Mul):
        return with_parts(expr, inside, signs)
    groups = defaultdict(list)
    for term in Add.make_args(expr):
        plain, others = sympy.sift(Mul.make_args(term), _is_algebraic, binary=True)
        groups[tuple(others)].append(Mul(*plain))
    return Add(*(Mul(change(Add(*ws)), *map(inside, rest)) for rest, ws in groups.items()))


def _is_polynomial_in(equation: Expr, root: Symbol) -> bool:
    parts = parts_of(equation, _LARGEST)
    return parts is not None and all(map(is_arithmetic, parts)) and root in parts


def _is_reducible(expr: Expr) -> bool:
    """Whether it is neither too short to gain nor too large to try."""
    parts = parts_of(expr, 2 * _LARGEST)
    return parts is not None and len(parts) >= 4 and len(expr.free_symbols) <= _MOST_SYMBOLS


class _Shortener:
    """Finds the one root in a coefficient, and the best of its normal forms."""

    def __init__(self, signs: FactorSigns, landmarks: tuple[Expr, ...]) -> None:
        self.signs, self._landmarks = signs, landmarks

    @kept_property
    def landmarks(self) -> list[Expr]:
        short = (x for x in self._landmarks if parts_of(x, _LARGEST // 4) and _is_algebraic(x))
        return [open_roots(x, self.signs) for x in short]

    def _price(self, form: Expr) -> float:
        lost = digits_lost(form, self.signs.points)
        return float(sympy.count_ops(form)) * (1 + _PRICE_OF_A_DIGIT * lost)

    def best(self, expr: Expr) -> Expr:
        if not _is_reducible(expr):
            return expr
        roots, forms = _roots_in(parts_of(expr, 2 * _LARGEST) or ()), [expr]
        with suppress(*_NO_FORM):
            if not roots and not _radicands(expr):  # so that its factors match those beside it
                field = Functions([expr])
                forms.insert(0, Nesting(field).express(field(expr)))
            elif len(roots) == 1 and (reduction := self._reduction(expr, *roots)):
                forms.extend(reduction.forms())
        return min(dict.fromkeys(forms), key=self._price) if len(forms) > 1 else expr

    def _reduction(self, expr: Expr, root: Expr) -> Reduction | None:
        if root.is_Pow:
            if not root.base.is_Add and root.free_symbols & self.signs.unsigned:
                return None
            scale = self._joined_factor(expr, root)
            radicand = root.base if scale == 1 else Add(*(scale * t for t in root.base.args))
            value, written = _ROOT / sympy.sqrt(scale), sympy.sqrt(radicand)
            equation = _ROOT**2 - radicand
        else:
            if root.equation is None:
                return None
            value, written, equation = _ROOT, root, root.equation.xreplace({root: _ROOT})
            if not _is_polynomial_in(equation, _ROOT):
                return None
        near = (x for x in self.landmarks if _roots_in(parts_of(x, _LARGEST) or ()) == {root})
        first, *others = (_with_root(x, root, value) for x in (expr, *near))
        if value != _ROOT:
            first, others = tidy(first), list(map(tidy, others))
        return Reduction(first, _ROOT, written, equation, others, self.signs)

    def _joined_factor(self, expr: Expr, root: Expr) -> Expr:
        """SymPy splits √(ab + a²) into √a √(a + b). This is the a, if the two only occur so."""
        atoms = [x for x in _radicands(expr) if x.is_Atom and self.signs.proved(x) == 1]
        if not root.base.is_Add or not 0 < len(atoms) <= 3:
            return sympy.S.One
        products = (
            Mul(*c) for n in range(len(atoms) + 1) for c in itertools.combinations(atoms, n)
        )
        return min(
            products,
            key=lambda m: len(_radicands(tidy(_with_root(expr, root, _ROOT / sympy.sqrt(m))))),
        )


@shared(64)
def _best_form(expr: Expr, signs: FactorSigns, landmarks: tuple[Expr, ...]) -> Expr:
    """Kept, as a distribution has the same coefficients at every level."""
    return _Shortener(signs, landmarks).best(expr)


@shared(32)
def _signs(inequalities: tuple[Boolean, ...], unsigned: frozenset[Symbol]) -> FactorSigns:
    return FactorSigns(Facts(inequalities), unsigned)


def _without_outer_exponential(expr: Expr) -> Expr:
    """exp(b) (1 - exp(-b)) as exp(b) - 1, and the same in a denominator, where that is shorter."""
    if not expr.is_Mul:
        return expr
    outer, rest = sympy.sift(expr.args, lambda x: x.func is sympy.exp, binary=True)
    holding, plain = sympy.sift(rest, lambda x: x.has(sympy.exp), binary=True)
    if not outer or len(holding) != 1:
        return expr
    base, power = holding[0].as_base_exp()
    if not base.is_Add or power not in (1, -1):
        return expr
    found = Mul(*plain, Add(*(Mul(*outer) ** power * term for term in base.args)) ** power)
    return min(expr, found, key=sympy.count_ops)


def rewrite(
    expr: Expr, facts: Facts, unsigned: Iterable[Symbol] = (), landmarks: Landmarks = tuple
) -> Expr:
    """All symbols but the ``unsigned`` are positive. ``landmarks`` gives values to write it in."""
    parts = parts_of(expr, _LARGEST)
    if parts is None or parts & {sympy.oo, -sympy.oo, sympy.zoo, sympy.nan}:
        return expr
    if any(part.is_Float for part in parts):
        return expr
    expr = _without_outer_exponential(expr)
    signs, roots = _signs(facts.inequalities, frozenset(unsigned)), _roots_in(parts)
    if roots or any(part.func is sympy.Abs for part in parts):
        expr = open_roots(expr, signs)
    # A held function of the point has no polynomial, and its transform is left as it was built.
    is_held = any(not root.is_Pow and root.free_symbols & signs.unsigned for root in roots)
    if not is_held and any(root.is_Pow or root.equation is not None for root in roots):
        marks = tuple(landmarks())
        expr = _by_coefficients(spell(expr, signs), lambda x: _best_form(x, signs, marks), signs)
    return spell(expr, signs) if expr.free_symbols else expr


def reduced(expr: Expr, root: Symbol, equation: Expr, signs: FactorSigns) -> Expr:
    """Its shortest form in a root that has a name, at which ``equation`` is 0."""

    def shortest(part: Expr) -> Expr:
        forms = [part]
        is_rational = part.has(root) and not any(x.has(root) for x in _radicands(part))
        if is_rational and _is_reducible(part) and can_expand(part):
            with suppress(*_NO_FORM):
                forms.extend(Reduction(part, root, root, equation, (), signs).forms())
        return min(forms, key=length)

    return _by_coefficients(expr, shortest, signs) if _is_polynomial_in(equation, root) else expr
