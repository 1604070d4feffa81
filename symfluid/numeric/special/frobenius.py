"""Solve (c_i - x) y_i' = (B y)_i between its singular points, by series that are matched.

The solution is continuous, 0 below the least level c_i, and a given constant above the greatest.
The exponents at a level are 0 and the eigenvalues of -B on the components that have that level;
the caller guarantees that those have positive real parts. Exponents that differ by an integer
would bring logarithms, so each row of B is scaled by its own factor 1 + O(ε), at the price of
working to three times the digits. Values are not enclosures: callers verify by agreement.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from flint import acb, acb_mat, acb_poly, arb

from symfluid.exact.balls.estimates import Scalar
from symfluid.exact.kept import Precision, kept
from symfluid.exact.working_precision import current_bits
from symfluid.numeric.question import CDF, PDF, SF, Question
from symfluid.progress import track


def _diagonal(values: Sequence[Scalar]) -> acb_mat:
    size = len(values)
    return acb_mat([[values[i] if i == j else 0 for j in range(size)] for i in range(size)])


def _norm(matrix: acb_mat) -> arb:
    return max(abs(entry).mid() for entry in matrix.entries())


def _series(
    first: acb_mat, following: Callable[[int, acb_mat], acb_mat], reach: arb, least: int
) -> list[acb_mat]:
    """Terms until they no longer count at the distance ``reach``."""
    terms, negligible = [first], _norm(first) * arb(2) ** -current_bits()
    while (
        len(terms) % 8 or len(terms) < least or _norm(terms[-1]) * reach ** len(terms) > negligible
    ):
        terms.append(following(len(terms), terms[-1]).mid())
    return terms


class _Patch:
    """Solutions |h|^exponent Σ terms[n] h^n in h = x - centre, one per column."""

    def __init__(self, terms: list[acb_mat], exponents: Sequence[acb]) -> None:
        self.terms, self.exponents = terms, exponents

    def matrix(self, h: arb) -> acb_mat:
        total = self.terms[-1]
        for term in reversed(self.terms[:-1]):
            total = total * h + term
        return (total * _diagonal([acb(abs(h)) ** power for power in self.exponents])).mid()

    @kept(Precision.SAME)
    def _sums(self, rows: tuple[int, ...]) -> list[acb_poly]:
        return [
            acb_poly([sum(term[i, k] for i in rows) for term in self.terms])
            for k in range(len(self.exponents))
        ]

    def value(self, h: arb, weights: Sequence[acb], rows: tuple[int, ...], slope: bool) -> arb:
        """The sum over ``rows`` of the combination ``weights`` of the columns, or its slope."""
        total = acb(0)
        for series, power, weight in zip(self._sums(rows), self.exponents, weights):
            if weight != 0 and not (h == 0 and power != 0):
                part = series(h)
                if slope:
                    part = series.derivative()(h) + (power * part / h if power != 0 else 0)
                total += weight * part * (acb(abs(h)) ** power if power != 0 else 1)
        return total.real.mid()


class MatchedSeries:
    """``levels`` are the distinct c in rising order, and ``group[i]`` the index of c_i."""

    def __init__(
        self,
        levels: Sequence[arb],
        group: Sequence[int],
        matrix: Sequence[Sequence[arb]],
        top: Sequence[arb],
        digits: int,
    ) -> None:
        self.levels, self.group, self.top = [c.mid() for c in levels], group, top
        self.size = len(group)
        nudge = arb(10) ** -digits
        scales = [1 + nudge * (arb(i) + 2).log() for i in range(self.size)]
        self.matrix = (_diagonal(scales) * acb_mat([list(row) for row in matrix])).mid()
        self._least = int(2 * float(_norm(self.matrix))) + 8
        self.singular = [self._singular_patch(k) for k in track(range(len(levels)), "series")]
        continued = {
            (k, side): self._continue(k, side)
            for k in range(len(levels))
            for side in (-1, 1)
            if 0 <= k + side < len(levels)
        }
        self.paths = {key: path for key, (path, _) in continued.items()}
        self.weights = self._match({key: end for key, (_, end) in continued.items()})

    def _reach(self, k: int, offset: arb | int = 0) -> arb:
        """Half the distance from a point near level k to the nearest singularity but itself."""
        gaps = [abs(c - self.levels[k] - offset).mid() for c in self.levels]
        return (min(gap for gap in gaps if gap != 0) / 2).mid()

    def _singular_patch(self, k: int) -> _Patch:
        own = [i for i in range(self.size) if self.group[i] == k]
        others = [i for i in range(self.size) if self.group[i] != k]
        block = acb_mat([[-self.matrix[i, j] for j in own] for i in own])
        values, vectors = block.eig(right=True, algorithm="approx")
        exponents = [acb(0)] * len(others) + [value.mid() for value in values]
        # In the basis of eigenvectors the rows of this level decouple.
        spread = acb_mat(
            [
                [vectors[own.index(i), m] if i in own else 0 for m in range(len(own))]
                for i in range(self.size)
            ]
        )
        coupling = acb_mat(
            [[0 if j in own else self.matrix[i, j] for j in range(self.size)] for i in own]
        )
        coupling = vectors.solve(coupling, algorithm="approx")
        inverse_gaps = _diagonal(
            [
                0 if i in own else 1 / (self.levels[self.group[i]] - self.levels[k])
                for i in range(self.size)
            ]
        )

        def completed(n: int, outer: acb_mat) -> acb_mat:
            forced = (coupling * outer).tolist()
            for m, row in enumerate(forced):
                row[:] = [
                    x if x == 0 else x / (values[m] - n - p).mid() for x, p in zip(row, exponents)
                ]
            return outer + spread * acb_mat(forced)

        def following(n: int, term: acb_mat) -> acb_mat:
            driven = self.matrix * term + term * _diagonal([p + (n - 1) for p in exponents])
            return completed(n, inverse_gaps * driven * _diagonal([1 / (p + n) for p in exponents]))

        units = acb_mat(
            [
                [int(m < len(others) and others[m] == i) for m in range(self.size)]
                for i in range(self.size)
            ]
        )
        first = completed(0, units)
        for i in own:
            for m in range(len(own)):
                first[i, len(others) + m] = spread[i, m]
        return _Patch(_series(first.mid(), following, self._reach(k), self._least), exponents)

    def _continue(self, k: int, side: int) -> tuple[list[tuple[arb, _Patch]], acb_mat]:
        """The regular patches from level k to the middle of an interval, and the values there."""
        middle = (abs(self.levels[k + side] - self.levels[k]) / 2).mid()
        distance = self._reach(k)
        current = self.singular[k].matrix(side * distance)
        path = []
        while distance < middle:
            step = min(self._reach(k, side * distance), (middle - distance).mid())
            inverse_gaps = _diagonal(
                [1 / (self.levels[g] - self.levels[k] - side * distance) for g in self.group]
            )
            terms = _series(current, partial(self._taylor_step, inverse_gaps), step, self._least)
            patch = _Patch(terms, [acb(0)] * self.size)
            path.append((distance, patch))
            current = patch.matrix(side * step)
            distance = middle if not step < (middle - distance).mid() else (distance + step).mid()
        return path, current

    def _taylor_step(self, inverse_gaps: acb_mat, n: int, term: acb_mat) -> acb_mat:
        return inverse_gaps * (self.matrix * term + term * (n - 1)) / n

    def _match(self, ends: dict[tuple[int, int], acb_mat]) -> dict[tuple[int, int], list[acb]]:
        """The analytic part at a level is the same on both sides; the singular parts are free."""
        last, count = len(self.levels) - 1, 0
        fixed: dict[tuple[int, int, int], acb] = {}
        unknown: dict[tuple[int, int, int], int] = {}
        for k, side in ends:
            others = [i for i in range(self.size) if self.group[i] != k]
            for column in range(self.size):
                if column < len(others) and k in (0, last):
                    fixed[k, side, column] = acb(self.top[others[column]] if k else 0)
                elif column < len(others) and side == 1:
                    unknown[k, side, column] = unknown[k, -1, column]
                else:
                    unknown[k, side, column], count = count, count + 1
        system, rhs = acb_mat(count, count), acb_mat(count, 1)
        for (k, side), values in ends.items():
            for i in range(self.size):
                line = (k if side == 1 else k - 1) * self.size + i
                for column in range(self.size):
                    if (k, side, column) in fixed:
                        rhs[line, 0] -= side * values[i, column] * fixed[k, side, column]
                    else:
                        system[line, unknown[k, side, column]] += side * values[i, column]
        found = system.solve(rhs, algorithm="approx")
        solved = fixed | {key: found[index, 0] for key, index in unknown.items()}
        return {key: [solved[(*key, column)] for column in range(self.size)] for key in ends}

    def value(self, question: Question, level: int, offset: arb, rows: tuple[int, ...]) -> arb:
        """The sum over ``rows`` at ``levels[level] + offset``, the nearest level.

        The cdf is y, the sf ``top`` - y, and the pdf y'.
        """
        side = -1 if offset < 0 else 1
        patch, h, weights = self.singular[level], offset.mid(), self.weights[level, side]
        passed = [(d, patch) for d, patch in self.paths[level, side] if d < abs(offset)]
        if passed:
            patch, h = passed[-1][1], (offset - side * passed[-1][0]).mid()
        elif question is not CDF and level == len(self.levels) - 1:
            # The analytic part is the constant: leave it out, and the tail keeps its digits.
            weights = [w if power != 0 else acb(0) for w, power in zip(weights, patch.exponents)]
            return patch.value(h, weights, rows, question is PDF) * (-1 if question is SF else 1)
        found = patch.value(h, weights, rows, question is PDF)
        return sum(self.top[i] for i in rows) - found if question is SF else found
