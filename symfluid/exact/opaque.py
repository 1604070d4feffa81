"""The base of our own SymPy objects, and all that the layers below them may ask of one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.balls.estimates import Bounds

if TYPE_CHECKING:
    from symfluid.exact.balls.enclosures import Evaluator


class Opaque(Expr):
    """An expression that SymPy cannot look into."""

    is_commutative = True
    is_Function = True  # or ``sympy.solve`` would take it for a constant, and find no solution
    is_deferred = False  # whether a solver has to run to evaluate it

    def ball(self, evaluator: Evaluator) -> Bounds:
        """The value at about the working precision."""
        raise NotImplementedError

    def canonical(self, rewrite: Callable[[Expr], Expr]) -> Expr | None:
        """An equal form in which identities are easier to prove, if there is one."""
        return None

    def inverse(self, argindex: int = 1) -> None:
        """``sympy.solve`` asks for this, where the unknown is in an argument."""
        raise UnsupportedError(
            f"{shorten(self)} has no inverse in closed form; solve numerically, as with "
            "sympy.nsolve"
        )

    @property
    def equation(self) -> Expr | None:
        """An expression in this object that is zero, if one is known."""
        return None


def holds_deferred(expr: Expr) -> bool:
    """Whether ``expr`` holds an object that is costly to evaluate, such as a root."""
    parts = sympy.preorder_traversal(expr)
    return any(isinstance(part, Opaque) and part.is_deferred for part in parts)
