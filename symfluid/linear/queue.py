"""A single queue with linear release."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy import Eq, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.held.model_numbers import ModelNumber
from symfluid.core.immutable import derived
from symfluid.errors import ModelError
from symfluid.exact.accepted import ByState, Digits, Inequalities, Start, Value
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.values import Vector, read_value
from symfluid.inputs.chains.chain import ChainLike, MarkovChain, environment_of, read_chain
from symfluid.inputs.chains.states import per_state
from symfluid.laws.abilities import Abilities
from symfluid.laws.answers.forms import shown
from symfluid.linear.autocovariance import LinearLaw
from symfluid.linear.dynamics import require_known_terms
from symfluid.linear.equations import queue_equations, read_variables
from symfluid.linear.generator import Drain, Inflow, LinearGenerator, Switching, Volatility
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.finiteness import has_light_tail, tail_polynomial
from symfluid.linear.moments.matrices import MomentSystem, moment_system
from symfluid.linear.stationary import stationary_contents
from symfluid.linear.transient import TransientContents
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import read_digits
from symfluid.numeric.roots.polynomials import closed_least_positive_zero, least_positive_zero

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process

_ORDER = sympy.Symbol("order of the moment")


class LinearQueue(LinearModel):
    """A queue whose content obeys dZ = (λ(X) - μ(X) Z) dt + σ(X) Z dB.

    Parameters
    ----------
    chain : MarkovChain
        The environment X.
    inflow, release, volatility : scalar, list, or mapping by state
        λ, μ and σ. The release may be zero or negative in some states.
    assume : inequality or list of them, optional
        What else is known of the parameters, such as ``"mu > sigma^2"``.

    References
    ----------
    Rabehasaina and Sericola (2003) for the transient queue, and (2004) for volatility.

    Examples
    --------
    >>> source = MarkovChain([["-a", "a"], ["b", "-b"]], states=["off", "on"])
    >>> W = LinearQueue(source, inflow=[0, "lambda"], release="mu").stationary()
    >>> W.var()
    a*b*lambda**2/(mu*(a + b)**2*(a + b + mu))
    >>> W.given("on").mean()
    lambda*(a + mu)/(mu*(a + b + mu))
    """

    chain: MarkovChain
    inflow: Vector
    release: Vector
    volatility: Vector

    def __init__(
        self,
        chain: ChainLike,
        inflow: ByState,
        release: ByState,
        volatility: ByState = 0,
        *,
        assume: Inequalities = None,
    ) -> None:
        chain = read_chain(chain)
        self._define_model(
            assume,
            chain=chain,
            inflow=tuple(map(tidy, per_state(inflow, chain.states, "inflow"))),
            release=tuple(map(tidy, per_state(release, chain.states, "release"))),
            volatility=tuple(map(tidy, per_state(volatility, chain.states, "volatility"))),
        )
        self._add_facts(
            self._facts.constrain(rate, f"inflow[{state!r}]", "an inflow is at least 0")
            for state, rate in zip(chain.states, self.inflow)
        )

    def stationary(self, digits: Digits = None) -> LinearLaw:
        """The law of the content in the long run.

        >>> LinearQueue([[-1, 1], [2, -2]], [0, 1], 1).stationary().pdf("x")
        2 - 2*x
        """
        return LinearLaw(stationary_contents(self), digits)

    def transient(
        self, t: Value, level: Value = 0, start: Start = None, digits: Digits = None
    ) -> LinearLaw:
        """The law of the content at time ``t``, from ``level`` at time 0.

        ``start`` is the environment at time 0: a state, a distribution, or ``None`` for the
        stationary one.

        >>> LinearQueue([[0]], inflow="lambda", release="mu").transient("t", level="y").mean()
        lambda/mu + (-lambda + mu*y)*exp(-mu*t)/mu
        """
        epoch = self._epoch(t, (read_value(level, "level", self._symbols),), start)
        return LinearLaw(derived(self, TransientContents, epoch), digits)

    def tail_index(self, digits: Digits = None) -> Expr:
        """The order from which the stationary moments are infinite; ``oo`` if none is.

        >>> LinearQueue([[0]], inflow=1, release="mu", volatility="sigma").tail_index()
        (2*mu + sigma**2)/sigma**2
        """
        digits, long_run = read_digits(digits), stationary_contents(self)
        if has_light_tail(long_run.dynamics, long_run.facts):
            return sympy.oo
        held = TailIndex(self)
        index = closed_least_positive_zero(*held.defining_equation(), long_run.facts)
        index = held.expression() if index is None else index
        return finish(shown(long_run, index), digits)

    def moment_equations(self, order: int) -> MomentSystem:
        """The matrices that give the moments of this order from those of the one before.

        >>> queue = LinearQueue([["-a", "a"], ["b", "-b"]], [0, 1], "mu")
        >>> queue.moment_equations(2).matrix.tolist()
        [[a + 2*mu, -a], [-b, b + 2*mu]]
        """
        return moment_system(self._generator, self.chain.states, order)

    def equations(self, x: str | Symbol = "x", t: str | Symbol | None = None) -> list[Eq]:
        """One equation per state for F_i(x) = P(W ≤ x | X = i), or with ``t`` for F_i(t, x).

        The environment is stationary. These are Theorem 4.1 of Rabehasaina and Sericola (2004)
        and Theorem 3.1 of their 2003 paper, with the terms for volatility added.

        >>> LinearQueue([[-1, 1], [2, -2]], [0, 1], 1).equations()[1]
        Eq((1 - x)*Derivative(F_1(x), x), 2*F_0(x) - 2*F_1(x))
        """
        return queue_equations(self.chain, self._generator, *read_variables(x, t, self._symbols))

    def _process(self) -> Process:
        from symfluid.inputs.measures.sampling import floats
        from symfluid.simulation.linear import QueueProcess

        require_known_terms(self._generator)
        return QueueProcess(
            *map(floats, (self.chain.generator, self.inflow, self.release, self.volatility))
        )

    def _abilities(self) -> Abilities:
        return Abilities(self.chain.states, self.stationary, self.transient, self.sample)

    def _build_generator(self) -> LinearGenerator:
        return LinearGenerator(
            Switching(environment_of(self.chain).rates),
            Inflow(tuple((rate,) for rate in self.inflow)),
            Drain(tuple(((rate,),) for rate in self.release)),
            Volatility(tuple(sigma**2 for sigma in self.volatility)),
        )

    def _contraction(self) -> list[Expr]:
        return [mu + sigma**2 / 2 for mu, sigma in zip(self.release, self.volatility)]

    def _stability(self) -> Boolean:
        require_known_terms(self._generator)
        if all(self._facts.sign(rate) == 1 for rate in self._contraction()):
            return sympy.true
        return self._facts.positive(environment_of(self.chain).average(self._contraction()))

    def _explain_instability(self) -> str:
        mean = environment_of(self.chain).average(self._contraction())
        return (
            f"the stationary mean of release + volatility^2/2 is {mean}, and must be positive; "
            "raise the release, or ask for transient(t)"
        )


def _tail_polynomial(model: LinearQueue) -> Expr:
    return tail_polynomial(stationary_contents(model).dynamics, _ORDER)


@dataclass(frozen=True)
class TailIndex(ModelNumber[LinearQueue]):
    @property
    def name(self) -> str:
        return "kappa"

    def value(self, owner: LinearQueue, digits: int) -> Ball:
        if owner.tail_index() == sympy.oo:
            raise ModelError("at these values the tail index is oo; substitute in the model")
        return least_positive_zero(derived(owner, _tail_polynomial), _ORDER, digits)

    def closed_form(self, owner: LinearQueue) -> Expr | None:
        index = owner.tail_index()
        return None if index == sympy.oo else index

    def defining_equation(self) -> tuple[Expr, sympy.Symbol]:
        return derived(self.owner, _tail_polynomial), _ORDER
