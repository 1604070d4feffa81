"""The renewal equation V = Λ + g * V on a grid, with a proved error.

Here g = λ P(Y > y), Λ is its integral, and (1 - ρ)(1 + V) is the cdf of the work in M/G/1. The
scheme takes g as its mean in each cell, and V as linear there. With U = 1 + V, level crossing
gives V' = λ (U(x) - E U(x - Y)), a difference of rising functions. So V' is at most M = λ max U,
and its variation at most 2M. A cell of width h errs by h²/8 times the change of g in it times M,
plus h²/8 times the change of V' times λ: in all 3λMh²/8, however many kinks there are.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from flint import arb, fmpz_poly

from symfluid.exact.accepted import Doubles

ONE = 2**80  # the integrals of g are whole multiples of one over this


def _product(first: Doubles, second: Doubles, count: int) -> Doubles:
    from numpy.fft import irfft, rfft

    return irfft(rfft(first[:count], 2 * count) * rfft(second[:count], 2 * count))[:count]


def _in_doubles(forcing: Sequence[int], kernel: Sequence[int]) -> Doubles:
    """By Newton's iteration for the series 1/(1 - kernel). Nothing rests on its accuracy."""
    import numpy as np

    divisor = np.array(kernel, dtype=float) / (-2.0 * ONE)
    divisor[0] += 1
    inverse = 1 / divisor[:1]
    while (count := 2 * len(inverse)) <= len(kernel):
        defect = -_product(divisor, inverse, count)
        defect[0] += 2
        inverse = _product(inverse, defect, count)
    return _product(inverse, np.array(forcing, dtype=float) / float(ONE), len(kernel))


class RenewalGrid:
    """``cells`` are the integrals of g, each to within 1 in ``ONE``; their count is a power of 2.

    ``values`` has V at the nodes to within ``error``, and ``steepest`` is M.
    """

    def __init__(self, cells: Sequence[int], rate: arb, step: arb) -> None:
        count = len(cells)
        self._forcing = list(accumulate(cells[:-1], initial=0))
        kernel = [a + b for a, b in zip(cells, [0, *cells])]  # twice the weights
        self.values = _in_doubles(self._forcing, kernel)
        self.values[0] = 0
        self._whole = list(map(int, (self.values * float(ONE)).tolist()))
        proposed = fmpz_poly(self._whole)
        image = (proposed * fmpz_poly(kernel)).truncate(count)
        defect = image + (fmpz_poly(self._forcing) - proposed) * (2 * ONE)
        residual = arb(2) ** defect.height_bits() / (2 * ONE * ONE)
        spare = arb(ONE - sum(cells) - count) / ONE
        greatest = 1 / spare if spare > 0 else arb.pos_inf()  # of U, and of the gain on an error
        self.steepest = rate * greatest
        self.bend = rate * self.steepest * step * step / 8
        self.error = (3 * self.bend + residual + greatest * (2 * count) / ONE) * greatest

    def smooth_part(self, cell: int, share: arb) -> arb:
        """V - Λ inside a cell. Its second derivative is at most λM."""
        left, right = (arb(self._whole[n] - self._forcing[n]) / ONE for n in (cell, cell + 1))
        error = self.error + self.bend + arb(len(self._whole)) / ONE
        return left + (right - left) * share + arb(0, error.upper())
