"""The atoms that stay where they are: at 0, and where fixed jumps land in a state at rest.

With S the rates of the moves that keep the level, the row p of the masses at one level solves
θp = pS + e in the states at rest, where e is the start there and what jumps in from lower atoms.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sympy
from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import reachable
from symfluid.limits import require_within
from symfluid.reflected.atoms.moving import fixed_steps
from symfluid.reflected.equations import Term, row_of
from symfluid.reflected.kernels.kernel import Kernel, Row, times
from symfluid.reflected.motion import Motion

_ZERO = sympy.S.Zero


def _landings(motion: Motion) -> list[tuple[int, int, Expr, Expr]]:
    """The ``fixed_steps`` that are positive, and end in a state at rest."""
    moves = (
        m for m in motion.jumps if m.target in motion.resting and m.size and m.size.has_atoms()
    )
    return [(i, j, step, rate) for i, j, step, rate in fixed_steps(moves) if step != 0]


def still_levels(
    motion: Motion, first: dict[Expr, Iterable[int]], below: Expr | None, up_to: Expr | None
) -> dict[Expr, set[int]]:
    """The states that have an atom at each level, from those that have one at ``first``."""
    rates, landings, facts = motion.staying, _landings(motion), motion.facts
    successors = {i: [j for j in motion.resting if rates[i][j] != 0] for i in range(motion.size)}
    found: dict[Expr, set[int]] = defaultdict(set)
    waiting = [(level, state, 0) for level, states in first.items() for state in states]
    for level, state, jumps in waiting:
        if state in found.get(level, ()):
            continue
        if below is None and up_to is None and jumps > len(motion.resting):
            raise UnsupportedError(
                "jumps of fixed size can pile up while the drift is zero, so there are infinitely "
                "many atoms; ask for atoms(up_to=x), or for cdf(0)"
            )
        new = reachable(successors, [state]) - found[level]
        found[level] |= new
        require_within("max_unknowns", len(found), "there are over {} atoms", "lower up_to")
        for source, target, step, _ in landings:
            after = tidy(level + step)
            if source in new and (
                (below is None or facts.require_sign(below - after, "the buffer minus an atom") > 0)
                and (up_to is None or facts.require_sign(up_to - after, "up_to minus an atom") >= 0)
            ):
                waiting.append((after, target, jumps + 1))
    return found


def with_rest(kernel: Kernel, row: Row, entering: Row) -> Row:
    """The masses at one level: ``row`` in the falling states, and what that and ``entering`` leave
    in those at rest."""
    motion = kernel.motion
    if not motion.resting:
        return row
    rates = [row_of(kernel, own) for own in motion.staying]
    inflow = times(row, rates)
    matrix = [
        [(kernel.theta if i == j else 0) - rates[i][j] for j in motion.resting]
        for i in motion.resting
    ]
    solved = dict(
        zip(motion.resting, kernel.solve(matrix, [inflow[j] + entering[j] for j in motion.resting]))
    )
    return [solved.get(i, x) for i, x in enumerate(row)]


def empty_row(kernel: Kernel, pushed: Row) -> Row:
    """The mass at 0 in the states that fall without noise, from -ℓ."""
    motion = kernel.motion
    quiet = set(motion.falling) - set(motion.noisy)
    return [x / kernel.number(motion.drift[i]) if i in quiet else 0 for i, x in enumerate(pushed)]


def still_masses(kernel: Kernel, terms: Sequence[Term], levels: Sequence[Expr]) -> Row:
    """The row of masses at the last of the ``levels``, which hold all that lead to it, in order."""
    motion, (*starts, pushed) = kernel.motion, terms
    found: dict[Expr, Row] = {}
    for level in levels:
        entering = next((list(t.row) for t in starts if t.shift == level), [0] * motion.size)
        for source, target, step, rate in _landings(motion) if level != 0 else ():
            if (before := found.get(tidy(level - step))) is not None:
                entering[target] += before[source] * kernel.number(rate)
        row = empty_row(kernel, pushed.row) if level == 0 else [0] * motion.size
        found[level] = with_rest(kernel, row, entering)
    return found[levels[-1]]
