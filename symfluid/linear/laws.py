"""The laws of a linear model: of one station's content, and of all together."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Self

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Ball, current_bits
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_value
from symfluid.laws.joint import JointLaw, Powers, unit_powers
from symfluid.laws.law import Law
from symfluid.laws.moments import BaseLaw
from symfluid.linear.moments import lagged_products
from symfluid.linear.observation import LongRun, Observation
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import correct_digits, enclose, to_float


class _LinearLaw(BaseLaw):
    _observation: Observation

    def _define(self, **arguments: Any) -> None:
        super()._define(**arguments)
        self.__dict__["model"] = self._observation.model

    @property
    def _stations(self) -> int:
        return len(self._observation.dynamics.stations)

    def _powers(self, order: Any) -> Powers:
        return tuple(order)

    def given(self, state: Hashable) -> Self:
        return self._replace(_observation=self._observation.given(state))

    def _conditions(self, order: int) -> Boolean:
        return self._observation.conditions(order)

    def _moment(self, order: Any) -> Expr:
        return self._observation.exact(self._powers(order))

    def _moment_ball(self, order: Any) -> Ball:
        key = (order, current_bits())
        return self._memo(key, lambda: self._observation.balls([self._powers(order)])[0])

    def _diverges(self, order: Any) -> bool:
        return self._observation.diverges(sum(self._powers(order)))

    def _tidy(self, expr: Expr) -> Expr:
        return self._observation.tidy(expr)

    def _lagged_covariance(self, first: int, second: int, lag: Any) -> Expr:
        """Cov(W_first(0), W_second(lag))."""
        observation = self._observation
        if not isinstance(observation, LongRun) or observation.state is not None:
            raise UnsupportedError(
                "autocovariance needs the stationary law, not given a state; "
                "use model.stationary().autocovariance(lag)"
            )
        lag = read_value(lag, "lag", self._symbols)
        if lag != 0 and observation.facts.require_sign(lag, "lag") < 0:
            first, second, lag = second, first, -lag
        if observation.diverges(2):
            return sympy.oo
        products = self.model._memo(
            ("lagged", first), lambda: lagged_products(observation.moments, first)
        )
        monomial, states = unit_powers(self._stations, second), observation.ends
        if self.digits is not None:
            self._require_numbers("digits=", lag)
            value = enclose(lambda: products.balls([monomial], states, lag)[0], self.digits, 2)
            if correct_digits(value) >= self.digits:
                return to_float(value, self.digits)
        return finish(products.exact(monomial, states, lag), self.digits)


class LinearLaw(_LinearLaw, Law):
    """The law of the content of a linear queue, or of one station of a linear network."""

    _station: int

    def __init__(self, _observation: Observation, _station: int, digits: int | None) -> None:
        self._define(_observation=_observation, _station=_station, digits=digits)

    def autocovariance(self, lag: Any) -> Expr:
        """Cov(W(0), W(lag)) in the stationary model.

        >>> from symfluid import LinearQueue
        >>> LinearQueue([[-1, 1], [1, -1]], [0, 1], 1).stationary().autocovariance("tau")
        exp(-tau)/6 - exp(-2*tau)/12
        """
        return self._lagged_covariance(self._station, self._station, lag)

    @property
    def _known(self) -> Facts:
        return self._observation.facts

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        return self._observation.atoms(self._station)

    def _powers(self, order: int) -> Powers:
        return tuple(order * (n == self._station) for n in range(self._stations))

    def _vector(self, s: Expr) -> tuple[Expr, ...]:
        return tuple(s if n == self._station else sympy.S.Zero for n in range(self._stations))

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        return self._observation.closed_transform(self._vector(*point))

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        return self._observation.transform(self._vector(*point), digits)

    def _title(self) -> str:
        station = f" of station {self._station}" if self._stations > 1 else ""
        return f"the content{station} {self._observation.title()}"


class LinearJointLaw(_LinearLaw, JointLaw):
    """The joint law of the contents of a linear network."""

    def __init__(self, _observation: Observation, digits: int | None) -> None:
        self._define(_observation=_observation, digits=digits)

    def __len__(self) -> int:
        return self._stations

    def autocovariance(self, lag: Any) -> ImmutableMatrix:
        """The matrix of Cov(W_i(0), W_j(lag)) in the stationary model."""
        size = len(self)
        return ImmutableMatrix(
            [[self._lagged_covariance(i, j, lag) for j in range(size)] for i in range(size)]
        )

    def _marginal(self, station: int) -> Law:
        return LinearLaw(self._observation, station, self.digits)

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        return self._observation.closed_transform(point)

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        return self._observation.transform(point, digits)

    def _title(self) -> str:
        return f"the contents {self._observation.title()}"
