"""Where sums of jumps fall: the atoms of the laws of a line, and the gaps in a density.

Atoms sit at 0, and wherever jumps of fixed sizes add up undisturbed. A net input that drains at the
speed c first falls by y at the time t if its jumps until then add up to ct - y, and of those paths
only the share y/(ct) has not done so earlier (Kendall, 1957).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.inputs.measures.measure import collect
from symfluid.inputs.processes.triplet import Triplet
from symfluid.levy.theory.calculus import Formulas
from symfluid.levy.theory.quasi_product import Line
from symfluid.limits import require_within

_MOST_SUMS = 3000  # to look through, which takes a tenth of a second
_MOST_ATOMS = 150  # in an exact sum; more fill pages, and take seconds
_TOO_MANY = "the atoms take {} jumps"


def _jump_sums(
    process: Triplet, up_to: Expr | None, facts: Facts
) -> Iterator[tuple[int, Expr, Expr]]:
    """Each count n ≥ 1 of fixed jumps, their total, and the product of their rates over n!."""
    if not process.has_fixed_jumps or up_to == 0:
        return
    if up_to is None:
        raise UnsupportedError(
            "jumps of fixed size add up to infinitely many atoms; ask for atoms(up_to=x), or cdf(0)"
        )
    steps = collect(
        (step * scale, rate * chance)
        for rate, size, scale in process.jumps
        for step, chance in size.atoms().items()
        if step != 0
    )
    for step in steps:
        if (most := up_to / step).is_number:
            require_within("max_order", float(most), _TOO_MANY, "lower up_to")
    totals, count = {sympy.S.Zero: sympy.S.One}, 0
    while totals:
        count += 1
        require_within("max_order", count, _TOO_MANY, "lower up_to")
        totals = collect(
            (total + step, weight * rate / count)
            for total, weight in totals.items()
            for step, rate in steps.items()
            if facts.require_sign(up_to - total - step, "up_to minus an atom") >= 0
        )
        yield from ((count, total, weight) for total, weight in totals.items())


def station_atoms(
    formulas: Formulas, line: Line, up_to: Expr | None, facts: Facts
) -> dict[Expr, Expr]:
    """Of the last station. Without a drift, it holds what came while those before it were busy."""
    stage = line[-1]
    if len(line) == 1 or stage.always_adds:
        return collect([(sympy.S.Zero, stage.chance_at_rest)])
    q, before = sympy.Dummy("q", positive=True), line[-2]
    rate, share = stage.addition.jump_rate, stage.margin / (stage.factor * before.margin)
    derivatives = [share * formulas.busy(before.netput, q, sympy.S.Zero)]
    found = [(sympy.S.Zero, derivatives[0].xreplace({q: rate}))]
    for count, total, weight in _jump_sums(stage.addition, up_to, facts):
        if count == len(derivatives):
            derivatives.append(tidy(-derivatives[-1].diff(q)))
        found.append((total, weight * derivatives[count].xreplace({q: rate})))
    return collect(found)


def length_atoms(line: Line, up_to: Expr | None, facts: Facts) -> dict[Expr, Expr]:
    """Of the busy period: it lasts t if the jumps in that time add up to what is drained."""
    stage = line[-1]
    process, speed = stage.process, -stage.process.drift
    found = [(sympy.S.Zero, stage.chance_at_rest)]
    if process.is_compound_poisson:
        reach = None if up_to is None else up_to * speed
        for count, total, weight in _jump_sums(process, reach, facts):
            time = total / speed
            chance = weight * time**count * sympy.exp(-process.jump_rate * time)
            found.append((time, stage.chance_at_rest * chance))
    return collect(found)


def fall_atoms(process: Triplet, depth: Expr, up_to: Expr | None, facts: Facts) -> dict[Expr, Expr]:
    """Of the time in which a compound Poisson net input falls by ``depth``: Kendall's identity."""
    speed = -process.drift
    sums = [(0, sympy.S.Zero, sympy.S.One)]
    if depth != 0:
        sums += _jump_sums(process, None if up_to is None else up_to * speed - depth, facts)
    found = []
    for count, total, weight in sums:
        time, ballot = (depth + total) / speed, depth / (depth + total) if count else 1
        found.append((time, ballot * weight * time**count * sympy.exp(-process.jump_rate * time)))
    return collect(found)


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
