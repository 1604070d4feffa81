"""Atoms of the laws of a line: at 0, and wherever jumps of fixed sizes add up undisturbed."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.fields import tidy
from symfluid.exact.signs import Facts
from symfluid.laws.sizes import collect
from symfluid.levy.calculus import Formulas
from symfluid.levy.inputs import LevyInput
from symfluid.levy.line import Line
from symfluid.work import require_within


def has_fixed_jumps(process: LevyInput) -> bool:
    return any(part.size._has_atoms() for part in process._jumps)


def _jump_sums(
    process: LevyInput, up_to: Expr | None, facts: Facts
) -> Iterator[tuple[int, Expr, Expr]]:
    """Each count n ≥ 1 of fixed jumps, their total, and the product of their rates over n!."""
    if not has_fixed_jumps(process) or up_to == 0:
        return
    if up_to is None:
        raise UnsupportedError(
            "jumps of fixed size add up to infinitely many atoms; ask for atoms(up_to=x), or cdf(0)"
        )
    steps = collect(
        (step * scale, rate * chance)
        for rate, size, scale in process._jumps
        for step, chance in size._atoms().items()
        if step != 0
    )
    totals, count = {sympy.S.Zero: sympy.S.One}, 0
    while totals:
        count += 1
        require_within("max_order", count, "the atoms take {} jumps", "lower up_to")
        totals = collect(
            (total + step, weight * rate / count)
            for total, weight in totals.items()
            for step, rate in steps.items()
            if facts.require_sign(up_to - total - step, "up_to minus an atom") >= 0
        )
        yield from ((count, total, weight) for total, weight in totals.items())


def content_atoms(
    formulas: Formulas, line: Line, up_to: Expr | None, facts: Facts
) -> dict[Expr, Expr]:
    """Of the last station. Without a drift, it holds what came while those before it were busy."""
    stage = line[-1]
    if len(line) == 1 or stage.always_adds:
        return collect([(sympy.S.Zero, stage.chance_at_rest)])
    q, before = sympy.Dummy("q", positive=True), line[-2]
    rate, share = stage.addition._jump_rate, stage.margin / (stage.factor * before.margin)
    derivatives = [share * formulas.busy(before.process, q, sympy.S.Zero)]
    found = [(sympy.S.Zero, derivatives[0].xreplace({q: rate}))]
    for count, total, weight in _jump_sums(stage.addition, up_to, facts):
        if count == len(derivatives):
            derivatives.append(tidy(-derivatives[-1].diff(q)))
        found.append((total, weight * derivatives[count].xreplace({q: rate})))
    return collect(found)


def length_atoms(line: Line, up_to: Expr | None, facts: Facts) -> dict[Expr, Expr]:
    """Of the busy period: it lasts t if the jumps in that time add up to what is drained."""
    stage = line[-1]
    process, speed = stage.process, -stage.process._drift
    found = [(sympy.S.Zero, stage.chance_at_rest)]
    if process._variance == 0 and not process._has_small_jumps:
        reach = None if up_to is None else up_to * speed
        for count, total, weight in _jump_sums(process, reach, facts):
            time = total / speed
            chance = weight * time**count * sympy.exp(-process._jump_rate * time)
            found.append((time, stage.chance_at_rest * chance))
    return collect(found)
