"""How a content moves away from its boundaries."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.graphs import components, reachable
from symfluid.exact.kept import kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.chains.environment import Environment, Rates, killed_generator, rates_of
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move
from symfluid.numeric.inversion.image import Roughness
from symfluid.reflected.exponent import MatrixExponent, least_added
from symfluid.reflected.roots import Roots

THETA = Symbol("killing rate", positive=True)  # no parameter can have this name
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True, eq=False)
class Motion:
    """``signs`` has -1 for a state that can fall, by its drift or by noise; else its drift's sign.

    ``losses`` are the rates at which a path is dropped, as it can no longer do what is asked.
    """

    drift: Sequence[Expr]
    variance: Sequence[Expr]
    signs: Sequence[int]
    moves: Sequence[Move]
    losses: Sequence[Expr]
    facts: Facts

    @property
    def size(self) -> int:
        return len(self.drift)

    @kept_property
    def falling(self) -> list[int]:
        return [i for i, sign in enumerate(self.signs) if sign < 0]

    @kept_property
    def resting(self) -> list[int]:
        return [i for i, sign in enumerate(self.signs) if sign == 0]

    @kept_property
    def noisy(self) -> list[int]:
        return [i for i, spread in enumerate(self.variance) if spread != 0]

    @kept_property
    def classes(self) -> dict[Expr, list[int]]:
        """The states without noise that move, by their drift."""
        found: dict[Expr, list[int]] = {}
        for i, rate in enumerate(self.drift):
            if self.signs[i] and i not in self.noisy:
                found.setdefault(next((r for r in found if is_zero(r - rate)), rate), []).append(i)
        return found

    def distinct_speeds(self) -> Boolean:
        """That no two ``classes`` meet, as a path could then switch and keep its speed."""
        pairs = itertools.combinations(self.classes.items(), 2)
        gaps = (a - b for (a, i), (b, j) in pairs if self.signs[i[0]] == self.signs[j[0]])
        return sympy.And(*(sympy.Ne(gap, 0) for gap in gaps if self.facts.sign(gap) is None))

    @kept_property
    def jumps(self) -> list[Move]:
        """The moves that can add something."""
        return [move for move in self.moves if move.size is not None and move.size.zero_mass() != 1]

    @kept_property
    def sizes(self) -> list[Measure]:
        return list(dict.fromkeys(move.size for move in self.jumps if move.size is not None))

    @kept_property
    def filling(self) -> set[int]:
        """The states from which the content can rise."""
        rising = (i for i, sign in enumerate(self.signs) if sign > 0)
        return {*rising, *self.noisy, *(move.source for move in self.jumps)}

    @kept_property
    def rates(self) -> Rates:
        return rates_of(self.size, (move[:3] for move in self.moves))

    @kept_property
    def leaving(self) -> list[Expr]:
        """The rate of all events in each state."""
        found = list(self.losses)
        for move in self.moves:
            found[move.source] += move.rate
        return found

    @kept_property
    def minus_generator(self) -> list[SparseRow]:
        return killed_generator(self.rates, range(self.size), self.losses)

    @kept_property
    def staying(self) -> list[list[Expr]]:
        """The rates of the moves that keep the level, less on the diagonal that of all moves."""
        indices = range(self.size)
        found = [
            [-rate if i == j else _ZERO for j in indices] for i, rate in enumerate(self.leaving)
        ]
        for i, j, rate, size in self.moves:
            found[i][j] += rate if size is None else rate * size.zero_mass()
        return found

    @kept_property
    def roughness(self) -> Roughness:
        return sum((size.roughness() for size in self.sizes), Roughness())

    @property
    def is_irreducible(self) -> bool:
        return len(components(dict(enumerate(self.rates)))) == 1

    @property
    def is_leaky(self) -> bool:
        return any(rate != 0 for rate in self.losses)

    @kept_property
    def mean_drift(self) -> Expr:
        speeds = list(self.drift)
        for source, _, rate, size in self.moves:
            speeds[source] += 0 if size is None else rate * size.moment(1)
        closed = components(dict(enumerate(self.rates)))[0]
        return Environment(tuple(range(self.size)), self.rates, closed).average(speeds)

    @property
    def is_balanced(self) -> bool:
        return self.facts.sign(self.mean_drift) == 0

    @kept_property
    def returns(self) -> bool:
        """Whether it surely falls by any amount; while that is undecided, it is taken to."""
        return not self.is_leaky and self.facts.sign(self.mean_drift) != 1

    def exponent(self, theta: Expr, kind: type[MatrixExponent] = MatrixExponent) -> MatrixExponent:
        return kind(self.drift, self.moves, self.variance, [theta + rate for rate in self.losses])

    @kept_property
    def roots(self) -> Roots:
        """Those on the right without killing."""
        return Roots(self.exponent(_ZERO), len(self.falling), self.facts, self.returns)

    def leading_to(self, ends: Iterable[int]) -> set[int]:
        senders = {j: [i for i, row in enumerate(self.rates) if j in row] for j in range(self.size)}
        return reachable(senders, ends)

    def joins_at_once(self, starts: Iterable[int], ends: Iterable[int]) -> bool:
        """Whether a path can switch from one to the other while it adds as little as one likes."""
        return bool(least_added(self.moves, starts, ends) == 0)

    def with_drift(self, side: int) -> list[int]:
        """The states of the greatest drift for ``side`` 1, and of the least for -1."""
        best = self.facts.extreme(self.drift, side)
        return [i for i, rate in enumerate(self.drift) if is_zero(rate - best)]

    def keeping(self, kept: Sequence[int]) -> Motion:
        """The other states, which lead to none of these, become one last state that is lost."""
        position = {state: k for k, state in enumerate(kept)}
        moves = [
            Move(position[move.source], position.get(move.target, len(kept)), move.rate, move.size)
            for move in self.moves
            if move.source in position
        ]
        rows = (self.drift, self.variance, self.signs, self.losses)
        drift, variance, signs, losses = (
            [*(row[i] for i in kept), last] for row, last in zip(rows, (_ZERO, _ZERO, 0, _ONE))
        )
        return Motion(drift, variance, signs, moves, losses, self.facts)
