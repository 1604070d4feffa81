"""The inverse in s of a ``Quotient`` for any sizes, by a Fourier series. It is an estimate.

The poles on the right are taken out first, so the line can stay near the imaginary axis however
fast they make the inverse grow. The nodes and the sizes' transforms there serve every θ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb

from symfluid.exact.balls.estimates import Ball
from symfluid.exact.kept import Memory, kept
from symfluid.numeric.inversion.algebras.values import balls_of
from symfluid.numeric.inversion.domains.points import batches
from symfluid.numeric.inversion.rules import Rule
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.roots.right_zeros import Zero
from symfluid.reflected.kernels.quotients import Monomial, Quotient
from symfluid.reflected.kernels.residues import LocalSeries, Residues, Weight
from symfluid.reflected.kernels.right_poles import SizeSeries

VERSIONS = 3  # the answer, and the two checks of its rule


class FourierLine:
    """The nodes of a ``rule`` on both sides of the real axis, as θ need not be real.

    It is made for one precision, and used only at that.
    """

    def __init__(self, rule: Rule, series: SizeSeries) -> None:
        self.rule, grid = rule, rule.grid
        upper = [[grid.node(k) for k in range(rule.count)], *([] for _ in series.sizes)]
        for nodes in batches(arb(grid.abscissa), arb(grid.spacing), rule.count):
            for values, size in zip(upper[1:], series.analytic):
                values += balls_of(size.value(nodes.s), len(nodes.indices))
        self._bases = [[*row, *(x.conjugate() for x in row)] for row in upper]
        first, *checks = rule.weights
        slack = rule.plan.slack
        rows = [first, *([a + (b - a) * slack for a, b in zip(first, row)] for row in checks)]
        self._weights = [[*(w / 2 for w in row), *(w.conjugate() / 2 for w in row)] for row in rows]
        self._plain = acb_mat(self._weights)

    def _values(self, monomial: Monomial) -> list[acb]:
        return [
            math.prod((x**k for x, k in zip(own, monomial) if k), start=acb(1))
            for own in zip(*self._bases)
        ]

    @kept()
    def _denominators(self, quotient: Quotient) -> acb_mat:
        """A row for each node, and a column for each power of θ."""
        table = quotient.below
        powers = acb_mat([matrix.entries() for matrix in table.by_power()])
        values = acb_mat([self._values(monomial) for monomial in table.monomials])
        return (powers * values).transpose()

    def reciprocals(self, quotient: Quotient, theta: Ball) -> acb_mat:
        """One over the denominator at each node."""
        matrix = self._denominators(quotient)
        column = acb_mat([[theta**k] for k in range(matrix.ncols())])
        return acb_mat(matrix.nrows(), 1, [1 / x for x in (matrix * column).entries()])

    def of_poles(self, point: Ball, length: int) -> list[acb_poly]:
        """What each version makes of 1/(s - z), as a series in z about the point."""
        first = [1 / (s - point) for s in self._bases[0]]
        powers = [first]
        for _ in range(length - 1):
            powers.append([a * b for a, b in zip(powers[-1], first)])
        return list(map(acb_poly, (self._plain * acb_mat(powers).transpose()).tolist()))

    @kept()
    def _sums(self, quotient: Quotient, weight: Weight) -> acb_mat:
        factors = [weight.at(s) for s in self._bases[0]]
        columns = [
            [a * b for a, b in zip(self._values(m), factors)] for m in quotient.above.monomials
        ]
        rows = [[w * x for w, x in zip(row, own)] for own in columns for row in self._weights]
        return acb_mat(rows)

    def cost(self, quotient: Quotient, poles: int) -> float:
        """Of one inverse."""
        return self.rule.count * (8 + 10 * poles + 3 * len(quotient.above.monomials))

    def inverse(self, at: LineAtTheta, weight: Weight) -> tuple[list[acb_mat], float]:
        """In each version, a column that lists the matrix without the terms of the right poles.

        With them comes the logarithm of their relative error.
        """
        residues, plan = at.residues, self.rule.plan
        sums = (self._sums(residues.quotient, weight) * at.reciprocals).entries()
        found = []
        for version in range(VERSIONS):
            own = sums[version::VERSIONS]
            whole = residues.above * acb_mat(len(own), 1, own)
            found.append(whole - residues.total(at.zeros, weight, at.of_poles(version)))
        first, *checks = (column.entries() for column in found)
        size = max(abs(x.mid()) for x in first)
        gaps = (abs(a.mid() - b.mid()) for own in checks for a, b in zip(first, own))
        error = log_of(max(gaps) / size) if size > 0 else -math.inf
        # What no probe would show, such as the later periods, goes into one check, unevenly.
        unseen, phase = plan.floor + 10 * arb(-plan.depth).exp(), weight.power + float(plan.x)
        found[1] += acb_mat([[x * unseen * math.cos(k + phase)] for k, x in enumerate(first)])
        return found, max(error, log_of(unseen))


class LineAtTheta:
    """What the weights share at one θ, for which ``zeros`` are the poles on the right."""

    def __init__(self, line: FourierLine, residues: Residues, zeros: Sequence[Zero]) -> None:
        self.line, self.residues, self.zeros = line, residues, zeros
        self.reciprocals = line.reciprocals(residues.quotient, residues.theta)
        self._poles = Memory()  # by the identity of a ball, which ``zeros`` keeps alive

    def of_poles(self, version: int) -> LocalSeries:
        def series(point: Ball, length: int) -> acb_poly:
            return self._poles.get((id(point), length), self.line.of_poles, point, length)[version]

        return series
