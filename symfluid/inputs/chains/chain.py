"""The environment: a continuous-time Markov chain on finitely many states."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypeVar

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.core import latex
from symfluid.core.immutable import define_plain
from symfluid.core.parametric import Parametric
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.accepted import Rows, State, Value, Values
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.graphs import closed_components
from symfluid.exact.kept import shared
from symfluid.exact.reading.labels import Labelled, aligned_square, square_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import (
    entries,
    is_rounding_error,
    read_square_matrix,
    read_value,
    rounding_unit,
    sum_of,
)
from symfluid.inputs.chains.environment import Environment, Rates, generator_of
from symfluid.inputs.chains.states import (
    States,
    by_label,
    find_state,
    keyed,
    labels_in,
    read_label,
    read_states,
)
from symfluid.inputs.sums import advice, is_within, read_tolerance, shown_sum, worst

Label = TypeVar("Label", bound=State)
# The rows of a generator: in order, or by label.
RatesLike: TypeAlias = Rows | Mapping[State, Values | Mapping[State, Value]]


def _rates_in(matrix: ImmutableMatrix) -> Rates:
    rates: Rates = tuple({} for _ in range(matrix.rows))
    for (i, j), rate in sorted(matrix.todok().items()):
        if i != j and not is_zero(rate):
            rates[i][j] = rate
    return rates


class MarkovChain(Parametric):
    """A continuous-time Markov chain with one closed class, and possibly transient states.

    Parameters
    ----------
    generator : square matrix
        Entry (i, j) is the rate from state i to state j, and each row sums to zero. A mapping
        from each label to a mapping of its rates by label also works.
    states : list, optional
        Labels for the states; by default 0, 1, ..., or those of a data frame.
    tolerance : number, optional
        By how much a row of rounded numbers may miss zero. The diagonal is then corrected.

    Examples
    --------
    >>> source = MarkovChain([["-a", "a"], ["b", "-b"]], states=["off", "on"])
    >>> source.stationary()
    Matrix([[b/(a + b), a/(a + b)]])
    """

    generator: ImmutableMatrix
    states: States
    _environment: Environment

    def __init__(
        self,
        generator: RatesLike,
        states: Iterable[State] | None = None,
        *,
        tolerance: Value | None = None,
    ) -> None:
        states = None if states is None else read_states(states)
        if (own := square_labels(generator, states)) is not None:
            generator = aligned_square(generator, states, "generator")
            states = own if states is None else states
        if isinstance(generator, Mapping):
            states = read_states(list(generator) if states is None else states)
            generator = _rows_by_label(generator, states)
        matrix = read_square_matrix(generator, "generator")
        labels = read_states(states, matrix.rows)
        self._define(generator=matrix, states=labels)
        rates = _rates_in(matrix)
        conditions = [
            Facts().constrain(
                rate,
                f"generator[{i}][{j}], the rate from {labels[i]!r} to {labels[j]!r},",
                "rates off the diagonal are at least 0",
                strict=True,
            )
            for i, row in enumerate(rates)
            for j, rate in row.items()
            if not (rate.is_Rational and rate.p > 0)
        ]
        _check_row_sums(matrix, rates, generator, read_tolerance(tolerance))
        self._define(generator=generator_of(rates), states=labels)
        closed = closed_components(dict(enumerate(rates)))
        if len(closed) > 1:
            first, second = ([labels[i] for i in group] for group in closed[:2])
            raise ModelError(
                f"generator has {len(closed)} closed classes, such as {first} and {second}, so the "
                "long run depends on the start; add a rate between them, or model each alone"
            )
        self.__dict__["_environment"] = Environment(labels, rates, closed[0])
        self._add_facts(conditions)

    @classmethod
    def from_rates(
        cls, rates: Mapping[tuple[Label, Label], Value], states: Iterable[State] | None = None
    ) -> MarkovChain:
        """The chain with rate ``rates[i, j]`` from state i to state j.

        >>> MarkovChain.from_rates({("up", "down"): 1, ("down", "up"): 3}).stationary()
        Matrix([[3/4, 1/4]])
        """
        if not isinstance(rates, Mapping) or not (rates or states):
            raise ModelError("rates: give a mapping such as {('off', 'on'): 1, ('on', 'off'): 2}")
        for key in rates:
            if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
                raise ModelError(
                    f"rates: the key {shorten(key)} is not a pair of two different states; "
                    "write (source, target), and leave the diagonal out"
                )
        mentioned = labels_in(read_label(label, "rates") for key in rates for label in key)
        labels = mentioned if states is None else read_states(states)
        rows: Rates = tuple({} for _ in labels)
        for key, rate in rates.items():
            i, j = (find_state(labels, label, "rates") for label in key)
            rows[i][j] = read_value(rate, f"rates[{key!r}]")
            Facts().constrain(rows[i][j], f"rates[{key!r}]", "rates are at least 0")
        return cls(generator_of(rows), labels)

    def product(self, other: ChainLike) -> MarkovChain:
        """This chain and an independent one side by side; the states are pairs of labels.

        >>> source = MarkovChain([[-1, 1], [2, -2]], ["off", "on"])
        >>> source.product(source).states[1]
        ('off', 'on')
        """
        other = read_chain(other, "other")
        size = len(other.states)
        rates = tuple(
            {k * size + j: rate for k, rate in mine.items()}
            | {i * size + k: rate for k, rate in theirs.items()}
            for i, mine in enumerate(self._environment.rates)
            for j, theirs in enumerate(environment_of(other).rates)
        )
        labels = [(mine, theirs) for mine in self.states for theirs in other.states]
        return MarkovChain(generator_of(rates), labels)

    def stationary(self) -> ImmutableMatrix:
        """The stationary distribution, as a row.

        >>> list(MarkovChain([[-1, 1], [2, -2]]).stationary())
        [2/3, 1/3]
        """
        return ImmutableMatrix([self._environment.pi])

    def reversed(self) -> MarkovChain:
        """The stationary chain run backwards in time.

        >>> MarkovChain([[-1, 1, 0], [0, -1, 1], [1, 0, -1]]).reversed().generator.tolist()
        [[-1, 0, 1], [1, -1, 0], [0, 1, -1]]
        """
        for i, state in enumerate(self.states):
            if i not in self._environment.recurrent:
                raise UnsupportedError(
                    f"state {state!r} is transient, and time reversal needs an irreducible chain; "
                    "leave the transient states out"
                )
        pi = self._environment.pi
        rates: Rates = tuple({} for _ in self.states)
        for i, row in enumerate(self._environment.rates):
            for j, rate in row.items():
                rates[j][i] = tidy(pi[i] * rate / pi[j])
        return MarkovChain(generator_of(rates), self.states)

    def _inline_latex(self) -> str:
        return rf"{latex.of(self.generator)} \text{{ on }} {latex.of(self.states)}"


ChainLike: TypeAlias = MarkovChain | RatesLike


def chain_with(rates: Rates, states: States) -> MarkovChain:
    """The chain with these rates, which are not read again if they are plainly valid."""
    generator = generator_of(rates)
    if all(rate.is_Rational and rate.p > 0 for row in rates for rate in row.values()):
        closed = closed_components(dict(enumerate(rates)))
        if len(closed) == 1:
            chain = MarkovChain.__new__(MarkovChain)
            define_plain(chain, generator=generator, states=states)
            ordered = tuple(dict(sorted(row.items())) for row in rates)
            chain.__dict__["_environment"] = Environment(states, ordered, closed[0])
            return chain
    return MarkovChain(generator, states)


def environment_of(chain: MarkovChain) -> Environment:
    return chain._environment


def _rows_by_label(generator: Mapping[State, object], states: States) -> list[list[object]]:
    """Rows from ``{source: {target: rate}}``, where a missing diagonal entry is filled in."""

    def read_row(row: object, where: str) -> list[object]:
        if not isinstance(row := keyed(row, states, where), Mapping):
            return entries(row, where)
        missing: object = ...
        return list(by_label(row, states, where, lambda entry, _: entry, missing))

    rows = list(by_label(generator, states, "generator", read_row))
    for i, row in enumerate(rows):
        fill_diagonal = i < len(row) and row[i] is ...
        row[:] = [0 if entry is ... else entry for entry in row]
        if fill_diagonal:
            row[i] = -sympy.Add(*(read_value(e, f"generator[{i}][{j}]") for j, e in enumerate(row)))
    return rows


def _check_row_sums(matrix: ImmutableMatrix, rates: Rates, raw: object, tolerance: Expr) -> None:
    unit = shared(1)(lambda: rounding_unit(raw))

    def sums_to_zero(line: list[Expr]) -> bool:
        total = tidy(sum_of(line))
        return (
            is_zero(total) or is_within(total, tolerance) or is_rounding_error(total, line, unit())
        )

    lines = ([matrix[i, i], *row.values()] for i, row in enumerate(rates))
    missed = [(i, line) for i, line in enumerate(lines) if not sums_to_zero(line)]
    if not missed:
        return
    i, line = missed[worst([tidy(sympy.Add(*line)) for _, line in missed])]
    total = tidy(sympy.Add(*line))
    remedy = f"set generator[{i}][{i}] to {shown_sum(-sympy.Add(*line[1:]), total, line)}"
    remedy += advice(total, line, "the MarkovChain or the model file ")
    if all(sums_to_zero(line) for line in matrix.T.tolist()):
        remedy = "the columns do, so transpose it: entry (i, j) is the rate from i to j"
    elif all(sums_to_zero([*line, sympy.S.NegativeOne]) for line in matrix.tolist()):
        remedy = "it looks like a matrix of probabilities; give rates instead"
    raise ModelError(
        f"generator: row {i} sums to {shown_sum(total, total, line)}, but rows must sum to zero; "
        f"{remedy}"
    )


def read_chain(
    chain: ChainLike, where: str = "chain", tolerance: Value | None = None
) -> MarkovChain:
    """A chain, or the one that a bare generator stands for."""
    if isinstance(chain, MarkovChain):
        return chain
    if isinstance(chain, Mapping | list | tuple | Labelled) or hasattr(chain, "shape"):
        return MarkovChain(chain, tolerance=tolerance)
    raise ModelError(f"{where}: {shorten(chain)} is not a chain; give MarkovChain(generator)")
