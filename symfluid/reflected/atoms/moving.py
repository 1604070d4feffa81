"""The atoms of paths that keep one speed, and take only jumps of fixed size.

P_Σ(t) is the matrix of the chances that such a path has added Σ by the time t. At a negative time
it is the term of the inverse of M(s)⁻¹ with the delay Σ, so the conditions of ``equations`` hold
term by term. For one state they give Kendall's (1957) identity.

Let R_δ be the rates of the moves that add δ, and q at least the rate of leaving any state. Let U be
R_0 plus, on the diagonal, q less the rate of leaving. Then P_Σ(t) = exp(-qt) Σ_n A(Σ, n) t^n, where

    (n + 1) A(Σ, n + 1) = A(Σ, n) U + Σ_δ A(Σ - δ, n) R_δ,    over the steps δ > 0,

from A(0, 0) = I, and A(Σ, 0) = 0 for Σ > 0. For one state q makes U zero, so the series ends.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb, arb_mat
from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import Growing, Memory, Precision, kept
from symfluid.exact.working_precision import current_bits
from symfluid.inputs.moves import Move
from symfluid.limits import allowed, require_within
from symfluid.progress import track
from symfluid.reflected.kernels.steps import by_value, sums_up_to
from symfluid.reflected.motion import Motion

Starts = Mapping[Expr, Mapping[int, Expr]]  # by level, the chance of starting there in each state
Block: TypeAlias = Expr | arb_mat  # a row or a matrix over the states; for one state, a formula
Chance: TypeAlias = Expr | arb
Terms = Mapping[int, Block]  # by n, those A(Σ, n) that are not 0
_ZERO = sympy.S.Zero


class _Table(NamedTuple):
    """The ``terms`` of each sum Σ up to ``reach``."""

    reach: Expr | None
    terms: Mapping[Expr, Terms]


def _spelled(total: Expr) -> Expr:
    """Sums are looked up as keys, so each must be written in one way."""
    return total if total.is_Rational else sympy.expand(total)


def _share(level: Expr, total: Expr) -> Expr:
    return level / total if total.is_Rational else tidy(level / total)


def _require_steps(count: float) -> None:
    require_within("max_steps", count, "these atoms take {} steps", "ask for a lower level or time")


def fixed_steps(moves: Iterable[Move]) -> Iterator[tuple[int, int, Expr, Expr]]:
    """The source, target, step and rate of each atom of their sizes. A switch has the step 0."""
    for source, target, rate, size in moves:
        for step, chance in ({_ZERO: 1} if size is None else size.atoms()).items():
            yield source, target, step, rate * chance


class OneSpeed:
    """The states of one ``speed``, by their positions in ``states``; the paths from ``starts``."""

    def __init__(self, motion: Motion, speed: Expr, starts: Starts, buffer: Expr | None) -> None:
        self.motion, self.speed, self.buffer = motion, speed, buffer
        self.states = motion.classes[speed]
        position = {state: k for k, state in enumerate(self.states)}
        rows = {
            y: {position[i]: w for i, w in row.items() if i in position}
            for y, row in starts.items()
        }
        self.starts = {y: row for y, row in rows.items() if row}
        rates: dict[Expr, dict[tuple[int, int], Expr]] = defaultdict(dict)
        inside = (move for move in motion.moves if {move.source, move.target} <= position.keys())
        for i, j, step, rate in fixed_steps(inside if self.starts else ()):
            if step == 0 or buffer is None or motion.facts.sign(buffer - step) not in (0, -1):
                own, key = rates[_spelled(step)], (position[i], position[j])
                own[key] = own.get(key, 0) + rate
        self.rates, self.steps = dict(rates), [step for step in rates if step != 0]

    def sums(self, limit: Expr | None) -> list[Expr]:
        """Of the steps, in order, up to the limit."""
        if not self.steps:
            return [_ZERO]
        if limit is None:
            raise UnsupportedError(
                "jumps of fixed size make infinitely many atoms; ask for atoms(up_to=x)"
            )
        ratios, unit = [limit, *self.steps], sympy.S.One
        if not all(x.is_number for x in ratios):
            ratios, unit = [tidy(x / self.steps[0]) for x in ratios], self.steps[0]
        if not all(ratio.is_number for ratio in ratios):
            raise ModelError(
                f"the number of atoms depends on {ratios[0]}; give the parameters values, or "
                "give up_to as a multiple of the size"
            )
        found = sums_up_to(ratios[1:], ratios[0], most := allowed("max_unknowns"))
        count = most + 1 if found is None else len(found)
        require_within(
            "max_unknowns", count, "there are over {} atoms", "ask for a lower level or time"
        )
        return [_spelled(total * unit) for total in found or ()]

    def totals(self, limit: Expr | None) -> dict[Expr, set[int]]:
        """A start plus what has been added, up to the limit, with the states that it can be in."""
        found: dict[Expr, set[int]] = defaultdict(set)
        for level, row in self.starts.items():
            if limit is not None and self.motion.facts.sign(limit - level) == -1:
                continue
            reached: dict[Expr, set[int]] = {}
            for added in self.sums(None if limit is None else limit - level):
                states = set(row) if added == 0 else set()
                for step in self.steps:
                    states |= {j for i, j in self.rates[step] if i in reached.get(added - step, ())}
                while more := {j for i, j in self.rates.get(_ZERO, ()) if i in states} - states:
                    states |= more
                if states:
                    reached[added] = states
                    found[_spelled(level + added)] |= {self.states[k] for k in states}
        return found

    def chances(self, is_exact: bool) -> _Chances:
        return self._exact_chances() if is_exact else self._ball_chances()

    @kept()
    def _exact_chances(self) -> _Chances:
        return _Chances(self, True)

    @kept(Precision.SAME, most=2)
    def _ball_chances(self) -> _Chances:
        return _Chances(self, False)

    @property
    def is_closed(self) -> bool:
        """Whether ``chances`` can be exact for a fall."""
        return len(self.states) == 1 and (self.buffer is None or not self.steps)


class _Chances:
    """Rows over the states, in balls of one precision; for one state they may be formulas."""

    def __init__(self, paths: OneSpeed, is_exact: bool) -> None:
        self.paths, self.size, self.is_exact = paths, len(paths.states), is_exact
        self.number: Callable[[Expr], Chance] = sympy.S if is_exact else real_ball
        leaving = [paths.motion.leaving[i] for i in paths.states]
        still = paths.rates.get(_ZERO, {})
        self.rate = leaving[0] - still.get((0, 0), 0) if self.size == 1 else sympy.Max(*leaving)
        uniform = {(k, k): still.get((k, k), 0) + self.rate - own for k, own in enumerate(leaving)}
        self.still = None if self.size == 1 else self._matrix({**still, **uniform})
        self.steps = {step: self._matrix(paths.rates[step]) for step in paths.steps}
        self.starts = {
            y: self._matrix({(0, j): w for j, w in row.items()}, 1)
            for y, row in paths.starts.items()
        }
        self._falls = Memory()

    def _matrix(self, cells: Mapping[tuple[int, int], Expr], rows: int = 0) -> Block:
        if self.is_exact:
            return sympy.S(cells.get((0, 0), 0))
        indices = range(self.size)
        return arb_mat(
            [
                [real_ball(sympy.S(cells.get((i, j), 0))) for j in indices]
                for i in range(rows or self.size)
            ]
        )

    def _next_terms(self, total: Expr, earlier: Mapping[Expr, Terms], highest: int) -> Terms:
        """The recurrence for one Σ. A series that does not end is cut after the ``highest`` n."""
        found = {0: self._matrix({(k, k): 1 for k in range(self.size)})} if total == 0 else {}

        def add_after(n: int, product: Block) -> None:
            share = product / (n + 1)
            found[n + 1] = found[n + 1] + share if n + 1 in found else share

        for step, matrix in self.steps.items():
            for n, term in earlier.get(total - step, {}).items():
                if self.still is None or n < highest:
                    add_after(n, term * matrix)
        if self.still is not None:
            for n in range(min(found, default=highest), highest):
                add_after(n, found[n] * self.still)
        return found

    def _extended(self, table: _Table, reach: Expr, highest: int) -> _Table:
        totals, terms = self.paths.sums(reach), dict(table.terms)
        _require_steps(20 * len(totals) * (len(self.steps) + 1) * highest)
        for total in track([total for total in totals if total not in terms], "atoms"):
            terms[total] = self._next_terms(total, terms, highest)
        return _Table(reach, terms)

    @kept()
    def _table(self, highest: int) -> Growing[_Table]:
        return Growing(_Table(None, {}))

    def _terms(self, added: Expr, highest: int = 1) -> Terms:
        """It is quickest to ask for the greatest sum first."""
        added, sign = _spelled(added), self.paths.motion.facts.sign

        def covers(table: _Table) -> bool:
            reach = table.reach
            return added in table.terms or (reach is not None and sign(reach - added) in (0, 1))

        table = self._table(highest).until(covers, lambda own: self._extended(own, added, highest))
        return table.terms.get(added, {})

    def series(self, added: Expr) -> list[tuple[int, arb]]:
        """For one state, in balls: each n with A(added, n)."""
        return [(n, term[0, 0]) for n, term in self._terms(added).items()]

    @kept()
    def at(self, added: Expr, time: Expr) -> Block | None:
        """P_added(time), or None if no path adds that."""
        if self.paths.motion.facts.sign(added) == -1 or (_spelled(added) != 0 and not self.steps):
            return None
        t = self.number(time)
        if self.still is None:
            parts = [term * t**n for n, term in self._terms(added).items()]
        else:
            events = abs(self.rate * time)
            last = int(by_value(3 * events)) + 1 + current_bits()
            terms = self._terms(added, 2 ** last.bit_length())  # so that many times share a table
            parts = [term * t**n for n, term in terms.items() if n <= last]
            # Each later term is under a third of the one before.
            rest = arb(0, 2 * (real_ball(events) ** last / arb.fac_ui(last)).upper())
            parts.append(arb_mat(self.size, self.size, [rest] * self.size**2))
        if not parts:
            return None
        return sum(parts[1:], parts[0]) * self.number(sympy.exp(-self.rate * time))

    def _sum(self, pairs: list[tuple[Block, Block | None]]) -> Block:
        return sum(
            (row * matrix for row, matrix in pairs if matrix is not None), self._matrix({}, 1)
        )

    def free(self, total: Expr, time: Expr) -> Block:
        """The row of the chances that the start plus what was added is ``total`` at this time."""
        return self._sum([(row, self.at(total - y, time)) for y, row in self.starts.items()])

    def _below(self, added: Expr, level: Expr) -> Block | None:
        """The term with this delay of the inverse of M(s)⁻¹ at the level, but for its sign."""
        facts = self.paths.motion.facts
        if added != 0 and facts.require_sign(level - added, "a level minus some jumps") != 1:
            return None
        return self.at(added, (level - added) / self.paths.speed)

    def fall(self, total: Expr) -> Block:
        """The row of the chances of first reaching 0 when ``total`` has been worked off."""
        paths, speed = self.paths, -self.paths.speed
        if paths.is_closed:
            rows = self.starts.items()
            return self._sum(
                [
                    (row * self.number(_share(y, total)), self.at(total - y, total / speed))
                    for y, row in rows
                ]
            )
        return self._falls.get(total, self._fall_after_all_lower, total)

    def _fall_after_all_lower(self, total: Expr) -> Block:
        totals, found = sorted(self.paths.totals(total), key=by_value), dict[Expr, Block]()
        _require_steps(40 * len(totals) ** 2)
        for own in track(totals, "atoms"):
            found[own] = self._falls.get(own, self._next_fall, own, found)
        return found[total]

    def _next_fall(self, total: Expr, lower: Mapping[Expr, Block]) -> Block:
        """All paths that end at 0 with this total, less those that were there with a lower one."""
        buffer, speed = self.paths.buffer, -self.paths.speed
        earlier = [(total - t, row) for t, row in lower.items()]
        if buffer is None:
            again = self._sum([(row, self.at(gap, gap / speed)) for gap, row in earlier])
            return self.free(total, total / speed) - again
        given = self._sum(
            [(row, self._below(total - y, buffer - y)) for y, row in self.starts.items()]
        )
        again = self._sum([(row, self._below(gap, buffer)) for gap, row in earlier])
        return self._sum([(given - again, self.at(_ZERO, buffer / speed))])

    def falling(self, total: Expr, level: Expr) -> Block:
        """The row of the chances of being at the level with ``total``, having met no boundary."""
        totals = self.paths.totals(total)
        near = [
            (t, matrix) for t in totals if (matrix := self._below(total - t, level)) is not None
        ]
        return self._sum([(self.fall(t), matrix) for t, matrix in near])

    def mass(self, row: Block, ends: set[int]) -> Chance:
        """The sum of a row over those of its states that are ``ends``."""
        entries = [row] if self.is_exact else row.entries()
        return sum(x for state, x in zip(self.paths.states, entries) if state in ends)
