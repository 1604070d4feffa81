"""An insurer whose capital earns interest and pays claims, in a switching market."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import sympy
from sympy import Eq, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.floats import Floats, is_array
from symfluid.core.immutable import symbols_of
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError, shorten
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
    Values,
)
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.values import Vector, read_value
from symfluid.inputs.chains.chain import ChainLike, MarkovChain, environment_of, read_chain
from symfluid.inputs.chains.states import per_state, read_start
from symfluid.inputs.sizes.reading import is_random
from symfluid.laws.abilities import Abilities, Ruin
from symfluid.laws.answers.arrays import Curve
from symfluid.laws.base import functions_of, quantity_of
from symfluid.laws.law import Law
from symfluid.linear.equations import read_variable, ruin_equations
from symfluid.linear.queue import LinearQueue
from symfluid.numeric.precision import DEFAULT_DIGITS, enclose, read_digits, to_float
from symfluid.numeric.question import SF
from symfluid.simulation.models import Simulated, read_sample_size
from symfluid.simulation.path import SamplePath

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process


def _refuse_horizon(horizon: Value | None) -> None:
    if horizon is not None:
        raise UnsupportedError("--time: ruin is known over an infinite horizon; leave it out")


def _require_rates(claims: object) -> None:
    items = list(claims.values()) if isinstance(claims, Mapping) else claims
    for item in items if isinstance(items, list | tuple) else [claims]:
        if is_random(item):
            raise ModelError(
                f"claims: {shorten(item)} is random, but a RiskProcess pays claims at a steady "
                "rate; for claims of random size use classic.cramer_lundberg or SurplusProcess"
            )


def _mixture(weights: Sequence[Expr], values: Sequence[Bounds]) -> Bounds:
    total: Bounds = real_ball(0)
    for weight, value in zip(weights, values):
        total = value * real_ball(weight) + total
    return total


class RiskProcess(Simulated):
    """A capital that obeys dR = (ρ(I) R - v(I)) dt + s(I) R dw, and is ruined when it reaches 0.

    Parameters
    ----------
    chain : MarkovChain
        The regime I of the market; it must be irreducible.
    claims, interest, volatility : scalar, list, or mapping by state
        v, ρ and s.
    assume : inequality or list of them, optional

    ``stability`` is the condition that ruin is not certain; formulas in symbols hold under it.

    References
    ----------
    Rabehasaina and Sericola (2004), Section 1.

    Examples
    --------
    >>> RiskProcess([[0]], claims="v", interest=1, volatility=1).ruin_probability("x")
    1 - exp(-2*v/x)
    """

    chain: MarkovChain
    claims: Vector
    interest: Vector
    volatility: Vector
    _path_quantity = "capital"

    def __init__(
        self,
        chain: ChainLike,
        claims: ByState,
        interest: ByState,
        volatility: ByState = 0,
        *,
        assume: Inequalities = None,
    ) -> None:
        chain = read_chain(chain)
        _require_rates(claims)
        self._define_model(
            assume,
            chain=chain,
            claims=per_state(claims, chain.states, "claims"),
            interest=per_state(interest, chain.states, "interest"),
            volatility=per_state(volatility, chain.states, "volatility"),
        )
        self._add_facts(
            self._facts.constrain(rate, f"claims[{state!r}]", "claims are at least 0")
            for state, rate in zip(chain.states, self.claims)
        )

    def dual(self) -> LinearQueue:
        """The queue whose stationary content exceeds x just as often as a capital x is ruined.

        Its environment is the reversed chain, its inflow v, its release ρ - s² and its
        volatility s; its state now is the regime at the start. This is (1.4) of Rabehasaina and
        Sericola (2004).

        >>> RiskProcess([[0]], claims=1, interest=2, volatility=1).dual().release
        (1,)
        """
        release = [rho - s**2 for rho, s in zip(self.interest, self.volatility)]
        return self._memo(
            "dual",
            lambda: LinearQueue(
                self.chain.reversed(), self.claims, release, self.volatility, assume=self.assume
            ),
        )

    def ruin_probability(self, capital: Points, start: Start = None, digits: Digits = None) -> Expr:
        """The chance that this ``capital`` is ever lost.

        ``start`` is the regime at time 0: a state, a distribution, or ``None`` for the
        stationary one. A list, an array or a Series of capitals gives floats of that shape.

        >>> RiskProcess([[0]], claims=1, interest=2, volatility=1).ruin_probability(2, digits=6)
        0.0803014
        """
        if is_array(capital):
            return self._ruin_probabilities(capital, start, read_digits(digits))
        digits, capital = read_digits(digits), read_value(capital, "capital", self._symbols)
        self._facts.constrain(capital, "capital", "give at least 0")
        weights = read_start(start, self.chain.states, self._symbols)
        if all(rate == 0 for rate in self.claims) and capital != 0:
            return sympy.S.Zero
        if capital == 0 or self._is_doomed:
            return sympy.S.One
        law = self.dual().stationary(digits)
        if symbols_of(law) and quantity_of(law).may_be_closed(0):
            low, high = functions_of(law).support
            if low == high and digits is None:  # the interest on that capital just pays the claims
                return sympy.Piecewise((1, self._facts.positive(low - capital)), (0, True))
            if capital.is_Symbol:  # at which a formula holds only on the support
                capital = sympy.Min(sympy.Max(capital, low), high)
        parts = [
            (w, law.given(state)) for w, state in zip(weights or (), self.chain.states) if w != 0
        ]
        if len(parts) <= 1:
            return (parts[0][1] if parts else law).sf(capital)
        values = [weight * part.sf(capital) for weight, part in parts]
        if not any(value.has(sympy.Float) for value in values):
            return sympy.Add(*values)
        require_values(self, "a numeric answer", *(weight for weight, _ in parts))
        goal = digits or DEFAULT_DIGITS
        balls = [functions_of(part).bounds(SF, (capital,), goal) for _, part in parts]
        return to_float(
            enclose(lambda: _mixture([w for w, _ in parts], balls), goal, 0),
            digits,
        )

    @property
    def _is_doomed(self) -> bool:
        """Without growth any capital is lost, provided that the claims never stop for good."""
        recurrent = environment_of(self.chain).recurrent
        return self.stability is sympy.false and any(self.claims[i] != 0 for i in recurrent)

    def _ruin_probabilities(self, capitals: Points, start: Start, digits: Digits) -> Doubles:
        weights, floats = read_start(start, self.chain.states, self._symbols), Floats(digits)
        require_values(self, "an array of capitals", *(weights or ()))
        parts = []
        if any(rate != 0 for rate in self.claims) and not self._is_doomed:
            law = self.dual().stationary()
            given = [(w, law.given(i)) for w, i in zip(weights or (), self.chain.states) if w != 0]
            parts = [(w, Curve(functions_of(part))) for w, part in given or [(1, law)]]

        def chance(capital: Expr) -> Bounds | Expr:
            if capital != sympy.oo:
                self._facts.constrain(capital, "capital", "give at least 0")
            if capital == 0 or not parts:
                return sympy.Integer(capital == 0 or any(rate != 0 for rate in self.claims))
            values = [curve.level(SF, capital, floats.aim) for _, curve in parts]
            return enclose(lambda: _mixture([w for w, _ in parts], values), 17, 0)

        return floats.table(capitals, "capital", chance)

    def equations(self, x: str | Symbol = "x") -> list[Eq]:
        """One equation per regime for psi_i(x), the chance of ruin from capital x in regime i.

        >>> len(RiskProcess([[0]], claims=1, interest=2, volatility=1).equations("x"))
        1
        """
        coefficients = (self.claims, self.interest, self.volatility)
        return ruin_equations(self.chain, coefficients, read_variable(x, "x", self._symbols))

    def sample(self, n: int, seed: Seed = None, start: Start = None) -> Doubles:
        """For each of ``n`` simulated futures, the least capital that would survive it.

        >>> RiskProcess([[0]], claims=1, interest=2, volatility=1).sample(10, seed=1).shape
        (10,)
        """
        from symfluid.simulation.linear import ClaimsProcess

        count, weights = read_sample_size(self, n), read_start(start, self.chain.states, ())
        return ClaimsProcess(*self._coefficients()).long_run(count, seed, weights).level[:, 0]

    def sample_path(
        self, horizon: Value, seed: Seed = None, level: Value | Values = 1, start: Start = None
    ) -> SamplePath:
        """One path of the capital up to ``horizon``, from the capital ``level``.

        >>> risk = RiskProcess([[0]], claims=1, interest=2, volatility=1)
        >>> path = risk.sample_path(5, seed=1, level=2)
        >>> float(path.levels[0])
        2.0
        """
        return super().sample_path(horizon, seed, level, start)

    def _coefficients(self) -> list[Doubles]:
        from symfluid.inputs.measures.sampling import floats

        return [
            floats(x) for x in (self.chain.generator, self.claims, self.interest, self.volatility)
        ]

    def _process(self) -> Process:
        from symfluid.simulation.linear import ReserveProcess

        return ReserveProcess(*self._coefficients())

    def _ruin_for_ever(
        self, capital: Value, start: Start, digits: Digits, horizon: Value | None
    ) -> Expr:
        _refuse_horizon(horizon)
        return self.ruin_probability(capital, start, digits)

    def _least_capital(self, start: State, digits: Digits, horizon: Value | None) -> Law:
        _refuse_horizon(horizon)
        law = self.dual().stationary(digits)
        return law if start is None else law.given(start)

    def _abilities(self) -> Abilities:
        ruin = Ruin(self._ruin_for_ever, self._least_capital, self.sample)
        return Abilities(self.chain.states, ruin=ruin)

    def _growth(self) -> Expr:
        return environment_of(self.chain).average(
            [rho - s**2 / 2 for rho, s in zip(self.interest, self.volatility)]
        )

    def _stability(self) -> Boolean:
        return self._facts.positive(self._growth())

    def _explain_instability(self) -> str:
        return (
            f"the mean of interest - volatility^2/2 is {self._growth()}, so no capital is enough; "
            "sample_path still works"
        )
