"""Sums over the roots of a polynomial, as SymPy objects."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import sympy
from flint import acb
from sympy import Expr, Symbol
from sympy.core.expr import AtomicExpr
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.printer import Printer

from symfluid.core.held.deferred import implicit_derivative
from symfluid.core.held.numeric_object import NumericObject
from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.balls.enclosures import Evaluator, as_sure_as, separate_from_zero
from symfluid.exact.balls.estimates import Bounds, apply, believed
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.univariate import coefficients, reduce_modulo
from symfluid.exact.kept import Precision, kept_property, shared
from symfluid.exact.series.expander import Expander, is_finite
from symfluid.exact.series.expansions import Expansion
from symfluid.numeric.precision import unknown
from symfluid.numeric.roots.polynomials import roots_with_multiplicity

ROOT = Symbol("root of the sum", complex=True)  # no parameter can have this name
_REAL_AND_ENTIRE = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)


def _slot(index: int) -> Symbol:
    return Symbol(f"constant {index} of the sum")


def _constants(expr: Expr) -> Iterator[Expr]:
    """The largest parts that do not depend on the root, other than rational numbers."""
    if expr.has(ROOT):
        for part in expr.args:
            yield from _constants(part)
    elif not expr.is_Rational and isinstance(expr, Expr):
        yield expr


@shared(64, Precision.SAME)  # every level or time has the same roots
def _roots(polynomial: Expr) -> list[tuple[acb, int]]:
    return roots_with_multiplicity(polynomial, ROOT)


class Summand(AtomicExpr):
    """The polynomial and the term, with slots for their constants.

    As an atom it hides the root from ``cse``, ``solve`` and ``integrate``, which would take a part
    that depends on it out of the sum.
    """

    is_number = True
    is_commutative = True
    __slots__ = ("polynomial", "term")

    def __new__(cls, polynomial: Expr, term: Expr) -> Summand:
        summand = super().__new__(cls)
        summand.polynomial, summand.term = polynomial, term
        return summand

    def __getnewargs__(self) -> tuple[Expr, Expr]:
        return self.polynomial, self.term

    def _hashable_content(self) -> tuple[Expr, Expr]:
        return self.polynomial, self.term

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        keys = (self.polynomial.sort_key(), self.term.sort_key())
        return (2, 0, "Summand"), (2, keys), sympy.S.One.sort_key(), sympy.S.One

    def _sympystr(self, printer: Printer) -> str:
        return f"Summand({printer._print(self.polynomial)}, {printer._print(self.term)})"

    def filled(self, constants: tuple[Expr, ...]) -> tuple[Expr, Expr]:
        values = {_slot(k): constant for k, constant in enumerate(constants)}
        return self.polynomial.xreplace(values), self.term.xreplace(values)


class SumOverRoots(NumericObject):
    """``SumOverRoots(polynomial, variable, term)`` adds up the term over all the roots.

    SymPy's ``RootSum`` refactors its polynomial at every substitution and gives no control of
    the error, so it cannot keep the promises of an answer. Its ``args`` are a ``Summand`` and the
    constants in that.
    """

    left_only = False

    def __new__(cls, first: Expr, *rest: Expr) -> Expr:
        if isinstance(first, Summand):
            polynomial, term = first.filled(rest)
        else:
            variable, term = rest
            polynomial, term = (sympy.S(x).xreplace({variable: ROOT}) for x in (first, term))
        if term == 0:
            return sympy.S.Zero
        if polynomial.has(sympy.nan, sympy.zoo) or term.has(sympy.nan, sympy.zoo):
            return sympy.nan
        if not is_finite(polynomial) or not is_finite(term) or not polynomial.has(ROOT):
            raise UnsupportedError(
                "a sum over roots has no value where a part of it is infinite or its polynomial "
                "is constant; substitute in the model, or use stationary() for a limit in time"
            )
        if not cls.left_only and term.is_rational_function(ROOT):
            return _trace(polynomial, ROOT, term)
        constants = sorted({*_constants(polynomial), *_constants(term)}, key=sympy.default_sort_key)
        slots = {constant: _slot(k) for k, constant in enumerate(constants)}
        summand = Summand(polynomial.xreplace(slots), term.xreplace(slots))
        return super().__new__(cls, summand, *constants)

    def __getnewargs__(self) -> tuple[Expr, Symbol, Expr]:
        return self.parts

    @kept_property
    def parts(self) -> tuple[Expr, Symbol, Expr]:
        """The polynomial, its variable, and the term."""
        polynomial, term = self.args[0].filled(self.args[1:])
        return polynomial, ROOT, term

    @kept_property
    def has_fixed_roots(self) -> bool:
        return bool(self.parts[0].free_symbols == {ROOT})

    def doit(self, **hints: object) -> Expr:
        """As for ``RootSum``, ``roots=False`` keeps it closed."""
        terms = self._opened() if hints.get("roots", True) else None
        return super().doit(**hints) if terms is None else terms

    def _opened(self) -> Expr | None:
        """Its terms, if the polynomial has rational coefficients and no repeated root."""
        polynomial, variable, term = self.parts
        if not self.has_fixed_roots or not all(x.is_Rational for x in _constants(polynomial)):
            return None
        exact = polynomial.as_poly(variable)
        if exact is None or not exact.is_sqf:
            return None
        roots = exact.all_roots()
        if self.left_only:
            sides = [separate_from_zero(root) for root in roots]
            if any(side is None or side.real.contains(0) for side in sides):
                return None
            roots = [root for root, side in zip(roots, sides) if side is not None and side.real < 0]
        return sympy.Add(*(term.xreplace({variable: root}) for root in roots))

    @kept_property
    def _mirrors_roots(self) -> bool:
        """Whether, with real constants, the term has conjugate values at conjugate roots."""
        term = self.args[0].term
        return all(power.exp.is_Integer for power in term.atoms(sympy.Pow)) and all(
            isinstance(function, _REAL_AND_ENTIRE) for function in term.atoms(sympy.Function)
        )

    def _eval_is_real(self) -> bool | None:
        return (self._mirrors_roots and all(x.is_real for x in self.args[1:])) or None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        polynomial, variable, term = self.parts
        moved = term.diff(variable) * implicit_derivative(polynomial, variable, symbol)
        return self.func(polynomial, variable, term.diff(symbol) + moved)

    def divisors(self) -> list[Expr]:
        """Expressions in the constants that vanish if the term is infinite at a root."""
        polynomial, variable, term = self.parts
        powers = term.atoms(sympy.Pow)
        bases = {p.base for p in powers if p.exp.is_negative and p.base.has(variable)}
        return [_resultant(polynomial, base) for base in bases]

    def expansion(self, expander: Expander) -> Expansion:
        """Taylor's, as long as no root meets a pole of the term, infinity or the imaginary axis."""
        polynomial, variable, _ = self.parts
        expander.finite_limits(self, self.args)
        if expander.varies(polynomial):
            field = Functions([polynomial])
            needed = [field.express(coefficients(field, field(polynomial).numerator, variable)[-1])]
            if self.left_only:
                needed.append(polynomial.xreplace({variable: 0}))
        else:
            needed = []
        for value in (*needed, *self.divisors()):
            if expander.varies(value) and expander.limit(value) == 0:
                raise UnsupportedError(
                    f"{shorten(self)} has no known series where its roots meet, vanish or grow "
                    "without bound; take the limit of the transform, or substitute in the model"
                )
        return expander.taylor(self)

    def ball(self, evaluator: Evaluator) -> Bounds:
        polynomial, variable, term = self.parts
        polynomial = polynomial.xreplace(
            {number: sympy.Rational(number) for number in polynomial.atoms(sympy.Float)}
        )
        given = list(_constants(polynomial))
        if not all(believed(evaluator(constant)).imag.contains(0) for constant in given):
            raise UnsupportedError("a sum over roots needs a real polynomial; give real parameters")
        known = {part: evaluator(part) for part in (*self.args[1:], *self.free_symbols)}
        total: Bounds = acb(0)
        for root, count in _roots(polynomial):
            if self.left_only and root.real.contains(0):
                return unknown()
            if not self.left_only or root.real < 0:
                at_root = Evaluator({**known, variable: root})
                total += at_root(term) if count == 1 else _residue(polynomial, term, count, at_root)
        if self._mirrors_roots and all(believed(x).imag == 0 for x in known.values()):
            total = apply(acb, total.real)
        return as_sure_as(total, given)

    def canonical(self, rewrite: Callable[[Expr], Expr]) -> Expr:
        """As a combination of the sums of 1, z, z², ... times what else depends on the root z."""
        polynomial, variable, term = self.parts
        field = Functions([polynomial, variable, term])
        modulus, value = field(polynomial).numerator, field(term)
        opaque = [g for g in field.generators if g != variable and g.has(variable)]
        if len(opaque) != 1 or (term / opaque[0]).has(opaque[0]):
            return self
        monic = field.expand(modulus / modulus.leading_coefficient())
        weights = reduce_modulo(field, value / field(opaque[0]), modulus, variable)
        sums = (self.func(monic, variable, variable**k * opaque[0]) for k in range(len(weights)))
        return sympy.Add(*(rewrite(field.express(w)) * total for w, total in zip(weights, sums)))

    def _shown(self) -> tuple[Expr, ...]:
        """The arguments, with a plain name for the bound variable."""
        taken = {symbol.name for symbol in self.free_symbols}
        name = Symbol(next(n for n in ("z", "w", "xi", "_z") if n not in taken))
        return tuple(part.xreplace({ROOT: name}) for part in self.parts)

    def _sympystr(self, printer: Printer) -> str:
        return f"{type(self).__name__}({', '.join(map(printer._print, self._shown()))})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        polynomial, variable, term = map(printer._print, self._shown())
        side = rf",\ \Re {variable} < 0" if self.left_only else ""
        text = rf"\left[\sum_{{{polynomial} = 0{side}}} \left({term}\right)\right]"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _pretty(self, printer: Printer) -> prettyForm:
        return printer._print(sympy.Function(type(self).__name__)(*self._shown()))


class SumOverLeftRoots(SumOverRoots):
    """The same sum over only those roots whose real part is negative."""

    left_only = True


def _trace(polynomial: Expr, variable: Symbol, term: Expr) -> Expr:
    """The sum of a rational function over the roots: a residue at infinity."""
    field = Functions([polynomial, variable, term])
    modulus = field(polynomial).numerator
    slope = field.lift(modulus.derivative(field.generators.index(variable)))
    try:
        reduced = reduce_modulo(field, field(term) * slope, modulus, variable)
    except ZeroDivisionError:
        return sympy.nan
    return field.express(reduced[-1] / coefficients(field, modulus, variable)[-1])


def _resultant(polynomial: Expr, other: Expr) -> Expr:
    field = Functions([polynomial, other])
    position = field.generators.index(ROOT)
    common = field(polynomial).numerator.resultant(field(other).numerator, position)
    return field.express(field.lift(common))


def _residue(polynomial: Expr, term: Expr, count: int, at_root: Evaluator) -> Bounds:
    """What ``count`` roots add up to in the limit where they meet: the residue of term p'/p.

    That is ``count`` times the term, if it is finite. A weight 1/p' in it is not.
    """
    top, bottom = tidy(term * polynomial.diff(ROOT)), polynomial.diff(ROOT, count)
    divisor = [at_root(bottom.diff(ROOT, k)) / math.factorial(count + k) for k in range(count)]
    quotient: list[Bounds] = []
    for k in range(count):
        rest = sum(divisor[k - j] * quotient[j] for j in range(k))
        quotient.append((at_root(top.diff(ROOT, k)) / math.factorial(k) - rest) / divisor[0])
    return quotient[-1]
