"""A network of queues with linear release."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar

import sympy
from sympy import Eq, Expr, ImmutableMatrix, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import derived
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Digits, Inequalities, Start, Value, Values
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.graphs import components, reachable
from symfluid.exact.reading.labels import (
    aligned,
    aligned_columns,
    aligned_square,
    labels_of,
    square_labels,
    station_order,
)
from symfluid.exact.values import Vector, entries, read_vector
from symfluid.inputs.chains.chain import ChainLike, MarkovChain, environment_of, read_chain
from symfluid.inputs.chains.environment import generator_of
from symfluid.inputs.chains.routing import check_routing, read_routing
from symfluid.inputs.chains.states import keyed
from symfluid.laws.abilities import Abilities
from symfluid.linear.arguments import (
    ByStateAndStation,
    RoutingByState,
    by_state,
    depth_of,
    keyed_if_by_state,
    parts_by_state,
    station_labels,
)
from symfluid.linear.autocovariance import LinearJointLaw
from symfluid.linear.dynamics import Dynamics, require_known_terms
from symfluid.linear.equations import network_equations, read_variables
from symfluid.linear.generator import Drain, Inflow, LinearGenerator, Switching, Volatility
from symfluid.linear.model import LinearModel
from symfluid.linear.moments.matrices import MomentSystem, moment_system
from symfluid.linear.stationary import stationary_contents
from symfluid.linear.transient import TransientContents

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process


T = TypeVar("T")


def _once_if_constant(items: tuple[T, ...]) -> T | tuple[T, ...]:
    return items[0] if all(item == items[0] for item in items) else items


class LinearNetwork(LinearModel):
    """Stations whose contents obey dZ = (λ(X) - (I - Pᵀ) diag(μ) Z) dt.

    Parameters
    ----------
    chain : MarkovChain
        The environment X.
    inflow : matrix, or mapping by state
        λ, with a row per state and a column per station.
    release : scalar, list with an entry per station, or one such list per state
        μ, which is at least 0.
    routing : square matrix, or one per state
        P: entry (i, j) is the fraction of station i's output that goes to station j.
    assume : inequality or list of them, optional
    tolerance : number, optional
        By how much rounded rows of the routing, or of a bare generator, may miss their sums.

    References
    ----------
    Rabehasaina (2006), who has constant release and routing.

    Examples
    --------
    >>> line = LinearNetwork([[-1, 1], [1, -1]], [[0, 0], [1, 0]], [1, "mu"], [[0, 1], [0, 0]])
    >>> line.stationary().cov()[0, 1]
    (mu + 3)/(12*(mu + 1)*(mu + 2))
    """

    chain: MarkovChain
    inflow: ImmutableMatrix
    release: Vector | tuple[Vector, ...]
    routing: ImmutableMatrix | tuple[ImmutableMatrix, ...]
    _is_network = True
    _releases: tuple[Vector, ...]
    _routings: tuple[ImmutableMatrix, ...]

    def __init__(
        self,
        chain: ChainLike,
        inflow: ByStateAndStation,
        release: ByStateAndStation,
        routing: RoutingByState,
        *,
        assume: Inequalities = None,
        tolerance: Value | None = None,
    ) -> None:
        chain = read_chain(chain, tolerance=tolerance)
        states = chain.states
        order = station_order(*map(square_labels, parts_by_state(routing)))

        def read_matrix(value: object, where: str) -> ImmutableMatrix:
            return read_routing(aligned_square(value, order, where), where, tolerance=tolerance)

        routings = by_state(routing, states, "routing", 2, read_matrix)
        size = routings[0].rows
        if any(matrix.rows != size for matrix in routings):
            raise ModelError("routing: the matrices differ in size; give all the same stations")
        stations = order or labels_of(inflow, "columns") or range(size)
        inflow = keyed_if_by_state(inflow, states, stations, "inflow")
        release = keyed_if_by_state(release, states, stations, "release")

        def read_row(value: object, where: str) -> Vector:
            row = aligned(value, order, where)
            return tuple(map(tidy, read_vector(row, where, size, "station")))

        if size > 1:
            order = station_order(order, *station_labels(inflow), *station_labels(release))
            inflow = aligned_columns(inflow, order, "inflow")
            release = aligned_columns(release, order, "release")
        elif depth_of(inflow) == 1 and len(states) > 1:
            inflow = keyed(inflow, states, "inflow")
        if depth_of(inflow) == 1 and len(states) > 1:
            if size == 1:
                inflow = [[rate] for rate in entries(inflow, "inflow")]
            elif size == len(states) and labels_of(inflow) is None:
                raise ModelError(
                    "inflow: a flat list could be per state or per station; "
                    "give a row per state, with a column per station"
                )
        if isinstance(release, sympy.MatrixBase) and release.shape in ((size, 1), (1, size)):
            release = list(release)
        inflows = by_state(inflow, states, "inflow", 1, read_row)
        releases = by_state(release, states, "release", 1, read_row)
        self._define_model(
            assume,
            chain=chain,
            inflow=ImmutableMatrix(inflows),
            release=_once_if_constant(releases),
            routing=_once_if_constant(routings),
        )
        self.__dict__.update(_releases=releases, _routings=routings)
        for name, rows in (("inflow", inflows), ("release", releases)):
            self._add_facts(
                self._facts.constrain(
                    rate, f"{name} of station {n} in state {state!r}", "give a rate of at least 0"
                )
                for state, row in zip(states, rows)
                for n, rate in enumerate(row)
            )
        for matrix in dict.fromkeys(routings):
            self._add_facts(check_routing(matrix, self._facts))
        if trapped := self._trapped(with_release=False):
            raise ModelError(
                f"routing traps fluid: what reaches stations {trapped} never leaves the network; "
                "let one of their rows sum to less than 1"
            )

    def stationary(self, digits: Digits = None) -> LinearJointLaw:
        """The joint law of the contents in the long run.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [3, 0]], [2, 1], [[0, 1], [0, 0]])
        >>> list(network.stationary().mean())
        [1/2, 1]
        """
        return LinearJointLaw(stationary_contents(self), digits)

    def transient(
        self, t: Value, level: Value | Values = 0, start: Start = None, digits: Digits = None
    ) -> LinearJointLaw:
        """The joint law of the contents at time ``t``, from ``level`` (one per station).

        ``start`` is the environment at time 0: a state, a distribution, or ``None`` for the
        stationary one.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [3, 0]], [2, 1], [[0, 1], [0, 0]])
        >>> network.transient(1, digits=6)[1].mean()
        0.399576
        """
        levels = read_vector(level, "level", self.inflow.cols, "station", self._symbols)
        contents = derived(self, TransientContents, self._epoch(t, levels, start))
        return LinearJointLaw(contents, digits)

    def similarity_transform(self) -> tuple[ImmutableMatrix, ImmutableMatrix]:
        """``(H, A_hat)``: a diagonal H for which A_hat = H⁻¹ A H has no negative row sum.

        This is Lemma 3.3 of Rabehasaina (2006), with A = (I - Pᵀ) diag(μ). H holds the stationary
        law of a drop of fluid that moves between the stations and never leaves.

        >>> loop = LinearNetwork([[0]], [[1, 0]], [4, 1], [[0, "1/2"], ["1/4", 0]])
        >>> [matrix.tolist() for matrix in loop.similarity_transform()]
        [[[1/9, 0], [0, 8/9]], [[4, -2], [-1/4, 1]]]
        """
        dynamics = Dynamics(self._generator)
        if not dynamics.has_constant_drain or len(components(dynamics.feeders)) > 1:
            raise UnsupportedError(
                "the similarity transform needs release and routing that do not depend on the "
                "state, and a path from every station to every other; the moments do not"
            )
        drain, size = dynamics.drain[0], self.inflow.cols
        moves = tuple({m: -drain[m][n] for m in range(size) if m != n} for n in range(size))
        weights = list(MarkovChain(generator_of(moves)).stationary())
        scaled = ImmutableMatrix(
            size, size, lambda n, m: tidy(drain[n][m] * weights[m] / weights[n])
        )
        return ImmutableMatrix(sympy.diag(*weights)), scaled

    def moment_equations(self, order: int) -> MomentSystem:
        """The matrices that give the moments of this order from those of the one before.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [3, 0]], [2, 1], [[0, 1], [0, 0]])
        >>> network.moment_equations(1).matrix.shape
        (4, 4)
        """
        return moment_system(self._generator, self.chain.states, order)

    def equations(self, x: str | Symbol = "x", t: str | Symbol | None = None) -> list[Eq]:
        """One equation per state for f_i, the joint density of the contents given X = i.

        Its variables are x_0, x_1, ..., after ``t`` if given. The environment is stationary.

        >>> network = LinearNetwork([[-1, 1], [2, -2]], [[0, 0], [3, 0]], [2, 1], [[0, 1], [0, 0]])
        >>> len(network.equations("x"))
        2
        """
        return network_equations(self.chain, self._generator, *read_variables(x, t, self._symbols))

    def _process(self) -> Process:
        from symfluid.inputs.measures.sampling import floats
        from symfluid.simulation.linear import NetworkProcess

        require_known_terms(self._generator)
        routings = [matrix.tolist() for matrix in self._routings]
        return NetworkProcess(
            *map(floats, (self.chain.generator, self.inflow, self._releases, routings))
        )

    def _abilities(self) -> Abilities:
        return Abilities(self.chain.states, self.stationary, self.transient, self.sample)

    def _build_generator(self) -> LinearGenerator:
        stations = range(self.inflow.cols)

        def drain(release: Vector, routing: ImmutableMatrix) -> tuple[Vector, ...]:
            shares = routing.tolist()
            return tuple(
                tuple(tidy((int(n == m) - shares[m][n]) * release[m]) for m in stations)
                for n in stations
            )

        pairs = list(zip(self._releases, self._routings))
        drains = {pair: drain(*pair) for pair in set(pairs)}
        return LinearGenerator(
            Switching(environment_of(self.chain).rates),
            Inflow(tuple(map(tuple, self.inflow.tolist()))),
            Drain(tuple(drains[pair] for pair in pairs)),
            Volatility((sympy.S.Zero,) * len(pairs)),
        )

    @property
    def _regimes(self) -> set[tuple[Vector, ImmutableMatrix]]:
        return {
            (self._releases[i], self._routings[i]) for i in environment_of(self.chain).recurrent
        }

    def _trapped(self, with_release: bool) -> list[int]:
        """The stations from which fluid cannot leave the network in the long run."""
        size = self.inflow.cols
        senders: dict[int, set[int]] = {n: set() for n in range(size + 1)}  # the last is outside
        for release, routing in self._regimes:
            for n, row in enumerate(routing.tolist()):
                if not (with_release and release[n] == 0):
                    for m, share in enumerate([*row, 1 - sympy.Add(*row)]):
                        if not is_zero(share):
                            senders[m].add(n)
        return sorted(set(range(size)) - reachable(senders, [size]))

    def _stability(self) -> Boolean:
        require_known_terms(self._generator)
        if self._trapped(with_release=True):
            return sympy.false
        doubtful = {x for rates in self._releases for x in rates if self._facts.sign(x) is None}
        if not doubtful and not any(routing.free_symbols for routing in self._routings):
            return sympy.true
        # Shares in symbols may close a loop, and a release such as a - b may be 0. So I - P,
        # summed over the states that release, must be regular.
        rows: list[dict[int, Expr]] = [{} for _ in range(self.inflow.cols)]
        for release, routing in self._regimes:
            for (n, m), entry in (sympy.eye(len(rows)) - routing).todok().items():
                if release[n] != 0:
                    weight = release[n] if release[n] in doubtful else 1
                    rows[n][m] = rows[n].get(m, 0) + weight * entry
        return self._facts.is_m_matrix(rows)

    def _explain_instability(self) -> str:
        return (
            f"a release of zero keeps fluid at stations {self._trapped(with_release=True)} for "
            "ever; give them a positive release, or ask for transient(t)"
        )
