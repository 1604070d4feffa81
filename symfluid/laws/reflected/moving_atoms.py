"""The atoms of paths that keep one speed, and take only jumps of fixed size.

P_Σ(t) is the matrix of the chances that such a path has added Σ by the time t. At a negative time
it is the term of the inverse of M(s)⁻¹ with the delay Σ, so the conditions of ``equations`` hold
term by term. For one state they give Kendall's (1957) identity.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import sympy
from flint import arb, arb_mat
from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.enclosures import real_ball
from symfluid.exact.estimates import Ball
from symfluid.exact.fields import tidy
from symfluid.exact.kept import kept_property
from symfluid.exact.working_precision import current_bits
from symfluid.laws.reflected.motion import Motion
from symfluid.laws.reflected.steps import sums_up_to
from symfluid.limits import require_within, settings
from symfluid.progress import track

Starts = Mapping[Expr, Mapping[int, Expr]]  # by level, the chance of starting there in each state
_ZERO = sympy.S.Zero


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
        self.rates: dict[Expr, dict[tuple[int, int], Expr]] = defaultdict(dict)
        for i, j, rate, size in motion.moves if self.starts else ():
            if i in position and j in position:
                for step, chance in ({_ZERO: 1} if size is None else size.atoms()).items():
                    if (
                        step == 0
                        or buffer is None
                        or motion.facts.sign(buffer - step) not in (0, -1)
                    ):
                        own, key = self.rates[step], (position[i], position[j])
                        own[key] = own.get(key, 0) + rate * chance
        self.steps = [step for step in self.rates if step != 0]
        self._chances: dict[int | None, _Chances] = {}

    def sums(self, limit: Expr | None) -> list[Expr]:
        """Of the steps, in order, up to the limit."""
        if not self.steps:
            return [_ZERO]
        if limit is None:
            raise UnsupportedError(
                "jumps of fixed size make infinitely many atoms; ask for atoms(up_to=x)"
            )
        unit = self.steps[0]
        ratios = [tidy(x / unit) for x in (limit, *self.steps)]
        if not all(ratio.is_number for ratio in ratios):
            raise ModelError(
                f"the number of atoms depends on {ratios[0]}; give the parameters values, or "
                "give up_to as a multiple of the size"
            )
        found = sums_up_to(ratios[1:], ratios[0], settings.max_unknowns)
        count = settings.max_unknowns + 1 if found is None else len(found)
        require_within(
            "max_unknowns", count, "there are over {} atoms", "ask for a lower level or time"
        )
        return [total * unit for total in found or ()]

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
                    found[level + added] |= {self.states[k] for k in states}
        return found

    def chances(self, is_exact: bool) -> _Chances:
        key = None if is_exact else current_bits()
        if key not in self._chances:
            self._chances = {k: v for k, v in self._chances.items() if k is None}
            self._chances[key] = _Chances(self, is_exact)
        return self._chances[key]

    @property
    def is_closed(self) -> bool:
        """Whether ``chances`` can be exact for a fall."""
        return len(self.states) == 1 and (self.buffer is None or not self.steps)


class _Chances:
    """Rows over the states, in balls; for one state they may be formulas instead."""

    def __init__(self, paths: OneSpeed, is_exact: bool) -> None:
        self.paths, self.size, self.is_exact = paths, len(paths.states), is_exact
        self.number: Any = sympy.S if is_exact else real_ball
        leaving = [paths.motion.leaving[i] for i in paths.states]
        still = paths.rates.get(_ZERO, {})
        self.rate = leaving[0] - still.get((0, 0), 0) if self.size == 1 else sympy.Max(*leaving)
        uniform = {(k, k): still.get((k, k), 0) + self.rate - own for k, own in enumerate(leaving)}
        self.still = None if self.size == 1 else self._matrix({**still, **uniform})
        self.steps = {step: self._matrix(paths.rates[step]) for step in paths.steps}
        self._terms: dict[Expr, dict[int, Any]] = {}  # of the power series of P_Σ(t) exp(rate t)
        self._count, self._limit = 0.0, -math.inf
        self._known: dict[tuple[Expr, Expr], Any] = {}
        self._falls: dict[Expr, Any] = {}

    def _matrix(self, cells: Mapping[tuple[int, int], Expr], rows: int = 0) -> Any:
        if self.is_exact:
            return sympy.S(cells.get((0, 0), 0))
        indices = range(self.size)
        return arb_mat(
            [
                [real_ball(sympy.S(cells.get((i, j), 0))) for j in indices]
                for i in range(rows or self.size)
            ]
        )

    @kept_property
    def starts(self) -> dict[Expr, Any]:
        rows = self.paths.starts.items()
        return {y: self._matrix({(0, j): w for j, w in row.items()}, 1) for y, row in rows}

    def _extend(self, added: Expr, count: float) -> None:
        """Terms are found afresh, for twice the need, so that this happens seldom."""
        reach = float(added / self.paths.steps[0]) if self.steps else 0
        if reach <= self._limit and count <= self._count:
            return
        self._limit = max(self._limit, reach if reach <= self._limit else 2 * reach)
        self._count = max(self._count, count if count <= self._count else 2 * count)
        top = sympy.ceiling(self._limit) * self.paths.steps[0] if self.steps else None
        totals = self.paths.sums(top)
        work = len(totals) * (len(self.steps) + 1) * (1 if self.still is None else self._count)
        require_within(
            "max_steps", 20 * work, "these atoms take {} steps", "ask for a lower level or time"
        )
        self._terms = {}
        for total in track(totals, "atoms"):
            own = {0: self._matrix({(k, k): 1 for k in range(self.size)})} if total == 0 else {}
            for step, matrix in self.steps.items():
                for n, term in self._terms.get(total - step, {}).items():
                    if n < self._count:
                        own[n + 1] = (
                            term * matrix / (n + 1) + own[n + 1]
                            if n + 1 in own
                            else term * matrix / (n + 1)
                        )
            for n in (
                range(min(own, default=0), int(self._count))
                if own and self.still is not None
                else ()
            ):
                later = own[n] * self.still / (n + 1)
                own[n + 1] = later + own[n + 1] if n + 1 in own else later
            self._terms[total] = own

    def series(self, added: Expr) -> list[tuple[int, Ball]]:
        """For one state, in balls: the powers and coefficients of P_added(t) exp(rate t)."""
        self._extend(added, math.inf)
        return [(n, term[0, 0]) for n, term in self._terms[added].items()]

    def at(self, added: Expr, time: Expr) -> Any:
        """P_added(time), or None if no path adds that."""
        if (added, time) not in self._known:
            events = 0 if self.still is None else abs(float(self.rate * time))
            count = math.inf if self.still is None else 3 * events + current_bits()
            if self.paths.motion.facts.sign(added) == -1 or (added != 0 and not self.steps):
                return None
            self._extend(added, count)
            t, terms = self.number(time), self._terms.get(added, {})
            parts = [term * t**n for n, term in terms.items() if n <= count]
            total = sum(parts[1:], parts[0]) if parts else None
            if self.still is not None:  # each later term is under a third of the one before
                rest = arb(
                    0, 2 * (arb(events + 1e-300) ** int(count) / arb.fac_ui(int(count))).upper()
                )
                spread = arb_mat(self.size, self.size, [rest] * self.size**2)
                total = spread if total is None else total + spread
            self._known[added, time] = (
                None if total is None else total * self.number(sympy.exp(-self.rate * time))
            )
        return self._known[added, time]

    def _sum(self, pairs: list[tuple[Any, Any]]) -> Any:
        return sum(
            (row * matrix for row, matrix in pairs if matrix is not None), self._matrix({}, 1)
        )

    def free(self, total: Expr, time: Expr) -> Any:
        """The row of the chances that the start plus what was added is ``total`` at this time."""
        return self._sum([(row, self.at(total - y, time)) for y, row in self.starts.items()])

    def _below(self, added: Expr, level: Expr) -> Any:
        """The term with this delay of the inverse of M(s)⁻¹ at the level, but for its sign."""
        if added != 0 and self.paths.motion.facts.sign(level - added) != 1:
            return None
        return self.at(added, (level - added) / self.paths.speed)

    def fall(self, total: Expr) -> Any:
        """The row of the chances of first reaching 0 when ``total`` has been worked off."""
        paths, speed = self.paths, -self.paths.speed
        if paths.is_closed:
            rows = self.starts.items()
            return self._sum(
                [
                    (row * self.number(y / total), self.at(total - y, total / speed))
                    for y, row in rows
                ]
            )
        if total not in self._falls:
            totals = sorted(paths.totals(total))
            require_within(
                "max_steps",
                40 * len(totals) ** 2,
                "these atoms take {} steps",
                "ask for a lower level or time",
            )
            for own in (t for t in track(totals, "atoms") if t not in self._falls):
                self._falls[own] = self._next_fall(own)
        return self._falls[total]

    def _next_fall(self, total: Expr) -> Any:
        buffer, speed = self.paths.buffer, -self.paths.speed
        earlier = [(total - t, row) for t, row in self._falls.items() if t < total]
        if buffer is None:
            again = self._sum([(row, self.at(gap, gap / speed)) for gap, row in earlier])
            return self.free(total, total / speed) - again
        given = self._sum(
            [(row, self._below(total - y, buffer - y)) for y, row in self.starts.items()]
        )
        again = self._sum([(row, self._below(gap, buffer)) for gap, row in earlier])
        return (given - again) * self.at(_ZERO, buffer / speed)

    def falling(self, total: Expr, level: Expr) -> Any:
        """The row of the chances of being at the level with ``total``, having met no boundary."""
        totals = self.paths.totals(total)
        near = [
            (t, matrix) for t in totals if (matrix := self._below(total - t, level)) is not None
        ]
        return self._sum([(self.fall(t), matrix) for t, matrix in near])

    def mass(self, row: Any, ends: set[int]) -> Ball:
        """The sum of a row over those of its states that are ``ends``."""
        entries = [row] if self.is_exact else row.entries()
        return sum(x for state, x in zip(self.paths.states, entries) if state in ends)
