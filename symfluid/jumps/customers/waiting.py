"""The time from an arrival until the work that it found is done and the server is up.

Work w takes a time with transform exp(-η(s) w) once the server is up, and coming up from state j
takes a time with transform h_j(s). With a_ij the share of arrivals that move from i to j per unit
of π_i, and φ the row of the content's transforms,

    E exp(-s wait) = Σ_ij a_ij φ_i(η(s)) h_j(s).

For a sojourn time each term also has the transform of the customer's own service, at η(s).
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from typing import ClassVar

import sympy
from sympy import Expr

from symfluid.core.immutable import derived
from symfluid.core.model import require_stable
from symfluid.core.parametric import is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import field_for, is_zero, neaten, tidy
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers, Series, expand_rational
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import killed_generator
from symfluid.inputs.measures.measure import Masses, Measure, collect
from symfluid.inputs.moves import Move
from symfluid.jumps.customers.arrivals import Arrival, arrivals_of
from symfluid.jumps.model import JumpModel, equations_of, require_plain
from symfluid.jumps.quantities.content import JumpContent
from symfluid.jumps.quantities.quantity import JumpQuantity
from symfluid.jumps.sampling import jump_process
from symfluid.jumps.solution.atoms import content_atoms
from symfluid.jumps.solution.held import solution_of
from symfluid.jumps.solution.images import WaitImage
from symfluid.jumps.solution.many_states import ObservedLevel, UnfoldedQueue, unfolded_queue
from symfluid.jumps.solution.moments import require_affordable
from symfluid.laws.tails import Tail, Threshold, tail_root


def require_customers(model: JumpModel, what: str, is_known_steady: bool = False) -> Facts:
    """Raise unless jumps come to a server of one speed, which may break down."""
    require_plain(model, what)
    if not derived(model, arrivals_of) or equations_of(model).never_fills:
        raise UnsupportedError(
            f"{what} needs customers, which are jumps above 0, and this model has none; "
            "fluid_delay(inflow) is the time that a drop of fluid spends in it"
        )
    if is_known_steady:
        return require_stable(model)
    solution = solution_of(model)
    speeds = [solution.drift[i] for i in solution.draining]
    steady = len(speeds) == len(solution.pi) and all(is_zero(r - speeds[0]) for r in speeds)
    interrupted = len(speeds) == 1 and len(solution.resting) == len(solution.pi) - 1
    if not (steady or interrupted):
        raise UnsupportedError(
            f"{what} needs a server with one speed: the same negative drift in all states, or a "
            "negative drift in one state and zero in the others; stationary().given(state) is "
            "the work an arrival finds in that state"
        )
    return solution.facts


def _transform_of(job: Measure | None, s: Expr) -> Expr:
    return sympy.S.One if job is None else job.transform(s)


def _taylor_of(job: Measure | None, order: int) -> list[Expr]:
    return [sympy.S.One] if job is None else job.taylor_at_zero(order + 1)


class Wait(JumpQuantity):
    """``picked`` has the positions of the transitions that count, if not all do.

    Given a state, it is that of the arrivals that find the environment there.
    """

    picked: tuple[int, ...] | None = None
    subject: ClassVar[str] = "waiting time"
    whose: ClassVar[str] = "an arrival"

    def name(self, entry: int | None) -> str:
        name = f"the {self.subject} of {self.whose}"
        if self.picked is None:
            return name
        return f"{name} from transition {' or '.join(map(str, self.picked))}"

    def seen(self, arrival: Arrival) -> Move:
        """Its rate, as this law counts it, and the work that it adds to what it finds."""
        return Move(arrival.source, arrival.target, arrival.rate, None)

    @kept_property
    def _of_class(self) -> list[Move]:
        found = derived(self.model, arrivals_of).items()
        return [self.seen(own) for k, own in found if self.picked is None or k in self.picked]

    @kept_property
    def _counted(self) -> list[Move]:
        labels = self.equations.labels
        return [own for own in self._of_class if self.state in (None, labels[own.source])]

    @kept_property
    def many_states(self) -> UnfoldedQueue | None:
        """The queue without exact algebra, if it has many states and one speed."""
        is_steady = len(set(self.equations.drift)) == 1
        return unfolded_queue(self.equations) if is_steady else None

    @kept_property
    def observed(self) -> ObservedLevel | None:
        """The wait is the work found over the speed."""
        if self.many_states is None:
            return None
        weights: dict[int, Expr] = {}
        for source, _, rate, _ in self._counted:
            weights[source] = weights.get(source, 0) + rate
        return ObservedLevel(self.many_states, weights, -self.equations.drift[0])

    def validate(self) -> Facts:
        facts = require_customers(self.model, f"a {self.subject}", self.many_states is not None)
        if not self._of_class:
            raise ModelError(
                "arrivals: none of these transitions happens in the long run; pick one that does"
            )
        return facts

    def can_be_in(self, state: Hashable) -> bool:
        return bool(self._counted)

    @kept_property
    def arrivals(self) -> list[Move]:
        """With each rate over the total rate of all."""
        total = sympy.Add(*(self.solution.pi[own.source] * own.rate for own in self._counted))
        return [Move(i, j, tidy(rate / total), job) for i, j, rate, job in self._counted]

    @property
    def speed(self) -> Expr:
        return -self.solution.drift[self.solution.draining[0]]

    @property
    def work_per_unit(self) -> Expr:
        return self.speed

    def _repair_rows(self, s: Expr) -> list[SparseRow]:
        """s I - Q on the states in which the server is down."""
        solution = self.solution
        return killed_generator(solution.rates, solution.resting, [s] * len(solution.pi))

    @kept_property
    def _server(self) -> tuple[Expr, list[Expr]]:
        """η(S) and all h_j(S)."""
        solution = self.solution
        up, down = solution.draining[0], solution.resting
        field = field_for([S, *(move.rate for move in solution.moves)])
        repairs = [field(solution.rates[i].get(up, 0)) for i in down]
        solved = field.solve(converted(self._repair_rows(S), field), repairs)
        found = dict(zip(down, map(field.express, solved)))
        returns = [found.get(j, sympy.S.One) for j in range(len(solution.pi))]
        lost = sum(m.rate * (1 - returns[m.target]) for m in solution.moves if m.source == up)
        return tidy((S + lost) / self.speed), returns

    @kept_property
    def _weights(self) -> dict[tuple[int, Measure | None], Expr]:
        """Σ_j a_ij h_j(S), for each i and each work that is added."""
        weights: dict[tuple[int, Measure | None], Expr] = {}
        for source, target, rate, job in self.arrivals:
            weights[source, job] = tidy(
                weights.get((source, job), 0) + rate * self._server[1][target]
            )
        return weights

    @kept_property
    def _found(self) -> dict[int, JumpContent]:
        """The work found by an arrival in each state."""
        labels = self.solution.labels
        return {i: JumpContent(self.model, state=labels[i]) for i, _ in self._weights}

    def transform(self, point: Vector) -> Expr:
        at = {S: point[0]}
        exponent = self._server[0].xreplace(at)
        return sympy.Add(
            *(
                weight.xreplace(at)
                * self.solution.pi[i]
                * self._found[i].transform((exponent,))
                * _transform_of(job, exponent)
                for (i, job), weight in self._weights.items()
            )
        )

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        if self.facts.is_m_matrix(self._repair_rows(s)) is sympy.false:
            return True
        return self.is_beyond_decay(self._server[0].xreplace({S: s}))

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if order == 0:
            return sympy.S.One
        require_affordable(order, len(self.solution.pi))
        jobs = {job: _taylor_of(job, order) for _, job in self._weights}
        needed = [S, self._server[0], *self._weights.values(), *sum(jobs.values(), [])]
        field, taylor = self.taylor(order, needed)
        rows = taylor.up_to(order)
        s = {S: Series.variable((order,), 0, field(1))}
        exponent = expand_rational(self._server[0], s, field)
        total: Series = Series((order,), {})
        for (i, job), weight in self._weights.items():
            found = exponent.compose([row[i] for row in rows])
            added = exponent.compose(list(map(field, jobs[job])))
            total += found * added * expand_rational(weight, s, field)
        return neaten(field.express(total.derivative_at_zero() * (-1) ** order))

    def moment_ball(self, powers: Powers) -> Bounds:
        if self.observed and (found := self.observed.moment(powers[0])) is not None:
            return found
        return super().moment_ball(powers)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        if self.observed:
            return sympy.S.Zero, sympy.oo
        least = (
            self.least_content([i]) + (0 if job is None else job.least())
            for i, job in self._weights
        )
        return sympy.Min(*least) / self.speed, sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        """Of work that is known to the arrival, and that no breakdown interrupts."""
        solution, found = self.solution, []
        rates = solution.rates[solution.draining[0]]
        failing = sympy.Add(*(rates.get(j, 0) for j in solution.resting))
        top = None if up_to is None else up_to * self.speed
        for i, j, rate, job in self.arrivals:
            own = {sympy.S.Zero: sympy.S.One} if job is None else job.atoms_up_to(top)
            if j in solution.draining and own:
                ahead = content_atoms(solution, [i], top if i in solution.resting else sympy.S.Zero)
                for (x, p), (y, q) in itertools.product(ahead.items(), own.items()):
                    time = (x + y) / self.speed
                    found.append((time, rate * p * q * sympy.exp(-failing * time)))
        return collect((x, self.tidy(mass)) for x, mass in collect(found).items())

    def has_inner_atoms(self, entry: int) -> bool:
        return self.observed is None and is_numeric(self) and self.image(entry).has_steps

    def threshold(self, entry: int, role: str) -> Threshold:
        """Where η reaches the first singularity of the content's transform."""
        excess = -self._server[0].xreplace({S: -S}) - self.content_decay
        return Threshold(excess, lambda rate: self.facts.is_m_matrix(self._repair_rows(-rate)))

    def decay_rate(self, entry: int) -> Expr:
        if self.content_decay == 0 or not self.solution.resting:
            return self.content_decay * self.speed
        return tail_root(self, entry, "theta")

    def tail(self, entry: int) -> Tail:
        slope, rate = self._server[0].diff(S), self.decay_rate(entry)
        if rate == 0:
            constant, power, _ = self.heavy_tail()
            return Tail(constant / tidy(slope.xreplace({S: 0})) ** power, power)
        total = sum(
            (weight / slope).xreplace({S: -rate})
            * self.solution.pi[i]
            * self._found[i].residue_at_decay()
            * _transform_of(job, -self.content_decay)
            for (i, job), weight in self._weights.items()
        )
        return Tail(self.tidy(total / rate), rate=rate)

    def image(self, entry: int) -> WaitImage:
        return WaitImage(self.solution, self.arrivals, self.speed)

    def sample(self, count: int, seed: Seed) -> Doubles:
        from symfluid.simulation.customers import times_in_queue  # it needs NumPy

        states = self.equations.positions
        moves = [Move(states[i], states[j], rate, job) for i, j, rate, job in self._counted]
        process = jump_process(self.model)
        return times_in_queue(process, process, moves, count, seed)[:, None]
