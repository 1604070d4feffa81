"""Follow a function into a branch point, as a sum of powers whose exponents are found with it.

On a geometric sequence of distances a sum of powers is a sum of exponentials, which Prony's method
recovers. A logarithm comes out as two exponents close together.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb


def _solve(rows: list[list[acb]], rhs: Sequence[acb]) -> list[acb]:
    column = acb_mat(len(rhs), 1, list(rhs))
    return [x.mid() for x in acb_mat(rows).solve(column, algorithm="approx").entries()]


class PowerSum:
    """constant + Σ a_k s^γ_k through an odd number of ``values``, at s = ratio^j.

    The function must have a limit, so powers that grow are left out; ``misfit`` is their size on
    the data. Raises ``ZeroDivisionError`` or ``ValueError`` if the values do not determine it.
    """

    def __init__(self, values: Sequence[acb], ratio: arb) -> None:
        steps = [(b - a).mid() for a, b in zip(values, values[1:])]
        n = len(steps) // 2
        recurrence = _solve([steps[k : k + n] for k in range(n)], [-x for x in steps[n:]])
        found = acb_poly([*recurrence, 1]).roots(tol=arb(2) ** -200, maxprec=2000)
        roots = [root.mid() for root in found]
        sizes = _solve([[root**k for root in roots] for k in range(n)], steps[:n])
        parts = [(a / (root - 1), root) for a, root in zip(sizes, roots)]
        self.constant = values[0] - sum(a for a, _ in parts)
        self.terms = [(a, root.log() / ratio.log()) for a, root in parts if abs(root) < 1]
        self.misfit = sum((abs(a * r ** (2 * n)) for a, r in parts if not abs(r) < 1), arb(0))

    def value(self, s: acb) -> acb:
        return self.constant + sum(a * acb(s) ** power for a, power in self.terms)

    def slope(self, s: acb) -> acb:
        return sum((a * power * acb(s) ** (power - 1) for a, power in self.terms), acb(0))


def logarithm_and_constant(values: Sequence[acb], ratio: arb) -> tuple[acb, acb, arb]:
    """B and A in B log s + A + o(1) from an even number of ``values``, and the misfit."""
    steps = PowerSum([b - a for a, b in zip(values, values[1:])], ratio)
    rest = PowerSum([value - j * steps.constant for j, value in enumerate(values[:-1])], ratio)
    return steps.constant / ratio.log(), rest.constant, steps.misfit / abs(ratio.log())
