"""The generating function of the number in BMAP/G/1, in balls.

With K(z) = -D(z) over the speed and A = G(K), it is (z - 1) F(0) (zI - A)⁻¹ A c for a column c
(Lucantoni, 1991). The matrix function comes from the eigenvectors of K.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import acb, acb_mat, arb, arb_mat
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball, widen
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.inversion.algebras.element import as_complex, as_real
from symfluid.numeric.inversion.domains.arguments import Analytic
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.inversion.image import LawImage

Entry = tuple[int, int, int, Expr]  # a row, a column, a power of z, and its coefficient in K
_FINEST = 2**40  # a count beyond any that is affordable


class BatchGenerating:
    """``content`` is the image of the work, and ``mean`` that of a service."""

    def __init__(
        self,
        entries: Sequence[Entry],
        empty: Callable[[], Sequence[arb]],
        column: Sequence[Expr],
        service: Callable[[], Analytic],
        mean: Expr,
        content: LawImage,
    ) -> None:
        self.entries, self.empty, self.column = entries, empty, column
        self.service, self.mean, self.content = service, mean, content
        self.size = len(column)
        self.cost = 10 * self.size * (content.roughness.node_cost + self.size**2)

    def _tilt(self, count: int) -> arb:
        step = (1 / (real_ball(self.mean) * count * 1024)).mid()
        return self.content.decay_rate(step, step)

    @kept(Precision.SAME, most=4)
    def _greatest_tilt(self) -> arb:
        """It serves the circles of all counts."""
        with working_bits(current_bits() + 2 * _FINEST.bit_length()):
            return self._tilt(_FINEST)

    def radius(self, count: int) -> arb:
        """P converges up to G(-γ), for the decay rate γ of the work."""
        if (tilt := self._tilt(count)) == 0:
            return arb(1)
        best = as_real(self.service().value(Point(-tilt).s))
        found = (best / (1 + arb(1) / (2 * count))).lower()
        return found if found > 1 else arb(1)

    def _matrix(self, z: Ball) -> acb_mat:
        matrix = acb_mat(self.size, self.size)
        for i, j, power, rate in self.entries:
            matrix[i, j] += z**power * real_ball(rate)
        return matrix

    def _norm(self, z: acb, service: Analytic) -> tuple[list[arb], arb]:
        """A positive v with K(|z|) v ≥ -γ v, and E Y exp(γY)."""
        weights = [arb(1)] * self.size
        if abs(z) <= 1:
            return weights, real_ball(self.mean)
        tilt = self._greatest_tilt()
        shifted = self._matrix(abs(z).upper()).real + tilt
        weights = shifted.solve(arb_mat(self.size, 1, weights)).entries()
        if not all(weight > 0 for weight in weights):
            raise ZeroDivisionError("the series of A is not proved to converge")
        return weights, abs(as_complex(service.derivative(Point(-tilt).s)))

    def _moved_apart(self, z: acb, service: Analytic) -> acb_mat:
        """A, from a matrix within 3ε of K whose diagonal is raised so that no eigenvalue repeats.

        In the norm that v weighs both exponentials are at most exp(γy), and so they differ by at
        most 3ε y exp(γy).
        """
        states, (weights, slope), matrix = range(self.size), self._norm(z, service), self._matrix(z)
        doubts = (matrix[i, j].rad() * weights[j] / weights[i] for i in states for j in states)
        epsilon = (sum(doubts, arb(0)) + arb(2) ** -current_bits()).upper()
        with working_bits(3 * current_bits()):  # eigenvalues ε apart take that many
            matrix, diagonal = matrix.mid(), acb_mat(self.size, self.size)
            for i in states:
                matrix[i, i] += epsilon * (1 + (arb(i + 1) / self.size).sqrt())
            values, basis = matrix.eig(right=True, algorithm="rump")
            inverse = basis.inv()
        for i, value in enumerate(values):
            diagonal[i, i] = as_complex(service.value(Point(value).s))
        found, error = basis * diagonal * inverse, 3 * epsilon * slope
        return acb_mat(
            [[widen(found[i, j], error * weights[i] / weights[j]) for j in states] for i in states]
        )

    def compile(self) -> Callable[[acb], acb]:
        row, service = acb_mat([self.empty()]), self.service()
        column = acb_mat(self.size, 1, list(map(real_ball, self.column)))

        def by_eigenvectors(z: acb) -> acb:
            values, basis = self._matrix(z).eig(right=True)
            weights = zip((row * basis).entries(), basis.solve(column).entries())
            chances = (as_complex(service.value(Point(value).s)) for value in values)
            terms = (a * b * chance / (z - chance) for (a, b), chance in zip(weights, chances))
            return sum(terms, acb(0))

        has_repeats = False  # at one node of a circle, and so most likely at the others

        def value(z: acb) -> acb:
            nonlocal has_repeats
            if not has_repeats:
                try:
                    return (z - 1) * by_eigenvectors(z)
                except ValueError:
                    has_repeats = True
            try:
                arrivals = self._moved_apart(z, service)
            except ValueError as error:
                raise ZeroDivisionError(str(error)) from None
            return (z - 1) * (row * (z - arrivals).solve(arrivals * column))[0, 0]

        return value
