"""The atoms of the content of one station at a finite time.

The content has an atom wherever the environment can stay, for the whole time, among states that
all move it alike. Rabehasaina and Sericola (2003) group the states by equal inflow and release.
That misses states that differ but share the starting level as their equilibrium, and in a
network states that differ only where the station cannot see it, so the grouping here compares
the motions themselves.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from symfluid.core.held.exponential_sums import invert_rational
from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import Functions, is_zero
from symfluid.exact.fields.elimination import SparseRow, converted, extend_basis, transposed
from symfluid.exact.graphs import components
from symfluid.exact.values import Vector
from symfluid.inputs.chains.environment import killed_generator
from symfluid.inputs.measures.measure import Masses
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.solvers import evolution_from, tidy_in_time


class _Motions:
    """Each state's motion as a matrix on (contents, 1), given by its columns."""

    def __init__(self, dynamics: Dynamics, level: Vector, station: int) -> None:
        self.field = field = Functions([*dynamics.entries(), *level])
        self.station = station
        self.start = {k: field(y) for k, y in enumerate([*level, 1])}
        self.columns = [
            [[field(-row[m]) for row in drain] for m in dynamics.stations]
            + [[field(rate) for rate in inflow]]
            for drain, inflow in zip(dynamics.drain, dynamics.inflow)
        ]

    def move(self, state: int, vector: SparseRow) -> SparseRow:
        columns = self.columns[state]
        size = len(columns) - 1
        return {n: sum(columns[m][n] * x for m, x in vector.items()) for n in range(size)}

    def alike(self, states: Sequence[int]) -> bool:
        """Whether every path among ``states`` gives the station the same content."""
        basis: dict[int, SparseRow] = {}
        visited, waiting = [], [self.start]
        while waiting:
            vector = waiting.pop()
            if extend_basis(basis, vector):
                visited.append(vector)
                waiting += [self.move(state, vector) for state in states]
        for vector in visited:
            usual = self.move(states[0], vector)
            for state in states[1:]:
                gap = {n: x - usual[n] for n, x in self.move(state, vector).items()}
                for _ in self.start:
                    if not is_zero(self.field.expand(gap[self.station].numerator)):
                        return False
                    gap = self.move(states[0], gap)
        return True


def calm_groups(dynamics: Dynamics, level: Vector, station: int) -> list[list[int]]:
    """The largest sets of states within which the station's content is not random."""
    calm = [
        i
        for i in dynamics.states
        if dynamics.variance[i] == 0 or (level[station] == 0 and dynamics.inflow[i][station] == 0)
    ]
    motions = _Motions(dynamics, level, station)
    neighbours: dict[int, set[int]] = {i: set() for i in calm}
    for i in calm:
        for j in dynamics.rates[i]:
            if j in neighbours and j not in neighbours[i] and motions.alike([i, j]):
                neighbours[i].add(j)
                neighbours[j].add(i)
    groups = components(neighbours)
    if not all(motions.alike(group) for group in groups if len(group) > 2):
        raise UnsupportedError(
            "some states move this station alike in pairs but not all together, so its atoms "
            "do not follow the states; its moments and transform are known"
        )
    return groups


def _staying(
    dynamics: Dynamics, group: Sequence[int], start: Vector, ends: Sequence[int], time: Expr
) -> Expr:
    """The chance to stay in ``group`` throughout, and to be in ``ends`` at ``time``."""
    z = sympy.Dummy("z")
    field = Functions([*dynamics.entries(), *start, z])
    killed = killed_generator(dynamics.rates, group, [z] * len(dynamics.states))
    rows = transposed(converted(killed, field))
    solution = field.solve(rows, [field(start[i]) for i in group])
    total = sum((x for i, x in zip(group, solution) if i in ends), field(0))
    return invert_rational(field, total, z, time)


def transient_atoms(
    dynamics: Dynamics,
    level: Vector,
    start: Vector,
    time: Expr,
    station: int,
    ends: Sequence[int],
) -> Masses:
    """The atoms at a positive ``time``, jointly with the environment being in ``ends``."""
    monomial = dynamics.generator.power(station, 1)
    atoms: dict[Expr, Expr] = {}
    for group in calm_groups(dynamics, level, station):
        mass = _staying(dynamics, group, start, ends, time)
        if mass == 0:
            continue
        frozen = dynamics.frozen(group[0]).generator
        position = evolution_from(frozen, level, (sympy.S.One,)).exact(monomial, [0], time)
        position = next((known for known in atoms if is_zero(known - position)), position)
        atoms[position] = atoms.get(position, 0) + mass
    return {position: tidy_in_time(mass) for position, mass in atoms.items()}
