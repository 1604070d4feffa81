"""Tandem, tree and priority networks."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.core.immutable import derived
from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import ByState, Digits, Inequalities, Rows, Value
from symfluid.exact.graphs import first_loop
from symfluid.exact.reading.labels import (
    aligned,
    aligned_square,
    square_labels,
    station_order,
    vector_labels,
)
from symfluid.exact.values import flat_entries, is_sequence, read_value, read_vector
from symfluid.inputs.chains.routing import check_routing, feeders_of, read_routing
from symfluid.laws.base import BaseLaw
from symfluid.laws.discrete import DiscreteLaw
from symfluid.laws.joint import read_station
from symfluid.laws.law import Law
from symfluid.levy.forest import PriorityLine
from symfluid.levy.network import Inputs, LevyNetwork, read_inputs
from symfluid.levy.quantities.customers import (
    OfClass,
    PriorityCount,
    PrioritySojourn,
    PriorityWait,
    of_class,
)
from symfluid.levy.quantities.stations import PriorityAges


def _read_rates(rates: object, count: int) -> tuple[Expr, ...]:
    if is_sequence(rates) and (given := len(flat_entries(rates, "rates"))) != count:
        raise ModelError(
            f"there are {count} inputs and {given} rates; give one of each per station, "
            "with 0 for no input"
        )
    return read_vector(rates, "rates", count, "station")


class TandemNetwork(LevyNetwork):
    """Stations in a row, each draining at a constant rate into the next.

    Parameters
    ----------
    inputs : list
        The independent Lévy input of each station, 0 for none. Only the first may be Brownian.
    rates : list
        The drain rates. The formulas need each station to fill while the one before it is busy.
    fractions : scalar or list, optional
        The share of station j's output that goes to station j + 1; it may exceed 1.
    assume : inequality or list of them, optional

    References
    ----------
    Dębicki, Dieker and Rolski (2007), Section 6.

    Examples
    --------
    >>> from symfluid import Brownian
    >>> W = TandemNetwork([Brownian(0, "v"), 0], ["r", "c"]).stationary()
    >>> W[1].mean()
    v*(-c + r)/(2*c*r)
    >>> W.conditions()
    c < r
    """

    rates: tuple[Expr, ...]
    fractions: tuple[Expr, ...]

    def __init__(
        self, inputs: Inputs, rates: ByState, fractions: ByState = 1, *, assume: Inequalities = None
    ) -> None:
        order = station_order(vector_labels(inputs), vector_labels(rates))
        inputs, rates = (
            read_inputs(aligned(inputs, order, "inputs")),
            aligned(rates, order, "rates"),
        )
        # A link has the label of the station that it leaves.
        fractions = aligned(fractions, (order or range(len(inputs)))[:-1], "fractions")
        self._define_model(
            assume,
            inputs=inputs,
            rates=_read_rates(rates, len(inputs)),
            fractions=read_vector(fractions, "fractions", len(inputs) - 1, "link between stations"),
        )
        self._add_facts(
            self._facts.constrain(
                share, f"fractions[{j}]", "give a share of at least 0", share != 0
            )
            for j, share in enumerate(self.fractions)
        )
        parents = [None, *(None if share == 0 else j for j, share in enumerate(self.fractions))]
        self._connect(self.rates, parents, [sympy.S.Zero, *self.fractions])


class TreeNetwork(LevyNetwork):
    """Stations that each have at most one feeder, in any order.

    ``routing[i][j]`` is the share of station i's output that goes to station j; ``inputs`` and
    ``rates`` are as in ``TandemNetwork``. Joint laws are known along each path from a root.

    >>> routing = [[0, "1/2", "1/2"], [0, 0, 0], [0, 0, 0]]
    >>> tree = TreeNetwork([CompoundPoisson(1, Exponential(1)), 0, 0], [4, 1, "3/2"], routing)
    >>> list(tree.stationary().mean())
    [1/3, 1/3, 1/12]
    """

    rates: tuple[Expr, ...]
    routing: ImmutableMatrix

    def __init__(
        self,
        inputs: Inputs,
        rates: ByState,
        routing: Rows,
        *,
        assume: Inequalities = None,
        tolerance: Value | None = None,
    ) -> None:
        order = station_order(vector_labels(inputs), vector_labels(rates), square_labels(routing))
        inputs, rates = (
            read_inputs(aligned(inputs, order, "inputs")),
            aligned(rates, order, "rates"),
        )
        routing = aligned_square(routing, order, "routing")
        size = len(inputs)
        self._define_model(
            assume,
            inputs=inputs,
            rates=_read_rates(rates, size),
            routing=read_routing(routing, "routing", size, tolerance),
        )
        self._add_facts(check_routing(self.routing, self._facts))
        feeders = feeders_of(self.routing)
        for j, senders in feeders.items():
            if len(senders) > 1:
                raise ModelError(
                    f"routing: station {j} is fed by stations {senders}, but in a tree each has at "
                    "most one feeder; entry (i, j) is the share from i to j"
                )
        if loop := first_loop(feeders):
            raise ModelError(f"routing: stations {loop} form a loop, but a tree has none; cut it")
        parents = [senders[0] if senders else None for senders in feeders.values()]
        self._connect(self.rates, parents, [sum(self.routing[:, j]) for j in range(size)])


class PrioritySystem(LevyNetwork):
    """One server of speed ``rate``, and a buffer per class. Class 0 goes first, pre-emptively.

    The ages of ``busy_ages`` and ``joint_laplace`` are those of Theorem 6.2 in Dębicki, Dieker and
    Rolski (2007): entry j is the age of the busy period of classes 0 to j together, or 0 if
    classes j and later are all empty. It is not the time since buffer j was last empty. Likewise
    ``current_busy_period(j)`` is that of classes 0 to j together.

    Examples
    --------
    >>> from symfluid import CompoundPoisson, Exponential
    >>> classes = [CompoundPoisson("1/4", Exponential(1)), CompoundPoisson("1/2", Exponential(2))]
    >>> list(PrioritySystem(classes, 1).stationary().mean())
    [1/3, 5/12]
    """

    rate: Expr
    _ages, _layout = PriorityAges, PriorityLine

    def __init__(self, inputs: Inputs, rate: Value, *, assume: Inequalities = None) -> None:
        inputs = aligned(inputs, station_order(vector_labels(inputs)), "inputs")
        self._define_model(assume, inputs=read_inputs(inputs), rate=read_value(rate, "rate"))
        size = len(self.inputs)
        self._connect([self.rate] * size, [None, *range(size - 1)], [sympy.S.One] * size)

    def _of_class(self, kind: Callable[..., OfClass], j: object, preemptive: object) -> OfClass:
        if preemptive not in (True, False):
            raise ModelError(f"preemptive: {shorten(preemptive)} is neither True nor False")
        return derived(
            self, of_class, kind, read_station(j, len(self.inputs), "j"), bool(preemptive)
        )

    def waiting_time(self, j: int, preemptive: bool = True, digits: Digits = None) -> Law:
        """The law of the time until the service of a customer of class ``j`` first starts.

        Each jump of a compound Poisson input is a customer. With ``preemptive``, a service that is
        interrupted resumes later; without, it is never interrupted.

        >>> from symfluid import CompoundPoisson
        >>> classes = [CompoundPoisson("1/4", 1), CompoundPoisson("1/4", 2)]
        >>> PrioritySystem(classes, 1).waiting_time(0, preemptive=False).mean()
        5/6
        """
        return Law(self._of_class(PriorityWait, j, preemptive), digits)

    def sojourn_time(self, j: int, preemptive: bool = True, digits: Digits = None) -> Law:
        """The law of the time that a customer of class ``j`` spends in the system.

        >>> from symfluid import CompoundPoisson
        >>> classes = [CompoundPoisson("1/4", 1), CompoundPoisson("1/4", 2)]
        >>> PrioritySystem(classes, 1).sojourn_time(1).mean()
        6
        """
        return Law(self._of_class(PrioritySojourn, j, preemptive), digits)

    def number_in_system(
        self, j: int, preemptive: bool = True, digits: Digits = None
    ) -> DiscreteLaw:
        """The law of the number of customers of class ``j`` in the system, at a random time.

        >>> from symfluid import CompoundPoisson
        >>> classes = [CompoundPoisson("1/4", 1), CompoundPoisson("1/4", 2)]
        >>> PrioritySystem(classes, 1).number_in_system(1).mean()
        3/2
        """
        return DiscreteLaw(self._of_class(PriorityCount, j, preemptive), digits)

    @property
    def _other_laws(self) -> tuple[Callable[..., BaseLaw], ...]:
        return *super()._other_laws, self.waiting_time, self.sojourn_time, self.number_in_system
