"""Atoms above zero, which arise when a jump of fixed size lands in a state of zero drift.

The row m(x) of the masses at x in those states balances what leaves the level with what lands on
it: m(x) K = Σ_d m(x - d) Λ_d, from m(0) = F(0). Here Λ_d has the rates of the jumps of size d, and
-K is the generator of the moves that keep the level.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import field_for, neaten, tidy
from symfluid.inputs.measures.measure import collect
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.limits import require_within


def _require_few(up_to: Expr | None, steps: list[Expr]) -> None:
    """Of atoms that go on for ever, at most the longest step apart."""
    if up_to is None:
        raise UnsupportedError(
            "jumps of fixed size can pile up while the drift is zero, so there are infinitely "
            "many atoms; ask for atoms(up_to=x), or for cdf(0)"
        )
    counts = [up_to / step for step in steps]
    if all(count.is_number for count in counts):
        fewest = min(map(float, counts))
        require_within("max_unknowns", fewest, "there are at least {} atoms", "lower up_to")


def content_atoms(
    solution: StationarySolution, states: Sequence[int], up_to: Expr | None
) -> dict[Expr, Expr]:
    """P(W = x, X in states) at every x, or at least at every x up to ``up_to``."""
    found = [(sympy.S.Zero, sympy.Add(*(solution.boundary[i] for i in states)))]
    if up_to == 0:
        return collect(found)
    steps = [
        (source, solution.resting.index(target), step, rate * chance)
        for source, target, rate, size in solution.moves
        if size is not None and target in solution.resting and size.has_atoms()
        for step, chance in size.atoms().items()
        if step != 0
    ]
    field = field_for([*solution.values(), *solution.boundary, *(step[3] for step in steps)])
    masses = {sympy.S.Zero: dict(enumerate(map(field, solution.boundary)))}
    jumps = 0
    while masses:
        entering: dict[Expr, list[Any]] = defaultdict(lambda: [field(0)] * len(solution.resting))
        for level, row in masses.items():
            for source, target, step, rate in steps:
                if row.get(source, 0) != 0 and (
                    up_to is None
                    or solution.facts.require_sign(up_to - level - step, "up_to minus an atom") >= 0
                ):
                    entering[tidy(level + step)][target] += row[source] * field(rate)
        jumps += 1
        if entering and jumps == len(solution.resting) + 1:  # a state has come round again
            _require_few(up_to, [step for _, _, step, _ in steps])
        masses = {
            level: dict(zip(solution.resting, solution.after_rest(rates, field)))
            for level, rates in entering.items()
        }
        found += [
            (x, field.express(sum(row.get(i, 0) for i in states))) for x, row in masses.items()
        ]
        require_within("max_unknowns", len(found), "there are over {} atoms", "lower up_to")
    return {level: neaten(tidy(mass)) for level, mass in collect(found).items()}
