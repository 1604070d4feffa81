"""The boundary conditions, which fix what is unknown in the transform of a content.

Let φ(s) be the row of ∫ exp(-θt) E[exp(-sW_t); X_t = i] dt, up to the time that is asked for. Below
any buffer, φ M = φ₀ - sℓ - f. Here φ₀ is the start, ℓ the rate of pushing at 0, and f the transform
of the time at which 0 is hit. Both ℓ and f are 0 in a state that cannot fall. For each state that
can, there is one condition: φ has no pole at a root on the right, or no mass sits at the buffer, or
nothing comes down from a level that ends the path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symfluid.exact.values import Vector
from symfluid.laws.reflected.kernel import Kernel, Matrix, Row, times
from symfluid.laws.reflected.residues import Weight

_ZERO = sympy.S.Zero


class Term(NamedTuple):
    """``row`` s^``power`` exp(-s ``shift``) M(s)⁻¹."""

    row: Row
    power: int = 0
    shift: Expr = _ZERO


def row_of(kernel: Kernel, values: Sequence[Expr]) -> Row:
    return [0 if value == 0 else kernel.number(value) for value in values]


def _sum(terms: Sequence[Term], matrix_of: Callable[[Term], Matrix], size: int) -> Row:
    rows = [times(term.row, matrix_of(term)) for term in terms]
    return [sum(row[j] for row in rows) for j in range(size)]


def inverted(
    kernel: Kernel,
    terms: Sequence[Term],
    x: Expr,
    weight: Weight,
    from_left: bool = False,
    is_whole: bool = False,
) -> Row:
    """The inverse of φ times the weight: with 1/s the mass up to ``x``, and with 1 the density."""

    def matrix_of(term: Term) -> Matrix:
        own = weight._replace(power=weight.power + term.power)
        return kernel.inverse(x, term.shift, own, from_left, is_whole)

    return _sum(terms, matrix_of, kernel.motion.size)


def at_pole(kernel: Kernel, terms: Sequence[Term], weight: Weight) -> Row:
    """The residue of φ times the weight at the pole of that: a value, or a Taylor coefficient."""

    def matrix_of(term: Term) -> Matrix:
        return kernel.at_pole(term.shift, weight._replace(power=weight.power + term.power))

    return _sum(terms, matrix_of, kernel.motion.size)


def _falling(kernel: Kernel, row: Row) -> Row:
    return [row[j] for j in kernel.motion.falling]


def _block(kernel: Kernel, matrix: Matrix) -> Matrix:
    return [_falling(kernel, matrix[i]) for i in kernel.motion.falling]


def _spread_out(kernel: Kernel, values: Row) -> Row:
    known = dict(zip(kernel.motion.falling, values))
    return [known.get(i, 0) for i in range(kernel.motion.size)]


def _without_right_poles(kernel: Kernel, terms: Sequence[Term], power: int) -> Row:
    """The z that leaves terms - s^power z M⁻¹ without poles on the right."""
    known = _sum(terms, lambda t: kernel.at_roots(t.shift, t.power - power), kernel.motion.size)
    return _spread_out(
        kernel, kernel.solve(_block(kernel, kernel.at_roots(_ZERO, 0)), _falling(kernel, known))
    )


def killed(kernel: Kernel) -> Matrix:
    """θ - Q."""
    size = kernel.motion.size
    found = [
        row_of(kernel, [row.get(j, _ZERO) for j in range(size)])
        for row in kernel.motion.minus_generator
    ]
    for i in range(size):
        found[i][i] = kernel.theta + found[i][i]
    return found


def _pushed(pushing: Row) -> Term:
    return Term([x if isinstance(x, int) else -x for x in pushing], 1)


def _below_top(
    kernel: Kernel, terms: Sequence[Term], top: Expr, power: int, wanted: Row
) -> list[Term]:
    """With the ℓ that gives the inverse of s^power φ the ``wanted`` values just below ``top``."""
    known = inverted(kernel, terms, top, Weight(power), True)
    excess = _falling(kernel, [a - b for a, b in zip(known, wanted)])
    matrix = _block(kernel, kernel.inverse(top, _ZERO, Weight(power + 1), True))
    return [*terms, _pushed(_spread_out(kernel, kernel.solve(matrix, excess)))]


def in_long_run(kernel: Kernel, pi: Vector, buffer: Expr) -> list[Term]:
    """The terms of the stationary φ at θ = 0. Here and below the last is that of -ℓ."""
    return _below_top(kernel, [], buffer, -1, row_of(kernel, pi))


def held(kernel: Kernel, start: Term, buffer: Expr | None) -> list[Term]:
    """The terms of φ for a content that goes on for ever."""
    if buffer is None:
        return [start, _pushed(_without_right_poles(kernel, [start], 1))]
    return _below_top(kernel, [start], buffer, -1, kernel.solve(killed(kernel), start.row))


def rise(kernel: Kernel, start: Term, top: Expr) -> Any:
    """E exp(-θτ) for the first time τ at or above ``top``."""
    motion = kernel.motion
    terms = _below_top(kernel, [start], top, 0, [0] * motion.size)
    stays = inverted(kernel, terms, top, Weight(-1), True)
    ending = (kernel.theta + loss for loss in row_of(kernel, motion.losses))
    return sum(start.row) - sum(mass * rate for mass, rate in zip(stays, ending))


def rise_matrix(kernel: Kernel, top: Expr) -> Matrix:
    """The matrix that is singular at the poles of ``rise``."""
    return _block(kernel, kernel.inverse(top, _ZERO, Weight(1), True))


def fall_matrix(kernel: Kernel, buffer: Expr) -> Matrix:
    """That of the equations for f and the time in each state; it is singular at their poles."""
    falling, size = kernel.motion.falling, kernel.motion.size
    below = _block(kernel, kernel.inverse(buffer, _ZERO, Weight(-1), True))
    one = kernel.number(sympy.S.One)
    hits = [[*row, *(one if i == j else 0 for j in range(size))] for i, row in zip(falling, below)]
    return hits + [
        [*(one if i == j else 0 for j in falling), *row] for i, row in enumerate(killed(kernel))
    ]


def fall(
    kernel: Kernel, terms: Sequence[Term], constant: Row, states: Row, buffer: Expr | None
) -> Any:
    """E exp(-θτ) for the first time τ at 0.

    φ₀ M⁻¹ is the ``terms`` plus the ``constant``, and ``states`` is φ₀(0).
    """
    if buffer is None:
        return sum(_without_right_poles(kernel, terms, 0))
    known = [a + b for a, b in zip(inverted(kernel, terms, buffer, Weight(-1), True), constant)]
    solved = kernel.solve(fall_matrix(kernel, buffer), [*_falling(kernel, known), *states])
    return sum(solved[: len(kernel.motion.falling)])


def under_buffer(
    kernel: Kernel, terms: Sequence[Term], buffer: Expr, masses: Row, order: int
) -> Row:
    """The moment of this order, from those of the room that is left; ``masses`` is φ(0)."""
    total = [mass * kernel.number(buffer**order) for mass in masses]
    for j in range(1, order + 1):
        factor = kernel.number(sympy.ff(order, j) * buffer ** (order - j) * (-1) ** j)
        room = inverted(kernel, terms, buffer, Weight(-j - 1), True)
        total = [a + b * factor for a, b in zip(total, room)]
    return total


def at_buffer(kernel: Kernel, terms: Sequence[Term], buffer: Expr, masses: Row) -> Row:
    """The mass there."""
    below = inverted(kernel, terms, buffer, Weight(-1), True)
    return [0 if sign < 0 else a - b for sign, a, b in zip(kernel.motion.signs, masses, below)]


def buffered_transform(
    kernel: Kernel, terms: Sequence[Term], buffer: Expr, masses: Row, s: Expr
) -> Row:
    """φ(s), with the mass at the buffer. By parts, it is exp(-sb) φ(0) + s ∫ exp(-sx) cdf."""
    inner = inverted(kernel, terms, buffer, Weight(-1, s), True)
    factor, slope = kernel.number(sympy.exp(-s * buffer)), kernel.number(s)
    return [(mass + x * slope) * factor for mass, x in zip(masses, inner)]
