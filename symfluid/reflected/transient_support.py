"""Where a content can be at a finite time: the ends of its support, and its atoms."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable

import sympy
from flint import acb
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.kept import kept_property
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.quantity import AnyModel
from symfluid.numeric.precision import enclose
from symfluid.reflected.atoms.moving import Chance, OneSpeed
from symfluid.reflected.content import HeldContent
from symfluid.reflected.kernels.steps import by_value

_ZERO = sympy.S.Zero


class SupportAtTime(HeldContent[AnyModel]):
    @property
    @abstractmethod
    def start(self) -> Vector: ...

    @property
    def time(self) -> Expr:
        return self.epoch.time

    @property
    def level(self) -> Expr:
        return self.epoch.level[0]

    @property
    def _starting(self) -> list[int]:
        return [i for i, weight in enumerate(self.start) if weight != 0]

    @property
    def _walls(self) -> tuple[Expr, ...]:
        return (_ZERO,) if self.buffer is None else (_ZERO, self.buffer)

    def _clipped(self, level: Expr) -> Expr:
        above = self.facts.extreme([_ZERO, tidy(level)], 1)
        return above if self.buffer is None else self.facts.extreme([above, self.buffer], -1)

    def _free_end(self, side: int) -> Expr:
        """The farthest that it would get without boundaries."""
        motion = self.motion
        if self.time != 0 and (motion.noisy or (side > 0 and motion.jumps)):
            return side * sympy.oo
        return self.level + self.facts.extreme(motion.drift, side) * self.time

    def support(self, entry: int) -> tuple[Expr, Expr]:
        low, high = self._free_end(-1), self._free_end(1)
        top = (self.buffer or high) if high == sympy.oo else self._clipped(high)
        return _ZERO if low == -sympy.oo else self._clipped(low), top

    def require_sharp_support(self, entry: int) -> None:
        motion = self.motion
        fastest = motion.noisy or motion.with_drift(-1)
        low_is_met = any(
            motion.joins_at_once(self._starting, [i]) and motion.joins_at_once([i], self.ends)
            for i in fastest
        )
        if self.point is None and not (low_is_met and motion.is_irreducible):
            raise UnsupportedError(
                "the ends of the support are not known, as some switches need a jump or cannot be "
                "undone; ask for ppf"
            )

    # Atoms.

    @kept_property
    def _paths(self) -> list[OneSpeed]:
        """Those that move on from the start; at a boundary they first wait."""
        starts = {self.level: {i: self.start[i] for i in self._starting}}
        free = (r for r in self.motion.classes if self._can_move(self.facts.sign(r) or 0))
        return [OneSpeed(self.motion, speed, starts, self.buffer) for speed in free]

    def _can_move(self, side: int) -> bool:
        wall = _ZERO if side < 0 else self.buffer
        return wall is None or not is_zero(self.level - wall)

    def _starts_off_the_walls(self) -> Boolean:
        """What ``_can_move`` assumes of a start in symbols; with noise no path waits at a wall."""
        if len(self.motion.noisy) == self.motion.size:
            return sympy.true
        unsure = (wall for wall in self._walls if self.facts.sign(self.level - wall) is None)
        return sympy.And(*(sympy.Ne(self.level, wall) for wall in unsure))

    def _as_boundary(self, level: Expr) -> Expr:
        """The level, written as 0 or as the buffer if it equals that."""
        return next((wall for wall in self._walls if is_zero(level - wall)), level)

    def _moving(self, up_to: Expr | None) -> dict[Expr, list[tuple[OneSpeed, Expr]]]:
        """By level, the paths that end there, and their start plus what they have added."""
        found: dict[Expr, list[tuple[OneSpeed, Expr]]] = {}
        limits = [limit for limit in (up_to, self.buffer) if limit is not None]
        top = self.facts.extreme(limits, -1) if limits else None
        for paths in self._paths:
            moved = paths.speed * self.time
            for total, states in paths.totals(None if top is None else top - moved).items():
                level = self._as_boundary(tidy(total + moved))
                side = self.facts.require_sign(level, "the level at which a path ends")
                is_inside = side > 0 and (
                    self.buffer is None
                    or self.facts.require_sign(self.buffer - level, "the buffer minus an atom") > 0
                )
                if states & set(self.ends) and (is_inside or self._has_just_arrived(level)):
                    found.setdefault(level, []).append((paths, total))
        return found

    def _has_just_arrived(self, level: Expr) -> bool:
        """Whether this is a boundary that only the fastest path has reached, and only now."""
        side = -1 if level == 0 else 1
        return (
            level in (0, self.buffer)
            and is_zero(self._free_end(side) - level)
            and self._can_move(side)
        )

    def _has_reached(self, level: Expr, side: int) -> bool:
        if not self._can_move(side):
            return True
        end = self._free_end(side)
        return (
            end.is_infinite
            or self.facts.require_sign(end - level, "the farthest level less a boundary") == side
        )

    def first_atoms(self) -> dict[Expr, Iterable[int]]:
        found: dict[Expr, Iterable[int]] = {}
        resting = [i for i in self._starting if i in self.motion.resting]
        if self._has_reached(_ZERO, -1):
            found[_ZERO] = self.quiet_falling
        if self._can_move(1):
            found[self.level] = [*found.get(self.level, ()), *resting]
        return found

    def _still(self, up_to: Expr | None) -> list[Expr]:
        found, buffer = self.still_places(up_to), self.buffer
        if (
            buffer is not None
            and self._has_reached(buffer, 1)
            and self.can_stay_full(() if self._can_move(1) else self._starting)
        ):
            found.append(buffer)
        return found

    def spread_atoms(self, up_to: Expr | None) -> Masses:
        moving, still = self._moving(up_to), self._still(up_to)
        levels = sorted({*moving, *still}, key=by_value)
        masses = {  # the highest first, which finds all the terms at once
            x: self.computed("mass", x) if x in still else self._closed_mass(x, moving[x])
            for x in reversed(levels)
        }
        return {x: masses[x] for x in levels}

    def _closed_mass(self, level: Expr, found: list[tuple[OneSpeed, Expr]]) -> Expr:
        if self.state is None and all(paths.is_closed for paths, _ in found):
            return sympy.Add(
                *(self._path_mass(paths, total, level, True) for paths, total in found)
            )
        return self.computed("mass", level)

    def _path_mass(self, paths: OneSpeed, total: Expr, level: Expr, is_exact: bool) -> Chance:
        chances = paths.chances(is_exact)
        is_free = self.facts.sign(paths.speed) == 1 or is_zero(total - self.level)
        row = chances.free(total, self.time) if is_free else chances.falling(total, level)
        return chances.mass(row, set(self.ends))

    def _moving_mass(self, level: Expr, digits: int, sides: tuple[int, ...] = (-1, 1)) -> Ball:
        found = [
            own
            for end, ending in self._moving(level).items()
            for own in ending
            if is_zero(end - level) and self.facts.sign(own[0].speed) in sides
        ]
        return enclose(
            lambda: sum((self._path_mass(*own, level, False) for own in found), acb(0)), digits + 2
        )
