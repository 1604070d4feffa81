"""The ways to a level: a fall to 0, a busy period, and a rise."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy
from sympy import Expr

from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.graphs import reachable
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.values import Vector
from symfluid.inputs.measures.measure import Measure
from symfluid.numeric.question import PDF, Question
from symfluid.reflected import equations
from symfluid.reflected.atoms.moving import Chance, OneSpeed, Starts
from symfluid.reflected.atoms.still import with_rest
from symfluid.reflected.equations import Term, row_of
from symfluid.reflected.exponent import least_added
from symfluid.reflected.kernels.exact_kernel import ExactArithmetic
from symfluid.reflected.kernels.kernel import Entry, Kernel, Matrix
from symfluid.reflected.kinks import Course
from symfluid.reflected.one_state.closed_forms import brownian_fall, exponential_fall, is_brownian
from symfluid.reflected.size_tail import at_least, density_at_zero
from symfluid.reflected.solver import Solver

_ZERO = sympy.S.Zero
Arrivals = dict[Expr, list[tuple[OneSpeed, Expr]]]  # by time: paths, and their start plus jumps


class Route:
    """``side`` is -1 for a fall to 0, below a ``top`` that may be None; and 1 for a rise to it."""

    side: int

    def __init__(self, solver: Solver, top: Expr | None) -> None:
        self.solver, self.motion, self.top = solver, solver.motion, top

    def formula(self, kernel: Kernel) -> Entry:
        """E exp(-θτ)."""
        raise NotImplementedError

    def matrix(self, kernel: Kernel) -> Matrix:
        """With a ``top``: one that is singular at the poles of that."""
        raise NotImplementedError

    def course(self) -> Course:
        raise NotImplementedError

    def starts(self) -> Starts:
        """The atoms of the start."""
        raise NotImplementedError

    def support(self) -> tuple[Expr, Expr]:
        raise NotImplementedError

    def is_sharp(self) -> bool:
        """Whether both ends of the ``support`` are known to be the best."""
        raise NotImplementedError

    def arrivals(self, up_to: Expr | None) -> Arrivals:
        raise NotImplementedError

    def mass(self, paths: OneSpeed, total: Expr, time: Expr, is_exact: bool) -> Chance:
        raise NotImplementedError

    def closed(self, question: Question, t: Expr) -> Expr | None:
        return None

    def first_density(self) -> Expr | None:
        """The density at time 0, if it has a formula."""
        raise NotImplementedError

    def from_root(self, root: Expr) -> Expr:
        """The transform of a fall in one state, from the root on the right."""
        raise NotImplementedError

    def visited(self, must_decide: bool = True) -> frozenset[int]:
        """The states that it can be in before it arrives; without ``must_decide``, maybe more."""
        return frozenset(range(self.motion.size))

    @property
    def is_discrete(self) -> bool:
        return False

    def escapes(self, must_decide: bool) -> bool:
        """Whether it has a chance of never arriving."""
        motion = self.motion
        if self.top is None:
            return not motion.returns
        return motion.is_leaky and any(motion.losses[i] != 0 for i in self.visited(must_decide))

    @property
    def may_escape(self) -> bool:
        return self.escapes(False)

    @kept_property
    def paths(self) -> list[OneSpeed]:
        motion, starts = self.motion, self.starts()
        speeds = [r for r, states in motion.classes.items() if motion.signs[states[0]] == self.side]
        return [OneSpeed(motion, r, starts, self.top if self.side < 0 else None) for r in speeds]


class _Downwards(Route):
    side = -1

    def matrix(self, kernel: Kernel) -> Matrix:
        return equations.fall_matrix(kernel, self.top)

    def _course(self, level: Expr | None) -> Course:
        return Course(self.motion, level, () if self.top is None else (self.top,), _ZERO)

    def arrivals(self, up_to: Expr | None) -> Arrivals:
        found: Arrivals = {}
        for paths in self.paths:
            for total in paths.totals(None if up_to is None else -paths.speed * up_to):
                found.setdefault(tidy(-total / paths.speed), []).append((paths, total))
        return found

    def mass(self, paths: OneSpeed, total: Expr, time: Expr, is_exact: bool) -> Chance:
        chances = paths.chances(is_exact)
        return chances.mass(chances.fall(total), set(paths.states))

    @property
    def is_discrete(self) -> bool:
        motion = self.motion
        has_one_speed = [len(states) for states in motion.classes.values()] == [motion.size]
        fixed = all(size.is_finite_valued() for size in motion.sizes)
        return has_one_speed and fixed and (self.top is None or not motion.jumps)

    def _soonest(self, level: Expr) -> Expr:
        fastest = self.motion.facts.extreme(self.motion.drift, -1)
        return _ZERO if self.motion.noisy else tidy(-level / fastest)


class Fall(_Downwards):
    def __init__(self, solver: Solver, start: Vector, level: Expr, buffer: Expr | None) -> None:
        super().__init__(solver, buffer)
        self.start, self.level = start, level

    def formula(self, kernel: Kernel) -> Entry:
        row = row_of(kernel, self.start)
        return equations.fall(kernel, [Term(row, 0, self.level)], [0] * len(row), row, self.top)

    def from_root(self, root: Expr) -> Expr:
        return sympy.exp(-self.level * root)

    def first_density(self) -> Expr:
        return _ZERO

    def course(self) -> Course:
        return self._course(self.level)

    def starts(self) -> Starts:
        return {self.level: {i: weight for i, weight in enumerate(self.start) if weight != 0}}

    def support(self) -> tuple[Expr, Expr]:
        motion = self.motion
        if motion.filling or len(motion.falling) < motion.size:
            return self._soonest(self.level), sympy.oo
        return self._soonest(self.level), tidy(-self.level / motion.facts.extreme(motion.drift, 1))

    def is_sharp(self) -> bool:
        motion, starting = self.motion, self.starts()[self.level]
        is_long = not motion.filling or motion.is_irreducible or self.may_escape
        return is_long and (
            bool(motion.noisy) or motion.joins_at_once(starting, motion.with_drift(-1))
        )

    def closed(self, question: Question, t: Expr) -> Expr | None:
        if self.top is None and is_brownian(self.motion):
            return brownian_fall(self.motion, self.level, question, t)
        is_open = self.top is None and question is PDF
        return exponential_fall(self.motion, self.level, t) if is_open else None


class BusyPeriod(_Downwards):
    """``empty`` is proportional to P(W = 0, X = i) in the falling states, none of which has noise.

    With the whole row F of those, and e for the rates at which periods end in each state, periods
    begin as F Q̃(s) + e; and Q̃(s) = sR + θ - M(s).
    """

    def __init__(self, solver: Solver, empty: Sequence[Expr], buffer: Expr | None) -> None:
        super().__init__(solver, buffer)
        motion, indices = self.motion, range(solver.motion.size)
        known = dict(zip(motion.falling, empty))
        row = with_rest(
            ExactArithmetic(motion, _ZERO), [known.get(i, 0) for i in indices], [0] * motion.size
        )
        ending = [
            -sum(row[i] * motion.staying[i][j] for i in indices) if j in known else 0
            for j in indices
        ]
        self.idle, self.ending = (
            [tidy(sympy.S(x) / sum(ending)) for x in own] for own in (row, ending)
        )
        self.flows = [mass * rate for mass, rate in zip(self.idle, motion.drift)]
        self.states = list(self.ending)
        for weight, own in zip(self.idle, motion.minus_generator):
            for j, rate in own.items():
                self.states[j] = tidy(self.states[j] - weight * rate)

    def formula(self, kernel: Kernel) -> Entry:
        idle, ending = row_of(kernel, self.idle), row_of(kernel, self.ending)
        flows = row_of(kernel, self.flows)
        terms = [Term([kernel.theta * a + b for a, b in zip(idle, ending)]), Term(flows, 1)]
        return equations.fall(
            kernel, terms, [-x for x in idle], row_of(kernel, self.states), self.top
        )

    @kept_property
    def _first_jumps(self) -> list[tuple[int, Expr, Measure]]:
        """The state after each kind, how often it begins a period, and its size."""
        found = ((m.target, self.idle[m.source] * m.rate, m.size) for m in self.motion.jumps)
        return [(j, share, size) for j, share, size in found if share != 0 and size is not None]

    def from_root(self, root: Expr) -> Expr:
        parts = (
            share * (size.transform(root) - size.zero_mass())
            for _, share, size in self._first_jumps
        )
        return sympy.Add(*parts)

    def first_density(self) -> Expr | None:
        """A short period is a small jump into a falling state, or a rise that turns at once."""
        motion, total = self.motion, _ZERO
        for state, share, size in self._first_jumps:
            density = density_at_zero(size)
            if density is None or (density == sympy.oo and state not in motion.falling):
                return None
            total -= share * density * motion.drift[state] if state in motion.falling else 0
        for up in (i for i, sign in enumerate(motion.signs) if sign > 0):
            begun = sum(mass * row[up] for mass, row in zip(self.idle, motion.staying))
            for down in motion.falling:
                share = motion.drift[down] / (motion.drift[down] - motion.drift[up])
                total += begun * motion.staying[up][down] * share
        return tidy(total)

    def course(self) -> Course:
        return self._course(None)

    def starts(self) -> Starts:
        found: dict[Expr, dict[int, Expr]] = {}
        for state, share, size in self._first_jumps:
            if self.motion.signs[state] >= 0:
                continue
            masses = {y: p for y, p in size.atoms().items() if y != 0}
            if self.top is not None:
                sign = self.motion.facts.require_sign
                masses = {
                    y: p
                    for y, p in masses.items()
                    if sign(self.top - y, "the buffer minus a size") > 0
                }
                masses[self.top] = at_least(size, self.top, self.motion.facts)
            for level, chance in masses.items():
                if chance != 0:
                    row = found.setdefault(level, {})
                    row[state] = tidy(row.get(state, 0) + share * chance)
        return found

    def _least_starts(self) -> list[tuple[Expr, int]]:
        """The least level at which a period can begin in each state."""
        motion, found = self.motion, []
        for state, _, size in self._first_jumps:
            lows = (low for low, high in size.spans() if high != 0)
            found += [(sympy.Min(low, self.top or sympy.oo), state) for low in lows]
        rising = [j for j, sign in enumerate(motion.signs) if sign > 0]
        idle = [i for i, mass in enumerate(self.idle) if mass != 0]
        return found + [(_ZERO, j) for j in rising if any(motion.staying[i][j] != 0 for i in idle)]

    def support(self) -> tuple[Expr, Expr]:
        least = self.motion.facts.extreme((level for level, _ in self._least_starts()), -1)
        return self._soonest(least), sympy.oo

    def is_sharp(self) -> bool:
        starts, motion = self._least_starts(), self.motion
        least = motion.facts.extreme((level for level, _ in starts), -1)
        ends = motion.falling if least == 0 else motion.with_drift(-1)
        return motion.joins_at_once([state for level, state in starts if level == least], ends)

    def closed(self, question: Question, t: Expr) -> Expr | None:
        is_open = self.top is None and question is PDF
        return exponential_fall(self.motion, None, t) if is_open else None


class Rise(Route):
    side = 1

    def __init__(self, solver: Solver, start: Vector, level: Expr, to: Expr) -> None:
        super().__init__(solver, to)
        self.start, self.level, self.gap = start, level, to - level

    def formula(self, kernel: Kernel) -> Entry:
        return equations.rise(kernel, Term(row_of(kernel, self.start), 0, self.level), self.top)

    def matrix(self, kernel: Kernel) -> Matrix:
        """A state that is not visited would add poles that the time does not have."""
        whole, visited = equations.rise_matrix(kernel, self.top), self.visited()
        own = [k for k, state in enumerate(self.motion.falling) if state in visited]
        return [[whole[i][j] for j in own] for i in own]

    @kept()
    def _visited(self, must_decide: bool) -> frozenset[int]:
        motion, facts, states = self.motion, self.motion.facts, range(self.motion.size)
        starting, free = self.starts()[self.level], {i: list[int]() for i in states}
        for move in motion.moves:
            free[move.source] += [move.target] * (move.size is None or move.size.least() == 0)
        found = reachable(free, starting)

        def leaves_room(sources: Iterable[int], room: Expr, state: int) -> bool:
            if (added := least_added(motion.moves, sources, [state])) == sympy.oo:
                return False
            if must_decide:
                return facts.require_sign(room - added, "the distance minus some jumps") == 1
            return facts.sign(room - added) in (1, None)

        def is_next(state: int) -> bool:
            """From a state that falls it may first go all the way down."""
            lowest = found.intersection(motion.falling)
            return leaves_room(lowest, self.top, state) or leaves_room(starting, self.gap, state)

        while (new := next((i for i in states if i not in found and is_next(i)), None)) is not None:
            found.add(new)
        return frozenset(found)

    def visited(self, must_decide: bool = True) -> frozenset[int]:
        return self._visited(must_decide)

    def first_density(self) -> Expr | None:
        """The rate of the jumps that get there at once; one of exactly the gap may or may not."""
        jumps = [m for m in self.motion.jumps if m.size is not None and self.start[m.source] != 0]
        atoms = (y for m in jumps if m.size and m.size.has_atoms() for y in m.size.atoms())
        if any(is_zero(y - self.gap) for y in atoms):
            return None
        tails = (
            self.start[m.source] * m.rate * at_least(m.size, self.gap, self.motion.facts)
            for m in jumps
            if m.size
        )
        return sympy.Add(*tails)

    def course(self) -> Course:
        return Course(self.motion, self.level, (_ZERO,), self.top)

    def starts(self) -> Starts:
        return {self.level: {i: weight for i, weight in enumerate(self.start) if weight != 0}}

    def support(self) -> tuple[Expr, Expr]:
        motion, extreme = self.motion, self.motion.facts.extreme
        low = _ZERO if motion.noisy or motion.jumps else tidy(self.gap / extreme(motion.drift, 1))
        if all(motion.signs[i] > 0 for i in self.visited(False)):
            return low, tidy(self.gap / self._slowest)
        return low, sympy.oo

    @property
    def _slowest(self) -> Expr:
        motion = self.motion
        return motion.facts.extreme((motion.drift[i] for i in sorted(self.visited(False))), -1)

    def is_sharp(self) -> bool:
        motion = self.motion
        if not motion.jumps:
            return True
        slowest = [i for i in self.visited() if is_zero(motion.drift[i] - self._slowest)]
        is_long = self.support()[1] == sympy.oo or motion.joins_at_once(
            self.starts()[self.level], slowest
        )
        return motion.is_irreducible and is_long

    def arrivals(self, up_to: Expr | None) -> Arrivals:
        found: Arrivals = {}
        for paths in self.paths:
            for total in paths.totals(self.top):
                if not is_zero(time := tidy((self.top - total) / paths.speed)):
                    found.setdefault(time, []).append((paths, total))
        return found

    def mass(self, paths: OneSpeed, total: Expr, time: Expr, is_exact: bool) -> Chance:
        chances = paths.chances(is_exact)
        return chances.mass(chances.free(total, time), set(paths.states))
