"""Where the sums of the jumps of a compound Poisson process can fall."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import number_sign
from symfluid.inputs.processes.triplet import Triplet

_MOST_SUMS = 3000  # to look through, which takes a tenth of a second
_MOST_ATOMS = 150  # in an exact sum; more fill pages, and take seconds


@dataclass(frozen=True)
class Totals:
    """Of the length of the current busy period, which is such a sum over ``speed``.

    Its density has the factor x, and its atoms have a short formula.
    """

    process: Triplet
    speed: Expr

    @kept_property
    def _spans(self) -> set[tuple[Expr, Expr]]:
        found = {
            (low * scale / self.speed, high * scale / self.speed)
            for _, size, scale in self.process.jumps
            for low, high in size.spans()
        }
        return found - {(0, 0)}

    def has_no_density_at(self, x: Expr) -> bool:
        """Whether that is proved, of its limit from the right."""
        if x == 0 or not any(size.has_density() for _, size, _ in self.process.jumps):
            return True
        # A sum runs from low to high. Its density is 0 at low if two of its terms are spread, and
        # have bounded densities: one that starts with a fractional power may not.
        is_bounded = not self.process.roughness.powers
        waiting = [(sympy.S.Zero, sympy.S.Zero, 0)]
        seen = set(waiting)
        for start, end, spread in waiting:
            for low, high in self._spans:
                longer = (start + low, end + high, min(spread + (low != high), 2))
                side = number_sign(x - longer[0])
                if side == -1 or longer in seen:
                    continue
                is_before_end = longer[1] == sympy.oo or number_sign(longer[1] - x) not in (0, -1)
                starts_at_zero = side == 0 and longer[2] == 2 and is_bounded
                if (is_before_end and not starts_at_zero) or len(seen) > _MOST_SUMS:
                    return False
                seen.add(longer)
                waiting.append(longer)
        return True

    def has_few_atoms_up_to(self, x: Expr) -> bool:
        """Whether atoms make up the whole law, and are few enough for an exact sum."""
        if self.process.fixed_steps is None:
            return False
        steps, level = [float(low) for low, _ in self._spans], float(x)
        totals, count = {0.0}, 0
        while totals and count <= _MOST_ATOMS:
            totals = {float(f"{t + d:.12g}") for t in totals for d in steps if t + d <= level}
            count += len(totals)
        return count <= _MOST_ATOMS
