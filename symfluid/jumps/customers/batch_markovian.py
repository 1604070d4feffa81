"""The number in BMAP/G/1.

Let D(z) = Σ z^k D_k hold the rates of the moves that bring k customers, K(z) be minus that over the
speed, and A(z) = G(K(z)). The row of E[z^N; X = i] is (z - 1) F(0) A (zI - A)⁻¹ (Lucantoni, 1991).
Times a column c, that is the sum of the residues in s of

    (z - 1) G(s)/(z - G(s)) times R(s, z) = F(0) (sI - K(z))⁻¹ c,

at the eigenvalues of K(z). The one that is 0 at z = 1 is followed by its power series.
"""

from __future__ import annotations

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.residue_sums import derivatives_of, factor_of, residues
from symfluid.core.immutable import derived
from symfluid.core.parametric import is_numeric
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.enclosures import ball, real_ball
from symfluid.exact.balls.estimates import Bounds, RealBall
from symfluid.exact.fields.arithmetic import Functions, tidy
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import laurent_terms, poles
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.series.truncated import Powers, Series, expand_rational
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S, Z
from symfluid.inputs.measures.measure import Measure
from symfluid.jumps.customers.arrivals import arrivals_of, sampled_numbers
from symfluid.jumps.customers.sojourn import Sojourn
from symfluid.jumps.equations import MANY_STATES
from symfluid.jumps.model import JumpModel
from symfluid.jumps.quantities.content import JumpContent
from symfluid.jumps.quantities.quantity import OfJumpQueue
from symfluid.jumps.solution.held import solution_of
from symfluid.laws.counts import Count
from symfluid.laws.tails import Tail
from symfluid.numeric.batch_generating import BatchGenerating, Entry
from symfluid.numeric.cauchy import GeneratingFunction


class BatchMarkovianCount(OfJumpQueue, Count[JumpModel]):
    """All customers need the same ``service``, at a server that never stops."""

    def name(self, entry: int | None) -> str:
        return "the number in the system"

    def validate(self) -> Facts:
        return derived(self.model, Sojourn).facts

    @kept_property
    def content(self) -> JumpContent:
        whole = derived(self.model, JumpContent)
        return whole if self.state is None else whole.given(self.state)

    @kept_property
    def service(self) -> Measure:
        return next(iter(derived(self.model, arrivals_of).values())).service

    @property
    def speed(self) -> Expr:
        return -self.equations.drift[0]

    def has_moment(self, powers: Powers) -> Boolean:
        return self.content.has_moment(powers)

    def conditions(self, entry: int, order: int) -> Boolean:
        return self.content.conditions(entry, order)

    def landmarks(self) -> list[Expr]:
        return self.content.landmarks()

    @kept_property
    def _entries(self) -> list[Entry]:
        """Of K(z)."""
        moves = [(i, j, 0, rate) for i, j, rate, size in self.equations.moves if not size]
        moves += [
            (own.source, own.target, own.customers, own.rate)
            for own in derived(self.model, arrivals_of).values()
        ]
        leaving = [(i, i, 0, rate / self.speed) for i, _, _, rate in moves]
        return leaving + [(i, j, k, -rate / self.speed) for i, j, k, rate in moves]

    @kept_property
    def _column(self) -> list[Expr]:
        ends, states = self.ends, range(len(self.equations.labels))
        weight = sympy.S.One if self.state is None else 1 / self.mass
        return [weight * int(i in ends) for i in states]

    @property
    def _has_many_states(self) -> bool:
        return len(self._column) >= MANY_STATES and is_numeric(self)

    def _resolvent(self, z: Expr, *extra: Expr) -> tuple[Functions, RationalFunction]:
        """R(S, z)."""
        empty = solution_of(self.model).emptying
        rows: list[SparseRow] = [{i: S} for i in range(len(empty))]
        for i, j, power, rate in self._entries:
            rows[i][j] = rows[i].get(j, 0) - rate * z**power
        cells = [entry for row in rows for entry in row.values()]
        field = Functions([z, *cells, *empty, *self._column, *extra])
        solved = field.solve_general(converted(rows, field), list(map(field, self._column)))
        return field, sum((field(chance) * x for chance, x in zip(empty, solved)), field(0))

    # The generating function.

    @kept(most=64)
    def _closed(self, z: Expr) -> Expr:
        field, resolvent = self._resolvent(z)
        service = self.service.transform(S)
        factor = derivatives_of((z - 1) * service / (z - service), S)
        total = sympy.Add(
            *(residues(field, pole, S, factor) for pole in poles(field, resolvent, S))
        )
        return tidy(total) if self.service.is_rational() else total

    def generating(self, z: Expr) -> Expr | None:
        if z.is_number and is_numeric(self) and (self._has_many_states or not z.is_real):
            return None
        return self._closed(z)

    def expandable(self) -> Expr | None:
        is_plain = len(self._column) == 1 or self.service.is_rational()
        return self.generating(Z) if is_plain and not self._has_many_states else None

    @property
    def has_removable_poles(self) -> bool:
        return len(self._column) > 1

    def chance_of_none(self) -> Expr:
        empty = solution_of(self.model).boundary
        return self.tidy(sympy.Add(*(x * weight for x, weight in zip(empty, self._column))))

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return self.facts.sign(s + self.decay_rate(entry)) in (0, -1)

    def in_balls(self) -> GeneratingFunction:
        return BatchGenerating(
            self._entries,
            solution_of(self.model).boundary_balls,
            self._column,
            self.service.analytic,
            self.service.moment(1),
            self.content.image(0),
        )

    # Moments, from the series in z - 1, which is called Z here.

    def _main_term(self, field: Functions, resolvent: RationalFunction, order: int) -> Expr:
        """The coefficient of Z^order in the residue at the eigenvalue that starts at 0."""
        box, bottom = (order + 1,), field.expand(field.ring.expand(resolvent.powers))
        step = Series.variable(box, 0, field(1))
        root: Series = Series(box, {})

        def at_root(expr: Expr) -> Series:
            return expand_rational(expr, {S: root, Z: step}, field)

        for _ in range((order + 1).bit_length()):  # Newton's method
            root = root - at_root(bottom) / at_root(bottom.diff(S))
        weight = at_root(field.expand(resolvent.numerator)) / at_root(bottom.diff(S))
        chance = root.compose(list(map(field, self.service.taylor_at_zero(order + 2))))
        gap = (step - chance + 1).terms
        slope = Series(box, {(k - 1,): c for (k,), c in gap.items()})
        return field.express((weight * chance / slope).terms.get((order,), 0))

    def _other_terms(self, field: Functions, resolvent: RationalFunction, order: int) -> Expr:
        """The same at the others, where Z G/(1 + Z - G) is a geometric series in Z."""
        service, terms = self.service.transform(S), []
        parts = laurent_terms(field, resolvent, Z, order)
        for power in range(1, order + 1):
            factor = derivatives_of(-service / (service - 1) ** power, S)
            terms += [
                residues(field, pole, S, factor)
                for pole in poles(field, parts[order - power], S)
                if factor_of(field, pole, S)[0] != 0
            ]
        return sympy.Add(*terms)

    @kept()
    def factorial_moment(self, order: int) -> Expr:
        moments = (self.service.moment(k) for k in range(1, order + 2))
        parts = (*self._resolvent(1 + Z, *moments), order)
        return (self._main_term(*parts) + self._other_terms(*parts)) * sympy.factorial(order)

    @kept(Precision.SAME, most=16)
    def _factorial_moments(self, highest: int) -> list[RealBall] | None:
        return self.sums.factorial_moments(highest)

    def factorial_moment_ball(self, order: int) -> Bounds:
        if not self._has_many_states:
            return ball(self.factorial_moment(order))
        found = self._factorial_moments(2 ** order.bit_length() - 1)
        return ball(self.factorial_moment(order)) if found is None else found[order]

    # The tail.

    def decay_rate(self, entry: int) -> Expr:
        """The pole is at z = G(-γ), where the eigenvalue is minus the decay rate γ of the work."""
        if (rate := self.content.content_decay) == 0:
            return rate
        self.content.require_pole()
        return sympy.log(self.tidy(self.service.transform(-rate)))

    def tail(self, entry: int) -> Tail:
        if (rate := self.decay_rate(entry)) == 0:
            constant, power, _ = self.content.heavy_tail()
            pi, arrivals = self.equations.pi, derived(self.model, arrivals_of).values()
            customers = sum(pi[own.source] * own.rate * own.customers for own in arrivals)
            return Tail(constant * tidy(self.speed / customers) ** power, power)
        field, resolvent = self._resolvent(Z)
        top, bottom = map(field.expand, (resolvent.numerator, field.ring.expand(resolvent.powers)))
        service, root = self.service.transform(S), -self.content.content_decay
        constant = -top / (service.diff(S) * bottom.diff(Z) + bottom.diff(S))
        return Tail(self.tidy(constant.xreplace({Z: service}).xreplace({S: root})), rate=rate)

    def sample(self, count: int, seed: Seed) -> Doubles:
        mass = float(real_ball(self.mass))
        return sampled_numbers(self.model, count, seed, self.ends, mass)
