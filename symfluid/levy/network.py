"""The questions that tandem, tree and priority networks share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.guard import warn_user
from symfluid.core.immutable import derived
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError
from symfluid.exact.accepted import Digits, State, Value, Values
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import shared
from symfluid.exact.values import entries, is_sequence, read_order, read_value, read_vector
from symfluid.inputs.processes.levy import InputLike, LevyInput, read_input
from symfluid.laws.abilities import Abilities
from symfluid.laws.answers.forms import shown
from symfluid.laws.base import BaseLaw
from symfluid.laws.epoch import Epoch
from symfluid.laws.joint import JointLaw, per_station, read_station
from symfluid.laws.law import Law
from symfluid.levy.forest import Forest, ForestModel
from symfluid.levy.quantities.busy_period import BusyLength, BusyPeriodLaw, TypicalLength
from symfluid.levy.quantities.stations import BusyAges, IdleAges, LevyContents, LevyQuantity
from symfluid.levy.quantities.transient import RootsAtTime
from symfluid.levy.theory.calculus import moment_of, require_right_half_plane, shortened
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import read_digits

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process


# One input, or one for each station: in order, or by label.
Inputs: TypeAlias = InputLike | Iterable[InputLike] | Mapping[State, InputLike]


def read_inputs(inputs: object) -> tuple[LevyInput, ...]:
    items = entries(inputs, "inputs") if is_sequence(inputs) else [inputs]
    if not items:
        raise ModelError("inputs is empty; give one per station, with 0 for none")
    return tuple(read_input(item, f"inputs[{j}]") for j, item in enumerate(items))


@shared(1)
def _warn_of_two_meanings() -> None:
    warn_user(
        "busy_period(j) is the period in progress at a random time, which tends to be a long one; "
        "write current_busy_period(j) for that, or typical_busy_period(j) for the textbook's",
        UserWarning,
    )


class LevyNetwork(ForestModel):
    """``_layout`` is the class of its forest, and ``_ages`` that of its busy ages."""

    inputs: tuple[LevyInput, ...]
    _is_network = True
    _layout: type[Forest] = Forest
    _ages: type[BusyAges] = BusyAges

    def _connect(
        self, rates: Sequence[Expr], parents: Sequence[int | None], shares: Sequence[Expr]
    ) -> None:
        self._add_facts(
            self._facts.constrain(rate, f"the rate of station {j}", "give a positive one", True)
            for j, rate in enumerate(rates)
        )
        self.__dict__["_forest"] = self._layout(self.inputs, rates, parents, shares, self._facts)

    def stationary(self, digits: Digits = None) -> JointLaw:
        """The joint law of the contents in the long run.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> list(links.stationary().mean())
        [1/2, 1/2]
        """
        return JointLaw(derived(self, LevyContents), digits)

    def busy_ages(self, digits: Digits = None) -> JointLaw:
        """The joint law of the times since each station was last empty.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> list(links.busy_ages().mean())
        [1/4, 1]
        """
        return JointLaw(derived(self, self._ages), digits)

    def idle_ages(self, digits: Digits = None) -> JointLaw:
        """The joint law of the times since each station last held fluid.

        It is known for one compound Poisson input that passes whole through the stations.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> list(links.idle_ages().mean())
        [2/3, 1/2]
        """
        return JointLaw(derived(self, IdleAges), digits)

    def transient(self, t: Value, level: Value | Values = 0, digits: Digits = None) -> JointLaw:
        """The joint law of the contents at time ``t``, from ``level`` at time 0, at any load.

        It is known for a root, such as ``[0]`` of a tandem or of a priority system.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> links.transient(1, digits=6)[0].mean()
        0.380700
        """
        levels = read_vector(level, "level", len(self.inputs), "station", self._symbols)
        return JointLaw(RootsAtTime(self, Epoch(read_value(t, "t", self._symbols), levels)), digits)

    def typical_busy_period(self, j: int, digits: Digits = None) -> Law:
        """The law of the length of one busy period of station ``j``, picked from all.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> links.typical_busy_period(1).mean()
        1
        """
        return Law(TypicalLength(self, station=read_station(j, len(self.inputs), "j")), digits)

    def current_busy_period(self, j: int, digits: Digits = None) -> BusyPeriodLaw:
        """The law of the length of the busy period that station ``j`` is in; 0 if it is idle.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> links.current_busy_period(1).mean()
        2
        """
        station = read_station(j, len(self.inputs), "j")
        return BusyPeriodLaw(BusyLength(self, station=station), digits)

    def busy_period(self, j: int, digits: Digits = None) -> BusyPeriodLaw:
        """The same as ``current_busy_period``, which says so; this name warns once."""
        _warn_of_two_meanings()
        return self.current_busy_period(j, digits)

    def joint_laplace(
        self, omega: Value | Values, beta: Value | Values = 0, digits: Digits = None
    ) -> Expr:
        """E exp(-omega·W - beta·B), for the contents W and the ages B of ``busy_ages``.

        An entry ``oo`` in ``beta`` restricts the mean to the event that this age is 0.

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> links.joint_laplace([1, 1], [0, 1], digits=6)
        0.585786
        """
        digits, omega, beta = (
            read_digits(digits),
            self._point(omega, "omega"),
            self._point(beta, "beta"),
        )
        quantities = self._quantities(with_ages=any(b != 0 for b in beta))
        require_right_half_plane([*omega, *beta])
        if digits is not None:
            require_values(self, "digits=", *omega, *beta)
        transform = shortened(self._forest.joint(self._forest.formulas, omega, beta))
        return shown(quantities[-1], finish(transform, digits), point=(*omega, *beta))

    def joint_moment(self, contents: Values, ages: Values, digits: Digits = None) -> Expr:
        """E of the product of the W_j^contents[j] and the B_j^ages[j].

        >>> links = TandemNetwork([CompoundPoisson(1, Exponential(1)), 0], [3, 2])
        >>> links.joint_moment(contents=[1, 0], ages=[1, 0])
        1/2
        """
        size = len(self.inputs)
        powers = [
            [read_order(k, f"{name}[{j}]") for j, k in enumerate(per_station(given, size, name))]
            for name, given in (("contents", contents), ("ages", ages))
        ]
        quantities = self._quantities(with_ages=any(powers[1]))
        if any(k and q.is_zero(j) for q, row in zip(quantities, powers) for j, k in enumerate(row)):
            return sympy.S.Zero
        if (
            self._forest.has_moment(list(map(sum, zip(*powers))), quantities[-1].facts)
            is sympy.false
        ):
            return sympy.oo
        moment = moment_of(
            lambda calculus, point: self._forest.joint(calculus, point[:size], point[size:]),
            (*powers[0], *powers[1]),
            self._forest.formulas.names,
        )
        return shown(quantities[-1], finish(moment, read_digits(digits)))

    def _quantities(self, with_ages: bool) -> list[LevyQuantity]:
        """The contents and perhaps the ages; building them checks what their theory assumes."""
        ages = [derived(self, self._ages)] if with_ages else []
        return [derived(self, LevyContents), *ages]

    def _point(self, values: object, where: str) -> list[Expr]:
        size = len(self.inputs)
        return [
            sympy.oo
            if where == "beta" and isinstance(x, float | Expr) and x == sympy.oo
            else read_value(x, f"{where}[{j}]", self._symbols, real=False)
            for j, x in enumerate(
                per_station(values, size, where) if is_sequence(values) else [values] * size
            )
        ]

    def _process(self) -> Process:
        from symfluid.levy.sampling import tree_process  # it needs NumPy

        return tree_process(self._forest)

    @property
    def _other_laws(self) -> tuple[Callable[..., BaseLaw], ...]:
        return self.busy_ages, self.idle_ages, self.typical_busy_period, self.current_busy_period

    def _abilities(self) -> Abilities:
        return Abilities(
            stationary=self.stationary,
            transient=self.transient,
            sample=self.sample,
            laws=self._other_laws,
        )

    def _stability(self) -> Boolean:
        return sympy.And(*(self._facts.positive(stage.margin) for stage in self._forest.stages))

    def _explain_instability(self) -> str:
        margins = [stage.margin for stage in self._forest.stages]
        j = [self._facts.positive(margin) for margin in margins].index(sympy.false)
        rate = self._forest.rates[j]
        inflow = tidy(rate - margins[j])
        return (
            f"station {j} has load {tidy(inflow / rate)}: fluid reaches it at the mean "
            f"rate {inflow}, and it drains at {rate}; the load must be below 1 "
            "(assumption T4, or P3), so raise the rate at which it drains"
        )
