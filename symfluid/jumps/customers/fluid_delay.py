"""The time that a drop spends in a fluid queue without jumps.

A drop that finds the content w leaves when the outflow c = inflow - drift has moved w. From the
state i that time has the transform (exp(-w K) 1)_i, with K = C⁻¹(s - Q) once the states without
outflow are censored. So with φ_i the rational transform of the content in state i, and a_i the
inflow over its mean,

    E exp(-s delay) = Σ_i a_i (φ_i(K) 1)_i.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived
from symfluid.core.model import require_stable
from symfluid.core.parametric import is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.enclosures import complex_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import Functions, is_zero, neaten, tidy
from symfluid.exact.fields.elimination import SparseRow, converted
from symfluid.exact.fields.rational_functions import RationalFunction
from symfluid.exact.fields.univariate import coefficients, laurent_terms
from symfluid.exact.kept import Precision, kept, kept_property
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.chains.environment import Rates, killed_generator
from symfluid.inputs.measures.measure import Masses, collect
from symfluid.inputs.moves import Move
from symfluid.jumps.customers.tail_modes import DelayTransform, exact_modes, proved_modes
from symfluid.jumps.equations import MANY_STATES
from symfluid.jumps.methods import method_for
from symfluid.jumps.model import require_plain
from symfluid.jumps.quantities.content import JumpContent
from symfluid.jumps.quantities.quantity import JumpQuantity
from symfluid.jumps.sampling import jump_process
from symfluid.laws.answers.computed import Computed
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Detail
from symfluid.laws.tails import NO_TAIL, Tail, Threshold, residue, tail_root
from symfluid.numeric.matrices.delay_modes import DelayModes
from symfluid.numeric.precision import enclose

_Column = dict[int, RationalFunction]
_DECAY = sympy.Symbol("decay rate of the content")  # no parameter can have this name


class _Passage:
    """K = C⁻¹(S - Q), on columns over the states with outflow. In the others a drop waits."""

    def __init__(self, field: Functions, rates: Rates, outflow: Sequence[Expr]) -> None:
        self._field, self._rates, self._outflow = field, rates, outflow
        states, killing = range(len(outflow)), [S] * len(outflow)
        self._moving = [i for i in states if outflow[i] != 0]
        self._stopped = [i for i in states if outflow[i] == 0]
        self._whole = converted(killed_generator(rates, states, killing), field)
        self._waiting = converted(killed_generator(rates, self._stopped, killing), field)

    def _extended(self, values: Sequence[RationalFunction]) -> _Column:
        """To the states without outflow."""
        field, found = self._field, dict(zip(self._moving, values))
        if not self._stopped:
            return found
        onward = [
            sum((field(self._rates[i].get(j, 0)) * x for j, x in found.items()), field(0))
            for i in self._stopped
        ]
        return found | dict(zip(self._stopped, field.solve(self._waiting, onward)))

    def powers(self, values: Sequence[RationalFunction], count: int) -> list[_Column]:
        """K^m times a column, for m below ``count``."""
        found = [self._extended(values)]
        while len(found) < count:
            products = [
                sum(x * found[-1][j] for j, x in self._whole[i].items())
                / self._field(self._outflow[i])
                for i in self._moving
            ]
            found.append(self._extended(products))
        return found

    def entry(
        self, polynomial: Sequence[RationalFunction], powers: Sequence[_Column], state: int
    ) -> RationalFunction:
        """Of a polynomial in K, times the column that has these ``powers``."""
        return sum((c * column[state] for c, column in zip(polynomial, powers)), self._field(0))

    def solve(self, polynomial: Sequence[RationalFunction]) -> list[RationalFunction]:
        """The y with polynomial(K) y = 1."""
        field, moving, count = self._field, self._moving, len(polynomial)
        units = [self.powers([field(int(i == j)) for i in moving], count) for j in moving]
        rows = [{k: self.entry(polynomial, own, i) for k, own in enumerate(units)} for i in moving]
        return field.solve_general(rows, [field(1)] * len(moving))


class FluidDelay(JumpQuantity):
    """Given a state, it is that of the drops that come in that state."""

    inflow: Vector
    letter = "D"

    def name(self, entry: int | None) -> str:
        return "the delay of a drop"

    def validate(self) -> Facts:
        model, equations = self.model, self.equations
        require_plain(model, "the delay of a drop")
        if equations.sizes:
            raise UnsupportedError(
                "the delay of a drop is known only without jumps; sojourn_time() is the time "
                "until a jump has been served"
            )
        facts = require_stable(model)
        for label, own, drift in zip(model.states, self.inflow, model.drift):
            where, remedy = f"inflow[{label!r}]", f"give an inflow of at least the drift, {drift}"
            facts = facts.plus(facts.constrain(own, where, "give at least 0"))
            outflow = tidy(own - drift)
            facts = facts.plus(facts.constrain(outflow, f"the outflow {where} - drift", remedy))
        if all(self.inflow[i] == 0 for i in equations.positions):
            raise ModelError("inflow is 0 in the long run, so no drop comes; give a positive one")
        if all(rate == 0 for rate in self._outflow):
            raise ModelError("inflow equals the drift, so nothing flows out; give a larger one")
        return facts

    def can_be_in(self, state: Hashable) -> bool:
        index = self.states.index(state)
        return index in self.equations.positions and self.inflow[index] != 0

    @kept_property
    def _outflow(self) -> list[Expr]:
        equations = self.equations
        return [
            tidy(self.inflow[i] - drift) for i, drift in zip(equations.positions, equations.drift)
        ]

    @kept_property
    def _shares(self) -> list[Expr]:
        """The a_i."""
        equations = self.equations
        own = [
            self.inflow[i] * int(self.state in (None, self.states[i])) for i in equations.positions
        ]
        total = sympy.Add(*(p * rate for p, rate in zip(equations.pi, own)))
        return [tidy(rate / total) for rate in own]

    @property
    def _has_many_states(self) -> bool:
        return len(self._outflow) >= MANY_STATES and is_numeric(self)

    @kept_property
    def has_one_outflow(self) -> bool:
        return all(is_zero(rate - self._outflow[0]) for rate in self._outflow)

    @kept_property
    def has_closed_tail(self) -> bool:
        """With rational roots on the right, their factors cancel."""
        if self._has_many_states:
            return False
        roots = self.solution.exact_roots
        is_rational = all(g.is_Symbol for g in Functions(roots).generators)
        return self.has_one_outflow or (
            is_rational and not any(map(holds_deferred, self.solution.emptying))
        )

    # Exact answers.

    def _waiting_rows(self, s: Expr, rate: Expr) -> list[SparseRow]:
        """s + rate C - Q."""
        killing = [s + rate * own for own in self._outflow]
        return killed_generator(self.equations.rates, range(len(killing)), killing)

    @kept_property
    def _rational(self) -> tuple[Functions, RationalFunction]:
        """With φ_i = p_i/q for polynomials in s, it is Σ_i a_i (p_i(K) y)_i, where q(K) y = 1."""
        rates, shares = self.equations.rates, self._shares
        contents = [self.solution.transform([i]) if a != 0 else 0 for i, a in enumerate(shares)]
        given = [rate for row in rates for rate in row.values()]
        field = Functions([S, *contents, *self._outflow, *shares, *given])
        passage = _Passage(field, rates, self._outflow)
        tops, common = field.ring.common_denominator(map(field, contents))
        bottom = coefficients(field, field.ring.expand(common), S)
        powers = passage.powers(passage.solve(bottom), len(bottom))
        terms = (
            passage.entry(coefficients(field, top, S), powers, i) for i, top in enumerate(tops)
        )
        return field, sum((field(a) * term for a, term in zip(shares, terms)), field(0))

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if order == 0 or self.never_fills:
            return sympy.Integer(order == 0)
        if self._has_many_states:
            return Computed(self, "moment", order).expression()
        # Any negative powers cancel by the equations of F(0), which the field cannot see.
        field, transform = self._rational
        term = laurent_terms(field, transform, S, order + 1)[order]
        return neaten(field.express(term * field((-1) ** order * sympy.factorial(order))))

    def transform(self, point: Vector) -> Expr | None:
        (s,) = point
        if self.never_fills or self._has_many_states:
            return sympy.S.One if self.never_fills else None
        field, transform = self._rational
        found = field.express(transform).xreplace({S: s})
        return None if found.has(sympy.nan, sympy.zoo) else found

    def support(self, entry: int) -> tuple[Expr, Expr]:
        return sympy.S.Zero, sympy.S.Zero if self.never_fills else sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        masses = (share * mass for share, mass in zip(self._shares, self.solution.boundary))
        return collect([(sympy.S.Zero, self.tidy(sympy.Add(*masses)))])

    # Numbers.

    @kept(Precision.SAME, most=8)
    def modes(self) -> DelayModes:
        rates = self.equations.rates
        modes = proved_modes(self.equations)
        if modes is None:
            modes = exact_modes(self.solution)
        return DelayModes(modes, rates, self._outflow, self._shares)

    def moment_ball(self, powers: Powers) -> Bounds:
        if powers[0] == 0 or self.never_fills:
            return super().moment_ball(powers)
        return self.modes().moment(powers[0])

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        assert isinstance(detail, int), "only moments are held"
        return enclose(lambda: self.modes().moment(detail), digits)

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        return enclose(lambda: self.modes().transform(complex_ball(point[0])), digits)

    def method(self, entry: int) -> Inside:
        return method_for(DelayTransform(self, entry))

    # The tail, which comes from the slowest mode of the content.

    @kept_property
    def _outlasting(self) -> list[Expr]:
        """By state, the transform of E exp(-γ C(t)), for the content's decay rate γ."""
        rows = self._waiting_rows(S, _DECAY)
        field = Functions([entry for row in rows for entry in row.values()])
        solved = field.solve(converted(rows, field), [field(1)] * len(rows))
        return [field.express(x).xreplace({_DECAY: self.content_decay}) for x in solved]

    def threshold(self, entry: int, role: str) -> Threshold:
        def inside(rate: Expr) -> Boolean:
            return self.facts.is_m_matrix(self._waiting_rows(-rate, self.content_decay))

        return Threshold(tidy(-1 / sympy.Add(*self._outlasting).xreplace({S: -S})), inside)

    def decay_rate(self, entry: int) -> Expr:
        if self.never_fills:
            return sympy.oo
        if self.has_one_outflow:
            return self.content_decay * self._outflow[0]
        return tail_root(self, entry, "theta")

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return not self.never_fills and self.threshold(entry, "theta").inside(-s) is sympy.false

    def tail(self, entry: int) -> Tail:
        if self.never_fills:
            return NO_TAIL
        equations, rate = self.equations, self.decay_rate(entry)
        content = derived(self.model, JumpContent)
        terms = (
            share * p * content.given(label).residue_at_decay() * residue(outlasting, -rate)
            for share, p, label, outlasting in zip(
                self._shares, equations.pi, equations.labels, self._outlasting
            )
            if share != 0
        )
        return Tail(self.tidy(sympy.Add(*terms) / self.content_decay), rate=rate)

    def sample(self, count: int, seed: Seed) -> Doubles:
        from symfluid.simulation.customers import times_in_queue  # these need NumPy
        from symfluid.simulation.reflected import JumpProcess

        queue = jump_process(self.model)
        server = JumpProcess(queue.drift - list(map(float, self.inflow)), queue.events)
        states = zip(self.equations.positions, self._shares)
        drops = [Move(i, i, share, None) for i, share in states if share != 0]
        return times_in_queue(queue, server, drops, count, seed)[:, None]
