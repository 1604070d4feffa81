"""Sums over the roots of a polynomial, as SymPy objects."""

from __future__ import annotations

from typing import Any

import sympy
from flint import acb
from sympy import Expr, Symbol

from symfluid.core.deferred import NumericObject, implicit_derivative
from symfluid.exact.enclosures import Evaluator
from symfluid.exact.estimates import Bounds, apply
from symfluid.exact.fields import Functions
from symfluid.exact.univariate import coefficients, reduce_modulo
from symfluid.numeric.precision import unknown
from symfluid.numeric.roots.polynomials import roots_with_multiplicity


class SumOverRoots(NumericObject):
    """The sum of ``term`` over all roots ``variable`` of a real polynomial.

    SymPy's ``RootSum`` refactors its polynomial at every substitution and gives no control of
    the error, so it cannot keep the promises of an answer.
    """

    left_only = False

    def __new__(cls, polynomial: Expr, variable: Symbol, term: Expr) -> Expr:
        if term == 0:
            return sympy.S.Zero
        # SymPy's integrator puts a Dummy in place of exp(z t), which still depends on the root.
        masked = term.atoms(sympy.Dummy) - polynomial.atoms(sympy.Dummy)
        if not (cls.left_only or masked) and term.is_rational_function(variable):
            return _trace(polynomial, variable, term)
        return super().__new__(cls, polynomial, variable, term)

    @property
    def free_symbols(self) -> set[Symbol]:
        polynomial, variable, term = self.args
        return (polynomial.free_symbols | term.free_symbols) - {variable}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_is_real(self) -> bool | None:
        return True if all(symbol.is_real for symbol in self.free_symbols) else None

    def _eval_subs(self, old: Expr, new: Expr) -> Expr | None:
        return self if self.args[1] in old.free_symbols else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        polynomial, variable, term = self.args
        moved = term.diff(variable) * implicit_derivative(polynomial, variable, symbol)
        return self.func(polynomial, variable, term.diff(symbol) + moved)

    def ball(self, evaluator: Evaluator) -> Bounds:
        polynomial, variable, term = self.args
        polynomial = polynomial.xreplace(
            {number: sympy.Rational(number) for number in polynomial.atoms(sympy.Float)}
        )
        outer = {symbol: evaluator(symbol) for symbol in term.free_symbols - {variable}}
        total = acb(0)
        for root, count in roots_with_multiplicity(polynomial, variable):
            if self.left_only and root.real.contains(0):
                return unknown()
            if not self.left_only or root.real < 0:
                total += count * Evaluator({**evaluator.known, **outer, variable: root})(term)
        return apply(acb, total.real) if not term.has(sympy.I) else total

    def canonical(self, rewrite: Any) -> Expr:
        """As a combination of the sums of 1, z, z², ... times what else depends on the root z."""
        polynomial, variable, term = self.args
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
        name = Symbol(next(n for n in ("z", "zeta", "xi", "_z") if n not in taken))
        return tuple(part.xreplace({self.args[1]: name}) for part in self.args)

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(printer._print, self._shown()))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        polynomial, variable, term = map(printer._print, self._shown())
        side = rf",\ \Re {variable} < 0" if self.left_only else ""
        text = rf"\left[\sum_{{{polynomial} = 0{side}}} \left({term}\right)\right]"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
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


ROOT = Symbol("root of the sum", complex=True)  # no parameter can have this name
