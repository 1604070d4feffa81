"""Evaluate a quantity over a grid of parameters."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.guard import guarded
from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, SymfluidError, shorten, suggest
from symfluid.exact.accepted import Value, Values
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.values import flat_entries, is_sequence, read_order, read_value
from symfluid.laws.abilities import abilities_of
from symfluid.laws.base import BaseLaw, moment_conditions
from symfluid.laws.joint import JointLaw
from symfluid.limits import require_within
from symfluid.numeric.evaluation import evaluate, require_numbers
from symfluid.numeric.precision import read_digits
from symfluid.progress import track

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ORDERS = {"mean": 1, "var": 2, "std": 2}
_OF_AN_ORDER = ("moment", "central_moment", "cumulant")
_OF_A_POINT = ("laplace", "cdf", "sf", "pdf", "ppf")
_CALL = re.compile(r"\s*(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)
_MOST_TASKS = 64  # enough to keep a pool busy, while each task still outweighs its pickling
Kind = TypeVar("Kind", bound=Model)
GridPoint = dict[Symbol, Expr]


def _stationary(model: Model, digits: int | None) -> BaseLaw:
    stationary = abilities_of(model).stationary
    assert stationary is not None, "sweep has checked this"
    return stationary(digits)


@dataclass(frozen=True)
class _Call:
    """A method of the stationary law, asked of each station; ``order`` is None unless a moment."""

    method: str
    arguments: tuple[Expr | int, ...]
    order: int | None

    def ask(self, model: Model, digits: int | None) -> Expr | list[Expr]:
        law = _stationary(model, digits)
        answers = [
            getattr(one, self.method)(*self.arguments)
            for one in (law if isinstance(law, JointLaw) else [law])
        ]
        return answers if isinstance(law, JointLaw) else answers[0]


@guarded
def _read_question(text: str) -> _Call:
    method, argument = match.groups() if (match := _CALL.fullmatch(text)) else (text, None)
    if method in _ORDERS and not argument:
        return _Call(method, (), _ORDERS[method])
    if method in _OF_AN_ORDER and argument:
        order = read_order(argument, "quantity")
        return _Call(method, (order,), order)
    if method in _OF_A_POINT and argument:
        return _Call(method, (read_value(argument, "quantity"),), None)
    choices = [*_ORDERS, *(f"{name}(2)" for name in (*_OF_AN_ORDER, *_OF_A_POINT))]
    raise ModelError(
        f"quantity: {shorten(text)} is not known, nor a function. {suggest(text, choices)}"
    )


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. ``formula`` gives the answer wherever ``condition`` holds."""

    model: Model
    quantity: _Call | Callable[[Any], Any]
    digits: int | None
    formula: Expr | None = None
    condition: Boolean = sympy.true

    @guarded
    def with_formula(self) -> _Job:
        question = self.quantity
        if not isinstance(question, _Call) or question.order is None:
            return self
        try:
            formula = question.ask(self.model, None)
            condition = moment_conditions(_stationary(self.model, None), question.order)
        except SymfluidError:  # such as a sign that differs between points: solve each on its own
            return self
        parts = sympy.Tuple(*formula) if isinstance(formula, list) else formula
        return self if holds_deferred(parts) else replace(self, formula=parts, condition=condition)

    def _answer(self, point: GridPoint) -> object:
        if self.formula is not None and all(
            value.is_Rational and value > 0 for value in point.values()
        ):
            with contextlib.suppress(TypeError):  # a side of a condition is infinite
                value = self.formula.xreplace(point)
                if self.condition.xreplace(point) is sympy.true and not value.has(
                    sympy.nan, sympy.zoo
                ):
                    return value
        model = self.model.subs(point)
        if isinstance(self.quantity, _Call):
            require_values(model, "a sweep")
            return self.quantity.ask(model, self.digits)
        return self.quantity(model)

    @guarded
    def _number(self, value: object) -> object:
        if not isinstance(value, Expr):
            return value
        number = value if value.has(sympy.Float) else evaluate(value, self.digits or 17)
        if self.digits:
            return number
        return complex(number) if number.has(sympy.I) else float(number)

    def __call__(self, points: Sequence[GridPoint]) -> list[object]:
        """For each point: a number, a list of them, or the error that stands in their place."""
        results: list[object] = []
        for point in points:
            try:
                answer = self._answer(point)
                numbers = (
                    list(map(self._number, flat_entries(answer, "quantity")))
                    if is_sequence(answer)
                    else self._number(answer)
                )
                results.append(numbers)
            except SymfluidError as error:
                results.append(error.with_traceback(None))
        return results


@guarded
def _read_grid(model: Model, grid: object) -> tuple[list[GridPoint], list[dict[str, object]]]:
    """The points, and the cells that name each in its row."""
    if not isinstance(grid, Mapping) or not grid:
        raise ModelError(
            "grid: give a mapping from parameters to their values, such as {'a': [1, 2]}"
        )
    known, axes = {canonical_name(symbol.name): symbol for symbol in symbols_of(model)}, {}
    for key, values in grid.items():
        name = canonical_name(str(key))
        if name not in known:
            raise ModelError(f"grid: there is no parameter {name!r}. {suggest(name, known)}")
        items = flat_entries(values, "grid") if is_sequence(values) else [values]
        axes[known[name]] = [
            read_value(item, f"grid[{name!r}][{k}]") for k, item in enumerate(items)
        ]
    missing = [symbol for symbol in symbols_of(model) if symbol not in axes]
    require_numbers([*missing, *(value for values in axes.values() for value in values)], "a sweep")
    require_within(
        "max_terms",
        math.prod(map(len, axes.values())),
        "the grid has {} points",
        "use a coarser one",
    )
    points = [dict(zip(axes, values)) for values in itertools.product(*axes.values())]
    return points, [
        {s.name: int(x) if x.is_Integer else float(x) for s, x in point.items()} for point in points
    ]


def _run(job: _Job, points: list[GridPoint], executor: Executor | None) -> list[object]:
    if executor is None:
        return [job([point])[0] for point in track(points, "sweep")]
    size = math.ceil(len(points) / _MOST_TASKS) or 1
    futures = [executor.submit(job, points[k : k + size]) for k in range(0, len(points), size)]
    try:
        return [result for future in track(futures, "sweep") for result in future.result()]
    finally:
        for future in futures:
            future.cancel()


# Only its parts are guarded, as it waits for threads that need their own turns.
def sweep(
    model: Kind,
    quantity: str | Callable[[Kind], object],
    grid: Mapping[str | Symbol, Value | Values],
    digits: int | None = None,
    executor: Executor | None = None,
) -> list[dict[str, Any]]:
    """A row per point of the grid, ready for ``pandas.DataFrame``.

    Parameters
    ----------
    model : a model with symbols
    quantity : str or callable
        A question to the stationary law, such as ``"mean"``, ``"moment(3)"`` or ``"sf(10)"``.
        Moments come from their closed form wherever its conditions hold. A callable gets the
        model at each point, and its column is named ``"value"``.
    grid : mapping
        The values of each parameter; every combination is a point.
    digits : int, optional
        Give SymPy ``Float`` s of this many digits, in place of Python floats.
    executor : concurrent.futures.Executor, optional
        Where to run. For processes or a cluster, a callable must be one that pickles.

    Returns
    -------
    list of dict
        A network has a column per station, such as ``"mean[0]"``. A point without an answer has
        NaN, and its reason under ``"error"``.

    Examples
    --------
    >>> from symfluid import classic
    >>> rows = sweep(classic.mg1("a", 1), "mean", {"a": [0.5, 2]})
    >>> rows[0], rows[1]["error"][:37]
    ({'a': 0.5, 'mean': 0.5, 'error': None}, 'the model is unstable: its load is 2,')
    """
    if not isinstance(model, Model):
        raise ModelError(f"model: {shorten(model)} is not a model; give a queue or a network")
    if not callable(quantity) and not (
        isinstance(quantity, str) and abilities_of(model).stationary
    ):
        raise ModelError(
            "quantity: give a function of the model or, for a queue, a name such as 'mean'"
        )
    question = _read_question(quantity) if isinstance(quantity, str) else quantity
    job = _Job(model, question, read_digits(digits))
    points, rows = _read_grid(model, grid)
    results = _run(job.with_formula(), points, executor)
    name = quantity.strip() if isinstance(quantity, str) else "value"
    if any(column in row for row in rows[:1] for column in (name, "error")):
        raise ModelError(
            f"grid: a parameter is named like the column {name!r} or 'error'; rename it"
        )
    width = max((len(result) for result in results if isinstance(result, list)), default=None)
    columns = [name] if width is None else [f"{name}[{j}]" for j in range(width)]
    for row, result in zip(rows, results):
        failed = isinstance(result, SymfluidError)
        values = [] if failed else result if isinstance(result, list) else [result]
        row |= dict.fromkeys(columns, math.nan) | dict(zip(columns, values))
        row["error"] = str(result) if failed else None
    return rows
