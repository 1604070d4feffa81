"""Models and matrix notation that the papers share."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, Matrix
from sympy.polys.matrices import DomainMatrix

from symfluid.core.held.exponential_sums import invert_rational
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.values import symbols
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.laws.base import BaseLaw, quantity_of

# Not reversible, so that a generator mistaken for its reversal shows.
CHAIN = MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]])
PI, REVERSED, ONES = CHAIN.stationary(), CHAIN.reversed().generator, sympy.ones(3, 1)
ON_CHAIN = "a 3-state chain that is not reversible"
s, t, x, y, z = symbols("s t x y z")


def solve(matrix: Matrix, rhs: Matrix) -> Matrix:
    """matrix⁻¹ rhs by SymPy's own elimination, so that the printed side shares no solver."""
    left, right = (DomainMatrix.from_Matrix(Matrix(m), field=True) for m in (matrix, rhs))
    return DomainMatrix.lu_solve(*left.unify(right)).to_Matrix()


def in_time(transform: Expr) -> Expr:
    """The function of t whose Laplace transform in z is given."""
    field = Functions([transform, z])
    return invert_rational(field, field(transform), z, t)


def by_state(law: BaseLaw, question: Callable[..., Expr]) -> Matrix:
    """The column of answers given each state."""
    return Matrix([question(law.given(state)) for state in quantity_of(law).states])
