"""The boundary conditions, which fix what is unknown in the transform of a content.

Let φ(s) be the row of ∫ exp(-θt) E[exp(-sW_t); X_t = i] dt, up to the time that is asked for. Below
any buffer, φ M = φ₀ - sℓ - f. Here φ₀ is the start, ℓ the rate of pushing at 0, and f the transform
of the time at which 0 is hit. Both ℓ and f are 0 in a state that cannot fall. For each state that
can, there is one condition: φ has no pole at a root on the right, or no mass sits at the buffer, or
nothing comes down from a level that ends the path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from symfluid.exact.values import Vector
from symfluid.reflected.kernels.kernel import Entry, Kernel, Matrix, Row, times
from symfluid.reflected.kernels.residues import Weight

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
) -> Row:
    """The inverse of φ times the weight: with 1/s the mass up to ``x``, and with 1 the density."""

    def matrix_of(term: Term) -> Matrix:
        own = weight.times_s(term.power)
        return kernel.inverse(x, term.shift, own, from_left)

    return _sum(terms, matrix_of, kernel.motion.size)


def at_pole(kernel: Kernel, terms: Sequence[Term], weight: Weight) -> Row:
    """The residue of φ times the weight at the pole of that: a value, or a Taylor coefficient."""

    def matrix_of(term: Term) -> Matrix:
        return kernel.at_pole(term.shift, weight.times_s(term.power))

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


def _negated(row: Row) -> Row:
    return [x if isinstance(x, int) else -x for x in row]


def _conditions(kernel: Kernel, power: int, shift: Expr, top: Expr, weight: int) -> Matrix:
    """What a term adds just below ``top`` to the inverse of s^weight φ, in the falling states.

    If the kernel splits there, its residues on the right follow; they must then cancel.
    """
    found = [kernel.inverse(top, shift, Weight(power + weight), True)]
    found += [kernel.at_roots(shift, power - 1)] if kernel.splits(top) else []
    return [[x for row in rows for x in _falling(kernel, row)] for rows in zip(*found)]


def _unknown_terms(kernel: Kernel, power: int, top: Expr, weight: int) -> Matrix:
    """The rows of the unknown at 0; if the kernel splits, then those of one more at ``top``.

    That one leaves the content below ``top`` as it is, and takes up the poles on the right.
    """
    shifts = [_ZERO, top] if kernel.splits(top) else [_ZERO]
    blocks = (_conditions(kernel, power, shift, top, weight) for shift in shifts)
    return [block[i] for block in blocks for i in kernel.motion.falling]


def _known_terms(kernel: Kernel, terms: Sequence[Term], top: Expr, weight: int, plus: Row) -> Row:
    extra = _falling(kernel, plus)
    total = [*extra, *[0] * (len(extra) * kernel.splits(top))]
    for term in terms:
        own = times(term.row, _conditions(kernel, term.power, term.shift, top, weight))
        total = [a + b for a, b in zip(total, own)]
    return total


def _below_top(
    kernel: Kernel, terms: Sequence[Term], top: Expr, weight: int, wanted: Row
) -> list[Term]:
    """With the ℓ that gives the inverse of s^weight φ the ``wanted`` values just below ``top``."""
    excess, count = (
        _known_terms(kernel, terms, top, weight, _negated(wanted)),
        len(kernel.motion.falling),
    )
    solved = _negated(kernel.solve(_unknown_terms(kernel, 1, top, weight), excess))
    at_top = [Term(_spread_out(kernel, solved[count:]), 1, top)] if solved[count:] else []
    return [*terms, *at_top, Term(_spread_out(kernel, solved[:count]), 1)]


def in_long_run(kernel: Kernel, pi: Vector, buffer: Expr) -> list[Term]:
    """The terms of the stationary φ at θ = 0. Here and below the last is that of -ℓ."""
    return _below_top(kernel, [], buffer, -1, row_of(kernel, pi))


def held(kernel: Kernel, start: Term, buffer: Expr | None) -> list[Term]:
    """The terms of φ for a content that goes on for ever."""
    if buffer is None:
        return [start, Term(_negated(_without_right_poles(kernel, [start], 1)), 1)]
    return _below_top(kernel, [start], buffer, -1, kernel.solve(killed(kernel), start.row))


def rise(kernel: Kernel, start: Term, top: Expr) -> Entry:
    """E exp(-θτ) for the first time τ at or above ``top``."""
    motion = kernel.motion
    terms = _below_top(kernel, [start], top, 0, [0] * motion.size)
    stays = inverted(kernel, terms, top, Weight(-1), True)
    ending = (kernel.theta + loss for loss in row_of(kernel, motion.losses))
    return sum(start.row) - sum(mass * rate for mass, rate in zip(stays, ending))


def rise_matrix(kernel: Kernel, top: Expr) -> Matrix:
    """The matrix that is singular at the poles of ``rise``."""
    return _unknown_terms(kernel, 1, top, 0)


def fall_matrix(kernel: Kernel, buffer: Expr) -> Matrix:
    """That of the equations for f and the time in each state; it is singular at their poles."""
    falling, size = kernel.motion.falling, kernel.motion.size
    unknown, one = _unknown_terms(kernel, 0, buffer, -1), kernel.number(sympy.S.One)

    def unit(state: int, among: Iterable[int]) -> Row:
        return [one if state == j else 0 for j in among]

    hits = [
        [*row, *unit(i, range(size))] for i, row in zip([*falling, *[-1] * len(falling)], unknown)
    ]
    spare = [0] * (len(unknown) - len(falling))
    return hits + [[*unit(i, falling), *spare, *row] for i, row in enumerate(killed(kernel))]


def fall(
    kernel: Kernel, terms: Sequence[Term], constant: Row, states: Row, buffer: Expr | None
) -> Entry:
    """E exp(-θτ) for the first time τ at 0.

    φ₀ M⁻¹ is the ``terms`` plus the ``constant``, and ``states`` is φ₀(0).
    """
    if buffer is None:
        return sum(_without_right_poles(kernel, terms, 0))
    known = _known_terms(kernel, terms, buffer, -1, constant)
    solved = kernel.solve(fall_matrix(kernel, buffer), [*known, *states])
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
