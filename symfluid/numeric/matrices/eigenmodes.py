"""a exp(K x) b as a sum of exponentials, with a proved remainder.

If V⁻¹ K V is within δ of a diagonal Λ, whose greatest real part is μ, then its exponential at x is
within exp(μ x) (exp(δ x) - 1) of exp(Λ x), in the norm of row sums. V need not be exact.
"""

from __future__ import annotations

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from symfluid.exact.accepted import Doubles
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.matrices.proved import distance_to_diagonal, doubles, greatest

_APART = 1e-9  # relatively; a correction divides by the gap between two eigenvalues
_EPSILON, _TINY = 2.0**-52, 1e-300  # the second covers what underflows
_SPARE_BITS = 24  # that rounding in the change of basis may take


class Eigenmodes:
    """The remainder is large if K is nearly defective, and then the balls are wide."""

    def __init__(self, row: arb_mat, exponent: arb_mat, closing: arb_mat) -> None:
        values, vectors = np.linalg.eig(doubles(exponent))
        basis, matrix = acb_mat(vectors.astype(complex).tolist()), acb_mat(exponent)
        count, scale = len(values), abs(values).max()
        gaps = values[None, :] - values[:, None]
        gaps[abs(gaps) <= _APART * abs(values)] = np.inf
        guess = acb_mat(np.linalg.inv(vectors).astype(complex).tolist())
        rates, previous = acb_mat(np.diag(values).astype(complex).tolist()), arb.pos_inf()
        while True:
            residual = matrix * basis - basis * rates
            defect = guess * residual
            size = greatest(defect.mid().entries())
            if not scale * arb(2) ** (_SPARE_BITS - current_bits()) < size < previous / 4:
                break
            scaled = np.array(list(map(complex, (defect * (1 / size)).entries())))
            step = acb_mat((scaled.reshape(count, count) / gaps).tolist())
            basis, previous = (basis + basis * step * size).mid(), size
            for k, value in enumerate(values):
                # Exact conjugates let a pair share one exponential.
                rate = (rates[k, k] + defect[k, k]).mid()
                if value.imag < 0:
                    rate = rates[k - 1, k - 1].conjugate(exact=True)
                rates[k, k] = rate if value.imag else rate.real
        # V⁻¹ = (P V)⁻¹ P for the guess P, and the first factor is near I.
        product = guess * basis
        gap = distance_to_diagonal(product, 1)
        if not gap < 0.5:
            raise np.linalg.LinAlgError
        self._spread = distance_to_diagonal(defect, 0) / (1 - gap)
        target = guess * acb_mat(closing)
        right, previous = target.mid(), arb.pos_inf()
        while (size := greatest((step := target - product * right).entries())) < previous / 2:
            right, previous = (right + step).mid(), size
        left, slack = (acb_mat(row) * basis).entries(), size / (1 - gap)
        self._weight = sum(map(abs, left), arb(0))
        self._height, self._slack = greatest(right.entries()) + slack, slack
        self._terms: list[tuple[acb, acb]] = []
        for k, (first, second) in enumerate(zip(left, right.entries())):
            rate, weight = rates[k, k], first * second
            if self._terms and rate == self._terms[-1][1].conjugate(exact=True):
                shared, rate = self._terms.pop()
                weight = shared + weight.conjugate()
            self._terms.append((weight, rate))
        self._slowest = max(rate.real for _, rate in self._terms)

    def at(self, x: arb) -> arb:
        """For x ≥ 0."""
        point = acb(x)
        total = sum([weight * (rate * point).exp() for weight, rate in self._terms]).real
        error = self._height * (self._spread * x).expm1() + self._slack
        return total + arb(0, (self._weight * error * (self._slowest * x).exp()).upper())

    def in_doubles(self, points: Doubles) -> tuple[Doubles, Doubles]:
        """At positive doubles, each a few roundings from its level: values and error bounds."""
        weights, rates = (np.array(list(map(complex, column))) for column in zip(*self._terms))
        doubts = np.array([float(weight.rad()) for weight, _ in self._terms])
        with np.errstate(all="ignore"):
            turns = np.outer(points, rates)
            powers = np.exp(turns)
            # The argument of an exponential is rounded too, and the error must stay linear in that.
            shares = _EPSILON * (len(rates) + 16 + 8 * abs(turns))
            errors = (abs(powers) * (shares * abs(weights) + 2 * doubts)).sum(axis=1)
            rest = float(self._height) * np.expm1(float(self._spread) * points) + float(self._slack)
            errors += 2 * float(self._weight) * rest * np.exp(float(self._slowest) * points)
            errors += _TINY * (1 + abs(weights).sum())
            return (powers @ weights).real, np.where(shares.max(axis=1) < 1e-3, errors, np.inf)


def eigenmodes(row: arb_mat, exponent: arb_mat, closing: arb_mat) -> Eigenmodes | None:
    """None if doubles find no basis of eigenvectors."""
    try:
        return Eigenmodes(row, exponent, closing)
    except np.linalg.LinAlgError:
        return None
