"""A single queue with linear release."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy
from sympy import Eq, Expr
from sympy.logic.boolalg import Boolean

from symfluid.chain import MarkovChain, read_chain
from symfluid.computed import Computed
from symfluid.errors import ModelError
from symfluid.exact.enclosures import Ball
from symfluid.exact.fields import tidy
from symfluid.exact.values import read_value
from symfluid.linear import tails
from symfluid.linear.dynamics import Dynamics, Vector
from symfluid.linear.equations import queue_equations, read_variables
from symfluid.linear.laws import LinearLaw
from symfluid.linear.observation import AtTime, LongRun
from symfluid.linear.steps import MomentSystem, moment_system
from symfluid.numeric.evaluation import finish
from symfluid.numeric.polynomial_roots import closed_least_positive_zero, least_positive_zero
from symfluid.numeric.precision import read_digits
from symfluid.simulation.models import Simulated
from symfluid.states import per_state, read_start

_ORDER = sympy.Symbol("order of the moment")


class LinearQueue(Simulated):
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
        self, chain: Any, inflow: Any, release: Any, volatility: Any = 0, *, assume: Any = None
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

    def stationary(self, digits: int | None = None) -> LinearLaw:
        """The law of the content in the long run."""
        return LinearLaw(LongRun(self), 0, read_digits(digits))

    def transient(
        self, t: Any, level: Any = 0, start: Any = None, digits: int | None = None
    ) -> LinearLaw:
        """The law of the content at time ``t``, from ``level`` at time 0.

        ``start`` is the environment at time 0: a state, a distribution, or ``None`` for the
        stationary one.

        >>> LinearQueue([[0]], inflow="lambda", release="mu").transient("t", level="y").mean()
        lambda/mu + (-lambda + mu*y)*exp(-mu*t)/mu
        """
        observation = AtTime(
            self,
            read_value(t, "t", self._symbols),
            (read_value(level, "level", self._symbols),),
            read_start(start, self.chain.states, self._symbols),
        )
        return LinearLaw(observation, 0, read_digits(digits))

    def tail_index(self, digits: int | None = None) -> Expr:
        """The order from which the stationary moments are infinite; ``oo`` if none is.

        >>> LinearQueue([[0]], inflow=1, release="mu", volatility="sigma").tail_index()
        (2*mu + sigma**2)/sigma**2
        """
        digits, long_run = read_digits(digits), LongRun(self)
        if tails.has_light_tail(long_run.dynamics, long_run.facts):
            return sympy.oo
        polynomial = self._tail_polynomial
        index = closed_least_positive_zero(polynomial, _ORDER, long_run.facts)
        if index is None:
            index = Computed("kappa", self, "_tail_ball", (), polynomial, _ORDER).expression()
        return finish(index, digits)

    def moment_equations(self, order: int) -> MomentSystem:
        """The matrices that give the moments of this order from those of the one before.

        >>> queue = LinearQueue([["-a", "a"], ["b", "-b"]], [0, 1], "mu")
        >>> queue.moment_equations(2).matrix.tolist()
        [[a + 2*mu, -a], [-b, b + 2*mu]]
        """
        return moment_system(self._dynamics, self.chain.states, order)

    def equations(self, x: Any = "x", t: Any = None) -> list[Eq]:
        """One equation per state for F_i(x) = P(W ≤ x | X = i), or with ``t`` for F_i(t, x).

        The environment is stationary. These are Theorem 4.1 of Rabehasaina and Sericola (2004)
        and Theorem 3.1 of their 2003 paper, with the terms for volatility added.

        >>> LinearQueue([[-1, 1], [2, -2]], [0, 1], 1).equations()[1]
        Eq((1 - x)*Derivative(F_1(x), x), 2*F_0(x) - 2*F_1(x))
        """
        return queue_equations(self.chain, self._dynamics, *read_variables(x, t, self._symbols))

    def _process(self) -> Any:
        from symfluid.simulation.linear import QueueProcess
        from symfluid.simulation.sizes import floats

        return QueueProcess(
            *map(floats, (self.chain.generator, self.inflow, self.release, self.volatility))
        )

    @cached_property
    def _tail_polynomial(self) -> Expr:
        return tails.tail_polynomial(LongRun(self).dynamics, _ORDER)

    def _tail_ball(self, digits: int) -> Ball:
        if self.tail_index() == sympy.oo:
            raise ModelError("at these values the tail index is oo; substitute in the model")
        return least_positive_zero(self._tail_polynomial, _ORDER, digits)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(
            self.chain._rates,
            tuple((rate,) for rate in self.inflow),
            tuple(((rate,),) for rate in self.release),
            tuple(sigma**2 for sigma in self.volatility),
        )

    def _contraction(self) -> list[Expr]:
        return [mu + sigma**2 / 2 for mu, sigma in zip(self.release, self.volatility)]

    def _stability(self) -> Boolean:
        if all(self._facts.sign(rate) == 1 for rate in self._contraction()):
            return sympy.true
        return self._facts.positive(self.chain._average(self._contraction()))

    def _explain_instability(self) -> str:
        return (
            "the stationary mean of release + volatility^2/2 is "
            f"{self.chain._average(self._contraction())}, and must be positive; raise the "
            "release, or ask for transient(t)"
        )
