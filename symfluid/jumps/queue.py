"""A fluid queue with jumps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import sympy
from sympy import Eq, Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived
from symfluid.core.parametric import require_values
from symfluid.exact.accepted import ByState, Digits, Inequalities, Start, State, Value
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.values import read_value
from symfluid.inputs.chains.chain import ChainLike, chain_with, environment_of, read_chain
from symfluid.inputs.chains.environment import rates_of
from symfluid.inputs.chains.states import per_state, read_start
from symfluid.jumps.customers.arrivals import read_class
from symfluid.jumps.customers.fluid_delay import FluidDelay
from symfluid.jumps.customers.number import number_in
from symfluid.jumps.customers.sojourn import Sojourn
from symfluid.jumps.customers.waiting import Wait
from symfluid.jumps.model import JumpModel, equations_of, moves_of, within_buffer
from symfluid.jumps.quantities.buffer import BufferedContent
from symfluid.jumps.quantities.content import JumpContent, JumpLaw
from symfluid.jumps.quantities.passage import FirstPassage, TypicalBusyPeriod
from symfluid.jumps.quantities.transient import JumpTransient
from symfluid.jumps.root_answers import empty_chances, roots_of
from symfluid.jumps.sampling import jump_process
from symfluid.jumps.solution.boundary_equations import boundary_equations
from symfluid.jumps.solution.held import solution_of
from symfluid.jumps.transitions import Arrivals, Transition, Transitions, read_transitions
from symfluid.laws.abilities import Abilities
from symfluid.laws.answers.forms import shown
from symfluid.laws.discrete import DiscreteLaw
from symfluid.laws.epoch import Epoch
from symfluid.laws.law import Law
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import read_digits
from symfluid.presenting.figures import draw_roots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symfluid.simulation.engine import Process


def _read_buffer(buffer: object) -> Expr | None:
    if buffer is None or (isinstance(buffer, float | Expr) and buffer == sympy.oo):
        return None
    return tidy(read_value(buffer, "buffer"))


class JumpQueue(JumpModel):
    """A buffer whose content moves at rate ``drift[X]``, jumps at transitions, and stays ≥ 0.

    Parameters
    ----------
    drift : scalar, list, or mapping by state
        The net rate in each state, of any sign.
    transitions : list of Transition
    states : list, optional
        The labels, in the order of a list of drifts; by default 0, 1, ... or the mapping's keys.
    variance : scalar, list, or mapping by state, optional
        That of the Brownian noise which is added in each state, per unit of time.
    buffer : optional
        The most that it holds; what does not fit is lost. With one, any load is stable.
    assume : inequality or list of them, optional
        What else is known of the parameters, such as ``"r > mu"`` for the sign of a drift.

    References
    ----------
    Tzenova, Adan and Kulkarni (2004).

    Examples
    --------
    >>> from symfluid import GeneralSize
    >>> queue = JumpQueue(-1, [Transition(0, 0, "lambda", GeneralSize("G"))])
    >>> queue.stability
    G_1*lambda < 1
    >>> queue.stationary().mean()
    G_2*lambda/(2*(-G_1*lambda + 1))
    """

    def __init__(
        self,
        drift: ByState,
        transitions: Transitions,
        states: Iterable[State] | None = None,
        *,
        variance: ByState = 0,
        buffer: Value | None = None,
        assume: Inequalities = None,
    ) -> None:
        read, labels = read_transitions(transitions, states, drift, "drift")
        drifts = tuple(map(tidy, per_state(drift, labels, "drift")))
        spreads = tuple(
            map(tidy, per_state(0 if variance is None else variance, labels, "variance"))
        )
        self._define_model(
            assume,
            drift=drifts,
            transitions=read,
            states=labels,
            variance=spreads if any(spread != 0 for spread in spreads) else None,
            buffer=_read_buffer(buffer),
        )
        chain = chain_with(rates_of(len(labels), (move[:3] for move in moves_of(self))), labels)
        self.__dict__.update(variance=spreads, chain=chain)
        self._add_facts(
            self._facts.constrain(spread, f"variance[{label!r}]", "give at least 0", strict=True)
            for label, spread in zip(labels, spreads)
            if spread != 0
        )
        if self.buffer is not None:
            remedy = "give a positive size, or None for no limit"
            self._add_facts([self._facts.constrain(self.buffer, "buffer", remedy, strict=True)])

    @classmethod
    def from_chain(
        cls,
        chain: ChainLike,
        drift: ByState,
        *,
        variance: ByState = 0,
        buffer: Value | None = None,
        assume: Inequalities = None,
    ) -> JumpQueue:
        """The ordinary fluid queue, without jumps, in this environment.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).stationary().sf("x")
        2*exp(-x)/3
        """
        chain = read_chain(chain)
        transitions = [
            Transition(chain.states[i], chain.states[j], rate)
            for i, row in enumerate(environment_of(chain).rates)
            for j, rate in row.items()
        ]
        return cls(
            drift, transitions, chain.states, variance=variance, buffer=buffer, assume=assume
        )

    @property
    def load(self) -> Expr:
        """The mean input over the capacity, which must be below 1 unless there is a buffer.

        The capacity is the fastest fall of the content, and whatever slows that fall is input:
        a source that is on, or a server that is down.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).load
        2/3
        """
        equations = equations_of(self)
        lowest = self._facts.plus(self.stability).extreme(equations.drift, -1)
        if self._facts.sign(lowest) in (0, 1):
            return sympy.S.Zero if equations.never_fills else sympy.oo
        load, falls = tidy(1 - equations.mean_drift / lowest), self._facts.positive(-lowest)
        if self.buffer is None or falls is sympy.true:  # without a buffer, a stable queue falls
            return load
        is_still = (
            Eq(equations.mean_drift, 0) if not (equations.noisy or equations.sizes) else sympy.false
        )
        return sympy.Piecewise((load, falls), (0, is_still), (sympy.oo, True))

    def stationary(self, digits: Digits = None) -> JumpLaw:
        """The law of the content in the long run.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).stationary().mean()
        2/3
        """
        kind = JumpContent if self.buffer is None else BufferedContent
        return JumpLaw(derived(self, kind), digits)

    def loss_rate(self, digits: Digits = None) -> Expr:
        """The amount per unit of time that does not fit into the buffer, in the long run.

        >>> JumpQueue(0, [], variance="v", buffer="b").loss_rate()
        v/(2*b)
        """
        digits = read_digits(digits)
        if self.buffer is None:
            return sympy.S.Zero
        content = derived(self, BufferedContent)
        if digits is not None:
            require_values(self, "digits=")
        return shown(content, finish(content.loss_rate(), digits))

    def transient(
        self, t: Value, level: Value = 0, start: Start = None, digits: Digits = None
    ) -> Law:
        """The law of the content at time ``t``, from ``level`` at time 0, at any load.

        ``start`` is the environment at time 0: a state, a distribution, or ``None`` for the
        stationary one.

        >>> JumpQueue(-1, [Transition(0, 0, 2, jump=1)]).transient(1, digits=10).mean()
        1.432332358
        """
        time, first = (
            read_value(x, name, self._symbols) for x, name in ((t, "t"), (level, "level"))
        )
        epoch = Epoch(time, (first,), read_start(start, self.states, self._symbols))
        return Law(JumpTransient(self, epoch), digits)

    def first_passage(
        self, to: Value, level: Value = 0, start: Start = None, digits: Digits = None
    ) -> Law:
        """The law of the time until the content, from ``level``, first reaches or passes ``to``.

        ``start`` is as for ``transient``. If that may never happen, the law has mass at ``oo``.

        >>> JumpQueue("-m", [], variance="v").first_passage(0, level="x").var()
        v*x/m**3
        """
        goal, first = (
            read_value(x, name, self._symbols) for x, name in ((to, "to"), (level, "level"))
        )
        weights = read_start(start, self.states, self._symbols)
        return Law(FirstPassage(self, to=goal, level=first, start=weights), digits)

    def typical_busy_period(self, digits: Digits = None) -> Law:
        """The law of the time from leaving 0 to coming back, of one period picked from all.

        >>> from symfluid import Exponential
        >>> JumpQueue(-1, [Transition(0, 0, "a", Exponential("b"))]).typical_busy_period().mean()
        1/(-a + b)
        """
        return Law(derived(self, TypicalBusyPeriod), digits)

    def waiting_time(self, digits: Digits = None, *, arrivals: Arrivals = None) -> Law:
        """The law of the time that an arrival waits for service, first come first served.

        Every transition with a jump is an arrival; of a batch, this is the wait of the first.
        ``arrivals`` keeps one class: some of the ``transitions``, or their positions in that list.
        ``given(state)`` keeps the arrivals that find the environment in that state.

        >>> from symfluid import Exponential
        >>> JumpQueue(-1, [Transition(0, 0, 1, Exponential(2))]).waiting_time().sf("t")
        exp(-t)/2
        """
        return Law(self._of_class(Wait, arrivals), digits)

    def sojourn_time(self, digits: Digits = None, *, arrivals: Arrivals = None) -> Law:
        """The law of the time from a customer's arrival to the end of that customer's service.

        The customer is picked from all, so one in a batch also waits for those ahead in it.
        ``arrivals`` and ``given`` are as for ``waiting_time``.

        >>> short, long = Transition(0, 0, 1, jump="1/4"), Transition(0, 0, "1/8", jump=2)
        >>> JumpQueue(-1, [short, long]).sojourn_time(arrivals=long).mean()
        41/16
        """
        return Law(self._of_class(Sojourn, arrivals), digits)

    def _of_class(self, kind: type[Wait], arrivals: Arrivals) -> Wait:
        if arrivals is None:
            return derived(self, kind)
        picked = read_class(self, arrivals)
        return self._memo((kind, picked), lambda: kind(self, picked=picked))

    def number_in_system(self, digits: Digits = None) -> DiscreteLaw:
        """The law of the number of customers who wait or are served, at a random time.

        >>> from symfluid import GeneralSize, classic
        >>> classic.mg1("lambda", GeneralSize("G")).number_in_system().pmf(0)
        -G_1*lambda + 1
        """
        return DiscreteLaw(derived(self, number_in), digits)

    def fluid_delay(self, inflow: ByState, digits: Digits = None) -> Law:
        """The law of the time that a drop spends in a queue without jumps, first in first out.

        ``inflow`` is the rate at which fluid comes in each state. The rest of the drift is the
        outflow, which may be 0.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).fluid_delay([0, 2]).sf("t")
        exp(-t)
        """
        rates = tuple(map(tidy, per_state(inflow, self.states, "inflow")))
        return Law(self._memo(("delay", rates), lambda: FluidDelay(self, inflow=rates)), digits)

    def characteristic_matrix(self, s: Value) -> ImmutableMatrix:
        """sR - s²V/2 - Q̃(s), for the variances V, on the closed class of the environment.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).characteristic_matrix("s").tolist()
        [[1 - s, -1], [-2, s + 2]]
        """
        s = read_value(s, "s", self._symbols, real=False)
        return equations_of(self).exponent.matrix(s)

    def characteristic(self, s: Value) -> Expr:
        """The determinant of ``characteristic_matrix``.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).characteristic("s")
        -s*(s + 1)
        """
        s, exponent = read_value(s, "s", self._symbols, real=False), equations_of(self).exponent
        return exponent.restore(exponent.field.express(exponent.characteristic), s)

    def roots(self, digits: Digits = None) -> list[Expr]:
        """0, then the roots of ``characteristic`` to its right, repeated by multiplicity.

        There is one for each state with noise or a negative drift. Numbers are ordered by their
        real parts.

        >>> JumpQueue.from_chain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]], [-3, 1, -1]).roots()
        [0, 3/2 + sqrt(321)/6]
        """
        return roots_of(self, read_digits(digits))

    def boundary(self, digits: Digits = None) -> ImmutableMatrix:
        """The row F(0) of the probabilities P(W = 0, X = i).

        >>> list(JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).boundary())
        [1/3, 0]
        """
        return ImmutableMatrix([empty_chances(self, read_digits(digits))])

    def boundary_equations(self) -> list[Eq]:
        """The equations of Theorem 2.4 for the symbols F_i = P(W = 0, X = i).

        In order: one per state of positive drift, one per state of zero drift, one per nonzero
        root, and the balance of the mean drift. A state with noise has the symbol L_i instead, the
        rate at which the content is pushed up at 0 in it.

        >>> JumpQueue.from_chain([[-1, 1], [2, -2]], [-1, 1]).boundary_equations()
        [Eq(F_1, 0), Eq(F_0 - F_1, 1/3)]
        """
        return boundary_equations(solution_of(self))

    def plot_roots(self, ax: Axes | None = None) -> Axes:
        """Draw the roots, and without noise the circle that holds them; gives the axes.

        >>> queue = JumpQueue.from_chain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]], [-3, 1, -1])
        >>> ax = queue.plot_roots()
        """
        require_values(self, "a plot")
        solution = solution_of(self)
        return draw_roots(
            self.roots(digits=8), None if solution.noisy else float(solution.radius), ax
        )

    def _process(self) -> Process:
        return jump_process(self)

    def _abilities(self) -> Abilities:
        laws = (
            self.first_passage,
            self.typical_busy_period,
            self.waiting_time,
            self.sojourn_time,
            self.number_in_system,
            self.fluid_delay,
        )
        return Abilities(
            self.states,
            self.stationary,
            self.transient,
            self.sample,
            details=self._details,
            laws=laws,
        )

    def _details(self, digits: Digits) -> dict[str, object]:
        found = {
            "load": finish(self.load, digits),
            "empty_in_state": dict(zip(self.states, self.boundary(digits))),
        }
        if self.buffer is None:
            return found | {"roots": self.roots(digits)}
        return found | {"loss_rate": self.loss_rate(digits)}

    def _require_room(self, levels: Sequence[Expr]) -> None:
        within_buffer(self, levels[0], "level", self._facts)

    def _stability(self) -> Boolean:
        equations = equations_of(self)
        if self.buffer is not None or equations.never_fills or equations.is_plainly_stable():
            return sympy.true
        return self._facts.positive(-equations.mean_drift)

    def _explain_instability(self) -> str:
        return (
            f"its load is {self.load}, and must be below 1 (the mean drift is "
            f"{equations_of(self).mean_drift}); lower the input or raise the service rate"
        )
