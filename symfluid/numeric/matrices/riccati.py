"""The least nonnegative solution of B + A X + X D + X C X = 0, proved in balls.

[[A, B], [C, D]] has no negative entry off its diagonal. At a guess X ≥ 0 the error E obeys

    L(E) = residual + E C E,    L(E) = -(A + X C) E - E (D + C X).

If L(V) = W > 0 for some V > 0, then L is an M-matrix. If also |residual| ≤ ε W / 2 and
4 ε V C V < W, Brouwer's theorem gives a solution with |E| ≤ ε V. By Gershgorin's, its own L has all
eigenvalues on the right, which is true of no solution but the least.
"""

from __future__ import annotations

import numpy as np
from flint import arb, arb_mat

from symfluid.exact.working_precision import current_bits
from symfluid.numeric.matrices.proved import FloatArray, doubles, from_doubles, greatest

_MOST_STEPS = 60  # of doubling, or of Newton's method; each gains a bit at least
_NEGLIGIBLE = 1e-19  # relatively; a term that no double would notice
_SETTLED = 1e-14  # a step in entries of at most 1, which is about their rounding
_QUADRATIC = 1e-6  # below it steps shrink fast, so one that does not is only rounding


class SmithDoubling:
    """Solves -(K E + E U) = R in doubles, by squaring Cayley transforms."""

    def __init__(self, k: FloatArray, u: FloatArray) -> None:
        shift = max(abs(k.diagonal()).max(), abs(u.diagonal()).max())
        left, right = (np.linalg.inv(np.eye(len(m)) - m / shift) for m in (k, u))
        self._left, self._right = 2 * left / shift, right
        left, right = (2 * m - np.eye(len(m)) for m in (left, right))
        self._powers: list[tuple[FloatArray, FloatArray]] = []
        while not abs(left).max() * abs(right).max() < _NEGLIGIBLE:
            if len(self._powers) == _MOST_STEPS:
                raise np.linalg.LinAlgError
            self._powers.append((left, right))
            left, right = left @ left, right @ right

    def solve(self, rhs: FloatArray) -> FloatArray:
        total = self._left @ rhs @ self._right
        for left, right in self._powers:
            total = total + left @ total @ right
        return total


def _newton(
    a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray
) -> tuple[FloatArray, SmithDoubling]:
    x, previous = np.zeros_like(b), np.inf
    for _ in range(_MOST_STEPS):
        k = a + x @ c
        sylvester = SmithDoubling(k, d + c @ x)
        step = sylvester.solve(b + k @ x + x @ d)
        x, size = x + step, abs(step).max()
        if size < _SETTLED or previous <= size < _QUADRATIC:
            break
        previous = size
    return x, sylvester


def least_solution(a: arb_mat, b: arb_mat, c: arb_mat, d: arb_mat) -> arb_mat | None:
    """An enclosure at the working precision; None if doubles are too coarse to start from."""
    try:
        with np.errstate(all="ignore"):
            start, sylvester = _newton(*map(doubles, (a, b, c, d)))
            witness = sylvester.solve(np.ones_like(start))
    except np.linalg.LinAlgError:
        return None
    if not (np.isfinite(start).all() and (witness > 0).all()):
        return None
    x, previous, zero = from_doubles(np.maximum(start, 0)), arb.pos_inf(), arb(0)
    while True:
        k = a + x * c
        residual = b + k * x + x * d
        size = greatest(residual.mid().entries())
        if size <= 4 * max(r.rad() for r in residual.entries()):
            break
        if not size < previous / 4:
            return None
        step = from_doubles(sylvester.solve(doubles(residual * (1 / size))))
        moved = (x + step * size).mid().entries()
        x, previous = arb_mat(b.nrows(), b.ncols(), [y if y > zero else zero for y in moved]), size
    v = from_doubles(witness)
    vc = v * c
    image = (-(k * v + v * d + vc * x)).entries()
    ratio = greatest([r / w for r, w in zip(residual.entries(), image)])
    epsilon = (2 * ratio + arb(2) ** (-2 * current_bits()) / float(witness.max())).upper()
    squares = (vc * v * (4 * epsilon)).entries()
    if not all(w > zero and w > square for w, square in zip(image, squares)):
        return None
    radii = (v * epsilon).entries()
    return arb_mat(
        b.nrows(), b.ncols(), [y + arb(0, r.upper()) for y, r in zip(x.entries(), radii)]
    )
