"""The logarithmic potential of a measure from its moments, by Chebyshev-Padé approximants.

With the measure scaled to [-1, 1], z = (w + 1/w)/2 and c_k = ∫ T_k dμ,

    G(z) = ∫ log(z - y) dμ(y) = -c_0 log 2w - 2 Σ c_k w^k / k,

and Im G(x + i0) is π times the mass above x. A kink of the measure is a branch point of the series
on |w| = 1. Padé approximants put their poles on cuts outside that circle, so at an angle δ from a
kink of any kind their error falls like exp(-c n √δ). That of a window falls like exp(-c n δ).
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_poly, arb, arb_poly

from symfluid.exact.balls.estimates import Ball
from symfluid.progress import track

# The orders that are kept, as shares of the highest. The error oscillates, so there are many.
SHARES = (1.0, 0.97, 0.93, 0.88, 0.82, 0.76, 0.7, 0.6, 0.5)


class OrthogonalPolynomials:
    """p_{k+1} = (x - a_k) p_k - b_k p_{k-1}, by Chebyshev's algorithm; b_0 is the mass.

    Raises ``ZeroDivisionError`` if the moments are too coarse to be those of a measure.
    """

    def __init__(self, moments: Sequence[arb]) -> None:
        self.steps: list[tuple[arb, arb]] = []
        before, row = arb_poly([]), arb_poly(list(moments))
        norm, shift = arb(1), arb(0)
        for k in range(len(moments) // 2):
            if not row[k] > 0:
                raise ZeroDivisionError
            ratio = row[k + 1].mid() / row[k].mid()
            a, b = (ratio - shift).mid(), (row[k].mid() / norm).mid()
            self.steps.append((a, b))
            norm, shift = row[k].mid(), ratio
            before, row = row, row.right_shift(1) - row * a - before * b

    def reach(self) -> tuple[arb, arb]:
        """An interval around all their zeros. The moments say little of what lies outside."""
        links = [arb(0), *(b.sqrt() for _, b in self.steps[1:])]
        radii = [x + y for x, y in zip(links, [*links[1:], links[-1]])]
        return (
            min((a - r).mid() for (a, _), r in zip(self.steps, radii)),
            max((a + r).mid() for (a, _), r in zip(self.steps, radii)),
        )

    def beyond(self, x: arb) -> arb:
        """Christoffel's bound on the mass beyond a point outside ``reach``."""
        before, value, norm, total = arb(0), arb(1), arb(1), arb(0)
        for a, b in self.steps:
            norm *= b
            total += value**2 / norm
            before, value = value, ((x - a) * value - b * before).mid()
        return (1 / total).upper()


def _chebyshev(moments: Sequence[arb], centre: arb, half: arb) -> list[arb]:
    before = arb_poly(list(moments))
    row = (before.right_shift(1) - before * centre) * (1 / half)
    found, twice = [before[0]], 2 / half
    for left in range(len(moments) - 1, 0, -1):
        found.append(row[0])
        before, row = row, ((row.right_shift(1) - row * centre) * twice - before).truncate(left)
    return found


def _centres(polynomial: arb_poly) -> acb_poly:
    return acb_poly([c.mid() for c in polynomial.coeffs()])


def _convergents(series: Sequence[arb], orders: Sequence[int]) -> list[tuple[acb_poly, acb_poly]]:
    """The Padé approximants that match so many terms, by Viskovatov's continued fraction."""
    before, rest = arb_poly([1]), arb_poly([c.mid() for c in series])
    tops, bottoms = (arb_poly([]), arb_poly([])), (arb_poly([]), arb_poly([1]))
    found = {}
    for k in track(range(1, len(series) + 1), "continued fraction"):
        if rest[0].mid() == 0:
            raise ZeroDivisionError
        b = (before[0].mid() / rest[0].mid()).mid()
        before, rest = rest, (before - rest * b).right_shift(1).truncate(len(series) - k)
        tops = tops[1], tops[1] * b + tops[0].left_shift(1) if k > 1 else arb_poly([1])
        bottoms = bottoms[1], bottoms[1] * b + bottoms[0].left_shift(1)
        if k in orders:
            found[k] = _centres(tops[1].left_shift(1)), _centres(bottoms[1])
    return [found[k] for k in orders]


class Potential:
    """G, up to a real constant, for a measure with next to no mass outside [low, high].

    ``which`` picks an approximant, by its place in ``SHARES``.
    """

    def __init__(self, moments: Sequence[arb], low: arb, high: arb) -> None:
        # Unequal margins break a symmetry, which would make the continued fraction divide by 0.
        margin = (high - low) * arb(2) ** -100
        low, high = low - margin, high + margin * arb.pi()
        self.centre, self.half = ((low + high) / 2).mid(), ((high - low) / 2).mid()
        self.mass, *coefficients = _chebyshev(moments, self.centre, self.half)
        self.noise = sum(c.rad() for c in coefficients)
        series = [c / k for k, c in enumerate(coefficients, 1)]
        self._fractions = _convergents(series, [round(s * len(series)) for s in SHARES])
        self._slopes = [(p.derivative(), q.derivative()) for p, q in self._fractions]

    def _disc(self, z: Ball) -> tuple[acb, acb]:
        y = ((acb(z) - self.centre) / self.half).mid()
        root = (y - 1).sqrt() * (y + 1).sqrt()
        return (y - root).mid(), root

    def angle(self, x: arb) -> float:
        """From 0 at the upper end to π at the lower."""
        return abs(float(self._disc(x)[0].arg()))

    def values(self, z: Ball, which: Sequence[int]) -> list[acb]:
        w, _ = self._disc(z)
        start = -self.mass * w.log()
        return [start - 2 * p(w).mid() / q(w).mid() for p, q in (self._fractions[k] for k in which)]

    def slopes(self, z: Ball, which: Sequence[int]) -> list[acb]:
        w, root = self._disc(z)
        found = []
        for k in which:
            p, q, dp, dq = (f(w).mid() for f in (*self._fractions[k], *self._slopes[k]))
            found.append((self.mass + 2 * w * (dp * q - p * dq) / q**2) / (root * self.half))
        return found
