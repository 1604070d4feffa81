"""The laws of a linear model, which add the autocovariance to what every law answers."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.core.immutable import derived, symbols_of
from symfluid.core.parametric import require_values
from symfluid.errors import UnsupportedError
from symfluid.exact.values import read_value
from symfluid.laws.forms import shown
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.moments import diverges
from symfluid.linear.contents import LinearContents
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.solvers import Evolution, lagged_products
from symfluid.linear.stationary import stationary_contents
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import correct_digits, enclose, to_float


def _products(model: LinearModel, station: int) -> Evolution:
    return lagged_products(stationary_contents(model).moments, station)


def _lagged_covariance(
    contents: LinearContents, first: int, second: int, lag: Any, digits: int | None
) -> Expr:
    """Cov(W_first(0), W_second(lag))."""
    if not contents.epoch.is_long_run or contents.state is not None:
        raise UnsupportedError(
            "autocovariance needs the stationary law, not given a state; "
            "use model.stationary().autocovariance(lag)"
        )
    lag = read_value(lag, "lag", symbols_of(contents))
    if lag != 0 and contents.facts.require_sign(lag, "lag") < 0:
        first, second, lag = second, first, -lag
    if diverges(contents, contents.unit(first, 2)):
        return sympy.oo
    products = derived(contents.model, _products, first)
    monomial, states = contents.unit(second, 1), contents.ends
    if digits is not None:
        require_values(contents, "digits=", lag)
        value = enclose(lambda: products.balls([monomial], states, lag)[0], digits, 2)
        if correct_digits(value) >= digits:
            return to_float(value, digits)
    return shown(contents, finish(products.exact(monomial, states, lag), digits), point=(lag,))


class LinearLaw(Law):
    """The law of the content of a linear queue, or of one station of a linear network."""

    _quantity: LinearContents

    def autocovariance(self, lag: Any) -> Expr:
        """Cov(W(0), W(lag)) in the stationary model.

        >>> from symfluid import LinearQueue
        >>> LinearQueue([[-1, 1], [1, -1]], [0, 1], 1).stationary().autocovariance("tau")
        exp(-tau)/6 - exp(-2*tau)/12
        """
        return _lagged_covariance(self._quantity, self._entry, self._entry, lag, self.digits)


class LinearJointLaw(JointLaw):
    """The joint law of the contents of a linear network."""

    _quantity: LinearContents

    def autocovariance(self, lag: Any) -> ImmutableMatrix:
        """The matrix of Cov(W_i(0), W_j(lag)) in the stationary model.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [3, 0]], [2, 1], [[0, 1], [0, 0]])
        >>> network.stationary().autocovariance(0)[0, 1]
        1/5
        """
        stations = range(len(self))
        return ImmutableMatrix(
            [
                [_lagged_covariance(self._quantity, i, j, lag, self.digits) for j in stations]
                for i in stations
            ]
        )

    def _marginal(self, station: int) -> Law:
        return LinearLaw(self._quantity, self.digits, station)
