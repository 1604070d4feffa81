"""The laws of a linear model, which add the autocovariance to what every law answers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr, ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived, symbols_of
from symfluid.core.parametric import require_values
from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.accepted import Value
from symfluid.exact.values import read_order, read_value
from symfluid.laws.answers.forms import shown
from symfluid.laws.answers.moments import diverges
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.linear.contents import LinearContents
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.solvers import Evolution, lagged_products
from symfluid.linear.stationary import stationary_contents
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import correct_digits, enclose, to_float

# Terms that the polynomial of the decay rates may have. Beyond, conditions(2) would take far longer
# than the variance.
_LONGEST_DETERMINANT = 500


def _products(model: LinearModel, station: int) -> Evolution:
    return lagged_products(stationary_contents(model).moments, station)


def _lagged_covariance(
    contents: LinearContents, first: int, second: int, lag: Value, digits: int | None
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


def _distinct_decay(contents: LinearContents, first: int, second: int) -> Boolean:
    """That no two decay rates meet in Cov(W_first(0), W_second(lag))."""
    dynamics, upstream = contents.seen_from([second])
    rates = [*dynamics.leaving, *(x for matrix in dynamics.drain for row in matrix for x in row)]
    size, symbols = len(dynamics.states) * len(upstream), len(sympy.Tuple(*rates).free_symbols)
    if not symbols or math.comb(size + symbols, size) > _LONGEST_DETERMINANT:
        return sympy.true
    products = derived(contents.model, _products, first)
    try:
        gaps = products.gaps(contents.unit(second, 1), contents.ends)
    except TooLargeError:  # then there is no formula either
        return sympy.true
    return sympy.And(*(contents.facts.nonzero_denominators(1 / gap) for gap in gaps))


def _with_lags(
    found: Boolean, contents: LinearContents, stations: Sequence[int], order: Value
) -> Boolean:
    """The conditions ``found`` for the moments, and from order 2 those of the autocovariance."""
    has_formula = contents.epoch.is_long_run and contents.state is None and symbols_of(contents)
    if found is sympy.false or not has_formula or not read_value(order, "order").is_Integer:
        return found
    pairs = [(i, j) for i in stations for j in stations if read_order(order, "order") > 1]
    return sympy.And(found, *(derived(contents, _distinct_decay, *pair) for pair in pairs))


class LinearLaw(Law):
    """The law of the content of a linear queue, or of one station of a linear network."""

    _quantity: LinearContents

    def conditions(self, order: Value = 1) -> Boolean:
        """When the formulas up to this order hold. The autocovariance is of order 2.

        >>> from symfluid import LinearQueue
        >>> LinearQueue([[-1, 1], [1, -1]], [0, 1], "mu").stationary().conditions(2)
        Ne(mu - 2, 0)
        """
        return _with_lags(super().conditions(order), self._quantity, [self._entry], order)

    def autocovariance(self, lag: Value) -> Expr:
        """Cov(W(0), W(lag)) in the stationary model, under ``conditions(2)``.

        >>> from symfluid import LinearQueue
        >>> LinearQueue([[-1, 1], [1, -1]], [0, 1], 1).stationary().autocovariance("tau")
        exp(-tau)/6 - exp(-2*tau)/12
        """
        return _lagged_covariance(self._quantity, self._entry, self._entry, lag, self.digits)


class LinearJointLaw(JointLaw):
    """The joint law of the contents of a linear network."""

    _quantity: LinearContents

    def conditions(self, order: Value = 1) -> Boolean:
        """When the formulas up to this order hold. The autocovariance is of order 2.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0], [3]], "mu", [[0]])
        >>> network.stationary().conditions(2)
        Ne(mu - 3, 0)
        """
        return _with_lags(super().conditions(order), self._quantity, range(len(self)), order)

    def autocovariance(self, lag: Value) -> ImmutableMatrix:
        """The matrix of Cov(W_i(0), W_j(lag)) in the stationary model, under ``conditions(2)``.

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
