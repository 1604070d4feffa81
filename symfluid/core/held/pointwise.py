"""One expression at many points, with the parts that do not vary computed once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.exact.balls.enclosures import Evaluator, ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import Precision, kept
from symfluid.exact.special.twins import Twin
from symfluid.numeric.precision import correct_digits, enclose


class Pointwise:
    """``expr`` as a function of ``symbols``, in balls."""

    def __init__(self, expr: Expr, symbols: Sequence[Symbol]) -> None:
        self.expr, self.symbols = expr, tuple(symbols)

    @kept()
    def varies(self, part: Expr) -> bool:
        return bool(part.has(*self.symbols))

    @kept(Precision.SAME)
    def constant(self, part: Expr) -> Bounds:
        return Evaluator.compute(_AtPoint(self, {}), part)

    def at(self, point: Sequence[Expr]) -> Expr:
        return self.expr.xreplace(dict(zip(self.symbols, point)))

    def quick_bounds(self, point: Sequence[Expr], digits: int) -> Bounds | None:
        """The value if it has ``digits``. Balls cannot tell an exact 0, a pole or 0/0."""
        values = dict(zip(self.symbols, point))
        found = enclose(lambda: _AtPoint(self, values)(self.expr), digits, doublings=2)
        return found if correct_digits(found) >= digits else None


class _AtPoint(Evaluator):
    def __init__(self, function: Pointwise, point: Mapping[Symbol, Expr]) -> None:
        super().__init__()
        self.function, self.point = function, point

    def compute(self, expr: Expr) -> Bounds:
        if not self.function.varies(expr):
            return self.function.constant(expr)
        if _takes_balls(expr):
            return super().compute(expr)
        return ball(expr.xreplace(self.point))


def _takes_balls(expr: Expr) -> bool:
    """Whether balls for its symbols will do. A solver, or a jump, needs the exact point."""
    if isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.exp):
        return True
    if isinstance(expr, Twin):  # whole parameters are special cases, which balls would hide
        return not any(part.free_symbols for part in expr.args[:-1])
    return bool(getattr(expr, "has_fixed_roots", False))
