"""Our objects in the code that ``lambdify`` writes, and so in ``sympy.plot`` and ``nsolve``.

That code can only import names. So each object becomes a function, which this module offers under
a new name for as long as the printer or the code holds it.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any
from weakref import WeakValueDictionary

import mpmath
import sympy
from flint import arb
from sympy import Expr
from sympy.printing.printer import Printer

from symfluid.core.floats import ARRAY_DIGITS, DOUBLE_DIGITS, Floats, is_array, read_point
from symfluid.core.guard import guarded, warn_user
from symfluid.core.held.pointwise import Pointwise
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept
from symfluid.exact.opaque import Opaque
from symfluid.exact.special.twins import Twin, special_code
from symfluid.numeric.precision import enclose

_offered: WeakValueDictionary[str, Compiled] = WeakValueDictionary()
_serial = itertools.count()


def __getattr__(name: str) -> Compiled:
    try:
        return _offered[name]
    except KeyError:
        raise AttributeError(name) from None


def _exact(value: object) -> Expr:
    """A number of mpmath is taken bit for bit, as it may be one of a difference quotient."""
    if isinstance(value, mpmath.mpc):
        return _exact(value.real) + sympy.I * _exact(value.imag)
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        mantissa, exponent = map(int, value.man_exp)
        return (-1 if value < 0 else 1) * abs(mantissa) * sympy.Integer(2) ** exponent
    return read_point(value, "the argument", real=False)


def _mpf(part: arb) -> mpmath.mpf:
    if not part.is_finite():
        return mpmath.mpf(float(part))
    return mpmath.mpf(tuple(map(int, part.mid().man_exp())))


class Compiled:
    """An object as a function of its symbols, which takes numbers or arrays."""

    def __init__(self, expr: Expr, in_mpmath: bool) -> None:
        self.function = Pointwise(expr, sorted(expr.free_symbols, key=sympy.default_sort_key))
        self.in_mpmath = in_mpmath
        recipes = [getattr(part, "recipe", None) for part in expr.atoms(Opaque)]
        if not all(recipe.is_computable for recipe in recipes if recipe):
            raise UnsupportedError(
                f"{shorten(expr)} holds an unspecified size; give it one with model.subs"
            )
        self.is_costly = any(recipe.is_costly for recipe in recipes if recipe)

    @guarded
    def __call__(self, *arguments: Any) -> Any:
        if any(isinstance(x, Expr) and x.free_symbols for x in arguments):
            return self.function.at([sympy.S(x) for x in arguments])
        in_doubles = ARRAY_DIGITS if self.is_costly else DOUBLE_DIGITS
        floats = Floats(aim=mpmath.mp.dps if self.in_mpmath else in_doubles)
        if any(map(is_array, arguments)):
            found = self._array(arguments, floats)
        else:
            found = self._number(arguments, floats)
        floats.warn()
        return found

    def _array(self, arguments: Sequence[Any], floats: Floats) -> Any:
        import numpy

        points = numpy.broadcast(*arguments)
        values = [self._number(point, floats) for point in points]
        return numpy.array(values, object if self.in_mpmath else None).reshape(points.shape)

    def _number(self, arguments: Sequence[Any], floats: Floats) -> Any:
        point = tuple(map(_exact, arguments))
        place = ", ".join(map(str, arguments)) or shorten(self.function.expr)
        if self.in_mpmath:
            found = floats.accept(self._value(point, floats.aim), place)
            real = _mpf(found.real)
            return real if found.imag.contains(0) else mpmath.mpc(real, _mpf(found.imag))
        try:
            number = floats.number(self._value(point, floats.aim), place)
        except ModelError as error:  # as NumPy does outside a domain, so that a plot goes on
            warn_user(f"nan at {place}: {error}", RuntimeWarning)
            return float("nan")
        return number if number.imag else number.real

    @kept(most=4096)  # a formula may hold one object many times, and calls it for each
    def _value(self, point: Sequence[Expr], digits: int) -> Bounds | Expr:
        if sympy.nan in point:
            return sympy.nan
        if not self.is_costly and all(x.is_finite for x in point):
            try:
                if (found := self.function.quick_bounds(point, digits)) is not None:
                    return found
            except UnsupportedError:  # an infinite value, which substitution gives
                pass
        exact = self.function.at(point)
        is_finite = not exact.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
        return enclose(lambda: ball(exact), digits) if is_finite else exact


def _is_for_lambdify(printer: Printer) -> bool:
    """Its printers alone write bare names, and leave it to import them."""
    return not printer._settings.get("fully_qualified_modules", True)


def call_in_code(expr: Expr, printer: Printer) -> str:
    """The text of a call that computes ``expr``."""
    if not _is_for_lambdify(printer):
        raise UnsupportedError(
            f"{shorten(expr)} has no formula to print as code; use sympy.lambdify with its own "
            "printer, or substitute numbers and call sympy.N"
        )
    held = vars(printer).setdefault("_symfluid_functions", {})
    if expr not in held:
        name = f"_symfluid_{next(_serial)}"
        _offered[name] = function = Compiled(expr, printer.printmethod == "_mpmathcode")
        held[expr] = name, function
    name, function = held[expr]
    arguments = ", ".join(map(printer.doprint, function.function.symbols))
    printer.module_imports[__name__].add(name)
    return f"{name}({arguments})"


@special_code.register(Twin)
@special_code.register(Opaque)
def _special_code(function: Expr, printer: Printer) -> str:
    if _is_for_lambdify(printer):
        return call_in_code(function, printer)
    # Source code for elsewhere. SymPy prints some as a product or a difference, without brackets.
    plain = function.plain(*function.args) if isinstance(function, Twin) else function.doit()
    return f"({printer.doprint(plain)})"
