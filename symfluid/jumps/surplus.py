"""An insurer who earns premiums, and pays claims of random size."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.floats import Floats, is_array
from symfluid.core.immutable import arguments_of
from symfluid.core.parametric import facts_of, require_values
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import (
    ByState,
    Digits,
    Doubles,
    Inequalities,
    Points,
    Seed,
    Start,
    State,
    Value,
)
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.values import Vector, read_count, read_value
from symfluid.inputs.chains.chain import MarkovChain, environment_of
from symfluid.inputs.chains.states import States, per_state, read_start
from symfluid.jumps.model import equations_of, moves_of
from symfluid.jumps.quantities.least_capital import LeastCapital, surplus_paths
from symfluid.jumps.queue import JumpQueue
from symfluid.jumps.transitions import Transition, Transitions, read_transitions
from symfluid.laws.abilities import Abilities, Ruin
from symfluid.laws.base import samples_of
from symfluid.laws.law import Law
from symfluid.numeric.precision import read_digits
from symfluid.simulation.models import Simulated
from symfluid.simulation.path import SamplePath

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process


class SurplusProcess(Simulated):
    """A capital that grows at the rate ``premium[I]``, pays claims, and is ruined below 0.

    Parameters
    ----------
    premium : scalar, list, or mapping by regime
        Net of steady costs, so it may be negative in some regimes.
    transitions : list of Transition
        The moves of the regime I, which must be irreducible. A ``jump`` is a claim.
    states : list, optional
    variance : scalar, list, or mapping by regime, optional
        That of a Brownian part of the capital, per unit of time.
    start : state or distribution, optional
        The regime at time 0 where a question names none; by default the stationary one.
    assume : inequality or list of them, optional

    ``stability`` is the net profit condition; formulas for ruin in symbols hold under it.

    Examples
    --------
    >>> from symfluid import Exponential
    >>> insurer = SurplusProcess("c", [Transition(0, 0, "lambda", Exponential("mu"))])
    >>> insurer.ruin_probability(0), insurer.adjustment_coefficient()
    (lambda/(c*mu), (c*mu - lambda)/c)
    """

    premium: Vector
    transitions: tuple[Transition, ...]
    states: States
    variance: Vector
    start: Vector | None
    chain: MarkovChain
    _losses: JumpQueue
    _path_quantity = "capital"

    def __init__(
        self,
        premium: ByState,
        transitions: Transitions,
        states: Iterable[State] | None = None,
        *,
        variance: ByState = 0,
        start: Start = None,
        assume: Inequalities = None,
    ) -> None:
        moves, labels = read_transitions(transitions, states, premium, "premium")
        rates = tuple(map(tidy, per_state(premium, labels, "premium")))
        losses = JumpQueue([-rate for rate in rates], moves, labels, variance=variance)
        self._define_model(
            assume,
            premium=rates,
            transitions=moves,
            states=labels,
            variance=arguments_of(losses)["variance"],
            start=read_start(start, labels, ()),
        )
        self._add_facts(facts_of(losses).inequalities)
        self.__dict__.update(variance=losses.variance, chain=losses.chain, _losses=losses)
        recurrent = environment_of(self.chain).recurrent
        if left := [label for i, label in enumerate(labels) if i not in recurrent]:
            raise ModelError(
                f"transitions: the regime {left[0]!r} is never returned to, and ruin is known only "
                "if every regime leads to every other; add a transition into it"
            )

    def dual(self) -> JumpQueue:
        """The queue whose content exceeds u just as often as a capital u is ruined.

        It drains at the premium, and its transitions are reversed in time. Its state at the moment
        of observation is the regime at the start.

        >>> classic.cramer_lundberg(2, 1, Exponential(1)).dual().stationary().sf("u")
        exp(-u/2)/2
        """
        return self._memo("dual", self._dual)

    def _dual(self) -> JumpQueue:
        pi = environment_of(self.chain).pi
        backwards = [
            Transition(own.target, own.source, tidy(rate * pi[i] / pi[j]), own.jump)
            for own, (i, j, rate, _) in zip(self.transitions, moves_of(self._losses))
        ]
        drift = self._losses.drift
        return JumpQueue(drift, backwards, self.states, variance=self.variance, assume=self.assume)

    def ruin_probability(
        self,
        capital: Points,
        start: Start = None,
        digits: Digits = None,
        horizon: Value | None = None,
    ) -> Expr:
        """The chance that this ``capital`` falls below 0: ever, or by the time ``horizon``.

        ``start`` is the regime at time 0, as a state or a distribution. A list, an array or a
        Series of capitals gives floats of that shape.

        >>> classic.cramer_lundberg(2, 1, Exponential(1)).ruin_probability(3, horizon=10, digits=6)
        0.108076
        """
        digits, horizon = read_digits(digits), self._read_horizon(horizon)
        is_certain, weights = (
            horizon is None and self.stability is sympy.false,
            self._weights(start),
        )
        if is_array(capital):
            checked = Floats(digits).table(capital, "capital", self._certain_ruin)
            return (
                checked if is_certain else self._least_capital(weights, digits, horizon).sf(capital)
            )
        if not (isinstance(capital, float | Expr) and capital == sympy.oo):
            capital = read_value(capital, "capital", self._symbols)
        certain = self._certain_ruin(capital)
        return certain if is_certain else self._least_capital(weights, digits, horizon).sf(capital)

    def _certain_ruin(self, capital: Expr) -> Expr:
        if capital != sympy.oo:
            self._facts.constrain(capital, "capital", "give at least 0")
        return sympy.S.One

    def adjustment_coefficient(self, digits: Digits = None) -> Expr:
        """Lundberg's R: the chance of ruin falls like exp(-R capital), from every regime.

        >>> classic.cramer_lundberg(2, 1, Exponential(1)).adjustment_coefficient()
        1/2
        """
        if any(size.has_heavy_tail() for size in equations_of(self._losses).sizes):
            raise UnsupportedError(
                "there is no adjustment coefficient, as the claims have a heavy tail; "
                "dual().stationary().tail(u) gives the leading term of the chance of ruin"
            )
        return self._least_capital(None, read_digits(digits), None).decay_rate()

    def sample(
        self, n: int, seed: Seed = None, start: Start = None, horizon: Value | None = None
    ) -> Doubles:
        """For each of ``n`` simulated futures, the least capital that would survive it.

        >>> classic.cramer_lundberg(2, 1, Exponential(1)).sample(10, seed=1).shape
        (10,)
        """
        law = self._least_capital(start, None, horizon)
        require_values(law, "a simulation")
        return samples_of(law, read_count(n, "n", least=1), seed)

    def sample_path(
        self, horizon: Value, seed: Seed = None, level: Value = 1, start: Start = None
    ) -> SamplePath:
        """One path up to ``horizon``, from the capital ``level``. Ruin does not end it.

        >>> path = classic.cramer_lundberg(2, 1, Exponential(1)).sample_path(5, seed=1, level=2)
        >>> float(path.levels[0])
        2.0
        """
        return super().sample_path(horizon, seed, level, self._weights(start))

    def _read_horizon(self, horizon: Value | None) -> Expr | None:
        if horizon is None or (isinstance(horizon, float | Expr) and horizon == sympy.oo):
            return None
        time = read_value(horizon, "horizon", self._symbols)
        self._facts.constrain(time, "horizon", "give a time of at least 0, or None for ever")
        return time

    def _weights(self, start: Start) -> Vector | None:
        return self.start if start is None else read_start(start, self.states, self._symbols)

    def _least_capital(self, start: Start, digits: Digits, horizon: Value | None) -> Law:
        key = (self._weights(start), self._read_horizon(horizon))
        return Law(
            self._memo(key, lambda: LeastCapital(self, start=key[0], horizon=key[1])), digits
        )

    def _process(self) -> Process:
        return surplus_paths(self)

    def _abilities(self) -> Abilities:
        return Abilities(
            self.states, ruin=Ruin(self.ruin_probability, self._least_capital, self.sample)
        )

    def _stability(self) -> Boolean:
        return self.dual().stability

    def _explain_instability(self) -> str:
        profit = -equations_of(self._losses).mean_drift
        return (
            f"the premiums less the claims have the mean {profit}, "
            "so ruin is certain; raise the premium, or give a horizon"
        )
