"""The base of SymPy's special functions as answers hold them."""

from __future__ import annotations

import math
from functools import singledispatch
from typing import ClassVar

import sympy
from sympy import Expr, Symbol
from sympy.core.cache import clear_cache
from sympy.printing.printer import Printer

from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.series.expandable import Expandable
from symfluid.exact.series.expander import Expander, SymbolicPowerError
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.values import is_sequence


@singledispatch
def special_code(function: Expr, printer: Printer) -> str:
    """``core.held.compiled``, a layer above this one, registers how ``lambdify`` computes these."""
    raise NotImplementedError


class SingularAtZero(Expandable):
    """A function of ``small`` that is smooth but at 0 and at infinity."""

    __slots__ = ()
    args: tuple[Expr, ...]

    @property
    def small(self) -> Expr:
        return self.args[-1]

    @property
    def parameters(self) -> list[Expr]:
        return [x for part in self.args[:-1] for x in (part if is_sequence(part) else [part])]

    def _moving_parameters(self) -> UnsupportedError:
        return UnsupportedError(
            f"{shorten(self)} has no known series or limit as its parameters move to this point; "
            "take the limit of the moments, or substitute in the model"
        )

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        """The first terms, ``count`` or more, and an expression of the order of the rest."""
        raise NotImplementedError

    def near_infinity(self) -> Expr:
        """An equal expression in powers, exponentials, and series in 1/``small``."""
        raise NotImplementedError

    def expansion(self, expander: Expander) -> Expansion:
        moving = [part for part in self.parameters if expander.varies(part)]
        is_singular = expander.limit(self.small) == 0
        if moving and (is_singular or 0 in expander.finite_limits(self, moving)):
            raise self._moving_parameters()
        if not is_singular:
            return expander.taylor(self)
        exponent, _ = expander(self.small).leading()
        terms, rest = self.near_zero(math.ceil(expander.depth / exponent))
        return expander(terms) + Expansion({}, expander(rest).valuation)

    def _eval_as_leading_term(
        self, x: Symbol, logx: Expr | None = None, cdir: Expr | int = 0
    ) -> Expr:
        try:
            return super()._eval_as_leading_term(x, logx, cdir)
        except SymbolicPowerError:
            if sympy.limit(self.small, x, 0) != 0:
                raise
            return self.near_zero(1)[0].as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_rewrite_as_tractable(
        self, *args: Expr, limitvar: Symbol | None = None, **hints: object
    ) -> Expr | None:
        """Gruntz's algorithm asks for this, in a limit as ``limitvar`` tends to infinity."""
        if limitvar is None:
            return None
        arguments = [*self.parameters, self.small]
        *growing, is_far = (sympy.limit(x, limitvar, sympy.oo).is_infinite for x in arguments)
        if any(growing) or (is_far and any(part.has(limitvar) for part in self.parameters)):
            raise self._moving_parameters()
        if not is_far:
            return None
        return self.near_infinity()


class Twin(Expandable):
    """SymPy's function ``plain``, with values and series that are right where answers need them.

    It has the same name and is equal to it, so that an answer cancels against its printed form.
    """

    __slots__ = ()
    plain: ClassVar[type[Expr]]
    args: tuple[Expr, ...]

    def __eq__(self, other: object) -> bool:
        is_alike = type(other) in (type(self), self.plain)
        if not (is_alike and isinstance(other, Expr) and self.args == other.args):
            return False
        if type(other) is self.plain:
            clear_cache()  # or SymPy could answer a question on one with its result for the other
        return True

    def _numpycode(self, printer: Printer) -> str:
        """NumPy has none of these, and SciPy's differ: its ``expn`` truncates the order."""
        return special_code(self, printer)

    _pythoncode = _numpycode

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return sympy.Basic.__hash__(self)
