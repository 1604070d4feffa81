"""What the arguments of public functions accept. The readers check them, and take ``object``."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

if TYPE_CHECKING:
    from numpy import float64
    from numpy.random import Generator
    from numpy.typing import NDArray

# A number, a formula as text such as "a/2", or a SymPy expression; also a scalar of NumPy.
Value: TypeAlias = int | float | complex | Fraction | Decimal | str | Expr
# Values in order: a list, an array, a Series or a SymPy column.
Values: TypeAlias = Iterable[Value]
# Rows of values: nested lists, an array, a DataFrame or a SymPy matrix.
Rows: TypeAlias = Iterable[Values]
# One point, or a list, an array or a Series of them.
Points: TypeAlias = Value | Values
# The label of a state.
State: TypeAlias = Hashable
# One value for all states, or one for each: in order, or by label.
ByState: TypeAlias = Value | Values | Mapping[State, Value]
# A state, or the chances of the states; None for the stationary ones.
Start: TypeAlias = State | Values | Mapping[State, Value] | None
# How many digits to verify; None for the exact answer.
Digits: TypeAlias = int | None
# Inequalities, as text such as "r > mu" or in SymPy.
Inequalities: TypeAlias = str | Boolean | Iterable[str | Boolean] | None
# What names stand for.
Definitions: TypeAlias = Mapping[str | Symbol, Value] | None
Doubles: TypeAlias = "NDArray[float64]"
Seed: TypeAlias = "int | Generator | None"
