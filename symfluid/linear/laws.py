"""The laws of a linear model: of one station's content, and of all together."""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.computed import Computed
from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import Ball, current_bits
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_value
from symfluid.laws.joint import JointLaw, Powers, unit_powers
from symfluid.laws.law import Law
from symfluid.laws.moments import BaseLaw
from symfluid.laws.plots import draw_mean
from symfluid.linear.marginal import Marginal
from symfluid.linear.moments import lagged_products
from symfluid.linear.observation import AtTime, LongRun, Observation
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import correct_digits, enclose, to_float
from symfluid.simulation.models import oversample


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

    def _sample_all(self, count: int, seed: Any) -> Any:
        observation, process = self._observation, self.model._process()
        draws = oversample(count, float(enclose(observation.mass, 5).real))
        if isinstance(observation, AtTime):
            copies = process.at_time(
                draws, float(observation.time), observation.level, observation.start, seed
            )
        else:
            copies = process.long_run(draws, seed)
        return copies.in_states([observation.visited[k] for k in observation.ends]).level[:count]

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

    @cached_property
    def _marginal(self) -> Marginal:
        return Marginal(self._observation, self._station)

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        return self._marginal.atoms

    def _support(self) -> tuple[Expr, Expr]:
        def deferred(side: int) -> Expr:
            return Computed(
                "w_max" if side > 0 else "w_min", self, "_bound_ball", (side,)
            ).expression()

        return self._memo("support", lambda: self._marginal.bounds(deferred))

    def _require_sharp_support(self) -> None:
        self._marginal.require_sharp_bounds()

    def _bound_ball(self, side: int, digits: int) -> Ball:
        digits = 16 * math.ceil(digits / 16)  # so that nearby requests share the work
        return self._memo(("bound", side, digits), lambda: self._marginal.bound_ball(side, digits))

    def _may_be_closed(self) -> bool:
        if isinstance(self._observation, LongRun):
            return self._observation.classical(self._station) is not None
        return len(self._observation.visited) == 1 and not self._observation.dynamics.is_volatile

    def _powers(self, order: int) -> Powers:
        return tuple(order * (n == self._station) for n in range(self._stations))

    def _vector(self, s: Expr) -> tuple[Expr, ...]:
        return tuple(s if n == self._station else sympy.S.Zero for n in range(self._stations))

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        if kind != "laplace":
            return self._marginal.closed(kind, *point)
        return self._observation.closed_transform(self._vector(*point))

    def _numeric(self, kind: str, point: tuple[Expr, ...], digits: int) -> Ball:
        if kind != "laplace":
            return self._marginal.value(kind, point[0], digits)
        if self._observation.has_power_tail():
            return self._marginal.transform(point[0], digits)
        return self._observation.transform(self._vector(*point), digits)

    def _sample(self, count: int, seed: Any) -> Any:
        return self._sample_all(count, seed)[:, self._station]

    def _draw(self, kind: str, ax: Any, samples: Any, points: int, label: str | None) -> Any:
        observation = self._observation
        if kind != "mean" or not isinstance(observation, AtTime):
            return super()._draw(kind, ax, samples, points, label)
        self._require_numbers("a plot")
        return draw_mean(
            lambda t: LinearLaw(observation._replace(time=t), self._station, 6),
            observation.time,
            self._title().replace(" at time ", " up to time ", 1),
            ax,
            min(points, 60),
            label,
        )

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

    def _sample(self, count: int, seed: Any) -> Any:
        return self._sample_all(count, seed)

    def _title(self) -> str:
        return f"the contents {self._observation.title()}"
